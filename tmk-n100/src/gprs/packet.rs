//! The datagrams of the GPRS mode. They are assumed to be little-endian, with a Modbus CRC.

use core::fmt;

use common_crypto::Crc16Modbus;
use common_wire::link::Extent;
use common_wire::{BuildError, ParseError, Reader, Text, Writer};

use crate::frame::MAX_FRAME_LEN;
use crate::message::Version;

/// The command codes.
pub mod command {
    /// [`ConnectionRequest`](super::ConnectionRequest).
    pub const CONNECTION_REQUEST: u8 = 0x00;
    /// [`ChangePort`](super::ChangePort).
    pub const CHANGE_PORT: u8 = 0x01;
    /// [`Action`](super::Action).
    pub const CONNECT_ACTION: u8 = 0x02;
    /// [`Translation`](super::Translation).
    pub const TRANSLATE: u8 = 0x50;
    /// The bit that turns a command into its error frame.
    pub const ERROR: u8 = 0x80;
}

/// The command, the id and the length, which come before a translated frame.
pub(crate) const HEADER_LEN: usize = 5;
pub(crate) const CRC_LEN: usize = 2;
const OBJECT_ID_LEN: usize = 16;

/// The longest datagram.
pub const MAX_PACKET_LEN: usize = HEADER_LEN + MAX_FRAME_LEN + CRC_LEN;

common_wire::flags! {
    /// Why a calculator asks for a connection.
    pub struct Causes: u8 {
        INCOMING_CALL = 0x01 => "incoming call",
        SCHEDULE = 0x02 => "schedule",
        SMS = 0x04 => "SMS command",
        HARDWARE_FAULT = 0x08 => "hardware fault",
        EXTERNAL_EVENT = 0x10 => "external event",
        SYSTEM_EVENT = 0x20 => "heat system event",
    }

    /// Where a calculator is to send from now on.
    pub struct PortFlags: u8 {
        SOURCE_ADDRESS = 0x01 => "the sender's IP address",
        SOURCE_PORT = 0x02 => "the sender's port",
        GIVEN_PORT = 0x04 => "the given port",
        DEFAULT_ADDRESS = 0x40 => "the default IP address",
        DEFAULT_PORT = 0x80 => "the default port",
    }

    /// What to do with a connection.
    ///
    /// [`REJECT_INTERVAL`](Self::REJECT_INTERVAL) goes with `FINISH`, and acts only if the
    /// calculator called by its schedule. It then makes no more calls in that interval.
    pub struct Action: u8 {
        ACCEPT = 0x01 => "accept",
        FINISH = 0x02 => "finish",
        REJECT_INTERVAL = 0x04 => "no more calls in this interval, with finish only",
    }
}

common_wire::data! {
    /// One datagram, in either direction.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum Packet<'a> {
        /// The calculator asks for a connection, and again whenever it has been idle.
        ConnectionRequest(ConnectionRequest<'a>),
        /// The server moves the session to another port. The reply is a copy.
        ChangePort(ChangePort),
        /// The server accepts or ends the connection. The reply is a copy.
        ConnectAction(Action),
        /// A Modbus request or reply.
        Translation(Translation<'a>),
        /// The calculator refuses a command.
        Error {
            /// The command, without its error bit.
            command: u8,
            /// The request's id.
            id: u16,
            /// Why. The specification lists no codes.
            code: u8,
        },
    }

    /// A calculator's request for a connection.
    #[derive(Copy, Eq)]
    pub struct ConnectionRequest<'a> {
        /// `H100`.
        pub mnemonic: Text<'a>,
        /// The hardware variant, such as `21`.
        pub modification: Text<'a>,
        /// The firmware.
        pub version: Version,
        /// Why it calls.
        pub causes: Causes,
        /// The name of the site, by which a server knows it.
        pub object_id: Text<'a>,
    }

    /// Moves a session to another UDP port, so that a server can give each calculator a socket.
    #[derive(Copy, Eq)]
    pub struct ChangePort {
        /// What to change, and to what.
        pub flags: PortFlags,
        /// The port, for [`PortFlags::GIVEN_PORT`].
        pub port: u16,
    }
}

/// A whole Modbus RTU frame in its envelope. The frame may hold a password, so only `serde` shows it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Translation<'a> {
    /// Any number; the reply repeats it.
    pub id: u16,
    /// The frame, with its address and its own CRC.
    pub frame: &'a [u8],
}

impl fmt::Debug for Translation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Translation {{ id: {}, frame: {} bytes }}",
            self.id,
            self.frame.len()
        )
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Translation<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Translation({=u16})", self.id);
    }
}

