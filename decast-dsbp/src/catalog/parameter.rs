//! A parameter, as a typed constant and as a description found by number.

use core::marker::PhantomData;

use common_wire::access::Access;
use common_wire::catalog::{Allowed, Limits};
use common_wire::{BuildError, Codec, Format, ParseError, Range, Reader, Text, Writer};

use super::value::{Kind, Listed};
use super::{Protection, Value, param};

/// A parameter whose value is a `T`, with the [`access`](common_wire::access) marker `A`.
/// The constants are in [`param`].
pub struct Param<T: Codec, A> {
    number: u16,
    limits: Limits,
    rule: Rule,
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
            rule: info.rule,
            marker: PhantomData,
        }
    }

    /// The number on the wire.
    pub const fn number(self) -> u16 {
        self.number
    }

    /// Appends the value, checked and without padding. After an error nothing has been appended.
    #[inline]
    pub(crate) fn emit(self, value: T::Value<'_>, w: &mut Writer<'_>) -> Result<(), BuildError> {
        w.atomic(|w| {
            let start = w.len();
            T::emit(value, w)?;
            if T::SCALAR.is_none() && self.rule.is_string() && w.len() == start {
                w.u8(0)?;
            }
            let bytes = w.written().get(start..).unwrap_or_default();
            self.limits.check(T::SCALAR, bytes)?;
            self.rule.check(bytes)
        })
    }

    /// Reads the value, which padding may follow.
    #[inline]
    pub(crate) fn parse<'a>(self, bytes: &'a [u8]) -> Result<T::Value<'a>, ParseError> {
        T::parse(self.rule.content(self.limits, bytes)?)
    }
}

common_wire::present_by_number!([T: Codec, A] Param<T, A>, "Param");

/// What [`Limits`] cannot say of a value.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    /// It has one size.
    Fixed,
    /// It is one of these four-byte integers.
    OneOf(&'static [u32]),
    /// It ends at a NUL or with its field. The empty string is one NUL.
    String { required: bool },
}

impl Rule {
    #[inline]
    const fn is_string(self) -> bool {
        matches!(self, Self::String { .. })
    }

    /// The value without its padding; a string also without its terminator.
    #[inline]
    fn content(self, limits: Limits, bytes: &[u8]) -> Result<&[u8], ParseError> {
        let least = Reader::new(bytes).take(limits.min_size(), "the value")?;
        Ok(if self.is_string() {
            Text::new(bytes).as_bytes()
        } else {
            least
        })
    }

    #[inline]
    fn check(self, bytes: &[u8]) -> Result<(), BuildError> {
        let broken = match self {
            Self::OneOf(values) if !values.iter().any(|value| value.to_le_bytes() == bytes) => {
                "the value is none of those that the parameter's description lists"
            }
            Self::String { .. }
                if bytes
                    .iter()
                    .skip_while(|&&byte| byte != 0)
                    .any(|&byte| byte != 0) =>
            {
                "the string must not have a NUL inside it"
            }
            Self::String { required: true } if bytes.first() == Some(&0) => {
                "the string must not be empty"
            }
            _ => return Ok(()),
        };
        Err(BuildError::Invalid(broken))
    }
}

/// The part of a device that a parameter belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Group {
    /// The meter itself.
    Main,
    /// The LoRaWAN module.
    Lorawan,
    /// The serial ports, and the pulse inputs and outputs.
    Wired,
    /// The NB-IoT module.
    NbIot,
    /// Either radio module.
    Radio,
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
    /// The part of the device that it belongs to.
    pub group: Group,
    /// The fewest bytes that the value takes on the wire, without padding.
    pub min_size: u8,
    /// The most bytes that the value takes on the wire, without padding.
    pub max_size: u8,
    /// The meaning and unit, if the value is a scalar. It is not serialised.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub format: Option<&'static Format>,
    /// The bounds of the values that may be written.
    pub range: Range,
    /// Whether it can be read and written.
    pub access: Access,
    /// What guards it against writing.
    pub protection: Protection,
    #[cfg_attr(feature = "serde", serde(skip))]
    kind: Kind,
    #[cfg_attr(feature = "serde", serde(skip))]
    rule: Rule,
}

common_wire::param_lookup!(ParamInfo, param::TABLE);

impl ParamInfo {
    /// Reads a value, which padding may follow. One outside the documented range is delivered, as
    /// is text of any length.
    pub fn parse<'a>(&self, bytes: &'a [u8]) -> Result<Value<'a>, ParseError> {
        self.kind
            .parse(self.format, self.rule.content(self.limits(), bytes)?)
    }

    /// A value's own bytes, as [`check`](Self::check) takes them: without the padding of functions
    /// 0x0A and 0x0B. The empty string is one NUL.
    pub fn unpadded<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], ParseError> {
        Ok(match self.rule.content(self.limits(), bytes)? {
            [] => &[0],
            content => content,
        })
    }

    /// Checks the size and range of a value to be written, without padding. Access is not checked.
    pub fn check(&self, bytes: &[u8]) -> Result<(), BuildError> {
        self.limits().check(self.format, bytes)?;
        self.rule.check(bytes)?;
        match self.parse(bytes) {
            Ok(Value::VerificationDate(date)) => date.0.to_bytes().map(drop),
            _ => Ok(()),
        }
    }

    /// Whether the value is a key or a password.
    pub const fn is_secret(&self) -> bool {
        matches!(self.kind, Kind::Secret)
    }

    pub(super) const fn limits(&self) -> Limits {
        Limits::new(self.min_size, self.max_size, self.range)
    }

    /// What the compact table allows, given what the limits alone do.
    pub(super) const fn allowed(&self, by_limits: Allowed) -> Allowed {
        match self.rule {
            Rule::Fixed => by_limits,
            Rule::OneOf(values) => Allowed::OneOf { size: 4, values },
            Rule::String { required } => Allowed::sized(required as u8, self.max_size),
        }
    }
}

