//! Records to a frame, in the caller's buffer.

mod answer;

pub(crate) use answer::Answer;

use common_crypto::Key;
use common_wire::access::{Readable, Writable};
use common_wire::{BuildError, Bytes, Codec, Writer};

use super::{ChannelPacket, Datum, Form, Read, Record, Setting, id};
use crate::catalog::{DeviceTime, EventCode, FirmwareId, Param, ResultCode, data_size};
use crate::frame::{self, Imei, MAX_PAYLOAD_LEN};

/// Collects records and turns them into a frame, all within one buffer.
///
/// A record that fails, for want of room or otherwise, leaves the body as it was, so a sender can
/// add records until one does not fit. A buffer of [`MAX_FRAME_LEN`](crate::MAX_FRAME_LEN) bytes
/// fits any frame.
///
/// ```
/// use teleofis_rtu::{Builder, UtcTime, catalog::param};
///
/// let mut buffer = [0; 64];
/// let mut builder = Builder::new(&mut buffer);
/// builder.write(param::TIME, UtcTime::from_unix(1_498_204_958))?;
/// assert_eq!(builder.payload(), [0x01, 0x01, 0x04, 0x1E, 0xCB, 0x4C, 0x59]);
/// # Ok::<(), teleofis_rtu::BuildError>(())
/// ```
///
/// A value of the wrong type, or a write to a read-only parameter, does not compile:
///
/// ```compile_fail,E0277
/// # use teleofis_rtu::{Builder, Quantity, catalog::param};
/// Builder::new(&mut [0; 64]).write(param::BATTERY_VOLTAGE, Quantity::new(3600));
/// ```
#[derive(Debug)]
pub struct Builder<'a> {
    writer: Writer<'a>,
    /// The last record has no length of its own, so it would swallow another.
    is_closed: bool,
}

impl<'a> Builder<'a> {
    /// Starts an empty body in `buffer`.
    #[inline]
    pub const fn new(buffer: &'a mut [u8]) -> Self {
        Self {
            writer: Writer::limited(buffer, MAX_PAYLOAD_LEN),
            is_closed: false,
        }
    }

    /// The records so far.
    pub fn payload(&self) -> &[u8] {
        self.writer.written()
    }

    /// Adds a write of `param`, in the narrowest form that reaches it.
    #[inline]
    pub fn write<T: Codec, A: Writable>(
        &mut self,
        param: Param<T, A>,
        value: T::Value<'_>,
    ) -> Result<&mut Self, BuildError> {
        let number = param.number();
        self.numbered(
            [id::WRITE, id::EXTENDED_WRITE],
            Form::of(number),
            number,
            |writer| writer.prefixed("the value's length", |writer| param.emit(value, writer)),
        )
    }

    /// Adds a read of `param`, in the narrowest form that reaches it.
    pub fn read<T: Codec, A: Readable>(
        &mut self,
        param: Param<T, A>,
    ) -> Result<&mut Self, BuildError> {
        let number = param.number();
        self.numbered(
            [id::READ, id::EXTENDED_READ],
            Form::of(number),
            number,
            |writer| writer.u8(0),
        )
    }

    /// Adds a question about the first gap in `image`: `query` is
    /// [`FIRMWARE_GAP_START`](crate::catalog::param::FIRMWARE_GAP_START) or
    /// [`FIRMWARE_GAP_LEN`](crate::catalog::param::FIRMWARE_GAP_LEN).
    pub fn read_firmware<A: Readable>(
        &mut self,
        query: Param<u32, A>,
        image: FirmwareId,
    ) -> Result<&mut Self, BuildError> {
        self.numbered(
            [id::READ, id::EXTENDED_READ],
            Form::Plain,
            query.number(),
            |writer| {
                writer.prefixed("the argument's length", |writer| {
                    FirmwareId::emit(image, writer)
                })
            },
        )
    }

    /// Adds the acknowledgement of telemetry or of a ping. The same record is a logger's ping.
    pub fn telemetry_ack(&mut self) -> Result<&mut Self, BuildError> {
        self.record(id::TELEMETRY, |writer| writer.u8(0))
    }

    /// Adds the acknowledgement of an archive packet, which lets the logger drop its events.
    pub fn archive_ack(&mut self, packet: u8) -> Result<&mut Self, BuildError> {
        self.record(id::ARCHIVE_ACK, |writer| writer.u8(packet))
    }

