//! The simulator's storage.

use core::fmt;
use core::ops::Range;

use common_wire::link::Instant;
use common_wire::modbus::Exception;
use common_wire::{BuildError, Bytes, LocalTime, Secret, Writer};

use super::START;
use super::archive::{self, Archive, DAY};
use super::registers::Tables;
use crate::catalog::{ArchiveKind, Mode, Register, RegisterInfo, Ring, Words, holding, input};
use crate::device::Storage;
use crate::message::{Blocks, Identity, Pages, Version};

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
    /// The seconds for which there are no pages.
    gap: Range<i64>,
    reply_limit: usize,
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
            archives: [(1488, 500), (366, 100), (48, 10), (200, 50), (300, 70)]
                .map(|(size, head)| Archive::full(size, head)),
            gap: 0..0,
            reply_limit: Pages::MAX_DATA_LEN,
        }
    }

    /// Changes any register, whatever the mode. The mode, the clock and the rings have setters of
    /// their own, and this does not reach them.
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
        let start = first.at(0, 0, 0).seconds();
        self.gap = start.min(START.seconds())..(start + i64::from(days) * DAY).min(START.seconds());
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

    fn erase(&mut self) {
        for archive in &mut self.archives {
            archive.ring = Ring {
                size: archive.ring.size,
                tail: 0,
                head: 0,
            };
        }
        self.tables.reset_totals();
        self.erase_in_ms = None;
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
            mnemonic: "TMK100".into(),
            modification: 21,
            version: Version { major: 2, minor: 0 },
            extra: Bytes::default(),
        }
    }

    fn tick(&mut self, now: Instant) {
        // An instant in the past, as from a new connection's clock, adds nothing.
        let elapsed = self.last_tick.until(now);
        (self.clock_ms, self.last_tick) = (self.clock_ms.saturating_add(elapsed.into()), now);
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

    fn time(&mut self) -> Result<LocalTime, Exception> {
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
        let time = self
            .archives
            .get(usize::from(kind.code()))
            .and_then(|archive| archive.time(kind, page, &self.gap));
        Ok(time.map_or(Ok(()), |time| archive::write(kind, time, block, data))?)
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
