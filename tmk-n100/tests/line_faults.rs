//! What real lines do to Modbus and to GPRS, as literal bytes on a virtual clock, over both drivers.

mod support;

use std::pin::pin;
use std::task::{Context, Waker};

use hex_literal::hex;
use support::sealed;
use tmk_n100::catalog::{ArchiveKind, holding};
use tmk_n100::client::{Query, Select};
use tmk_n100::gprs::{Action, ChangePort, Connection, PortFlags, State};
use tmk_n100::link::sim::Step::{self, Babble, Close, Expect, Send, Wait};
use tmk_n100::link::sim::{Script, VirtualClock};
use tmk_n100::link::{Responder, embedded_io};
use tmk_n100::message::{Blocks, Direction, ReadPages, ReadRegisters, WriteRegister};
use tmk_n100::modbus::Table;
use tmk_n100::{AsyncClient, Config, Error, Exception, Link, LocalTime, ParseError, Refusal, sim};

const READ: ReadRegisters = ReadRegisters {
    table: Table::Holding,
    address: 0,
    count: 1,
};
const Q: &[u8] = &hex!("01 03 0000 0001 840A");
const R: &[u8] = &hex!("01 03 02 002A 399B");
const WRITE: WriteRegister = WriteRegister {
    address: 2,
    value: 0xA081,
};
const W: &[u8] = &hex!("01 06 0002 A081 906A");

type Scripted = Link<Script<'static>, &'static VirtualClock>;

fn scripted(steps: &[Step<'static>], config: Config) -> (Scripted, &'static VirtualClock) {
    let clock = Box::leak(Box::default());
    (
        Script::link(clock, steps.to_vec().leak()).with_config(config),
        clock,
    )
}

fn no_retries() -> Config {
    Config::default().retries(0)
}

/// A reply to `Q` with another value.
fn stale() -> &'static [u8] {
    sealed(&hex!("01 03 02 0007"))
}

common_wire::on_both_drivers!(tmk_n100, "drivers/line_faults.rs");

mod device {
    use super::*;

    common_wire::on_both_drivers!(tmk_n100, "drivers/device_line.rs");
}

#[test]
fn a_cancelled_call_does_not_answer_the_next() {
    for delay in [5, 20, 900, 1900] {
        let (link, clock) = scripted(
            &[Expect(Q), Wait(delay), Send(stale()), Expect(Q), Send(R)],
            no_retries(),
        );
        let mut calculator = AsyncClient::new(link, 1);
        {
            let mut call = pin!(calculator.request(READ));
            while clock.get().millis() < 8 {
                assert!(
                    call.as_mut()
                        .poll(&mut Context::from_waker(Waker::noop()))
                        .is_pending()
                );
            }
        }
        assert_eq!(
            embassy_futures::block_on(calculator.request(READ))
                .unwrap()
                .get(0),
            Some(42)
        );
    }
}

#[test]
fn a_page_without_a_real_date_is_delivered_and_ends_no_span() {
    let rings = [&hex!("01 04 1E")[..], &[0; 24], &hex!("0009 0000 0003")].concat();
    let day = LocalTime::date(2024, 12, 5);
    for month in [0, 13] {
        for (direction, header, start, expected) in [
            (Direction::Forward, hex!("00 0000 00 0300"), 0, [0, 1, 2]),
            (Direction::Backward, hex!("01 0200 01 0900"), 2, [2, 1, 0]),
        ] {
            let request = [&hex!("01 41 04"), &header[..3], &[3]].concat();
            let mut reply = [&hex!("01 41 04"), &header[3..], &[3]].concat();
            for month in [12, month, 12] {
                reply.extend([24, month, 5].into_iter().chain([0; 13]));
            }
            let steps = [
                Expect(sealed(&hex!("01 04 013B 000F"))),
                Send(sealed(&rings)),
                Expect(sealed(&request)),
                Send(sealed(&reply)),
            ];
            let mut calculator = tmk_n100::Client::new(scripted(&steps, no_retries()).0, 1);
            let query = Query::new(ArchiveKind::Journal, Select::Dates(day, day));
            let mut walk = calculator.archive(query.direction(direction).resume(start));
            let pages = std::iter::from_fn(|| walk.next().unwrap().map(|page| page.number()));
            assert_eq!(pages.collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn a_span_is_checked_before_it_is_widened_to_whole_periods() {
    let day = |day| LocalTime::date(2024, 2, day);
    let time = |minute| day(1).at(10, minute, 0);
    for (kind, select) in [
        (ArchiveKind::Monthly, Select::Dates(day(20), day(5))),
        (ArchiveKind::Monthly, Select::Dates(day(0), day(5))),
        (ArchiveKind::Daily, Select::Times(time(30), time(10))),
        (ArchiveKind::Hourly, Select::Times(time(60), day(2))),
    ] {
        let mut calculator = tmk_n100::Client::new(scripted(&[], no_retries()).0, 1);
        let mut walk = calculator.archive(Query::new(kind, select));
        assert!(matches!(walk.next(), Err(Error::Request(_))), "{select:?}");
    }
}

#[test]
fn a_translation_holds_no_more_than_the_longest_frame() {
    let packet = |low, len| sealed(&[&[0x50, 0, 0, low, 1][..], &vec![0; len]].concat());
    assert!(tmk_n100::gprs::Packet::parse(packet(9, 265)).is_ok());
    assert!(matches!(
        tmk_n100::gprs::Packet::parse(packet(10, 266)),
        Err(ParseError::Length { found: 266, .. })
    ));
}
