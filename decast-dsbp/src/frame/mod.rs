//! Bytes to checked frames and back, on every carrier.
//!
//! In full a frame is `Addr(4) Func Len Data Id(2) Crc(2)`; a [`Carrier`] says which of those it
//! has. On a stream, the [`link`](crate::link) finds the frames.

mod address;
mod carrier;
pub mod discovery;
mod secret;

pub use address::Address;
pub use carrier::{Carrier, Frame};
pub use secret::secret_from;

/// The longest frame, on any carrier.
pub const MAX_FRAME_LEN: usize = 255;

/// The most data in a frame on a serial line.
pub const MAX_DATA_LEN: usize = MAX_FRAME_LEN - Carrier::Serial.overhead();

/// The LoRaWAN port that carries DSBP.
pub const LORAWAN_PORT: u8 = 5;
