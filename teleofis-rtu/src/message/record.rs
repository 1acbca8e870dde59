//! The records of a body.

use common_wire::{Bytes, Item, ParseError, Reader};

use super::{Archive, ChannelPacket, Form, Read, Setting, Telemetry, id};
use crate::catalog::ResultCode;

/// One record of a body. The data id says what it is, so one type serves both directions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Record<'a> {
    /// Ids 1 and 10: the server writes a parameter or gives a command.
    Write {
        /// The width of the number.
        form: Form,
        /// The parameter and its new value.
        setting: Setting<'a>,
    },
    /// Ids 2 and 11: the logger answers a write.
    WriteReply {
        /// The width of the number.
        form: Form,
        /// The parameter's number.
        number: u16,
        /// Whether it was done.
        result: ResultCode,
    },
    /// Id 3: the logger sends stored events.
    Archive(Archive<'a>),
    /// Id 4: the server has stored an archive packet.
    ArchiveAck {
        /// The packet's number.
        packet: u8,
    },
    /// Id 5: the transparent channel, in either direction.
    Channel(ChannelPacket<'a>),
    /// Ids 6 and 12: the server asks for a parameter.
    Read(Read<'a>),
    /// Ids 7 and 13: the logger answers a read.
    ReadReply {
        /// The width of the number.
        form: Form,
        /// Whether it was done.
        result: ResultCode,
        /// The parameter and its value.
        setting: Setting<'a>,
    },
    /// Id 8: a logger that does not send its archive unasked signs on. The layout is
    /// undocumented, so this is all the rest of the body, with its padding.
    Authorization(Bytes<'a>),
    /// Ids 9 and 14: the logger's report; without parameters, its ping or the server's
    /// acknowledgement.
    Telemetry(Telemetry<'a>),
    /// An id that the specification does not list.
    Unknown {
        /// The data id.
        id: u8,
        /// All the rest of the body, with its padding, since the record's length is unknown.
        data: Bytes<'a>,
    },
}

impl<'a> Record<'a> {
    /// Skips padding and reads one record; `None` at the end of the body.
    ///
    /// On bare metal each of its two callers gets its own copy, which keeps only what that caller
    /// uses: the check no fields, and the iterator no errors.
    #[cfg_attr(target_os = "none", inline(always))]
    fn read(reader: &mut Reader<'a>) -> Result<Option<Self>, ParseError> {
        let id = loop {
            match reader.u8("id") {
                Ok(id::PADDING) => {}
                Ok(id) => break id,
                Err(_) => return Ok(None),
            }
        };
        let mut form = if id >= id::EXTENDED_WRITE {
            Form::Extended
        } else {
            Form::Plain
        };
        Ok(Some(match id {
            id::WRITE | id::EXTENDED_WRITE => Self::Write {
                form,
                setting: Setting::read(reader, &mut form)?,
            },
            id::WRITE_REPLY | id::EXTENDED_WRITE_REPLY => Self::WriteReply {
                form,
                number: form.read_number(reader)?,
                result: reader.le("result")?,
            },
            id::ARCHIVE => Self::Archive(Archive::read(reader)?),
            id::ARCHIVE_ACK => Self::ArchiveAck {
                packet: reader.u8("packet")?,
            },
            id::CHANNEL => Self::Channel(ChannelPacket::read(reader)?),
            id::READ | id::EXTENDED_READ => {
                let Setting { number, bytes } = Setting::read(reader, &mut form)?;
                Self::Read(Read {
                    form,
                    number,
                    argument: Bytes::new(bytes),
                })
            }
            id::READ_REPLY | id::EXTENDED_READ_REPLY => {
                let (number, result) = (form.read_number(reader)?, reader.le("result")?);
                Self::ReadReply {
                    form,
                    result,
                    setting: Setting {
                        number,
                        bytes: reader.prefixed("value")?,
                    },
                }
            }
            id::AUTHORIZATION => Self::Authorization(Bytes::new(reader.rest())),
            id::TELEMETRY | id::EXTENDED_TELEMETRY => {
                Self::Telemetry(Telemetry::read(reader, form)?)
            }
            id => Self::Unknown {
                id,
                data: Bytes::new(reader.rest()),
            },
        }))
    }
}

/// An iterator over the records of a body, all of which have been checked.
#[derive(Clone, Debug)]
pub struct Records<'a> {
    /// Kept from the check, so that the usual body of one record is parsed only once.
    first: Option<Record<'a>>,
    rest: Reader<'a>,
}

impl<'a> Records<'a> {
    /// Checks the records in `payload`, which may end with padding but has no CRC.
    #[inline]
    pub fn parse(payload: &'a [u8]) -> Result<Self, ParseError> {
        let mut rest = Reader::new(payload);
        let first = if cfg!(target_os = "none") {
            None
        } else {
            Record::read(&mut rest)?
        };
        let mut probe = rest;
        while Record::read(&mut probe)?.is_some() {}
        Ok(Self { first, rest })
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    #[inline]
    fn next(&mut self) -> Option<Record<'a>> {
        self.first
            .take()
            .or_else(|| Record::read(&mut self.rest).ok()?)
    }
}
