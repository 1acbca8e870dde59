//! A frame's data to typed requests and replies, and back.
//!
//! Each subfunction has a struct, which is an [`Operation`] that a client
//! can send. [`Request`] and [`Reply`] hold any of them, for devices and tools.

/// Declares operations whose request and reply both have a fixed layout. A row may end with a
/// check of the request.
macro_rules! fixed_operations {
    ($($type:ty: $subfunction:ident, $effect:ident => $reply:ty $(, $check:expr)?;)*) => {$(
        impl common_wire::link::Operation<Refusal> for $type {
            type Reply<'a> = $reply;

            #[inline]
            fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
                $($check(self)?;)?
                Fixed::<Be>::encode(self, data)?;
                Ok(call(subfunction::$subfunction, Effect::$effect))
            }

            #[inline]
            fn reply(&self, data: &[u8]) -> Result<$reply, Fault> {
                Ok(Reader::whole(data, fixed)?)
            }

            fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
                (<$reply as Fixed<Be>>::LEN == 0).then(|| Fixed::<Be>::decode(&[]))
            }
        }
    )*};
}

/// Declares requests that have no data.
macro_rules! empty_requests {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        common_wire::data! {
            $(#[$doc])*
            #[derive(Copy, Eq)]
            pub struct $name;
        }

        impl Fixed<Be> for $name {
            const LEN: usize = 0;

            fn decode(_: &[u8]) -> Self {
                Self
            }

            fn encode(&self, _: &mut Writer<'_>) -> Result<(), BuildError> {
                Ok(())
            }
        }
    )*};
}

mod clock;
mod control;
mod descriptor;
mod entry;
mod file;
mod flash;
mod identity;
mod journal;
mod layout;
mod long;
mod parameter;
mod register;
mod reply;
mod request;
mod setting;
mod zone;

pub use clock::{
    DaylightSaving, Moment, ReadDaylightSaving, ReadTime, RelayTime, WriteDaylightSaving, WriteTime,
};
pub use control::{Control, PortConfig, ReadPort};
pub use descriptor::UNUSED;
pub use descriptor::{
    AlarmDescriptor, AnalogSlot, EventDescriptor, EventName, Ids, ReadAlarmDescriptor,
    ReadEventDescriptor,
};
pub use entry::{
    AlarmReset, Detail, Entry, EventRecord, EventState, FaultLocation, JournalFormat, Location,
    LogMessage, SettingChange,
};
pub use file::{
    Chunk, CloseFile, FileId, FileInfo, OpenFile, OscillogramPath, ReadCompressed, ReadFile,
};
pub use flash::{
    CountOscillograms, FlashInfo, FlashKind, FlashSummary, FlashUsage, JournalInfo, Oscillogram,
    OscillogramSummary, ReadFlash, ReadOscillograms,
};
pub use identity::{Hardware, Identification, Identify, IdentityValue, ProtocolVersion};
pub use journal::{ReadJournal, Record, Records};
pub use layout::Layout;
pub use long::{BufferSize, Fragment, FragmentReply, ReadBuffer, ReleaseBuffer};
pub use parameter::{
    Accumulator, Analog, BinaryValues, BitCount, Block, Blocks, Maximum, ReadParameters, Selection,
};
pub use register::{
    ReadScaled, ReadSignal, ReadTimeRegisters, RegisterTime, Scaled, WriteTimeRegisters,
};
pub use reply::{Reply, Status};
pub use request::{Raw, Request};
pub use setting::{Limits, ProgramSettings, ProgramValues, Setting, SettingDetails, WriteSettings};
pub use zone::Zone;

pub use common_wire::modbus::{ReadRegisters, Registers, WriteRegister, WriteRegisters};
pub(crate) use layout::{field_max, write_field};

use common_wire::link::{Call, Effect, Operation};
use common_wire::modbus::Exception;
use common_wire::{
    Be, BuildError, Bytes, Emit, Fixed, Item, List, ParseError, Reader, Seq, Text, Writer,
};

use crate::catalog::ReplyCode;

/// The subfunctions of function 65.
pub mod subfunction {
    macro_rules! codes {
        ($($name:ident = $code:literal, $type:ident;)*) => {$(
            #[doc = concat!("[`", stringify!($type), "`](super::", stringify!($type), ").")]
            pub const $name: u8 = $code;
        )*};
    }

