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
