//! The size and the newest place of an archive or a journal, which two parameters give.
//!
//! A place's *index* is fixed. Its *offset* counts from the oldest place, which the next record
//! overwrites, so each new record lowers every other offset by one.

use common_wire::link::Call;
use common_wire::{BuildError, ParseError, Writer};

use super::limits::Limits;
use super::numbers::ReadPair;
use crate::catalog::{ArchiveKind, JournalKind};
use crate::catalog::{ErrorCode, param};
use crate::message::{Fault, Ring};

impl Ring {
    /// The index `count` places after `index`. `count` is at most the size.
    pub(super) fn after(self, index: u32, count: u32) -> u32 {
        let to_end = self.size.saturating_sub(index);
        count.checked_sub(to_end).unwrap_or_else(|| index + count)
    }

    /// The index at an offset, which is below the size.
    pub(super) fn index_at(self, offset: u32) -> u32 {
        self.after(self.last, offset.saturating_add(1))
    }

    /// The offset of an index, which is below the size.
    pub(super) fn offset_of(self, index: u32) -> u32 {
        self.between(self.index_at(0), index)
    }

    /// How many places lead from one index on to another.
    pub(super) fn between(self, from: u32, to: u32) -> u32 {
        to.checked_sub(from)
            .unwrap_or_else(|| self.size.saturating_sub(from - to))
    }
}

/// A ring as a meter reported it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    pub ring: Ring,
    /// Whether the meter says that it has no record. A ring may be empty without that.
    pub is_empty: bool,
}

impl Snapshot {
    pub const NONE: Self = Self::empty(0);

    const fn empty(size: u32) -> Self {
        let last = size.saturating_sub(1);
        Self {
            ring: Ring { size, last },
            is_empty: true,
        }
    }

    /// How many records have been written by the time of a `later` one, whole laps aside. `None`
    /// if the ring has been cleared.
    pub fn written_until(self, later: Self) -> Option<u32> {
        let is_same = !later.is_empty && later.ring.size == self.ring.size;
        is_same.then(|| self.ring.between(self.ring.last, later.ring.last))
    }
}

/// Reads a [`Snapshot`], as often as it is asked to.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReadRing {
    pair: ReadPair,
    code: u8,
    is_journal: bool,
}

impl ReadRing {
    /// A journal's index has one byte.
    const MAX_JOURNAL_SIZE: u32 = 256;

    pub const fn archive(kind: ArchiveKind) -> Self {
        let step = kind.code() as u16;
        Self {
            pair: ReadPair::new([
                param::HOURLY_ARCHIVE_SIZE.number() - 1 + step,
                param::HOURLY_ARCHIVE_LAST.number() - 1 + step,
            ]),
            code: kind.code(),
            is_journal: false,
        }
    }

    pub const fn journal(kind: JournalKind) -> Self {
        let step = kind.code() as u16;
        Self {
            pair: ReadPair::new([
                param::METROLOGICAL_JOURNAL_SIZE.number() + step,
                param::METROLOGICAL_JOURNAL_LAST.number() + step,
            ]),
            code: kind.code(),
            is_journal: true,
        }
    }

    pub fn request(&mut self, limits: Limits, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        if self.is_journal {
            BuildError::check_range("the journal type", self.code.into(), 0, 2)?;
        } else {
            BuildError::check_range("the archive type", self.code.into(), 1, 3)?;
        }
        self.pair.request(limits, data)
    }

    /// Gives the ring, or `None` if that takes another request.
    pub fn reply(
        &mut self,
        limits: &mut Limits,
        data: Result<&[u8], Fault>,
    ) -> Result<Option<Snapshot>, Fault> {
        let (size, last) = match self.pair.reply(limits, data)? {
            None => return Ok(None),
            Some([Some(size), Some(last)]) => (size as u32, last as u32),
            Some(_) => return Err(Fault::Refused(ErrorCode::NoSuchParameter)),
        };
        let invalid = |field, found| Err(ParseError::Invalid { field, found }.into());
        if self.is_journal && size > Self::MAX_JOURNAL_SIZE {
            return invalid("journal size, for an index of one byte", size);
        }
        if size == 0 || last == Ring::NO_RECORD {
            return Ok(Some(Snapshot::empty(size)));
        }
        if last >= size {
            return invalid("index of the latest record", last);
        }
        Ok(Some(Snapshot {
            ring: Ring { size, last },
            is_empty: false,
        }))
    }
}
