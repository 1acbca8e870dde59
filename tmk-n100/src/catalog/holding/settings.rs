//! The settings of the calculator and its sensors.
//!
//! The specification types 40109 and 40110 as one byte, which holds no pressure in the scale of the
//! others, so all 16 bits are kept.

use common_wire::unit::CubicMetre;
use common_wire::{Quantity, Secret, Text};

use crate::catalog::Mode::{Calibration, Operation};
use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Settings at SETTINGS: Register, ReadWrite;

    40001 SERIAL_NUMBER serial_number: u32, "Serial number";
    40003 YEAR year: u8, "Year of the clock, from 2000; a write takes effect when the second is written", range(0, 99);
    40004 MONTH month: u8, "Month of the clock; a write takes effect when the second is written", range(1, 12);
    40005 DAY day: u8, "Day of the clock; a write takes effect when the second is written", range(1, 31);
    40006 HOUR hour: u8, "Hour of the clock; a write takes effect when the second is written", range(0, 23);
    40007 MINUTE minute: u8, "Minute of the clock; a write takes effect when the second is written", range(0, 59);
    40008 SECOND second: u8, "Second of the clock; writing it sets the clock", range(0, 59);
    40009 CLOCK_CORRECTION clock_correction: i8, "Correction of the clock's rate", range(-30, 30);
    40010 ERASE_ARCHIVES erase_archives: bool, "Erase the archives and totals in 30 s; false cancels";
    40011 OBJECT_ID object_id: Text<'static>, "Identifier of the site: up to 16 letters and digits", registers(8);
    40019 PASSWORD_ENTRY password_entry: Secret<'static>, "Enter the password: up to 8 letters and digits", registers(4), mode(Operation);
    40023 PASSWORD password: Secret<'static>, "Set the password: up to 8 letters and digits", registers(4);
    40027 PASSWORD_ENABLED password_enabled: bool, "The password is in use";
    40028 V1_PULSE_WEIGHT v1_pulse_weight: Quantity<f32, CubicMetre>, "Volume of a pulse at input V1";
    40030 V2_PULSE_WEIGHT v2_pulse_weight: Quantity<f32, CubicMetre>, "Volume of a pulse at input V2";
    40032 V3_PULSE_WEIGHT v3_pulse_weight: Quantity<f32, CubicMetre>, "Volume of a pulse at input V3";
    40034 V4_PULSE_WEIGHT v4_pulse_weight: Quantity<f32, CubicMetre>, "Volume of a pulse at input V4";
    40036 V5_PULSE_WEIGHT v5_pulse_weight: Quantity<f32, CubicMetre>, "Volume of a pulse at input V5";
    40038 V6_PULSE_WEIGHT v6_pulse_weight: Quantity<f32, CubicMetre>, "Volume of a pulse at input V6";
    40040 V1_PULSE_TIMEOUT v1_pulse_timeout: u32, "Time without pulses that zeroes the flow at V1, in 1/3600 s";
    40042 V2_PULSE_TIMEOUT v2_pulse_timeout: u32, "Time without pulses that zeroes the flow at V2, in 1/3600 s";
    40044 V3_PULSE_TIMEOUT v3_pulse_timeout: u32, "Time without pulses that zeroes the flow at V3, in 1/3600 s";
    40046 V4_PULSE_TIMEOUT v4_pulse_timeout: u32, "Time without pulses that zeroes the flow at V4, in 1/3600 s";
    40048 V5_PULSE_TIMEOUT v5_pulse_timeout: u32, "Time without pulses that zeroes the flow at V5, in 1/3600 s";
    40050 V6_PULSE_TIMEOUT v6_pulse_timeout: u32, "Time without pulses that zeroes the flow at V6, in 1/3600 s";
    40052 LINE_TEST line_test: FlowInputs, "Inputs whose line is tested", range(0, 0x3F);
    40053 POWER_MONITOR power_monitor: FlowInputs, "Inputs whose meter's power is monitored", range(0, 0x3F);
    40054 V1_SERIAL_NUMBER v1_serial_number: u32, "Serial number of the flow meter at V1";
    40056 V2_SERIAL_NUMBER v2_serial_number: u32, "Serial number of the flow meter at V2";
    40058 V3_SERIAL_NUMBER v3_serial_number: u32, "Serial number of the flow meter at V3";
    40060 V4_SERIAL_NUMBER v4_serial_number: u32, "Serial number of the flow meter at V4";
    40062 V5_SERIAL_NUMBER v5_serial_number: u32, "Serial number of the flow meter at V5";
    40064 V6_SERIAL_NUMBER v6_serial_number: u32, "Serial number of the flow meter at V6";
    40066 T1_THERMOMETER t1_thermometer: Thermometer, "Sensor at input t1";
    40067 T2_THERMOMETER t2_thermometer: Thermometer, "Sensor at input t2";
    40068 T3_THERMOMETER t3_thermometer: Thermometer, "Sensor at input t3";
    40069 T4_THERMOMETER t4_thermometer: Thermometer, "Sensor at input t4";
    40070 T5_THERMOMETER t5_thermometer: Thermometer, "Sensor at input t5";
    40071 T6_THERMOMETER t6_thermometer: Thermometer, "Sensor at input t6";
    40072 T7_THERMOMETER t7_thermometer: Thermometer, "Sensor at input t7";
    40073 T8_THERMOMETER t8_thermometer: Thermometer, "Sensor at input t8";
    40074 P1_RANGE p1_range: PressureRange, "Range of the sensor at P1";
    40075 P2_RANGE p2_range: PressureRange, "Range of the sensor at P2";
    40076 P3_RANGE p3_range: PressureRange, "Range of the sensor at P3";
    40077 P4_RANGE p4_range: PressureRange, "Range of the sensor at P4";
    40078 P5_RANGE p5_range: PressureRange, "Range of the sensor at P5";
    40079 P6_RANGE p6_range: PressureRange, "Range of the sensor at P6";
    40080 P1_CURRENT_RANGE p1_current_range: CurrentRange, "Current of the sensor at P1";
    40081 P2_CURRENT_RANGE p2_current_range: CurrentRange, "Current of the sensor at P2";
    40082 P3_CURRENT_RANGE p3_current_range: CurrentRange, "Current of the sensor at P3";
    40083 P4_CURRENT_RANGE p4_current_range: CurrentRange, "Current of the sensor at P4";
    40084 P5_CURRENT_RANGE p5_current_range: CurrentRange, "Current of the sensor at P5";
    40085 P6_CURRENT_RANGE p6_current_range: CurrentRange, "Current of the sensor at P6";
    40086 INPUT_POLARITY input_polarity: DigitalInputs, "Polarity of the digital inputs";
    40087 REVERSE1 reverse1: ReverseInput, "Input of reverse signal 1";
    40088 REVERSE2 reverse2: ReverseInput, "Input of reverse signal 2";
    40089 RESET_COUNTERS reset_counters: CounterReset, "Reset service counters", mode(Operation);
    40090 AT_100 at_100: u32, "Gain AT of 100 Ω sensors, in 1/65536 mΩ a code", mode(Calibration);
    40092 BT_100 bt_100: u32, "Offset BT of 100 Ω sensors, in mΩ", mode(Calibration);
    40094 AT_500 at_500: u32, "Gain AT of 500 Ω sensors, in 1/65536 mΩ a code", mode(Calibration);
    40096 BT_500 bt_500: u32, "Offset BT of 500 Ω sensors, in mΩ", mode(Calibration);
    40098 AP_1 ap_1: u16, "Coefficient AP of input P1", mode(Calibration);
    40099 AP_2 ap_2: u16, "Coefficient AP of input P2", mode(Calibration);
    40100 AP_3 ap_3: u16, "Coefficient AP of input P3", mode(Calibration);
    40101 AP_4 ap_4: u16, "Coefficient AP of input P4", mode(Calibration);
    40102 AP_5 ap_5: u16, "Coefficient AP of input P5", mode(Calibration);
    40103 AP_6 ap_6: u16, "Coefficient AP of input P6", mode(Calibration);
    40104 ENERGY_UNIT energy_unit: EnergyUnit, "Unit of heat";
    40105 COLD_WATER_TEMPERATURE_SOURCE cold_water_temperature_source: TemperatureSource, "Source of the cold water's temperature";
    40106 COLD_WATER_PRESSURE_SOURCE cold_water_pressure_source: PressureSource, "Source of the cold water's pressure";
    40107 SUMMER_COLD_WATER_TEMPERATURE summer_cold_water_temperature: Temperature, "Contract temperature of the cold water in summer; the scale is assumed";
    40108 WINTER_COLD_WATER_TEMPERATURE winter_cold_water_temperature: Temperature, "Contract temperature of the cold water in winter; the scale is assumed";
    40109 SUMMER_COLD_WATER_PRESSURE summer_cold_water_pressure: Pressure, "Contract pressure of the cold water in summer; 16 bits and the scale are assumed";
    40110 WINTER_COLD_WATER_PRESSURE winter_cold_water_pressure: Pressure, "Contract pressure of the cold water in winter; 16 bits and the scale are assumed";
    40111 AIR_TEMPERATURE_SOURCE air_temperature_source: AirSource, "Source of the air temperature";
    40112 MONTHLY_ARCHIVE_DAY monthly_archive_day: u8, "Day on which the monthly record is made";
    40113 ARCHIVE_RECOVERY archive_recovery: bool, "Recovery of the archive";
    40114 SEASON season: Season, "Period in use";
    40115 AUTOMATIC_SEASON automatic_season: bool, "The period changes by date";
    40116 SUMMER_START_DAY summer_start_day: u8, "Day on which summer starts", range(1, 31);
    40117 SUMMER_START_MONTH summer_start_month: u8, "Month in which summer starts", range(1, 12);
    40118 WINTER_START_DAY winter_start_day: u8, "Day on which winter starts", range(1, 31);
    40119 WINTER_START_MONTH winter_start_month: u8, "Month in which winter starts", range(1, 12);
}
