//! The simulator's storage.

use core::fmt;
use core::ops::Range;

use common_crypto::Crc16Modbus;
use common_wire::link::Instant;
use common_wire::modbus::{Exception, Table};
use common_wire::{BuildError, Bytes, LocalTime, Secret, Text, Writer};

use super::archive::Archive;
use super::plausible::{self, Plausible};
use super::quirks::{self, Quirks};
use super::registers::Tables;
use super::{DAY, HOUR, START, pattern};
use crate::catalog::{
    ArchiveKind, Mode, MonthlyDay, Register, RegisterInfo, Ring, System, Words, holding, input,
    view,
};
use crate::device::Storage;
use crate::message::{Blocks, Identity, Pages, SystemBlock, Version};

const ERASE_DELAY_MS: u32 = 30_000;

/// A [`Storage`] with the contents that the [module](super) describes.
#[derive(Clone)]
pub struct Memory {
    tables: Tables,
    mode: Mode,
    is_rs232: bool,
    /// Since 1970, by the calculator's own clock.
    clock_ms: i64,
    last_tick: Instant,
    /// How long it is until the archives are erased.
    erase_in_ms: Option<u32>,
    archives: [Archive; 5],
    reply_limit: usize,
    is_clock_set: bool,
    start_of_operation: LocalTime,
    mnemonic: [u8; 6],
    version: Version,
    quirks: Quirks,
    /// The building, in the plausible profile.
    plausible: Option<Plausible>,
}

impl Memory {
    /// The contents at the start, with `address` on both ports. Port 1 is the one that answers.
    pub fn new(address: u8) -> Self {
        Self {
            tables: Tables::new(address),
            mode: Mode::Setup,
            is_rs232: true,
            clock_ms: START.seconds() * 1000,
            last_tick: Instant::from_millis(0),
            erase_in_ms: None,
            archives: [
                Archive::full(ArchiveKind::Hourly, 1488, 500),
                Archive::full(ArchiveKind::Daily, 366, 100),
                Archive::full(ArchiveKind::Monthly, 48, 10),
                Archive::full(ArchiveKind::Faults, 200, 50),
                Archive::full(ArchiveKind::Journal, 300, 70),
            ],
            reply_limit: Pages::MAX_DATA_LEN,
            is_clock_set: true,
            start_of_operation: START,
            mnemonic: *b"TMK100",
            version: Version { major: 2, minor: 0 },
            quirks: Quirks::none(),
            plausible: None,
        }
    }

    /// The contents of the [plausible profile](super#the-plausible-profile), whose clock shows `now`
    /// at instant zero.
    pub fn plausible(address: u8, now: LocalTime) -> Self {
        let plausible = Plausible::new(now);
        let mut memory = Self::new(address);
        memory.set_time(now);
        memory.set_start_of_operation(plausible.start());
        memory.set_systems_in_use(&[System::One]);
        let installed = plausible::install(&mut memory.tables);
        debug_assert!(installed.is_ok());
        for archive in &mut memory.archives {
            plausible.begin(archive);
        }
        memory.plausible = Some(plausible);
        memory.follow_building();
        memory
    }

    /// Changes any register, whatever the mode. The mode, the start of operation, the clock and the
    /// rings have setters of their own, and this does not reach them.
    pub fn set<T: Words, A>(
        &mut self,
        register: Register<T, A>,
        value: T::Value<'_>,
    ) -> Result<(), BuildError> {
        self.tables.set(register, value)
    }

