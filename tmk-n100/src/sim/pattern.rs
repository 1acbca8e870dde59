//! The default profile's pages: a pattern in which every field shows the page's time.

use core::array::from_fn;

use common_wire::{BuildError, Bytes, Emit, LocalTime, Quantity, Writer};

use super::registers::scheme;
use super::{EPOCH, HOUR};
use crate::catalog::{
    ArchiveKind, ChannelFaults, Energy, ExternalEvents, HardwareFaults, System, SystemEvents,
    SystemFaults,
};
use crate::message::{CommonBlock, CommonTotals, JournalEntry, SystemBlock, SystemTotals};

/// The `h` and the `r` of the module's tables.
fn seeds(time: LocalTime) -> (u32, u16) {
    let h = ((time.seconds() - EPOCH.seconds()) / HOUR) as u32;
    (h, (h % 97) as u16)
}

/// Appends a page of the journal or of the fault archive.
pub(super) fn write_entry(
    kind: ArchiveKind,
    time: LocalTime,
    data: &mut Writer<'_>,
) -> Result<(), BuildError> {
    let (h, r) = seeds(time);
    let (old, new) = (h.to_le_bytes(), (h + 1).to_le_bytes());
    let parameter = if kind == ArchiveKind::Faults {
        0x8000 + r
    } else {
        r
    };
    let entry = JournalEntry {
        time,
        parameter,
        old_value: Bytes::new(&old),
        new_value: Bytes::new(&new),
    };
    entry.emit(data)
}

pub(super) fn common_block(kind: ArchiveKind, time: LocalTime, stamp: [u8; 4]) -> CommonBlock {
    let (h, r) = seeds(time);
    let minutes = match kind {
        ArchiveKind::Hourly => 60,
        ArchiveKind::Daily => 1440,
        _ => 1440 * u16::from(time.days_in_month()),
    };
    CommonBlock {
        stamp,
        powered_time: Quantity::new(minutes - r % 5),
        unpowered_time: Quantity::new(r % 5),
        cold_water_temperature: Quantity::new(500 + r as i16),
        cold_water_pressure: Quantity::new(3000 + r),
        air_temperature: Quantity::new(-1000 - r as i16),
        hardware_faults: HardwareFaults::from_bits_retain(0x1000 + r),
        external_events: ExternalEvents::from_bits_retain(0x2000 + r),
        system_events: SystemEvents::from_bits_retain(0x3000 + r),
        totals: (kind != ArchiveKind::Hourly).then(|| CommonTotals {
            powered_time: Quantity::new(60 * h),
            unpowered_time: Quantity::new(h / 2),
        }),
    }
}

pub(super) fn system_block(kind: ArchiveKind, system: System, time: LocalTime) -> SystemBlock {
    let (h, r) = seeds(time);
    let (s, scheme) = (u16::from(system.number()), scheme(system));
    let energy = |value| Energy {
        value,
        unit: scheme.energy_unit(),
    };
    let base = |k: usize| f32::from(100 * s + 10 * k as u16);
    let amount = |k| base(k) + f32::from(r) / 16.0;
    let total = |k| base(k) + h as f32;
    let event_time = |i: usize| 10 * (i as u16 + 1) + s;
    SystemBlock {
        heating_energy: energy(amount(0)),
        hot_water_energy: energy(amount(1)),
        mass: from_fn(|i| Quantity::new(amount(2 + i))),
        volume: from_fn(|i| Quantity::new(amount(5 + i))),
        temperature: [9000, 7000, 5000].map(|base| Quantity::new((base + 100 * s + r) as i16)),
        pressure: [6000, 5000, 4000].map(|base| Quantity::new(base + 100 * s + r)),
        scheme,
        channel_faults: ChannelFaults::from_bits_retain(h.wrapping_mul(256) + u32::from(s)),
        system_faults: SystemFaults::from_bits_retain(256 * s + r),
        event_time: from_fn(|i| Quantity::new(event_time(i))),
        run_time: Quantity::new(50 + s),
        totals: (kind != ArchiveKind::Hourly).then(|| SystemTotals {
            heating_energy: energy(total(0)),
            hot_water_energy: energy(total(1)),
            mass: from_fn(|i| Quantity::new(total(2 + i))),
            volume: from_fn(|i| Quantity::new(total(5 + i))),
            event_time: from_fn(|i| Quantity::new(u32::from(event_time(i)) + h)),
            run_time: Quantity::new(50 * h + u32::from(s)),
        }),
    }
}
