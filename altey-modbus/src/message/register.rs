//! Typed values in the holding registers. Their addresses are in each model's memory map.

use core::fmt;
use core::num::NonZeroU16;

use common_wire::modbus::Table;
use common_wire::unit::Minute;
use common_wire::{Fields, LocalTime, Quantity};

use super::*;

common_wire::data! {
    /// Reads a register that the memory map gives a divisor.
    #[derive(Copy, Eq)]
    pub struct ReadScaled {
        /// Its address.
        pub address: u16,
        /// Its divisor.
        pub divisor: NonZeroU16,
    }

    /// A register's value with its divisor.
    #[derive(Copy, Eq)]
    pub struct Scaled {
        /// The register.
        pub raw: u16,
        /// What to divide it by.
        pub divisor: NonZeroU16,
    }

    /// Reads one signal of a register of signals.
    #[derive(Copy, Eq)]
    pub struct ReadSignal {
        /// The register's address.
        pub address: u16,
        /// The signal's bit, from 0 to 15.
        pub bit: u8,
    }

    /// Reads the nine time registers. If they hold no real time, the clock is
    /// [not set](crate::Error::ClockNotSet).
    #[derive(Copy, Eq)]
    pub struct ReadTimeRegisters {
        /// The first one's address: 0x0108 in the UZT.
        pub address: u16,
    }

    /// Writes the nine time registers.
    #[derive(Copy, Eq)]
    pub struct WriteTimeRegisters {
        /// The first one's address: 0x0108 in the UZT.
        pub address: u16,
        /// The time.
        pub time: RegisterTime,
    }

    /// The time, as nine registers hold it.
    #[derive(Copy, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Deserialize))]
    pub struct RegisterTime {
        /// The date and the time of day, assumed to be local.
        pub time: LocalTime,
        /// 0 to 999.
        pub millisecond: u16,
        /// How far local time is ahead of UTC.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "super::clock::deserialize_offset"))]
        pub offset: Quantity<i16, Minute>,
    }
}

impl Scaled {
    /// The value, for a register without a sign.
    pub fn to_f64(self) -> f64 {
        f64::from(self.raw) / f64::from(self.divisor.get())
    }

    /// The value, for a register in two's complement.
    pub fn to_signed_f64(self) -> f64 {
        f64::from(self.raw as i16) / f64::from(self.divisor.get())
    }
}

impl fmt::Display for Scaled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_f64().fmt(f)
    }
}

impl RegisterTime {
    /// Reads the registers. The day of the week follows from the date, and is ignored.
    pub fn from_registers(
        [
            millisecond,
            second,
            minute,
            hour,
            _,
            day,
            month,
            year,
            offset,
        ]: [u16; 9],
    ) -> Self {
        let byte = |register| u8::try_from(register).unwrap_or(u8::MAX);
        let time = LocalTime::date(year, byte(month), byte(day)).at(
            byte(hour),
            byte(minute),
            byte(second),
        );
        Self {
            time,
            millisecond,
            offset: Quantity::new(offset as i16),
        }
    }

    /// The registers, for a real time. Monday is 1, and Sunday is assumed to be 7.
    pub fn to_registers(&self) -> Result<[u16; 9], BuildError> {
        let LocalTime {
            year,
            month,
            day,
            hour,
            minute,
            second,
        } = self.time;
        BuildError::check_range("the millisecond", self.millisecond.into(), 0, 999)?;
        clock::check_offset(self.offset)?;
        if !self.time.is_valid() {
            return Err(BuildError::Invalid("no such date or time of day"));
        }
        let [second, minute, hour, weekday, day, month] =
            [second, minute, hour, self.time.weekday(), day, month].map(u16::from);
        Ok([
            self.millisecond,
            second,
            minute,
            hour,
            weekday,
            day,
            month,
            year,
            self.offset.raw() as u16,
        ])
    }
}

const fn holding(address: u16, count: u16) -> ReadRegisters {
    ReadRegisters {
        table: Table::Holding,
        address,
        count,
    }
}

fn registers<const N: usize>(address: u16, data: &[u8]) -> Result<[u16; N], ParseError> {
    Ok(Fields::<Be>::new(holding(address, N as u16).reply(data)?.as_bytes()).field())
}

impl Operation<Refusal> for ReadScaled {
    type Reply<'a> = Scaled;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        holding(self.address, 1).request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<Scaled, Fault> {
        Ok(registers(self.address, data).map(|[raw]| Scaled {
            raw,
            divisor: self.divisor,
        })?)
    }
}

impl Operation<Refusal> for ReadSignal {
    type Reply<'a> = bool;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("the bit", self.bit.into(), 0, 15)?;
        holding(self.address, 1).request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<bool, Fault> {
        Ok(registers(self.address, data)
            .map(|[signals]| signals.wrapping_shr(self.bit.into()) & 1 == 1)?)
    }
}

impl Operation<Refusal> for ReadTimeRegisters {
    type Reply<'a> = RegisterTime;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        holding(self.address, 9).request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<RegisterTime, Fault> {
        let time = RegisterTime::from_registers(registers(self.address, data)?);
        if time.time.is_valid() && time.millisecond < 1000 {
            Ok(time)
        } else {
            Err(Fault::ClockNotSet)
        }
    }
}

impl Operation<Refusal> for WriteTimeRegisters {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        WriteRegisters {
            address: self.address,
            values: (&self.time.to_registers()?).into(),
        }
        .request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        Ok(WriteRegisters {
            address: self.address,
            values: (&[0; 9]).into(),
        }
        .reply(data)?)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}
