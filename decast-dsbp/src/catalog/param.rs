//! The parameters: settings, readings and commands.
//!
//! Assumed, where the specification is silent: a `bool` takes one byte, LoRaWAN frequencies are in
//! hertz, and a string's stated size leaves out any terminator.

use common_wire::access::{Access, ReadOnly, ReadWrite, WriteOnly};
use common_wire::unit::*;
use common_wire::{Bytes, Quantity, Secret, Text};

use super::*;

type Frequency = Quantity<u32, Hertz>;
type Hours = Quantity<u32, Hour>;
type LitresPerHour = Quantity<u32, LitrePerHour>;

macro_rules! params {
    ($(
        $number:literal $name:ident: $type:ty, $group:ident, $access:ident, $protection:ident,
        $text:literal $(, $option:ident($($argument:expr),*))*;
    )*) => {
        $(
            #[doc = concat!("Parameter ", stringify!($number), ". ", $text, ".")]
            #[doc = concat!("Protection: [`", stringify!($protection), "`](Protection::", stringify!($protection), ").")]
            pub const $name: Param<$type, $access> = Param::new(
                &ParamInfo::new::<$type>($number, "", "", Group::$group, Access::$access, Protection::$protection)
                    $(.$option($($argument),*))*
            );
        )*

        /// Sorted by number.
        pub(super) static TABLE: &[ParamInfo] = &[$(
            ParamInfo::new::<$type>(
                $number,
                common_wire::lowercase!($name),
                $text,
                Group::$group,
                Access::$access,
                Protection::$protection,
            )$(.$option($($argument),*))*,
        )*];

        /// The same rows without their text.
        pub(super) static ROWS: &[ParamRow] = &[$({
            const INFO: ParamInfo =
                ParamInfo::new::<$type>($number, "", "", Group::$group, Access::$access, Protection::$protection)
                    $(.$option($($argument),*))*;
            ParamRow::new(&INFO, const { &INFO.allowed(common_wire::allowed!(INFO.limits(), INFO.format)) })
        },)*];
    };
}

