//! The simulated meter's storage.

use core::fmt;

use common_wire::link::Instant;
use common_wire::{BuildError, Codec, LocalTime, Scalar, UtcTime, Writer};

use super::archive::{self, Archive};
use super::journal::Journal;
use super::parameters::Parameters;
use super::{PASSWORD, ZONE, channels};
use crate::catalog::{
    ArchiveChannelId, ArchiveKind, Channel, ChannelId, ErrorCode, JournalEvent, JournalKind,
    JumperState, Param,
};
use crate::device::{Ring, Storage};
use crate::frame::{Address, MAX_DATA_LEN};
use crate::message::JournalEntry;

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
    channels: [(u8, u64); channels::INITIAL.len()],
    parameters: Parameters,
    archives: [Archive; 3],
    has_holes: bool,
    journals: [Journal; 3],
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
        if let Ok(bits) = self.bits(channel.id()) {
            *bits = value.to_bits();
        }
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
        if let Some(archive) = self
            .archives
            .iter_mut()
            .find(|archive| archive.kind == kind)
        {
            *archive = Archive {
                kind,
                ring,
                records,
            };
        }
    }

    /// Whether some places of the archives are empty: those where `t / 3600 % 7 == 3`, for the
    /// Unix time `t`.
    pub fn set_holes(&mut self, has_holes: bool) {
        self.has_holes = has_holes;
    }

    fn utc(&self) -> UtcTime {
        UtcTime::from_unix(u32::try_from(self.unix_ms / 1000).unwrap_or(u32::MAX))
    }

    fn set_utc(&mut self, time: UtcTime) {
        self.unix_ms = u64::from(time.unix()) * 1000;
    }

    fn offset_minutes(&self) -> i16 {
        i16::from(self.zone) * 60
    }

    fn bits(&mut self, id: ChannelId) -> Result<&mut u64, ErrorCode> {
        let channel = self.channels.iter_mut().find(|(number, _)| *number == id.0);
        channel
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
        self.bits(id).copied()
    }

    fn write_channel(&mut self, id: ChannelId, bits: u64) -> Result<(), ErrorCode> {
        self.bits(id).map(|place| *place = bits)
    }

    fn time(&mut self) -> Result<UtcTime, ErrorCode> {
        Ok(self.utc())
    }

    fn write_time(&mut self, time: UtcTime) -> Result<(), ErrorCode> {
        self.set_utc(time);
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
        Ok(archive::value(time, id))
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
