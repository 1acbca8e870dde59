//! A cursor's stored forms, and times that are none.
#![cfg(feature = "serde")]

use meterwire_wire::link::{Cursor, Place};
use meterwire_wire::{LocalTime, ParseError};

const VERSION_1: &str = include_str!("cursor-v1.hex");

#[test]
fn a_cursor_of_version_1_keeps_opening() {
    let cursor: Cursor = VERSION_1.parse().unwrap();
    let place = Place {
        protocol: 2,
        series: 1,
        device: 42,
        position: 7,
        time: 0x65D0_3B80,
        mark: 0xDEAD_BEEF,
    };
    assert_eq!(cursor.place(2, 1), Ok(place));
    assert!(cursor.place(2, 0).is_err() && cursor.place(1, 1).is_err());

    let json = serde_json::to_string(&Cursor::new(place)).unwrap();
    assert_eq!(json, format!("\"{}\"", VERSION_1.trim()));
    assert_eq!(serde_json::from_str::<Cursor>(&json).unwrap(), cursor);
    // FNV-1a's published value for this text.
    assert_eq!(Place::fingerprint(b"foobar"), 0xBF9C_F968);
}

#[test]
fn a_damaged_cut_or_newer_cursor_is_refused() {
    let bytes = VERSION_1.parse::<Cursor>().unwrap().to_bytes();
    for at in 0..Cursor::LEN {
        let mut damaged = bytes;
        damaged[at] ^= 4;
        assert!(Cursor::from_bytes(&damaged).is_err());
        assert!(Cursor::from_bytes(&bytes[..at]).is_err());
        assert!(VERSION_1[..2 * at].parse::<Cursor>().is_err());
    }
    assert!(format!("{}00", VERSION_1.trim()).parse::<Cursor>().is_err());
    let newer = ParseError::Mismatch {
        field: "cursor version",
        expected: 1,
        found: 2,
    };
    assert_eq!("02".repeat(40).parse::<Cursor>(), Err(newer));
}

#[test]
fn an_invalid_time_neither_prints_nor_serialises_as_one() {
    let time = LocalTime::from_bytes([0xFF; 6]);
    assert_eq!(time.to_string(), "invalid (2255 255 255 255 255 255)");
    assert_eq!(serde_json::to_string(&time).unwrap(), "null");
    assert_eq!(LocalTime::date(2023, 2, 29).valid(), None);
}
