//! What converters and modems do to replies, on a virtual clock, over both drivers.

use std::cell::Cell;

use common_wire::link::{Config, Error, Event, EventKind, Pairing, PortKind, Reason, Traced};
use common_wire::modbus::{Exception, ReadRegisters, Table, WriteRegister};
use common_wire::{BuildError, ParseError};
use hex_literal::hex;
use meterwire_tests::converter::{Converter, Delivery};
use meterwire_tests::devices::{self, RING};
use meterwire_tests::sealed;
use tmk_n100::Refusal;
use tmk_n100::catalog::{ArchiveKind, RegisterInfo};
use tmk_n100::client::{Query, Select};

const fn input(address: u16) -> ReadRegisters {
    ReadRegisters {
        table: Table::Input,
        address,
        count: 1,
    }
}

/// Temperature t1 of systems 1 and 4, whose replies have one length.
const SYSTEM_1: ReadRegisters = input(84);
const SYSTEM_4: ReadRegisters = input(306);
const WRITE: WriteRegister = WriteRegister {
    address: 8,
    value: 7,
};

/// The address of the register that a request begins with.
fn address(request: &[u8]) -> u16 {
    u16::from_be_bytes([request[2], request[3]])
}

fn is_for(request: &[u8], read: ReadRegisters) -> bool {
    request[1] == 4 && address(request) == read.address
}

/// A calculator each of whose registers holds the address that was asked for.
fn calculator(request: &[u8]) -> Vec<u8> {
    devices::calculator(request, address(request))
}

fn after(delay: u32, request: &[u8]) -> Vec<Delivery> {
    vec![(delay, calculator(request))]
}

/// A calculator behind a line of `baud`, whose bytes are passed on in pieces of `piece_len`.
fn slow_line(baud: u32, piece_len: usize) -> impl FnMut(u32, &[u8]) -> Vec<Delivery> {
    let mut free_at = 0;
    move |now, request| {
        let millis = |bytes: usize| bytes as u32 * 10_000 / baud;
        // The calculator waits eight byte times.
        free_at = now.max(free_at) + millis(request.len() + 8);
        let reply = calculator(request);
        let pieces = reply.chunks(piece_len).map(|piece| {
            free_at += millis(piece.len());
            (free_at - now, piece.to_vec())
        });
        pieces.collect()
    }
}

fn count_of(converter: &Converter<'_>, is_counted: impl Fn(&[u8]) -> bool) -> usize {
    let requests = converter.requests();
    requests.iter().filter(|frame| is_counted(frame)).count()
}

common_wire::on_both_drivers!(tmk_n100, "drivers/converters.rs");

#[test]
fn a_relays_register_read_is_confirmed_by_its_clock() {
    let converter = Converter::new(|_, request| vec![(5, devices::relay(request, 500))]);
    converter.deliver(5, &sealed(&hex!("01 03 02 0007")));
    let mut relay = altey_modbus::Client::new(converter.link(Config::network()), 1, []);
    assert_eq!(relay.registers(0x0100, 1).unwrap().get(0), Some(500));
    // The reply that nobody asked for may be another master's.
    let functions: Vec<_> = converter.requests().iter().map(|frame| frame[1]).collect();
    assert_eq!(functions, [65, 65, 3, 65, 65, 65]);
}

#[test]
fn a_device_that_refuses_every_fence_is_still_read() {
    let converter = Converter::new(|_, request| match request[1] {
        3 => vec![(5, devices::relay(request, 500))],
        function => vec![(5, sealed(&[1, function | 0x80, 1]))],
    });
    let mut relay = altey_modbus::Client::new(converter.link(Config::network()), 1, []);
    for _ in 0..2 {
        assert_eq!(relay.registers(0x0100, 1).unwrap().get(0), Some(500));
        let refusal = altey_modbus::Refusal::Exception(Exception::IllegalFunction);
        assert_eq!(relay.time(), Err(Error::Refused(refusal)));
    }
    let mut calculator = tmk_n100::Client::new(converter.link(Config::network()), 1);
    let read = ReadRegisters {
        table: Table::Holding,
        ..SYSTEM_1
    };
    assert_eq!(calculator.request(read).unwrap().get(0), Some(500));
}

#[test]
fn a_heartbeat_does_not_hold_up_the_request_after_a_broadcast() {
    let converter = Converter::new(|_, request| match request[0] {
        0 => vec![],
        _ => vec![(5, devices::relay(request, 500))],
    });
    converter.beat(300, b"Q");
    let mut link = converter.link(Config::network());
    let mut all = altey_modbus::Client::new(&mut link, 0, []);
    assert_eq!(all.write_register(2, 0xA081), Ok(()));
    let mut relay = altey_modbus::Client::new(&mut link, 1, []);
    assert_eq!(relay.registers(0x0100, 1).unwrap().get(0), Some(500));
}

