//! The simulated logger's storage.

use core::convert::Infallible;
use core::fmt;
use core::ops::Range;

use common_wire::link::embedded_io::{ErrorType, Read, ReadReady, Write};
use common_wire::{Codec, Writer, saturating_usize};

use super::events::{DATA_LEN, Events, Kind, grown};
use super::flash::Flash;
use super::parameters::{Parameters, initial};
use crate::catalog::{
    Counters, DeviceTime, EventCode, FirmwareBlock, FirmwareId, ParamInfo, ResultCode, data_size,
    param,
};
use crate::device::{Entry, Queue, Scratch, Storage};
use crate::message::{ChannelSetup, Form};
use crate::{BuildError, Imei, Instant, Key, Text, UtcTime};

/// The most gaps that a firmware area tracks. A block that would make more counts as lost.
pub const MAX_GAPS: usize = 1024;

/// 2024-01-01 00:00:00 UTC.
const START_TIME: u32 = 1_704_067_200;

const TIME: u16 = param::TIME.number();
const COUNTERS: u16 = param::COUNTERS.number();
const COUNTER_1: u16 = param::COUNTER_1.number();
const KEY: u16 = param::KEY.number();
const IMEI: u16 = param::IMEI.number();
const VERSION: u16 = param::FIRMWARE_VERSION.number();
const RESET_SETTINGS: u16 = param::RESET_SETTINGS.number();
const ERASE_ARCHIVE: u16 = param::ERASE_ARCHIVE.number();

/// A [`Storage`] in memory, with the firmware area `F` and the serial port `P`.
///
/// It answers for the whole catalog. Of the commands that act on hardware it runs 34 and 112, and
/// merely accepts the rest.
#[derive(Clone)]
pub struct Memory<F = [u8; 0], P = NoPort, const GAPS: usize = 0> {
    state: State,
    flash: Flash<F, GAPS>,
    port: Option<P>,
}

#[derive(Clone)]
struct State {
    imei: Imei,
    key: Key,
    form: Form,
    time: u32,
    /// When the second that `time` shows began.
    second_began: Option<Instant>,
    last_interval: Option<u32>,
    restarts: u32,
    parameters: Parameters,
    events: Events,
}

impl Memory {
    /// A logger's storage as it leaves the factory, with its clock at the start of 2024.
    pub fn new(imei: Imei, key: Key) -> Self {
        let state = State {
            imei,
            key,
            form: Form::Plain,
            time: START_TIME,
            second_began: None,
            last_interval: None,
            restarts: 0,
            parameters: Parameters::new(),
            events: Events::default(),
        };
        Self {
            state,
            flash: Flash::new([]),
            port: None,
        }
    }
}

impl<F: AsMut<[u8]>, P, const GAPS: usize> Memory<F, P, GAPS> {
    /// Sends telemetry in this form. An RTU800's is extended.
    pub fn with_form(mut self, form: Form) -> Self {
        self.state.form = form;
        self
    }

    /// Takes firmware images of up to the size of `area`.
    pub fn with_firmware<A: AsMut<[u8]>>(self, area: A) -> Memory<A, P, MAX_GAPS> {
        Memory {
            state: self.state,
            flash: Flash::new(area),
            port: self.port,
        }
    }

    /// Puts `port` behind the transparent channel. Its errors show as lost bytes.
    pub fn with_port<Q: Read + ReadReady + Write>(self, port: Q) -> Memory<F, Q, GAPS> {
        Memory {
            state: self.state,
            flash: self.flash,
            port: Some(port),
        }
    }

    /// The serial port, if there is one.
    pub fn port(&mut self) -> Option<&mut P> {
        self.port.as_mut()
    }

    /// What the logger's clock shows.
    pub fn time(&self) -> UtcTime {
        UtcTime::from_unix(self.state.time)
    }