    /// Changes the mode.
    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
    }

    /// Chooses RS-232, where address 0 is answered, or RS-485.
    pub fn set_rs232(&mut self, is_rs232: bool) {
        self.is_rs232 = is_rs232;
    }

    /// Sets the clock. The archives stay as they are.
    pub fn set_time(&mut self, time: LocalTime) {
        self.clock_ms = time.seconds() * 1000;
        self.is_clock_set = true;
    }

    /// Changes an archive's pointers. The newest page keeps its time, and pages that would be from
    /// before 2000 are erased.
    pub fn set_ring(&mut self, kind: ArchiveKind, ring: Ring) {
        if let Some(archive) = self.archives.get_mut(usize::from(kind.code())) {
            archive.ring = ring;
        }
    }

    /// Leaves no pages for `days` days from the day of `first`, in all but the monthly archive. The
    /// rings stay full, so the pages before the gap are older by as many days.
    pub fn set_gap(&mut self, first: LocalTime, days: u16) {
        self.quirks.gap = quirks::whole_days(first, days);
    }

    /// Makes the pages at these places in the ring read as FF, in place of any that did.
    pub fn set_erased(&mut self, kind: ArchiveKind, pages: Range<u16>) {
        if let Some(archive) = self.archives.get_mut(usize::from(kind.code())) {
            archive.erased = pages;
        }
    }

    /// Limits a reply to this many bytes of pages, so that blocks and pages are left out. Below
    /// the length of a block, a reply has no page.
    pub fn set_reply_limit(&mut self, bytes: usize) {
        self.reply_limit = bytes;
    }

    /// Makes the clock read as zeros, until it is set.
    pub fn unset_time(&mut self) {
        self.is_clock_set = false;
    }

    /// Changes registers 30002 to 30007.
    pub fn set_start_of_operation(&mut self, time: LocalTime) {
        self.start_of_operation = time;
    }

    /// Makes function 0x11 name another model or firmware. The map stays that of a TMK-N100.
    pub fn set_identity(&mut self, mnemonic: [u8; 6], version: Version) {
        self.mnemonic = mnemonic;
        self.version = version;
    }

    /// Makes the current values and the archived blocks of every other system zeros.
    pub fn set_systems_in_use(&mut self, systems: &[System]) {
        self.quirks.systems = systems.iter().copied().map(Blocks::system).collect();
        for system in System::ALL.into_iter().filter(|it| !systems.contains(it)) {
            let values = view::HEAT_SYSTEM.of(system);
            self.tables
                .bytes(Table::Input, values.address(), values.span())
                .fill(0);
        }
    }

    /// Dates the pages of `days` days from the day of `first` as if that had been the day of
    /// `shown`, in every archive. There may be eight such runs.
    pub fn add_wrong_dates(
        &mut self,
        first: LocalTime,
        days: u16,
        shown: LocalTime,
    ) -> Result<(), BuildError> {
        self.quirks.add_wrong_dates(first, days, shown)
    }

    /// Makes the daily or monthly page of `date` say that it has `count` records. Its amounts stay.
    /// There may be eight such pages.
    pub fn set_record_count(
        &mut self,
        kind: ArchiveKind,
        date: LocalTime,
        count: u8,
    ) -> Result<(), BuildError> {
        self.quirks.add_record_count(kind, date, count)
    }

    /// Writes `count` more pages, whose times follow on. In a full ring they push out the oldest.
    pub fn add_pages(&mut self, kind: ArchiveKind, count: u16) {
        if let Some(archive) = self.archives.get_mut(usize::from(kind.code())) {
            archive.add_pages(count);
        }
    }

    /// Erases the archives and the totals at once, as register 40010 does after 30 s.
    pub fn erase(&mut self) {
        self.archives.iter_mut().for_each(Archive::clear);
        self.tables.reset_totals();
        self.erase_in_ms = None;
        if let Some(plausible) = &mut self.plausible {
            plausible.reset_totals();
        }
        self.follow_building();
    }

    fn monthly_day(&self) -> MonthlyDay {
        let day = self.tables.holding(holding::MONTHLY_ARCHIVE_DAY);
        day.map(MonthlyDay).unwrap_or_default()
    }

    /// Brings the plausible profile's archives and current values up to its time.
    fn follow_building(&mut self) {
        let monthly_day = self.monthly_day();
        let Some(plausible) = &self.plausible else {
            return;
        };
        for archive in &mut self.archives {
            plausible.catch_up(archive, monthly_day);
        }
        let refreshed = plausible.refresh(&mut self.tables);
        debug_assert!(refreshed.is_ok());
    }

    fn write_entry(
        &self,
        kind: ArchiveKind,
        time: LocalTime,
        data: &mut Writer<'_>,
    ) -> Result<(), BuildError> {
        let time = self.quirks.shown(time);
        match self.plausible {
            Some(_) => plausible::write_entry(time, data),
            None => pattern::write_entry(kind, time, data),
        }
    }

    fn write_common(
        &self,
        kind: ArchiveKind,
        time: LocalTime,
        data: &mut Writer<'_>,
    ) -> Result<(), BuildError> {
        let is_monthly = kind == ArchiveKind::Monthly;
        let block = if let Some(plausible) = &self.plausible {
            let span = plausible.span(kind, time, self.monthly_day());
            let record = if is_monthly { DAY } else { HOUR };
            let records = ((span.end - span.start).max(0) + record - 1) / record;
            plausible.common_block(kind, span, self.quirks.stamp(kind, time, records as u8)?)
        } else {
            let records = if is_monthly { time.days_in_month() } else { 24 };
            pattern::common_block(kind, time, self.quirks.stamp(kind, time, records)?)
        };
        block.emit(kind, data)
    }

    fn write_system(
        &self,
        kind: ArchiveKind,
        system: System,
        time: LocalTime,
        data: &mut Writer<'_>,
    ) -> Result<(), BuildError> {
        if !self.quirks.systems.contains(Blocks::system(system)) {
            let zeros = data.reserve(SystemBlock::len(kind) - 2)?;
            zeros.fill(0);
            let crc = Crc16Modbus::checksum(zeros);
            return data.le(crc);
        }
        let block = match &self.plausible {
            Some(it) => it.system_block(kind, it.span(kind, time, self.monthly_day())),
            None => pattern::system_block(kind, system, time),
        };
        block.emit(kind, data)
    }
}

