//! The protocol's tables: channels, parameters, error flags and journal events.
//!
//! The constants in [`channel`], [`archive`] and [`param`] carry their value's type, and link nothing
//! else. [`ChannelInfo`] and [`ParamInfo`] describe the same rows to a tool that learns numbers at
//! run time. A meter may implement only some of the rows.
//!
//! ```
//! use decast_dsbp::catalog::{ChannelId, channel};
//!
//! let id = ChannelId::by_name("total_volume").unwrap();
//! assert_eq!(id, channel::TOTAL_VOLUME.id());
//! assert_eq!(id.value(&[0x00, 0x00, 0xA0, 0x40]).to_string(), "5 m³");
//! ```

pub mod archive;
pub mod channel;
mod channel_id;
mod codes;
mod compact;
mod journal;
pub mod param;
mod parameter;
mod sample;
mod settings;
mod value;

pub use channel_id::{ArchiveChannel, ArchiveChannelId, Channel, ChannelId, ChannelInfo};
pub use codes::{ArchiveKind, Direction, ErrorCode, ErrorFlags, JournalKind, Protection};
pub use journal::{JournalEvent, JumperState, Module, Position, ResetCause};
pub use parameter::{Group, Param, ParamInfo};
pub use sample::{Measure, Sample, Status, Temperature};
pub use settings::*;
pub use value::{RomAddress, Value, VerificationDate};

pub(crate) use compact::ParamRow;
pub(crate) use sample::{FIRST_NO_DATA, NO_DATA};