    /// Stores an event with its readings, each a data type and a value, in at most 30 bytes.
    ///
    /// The archive has 32 places, each for an event or a run of intervals. It forgets the oldest
    /// that is acknowledged to make room, and fails if there is none.
    pub fn push_event(
        &mut self,
        code: EventCode,
        time: DeviceTime,
        readings: &[(u8, u32)],
    ) -> Result<(), BuildError> {
        BuildError::check_range("an event code", code.code().into(), 1, 0xFF)?;
        let mut data = [0; DATA_LEN];
        let mut writer = Writer::new(&mut data);
        for &(data_type, value) in readings {
            writer.u8(data_type)?;
            match data_size(data_type) {
                Some(1) => {
                    BuildError::check_range(
                        "a one-byte reading",
                        saturating_usize(value),
                        0,
                        0xFF,
                    )?;
                    writer.u8(value as u8)?;
                }
                Some(_) => writer.le(value)?,
                None => return Err(BuildError::Invalid("the data type is not in the catalog")),
            }
        }
        let len = writer.len() as u8;
        self.state
            .events
            .push(time.0, Kind::Single { code, len, data }, 1)
    }

    /// Logs `count` intervals, in each of which the four counters grow by 7, 5, 3 and 1. The
    /// first call's end at the clock's time; later ones follow on, and may move the clock forward.
    pub fn log_intervals(&mut self, count: u32) -> Result<(), BuildError> {
        if count == 0 {
            return Ok(());
        }
        let (seconds, counters) = (
            self.state.parameters.word(param::LOG_INTERVAL.number()),
            self.counters(),
        );
        let too_many = BuildError::Invalid("so many intervals do not fit the clock's range");
        let span = seconds.checked_mul(count).ok_or(too_many)?;
        let before = self
            .state
            .last_interval
            .unwrap_or(self.state.time.saturating_sub(span));
        let last = before.checked_add(span).ok_or(too_many)?;
        self.state.events.push(
            before + seconds,
            Kind::Intervals {
                seconds,
                counters: grown(counters, 1),
            },
            count,
        )?;
        (self.state.last_interval, self.state.time) = (Some(last), last.max(self.state.time));
        self.set_counters(grown(counters, count));
        Ok(())
    }

    /// How many events no server has acknowledged.
    pub fn pending_events(&self) -> usize {
        self.state.events.pending()
    }

    /// How often the logger has restarted.
    pub fn restarts(&self) -> u32 {
        self.state.restarts
    }

    /// The version of the last image that was whole at a restart.
    pub fn installed_version(&self) -> Option<Text<'_>> {
        self.flash.installed.as_ref().map(FirmwareId::version)
    }

    /// The bytes of that image, until another one is begun.
    pub fn firmware(&mut self) -> Option<&[u8]> {
        self.flash.firmware()
    }

    fn counters(&self) -> [u32; 4] {
        [0, 1, 2, 3].map(|input| self.state.parameters.word(COUNTER_1 + input))
    }

    fn set_counters(&mut self, counters: [u32; 4]) {
        for (number, counter) in (COUNTER_1..).zip(counters) {
            self.state.parameters.set(number, &counter.to_le_bytes());
        }
    }
}

