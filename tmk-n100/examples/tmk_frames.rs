//! Frames alone, for firmware with its own transport: asks for a temperature and reads the reply.
//! Only `main`'s error type needs `std`.
//!
//! A register reply has no id, so a late one passes for the next. Only a `Client` guards against that.

use hex_literal::hex;
use tmk_n100::catalog::{System, input};
use tmk_n100::client::Get;
use tmk_n100::frame::reply_len;
use tmk_n100::link::Operation;
use tmk_n100::{Collector, Frame, MAX_FRAME_LEN, modbus};

/// Register 30085, laid out from the specification's tables, with a byte of noise before the reply.
const SENT: &[u8] = &hex!("01 04 0054 0001 701a");
const RECEIVED: &[u8] = &hex!("ff 01 04 02 1b71 73e4");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let address = 1;
    let get = Get(input::system::T1.of(System::One));
    let mut buffer = [0; 8];
    let request = modbus::build(address, &mut buffer, |data| Ok(get.request(data)?.function))?;
    assert_eq!(request, SENT);

    let is_ours = |frame: &Frame<'_>| frame.address == address;
    let mut collector = Collector::<MAX_FRAME_LEN>::new();
    for &byte in RECEIVED {
        let parse = |bytes| Frame::parse(bytes).ok().filter(is_ours);
        if let Some(frame) = collector.push(byte, |bytes| reply_len(request, bytes), parse) {
            if frame.exception()?.is_some() {
                return Err("the calculator refused".into());
            }
            assert_eq!(get.reply(frame.data)?.raw(), 7025); // 70.25 °C
            return Ok(());
        }
    }
    Err("no reply".into())
}
