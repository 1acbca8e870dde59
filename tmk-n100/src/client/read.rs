//! Reading registers: one typed value, the clock, or any list.

use core::fmt;

use common_wire::access::Readable;
use common_wire::link::{Call, Lend, Operation, Procedure, Progress, Walk};
use common_wire::modbus::{ReadRegisters, Table};
use common_wire::{BuildError, LocalTime, ParseError, Reader, Writer};

use crate::catalog::{Register, RegisterInfo, Value, Words, input};
use crate::message::{Fault, Refusal};

/// Input registers 30452 to 30457, which the map does not list, and no request may cover.
const GAP: core::ops::Range<u16> = 451..457;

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

/// Reads the clock's six registers in one request.
#[derive(Clone, Copy, Debug)]
pub struct ReadTime;

impl ReadTime {
    const REGISTERS: ReadRegisters = ReadRegisters {
        table: Table::Input,
        address: input::CLOCK_YEAR.address(),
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
        Ok(LocalTime::from_bytes(core::array::from_fn(|index| {
            registers.get(index).unwrap_or(0) as u8
        })))
    }
}

/// An item of the register map, with its bytes.
#[derive(Clone, Copy, PartialEq)]
pub struct Entry<'a> {
    /// The item.
    pub info: RegisterInfo,
    /// The registers of its span. This may be a password.
    pub bytes: &'a [u8],
}

impl<'a> Entry<'a> {
    /// The value, read as the catalog says.
    pub fn value(&self) -> Result<Value<'a>, ParseError> {
        self.info.parse(self.bytes)
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("number", &self.info.number)
            .field("value", &self.value())
            .finish()
    }
}

/// Reads a list of registers with as few requests as its order allows.
#[derive(Clone, Debug)]
pub struct RegisterList<'c> {
    rest: &'c [RegisterInfo],
    request: ReadRegisters,
    /// How many of `rest` the request covers.
    planned: usize,
    /// How many of them have come.
    ready: usize,
    done: u32,
}

impl<'c> RegisterList<'c> {
    /// Reads `registers`, in this order.
    pub const fn new(registers: &'c [RegisterInfo]) -> Self {
        let request = ReadRegisters {
            table: Table::Input,
            address: 0,
            count: 0,
        };
        Self {
            rest: registers,
            request,
            planned: 0,
            ready: 0,
            done: 0,
        }
    }
}

/// `request`, widened to cover `info` too, if one request can.
fn widened(request: ReadRegisters, info: &RegisterInfo) -> Option<ReadRegisters> {
    let address = request.address.min(info.address);
    let end = request
        .address
        .saturating_add(request.count)
        .max(info.address.saturating_add(info.span));
    let covers_gap = request.table == Table::Input && address < GAP.end && GAP.start < end;
    let count = end - address;
    (info.table == request.table && count <= ReadRegisters::MAX_COUNT && !covers_gap).then_some(
        ReadRegisters {
            address,
            count,
            ..request
        },
    )
}

impl Procedure for RegisterList<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let ([first, others @ ..], 0) = (self.rest, self.ready) else {
            return Ok(None);
        };
        self.request = ReadRegisters {
            table: first.table,
            address: first.address,
            count: first.span,
        };
        self.planned = 1 + others
            .iter()
            .map_while(|info| widened(self.request, info).map(|wider| self.request = wider))
            .count();
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.request.reply(data?)?;
        self.ready = self.planned;
        Ok(())
    }
}

impl<'a> Lend<'a> for RegisterList<'_> {
    type Item = Entry<'a>;
}

impl Walk for RegisterList<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Entry<'a>>, Fault> {
        let (Some(ready), [info, rest @ ..]) = (self.ready.checked_sub(1), self.rest) else {
            return Ok(None);
        };
        let mut reader = Reader::new(self.request.reply(data)?.as_bytes());
        reader.take(
            2 * usize::from(info.address - self.request.address),
            "registers",
        )?;
        let bytes = reader.take(2 * usize::from(info.span), "registers")?;
        (self.ready, self.rest, self.done) = (ready, rest, self.done + 1);
        Ok(Some(Entry { info: *info, bytes }))
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.rest.len() as u32),
        }
    }
}