impl<'a> Packet<'a> {
    /// The extent of the packet that `bytes` begin.
    pub fn extent(bytes: &[u8]) -> Extent {
        match *bytes {
            [command::CONNECTION_REQUEST, ..] => Extent::Len(28),
            [command::CHANGE_PORT | command::ERROR.., ..] => Extent::Len(6),
            [command::CONNECT_ACTION, ..] => Extent::Len(4),
            [command::TRANSLATE, _, _, low, high, ..] => {
                match usize::from(u16::from_le_bytes([low, high])) {
                    len @ ..=MAX_FRAME_LEN => Extent::Len(HEADER_LEN + len + CRC_LEN),
                    _ => Extent::NotAFrame,
                }
            }
            [] | [command::TRANSLATE, ..] => Extent::NeedMore,
            _ => Extent::NotAFrame,
        }
    }

    /// Checks and reads exactly one datagram.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        Reader::new(bytes).take(1 + CRC_LEN, "the packet")?;
        let (covered, crc) = bytes.split_last_chunk().unwrap_or((&[], &[0; CRC_LEN]));
        ParseError::check_checksum(Crc16Modbus::checksum(covered), u16::from_le_bytes(*crc))?;
        Self::split(bytes)
    }

    /// Reads a datagram whose CRC has been checked.
    pub(crate) fn split(bytes: &'a [u8]) -> Result<Self, ParseError> {
        Reader::whole(bytes, |reader| {
            let packet = match reader.u8("command")? {
                command::CONNECTION_REQUEST => Self::ConnectionRequest(ConnectionRequest {
                    mnemonic: Text::new(reader.take(4, "mnemonic")?),
                    modification: Text::new(reader.take(2, "modification")?),
                    version: Version::read(reader)?,
                    causes: reader.le("causes")?,
                    object_id: Text::new(reader.take(OBJECT_ID_LEN, "object id")?),
                }),
                command::CHANGE_PORT => Self::ChangePort(ChangePort {
                    flags: reader.le("flags")?,
                    port: reader.le("port")?,
                }),
                command::CONNECT_ACTION => Self::ConnectAction(reader.le("action")?),
                command::TRANSLATE => {
                    let (id, len): (_, u16) = (reader.le("id")?, reader.le("length")?);
                    if usize::from(len) > MAX_FRAME_LEN {
                        return Err(ParseError::Length {
                            field: "the longest translated frame",
                            expected: MAX_FRAME_LEN,
                            found: len.into(),
                        });
                    }
                    Self::Translation(Translation {
                        id,
                        frame: reader.take(len.into(), "Modbus frame")?,
                    })
                }
                code @ command::ERROR.. => Self::Error {
                    command: code & !command::ERROR,
                    id: reader.le("id")?,
                    code: reader.u8("error code")?,
                },
                found => {
                    return Err(ParseError::Invalid {
                        field: "GPRS command",
                        found: found.into(),
                    });
                }
            };
            reader.take(CRC_LEN, "CRC").map(|_| packet)
        })
    }

    /// Builds the datagram.
    pub fn emit<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
        let mut writer = Writer::new(buffer);
        match *self {
            Self::ConnectionRequest(request) => {
                writer.u8(command::CONNECTION_REQUEST)?;
                writer.padded("the mnemonic's length", request.mnemonic.raw(), 4)?;
                writer.padded("the modification's length", request.modification.raw(), 2)?;
                writer.bytes(&[
                    request.version.major,
                    request.version.minor,
                    request.causes.bits(),
                ])?;
                writer.padded(
                    "the object id's length",
                    request.object_id.raw(),
                    OBJECT_ID_LEN,
                )?;
            }
            Self::ChangePort(ChangePort { flags, port }) => {
                writer.bytes(&[command::CHANGE_PORT, flags.bits()])?;
                writer.le(port)?;
            }
            Self::ConnectAction(action) => {
                if action.contains(Action::REJECT_INTERVAL) && !action.contains(Action::FINISH) {
                    return Err(BuildError::Invalid(
                        "an interval is rejected only when the connection is finished",
                    ));
                }
                writer.bytes(&[command::CONNECT_ACTION, action.bits()])?;
            }
            Self::Translation(Translation { id, frame }) => {
                write_header(id, frame.len(), &mut writer)?;
                writer.bytes(frame)?;
            }
            Self::Error { command, id, code } => {
                writer.u8(command | command::ERROR)?;
                writer.le(id)?;
                writer.u8(code)?;
            }
        }
        seal(writer)
    }
}

/// Makes a translation around the frame of `len` bytes that stands in `buffer` after the header.
pub(crate) fn enclose(id: u16, len: usize, buffer: &mut [u8]) -> Result<&[u8], BuildError> {
    let mut writer = Writer::new(buffer);
    write_header(id, len, &mut writer)?;
    writer.reserve(len)?;
    seal(writer)
}

fn write_header(id: u16, len: usize, writer: &mut Writer<'_>) -> Result<(), BuildError> {
    BuildError::check_range("the length of a translated frame", len, 0, MAX_FRAME_LEN)?;
    writer.u8(command::TRANSLATE)?;
    writer.le(id)?;
    writer.le(len as u16)
}

fn seal(mut writer: Writer<'_>) -> Result<&[u8], BuildError> {
    writer.le(Crc16Modbus::checksum(writer.written()))?;
    Ok(writer.finish())
}
