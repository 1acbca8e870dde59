//! The mode, the start of operation, and the values that the heat systems share.

use common_wire::Quantity;
use common_wire::unit::Minute;

use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Common at COMMON: Register, ReadOnly;

    30001 MODE mode: Mode, "Mode of the calculator";
    30002 START_YEAR start_year: u8, "Year of the start of operation, from 2000";
    30003 START_MONTH start_month: u8, "Month of the start of operation";
    30004 START_DAY start_day: u8, "Day of the start of operation";
    30005 START_HOUR start_hour: u8, "Hour of the start of operation";
    30006 START_MINUTE start_minute: u8, "Minute of the start of operation";
    30007 START_SECOND start_second: u8, "Second of the start of operation";
    30008 ARCHIVE_RESET_TIMEOUT archive_reset_timeout: u8, "Timeout of the archive reset";
    30009 POWERED_TIME powered_time: Quantity<u32, Minute>, "Total time with power";
    30011 UNPOWERED_TIME unpowered_time: Quantity<u32, Minute>, "Total time without power";
    30013 COLD_WATER_TEMPERATURE cold_water_temperature: Temperature, "Temperature of the cold water";
    30014 COLD_WATER_PRESSURE cold_water_pressure: Pressure, "Pressure of the cold water";
    30015 AIR_TEMPERATURE air_temperature: Temperature, "Temperature of the air";
    30016 HARDWARE_FAULTS hardware_faults: HardwareFaults, "Hardware faults";
    30017 EXTERNAL_EVENTS external_events: ExternalEvents, "External events";
    30018 SYSTEM_EVENTS system_events: SystemEvents, "Events of the heat systems";
    30019 OUTPUTS outputs: Outputs, "Digital outputs; assumed to follow the bits of the control register";
}