// The vocabulary of the table's rows.
impl ParamInfo {
    pub(super) const fn new<T: Listed>(
        number: u16,
        name: &'static str,
        description: &'static str,
        group: Group,
        access: Access,
        protection: Protection,
    ) -> Self {
        Self {
            number,
            name,
            description,
            group,
            min_size: T::SIZES.0,
            max_size: T::SIZES.1,
            format: T::SCALAR,
            range: Range::Any,
            access,
            protection,
            kind: T::KIND,
            rule: Rule::Fixed,
        }
    }

    pub(super) const fn size(mut self, size: u8) -> Self {
        (self.min_size, self.max_size) = (size, size);
        self
    }

    pub(super) const fn string(mut self, max_size: u8) -> Self {
        self.max_size = max_size;
        self.rule = Rule::String { required: false };
        self
    }

    pub(super) const fn required_string(mut self, max_size: u8) -> Self {
        self.max_size = max_size;
        self.rule = Rule::String { required: true };
        self
    }

    pub(super) const fn range(mut self, min: i32, max: u32) -> Self {
        self.range = Range::Integer(min as i64, max as i64);
        self
    }

    pub(super) const fn float_range(mut self, min: f32, max: f32) -> Self {
        self.range = Range::Float(min, max);
        self
    }

    pub(super) const fn one_of(mut self, values: &'static [u32]) -> Self {
        self.rule = Rule::OneOf(values);
        self
    }
}

#[cfg(test)]
mod tests {
    use common_wire::{LocalTime, Quantity};

    use super::*;
    use crate::catalog::{ConnectionType, RomAddress, VerificationDate};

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
        assert_eq!(
            emit(param::TIME_ZONE, Quantity::new(-12)),
            Ok(vec![0xF4, 0xFF, 0xFF, 0xFF])
        );
        assert!(emit(param::TIME_ZONE, Quantity::new(-13)).is_err());
        assert_eq!(
            emit(param::RS485_SPEED, Quantity::new(9600)),
            Ok(vec![0x80, 0x25, 0, 0])
        );
        assert!(emit(param::RS485_SPEED, Quantity::new(3000)).is_err());
        assert_eq!(
            emit(param::CONNECTION_TYPE, ConnectionType::NonIp),
            Ok(vec![4])
        );
        assert!(emit(param::CONNECTION_TYPE, ConnectionType::Unknown(0)).is_err());
        assert_eq!(
            emit(param::FLOW_COEFFICIENT, 0.0625),
            Ok(vec![0, 0, 0x80, 0x3D])
        );
        for value in [0.0, -0.1, 0.121, f32::NAN] {
            assert!(emit(param::FLOW_COEFFICIENT, value).is_err(), "{value}");
        }
    }

    #[test]
    fn only_strings_may_be_empty() {
        assert_eq!(emit(param::MQTT_LOGIN, "test".into()), Ok(b"test".to_vec()));
        assert_eq!(emit(param::MQTT_PASSWORD, "".into()), Ok(vec![0]));
        assert!(emit(param::MQTT_LOGIN, "a\0b".into()).is_err());
        assert!(emit(param::APN, "".into()).is_err());
        assert!(emit(param::SERVICE_PASSWORD, "".into()).is_err());
        assert!(emit(param::SERVICE_PASSWORD, "1234567".into()).is_err());
    }

    #[test]
    fn structured_values_have_their_own_order() {
        assert_eq!(
            emit(param::ROM_ADDRESS, RomAddress(0x0102)),
            Ok(vec![0, 0, 0, 0, 0, 0, 1, 2])
        );
        let date = |year| VerificationDate(LocalTime::date(year, 2, 29).at(13, 0, 0));
        assert_eq!(
            emit(param::VERIFICATION_DATE, date(2024)),
            Ok(vec![13, 29, 2, 24])
        );
        assert!(emit(param::VERIFICATION_DATE, date(2025)).is_err());
    }

    #[test]
    fn padding_is_ignored_and_a_short_value_refused() {
        assert_eq!(param::ADDRESS.parse(&[1, 2, 0, 0, 9, 9, 9, 9]), Ok(0x0201));
        assert!(param::ADDRESS.parse(&[1, 2, 0]).is_err());
        assert_eq!(param::NETWORK_PASSWORD.parse(b"pw\0junk!"), Ok("pw".into()));
        assert_eq!(
            param::APP_KEY.parse(&[0; 16]).map(|key| key.expose().len()),
            Ok(16)
        );
        assert!(param::APN.parse(&[]).is_err());
    }
}
