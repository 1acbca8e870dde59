//! Journals: function 0x0D.

use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, Emit, Item, List, LocalTime, ParseError, Reader, Seq, Writer};

use super::clock::read_time;
use super::{Fault, check_at_most, function};
use crate::catalog::{ErrorCode, JournalEvent, JournalKind};
use crate::frame::MAX_DATA_LEN;

/// The event code of a place that holds no entry.
const ABSENT: u8 = 0xFF;

common_wire::data! {
    /// Function 0x0D: reads places of a journal's ring. They are assumed to come by rising index.
    #[derive(Copy)]
    pub struct ReadJournal {
        /// The journal.
        pub kind: JournalKind,
        /// The first place.
        pub index: u8,
        /// How many places to read. The reply may have fewer.
        pub count: u8,
    }

    /// One place in a journal's ring.
    #[derive(Copy)]
    pub struct JournalRecord {
        /// Its index, counted on from the request's.
        pub index: u8,
        /// What it holds, unless it is empty.
        pub entry: Option<JournalEntry>,
    }

    /// Something that happened to a meter.
    #[derive(Copy)]
    pub struct JournalEntry {
        /// When, in local time. It is not [valid](LocalTime::valid) if the clock was not set.
        pub time: LocalTime,
        /// What.
        pub event: JournalEvent,
    }
}

/// The reply to [`ReadJournal`].
pub type JournalRecords<'a> = Seq<'a, JournalRecord, ReadJournal>;

impl ReadJournal {
    /// The most records that one reply holds.
    pub const MAX_RECORDS: usize = MAX_DATA_LEN / JournalRecord::LEN;

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        Ok(Self {
            kind: reader.le("journal type")?,
            index: reader.u8("index")?,
            count: reader.u8("count")?,
        })
    }
}

impl Operation<ErrorCode> for ReadJournal {
    type Reply<'a> = JournalRecords<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("the journal type", self.kind.code().into(), 0, 2)?;
        BuildError::check_range(
            "the number of records",
            self.count.into(),
            1,
            Self::MAX_RECORDS,
        )?;
        data.bytes(&[self.kind.code(), self.index, self.count])?;
        Ok(Call::new(function::READ_JOURNAL, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<JournalRecords<'a>, Fault> {
        let records = List::to_end(&mut Reader::new(data), *self)?;
        check_at_most("records", self.count.into(), records.len())?;
        Ok(records.into())
    }
}

impl JournalRecord {
    pub(crate) const LEN: usize = 9;
}

impl Item<'_, ReadJournal> for JournalRecord {
    fn read(reader: &mut Reader<'_>, rest: &mut ReadJournal) -> Result<Self, ParseError> {
        let (time, code, data) = (
            read_time(reader)?,
            reader.u8("event code")?,
            reader.le("event data")?,
        );
        let entry = (code != ABSENT).then(|| JournalEntry {
            time,
            event: JournalEvent::new(rest.kind, code, data),
        });
        let index = rest.index;
        rest.index = index.wrapping_add(1);
        Ok(Self { index, entry })
    }
}

impl Emit for JournalRecord {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let Some(JournalEntry { time, event }) = self.entry else {
            return writer.bytes(&[ABSENT; Self::LEN]);
        };
        BuildError::check_range(
            "an event code",
            event.code().into(),
            0,
            usize::from(ABSENT) - 1,
        )?;
        writer.bytes(&time.to_bytes()?)?;
        writer.u8(event.code())?;
        writer.le(event.data())
    }
}
