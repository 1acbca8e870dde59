//! Reading a journal's records as they are on the wire: subfunctions 25 and 26.

use common_wire::saturating_usize;

use super::*;
use crate::catalog::{JournalKind, Timestamp};

common_wire::data! {
    /// Subfunction 25 or 26: reads records, the newest first.
    #[derive(Copy, Eq)]
    pub struct ReadJournal {
        /// The journal.
        pub kind: JournalKind,
        /// Whether to read only a short form of each.
        pub is_brief: bool,
        /// The first record's index. 0 is the newest, so each new record moves the rest on.
        pub index: u32,
        /// How many.
        pub count: u32,
    }

    /// The reply to [`ReadJournal`].
    pub struct Records<'a> {
        /// The first record's index.
        pub index: u32,
        /// The records, which all have one size.
        pub records: Seq<'a, Record<'a>, usize>,
    }

    /// A record of any journal. [`JournalFormat::read`] makes sense of its body.
    #[derive(Copy, Eq)]
    pub struct Record<'a> {
        /// Its number. The journals share one sequence, so one journal's numbers have gaps.
        pub number: u64,
        /// When it was made.
        pub time: Timestamp,
        /// The rest.
        pub body: Bytes<'a>,
    }
}

impl Record<'_> {
    /// The length of the number and the time.
    pub const HEADER_LEN: usize = 16;
}

impl Records<'_> {
    pub(crate) const HEADER_LEN: usize = 8;
}

pub(super) fn checked_code(kind: JournalKind) -> Result<u8, BuildError> {
    match kind.code() {
        0 | 4 | 5 => Err(BuildError::Invalid("this code is no journal's")),
        code => Ok(code),
    }
}

/// The context is the length of a body.
impl<'a> Item<'a, usize> for Record<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, body_len: &mut usize) -> Result<Self, ParseError> {
        Ok(Self {
            number: reader.be("record number")?,
            time: reader.be("time")?,
            body: Bytes::new(reader.take(*body_len, "record")?),
        })
    }
}

impl ReadJournal {
    pub(super) fn read(reader: &mut Reader<'_>, is_brief: bool) -> Result<Self, ParseError> {
        Ok(Self {
            kind: reader.be("journal")?,
            is_brief,
            index: reader.be("index")?,
            count: reader.be("count")?,
        })
    }

    /// Its subfunction.
    pub(super) const fn subfunction(&self) -> u8 {
        if self.is_brief {
            subfunction::READ_JOURNAL_BRIEF
        } else {
            subfunction::READ_JOURNAL
        }
    }
}

impl Operation<Refusal> for ReadJournal {
    type Reply<'a> = Records<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.u8(checked_code(self.kind)?)?;
        data.be(self.index)?;
        data.be(self.count)?;
        Ok(call(self.subfunction(), Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Records<'a>, Fault> {
        let mut reader = Reader::new(data);
        let (index, count): (u32, u32) = (reader.be("index")?, reader.be("count")?);
        ParseError::check_equal("index", self.index, index)?;
        ParseError::check_count(
            "records",
            saturating_usize(count.min(self.count)),
            saturating_usize(count),
        )?;
        // No field gives a record's size, but the reply's length does.
        let body_len = reader
            .peek()
            .len()
            .checked_div(saturating_usize(count))
            .unwrap_or(0)
            .saturating_sub(Record::HEADER_LEN);
        let records = List::sized(
            &mut reader,
            saturating_usize(count),
            Record::HEADER_LEN + body_len,
            body_len,
            "records",
        )?
        .into();
        reader.finish()?;
        Ok(Records { index, records })
    }
}

impl Emit for Records<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.be(self.index)?;
        writer.be(self.records.len() as u32)?;
        let len = self
            .records
            .clone()
            .next()
            .map_or(0, |record| record.body.as_bytes().len());
        self.records.clone().try_for_each(|record| {
            BuildError::check_range(
                "the length of a record's body",
                record.body.as_bytes().len(),
                len,
                len,
            )?;
            writer.be(record.number)?;
            writer.be(record.time)?;
            writer.bytes(record.body.as_bytes())
        })
    }
}
