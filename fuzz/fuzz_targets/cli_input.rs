//! The command line's readers: what is written in an accepted form reads back the same, and what
//! is accepted reads the same from its canonical form.
#![no_main]

use std::collections::BTreeMap;

use meterwire_cli::input::text::Position;
use meterwire_cli::input::{hex, keys, text};

type Keys = BTreeMap<String, Vec<u8>>;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    read_anything(input);
    if let [encoding, style, bytes @ ..] = input {
        let saved = |content: &str| text::decode(&save(content, *encoding)).unwrap();
        assert_eq!(
            hex::parse(&saved(&spell_hex(bytes, *style))).unwrap(),
            bytes
        );
        let (list, expected) = spell_keys(bytes, *style);
        if !expected.is_empty() {
            assert_eq!(read_keys(&saved(&list)), Some(expected), "{list}");
        }
    }
});

fn read_anything(input: &[u8]) {
    let Ok(content) = text::decode(input) else {
        return;
    };
    assert!(!content.contains('\r'));
    for with_mark in 0..3 {
        assert_eq!(text::decode(&save(&content, with_mark)).unwrap(), content);
    }
    match hex::parse(&content) {
        Ok(bytes) => assert_eq!(hex::parse(&digits(&bytes)).unwrap(), bytes),
        Err(error) => {
            let Position { line, column } = error.position;
            let line = content.split('\n').nth(line - 1).unwrap();
            let found = line.chars().nth(column - 1).unwrap();
            if let hex::Fault::Character(named) = error.fault {
                assert_eq!(named, found);
            }
            assert!(!error.to_string().contains(char::is_control));
        }
    }
    if let Some(keys) = read_keys(&content) {
        let row = |(imei, key): (&String, &Vec<u8>)| format!("{imei},{}\n", digits(key));
        assert_eq!(
            read_keys(&keys.iter().map(row).collect::<String>()),
            Some(keys)
        );
    }
}

fn read_keys(content: &str) -> Option<Keys> {
    let keys = keys::parse(content).ok()?;
    let plain = keys
        .iter()
        .map(|(imei, key)| (imei.to_string(), key.expose().to_vec()));
    Some(plain.collect())
}

/// The first three styles have a byte-order mark and `\n`.
fn save(content: &str, style: u8) -> Vec<u8> {
    // Without a mark, UTF-16 is told only by its ASCII characters.
    let is_unmarked = style / 3 % 2 == 1 && (style.is_multiple_of(3) || content.is_ascii());
    let mark = if is_unmarked { "" } else { "\u{FEFF}" };
    let line_end = ["\n", "\r\n", "\r", "\r\r\n"][usize::from(style / 6 % 4)];
    let content = format!("{mark}{}", content.replace('\n', line_end));
    match style % 3 {
        0 => content.into_bytes(),
        1 => content.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => content.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    }
}

fn digits(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

fn spell_hex(bytes: &[u8], style: u8) -> String {
    let separator = ["", " ", ", ", ":", "-", "\n", "\u{A0}", "\u{2013}"][usize::from(style % 8)];
    let prefix = ["", "0x", "0X", "0\u{445}"][usize::from(style / 8 % 4)];
    let spell = |&byte: &u8| {
        let pair = digits(&[byte]);
        let pair = match style / 32 % 3 {
            0 => pair,
            1 => pair.to_lowercase(),
            _ => pair.replace('A', "\u{410}").replace('C', "\u{421}"),
        };
        format!("{prefix}{pair}{separator}")
    };
    bytes.iter().map(spell).collect()
}

/// A logger for every 24 bytes: its IMEI, and its key as hex or as text.
fn spell_keys(bytes: &[u8], style: u8) -> (String, Keys) {
    let separator = [',', ';', '\t', '|'][usize::from(style % 4)];
    let [is_quoted, is_text, has_header, is_swapped, has_title] =
        [4, 8, 16, 32, 64].map(|bit| style & bit != 0);
    let row = |imei: &str, key: &str| {
        let [imei, key] = [imei, key].map(|cell| match is_quoted {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.to_owned(),
        });
        // Only the last column may hold an unquoted separator.
        match has_header && is_swapped && (is_quoted || !is_text) {
            true => format!("{key}{separator}{imei}\n"),
            false => format!("{imei}{separator}{key}\n"),
        }
    };
    let (mut list, mut keys) = (String::new(), Keys::new());
    if has_title {
        list += "Loggers\n\n# A comment\n";
    }
    if has_header {
        list += &row("IMEI", "Key");
    }
    for logger in bytes.as_chunks::<24>().0 {
        let (number, key) = logger.split_first_chunk().unwrap();
        let imei = format!("{:015}", u64::from_le_bytes(*number) % 10u64.pow(15));
        let mut key = key.to_vec();
        let spelling = if is_text {
            // Without quotes around it, a key has no quote in it.
            let first = if is_quoted { b'!' } else { b'#' };
            key.iter_mut()
                .for_each(|byte| *byte = first + *byte % (0x7F - first));
            String::from_utf8(key.clone()).unwrap()
        } else {
            digits(&key)
        };
        keys.entry(imei).or_insert_with_key(|imei| {
            list += &row(imei, &spelling);
            key
        });
    }
    (list, keys)
}
