//! Reading a journal: newest first, or oldest first after a cursor.

use common_wire::link::{
    Call, Cursor, Gap, GapCause, Lend, Procedure, Progress, Resume, Since, Walk,
};
use common_wire::{Writer, saturating_usize};

use super::Select;
use super::limits::Limits;
use super::poll::Poll;
use super::ring::{ReadRing, Snapshot};
use super::series::{Entries, Series};
use super::window::Window;
use crate::catalog::{ErrorCode, JournalKind};
use crate::message::{Fault, JournalEntry, JournalRecord};

/// Reads a journal's entries with function 0x0D, newest first, passing over empty places.
///
/// New entries overwrite the oldest, which are read last. So the ring is read again after each
/// frame, and what has been overwritten is left out, and told by [`gap`](Walk::gap).
#[derive(Clone, Debug)]
pub struct Journal {
    entries: Entries,
    limits: Limits,
    stage: Stage,
    read_ring: ReadRing,
    /// The ring at the start. The offsets are its own.
    snapshot: Snapshot,
    /// The offset after the next place.
    top: u32,
    /// The offset of the window's first place.
    bottom: u32,
    /// How many of the oldest places have been overwritten.
    floor: u32,
    /// Whether the last place that was passed was empty, so that no entry is older.
    has_met_start: bool,
    is_cleared: bool,
    window: Window,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Ring,
    Ready,
    Filling,
    Checking,
}

impl Journal {
    /// Reads the journal of this `kind`.
    pub const fn new(kind: JournalKind) -> Self {
        Self {
            entries: Entries(kind),
            limits: Limits::NONE,
            stage: Stage::Ring,
            read_ring: ReadRing::journal(kind),
            snapshot: Snapshot::NONE,
            top: 0,
            bottom: 0,
            floor: 0,
            has_met_start: false,
            is_cleared: false,
            window: Window::EMPTY,
        }
    }

    /// The next place, if the window has it.
    fn peek(&self) -> Option<&[u8]> {
        let is_due = self.stage == Stage::Ready && self.top > self.floor;
        let step = self.top.checked_sub(self.bottom)?.checked_sub(1)?;
        let at = saturating_usize(step).saturating_mul(JournalRecord::LEN);
        let place = self.window.places(&self.entries, at).next();
        place.filter(|_| is_due)
    }

    /// A window ends with the next place, and does not cross the start of the ring.
    fn plan(&mut self, room: usize) -> Result<(), Fault> {
        let end = self.snapshot.ring.index_at(self.top - 1) + 1;
        let fits = Window::fits(&self.entries, self.limits, room)?;
        let count = fits.min(end).min(self.top - self.floor);
        self.window.plan(end - count, count);
        self.bottom = self.top - count;
        self.stage = Stage::Filling;
        Ok(())
    }
}

impl Procedure for Journal {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        while self.peek().is_some_and(Entries::is_empty) {
            self.top -= 1;
            self.has_met_start = true;
        }
        if self.stage == Stage::Ready {
            if self.top <= self.floor || self.peek().is_some() {
                return Ok(None);
            }
            self.plan(data.room())?;
        }
        Ok(Some(match self.stage {
            Stage::Filling => self.window.request(&self.entries, self.limits, data)?,
            _ => self.read_ring.request(self.limits, data)?,
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if self.stage == Stage::Filling {
            let last = self.snapshot.ring.last;
            self.window
                .reply(&self.entries, &mut self.limits, last, data)?;
            if self.window.is_full() {
                let mut places = self.window.places(&self.entries, 0);
                let is_unused = self.has_met_start && places.all(Entries::is_empty);
                self.stage = if is_unused {
                    Stage::Ready
                } else {
                    Stage::Checking
                };
            }
            return Ok(());
        }
        let Some(snapshot) = self.read_ring.reply(&mut self.limits, data)? else {
            return Ok(());
        };
        if self.stage == Stage::Ring {
            self.snapshot = snapshot;
            self.top = if snapshot.is_empty {
                0
            } else {
                snapshot.ring.size
            };
            self.bottom = self.top;
        } else {
            // Fewer writes than before: the ring has lapped.
            let written = self.snapshot.written_until(snapshot);
            self.is_cleared = written.is_none();
            self.floor = written
                .filter(|&written| written >= self.floor)
                .unwrap_or(self.top);
        }
        self.stage = Stage::Ready;
        Ok(())
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.limits.0)
    }
}

impl Lend<'_> for Journal {
    type Item = JournalEntry;
}

impl Walk for Journal {
    fn item(&mut self, _: &[u8]) -> Result<Option<JournalEntry>, Fault> {
        let Some(place) = self.peek() else {
            return Ok(None);
        };
        let entry = self.entries.entry(place)?;
        self.top -= 1;
        self.has_met_start = false;
        Ok(entry)
    }

    fn progress(&self) -> Progress {
        let total = self.snapshot.ring.size;
        Progress {
            done: total.saturating_sub(self.top.saturating_sub(self.floor)),
            total,
        }
    }

    /// How many of the overwritten places held an entry is unknown.
    fn gap(&self) -> Option<Gap> {
        let cause = if self.is_cleared {
            GapCause::Cleared
        } else {
            GapCause::Overwritten
        };
        let has_hit_floor = self.floor > 0 && self.top <= self.floor;
        (has_hit_floor && !self.has_met_start).then_some(Gap::new(cause, None))
    }
}

impl Resume for Journal {
    type Since = JournalSince;

    fn since(self, cursor: Option<Cursor>) -> JournalSince {
        JournalSince(Poll::new(self.entries, Select::All, cursor))
    }
}

/// Reads a journal's entries after a cursor, oldest first.
#[derive(Clone, Debug)]
pub struct JournalSince(Poll<Entries, Select>);

impl Procedure for JournalSince {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        self.0.request(data)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.0.reply(data)
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.0.scan.limits.0)
    }
}

impl Lend<'_> for JournalSince {
    type Item = JournalEntry;
}

impl Walk for JournalSince {
    fn item(&mut self, _: &[u8]) -> Result<Option<JournalEntry>, Fault> {
        let entries = self.0.scan.series;
        let place = self.0.take();
        Ok(place.map_or(Ok(None), |(_, place)| entries.entry(place))?)
    }

    fn progress(&self) -> Progress {
        self.0.scan.progress()
    }

    fn gap(&self) -> Option<Gap> {
        self.0.gap
    }
}

impl Since for JournalSince {
    fn cursor(&self) -> Option<Cursor> {
        self.0.cursor()
    }
}
