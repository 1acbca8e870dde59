//! Bytes to text, in the encodings that editors and shells save.

use std::fmt;

/// A place in a text. Both numbers count from 1, and a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The character within the line.
    pub column: usize,
}

impl Position {
    /// The position of whatever follows `text`.
    pub fn after(text: &str) -> Self {
        let text = unify_line_ends(text);
        let last_line = text.rsplit('\n').next().unwrap_or_default();
        Self {
            line: text.matches('\n').count() + 1,
            column: last_line.chars().count() + 1,
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// The bytes are not text in an encoding that [`decode`] knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextError {
    /// Where the text stops making sense.
    pub position: Position,
}

impl fmt::Display for TextError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: this is not UTF-8 or UTF-16 text; save it as UTF-8 text",
            self.position
        )
    }
}

impl std::error::Error for TextError {}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, TextError> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // UTF-8 text has no NUL, while in UTF-16 it is the high byte of each ASCII character.
        _ => match (count_nuls(bytes, 0), count_nuls(bytes, 1)) {
            (0, 0) => utf8(bytes),
            (even, odd) if even.max(odd) < bytes.len() / 8 => utf8(bytes),
            (even, odd) if even < odd => utf16(bytes, u16::from_le_bytes),
            _ => utf16(bytes, u16::from_be_bytes),
        },
    }?;
    Ok(unify_line_ends(&text))
}

fn count_nuls(bytes: &[u8], parity: usize) -> usize {
    let half = bytes.iter().skip(parity).step_by(2);
    half.filter(|&&byte| byte == 0).count()
}

fn utf8(bytes: &[u8]) -> Result<String, TextError> {
    match bytes.utf8_chunks().next() {
        None => Ok(String::new()),
        Some(chunk) if chunk.invalid().is_empty() => Ok(chunk.valid().to_owned()),
        Some(chunk) => Err(error_after(chunk.valid())),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, TextError> {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| error_after(&text))?);
    }
    match rest {
        [] => Ok(text),
        _ => Err(error_after(&text)),
    }
}

fn error_after(text: &str) -> TextError {
    TextError {
        position: Position::after(text),
    }
}

fn unify_line_ends(text: &str) -> String {
    // Writing CRLF through a Windows text stream doubles the CR.
    text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}