#[test]
fn a_trace_says_why_bytes_were_passed_over_and_masks_the_password() {
    let converter = Converter::new(|_, request| {
        let reply = calculator(request);
        let pieces = [request, &[0xFF, 0xFF], &reply, &reply];
        pieces.map(|bytes| (1, bytes.to_vec())).to_vec()
    });
    let mut lines = Vec::new();
    let tracer = |event: Event<'_>| lines.push((event.kind, event.to_string()));
    let mut calculator =
        tmk_n100::Client::new(Traced::new(converter.link(Config::network()), tracer), 1);
    assert_eq!(calculator.request(SYSTEM_4).unwrap().get(0), Some(306));
    assert_eq!(calculator.unlock("Zq7Zq7Zq".into()), Ok(()));
    assert_eq!(calculator.identify().unwrap().mnemonic, "TMK100");

    let own = lines.iter().position(|(kind, _)| *kind == EventKind::Sent);
    let texts: Vec<_> = lines[own.unwrap()..].iter().map(|(_, text)| text).collect();
    assert_eq!(
        texts[..5],
        [
            "> sent 01 04 01 32 00 01 91 F9",
            "< echo 01 04 01 32 00 01 91 F9",
            "< noise FF FF",
            "< received 01 04 02 01 32 39 75",
            "< stale 01 04 02 01 32 39 75",
        ]
    );
    assert!(texts[5].starts_with("> fence 01 03 00 00 00"));
    let stale = EventKind::PassedOver(Reason::Stale);
    assert!(
        lines
            .iter()
            .any(|(kind, text)| *kind == stale && text.ends_with("**"))
    );
    for part in ["5A 71", "37 5A", "71 37"] {
        assert!(texts.iter().all(|text| !text.contains(part)), "{texts:#?}");
    }
}

#[test]
fn a_busy_reply_to_a_repeated_fence_is_not_a_commands_refusal() {
    let mut sent = 0..;
    let converter = Converter::new(|_, request| match (sent.next().unwrap(), request) {
        (1, _) => vec![(1200, devices::relay(request, 500))],
        (2, _) => vec![(300, sealed(&hex!("01 C1 06")))],
        (_, &[1, 65, 39, number, ..]) => vec![(5, sealed(&[1, 65, 39, number, 1, 0]))],
        _ => vec![(5, devices::relay(request, 500))],
    });
    let mut relay = altey_modbus::Client::new(converter.link(Config::network()), 1, []);
    let command = altey_modbus::message::Control::CLOSE_BREAKER;
    assert_eq!(relay.control(command), Ok(()));
}

/// Calculators at any address, each of whose registers holds the address that was asked for.
fn any_calculator(request: &[u8]) -> Vec<u8> {
    let body = |frame: &[u8], address| [&[address], &frame[1..frame.len() - 2]].concat();
    sealed(&body(&calculator(&sealed(&body(request, 1))), request[0]))
}

#[test]
fn a_connection_lost_under_one_device_puts_all_in_doubt() {
    let cached = sealed(&hex!("02 04 02 011C"));
    let converter = Converter::new(|_, request| match request[1] {
        6 => vec![(5, vec![]), (15, cached.clone())],
        _ => vec![(20, any_calculator(request))],
    });
    let mut link = converter.link(Config::network());
    link.line().port_kind = PortKind::Reconnecting;
    link.line().pairing = Pairing::Fenced;
    for _ in 0..2 {
        let mut second = tmk_n100::Client::new(&mut link, 2);
        assert_eq!(second.request(SYSTEM_4).unwrap().get(0), Some(306));
        assert!(tmk_n100::Client::new(&mut link, 1).request(WRITE).is_err());
    }
}

#[test]
fn a_slow_device_is_fenced_anew_after_another_has_answered() {
    // The first device's confirmation is answered only at its second try, so one reply is owed.
    let mut sent = 0..;
    let converter = Converter::new(|_, request| match sent.next().unwrap() {
        3 => vec![],
        _ => vec![(20, any_calculator(request))],
    });
    let mut link = converter.link(Config::network());
    for address in [1, 2] {
        let mut calculator = tmk_n100::Client::new(&mut link, address);
        calculator.request(SYSTEM_4).unwrap();
    }
    let confirmation = converter.requests().swap_remove(4);
    assert_eq!(converter.requests()[3], confirmation);
    converter.deliver(10, &any_calculator(&confirmation));
    link.line().pairing = Pairing::Fenced;
    let alike = ReadRegisters {
        table: Table::Holding,
        address: 100,
        count: confirmation[5].into(),
    };
    let mut first = tmk_n100::Client::new(&mut link, 1);
    assert_eq!(first.request(alike).unwrap().get(0), Some(100));
}

#[test]
fn a_late_reply_that_may_hold_a_password_is_masked() {
    let converter = Converter::new(|_, request| after(20, request));
    converter.deliver(5, &sealed(&[&hex!("01 03 28")[..], &[b'Z'; 40]].concat()));
    let mut trace = String::new();
    let tracer = |event: Event<'_>| trace += &format!("{event}\n");
    let link = Traced::new(converter.link(Config::network()), tracer);
    tmk_n100::Client::new(link, 1).identify().unwrap();
    assert!(trace.contains("< stale 01 03 28 **") && !trace.contains("5A 5A"));
}
