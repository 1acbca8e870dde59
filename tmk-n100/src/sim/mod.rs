//! A calculator in memory, for tests. It has the whole register map and five full archives.
//!
//! ```
//! use tmk_n100::catalog::{Mode, Temperature, input};
//!
//! let mut calculator = tmk_n100::sim::calculator(1);
//! calculator.storage().set(input::AIR_TEMPERATURE, Temperature::new(2150))?;
//! calculator.storage().set_mode(Mode::Operation);
//! # Ok::<(), tmk_n100::BuildError>(())
//! ```
//!
//! # At the start
//!
//! - It is `TMK100`, variant 21, firmware 2.0, serial number 100234, at the site `SIM1`.
//! - It is in setup mode and on RS-232. The password is [`PASSWORD`], and is not in use.
//! - The clock shows 2025-01-01 00:00:00 at instant zero, and runs with the instants that requests
//!   come at. The start of operation stays at that time.
//! - System `s` has scheme `s`. System 2 counts in GJ, and the others in Gcal.
//! - Values stay still. A write changes only its own setting, except that the address, the password,
//!   the reset of counters and the erasure after 30 s take effect.
//!
//! With `a` an item's address on the wire, its number before scaling is as follows. The shared
//! temperatures and pressure, the counts of failures and the addresses have values of their own.
//!
//! | Item | Value |
//! | --- | --- |
//! | Total | `1000 * a`, and the fraction `a / 512` |
//! | Float | `a / 8`; with a range, its lower end |
//! | Flags, switch, state of an input | 0 |
//! | Integer with a range; code | The `a`-th of those allowed, counting round from 0 |
//! | Temperature | `2000 + 10 * a` |
//! | Other 8, 16 and 32 bits | `a % 100`, `4000 + a` and `100_000 + a` |
//!
//! # Archives
//!
//! Pages are computed, not stored, and do not follow the clock. Each ring is full, and its one
//! spare page is erased.
//!
//! | Archive | Size | Tail | Head | Newest page | Pages are apart by |
//! | --- | --- | --- | --- | --- | --- |
//! | Hourly | 1488 | 501 | 500 | 2024-12-31 23:00 | An hour |
//! | Daily | 366 | 101 | 100 | 2024-12-31 | A day |
//! | Monthly | 48 | 11 | 10 | 2024-12 | A month |
//! | Faults | 200 | 51 | 50 | 2024-12-31 15:40:00 | 30 000 s |
//! | Journal | 300 | 71 | 70 | 2024-12-31 17:03:20 | 25 000 s |
//!
//! Let `h` be the whole hours from 2000-01-01 to a page's time, `r = h % 97` and `s` the system's
//! number. `i` counts three like fields from 0, and `k` the eight amounts in the order heating, hot
//! water, G1 to G3, V1 to V3. Before scaling:
//!
//! | Common block | Value |
//! | --- | --- |
//! | Time without power; with it | `r % 5`; the rest of the period |
//! | Cold water's temperature and pressure; air | `500 + r`, `3000 + r`; `-1000 - r` |
//! | Hardware faults, external events, system events | `0x1000 + r`, `0x2000 + r`, `0x3000 + r` |
//! | Total time with power; without it | `60 * h`; `h / 2` |
//!
//! | System block | Value |
//! | --- | --- |
//! | Amount; its total | `100 * s + 10 * k + r / 16.0`; `100 * s + 10 * k + h` |
//! | Temperature | `9000 - 2000 * i + 100 * s + r` |
//! | Pressure | `6000 - 1000 * i + 100 * s + r` |
//! | Channel faults; system faults | `256 * h + s`; `256 * s + r` |
//! | Event time; its total | `10 * (i + 1) + s`; that plus `h` |
//! | Run time; its total | `50 + s`; `50 * h + s` |
//!
//! A journal entry has parameter `r`, and `h` and `h + 1` as its little-endian old and new values.
//! A fault page is laid out in the same way, with `0x8000 + r` in place of the parameter.
//!
//! # States that real calculators reach
//!
//! | State | Method of [`Memory`] |
//! | --- | --- |
//! | It began to operate years ago | [`set_start_of_operation`](Memory::set_start_of_operation) |
//! | The clock is not set | [`unset_time`](Memory::unset_time) |
//! | A mistyped year, or a clock that was set back | [`add_wrong_dates`](Memory::add_wrong_dates) |
//! | Days are missing | [`set_gap`](Memory::set_gap) |
//! | A short day or month | [`set_record_count`](Memory::set_record_count) |
//! | Monthly pages are made on another day | [`set`](Memory::set), with `holding::MONTHLY_ARCHIVE_DAY` |
//! | Some systems are not in use | [`set_systems_in_use`](Memory::set_systems_in_use) |
//! | Any total | [`set`](Memory::set) |
//! | A related model | [`set_identity`](Memory::set_identity) |
//! | Pages come in parts, or are erased | [`set_reply_limit`](Memory::set_reply_limit), [`set_erased`](Memory::set_erased) |
//! | New pages, an overtaken cursor, a cleared archive | [`add_pages`](Memory::add_pages), [`erase`](Memory::erase) |
//! | A replaced calculator | [`set`](Memory::set), with `holding::SERIAL_NUMBER` |
//!
//! # The plausible profile
//!
//! [`plausible()`] is a block of flats in winter, with the same identity, mode and sizes of rings.
//!
//! - Only system 1 is in use. Pipes 1 and 2 are its closed heating circuit, which follows the weather
//!   from October to April, and pipe 3 is hot water. Heat is mass times the difference of temperatures.
//! - It began on 1 October, two years before the clock's year. Hours add up to days, days to months
//!   that end with the day in 40112, and pages to the totals, within the rounding of an `f32`.
//! - Pages are written as time passes, whatever the clock is set to. Current values change each
//!   minute, which undoes a [`set`](Memory::set) of them.
//! - Every 47 days the supply's pressure is low for 20 minutes. That is its only fault.

mod archive;
mod building;
mod memory;
mod pattern;
mod plausible;
mod quirks;
mod registers;

pub use memory::Memory;

use common_wire::LocalTime;

use crate::device::{Calculator, Modem};

/// The password at the start, once it is put in use: `12345678`.
pub const PASSWORD: crate::Secret<'static> = crate::Secret::new(b"12345678");

/// The clock at the start, before which the archives end.
const START: LocalTime = LocalTime::date(2025, 1, 1);

/// The first time that a page can bear.
const EPOCH: LocalTime = LocalTime::date(2000, 1, 1);

/// In seconds.
const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

/// A simulated calculator on a serial line.
pub fn calculator(address: u8) -> Calculator<Memory> {
    Calculator::new(Memory::new(address))
}

/// A simulated calculator with [believable values](self#the-plausible-profile), whose clock starts at
/// 2025-01-15 12:30:00. [`Memory::plausible`] takes any other time.
pub fn plausible(address: u8) -> Calculator<Memory> {
    let now = LocalTime::date(2025, 1, 15).at(12, 30, 0);
    Calculator::new(Memory::plausible(address, now))
}

/// A simulated calculator that calls over GPRS.
pub fn modem(address: u8) -> Modem<Memory> {
    Modem::new(calculator(address))
}
