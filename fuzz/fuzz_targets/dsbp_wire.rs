//! Input: a carrier, then pieces in pairs: a request and its reply, each a function code and data.
#![no_main]

use decast_dsbp::catalog::{ArchiveChannelId, ChannelId, ParamInfo};
use decast_dsbp::frame::discovery;
use decast_dsbp::link::Extent;
use decast_dsbp::message::{Reply, Request};
use decast_dsbp::{Address, Carrier, Carrier::*, Frame};
use meterwire_fuzz::{piece, show, with_crc};

const ADDRESS: Address = Address::from_bytes([0x12, 0x34, 0x56, 0x78]);
const ID: u16 = 0xD9C1;

/// Lays a frame out without the crate's help.
fn wrap(carrier: Carrier, message: &[u8]) -> Option<Vec<u8>> {
    let (function, data) = message.split_at_checked(1)?;
    let (address_len, len_len, crc_len) = match carrier {
        Serial => (4, 1, 2),
        OneWire => (0, 1, 1),
        Nfc => (0, 1, 2),
        Cbor => (4, 1, 0),
        _ => (0, 0, 0),
    };
    let len = [u8::try_from(address_len + len_len + message.len() + 2 + crc_len).ok()?];
    let body = [
        &ADDRESS.to_bytes()[..address_len],
        function,
        &len[..len_len],
        data,
        &ID.to_le_bytes(),
    ]
    .concat();
    Some(match crc_len {
        2 => with_crc(&body),
        1 => [
            &body[..],
            &[crc::Crc::<u8>::new(&crc::CRC_8_NRSC_5).checksum(&body)],
        ]
        .concat(),
        _ => body,
    })
}

fn raw(carrier: Carrier, bytes: &[u8]) {
    if let Ok(frame) = Frame::parse(carrier, bytes) {
        assert_eq!(carrier.extent(bytes), Extent::Len(bytes.len()));
        assert_eq!(frame.emit(carrier, &mut [0; 300]), Ok(bytes));
    }
    if let Ok(address) = discovery::parse_reply(bytes) {
        assert_eq!(discovery::emit_reply(address, &mut [0; 10]), Ok(bytes));
        assert!(
            address
                .number()
                .is_none_or(|number| Address::new(number) == Ok(address))
        );
    }
}

fn catalog(bytes: &[u8]) {
    let &[low, high, ref value @ ..] = bytes else {
        return;
    };
    for sample in [
        ChannelId(low).value(value),
        ArchiveChannelId(low).value(value),
    ] {
        show(&(sample, sample.to_string(), sample.as_f32()));
    }
    let Some(info) = ParamInfo::find(u16::from_le_bytes([low, high & 1])) else {
        return;
    };
    match info.parse(value) {
        Ok(parsed) => {
            show(&(parsed, parsed.to_string()));
            assert_eq!(
                info.parse(info.unpadded(value).unwrap())
                    .unwrap()
                    .to_string(),
                parsed.to_string()
            );
        }
        Err(_) => assert!(info.check(value).is_err()),
    }
}

fn exchange(carrier: Carrier, request: &[u8], reply: &[u8]) -> Option<()> {
    let mut buffer = [0; 300];
    let bytes = wrap(carrier, request)?;
    raw(carrier, &bytes);
    let request = Request::parse(&Frame::parse(carrier, &bytes).unwrap()).ok()?;
    show(&request);
    if let Ok(built) = request.emit(carrier, ADDRESS, ID, &mut buffer) {
        assert_eq!(built, bytes);
    }
    let bytes = wrap(carrier, reply)?;
    let reply = Reply::parse(&request, &Frame::parse(carrier, &bytes).unwrap()).ok()?;
    show(&reply);
    // Not the same bytes: an empty journal place and the fields below a period are not kept.
    let built = reply.emit(carrier, ADDRESS, ID, &mut buffer).ok()?;
    assert_eq!(built.len(), bytes.len());
    assert_eq!(
        Reply::parse(&request, &Frame::parse(carrier, built).unwrap()).unwrap(),
        reply
    );
    Some(())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&first, mut input)) = input.split_first() else {
        return;
    };
    let carrier = [Serial, OneWire, Nfc, Lorawan, Cbor][usize::from(first % 5)];
    raw(carrier, input);
    for start in 0..input.len().min(64) {
        if let Extent::Len(len) = carrier.extent(&input[start..]) {
            assert!(len >= carrier.overhead());
            raw(carrier, input[start..].get(..len).unwrap_or_default());
        }
    }
    while let Some(request) = piece(&mut input) {
        let reply = piece(&mut input).unwrap_or_default();
        raw(carrier, &with_crc(request));
        catalog(request.get(1..).unwrap_or_default());
        exchange(carrier, request, reply);
    }
});
