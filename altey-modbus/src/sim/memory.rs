//! The simulated relay's storage, and what a test can do to it.

use core::fmt;

use common_wire::link::Instant;
use common_wire::modbus::Exception;
use common_wire::{Quantity, Text, Writer};

use super::clock::RunningClock;
use super::comtrade::{MAX_SAMPLES, Recording};
use super::feeder::{self, Act, Scene};
use super::files::{Files, Given};
use super::journals::{self, Change, Journals};
use super::states::States;
use super::{HOUR_MS, START_MS, tables};
use crate::catalog::*;
use crate::device::{Compressed, File, Storage};
use crate::message::*;

const COMMAND_REGISTER: u16 = 0x0002;
const RESET_ALARMS: u16 = 0xA081;
const TIME_REGISTERS: u16 = 0x0108;
const BREAKER_INPUT: u16 = 2;

/// Records that come by themselves.
#[derive(Clone, Copy)]
struct Growth {
    kind: JournalKind,
    records: u16,
    every: u32,
    requests: u32,
}

/// The storage of a simulated relay. The [module](super) lists what it holds.
#[derive(Clone)]
pub struct Memory {
    address: u8,
    pub(super) clock: RunningClock,
    pub(super) settings: [[i32; 2]; tables::SETTINGS],
    pub(super) journals: Journals,
    growth: Option<Growth>,
    pub(super) files: Files,
    pub(super) states: States,
    /// When the history of the plausible profile ends, if this is that profile.
    pub(super) feeder_start: Option<Timestamp>,
    pub(super) is_breaker_closed: bool,
    commands: u32,
}

impl Memory {
    /// The relay at `address`, as it starts.
    pub fn new(address: u8) -> Self {
        Self {
            address,
            clock: RunningClock::new(),
            settings: core::array::from_fn(tables::first_values),
            journals: Journals::new(),
            growth: None,
            files: Files::new(),
            states: States::default(),
            feeder_start: None,
            is_breaker_closed: false,
            commands: 0,
        }
    }

    /// Whether the breaker is closed.
    pub const fn is_breaker_closed(&self) -> bool {
        self.is_breaker_closed
    }

    /// How many commands have been carried out, of subfunction 39 and of function 06.
    pub const fn commands(&self) -> u32 {
        self.commands
    }

    /// Sets the version of the journal of setting changes, which starts as 3. Below that its
    /// records have the older layout.
    pub const fn set_settings_journal_version(&mut self, version: u32) {
        self.journals.settings_version = version;
    }

    /// Adds records to a journal now. A full one loses its oldest.
    pub fn add_records(&mut self, kind: JournalKind, records: u16) {
        (0..records).for_each(|_| self.journals.add(kind, self.clock.utc));
    }

    /// From now on adds so many `records` to one journal before one request in `every`. Zero for
    /// either stops it.
    pub fn grow_journal(&mut self, kind: JournalKind, records: u16, every: u32) {
        self.growth = (every > 0).then_some(Growth {
            kind,
            records,
            every,
            requests: 0,
        });
    }

    /// The numbers of the records that a journal holds, the newest first.
    pub fn record_numbers(&self, kind: JournalKind) -> impl Iterator<Item = u64> {
        self.journals.numbers(kind)
    }

    /// Gives each oscillogram so many samples, of 49 bytes each. It is brought within 1 to 9 999 999.
    pub fn set_samples(&mut self, samples: u32) {
        (self.files.samples, self.files.given) = (samples.clamp(1, MAX_SAMPLES), None);
    }

    /// Serves `file` as every oscillogram, and `zlib`, unchecked, as its compressed stream.
    pub const fn set_file(&mut self, file: &'static [u8], zlib: &'static [u8]) {
        self.files.given = Some(Given { file, zlib });
    }

    /// The size of an oscillogram's file, if there is one with this index.
    pub fn file_size(&self, index: u16) -> Option<u32> {
        self.files.size(index)
    }

    /// Copies an oscillogram's file from `offset` on into `bytes`, and says how many it filled.
    pub fn file_bytes(&self, index: u16, offset: u32, bytes: &mut [u8]) -> usize {
        self.files.read(index, offset, bytes).unwrap_or(0)
    }

    fn count_command(&mut self, journal: JournalKind) {
        self.commands = self.commands.saturating_add(1);
        match (self.feeder_start, journal) {
            (None, _) => self.add_records(journal, 1),
            // The feeder's breaker is closed already.
            (Some(_), JournalKind::Events) => {}
            (Some(_), _) => {
                let scene = Scene::now(Act::ResetAlarm);
                self.journals.push_scene(journal, self.clock.utc, scene);
            }
        }
    }
}

