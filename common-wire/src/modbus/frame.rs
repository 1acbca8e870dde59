//! The address, the function code and the CRC around a Modbus message.

use core::fmt;

use common_crypto::Crc16Modbus;

use super::{Exception, function};
use crate::link::Extent;
use crate::{BuildError, ParseError, Reader, Writer};

/// How many bytes a frame has besides its data.
pub const OVERHEAD: usize = 4;

/// A Modbus RTU frame whose CRC is right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The device's address.
    pub address: u8,
    /// The function code, with its top bit set in an exception.
    pub function: u8,
    /// What lies between the function code and the CRC. It may hold a password.
    pub data: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Checks exactly one frame.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        Reader::new(bytes).take(OVERHEAD, "the frame")?;
        let (covered, crc) = bytes.split_last_chunk().unwrap_or((&[], &[0; 2]));
        ParseError::check_checksum(Crc16Modbus::checksum(covered), u16::from_le_bytes(*crc))?;
        Ok(Self::split(bytes))
    }

    /// The fields of a frame that has been checked already.
    #[inline]
    pub fn split(bytes: &'a [u8]) -> Self {
        match *bytes {
            [address, function, ref data @ .., _, _] => Self {
                address,
                function,
                data,
            },
            _ => Self {
                address: 0,
                function: 0,
                data: &[],
            },
        }
    }

    /// The exception, if this frame is one.
    #[inline]
    pub fn exception(&self) -> Result<Option<Exception>, ParseError> {
        match self.data {
            _ if self.function & function::EXCEPTION == 0 => Ok(None),
            &[code] => Ok(Some(Exception::from_code(code))),
            data => Err(ParseError::Length {
                field: "an exception code",
                expected: 1,
                found: data.len(),
            }),
        }
    }

    /// Builds this frame.
    pub fn emit<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
        build(self.address, buffer, |data| {
            data.bytes(self.data).map(|()| self.function)
        })
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            address,
            function,
            data,
        } = self;
        write!(
            f,
            "Frame {{ address: {address}, function: {function:#04X}, data: {} bytes }}",
            data.len()
        )
    }
}

/// A writer over the place in `buffer` where a frame's data goes.
#[inline]
pub fn data_writer(buffer: &mut [u8]) -> Writer<'_> {
    match buffer {
        [_, _, data @ .., _, _] => Writer::new(data),
        _ => Writer::new(&mut []),
    }
}

/// Makes a frame around the `data_len` bytes that a [`data_writer`] wrote.
#[inline]
pub fn enclose(
    address: u8,
    function: u8,
    data_len: usize,
    buffer: &mut [u8],
) -> Result<&[u8], BuildError> {
    let mut writer = Writer::new(buffer);
    writer.bytes(&[address, function])?;
    writer.reserve(data_len)?;
    writer.le(Crc16Modbus::checksum(writer.written()))?;
    Ok(writer.finish())
}

/// Builds a frame whose data is what `write` appends. `write` returns the function code.
pub fn build(
    address: u8,
    buffer: &mut [u8],
    write: impl FnOnce(&mut Writer<'_>) -> Result<u8, BuildError>,
) -> Result<&[u8], BuildError> {
    let mut data = data_writer(buffer);
    let function = write(&mut data).map_err(|error| error.within(OVERHEAD))?;
    let data_len = data.len();
    enclose(address, function, data_len, buffer)
}

/// Checks `request`, and builds its reply: what `handle` appends, or the exception that it returns.
/// An exception on the line is no request, and gets no reply.
pub fn answer<'b>(
    request: &[u8],
    buffer: &'b mut [u8],
    handle: impl FnOnce(Frame<'_>, &mut Writer<'_>) -> Result<(), Exception>,
) -> Result<&'b [u8], ParseError> {
    let frame = Frame::parse(request)?;
    if frame.function & function::EXCEPTION != 0 {
        return Ok(&[]);
    }
    let reply = build(frame.address, buffer, |data| {
        match data.atomic(|data| handle(frame, data)) {
            Ok(()) => Ok(frame.function),
            Err(exception) => data
                .le(exception)
                .map(|()| frame.function | function::EXCEPTION),
        }
    });
    Ok(reply.unwrap_or_default())
}

