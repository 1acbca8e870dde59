//! Reading the values after a cursor with function 0x06 alone, for old firmware.
//!
//! That function knows periods and no records, so the cursor names a period.

use common_wire::link::{Call, Cursor, Gap, GapCause, Operation, Place, Procedure, Progress, Walk};
use common_wire::{LocalTime, Writer};

use super::bookmark::{Bookmark, Side};
use super::by_time::ArchiveByTime;
use super::limits::Limits;
use super::meter::ReadArchiveSize;
use super::numbers::{Identity, ReadPair};
use crate::catalog::{ArchiveChannelId, ArchiveKind, Sample};
use crate::message::{Fault, ReadArchiveByTime, ReadTime, Reading, TimedValue};

#[derive(Clone, Debug)]
pub(super) struct PeriodPoll {
    pub limits: Limits,
    /// The last gap that was reported.
    pub gap: Option<Gap>,
    pub cursor: Option<Cursor>,
    kind: ArchiveKind,
    channel: ArchiveChannelId,
    stage: Stage,
    device: Identity,
    size: ReadArchiveSize,
    /// The period that the meter's clock is in.
    now: LocalTime,
    /// The periods to read: at first the selection.
    start: LocalTime,
    end: LocalTime,
    walk: ArchiveByTime,
    /// Whether the cursor names a record that is still there.
    is_anchored: bool,
    pending: Option<GapCause>,
    /// Whether the archive was empty at the cursor. Then records are lost only if it is full now.
    was_empty: bool,
    done: u32,
    /// The last reply's values. Those from `taken` to `len` wait, and the first is of `period`.
    period: LocalTime,
    taken: usize,
    len: usize,
    values: [[u8; 4]; ReadArchiveByTime::MAX_VALUES],
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Identity(ReadPair),
    Size,
    Clock,
    Verifying(Bookmark),
    Reading,
    Done,
}

impl PeriodPoll {
    const FIRST_SERIES: u8 = 0x20;

    fn series(kind: ArchiveKind) -> u8 {
        Self::FIRST_SERIES.wrapping_add(kind.code())
    }

    /// Whether `cursor` is one that this poll makes.
    pub fn has_made(cursor: Cursor, kind: ArchiveKind) -> bool {
        Bookmark::read(cursor, Self::series(kind)).is_ok()
    }

    pub fn new(selection: &ArchiveByTime, cursor: Option<Cursor>, limits: Limits) -> Self {
        let ReadArchiveByTime { kind, channel, .. } = selection.request;
        Self {
            limits,
            gap: None,
            cursor,
            kind,
            channel,
            stage: Stage::Identity(Identity::READ),
            device: Identity(0),
            size: ReadArchiveSize::new(kind),
            now: selection.end,
            start: selection.position(),
            end: selection.end,
            walk: selection.clone(),
            is_anchored: false,
            pending: None,
            was_empty: false,
            done: 0,
            period: selection.end,
            taken: 0,
            len: 0,
            values: [[0; 4]; ReadArchiveByTime::MAX_VALUES],
        }
    }

