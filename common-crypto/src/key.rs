//! The XTEA key and its text forms.

use core::{fmt, str::FromStr};

use zeroize::{Zeroize, ZeroizeOnDrop};

const TEXT_LEN: usize = 16;
const HEX_LEN: usize = 32;

/// A 128-bit XTEA key. `Debug` and `defmt` hide it, and dropping it wipes it.
///
/// It parses from 16 ASCII characters, taken as its bytes, or from 32 hex digits in either case.
/// Nothing is trimmed, because a space can be part of a key.
///
/// The wipe does not reach the text or bytes that the key was made from, nor copies that a move
/// leaves behind.
///
/// ```
/// use meterwire_crypto::Key;
///
/// let key: Key = "79757975797579756f706f706f706f70".parse()?;
/// assert_eq!(format!("{key:?}"), "Key(<hidden>)");
/// # Ok::<(), meterwire_crypto::KeyError>(())
/// ```
#[derive(Clone)]
pub struct Key([u32; 4]);

impl Key {
    /// Makes a key from its bytes.
    #[must_use]
    pub const fn new(bytes: [u8; 16]) -> Self {
        let [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p] = bytes;
        Self([
            u32::from_le_bytes([a, b, c, d]),
            u32::from_le_bytes([e, f, g, h]),
            u32::from_le_bytes([i, j, k, l]),
            u32::from_le_bytes([m, n, o, p]),
        ])
    }

    /// The key's bytes. This copy is the caller's to hide and to wipe.
    pub fn expose(&self) -> [u8; 16] {
        let words = self.0.map(u32::to_le_bytes);
        words.as_flattened().try_into().unwrap_or_default()
    }

    /// Returns the word that the two low bits of `selector` choose.
    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "the mask keeps it in bounds")]
    pub(crate) fn word(&self, selector: u32) -> u32 {
        self.0[(selector & 3) as usize]
    }
}

impl FromStr for Key {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        // All before the first such byte is ASCII, so its offset also counts characters.
        if let Some(offset) = text.bytes().position(|byte| !byte.is_ascii()) {
            let position = offset.saturating_add(1);
            return Err(KeyError::NotAscii { position });
        }
        if let Ok(bytes) = <[u8; TEXT_LEN]>::try_from(text.as_bytes()) {
            return Ok(Self::new(bytes));
        }
        if text.len() != HEX_LEN {
            return Err(KeyError::Length { found: text.len() });
        }
        let mut digits = 0u128;
        for (position, byte) in (1..=HEX_LEN).zip(text.bytes()) {
            let digit = char::from(byte).to_digit(16);
            digits = digits << 4 | u128::from(digit.ok_or(KeyError::NotHex { position })?);
        }
        Ok(Self::new(digits.to_be_bytes()))
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

impl ZeroizeOnDrop for Key {}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(<hidden>)")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Key {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Key(<hidden>)");
    }
}

/// Why a text is not a [`Key`]. It holds no part of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum KeyError {
    /// The text has neither 16 nor 32 characters.
    Length {
        /// How many characters it has.
        found: usize,
    },
    /// A character is outside ASCII, such as a Cyrillic letter that looks like a Latin one.
    NotAscii {
        /// Which character, counted from 1.
        position: usize,
    },
    /// The text has 32 characters, and one is not a hex digit.
    NotHex {
        /// Which character, counted from 1.
        position: usize,
    },
}

impl fmt::Display for KeyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Length { found } => write!(
                f,
                "a key is {TEXT_LEN} characters or {HEX_LEN} hex digits, but its length is {found}"
            ),
            Self::NotAscii { position } => {
                write!(f, "character {position} of the key is not ASCII")
            }
            Self::NotHex { position } => write!(
                f,
                "character {position} of the {HEX_LEN}-digit key is not a hex digit"
            ),
        }
    }
}

impl core::error::Error for KeyError {}