impl Storage for Memory {
    fn address(&self) -> u8 {
        self.address
    }

    fn tick(&mut self, now: Instant) {
        self.clock.tick(now);
        if self.states.is_oscillogram_due() {
            self.add_oscillogram();
        }
        if let Some(kind) = self.journals.states.due_journal() {
            self.add_records(kind, 1);
        }
        if let Some(growth) = &mut self.growth {
            growth.requests += 1;
            if growth.requests == growth.every {
                growth.requests = 0;
                let Growth { kind, records, .. } = *growth;
                self.add_records(kind, records);
            }
        }
    }

    fn is_listening(&mut self, now: Instant) -> bool {
        self.states.is_listening(now)
    }

    fn register(&mut self, address: u16) -> Result<u16, Exception> {
        match address {
            TIME_REGISTERS..=0x0110 => self
                .clock
                .registers()
                .and_then(|time| time.get(usize::from(address - TIME_REGISTERS)).copied())
                .ok_or(Exception::DeviceFailure),
            0x0139 => Ok(0x0080),
            0x041C => Ok(500),
            0x0500.. => Err(Exception::IllegalAddress),
            _ => Ok(0),
        }
    }

    fn write_register(&mut self, address: u16, value: u16) -> Result<(), Exception> {
        match (address, value) {
            (COMMAND_REGISTER, RESET_ALARMS) => self.count_command(JournalKind::AlarmResets),
            (COMMAND_REGISTER, _) => return Err(Exception::IllegalValue),
            _ => return Err(Exception::IllegalAddress),
        }
        Ok(())
    }

    fn write_registers(&mut self, mut request: WriteRegisters<'_>) -> Result<(), Exception> {
        if (request.address, request.values.len()) != (TIME_REGISTERS, 9) {
            return Err(Exception::IllegalAddress);
        }
        if self.states.ignores_writes {
            return Ok(());
        }
        let registers = core::array::from_fn(|_| request.values.next().unwrap_or(0));
        self.clock
            .write_registers(registers)
            .ok_or(Exception::IllegalValue)
    }

    fn time(&mut self) -> Result<RelayTime, ReplyCode> {
        Ok(self.clock.read())
    }

    fn write_time(&mut self, clock: RelayTime) -> Result<(), ReplyCode> {
        if self.states.ignores_writes {
            return Ok(());
        }
        self.clock.utc = clock.utc;
        self.clock.zone = clock.offset.raw();
        Ok(())
    }

    fn daylight_saving(&mut self) -> Result<DaylightSaving, ReplyCode> {
        Ok(self.clock.rule)
    }

    fn write_daylight_saving(&mut self, rule: DaylightSaving) -> Result<(), ReplyCode> {
        if self.states.ignores_writes {
            return Ok(());
        }
        self.clock.rule = rule;
        Ok(())
    }

    fn has_parameters(&self, kind: ParameterKind) -> bool {
        self.states.has_parameters(kind)
    }

    fn binary(&mut self, kind: ParameterKind, id: u16) -> Option<bool> {
        match (kind, id) {
            (ParameterKind::Inputs, BREAKER_INPUT) => Some(self.is_breaker_closed),
            _ => (id < 16).then_some(id % 3 != 2 && self.feeder_start.is_none()),
        }
    }

    fn analog(&mut self, kind: ParameterKind, id: u16) -> Option<Analog> {
        match self.feeder_start {
            Some(_) => feeder::analog(kind, id, self.clock.utc),
            None => tables::analog(kind, id),
        }
    }

    fn maximum(&mut self, kind: ParameterKind, id: u16) -> Option<Maximum> {
        if let Some(start) = self.feeder_start {
            return feeder::maximum(kind, id, start);
        }
        tables::analog(kind, id).map(|analog| Maximum {
            analog: Analog {
                value: 1.25 * analog.value,
                ..analog
            },
            time: Timestamp(START_MS - HOUR_MS * (u64::from(id) + 1)),
        })
    }

    fn accumulator(&mut self, id: u16) -> Option<u32> {
        if self.feeder_start.is_some() {
            return feeder::accumulator(id);
        }
        (id < 4).then_some(1000 * (u32::from(id) + 1))
    }

    fn programs(&self) -> u8 {
        2
    }

    fn active_program(&self) -> u8 {
        1 + u8::from(self.states.is_second_program_active)
    }

    fn limits(&self, id: u16) -> Option<Limits> {
        self.states.limits(id).or(tables::limits(id))
    }

