//! What the UARTs of real HALs do, on models of them, over both drivers.

use std::cell::RefCell;

use common_wire::link::embedded_io::ErrorKind::{ConnectionReset, InvalidData, Other, OutOfMemory};
use common_wire::link::{ByteTime, Config, Error, Link, PortKind, Responder, Rs485, WhileBusy};
use decast_dsbp::Address;
use decast_dsbp::catalog::ChannelId;
use decast_dsbp::message::ReadChannels;
use hex_literal::hex;
use meterwire_tests::sealed;
use meterwire_tests::uart::{Habits, Uart};

const ADDRESS: Address = Address::from_bytes([0, 0, 0, 1]);

/// A meter whose first channel is 70.5, and that refuses a longer list with error 2. It ignores a
/// damaged request.
fn meter(request: &[u8]) -> Vec<u8> {
    match *request {
        [ref body @ .., _, _] if sealed(body) != request => Vec::new(),
        [0, 0, 0, 1, 0x13, 11, _, low, high, _, _] => {
            sealed(&[0, 0, 0, 1, 0x13, 14, 0, 0, 0x8D, 0x42, low, high])
        }
        [.., low, high, _, _] => sealed(&[0, 0, 0, 1, 0, 11, 2, low, high]),
        _ => Vec::new(),
    }
}

/// A request of 10 bytes and `count` more.
fn channels(count: usize) -> ReadChannels<'static> {
    static IDS: [ChannelId; 60] = [ChannelId(8); 60];
    ReadChannels {
        channels: IDS[..count].into(),
    }
}

common_wire::on_both_drivers!(decast_dsbp, "drivers/uarts.rs");
