//! A scalar whose type is known only at run time. Typed values print and serialise through it.

use core::fmt;

use crate::scalar::{be_bits, le_bits};
use crate::{Format, Meaning, ParseError, Scalar, UtcTime};

/// The exact bits of a value, with the [`Format`] that explains them.
///
/// With the `serde` feature, a quantity is a number in its unit (`null` if it is not finite), a
/// code is `{code, name}` and a flag word is `{bits, set}`. A number with a unit is wrapped in a
/// newtype struct named `Quantity` and another named after the unit; JSON shows neither.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Number {
    format: &'static Format,
    bits: u64,
}

impl Number {
    /// The value that `bits` stand for in `format`.
    #[inline]
    pub const fn new(format: &'static Format, bits: u64) -> Self {
        Self { format, bits }
    }

    /// Erases the type of `value`.
    #[inline]
    pub fn of<T: Scalar>(value: T) -> Self {
        Self::new(&T::FORMAT, value.to_bits())
    }

    /// Reads exactly one value, least significant byte first.
    #[inline]
    pub fn parse_le(format: &'static Format, bytes: &[u8]) -> Result<Self, ParseError> {
        ParseError::check_length("the value", format.size.into(), bytes.len())?;
        Ok(Self::new(format, le_bits(bytes)))
    }

    /// Reads exactly one value, most significant byte first.
    #[inline]
    pub fn parse_be(format: &'static Format, bytes: &[u8]) -> Result<Self, ParseError> {
        ParseError::check_length("the value", format.size.into(), bytes.len())?;
        Ok(Self::new(format, be_bits(bytes)))
    }

    /// The size, meaning, scale and unit.
    #[inline]
    pub const fn format(&self) -> &'static Format {
        self.format
    }

    /// The bits as they came, zero-extended.
    #[inline]
    pub const fn bits(&self) -> u64 {
        self.bits
    }

    /// The integer on the wire, before scaling; `None` for a float.
    pub fn integer(&self) -> Option<i128> {
        match self.format.meaning {
            Meaning::Float => None,
            Meaning::Signed => Some(sign_extend(self.bits, self.format.size).into()),
            _ => Some(self.bits.into()),
        }
    }

    /// The value in its unit. Integers above 2^53 lose their last digits.
    pub fn to_f64(&self) -> f64 {
        let raw = self
            .integer()
            .map_or_else(|| self.float().into(), |raw| raw as f64);
        let scale = self.scale() as f64;
        if self.format.exponent < 0 {
            raw / scale
        } else {
            raw * scale
        }
    }

    /// The name of a code, if it has one.
    pub fn name(&self) -> Option<&'static str> {
        let Meaning::Code(names) = self.format.meaning else {
            return None;
        };
        names
            .iter()
            .find(|(code, _)| u64::from(*code) == self.bits)
            .map(|(_, name)| *name)
    }

    /// The names of the flags that are set.
    pub fn flags(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        let names = match self.format.meaning {
            Meaning::Flags(names) => names,
            _ => &[],
        };
        let bits = self.bits as u32;
        names
            .iter()
            .filter(move |(mask, _)| bits & mask == *mask)
            .map(|(_, name)| *name)
    }

    fn float(&self) -> f32 {
        f32::from_bits(self.bits as u32)
    }

    fn scale(&self) -> u64 {
        10u64.saturating_pow(self.format.exponent.unsigned_abs().into())
    }

    fn write_decimal(&self, raw: i128, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = i128::from(self.scale().max(1));
        if self.format.exponent >= 0 {
            return write!(f, "{}", raw.saturating_mul(scale));
        }
        let sign = if raw < 0 { "-" } else { "" };
        let digits = self.format.exponent.unsigned_abs().into();
        write!(
            f,
            "{sign}{}.{:0digits$}",
            raw.abs() / scale,
            raw.abs() % scale
        )
    }
}

#[inline]
pub(crate) fn sign_extend(bits: u64, size: u8) -> i64 {
    let unused = 64u32.wrapping_sub(8 * u32::from(size));
    (bits.wrapping_shl(unused) as i64).wrapping_shr(unused)
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.format.meaning, self.integer()) {
            (Meaning::Bool, _) => f.write_str(if self.bits == 0 { "no" } else { "yes" })?,
            (Meaning::Utc, _) => UtcTime::from_bits(self.bits).fmt(f)?,
            (Meaning::Code(_), _) => {
                write!(f, "{} ({})", self.name().unwrap_or("unknown"), self.bits)?
            }
            (Meaning::Flags(_), _) => {
                write!(
                    f,
                    "{:#0width$X}",
                    self.bits,
                    width = 2 + 2 * usize::from(self.format.size)
                )?;
                for (index, name) in self.flags().enumerate() {
                    write!(f, "{} {name}", if index == 0 { ":" } else { "," })?;
                }
            }
            (_, Some(raw)) => self.write_decimal(raw, f)?,
            (_, None) => write!(f, "{}", self.float())?,
        }
        match self.format.unit {
            "" => Ok(()),
            unit => write!(f, " {unit}"),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Number {
    fn format(&self, f: defmt::Formatter<'_>) {
        let Format {
            exponent,
            unit,
            size,
            meaning,
        } = *self.format;
        match meaning {
            Meaning::Float => defmt::write!(f, "{=f32}", self.float()),
            Meaning::Signed => defmt::write!(f, "{=i64}", sign_extend(self.bits, size)),
            _ => defmt::write!(f, "{=u64}", self.bits),
        }
        if exponent != 0 {
            defmt::write!(f, "e{=i8}", exponent);
        }
        defmt::write!(f, " {=str}", self.name().unwrap_or(unit));
    }
}

#[cfg(feature = "serde")]
mod serialize {
    use serde::ser::{Serialize, SerializeStruct, Serializer};

    use super::{Meaning, Number, Scalar, UtcTime};

    impl Serialize for Number {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self.format.meaning {
                Meaning::Bool => serializer.serialize_bool(self.bits != 0),
                Meaning::Utc => UtcTime::from_bits(self.bits).serialize(serializer),
                Meaning::Code(_) => {
                    let mut code = serializer.serialize_struct("Code", 2)?;
                    code.serialize_field("code", &self.bits)?;
                    code.serialize_field("name", &self.name())?;
                    code.end()
                }
                Meaning::Flags(_) => {
                    let mut flags = serializer.serialize_struct("Flags", 2)?;
                    flags.serialize_field("bits", &self.bits)?;
                    flags.serialize_field("set", &crate::Counted(self.flags()))?;
                    flags.end()
                }
                _ if self.format.unit.is_empty() => Bare(self).serialize(serializer),
                _ => serializer.serialize_newtype_struct("Quantity", &InUnit(self)),
            }
        }
    }

    struct InUnit<'a>(&'a Number);

    impl Serialize for InUnit<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_newtype_struct(self.0.format.unit, &Bare(self.0))
        }
    }

    struct Bare<'a>(&'a Number);

    impl Serialize for Bare<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let number = self.0;
            match number.integer() {
                None if number.float().is_finite() => serializer.serialize_f32(number.float()),
                None => serializer.serialize_none(),
                Some(_) if number.format.exponent < 0 => serializer.serialize_f64(number.to_f64()),
                Some(raw) if raw < 0 => {
                    serializer.serialize_i64((raw as i64).saturating_mul(number.scale() as i64))
                }
                Some(raw) => serializer.serialize_u64((raw as u64).saturating_mul(number.scale())),
            }
        }
    }
}
