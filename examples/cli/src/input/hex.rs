//! Hex as people paste it from logs, source code and the vendors' documents.

use std::fmt;

use super::text::Position;

/// Why a text is not hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HexError {
    /// Where the character or the group starts.
    pub position: Position,
    /// What is wrong there.
    pub fault: Fault,
}

/// What a [`HexError`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// A character that is neither a digit nor a separator.
    Character(char),
    /// A group with this odd number of digits, which would shift every later byte by a nibble.
    OddGroup(usize),
    /// `0x` with no digit after it.
    BarePrefix,
}

impl fmt::Display for HexError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.position)?;
        match self.fault {
            Fault::Character(found) => {
                write!(f, "{found:?} (U+{:04X}) is not a hex digit", found as u32)
            }
            Fault::OddGroup(digits) => write!(
                f,
                "this group has an odd number of hex digits ({digits}); write each byte as two"
            ),
            Fault::BarePrefix => f.write_str("0x has no hex digits after it"),
        }
    }
}

impl std::error::Error for HexError {}

/// Reads groups of whole bytes, each with an optional `0x`, between any separators.
///
/// ```
/// assert_eq!(meterwire_cli::input::hex::parse("0xC0, 01-ff\n")?, [0xC0, 0x01, 0xFF]);
/// # Ok::<(), meterwire_cli::input::hex::HexError>(())
/// ```
pub fn parse(text: &str) -> Result<Vec<u8>, HexError> {
    let mut bytes = Vec::new();
    let mut rest = text.trim_start_matches(is_separator);
    while !rest.is_empty() {
        let after = read_group(rest, &mut bytes).map_err(|(from, fault)| HexError {
            position: Position::after(&text[..text.len() - from.len()]),
            fault,
        })?;
        rest = after.trim_start_matches(is_separator);
    }
    Ok(bytes)
}

/// Appends the first group's bytes. Returns the text after it, or the text from its fault on.
fn read_group<'a>(text: &'a str, bytes: &mut Vec<u8>) -> Result<&'a str, (&'a str, Fault)> {
    let mut rest = strip_prefix(text).unwrap_or(text);
    let (mut digits, mut high) = (0, None);
    while let Some(character) = rest.chars().next() {
        if is_separator(character) || strip_prefix(rest).is_some() {
            break;
        }
        let nibble = digit(character).ok_or((rest, Fault::Character(character)))?;
        match high.take() {
            Some(high) => bytes.push(high | nibble),
            None => high = Some(nibble << 4),
        }
        digits += 1;
        rest = &rest[character.len_utf8()..];
    }
    match high {
        Some(_) => Err((text, Fault::OddGroup(digits))),
        None if digits == 0 => Err((text, Fault::BarePrefix)),
        None => Ok(rest),
    }
}

fn strip_prefix(text: &str) -> Option<&str> {
    // The last two are the Cyrillic letter ha.
    text.strip_prefix('0')?
        .strip_prefix(['x', 'X', '\u{445}', '\u{425}'])
}

fn digit(character: char) -> Option<u8> {
    match character {
        // Cyrillic a, ve, es and ie, which look like the Latin letters.
        '\u{410}' | '\u{430}' => Some(0xA),
        '\u{412}' | '\u{432}' => Some(0xB),
        '\u{421}' | '\u{441}' => Some(0xC),
        '\u{415}' | '\u{435}' => Some(0xE),
        _ => character.to_digit(16).map(|digit| digit as u8),
    }
}

fn is_separator(character: char) -> bool {
    let is_dash = matches!(character, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}');
    // A soft hyphen, zero-width spaces, and the byte-order mark that joined files leave inside.
    let is_invisible = matches!(character, '\u{AD}' | '\u{200B}' | '\u{2060}' | '\u{FEFF}');
    character.is_whitespace() || matches!(character, ',' | ':') || is_dash || is_invisible
}
