//! How a value lies in registers: high word first, a one-byte value in the low byte, and text
//! from the high byte on. The specification states only the order of bytes within a register.

use common_wire::unit::{CubicMetre, Tonne, Unit};
use common_wire::{BuildError, Format, Meaning, Quantity, Scalar, Secret, Text, Writer};

use super::*;

/// The type of a [`Register`]'s value. The catalog implements it for all of its types.
///
/// A type that borrows names itself with `'static`: `Text<'static>` reads a `Text<'a>`.
// The impls are for every lifetime, since the check that a future is `Send` forgets which it was.
pub trait Words {
    /// The value, which may borrow from the frame.
    type Value<'a>: Copy;

    #[doc(hidden)]
    const KIND: Kind = Kind::Number;
    #[doc(hidden)]
    const FORMAT: Option<&'static Format> = None;
    /// Its own registers; for text, the table's row gives them.
    #[doc(hidden)]
    const COUNT: u16;

    /// Reads the bytes of the item's span, whose length the caller has checked.
    #[doc(hidden)]
    fn read(bytes: &[u8]) -> Self::Value<'_>;

    /// Appends the item's own registers; text without its padding.
    #[doc(hidden)]
    fn write(value: Self::Value<'_>, w: &mut Writer<'_>) -> Result<(), BuildError>;
}

/// The bits of a scalar in one or two registers.
#[inline(always)]
pub(super) fn bits(format: &Format, bytes: &[u8]) -> u64 {
    match *bytes {
        [_, low] if format.size == 1 && !matches!(format.meaning, Meaning::Bool) => low.into(),
        [high, low] => u16::from_be_bytes([high, low]).into(),
        [a, b, c, d] => u32::from_be_bytes([a, b, c, d]).into(),
        _ => 0,
    }
}

macro_rules! scalars {
    ($($(@[$($generics:tt)*])? $type:ty $(as $kind:ident)?),* $(,)?) => {$(
        impl<$($($generics)*)?> Words for $type {
            type Value<'a> = Self;
            $(const KIND: Kind = Kind::$kind;)?
            const FORMAT: Option<&'static Format> = Some(&<Self as Scalar>::FORMAT);
            const COUNT: u16 = Self::SIZE.div_ceil(2) as u16;

            #[inline(always)]
            fn read(bytes: &[u8]) -> Self {
                Scalar::from_bits(bits(&<Self as Scalar>::FORMAT, bytes))
            }

            #[inline]
            fn write(value: Self, w: &mut Writer<'_>) -> Result<(), BuildError> {
                if Self::SIZE == 1 {
                    w.u8(0)?;
                }
                w.be(value)
            }
        }
    )*};
}

scalars! {
    bool, u8, i8, u16, u32, f32, Scheme as Scheme,
    @[T: Scalar, U: Unit, const EXPONENT: i8] Quantity<T, U, EXPONENT>,
    AirSource, ChannelReaction, CounterReset, CurrentRange, EnergyUnit, FlowSource, FlowStatus,
    Mode, OutputMode, PortMode, PressureRange, PressureSource, PressureStatus, ResetOutput,
    ReverseInput, Schedule, Season, SystemReaction, TemperatureSource, TemperatureStatus,
    Thermometer,
    ChannelFaults, DigitalInputs, ExternalEvents, FlowInputs, HardwareFaults, MonthDays,
    OutputControl, Outputs, SystemEvents, SystemFaults, Weekdays,
}

/// A row is `Type => Value, Kind, registers, read, write;`.
macro_rules! composites {
    ($(
        $type:ty => $value:ty, $kind:ident, $count:literal,
        |$bytes:ident| $read:expr, |$it:ident, $w:ident| $write:expr;
    )*) => {$(
        impl Words for $type {
            type Value<'a> = $value;
            const KIND: Kind = Kind::$kind;
            const COUNT: u16 = $count;

            #[inline(always)]
            fn read($bytes: &[u8]) -> Self::Value<'_> {
                $read
            }

            #[inline]
            fn write($it: Self::Value<'_>, $w: &mut Writer<'_>) -> Result<(), BuildError> {
                $write
            }
        }
    )*};
}

composites! {
    Text<'_> => Text<'a>, Text, 0, |bytes| Text::new(bytes), |it, w| write_text(it.raw(), w);
    Secret<'_> => Secret<'a>, Secret, 0,
        |bytes| Secret::new(bytes), |it, w| write_text(it.expose(), w);
    IpAddress => Self, IpAddress, 2, |bytes| IpAddress(four(bytes, 0)), |it, w| w.bytes(&it.0);
    Total<Tonne> => Self, Mass, 4, |bytes| total(bytes), |it, w| write_total(it, w);
    Total<CubicMetre> => Self, Volume, 4, |bytes| total(bytes), |it, w| write_total(it, w);
    Energy<Total> => Self, Energy, 4,
        |bytes| Energy { value: total(bytes), unit: energy_unit(bytes) },
        |it, w| write_total(it.value, w);
    HeatRate => Self, HeatRate, 2,
        |bytes| HeatRate { value: f32::from_be_bytes(four(bytes, 0)), unit: energy_unit(bytes) },
        |it, w| w.be(it.value);
}

#[inline(always)]
fn four(bytes: &[u8], at: usize) -> [u8; 4] {
    let chunk = bytes.get(at..).and_then(<[u8]>::first_chunk);
    chunk.copied().unwrap_or_default()
}

#[inline(always)]
fn total<U>(bytes: &[u8]) -> Total<U> {
    Total::new(
        u32::from_be_bytes(four(bytes, 0)),
        f32::from_be_bytes(four(bytes, 4)),
    )
}

/// The span of a heat value ends with its system's scheme.
#[inline(always)]
fn energy_unit(span: &[u8]) -> EnergyUnit {
    Scheme::from_code(span.last().copied().unwrap_or_default()).energy_unit()
}

fn write_total<U>(total: Total<U>, w: &mut Writer<'_>) -> Result<(), BuildError> {
    w.be(total.integer)?;
    w.be(total.fraction)
}

fn write_text(text: &[u8], w: &mut Writer<'_>) -> Result<(), BuildError> {
    if text
        .iter()
        .skip_while(|&&byte| byte != 0)
        .any(|&byte| byte != 0)
    {
        return Err(BuildError::Invalid(
            "the text must not have a NUL inside it",
        ));
    }
    w.bytes(text)
}
