//! The simulated Altey relay. The input is its PDU limit, and then pieces, each of a kind and its
//! bytes: 0 is a subfunction and data, 1 a function and data, 2 a broadcast, and 3 junk.
#![no_main]

use altey_modbus::frame::{FUNCTION, Message};
use altey_modbus::link::Responder;
use altey_modbus::message::{Reply, Request};
use altey_modbus::{Frame, Layout, sim};
use meterwire_fuzz::{piece, replies, show, with_crc};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&limit, mut input)) = input.split_first() else {
        return;
    };
    let mut relay = sim::relay(1).with_max_pdu(limit);
    relay.storage().set_samples(8);
    let (mut responder, mut last_reply) = (Responder::new(relay), Vec::new());
    while let Some(bytes) = piece(&mut input) {
        let &[kind, code, ref data @ ..] = bytes else {
            continue;
        };
        let data = &data[..data.len().min(249)];
        let message = |address| {
            with_crc(&[&[address, FUNCTION, code, kind, data.len() as u8], data].concat())
        };
        let sent = match kind % 4 {
            0 => message(1),
            1 => with_crc(&[&[1, code], data].concat()),
            2 => message(0),
            _ => bytes[1..].to_vec(),
        };
        // Whatever begins as the last reply is taken for its echo.
        if !last_reply.is_empty() && sent.starts_with(&last_reply) {
            continue;
        }
        let mut answers = replies(&mut responder, &sent, usize::from(kind / 4) * 4 + 1);
        // Each request that is buried in junk takes a silence of its own to come out.
        if kind % 2 == 1 {
            (0..sent.len() / 4).for_each(|_| answers.extend(replies(&mut responder, &[], 1)));
        }
        last_reply = answers.last().cloned().unwrap_or(last_reply);
        for answer in &answers {
            assert_eq!(Frame::parse(answer).unwrap().address, 1);
            assert!(answer.len() <= usize::from(limit.clamp(16, 253)) + 3);
        }
        match kind % 4 {
            0 => {
                assert_eq!(answers.len(), 1);
                let frame = Frame::parse(&answers[0]).unwrap();
                let message = Message::parse(frame.data).unwrap();
                assert_eq!(
                    (frame.function, message.subfunction, message.number),
                    (FUNCTION, code, kind)
                );
                match Request::parse(&Frame::parse(&sent).unwrap(), Layout::DEFAULT) {
                    Ok(request) => show(&Reply::parse(&request, &frame).unwrap()),
                    Err(_) => assert!(
                        matches!(message.data, [1..0x80]),
                        "a malformed request is refused"
                    ),
                }
            }
            1 if matches!(code, 3 | 6 | 16) => {
                if let Ok(request) = Request::parse(&Frame::parse(&sent).unwrap(), Layout::DEFAULT)
                {
                    assert_eq!(answers.len(), 1);
                    show(&Reply::parse(&request, &Frame::parse(&answers[0]).unwrap()).unwrap());
                }
            }
            2 => assert!(answers.is_empty()),
            _ => {}
        }
        assert!(responder.device().open_files() <= 4);
    }
    let answers = replies(&mut responder, &with_crc(&[1, 3, 0x04, 0x1C, 0, 1]), 8);
    assert_eq!(answers, [with_crc(&[1, 3, 2, 0x01, 0xF4])]);
});
