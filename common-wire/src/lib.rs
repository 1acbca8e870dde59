//! What the meterwire protocol crates share: a checked reader and writer, quantities that carry
//! their scale and unit, text, time, [`modbus`] framing and the serial [`link`].
//!
//! Applications need not depend on this crate: each protocol crate re-exports what its users need.
//!
//! ```
//! use meterwire_wire::{Quantity, Reader, unit};
//!
//! type Temperature = Quantity<i16, unit::Celsius, -1>;
//!
//! let mut reader = Reader::new(&[0x05, 0x01, 0xFF]);
//! let temperature: Temperature = reader.le("temperature")?;
//! assert_eq!(temperature.raw(), 261);
//! assert_eq!(temperature.to_string(), "26.1 °C");
//!
//! let error = reader.le::<u16>("voltage").unwrap_err();
//! assert_eq!(error.to_string(), "voltage at byte 2 needs 2 bytes, but 1 remain");
//! # Ok::<(), meterwire_wire::ParseError>(())
//! ```

#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

#[cfg(all(feature = "std", not(test)))]
extern crate std;

pub mod access;
pub mod catalog;
mod codec;
mod collector;
mod error;
mod fixed;
pub mod link;
mod list;
mod macros;
pub mod modbus;
mod number;
mod quantity;
mod reader;
mod scalar;
mod seq;
pub mod shared;
mod size;
mod text;
mod time;
pub mod unit;
mod writer;

#[cfg(feature = "serde")]
pub use codec::Named;
pub use codec::{Codec, Range};
pub use collector::Collector;
pub use error::{BuildError, ParseError};
pub use fixed::{Be, Fields, Fixed, Le};
#[cfg(feature = "serde")]
pub use list::Counted;
pub use list::{Item, List};
pub use number::Number;
pub use quantity::Quantity;
pub use reader::Reader;
pub use scalar::{Format, Meaning, Scalar};
pub use seq::{Emit, Seq};
pub use size::saturating_usize;
pub use text::{Bytes, Secret, Text};
pub use time::{LocalTime, UtcTime};
pub use writer::Writer;

/// What the exported macros expand to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::macros::lowercase;
    pub use crate::text::DisplayWith;
    pub use bitflags;
    #[cfg(feature = "async")]
    pub use embassy_futures::yield_now;
}
