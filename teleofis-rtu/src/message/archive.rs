//! Archive packets: the events that a logger has stored, with their readings.

use core::fmt;

use common_wire::{Bytes, Codec, Item, List, Number, ParseError, Reader, Scalar};

use super::id;
use crate::catalog::{DataInfo, DataType, DeviceTime, EventCode, Value, data_size};

/// A numbered packet of stored events. The logger drops them once the number is acknowledged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Archive<'a> {
    /// The packet's number, which wraps.
    pub packet: u8,
    /// The events. Identical ones may follow each other, and each is real.
    pub events: List<'a, Event<'a>>,
}

impl<'a> Archive<'a> {
    #[inline]
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let packet = reader.u8("packet")?;
        // There is no count: the events run to the end of the body, or to its padding.
        let events = List::until(reader, (), |rest, _| matches!(rest, [] | [id::PADDING, ..]))?;
        Ok(Self { packet, events })
    }
}

/// Something that happened at a logger, such as the end of a logging interval.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Event<'a> {
    /// What happened.
    pub code: EventCode,
    /// When, by the logger's clock.
    pub time: DeviceTime,
    /// The readings that go with it.
    pub data: List<'a, Datum<'a>>,
}

impl Event<'_> {
    /// The typed reading of `data_type`, if the event has one.
    pub fn get<T: Scalar>(&self, data_type: DataType<T>) -> Option<T> {
        let number = data_type.number();
        let datum = self.data.clone().find(|datum| datum.number == number)?;
        T::parse(datum.bytes).ok()
    }
}

impl<'a> Item<'a> for Event<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        let &[code, time @ .., len] = reader.array::<6>("event")?;
        let data = List::to_end(&mut reader.nested(len.into(), "event data")?, ())?;
        Ok(Self {
            code: EventCode::from_code(code),
            time: DeviceTime(u32::from_le_bytes(time)),
            data,
        })
    }
}

/// One reading of an event.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Datum<'a> {
    /// The data type's number.
    pub number: u8,
    /// The value. An unknown type has no known size, so this is all the rest of its event.
    pub bytes: &'a [u8],
}

impl<'a> Datum<'a> {
    /// The catalog's row, unless the data type is unknown.
    pub fn info(&self) -> Option<&'static DataInfo> {
        DataInfo::find(self.number)
    }

    /// The value, read as the catalog says. An unknown type's is [`Value::Bytes`].
    pub fn value(&self) -> Value<'a> {
        let number = self
            .info()
            .and_then(|info| Number::parse_le(info.format, self.bytes).ok());
        number.map_or(Value::Bytes(Bytes::new(self.bytes)), Value::Number)
    }
}

impl<'a> Item<'a> for Datum<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        let number = reader.u8("data type")?;
        let len = data_size(number).map_or(reader.peek().len(), usize::from);
        Ok(Self {
            number,
            bytes: reader.take(len, "value")?,
        })
    }
}

impl fmt::Debug for Datum<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Datum")
            .field("number", &self.number)
            .field("value", &self.value())
            .finish()
    }
}

/// `{number, name, value}`. An unknown type's value is its bytes in hex.
#[cfg(feature = "serde")]
impl serde::Serialize for Datum<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let name = self.info().map(|info| info.name);
        common_wire::Named {
            number: self.number.into(),
            name,
            value: self.value(),
        }
        .serialize(serializer)
    }
}
