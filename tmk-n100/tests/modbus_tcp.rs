//! Modbus TCP as literal bytes on a virtual clock: the client over both drivers, and the gateway.

use std::pin::pin;
use std::task::{Context, Waker};

use hex_literal::hex;
use tmk_n100::catalog::ArchiveKind;
use tmk_n100::client::{Query, Select};
use tmk_n100::link::sim::Step::{self, Babble, Close, Expect, Send, Wait};
use tmk_n100::link::sim::{Faults, Script, VirtualClock, Wire};
use tmk_n100::link::{Device, Event, Instant, PortKind, Responder, Traced, embedded_io};
use tmk_n100::message::{ReadRegisters, WriteRegister};
use tmk_n100::modbus::Table;
use tmk_n100::modbus::tcp::{Frame, Gateway, ModbusTcp};
use tmk_n100::{AsyncClient, BuildError, Config, Error, Exception, Link, Refusal, sim};

const READ: ReadRegisters = ReadRegisters {
    table: Table::Holding,
    address: 0,
    count: 1,
};

/// The first request and its reply, 42.
const Q1: &[u8] = &hex!("1234 0000 0006 01 03 0000 0001");
const R1: &[u8] = &hex!("1234 0000 0005 01 03 02 002A");
/// The second request and its reply, 7.
const Q2: &[u8] = &hex!("1235 0000 0006 01 03 0000 0001");
const R2: &[u8] = &hex!("1235 0000 0005 01 03 02 0007");

type Scripted = Link<Script<'static>, &'static VirtualClock>;

fn scripted(steps: &[Step<'static>], retries: u8) -> Scripted {
    let clock = Box::leak(Box::default());
    let config = Config::network().retries(retries);
    let mut link = Script::link(clock, steps.to_vec().leak()).with_config(config);
    link.line().next_id = 0x1233;
    link
}

fn joined(parts: &[&[u8]]) -> &'static [u8] {
    parts.concat().leak()
}

common_wire::on_both_drivers!(tmk_n100, "drivers/modbus_tcp.rs");

#[test]
fn a_dropped_call_leaves_its_half_of_a_frame_to_the_next() {
    for cut in 0..R1.len() {
        let (head, tail) = R1.split_at(cut);
        let steps = [Expect(Q1), Send(head), Expect(Q2), Send(tail), Send(R2)];
        let mut link = scripted(&steps, 0);
        let clock = *link.clock();
        let mut calculator = AsyncClient::new(ModbusTcp::new(link), 1);
        {
            let mut call = pin!(calculator.request(READ));
            let context = &mut Context::from_waker(Waker::noop());
            while clock.get().millis() < 20 {
                assert!(call.as_mut().poll(context).is_pending());
            }
        }
        let reply = embassy_futures::block_on(calculator.request(READ));
        assert_eq!(reply.unwrap().get(0), Some(7), "{cut}");
    }
}

#[test]
fn frames_are_checked_and_built() {
    let frame = Frame::parse(R1).unwrap();
    let expected = Frame {
        transaction: 0x1234,
        unit: 1,
        function: 3,
        data: &hex!("02 002A"),
    };
    assert_eq!(frame, expected);
    assert_eq!(frame.emit(&mut [0; 11]), Ok(R1));
    assert_eq!(
        frame.emit(&mut [0; 3]),
        Err(BuildError::NoRoom {
            needed: 11,
            available: 3
        })
    );

    let with_data = |data| Frame { data, ..frame };
    let mut buffer = [0; 300];
    let longest = with_data(&[0; 252]).emit(&mut buffer).unwrap();
    assert_eq!(longest[..8], hex!("1234 0000 00FE 01 03"));
    assert_eq!(Frame::parse(longest), Ok(with_data(&[0; 252])));
    assert!(with_data(&[0; 253]).emit(&mut buffer).is_err());

    for (bytes, text) in [
        (&R1[..5], "the length at byte 4 needs 2 bytes, but 1 remain"),
        (
            &R1[..10],
            "wrong length of the frame: expected 11 bytes, found 10",
        ),
        (
            &hex!("0001 0002 0002 01 11"),
            "wrong protocol id: expected 0, found 2",
        ),
        (
            &hex!("0001 0000 0001 01"),
            "invalid length of a Modbus TCP frame: 1 (0x01)",
        ),
        (
            joined(&[&hex!("0001 0000 00FF"), &[1; 255]]),
            "invalid length of a Modbus TCP frame: 255 (0xFF)",
        ),
    ] {
        assert_eq!(Frame::parse(bytes).unwrap_err().to_string(), text);
    }
}

#[test]
fn a_gateway_answers_for_a_device_that_does_not() {
    let mut gateway = Gateway::new(sim::calculator(1));
    let mut answer = |request: &[u8]| {
        let mut buffer = [0; 260];
        let reply = gateway.answer(request, &mut buffer, Instant::from_millis(0));
        reply.unwrap().to_vec()
    };
    // Another unit.
    assert_eq!(
        answer(&hex!("0007 0000 0006 09 03 0000 0001")),
        hex!("0007 0000 0003 09 83 0B")
    );
    // A request that is a byte short.
    assert_eq!(
        answer(&hex!("0008 0000 0005 01 03 0000 00")),
        hex!("0008 0000 0003 01 83 0B")
    );
    // The device's own refusal.
    assert_eq!(
        answer(&hex!("0009 0000 0006 01 03 F000 0001")),
        hex!("0009 0000 0003 01 83 02")
    );
    // Fifteen pages of the journal make 249 bytes, and sixteen 265.
    assert_eq!(
        answer(&hex!("000A 0000 0007 01 41 04 00 0000 0F"))[..8],
        hex!("000A 0000 00F7 01 41")
    );
    assert_eq!(
        answer(&hex!("000B 0000 0007 01 41 04 00 0000 10")),
        hex!("000B 0000 0003 01 C1 0B")
    );
}

#[test]
fn a_gateway_masks_what_its_device_masks() {
    let gateway = Gateway::new(sim::calculator(1));
    let address = tmk_n100::catalog::holding::PASSWORD_ENTRY.address();
    let head = hex!("0001 0000 0009 01 10");
    let unlock = joined(&[&head, &address.to_be_bytes(), &hex!("0001 02 3132")]);
    let shown_len = gateway.secret_from(unlock).unwrap();
    assert!((head.len()..=unlock.len() - 2).contains(&shown_len));
    assert_eq!(gateway.secret_from(&unlock[1..]), Some(0));
    assert_eq!(gateway.secret_from(&hex!("0001 0000 0002 01 11")), None);
}
