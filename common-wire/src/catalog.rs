//! What the protocols' parameter catalogs share. The macros test the calling crate's features.

mod allowed;

#[doc(hidden)]
pub use allowed::{Allowed, bare_codes, named_codes, probe};

use crate::{BuildError, Format, Meaning, Range};

const LENGTH: &str = "the value's length";

/// What a written value must keep to.
///
/// It holds no [`Range`], whose float case would link soft-float routines into all firmware.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    min_size: u8,
    max_size: u8,
    /// Two integers or, where the format is a float, the bits of two floats.
    bounds: Option<(i32, u32)>,
}

impl Limits {
    /// Limits on the size in bytes and on the value; for a string, on its characters' codes.
    ///
    /// An integer range starts within `i32` and ends within `u32`.
    pub const fn new(min_size: u8, max_size: u8, range: Range) -> Self {
        Self {
            min_size,
            max_size,
            bounds: match range {
                Range::Any => None,
                Range::Integer(min, max) => Some((min as i32, max as u32)),
                Range::Float(min, max) => Some((min.to_bits() as i32, max.to_bits())),
            },
        }
    }

    /// The fewest bytes that the value takes.
    #[inline]
    pub const fn min_size(self) -> usize {
        self.min_size as usize
    }

    /// The most bytes that the value takes.
    #[inline]
    pub const fn max_size(self) -> usize {
        self.max_size as usize
    }

    /// Checks a little-endian scalar in `format` or, without a format, a string of bytes.
    #[inline(always)]
    pub fn check(self, format: Option<&Format>, bytes: &[u8]) -> Result<(), BuildError> {
        match (format, self.bounds) {
            (Some(format), Some((min, max))) if matches!(format.meaning, Meaning::Float) => {
                Range::Float(f32::from_bits(min as u32), f32::from_bits(max))
                    .check_le(format, bytes)
            }
            (Some(format), Some((min, max))) => {
                Range::Integer(min.into(), max.into()).check_le(format, bytes)
            }
            (Some(format), None) => Range::Any.check_le(format, bytes),
            (None, _) => self.check_bytes(bytes),
        }
    }

    /// How many bytes of padding take a value of `len` bytes to the most that it may have.
    #[inline]
    pub fn padding(self, len: usize) -> Result<usize, BuildError> {
        BuildError::check_range(LENGTH, len, 0, self.max_size())?;
        Ok(self.max_size().saturating_sub(len))
    }

    fn check_bytes(self, bytes: &[u8]) -> Result<(), BuildError> {
        BuildError::check_range(LENGTH, bytes.len(), self.min_size(), self.max_size())?;
        let Some((min, max)) = self.bounds else {
            return Ok(());
        };
        let mut characters = bytes.iter().rev().skip_while(|&&byte| byte == 0);
        characters.try_for_each(|&byte| {
            BuildError::check_range(
                "each character's code",
                byte.into(),
                min as usize,
                crate::saturating_usize(max),
            )
        })
    }
}

/// Prints and serialises a typed constant as its `number`, whatever its type parameters implement.
#[doc(hidden)]
#[macro_export]
macro_rules! present_by_number {
    ([$($generics:tt)*] $type:ty, $name:literal) => {
        impl<$($generics)*> ::core::fmt::Debug for $type {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_tuple($name).field(&self.number).finish()
            }
        }

        #[cfg(feature = "serde")]
        impl<$($generics)*> ::serde::Serialize for $type {
            fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                ::serde::Serialize::serialize(&self.number, serializer)
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> ::defmt::Format for $type {
            fn format(&self, f: ::defmt::Formatter<'_>) {
                ::defmt::write!(f, "{=str}({})", $name, self.number);
            }
        }
    };
}

/// Gives the row type of a sorted parameter table its look-ups by `number` and `name`.
#[doc(hidden)]
#[macro_export]
macro_rules! param_lookup {
    ($type:ty, $table:path) => {
        impl $type {
            /// The parameter with this number.
            pub fn find(number: u16) -> Option<&'static Self> {
                let index = $table.binary_search_by_key(&number, |info| info.number);
                $table.get(index.ok()?)
            }

            /// The parameter with this name, in either case.
            pub fn by_name(name: &str) -> Option<&'static Self> {
                $table
                    .iter()
                    .find(|info| info.name.eq_ignore_ascii_case(name))
            }

            /// Every parameter, sorted by number.
            pub fn all() -> &'static [Self] {
                $table
            }
        }

        #[cfg(feature = "defmt")]
        impl ::defmt::Format for $type {
            fn format(&self, f: ::defmt::Formatter<'_>) {
                ::defmt::write!(f, "{=str} ({=u16})", self.name, self.number);
            }
        }
    };
}

/// Declares a catalog's `Value`, the `Kind` that names its variants, and the trait `Listed` of the
/// types that its table can hold.
///
/// A row is `Variant: Codec, fewest to most;` in bytes. The scalars are named one by one, because a
/// blanket impl for `Scalar` would collide with those for `Text`, `Secret` and `Bytes`.
#[doc(hidden)]
#[macro_export]
macro_rules! values {
    (
        scalars { $($scalar:ty),* $(,)? }
        $($(#[$doc:meta])* $name:ident $(<$life:lifetime>)?: $codec:ty, $min:literal to $max:literal;)*
    ) => {
        /// A parameter's value, from [`ParamInfo::parse`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "defmt", derive(::defmt::Format))]
        #[cfg_attr(feature = "serde", derive(::serde::Serialize), serde(untagged))]
        #[non_exhaustive]
        pub enum Value<'a> {
            /// A number, quantity, time, switch, code or flag word.
            Number($crate::Number),
            $($(#[$doc])* $name($name $(<$life>)?),)*
        }

        /// The variant of [`Value`] for a parameter that is no scalar.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($name,)*
        }

        impl Kind {
            /// Reads a scalar in `format` or, without a format, a value of this kind.
            pub(super) fn parse<'a>(
                self,
                format: Option<&'static $crate::Format>,
                bytes: &'a [u8],
            ) -> Result<Value<'a>, $crate::ParseError> {
                match (format, self) {
                    (Some(format), _) => $crate::Number::parse_le(format, bytes).map(Value::Number),
                    $((None, Self::$name) => <$codec as $crate::Codec>::parse(bytes).map(Value::$name),)*
                }
            }
        }

        /// A type that the parameter table can hold.
        pub(super) trait Listed: $crate::Codec {
            const KIND: Kind = Kind::Bytes;
            /// The fewest and the most bytes, unless the table's row says otherwise.
            const SIZES: (u8, u8) = match Self::SCALAR {
                Some(format) => (format.size, format.size),
                None => (0, u8::MAX),
            };
        }

        $(impl Listed for $codec {
            const KIND: Kind = Kind::$name;
            const SIZES: (u8, u8) = ($min, $max);
        })*

        $(impl Listed for $scalar {})*

        impl<T: $crate::Scalar, U: $crate::unit::Unit, const EXPONENT: i8> Listed
            for $crate::Quantity<T, U, EXPONENT>
        {
        }
    };
}
