//! Reading registers: one typed value, or the clock.

use common_wire::access::Readable;
use common_wire::link::{Call, Operation};
use common_wire::modbus::{ReadRegisters, Table};
use common_wire::{BuildError, LocalTime, Writer};

use crate::catalog::{Register, Words, holding, real_time};
use crate::message::{Fault, Refusal};

/// Reads one register's value, or a view.
#[derive(Clone, Copy, Debug)]
pub struct Get<T: Words, A>(pub Register<T, A>);

impl<T: Words, A> Get<T, A> {
    #[inline]
    fn registers(&self) -> ReadRegisters {
        ReadRegisters {
            table: self.0.table(),
            address: self.0.address(),
            count: self.0.span(),
        }
    }
}

impl<T: Words, A: Readable> Operation<Refusal> for Get<T, A> {
    type Reply<'a> = T::Value<'a>;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.registers().request(data)
    }

    #[inline]
    fn reply<'a>(&self, data: &'a [u8]) -> Result<T::Value<'a>, Fault> {
        Ok(self.0.parse(self.registers().reply(data)?.as_bytes())?)
    }
}

/// Reads the clock's six registers, 40003 to 40008, in one request.
#[derive(Clone, Copy, Debug)]
pub struct ReadTime;

impl ReadTime {
    const REGISTERS: ReadRegisters = ReadRegisters {
        table: Table::Holding,
        address: holding::YEAR.address(),
        count: 6,
    };
}

impl Operation<Refusal> for ReadTime {
    type Reply<'a> = LocalTime;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        Self::REGISTERS.request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<LocalTime, Fault> {
        let registers = Self::REGISTERS.reply(data)?;
        let fields = core::array::from_fn(|index| registers.get(index).unwrap_or(0) as u8);
        real_time(fields).ok_or(Fault::ClockNotSet)
    }
}