impl<F: AsMut<[u8]>, P: Read + ReadReady + Write, const GAPS: usize> Storage
    for Memory<F, P, GAPS>
{
    fn imei(&self) -> Imei {
        self.state.imei
    }

    fn key(&self) -> &Key {
        &self.state.key
    }

    fn form(&self) -> Form {
        self.state.form
    }

    fn tick(&mut self, now: Instant) {
        let began = self.state.second_began.get_or_insert(now);
        // A time before the last belongs to another counter, and moves nothing.
        let passed = began.until(now);
        *began = Instant::from_millis(now.millis().wrapping_sub(passed % 1000));
        self.state.time = self.state.time.wrapping_add(passed / 1000);
    }

    fn read<'a>(&self, number: u16, scratch: &'a mut Scratch) -> Result<&'a [u8], ResultCode> {
        let info = ParamInfo::find(number).ok_or(ResultCode::Unsupported)?;
        let mut writer = Writer::new(scratch);
        match (number, self.flash.installed) {
            (TIME, _) => writer.le(self.state.time),
            (COUNTERS, _) => Counters::emit(Counters(self.counters()), &mut writer),
            (KEY, _) => writer.bytes(&self.state.key.expose()),
            (IMEI, _) => {
                let mut digits = heapless::String::<20>::new();
                _ = fmt::write(&mut digits, format_args!("{}", self.state.imei));
                writer
                    .bytes(digits.as_bytes())
                    .and_then(|()| writer.pad_to(16))
            }
            (VERSION, Some(image)) => writer.bytes(&image.name),
            _ => match self.state.parameters.get(number) {
                Some(bytes) => writer.bytes(bytes),
                None => initial(info, &mut writer),
            },
        }
        .map_err(|_| ResultCode::Failed)?;
        Ok(writer.finish())
    }

    fn write(&mut self, number: u16, value: &[u8]) -> Result<(), ResultCode> {
        let info = ParamInfo::find(number).ok_or(ResultCode::Unsupported)?;
        info.check(value).map_err(|_| ResultCode::BadFormat)?;
        let malformed = |_| ResultCode::BadFormat;
        match number {
            TIME => self.state.time = <u32 as Codec>::parse(value).map_err(malformed)?,
            COUNTERS => self.set_counters(Counters::parse(value).map_err(malformed)?.0),
            KEY => {
                self.state.key = Key::new(value.try_into().map_err(|_| ResultCode::BadFormat)?);
            }
            RESET_SETTINGS | ERASE_ARCHIVE => {
                self.state
                    .parameters
                    .reset(|number| number != KEY && !(COUNTER_1..COUNTER_1 + 4).contains(&number));
                if number == ERASE_ARCHIVE {
                    self.state.events.clear();
                }
            }
            _ => {}
        }
        self.state.parameters.set(number, value);
        Ok(())
    }

    fn event<'a>(&self, queue: Queue, from: u32, scratch: &'a mut Scratch) -> Option<Entry<'a>> {
        self.state.events.find(queue, from, scratch)
    }

    fn acknowledge(&mut self, queue: Queue, end: u32) {
        self.state.events.acknowledge(queue, end);
    }

    fn firmware_gap(&mut self, image: FirmwareId) -> Result<Range<u32>, ResultCode> {
        self.flash.gap(image)
    }

    fn write_firmware(&mut self, block: FirmwareBlock<'_>) {
        self.flash.write(block);
    }

    fn restart(&mut self) {
        self.state.restarts = self.state.restarts.saturating_add(1);
        self.flash.restart();
    }

    /// Always works: without a port, the line is silent.
    fn set_up_port(&mut self, _: ChannelSetup) -> bool {
        true
    }

    fn write_port(&mut self, mut bytes: &[u8]) {
        let Some(port) = &mut self.port else { return };
        while let Some(count @ 1..) = (!bytes.is_empty()).then(|| port.write(bytes).unwrap_or(0)) {
            bytes = bytes.get(count..).unwrap_or_default();
        }
        _ = port.flush();
    }

    fn read_port(&mut self, buffer: &mut [u8]) -> usize {
        let Some(port) = &mut self.port else { return 0 };
        if port.read_ready().unwrap_or(false) {
            port.read(buffer).unwrap_or(0)
        } else {
            0
        }
    }

    fn port_poll_ms(&self) -> Option<u32> {
        self.port.as_ref().map(|_| 1)
    }
}

/// Leaves out the parameters, among which are secrets.
impl<F, P, const GAPS: usize> fmt::Debug for Memory<F, P, GAPS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory")
            .field("imei", &self.state.imei)
            .field("pending_events", &self.state.events.pending())
            .finish_non_exhaustive()
    }
}

/// The port type of a [`Memory`] that has none.
#[derive(Clone, Copy, Debug)]
pub enum NoPort {}

impl ErrorType for NoPort {
    type Error = Infallible;
}

impl Read for NoPort {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, Infallible> {
        match *self {}
    }
}

impl ReadReady for NoPort {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        match *self {}
    }
}

impl Write for NoPort {
    fn write(&mut self, _: &[u8]) -> Result<usize, Infallible> {
        match *self {}
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        match *self {}
    }
}
