//! Any request.

use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, Bytes, ParseError, Reader, Writer};

use super::*;
use crate::frame::{Address, Carrier, Frame};

common_wire::data! {
    /// A function that the specification does not list. It is sent once, as a write is.
    #[derive(Copy)]
    pub struct Raw<'a> {
        /// The function code, other than zero.
        pub function: u8,
        /// The request's data.
        pub data: Bytes<'a>,
    }
}

impl Operation<ErrorCode> for Raw<'_> {
    type Reply<'a> = &'a [u8];

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("a function code", self.function.into(), 1, 0xFF)?;
        data.bytes(self.data.as_bytes())?;
        Ok(Call::new(self.function, Effect::Write))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<&'a [u8], Fault> {
        Ok(data)
    }

    fn unanswered<'a>(&self) -> Option<&'a [u8]> {
        Some(&[])
    }
}

macro_rules! requests {
    ($($code:ident $name:ident $(<$life:lifetime>)?,)*) => {
        common_wire::data! {
            /// Any request.
            #[non_exhaustive]
            pub enum Request<'a> {
                $(
                    #[doc = concat!("See [`", stringify!($name), "`].")]
                    $name($name $(<$life>)?),
                )*
                /// A function that the specification does not list.
                Raw(Raw<'a>),
            }
        }

        impl<'a> Request<'a> {
            /// Reads the request in `frame`.
            pub fn parse(frame: &Frame<'a>) -> Result<Self, ParseError> {
                Reader::whole(frame.data, |reader| match frame.function {
                    $(function::$code => $name::read(reader).map(Self::$name),)*
                    function::ERROR => Err(ParseError::Invalid { field: "function of a request", found: 0 }),
                    function => Ok(Self::Raw(Raw { function, data: Bytes::new(reader.rest()) })),
                })
            }

            /// The function code.
            pub fn function(&self) -> u8 {
                match self {
                    $(Self::$name(_) => function::$code,)*
                    Self::Raw(raw) => raw.function,
                }
            }

            /// Builds the frame. A carrier without addresses ignores `address`.
            pub fn emit<'b>(&self, carrier: Carrier, address: Address, id: u16, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
                carrier.build(address, id, buffer, |data| {
                    match self {
                        $(Self::$name(request) => request.request(data),)*
                        Self::Raw(request) => request.request(data),
                    }
                    .map(|call| call.function)
                })
            }
        }
    };
}

requests! {
    READ_BY_MASK ReadByMask,
    WRITE_BY_MASK WriteByMask<'a>,
    READ_TIME ReadTime,
    WRITE_TIME WriteTime,
    READ_ARCHIVE_BY_TIME ReadArchiveByTime,
    FIND_RECORD FindRecord,
    READ_PARAMETER ReadParameter,
    WRITE_PARAMETER WriteParameter<'a>,
    READ_JOURNAL ReadJournal,
    READ_ARCHIVE_BY_INDEX ReadArchiveByIndex<'a>,
    READ_PARAMETERS ReadParameters<'a>,
    WRITE_PARAMETERS WriteParameters<'a>,
    READ_CHANNELS ReadChannels<'a>,
    WRITE_CHANNELS WriteChannels<'a>,
}
