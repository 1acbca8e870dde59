//! What the tests share.

/// `bytes` and their checksum, by the `crc` crate.
pub fn sealed(bytes: &[u8]) -> &'static [u8] {
    [
        bytes,
        &crc::Crc::<u16>::new(&crc::CRC_16_MODBUS)
            .checksum(bytes)
            .to_le_bytes(),
    ]
    .concat()
    .leak()
}
