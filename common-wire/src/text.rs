//! Byte strings: text from a device, opaque bytes, and secrets.

use core::fmt::{self, Write};

/// Text from a device: bytes first, and `&str` when they are valid UTF-8.
///
/// `Display` escapes control characters and invalid bytes, so it is safe on a terminal.
#[derive(Clone, Copy, Default)]
pub struct Text<'a> {
    field: &'a [u8],
    may_be_windows_1251: bool,
}

impl<'a> Text<'a> {
    /// The text in a field, which ends at the first NUL or with the field.
    #[inline]
    pub const fn new(field: &'a [u8]) -> Self {
        Self {
            field,
            may_be_windows_1251: false,
        }
    }

    /// The same text, which prints and serialises as Windows-1251 if it is not UTF-8.
    ///
    /// ```
    /// use meterwire_wire::Text;
    ///
    /// assert_eq!(Text::new(b"\xc2\xea\xeb").or_windows_1251().to_string(), "Вкл");
    /// assert_eq!(Text::from("Вкл").or_windows_1251().to_string(), "Вкл");
    /// ```
    #[inline]
    pub const fn or_windows_1251(self) -> Self {
        Self {
            may_be_windows_1251: true,
            ..self
        }
    }

    /// Its characters, unescaped, if it [is read as Windows-1251](Self::or_windows_1251).
    pub fn as_windows_1251(&self) -> Option<impl Iterator<Item = char> + Clone + use<'a>> {
        let bytes = self.as_bytes();
        (self.may_be_windows_1251 && !looks_like_utf8(bytes))
            .then(|| bytes.iter().map(|&byte| windows_1251(byte)))
    }

    /// The whole field, with its terminator and whatever follows that.
    #[inline]
    pub const fn raw(&self) -> &'a [u8] {
        self.field
    }

    /// The bytes before the first NUL.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.field
            .split(|&byte| byte == 0)
            .next()
            .unwrap_or_default()
    }

    /// The text, if it is valid UTF-8.
    pub fn as_str(&self) -> Option<&'a str> {
        core::str::from_utf8(self.as_bytes()).ok()
    }
}

/// Whether `bytes` are UTF-8, of which a full field may have cut the last character short.
fn looks_like_utf8(bytes: &[u8]) -> bool {
    let Err(error) = core::str::from_utf8(bytes) else {
        return true;
    };
    let whole = bytes.get(..error.valid_up_to()).unwrap_or(bytes);
    // One Cyrillic letter after ASCII also looks like a cut character.
    error.error_len().is_none() && !whole.is_ascii()
}

fn windows_1251(byte: u8) -> char {
    /// Bytes 0x80 to 0xBF. 0x98 has no character, and stays a control code.
    const SIGNS: &str =
        "ЂЃ‚ѓ„…†‡€‰Љ‹ЊЌЋЏђ‘’“”•–—\u{98}™љ›њќћџ\u{A0}ЎўЈ¤Ґ¦§Ё©Є«¬\u{AD}®Ї°±Ііґµ¶·ё№є»јЅѕї";
    let character = match byte {
        ..0x80 => Some(byte.into()),
        0x80..0xC0 => SIGNS.chars().nth(usize::from(byte - 0x80)),
        0xC0.. => char::from_u32(u32::from('А') + u32::from(byte - 0xC0)),
    };
    character.unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn write_escaped(character: char, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match character {
        '"' | '\'' => f.write_char(character),
        _ => write!(f, "{}", character.escape_debug()),
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self::new(text.as_bytes())
    }
}

impl PartialEq for Text<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl Eq for Text<'_> {}

impl PartialEq<&str> for Text<'_> {
    fn eq(&self, other: &&str) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(mut characters) = self.as_windows_1251() {
            return characters.try_for_each(|character| write_escaped(character, f));
        }
        for chunk in self.as_bytes().utf8_chunks() {
            for character in chunk.valid().chars() {
                write_escaped(character, f)?;
            }
            for byte in chunk.invalid() {
                write!(f, "\\x{byte:02x}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

/// Bytes without a known structure. They print and serialise as lower-case hex.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    /// Wraps `bytes`.
    #[inline]
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The bytes.
    #[inline]
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.0
    }
}

impl fmt::Display for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl fmt::Debug for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{self}>")
    }
}

/// A key or a password. Nothing prints or serialises it; only [`expose`](Self::expose) gives it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Secret<'a>(&'a [u8]);

const HIDDEN: &str = "<hidden>";

impl<'a> Secret<'a> {
    /// Hides `bytes`.
    #[inline]
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The hidden bytes, with any padding that their field has.
    #[inline]
    pub const fn expose(&self) -> &'a [u8] {
        self.0
    }
}

impl<'a> From<&'a str> for Secret<'a> {
    fn from(text: &'a str) -> Self {
        Self(text.as_bytes())
    }
}

impl fmt::Display for Secret<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(HIDDEN)
    }
}

impl fmt::Debug for Secret<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(HIDDEN)
    }
}

#[cfg(feature = "defmt")]
mod format {
    use defmt::{Format, Formatter, write};

    use super::{Bytes, HIDDEN, Secret, Text};

    impl Format for Text<'_> {
        fn format(&self, f: Formatter<'_>) {
            write!(f, "{=[u8]:a}", self.as_bytes());
        }
    }

    impl Format for Bytes<'_> {
        fn format(&self, f: Formatter<'_>) {
            write!(f, "{=[u8]:02x}", self.0);
        }
    }

    impl Format for Secret<'_> {
        fn format(&self, f: Formatter<'_>) {
            write!(f, "{=str}", HIDDEN);
        }
    }
}

#[cfg(feature = "serde")]
mod serialize {
    use core::fmt::{self, Write};

    use serde::{Serialize, Serializer};

    use super::{Bytes, Secret, Text};

    /// Valid UTF-8, or Windows-1251 where that is allowed, is a string as it is. Anything else is escaped as `Display` does.
    impl Serialize for Text<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            if let Some(characters) = self.as_windows_1251() {
                let text = super::DisplayWith(|f: &mut fmt::Formatter<'_>| {
                    characters.clone().try_for_each(|one| f.write_char(one))
                });
                return serializer.collect_str(&text);
            }
            match self.as_str() {
                Some(text) => serializer.serialize_str(text),
                None => serializer.collect_str(self),
            }
        }
    }

    crate::serialize_as_text!(Bytes<'_>, Secret<'_>);
}

/// Displays what a closure writes. `fmt::from_fn` is newer than our `rust-version`.
#[allow(missing_debug_implementations, reason = "it is only ever displayed")]
pub struct DisplayWith<F>(pub F);

impl<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result> fmt::Display for DisplayWith<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.0)(f)
    }
}
