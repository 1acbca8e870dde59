//! The channels of current values. Those from 33 are exact integers, and have no mask.

use common_wire::Quantity;
use common_wire::unit::*;

use super::channel_id::channels;
use super::{Status, Temperature};

type Calories = Quantity<u64, Calorie>;
type Microlitres = Quantity<u64, Microlitre>;

channels! {
    1 RESISTANCE_1: f32, "Resistance of temperature sensor 1" in Ohm, ReadOnly;
    2 RESISTANCE_2: f32, "Resistance of temperature sensor 2" in Ohm, ReadOnly;
    3 SUPPLY_TEMPERATURE: Temperature, "Supply temperature", ReadOnly;
    4 RETURN_TEMPERATURE: Temperature, "Return temperature", ReadOnly;
    5 TEMPERATURE_DIFFERENCE: f32, "Temperature difference" in Celsius, ReadOnly;
    6 POWER: f32, "Thermal power" in GigacaloriePerHour, ReadOnly;
    7 HEAT_ENERGY: f32, "Heat energy" in Gigacalorie, ReadWrite;
    8 TOTAL_VOLUME: f32, "Total volume" in CubicMetre, ReadWrite;
    9 FLOW: f32, "Flow rate" in CubicMetrePerHour, ReadOnly;
    10 PULSE_INPUT_1: f32, "Volume at pulse input 1" in CubicMetre, ReadWrite;
    11 PULSE_INPUT_2: f32, "Volume at pulse input 2" in CubicMetre, ReadWrite;
    12 DEVICE_TEMPERATURE: f32, "Temperature of the device" in Celsius, ReadOnly;
    13 STATUS: Status, "Resets and errors", ReadOnly;
    14 COOLING_ENERGY: f32, "Cooling energy" in Gigacalorie, ReadWrite;
    16 COLD_VOLUME: f32, "Volume below the hot-water threshold" in CubicMetre, ReadWrite;
    17 HOT_VOLUME: f32, "Volume at or above the hot-water threshold" in CubicMetre, ReadWrite;
    18 REVERSE_VOLUME: f32, "Reverse volume" in CubicMetre, ReadWrite;
    19 OVERLOAD_VOLUME: f32, "Volume at flows above Qmax" in CubicMetre, ReadWrite;
    20 PULSE_INPUT_3: f32, "Volume at pulse input 3" in CubicMetre, ReadWrite;
    21 PULSE_INPUT_4: f32, "Volume at pulse input 4" in CubicMetre, ReadWrite;
    33 POWER_CAL_H: Quantity<u32, CaloriePerHour>, "Thermal power", ReadOnly;
    34 HEAT_ENERGY_CAL: Calories, "Heat energy", ReadWrite;
    35 TOTAL_VOLUME_UL: Microlitres, "Total volume", ReadWrite;
    36 FLOW_L_H: Quantity<u32, LitrePerHour>, "Flow rate", ReadOnly;
    37 PULSE_INPUT_1_UL: Microlitres, "Volume at pulse input 1", ReadWrite;
    38 PULSE_INPUT_2_UL: Microlitres, "Volume at pulse input 2", ReadWrite;
    39 COLD_VOLUME_UL: Microlitres, "Volume below the hot-water threshold", ReadWrite;
    40 HOT_VOLUME_UL: Microlitres, "Volume at or above the hot-water threshold", ReadWrite;
    41 REVERSE_VOLUME_UL: Microlitres, "Reverse volume", ReadWrite;
    42 OVERLOAD_VOLUME_UL: Microlitres, "Volume at flows above Qmax", ReadWrite;
    43 PULSE_INPUT_3_UL: Microlitres, "Volume at pulse input 3", ReadWrite;
    44 PULSE_INPUT_4_UL: Microlitres, "Volume at pulse input 4", ReadWrite;
    45 COOLING_ENERGY_CAL: Calories, "Cooling energy", ReadWrite;
    46 PULSE_FREQUENCY_1: Quantity<u32, Millihertz>, "Frequency at pulse input 1", ReadOnly;
}
