//! Totals in two parts, and heat, whose unit is known only at run time.

use core::fmt::{self, Write};
use core::marker::PhantomData;

use common_wire::unit::Unit;

use super::EnergyUnit;

/// A running total in the unit `U`, as the calculator keeps it: an integer and a fraction.
///
/// It prints every digit of both parts, and serialises as their sum. The total inside an
/// [`Energy`] has no `U`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Total<U = NoUnit> {
    /// The whole units.
    pub integer: u32,
    /// The rest, normally from 0 up to 1.
    pub fraction: f32,
    unit: PhantomData<U>,
}

impl<U> Total<U> {
    /// The total with these parts.
    pub const fn new(integer: u32, fraction: f32) -> Self {
        Self {
            integer,
            fraction,
            unit: PhantomData,
        }
    }

    /// The sum of the parts, which is within a millionth of a unit for a normal fraction.
    ///
    /// The fraction counts as the shortest decimal that its `f32` stands for, so 123456 and 0.789
    /// make 123456.789, not 123456.78899997473.
    pub fn to_f64(self) -> f64 {
        /// Up to here an `f64` holds every whole number.
        const EXACT: f64 = (1_u64 << 53) as f64;

        let integer = f64::from(self.integer);
        match shortest_decimal(self.fraction) {
            // One division rounds once, and so gives the nearest `f64`.
            Some((digits, scale)) if integer * scale + digits < EXACT => {
                (integer * scale + digits) / scale
            }
            Some((digits, scale)) => integer + digits / scale,
            None => integer + f64::from(self.fraction),
        }
    }
}

/// The fewest digits that give `value` again, and the power of ten to divide them by. `None` where
/// `value` needs no rounding, or has no such digits.
fn shortest_decimal(value: f32) -> Option<(f64, f64)> {
    const MAX_DECIMALS: usize = 15;

    let round = |number: f64| (number + 0.5_f64.copysign(number)) as i64 as f64;
    let wide = f64::from(value);
    // A multiple of 1/512 is exactly a decimal of nine places.
    if round(wide * 512.0) == wide * 512.0 {
        return None;
    }
    core::iter::successors(Some(10.0), |scale| Some(scale * 10.0))
        .take(MAX_DECIMALS)
        .map(|scale| (round(wide * scale), scale))
        .find(|(digits, scale)| (digits / scale) as f32 == value)
}

/// Heat, as an `f32` or a [`Total`], in the unit that its system's scheme names.
#[derive(Clone, Copy, PartialEq)]
pub struct Energy<V> {
    /// The amount.
    pub value: V,
    /// Its unit.
    pub unit: EnergyUnit,
}

/// Heat per hour, in the unit that its system's scheme names.
#[derive(Clone, Copy, PartialEq)]
pub struct HeatRate {
    /// The amount in an hour.
    pub value: f32,
    /// The amount's unit.
    pub unit: EnergyUnit,
}

/// A number with its unit, through which the types above print and serialise.
struct Shown(Amount, &'static str);

enum Amount {
    Float(f32),
    Parts(u32, f32),
}

/// Passes on all but the zero with which a fraction starts.
struct Decimals<'a, 'b> {
    out: &'a mut fmt::Formatter<'b>,
    started: bool,
}

impl Write for Decimals<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|character| {
            self.started |= character == '.';
            if self.started {
                self.out.write_char(character)
            } else {
                Ok(())
            }
        })
    }
}

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Amount::Float(value) => write!(f, "{value}")?,
            Amount::Parts(integer, fraction) if (0.0..1.0).contains(&fraction) => {
                write!(f, "{integer}")?;
                write!(
                    Decimals {
                        out: f,
                        started: false
                    },
                    "{fraction}"
                )?;
            }
            Amount::Parts(integer, fraction) => write!(f, "({integer} + {fraction})")?,
        }
        match self.1 {
            "" => Ok(()),
            unit => write!(f, " {unit}"),
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Shown {
    fn format(&self, f: defmt::Formatter<'_>) {
        match self.0 {
            Amount::Float(value) => defmt::write!(f, "{=f32} {=str}", value, self.1),
            Amount::Parts(integer, fraction) => {
                defmt::write!(f, "({=u32} + {=f32}) {=str}", integer, fraction, self.1)
            }
        }
    }
}

/// The same shape as [`common_wire::Number`] gives a quantity.
#[cfg(feature = "serde")]
mod serialize {
    use serde::{Serialize, Serializer};

    use super::{Amount, Shown, Total};

    impl Serialize for Shown {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self.1 {
                "" => self.0.serialize(serializer),
                _ => serializer.serialize_newtype_struct("Quantity", &InUnit(self)),
            }
        }
    }

    struct InUnit<'a>(&'a Shown);

    impl Serialize for InUnit<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let Shown(amount, unit) = self.0;
            serializer.serialize_newtype_struct(unit, amount)
        }
    }

    impl Serialize for Amount {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match *self {
                Self::Float(value) if value.is_finite() => serializer.serialize_f32(value),
                Self::Parts(integer, fraction) if fraction.is_finite() => {
                    serializer.serialize_f64(<Total>::new(integer, fraction).to_f64())
                }
                _ => serializer.serialize_none(),
            }
        }
    }
}

macro_rules! present {
    ($([$($generics:tt)*] $type:ty: |$it:ident| $shown:expr;)*) => {$(
        impl<$($generics)*> fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $it = self;
                fmt::Display::fmt(&$shown, f)
            }
        }

        impl<$($generics)*> fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        #[cfg(feature = "serde")]
        impl<$($generics)*> serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $it = self;
                serde::Serialize::serialize(&$shown, serializer)
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> defmt::Format for $type {
            fn format(&self, f: defmt::Formatter<'_>) {
                let $it = self;
                defmt::Format::format(&$shown, f)
            }
        }
    )*};
}

present! {
    [] Total: |it| Shown(Amount::Parts(it.integer, it.fraction), "");
    [U: Unit] Total<U>: |it| Shown(Amount::Parts(it.integer, it.fraction), U::SYMBOL);
    [] Energy<Total>: |it| Shown(Amount::Parts(it.value.integer, it.value.fraction), it.unit.symbol());
    [] Energy<f32>: |it| Shown(Amount::Float(it.value), it.unit.symbol());
    [] HeatRate: |it| Shown(Amount::Float(it.value), it.unit.rate_symbol());
}

/// Stands for the unit of a [`Total`] that has none of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NoUnit;
