//! Frames alone, for firmware with its own transport: asks for the time and reads the reply.
//! Only `main`'s error type needs `std`.

use altey_modbus::frame::{Message, reply_len};
use altey_modbus::message::{ReadTime, Reply, Request};
use altey_modbus::{Collector, Frame, MAX_FRAME_LEN};
use hex_literal::hex;

/// Subfunction 4, laid out from the specification's tables, with a byte of noise before the reply.
const SENT: &[u8] = &hex!("01 41 04 f2 00 095d");
const RECEIVED: &[u8] = &hex!("ff 01 41 04 f2 0b 00 0000015fe407823c 01a4 7d4e");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let address = 1;
    let number = 0xF2; // a new one for each request
    let request = Request::ReadTime(ReadTime);
    let mut buffer = [0; MAX_FRAME_LEN];
    let sent = request.emit(address, number, &mut buffer)?;
    assert_eq!(sent, SENT);

    let is_ours = |frame: &Frame<'_>| frame.address == address;
    let mut collector = Collector::<MAX_FRAME_LEN>::new();
    for &byte in RECEIVED {
        let parse = |bytes| Frame::parse(bytes).ok().filter(is_ours);
        if let Some(frame) = collector.push(byte, |bytes| reply_len(sent, bytes), parse) {
            let Reply::Time(clock) = Reply::parse(&request, &frame)? else {
                return Err("the relay refused".into());
            };
            if Message::parse(frame.data)?.number == number {
                assert_eq!(clock.utc.0, 0x015F_E407_823C); // milliseconds since 1970
                assert_eq!(clock.offset.raw(), 420); // minutes
                return Ok(());
            }
        }
    }
    Err("no reply".into())
}
