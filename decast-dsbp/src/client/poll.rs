//! Reading the records after a cursor, by index.
//!
//! ```text
//!                ┌─ no cursor ─► Selecting ─► Selection ─► Beyond, if that had no record
//! Identity ─► Ring
//!                └─► Verifying the cursor's record ─► News: after it, or the whole ring after a gap
//! ```

use core::cmp::Ordering;

use common_wire::Writer;
use common_wire::link::{Call, Cursor, Gap, GapCause, Place};

use super::bookmark::{Bookmark, Side};
use super::by_index::overwritten;
use super::numbers::{Identity, ReadPair};
use super::scan::{Loss, Scan, Selector};
use super::series::{Records, Series};
use crate::message::{ArchiveRecord, Fault};

/// After this many losses in a row, the meter writes faster than it can be read.
const MAX_LOSSES: u8 = 8;

#[derive(Clone, Debug)]
pub(super) struct Poll<S, T> {
    pub scan: Scan<S>,
    /// The last gap that was reported.
    pub gap: Option<Gap>,
    selector: T,
    stage: Stage,
    cursor: Option<Cursor>,
    device: Identity,
    /// A gap is reported with the first record after it, so that the cursor can name that record.
    pending: Option<Pending>,
    losses: u8,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Identity(ReadPair),
    Ring,
    Selecting,
    Verifying(Bookmark),
    /// The selector's places are read.
    Selection,
    /// Every record is read, up to the newest.
    News,
    /// One record is sought for the cursor to stand on this side of, and is not delivered.
    Beyond(Side),
    Done,
}

#[derive(Clone, Copy, Debug)]
enum Pending {
    Gap(Gap),
    /// Another record has the cursor's place. That takes a whole lap, unless the ring was cleared.
    Displaced,
    /// The ring was empty. If it is full now, it may have lapped.
    WasEmpty,
}

impl Pending {
    const fn cause(cause: GapCause) -> Self {
        Self::Gap(Gap::new(cause, None))
    }

    fn gap(self, is_ring_full: bool) -> Option<Gap> {
        match self {
            Self::Gap(gap) => Some(gap),
            _ if is_ring_full => Some(Gap::new(GapCause::Overtaken, None)),
            Self::Displaced => Some(Gap::new(GapCause::Cleared, None)),
            Self::WasEmpty => None,
        }
    }
}

impl<S: Series, T: Selector<S>> Poll<S, T> {
    pub fn new(series: S, selector: T, cursor: Option<Cursor>) -> Self {
        Self {
            scan: Scan::new(series),
            gap: None,
            selector,
            stage: Stage::Identity(Identity::READ),
            cursor,
            device: Identity(0),
            pending: None,
            losses: 0,
        }
    }

    pub fn cursor(&self) -> Option<Cursor> {
        self.cursor
    }

