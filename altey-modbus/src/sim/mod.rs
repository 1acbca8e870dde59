//! A relay in memory, for tests. Its ids and values are made up, and are no model's memory map.
//!
//! ```
//! use altey_modbus::catalog::JournalKind;
//!
//! let mut relay = altey_modbus::sim::relay(1);
//! relay.storage().set_samples(25_000); // Each oscillogram is now over 1 MB.
//! relay.storage().grow_journal(JournalKind::Events, 2, 3); // Two new records at every third request.
//! assert_eq!(relay.storage().record_numbers(JournalKind::Events).count(), 300);
//! ```
//!
//! The clock shows 2025-01-01 00:00:00 UTC at instant zero, in a zone 180 minutes ahead, and runs
//! with the instants that requests come at. There are two ports and all 20 identity items. Command
//! 14 closes the breaker, which is open at the start.
//!
//! | Registers | Content |
//! | --- | --- |
//! | 0x0002 | Writing 0xA081 resets the alarms, which is journalled |
//! | 0x0108 to 0x0110 | The local time, which is written whole |
//! | 0x0139 | 0x0080 |
//! | 0x041C | 500 |
//! | Others below 0x0500 | 0 |
//!
//! | Parameters | Ids | Value |
//! | --- | --- | --- |
//! | Binary, of each type | 0 to 15 | On unless `id % 3` is 2; input 2 is on once the breaker is closed |
//! | Analog, secondary | 0 to 7 | Three currents of `2.5 + id / 4` A, three voltages of `54 + id` V, 50 Hz and 42 % |
//! | Analog, primary | 0 to 7 | Currents 120 times, and voltages 100 times, as great |
//! | Maxima, of each type | 0 to 7 | 1.25 times the analog value, `id + 1` hours before the start |
//! | Accumulators | 0 to 3 | `1000 * (id + 1)` |
//! | Settings | 0 to 63 | Two programs, of which the first is active |
//!
//! | Setting | Raw range | Step | Scale | Programs 1 and 2 |
//! | --- | --- | --- | --- | --- |
//! | 4 | 0 to 1 | 1 | 1 | 0, 0 |
//! | 5 | -10 to 10 | 1 | 1 % | 0, 0 |
//! | 52 | 10 to 10 000 | 1 | 0.01 A | 500, 600 |
//! | 53 | 0 to 60 000 | 5 | 1 ms | 500, 600 |
//! | Others | 0 to 10 000 | 1 | 0.01 A if even, 0.01 s if odd | `100 + id`, `200 + id` |
//!
//! Each journal has room for 300 records. At the start there are 300 of events, 150 messages, 100
//! setting changes, 50 alarm resets and 30 fault locations. The event descriptor has 24 slots for
//! events. It and the alarm descriptor have unused slots, whose bits are always set. [`large_journal`]
//! is a relay with a journal of a real size.
//!
//! The 24 oscillograms are COMTRADE 2013 files of 500 samples at 1 kHz, with three currents and
//! four status channels. They are computed as they are read, and so are their zlib streams.

mod clock;
mod comtrade;
mod deflate;
mod feeder;
mod files;
mod journal_states;
mod journals;
mod large_journal;
mod memory;
mod states;
mod tables;

pub use large_journal::{LARGE_BUFFER_LEN, LargeJournal, large_journal};
pub use memory::Memory;

use crate::catalog::Timestamp;
use crate::device::Relay;

/// The size of each of the simulated relay's two buffers.
pub const BUFFER_LEN: usize = 8192;

/// The clock at the start, before which the journals and oscillograms end.
const START_MS: u64 = 1_735_689_600_000;

const HOUR_MS: u64 = 3_600_000;

/// A simulated relay.
pub fn relay(address: u8) -> Relay<Memory, BUFFER_LEN> {
    Relay::new(Memory::new(address))
}

/// A relay on a 10 kV feeder, whose values are believable and agree with each other. It has the
/// ids, the settings and the starting time of [`relay`]; [`Memory::plausible`] starts at any time.
///
/// | Part | Content |
/// | --- | --- |
/// | Analog values | A load of 105 to 270 A that follows the time of day, on 600/5 A; about 5.9 kV to earth, on 10 000/100 V |
/// | History | 90 days, with a daily self-test in the events and the messages, the last 15 minutes before the start |
/// | Faults | Five, between two phases. Each has an oscillogram, and from its start: the pickup at 100 ms, the trip at 300 ms, the open breaker and the fault's location at 400 ms, the reclosing at 2.4 s and an alarm reset at 15 minutes. The current follows from the distance |
/// | Maxima | Those of the history |
/// | Accumulators 0 and 1 | The trips and the reclosings |
/// | Signals | Input 2 shows the closed breaker. Output signals 0 to 2 are the pickup, the trip and the alarm |
/// | Setting 53 | The trip's delay, 200 ms in program 1, by the one change in the journal |
pub fn plausible(address: u8) -> Relay<Memory, BUFFER_LEN> {
    Relay::new(Memory::plausible(address, Timestamp(START_MS)))
}
