//! The plausible profile: a [`Flat`] put into a meter's memory.

use common_wire::{LocalTime, Quantity, UtcTime};

use super::archive::Archive;
use super::flat::{self, Flat};
use super::journal::Journal;
use super::{Memory, ZONE};
use crate::catalog::{
    ArchiveKind, ChannelId, DeviceType, InterfaceType, JournalEvent, JournalKind, Module,
    ResetCause, VerificationDate, channel, param,
};
use crate::frame::Address;
use crate::message::JournalEntry;

const VOLUME: ChannelId = channel::TOTAL_VOLUME.id();
const EXACT_VOLUME: ChannelId = channel::TOTAL_VOLUME_UL.id();

impl Memory {
    pub(super) fn plausible(address: Address, now: UtcTime) -> Self {
        let mut memory = Self::new(address);
        let number = address.number().unwrap_or(0);
        let flat = Flat::new(now.to_local(i16::from(ZONE) * 60), number);
        memory.flat = Some(flat);
        memory.set_utc(now);
        memory.channels.iter_mut().for_each(|(_, bits)| *bits = 0);
        memory.archives = [
            Archive::empty(ArchiveKind::Hourly, 1488, flat.installed),
            Archive::empty(ArchiveKind::Daily, 366, flat.installed),
            Archive::empty(ArchiveKind::Monthly, 60, flat.installed),
        ];
        memory.journals = journals(flat.installed);

        let verified = ArchiveKind::Daily.periods_before(flat.installed, 20);
        let outcomes = [
            memory.set_parameter(param::DEVICE_TYPE, DeviceType::MarsNeoWm),
            memory.set_parameter(param::INTERFACE_TYPE, InterfaceType::Rs485Pulse),
            memory.set_parameter(
                param::MCU_SERIAL_NUMBER,
                0x0020_0031 << 32 | u64::from(number),
            ),
            memory.set_parameter(param::RESET_COUNT, flat::RESETS.into()),
            memory.set_parameter(param::MANUFACTURE_YEAR, u32::from(verified.year) - 2000),
            memory.set_parameter(
                param::VERIFICATION_DATE,
                VerificationDate(verified.at(10, 0, 0)),
            ),
        ];
        debug_assert!(outcomes.iter().all(Result::is_ok));
        memory.follow_clock();
        memory
    }

    /// Lets the water flow and the archives grow, up to the clock.
    pub(super) fn follow_clock(&mut self) {
        let now = self.utc().unix();
        let Some(flat) = &mut self.flat else { return };
        let flowed = flat.advance(now);
        let flat = *flat;
        if let Ok(total) = self.bits(EXACT_VOLUME) {
            *total = total.saturating_add(flowed);
        }
        self.match_volumes(EXACT_VOLUME);
        for (id, value) in flat.gauges() {
            if let Ok(bits) = self.bits(id) {
                *bits = value;
            }
        }
        for archive in &mut self.archives {
            let periods = archive.kind.periods(archive.end, flat.local_time());
            archive.grow(periods.saturating_sub(1));
        }
        let error_hours = Flat::error_hours(flat.hours().into()) as u32;
        let outcomes = [
            self.set_parameter(param::OPERATING_TIME, Quantity::new(flat.hours())),
            self.set_parameter(param::ERROR_TIME, Quantity::new(error_hours)),
            self.set_parameter(param::ERRORS, flat.errors()),
        ];
        debug_assert!(outcomes.iter().all(Result::is_ok));
    }

    /// Keeps the float and the exact volume equal, after one of them has `changed`.
    pub(super) fn match_volumes(&mut self, changed: ChannelId) {
        let Ok(&mut bits) = self.bits(changed) else {
            return;
        };
        let (other, value) = match changed {
            _ if self.flat.is_none() => return,
            EXACT_VOLUME => (VOLUME, flat::cubic_metres(bits)),
            VOLUME => (
                EXACT_VOLUME,
                (f64::from(f32::from_bits(bits as u32)) * 1e9) as u64,
            ),
            _ => return,
        };
        if let Ok(bits) = self.bits(other) {
            *bits = value;
        }
    }
}

fn journals(installed: LocalTime) -> [Journal; 3] {
    let mut system = Journal::empty(JournalKind::System);
    let mut general = Journal::empty(JournalKind::General);
    let entry = |time, event| JournalEntry { time, event };
    system.push(entry(installed, JournalEvent::Reset(ResetCause::Power)));
    let module = JournalEvent::ModuleReplaced(Module::Rs485);
    system.push(entry(installed.at(0, 4, 10), module));
    // A crystal that gains about a second a week, corrected every quarter.
    let mut month = installed;
    for months in 1..=12 {
        month = ArchiveKind::Monthly.period_after(month);
        if months % 3 == 0 {
            let correction = JournalEvent::TimeCorrected(Quantity::new(-12 - months % 2));
            general.push(entry(month.at(9, 0, 0), correction));
        }
    }
    [Journal::empty(JournalKind::Metrological), system, general]
}