params! {
    0x0002 ADDRESS: u32, Main, ReadWrite, Jumper, "Address on the bus, usually the serial number's last eight digits", range(0, 99_999_999);
    0x0004 BOARD_REVISION: u8, Main, ReadOnly, None, "Revision of the board, from 0";
    0x0005 FIRMWARE_VERSION: u32, Main, ReadOnly, None, "Firmware version in hundredths: 300 is 3.00";
    0x0006 ERRORS: ErrorFlags, Main, ReadOnly, None, "Error register";
    0x0007 RESET_COUNT: u32, Main, ReadWrite, Jumper, "Number of resets";
    0x0008 RS485_SPEED: Quantity<u32, Baud>, Wired, ReadWrite, None, "Speed of the RS-485 port: 600, 1200, 2400, 4800 or 9600", range(600, 9600), one_of(&[600, 1200, 2400, 4800, 9600]);
    0x000A BATTERY_VOLTAGE: Quantity<u16, Millivolt>, Main, ReadOnly, None, "Battery voltage";
    0x000F DEVICE_ID: Text<'static>, Main, ReadWrite, Jumper, "Identifier in the maker's services", string(40);
    0x0011 ON_SUPPLY_PIPE: bool, Main, ReadWrite, Jumper, "The meter is on the supply pipe, not the return; fixed while pipe detection is on";
    0x0013 FLOW_COEFFICIENT: f32, Main, ReadWrite, Jumper, "Coefficient of the flow body", float_range(f32::MIN_POSITIVE, 0.12);
    0x0018 OPERATING_TIME: Hours, Main, ReadWrite, Jumper, "Total operating time";
    0x0019 ERROR_TIME: Hours, Main, ReadWrite, Jumper, "Operating time with errors";
    0x0020 PULSE_WEIGHT_1: Quantity<f32, CubicMetre>, Wired, ReadWrite, Jumper, "Volume of a pulse at input 1", float_range(0.0001, 6.5536);
    0x0023 PULSE_WEIGHT_2: Quantity<f32, CubicMetre>, Wired, ReadWrite, Jumper, "Volume of a pulse at input 2", float_range(0.0001, 6.5536);
    0x0024 PULSE_WEIGHT_3: Quantity<f32, CubicMetre>, Wired, ReadWrite, Jumper, "Volume of a pulse at input 3", float_range(0.0001, 6.5536);
    0x0025 PULSE_WEIGHT_4: Quantity<f32, CubicMetre>, Wired, ReadWrite, Jumper, "Volume of a pulse at input 4", float_range(0.0001, 6.5536);
    0x0026 OUTPUT_PULSE_WEIGHT: f32, Wired, ReadWrite, Jumper, "Weight of an output pulse: Mcal on a heat meter; litres, from 1, on a water meter", float_range(0.001, 999.999);
    0x0027 OUTPUT_PULSE_LENGTH: Quantity<f32, Millisecond>, Wired, ReadWrite, Jumper, "Length of an output pulse", float_range(10.0, 65_535.0);
    0x0028 OUTPUT_SIGNAL: OutputSignal, Wired, ReadWrite, Jumper, "What the pulse output counts";
    0x0029 GUARD_NORMALLY_CLOSED: bool, Wired, ReadWrite, Service, "The guard input is normally closed";
    0x002A DEBOUNCE_TIME_1: Quantity<u32, Millisecond>, Wired, ReadWrite, Service, "Debounce time of input 1; 0 turns the filter off", range(0, 1000);
    0x002B DEBOUNCE_TIME_2: Quantity<u32, Millisecond>, Wired, ReadWrite, Service, "Debounce time of input 2; 0 turns the filter off", range(0, 1000);
    0x002C DEBOUNCE_TIME_3: Quantity<u32, Millisecond>, Wired, ReadWrite, Service, "Debounce time of input 3; 0 turns the filter off", range(0, 1000);
    0x002D DEBOUNCE_TIME_4: Quantity<u32, Millisecond>, Wired, ReadWrite, Service, "Debounce time of input 4; 0 turns the filter off", range(0, 1000);
    0x0030 INPUT_MODE: InputMode, Wired, ReadWrite, Jumper, "Configuration of the inputs";
    0x0031 OUTPUT_MODE: OutputMode, Wired, ReadWrite, Jumper, "Configuration of the outputs";
    0x0032 OPTICAL_SPEED: Quantity<u32, Baud>, Main, ReadWrite, Jumper, "Speed of the optical port, usually 600";
    0x0033 START_FIRMWARE_UPDATE: Secret<'static>, Main, WriteOnly, None, "Start a firmware update, given its password", size(8);
    0x003E PIPE_DETECTION: bool, Main, ReadWrite, Jumper, "Detect the pipe automatically";
    0x003F MCU_SERIAL_NUMBER: u64, Main, ReadOnly, None, "Serial number of the microcontroller";
    0x0040 DEVICE_TYPE: DeviceType, Main, ReadWrite, Jumper, "Model of the device";
    0x0041 INTERFACE_TYPE: InterfaceType, Main, ReadOnly, None, "Interface fitted; the codes hold only for device types 0, 1 and 2";
    0x0042 NFC_FITTED: bool, Main, ReadOnly, None, "NFC is fitted";
    0x0043 TIME_ZONE: Quantity<i32, Hour>, Main, ReadWrite, None, "Time zone; a change moves the clock", range(-12, 14);
    0x0044 ENERGY_UNITS: EnergyUnits, Main, ReadWrite, None, "Order of the units of energy on the display";
    0x0045 DISPLAY_TYPE: DisplayType, Main, ReadWrite, None, "Alphabet of the display";
    0x0046 MIN_TEMPERATURE_DIFFERENCE: Quantity<u32, Celsius>, Main, ReadWrite, Jumper, "Difference below which heat metering reports an error", range(0, 8);
    0x0047 HOT_WATER_THRESHOLD: Quantity<u32, Celsius>, Main, ReadWrite, Jumper, "Temperature below which water counts as cold", range(1, 100);
    0x0048 DIAMETER: Diameter, Main, ReadWrite, Jumper, "Nominal diameter";
    0x0049 NOMINAL_FLOW: NominalFlow, Main, ReadWrite, Jumper, "Nominal flow of a heat meter";
    0x004A MANUFACTURE_YEAR: u32, Main, ReadWrite, Jumper, "Year of manufacture, from 2000";
    0x004B VERIFICATION_DATE: VerificationDate, Main, ReadWrite, Jumper, "When the meter was verified";
    0x004C MBUS_ADDRESS: u8, Wired, ReadWrite, None, "M-Bus address";
    0x004D TEST_PULSE_OUTPUT: u32, Wired, WriteOnly, Jumper, "Give a test pulse, whatever the value";
    0x004E ROTATION_SENSORS: RotationSensors, Main, ReadWrite, Jumper, "Number and type of the rotation sensors";
    0x004F IMPELLER_HYSTERESIS: u32, Main, ReadWrite, Jumper, "Hysteresis of analog rotation sensors", range(1, 255);
    0x0050 MAX_TEMPERATURE_DIFFERENCE: Quantity<i8, Celsius>, Main, ReadWrite, None, "Difference above which cooling metering reports an error", range(-8, 0);
    0x0051 TIME_CORRECTION: Quantity<i32, Second>, Main, WriteOnly, None, "Move the clock, once a day at most", range(-60, 60);
    0x0052 METROLOGICAL_JOURNAL_SIZE: u32, Main, ReadOnly, None, "Capacity of the metrological journal, in records";
    0x0053 SYSTEM_JOURNAL_SIZE: u32, Main, ReadOnly, None, "Capacity of the system journal, in records";
    0x0054 GENERAL_JOURNAL_SIZE: u32, Main, ReadOnly, None, "Capacity of the general journal, in records";
    0x0055 METROLOGICAL_JOURNAL_LAST: u32, Main, ReadOnly, None, "Index of the metrological journal's latest record";
    0x0056 SYSTEM_JOURNAL_LAST: u32, Main, ReadOnly, None, "Index of the system journal's latest record";
    0x0057 GENERAL_JOURNAL_LAST: u32, Main, ReadOnly, None, "Index of the general journal's latest record";
    0x0061 CALIBRATION_Q_MIN: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at calibration point Qmin";
    0x0062 CALIBRATION_Q_T: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at calibration point Qt";
    0x0063 CALIBRATION_Q_N: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at calibration point Qn";
    0x0064 CALIBRATION_K_MIN: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at Qmin";
    0x0065 CALIBRATION_K_T: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at Qt";
    0x0066 CALIBRATION_K_N: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at Qn";
    0x0067 CALIBRATION_Q_1: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at extra calibration point 1";
    0x0068 CALIBRATION_Q_2: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at extra calibration point 2";
    0x0069 CALIBRATION_Q_3: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at extra calibration point 3";
    0x006A CALIBRATION_Q_4: Quantity<f32, LitrePerHour>, Main, ReadWrite, Jumper, "Flow at extra calibration point 4";
    0x006B CALIBRATION_K_1: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at extra point 1";
    0x006C CALIBRATION_K_2: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at extra point 2";
    0x006D CALIBRATION_K_3: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at extra point 3";
    0x006E CALIBRATION_K_4: Quantity<f32, Percent>, Main, ReadWrite, Jumper, "Correction of the coefficient at extra point 4";
    0x006F IMPELLER_MAGNET: ImpellerMagnet, Main, ReadWrite, Jumper, "Magnet of the impeller";
    0x0070 BURST_FLOW: Quantity<u16, LitrePerHour>, Main, ReadWrite, None, "Flow that signals a burst; 120 by default";
    0x0071 BURST_TIME: Quantity<u16, Second>, Main, ReadWrite, None, "Duration that signals a burst; 3600 by default";
    0x0072 LEAK_FLOW: Quantity<u16, LitrePerHour>, Main, ReadWrite, None, "Flow that signals a leak; 30 by default";
    0x0073 LEAK_TIME: Quantity<u16, Second>, Main, ReadWrite, None, "Duration that signals a leak; 7200 by default";
    0x0074 BATTERY_CAPACITY: Quantity<u32, MicroampereHour>, Main, ReadWrite, Jumper, "Nominal capacity of the battery";
    0x0075 BATTERY_USED: Quantity<u32, MicroampereHour>, Main, ReadWrite, Jumper, "Charge drawn from the battery";
    0x0077 HOURLY_ARCHIVE_SIZE: u32, Main, ReadOnly, None, "Capacity of the hourly archive, in records";
    0x0078 DAILY_ARCHIVE_SIZE: u32, Main, ReadOnly, None, "Capacity of the daily archive, in records";
    0x0079 MONTHLY_ARCHIVE_SIZE: u32, Main, ReadOnly, None, "Capacity of the monthly archive, in records";
    0x0080 HOURLY_ARCHIVE_LAST: u32, Main, ReadOnly, None, "Index of the hourly archive's latest record";
    0x0081 DAILY_ARCHIVE_LAST: u32, Main, ReadOnly, None, "Index of the daily archive's latest record";
    0x0082 MONTHLY_ARCHIVE_LAST: u32, Main, ReadOnly, None, "Index of the monthly archive's latest record";
    0x0083 Q_MAX: LitresPerHour, Main, ReadWrite, Jumper, "Maximum flow";
    0x0084 Q_N: LitresPerHour, Main, ReadWrite, Jumper, "Nominal flow";
    0x0085 Q_T: LitresPerHour, Main, ReadWrite, Jumper, "Transitional flow";
    0x0086 Q_MIN: LitresPerHour, Main, ReadWrite, Jumper, "Minimum flow";
    0x0087 MID_TURN_VOLUME: TurnVolume, Main, ReadWrite, Jumper, "Volume of one turn of the MID pointer";
    0x0088 REGISTER_CAPACITY: i8, Main, ReadWrite, Jumper, "Power of ten, in m³, at which the register rolls over";
    0x0089 CALIBRATE_MID_SENSOR: u8, Main, WriteOnly, Jumper, "Calibrate the MID sensor, which must be off the meter", range(1, 255);
    0x008A MID_TURNS_PER_PULSE: u16, Main, ReadWrite, Jumper, "Turns of the MID sensor for one output pulse", range(1, 1000);
    0x008B ROM_ADDRESS: RomAddress, Main, ReadWrite, Jumper, "1-Wire ROM address";
    0x008C SENTRY_IDLE_TIME: Hours, Main, ReadWrite, None, "Time without flow that arms the flow sentry; 0 turns it off";
    0x008D SENTRY_VOLUME: Quantity<u32, Litre>, Main, ReadWrite, None, "Volume that triggers the flow sentry; 0 turns it off";
    0x0090 REGISTER_DIGITS_1: u8, Wired, ReadWrite, Service, "Digits of the register at input 1; 8 by default", range(1, 9);
    0x0091 REGISTER_DIGITS_2: u8, Wired, ReadWrite, Service, "Digits of the register at input 2; 8 by default", range(1, 9);
    0x0092 REGISTER_DIGITS_3: u8, Wired, ReadWrite, Service, "Digits of the register at input 3; 8 by default", range(1, 9);
    0x0093 REGISTER_DIGITS_4: u8, Wired, ReadWrite, Service, "Digits of the register at input 4; 8 by default", range(1, 9);
    0x0094 NOISY_INPUTS: NoisyInputs, Wired, ReadWrite, None, "Pulse inputs with noise; any write clears them";
    0x0102 REPORT_MODE: ReportMode, Radio, ReadWrite, None, "What scheduled messages carry";
    0x0105 SEND_MESSAGE: u32, Radio, WriteOnly, None, "Send an unscheduled message; write 0", range(0, 0);
    0x0110 ADR: bool, Lorawan, ReadWrite, Service, "Adaptive data rate is on";
    0x0111 CONFIRMED_UPLINKS: bool, Lorawan, ReadWrite, Service, "Uplinks are confirmed";
    0x0112 RX1_DELAY: Quantity<u8, Second>, Lorawan, ReadWrite, Service, "Delay from an uplink to the receive window; 1 by default", range(1, 15);
    0x0113 JOIN_DELAY: Quantity<u8, Second>, Lorawan, ReadWrite, Service, "Delay from a join request to the receive window; 5 by default", range(1, 15);
    0x0114 NB_TRANS: u8, Lorawan, ReadWrite, Service, "Transmissions of an unconfirmed uplink; 1 by default", range(1, 15);
    0x0115 FREQUENCY_PLAN: FrequencyPlan, Lorawan, ReadWrite, Service, "Frequency plan";
    0x0116 LORAWAN_VERSION: LorawanVersion, Lorawan, ReadWrite, Service, "Version of LoRaWAN";
    0x0120 ACTIVATION: Activation, Lorawan, ReadWrite, Service, "Method of activation";
    0x0121 DEV_ADDR: Bytes<'static>, Lorawan, ReadWrite, Service, "Device address, with the network's identifier first", size(4);
    0x0122 NWK_S_KEY: Secret<'static>, Lorawan, ReadWrite, Service, "Network session key", size(16);
    0x0123 APP_S_KEY: Secret<'static>, Lorawan, ReadWrite, Service, "Application session key", size(16);
    0x0125 DEV_EUI: Bytes<'static>, Lorawan, ReadWrite, Service, "Device EUI", size(8);
    0x0126 APP_EUI: Bytes<'static>, Lorawan, ReadWrite, Service, "Application EUI", size(8);
    0x0127 APP_KEY: Secret<'static>, Lorawan, ReadWrite, Service, "Application key", size(16);
    0x0150 RX2_FREQUENCY: Frequency, Lorawan, ReadWrite, Service, "Frequency of the second receive window, in the custom plan";
    0x0151 FREQUENCY_1: Frequency, Lorawan, ReadWrite, Service, "Frequency 1 of the custom plan";
    0x0152 FREQUENCY_2: Frequency, Lorawan, ReadWrite, Service, "Frequency 2 of the custom plan";
    0x0153 FREQUENCY_3: Frequency, Lorawan, ReadWrite, Service, "Frequency 3 of the custom plan";
    0x0154 FREQUENCY_4: Frequency, Lorawan, ReadWrite, Service, "Frequency 4 of the custom plan";
    0x0155 FREQUENCY_5: Frequency, Lorawan, ReadWrite, Service, "Frequency 5 of the custom plan";
    0x0156 FREQUENCY_6: Frequency, Lorawan, ReadWrite, Service, "Frequency 6 of the custom plan";
    0x0157 FREQUENCY_7: Frequency, Lorawan, ReadWrite, Service, "Frequency 7 of the custom plan";
    0x0158 FREQUENCY_8: Frequency, Lorawan, ReadWrite, Service, "Frequency 8 of the custom plan";
    0x0159 FREQUENCY_9: Frequency, Lorawan, ReadWrite, Service, "Frequency 9 of the custom plan";
    0x015A FREQUENCY_10: Frequency, Lorawan, ReadWrite, Service, "Frequency 10 of the custom plan";
    0x015B FREQUENCY_11: Frequency, Lorawan, ReadWrite, Service, "Frequency 11 of the custom plan";
    0x015C FREQUENCY_12: Frequency, Lorawan, ReadWrite, Service, "Frequency 12 of the custom plan";
    0x015D FREQUENCY_13: Frequency, Lorawan, ReadWrite, Service, "Frequency 13 of the custom plan";
    0x015E FREQUENCY_14: Frequency, Lorawan, ReadWrite, Service, "Frequency 14 of the custom plan";
    0x015F FREQUENCY_15: Frequency, Lorawan, ReadWrite, Service, "Frequency 15 of the custom plan";
    0x0160 FREQUENCY_16: Frequency, Lorawan, ReadWrite, Service, "Frequency 16 of the custom plan";
    0x0161 ADR_ACK_LIMIT: u16, Lorawan, ReadWrite, Service, "ADR acknowledgement limit; 64 by default", range(1, 32_768);
    0x0162 ADR_ACK_DELAY: u16, Lorawan, ReadWrite, Service, "ADR acknowledgement delay; 32 by default", range(1, 32_768);
    0x0163 DEFAULT_DATA_RATE: u8, Lorawan, ReadWrite, Service, "Data rate at the start, and without ADR", range(0, 5);
    0x016C NETWORK_AUTH: NetworkAuth, NbIot, ReadWrite, Service, "Authentication to the access point";
    0x016D NETWORK_LOGIN: Text<'static>, NbIot, ReadWrite, Service, "Login for the access point", string(32);
    0x016E NETWORK_PASSWORD: Secret<'static>, NbIot, ReadWrite, Service, "Password for the access point", string(32);
    0x016F LTE_BANDS: LteBands, NbIot, ReadWrite, Service, "LTE bands that may be used; 0 allows every band";
    0x0170 MODEM_INFO: Text<'static>, NbIot, ReadOnly, None, "The module's answer to ATI", string(242);
    0x0171 SERVER_TYPE: ServerType, NbIot, ReadWrite, Jumper, "Protocol of the server";
    0x0172 CONNECTION_TYPE: ConnectionType, NbIot, ReadWrite, Jumper, "Kind of connection";
    0x0173 MESSAGE_FORMAT: MessageFormat, NbIot, ReadWrite, Jumper, "Format of messages";
    0x0174 APN: Text<'static>, NbIot, ReadWrite, Service, "Access point name; not empty", required_string(127);
    0x0175 MQTT_HOST: Text<'static>, NbIot, ReadWrite, Service, "Name or IP address of the MQTT server; not empty", required_string(242);
    0x0176 MQTT_PORT: u16, NbIot, ReadWrite, Service, "Port of the MQTT server, usually 1883";
    0x0177 MQTT_LOGIN: Text<'static>, NbIot, ReadWrite, Service, "Login for the MQTT server", string(63);
    0x0178 MQTT_PASSWORD: Secret<'static>, NbIot, WriteOnly, Service, "Password for the MQTT server", string(63);
    0x0179 NETWORK_TIMEOUT: Quantity<u16, Second>, NbIot, ReadWrite, Jumper, "Time allowed for joining the network; 120 by default", range(60, 300);
    0x017B IMEI: u64, NbIot, ReadOnly, None, "IMEI of the module";
    0x017C IMSI: u64, NbIot, ReadOnly, None, "IMSI of the SIM";
    0x017D MESSAGES_SENT: u32, Radio, ReadWrite, Jumper, "Number of messages sent";
    0x017E MESSAGES_RECEIVED: u32, Radio, ReadWrite, Jumper, "Number of messages received";
    0x017F SERVICE_PASSWORD: Secret<'static>, Main, WriteOnly, None, "Unlock the service parameters for a minute, or lock them if it is wrong; without write protection, replace the password", size(8);
    0x0180 REPORT_PERIOD: ReportPeriod, Radio, ReadWrite, Service, "Time between scheduled messages";
    0x0181 RSSI: Quantity<i16, DecibelMilliwatt>, Radio, ReadOnly, None, "Signal strength at the last connection";
    0x0182 SNR: Quantity<i16, Decibel>, Radio, ReadOnly, None, "Signal-to-noise ratio at the last connection";
    0x0183 T3412: u32, NbIot, ReadWrite, Service, "Periodic tracking area update for power saving, as the module takes it";
    0x0184 T3324: u32, NbIot, ReadWrite, Service, "Active time for power saving, as the module takes it";
    0x0185 ICCID: Text<'static>, NbIot, ReadOnly, None, "ICCID of the SIM", string(21);
    0x0186 RECONFIGURE_MODEM: u8, NbIot, WriteOnly, None, "Configure the module anew at the next transmission; write 1", range(1, 1);
    0x0187 SYNC_TIME: bool, Radio, ReadWrite, Service, "Take the time from the network", range(0, 255);
    0x0188 SYNC_TIME_ZONE: bool, NbIot, ReadWrite, Service, "Take the time zone from the network", range(0, 255);
    0x0189 MODEM_LOG_END: u32, NbIot, ReadOnly, None, "Offset at which the latest entry of the module's ring log ends";
    0x018A MODEM_CONTROL: ModemCommand, NbIot, WriteOnly, Jumper, "Power or reset the module";
    0x018B UNSCHEDULED_LIMIT: u32, Radio, ReadWrite, Service, "Most unscheduled messages in an interval";
    0x018C UNSCHEDULED_SENT: u32, Radio, ReadWrite, Service, "Unscheduled messages sent in this interval";
    0x018D LIMIT_INTERVAL: LimitInterval, Radio, ReadWrite, Service, "Interval over which unscheduled messages are limited";
    0x018E MQTT_PUBLISH_TOPIC: Text<'static>, NbIot, ReadWrite, Service, "Topic for data to the server; not empty", required_string(242);
    0x018F MQTT_SUBSCRIBE_TOPIC: Text<'static>, NbIot, ReadWrite, Service, "Topic for data from the server; not empty", required_string(242);
    0x0190 SEARCH_DEVICES: bool, Wired, WriteOnly, None, "Search for 1-Wire devices, whatever the value", range(0, 255);
    0x0191 DEVICE_ADDRESS_1: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 1; 0xFFFFFFFF if there is none";
    0x0192 DEVICE_ADDRESS_2: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 2; 0xFFFFFFFF if there is none";
    0x0193 DEVICE_ADDRESS_3: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 3; 0xFFFFFFFF if there is none";
    0x0194 DEVICE_ADDRESS_4: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 4; 0xFFFFFFFF if there is none";
    0x0195 DEVICE_ADDRESS_5: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 5; 0xFFFFFFFF if there is none";
    0x0196 DEVICE_ADDRESS_6: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 6; 0xFFFFFFFF if there is none";
    0x0197 DEVICE_ADDRESS_7: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 7; 0xFFFFFFFF if there is none";
    0x0198 DEVICE_ADDRESS_8: u32, Wired, ReadOnly, None, "Serial number of 1-Wire device 8; 0xFFFFFFFF if there is none";
}
