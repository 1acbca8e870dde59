//! Bytes to checked bodies and back.
//!
//! A frame is `C0`, its contents with `C0`, `C2` and `C4` escaped, and `C2`. On the network the
//! contents are the IMEI and the encrypted body; on USB, the plain body alone. A body is records,
//! zeros up to a multiple of eight bytes, and a CRC.

mod body;
mod decoder;
mod error;
mod imei;
mod stuffing;

pub use body::{Body, Frame};
pub use decoder::Decoder;
pub use error::{FrameError, ReceiveError};
pub use imei::Imei;

pub(crate) use body::seal;

/// The longest body that is built, with its padding and CRC.
pub const MAX_BODY_LEN: usize = 1024;

/// The most bytes of records in a body that is built.
pub const MAX_PAYLOAD_LEN: usize = MAX_BODY_LEN - CRC_LEN;

/// The most unstuffed bytes in a frame that is accepted: the IMEI and a body of 1040 bytes.
///
/// The specification limits a body to 1024 bytes, yet allows as much channel data alone.
pub const MAX_CONTENTS_LEN: usize = IMEI_LEN + 1040;

/// The longest frame on the wire, with every byte escaped. A buffer of this size fits any frame.
pub const MAX_FRAME_LEN: usize = 2 + 2 * MAX_CONTENTS_LEN;

const IMEI_LEN: usize = 8;
const CRC_LEN: usize = 2;
