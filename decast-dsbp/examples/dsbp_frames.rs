//! Frames alone, for firmware with its own transport: asks for two channels and reads the reply.
//! Only `main`'s error type needs `std`.

use decast_dsbp::catalog::ChannelId;
use decast_dsbp::message::{ReadChannels, Reply, Request};
use decast_dsbp::{Address, Carrier, Collector, Frame, MAX_FRAME_LEN};
use hex_literal::hex;

/// The specification's example, with a byte of noise before the reply.
const SENT: &[u8] = &hex!("12345678 13 0c 0829 c1d9 9a88");
const RECEIVED: &[u8] = &hex!("ff 12345678 13 16 0000a040 0a00000000000000 c1d9 cfc6");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let carrier = Carrier::Serial;
    let address = Address::new(12_345_678)?;
    let id = 0xD9C1; // a new one for each request
    let channels = [ChannelId(8), ChannelId(41)];
    let request = Request::ReadChannels(ReadChannels {
        channels: channels[..].into(),
    });
    let mut buffer = [0; MAX_FRAME_LEN];
    assert_eq!(request.emit(carrier, address, id, &mut buffer)?, SENT);

    let is_ours = |frame: &Frame<'_>| frame.address == Some(address) && frame.id == id;
    let mut collector = Collector::<MAX_FRAME_LEN>::new();
    for &byte in RECEIVED {
        let parse = |bytes| Frame::parse(carrier, bytes).ok().filter(is_ours);
        if let Some(frame) = collector.push(byte, |bytes| carrier.extent(bytes), parse) {
            let Reply::ReadChannels(readings) = Reply::parse(&request, &frame)? else {
                return Err("the meter refused".into());
            };
            let values = readings.map(|reading| reading.value().as_f32());
            assert!(values.eq([Some(5.0), Some(10.0)])); // m³ and µl
            return Ok(());
        }
    }
    Err("no reply".into())
}
