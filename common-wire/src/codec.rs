//! How the value of a catalog item turns into bytes and back, and the range that it must keep.

use crate::number::sign_extend;
use crate::scalar::le_bits;
use crate::{BuildError, Bytes, Format, Meaning, ParseError, Scalar, Secret, Text, Writer};

/// The type of a catalog item's value. Scalars are little-endian.
///
/// A type that borrows names itself with `'static`: the codec `Text<'static>` reads a `Text<'a>`.
/// Implement it for every lifetime all the same, or a future that uses it cannot be spawned.
pub trait Codec {
    /// The value, which may borrow from the frame.
    type Value<'a>: Copy;
    /// The format, if the value is a [`Scalar`].
    const SCALAR: Option<&'static Format> = None;

    /// Reads the value from exactly its bytes.
    fn parse(bytes: &[u8]) -> Result<Self::Value<'_>, ParseError>;

    /// Appends the value's bytes, without padding.
    fn emit(value: Self::Value<'_>, writer: &mut Writer<'_>) -> Result<(), BuildError>;
}

impl<T: Scalar> Codec for T {
    type Value<'a> = T;
    const SCALAR: Option<&'static Format> = Some(&T::FORMAT);

    #[inline]
    fn parse(bytes: &[u8]) -> Result<T, ParseError> {
        ParseError::check_length("the value", T::SIZE, bytes.len())?;
        Ok(T::from_bits(le_bits(bytes)))
    }

    #[inline]
    fn emit(value: T, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.le(value)
    }
}

macro_rules! borrowed {
    ($($type:ident: $bytes:ident),*) => {$(
        impl Codec for $type<'_> {
            type Value<'a> = $type<'a>;

            #[inline]
            fn parse(bytes: &[u8]) -> Result<$type<'_>, ParseError> {
                Ok($type::new(bytes))
            }

            #[inline]
            fn emit(value: $type<'_>, writer: &mut Writer<'_>) -> Result<(), BuildError> {
                writer.bytes(value.$bytes())
            }
        }
    )*};
}

borrowed!(Text: raw, Bytes: as_bytes, Secret: expose);

/// The values that may be written to an item, both ends included, before scaling.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum Range {
    /// Whatever the type holds; for a code, any that has a name; for a float, any finite one.
    Any,
    /// Integers from the first to the second.
    Integer(i64, i64),
    /// Floats from the first to the second.
    Float(f32, f32),
}

impl Range {
    /// Refuses `bits`, read in `format`, unless they are within the range.
    #[inline]
    pub fn check(self, format: &Format, bits: u64) -> Result<(), BuildError> {
        let float = f32::from_bits(bits as u32);
        let refusal = match (self, format.meaning) {
            (Self::Integer(min, max), meaning) => {
                let value = match meaning {
                    Meaning::Signed => sign_extend(bits, format.size),
                    _ => i64::try_from(bits).unwrap_or(i64::MAX),
                };
                (value < min || max < value).then_some(BuildError::OutOfRange {
                    field: "the value",
                    min,
                    max,
                })
            }
            (Self::Float(min, max), _) => (!(min..=max).contains(&float)).then_some(
                BuildError::Invalid("the value is outside the item's documented range"),
            ),
            (Self::Any, Meaning::Float) => (!float.is_finite())
                .then_some(BuildError::Invalid("the value must be a finite number")),
            (Self::Any, Meaning::Bool) => (bits > 1).then_some(BuildError::OutOfRange {
                field: "the value",
                min: 0,
                max: 1,
            }),
            (Self::Any, Meaning::Code(names)) => {
                (!names.iter().any(|(code, _)| u64::from(*code) == bits)).then_some(
                    BuildError::Invalid("the value is none of the item's documented codes"),
                )
            }
            (Self::Any, _) => None,
        };
        refusal.map_or(Ok(()), Err)
    }

    /// Like [`check`](Self::check), for a value's little-endian bytes.
    #[inline]
    pub fn check_le(self, format: &Format, bytes: &[u8]) -> Result<(), BuildError> {
        let size = format.size.into();
        BuildError::check_range("the value's length", bytes.len(), size, size)?;
        self.check(format, le_bits(bytes))
    }
}

/// How an item that was looked up by number serialises, alike in every protocol.
#[cfg(feature = "serde")]
#[derive(Debug, serde::Serialize)]
pub struct Named<V> {
    /// The item's number.
    pub number: u16,
    /// Its name in the catalog, unless it is unknown.
    pub name: Option<&'static str>,
    /// Its value.
    pub value: V,
}
