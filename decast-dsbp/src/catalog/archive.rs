//! The archive channels. Those from 33 are exact integers, and can be read only by index.

use common_wire::unit::*;
use common_wire::{Quantity, UtcTime};

use super::channel_id::channels;
use super::{ErrorFlags, Status, Temperature};

type Calories = Quantity<u64, Calorie>;
type Microlitres = Quantity<u64, Microlitre>;

channels! {
    1 OPERATING_TIME: f32, "Total operating time" in Hour;
    2 ERROR_TIME: f32, "Operating time with errors" in Hour;
    3 SUPPLY_TEMPERATURE: Temperature, "Supply temperature";
    4 RETURN_TEMPERATURE: Temperature, "Return temperature";
    6 COOLING_ENERGY: f32, "Cooling energy" in Gigacalorie;
    7 HEAT_ENERGY: f32, "Heat energy" in Gigacalorie;
    8 TOTAL_VOLUME: f32, "Total volume" in CubicMetre;
    9 REVERSE_VOLUME: f32, "Reverse volume" in CubicMetre;
    10 PULSE_INPUT_1: f32, "Volume at pulse input 1" in CubicMetre;
    11 PULSE_INPUT_2: f32, "Volume at pulse input 2" in CubicMetre;
    12 DEVICE_TEMPERATURE: f32, "Temperature of the device" in Celsius;
    13 STATUS: Status, "Resets, and the errors of the period";
    14 COLD_VOLUME: f32, "Volume below the hot-water threshold" in CubicMetre;
    15 HOT_VOLUME: f32, "Volume at or above the hot-water threshold" in CubicMetre;
    16 OVERLOAD_VOLUME: f32, "Volume at flows above Qmax" in CubicMetre;
    17 PULSE_INPUT_3: f32, "Volume at pulse input 3" in CubicMetre;
    18 PULSE_INPUT_4: f32, "Volume at pulse input 4" in CubicMetre;
    19 MAX_FLOW: f32, "Highest flow rate" in CubicMetrePerHour;
    20 MAX_FLOW_TIME: UtcTime, "When the flow was highest";
    21 MIN_FLOW: f32, "Lowest flow rate" in CubicMetrePerHour;
    22 MIN_FLOW_TIME: UtcTime, "When the flow was lowest";
    23 LOW_FLOW_SHARE: f32, "Share consumed at flows from Qmin to Qt" in Percent;
    24 MEDIUM_FLOW_SHARE: f32, "Share consumed at flows from Qt to Qn" in Percent;
    25 HIGH_FLOW_SHARE: f32, "Share consumed at flows from Qn to Qmax" in Percent;
    26 ERRORS: ErrorFlags, "Errors accumulated over the period, in all 32 bits";
    33 HEAT_ENERGY_CAL: Calories, "Heat energy";
    34 TOTAL_VOLUME_UL: Microlitres, "Total volume";
    35 REVERSE_VOLUME_UL: Microlitres, "Reverse volume";
    36 PULSE_INPUT_1_UL: Microlitres, "Volume at pulse input 1";
    37 PULSE_INPUT_2_UL: Microlitres, "Volume at pulse input 2";
    38 COLD_VOLUME_UL: Microlitres, "Volume below the hot-water threshold";
    39 HOT_VOLUME_UL: Microlitres, "Volume at or above the hot-water threshold";
    40 OVERLOAD_VOLUME_UL: Microlitres, "Volume at flows above Qmax";
    41 PULSE_INPUT_3_UL: Microlitres, "Volume at pulse input 3";
    42 PULSE_INPUT_4_UL: Microlitres, "Volume at pulse input 4";
    43 MAX_FLOW_L_H: Quantity<u32, LitrePerHour>, "Highest flow rate";
    44 MIN_FLOW_L_H: Quantity<u32, LitrePerHour>, "Lowest flow rate";
    45 PERIOD_VOLUME_UL: Microlitres, "Volume within the period";
    46 COOLING_ENERGY_CAL: Calories, "Cooling energy";
}