    /// Adds a packet of the transparent channel.
    pub fn channel(&mut self, packet: ChannelPacket<'_>) -> Result<&mut Self, BuildError> {
        self.record(id::CHANNEL, |writer| packet.emit(writer))
    }

    /// Adds as much of `data` as fits, and returns the rest for the next frame. `wrap` is
    /// [`ChannelPacket::ToPort`] or [`ChannelPacket::FromPort`].
    pub fn channel_data<'d>(
        &mut self,
        wrap: fn(Bytes<'d>) -> ChannelPacket<'d>,
        data: &'d [u8],
    ) -> Result<&'d [u8], BuildError> {
        const HEADER_LEN: usize = 4;
        let room = self.writer.room().saturating_sub(HEADER_LEN).max(1);
        let (now, later) = data.split_at_checked(room).unwrap_or((data, &[]));
        self.channel(wrap(Bytes::new(now)))?;
        Ok(later)
    }

    /// Starts a logger's telemetry record.
    pub fn telemetry(&mut self, form: Form) -> Result<TelemetryBuilder<'_, 'a>, BuildError> {
        let id = if form == Form::Plain {
            id::TELEMETRY
        } else {
            id::EXTENDED_TELEMETRY
        };
        let count_at = self.writer.len() + 1;
        self.record(id, |writer| writer.u8(0))?;
        Ok(TelemetryBuilder {
            writer: &mut self.writer,
            form,
            count_at,
            count: 0,
        })
    }

    /// Starts a logger's archive packet, which must be the body's last record.
    pub fn archive(&mut self, packet: u8) -> Result<ArchiveBuilder<'_, 'a>, BuildError> {
        self.record(id::ARCHIVE, |writer| writer.u8(packet))?
            .is_closed = true;
        Ok(ArchiveBuilder {
            writer: &mut self.writer,
        })
    }

    /// Adds any record. Parameter values go as they are, unchecked against the catalog.
    pub fn push(&mut self, record: &Record<'_>) -> Result<&mut Self, BuildError> {
        match *record {
            Record::Write { form, setting } => {
                self.numbered([id::WRITE, id::EXTENDED_WRITE], form, setting.number, |w| {
                    value(setting.bytes, w)
                })
            }
            Record::WriteReply {
                form,
                number,
                result,
            } => self.numbered(
                [id::WRITE_REPLY, id::EXTENDED_WRITE_REPLY],
                form,
                number,
                |w| w.le(result),
            ),
            Record::Read(Read {
                form,
                number,
                argument,
            }) => self.numbered([id::READ, id::EXTENDED_READ], form, number, |w| {
                value(argument.as_bytes(), w)
            }),
            Record::ReadReply {
                form,
                result,
                setting,
            } => self.read_reply(form, result, setting),
            Record::ArchiveAck { packet } => self.archive_ack(packet),
            Record::Channel(packet) => self.channel(packet),
            Record::Telemetry(ref telemetry) => {
                let id = if telemetry.form == Form::Plain {
                    id::TELEMETRY
                } else {
                    id::EXTENDED_TELEMETRY
                };
                self.record(id, |writer| {
                    writer.u8(telemetry.parameters.len() as u8)?;
                    telemetry
                        .parameters
                        .clone()
                        .try_for_each(|setting| parameter(telemetry.form, setting, writer))
                })
            }
            Record::Archive(ref archive) => {
                self.last(id::ARCHIVE, &[archive.packet], archive.events.as_bytes())
            }
            Record::Authorization(data) => self.last(id::AUTHORIZATION, &[], data.as_bytes()),
            Record::Unknown {
                id: ..=id::EXTENDED_TELEMETRY,
                ..
            } => Err(BuildError::Invalid("this data id is known")),
            Record::Unknown { id, data } => self.last(id, &[], data.as_bytes()),
        }
    }

    /// Makes the network frame for, or from, the logger with this IMEI and key.
    #[inline]
    pub fn encrypt(self, imei: Imei, key: &Key) -> Result<&'a [u8], BuildError> {
        let len = self.writer.len();
        frame::seal(self.writer.into_buffer(), len, Some((imei, key)))
    }

    /// Makes the USB frame, which has neither IMEI nor encryption.
    #[inline]
    pub fn plain(self) -> Result<&'a [u8], BuildError> {
        let len = self.writer.len();
        frame::seal(self.writer.into_buffer(), len, None)
    }

    fn read_reply(
        &mut self,
        form: Form,
        result: ResultCode,
        setting: Setting<'_>,
    ) -> Result<&mut Self, BuildError> {
        self.numbered(
            [id::READ_REPLY, id::EXTENDED_READ_REPLY],
            form,
            setting.number,
            |writer| {
                writer.le(result)?;
                value(setting.bytes, writer)
            },
        )
    }

    #[inline]
    fn record(
        &mut self,
        id: u8,
        write: impl FnOnce(&mut Writer<'a>) -> Result<(), BuildError>,
    ) -> Result<&mut Self, BuildError> {
        if self.is_closed {
            return Err(BuildError::Invalid(
                "no record can follow one that has no length",
            ));
        }
        self.writer.atomic(|writer| {
            writer.u8(id)?;
            write(writer)
        })?;
        Ok(self)
    }

    #[inline]
    fn numbered(
        &mut self,
        [plain, extended]: [u8; 2],
        form: Form,
        number: u16,
        write: impl FnOnce(&mut Writer<'a>) -> Result<(), BuildError>,
    ) -> Result<&mut Self, BuildError> {
        self.record(
            if form == Form::Plain { plain } else { extended },
            |writer| {
                form.write_number(number, writer)?;
                write(writer)
            },
        )
    }

    fn last(&mut self, id: u8, header: &[u8], data: &[u8]) -> Result<&mut Self, BuildError> {
        self.record(id, |writer| {
            writer.bytes(header).and_then(|()| writer.bytes(data))
        })?
        .is_closed = true;
        Ok(self)
    }
}

fn value(bytes: &[u8], writer: &mut Writer<'_>) -> Result<(), BuildError> {
    writer.prefixed("the value's length", |writer| writer.bytes(bytes))
}

fn parameter(form: Form, setting: Setting<'_>, writer: &mut Writer<'_>) -> Result<(), BuildError> {
    form.write_number(setting.number, writer)?;
    value(setting.bytes, writer)
}

/// Adds parameters to a telemetry record. The record is whole after each.
#[derive(Debug)]
pub struct TelemetryBuilder<'b, 'a> {
    writer: &'b mut Writer<'a>,
    form: Form,
    count_at: usize,
    count: u8,
}

impl TelemetryBuilder<'_, '_> {
    /// Adds one parameter, or nothing if it fails.
    pub fn push(&mut self, setting: Setting<'_>) -> Result<&mut Self, BuildError> {
        BuildError::check_range(
            "the number of parameters",
            usize::from(self.count) + 1,
            0,
            0xFF,
        )?;
        self.writer
            .atomic(|writer| parameter(self.form, setting, writer))?;
        self.count += 1;
        self.writer.patch(self.count_at, &[self.count]);
        Ok(self)
    }
}

/// Adds events to an archive packet. The packet is whole after each.
#[derive(Debug)]
pub struct ArchiveBuilder<'b, 'a> {
    writer: &'b mut Writer<'a>,
}

impl ArchiveBuilder<'_, '_> {
    /// Adds one event, or nothing if it fails.
    pub fn push<'d>(
        &mut self,
        code: EventCode,
        time: DeviceTime,
        data: impl IntoIterator<Item = Datum<'d>>,
    ) -> Result<&mut Self, BuildError> {
        BuildError::check_range("an event code", code.code().into(), 1, 0xFF)?;
        self.writer.atomic(|writer| {
            writer.le(code)?;
            writer.le(time)?;
            writer.prefixed("the length of an event's data", |writer| {
                readings(data.into_iter(), writer)
            })
        })?;
        Ok(self)
    }
}

fn readings<'d>(
    mut data: impl Iterator<Item = Datum<'d>>,
    writer: &mut Writer<'_>,
) -> Result<(), BuildError> {
    while let Some(datum) = data.next() {
        match data_size(datum.number).map(usize::from) {
            Some(size) => {
                BuildError::check_range("the length of a reading", datum.bytes.len(), size, size)?
            }
            None if data.next().is_some() => {
                return Err(BuildError::Invalid(
                    "a reading of an unknown type must be its event's last",
                ));
            }
            None => {}
        }
        writer.u8(datum.number)?;
        writer.bytes(datum.bytes)?;
    }
    Ok(())
}
