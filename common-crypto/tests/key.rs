//! Parsing a key, and keeping it out of sight.

use meterwire_crypto::{Key, KeyError, xtea};

/// A key cannot be read back, so keys are compared by what they do.
fn effect(key: &Key) -> [[u8; 8]; 1] {
    let mut blocks = [[0; 8]];
    xtea::encrypt(key, &mut blocks);
    blocks
}

fn refusal(text: &str) -> KeyError {
    text.parse::<Key>().unwrap_err()
}

#[test]
fn sixteen_characters_are_bytes_even_when_hex_digits_or_spaces() {
    for bytes in [b"0123456789abcdef", b" spaces at ends "] {
        let key = str::from_utf8(bytes).unwrap().parse().unwrap();
        assert_eq!(effect(&key), effect(&Key::new(*bytes)));
    }
}

#[test]
fn hex_digits_are_bytes_in_order() {
    let key = "00112233445566778899aAbBcCdDeEfF".parse().unwrap();
    let bytes = std::array::from_fn(|index| index as u8 * 0x11);
    assert_eq!(effect(&key), effect(&Key::new(bytes)));
}

#[test]
fn other_lengths_are_refused() {
    for found in (0..70).filter(|len| ![16, 32].contains(len)) {
        assert_eq!(refusal(&"a".repeat(found)), KeyError::Length { found });
    }
}

#[test]
fn a_bad_digit_is_located() {
    for position in 1..=32 {
        for bad in ["g", "+", " "] {
            let mut text = "0".repeat(31);
            text.insert_str(position - 1, bad);
            assert_eq!(refusal(&text), KeyError::NotHex { position });
        }
    }
}

#[test]
fn a_cyrillic_look_alike_is_located() {
    // 16 characters in 17 bytes, then 15 characters in 16 bytes.
    for text in ["yuyuyuyu\u{43e}popopop", "yuyuyuyu\u{43e}popopo"] {
        assert_eq!(refusal(text), KeyError::NotAscii { position: 9 });
    }
}

#[test]
fn messages_name_the_cause_and_show_no_key() {
    assert_eq!(
        refusal("secret").to_string(),
        "a key is 16 characters or 32 hex digits, but its length is 6"
    );
    assert_eq!(
        refusal("secr\u{435}t").to_string(),
        "character 5 of the key is not ASCII"
    );
    assert_eq!(
        refusal(&"abcz".repeat(8)).to_string(),
        "character 4 of the 32-digit key is not a hex digit"
    );
    assert_eq!(format!("{:#x?}", Key::new([7; 16])), "Key(<hidden>)");
}
