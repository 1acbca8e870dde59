//! An item of the map, as a typed constant.

use core::marker::PhantomData;

use common_wire::catalog::Limits;
use common_wire::modbus::Table;
use common_wire::{BuildError, Format, Meaning, ParseError, Writer};

use super::view::{HEAT_SYSTEM, SYSTEM_SETTINGS};
use super::{Kind, RegisterInfo, System, Words};

pub(super) const FIRST_INPUT: u16 = 30001;
pub(super) const FIRST_HOLDING: u16 = 40001;

/// An item whose value is a `T`, with the [`access`](common_wire::access) marker `A`. The
/// constants are in [`input`](super::input), [`holding`](super::holding) and [`view`](super::view).
pub struct Register<T: Words, A> {
    number: u16,
    span: u16,
    limits: Limits,
    marker: PhantomData<fn() -> (T, A)>,
}

impl<T: Words, A> Clone for Register<T, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Words, A> Copy for Register<T, A> {}

impl<T: Words, A> Register<T, A> {
    pub(super) const fn new(info: &RegisterInfo) -> Self {
        Self {
            number: info.number,
            span: info.span,
            limits: info.limits(),
            marker: PhantomData,
        }
    }

    /// The table that holds it.
    pub const fn table(self) -> Table {
        locate(self.number).0
    }

    /// The address of its first register on the wire.
    pub const fn address(self) -> u16 {
        locate(self.number).1
    }

    /// The number of its first register, from 30001 or 40001.
    pub const fn number(self) -> u16 {
        self.number
    }

    /// How many registers to read in one request. For heat and heat rates they reach through the
    /// system's scheme, so that the unit comes in the same reply.
    pub const fn span(self) -> u16 {
        self.span
    }

    /// Reads the value from exactly the bytes of its span.
    #[inline]
    pub fn parse(self, span_bytes: &[u8]) -> Result<T::Value<'_>, ParseError> {
        check_span(self.span, span_bytes)?;
        Ok(T::read(span_bytes))
    }

    /// Appends its own registers, checked; text is padded with zeros. After an error nothing has
    /// been appended.
    #[inline]
    pub fn emit(self, value: T::Value<'_>, w: &mut Writer<'_>) -> Result<(), BuildError> {
        w.atomic(|w| {
            let start = w.len();
            let written = T::write(value, w);
            if matches!(T::KIND, Kind::Text | Kind::Secret) {
                // Text too long for the field is the cause, even if the buffer ended first.
                let end = match written {
                    Err(BuildError::NoRoom { needed, .. }) => needed,
                    _ => w.len(),
                };
                let padding = self.limits.padding(end.saturating_sub(start))?;
                return written.and_then(|()| w.pad_to(end.saturating_add(padding)));
            }
            written?;
            check(
                T::FORMAT,
                self.limits,
                w.written().get(start..).unwrap_or_default(),
            )
        })
    }

    /// Reads it from the bytes of a view that starts at register `first`. With constants for both,
    /// the bounds are settled at compile time.
    #[inline(always)]
    pub(super) fn within(self, first: u16, view: &[u8]) -> T::Value<'_> {
        let start = 2 * usize::from(self.number.wrapping_sub(first));
        T::read(
            view.get(start..start + 2 * usize::from(self.span))
                .unwrap_or_default(),
        )
    }
}

common_wire::present_by_number!([T: Words, A] Register<T, A>, "Register");

/// An item that each heat system has. [`of`](Self::of) picks one.
pub struct PerSystem<T: Words, A>(Register<T, A>);

impl<T: Words, A> Clone for PerSystem<T, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Words, A> Copy for PerSystem<T, A> {}

impl<T: Words, A> PerSystem<T, A> {
    pub(super) const fn new(info: &RegisterInfo) -> Self {
        Self(Register::new(info))
    }

    /// The item of `system`.
    #[inline]
    pub const fn of(self, system: System) -> Register<T, A> {
        Register {
            number: in_system(self.0.number, system),
            ..self.0
        }
    }

    /// Its number in system 1.
    pub(super) const fn number(self) -> u16 {
        self.0.number
    }

    #[inline(always)]
    pub(super) fn within(self, first: u16, view: &[u8]) -> T::Value<'_> {
        self.0.within(first, view)
    }
}

impl<T: Words, A> core::fmt::Debug for PerSystem<T, A> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("PerSystem").field(&self.0.number).finish()
    }
}

/// Its number in system 1.
#[cfg(feature = "serde")]
impl<T: Words, A> serde::Serialize for PerSystem<T, A> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

#[cfg(feature = "defmt")]
impl<T: Words, A> defmt::Format for PerSystem<T, A> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PerSystem({=u16})", self.0.number);
    }
}

/// The table and the wire address of a register of the map.
pub(super) const fn locate(number: u16) -> (Table, u16) {
    match number.checked_sub(FIRST_HOLDING) {
        Some(address) => (Table::Holding, address),
        None => (Table::Input, number.wrapping_sub(FIRST_INPUT)),
    }
}

/// The number in `system` of a register of system 1.
pub(super) const fn in_system(number: u16, system: System) -> u16 {
    let stride = if number < FIRST_HOLDING {
        HEAT_SYSTEM.0.span
    } else {
        SYSTEM_SETTINGS.0.span
    };
    number + stride * system as u16
}

#[inline]
pub(super) fn check_span(span: u16, bytes: &[u8]) -> Result<(), ParseError> {
    ParseError::check_length("the registers", 2 * usize::from(span), bytes.len())
}

/// Checks an item's own registers: their length and, for a scalar, its range.
#[inline(always)]
pub(super) fn check(
    format: Option<&Format>,
    limits: Limits,
    bytes: &[u8],
) -> Result<(), BuildError> {
    let size = limits.max_size();
    BuildError::check_range("the value's length", bytes.len(), size, size)?;
    let Some(format) = format else {
        return Ok(());
    };
    match (format.size, bytes) {
        (1, &[high, low]) => {
            limits.check(Some(format), &[low])?;
            let extends_sign =
                matches!(format.meaning, Meaning::Signed) && high == 0xFF && low >= 0x80;
            if high == 0 || extends_sign {
                return Ok(());
            }
            Err(BuildError::Invalid(
                "the value must fit in the register's low byte",
            ))
        }
        (_, &[high, low]) => limits.check(Some(format), &[low, high]),
        (_, &[a, b, c, d]) => limits.check(Some(format), &[d, c, b, a]),
        _ => Ok(()),
    }
}
