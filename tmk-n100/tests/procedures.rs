//! The client's procedures against the simulated calculator, on faulty lines, over both drivers.
//!
//! Expected times come from `chrono`, and expected values from the simulator's documented formula.

use chrono::{Datelike, Months, NaiveDate, NaiveDateTime, TimeDelta, Timelike};
use tmk_n100::catalog::{ArchiveKind, Mode, RegisterInfo, Ring, System, holding, input, view};
use tmk_n100::client::{Query, Select};
use tmk_n100::device::Calculator;
use tmk_n100::gprs::{Action, Connection};
use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
use tmk_n100::message::{Blocks, Direction, Page};
use tmk_n100::sim::{self, Memory};
use tmk_n100::{Error, Exception, Link, LocalTime, Refusal};

use ArchiveKind::{Daily, Faults as FaultArchive, Hourly, Journal, Monthly};

/// Each archive with its size and its tail.
const RINGS: [(ArchiveKind, u16, u16); 5] = [
    (Hourly, 1488, 501),
    (Daily, 366, 101),
    (Monthly, 48, 11),
    (FaultArchive, 200, 51),
    (Journal, 300, 71),
];

type SimLink = Link<Wire<'static, Calculator<Memory>>, &'static VirtualClock>;

fn link(faults: Faults, prepare: impl FnOnce(&mut Memory)) -> SimLink {
    let mut calculator = sim::calculator(1);
    prepare(calculator.storage());
    Wire::new(Box::leak(Box::default()), calculator, faults).link()
}

fn midnight(year: i32, month: u32, day: u32) -> NaiveDateTime {
    NaiveDate::from_ymd_opt(year, month, day).unwrap().into()
}

fn local(time: NaiveDateTime) -> LocalTime {
    LocalTime::date(time.year() as u16, time.month() as u8, time.day() as u8).at(
        time.hour() as u8,
        time.minute() as u8,
        time.second() as u8,
    )
}

/// The number and the time of every page of a full ring, oldest first.
fn whole((kind, size, tail): (ArchiveKind, u16, u16)) -> Vec<(u16, LocalTime)> {
    let time = |age: u16| match kind {
        Hourly => midnight(2025, 1, 1) - TimeDelta::hours(age.into()),
        Daily => midnight(2025, 1, 1) - TimeDelta::days(age.into()),
        Monthly => midnight(2025, 1, 1) - Months::new(age.into()),
        FaultArchive => midnight(2025, 1, 1) - TimeDelta::seconds(30_000 * i64::from(age)),
        _ => midnight(2025, 1, 1) - TimeDelta::seconds(25_000 * i64::from(age)),
    };
    (0..size)
        .map(|ordinal| ((tail + ordinal) % (size + 1), local(time(size - ordinal))))
        .collect()
}

/// Checks that the page is whole and all of one record, and gives its number and its time.
fn checked(page: Page<'_>, blocks: Blocks) -> (u16, LocalTime) {
    let time = page
        .time()
        .unwrap_or_else(|| LocalTime::from_bytes(page.as_bytes()[..6].try_into().unwrap()));
    let hours = (midnight(time.year.into(), time.month.into(), time.day.into())
        - midnight(2000, 1, 1))
    .num_hours() as u32
        + u32::from(time.hour);
    if page.kind().has_blocks() {
        assert_eq!(
            page.common().unwrap().cold_water_temperature.raw(),
            500 + (hours % 97) as i16
        );
        assert_eq!(page.crc_mismatches(), Blocks::empty());
        for (system, number) in System::ALL.into_iter().zip(1..) {
            let values = page.system(system).map(|block| {
                (
                    block.channel_faults.bits(),
                    block.hot_water_energy.value,
                    block.totals.is_some(),
                )
            });
            let expected = (
                256 * hours + number,
                (100 * number + 10) as f32 + (hours % 97) as f32 / 16.0,
                page.kind() != Hourly,
            );
            assert_eq!(
                values,
                blocks.contains(Blocks::system(system)).then_some(expected)
            );
        }
    } else {
        assert_eq!(page.as_bytes()[8..12], hours.to_le_bytes());
    }
    (page.number(), time)
}

common_wire::on_both_drivers!(tmk_n100, "drivers/procedures.rs");
