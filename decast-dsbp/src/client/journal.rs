//! Reading a journal, newest first.

use common_wire::link::{Call, Lend, Operation, Procedure, Progress, Walk};
use common_wire::{ParseError, Writer};

use super::ring::ReadRing;
use crate::catalog::{ErrorCode, JournalKind};
use crate::message::{Fault, JournalEntry, JournalRecord, ReadJournal, Ring};

/// Reads a journal's entries with function 0x0D, passing over empty places.
#[derive(Clone, Debug)]
pub struct Journal {
    request: ReadJournal,
    ring: Option<Ring>,
    /// How many places have come.
    fetched: u32,
    /// A bit for each entry of the current frame that is yet to be delivered.
    ready: u32,
}

impl Journal {
    /// Reads the journal of this `kind`.
    pub const fn new(kind: JournalKind) -> Self {
        Self {
            request: ReadJournal {
                kind,
                index: 0,
                count: 0,
            },
            ring: None,
            fetched: 0,
            ready: 0,
        }
    }
}

impl Procedure for Journal {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let Some(ring) = self.ring else {
            return Ok(Some(ReadRing::journal(self.request.kind)?.request(data)?));
        };
        if self.ready != 0 || self.fetched >= ring.size {
            return Ok(None);
        }
        // A frame ends with the newest place not yet read, and does not cross the start of the ring.
        let newest = ring.back(self.fetched + 1);
        let fits = (data.room() / JournalRecord::LEN).clamp(1, ReadJournal::MAX_RECORDS) as u32;
        let count = fits.min(newest + 1).min(ring.size - self.fetched);
        (self.request.index, self.request.count) = ((newest + 1 - count) as u8, count as u8);
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if self.ring.is_some() {
            let records = self.request.reply(data?)?.enumerate();
            self.ready = records.fold(0, |ready, (place, record)| {
                ready | u32::from(record.entry.is_some()) << place
            });
            self.fetched += u32::from(self.request.count);
            return Ok(());
        }
        let ring = ReadRing::journal(self.request.kind)?.reply(data?)?;
        if ring.size > 256 {
            return Err(ParseError::Invalid {
                field: "journal size, for an index of one byte",
                found: ring.size,
            }
            .into());
        }
        self.ring = Some(ring);
        Ok(())
    }
}

impl Lend<'_> for Journal {
    type Item = JournalEntry;
}

impl Walk for Journal {
    fn item(&mut self, data: &[u8]) -> Result<Option<JournalEntry>, Fault> {
        let Some(place) = self.ready.checked_ilog2() else {
            return Ok(None);
        };
        self.ready ^= 1 << place;
        Ok(self
            .request
            .reply(data)?
            .nth(place as usize)
            .and_then(|record| record.entry))
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.fetched - self.ready.count_ones(),
            total: self.ring.map_or(0, |ring| ring.size),
        }
    }
}
