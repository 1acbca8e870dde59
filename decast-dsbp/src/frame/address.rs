//! A meter's address.

use core::fmt;
use core::str::FromStr;

use common_wire::BuildError;

/// A meter's address: eight decimal digits, usually the end of its serial number.
///
/// It prints and serialises as those digits, with their leading zeros. Bytes that are not BCD show
/// as eight hex digits, which `Deserialize` reads back although `FromStr` refuses them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Address([u8; 4]);

impl Address {
    /// The address of a meter that has not been configured.
    pub const UNCONFIGURED: Self = Self([0; 4]);

    /// Every meter carries out a request to this address, and none answers.
    pub const BROADCAST: Self = Self([0xBA, 0x0F, 0x78, 0xD0]);

    /// The address with this number, from 0 to 99,999,999.
    #[inline]
    pub const fn new(mut number: u32) -> Result<Self, BuildError> {
        if number > 99_999_999 {
            return Err(BuildError::OutOfRange {
                field: "a DSBP address",
                min: 0,
                max: 99_999_999,
            });
        }
        let (mut digits, mut shift) = (0u32, 0);
        while shift < 32 {
            digits |= (number % 10) << shift;
            (number, shift) = (number / 10, shift + 4);
        }
        Ok(Self(digits.to_be_bytes()))
    }

    /// The address that the wire carries as `bytes`: BCD, most significant digit first.
    #[inline]
    pub const fn from_bytes(bytes: [u8; 4]) -> Self {
        Self(bytes)
    }

    /// The bytes on the wire.
    #[inline]
    pub const fn to_bytes(self) -> [u8; 4] {
        self.0
    }

    /// The number, unless the bytes are not BCD, as those of the broadcast address are not.
    pub fn number(self) -> Option<u32> {
        let digits = u32::from_be_bytes(self.0);
        (0..8).rev().try_fold(0, |number, place| {
            let digit = digits >> (4 * place) & 0xF;
            (digit < 10).then_some(number * 10 + digit)
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BROADCAST => f.write_str("broadcast"),
            _ => write!(f, "{:08X}", u32::from_be_bytes(self.0)),
        }
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Address({self})")
    }
}

/// Reads a decimal number, with or without leading zeros, or the word `broadcast`.
impl FromStr for Address {
    type Err = BuildError;

    fn from_str(text: &str) -> Result<Self, BuildError> {
        if text.eq_ignore_ascii_case("broadcast") {
            return Ok(Self::BROADCAST);
        }
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(BuildError::Invalid(
                "a DSBP address is up to eight decimal digits, or the word broadcast",
            ));
        }
        Self::new(text.parse().unwrap_or(u32::MAX))
    }
}

common_wire::serialize_as_text!(Address);
common_wire::deserialize_from_text!(
    Address,
    "a DSBP address, as a string of up to eight digits or the word broadcast",
    |text| {
        let is_hex = |byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F');
        if text.len() != 8 || !text.bytes().all(is_hex) {
            return text.parse().ok();
        }
        let digits = u32::from_str_radix(text, 16).ok()?;
        Some(Address(digits.to_be_bytes())).filter(|&address| address != Address::BROADCAST)
    }
);
