//! Counts of resets and failures, and the converter's raw codes.

use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Diagnostics at DIAGNOSTICS: Register, ReadOnly;

    30423 POWER_RESETS power_resets: u16, "Resets by loss of power";
    30424 WATCHDOG_RESETS watchdog_resets: u16, "Resets by the watchdog";
    30425 ADC_FAILURES adc_failures: u16, "Failures of the ADC";
    30426 RTC_FAILURES rtc_failures: u16, "Failures of the clock";
    30427 EEPROM_RECOVERIES eeprom_recoveries: u16, "Recoveries of the EEPROM";
    30428 EEPROM_FAILURES eeprom_failures: u16, "Failures of the EEPROM";
    30429 DATAFLASH_RECOVERIES dataflash_recoveries: u16, "Recoveries of the data flash";
    30430 DATAFLASH_FAILURES dataflash_failures: u16, "Failures of the data flash";
    30431 FLASH_FAILURES flash_failures: u16, "Failures of the flash";
    30432 VERIFICATION_COUNT verification_count: u16, "Counter of the verification mode";
    30433 SETUP_COUNT setup_count: u16, "Counter of the setup mode";
    30434 CALIBRATION_COUNT calibration_count: u16, "Counter of the calibration mode";
    30435 ADC_CYCLE_DONE adc_cycle_done: bool, "The ADC has finished its cycle";
    30436 T1_ADC t1_adc: u16, "ADC code of input t1";
    30437 T2_ADC t2_adc: u16, "ADC code of input t2";
    30438 T3_ADC t3_adc: u16, "ADC code of input t3";
    30439 T4_ADC t4_adc: u16, "ADC code of input t4";
    30440 T5_ADC t5_adc: u16, "ADC code of input t5";
    30441 T6_ADC t6_adc: u16, "ADC code of input t6";
    30442 T7_ADC t7_adc: u16, "ADC code of input t7";
    30443 T8_ADC t8_adc: u16, "ADC code of input t8";
    30444 P1_ADC p1_adc: u16, "ADC code of input P1";
    30445 P2_ADC p2_adc: u16, "ADC code of input P2";
    30446 P3_ADC p3_adc: u16, "ADC code of input P3";
    30447 P4_ADC p4_adc: u16, "ADC code of input P4";
    30448 P5_ADC p5_adc: u16, "ADC code of input P5";
    30449 P6_ADC p6_adc: u16, "ADC code of input P6";
    30450 ZERO_ADC zero_adc: u16, "ADC code of zero";
    30451 INTERNAL_TEMPERATURE_ADC internal_temperature_adc: u16, "ADC code of the internal temperature";
}