/// The extent of a reply to `request` that `bytes` begin. `vendor` gives it for a function that is
/// not standard.
#[inline]
pub fn reply_len(request: &[u8], bytes: &[u8], vendor: impl FnOnce(u8) -> Extent) -> Extent {
    let (Some(&asked), Some(&answered)) = (request.get(1), bytes.get(1)) else {
        return Extent::NeedMore;
    };
    match asked {
        _ if answered == asked | function::EXCEPTION => Extent::Len(OVERHEAD + 1),
        _ if answered != asked => Extent::NotAFrame,
        function::READ_HOLDING | function::READ_INPUT => Extent::counted(bytes, 2, OVERHEAD + 1),
        function::WRITE_REGISTER | function::WRITE_REGISTERS => Extent::Len(OVERHEAD + 4),
        _ => vendor(asked),
    }
}

/// The extent of a request that `bytes` begin. `vendor` gives it for the protocol's own functions.
/// One that neither knows ends when the line `is_quiet`, so that it can be refused.
#[inline]
pub fn request_len(
    bytes: &[u8],
    is_quiet: bool,
    vendor: impl FnOnce(u8) -> Option<Extent>,
) -> Extent {
    match bytes.get(1) {
        None => Extent::NeedMore,
        Some(0 | function::EXCEPTION..) => Extent::NotAFrame,
        Some(&(function::READ_HOLDING | function::READ_INPUT | function::WRITE_REGISTER)) => {
            Extent::Len(OVERHEAD + 4)
        }
        Some(&function::WRITE_REGISTERS) => Extent::counted(bytes, 6, OVERHEAD + 5),
        Some(&function) => vendor(function).unwrap_or(if is_quiet {
            Extent::Len(bytes.len())
        } else {
            Extent::NeedMore
        }),
    }
}

/// Tells `each` of every length that a frame which `bytes` begin may have on a shared bus: the
/// readings for [`Device::frame_lens`](crate::link::Device::frame_lens).
///
/// It knows the common standard functions, TMK-N100's request and Altey's frames of function 0x41,
/// and those frames of DSBP that could pass for something else.
pub fn frame_lens(bytes: &[u8], each: &mut dyn FnMut(Extent)) {
    const FIXED: Extent = Extent::Len(OVERHEAD + 4);
    let counted = |at: usize| Extent::counted(bytes, at, at + 3);
    let (address, function) = match *bytes {
        // Far more often a stray byte than an address.
        [0xFF, ..] => return,
        [address, function, ..] => (address, function),
        _ => return each(Extent::NeedMore),
    };
    let (request, reply) = match function {
        0x01..=0x04 => (FIXED, counted(2)),
        0x05 | 0x06 => (FIXED, FIXED),
        0x0F | 0x10 => (counted(6), FIXED),
        0x11 => (Extent::Len(OVERHEAD), counted(2)),
        0x17 => (counted(10), counted(2)),
        // Altey's in either direction, and TMK-N100's request, which is no broadcast either.
        0x41 => (counted(4), Extent::Len(OVERHEAD + 5)),
        function::EXCEPTION.. => (Extent::NotAFrame, Extent::Len(OVERHEAD + 1)),
        _ => (Extent::NotAFrame, Extent::NotAFrame),
    };
    each(request);
    // Nobody answers a broadcast.
    if address != 0 {
        each(reply);
    }
    // DSBP has four bytes of address, a function and a length. Many a Modbus frame looks so too, so
    // the rest is awaited only after a zero, which would otherwise pass for a stray byte.
    if let [
        _,
        _,
        _,
        _,
        1 | 3..=7 | 10 | 11 | 13 | 16..=20,
        len @ 10..=255,
        ..,
    ] = *bytes
        && (address == 0 || usize::from(len) <= bytes.len())
    {
        each(Extent::Len(len.into()));
    }
}
