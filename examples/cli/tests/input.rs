//! The text and hex readers.

use meterwire_cli::input::{hex, text};

#[test]
fn hex_is_read_as_people_paste_it() {
    for pasted in [
        "c0abe2",
        " C0 aB\tE2\n",
        "0xC0, 0XAB,0xe2,",
        "0xc00xab0xe2",
        "c0:ab-e2",
        "c0\u{A0}ab\u{202F}e2",
        "c0\u{2013}ab\r\n\u{FEFF}e2",
        "0\u{445}\u{421}0 \u{410}\u{412} \u{435}2",
    ] {
        assert_eq!(hex::parse(pasted), Ok(vec![0xC0, 0xAB, 0xE2]), "{pasted:?}");
    }
}

#[test]
fn bad_hex_is_refused_with_its_position() {
    for (pasted, message) in [
        ("c0\r\n\u{421}0 0g", "line 2, column 5: 'g' (U+0067) is not"),
        ("c0\r\u{1b}", "line 2, column 1: '\\u{1b}' (U+001B) is not"),
        ("c0a", "line 1, column 1: this group has an odd"),
        ("c0 1 2 c2", "line 1, column 4: this group has an odd"),
        ("c0a\nbc2", "line 1, column 1: this group has an odd"),
        ("0x10x2", "line 1, column 1: this group has an odd"),
        ("c0 0x", "line 1, column 4: 0x has no hex digits"),
    ] {
        let error = hex::parse(pasted).unwrap_err().to_string();
        assert!(error.starts_with(message), "{pasted:?}: {error}");
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    for mark in ["", "\u{FEFF}"] {
        let saved = format!("{mark}\u{421}0\r\n01\r02\n");
        let units = || saved.encode_utf16();
        for bytes in [
            saved.as_bytes().to_vec(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ] {
            assert_eq!(text::decode(&bytes).unwrap(), "\u{421}0\n01\n02\n");
        }
    }
}

#[test]
fn broken_text_is_refused_with_its_position() {
    for (bytes, line, column) in [
        (&b"c0\r\n0\xD10"[..], 2, 2),
        (b"\xFF\xFEc\x000", 1, 2),
        (b"\xFF\xFE\x00\xD8c\x00", 1, 1),
    ] {
        let error = text::decode(bytes).unwrap_err();
        assert_eq!(error.position, text::Position { line, column });
    }
}
