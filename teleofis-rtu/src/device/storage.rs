//! What the firmware owns.

use core::ops::Range;

use common_wire::Codec;

use crate::catalog::{DeviceTime, EventCode, FirmwareBlock, FirmwareId, Param, ResultCode};
use crate::message::{ChannelSetup, Form};
use crate::{Imei, Instant, Key};

/// Room for any parameter's value, or any event's data.
pub type Scratch = [u8; 255];

/// A selection of the stored events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Queue {
    /// The [alarms](EventCode::is_alarm) that no server has acknowledged.
    Alarms,
    /// The other events that no server has acknowledged.
    Timed,
    /// Every event still kept, acknowledged or not.
    History,
}

/// A stored event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Entry<'a> {
    /// Greater than that of every earlier event, and less than `u32::MAX`.
    pub serial: u32,
    /// What happened.
    pub code: EventCode,
    /// When.
    pub time: DeviceTime,
    /// The readings as on the wire: each a data type and its value.
    pub data: &'a [u8],
}

/// A logger's identity, parameters, events, firmware area and serial port.
pub trait Storage {
    /// The modem's IMEI.
    fn imei(&self) -> Imei;

    /// The key for the network.
    fn key(&self) -> &Key;

    /// The form of telemetry: extended on an RTU800.
    fn form(&self) -> Form {
        Form::Plain
    }

    /// Tells the time, before each of the logger's steps.
    fn tick(&mut self, _now: Instant) {}

    /// A parameter's value. The lock also reads its password, 100, which never leaves the logger.
    fn read<'a>(&self, number: u16, scratch: &'a mut Scratch) -> Result<&'a [u8], ResultCode>;

    /// Stores a value or runs a command, already checked against the catalog and the lock.
    /// The lock keeps its state by writing 102.
    fn write(&mut self, number: u16, value: &[u8]) -> Result<(), ResultCode>;

    /// The oldest event in `queue` whose serial is `from` or more. A packet is built anew for each
    /// sending, so it stays the same as long as its events are kept.
    fn event<'a>(&self, queue: Queue, from: u32, scratch: &'a mut Scratch) -> Option<Entry<'a>>;

    /// Takes the events with a serial below `end` out of `queue`, which is never the history.
    fn acknowledge(&mut self, queue: Queue, end: u32);

    /// The first run of `image` that is missing, or `size..size` if none is. Asking about
    /// another image than before starts that one afresh.
    fn firmware_gap(&mut self, _image: FirmwareId) -> Result<Range<u32>, ResultCode> {
        Err(ResultCode::Unsupported)
    }

    /// Stores a block of the image last asked about. One that cannot be stored stays a gap.
    fn write_firmware(&mut self, _block: FirmwareBlock<'_>) {}

    /// Schedules a restart, for as soon as the connection is closed.
    fn restart(&mut self);

    /// Sets up the serial port, and says whether that worked.
    fn set_up_port(&mut self, _setup: ChannelSetup) -> bool {
        false
    }

    /// Sends bytes out of the serial port.
    fn write_port(&mut self, _bytes: &[u8]) {}

    /// Takes the bytes that the serial port has ready, without waiting, and counts them.
    fn read_port(&mut self, _buffer: &mut [u8]) -> usize {
        0
    }

    /// How many milliseconds may pass between looks at an open port. With `None`, the firmware
    /// polls the logger whenever a byte arrives.
    fn port_poll_ms(&self) -> Option<u32> {
        None
    }
}

/// The typed value of `param`, if the storage has it.
pub(super) fn get<T, A>(storage: &impl Storage, param: Param<T, A>) -> Option<T>
where
    T: for<'a> Codec<Value<'a> = T>,
{
    T::parse(storage.read(param.number(), &mut [0; 255]).ok()?).ok()
}
