//! Archives and journals, as what they have in common: rings of places that are read by index.

use common_wire::link::{Call, Operation, Place};
use common_wire::{BuildError, Item, ParseError, Reader, UtcTime, Writer};

use super::ring::ReadRing;
use crate::catalog::{ArchiveChannelId, ArchiveKind, JournalKind};
use crate::message::{
    ArchiveRecord, Fault, JournalEntry, JournalRecord, ReadArchiveByIndex, ReadJournal,
};

/// An archive or a journal. A `place` is its bytes on the wire.
pub(super) trait Series {
    /// An empty place.
    const EMPTY: &[u8];

    /// Which one this is, in a stored cursor.
    fn code(&self) -> u8;

    fn ring(&self) -> ReadRing;

    /// The length of a place that holds a record; `None` if only its reply's end tells.
    fn record_len(&self) -> Option<usize>;

    /// What decides a record's bytes beside the record itself, in a stored cursor.
    fn layout(&self) -> u16;

    fn request(&self, index: u32, count: u8, data: &mut Writer<'_>) -> Result<Call, BuildError>;

    /// Checks a reply to a request for `count` places, and says how many it has.
    fn count(&self, count: u8, data: &[u8]) -> Result<usize, Fault>;

    /// Whether the place that `bytes` begin is empty.
    fn is_empty(bytes: &[u8]) -> bool;

    /// A record's time, as a number.
    fn stamp(place: &[u8]) -> u64;

    /// Whether the stamps show that one record was written directly after the other.
    fn follows(&self, earlier: u64, later: u64) -> bool;
}

/// Some channels of an archive.
#[derive(Clone, Copy, Debug)]
pub(super) struct Records<'c> {
    pub kind: ArchiveKind,
    pub channels: &'c [ArchiveChannelId],
}

impl<'c> Records<'c> {
    /// Erased memory, and the marks for no data, read as times from here on.
    const FIRST_FALSE_TIME: u32 = crate::catalog::FIRST_NO_DATA;

    fn operation(&self, index: u32, count: u8) -> ReadArchiveByIndex<'c> {
        ReadArchiveByIndex {
            kind: self.kind,
            index,
            count,
            channels: self.channels.into(),
        }
    }

    /// A place's time, unless it is empty or its time is impossible.
    pub fn time(place: &[u8]) -> Option<UtcTime> {
        let seconds = Self::stamp(place) as u32;
        (1..Self::FIRST_FALSE_TIME)
            .contains(&seconds)
            .then_some(UtcTime::from_unix(seconds))
    }

    pub fn record<'a>(
        &self,
        index: u32,
        place: &'a [u8],
    ) -> Result<ArchiveRecord<'a, 'c>, ParseError> {
        let mut record =
            ArchiveRecord::read(&mut Reader::new(place), &mut self.operation(index, 1))?;
        record.time = Self::time(place);
        Ok(record)
    }
}

impl Series for Records<'_> {
    const EMPTY: &'static [u8] = &[0; 4];

    fn code(&self) -> u8 {
        self.kind.code()
    }

    fn ring(&self) -> ReadRing {
        ReadRing::archive(self.kind)
    }

    fn record_len(&self) -> Option<usize> {
        self.operation(0, 0).record_len()
    }

    fn layout(&self) -> u16 {
        let add = |hash: u16, channel: &ArchiveChannelId| {
            let [low, high] = hash.to_le_bytes();
            Place::fingerprint(&[low, high, channel.0]) as u16
        };
        self.channels.iter().fold(0, add)
    }

    fn request(&self, index: u32, count: u8, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.operation(index, count).request(data)
    }

    fn count(&self, count: u8, data: &[u8]) -> Result<usize, Fault> {
        Ok(self.operation(0, count).reply(data)?.len())
    }

    fn is_empty(bytes: &[u8]) -> bool {
        Self::stamp(bytes) == 0
    }

    fn stamp(place: &[u8]) -> u64 {
        Reader::new(place).bits_le(4, "time").unwrap_or(0)
    }

    fn follows(&self, earlier: u64, later: u64) -> bool {
        let longest_period = match self.kind {
            ArchiveKind::Hourly => 3600,
            ArchiveKind::Daily => 86_400,
            _ => 31 * 86_400,
        };
        (1..=longest_period).contains(&later.wrapping_sub(earlier))
    }
}

/// A journal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entries(pub JournalKind);

impl Entries {
    const FIRST_CODE: u8 = 0x10;
    const TIME_LEN: usize = 6;

    fn operation(&self, index: u32, count: u8) -> ReadJournal {
        ReadJournal {
            kind: self.0,
            index: index as u8,
            count,
        }
    }

    pub fn entry(&self, place: &[u8]) -> Result<Option<JournalEntry>, ParseError> {
        Ok(JournalRecord::read(&mut Reader::new(place), &mut self.operation(0, 1))?.entry)
    }
}

impl Series for Entries {
    const EMPTY: &'static [u8] = &[0xFF; JournalRecord::LEN];

    fn code(&self) -> u8 {
        Self::FIRST_CODE.wrapping_add(self.0.code())
    }

    fn ring(&self) -> ReadRing {
        ReadRing::journal(self.0)
    }

    fn record_len(&self) -> Option<usize> {
        Some(JournalRecord::LEN)
    }

    fn layout(&self) -> u16 {
        0
    }

    fn request(&self, index: u32, count: u8, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.operation(index, count).request(data)
    }

    fn count(&self, count: u8, data: &[u8]) -> Result<usize, Fault> {
        Ok(self.operation(0, count).reply(data)?.len())
    }

    fn is_empty(bytes: &[u8]) -> bool {
        bytes.get(Self::TIME_LEN) == Self::EMPTY.first()
    }

    fn stamp(place: &[u8]) -> u64 {
        Reader::new(place)
            .bits_le(Self::TIME_LEN, "time")
            .unwrap_or(0)
    }

    /// Events keep no schedule.
    fn follows(&self, _: u64, _: u64) -> bool {
        false
    }
}
