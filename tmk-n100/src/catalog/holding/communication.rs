//! The settings of the ports, the digital outputs and GPRS.

use common_wire::unit::Minute;
use common_wire::{Quantity, Secret, Text};

use crate::catalog::Mode::Operation;
use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Communication at COMMUNICATION: Register, ReadWrite;

    40592 PORT1_ADDRESS port1_address: u8, "Address on port 1", range(1, 255), mode(Operation);
    40593 PORT1_MODE port1_mode: PortMode, "Mode of port 1; code 3 is allowed but has no name", range(0, 3), mode(Operation);
    40594 PORT1_DELAY port1_delay: u8, "Timeout delay of port 1", mode(Operation);
    40595 PORT2_ADDRESS port2_address: u8, "Address on port 2", range(1, 255), mode(Operation);
    40596 PORT2_DELAY port2_delay: u8, "Timeout delay of port 2", mode(Operation);
    40597 MODEM_INIT modem_init: Text<'static>, "Initialisation string of the modem: up to 40 bytes", registers(20), mode(Operation);
    40617 MODEM_RINGS modem_rings: u8, "Number of rings", mode(Operation);
    40618 LINE_SEIZE_TIME line_seize_time: Quantity<u16, Minute>, "When the line is seized, from midnight", mode(Operation);
    40619 LINE_RELEASE_TIME line_release_time: Quantity<u16, Minute>, "When the line is released, from midnight", mode(Operation);
    40620 FLOW_FILTER_DEPTH flow_filter_depth: u8, "Depth of the flow filter", range(1, 16), mode(Operation);
    40621 FLOW_FILTER_RESET flow_filter_reset: f32, "Factor that resets the flow filter", float_range(1.05, 100.0), mode(Operation);
    40623 OUTPUT_CONTROL output_control: OutputControl, "Control register of the digital outputs", range(0, 0x3F3F);
    40624 OUTPUT_POLARITY output_polarity: Outputs, "Polarity of the digital outputs", range(0, 0x3F);
    40625 DOUT1_MODE dout1_mode: OutputMode, "What drives DOUT1", range(0, 10);
    40626 DOUT2_MODE dout2_mode: OutputMode, "What drives DOUT2", range(0, 10);
    40627 DOUT3_MODE dout3_mode: OutputMode, "What drives DOUT3", range(0, 11);
    40628 DOUT4_MODE dout4_mode: OutputMode, "What drives DOUT4", range(0, 10);
    40629 DOUT5_MODE dout5_mode: OutputMode, "What drives DOUT5", range(0, 10);
    40630 DOUT6_MODE dout6_mode: OutputMode, "What drives DOUT6", range(0, 11);
    40631 HARDWARE_MASK1 hardware_mask1: HardwareFaults, "Hardware fault mask 1 of the outputs";
    40632 HARDWARE_MASK2 hardware_mask2: HardwareFaults, "Hardware fault mask 2 of the outputs";
    40633 EXTERNAL_MASK1 external_mask1: ExternalEvents, "External event mask 1 of the outputs";
    40634 EXTERNAL_MASK2 external_mask2: ExternalEvents, "External event mask 2 of the outputs";
    40635 SYSTEM_MASK1 system_mask1: SystemEvents, "System event mask 1 of the outputs";
    40636 SYSTEM_MASK2 system_mask2: SystemEvents, "System event mask 2 of the outputs";
    40637 CONDITION1_FORMULA condition1_formula: u32, "Condition 1: byte 0 is the formula, bytes 1 and 2 its parameters";
    40639 CONDITION1_FACTOR condition1_factor: f32, "Coefficient of condition 1";
    40641 CONDITION2_FORMULA condition2_formula: u32, "Condition 2: byte 0 is the formula, bytes 1 and 2 its parameters";
    40643 CONDITION2_FACTOR condition2_factor: f32, "Coefficient of condition 2";
    40645 CONDITION3_FORMULA condition3_formula: u32, "Condition 3: byte 0 is the formula, bytes 1 and 2 its parameters";
    40647 CONDITION3_FACTOR condition3_factor: f32, "Coefficient of condition 3";
    40649 CONDITION4_FORMULA condition4_formula: u32, "Condition 4: byte 0 is the formula, bytes 1 and 2 its parameters";
    40651 CONDITION4_FACTOR condition4_factor: f32, "Coefficient of condition 4";
    40653 DOUT3_FORMULA dout3_formula: u32, "Frequency at DOUT3: byte 0 is the formula, bytes 1 and 2 its parameters";
    40655 DOUT3_FACTOR1 dout3_factor1: f32, "Coefficient 1 of the frequency at DOUT3";
    40657 DOUT3_FACTOR2 dout3_factor2: f32, "Coefficient 2 of the frequency at DOUT3";
    40659 DOUT6_FORMULA dout6_formula: u32, "Frequency at DOUT6: byte 0 is the formula, bytes 1 and 2 its parameters";
    40661 DOUT6_FACTOR1 dout6_factor1: f32, "Coefficient 1 of the frequency at DOUT6";
    40663 DOUT6_FACTOR2 dout6_factor2: f32, "Coefficient 2 of the frequency at DOUT6";
    40665 APN apn: Text<'static>, "Access point name: up to 16 bytes", registers(8), mode(Operation);
    40673 PROVIDER_PHONE provider_phone: Text<'static>, "Telephone number of the provider: up to 16 bytes", registers(8), mode(Operation);
    40681 GPRS_LOGIN gprs_login: Text<'static>, "Login for the access point: up to 16 bytes", registers(8), mode(Operation);
    40689 GPRS_PASSWORD gprs_password: Secret<'static>, "Password for the access point: up to 16 bytes", registers(8), mode(Operation);
    40697 SERVER_IP server_ip: IpAddress, "Address of the server", mode(Operation);
    40699 SERVER_PORT server_port: u16, "UDP port of the server", mode(Operation);
    40700 CLIENT_PORT client_port: u16, "UDP port of the client", mode(Operation);
    40701 KEEP_ALIVE_INTERVAL keep_alive_interval: u16, "Interval at which the UDP channel is kept alive", mode(Operation);
    40702 KEEP_ALIVE_ATTEMPTS keep_alive_attempts: u16, "Attempts to keep the UDP channel alive", mode(Operation);
    40703 ALLOW_ANY_ADDRESS allow_any_address: u16, "Allow requests from any address", mode(Operation);
    40704 SCHEDULE schedule: Schedule, "Kind of polling schedule", mode(Operation);
    40705 WEEKLY_SCHEDULE weekly_schedule: Weekdays, "Days of the weekly schedule", range(0, 0x7F), mode(Operation);
    40706 MONTHLY_SCHEDULE monthly_schedule: MonthDays, "Days of the monthly schedule", range(0, 0x7FFF_FFFF), mode(Operation);
    40708 POLL_START poll_start: Quantity<u16, Minute>, "Start of the polling interval, from midnight", range(0, 1439), mode(Operation);
    40709 POLL_END poll_end: Quantity<u16, Minute>, "End of the polling interval, from midnight", range(0, 1439), mode(Operation);
    40710 POLL_INTERVAL poll_interval: u16, "Polling interval", mode(Operation);
    40711 GPRS_HARDWARE_MASK gprs_hardware_mask: HardwareFaults, "Hardware faults that start a connection", mode(Operation);
    40712 GPRS_EXTERNAL_MASK gprs_external_mask: ExternalEvents, "External events that start a connection", mode(Operation);
    40713 GPRS_SYSTEM_MASK gprs_system_mask: SystemEvents, "System events that start a connection", mode(Operation);
    40714 INCOMING_CALL_TRIGGER incoming_call_trigger: u16, "Trigger of an incoming call", mode(Operation);
    40715 MODEM_WATCHDOG_INTERVAL modem_watchdog_interval: u8, "Interval of the watchdog that resets the modem", mode(Operation);
    40716 MODEM_RESET_OUTPUT modem_reset_output: ResetOutput, "Output that resets the modem", mode(Operation);
}
