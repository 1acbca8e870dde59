//! Why a frame was refused.

use core::fmt;

use common_wire::ParseError;

use super::Imei;

/// A frame is damaged, or was not made with the key at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FrameError {
    /// `C4` is followed by something other than `C1`, `C3` or `C4`.
    BadEscape {
        /// How many bytes of contents came before it.
        offset: usize,
        /// The byte after `C4`.
        found: u8,
    },
    /// A new frame began, or the input ended, before the end marker.
    Cut {
        /// How many bytes of contents had come.
        len: usize,
    },
    /// The contents outgrow the decoder's buffer.
    TooLong {
        /// The size of the buffer.
        limit: usize,
    },
    /// The body is not a whole, non-zero number of eight-byte blocks.
    Length {
        /// The length of the contents, with the IMEI if there is one.
        len: usize,
    },
    /// The CRC of an unencrypted body does not match.
    Checksum {
        /// The CRC of the bytes that came.
        expected: u16,
        /// The CRC that came with them.
        found: u16,
    },
    /// The CRC does not match after decryption: the key is wrong, or the frame is damaged.
    KeyOrChecksum {
        /// The CRC of the decrypted bytes.
        expected: u16,
        /// The decrypted CRC field.
        found: u16,
    },
}

impl fmt::Display for FrameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BadEscape { offset, found } => write!(
                f,
                "bad escape at byte {offset} of the frame's contents: C4 is followed by {found:02X}, not C1, C3 or C4"
            ),
            Self::Cut { len } => write!(
                f,
                "the frame is cut off after {len} bytes: its end marker C2 is missing"
            ),
            Self::TooLong { limit } => write!(f, "the frame holds more than {limit} bytes"),
            Self::Length { len } => {
                write!(
                    f,
                    "the frame holds {len} bytes, which leaves no body of whole 8-byte blocks"
                )
            }
            Self::Checksum { expected, found } => {
                write!(
                    f,
                    "wrong checksum: computed {expected:#06X}, received {found:#06X}"
                )
            }
            Self::KeyOrChecksum { expected, found } => write!(
                f,
                "wrong checksum after decryption (computed {expected:#06X}, received {found:#06X}): \
                 the key may be wrong, or the frame damaged"
            ),
        }
    }
}

impl core::error::Error for FrameError {}

/// One end of a connection refuses a frame. Nothing in it has been acted on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ReceiveError {
    /// The frame is another logger's.
    OtherImei {
        /// The connection's IMEI.
        expected: Imei,
        /// The frame's.
        found: Imei,
    },
    /// It is damaged, or the key is wrong.
    Frame(FrameError),
    /// A record in it is malformed.
    Malformed(ParseError),
}

impl From<FrameError> for ReceiveError {
    fn from(error: FrameError) -> Self {
        Self::Frame(error)
    }
}

impl From<ParseError> for ReceiveError {
    fn from(error: ParseError) -> Self {
        Self::Malformed(error)
    }
}

impl fmt::Display for ReceiveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherImei { expected, found } => write!(
                f,
                "a frame has IMEI {found} on the connection of {expected}"
            ),
            Self::Frame(error) => error.fmt(f),
            Self::Malformed(error) => write!(f, "malformed record: {error}"),
        }
    }
}

impl core::error::Error for ReceiveError {}
