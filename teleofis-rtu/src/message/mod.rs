//! Bodies to typed records and back, in both directions.
//!
//! [`Records`] parses; [`Builder`] builds.

mod archive;
mod builder;
mod channel;
mod record;
mod setting;

pub use archive::{Archive, Datum, Event};
pub(crate) use builder::Answer;
pub use builder::{ArchiveBuilder, Builder, TelemetryBuilder};
pub use channel::{ChannelPacket, ChannelSetup};
pub use record::{Record, Records};
pub use setting::{Form, Read, Setting, Telemetry};

/// The data ids that head the records.
mod id {
    pub const PADDING: u8 = 0;
    pub const WRITE: u8 = 1;
    pub const WRITE_REPLY: u8 = 2;
    pub const ARCHIVE: u8 = 3;
    pub const ARCHIVE_ACK: u8 = 4;
    pub const CHANNEL: u8 = 5;
    pub const READ: u8 = 6;
    pub const READ_REPLY: u8 = 7;
    pub const AUTHORIZATION: u8 = 8;
    pub const TELEMETRY: u8 = 9;
    pub const EXTENDED_WRITE: u8 = 10;
    pub const EXTENDED_WRITE_REPLY: u8 = 11;
    pub const EXTENDED_READ: u8 = 12;
    pub const EXTENDED_READ_REPLY: u8 = 13;
    pub const EXTENDED_TELEMETRY: u8 = 14;
}
