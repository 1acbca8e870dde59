//! A parameter, as a typed constant and as a description found by number.

use core::marker::PhantomData;

use common_wire::access::Access;
use common_wire::catalog::Limits;
use common_wire::{BuildError, Codec, Format, ParseError, Range, Writer};

use super::value::{Kind, Listed};
use super::{InputRole, TelemetryMask, Value, param};

/// A parameter whose value is a `T`, with the [`access`](common_wire::access) marker `A`.
/// The constants are in [`param`].
pub struct Param<T: Codec, A> {
    number: u16,
    limits: Limits,
    padded: bool,
    marker: PhantomData<fn() -> (T, A)>,
}

impl<T: Codec, A> Clone for Param<T, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Codec, A> Copy for Param<T, A> {}

impl<T: Codec, A> Param<T, A> {
    pub(super) const fn new(info: &ParamInfo) -> Self {
        Self {
            number: info.number,
            limits: info.limits(),
            padded: info.padded,
            marker: PhantomData,
        }
    }

    /// The number on the wire.
    pub const fn number(self) -> u16 {
        self.number
    }

    /// Appends the value, checked and padded. After an error nothing has been appended.
    #[inline]
    pub(crate) fn emit(self, value: T::Value<'_>, w: &mut Writer<'_>) -> Result<(), BuildError> {
        w.atomic(|w| {
            let start = w.len();
            T::emit(value, w)?;
            if T::SCALAR.is_none() && self.padded {
                let padding = self.limits.padding(w.len().saturating_sub(start))?;
                w.reserve(padding)?.fill(0);
            }
            self.limits
                .check(T::SCALAR, w.written().get(start..).unwrap_or_default())
        })
    }
}

common_wire::present_by_number!([T: Codec, A] Param<T, A>, "Param");

/// When telemetry carries a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
pub enum InTelemetry {
    /// Never: it must be read.
    Never,
    /// When this bit of the [`TelemetryMask`] is set.
    Bit(u8),
    /// Whatever the mask.
    Always,
}

/// What the catalog knows of a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ParamInfo {
    /// The number on the wire.
    pub number: u16,
    /// The constant's name in lower case.
    pub name: &'static str,
    /// What the value is, or what the command does.
    pub description: &'static str,
    /// The fewest bytes that the value takes on the wire.
    pub min_size: u8,
    /// The most bytes that the value takes on the wire.
    pub max_size: u8,
    /// The meaning and unit, if the value is a scalar. It is not serialised.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub format: Option<&'static Format>,
    /// The values that may be written; for a string, the codes of its characters.
    pub range: Range,
    /// Whether it can be read and written.
    pub access: Access,
    /// When telemetry carries it.
    pub telemetry: InTelemetry,
    /// Set if the value's meaning depends on the type of an input.
    /// For parameter 2, see [`Counters::ROLES`](super::Counters::ROLES).
    pub input: Option<InputRole>,
    #[cfg_attr(feature = "serde", serde(skip))]
    kind: Kind,
    #[cfg_attr(feature = "serde", serde(skip))]
    padded: bool,
}

common_wire::param_lookup!(ParamInfo, param::TABLE);

impl ParamInfo {
    /// Reads a value. One outside the documented range is delivered, as is text of any length.
    pub fn parse<'a>(&self, bytes: &'a [u8]) -> Result<Value<'a>, ParseError> {
        self.kind.parse(self.format, bytes)
    }

    /// Checks the size and range of a value to be written, padding included. Access is not checked.
    pub fn check(&self, bytes: &[u8]) -> Result<(), BuildError> {
        self.limits().check(self.format, bytes)?;
        match self.parse(bytes) {
            Ok(Value::ArchiveRange(range)) => range.check(),
            Ok(Value::LockCommand(command)) => command.check(),
            _ => Ok(()),
        }
    }

    /// Whether the value holds a key, a PIN or a password.
    pub const fn is_secret(&self) -> bool {
        matches!(self.kind, Kind::Secret | Kind::LockCommand)
    }

    /// Whether telemetry carries the parameter under `mask`.
    pub const fn in_telemetry(&self, mask: TelemetryMask) -> bool {
        match self.telemetry {
            InTelemetry::Never => false,
            InTelemetry::Bit(bit) => mask.contains(bit),
            InTelemetry::Always => true,
        }
    }

    pub(super) const fn limits(&self) -> Limits {
        Limits::new(self.min_size, self.max_size, self.range)
    }
}

