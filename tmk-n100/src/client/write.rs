//! Writing a value as a sequence of function 06, the only write that a calculator has.

use core::fmt;

use common_wire::access::Writable;
use common_wire::link::{Call, Procedure, Task};
use common_wire::modbus::WriteRegister;
use common_wire::{BuildError, LocalTime, Writer};

use crate::catalog::{Register, RegisterInfo, Words, holding};
use crate::message::{Fault, Refusal};

/// The longest value: the modem's initialisation string.
const MAX_REGISTERS: usize = 20;

/// Writes consecutive holding registers, the lowest first. Nothing is sent unless the whole value
/// is valid, and nothing more after the first failure.
#[derive(Clone)]
pub struct Set {
    address: u16,
    registers: [[u8; 2]; MAX_REGISTERS],
    /// How many registers there are, or why there are none.
    count: Result<u16, BuildError>,
    done: u16,
}

impl Set {
    /// Writes a typed value.
    #[inline]
    pub fn new<T: Words, A: Writable>(register: Register<T, A>, value: T::Value<'_>) -> Self {
        Self::with(register.address(), |writer| register.emit(value, writer))
    }

    /// Writes an item that was looked up, given the bytes of its own registers.
    pub fn bytes(info: &RegisterInfo, bytes: &[u8]) -> Self {
        Self::with(info.address, |writer| {
            if !info.access.is_writable() {
                return Err(BuildError::Invalid("this register is read-only"));
            }
            info.check(bytes)?;
            writer.bytes(bytes)
        })
    }

    /// Sets the clock.
    pub fn time(time: LocalTime) -> Self {
        Self::with(holding::YEAR.address(), |writer| {
            BuildError::check_range("the year", time.year.into(), 2000, 2099)?;
            time.to_bytes()?
                .into_iter()
                .try_for_each(|field| writer.be(u16::from(field)))
        })
    }

    #[inline]
    fn with(address: u16, write: impl FnOnce(&mut Writer<'_>) -> Result<(), BuildError>) -> Self {
        let mut registers = [[0; 2]; MAX_REGISTERS];
        let mut writer = Writer::new(registers.as_flattened_mut());
        let count = write(&mut writer).map(|()| (writer.len() / 2) as u16);
        Self {
            address,
            registers,
            count,
            done: 0,
        }
    }

    fn current(&self) -> WriteRegister {
        let value = self
            .registers
            .get(usize::from(self.done))
            .copied()
            .map_or(0, u16::from_be_bytes);
        WriteRegister {
            address: self.address.wrapping_add(self.done),
            value,
        }
    }
}

impl Procedure for Set {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        Ok((self.done < self.count?)
            .then(|| self.current().request(data))
            .transpose()?)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.current().reply(data?)?;
        self.done += 1;
        Ok(())
    }
}

impl Task for Set {
    type Output<'a> = ();

    fn finish(self, _: &[u8]) -> Result<(), Fault> {
        Ok(())
    }
}

/// Leaves out the value, which may be a password.
impl fmt::Debug for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Set")
            .field("address", &self.address)
            .field("done", &self.done)
            .finish_non_exhaustive()
    }
}
