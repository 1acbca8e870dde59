//! The client's procedures against the simulated meter, on faulty lines, over both drivers.
//!
//! Expected times come from `chrono`, and expected values from the simulator's documented formula.

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta, Timelike};
use decast_dsbp::catalog::{
    ArchiveChannelId, ArchiveKind, ChannelId, ErrorCode, JournalEvent, JournalKind, ParamInfo,
    Sample, archive, channel, param,
};
use decast_dsbp::client::{Dsbp, Select};
use decast_dsbp::device::{Meter, Ring};
use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
use decast_dsbp::sim::{self, Memory};
use decast_dsbp::{Address, BuildError, Carrier, Error, Link, LocalTime, Quantity};

const ADDRESS: Address = Address::from_bytes([0x00, 0x12, 0x34, 0x56]);

type SimLink<'c> = Link<Wire<'c, Meter<Memory>>, &'c VirtualClock>;

fn link(faults: Faults, prepare: impl FnOnce(&mut Memory)) -> SimLink<'static> {
    let mut meter = sim::meter(ADDRESS);
    prepare(meter.storage());
    Wire::new(Box::leak(Box::default()), meter, faults).link()
}

fn midnight(year: i32, month: u32, day: u32) -> NaiveDateTime {
    NaiveDate::from_ymd_opt(year, month, day).unwrap().into()
}

fn local(time: NaiveDateTime) -> LocalTime {
    LocalTime::date(time.year() as u16, time.month() as u8, time.day() as u8).at(
        time.hour() as u8,
        0,
        0,
    )
}

/// Hours since 1970 in UTC, of a time in the simulator's zone.
fn hours(time: NaiveDateTime) -> u32 {
    (time.and_utc().timestamp() / 3600 - 3) as u32
}

/// What the simulator holds in archive channel 8.
fn volume(hours: u32) -> Option<f32> {
    (hours % 7 != 3).then(|| 8.0 + hours as f32 / 4.0)
}

common_wire::on_both_drivers!(decast_dsbp, "drivers/procedures.rs");
