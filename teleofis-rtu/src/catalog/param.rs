//! The parameters: settings, readings and commands. Those from 256 exist on the RTU800 only.
//!
//! The specification marks few parameters as read-only or write-only. Where a description implies
//! the access or the unit, the constant says that it is inferred; the rest are taken as writable.

use common_wire::access::{Access, ReadOnly, ReadWrite, WriteOnly};
use common_wire::unit::*;
use common_wire::{Bytes, Quantity, Secret, Text, UtcTime};

use super::*;

type Millivolts = Quantity<u32, Millivolt>;
type Minutes = Quantity<u16, Minute>;
type Ohms = Quantity<u32, Ohm>;
type Seconds = Quantity<u32, Second>;

macro_rules! params {
    ($(
        $number:literal $name:ident: $type:ty, $access:ident, $text:literal
        $(inferred $inferred:literal)? $(, $option:ident($($argument:expr),*))*;
    )*) => {
        $(
            #[doc = concat!("Parameter ", $number, ". ", $text, ".")]
            $(#[doc = concat!("Inferred: ", $inferred, ".")])?
            pub const $name: Param<$type, $access> = Param::new(
                &ParamInfo::new::<$type>($number, "", "", Access::$access)$(.$option($($argument),*))*
            );
        )*

        /// Sorted by number.
        pub(super) static TABLE: &[ParamInfo] = &[$(
            ParamInfo::new::<$type>($number, common_wire::lowercase!($name), $text, Access::$access)
                $(.$option($($argument),*))*,
        )*];

        /// The same rows without their text.
        pub(super) static ROWS: &[ParamRow] = &[$({
            const INFO: ParamInfo =
                ParamInfo::new::<$type>($number, "", "", Access::$access)$(.$option($($argument),*))*;
            ParamRow::new(&INFO, const { &common_wire::allowed!(INFO.limits(), INFO.format) })
        },)*];
    };
}

params! {
    0 LOG_INTERVAL: Seconds, ReadWrite, "Time between archive entries", range(60, u32::MAX), bit(0);
    1 TIME: UtcTime, ReadWrite, "Current time" inferred "time zone", bit(1);
    2 COUNTERS: Counters, ReadWrite, "Counters of inputs 1 to 4", bit(2);
    3 SIM_PIN_1: Secret<'static>, ReadWrite, "PIN of SIM 1", padded(4);
    4 APN_1: Text<'static>, ReadWrite, "Access point name for SIM 1", padded(32);
    5 GPRS_LOGIN_1: Text<'static>, ReadWrite, "GPRS login for SIM 1", padded(32);
    6 GPRS_PASSWORD_1: Secret<'static>, ReadWrite, "GPRS password for SIM 1", padded(32);
    7 SERVER_ADDRESS: Text<'static>, ReadWrite, "Server address", padded(32);
    8 SERVER_PORT: Text<'static>, ReadWrite, "Server port, in decimal digits", padded(8);
    9 ICCID: Text<'static>, ReadOnly, "ICCID of the SIM", padded(21), bit(3);
    10 KEY: Secret<'static>, ReadWrite, "Encryption key, accessible only over USB", size(16, 16);
    11 IMEI: Text<'static>, ReadOnly, "IMEI of the modem", padded(16);
    12 IMSI: Text<'static>, ReadOnly, "IMSI of the SIM", padded(16);
    13 FIRMWARE_VERSION: Text<'static>, ReadOnly, "Firmware version" inferred "access", padded(16), bit(4);
    14 FIRMWARE_GAP_START: u32, ReadOnly, "Offset of the first firmware bytes not yet received";
    15 FIRMWARE_GAP_LEN: u32, ReadOnly, "Length of the first gap in the received firmware";
    16 FIRMWARE_BLOCK: FirmwareBlock<'static>, WriteOnly, "Store a block of firmware, without a reply";
    17 RESTART: Seconds, WriteOnly, "Restart after this delay" inferred "access and unit";
    18 COUNTER_1: u32, ReadWrite, "Counter of input 1", bit(5), counter(93);
    19 COUNTER_2: u32, ReadWrite, "Counter of input 2", bit(6), counter(94);
    20 COUNTER_3: u32, ReadWrite, "Counter of input 3", bit(7), counter(95);
    21 COUNTER_4: u32, ReadWrite, "Counter of input 4", bit(8), counter(96);
    22 CLOSED_RESISTANCE_1: Ohms, ReadWrite, "Closed-contact resistance of input 1" inferred "unit", range(0, 60_000), bit(9);
    23 CLOSED_RESISTANCE_2: Ohms, ReadWrite, "Closed-contact resistance of input 2" inferred "unit", range(0, 60_000), bit(10);
    24 CLOSED_RESISTANCE_3: Ohms, ReadWrite, "Closed-contact resistance of input 3" inferred "unit", range(0, 60_000), bit(11);
    25 CLOSED_RESISTANCE_4: Ohms, ReadWrite, "Closed-contact resistance of input 4" inferred "unit", range(0, 60_000), bit(12);
    26 OPEN_RESISTANCE_1: Ohms, ReadWrite, "Open-contact resistance of input 1" inferred "unit", range(0, 100_000), bit(13);
    27 OPEN_RESISTANCE_2: Ohms, ReadWrite, "Open-contact resistance of input 2" inferred "unit", range(0, 100_000), bit(14);
    28 OPEN_RESISTANCE_3: Ohms, ReadWrite, "Open-contact resistance of input 3" inferred "unit", range(0, 100_000), bit(15);
    29 OPEN_RESISTANCE_4: Ohms, ReadWrite, "Open-contact resistance of input 4" inferred "unit", range(0, 100_000), bit(16);
    30 INPUT_STATE_1: InputState, ReadOnly, "State of input 1" inferred "access", bit(17), state(93);
    31 INPUT_STATE_2: InputState, ReadOnly, "State of input 2" inferred "access", bit(18), state(94);
    32 INPUT_STATE_3: InputState, ReadOnly, "State of input 3" inferred "access", bit(19), state(95);
    33 INPUT_STATE_4: InputState, ReadOnly, "State of input 4" inferred "access", bit(20), state(96);
    34 RESET_SETTINGS: u32, WriteOnly, "Restore the default settings" inferred "access", range(0, 0);
    35 ACTIVE_SIM: Sim, ReadWrite, "SIM in use";
    36 SIGNAL_LEVEL: u8, ReadOnly, "GSM signal level", range(0, 99), bit(21);
    37 OPERATOR: Text<'static>, ReadOnly, "Name of the GSM operator", padded(17), bit(22);
    38 MODEM_UPTIME: Seconds, ReadOnly, "Time for which the modem has run", bit(23);
    39 BATTERY_VOLTAGE: Millivolts, ReadOnly, "Battery voltage", bit(24);
    40 MODEM_ON: bool, ReadOnly, "The modem is on";
    41 SIM_STATE: SimState, ReadOnly, "State of the SIM";
    42 REGISTERED: bool, ReadOnly, "The modem is registered in a network";
    43 GPRS_CONNECTED: bool, ReadOnly, "The GPRS connection is up";
    44 SERVER_CONNECTED: bool, ReadOnly, "The connection to the server is up";
    45 SCHEDULE_TYPE: ScheduleType, ReadWrite, "Type of the call schedule", bit(25);
    46 SCHEDULE_TIME: Minutes, ReadWrite, "Time of the scheduled call, from midnight", range(0, 1440), bit(26);
    47 SCHEDULE_DAYS: ScheduleMask, ReadWrite, "Days of the scheduled call", bit(27);
    48 TIME_ZONE: Quantity<i8, Hour>, ReadWrite, "Time zone" inferred "unit", range(-12, 14), bit(28);
    49 DST_ENABLED: bool, ReadWrite, "Switch to daylight-saving time automatically", bit(29);
    50 TELEMETRY_MASK: TelemetryMask, ReadWrite, "Parameters that telemetry carries";
    51 LEARNING: bool, ReadOnly, "Contact learning is on" inferred "access", bit(30);
    52 CPU_TEMPERATURE: Quantity<i32, Celsius, -1>, ReadOnly, "Processor temperature" inferred "access", range(-300, 2000), bit(31);
    53 ARCHIVE_REQUEST: ArchiveRange, WriteOnly, "Send the archive for a period" inferred "access";
    54 ARCHIVE_STOP: u8, WriteOnly, "Stop sending the archive" inferred "access", range(0, 0);
    55 END_OF_REQUESTS: u8, WriteOnly, "The server has no more requests" inferred "access", range(0, 0);
    56 TEST_MODE: bool, ReadWrite, "Test mode";
    57 DEPASSIVATION: bool, ReadWrite, "Battery depassivation";
    58 FLASH_STATE: u8, ReadOnly, "State of the flash memory" inferred "access", range(0, 1);
    59 EXTERNAL_SUPPLY: bool, ReadWrite, "Power external devices";
    60 DEEP_SLEEP: bool, WriteOnly, "Enter deep sleep" inferred "access";
    61 MODEM_BAND: Text<'static>, ReadOnly, "Frequency band in use" inferred "access", padded(32), bit(32);
    62 GPRS_CLASS: GprsClass, ReadWrite, "GPRS class";
    63 SHIPPING_MODE: bool, WriteOnly, "Enter shipping mode" inferred "access";
    64 PULSE_LIMIT_1: u32, ReadWrite, "Most pulses in 10 minutes on input 1";
    65 PULSE_LIMIT_2: u32, ReadWrite, "Most pulses in 10 minutes on input 2";
    66 PULSE_LIMIT_3: u32, ReadWrite, "Most pulses in 10 minutes on input 3";
    67 PULSE_LIMIT_4: u32, ReadWrite, "Most pulses in 10 minutes on input 4";
    68 MONTHLY_ATTEMPTS: u8, ReadWrite, "Most attempts to call on the monthly schedule", range(1, 24), bit(33);
    69 SPORADIC_DISABLED: bool, ReadWrite, "Send no unsolicited messages";
    70 SIM_PIN_2: Secret<'static>, ReadWrite, "PIN of SIM 2", padded(4);
    71 APN_2: Text<'static>, ReadWrite, "Access point name for SIM 2", padded(32);
    72 GPRS_LOGIN_2: Text<'static>, ReadWrite, "GPRS login for SIM 2", padded(32);
    73 GPRS_PASSWORD_2: Secret<'static>, ReadWrite, "GPRS password for SIM 2", padded(32);
    74 SMS_ENABLED: bool, ReadWrite, "Send SMS notifications";
    75 SMS_REPORT_DAY: u8, ReadWrite, "Day of the month for SMS reports", range(1, 31);
    76 SMS_PHONE: Text<'static>, ReadWrite, "Phone number for notifications", padded(16);
    77 REPORT_DAYS: Quantity<u8, Day>, ReadWrite, "Length of the reporting period", range(0, 9), bit(48);
    78 REGISTRATION_TIMEOUT: Quantity<u16, Second>, ReadWrite, "Longest wait for network registration", range(60, 600);
    79 BATTERY_BEFORE_CALL: Millivolts, ReadOnly, "Battery voltage under a 33 Ω load before a call" inferred "access", range(0, 4000), bit(34);
    80 BATTERY_AFTER_CALL: Millivolts, ReadOnly, "Battery voltage under a 33 Ω load after a call" inferred "access", range(0, 4000), bit(35);
    81 SIM_IDLE_CHECK_1: bool, ReadWrite, "Watch SIM 1 for inactivity";
    82 SIM_IDLE_LIMIT_1: Quantity<u16, Day>, ReadWrite, "Longest inactivity of SIM 1", range(10, 365);
    83 SIM_IDLE_RETRIES_1: u16, ReadWrite, "Most retries on SIM 1 after too long an inactivity", range(1, 10);
    84 SIM_IDLE_CHECK_2: bool, ReadWrite, "Watch SIM 2 for inactivity";
    85 SIM_IDLE_LIMIT_2: Quantity<u16, Day>, ReadWrite, "Longest inactivity of SIM 2", range(10, 365);
    86 SIM_IDLE_RETRIES_2: u16, ReadWrite, "Most retries on SIM 2 after too long an inactivity", range(1, 10);
    87 CLOSED_RESISTANCE_5: Ohms, ReadWrite, "Closed-contact resistance of input 5" inferred "unit", range(0, 60_000), bit(36);
    88 CLOSED_RESISTANCE_6: Ohms, ReadWrite, "Closed-contact resistance of input 6" inferred "unit", range(0, 60_000), bit(37);
    89 OPEN_RESISTANCE_5: Ohms, ReadWrite, "Open-contact resistance of input 5" inferred "unit", range(0, 100_000), bit(38);
    90 OPEN_RESISTANCE_6: Ohms, ReadWrite, "Open-contact resistance of input 6" inferred "unit", range(0, 100_000), bit(39);
    91 INPUT_STATE_5: InputState, ReadOnly, "State of input 5" inferred "access", bit(40), state(97);
    92 INPUT_STATE_6: InputState, ReadOnly, "State of input 6" inferred "access", bit(41), state(98);
    93 INPUT_TYPE_1: InputType, ReadWrite, "Type of input 1", bit(42);
    94 INPUT_TYPE_2: InputType, ReadWrite, "Type of input 2", bit(43);
    95 INPUT_TYPE_3: InputType, ReadWrite, "Type of input 3", bit(44);
    96 INPUT_TYPE_4: InputType, ReadWrite, "Type of input 4", bit(45);
    97 INPUT_TYPE_5: InputType, ReadWrite, "Type of input 5", bit(46);
    98 INPUT_TYPE_6: InputType, ReadWrite, "Type of input 6", bit(47);
    99 AUTO_LEVELS: bool, ReadWrite, "Detect the inputs' switching levels automatically";
    100 LOCK_PASSWORD: Secret<'static>, WriteOnly, "Set the password that locks the settings" inferred "access", padded(32), range(0x20, 0x7F);
    101 LOCK: LockCommand<'static>, WriteOnly, "Lock or unlock the settings" inferred "access", padded(32);
    102 LOCKED: bool, ReadOnly, "The settings are locked" inferred "access";
    103 SIM_SYSTEM_PIN_1: bool, ReadWrite, "Protect SIM 1 with the system password";
    104 SIM_SYSTEM_PIN_2: bool, ReadWrite, "Protect SIM 2 with the system password";
    105 RESET_INPUTS: u8, WriteOnly, "Restore the default settings of all inputs" inferred "access", range(0, 0);
    106 MOTOR_CONTACT_1: Contact, ReadWrite, "Position in which input 1 counts motor hours", bit(49);
    107 MOTOR_CONTACT_2: Contact, ReadWrite, "Position in which input 2 counts motor hours", bit(50);
    108 MOTOR_CONTACT_3: Contact, ReadWrite, "Position in which input 3 counts motor hours", bit(51);
    109 MOTOR_CONTACT_4: Contact, ReadWrite, "Position in which input 4 counts motor hours", bit(52);
    110 BATTERY_USED: Quantity<u32, MilliampereHour>, ReadOnly, "Battery charge used", bit(53);
    111 RESET_BATTERY_USED: u8, WriteOnly, "Reset the count of battery charge used" inferred "access", range(0, 0);
    112 ERASE_ARCHIVE: u8, WriteOnly, "Erase the archive, modem uptime and settings, which takes 90 s" inferred "access", range(0, 0);
    113 MODEM_BRIDGE: Quantity<u32, Baud>, WriteOnly, "Bridge the modem to the serial port at this speed, to reflash the modem" inferred "access and unit", range(300, 115_200);
    114 BROWNOUTS: u8, ReadOnly, "Restarts caused by a drop of the supply", bit(54);
    115 RESISTANCES: Resistances, ReadOnly, "Present resistances of inputs 1 to 6", bit(55);
    116 SIM_OPERATOR_1: Text<'static>, ReadWrite, "Operator name for SIM 1", padded(32);
    117 SIM_OPERATOR_2: Text<'static>, ReadWrite, "Operator name for SIM 2" inferred "SIM number", padded(32);
    118 CHANNEL_MODE: ChannelMode, ReadWrite, "Mode of the transparent channel";
    119 CHANNEL_PACKET_TIMEOUT: Quantity<u16, Millisecond>, ReadWrite, "Wait for a serial packet", range(10, 0xFFFF);
    120 CHANNEL_PACKET_SIZE: Quantity<u16, Byte>, ReadWrite, "Size of a serial packet" inferred "unit", range(1, 1024);
    121 BAUD_RATE: Quantity<u32, Baud>, ReadWrite, "Speed of the serial port" inferred "unit", range(600, 115_200);
    122 PARITY: Parity, ReadWrite, "Parity of the serial port";
    123 STOP_BITS: StopBits, ReadWrite, "Stop bits of the serial port";
    124 DATA_BITS: DataBits, ReadWrite, "Data bits of the serial port";
    125 POLL_RATE: PollRate, ReadWrite, "Sampling rate of the inputs";
    126 NETWORK_STATUS: NetworkStatus<'static>, ReadOnly, "NB-IoT signal and cell" inferred "access", bit(56);
    127 UNUSED_127: Bytes<'static>, ReadOnly, "Not used" inferred "access";
    128 POWER_SOURCE: PowerSource, ReadOnly, "Present power source" inferred "access", bit(57);
    129 UNUSED_129: Bytes<'static>, ReadOnly, "Not used" inferred "access";
    130 DEVICE_NAME: Text<'static>, ReadOnly, "Device name" inferred "access", size(1, 128), bit(58);
    131 BANDS: BandMask, ReadWrite, "NB-IoT bands of the BC95-G modem" inferred "mask bit", bit(59);
    132 CHANNEL_SERVER_ADDRESS: Text<'static>, ReadWrite, "Server address of the separate channel", padded(32);
    133 CHANNEL_SERVER_PORT: Text<'static>, ReadWrite, "Server port of the separate channel, in decimal digits", padded(8);
    134 CHANNEL_AUTH: ChannelAuth, ReadWrite, "Login method of the separate channel";
    135 CHANNEL_USER: Text<'static>, ReadWrite, "User identifier of the separate channel", padded(32);
    136 CHANNEL_STATE: ChannelState, ReadOnly, "State of the separate channel";
    137 CHANNEL_DATA_TIMEOUT: Seconds, ReadWrite, "Wait for data after the channel connects", range(1, u32::MAX);
    138 CHANNEL_IDLE_TIMEOUT: Seconds, ReadWrite, "Longest silence in the channel" inferred "unit", range(1, u32::MAX);
    139 CHANNEL_ON_EVENT: bool, ReadWrite, "Open the separate channel on input events without external power";
    140 NETWORKS_1: Networks, ReadWrite, "Networks allowed for SIM 1", range(1, 0xFF), bit(60);
    141 NETWORKS_2: Networks, ReadWrite, "Networks allowed for SIM 2", range(1, 0xFF), bit(61);
    142 LTE_M_BANDS_1: BandMask, ReadWrite, "LTE-M bands for SIM 1";
    143 LTE_M_BANDS_2: BandMask, ReadWrite, "LTE-M bands for SIM 2";
    144 NB_IOT_BANDS_1: BandMask, ReadWrite, "NB-IoT bands for SIM 1";
    145 NB_IOT_BANDS_2: BandMask, ReadWrite, "NB-IoT bands for SIM 2";
    146 DNS_SERVER_1: Text<'static>, ReadWrite, "Fallback DNS server 1", padded(16);
    147 DNS_SERVER_2: Text<'static>, ReadWrite, "Fallback DNS server 2", padded(16);
    148 NETWORK_TYPE: NetworkType, ReadOnly, "Network in use" inferred "access", bit(62);
    149 UNUSED_149: Bytes<'static>, ReadOnly, "Not used" inferred "access", size(16, 16);
    150 USER_PASSWORD: Secret<'static>, WriteOnly, "Set the password for access to the settings; it needs the present one" inferred "access", padded(16);
    151 ENTER_PASSWORD: Secret<'static>, WriteOnly, "Enter the password for access to the settings" inferred "access", padded(16);
    152 OUTPUT_MODE_1: OutputMode, ReadWrite, "Control of output 1";
    153 OUTPUT_MODE_2: OutputMode, ReadWrite, "Control of output 2";
    154 OUTPUT_MODE_3: OutputMode, ReadWrite, "Control of output 3";
    155 OUTPUT_MODE_4: OutputMode, ReadWrite, "Control of output 4";
    156 THRESHOLDS_ENABLED_1: bool, ReadWrite, "Watch the thresholds of input 1";
    157 THRESHOLDS_ENABLED_2: bool, ReadWrite, "Watch the thresholds of input 2";
    158 THRESHOLDS_ENABLED_3: bool, ReadWrite, "Watch the thresholds of input 3";
    159 THRESHOLDS_ENABLED_4: bool, ReadWrite, "Watch the thresholds of input 4";
    160 THRESHOLD_MAX_1: u32, ReadWrite, "Upper threshold of input 1";
    161 THRESHOLD_MAX_2: u32, ReadWrite, "Upper threshold of input 2";
    162 THRESHOLD_MAX_3: u32, ReadWrite, "Upper threshold of input 3";
    163 THRESHOLD_MAX_4: u32, ReadWrite, "Upper threshold of input 4";
    164 THRESHOLD_MIN_1: u32, ReadWrite, "Lower threshold of input 1";
    165 THRESHOLD_MIN_2: u32, ReadWrite, "Lower threshold of input 2";
    166 THRESHOLD_MIN_3: u32, ReadWrite, "Lower threshold of input 3";
    167 THRESHOLD_MIN_4: u32, ReadWrite, "Lower threshold of input 4";
    168 CONTROLLED_OUTPUT_1: Output, ReadWrite, "Output that input 1 controls";
    169 CONTROLLED_OUTPUT_2: Output, ReadWrite, "Output that input 2 controls";
    170 CONTROLLED_OUTPUT_3: Output, ReadWrite, "Output that input 3 controls";
    171 CONTROLLED_OUTPUT_4: Output, ReadWrite, "Output that input 4 controls";
    172 ACTIVE_ZONES_1: Zones, ReadWrite, "Values of input 1 that activate its output", range(0, 7);
    173 ACTIVE_ZONES_2: Zones, ReadWrite, "Values of input 2 that activate its output", range(0, 7);
    174 ACTIVE_ZONES_3: Zones, ReadWrite, "Values of input 3 that activate its output", range(0, 7);
    175 ACTIVE_ZONES_4: Zones, ReadWrite, "Values of input 4 that activate its output", range(0, 7);
    176 OUTPUT_1: bool, ReadWrite, "Output 1 is active, writable under manual control";
    177 OUTPUT_2: bool, ReadWrite, "Output 2 is active, writable under manual control";
    178 OUTPUT_3: bool, ReadWrite, "Output 3 is active, writable under manual control";
    179 OUTPUT_4: bool, ReadWrite, "Output 4 is active, writable under manual control";
    180 BASELINE_TIME: Quantity<u16, Second>, ReadWrite, "Time to fix the baseline for an input's change", range(1, 3600);
    181 CHANGE_LIMIT_1: u32, ReadWrite, "Largest allowed change of input 1";
    182 CHANGE_LIMIT_2: u32, ReadWrite, "Largest allowed change of input 2";
    183 CHANGE_LIMIT_3: u32, ReadWrite, "Largest allowed change of input 3";
    184 CHANGE_LIMIT_4: u32, ReadWrite, "Largest allowed change of input 4";
    185 OUTPUT_DURATION_1: Seconds, ReadWrite, "Time for which output 1 stays active, 0 for ever";
    186 OUTPUT_DURATION_2: Seconds, ReadWrite, "Time for which output 2 stays active, 0 for ever";
    187 OUTPUT_DURATION_3: Seconds, ReadWrite, "Time for which output 3 stays active, 0 for ever";
    188 OUTPUT_DURATION_4: Seconds, ReadWrite, "Time for which output 4 stays active, 0 for ever";
    189 ACTIVATE_OUTPUT_1: Seconds, WriteOnly, "Activate output 1 for this time, 0 for ever" inferred "access", range(0, 86_400);
    190 ACTIVATE_OUTPUT_2: Seconds, WriteOnly, "Activate output 2 for this time, 0 for ever" inferred "access", range(0, 86_400);
    191 ACTIVATE_OUTPUT_3: Seconds, WriteOnly, "Activate output 3 for this time, 0 for ever" inferred "access", range(0, 86_400);
    192 ACTIVATE_OUTPUT_4: Seconds, WriteOnly, "Activate output 4 for this time, 0 for ever" inferred "access", range(0, 86_400);
    193 OUTPUTS: Outputs, ReadOnly, "States of all outputs" inferred "access", range(0, 0x0F), bit(63);
    194 SERVER_PROTOCOL: ServerProtocol, ReadWrite, "Protocol towards the server";
    195 MQTT_QOS: u8, ReadWrite, "MQTT-SN quality of service", range(0, 2);
    196 MQTT_TOPIC: Text<'static>, ReadWrite, "MQTT-SN topic", padded(32);
    197 DIAGNOSTICS: Diagnostics, ReadWrite, "Diagnostic level";
    198 DST_OFFSET: Minutes, ReadWrite, "Added to the time zone during daylight-saving time", range(0, 1440), always();
    199 DST_START_TIME: Seconds, ReadWrite, "Start of daylight-saving time, from midnight", range(0, 86_400), always();
    200 DST_END_TIME: Seconds, ReadWrite, "End of daylight-saving time, from midnight", range(0, 86_400), always();
    201 PROFILE: u32, ReadOnly, "Identifies the set of parameters that the device supports", range(1, u32::MAX), always();
    202 DST_START_MONTH: u8, ReadWrite, "Month in which daylight-saving time starts", range(1, 12), always();
    203 DST_START_WEEK: u8, ReadWrite, "Week in which daylight-saving time starts, 5 for the last", range(1, 5), always();
    204 DST_START_WEEKDAY: Weekday, ReadWrite, "Day on which daylight-saving time starts", always();
    205 DST_END_MONTH: u8, ReadWrite, "Month in which daylight-saving time ends", range(1, 12), always();
    206 DST_END_WEEK: u8, ReadWrite, "Week in which daylight-saving time ends, 5 for the last", range(1, 5), always();
    207 DST_END_WEEKDAY: Weekday, ReadWrite, "Day on which daylight-saving time ends", always();
    208 TIME_ZONE_MINUTES: Quantity<i8, Minute>, ReadWrite, "Added to the time zone, with the same sign", range(-59, 59), always();
    209 HOURLY_PERIOD: HourlyPeriod, ReadWrite, "Time between calls on the hourly schedule";
    210 BATTERY_SCHEDULE: bool, ReadWrite, "Use a separate schedule on battery power";
    211 BATTERY_SCHEDULE_TYPE: ScheduleType, ReadWrite, "Type of the battery schedule";
    212 BATTERY_SCHEDULE_TIME: Minutes, ReadWrite, "Time of the call on battery power, from midnight", range(0, 1440);
    213 BATTERY_SCHEDULE_DAYS: ScheduleMask, ReadWrite, "Days of the call on battery power";
    214 BATTERY_HOURLY_PERIOD: HourlyPeriod, ReadWrite, "Time between calls on the hourly battery schedule";
    215 SENSOR_POWER: SensorPower, ReadWrite, "Sensor supplies that stay on under battery power";
    216 HYSTERESIS_1: u32, ReadWrite, "Hysteresis of the thresholds of input 1";
    217 HYSTERESIS_2: u32, ReadWrite, "Hysteresis of the thresholds of input 2";
    218 HYSTERESIS_3: u32, ReadWrite, "Hysteresis of the thresholds of input 3";
    219 HYSTERESIS_4: u32, ReadWrite, "Hysteresis of the thresholds of input 4";
    220 LOOP_POLL_PERIOD: LoopPollPeriod, ReadWrite, "Time between current-loop measurements on battery power";
    256 INPUT_TYPE_IN1: InputType, ReadWrite, "Type of input IN1", range(0, 8);
    257 INPUT_TYPE_IN2: InputType, ReadWrite, "Type of input IN2", range(0, 8);
    258 INPUT_TYPE_IN3: InputType, ReadWrite, "Type of input IN3", range(0, 8);
    259 INPUT_TYPE_IN4: InputType, ReadWrite, "Type of input IN4", range(0, 8);
    260 INPUT_TYPE_IN5: InputType, ReadWrite, "Type of input IN5", range(0, 8);
    261 INPUT_TYPE_IN6: InputType, ReadWrite, "Type of input IN6", range(0, 8);
    262 CLOSED_RESISTANCE_IN1: Ohms, ReadWrite, "Closed-contact resistance of input IN1" inferred "unit", range(0, 60_000);
    263 CLOSED_RESISTANCE_IN2: Ohms, ReadWrite, "Closed-contact resistance of input IN2" inferred "unit", range(0, 60_000);
    264 CLOSED_RESISTANCE_IN3: Ohms, ReadWrite, "Closed-contact resistance of input IN3" inferred "unit", range(0, 60_000);
    265 CLOSED_RESISTANCE_IN4: Ohms, ReadWrite, "Closed-contact resistance of input IN4" inferred "unit", range(0, 60_000);
    266 CLOSED_RESISTANCE_IN5: Ohms, ReadWrite, "Closed-contact resistance of input IN5" inferred "unit", range(0, 60_000);
    267 CLOSED_RESISTANCE_IN6: Ohms, ReadWrite, "Closed-contact resistance of input IN6" inferred "unit", range(0, 60_000);
    268 OPEN_RESISTANCE_IN1: Ohms, ReadWrite, "Open-contact resistance of input IN1" inferred "unit", range(0, 100_000);
    269 OPEN_RESISTANCE_IN2: Ohms, ReadWrite, "Open-contact resistance of input IN2" inferred "unit", range(0, 100_000);
    270 OPEN_RESISTANCE_IN3: Ohms, ReadWrite, "Open-contact resistance of input IN3" inferred "unit", range(0, 100_000);
    271 OPEN_RESISTANCE_IN4: Ohms, ReadWrite, "Open-contact resistance of input IN4" inferred "unit", range(0, 100_000);
    272 OPEN_RESISTANCE_IN5: Ohms, ReadWrite, "Open-contact resistance of input IN5" inferred "unit", range(0, 100_000);
    273 OPEN_RESISTANCE_IN6: Ohms, ReadWrite, "Open-contact resistance of input IN6" inferred "unit", range(0, 100_000);
    274 MOTOR_CONTACT_IN1: Contact, ReadWrite, "Position in which input IN1 counts motor hours";
    275 MOTOR_CONTACT_IN2: Contact, ReadWrite, "Position in which input IN2 counts motor hours";
    276 MOTOR_CONTACT_IN3: Contact, ReadWrite, "Position in which input IN3 counts motor hours";
    277 MOTOR_CONTACT_IN4: Contact, ReadWrite, "Position in which input IN4 counts motor hours";
    278 MOTOR_CONTACT_IN5: Contact, ReadWrite, "Position in which input IN5 counts motor hours";
    279 MOTOR_CONTACT_IN6: Contact, ReadWrite, "Position in which input IN6 counts motor hours";
    280 INPUT_STATE_IN1: InputState, ReadOnly, "State of input IN1" inferred "access", state(256);
    281 INPUT_STATE_IN2: InputState, ReadOnly, "State of input IN2" inferred "access", state(257);
    282 INPUT_STATE_IN3: InputState, ReadOnly, "State of input IN3" inferred "access", state(258);
    283 INPUT_STATE_IN4: InputState, ReadOnly, "State of input IN4" inferred "access", state(259);
    284 INPUT_STATE_IN5: InputState, ReadOnly, "State of input IN5" inferred "access", state(260);
    285 INPUT_STATE_IN6: InputState, ReadOnly, "State of input IN6" inferred "access", state(261);
    286 PULSE_LIMIT_IN1: u32, ReadWrite, "Most pulses in 10 minutes on input IN1";
    287 PULSE_LIMIT_IN2: u32, ReadWrite, "Most pulses in 10 minutes on input IN2";
    288 PULSE_LIMIT_IN3: u32, ReadWrite, "Most pulses in 10 minutes on input IN3";
    289 PULSE_LIMIT_IN4: u32, ReadWrite, "Most pulses in 10 minutes on input IN4";
    290 PULSE_LIMIT_IN5: u32, ReadWrite, "Most pulses in 10 minutes on input IN5";
    291 PULSE_LIMIT_IN6: u32, ReadWrite, "Most pulses in 10 minutes on input IN6";
    292 COUNTER_S: u32, ReadWrite, "Counter of input S, which is a leak sensor unless it is set to count";
    293 COUNTER_IN1: u32, ReadWrite, "Counter of input IN1", counter(256);
    294 COUNTER_IN2: u32, ReadWrite, "Counter of input IN2", counter(257);
    295 COUNTER_IN3: u32, ReadWrite, "Counter of input IN3", counter(258);
    296 COUNTER_IN4: u32, ReadWrite, "Counter of input IN4", counter(259);
    297 COUNTER_IN5: u32, ReadWrite, "Counter of input IN5", counter(260);
    298 COUNTER_IN6: u32, ReadWrite, "Counter of input IN6", counter(261);
    299 RESISTANCES_IN: Resistances, ReadOnly, "Present resistances of inputs IN1 to IN6";
}
