//! Reading a ring oldest first, while the meter goes on writing to it.

use core::cmp::Ordering;

use common_wire::link::{Call, Progress};
use common_wire::{Writer, saturating_usize};

use super::limits::Limits;
use super::ring::{ReadRing, Snapshot};
use super::series::Series;
use super::window::Window;
use crate::message::Fault;

/// A first window this far from the oldest place is out of reach of the writes of one exchange.
const SAFE_OFFSET: u32 = 64;

/// Reads the ring's shape, and then the places that it is given, a window at a time.
///
/// A new record overwrites the oldest place, and would be taken for the oldest record. So the
/// ring is read again after each window whose times do not show that it follows the last.
#[derive(Clone, Debug)]
pub(super) struct Scan<S> {
    pub series: S,
    pub limits: Limits,
    pub snapshot: Snapshot,
    stage: Stage,
    read_ring: ReadRing,
    /// The next place, and how many are left from it on.
    index: u32,
    offset: u32,
    left: u32,
    done: u32,
    /// Whether the places are to hold the records that the snapshot knows.
    is_checked: bool,
    /// Whether a check has found the ring changed.
    has_moved: bool,
    /// The stamp of the last record that was passed.
    previous: Option<u64>,
    /// Where the next place is among the window's bytes.
    at: usize,
    window: Window,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Ring,
    Ready,
    Filling,
    Checking,
}

/// What a check of the ring has found.
#[derive(Clone, Copy, Debug)]
pub(super) enum Loss {
    /// New records have taken so many of the next places, which have been passed.
    Overwritten(u32),
    /// The ring has been cleared, and no place is left.
    Cleared,
}

/// Chooses the places of a walk.
pub(super) trait Selector<S> {
    /// The next request that it needs, or `None` once `scan` has been given its places.
    fn request(&mut self, scan: &mut Scan<S>, data: &mut Writer<'_>)
    -> Result<Option<Call>, Fault>;

    fn reply(&mut self, scan: &mut Scan<S>, data: Result<&[u8], Fault>) -> Result<(), Fault>;

    /// Whether a record in those places is before the selection, in it, or after it.
    fn compare(&self, _place: &[u8]) -> Ordering {
        Ordering::Equal
    }
}

impl<S: Series> Scan<S> {
    pub fn new(series: S) -> Self {
        Self {
            read_ring: series.ring(),
            series,
            limits: Limits::NONE,
            snapshot: Snapshot::NONE,
            stage: Stage::Ring,
            index: 0,
            offset: 0,
            left: 0,
            done: 0,
            is_checked: false,
            has_moved: false,
            previous: None,
            at: 0,
            window: Window::EMPTY,
        }
    }

    pub fn size(&self) -> u32 {
        self.snapshot.ring.size
    }

    /// The next place's offset.
    pub fn offset(&self) -> u32 {
        self.offset
    }

