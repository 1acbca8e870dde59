//! The transparent channel, which carries a logger's serial port inside its connection.

use common_wire::{BuildError, Bytes, ParseError, Quantity, Reader, Writer, unit};

use crate::catalog::{DataBits, Parity, StopBits};

const SETUP: u8 = 0;
const SETUP_REPLY: u8 = 1;
const TO_PORT: u8 = 2;
const FROM_PORT: u8 = 3;
const REQUEST: u8 = 4;
const RESPONSE: u8 = 5;

const MAX_DATA_LEN: usize = 1024;

/// One packet of the transparent channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum ChannelPacket<'a> {
    /// Type 0: the server opens or closes the channel.
    Setup(ChannelSetup),
    /// Type 1: the logger answers a setup.
    SetupReply {
        /// 0 if it was done, 1 if not.
        status: u8,
    },
    /// Type 2: bytes for the serial port. Never acknowledged.
    ToPort(Bytes<'a>),
    /// Type 3: bytes from the serial port. Never acknowledged.
    FromPort(Bytes<'a>),
    /// Type 4: bytes for the serial port, whose answer is to come back under an id.
    Request {
        /// Any number; the response repeats it.
        id: u16,
        /// How long the logger waits for the answer: 5 ms or more.
        timeout: Quantity<u32, unit::Millisecond>,
        /// The bytes.
        data: Bytes<'a>,
    },
    /// Type 5: the answer to a request.
    Response {
        /// The request's id.
        id: u16,
        /// The bytes; none if the timeout passed first.
        data: Bytes<'a>,
    },
    /// A type that the specification does not list.
    Unknown {
        /// The packet type.
        kind: u8,
        /// Its data.
        data: Bytes<'a>,
    },
}

impl<'a> ChannelPacket<'a> {
    #[cfg_attr(target_os = "none", inline(always))]
    pub(super) fn read(outer: &mut Reader<'a>) -> Result<Self, ParseError> {
        let &[kind, len @ ..] = outer.array::<3>("channel header")?;
        let mut reader = outer.nested(u16::from_le_bytes(len).into(), "channel packet")?;
        let packet = match kind {
            SETUP => Self::Setup(ChannelSetup::from_bytes(reader.array("channel setup")?)),
            SETUP_REPLY => Self::SetupReply {
                status: reader.u8("status")?,
            },
            TO_PORT => Self::ToPort(Bytes::new(reader.rest())),
            FROM_PORT => Self::FromPort(Bytes::new(reader.rest())),
            REQUEST => Self::Request {
                id: reader.le("id")?,
                timeout: reader.le("timeout")?,
                data: read_data(&mut reader)?,
            },
            RESPONSE => Self::Response {
                id: reader.le("id")?,
                data: read_data(&mut reader)?,
            },
            kind => Self::Unknown {
                kind,
                data: Bytes::new(reader.rest()),
            },
        };
        reader.finish()?;
        Ok(packet)
    }

    pub(super) fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let header = writer.len();
        writer.reserve(3)?;
        let kind = match *self {
            Self::Setup(setup) => setup.emit(writer).map(|()| SETUP),
            Self::SetupReply { status } => writer.u8(status).map(|()| SETUP_REPLY),
            Self::ToPort(data) => write_data(data, 1, writer).map(|()| TO_PORT),
            Self::FromPort(data) => write_data(data, 1, writer).map(|()| FROM_PORT),
            Self::Request { id, timeout, data } => {
                if timeout.raw() < 5 {
                    return Err(BuildError::OutOfRange {
                        field: "the timeout",
                        min: 5,
                        max: u32::MAX.into(),
                    });
                }
                writer.le(id)?;
                writer.le(timeout)?;
                writer.le(data.as_bytes().len() as u16)?;
                write_data(data, 1, writer).map(|()| REQUEST)
            }
            Self::Response { id, data } => {
                writer.le(id)?;
                writer.le(data.as_bytes().len() as u16)?;
                write_data(data, 0, writer).map(|()| RESPONSE)
            }
            Self::Unknown {
                kind: ..=RESPONSE, ..
            } => Err(BuildError::Invalid("this channel packet type is known")),
            Self::Unknown { kind, data } => write_data(data, 0, writer).map(|()| kind),
        }?;
        let [low, high] = ((writer.len() - header - 3) as u16).to_le_bytes();
        writer.patch(header, &[kind, low, high]);
        Ok(())
    }
}

