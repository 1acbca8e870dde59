//! Any request.

use common_wire::modbus;

use super::subfunction::*;
use super::*;
use crate::frame::{FUNCTION, Frame, MAX_FRAME_LEN, Message};

common_wire::data! {
    /// A subfunction that the specification does not list. It is sent once, as a write is.
    #[derive(Copy, Eq)]
    pub struct Raw<'a> {
        /// Its code.
        pub subfunction: u8,
        /// The request's data.
        pub data: Bytes<'a>,
    }
}

impl Operation<Refusal> for Raw<'_> {
    type Reply<'a> = &'a [u8];

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.bytes(self.data.as_bytes())?;
        Ok(call(self.subfunction, Effect::Write))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<&'a [u8], Fault> {
        Ok(data)
    }
}

/// A row is a variant, its subfunction, and the subfunctions that parse to it, with their readers.
macro_rules! requests {
    (|$reader:ident, $layout:ident, $request:ident| $($name:ident $(<$life:lifetime>)? = $code:expr, $($pattern:ident => $read:expr),+;)*) => {
        common_wire::data! {
            /// Any request.
            #[non_exhaustive]
            pub enum Request<'a> {
                $(
                    #[doc = concat!("See [`", stringify!($name), "`].")]
                    $name($name $(<$life>)?),
                )*
                /// A subfunction that the specification does not list.
                Raw(Raw<'a>),
                /// A function other than 65.
                #[cfg_attr(feature = "serde", serde(untagged))]
                Modbus(modbus::Request<'a>),
            }
        }

        impl<'a> Request<'a> {
            /// Reads a function 65 request.
            pub fn from_message(message: &Message<'a>, $layout: Layout) -> Result<Self, ParseError> {
                Reader::whole(message.data, |$reader| match message.subfunction {
                    $($($pattern => $read.map(Self::$name),)+)*
                    subfunction => Ok(Self::Raw(Raw { subfunction, data: Bytes::new($reader.rest()) })),
                })
            }

            /// The subfunction, if the function is 65.
            #[allow(unused_variables, reason = "most requests have one subfunction")]
            pub fn subfunction(&self) -> Option<u8> {
                match self {
                    $(Self::$name($request) => Some($code),)*
                    Self::Raw(raw) => Some(raw.subfunction),
                    Self::Modbus(_) => None,
                }
            }

            /// Builds the frame for the relay at `address`. Only function 65 has a request `number`.
            pub fn emit<'b>(&self, address: u8, number: u8, buffer: &'b mut [u8]) -> Result<&'b [u8], BuildError> {
                modbus::build(address, frame_room(buffer), |writer| match self {
                    $(Self::$name(request) => write_request(request, number, writer),)*
                    Self::Raw(request) => write_request(request, number, writer),
                    Self::Modbus(request) => request.write(writer),
                })
            }
        }
    };
}

requests! { |reader, layout, request|
    ReadTime = READ_TIME, READ_TIME => fixed(reader);
    WriteTime = WRITE_TIME, WRITE_TIME => fixed(reader);
    ReadDaylightSaving = READ_DAYLIGHT_SAVING, READ_DAYLIGHT_SAVING => fixed(reader);
    WriteDaylightSaving = WRITE_DAYLIGHT_SAVING, WRITE_DAYLIGHT_SAVING => fixed(reader);
    ReadParameters<'a> = READ_PARAMETERS,
        READ_PARAMETERS => List::to_end(reader, ()).map(|list| ReadParameters { selections: list.into() });
    WriteSettings<'a> = WRITE_SETTINGS,
        WRITE_SETTINGS => List::to_end(reader, ()).map(|list| WriteSettings { programs: list.into() });
    CountOscillograms = COUNT_OSCILLOGRAMS, COUNT_OSCILLOGRAMS => fixed(reader);
    ReadOscillograms = READ_OSCILLOGRAMS, READ_OSCILLOGRAMS => fixed(reader);
    ReadFlash = READ_FLASH, READ_FLASH => ReadFlash::read(reader);
    ReadEventDescriptor = READ_EVENT_DESCRIPTOR, READ_EVENT_DESCRIPTOR => fixed(reader);
    ReadJournal = request.subfunction(),
        READ_JOURNAL => ReadJournal::read(reader, false),
        READ_JOURNAL_BRIEF => ReadJournal::read(reader, true);
    OpenFile<'a> = request.subfunction(),
        OPEN_FILE => OpenFile::read(reader, false, layout),
        OPEN_COMPRESSED => OpenFile::read(reader, true, layout);
    ReadFile = READ_FILE, READ_FILE => ReadFile::read(reader, layout);
    ReadCompressed = READ_COMPRESSED, READ_COMPRESSED => ReadCompressed::read(reader, layout);
    CloseFile = request.subfunction(),
        CLOSE_FILE => CloseFile::read(reader, false),
        CLOSE_COMPRESSED => CloseFile::read(reader, true);
    Control = CONTROL, CONTROL => fixed(reader);
    ReadAlarmDescriptor = READ_ALARM_DESCRIPTOR, READ_ALARM_DESCRIPTOR => fixed(reader);
    Fragment<'a> = FRAGMENT, FRAGMENT => Fragment::read(reader);
    BufferSize = BUFFER_SIZE, BUFFER_SIZE => Ok(BufferSize { layout });
    ReadBuffer = READ_BUFFER, READ_BUFFER => ReadBuffer::read(reader, layout);
    ReleaseBuffer = RELEASE_BUFFER, RELEASE_BUFFER => fixed(reader);
    ReadPort = READ_PORT, READ_PORT => fixed(reader);
    Identify<'a> = IDENTIFY, IDENTIFY => array(reader, reader.peek().len(), "items").map(|items| Identify { items });
}

impl<'a> Request<'a> {
    /// Reads the request in `frame`.
    pub fn parse(frame: &Frame<'a>, layout: Layout) -> Result<Self, ParseError> {
        match frame.function {
            FUNCTION => Self::from_message(&Message::parse(frame.data)?, layout),
            _ => modbus::Request::parse(frame).map(Self::Modbus),
        }
    }
}

fn write_request(
    request: &impl Operation<Refusal>,
    number: u8,
    writer: &mut Writer<'_>,
) -> Result<u8, BuildError> {
    Message::write(number, writer, |data| {
        request.request(data).map(|call| call.subfunction)
    })
    .map(|()| FUNCTION)
}

/// As much of `buffer` as a frame may use.
pub(super) fn frame_room(buffer: &mut [u8]) -> &mut [u8] {
    let len = buffer.len().min(MAX_FRAME_LEN);
    buffer.get_mut(..len).unwrap_or_default()
}
