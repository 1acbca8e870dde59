//! Walking an archive's ring.
//!
//! ```text
//! Ring ─► MonthlyDay ─► Search ─► Pages ⇄ Recheck
//!         (only by date, if needed)
//! ```
//!
//! | Module | Job |
//! | --- | --- |
//! | `course` | Which pages are left, and which the calculator still holds |
//! | `batch` | Asks for the next pages, and puts their parts together |
//! | `dates` | Sifts the pages by date |
//! | `since` | Starts from a cursor, and keeps one |
//! | `survey` | Reports where the dates jump |

mod batch;
mod bookmark;
mod course;
mod dates;
mod since;
mod survey;

pub use since::NewPages;
pub use survey::{Finding, Jump, Survey};

pub(super) use dates::{CALENDAR, Calendar};

use common_wire::link::{Call, Gap, Lend, Operation, Procedure, Progress, Walk};
use common_wire::modbus::{ReadRegisters, Table};
use common_wire::{BuildError, ParseError, Writer};

use super::{Query, Select};
use crate::catalog::{MonthlyDay, Ring, view};
use crate::message::{Blocks, Fault, Page, Refusal};
use batch::Batch;
use course::Course;
use dates::Sieve;

/// How many records a calculator is taken to write, at most, while one batch of pages is read.
const WRITES_A_BATCH: u32 = 2;

/// The same for a walk with a cursor, whose mistake no later walk would put right.
const WRITES_A_POLLED_BATCH: u32 = 8;

/// The registers of one archive's pointers.
const RING_REGISTERS: u16 = 3;

/// Reads whole pages, asking again for the blocks that a reply left out, and passing over empty
/// ones. Pages that are written while it runs are left for the next walk.
///
/// New pages push the oldest out of a full ring. So after a page that is near that end, or empty,
/// the walk reads the ring's pointers again before it delivers. What was lost is in
/// [`gap`](Walk::gap).
#[derive(Clone, Debug)]
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub struct Archive {
    phase: Phase,
    /// Whether a [`NewPages`] runs it.
    is_polled: bool,
    /// A bit for each page of the batch that is yet to be delivered.
    ready: u32,
    /// A bit for each page of the batch that was delivered or passed over, for a [`Survey`].
    met: u32,
    /// How many records may have been written since the pointers were read.
    unseen_writes: u32,
    missed: u32,
    total: u32,
    course: Course,
    query: Query,
    sieve: Sieve,
    batch: Batch,
}

/// What the next request asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Ring,
    MonthlyDay,
    Search,
    Pages,
    /// The pointers again, while a batch waits.
    Recheck,
}

/// What becomes of one page of a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Deliver,
    Pass,
    /// The rest of the batch is of no use, since the course or the blocks have changed.
    Replan,
}

impl Archive {
    /// Reads what `query` names.
    #[inline]
    pub const fn new(query: Query) -> Self {
        Self {
            phase: Phase::Ring,
            is_polled: false,
            ready: 0,
            met: 0,
            unseen_writes: 0,
            missed: 0,
            total: 0,
            course: Course::new(query.direction),
            query,
            sieve: Sieve::NEW,
            batch: Batch::new(query.kind, query.direction),
        }
    }

    /// The page that comes next, for [`Query::resume`]. `None` until the walk has found its start.
    ///
    /// It is only a place in the ring. To read what is new, use
    /// [`since`](crate::link::Stream::since), which notices when that place has been overwritten.
    pub fn position(&self) -> Option<u16> {
        let has_start = matches!(self.phase, Phase::Pages | Phase::Recheck);
        if !has_start || self.sieve.is_start_in_doubt() {
            self.query.resume
        } else if self.ready != 0 {
            Some(self.batch.number(self.ready.trailing_zeros()))
        } else {
            Some(self.sieve.position(&self.course))
        }
    }

    /// The day with which monthly pages end, once a selection of them by date has read it.
    pub fn monthly_day(&self) -> Option<MonthlyDay> {
        self.sieve.monthly_day
    }

    /// The read of the pointers, and the place of this archive's in it. A poll is made often, and
    /// leaves out the other archives'.
    fn ring_request(&self) -> (ReadRegisters, u16) {
        let place = RING_REGISTERS * u16::from(self.query.kind.code());
        let (skipped, count) = if self.is_polled {
            (place, RING_REGISTERS)
        } else {
            (0, view::RINGS.span())
        };
        let request = ReadRegisters {
            table: Table::Input,
            address: view::RINGS.address() + skipped,
            count,
        };
        (request, place - skipped)
    }

    fn parse_ring(&self, data: &[u8]) -> Result<Ring, Fault> {
        let (request, place) = self.ring_request();
        let registers = Operation::<Refusal>::reply(&request, data)?;
        let word = |index: u16| registers.get((place + index).into()).ok_or(Fault::NoValue);
        let ring = Ring {
            size: word(0)?,
            tail: word(1)?,
            head: word(2)?,
        };
        let pointer = ring.tail.max(ring.head);
        if pointer > ring.size {
            return Err(ParseError::Invalid {
                field: "ring pointer",
                found: pointer.into(),
            }
            .into());
        }
        Ok(ring)
    }

