//! The simulated meter's storage.

use core::fmt;

use common_wire::link::Instant;
use common_wire::{BuildError, Codec, LocalTime, Scalar, UtcTime, Writer};

use super::archive::{self, Archive};
use super::flat::Flat;
use super::journal::Journal;
use super::parameters::Parameters;
use super::quirks::Quirks;
use super::{PASSWORD, ZONE, channels};
use crate::catalog::{
    ArchiveChannelId, ArchiveKind, Channel, ChannelId, ErrorCode, FIRST_NO_DATA, JournalEvent,
    JournalKind, JumperState, Param,
};
use crate::device::{Draft, Ring, Storage};
use crate::frame::{Address, Frame, MAX_DATA_LEN};
use crate::message::JournalEntry;

/// The channel of resets and errors, in both numberings.
const STATUS: u8 = 13;

/// A meter's data, as the [module](super) describes it.
///
/// The setters ignore access and protection. So do the methods of [`Storage`], which serve for the
/// rest: the address, the zone, the password, raw values and journal entries.
#[derive(Clone)]
pub struct Memory {
    address: Address,
    is_write_protected: bool,
    password: [u8; 8],
    unix_ms: u64,
    last_tick: Instant,
    zone: i8,
    pub(super) channels: [(u8, u64); channels::INITIAL.len()],
    parameters: Parameters,
    pub(super) archives: [Archive; 3],
    has_holes: bool,
    pub(super) journals: [Journal; 3],
    pub(super) quirks: Quirks,
    /// What the values follow from, in the plausible profile.
    pub(super) flat: Option<Flat>,
}

impl Memory {
    /// The data of a meter at `address`.
    pub fn new(address: Address) -> Self {
        Self {
            address,
            is_write_protected: false,
            password: PASSWORD.to_le_bytes(),
            unix_ms: u64::from(archive::END_UNIX) * 1000,
            last_tick: Instant::from_millis(0),
            zone: ZONE,
            channels: channels::INITIAL,
            parameters: Parameters::initial(),
            archives: Archive::INITIAL,
            has_holes: false,
            journals: Journal::initial(),
            quirks: Quirks::default(),
            flat: None,
        }
    }

    /// Sets or removes the jumper's lock. The system journal records a change.
    pub fn set_write_protected(&mut self, is_protected: bool) {
        if core::mem::replace(&mut self.is_write_protected, is_protected) != is_protected {
            let state = if is_protected {
                JumperState::Set
            } else {
                JumperState::Removed
            };
            self.log(JournalKind::System, JournalEvent::Jumper(state));
        }
    }

    /// What the clock showed at the last request.
    pub fn local_time(&self) -> LocalTime {
        self.utc().to_local(self.offset_minutes())
    }

    /// Sets the clock, as of the last request.
    pub fn set_local_time(&mut self, time: LocalTime) -> Result<(), BuildError> {
        let utc = time
            .to_utc(self.offset_minutes())
            .filter(|_| time.year >= 2000);
        self.set_utc(utc.ok_or(BuildError::Invalid(
            "the clock takes a real date from 2000 to 2105",
        ))?);
        Ok(())
    }

    /// Sets a current value.
    pub fn set_channel<T: Scalar, A>(&mut self, channel: Channel<T, A>, value: T) {
        let id = channel.id();
        if let Ok(bits) = self.bits(id) {
            *bits = value.to_bits();
        }
        self.match_volumes(id);
    }

    /// Sets a parameter to a value within its range. Those that [`Storage`] has other methods for
    /// are refused: the address, the zone, the password, the correction and the rings' shapes.
    pub fn set_parameter<T: Codec, A>(
        &mut self,
        param: Param<T, A>,
        value: T::Value<'_>,
    ) -> Result<(), BuildError> {
        if crate::device::is_derived(param.number()) {
            return Err(BuildError::Invalid(
                "this parameter has a method of its own",
            ));
        }
        let mut buffer = [0; MAX_DATA_LEN];
        let mut writer = Writer::new(&mut buffer);
        param.emit(value, &mut writer)?;
        let stored = self.parameters.set(param.number(), writer.written());
        stored.map_err(|_| BuildError::Invalid("the value does not fit the parameter"))
    }