    pub fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        loop {
            let call = match &mut self.stage {
                Stage::Identity(read) => {
                    if let Some(cursor) = self.cursor {
                        Bookmark::read(cursor, self.scan.series.code())?;
                    }
                    Some(read.request(self.scan.limits, data)?)
                }
                Stage::Selecting => self.selector.request(&mut self.scan, data)?,
                _ => self.scan.request(data)?,
            };
            if call.is_some() {
                return Ok(call);
            }
            match self.stage {
                Stage::Identity(_) | Stage::Ring => self.begin()?,
                Stage::Selecting => self.begin_selection(),
                Stage::Verifying(bookmark) => self.verify(bookmark),
                Stage::Done => return Ok(None),
                _ if self.scan.peek().is_none() => self.end()?,
                _ => {
                    if self.is_deliverable()? {
                        return Ok(None);
                    }
                    self.scan.take();
                }
            }
        }
    }

    pub fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match &mut self.stage {
            Stage::Identity(read) => {
                if let Some(device) = Identity::reply(read, &mut self.scan.limits, data)? {
                    self.device = device;
                    self.stage = Stage::Ring;
                }
                Ok(())
            }
            Stage::Selecting => self.selector.reply(&mut self.scan, data),
            _ => self
                .scan
                .reply(data)?
                .map_or(Ok(()), |loss| self.recover(loss)),
        }
    }

    /// Delivers the record that is ready, with its index.
    pub fn take(&mut self) -> Option<(u32, &[u8])> {
        self.stand(Side::After);
        self.losses = 0;
        self.scan.take()
    }

    fn begin(&mut self) -> Result<(), Fault> {
        let Some(cursor) = self.cursor else {
            self.stage = Stage::Selecting;
            return Ok(());
        };
        let bookmark = Bookmark::read(cursor, self.scan.series.code())?;
        let Some(device) = self.device.merged(bookmark.device) else {
            self.read_all(Pending::cause(GapCause::Replaced));
            return Ok(());
        };
        self.device = device;
        let ring = self.scan.snapshot.ring;
        if bookmark.side == Side::Nothing && bookmark.index != ring.last {
            self.read_all(Pending::WasEmpty);
        } else if bookmark.side != Side::Nothing && bookmark.index >= ring.size {
            self.read_all(Pending::cause(GapCause::Cleared));
        } else {
            self.scan.look(ring.offset_of(bookmark.index), 1);
            self.stage = Stage::Verifying(bookmark);
        }
        Ok(())
    }

    fn begin_selection(&mut self) {
        self.scan.stop_at_newest();
        self.stage = Stage::Selection;
        // An empty selection at the ring's end stands for all that is yet to be written.
        if self.scan.offset() >= self.scan.size() {
            self.scan.look(self.scan.size().saturating_sub(1), 1);
            self.stage = Stage::Beyond(Side::After);
        }
    }

    fn verify(&mut self, bookmark: Bookmark) {
        match (bookmark.side, self.bookmark(bookmark.side)) {
            (Side::Nothing, None) => {
                self.scan.stop();
                self.stage = Stage::Done;
            }
            (Side::Nothing, Some(_)) => self.read_all(Pending::WasEmpty),
            (_, None) => self.read_all(Pending::cause(GapCause::Cleared)),
            (_, Some(found)) if !found.is_of_same_record(&bookmark) => {
                self.read_all(Pending::Displaced);
            }
            (side, Some(_)) => {
                if side == Side::After {
                    self.scan.take();
                }
                self.scan.select_rest();
                self.stage = Stage::News;
            }
        }
    }

    fn read_all(&mut self, pending: Pending) {
        self.pending = Some(pending);
        self.scan.select(0, self.scan.size());
        self.stage = Stage::News;
    }

    /// Decides on the place that is ready, and reports a gap that lies before it.
    fn is_deliverable(&mut self) -> Result<bool, Fault> {
        let Some((_, place)) = self.scan.peek().filter(|(_, place)| !S::is_empty(place)) else {
            return Ok(false);
        };
        let order = self.selector.compare(place);
        if let Some(pending) = self.pending {
            self.stand(Side::Before);
            self.report(pending.gap(self.scan.offset() == 0))?;
        }
        match (self.stage, order) {
            (Stage::Beyond(side), _) => {
                self.stand(side);
                self.scan.stop();
            }
            (Stage::Selection, Ordering::Less) => self.stand(Side::After),
            (Stage::Selection, Ordering::Greater) if self.cursor.is_none() => {
                self.stand(Side::Before);
            }
            (Stage::Selection, Ordering::Greater) => {}
            _ => return Ok(true),
        }
        Ok(false)
    }

    /// Gives the cursor a place, if the places have run out before it has one.
    fn end(&mut self) -> Result<(), Fault> {
        if self.cursor.is_some() && self.pending.is_none() {
            self.stage = Stage::Done;
            return Ok(());
        }
        if matches!(self.stage, Stage::Selection) {
            self.scan.select_rest();
            self.stage = Stage::Beyond(Side::Before);
            return Ok(());
        }
        let nothing = Bookmark {
            device: self.device.0,
            side: Side::Nothing,
            index: self.scan.snapshot.ring.last,
            layout: 0,
            stamp: 0,
            mark: 0,
        };
        self.cursor = Some(nothing.cursor(self.scan.series.code()));
        self.stage = Stage::Done;
        self.report(self.pending.and_then(|pending| pending.gap(false)))
    }

    fn report(&mut self, gap: Option<Gap>) -> Result<(), Fault> {
        self.pending = None;
        self.gap = gap.or(self.gap);
        gap.map_or(Ok(()), |gap| Err(Fault::Gap(gap)))
    }

    /// Goes on from the oldest record that is left.
    fn recover(&mut self, loss: Loss) -> Result<(), Fault> {
        match (loss, self.pending) {
            (Loss::Cleared, Some(Pending::Gap(gap))) if gap.cause == GapCause::Replaced => {
                self.read_all(Pending::Gap(gap));
            }
            (Loss::Cleared, _) => self.read_all(Pending::cause(GapCause::Cleared)),
            (Loss::Overwritten(count), pending) => {
                self.pending = match pending {
                    Some(Pending::Gap(gap)) if gap.cause == GapCause::Overwritten => {
                        Some(Pending::Gap(overwritten(Some(gap), count)))
                    }
                    None if self.cursor.is_some() => Some(Pending::Gap(overwritten(None, count))),
                    // Without a cursor nothing is owed yet, and another gap covers this one.
                    pending => pending,
                };
                if self.cursor.is_none() || !matches!(self.stage, Stage::Selection) {
                    self.scan.extend(count);
                }
            }
        }
        self.losses += 1;
        if self.losses > MAX_LOSSES {
            self.losses = 0;
            return Err(Fault::NoProgress);
        }
        Ok(())
    }

    /// Describes the record that is ready.
    fn bookmark(&self, side: Side) -> Option<Bookmark> {
        let (index, place) = self.scan.peek()?;
        (!S::is_empty(place)).then(|| Bookmark {
            device: self.device.0,
            side,
            index,
            layout: self.scan.series.layout(),
            stamp: S::stamp(place),
            mark: Place::fingerprint(place),
        })
    }

    /// Puts the cursor on one side of the record that is ready.
    fn stand(&mut self, side: Side) {
        if let Some(bookmark) = self.bookmark(side) {
            self.cursor = Some(bookmark.cursor(self.scan.series.code()));
        }
    }
}

impl<'c, T: Selector<Records<'c>>> Poll<Records<'c>, T> {
    pub fn item(&mut self) -> Result<Option<ArchiveRecord<'_, 'c>>, Fault> {
        let records = self.scan.series;
        let place = self.take();
        Ok(place
            .map(|(index, place)| records.record(index, place))
            .transpose()?)
    }
}