fn read_data<'a>(reader: &mut Reader<'a>) -> Result<Bytes<'a>, ParseError> {
    let len: u16 = reader.le("length")?;
    reader.take(len.into(), "channel data").map(Bytes::new)
}

fn write_data(data: Bytes<'_>, min_len: usize, writer: &mut Writer<'_>) -> Result<(), BuildError> {
    BuildError::check_range(
        "the length of channel data",
        data.as_bytes().len(),
        min_len,
        MAX_DATA_LEN,
    )?;
    writer.bytes(data.as_bytes())
}

/// The settings of the channel and of the serial port behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct ChannelSetup {
    /// Whether the channel is open.
    pub enabled: bool,
    /// The silence after which the logger sends on what it has collected: 1 ms or more.
    pub packet_timeout: Quantity<u16, unit::Millisecond>,
    /// The amount at which it sends without waiting: 1 to 1024 bytes.
    pub packet_size: Quantity<u16, unit::Byte>,
    /// 600 to 115,200 baud.
    pub speed: Quantity<u32, unit::Baud>,
    /// The parity check.
    pub parity: Parity,
    /// The length of the stop bit.
    pub stop_bits: StopBits,
    /// The length of a character.
    pub data_bits: DataBits,
}

impl ChannelSetup {
    /// An open channel at `baud`, 8N1, that sends on after 300 ms of silence or at 1024 bytes.
    pub const fn open(baud: u32) -> Self {
        Self {
            enabled: true,
            packet_timeout: Quantity::new(300),
            packet_size: Quantity::new(MAX_DATA_LEN as u16),
            speed: Quantity::new(baud),
            parity: Parity::None,
            stop_bits: StopBits::One,
            data_bits: DataBits::Eight,
        }
    }

    /// Fails if a setting is outside its documented range.
    pub fn check(&self) -> Result<(), BuildError> {
        BuildError::check_range(
            "the packet timeout",
            self.packet_timeout.raw().into(),
            1,
            0xFFFF,
        )?;
        BuildError::check_range(
            "the packet size",
            self.packet_size.raw().into(),
            1,
            MAX_DATA_LEN,
        )?;
        if !(600..=115_200).contains(&self.speed.raw()) {
            return Err(BuildError::OutOfRange {
                field: "the port speed",
                min: 600,
                max: 115_200,
            });
        }
        BuildError::check_range("the parity code", self.parity.code().into(), 0, 2)?;
        BuildError::check_range("the stop bit code", self.stop_bits.code().into(), 0, 3)?;
        BuildError::check_range("the data bit code", self.data_bits.code().into(), 0, 1)
    }

    #[inline]
    fn from_bytes(
        &[
            enabled,
            t0,
            t1,
            s0,
            s1,
            speed @ ..,
            parity,
            stop_bits,
            data_bits,
        ]: &[u8; 12],
    ) -> Self {
        Self {
            enabled: enabled != 0,
            packet_timeout: Quantity::new(u16::from_le_bytes([t0, t1])),
            packet_size: Quantity::new(u16::from_le_bytes([s0, s1])),
            speed: Quantity::new(u32::from_le_bytes(speed)),
            parity: Parity::from_code(parity),
            stop_bits: StopBits::from_code(stop_bits),
            data_bits: DataBits::from_code(data_bits),
        }
    }

    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        self.check()?;
        writer.le(self.enabled)?;
        writer.le(self.packet_timeout)?;
        writer.le(self.packet_size)?;
        writer.le(self.speed)?;
        writer.bytes(&[
            self.parity.code(),
            self.stop_bits.code(),
            self.data_bits.code(),
        ])
    }
}
