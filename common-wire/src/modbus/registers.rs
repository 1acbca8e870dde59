//! Functions 03, 04, 06 and 16.

use core::fmt;

use super::function;
use crate::link::{Call, Effect, Fault, Operation};
use crate::{Be, BuildError, List, ParseError, Reader, Seq, Writer};

crate::data! {
    /// One of the two tables of 16-bit registers.
    #[derive(Copy, Eq, PartialOrd, Ord, Hash)]
    pub enum Table {
        /// Read with function 04.
        Input,
        /// Read with function 03, and written with 06 or 16.
        Holding,
    }

    /// Function 03 or 04: reads consecutive registers.
    #[derive(Copy, Eq)]
    pub struct ReadRegisters {
        /// The table.
        pub table: Table,
        /// The first register's address on the wire, from zero.
        pub address: u16,
        /// How many: 1 to 125.
        pub count: u16,
    }

    /// Function 16: writes consecutive registers.
    pub struct WriteRegisters<'a> {
        /// The first register's address on the wire, from zero.
        pub address: u16,
        /// The values: 1 to 123.
        pub values: Seq<'a, u16, Be>,
    }
}

/// Function 06: writes one register. The acknowledgement is a copy of the request.
///
/// The value may be part of a password, so only `serde` shows it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct WriteRegister {
    /// The register's address on the wire, from zero.
    pub address: u16,
    /// Its new value.
    pub value: u16,
}

/// The values of consecutive registers, in the frame that they came in.
///
/// They may hold a password, so only `serde` shows them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Registers<'a>(&'a [[u8; 2]]);

impl<'a> Registers<'a> {
    /// Registers from their bytes, the high one first.
    #[inline]
    pub const fn new(registers: &'a [[u8; 2]]) -> Self {
        Self(registers)
    }

    /// The bytes, as they are on the wire.
    #[inline]
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.0.as_flattened()
    }

    /// The value `index` registers after the first.
    #[inline]
    pub fn get(&self, index: usize) -> Option<u16> {
        self.0.get(index).copied().map(u16::from_be_bytes)
    }

    /// The values.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = u16> + Clone + use<'a> {
        self.0.iter().copied().map(u16::from_be_bytes)
    }
}

impl fmt::Debug for WriteRegister {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteRegister")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Registers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Registers({})", self.0.len())
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for WriteRegister {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "WriteRegister({=u16})", self.address);
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Registers<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Registers({=usize})", self.0.len());
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Registers<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
fn write_pair(first: u16, second: u16, data: &mut Writer<'_>) -> Result<(), BuildError> {
    data.be(u32::from(first) << 16 | u32::from(second))
}

#[inline]
pub(super) fn read_pair(reader: &mut Reader<'_>) -> Result<(u16, u16), ParseError> {
    let &[a, b, c, d] = reader.array("register address and count or value")?;
    Ok((u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])))
}

#[inline]
fn check_span(address: u16, count: usize, most: usize) -> Result<(), BuildError> {
    BuildError::check_range(
        "the number of registers",
        count,
        1,
        most.min(usize::from(u16::MAX - address).saturating_add(1)),
    )
}

impl ReadRegisters {
    /// The most registers that one request reads.
    pub const MAX_COUNT: u16 = 125;

    /// Appends the request's data.
    #[inline]
    pub fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        check_span(self.address, self.count.into(), Self::MAX_COUNT.into())?;
        write_pair(self.address, self.count, data)?;
        Ok(Call::new(self.table.function(), Effect::Read))
    }

    /// Reads the reply's data.
    #[inline]
    pub fn reply<'a>(&self, data: &'a [u8]) -> Result<Registers<'a>, ParseError> {
        let bytes = Reader::whole(data, |reader| reader.prefixed("registers"))?;
        ParseError::check_count("registers", self.count.into(), bytes.len() / 2)?;
        ParseError::check_length("the registers", 2 * usize::from(self.count), bytes.len())?;
        Ok(Registers(bytes.as_chunks().0))
    }
}

impl Table {
    /// The function that reads this table.
    #[inline]
    pub const fn function(self) -> u8 {
        match self {
            Self::Input => function::READ_INPUT,
            Self::Holding => function::READ_HOLDING,
        }
    }
}

impl WriteRegister {
    /// Appends the request's data.
    #[inline]
    pub fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        write_pair(self.address, self.value, data)?;
        Ok(Call::new(function::WRITE_REGISTER, Effect::MirroredWrite))
    }

    /// Checks the reply's data.
    #[inline]
    pub fn reply(&self, data: &[u8]) -> Result<(), ParseError> {
        let (address, value) = Reader::whole(data, read_pair)?;
        ParseError::check_equal("register address", self.address, address)?;
        if value != self.value {
            // The value stays out of the error, since it may be part of a password.
            return Err(ParseError::Invalid {
                field: "acknowledged value, in the register at",
                found: address.into(),
            });
        }
        Ok(())
    }
}

impl<'a> WriteRegisters<'a> {
    /// The most registers that one request writes.
    pub const MAX_COUNT: u16 = 123;

    /// Appends the request's data.
    pub fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        check_span(self.address, self.values.len(), Self::MAX_COUNT.into())?;
        write_pair(self.address, self.values.len() as u16, data)?;
        data.prefixed("the registers", |data| self.values.write(data))?;
        Ok(Call::new(function::WRITE_REGISTERS, Effect::Write))
    }

    /// Checks the reply's data.
    pub fn reply(&self, data: &[u8]) -> Result<(), ParseError> {
        let (address, count) = Reader::whole(data, read_pair)?;
        ParseError::check_equal("register address", self.address, address)?;
        ParseError::check_count("registers", self.values.len(), count.into())
    }

    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let (address, count) = read_pair(reader)?;
        ParseError::check_length(
            "the registers",
            usize::from(count).saturating_mul(2),
            reader.u8("byte count")?.into(),
        )?;
        Ok(Self {
            address,
            values: List::sized(reader, count.into(), 2, Be, "registers")?.into(),
        })
    }
}

macro_rules! operations {
    ($($type:ty => $reply:ty, $unanswered:expr;)*) => {$(
        impl<R> Operation<R> for $type {
            type Reply<'a> = $reply;

            #[inline]
            fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
                self.request(data)
            }

            #[inline]
            fn reply<'a>(&self, data: &'a [u8]) -> Result<Self::Reply<'a>, Fault<R>> {
                Ok(self.reply(data)?)
            }

            fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
                $unanswered
            }
        }
    )*};
}

operations! {
    ReadRegisters => Registers<'a>, None;
    WriteRegister => (), Some(());
    WriteRegisters<'_> => (), Some(());
}
