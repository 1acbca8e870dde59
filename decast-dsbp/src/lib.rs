//! The Decast Serial Bus Protocol.

#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

pub mod catalog;
pub mod frame;
pub mod message;

pub use common_wire::link::{Config, Link};
pub use common_wire::{
    Be, BuildError, Bytes, Codec, Format, Le, List, LocalTime, Meaning, Number, ParseError,
    Quantity, Range, Scalar, Secret, Seq, Text, UtcTime, Writer, access, link, unit,
};
pub use frame::{Address, Carrier, Frame, MAX_FRAME_LEN};
