//! Any reply.

use common_wire::modbus;

use super::layout::write_field;
use super::*;
use crate::frame::{FUNCTION, Frame, Message};

const LONG: u8 = 0x80;

common_wire::data! {
    /// The first byte of a function 65 reply.
    #[derive(Copy, Eq)]
    pub struct Status {
        /// The outcome.
        pub code: ReplyCode,
        /// Whether the data waits in the relay's buffer.
        pub is_long: bool,
    }

    /// Any reply. Nothing in most of them says which request they answer.
    #[non_exhaustive]
    pub enum Reply<'a> {
        /// A status alone: success without data, a refusal, or the notice of a long reply.
        Status(Status),
        /// Success without even a status, as in the specification's example of setting the time.
        Empty,
        /// To subfunction 4.
        Time(RelayTime),
        /// To subfunction 6.
        DaylightSaving(DaylightSaving),
        /// To subfunction 10.
        Parameters(Blocks<'a>),
        /// To subfunction 21.
        OscillogramCount(u16),
        /// To subfunction 22.
        Oscillograms(Seq<'a, Oscillogram, Be>),
        /// To subfunction 23.
        Flash(FlashInfo<'a>),
        /// To subfunction 24.
        EventDescriptor(EventDescriptor<'a>),
        /// To subfunctions 25 and 26.
        Records(Records<'a>),
        /// To subfunctions 31 and 42.
        File(FileInfo),
        /// To subfunctions 33 and 44.
        Chunk(Chunk<'a>),
        /// To subfunction 41.
        AlarmDescriptor(AlarmDescriptor<'a>),
        /// To subfunction 239.
        Fragment(FragmentReply<'a>),
        /// To subfunction 240.
        BufferSize(u32),
        /// To subfunction 241, or to one that the specification does not list.
        Data(Bytes<'a>),
        /// To subfunction 250.
        Port(PortConfig),
        /// To subfunction 254.
        Identity(Seq<'a, Identification<'a>>),
        /// To a function other than 65, or an exception to any.
        #[cfg_attr(feature = "serde", serde(untagged))]
        Modbus(modbus::Reply<'a>),
    }
}

impl Status {
    /// Success, with any data in the same frame.
    pub const DONE: Self = Self {
        code: ReplyCode::Done,
        is_long: false,
    };

    /// Splits a reply's data into its status and the rest. No data at all is success.
    #[inline]
    pub fn split(data: &[u8]) -> (Self, &[u8]) {
        match data {
            [] => (Self::DONE, data),
            [byte, rest @ ..] => (
                Self {
                    code: ReplyCode::from_code(byte & !LONG),
                    is_long: byte & LONG != 0,
                },
                rest,
            ),
        }
    }

    /// The byte on the wire.
    pub const fn to_byte(self) -> u8 {
        self.code.code() & !LONG | if self.is_long { LONG } else { 0 }
    }
}

impl<'a> Reply<'a> {
    /// Reads the reply to `request` in `frame`. It does not compare their request numbers.
    pub fn parse(request: &Request<'_>, frame: &Frame<'a>) -> Result<Self, ParseError> {
        if let Request::Modbus(request) = request {
            return modbus::Reply::parse(request, frame).map(Self::Modbus);
        }
        match modbus::Reply::exception(FUNCTION, frame)? {
            Some(exception) => Ok(Self::Modbus(exception)),
            None => Self::from_message(request, &Message::parse(frame.data)?),
        }
    }

    /// Reads a function 65 reply.
    pub fn from_message(request: &Request<'_>, message: &Message<'a>) -> Result<Self, ParseError> {
        ParseError::check_equal(
            "subfunction",
            request.subfunction().unwrap_or(0),
            message.subfunction,
        )?;
        match Status::split(message.data) {
            (Status::DONE, data) => match Self::from_data(request, data)? {
                Self::Status(_) if message.data.is_empty() => Ok(Self::Empty),
                reply => Ok(reply),
            },
            (status, _) => Ok(Self::Status(status)),
        }
    }

    /// Reads the data of a positive reply, without its status, as a long reply has it.
    pub fn from_data(request: &Request<'_>, data: &'a [u8]) -> Result<Self, ParseError> {
        let reply = match request {
            Request::ReadTime(request) => request.reply(data).map(Self::Time),
            Request::ReadDaylightSaving(request) => request.reply(data).map(Self::DaylightSaving),
            Request::ReadParameters(request) => request.reply(data).map(Self::Parameters),
            Request::CountOscillograms(request) => request.reply(data).map(Self::OscillogramCount),
            Request::ReadOscillograms(request) => request.reply(data).map(Self::Oscillograms),
            Request::ReadFlash(request) => request.reply(data).map(Self::Flash),
            Request::ReadEventDescriptor(request) => request.reply(data).map(Self::EventDescriptor),
            Request::ReadJournal(request) => request.reply(data).map(Self::Records),
            Request::OpenFile(request) => request.reply(data).map(Self::File),
            Request::ReadFile(request) => request.reply(data).map(Self::Chunk),
            Request::ReadCompressed(request) => request.reply(data).map(Self::Chunk),
            Request::ReadAlarmDescriptor(request) => request.reply(data).map(Self::AlarmDescriptor),
            Request::Fragment(request) => request.reply(data).map(Self::Fragment),
            Request::BufferSize(request) => request.reply(data).map(Self::BufferSize),
            Request::ReadBuffer(request) => {
                request.reply(data).map(|data| Self::Data(Bytes::new(data)))
            }
            Request::ReadPort(request) => request.reply(data).map(Self::Port),
            Request::Identify(request) => request.reply(data).map(Self::Identity),
            Request::Raw(_) | Request::Modbus(_) => Ok(Self::Data(Bytes::new(data))),
            Request::WriteTime(_)
            | Request::WriteDaylightSaving(_)
            | Request::WriteSettings(_)
            | Request::CloseFile(_)
            | Request::Control(_)
            | Request::ReleaseBuffer(_) => Ok(Reader::new(data)
                .finish()
                .map(|()| Self::Status(Status::DONE))?),
        };
        reply.map_err(Fault::into_parse_error)
    }

    /// Builds the frame of the relay at `address`. Only function 65 uses the other arguments.
    pub fn emit<'b>(
        &self,
        address: u8,
        subfunction: u8,
        number: u8,
        layout: &Layout,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8], BuildError> {
        modbus::build(address, request::frame_room(buffer), |writer| {
            let status = match self {
                Self::Modbus(reply) => return reply.write(writer),
                Self::Empty => None,
                Self::Status(status) => Some(status.to_byte()),
                _ => Some(Status::DONE.to_byte()),
            };
            Message::write(number, writer, |data| {
                data.bytes(status.as_slice())?;
                self.write_data(layout, data).map(|()| subfunction)
            })?;
            Ok(FUNCTION)
        })
    }

    /// Appends what follows the status of a function 65 reply.
    pub fn write_data(&self, layout: &Layout, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        match self {
            Self::Status(_) | Self::Empty | Self::Modbus(_) => Ok(()),
            Self::Time(clock) => clock.encode(writer),
            Self::DaylightSaving(rule) => rule.encode(writer),
            Self::Parameters(blocks) => blocks.emit(writer),
            Self::OscillogramCount(count) => writer.be(*count),
            Self::Oscillograms(oscillograms) => oscillograms.write(writer),
            Self::Flash(info) => info.emit(writer),
            Self::EventDescriptor(descriptor) => descriptor.emit(writer),
            Self::Records(records) => records.emit(writer),
            Self::File(info) => info.write(layout, writer),
            Self::Chunk(chunk) => chunk.write(layout, writer),
            Self::AlarmDescriptor(descriptor) => descriptor.emit(writer),
            Self::Fragment(reply) => reply.emit(writer),
            Self::BufferSize(size) => write_field((*size).into(), layout.buffer_size, writer),
            Self::Data(data) => writer.bytes(data.as_bytes()),
            Self::Port(config) => config.encode(writer),
            Self::Identity(items) => items.emit(writer),
        }
    }
}