// The vocabulary of the table's rows.
impl ParamInfo {
    pub(super) const fn new<T: Listed>(
        number: u16,
        name: &'static str,
        description: &'static str,
        access: Access,
    ) -> Self {
        let (min_size, max_size) = T::SIZES;
        Self {
            number,
            name,
            description,
            min_size,
            max_size,
            format: T::SCALAR,
            range: Range::Any,
            access,
            telemetry: InTelemetry::Never,
            input: None,
            kind: T::KIND,
            padded: false,
        }
    }

    pub(super) const fn size(self, min_size: u8, max_size: u8) -> Self {
        Self {
            min_size,
            max_size,
            ..self
        }
    }

    pub(super) const fn padded(self, size: u8) -> Self {
        Self {
            padded: true,
            ..self.size(size, size)
        }
    }

    pub(super) const fn range(mut self, min: i32, max: u32) -> Self {
        self.range = Range::Integer(min as i64, max as i64);
        self
    }

    pub(super) const fn bit(mut self, bit: u8) -> Self {
        self.telemetry = InTelemetry::Bit(bit);
        self
    }

    pub(super) const fn always(mut self) -> Self {
        self.telemetry = InTelemetry::Always;
        self
    }

    pub(super) const fn counter(mut self, type_param: u16) -> Self {
        self.input = Some(InputRole::Counter { type_param });
        self
    }

    pub(super) const fn state(mut self, type_param: u16) -> Self {
        self.input = Some(InputRole::State { type_param });
        self
    }
}

#[cfg(test)]
mod tests {
    use common_wire::Quantity;

    use super::*;
    use crate::catalog::{LockCommand, Parity};

    fn emit<T: Codec, A>(param: Param<T, A>, value: T::Value<'_>) -> Result<Vec<u8>, BuildError> {
        let mut buffer = [0xAA; 300];
        let mut writer = Writer::new(&mut buffer);
        writer.u8(0xEE)?;
        let result = param.emit(value, &mut writer);
        assert!(result.is_ok() || writer.len() == 1);
        result.map(|()| writer.written().iter().skip(1).copied().collect())
    }

    #[test]
    fn scalars_keep_to_their_range() {
        assert_eq!(emit(param::TIME_ZONE, Quantity::new(-12)), Ok(vec![0xF4]));
        assert!(emit(param::TIME_ZONE, Quantity::new(-13)).is_err());
        assert_eq!(
            emit(param::LOG_INTERVAL, Quantity::new(u32::MAX)),
            Ok(vec![0xFF; 4])
        );
        assert!(emit(param::LOG_INTERVAL, Quantity::new(59)).is_err());
        assert!(emit(param::PARITY, Parity::Unknown(3)).is_err());
    }

    #[test]
    fn strings_are_padded_but_keys_are_not() {
        assert_eq!(
            emit(param::SERVER_PORT, "301".into()),
            Ok(b"301\0\0\0\0\0".to_vec())
        );
        assert!(emit(param::SERVER_PORT, "123456789".into()).is_err());
        assert!(emit(param::KEY, "short".into()).is_err());
        assert!(emit(param::LOCK_PASSWORD, "a\tb".into()).is_err());
        let lock = [b"\x01pw".as_slice(), &[0; 29]].concat();
        assert_eq!(emit(param::LOCK, LockCommand::lock("pw".into())), Ok(lock));
    }

    #[test]
    fn data_sizes_are_those_of_the_specification() {
        for number in 0..=u8::MAX {
            let size = match number {
                0..=3 | 6 | 12..=19 | 21 | 27..=30 | 37..=43 | 50 => Some(4),
                7..=11 | 20 | 22..=26 | 31..=33 | 44..=49 | 51 => Some(1),
                _ => None,
            };
            assert_eq!(crate::catalog::data_size(number), size, "{number}");
        }
    }
}