    /// Gives an archive another shape, with `records` places filled, back from `ring.last`. The
    /// latest record keeps its time. A size of zero takes the archive away.
    pub fn set_archive(&mut self, kind: ArchiveKind, ring: Ring, records: u32) {
        if let Some(archive) = self.archive_mut(kind) {
            archive.ring = ring;
            archive.records = records;
        }
    }

    /// Adds the records of the next `count` periods to an archive. In a full ring they overwrite
    /// the oldest. The clock does not move.
    pub fn add_records(&mut self, kind: ArchiveKind, count: u32) {
        if let Some(archive) = self.archive_mut(kind) {
            archive.grow(count);
        }
    }

    /// Empties an archive. Its last index is then 0xFFFFFFFF, and its next record goes to index 0.
    pub fn clear_archive(&mut self, kind: ArchiveKind) {
        if let Some(archive) = self.archive_mut(kind) {
            archive.clear();
        }
    }

    /// Empties a journal, in the same way. [`Storage::log`] adds an entry.
    pub fn clear_journal(&mut self, kind: JournalKind) {
        for journal in self
            .journals
            .iter_mut()
            .filter(|journal| journal.kind == kind)
        {
            *journal = Journal::empty(kind);
        }
    }

    pub(super) fn clear_rings(&mut self) {
        self.archives.iter_mut().for_each(Archive::clear);
        for journal in &mut self.journals {
            *journal = Journal::empty(journal.kind);
        }
    }

    /// The local time of an archive's latest record.
    pub(super) fn latest_record(&self, kind: ArchiveKind) -> Option<LocalTime> {
        let archive = self.find_archive(kind)?;
        Some(
            archive
                .time(archive.ring.last)?
                .to_local(self.offset_minutes()),
        )
    }

    fn archive_mut(&mut self, kind: ArchiveKind) -> Option<&mut Archive> {
        self.archives
            .iter_mut()
            .find(|archive| archive.kind == kind)
    }

    /// Whether some places of the archives are empty: those where `t / 3600 % 7 == 3`, for the
    /// Unix time `t`.
    pub fn set_holes(&mut self, has_holes: bool) {
        self.has_holes = has_holes;
    }

    pub(super) fn utc(&self) -> UtcTime {
        UtcTime::from_unix(u32::try_from(self.unix_ms / 1000).unwrap_or(u32::MAX))
    }

    pub(super) fn set_utc(&mut self, time: UtcTime) {
        self.unix_ms = u64::from(time.unix()) * 1000;
    }

    fn offset_minutes(&self) -> i16 {
        i16::from(self.zone) * 60
    }

    pub(super) fn bits(&mut self, id: ChannelId) -> Result<&mut u64, ErrorCode> {
        let is_of_heat = matches!(id.0, 1..=7 | 14 | 33 | 34 | 45);
        let is_missing = (self.quirks.water_meter && is_of_heat)
            || (self.flat.is_some() && !Flat::has_channel(id));
        let channel = self.channels.iter_mut().find(|(number, _)| *number == id.0);
        channel
            .filter(|_| !is_missing)
            .map(|(_, bits)| bits)
            .ok_or(ErrorCode::NoSuchChannel)
    }

    fn find_archive(&self, kind: ArchiveKind) -> Option<&Archive> {
        self.archives
            .iter()
            .find(|archive| archive.kind == kind && archive.ring.size > 0)
    }

    fn find_journal(&self, kind: JournalKind) -> Option<&Journal> {
        self.journals.iter().find(|journal| journal.kind == kind)
    }
}

impl Storage for Memory {
    fn address(&self) -> Address {
        self.address
    }

    fn write_address(&mut self, address: Address) -> Result<(), ErrorCode> {
        self.address = address;
        Ok(())
    }

    fn tick(&mut self, now: Instant) {
        // An instant in the past, as from a new connection's clock, adds nothing.
        self.unix_ms = self
            .unix_ms
            .saturating_add(self.last_tick.until(now).into());
        self.last_tick = now;
        self.follow_clock();
    }

    fn is_write_protected(&self) -> bool {
        self.is_write_protected
    }

