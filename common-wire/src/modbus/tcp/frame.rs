//! The MBAP header around a Modbus message.

use core::fmt;

use crate::link::Extent;
use crate::{BuildError, ParseError, Reader, Writer, modbus};

/// The length of the longest frame.
pub const MAX_FRAME_LEN: usize = 260;

/// The length of the longest RTU frame that a gateway carries.
pub const MAX_RTU_FRAME_LEN: usize = 256;

/// The transaction id, the protocol id and the length, which counts all that follows it.
pub(super) const PREFIX_LEN: usize = 6;

/// The prefix, the unit id and the function code.
pub(super) const HEADER_LEN: usize = 8;

const PROTOCOL_ID: u16 = 0;
const MAX_DATA_LEN: usize = MAX_FRAME_LEN - HEADER_LEN;

/// A Modbus TCP frame.
///
/// ```
/// use meterwire_wire::modbus::tcp::Frame;
///
/// let bytes = [0x12, 0x34, 0, 0, 0, 5, 0x01, 0x04, 0x02, 0x01, 0x1C];
/// let frame = Frame::parse(&bytes)?;
/// assert_eq!((frame.transaction, frame.unit, frame.function), (0x1234, 1, 4));
/// assert_eq!(frame.emit(&mut [0; 260])?, bytes);
/// assert_eq!(frame.rtu().emit(&mut [0; 256])?, [0x01, 0x04, 0x02, 0x01, 0x1C, 0xB9, 0x69]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The request's id, which its reply repeats.
    pub transaction: u16,
    /// The device's address behind the gateway.
    pub unit: u8,
    /// The function code, with its top bit set in an exception.
    pub function: u8,
    /// What follows the function code. It may hold a password.
    pub data: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Checks exactly one frame.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes);
        let transaction = reader.be("the transaction id")?;
        ParseError::check_equal("protocol id", PROTOCOL_ID, reader.be("the protocol id")?)?;
        let length: u16 = reader.be("the length")?;
        if !is_length(length) {
            return Err(ParseError::Invalid {
                field: "length of a Modbus TCP frame",
                found: length.into(),
            });
        }
        ParseError::check_length("the frame", PREFIX_LEN + usize::from(length), bytes.len())?;
        Ok(Self {
            transaction,
            unit: reader.u8("the unit id")?,
            function: reader.u8("the function code")?,
            data: reader.rest(),
        })
    }

    /// The frame that carries the message of an RTU frame.
    #[inline]
    pub const fn from_rtu(transaction: u16, frame: modbus::Frame<'a>) -> Self {
        Self {
            transaction,
            unit: frame.address,
            function: frame.function,
            data: frame.data,
        }
    }

    /// The RTU frame with the same message.
    #[inline]
    pub const fn rtu(&self) -> modbus::Frame<'a> {
        modbus::Frame {
            address: self.unit,
            function: self.function,
            data: self.data,
        }
    }

    /// Builds this frame.
    pub fn emit<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
        BuildError::check_range(
            "the length of a Modbus TCP frame's data",
            self.data.len(),
            0,
            MAX_DATA_LEN,
        )?;
        let len = HEADER_LEN + self.data.len();
        if buffer.len() < len {
            return Err(BuildError::NoRoom {
                needed: len,
                available: buffer.len(),
            });
        }
        let mut writer = Writer::new(buffer);
        writer.be(self.transaction)?;
        writer.be(PROTOCOL_ID)?;
        writer.be((len - PREFIX_LEN) as u16)?;
        writer.bytes(&[self.unit, self.function])?;
        writer.bytes(self.data)?;
        Ok(writer.finish())
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            transaction,
            unit,
            function,
            data,
        } = self;
        write!(
            f,
            "Frame {{ transaction: {transaction}, unit: {unit}, function: {function:#04X}, data: {} bytes }}",
            data.len()
        )
    }
}

/// Whether the length field may have this value.
fn is_length(length: u16) -> bool {
    (HEADER_LEN - PREFIX_LEN..=MAX_FRAME_LEN - PREFIX_LEN).contains(&length.into())
}

/// The extent of the frame that `bytes` begin.
pub fn frame_len(bytes: &[u8]) -> Extent {
    match *bytes {
        // The protocol id is zero, and so is the high byte of any length that is allowed.
        [_, _, 0, 0, 0, length, ..] if is_length(length.into()) => {
            Extent::Len(PREFIX_LEN + usize::from(length))
        }
        [] | [_] | [_, _] | [_, _, 0] | [_, _, 0, 0] | [_, _, 0, 0, 0] => Extent::NeedMore,
        _ => Extent::NotAFrame,
    }
}
