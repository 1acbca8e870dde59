//! Listing the oscillograms after a cursor, oldest first.

use common_wire::link::{
    Call, Cursor, Gap, GapCause, Lend, Operation, Place, Procedure, Progress, Resume, Since, Walk,
};
use common_wire::{Be, BuildError, Seq, Writer};

use super::Oscillograms;
use super::failure::is_too_much;
use super::oscillogram::{PAGE_LEN, entries_that_fit, mark};
use super::serial;
use crate::message::{CountOscillograms, Fault, Oscillogram, ReadOscillograms, Refusal};

const PROTOCOL: u8 = 3;

/// The code by which subfunction 23 knows the oscillograms. The journals have the other codes.
const SERIES: u8 = 4;

/// How many replies in a row may bring the walk no nearer.
const MAX_IDLE: u8 = 32;

/// Lists the oscillograms after a [`Cursor`], oldest first, each with the index that it has when
/// it is read.
///
/// An oscillogram has no number, so the cursor knows its own by its time, duration and signal, and
/// looks for it first where its rank from the oldest puts it. So:
///
/// - once that one is gone, nothing tells how many are missing, or that none is;
/// - a memory that was cleared and has filled up again is reported as overtaken;
/// - in a full memory, entries that are alike in all three fields pass for one.
#[derive(Clone, Debug)]
pub struct OscillogramsSince {
    step: Step,
    /// The last entry that was delivered. Its position is the list's length in the high 16 bits and
    /// its rank in the low ones: 1 for the oldest, and 0 for the place before that.
    place: Option<Place>,
    gap: Option<Gap>,
    is_gap_reported: bool,
    count: u16,
    /// The least index that the last entry can have now.
    index: u16,
    search: Search,
    idle: u8,
    page_len: u16,
    request: ReadOscillograms,
    /// The last page, which outlives its reply since a count may have to confirm it.
    entries: [Option<Oscillogram>; PAGE_LEN as usize],
    /// How many at its start are still to be delivered.
    left: u16,
    delivered: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Reject(BuildError),
    Identify,
    FirstCount,
    /// Reads around the last entry, to find it and those after it.
    Follow,
    /// The last entry is not within the count, which may have grown.
    Recount,
    Oldest,
    /// The page of so many entries ended with the oldest only if the count still stands.
    ConfirmOldest(u16),
    Done,
}

/// How the last entry is being looked for.
#[derive(Clone, Copy, Debug, Default)]
struct Search {
    /// Whether it is thought to be at the index, and not only somewhere beyond.
    is_near: bool,
    /// Whether the index comes from the cursor's rank, which may be out of date.
    is_guess: bool,
}

impl Resume for Oscillograms {
    type Since = OscillogramsSince;

    fn since(self, cursor: Option<Cursor>) -> OscillogramsSince {
        let place = cursor.map(|cursor| cursor.place(PROTOCOL, SERIES));
        let place = place.transpose();
        OscillogramsSince {
            step: place.map_or_else(Step::Reject, |_| Step::Identify),
            place: place.unwrap_or(None),
            gap: None,
            is_gap_reported: true,
            count: 0,
            index: 0,
            search: Search::default(),
            idle: 0,
            page_len: PAGE_LEN,
            request: ReadOscillograms { index: 0, count: 0 },
            entries: [None; PAGE_LEN as usize],
            left: 0,
            delivered: 0,
        }
    }
}

const fn before_oldest(device: u32) -> Place {
    Place {
        protocol: PROTOCOL,
        series: SERIES,
        device,
        position: 0,
        time: 0,
        mark: 0,
    }
}

impl OscillogramsSince {
    fn position(&self) -> u64 {
        self.place.map_or(0, |place| place.position)
    }

    fn take_device(&mut self, device: u32) {
        let place = self.place.get_or_insert(before_oldest(device));
        let is_replaced = place.device != 0 && device != 0 && place.device != device;
        if device != 0 {
            place.device = device;
        }
        if is_replaced {
            self.lose_place(GapCause::Replaced);
        }
        self.step = Step::FirstCount;
    }

    fn lose_place(&mut self, cause: GapCause) {
        self.place = self.place.map(|place| before_oldest(place.device));
        self.gap = Some(Gap::new(cause, None));
        self.is_gap_reported = false;
    }

    fn start_from_oldest(&mut self) {
        self.step = match self.count {
            0 => Step::Done,
            _ => Step::Oldest,
        };
    }

    fn take_count(&mut self, count: u16) {
        let earlier = core::mem::replace(&mut self.count, count);
        let rank = self.position() as u16;
        match self.step {
            Step::ConfirmOldest(len) if count == earlier && len > 0 => self.deliver(len),
            _ if rank == 0 => self.start_from_oldest(),
            Step::FirstCount if count > 0 => {
                self.index = count.saturating_sub(rank);
                self.search.is_near = true;
                self.search.is_guess = self.index > 0;
                self.step = Step::Follow;
            }
            _ if self.index < count => self.step = Step::Follow,
            _ if self.search.is_guess && count > 0 => {
                self.index = 0;
                self.search = Search::default();
                self.step = Step::Follow;
            }
            _ => {
                self.lose_place(if count < (self.position() >> 16) as u16 {
                    GapCause::Cleared
                } else if self.delivered > 0 {
                    GapCause::Overwritten
                } else {
                    GapCause::Overtaken
                });
                self.start_from_oldest();
            }
        }
    }

