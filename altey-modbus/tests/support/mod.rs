//! The vectors, and frames around bytes that are laid out by hand.

#![allow(dead_code, reason = "each test file uses its own part")]

/// The request and the response of each vector, by its name.
pub fn vectors() -> Vec<(&'static str, &'static [u8], &'static [u8])> {
    let field =
        |entry: &'static str, name: &str| entry.lines().find_map(|line| line.strip_prefix(name));
    let bytes = |text| &*hex::decode(text).unwrap().leak();
    let entries = include_str!("../vectors.txt").split("\n\n");
    entries
        .filter_map(|entry| {
            Some((
                field(entry, "name: ")?,
                bytes(field(entry, "request: ")?),
                bytes(field(entry, "response: ")?),
            ))
        })
        .collect()
}

pub fn vector(name: &str) -> (&'static [u8], &'static [u8]) {
    vectors()
        .into_iter()
        .find(|vector| vector.0 == name)
        .map(|vector| (vector.1, vector.2))
        .unwrap()
}

/// A function 65 frame of relay 1.
pub fn framed(subfunction: u8, number: u8, data: &[u8]) -> &'static [u8] {
    let head = [
        &[
            1,
            0x41,
            subfunction,
            number,
            u8::try_from(data.len()).unwrap(),
        ],
        data,
    ]
    .concat();
    with_crc(&head).leak()
}

/// Appends the Modbus CRC, by the `crc` crate.
pub fn with_crc(bytes: &[u8]) -> Vec<u8> {
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(bytes);
    [bytes, &crc.to_le_bytes()].concat()
}