    pub fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        self.size.limits = self.limits;
        loop {
            let call = match &mut self.stage {
                Stage::Identity(read) => Some(read.request(self.limits, data)?),
                Stage::Size => self.size.request(data)?,
                Stage::Clock => Some(ReadTime.request(data)?),
                Stage::Done => return Ok(None),
                _ if self.taken < self.len || self.start > self.end => None,
                _ => {
                    self.walk.limits = self.limits;
                    self.walk.request(data)?
                }
            };
            if call.is_some() {
                return Ok(call);
            }
            match self.stage {
                Stage::Size => self.stage = Stage::Clock,
                Stage::Verifying(bookmark) => self.verify(bookmark),
                _ if self.taken >= self.len => self.end()?,
                _ if self.bookmark(Side::After).is_none() => self.pass(),
                _ => {
                    self.stand(Side::Before);
                    return self.report().map(|()| None);
                }
            }
        }
    }

    pub fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match &mut self.stage {
            Stage::Identity(read) => {
                if let Some(device) = Identity::reply(read, &mut self.limits, data)? {
                    self.device = device;
                    self.stage = Stage::Size;
                }
            }
            Stage::Size => {
                self.size.reply(data)?;
                self.limits = self.size.limits;
            }
            Stage::Clock => {
                self.now = self.kind.period_of(ReadTime.reply(data?)?);
                self.begin();
            }
            _ => {
                self.walk.reply(data)?;
                self.limits = self.walk.limits;
                self.keep_values(data.unwrap_or_default())?;
            }
        }
        Ok(())
    }

    pub fn item(&mut self) -> Option<TimedValue<'_>> {
        let (time, taken) = (self.period, self.taken);
        self.bookmark(Side::After)?;
        self.stand(Side::After);
        self.pass();
        self.done = self.done.saturating_add(1);
        let reading = Reading {
            channel: self.channel,
            bytes: self.values.get(taken)?,
        };
        Some(TimedValue { time, reading })
    }

    pub fn progress(&self) -> Progress {
        let left = match self.stage {
            Stage::Reading => self.kind.periods(self.period, self.end),
            _ => 0,
        };
        Progress {
            done: self.done,
            total: self.done.saturating_add(left),
        }
    }

    /// Copies a reply's values, from the first that has data.
    fn keep_values(&mut self, data: &[u8]) -> Result<(), Fault> {
        self.taken = 0;
        self.len = 0;
        while let Some(value) = self.walk.item(data)? {
            if self.len == 0 {
                self.period = value.time;
            }
            if (self.len > 0 || value.reading.value() != Sample::NoData)
                && let Some(kept) = self.values.get_mut(self.len)
                && let Some(bytes) = value.reading.bytes.first_chunk()
            {
                *kept = *bytes;
                self.len += 1;
            }
        }
        Ok(())
    }

    fn begin(&mut self) {
        let Some(cursor) = self.cursor else {
            return self.read(self.start, self.end.min(self.now));
        };
        // An empty ring's cursor is made without function 0x10. Any other cursor by index comes
        // from a meter that had that function, and so from another one.
        let by_index = Bookmark::read(cursor, self.kind.code()).ok();
        let by_index = by_index.filter(|bookmark| bookmark.side == Side::Nothing);
        let bookmark = by_index.or(Bookmark::read(cursor, Self::series(self.kind)).ok());
        let known = bookmark.and_then(|mark| Some((mark, self.device.merged(mark.device)?)));
        let Some((bookmark, device)) = known else {
            return self.read_all(GapCause::Replaced, self.start);
        };
        self.device = device;
        let period = Self::period_of(&bookmark);
        if bookmark.side == Side::Nothing {
            if by_index.is_some() || self.is_out_of_reach(self.kind.period_after(period)) {
                self.was_empty = true;
                return self.read_all(GapCause::Overtaken, self.start);
            }
            self.read(period, self.now);
        } else if period > self.kind.period_after(self.now) {
            // The clock has been set back, and what was written since hides among older periods.
            self.pending = Some(GapCause::Unreadable);
            self.read(self.now, self.now);
        } else {
            self.read(period, period);
            self.stage = Stage::Verifying(bookmark);
        }
    }

    fn period_of(bookmark: &Bookmark) -> LocalTime {
        LocalTime::from_seconds(bookmark.stamp as i64)
    }

    fn verify(&mut self, bookmark: Bookmark) {
        let period = Self::period_of(&bookmark);
        let found = self.bookmark(bookmark.side);
        self.is_anchored = found.is_some_and(|found| found.is_of_same_record(&bookmark));
        match (self.is_anchored, bookmark.side) {
            (true, Side::After) => self.read(self.kind.period_after(period), self.now),
            (true, _) => self.read(period, self.now.max(period)),
            _ if self.size.size.is_none() || self.is_out_of_reach(period) => {
                self.read_all(GapCause::Overtaken, period);
            }
            _ => self.read_all(GapCause::Cleared, period),
        }
    }

    /// Whether the ring is too small to reach back from the present to `period`.
    fn is_out_of_reach(&self, period: LocalTime) -> bool {
        let periods = self.kind.periods(period, self.now);
        self.size.size.is_some_and(|size| periods > size)
    }

    /// Reads as far back as the ring reaches; if its size is unknown, from `otherwise`.
    fn read_all(&mut self, cause: GapCause, otherwise: LocalTime) {
        let oldest = |size| self.kind.periods_before(self.now, size);
        let start = self.size.size.map_or(otherwise, oldest);
        self.pending = Some(cause);
        self.read(start, self.now);
    }

    fn read(&mut self, start: LocalTime, end: LocalTime) {
        self.walk = ArchiveByTime::new(self.kind, self.channel, start, end);
        self.start = start;
        self.end = end;
        self.period = start;
        self.len = 0;
        self.stage = Stage::Reading;
    }

    fn end(&mut self) -> Result<(), Fault> {
        self.stage = Stage::Done;
        if !self.is_anchored {
            // The record of the last period may be about to be written.
            let unsettled = self.kind.periods_before(self.now, 1);
            let next = self.kind.period_after(self.end).min(unsettled);
            let nothing = Bookmark {
                device: self.device.0,
                side: Side::Nothing,
                index: 0,
                layout: 0,
                stamp: next.max(self.start).seconds() as u64,
                mark: 0,
            };
            self.cursor = Some(nothing.cursor(Self::series(self.kind)));
        }
        self.report()
    }

    fn report(&mut self) -> Result<(), Fault> {
        let is_full =
            self.is_anchored && self.is_out_of_reach(self.kind.periods_before(self.period, 1));
        let cause = self.pending.take().filter(|_| is_full || !self.was_empty);
        let gap = cause.map(|cause| Gap::new(cause, None));
        self.gap = gap.or(self.gap);
        gap.map_or(Ok(()), |gap| Err(Fault::Gap(gap)))
    }

    fn pass(&mut self) {
        self.taken += 1;
        self.period = self.kind.period_after(self.period);
    }

    /// Describes the value that is ready, unless it is no data.
    fn bookmark(&self, side: Side) -> Option<Bookmark> {
        let bytes = self.values.get(..self.len)?.get(self.taken)?;
        (self.channel.value(bytes) != Sample::NoData).then(|| Bookmark {
            device: self.device.0,
            side,
            index: 0,
            layout: self.channel.0.into(),
            stamp: self.period.seconds() as u64,
            mark: Place::fingerprint(bytes),
        })
    }

    /// Puts the cursor on one side of the value that is ready.
    fn stand(&mut self, side: Side) {
        if let Some(bookmark) = self.bookmark(side) {
            self.cursor = Some(bookmark.cursor(Self::series(self.kind)));
            self.is_anchored = true;
        }
    }
}