    pub fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.left),
        }
    }

    /// Reads `count` places from `offset` on, whatever they hold by then.
    pub fn look(&mut self, offset: u32, count: u32) {
        self.stage = Stage::Ready;
        self.index = self.snapshot.ring.index_at(offset);
        self.offset = offset;
        self.left = if self.snapshot.is_empty { 0 } else { count };
        self.done = 0;
        self.is_checked = false;
        self.has_moved = false;
        self.previous = None;
        self.at = 0;
        self.window.plan(self.index, 0);
    }

    /// Reads the records that the snapshot has from `offset` to just before `end`.
    pub fn select(&mut self, offset: u32, end: u32) {
        self.look(offset, end.saturating_sub(offset));
        self.is_checked = true;
    }

    /// Reads the records after the one that has just been looked at.
    pub fn select_rest(&mut self) {
        let previous = self.previous;
        self.select(self.offset, self.size());
        self.previous = previous;
    }

    /// Ends at the newest record, if the places go on past it.
    pub fn stop_at_newest(&mut self) {
        let end = self.offset.saturating_add(self.left);
        self.select(self.offset, end.min(self.size()));
    }

    /// Takes in the `count` new records that a [`Loss::Overwritten`] told of.
    pub fn extend(&mut self, count: u32) {
        self.left = self.left.saturating_add(count).min(self.size());
    }

    pub fn stop(&mut self) {
        self.left = 0;
    }

    /// Whether a record has been passed since the places were chosen.
    pub fn has_begun(&self) -> bool {
        self.previous.is_some()
    }

    /// The next place and its index, once [`request`](Self::request) has given `None`.
    pub fn peek(&self) -> Option<(u32, &[u8])> {
        let is_due = self.stage == Stage::Ready && self.left > 0;
        let place = self.window.places(&self.series, self.at).next();
        Some((self.index, place.filter(|_| is_due)?))
    }

    /// Passes the next place, and gives it.
    pub fn take(&mut self) -> Option<(u32, &[u8])> {
        let (index, place) = self.peek()?;
        let (at, len) = (self.at, place.len());
        if !S::is_empty(place) {
            self.previous = Some(S::stamp(place));
        }
        self.at += len;
        self.index = self.snapshot.ring.after(index, 1);
        self.offset = self.offset.saturating_add(1);
        self.left -= 1;
        self.done = self.done.saturating_add(1);
        Some((index, self.window.places(&self.series, at).next()?))
    }

    /// The next request; `None` if a place is ready, or none is left.
    pub fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.stage == Stage::Ready {
            if self.left == 0 || self.peek().is_some() {
                return Ok(None);
            }
            let fits = Window::fits(&self.series, self.limits, data.room())?;
            let to_end = self.size().saturating_sub(self.index);
            self.window
                .plan(self.index, self.left.min(to_end).min(fits));
            self.at = 0;
            self.stage = Stage::Filling;
        }
        Ok(Some(match self.stage {
            Stage::Filling => self.window.request(&self.series, self.limits, data)?,
            _ => self.read_ring.request(self.limits, data)?,
        }))
    }

    pub fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<Option<Loss>, Fault> {
        if self.stage == Stage::Filling {
            let last = self.snapshot.ring.last;
            self.window
                .reply(&self.series, &mut self.limits, last, data)?;
            if self.window.is_full() {
                self.stage = if self.is_checked && self.is_in_doubt() {
                    Stage::Checking
                } else {
                    Stage::Ready
                };
            }
            return Ok(None);
        }
        let Some(snapshot) = self.read_ring.reply(&mut self.limits, data)? else {
            return Ok(None);
        };
        let earlier = core::mem::replace(&mut self.snapshot, snapshot);
        Ok(match core::mem::replace(&mut self.stage, Stage::Ready) {
            Stage::Checking => self.check(earlier.written_until(snapshot)),
            _ => None,
        })
    }

    /// Whether the window may hold something else than it did at the snapshot.
    fn is_in_doubt(&self) -> bool {
        let mut previous = self.previous;
        self.window.places(&self.series, 0).any(|place| {
            if S::is_empty(place) {
                return previous.is_some();
            }
            let stamp = S::stamp(place);
            match previous.replace(stamp) {
                Some(earlier) => !self.series.follows(earlier, stamp),
                None => self.offset < SAFE_OFFSET,
            }
        })
    }

    /// Whether the window ends with an empty place, and an old record comes before it. Writing
    /// does not lead to that, but clearing does.
    fn ends_empty_after_record(&self, written: Option<u32>) -> bool {
        let new = written.unwrap_or(0).saturating_sub(self.offset);
        let mut has_record = self.has_begun();
        let mut ends_empty = false;
        for (place, step) in self.window.places(&self.series, 0).zip(1..=u8::MAX) {
            ends_empty = S::is_empty(place);
            has_record |= !ends_empty && u32::from(step) > new;
        }
        has_record && ends_empty
    }

    /// Accounts for the records that have been `written` since the last snapshot.
    fn check(&mut self, written: Option<u32>) -> Option<Loss> {
        self.has_moved |= written != Some(0);
        let is_cleared = self.has_moved && self.ends_empty_after_record(written);
        let Some(written) = written.filter(|_| !is_cleared) else {
            self.stop();
            return Some(Loss::Cleared);
        };
        let lost = written.saturating_sub(self.offset);
        self.offset = self.offset.saturating_sub(written);
        if lost == 0 {
            return None;
        }
        let passed = self
            .window
            .places(&self.series, 0)
            .take(saturating_usize(lost));
        self.at = passed.map(<[u8]>::len).sum();
        self.index = self.snapshot.ring.after(self.index, lost);
        let lost = lost.min(self.left);
        self.left -= lost;
        Some(Loss::Overwritten(lost))
    }
}
