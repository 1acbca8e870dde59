//! What firmware gives to a relay.

use common_wire::link::Instant;
use common_wire::modbus::Exception;
use common_wire::{Text, Writer};

use crate::catalog::{Compression, IdentityItem, JournalKind, ParameterKind, ReplyCode, Timestamp};
use crate::message::{
    AlarmDescriptor, Analog, Control, DaylightSaving, EventDescriptor, FlashUsage, IdentityValue,
    JournalInfo, Limits, Maximum, Oscillogram, PortConfig, RelayTime, WriteRegisters,
    WriteSettings,
};

/// A file that a [`Storage`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct File {
    /// The storage's own name for it: the same each time, and no other file's.
    pub key: u32,
    /// Its size in bytes.
    pub size: u32,
    /// When it was last changed.
    pub modified: Timestamp,
}

/// A fragment of a zlib stream that a [`Storage`] has made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Compressed {
    /// Its length, which is zero only at the stream's end.
    pub len: usize,
    /// About where in the file it begins.
    pub original_offset: u32,
}

/// A relay's own data. The defaults are those of one that has nothing and takes no writes.
///
/// The [`Relay`](super::Relay) checks lengths, ranges, limits and file ids first. A refusal that a
/// method returns goes to the client. A read whose reply outgrows a frame is started again, so it
/// must have no effect.
#[allow(unused_variables)]
pub trait Storage {
    /// The address on the bus.
    fn address(&self) -> u8;

    /// Called once before each request is carried out, for a clock that has no other source of time.
    fn tick(&mut self, now: Instant) {}

    /// Whether a request that comes `now` is carried out and answered at all.
    fn is_listening(&mut self, now: Instant) -> bool {
        true
    }

    /// A holding register.
    fn register(&mut self, address: u16) -> Result<u16, Exception> {
        Err(Exception::IllegalAddress)
    }

    /// Carries out function 06, which may **operate switchgear**.
    fn write_register(&mut self, address: u16, value: u16) -> Result<(), Exception> {
        Err(Exception::IllegalAddress)
    }

    /// Carries out function 16, for all of its registers or none.
    fn write_registers(&mut self, request: WriteRegisters<'_>) -> Result<(), Exception> {
        Err(Exception::IllegalAddress)
    }

    /// The clock, with daylight saving in its offset.
    fn time(&mut self) -> Result<RelayTime, ReplyCode> {
        Err(ReplyCode::UnknownSubfunction)
    }

    /// Sets the clock, and the zone's standard offset.
    fn write_time(&mut self, clock: RelayTime) -> Result<(), ReplyCode> {
        Err(ReplyCode::AccessDenied)
    }

    /// The daylight-saving rule.
    fn daylight_saving(&mut self) -> Result<DaylightSaving, ReplyCode> {
        Err(ReplyCode::UnknownSubfunction)
    }

    /// Sets the daylight-saving rule.
    fn write_daylight_saving(&mut self, rule: DaylightSaving) -> Result<(), ReplyCode> {
        Err(ReplyCode::AccessDenied)
    }

    /// Whether the model has parameters of this type. One that it lacks is left out of a reply.
    fn has_parameters(&self, kind: ParameterKind) -> bool {
        true
    }

    /// A parameter of type 5 to 8. One that is there must stay there throughout a request.
    fn binary(&mut self, kind: ParameterKind, id: u16) -> Option<bool> {
        None
    }

    /// A parameter of type 4 or 16.
    fn analog(&mut self, kind: ParameterKind, id: u16) -> Option<Analog> {
        None
    }

    /// A parameter of type 12 or 35.
    fn maximum(&mut self, kind: ParameterKind, id: u16) -> Option<Maximum> {
        None
    }

    /// A parameter of type 11.
    fn accumulator(&mut self, id: u16) -> Option<u32> {
        None
    }

    /// How many programs of settings there are.
    fn programs(&self) -> u8 {
        1
    }

    /// The program in use, from 1.
    fn active_program(&self) -> u8 {
        1
    }

    /// A setting's limits, if there is such a setting.
    fn limits(&self, id: u16) -> Option<Limits> {
        None
    }

    /// The raw value of a setting that has [`limits`](Self::limits), in a program from 1.
    fn setting(&self, program: u8, id: u16) -> Result<i32, ReplyCode> {
        Err(ReplyCode::Failed)
    }

    /// Stores all of these settings or none. Each is within its limits; program 0 is every program.
    fn write_settings(&mut self, request: WriteSettings<'_>) -> Result<(), ReplyCode> {
        Err(ReplyCode::AccessDenied)
    }

    /// A journal's state, if there is such a journal.
    fn journal(&mut self, kind: JournalKind) -> Option<JournalInfo> {
        None
    }

    /// Appends a record with its number and time. `index` is below the journal's count, and 0 is
    /// the newest.
    fn record(
        &mut self,
        kind: JournalKind,
        index: u32,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), ReplyCode> {
        Err(ReplyCode::Failed)
    }

    /// The slots of the event journal's records.
    fn event_descriptor(&self) -> Result<EventDescriptor<'_>, ReplyCode> {
        Err(ReplyCode::UnknownSubfunction)
    }

    /// The slots of the records of alarm resets.
    fn alarm_descriptor(&self) -> Result<AlarmDescriptor<'_>, ReplyCode> {
        Err(ReplyCode::UnknownSubfunction)
    }

    /// How many oscillograms there are.
    fn oscillogram_count(&mut self) -> u16 {
        0
    }

    /// An oscillogram. `index` is below the count, and 0 is the newest.
    fn oscillogram(&mut self, index: u16) -> Result<Oscillogram, ReplyCode> {
        Err(ReplyCode::Failed)
    }

    /// How full the flash memory is.
    fn flash_usage(&mut self) -> Result<FlashUsage, ReplyCode> {
        Err(ReplyCode::BadParameters)
    }

    /// Finds a file. The relay keeps the handles, so nothing here needs closing.
    fn file(&mut self, path: Text<'_>) -> Result<File, ReplyCode> {
        Err(ReplyCode::OpenFailed)
    }

    /// Fills `bytes` from `offset` on. They lie within the file.
    fn read_file(&mut self, file: File, offset: u32, bytes: &mut [u8]) -> Result<(), ReplyCode> {
        Err(ReplyCode::ReadFailed)
    }

    /// Starts a file's zlib stream, in place of any earlier one.
    fn start_compressing(&mut self, file: File, compression: Compression) -> Result<(), ReplyCode> {
        Err(ReplyCode::UnknownSubfunction)
    }

    /// Puts the stream's next bytes at the start of `bytes`. None is asked for twice.
    fn compress(&mut self, bytes: &mut [u8]) -> Result<Compressed, ReplyCode> {
        Err(ReplyCode::ReadFailed)
    }

    /// Carries out subfunction 39, which **operates switchgear**.
    fn control(&mut self, control: Control) -> Result<(), ReplyCode> {
        Err(ReplyCode::AccessDenied)
    }

    /// An RS-485 port's settings, if there is such a port.
    fn port(&self, port: u8) -> Option<PortConfig> {
        None
    }

    /// Something about the relay, if it is known.
    fn identity(&self, item: IdentityItem) -> Option<IdentityValue<'_>> {
        None
    }
}
