//! The events of the system and the general journal.

use core::fmt;

use common_wire::Quantity;
use common_wire::unit::{Hour, Millivolt, Second};

use super::{ChannelId, JournalKind};

common_wire::codes! {
    /// Why a meter was reset.
    pub enum ResetCause: u16 {
        Power = 0 => "power",
        Supervisor = 1 => "supervisor",
        Software = 2 => "software",
        Fault = 3 => "fault",
    }

    /// What happened to the write-protection jumper's lock.
    pub enum JumperState: u16 {
        Removed = 0 => "removed",
        Set = 1 => "set",
    }

    /// A communication module.
    pub enum Module: u16 {
        None = 0 => "none",
        Rs485 = 1 => "RS-485",
        Lora = 2 => "LoRa",
        NbIot = 3 => "NB-IoT",
    }

    /// The pipe on which a meter sits.
    pub enum Position: u16 {
        Return = 0 => "return pipe",
        Supply = 1 => "supply pipe",
    }
}

/// What a journal record tells. The specification lists no events of the metrological journal.
///
/// It serialises as `{event, data}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "event", content = "data", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum JournalEvent {
    /// System event 0: the meter was reset.
    Reset(ResetCause),
    /// System event 1: the lock changed.
    Jumper(JumperState),
    /// System event 2: this module took another's place.
    ModuleReplaced(Module),
    /// System event 3: battery depassivation started, with this voltage under load.
    Depassivation(Quantity<u16, Millivolt>),
    /// General event 0: the clock was corrected by this much.
    TimeCorrected(Quantity<i16, Second>),
    /// General event 1: the firmware was updated. The data has no documented meaning.
    FirmwareUpdated(u16),
    /// General event 2: the meter found which pipe it is on.
    PositionDetected(Position),
    /// General event 3: the clock was set, this many whole hours away; it saturates.
    TimeSet(Quantity<i16, Hour>),
    /// General event 4: this channel was written.
    ChannelWritten(ChannelId),
    /// General event 5: the parameter with this number was written.
    ParameterWritten(u16),
    /// An event that the specification does not list, or whose data does not fit it.
    Unknown {
        /// The event's code.
        code: u8,
        /// Its data.
        data: u16,
    },
}

impl JournalEvent {
    /// The event that `code` and `data` stand for in the journal `kind`.
    pub const fn new(kind: JournalKind, code: u8, data: u16) -> Self {
        use JournalKind::{General, System};
        match (kind, code) {
            (System, 0) => Self::Reset(ResetCause::from_code(data)),
            (System, 1) => Self::Jumper(JumperState::from_code(data)),
            (System, 2) => Self::ModuleReplaced(Module::from_code(data)),
            (System, 3) => Self::Depassivation(Quantity::new(data)),
            (General, 0) => Self::TimeCorrected(Quantity::new(data as i16)),
            (General, 1) => Self::FirmwareUpdated(data),
            (General, 2) => Self::PositionDetected(Position::from_code(data)),
            (General, 3) => Self::TimeSet(Quantity::new(data as i16)),
            (General, 4) if data <= 0xFF => Self::ChannelWritten(ChannelId(data as u8)),
            (General, 5) => Self::ParameterWritten(data),
            _ => Self::Unknown { code, data },
        }
    }

    /// The code on the wire.
    pub const fn code(self) -> u8 {
        self.parts().0
    }

    /// The data on the wire.
    pub const fn data(self) -> u16 {
        self.parts().1
    }

    const fn parts(self) -> (u8, u16) {
        match self {
            Self::Reset(cause) => (0, cause.code()),
            Self::Jumper(state) => (1, state.code()),
            Self::ModuleReplaced(module) => (2, module.code()),
            Self::Depassivation(voltage) => (3, voltage.raw()),
            Self::TimeCorrected(seconds) => (0, seconds.raw() as u16),
            Self::FirmwareUpdated(data) => (1, data),
            Self::PositionDetected(position) => (2, position.code()),
            Self::TimeSet(hours) => (3, hours.raw() as u16),
            Self::ChannelWritten(channel) => (4, channel.0 as u16),
            Self::ParameterWritten(number) => (5, number),
            Self::Unknown { code, data } => (code, data),
        }
    }
}

impl fmt::Display for JournalEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reset(cause) => write!(f, "reset: {cause}"),
            Self::Jumper(state) => write!(f, "jumper lock: {state}"),
            Self::ModuleReplaced(module) => write!(f, "module replaced: {module}"),
            Self::Depassivation(voltage) => write!(f, "battery depassivation at {voltage}"),
            Self::TimeCorrected(seconds) => write!(f, "clock corrected by {seconds}"),
            Self::FirmwareUpdated(_) => f.write_str("firmware updated"),
            Self::PositionDetected(position) => write!(f, "position detected: {position}"),
            Self::TimeSet(hours) => write!(f, "clock set, {hours} away"),
            Self::ChannelWritten(channel) => write!(f, "channel {} written", channel.0),
            Self::ParameterWritten(number) => write!(f, "parameter {number:#06X} written"),
            Self::Unknown { code, data } => write!(f, "event {code:#04X}, data {data:#06X}"),
        }
    }
}
