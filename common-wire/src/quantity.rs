//! Numbers that carry their scale and unit in the type.

use core::fmt;
use core::marker::PhantomData;

use crate::unit::Unit;
use crate::{Format, Number, Scalar};

/// The wire's exact number `T`, which counts ten to the power of `EXPONENT` of the unit `U`.
///
/// `Quantity<i16, Celsius, -2>` holds hundredths of a degree: `2150` prints as `21.50 °C`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quantity<T, U, const EXPONENT: i8 = 0>(T, PhantomData<U>);

impl<T: Scalar, U: Unit, const EXPONENT: i8> Quantity<T, U, EXPONENT> {
    /// The quantity that the wire carries as `raw`.
    #[inline]
    pub const fn new(raw: T) -> Self {
        Self(raw, PhantomData)
    }

    /// The number on the wire, before scaling.
    #[inline]
    pub const fn raw(self) -> T {
        self.0
    }

    /// The value in the unit. Integers above 2^53 lose their last digits.
    pub fn to_f64(self) -> f64 {
        Number::of(self).to_f64()
    }
}

impl<T: Scalar, U: Unit, const EXPONENT: i8> Scalar for Quantity<T, U, EXPONENT> {
    const FORMAT: Format = T::FORMAT.scaled(EXPONENT, U::SYMBOL);

    #[inline]
    fn from_bits(bits: u64) -> Self {
        Self::new(T::from_bits(bits))
    }

    #[inline]
    fn to_bits(self) -> u64 {
        self.0.to_bits()
    }
}

crate::present_as_number!([T: Scalar, U: Unit, const EXPONENT: i8] Quantity<T, U, EXPONENT>);

impl<T: Scalar, U: Unit, const EXPONENT: i8> fmt::Debug for Quantity<T, U, EXPONENT> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
