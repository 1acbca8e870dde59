//! The frequency outputs, and the addresses and traffic of GPRS.

use common_wire::Quantity;
use common_wire::unit::Hertz;

use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Network at NETWORK: Register, ReadOnly;

    30458 DOUT3_FREQUENCY dout3_frequency: Quantity<f32, Hertz>, "Frequency at DOUT3";
    30460 DOUT6_FREQUENCY dout6_frequency: Quantity<f32, Hertz>, "Frequency at DOUT6";
    30462 DEVICE_IP device_ip: IpAddress, "Address of the calculator";
    30464 CLIENT_IP client_ip: IpAddress, "Address of the client";
    30466 SESSION_RECEIVED session_received: u32, "GPRS traffic received in this session";
    30468 SESSION_SENT session_sent: u32, "GPRS traffic sent in this session";
    30470 TOTAL_RECEIVED total_received: u32, "GPRS traffic received in all";
    30472 TOTAL_SENT total_sent: u32, "GPRS traffic sent in all";
}