impl Storage for Memory {
    fn address(&self) -> u8 {
        self.tables
            .holding(holding::PORT1_ADDRESS)
            .unwrap_or_default()
    }

    fn is_rs232(&self) -> bool {
        self.is_rs232
    }

    fn identity(&self) -> Identity<'_> {
        Identity {
            mnemonic: Text::new(&self.mnemonic),
            modification: 21,
            version: self.version,
            extra: Bytes::default(),
        }
    }

    fn tick(&mut self, now: Instant) {
        // An instant in the past, as from a new connection's clock, adds nothing.
        let elapsed = self.last_tick.until(now);
        self.clock_ms = self.clock_ms.saturating_add(elapsed.into());
        self.last_tick = now;
        if self.plausible.as_mut().is_some_and(|it| it.pass(elapsed)) {
            self.follow_building();
        }
        self.erase_in_ms = self.erase_in_ms.map(|left| left.saturating_sub(elapsed));
        if self.erase_in_ms == Some(0) {
            self.erase();
        }
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    fn password(&self) -> Option<Secret<'_>> {
        let is_in_use = self.tables.holding(holding::PASSWORD_ENABLED)?;
        self.tables.holding(holding::PASSWORD).filter(|_| is_in_use)
    }

    fn read(&mut self, item: &RegisterInfo, bytes: &mut [u8]) -> Result<(), Exception> {
        let mut bytes = Writer::new(bytes);
        if item.number == input::ARCHIVE_RESET_TIMEOUT.number() {
            bytes.be(self.erase_in_ms.unwrap_or(0).div_ceil(1000) as u16)?;
        } else if item.number == holding::ERASE_ARCHIVES.number() {
            bytes.be(u16::from(self.erase_in_ms.is_some()))?;
        } else {
            bytes.bytes(self.tables.of(item))?;
        }
        Ok(())
    }

    fn write(&mut self, item: &RegisterInfo, bytes: &[u8]) -> Result<(), Exception> {
        let malformed = |_| Exception::IllegalValue;
        if item.number == holding::ERASE_ARCHIVES.number() {
            self.erase_in_ms = holding::ERASE_ARCHIVES
                .parse(bytes)
                .map_err(malformed)?
                .then_some(ERASE_DELAY_MS);
        } else if item.number == holding::RESET_COUNTERS.number() {
            self.tables
                .reset_counters(holding::RESET_COUNTERS.parse(bytes).map_err(malformed)?);
        } else {
            Writer::new(self.tables.of(item)).bytes(bytes)?;
        }
        Ok(())
    }

    fn start_of_operation(&self) -> Option<LocalTime> {
        Some(self.start_of_operation)
    }

    fn time(&mut self) -> Result<LocalTime, Exception> {
        if !self.is_clock_set {
            return Ok(LocalTime::from_bytes([0; 6]));
        }
        Ok(LocalTime::from_seconds(self.clock_ms / 1000))
    }

    fn write_time(&mut self, time: LocalTime) -> Result<(), Exception> {
        self.set_time(time);
        Ok(())
    }

    fn ring(&self, kind: ArchiveKind) -> Ring {
        self.archives
            .get(usize::from(kind.code()))
            .map(|archive| archive.ring)
            .unwrap_or_default()
    }

    fn page(
        &mut self,
        kind: ArchiveKind,
        page: u16,
        block: Blocks,
        data: &mut Writer<'_>,
    ) -> Result<(), Exception> {
        let archive = self.archives.get(usize::from(kind.code()));
        let Some(time) = archive.and_then(|archive| archive.time(page, &self.quirks.gap)) else {
            return Ok(());
        };
        let is_its_block = |&system: &System| Blocks::system(system) == block;
        Ok(match System::ALL.into_iter().find(is_its_block) {
            _ if !kind.has_blocks() => self.write_entry(kind, time, data),
            Some(system) => self.write_system(kind, system, time, data),
            None => self.write_common(kind, time, data),
        }?)
    }

    fn reply_limit(&self) -> usize {
        self.reply_limit
    }
}

/// Leaves out the registers, which hold passwords.
impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory")
            .field("address", &self.address())
            .field("mode", &self.mode)
            .finish_non_exhaustive()
    }
}
