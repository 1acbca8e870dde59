//! Asking the only meter on a line for its address. These two frames have a layout of their own.

use common_crypto::Crc16Modbus;
use common_wire::{BuildError, ParseError, Reader, Writer};

use super::Address;

/// The whole request.
pub const REQUEST: [u8; 11] = [0xF0, 0x0F, 0x0F, 0xF0, 0, 0, 0, 0, 0, 0xA5, 0x44];

/// What both frames begin with. It is no meter's address.
pub const MARKER: [u8; 4] = [0xF0, 0x0F, 0x0F, 0xF0];

/// The length of the reply.
pub const REPLY_LEN: usize = 10;

/// Reads the address in a reply.
pub fn parse_reply(bytes: &[u8]) -> Result<Address, ParseError> {
    ParseError::check_length("the frame", REPLY_LEN, bytes.len())?;
    let mut reader = Reader::new(bytes);
    let &[a, b, c, d, address @ ..] = reader.array::<8>("address")?;
    ParseError::check_equal(
        "marker",
        u32::from_be_bytes(MARKER),
        u32::from_be_bytes([a, b, c, d]),
    )?;
    ParseError::check_checksum(
        Crc16Modbus::checksum(bytes.get(..8).unwrap_or_default()),
        reader.le("CRC")?,
    )?;
    Ok(Address::from_bytes(address))
}

/// Builds the reply of the meter at `address`.
pub fn emit_reply(address: Address, buffer: &mut [u8]) -> Result<&[u8], BuildError> {
    let mut writer = Writer::new(buffer);
    writer.bytes(&MARKER)?;
    writer.bytes(&address.to_bytes())?;
    writer.le(Crc16Modbus::checksum(writer.written()))?;
    Ok(writer.finish())
}
