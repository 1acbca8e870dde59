//! The meter's clock: functions 0x04 and 0x05.

use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, LocalTime, ParseError, Reader, Writer};

use super::{Fault, function};
use crate::catalog::ErrorCode;

common_wire::data! {
    /// Function 0x04: reads the clock, which shows local time. One that shows no real time gives
    /// [`ClockNotSet`](crate::link::Error::ClockNotSet).
    #[derive(Copy)]
    pub struct ReadTime;

    /// Function 0x05: sets the clock.
    #[derive(Copy)]
    pub struct WriteTime {
        /// The new local time.
        pub time: LocalTime,
    }
}

#[inline]
pub(super) fn read_time(reader: &mut Reader<'_>) -> Result<LocalTime, ParseError> {
    reader
        .array("time")
        .map(|bytes| LocalTime::from_bytes(*bytes))
}

impl ReadTime {
    pub(super) fn read(_: &mut Reader<'_>) -> Result<Self, ParseError> {
        Ok(Self)
    }
}

impl Operation<ErrorCode> for ReadTime {
    type Reply<'a> = LocalTime;

    fn request(&self, _: &mut Writer<'_>) -> Result<Call, BuildError> {
        Ok(Call::new(function::READ_TIME, Effect::Read))
    }

    fn reply(&self, data: &[u8]) -> Result<LocalTime, Fault> {
        Reader::whole(data, read_time)?
            .valid()
            .ok_or(Fault::ClockNotSet)
    }
}

impl WriteTime {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        Ok(Self {
            time: read_time(reader)?,
        })
    }
}

impl Operation<ErrorCode> for WriteTime {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.bytes(&self.time.to_bytes()?)?;
        Ok(Call::new(function::WRITE_TIME, Effect::Write))
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        // Zero is failure here, though it is success in function 0x0B.
        match Reader::whole(data, |reader| reader.le::<u32>("result"))? {
            0 => Err(Fault::NotDone),
            _ => Ok(()),
        }
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}
