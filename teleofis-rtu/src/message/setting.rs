//! Parameters on the wire: single settings, read requests and telemetry.

use common_wire::{BuildError, Bytes, Codec, Item, List, ParseError, Reader, Secret, Writer};

use crate::catalog::{FirmwareId, Param, ParamInfo, Value, param};

/// How wide a record's parameter numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
pub enum Form {
    /// One byte. Every logger knows this form.
    Plain,
    /// Two bytes, which reach parameters 256 and up. Only the RTU800 knows this form.
    Extended,
}

impl Form {
    /// The narrowest form that reaches parameter `number`.
    #[inline]
    pub const fn of(number: u16) -> Self {
        if number > 0xFF {
            Self::Extended
        } else {
            Self::Plain
        }
    }

    #[inline]
    pub(super) fn read_number(self, reader: &mut Reader<'_>) -> Result<u16, ParseError> {
        match self {
            Self::Plain => reader.u8("parameter").map(u16::from),
            Self::Extended => reader.le("parameter"),
        }
    }

    #[inline]
    pub(super) fn write_number(
        self,
        number: u16,
        writer: &mut Writer<'_>,
    ) -> Result<(), BuildError> {
        match self {
            Self::Plain => {
                BuildError::check_range(
                    "a parameter number in the plain form",
                    number.into(),
                    0,
                    0xFF,
                )?;
                writer.u8(number as u8)
            }
            Self::Extended => writer.le(number),
        }
    }
}

/// A parameter's number and the bytes of its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Setting<'a> {
    /// The parameter's number.
    pub number: u16,
    /// Its value as it came. This may be a key or a password.
    pub bytes: &'a [u8],
}

impl<'a> Setting<'a> {
    /// The catalog's row, unless the parameter is unknown.
    pub fn info(&self) -> Option<&'static ParamInfo> {
        ParamInfo::find(self.number)
    }

    /// The value, read as the catalog says. An unknown parameter's is [`Value::Bytes`].
    pub fn value(&self) -> Result<Value<'a>, ParseError> {
        self.info()
            .map_or(Ok(Value::Bytes(Bytes::new(self.bytes))), |info| {
                info.parse(self.bytes)
            })
    }

    /// The typed value if this is `param`, and `None` if it is another parameter.
    #[inline]
    pub fn get<T: Codec, A>(&self, param: Param<T, A>) -> Result<Option<T::Value<'a>>, ParseError> {
        (self.number == param.number())
            .then(|| T::parse(self.bytes))
            .transpose()
    }

    /// What may be printed: the value, or its bytes where it is malformed and no secret.
    fn shown(&self) -> Value<'a> {
        self.value().unwrap_or(match self.info() {
            Some(info) if info.is_secret() => Value::Secret(Secret::new(self.bytes)),
            _ => Value::Bytes(Bytes::new(self.bytes)),
        })
    }
}

impl<'a> Item<'a, Form> for Setting<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, form: &mut Form) -> Result<Self, ParseError> {
        Ok(Self {
            number: form.read_number(reader)?,
            bytes: reader.prefixed("value")?,
        })
    }
}

common_wire::present_setting!(Setting);

/// A request for a parameter's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Read<'a> {
    /// The width of the number.
    pub form: Form,
    /// The parameter's number.
    pub number: u16,
    /// Usually empty, or zeros as filler. The firmware queries name their image here.
    pub argument: Bytes<'a>,
}

impl Read<'_> {
    /// The image that this request asks about, if it is one of the two firmware queries.
    pub fn firmware(&self) -> Result<Option<FirmwareId>, ParseError> {
        let queries = [
            param::FIRMWARE_GAP_START.number(),
            param::FIRMWARE_GAP_LEN.number(),
        ];
        queries
            .contains(&self.number)
            .then(|| FirmwareId::parse(self.argument.as_bytes()))
            .transpose()
    }
}

/// The parameters that a logger reports when it connects.
///
/// Without any, this record is the logger's ping and the server's acknowledgement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Telemetry<'a> {
    /// The width of the numbers.
    pub form: Form,
    /// The parameters in the order that they came, which need not be by number.
    pub parameters: List<'a, Setting<'a>, Form>,
}

impl<'a> Telemetry<'a> {
    #[inline]
    pub(super) fn read(reader: &mut Reader<'a>, form: Form) -> Result<Self, ParseError> {
        let count = reader.u8("parameter count")?;
        Ok(Self {
            form,
            parameters: List::counted(reader, count.into(), form)?,
        })
    }

    /// The typed value of `param`, or `None` if the logger did not report it.
    pub fn get<T: Codec, A>(&self, param: Param<T, A>) -> Result<Option<T::Value<'a>>, ParseError> {
        let number = param.number();
        let setting = self
            .parameters
            .clone()
            .find(|setting| setting.number == number);
        setting.map(|setting| T::parse(setting.bytes)).transpose()
    }
}
