//! Input: a carrier, then steps. Each is a byte of flags and a piece: a function code and data.
#![no_main]

use decast_dsbp::catalog::{ArchiveKind, ErrorCode};
use decast_dsbp::device::{Ring, Storage};
use decast_dsbp::link::{Device, Instant, Responder};
use decast_dsbp::message::{Reply, Request};
use decast_dsbp::{Address, Carrier::*, Frame, frame::discovery, sim};
use meterwire_fuzz::{piece, replies, show};

const JUNK: u8 = 1;
const BROADCAST: u8 = 2;
const PROTECTED: u8 = 4;
const HOLES: u8 = 8;
/// Given whole and half a minute later, not as a stream.
const PACKET: u8 = 16;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&first, mut input)) = input.split_first() else {
        return;
    };
    let carrier = [Serial, OneWire, Nfc, Lorawan, Cbor][usize::from(first % 5)];
    let mut meter = sim::meter(Address::from_bytes([0x12, 0x34, 0x56, 0x78])).with_carrier(carrier);
    // A small ring keeps searches quick.
    meter.storage().set_archive(
        ArchiveKind::Hourly,
        Ring {
            size: 100,
            last: 30,
        },
        90,
    );
    let (mut responder, mut id, mut now) = (Responder::new(meter), 0, Instant::from_millis(0));
    let (mut buffer, mut reply_buffer) = ([0; 255], [0; 255]);

    while let (Some(&flags), Some(message)) = (input.split_off_first(), piece(&mut input)) {
        let storage = responder.device().storage();
        storage.set_write_protected(flags & PROTECTED != 0);
        storage.set_holes(flags & HOLES != 0);
        let to = if flags & BROADCAST != 0 {
            Address::BROADCAST
        } else {
            storage.address()
        };
        let chunk = 1 << (flags >> 5);
        if flags & JUNK != 0 {
            for reply in replies(&mut responder, message, chunk) {
                assert!(
                    Frame::parse(carrier, &reply).is_ok() || discovery::parse_reply(&reply).is_ok()
                );
            }
            continue;
        }
        let Some((&function @ 1.., data)) = message.split_first() else {
            continue;
        };
        id += 1;
        let Ok(bytes) = Frame {
            address: Some(to),
            function,
            id,
            data,
        }
        .emit(carrier, &mut buffer) else {
            continue;
        };
        let request = Frame::parse(carrier, bytes).unwrap();
        let answers = if flags & PACKET != 0 || carrier == Lorawan {
            now = now.after(30_000);
            let reply = responder
                .device()
                .answer(bytes, &mut reply_buffer, now)
                .unwrap();
            Vec::from_iter((!reply.is_empty()).then(|| reply.to_vec()))
        } else {
            // A new responder, to which no request can look like the echo of an earlier reply.
            responder = Responder::new(responder.device().clone());
            replies(&mut responder, bytes, chunk)
        };
        assert_eq!(
            answers.len(),
            usize::from(request.address != Some(Address::BROADCAST))
        );
        for answer in &answers {
            let frame = Frame::parse(carrier, answer).unwrap();
            assert_eq!((frame.address, frame.id), (request.address, id));
            let refusal = Reply::refusal(&frame).unwrap();
            assert_ne!(refusal, Some(ErrorCode::None));
            match Request::parse(&request) {
                Ok(request) => show(&Reply::parse(&request, &frame).unwrap()),
                Err(_) => assert!(refusal.is_some()),
            }
        }
    }

    // Whatever came before, the board's revision can be read.
    let address = Some(responder.device().storage().address());
    let probe = Frame {
        address,
        function: 0x0A,
        id: 0xA55A,
        data: &[4, 0],
    }
    .emit(carrier, &mut buffer)
    .unwrap();
    let answers = replies(&mut responder, probe, 255);
    assert_eq!(answers.len(), 1);
    let frame = Frame::parse(carrier, &answers[0]).unwrap();
    assert_eq!(
        (frame.function, frame.id, frame.data.len()),
        (0x0A, 0xA55A, 8)
    );
});