    fn setting(&self, program: u8, id: u16) -> Result<i32, ReplyCode> {
        let values = self.settings.get(usize::from(id));
        values
            .and_then(|values| values.get(usize::from(program.checked_sub(1)?)).copied())
            .ok_or(ReplyCode::BadParameters)
    }

    fn write_settings(&mut self, request: WriteSettings<'_>) -> Result<(), ReplyCode> {
        if self.states.ignores_writes {
            return Ok(());
        }
        for ProgramSettings {
            program: wanted,
            settings,
        } in request.programs
        {
            for Setting { id, raw: new } in settings {
                let values = self.settings.get_mut(usize::from(id)).into_iter().flatten();
                for (value, program) in values.zip(1..) {
                    if (wanted == 0 || wanted == program) && *value != new {
                        let change = Change {
                            id,
                            program,
                            old: core::mem::replace(value, new),
                            new,
                        };
                        self.journals
                            .push(JournalKind::SettingChanges, self.clock.utc, change);
                    }
                }
            }
        }
        Ok(())
    }

    fn journal(&mut self, kind: JournalKind) -> Option<JournalInfo> {
        self.journals.info(kind)
    }

    fn record(
        &mut self,
        kind: JournalKind,
        index: u32,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), ReplyCode> {
        self.journals.record(kind, index, is_brief, data)
    }

    fn event_descriptor(&self) -> Result<EventDescriptor<'_>, ReplyCode> {
        Ok(self.journals.event_descriptor())
    }

    fn alarm_descriptor(&self) -> Result<AlarmDescriptor<'_>, ReplyCode> {
        Ok(journals::alarm_descriptor())
    }

    fn oscillogram_count(&mut self) -> u16 {
        self.files.count()
    }

    fn oscillogram(&mut self, index: u16) -> Result<Oscillogram, ReplyCode> {
        self.files
            .recording(index)
            .map(Recording::summary)
            .ok_or(ReplyCode::BadParameters)
    }

    fn flash_usage(&mut self) -> Result<FlashUsage, ReplyCode> {
        const TOTAL: u32 = 64 << 20;
        let used = self
            .files
            .size(0)
            .unwrap_or(0)
            .saturating_mul(self.files.count().into());
        Ok(FlashUsage {
            total: Quantity::new(TOTAL),
            free: Quantity::new(TOTAL.saturating_sub(used)),
        })
    }

    fn file(&mut self, path: Text<'_>) -> Result<File, ReplyCode> {
        self.states.open_file();
        self.files.find(path).ok_or(ReplyCode::OpenFailed)
    }

    fn read_file(&mut self, file: File, offset: u32, bytes: &mut [u8]) -> Result<(), ReplyCode> {
        self.states.read_file(Some(bytes.len()))?;
        let index = self.files.index_of(file).ok_or(ReplyCode::ReadFailed)?;
        let is_whole = self.file_bytes(index, offset, bytes) == bytes.len();
        is_whole.then_some(()).ok_or(ReplyCode::ReadFailed)
    }

    fn start_compressing(&mut self, file: File, _: Compression) -> Result<(), ReplyCode> {
        if self.states.refuses_compression {
            return Err(ReplyCode::UnknownSubfunction);
        }
        let index = self.files.index_of(file);
        index
            .and_then(|index| self.files.start_compressing(index))
            .ok_or(ReplyCode::OpenFailed)
    }

    fn compress(&mut self, bytes: &mut [u8]) -> Result<Compressed, ReplyCode> {
        self.states.read_file(None)?;
        self.files.compress(bytes).ok_or(ReplyCode::ReadFailed)
    }

    fn control(&mut self, control: Control) -> Result<(), ReplyCode> {
        if control != Control::CLOSE_BREAKER {
            return Err(ReplyCode::BadParameters);
        }
        self.is_breaker_closed = true;
        self.count_command(JournalKind::Events);
        Ok(())
    }

    fn port(&self, port: u8) -> Option<PortConfig> {
        let (speed, address) = match port {
            0 => (Speed::B38400, self.address),
            1 => (Speed::B115200, 2),
            _ => return None,
        };
        Some(PortConfig {
            port,
            speed,
            data_bits: DataBits::Eight,
            stop_bits: StopBits::One,
            parity: Parity::None,
            address,
        })
    }

    fn identity(&self, item: IdentityItem) -> Option<IdentityValue<'_>> {
        self.journals
            .states
            .identity(item)
            .or(match self.feeder_start {
                Some(_) => feeder::identity(item),
                None => tables::identity(item),
            })
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory")
            .field("address", &self.address)
            .field("time", &self.clock.utc)
            .finish_non_exhaustive()
    }
}
