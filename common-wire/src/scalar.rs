//! Values of up to eight bytes, and how to interpret their bits.

/// A value of one to eight bytes: a primitive, a [`Quantity`](crate::Quantity), a code or a flag word.
pub trait Scalar: Copy {
    /// Its size and meaning, for code that learns the type only at run time.
    const FORMAT: Format;
    /// Its size on the wire, in bytes.
    const SIZE: usize = Self::FORMAT.size as usize;

    /// The value that the low [`SIZE`](Self::SIZE) bytes of `bits` stand for.
    fn from_bits(bits: u64) -> Self;

    /// The value's bits, zero-extended.
    fn to_bits(self) -> u64;
}

/// The run-time description of a [`Scalar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// The size on the wire, in bytes.
    pub size: u8,
    /// How the bits are read.
    pub meaning: Meaning,
    /// The number on the wire times ten to this power is the value in [`unit`](Self::unit).
    pub exponent: i8,
    /// The unit's symbol; empty where there is none.
    pub unit: &'static str,
}

impl Format {
    /// A format with neither scale nor unit.
    pub const fn new(size: usize, meaning: Meaning) -> Self {
        Self {
            size: size as u8,
            meaning,
            exponent: 0,
            unit: "",
        }
    }

    /// The same format, counting in ten to the power of `exponent` of `unit`.
    pub const fn scaled(self, exponent: i8, unit: &'static str) -> Self {
        Self {
            exponent,
            unit,
            ..self
        }
    }
}

/// How the bits of a [`Scalar`] are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// An unsigned integer.
    Unsigned,
    /// A two's-complement integer.
    Signed,
    /// An IEEE 754 single.
    Float,
    /// Zero for false, anything else for true.
    Bool,
    /// One of these named values, or an unknown one.
    Code(&'static [(u32, &'static str)]),
    /// Any of these named masks, and perhaps unknown bits.
    Flags(&'static [(u32, &'static str)]),
    /// Seconds since 1970 in UTC.
    Utc,
}

macro_rules! integers {
    ($($type:ty as $unsigned:ty: $meaning:ident),*) => {$(
        impl Scalar for $type {
            const FORMAT: Format = Format::new(size_of::<Self>(), Meaning::$meaning);

            #[inline]
            fn from_bits(bits: u64) -> Self {
                bits as Self
            }

            #[inline]
            fn to_bits(self) -> u64 {
                (self as $unsigned).into()
            }
        }
    )*};
}

integers!(
    u8 as u8: Unsigned, u16 as u16: Unsigned, u32 as u32: Unsigned, u64 as u64: Unsigned,
    i8 as u8: Signed, i16 as u16: Signed, i32 as u32: Signed
);

impl Scalar for f32 {
    const FORMAT: Format = Format::new(4, Meaning::Float);

    #[inline]
    fn from_bits(bits: u64) -> Self {
        f32::from_bits(bits as u32)
    }

    #[inline]
    fn to_bits(self) -> u64 {
        f32::to_bits(self).into()
    }
}

impl Scalar for bool {
    const FORMAT: Format = Format::new(1, Meaning::Bool);

    #[inline]
    fn from_bits(bits: u64) -> Self {
        bits != 0
    }

    #[inline]
    fn to_bits(self) -> u64 {
        self.into()
    }
}

// The usual sizes are spelled out so that each becomes a single load.
macro_rules! bits {
    ($name:ident, $from_bytes:ident, $fold:ident) => {
        #[inline(always)]
        pub(crate) fn $name(bytes: &[u8]) -> u64 {
            match *bytes {
                [a] => a.into(),
                [a, b] => u16::$from_bytes([a, b]).into(),
                [a, b, c, d] => u32::$from_bytes([a, b, c, d]).into(),
                [a, b, c, d, e, f, g, h] => u64::$from_bytes([a, b, c, d, e, f, g, h]),
                _ => bytes
                    .iter()
                    .$fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            }
        }
    };
}

bits!(le_bits, from_le_bytes, rfold);
bits!(be_bits, from_be_bytes, fold);
