//! A meter in memory, for tests. It has every channel and parameter of the catalog.
//!
//! ```
//! use decast_dsbp::catalog::channel;
//! use decast_dsbp::{Address, sim};
//!
//! let mut meter = sim::meter(Address::new(12_345_678)?);
//! meter.storage().set_channel(channel::TOTAL_VOLUME, 5.0);
//! meter.storage().set_write_protected(true);
//! # Ok::<(), decast_dsbp::BuildError>(())
//! ```
//!
//! # At the start
//!
//! - Write protection is off, so everything writable can be written. The service password is
//!   [`PASSWORD`].
//! - The clock shows 2025-01-01 00:00:00 in zone +3 at instant zero, and runs with the instants
//!   that requests come at.
//! - Channel 8 reads 70.5 m³. Values stay still, and a write changes only its own channel.
//! - Each journal has [`JOURNAL_SIZE`] places, filled from index 0, one entry a day from
//!   2024-12-01 12:00:00: two metrological, four system and three general. Writes add to the
//!   general journal, and the jumper to the system journal.
//!
//! # Archives
//!
//! Records are computed, not stored, and do not follow the clock. Each has the time at which its
//! period starts in zone +3.
//!
//! | Archive | Places | Records | Oldest | Latest | Its index |
//! | --- | --- | --- | --- | --- | --- |
//! | Hourly | 9000 | 9000 | 2023-12-23 00:00 | 2024-12-31 23:00 | 1234 |
//! | Daily | 500 | 366 | 2024-01-01 | 2024-12-31 | 365 |
//! | Monthly | 60 | 12 | 2024-01 | 2024-12 | 11 |
//!
//! With `t` a record's Unix time and `h = t / 3600`, channel `n` holds, exactly:
//!
//! | Channels | Value |
//! | --- | --- |
//! | Temperatures, flows and shares: 3, 4, 12, 19, 21, 23 to 25 | `n + (h % 24) / 4.0` |
//! | The other floats | `n + h / 4.0` |
//! | Resets and errors: 13, 26 | `h % 4` |
//! | Times: 20, 22 | `t + n` |
//! | Integers: 33 to 46 | `1000 * h + n` |
//!
//! After [`Memory::set_holes`], the places where `h % 7 == 3` are empty.
//!
//! # Other states
//!
//! [`Memory::add_quirk`] gives the meter old firmware, a small buffer, an unset clock and more: see
//! [`Quirk`]. To test a poller, use [`Memory::add_records`], [`Memory::clear_archive`] and
//! [`Memory::clear_journal`]; another address or `MCU_SERIAL_NUMBER` makes it another meter.
//! [`plausible`] is a meter with believable values.

mod archive;
mod channels;
mod flat;
mod journal;
mod memory;
mod parameters;
mod plausible;
mod quirks;

pub use memory::Memory;
pub use quirks::Quirk;

use common_wire::UtcTime;

use crate::device::Meter;
use crate::frame::Address;

/// The service password at the start.
pub const PASSWORD: u64 = 12_345_678;

/// How many places each journal has.
pub const JOURNAL_SIZE: u32 = 64;

/// The zone at the start, and the one in which the archives' periods begin.
const ZONE: i8 = 3;

/// A simulated meter on a serial line.
pub fn meter(address: Address) -> Meter<Memory> {
    Meter::new(Memory::new(address))
}

/// The cold-water meter of a flat, at 2025-01-01 00:00:00 in zone +3.
///
/// - It was put in 14 months before, and counts 120 to 240 litres a day, most of them in the
///   morning and the evening. Each address has its own days.
/// - It has the current channels 8, 9, 12, 13, 18, 35, 36 and 41, and the archive channels 1, 2, 8,
///   9, 12, 13, 26, 34, 35 and 45. Its rings have 1488 hours, 366 days and 60 months.
/// - The water flows with the clock, and a record is written when its period ends. It has the
///   period's start as its time, and the totals at its end. So hours add up to days, days to
///   months, and the latest total leads up to the current one.
/// - Its only fault is a magnet, for one hour in 2000.
/// - Parameters that follow from none of this are those of [`meter`].
pub fn plausible(address: Address) -> Meter<Memory> {
    plausible_at(address, UtcTime::from_unix(archive::END_UNIX))
}

/// Like [`plausible`], with a clock that shows `now` at instant zero. That should be after 2001.
pub fn plausible_at(address: Address, now: UtcTime) -> Meter<Memory> {
    Meter::new(Memory::plausible(address, now))
}