    codes! {
        READ_TIME = 4, ReadTime;
        WRITE_TIME = 5, WriteTime;
        READ_DAYLIGHT_SAVING = 6, ReadDaylightSaving;
        WRITE_DAYLIGHT_SAVING = 7, WriteDaylightSaving;
        READ_PARAMETERS = 10, ReadParameters;
        WRITE_SETTINGS = 11, WriteSettings;
        COUNT_OSCILLOGRAMS = 21, CountOscillograms;
        READ_OSCILLOGRAMS = 22, ReadOscillograms;
        READ_FLASH = 23, ReadFlash;
        READ_EVENT_DESCRIPTOR = 24, ReadEventDescriptor;
        READ_JOURNAL = 25, ReadJournal;
        READ_JOURNAL_BRIEF = 26, ReadJournal;
        OPEN_FILE = 31, OpenFile;
        READ_FILE = 33, ReadFile;
        CLOSE_FILE = 34, CloseFile;
        CONTROL = 39, Control;
        READ_ALARM_DESCRIPTOR = 41, ReadAlarmDescriptor;
        OPEN_COMPRESSED = 42, OpenFile;
        READ_COMPRESSED = 44, ReadCompressed;
        CLOSE_COMPRESSED = 45, CloseFile;
        FRAGMENT = 239, Fragment;
        BUFFER_SIZE = 240, BufferSize;
        READ_BUFFER = 241, ReadBuffer;
        RELEASE_BUFFER = 242, ReleaseBuffer;
        READ_PORT = 250, ReadPort;
        IDENTIFY = 254, Identify;
    }
}

common_wire::data! {
    /// How a relay refuses.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum Refusal {
        /// With a Modbus exception.
        Exception(Exception),
        /// With a negative reply of function 65.
        Code(ReplyCode),
    }
}

impl core::fmt::Display for Refusal {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Exception(exception) => write!(f, "Modbus exception: {exception}"),
            Self::Code(code) => code.fmt(f),
        }
    }
}

pub(crate) type Fault = common_wire::link::Fault<Refusal>;

#[inline]
const fn call(subfunction: u8, effect: Effect) -> Call {
    Call::new(crate::frame::FUNCTION, effect).subfunction(subfunction)
}

/// A relay's text. It should be UTF-8, but the table of messages names no encoding.
#[inline]
const fn text(field: &[u8]) -> Text<'_> {
    Text::new(field).or_windows_1251()
}

#[inline]
fn fixed<T: Fixed<Be>>(reader: &mut Reader<'_>) -> Result<T, ParseError> {
    reader.take(T::LEN, "the data").map(T::decode)
}

/// Reads `count` items of a fixed layout.
#[inline]
fn array<'a, T: Fixed<Be>>(
    reader: &mut Reader<'a>,
    count: usize,
    field: &'static str,
) -> Result<Seq<'a, T, Be>, ParseError> {
    List::sized(reader, count, T::LEN, Be, field).map(Seq::from)
}

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
fn read_count(reader: &mut Reader<'_>) -> Result<usize, ParseError> {
    reader.be::<u16>("count").map(usize::from)
}

/// Reads a two-byte count, and as many items of a fixed layout.
#[inline]
fn counted<'a, T: Fixed<Be>>(
    reader: &mut Reader<'a>,
    field: &'static str,
) -> Result<Seq<'a, T, Be>, ParseError> {
    let (count, items) = counted_bytes(reader, T::LEN, field)?;
    Ok(List::checked(items, count, Be).into())
}

/// The part of `counted` that is alike for every type, so that firmware has it once.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
fn counted_bytes<'a>(
    reader: &mut Reader<'a>,
    size: usize,
    field: &'static str,
) -> Result<(usize, Reader<'a>), ParseError> {
    let count = read_count(reader)?;
    Ok((count, reader.nested(count.wrapping_mul(size), field)?))
}

#[inline]
fn write_count(count: usize, writer: &mut Writer<'_>) -> Result<(), BuildError> {
    BuildError::check_range("a count", count, 0, u16::MAX.into())?;
    writer.be(count as u16)
}

#[inline]
fn write_counted<T: Fixed<Be>>(
    items: &Seq<'_, T, Be>,
    writer: &mut Writer<'_>,
) -> Result<(), BuildError> {
    write_count(items.len(), writer)?;
    items.write(writer)
}

/// Whether bit `index` of an array is set. Bit 0 of the first byte comes first.
#[inline]
fn bit(bits: Bytes<'_>, index: usize) -> bool {
    bits.as_bytes()
        .get(index / 8)
        .is_some_and(|byte| byte >> (index % 8) & 1 == 1)
}
