//! Listing the oscillograms, newest first.

use common_wire::link::{
    Call, Gap, GapCause, Lend, Operation, Page, Place, Procedure, Progress, Walk,
};
use common_wire::{Be, Fixed, Seq, Writer};

use super::failure::is_too_much;
use crate::message::{CountOscillograms, Fault, Oscillogram, ReadOscillograms, Refusal};

pub(super) const ENTRY_LEN: usize = <Oscillogram as Fixed<Be>>::LEN;

/// The most entries that a frame holds.
pub(super) const PAGE_LEN: u16 = 16;

/// After so many counts, the list is taken to grow faster than its end can be counted.
const EXACT_COUNTS: u8 = 3;
const MAX_COUNTS: u8 = 12;

/// How many entries fit in the reply to a request that has the room of `data`.
pub(super) fn entries_that_fit(data: &Writer<'_>) -> u16 {
    let room = data.room().saturating_sub(1);
    // Counted, since the smallest cores cannot divide.
    (1..=PAGE_LEN)
        .take_while(|&count| usize::from(count) * ENTRY_LEN <= room)
        .count() as u16
}

/// The fingerprint by which stored formats know an oscillogram, which has no number of its own.
pub(super) fn mark(oscillogram: &Oscillogram) -> u32 {
    let mut bytes = [0; ENTRY_LEN];
    let written = oscillogram.encode(&mut Writer::new(&mut bytes));
    debug_assert!(written.is_ok());
    Place::fingerprint(&bytes)
}

/// Lists the oscillograms that the relay held at the first page, newest first, each once.
///
/// Each comes with the index that it had then. A new one moves every index on, which
/// [`arrived`](Self::arrived) tells, and may overwrite the oldest, which [`Walk::gap`] tells.
/// To notice that, each page begins with the last entry of the page before.
#[derive(Clone, Debug)]
pub struct Oscillograms {
    step: Step,
    /// How often the list has been counted.
    counts: u8,
    /// Whether the next page may leave out `last`, because a reply holds only one entry.
    is_single: bool,
    /// The counts just before and just after the first page. The list's length lies between them.
    least: u16,
    most: u16,
    /// The latest count.
    count: u16,
    /// How many entries have been taken from pages, and how many of them delivered.
    taken: u16,
    delivered: u16,
    arrived: u16,
    /// The first index that has not been read.
    reach: u16,
    page_len: u16,
    request: ReadOscillograms,
    page: Page,
    /// The last entry that was taken, with its index at the time.
    last: Option<(u16, Oscillogram)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Count,
    Page,
    /// A page was empty, so the list must have shrunk.
    CountAfterEmpty,
    Done,
}

impl Oscillograms {
    /// Lists them all.
    pub const fn new() -> Self {
        Self {
            step: Step::Count,
            counts: 0,
            is_single: false,
            least: 0,
            most: u16::MAX,
            count: 0,
            taken: 0,
            delivered: 0,
            arrived: 0,
            reach: 0,
            page_len: PAGE_LEN,
            request: ReadOscillograms { index: 0, count: 0 },
            page: Page::EMPTY,
            last: None,
        }
    }

    /// How many new oscillograms it has noticed. Each has moved the indexes on by one.
    pub const fn arrived(&self) -> u16 {
        self.arrived
    }

    pub(super) fn has_ended(&self) -> bool {
        self.step == Step::Done
    }

    fn take_count(&mut self, count: u16) -> Result<(), Fault> {
        if self.step == Step::CountAfterEmpty && count > self.request.index {
            return Err(Fault::NoProgress);
        }
        match self.counts {
            0 => self.least = count,
            1 => self.most = count.max(self.least),
            MAX_COUNTS.. if self.taken < self.least => return Err(Fault::NoProgress),
            MAX_COUNTS.. => self.most = self.taken,
            _ => {}
        }
        self.counts = self.counts.saturating_add(1);
        self.count = count;
        let has_more = self.taken < self.most && self.reach < count;
        self.step = if has_more { Step::Page } else { Step::Done };
        Ok(())
    }

    /// How many of a page's entries have been taken before; `None` if the last one is not among them.
    fn overlap(&mut self, mut entries: Seq<'_, Oscillogram, Be>) -> Option<u16> {
        let Some((index, last)) = &mut self.last else {
            return Some(0);
        };
        let Some(at) = entries.position(|entry| entry == *last) else {
            return self.is_single.then_some(0);
        };
        let found = self.request.index.saturating_add(at as u16);
        self.arrived = self.arrived.saturating_add(found.saturating_sub(*index));
        *index = found;
        Some(at as u16 + 1)
    }

    fn take_page(&mut self, mut entries: Seq<'_, Oscillogram, Be>) {
        let len = entries.len() as u16;
        if len == 0 {
            self.step = Step::CountAfterEmpty;
            return;
        }
        let overlap = self.overlap(entries.clone());
        self.reach = self.request.index.saturating_add(len);
        self.request.index = self.reach;
        self.is_single = false;
        if let Some(overlap) = overlap {
            let fresh = len.saturating_sub(overlap);
            let fresh = fresh.min(self.most.saturating_sub(self.taken));
            let index = self.reach.saturating_sub(1);
            self.taken = self.taken.saturating_add(fresh);
            self.page = Page::new(usize::from(overlap) * ENTRY_LEN, fresh.into());
            self.last = entries.nth(usize::from(len) - 1).map(|last| (index, last));
            self.is_single = len == 1 && fresh == 0 && self.reach < self.count;
            self.request.index = if self.is_single { self.reach } else { index };
        }
        self.step = if self.taken >= self.most {
            Step::Done
        } else if self.counts == 1 || self.reach >= self.count {
            Step::Count
        } else {
            Step::Page
        };
    }
}

impl Default for Oscillograms {
    fn default() -> Self {
        Self::new()
    }
}

impl Procedure for Oscillograms {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if !self.page.is_empty() || self.has_ended() {
            return Ok(None);
        }
        if self.step != Step::Page {
            return Ok(Some(CountOscillograms.request(data)?));
        }
        self.request.count = entries_that_fit(data).min(self.page_len).max(1);
        // A relay may refuse to be asked past its end, so that is the last resort.
        if self.counts <= EXACT_COUNTS {
            let left = self.count.saturating_sub(self.request.index);
            self.request.count = self.request.count.min(left);
        }
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match data {
            _ if self.step != Step::Page => self.take_count(CountOscillograms.reply(data?)?)?,
            Err(fault) if is_too_much(&fault) && self.request.count > 1 => {
                self.page_len = self.request.count / 2;
            }
            _ => self.take_page(self.request.reply(data?)?),
        }
        Ok(())
    }

    fn repeat(&mut self) -> bool {
        true
    }
}

impl Lend<'_> for Oscillograms {
    type Item = (u16, Oscillogram);
}

impl Walk for Oscillograms {
    fn item(&mut self, data: &[u8]) -> Result<Option<(u16, Oscillogram)>, Fault> {
        let entry = self.page.next(data, &mut Be)?;
        let item = entry.map(|oscillogram| (self.delivered, oscillogram));
        self.delivered = self.delivered.saturating_add(item.is_some().into());
        Ok(item)
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.delivered.into(),
            total: self.least.max(self.taken).into(),
        }
    }

    fn gap(&self) -> Option<Gap> {
        let missed = self.least.saturating_sub(self.taken);
        let cause = if self.count < self.least {
            GapCause::Cleared
        } else {
            GapCause::Overwritten
        };
        (self.has_ended() && missed > 0).then_some(Gap::new(cause, Some(missed.into())))
    }
}
