//! A frame's contents: the IMEI, encryption, padding and the CRC.

use core::fmt;

use common_crypto::xtea::{self, BLOCK_LEN};
use common_crypto::{Crc16Ccitt, Key};
use common_wire::{BuildError, ParseError, Writer};

use super::{CRC_LEN, FrameError, Imei, ReceiveError, stuffing};
use crate::message::Records;

/// The unstuffed contents of one frame, in the decoder's buffer.
///
/// Nothing in them tells the two forms apart; the line that they came over does. Call
/// [`decrypt`](Self::decrypt) for the network and [`plain`](Self::plain) for USB.
pub struct Frame<'a> {
    blocks: &'a mut [[u8; BLOCK_LEN]],
}

impl<'a> Frame<'a> {
    pub(super) fn new(blocks: &'a mut [[u8; BLOCK_LEN]]) -> Self {
        Self { blocks }
    }

    /// The IMEI of a network frame. It is not encrypted, and no checksum covers it.
    pub fn imei(&self) -> Imei {
        Imei::new(
            self.blocks
                .first()
                .map_or(0, |bytes| u64::from_le_bytes(*bytes)),
        )
    }

    /// The length of a network frame's encrypted body.
    pub fn encrypted_len(&self) -> usize {
        self.blocks.len().saturating_sub(1) * BLOCK_LEN
    }

    /// Decrypts a network frame in place, and checks its CRC.
    pub fn decrypt(self, key: &Key) -> Result<Body<'a>, FrameError> {
        let body = self.blocks.get_mut(1..).unwrap_or_default();
        xtea::decrypt(key, body);
        Body::check(body.as_flattened(), |expected, found| {
            FrameError::KeyOrChecksum { expected, found }
        })
    }

    /// The records of a network frame, which must be that of the logger with this IMEI and key.
    pub fn open(self, imei: Imei, key: &Key) -> Result<Records<'a>, ReceiveError> {
        if self.imei() != imei {
            return Err(ReceiveError::OtherImei {
                expected: imei,
                found: self.imei(),
            });
        }
        Ok(self.decrypt(key)?.records()?)
    }

    /// Checks the CRC of a USB frame, which has neither IMEI nor encryption.
    pub fn plain(self) -> Result<Body<'a>, FrameError> {
        Body::parse(self.blocks.as_flattened())
    }

    /// Whether the contents pass as a USB frame. One network frame in 65,536 does so by chance.
    pub fn is_plain(&self) -> bool {
        Body::parse(self.blocks.as_flattened()).is_ok()
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frame({} bytes)", self.blocks.as_flattened().len())
    }
}

/// A plain body whose CRC is right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Body<'a> {
    payload: &'a [u8],
}

impl<'a> Body<'a> {
    /// Checks a plain body, with its padding and CRC.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, FrameError> {
        if bytes.is_empty() || !bytes.len().is_multiple_of(BLOCK_LEN) {
            return Err(FrameError::Length { len: bytes.len() });
        }
        Self::check(bytes, |expected, found| FrameError::Checksum {
            expected,
            found,
        })
    }

    #[inline]
    fn check(
        bytes: &'a [u8],
        mismatch: impl FnOnce(u16, u16) -> FrameError,
    ) -> Result<Self, FrameError> {
        // Only a network frame that ends with its IMEI has no CRC.
        let (payload, crc) = bytes.split_last_chunk().ok_or(FrameError::Length {
            len: super::IMEI_LEN,
        })?;
        let (expected, found) = (Crc16Ccitt::checksum(payload), u16::from_le_bytes(*crc));
        if expected != found {
            return Err(mismatch(expected, found));
        }
        Ok(Self { payload })
    }

    /// The records and their padding, without the CRC.
    pub const fn payload(&self) -> &'a [u8] {
        self.payload
    }

    /// The records, all checked before the first is seen.
    #[inline]
    pub fn records(&self) -> Result<Records<'a>, ParseError> {
        Records::parse(self.payload)
    }
}

/// Shows the length only: a body may hold a key or a password.
impl fmt::Debug for Body<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Body({} bytes)", self.payload.len() + CRC_LEN)
    }
}

/// Turns the records in the first `len` bytes of `buffer` into a frame: the network form if there
/// is a `recipient`, the USB form if not.
#[inline]
pub(crate) fn seal<'a>(
    buffer: &'a mut [u8],
    len: usize,
    recipient: Option<(Imei, &Key)>,
) -> Result<&'a [u8], BuildError> {
    let mut writer = Writer::new(buffer);
    writer.reserve(len)?;
    writer.pad_to((len + CRC_LEN).next_multiple_of(BLOCK_LEN) - CRC_LEN)?;
    writer.le(Crc16Ccitt::checksum(writer.written()))?;
    let body = writer.finish();
    let len = body.len();
    match recipient {
        Some((imei, key)) => {
            xtea::encrypt(key, body.as_chunks_mut().0);
            stuffing::stuff(&imei.number().to_le_bytes(), buffer, len)
        }
        None => stuffing::stuff(&[], buffer, len),
    }
}