    fn service_password(&self) -> Option<[u8; 8]> {
        Some(self.password)
    }

    fn write_service_password(&mut self, password: [u8; 8]) -> Result<(), ErrorCode> {
        self.password = password;
        Ok(())
    }

    fn channel(&mut self, id: ChannelId) -> Result<u64, ErrorCode> {
        if self.quirks.status_no_data && id.0 == STATUS {
            return Ok(FIRST_NO_DATA.into());
        }
        self.bits(id).copied()
    }

    fn write_channel(&mut self, id: ChannelId, bits: u64) -> Result<(), ErrorCode> {
        *self.bits(id)? = bits;
        self.match_volumes(id);
        Ok(())
    }

    fn time(&mut self) -> Result<UtcTime, ErrorCode> {
        Ok(self.utc())
    }

    fn write_time(&mut self, time: UtcTime) -> Result<(), ErrorCode> {
        self.set_utc(time);
        self.quirks.unset_clock = None;
        Ok(())
    }

    fn zone(&self) -> Option<i8> {
        Some(self.zone)
    }

    fn write_zone(&mut self, hours: i8) -> Result<(), ErrorCode> {
        self.zone = hours;
        Ok(())
    }

    fn parameter(&mut self, number: u16, value: &mut Writer<'_>) -> Result<(), ErrorCode> {
        Ok(value.bytes(self.parameters.get(number)?)?)
    }

    fn write_parameter(&mut self, number: u16, value: &[u8]) -> Result<(), ErrorCode> {
        self.parameters.set(number, value)
    }

    fn archive(&self, kind: ArchiveKind) -> Option<Ring> {
        self.find_archive(kind).map(|archive| archive.ring)
    }

    fn has_archive_channel(&self, _: ArchiveKind, id: ArchiveChannelId) -> bool {
        let is_of_heat = matches!(id.0, 3..=7 | 33 | 46);
        id.info().is_some()
            && !(self.quirks.water_meter && is_of_heat)
            && (self.flat.is_none() || Flat::has_archive_channel(id))
    }

    fn record_time(&mut self, kind: ArchiveKind, index: u32) -> Result<Option<UtcTime>, ErrorCode> {
        let time = self
            .find_archive(kind)
            .and_then(|archive| archive.time(index));
        Ok(time.filter(|&time| !(self.has_holes && archive::is_hole(time))))
    }

    fn record_value(
        &mut self,
        kind: ArchiveKind,
        index: u32,
        id: ArchiveChannelId,
    ) -> Result<u64, ErrorCode> {
        let time = self.record_time(kind, index)?.ok_or(ErrorCode::NoData)?;
        Ok(match &self.flat {
            _ if self.quirks.status_no_data && id.0 == STATUS => FIRST_NO_DATA.into(),
            Some(flat) => flat.record(kind, time.to_local(i16::from(ZONE) * 60), id),
            None => archive::value(time, id),
        })
    }

    fn journal(&self, kind: JournalKind) -> Option<Ring> {
        self.find_journal(kind).map(Journal::ring)
    }

    fn journal_entry(
        &mut self,
        kind: JournalKind,
        index: u32,
    ) -> Result<Option<JournalEntry>, ErrorCode> {
        Ok(self
            .find_journal(kind)
            .and_then(|journal| journal.get(index)))
    }

    fn log(&mut self, kind: JournalKind, event: JournalEvent) {
        let time = self.local_time();
        if let Some(journal) = self
            .journals
            .iter_mut()
            .find(|journal| journal.kind == kind)
        {
            journal.push(JournalEntry { time, event });
        }
    }

    fn intercept(
        &mut self,
        request: &Frame<'_>,
        data: &mut Writer<'_>,
    ) -> Option<Result<(), ErrorCode>> {
        self.answer_by_quirk(request, data)
    }

    fn amend(&mut self, request: &Frame<'_>, reply: &mut Draft) {
        self.amend_by_quirk(request, reply);
    }
}

/// Shows no parameter, since some are keys and passwords.
impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory")
            .field("address", &self.address)
            .field("time", &self.local_time())
            .field("is_write_protected", &self.is_write_protected)
            .finish_non_exhaustive()
    }
}
