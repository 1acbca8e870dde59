//! The client's procedures against the simulated relay, on faulty lines, over both drivers.

use altey_modbus::catalog::{Compression, IdentityItem, JournalKind, ParameterKind, ReplyCode};
use altey_modbus::client::{Inflater, Query};
use altey_modbus::device::Relay;
use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
use altey_modbus::link::{Progress, StdPort};
use altey_modbus::message::{Block, Detail, OscillogramPath, Selection, Setting};
use altey_modbus::sim::{self, BUFFER_LEN, Memory};
use altey_modbus::{Error, Layout, Link, Refusal};

type SimLink = Link<Wire<'static, Relay<Memory, BUFFER_LEN>>, &'static VirtualClock>;

fn link(faults: Faults, prepare: impl FnOnce(&mut Memory)) -> SimLink {
    let mut relay = sim::relay(1);
    prepare(relay.storage());
    Wire::new(Box::leak(Box::default()), relay, faults).link()
}

fn true_numbers(link: &mut SimLink, kind: JournalKind) -> Vec<u64> {
    link.port()
        .device()
        .storage()
        .record_numbers(kind)
        .collect()
}

#[track_caller]
fn assert_tidy(link: &mut SimLink) {
    let relay = link.port().device();
    assert_eq!((relay.open_files(), relay.is_buffer_held()), (0, false));
}

/// A mebibyte that has both runs and noise, so that its stream is long and uses the whole window.
fn mebibyte() -> &'static [u8] {
    let byte = |n: u32| {
        if n % 30_000 < 9000 {
            (n % 30_000).pow(2) >> 7
        } else {
            n.wrapping_mul(n).wrapping_mul(2_654_435_761) >> 26
        }
    };
    (0..1 << 20)
        .map(|n| byte(n) as u8)
        .collect::<Vec<_>>()
        .leak()
}

common_wire::on_both_drivers!(altey_modbus, "drivers/procedures.rs");