    /// Lays the course through `ring`.
    fn begin(&mut self, ring: Ring) -> Result<(), BuildError> {
        let count = match self.query.select {
            Select::Last(count) => count,
            _ => u32::MAX,
        };
        self.course.lay(ring, count);
        if let Some(position) = self.query.resume {
            self.course.resume(position)?;
        }
        self.total = self.course.left();
        self.phase = Phase::Pages;
        if let Some(calendar) = self.query.calendar {
            (calendar.begin)(self);
        }
        Ok(())
    }

    fn request_pages(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.ready != 0 {
            return Ok(None);
        }
        if let Some(calendar) = self.query.calendar
            && let Some(call) = (calendar.request)(self, data)?
        {
            return Ok(Some(call));
        }
        if self.course.left() == 0 {
            return Ok(None);
        }
        let blocks = if self.sieve.is_skimming {
            self.query.blocks & Blocks::COMMON
        } else {
            self.query.blocks
        };
        Ok(Some(self.batch.plan(&self.course, blocks)?.request(data)?))
    }

    fn take_pages(&mut self, data: &[u8]) -> Result<(), Fault> {
        if !self.batch.take(&self.course, data)? {
            return Ok(());
        }
        let writes = if self.is_polled {
            WRITES_A_POLLED_BATCH
        } else {
            WRITES_A_BATCH
        };
        self.unseen_writes = self.unseen_writes.saturating_add(writes);
        let may_be_overwritten = self.unseen_writes > self.course.margin(self.batch.len());
        if may_be_overwritten || self.batch.has_empty_page() {
            self.phase = Phase::Recheck;
            return Ok(());
        }
        self.sift()
    }

    fn recheck(&mut self, ring: Ring) -> Result<(), Fault> {
        self.course.follow(ring);
        self.unseen_writes = 0;
        self.phase = Phase::Pages;
        self.sift()
    }

    /// Goes through a whole batch, and marks the pages to deliver.
    fn sift(&mut self) -> Result<(), Fault> {
        self.met = 0;
        for index in 0..self.batch.len() {
            let page = self.batch.page(index)?;
            let is_empty = page.is_empty();
            // The page may have been erased between its parts.
            let is_intact = !is_empty && !matches!(page.as_bytes(), [.., 0xFF, 0xFF, 0xFF, 0xFF]);
            if self.course.is_next_lost(is_intact) {
                self.lose(1);
                continue;
            }
            let verdict = match self.query.calendar {
                Some(calendar) => (calendar.judge)(self, index)?,
                None if is_empty => Verdict::Pass,
                None => Verdict::Deliver,
            };
            if verdict == Verdict::Replan {
                break;
            }
            self.ready |= u32::from(verdict == Verdict::Deliver) << index;
            self.met |= 1 << index;
            self.course.advance(1);
        }
        self.lose(self.course.lost_ahead());
        Ok(())
    }

    /// Passes over pages that the calculator no longer holds.
    fn lose(&mut self, count: u32) {
        if count > 0 && self.sieve.lose_pages() {
            self.missed += count;
        }
        self.course.advance(count);
    }

    /// The page that is delivered next, if one is ready.
    fn peek(&self) -> Result<Option<Page<'_>>, ParseError> {
        match self.ready {
            0 => Ok(None),
            ready => self.batch.page(ready.trailing_zeros()).map(Some),
        }
    }
}

impl Procedure for Archive {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if !matches!(self.phase, Phase::Ring | Phase::Recheck) {
            return self.request_pages(data);
        }
        self.query.kind.checked()?;
        if let Some(calendar) = self.query.calendar {
            (calendar.check)(&self.query)?;
        }
        let (request, _) = self.ring_request();
        Ok(Some(Operation::<Refusal>::request(&request, data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match (self.phase, self.query.calendar) {
            (Phase::Ring, _) => Ok(self.begin(self.parse_ring(data?)?)?),
            (Phase::Recheck, _) => self.recheck(self.parse_ring(data?)?),
            (Phase::MonthlyDay | Phase::Search, Some(calendar)) => (calendar.reply)(self, data),
            _ => {
                if data.is_err() {
                    // The caller may ask again after any time.
                    self.unseen_writes = u32::MAX;
                }
                self.take_pages(data?)
            }
        }
    }

    fn limit_frames(&mut self, max_frame_len: usize) {
        self.batch.limit_frames(max_frame_len);
    }
}

impl<'a> Lend<'a> for Archive {
    type Item = Page<'a>;
}

impl Walk for Archive {
    fn item<'a>(&'a mut self, _: &'a [u8]) -> Result<Option<Page<'a>>, Fault> {
        if self.ready == 0 {
            return Ok(None);
        }
        let index = self.ready.trailing_zeros();
        self.ready &= self.ready - 1;
        Ok(Some(self.batch.page(index)?))
    }

    fn progress(&self) -> Progress {
        let waiting = self.course.left() + self.ready.count_ones();
        Progress {
            done: self.total.saturating_sub(waiting),
            total: self.total,
        }
    }

    fn gap(&self) -> Option<Gap> {
        // Nothing tells whether a lost page had a date that was asked for.
        let missed = self.query.calendar.is_none().then_some(self.missed);
        (self.missed > 0).then(|| Gap::new(self.course.cause_of_loss(), missed))
    }
}
