//! Any standard request or reply, for devices and tools.

use super::registers::read_pair;
use super::{
    Exception, Frame, ReadRegisters, Registers, Table, WriteRegister, WriteRegisters, function,
};
use crate::link::{Call, Effect, Fault, Operation};
use crate::{BuildError, Bytes, ParseError, Reader, Writer};

crate::data! {
    /// A request that every Modbus protocol reads alike.
    #[non_exhaustive]
    pub enum Request<'a> {
        /// Function 03 or 04.
        ReadRegisters(ReadRegisters),
        /// Function 06.
        WriteRegister(WriteRegister),
        /// Function 16.
        WriteRegisters(WriteRegisters<'a>),
        /// Any other function.
        Raw(Raw<'a>),
    }

    /// A reply that every Modbus protocol reads alike.
    #[non_exhaustive]
    pub enum Reply<'a> {
        /// The device refuses.
        Exception {
            /// The request's function.
            function: u8,
            /// Why.
            exception: Exception,
        },
        /// To function 03 or 04.
        ReadRegisters {
            /// The table.
            table: Table,
            /// The values.
            values: Registers<'a>,
        },
        /// To function 06.
        WriteRegister(WriteRegister),
        /// To function 16.
        WriteRegisters {
            /// The first register's address.
            address: u16,
            /// How many were written.
            count: u16,
        },
        /// To any other function.
        Raw(Raw<'a>),
    }

    /// A function that is not listed. It is sent once, as a write is.
    ///
    /// Nothing tells how long its reply is, so a client can receive only an exception to it.
    #[derive(Copy, Eq)]
    pub struct Raw<'a> {
        /// The function code, from 1 to 127.
        pub function: u8,
        /// The data.
        pub data: Bytes<'a>,
    }
}

impl Raw<'_> {
    fn write(&self, data: &mut Writer<'_>) -> Result<u8, BuildError> {
        BuildError::check_range("a function code", self.function.into(), 1, 0x7F)?;
        data.bytes(self.data.as_bytes()).map(|()| self.function)
    }
}

impl<R> Operation<R> for Raw<'_> {
    type Reply<'a> = &'a [u8];

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        self.write(data)
            .map(|function| Call::new(function, Effect::Write))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<&'a [u8], Fault<R>> {
        Ok(data)
    }
}

impl<'a> Request<'a> {
    /// Reads the request in `frame`.
    pub fn parse(frame: &Frame<'a>) -> Result<Self, ParseError> {
        let read = |table, (address, count)| {
            Self::ReadRegisters(ReadRegisters {
                table,
                address,
                count,
            })
        };
        Reader::whole(frame.data, |reader| match frame.function {
            function::READ_HOLDING => Ok(read(Table::Holding, read_pair(reader)?)),
            function::READ_INPUT => Ok(read(Table::Input, read_pair(reader)?)),
            function::WRITE_REGISTER => read_pair(reader)
                .map(|(address, value)| Self::WriteRegister(WriteRegister { address, value })),
            function::WRITE_REGISTERS => WriteRegisters::read(reader).map(Self::WriteRegisters),
            found @ (0 | function::EXCEPTION..) => Err(ParseError::Invalid {
                field: "function of a request",
                found: found.into(),
            }),
            function => Ok(Self::Raw(Raw {
                function,
                data: Bytes::new(reader.rest()),
            })),
        })
    }

    /// The function code.
    pub fn function(&self) -> u8 {
        match self {
            Self::ReadRegisters(request) => request.table.function(),
            Self::WriteRegister(_) => function::WRITE_REGISTER,
            Self::WriteRegisters(_) => function::WRITE_REGISTERS,
            Self::Raw(request) => request.function,
        }
    }

    /// Appends the data, and returns the function code.
    pub fn write(&self, data: &mut Writer<'_>) -> Result<u8, BuildError> {
        match self {
            Self::ReadRegisters(request) => request.request(data).map(|call| call.function),
            Self::WriteRegister(request) => request.request(data).map(|call| call.function),
            Self::WriteRegisters(request) => request.request(data).map(|call| call.function),
            Self::Raw(request) => request.write(data),
        }
    }
}

impl<'a> Reply<'a> {
    /// Reads the reply to `request` in `frame`.
    pub fn parse(request: &Request<'_>, frame: &Frame<'a>) -> Result<Self, ParseError> {
        if let Some(exception) = Self::exception(request.function(), frame)? {
            return Ok(exception);
        }
        match request {
            Request::ReadRegisters(request) => {
                request.reply(frame.data).map(|values| Self::ReadRegisters {
                    table: request.table,
                    values,
                })
            }
            Request::WriteRegister(request) => request
                .reply(frame.data)
                .map(|()| Self::WriteRegister(*request)),
            Request::WriteRegisters(request) => {
                request.reply(frame.data)?;
                Ok(Self::WriteRegisters {
                    address: request.address,
                    count: request.values.len() as u16,
                })
            }
            Request::Raw(_) => Ok(Self::Raw(Raw {
                function: frame.function,
                data: Bytes::new(frame.data),
            })),
        }
    }

    /// Checks that `frame` answers `function`, and reads it if it is an exception.
    pub fn exception(function: u8, frame: &Frame<'_>) -> Result<Option<Self>, ParseError> {
        ParseError::check_equal("function", function, frame.function & !function::EXCEPTION)?;
        Ok(frame.exception()?.map(|exception| Self::Exception {
            function,
            exception,
        }))
    }

    /// Appends the data, and returns the function code.
    pub fn write(&self, data: &mut Writer<'_>) -> Result<u8, BuildError> {
        match *self {
            Self::Exception {
                function,
                exception,
            } => data.le(exception).map(|()| function | function::EXCEPTION),
            Self::ReadRegisters { table, values } => {
                BuildError::check_range(
                    "the number of registers",
                    values.iter().len(),
                    1,
                    ReadRegisters::MAX_COUNT.into(),
                )?;
                data.prefixed("the registers", |data| data.bytes(values.as_bytes()))
                    .map(|()| table.function())
            }
            Self::WriteRegister(request) => request.request(data).map(|call| call.function),
            Self::WriteRegisters { address, count } => {
                data.be(address)?;
                data.be(count).map(|()| function::WRITE_REGISTERS)
            }
            Self::Raw(reply) => reply.write(data),
        }
    }
}
