//! Byte strings: text from a device, opaque bytes, and secrets.

use core::fmt::{self, Write};

/// Text from a device: bytes first, and `&str` when they are valid UTF-8.
///
/// `Display` escapes control characters and invalid bytes, so it is safe on a terminal.
#[derive(Clone, Copy, Default)]
pub struct Text<'a>(&'a [u8]);

impl<'a> Text<'a> {
    /// The text in a field, which ends at the first NUL or with the field.
    #[inline]
    pub const fn new(field: &'a [u8]) -> Self {
        Self(field)
    }

    /// The whole field, with its terminator and whatever follows that.
    #[inline]
    pub const fn raw(&self) -> &'a [u8] {
        self.0
    }

    /// The bytes before the first NUL.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.0.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// The text, if it is valid UTF-8.
    pub fn as_str(&self) -> Option<&'a str> {
        core::str::from_utf8(self.as_bytes()).ok()
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self(text.as_bytes())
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
        for chunk in self.as_bytes().utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '"' | '\'' => f.write_char(character)?,
                    _ => write!(f, "{}", character.escape_debug())?,
                }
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
    use serde::{Serialize, Serializer};

    use super::{Bytes, Secret, Text};

    /// Valid UTF-8 is a string as it is; anything else is escaped as `Display` does.
    impl Serialize for Text<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self.as_str() {
                Some(text) => serializer.serialize_str(text),
                None => serializer.collect_str(self),
            }
        }
    }

    crate::serialize_as_text!(Bytes<'_>, Secret<'_>);
}
