//! The input is the mode, the reply limit and the size of a read, and then pieces. A piece's first
//! byte says how the rest is sent: 0 as a request, 1 as it is, 2 as a translated request, 3 as a
//! packet, and 4 lets time pass.
#![no_main]

use meterwire_fuzz::{piece, replies, show, with_crc};
use tmk_n100::catalog::Mode;
use tmk_n100::device::Storage;
use tmk_n100::gprs::{MAX_PACKET_LEN, Packet};
use tmk_n100::link::{Device, Extent, Instant, Responder};
use tmk_n100::message::{Reply, Request};
use tmk_n100::{Frame, frame, sim};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [mode, limit, chunk, ref pieces @ ..] = *input else {
        return;
    };
    let (mut input, mut calculator) = (pieces, sim::calculator(1));
    calculator.storage().set_mode(Mode::from_code(mode % 4));
    calculator
        .storage()
        .set_reply_limit(256 - usize::from(limit));
    let mut modem = tmk_n100::device::Modem::new(calculator.clone());
    let (mut serial, mut ms, mut buffer) = (Responder::new(calculator), 0, [0; MAX_PACKET_LEN]);

    while let Some([how, bytes @ ..]) = piece(&mut input) {
        let now = Instant::from_millis(ms);
        match how % 5 {
            0 => {
                let request = with_crc(&[&[serial.device().storage().address()], bytes].concat());
                let replies = replies(&mut serial, &request, chunk.into());
                if request.len() >= 4
                    && frame::request_len(&request, true) == Extent::Len(request.len())
                {
                    assert_eq!(replies.len(), 1);
                    check(&request, &replies[0]);
                }
            }
            1 => {
                for reply in replies(&mut serial, bytes, chunk.into()) {
                    Frame::parse(&reply).unwrap();
                }
                for reply in replies(&mut Responder::new(modem.clone()), bytes, chunk.into()) {
                    Packet::parse(&reply).unwrap();
                }
            }
            2 => {
                let request = with_crc(&[&[modem.storage().address()], bytes].concat());
                let packet = with_crc(
                    &[
                        &[0x50, *how, 7][..],
                        &(request.len() as u16).to_le_bytes(),
                        &request,
                    ]
                    .concat(),
                );
                let (was_connected, id) = (modem.is_connected(), u16::from_le_bytes([*how, 7]));
                match Packet::parse(modem.answer(&packet, &mut buffer, now).unwrap()).unwrap() {
                    Packet::Translation(reply) if was_connected && reply.id == id => {
                        match bytes.first() {
                            Some(..0x80) => check(&request, reply.frame),
                            _ => assert!(reply.frame.is_empty()),
                        }
                    }
                    Packet::Error {
                        command: 0x50,
                        id: echoed,
                        ..
                    } if !was_connected && echoed == id => {}
                    other => panic!("{other:?}"),
                }
            }
            3 => {
                if let Ok(reply @ [_, ..]) = modem.answer(&with_crc(bytes), &mut buffer, now) {
                    show(&Packet::parse(reply).unwrap());
                    assert_eq!(reply[0] & 0x7F, bytes[0]);
                }
            }
            _ => {
                ms += 1000 * u32::from(*how);
                let now = Instant::from_millis(ms);
                if modem.request_due(now) == Some(0) {
                    show(
                        &Packet::parse(modem.connection_request(&mut buffer, now).unwrap())
                            .unwrap(),
                    );
                }
            }
        }
    }

    let identify = with_crc(&[0, 0x11]);
    assert_eq!(replies(&mut serial, &identify, 1)[0][3..9], *b"TMK100");
    let (accept, now) = (with_crc(&[2, 1]), Instant::from_millis(ms));
    assert_eq!(modem.answer(&accept, &mut buffer, now), Ok(&accept[..]));
    let packet = with_crc(&[&[0x50, 0, 0, 4, 0], &identify[..]].concat());
    assert_eq!(
        modem.answer(&packet, &mut buffer, now).unwrap()[8..14],
        *b"TMK100"
    );
});

fn check(asked: &[u8], answered: &[u8]) {
    let (request, reply) = (
        Frame::parse(asked).unwrap(),
        Frame::parse(answered).unwrap(),
    );
    assert_eq!(
        (reply.address, reply.function & 0x7F),
        (request.address, request.function)
    );
    assert_eq!(
        frame::reply_len(asked, answered),
        Extent::Len(answered.len())
    );
    match Request::parse(&request) {
        Ok(request) => show(&Reply::parse(&request, &reply).unwrap()),
        Err(_) => assert!(reply.exception().unwrap().is_some()),
    }
}
