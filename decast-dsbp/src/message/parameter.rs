//! Parameters: functions 0x0A, 0x0B, 0x11 and 0x12.

use common_wire::link::{Call, Effect, Operation};
use common_wire::{
    BuildError, Bytes, Codec, Item, Le, List, ParseError, Reader, Secret, Seq, Writer,
};

use super::{Fault, Numbered, Outcomes, function, outcomes};
use crate::catalog::{ErrorCode, Param, ParamInfo, Value};
use crate::frame::MAX_DATA_LEN;

/// Functions 0x0A and 0x0B pad a value to this length.
pub(crate) const PADDED_LEN: usize = 8;

/// A parameter's number and the bytes of its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Setting<'a> {
    /// The parameter's number.
    pub number: u16,
    /// Its value, perhaps padded; empty if the meter could not read it. This may be a password.
    pub bytes: &'a [u8],
}

impl<'a> Setting<'a> {
    /// The catalog's row, unless the parameter is unknown.
    pub fn info(&self) -> Option<&'static ParamInfo> {
        ParamInfo::find(self.number)
    }

    /// The value, read as the catalog says; `None` if the meter could not read it. An unknown
    /// parameter's is [`Value::Bytes`].
    pub fn value(&self) -> Result<Option<Value<'a>>, ParseError> {
        let parse = || {
            self.info()
                .map_or(Ok(Value::Bytes(Bytes::new(self.bytes))), |info| {
                    info.parse(self.bytes)
                })
        };
        (!self.bytes.is_empty()).then(parse).transpose()
    }

    /// The typed value if this is `param`; `None` if it is another, or could not be read.
    pub fn get<T: Codec, A>(&self, param: Param<T, A>) -> Result<Option<T::Value<'a>>, ParseError> {
        (self.number == param.number() && !self.bytes.is_empty())
            .then(|| param.parse(self.bytes))
            .transpose()
    }

    /// What may be printed: the value, or its bytes where it is malformed and no secret.
    fn shown(&self) -> Option<Value<'a>> {
        self.value().unwrap_or(Some(match self.info() {
            Some(info) if info.is_secret() => Value::Secret(Secret::new(self.bytes)),
            _ => Value::Bytes(Bytes::new(self.bytes)),
        }))
    }

    fn check_len(&self) -> Result<(), BuildError> {
        BuildError::check_range(
            "the length of a parameter's value",
            self.bytes.len(),
            1,
            MAX_DATA_LEN,
        )
    }
}

common_wire::present_setting!(Setting);

/// The numbers come from the request.
impl<'a> Item<'a, Seq<'_, u16, Le>> for Setting<'a> {
    fn read(reader: &mut Reader<'a>, numbers: &mut Seq<'_, u16, Le>) -> Result<Self, ParseError> {
        Ok(Self {
            number: numbers.next().unwrap_or_default(),
            bytes: reader.prefixed("value")?,
        })
    }
}

impl<'a> Item<'a, Numbered> for Setting<'a> {
    fn read(reader: &mut Reader<'a>, _: &mut Numbered) -> Result<Self, ParseError> {
        Ok(Self {
            number: reader.le("parameter")?,
            bytes: reader.prefixed("value")?,
        })
    }
}

/// Values, each paired with the parameter that the request named in its place.
pub type Settings<'a, 'c> = Seq<'a, Setting<'a>, Seq<'c, u16, Le>>;

common_wire::data! {
    /// Function 0x0A: reads one parameter.
    #[derive(Copy)]
    pub struct ReadParameter {
        /// Its number.
        pub number: u16,
    }

    /// Function 0x0B: writes one parameter.
    #[derive(Copy)]
    pub struct WriteParameter<'a> {
        /// The parameter and its new value, which is padded to eight bytes.
        pub setting: Setting<'a>,
    }

    /// Function 0x11: reads several parameters.
    pub struct ReadParameters<'a> {
        /// Their numbers, in any order.
        pub numbers: Seq<'a, u16, Le>,
    }

    /// Function 0x12: writes several parameters.
    pub struct WriteParameters<'a> {
        /// The parameters and their new values. An empty string is one NUL.
        pub settings: Seq<'a, Setting<'a>, Numbered>,
    }
}

impl ReadParameter {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        Ok(Self {
            number: reader.le("parameter")?,
        })
    }
}

impl Operation<ErrorCode> for ReadParameter {
    type Reply<'a> = Setting<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.le(self.number)?;
        Ok(Call::new(function::READ_PARAMETER, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Setting<'a>, Fault> {
        Reader::new(data).take(PADDED_LEN, "value")?;
        Ok(Setting {
            number: self.number,
            bytes: data,
        })
    }
}

impl<'a> WriteParameter<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let number = reader.le("parameter")?;
        let bytes = reader.take(reader.peek().len().max(PADDED_LEN), "value")?;
        Ok(Self {
            setting: Setting { number, bytes },
        })
    }

    /// The request around whatever value `write` appends.
    pub(crate) fn request_with(
        number: u16,
        data: &mut Writer<'_>,
        write: impl FnOnce(&mut Writer<'_>) -> Result<(), BuildError>,
    ) -> Result<Call, BuildError> {
        data.le(number)?;
        let end = data.len() + PADDED_LEN;
        write(data)?;
        data.pad_to(end)?;
        Ok(Call::new(function::WRITE_PARAMETER, Effect::Write))
    }

    pub(crate) fn outcome(data: &[u8]) -> Result<(), Fault> {
        match Reader::whole(data, |reader| reader.le::<u16>("status"))? {
            0 => Ok(()),
            _ => Err(Fault::NotDone),
        }
    }
}

impl Operation<ErrorCode> for WriteParameter<'_> {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.setting.check_len()?;
        Self::request_with(self.setting.number, data, |data| {
            data.bytes(self.setting.bytes)
        })
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        Self::outcome(data)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}

impl<'a> ReadParameters<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        Ok(Self {
            numbers: List::to_end(reader, Le)?.into(),
        })
    }
}

impl<'c> Operation<ErrorCode> for ReadParameters<'c> {
    type Reply<'a> = Settings<'a, 'c>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range(
            "the number of parameters",
            self.numbers.len(),
            1,
            MAX_DATA_LEN / 2,
        )?;
        self.numbers.write(data)?;
        Ok(Call::new(function::READ_PARAMETERS, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Settings<'a, 'c>, Fault> {
        let settings = List::to_end(&mut Reader::new(data), self.numbers.clone())?;
        ParseError::check_count("values", self.numbers.len(), settings.len())?;
        Ok(settings.into())
    }
}

impl<'a> WriteParameters<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        Ok(Self {
            settings: List::to_end(reader, Numbered)?.into(),
        })
    }
}

impl Operation<ErrorCode> for WriteParameters<'_> {
    type Reply<'a> = Outcomes<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range(
            "the number of parameters",
            self.settings.len(),
            1,
            MAX_DATA_LEN / 4,
        )?;
        for setting in self.settings.clone() {
            setting.check_len()?;
            data.le(setting.number)?;
            data.prefixed("the value's length", |data| data.bytes(setting.bytes))?;
        }
        Ok(Call::new(function::WRITE_PARAMETERS, Effect::Write))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Outcomes<'a>, Fault> {
        Ok(outcomes(self.settings.len(), data)?)
    }

    fn unanswered<'a>(&self) -> Option<Outcomes<'a>> {
        Some(Seq::default())
    }
}
