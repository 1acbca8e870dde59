//! Models for the tests that span the protocols. They are written from the specifications, and
//! share no code with the crates that they test.

pub mod converter;
pub mod devices;
pub mod uart;

/// `bytes` with their Modbus CRC.
pub fn sealed(bytes: &[u8]) -> Vec<u8> {
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(bytes);
    [bytes, &crc.to_le_bytes()].concat()
}
