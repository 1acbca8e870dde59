//! The values of channels, typed and at run time.

use core::fmt;

use common_wire::unit::{Celsius, Unit};
use common_wire::{Bytes, Format, Meaning, Number, Quantity, Scalar, UtcTime};

use super::ErrorFlags;

/// What an archive holds in a four-byte channel where it has no data. As a float it is a NaN.
pub(crate) const NO_DATA: u32 = 0xFFFF_FFF1;
/// Related meters use this, and erased memory reads as 0xFFFFFFFF. No reading is so large.
pub(crate) const FIRST_NO_DATA: u32 = 0xFFFF_FFF0;
const INFINITY: u32 = f32::INFINITY.to_bits();
const NEG_INFINITY: u32 = f32::NEG_INFINITY.to_bits();

/// Tests the bits, so that no soft-float routine is linked.
#[inline]
const fn is_nan(bits: u32) -> bool {
    bits << 1 > INFINITY << 1
}

/// Whether a channel's value stands for no data.
#[inline]
pub(super) fn is_gap(number: Number) -> bool {
    match number.format().meaning {
        Meaning::Float => is_nan(number.bits() as u32),
        Meaning::Utc if number.bits() == 0 => true,
        _ => number.format().size == 4 && number.bits() as u32 >= FIRST_NO_DATA,
    }
}

/// The type of a channel's value.
pub trait Measure: Scalar {
    /// The value that a channel's bits stand for; `None` for a plain `f32` that is not finite,
    /// and for a [`Status`] that stands for no data.
    #[inline]
    fn from_sample(bits: u64) -> Option<Self> {
        Some(Self::from_bits(bits))
    }
}

impl Measure for f32 {
    #[inline]
    fn from_sample(bits: u64) -> Option<Self> {
        let bits = bits as u32;
        (bits & INFINITY != INFINITY).then_some(f32::from_bits(bits))
    }
}

impl Measure for Status {
    #[inline]
    fn from_sample(bits: u64) -> Option<Self> {
        ((bits as u32) < FIRST_NO_DATA).then(|| Self::from_bits(bits))
    }
}

impl<U: Unit> Measure for Quantity<u32, U> {}
impl<U: Unit> Measure for Quantity<u64, U> {}
impl Measure for Temperature {}
impl Measure for ErrorFlags {}
impl Measure for UtcTime {}

/// Channel 13. That the resets come first and the errors second is assumed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Status {
    /// How many times the meter was reset.
    pub resets: u16,
    /// The error register, of which the channel carries only the low 16 bits.
    pub errors: ErrorFlags,
}

impl Scalar for Status {
    const FORMAT: Format = u32::FORMAT;

    #[inline]
    fn from_bits(bits: u64) -> Self {
        Self {
            resets: bits as u16,
            errors: ErrorFlags::from_bits_retain(bits as u32 >> 16),
        }
    }

    #[inline]
    fn to_bits(self) -> u64 {
        (self.errors.bits() << 16 | u32::from(self.resets)).into()
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "resets {}, errors {}", self.resets, self.errors)
    }
}

/// What the sensor in the supply or the return pipe gives. It prints and serialises as a [`Sample`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Temperature {
    /// Degrees Celsius.
    Celsius(f32),
    /// The meter has no reading.
    NoData,
    /// The sensor is short-circuited.
    ShortCircuit,
    /// The sensor's cable is broken.
    OpenCircuit,
}

impl Scalar for Temperature {
    const FORMAT: Format = Quantity::<f32, Celsius>::FORMAT;

    #[inline]
    fn from_bits(bits: u64) -> Self {
        match bits as u32 {
            NEG_INFINITY => Self::ShortCircuit,
            INFINITY => Self::OpenCircuit,
            bits if is_nan(bits) => Self::NoData,
            bits => Self::Celsius(f32::from_bits(bits)),
        }
    }

    #[inline]
    fn to_bits(self) -> u64 {
        u64::from(match self {
            Self::Celsius(degrees) => degrees.to_bits(),
            Self::NoData => NO_DATA,
            Self::ShortCircuit => NEG_INFINITY,
            Self::OpenCircuit => INFINITY,
        })
    }
}

impl fmt::Display for Temperature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Sample::new(Number::of(*self)).fmt(f)
    }
}

/// A channel's value when its type is known only at run time.
///
/// A number serialises as [`Number`] does, no data as `null`, and the faults as `"short_circuit"`
/// and `"open_circuit"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Sample<'a> {
    /// A finite quantity, a time or a flag word.
    Number(Number),
    /// The resets and errors of channel 13.
    Status(Status),
    /// A float that is a NaN, `0xFFFFFFF0` or more in `status` or another four-byte archive channel,
    /// or an archived time of zero.
    NoData,
    /// Minus infinity: the sensor is short-circuited.
    ShortCircuit,
    /// Plus infinity: the sensor's cable is broken.
    OpenCircuit,
    /// The value of a channel that the catalog lacks, or one of the wrong size.
    Bytes(Bytes<'a>),
}

impl Sample<'_> {
    #[inline]
    pub(super) fn new(number: Number) -> Self {
        if !matches!(number.format().meaning, Meaning::Float) {
            return Self::Number(number);
        }
        match Temperature::from_bits(number.bits()) {
            Temperature::Celsius(_) => Self::Number(number),
            Temperature::NoData => Self::NoData,
            Temperature::ShortCircuit => Self::ShortCircuit,
            Temperature::OpenCircuit => Self::OpenCircuit,
        }
    }

    /// The value in its unit, if it is a quantity. Integers above 2^24 lose their last digits.
    #[inline]
    pub fn as_f32(&self) -> Option<f32> {
        let Self::Number(number) = self else {
            return None;
        };
        match number.format().meaning {
            Meaning::Float => Some(f32::from_bits(number.bits() as u32)),
            Meaning::Unsigned | Meaning::Signed => Some(number.to_f64() as f32),
            _ => None,
        }
    }
}

impl fmt::Display for Sample<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Status(status) => status.fmt(f),
            Self::NoData => f.write_str("no data"),
            Self::ShortCircuit => f.write_str("short circuit"),
            Self::OpenCircuit => f.write_str("open circuit"),
            Self::Bytes(bytes) => bytes.fmt(f),
        }
    }
}

#[cfg(feature = "serde")]
mod serialize {
    use serde::{Serialize, Serializer};

    use super::{Number, Sample, Temperature};

    impl Serialize for Sample<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self {
                Self::Number(number) => number.serialize(serializer),
                Self::Status(status) => status.serialize(serializer),
                Self::NoData => serializer.serialize_none(),
                Self::ShortCircuit => serializer.serialize_str("short_circuit"),
                Self::OpenCircuit => serializer.serialize_str("open_circuit"),
                Self::Bytes(bytes) => bytes.serialize(serializer),
            }
        }
    }

    impl Serialize for Temperature {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            Sample::new(Number::of(*self)).serialize(serializer)
        }
    }
}
