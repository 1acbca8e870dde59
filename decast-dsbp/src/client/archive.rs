//! Walking an archive, by time or by index.

use common_wire::link::{Call, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{BuildError, LocalTime, Writer};

use super::ring::ReadRing;
use crate::catalog::{ArchiveChannelId, ArchiveKind, ErrorCode};
use crate::message::{
    ArchiveRecord, Fault, ReadArchiveByIndex, ReadArchiveByTime, Ring, TimedValue,
};

/// Reads one channel for every period of a span, with function 0x06.
#[derive(Clone, Debug)]
pub struct ArchiveByTime {
    /// The current frame's request. Its start moves on with each value that is delivered.
    request: ReadArchiveByTime,
    end: LocalTime,
    done: u32,
    page: Page,
}

impl ArchiveByTime {
    /// Reads the periods from the one that holds `start` to the one that holds `end`.
    pub const fn new(
        kind: ArchiveKind,
        channel: ArchiveChannelId,
        start: LocalTime,
        end: LocalTime,
    ) -> Self {
        let (start, end) = (kind.period_of(start), kind.period_of(end));
        Self {
            request: ReadArchiveByTime {
                kind,
                channel,
                start,
                end,
            },
            end,
            done: 0,
            page: Page::EMPTY,
        }
    }

    /// The period that comes next, from which another walk can resume.
    pub const fn position(&self) -> LocalTime {
        self.request.start
    }
}

impl Procedure for ArchiveByTime {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let ReadArchiveByTime { kind, start, .. } = self.request;
        self.end.to_bytes()?;
        if start > self.end && self.done == 0 {
            return Err(BuildError::Invalid("the span ends before it starts").into());
        }
        if start > self.end || !self.page.is_empty() {
            return Ok(None);
        }
        let fits = data
            .room()
            .saturating_sub(ReadArchiveByTime::REPLY_HEADER_LEN)
            / 4;
        let last = (1..fits.min(ReadArchiveByTime::MAX_VALUES))
            .fold(start, |time, _| kind.period_after(time));
        self.request.end = last.min(self.end);
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.page = Page::new(
            ReadArchiveByTime::REPLY_HEADER_LEN,
            self.request.reply(data?)?.values.len(),
        );
        Ok(())
    }
}

impl<'a> Lend<'a> for ArchiveByTime {
    type Item = TimedValue<'a>;
}

impl Walk for ArchiveByTime {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<TimedValue<'a>>, Fault> {
        let value = self.page.next(data, &mut self.request)?;
        self.done += u32::from(value.is_some());
        Ok(value)
    }

    fn progress(&self) -> Progress {
        let left = self.request.kind.periods(self.request.start, self.end);
        Progress {
            done: self.done,
            total: self.done.saturating_add(left),
        }
    }
}

/// Which places of an archive's ring to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Select {
    /// Every place, the oldest first.
    All,
    /// The newest so many.
    Last(u32),
    /// From this index to the newest record.
    From(u32),
    /// So many places from an index on, or the whole ring if that is fewer.
    Range {
        /// The first index.
        index: u32,
        /// How many places.
        count: u32,
    },
}

impl Select {
    /// The first index, and the number of places.
    fn within(self, ring: Ring) -> Result<(u32, u32), BuildError> {
        let last = |count: u32| Ok((ring.back(count), count));
        match self {
            Self::All => last(ring.size),
            Self::Last(count) => last(count.min(ring.size)),
            Self::From(index) | Self::Range { index, .. } if index >= ring.size => {
                Err(BuildError::OutOfRange {
                    field: "the archive index",
                    min: 0,
                    max: i64::from(ring.size) - 1,
                })
            }
            Self::From(index) if index <= ring.last => last(ring.last - index + 1),
            Self::From(index) => last(ring.size - index + ring.last + 1),
            Self::Range { index, count } => Ok((index, count.min(ring.size))),
        }
    }
}

/// Reads whole records with function 0x10. An empty place is delivered, without a time.
#[derive(Clone, Debug)]
pub struct ArchiveByIndex<'c> {
    /// The current frame's request. Its index moves on with each record that is delivered.
    request: ReadArchiveByIndex<'c>,
    select: Select,
    /// The ring's size, once it has been read.
    size: Option<u32>,
    progress: Progress,
    page: Page,
}

impl<'c> ArchiveByIndex<'c> {
    /// Reads `channels`, which must fit one frame together, in the places that `select` names.
    pub fn new(kind: ArchiveKind, channels: &'c [ArchiveChannelId], select: Select) -> Self {
        let request = ReadArchiveByIndex {
            kind,
            index: 0,
            count: 0,
            channels: channels.into(),
        };
        Self {
            request,
            select,
            size: None,
            progress: Progress::default(),
            page: Page::EMPTY,
        }
    }
}

impl Procedure for ArchiveByIndex<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let Some(size) = self.size else {
            return Ok(Some(ReadRing::archive(self.request.kind)?.request(data)?));
        };
        let left = self.progress.total - self.progress.done;
        if left == 0 || !self.page.is_empty() {
            return Ok(None);
        }
        let (available, needed) = (
            data.room(),
            self.request.record_len().unwrap_or(data.room()),
        );
        let fits = available
            .checked_div(needed)
            .filter(|&fits| fits > 0)
            .ok_or(BuildError::NoRoom { needed, available })?;
        if self.request.index >= size {
            self.request.index = 0;
        }
        // No request crosses the end of the ring, since the specification does not say what that does.
        self.request.count = left.min(size - self.request.index).min(fits as u32) as u8;
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if self.size.is_some() {
            self.page = Page::new(0, self.request.reply(data?)?.len());
        } else {
            let ring = ReadRing::archive(self.request.kind)?.reply(data?)?;
            (self.request.index, self.progress.total) = self.select.within(ring)?;
            self.size = Some(ring.size);
        }
        Ok(())
    }
}

impl<'a, 'c> Lend<'a> for ArchiveByIndex<'c> {
    type Item = ArchiveRecord<'a, 'c>;
}

impl<'c> Walk for ArchiveByIndex<'c> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<ArchiveRecord<'a, 'c>>, Fault> {
        let record = self.page.next(data, &mut self.request)?;
        self.progress.done += u32::from(record.is_some());
        Ok(record)
    }

    fn progress(&self) -> Progress {
        self.progress
    }
}
