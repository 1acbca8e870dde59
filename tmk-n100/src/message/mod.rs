//! A frame's data to typed requests and replies, and back.
//!
//! Each function has a struct, which is an [`Operation`](crate::link::Operation) that a client can
//! send. [`Request`] and [`Reply`] hold any of them, for devices and tools.

mod any;
mod archive;
mod block;
mod identity;
mod page;

pub use any::{Reply, Request};
pub use archive::{Blocks, Direction, FindPage, FoundPage, Pages, ReadPages};
pub use block::{CommonBlock, CommonTotals, Minutes, SystemBlock, SystemTotals};
pub use common_wire::modbus::{ReadRegisters, Registers, WriteRegister};
pub use identity::{Identify, Identity, Mismatch, Version};
pub use page::{JournalEntry, OwnedPage, Page};

use common_wire::modbus::Exception;

/// The codes of the functions that Modbus does not define, or leaves to the vendor.
pub mod function {
    /// [`Identify`](super::Identify).
    pub const IDENTIFY: u8 = 0x11;
    /// [`ReadPages`](super::ReadPages).
    pub const READ_PAGES: u8 = 0x41;
    /// [`FindPage`](super::FindPage).
    pub const FIND_PAGE: u8 = 0x42;
}

common_wire::data! {
    /// How a calculator refuses.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum Refusal {
        /// With a Modbus exception.
        Exception(Exception),
        /// With a GPRS error frame, whose codes the specification does not list.
        Gprs(u8),
    }
}

impl core::fmt::Display for Refusal {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Exception(exception) => exception.fmt(f),
            Self::Gprs(code) => write!(f, "GPRS error {code}"),
        }
    }
}

pub(crate) type Fault = common_wire::link::Fault<Refusal>;
