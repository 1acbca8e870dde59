//! A frame's data to typed requests and replies, and back.
//!
//! Each function has a struct, which is an [`Operation`](crate::link::Operation) that a client can
//! send. [`Request`] and [`Reply`] hold any of them, for devices and tools.

mod archive;
mod channel;
mod clock;
mod journal;
mod parameter;
mod period;
mod reply;
mod request;
mod ring;

pub use archive::{
    ArchiveRecord, ArchiveRecords, FindRecord, ReadArchiveByIndex, ReadArchiveByTime, TimedSeries,
    TimedValue,
};
pub use channel::{
    AnyChannel, ChannelMask, ReadByMask, ReadChannels, Reading, Readings, WriteByMask,
    WriteChannels,
};
pub use clock::{ReadTime, WriteTime};
pub use journal::{JournalEntry, JournalRecord, JournalRecords, ReadJournal};
pub use parameter::{
    ReadParameter, ReadParameters, Setting, Settings, WriteParameter, WriteParameters,
};
pub use reply::Reply;
pub use request::{Raw, Request};
pub use ring::Ring;

pub(crate) use archive::{ARCHIVE_TYPE, CHANNEL_MASK};
pub(crate) use channel::WRITTEN_MASK;
pub(crate) use parameter::PADDED_LEN;

use common_wire::{Le, List, ParseError, Reader, Seq};

use crate::catalog::ErrorCode;

/// The function codes.
pub mod function {
    /// An error reply.
    pub const ERROR: u8 = 0x00;
    /// [`ReadByMask`](super::ReadByMask).
    pub const READ_BY_MASK: u8 = 0x01;
    /// [`WriteByMask`](super::WriteByMask).
    pub const WRITE_BY_MASK: u8 = 0x03;
    /// [`ReadTime`](super::ReadTime).
    pub const READ_TIME: u8 = 0x04;
    /// [`WriteTime`](super::WriteTime).
    pub const WRITE_TIME: u8 = 0x05;
    /// [`ReadArchiveByTime`](super::ReadArchiveByTime).
    pub const READ_ARCHIVE_BY_TIME: u8 = 0x06;
    /// [`FindRecord`](super::FindRecord).
    pub const FIND_RECORD: u8 = 0x07;
    /// [`ReadParameter`](super::ReadParameter).
    pub const READ_PARAMETER: u8 = 0x0A;
    /// [`WriteParameter`](super::WriteParameter).
    pub const WRITE_PARAMETER: u8 = 0x0B;
    /// [`ReadJournal`](super::ReadJournal).
    pub const READ_JOURNAL: u8 = 0x0D;
    /// [`ReadArchiveByIndex`](super::ReadArchiveByIndex).
    pub const READ_ARCHIVE_BY_INDEX: u8 = 0x10;
    /// [`ReadParameters`](super::ReadParameters).
    pub const READ_PARAMETERS: u8 = 0x11;
    /// [`WriteParameters`](super::WriteParameters).
    pub const WRITE_PARAMETERS: u8 = 0x12;
    /// [`ReadChannels`](super::ReadChannels).
    pub const READ_CHANNELS: u8 = 0x13;
    /// [`WriteChannels`](super::WriteChannels).
    pub const WRITE_CHANNELS: u8 = 0x14;
}

/// The context of a list whose items each begin with their own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbered;

/// The outcome of each write of a request, in its order. [`ErrorCode::None`] is success.
pub type Outcomes<'a> = Seq<'a, ErrorCode, Le>;

fn outcomes(asked: usize, data: &[u8]) -> Result<Outcomes<'_>, ParseError> {
    ParseError::check_count("outcomes", asked, data.len())?;
    List::sized(&mut Reader::new(data), asked, 1, Le, "outcomes").map(Seq::from)
}

/// Fails if more items came than were asked for. An archive or a journal may give fewer.
#[inline]
fn check_at_most(field: &'static str, asked: usize, found: usize) -> Result<(), ParseError> {
    ParseError::check_count(field, asked, found.max(asked))
}

pub(crate) type Fault = common_wire::link::Fault<ErrorCode>;
