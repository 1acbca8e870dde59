//! Bytes to checked frames and back. They are Modbus RTU, with function 65.

use core::fmt;

use common_wire::link::Extent;
use common_wire::modbus::{self, OVERHEAD};
use common_wire::{BuildError, ParseError, Reader, Writer};

pub use common_wire::modbus::Frame;

/// The function that carries everything but registers.
pub const FUNCTION: u8 = 65;

/// The longest PDU: a frame without its address and CRC.
pub const MAX_PDU_LEN: usize = 253;

/// The longest frame.
pub const MAX_FRAME_LEN: usize = MAX_PDU_LEN + 3;

/// The function, the subfunction, the request number and the length.
pub const HEADER_LEN: usize = 4;

/// A function 65 PDU, in a frame or inside a long command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Message<'a> {
    /// What is asked.
    pub subfunction: u8,
    /// The number that pairs a reply with its request.
    pub number: u8,
    /// The data. A reply's begins with its status.
    pub data: &'a [u8],
}

impl<'a> Message<'a> {
    /// Reads what follows the function code: a frame's data.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes);
        let &[subfunction, number, len] = reader.array("function 65 header")?;
        let data = reader.rest();
        // The length byte cannot count the data of every long command.
        if data.len() <= u8::MAX.into() {
            ParseError::check_length("the data", len.into(), data.len())?;
        }
        Ok(Self {
            subfunction,
            number,
            data,
        })
    }

    /// The bytes between the function code and `len` bytes of data.
    #[inline]
    pub(crate) fn header(subfunction: u8, number: u8, len: usize) -> [u8; HEADER_LEN - 1] {
        [subfunction, number, u8::try_from(len).unwrap_or(u8::MAX)]
    }

    /// Appends what follows the function code: the header, and the data that `write` appends.
    /// `write` returns the subfunction.
    pub fn write(
        number: u8,
        writer: &mut Writer<'_>,
        write: impl FnOnce(&mut Writer<'_>) -> Result<u8, BuildError>,
    ) -> Result<(), BuildError> {
        let at = writer.len();
        writer.reserve(HEADER_LEN - 1)?;
        let start = writer.len();
        let subfunction = write(writer)?;
        writer.patch(
            at,
            &Self::header(subfunction, number, writer.len().saturating_sub(start)),
        );
        Ok(())
    }
}

impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Message {{ subfunction: {}, number: {}, data: {} bytes }}",
            self.subfunction,
            self.number,
            self.data.len()
        )
    }
}

#[inline]
fn message_len(bytes: &[u8]) -> Extent {
    Extent::counted(bytes, HEADER_LEN, OVERHEAD + HEADER_LEN - 1)
}

/// The extent of a reply to `request` that `bytes` begin.
#[inline]
pub fn reply_len(request: &[u8], bytes: &[u8]) -> Extent {
    modbus::reply_len(request, bytes, |function| {
        if function == FUNCTION {
            message_len(bytes)
        } else {
            Extent::NotAFrame
        }
    })
}

/// The extent of a request that `bytes` begin. One of an unknown function ends when the line
/// `is_quiet`.
pub fn request_len(bytes: &[u8], is_quiet: bool) -> Extent {
    modbus::request_len(bytes, is_quiet, |function| {
        (function == FUNCTION).then(|| message_len(bytes))
    })
}