    /// Delivers the first `len` entries of the page, from the last of them up.
    fn deliver(&mut self, len: u16) {
        self.left = len;
        self.index = self.request.index;
        self.search.is_near = true;
        self.search.is_guess = false;
        self.step = match self.index {
            0 => Step::Done,
            _ => Step::Follow,
        };
    }

    fn next_page(&self, page_len: u16) -> ReadOscillograms {
        // Some room behind the entry catches it when new ones have pushed it on.
        let slack = page_len / 4;
        let (index, end) = match self.step {
            Step::Oldest => (self.count.saturating_sub(page_len), self.count),
            _ if self.search.is_near => (
                self.index.saturating_sub(page_len - 1 - slack),
                self.index.saturating_add(1 + slack),
            ),
            _ => (
                self.index.saturating_sub(1),
                self.index.saturating_add(page_len - 1),
            ),
        };
        ReadOscillograms {
            index,
            count: end.min(self.count).saturating_sub(index),
        }
    }

    /// Where the last delivered entry is in the page.
    fn find(&self) -> Option<u16> {
        let place = self.place?;
        let mut matches = (0..).zip(&self.entries).filter_map(|(at, entry)| {
            entry
                .filter(|entry| (entry.time.0, mark(entry)) == (place.time, place.mark))
                .map(|_| at)
        });
        let expected = self.index.saturating_sub(self.request.index);
        let early = matches.clone().last().filter(|_| self.search.is_guess);
        matches.find(|&at| at >= expected).or(early)
    }

    fn take_page(&mut self, mut entries: Seq<'_, Oscillogram, Be>) {
        let len = entries.len() as u16;
        self.entries.fill_with(|| entries.next());
        let is_short = len < self.request.count;
        if is_short && len > 0 {
            self.page_len = len;
        }
        let end = self.request.index.saturating_add(len);
        if self.step == Step::Oldest {
            self.step = Step::ConfirmOldest(if is_short { 0 } else { len });
        } else if let Some(at) = self.find() {
            self.deliver(at);
        } else {
            if end > self.index {
                self.index = end;
                self.search.is_near = false;
                self.idle = self.idle.saturating_sub(1);
            }
            if is_short || self.index >= self.count {
                self.step = Step::Recount;
            }
        }
    }
}

impl Procedure for OscillogramsSince {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.left > 0 || !self.is_gap_reported {
            return Ok(None);
        }
        Ok(Some(match self.step {
            Step::Done => return Ok(None),
            Step::Reject(error) => return Err(error.into()),
            _ if self.idle > MAX_IDLE => return Err(Fault::NoProgress),
            Step::Identify => serial::request(data)?,
            Step::FirstCount | Step::Recount | Step::ConfirmOldest(_) => {
                CountOscillograms.request(data)?
            }
            Step::Follow | Step::Oldest => {
                self.request = self.next_page(entries_that_fit(data).min(self.page_len).max(2));
                self.request.request(data)?
            }
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.idle = self.idle.saturating_add(data.is_ok().into());
        match (self.step, data) {
            (Step::Identify, _) => self.take_device(serial::fingerprint(data)?),
            (Step::Follow | Step::Oldest, Err(fault))
                if is_too_much(&fault) && self.request.count > 2 =>
            {
                self.page_len = self.request.count / 2;
            }
            (Step::Follow | Step::Oldest, _) => self.take_page(self.request.reply(data?)?),
            _ => self.take_count(CountOscillograms.reply(data?)?),
        }
        Ok(())
    }

    fn repeat(&mut self) -> bool {
        true
    }
}

impl Lend<'_> for OscillogramsSince {
    type Item = (u16, Oscillogram);
}

impl Walk for OscillogramsSince {
    fn item(&mut self, _: &[u8]) -> Result<Option<(u16, Oscillogram)>, Fault> {
        if let (Some(gap), false) = (self.gap, self.is_gap_reported) {
            self.is_gap_reported = true;
            return Err(Fault::Gap(gap));
        }
        let Some(at) = self.left.checked_sub(1) else {
            return Ok(None);
        };
        let entry = self.entries.get(usize::from(at)).copied().flatten();
        let entry = entry.ok_or(Fault::NoValue)?;
        let index = self.request.index.saturating_add(at);
        let rank = self.count.saturating_sub(index).max(1);
        self.left = at;
        self.idle = 0;
        self.delivered = self.delivered.saturating_add(1);
        self.place = self.place.map(|place| Place {
            position: u64::from(self.count) << 16 | u64::from(rank),
            time: entry.time.0,
            mark: mark(&entry),
            ..place
        });
        Ok(Some((index, entry)))
    }

    fn progress(&self) -> Progress {
        let waiting = u32::from(self.index) + u32::from(self.left);
        Progress {
            done: self.delivered,
            total: self.delivered.saturating_add(waiting),
        }
    }

    fn gap(&self) -> Option<Gap> {
        self.gap
    }
}

impl Since for OscillogramsSince {
    fn cursor(&self) -> Option<Cursor> {
        self.place.map(Cursor::new)
    }
}
