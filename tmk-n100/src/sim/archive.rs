//! Pages, computed from their time.

use core::array::from_fn;
use core::ops::Range;

use common_wire::{BuildError, Bytes, Emit, LocalTime, Quantity, Writer};

use super::START;
use super::registers::scheme;
use crate::catalog::{
    ArchiveKind, ChannelFaults, Energy, ExternalEvents, HardwareFaults, Ring, System, SystemEvents,
    SystemFaults,
};
use crate::message::{Blocks, CommonBlock, CommonTotals, JournalEntry, SystemBlock, SystemTotals};

const HOUR: i64 = 3600;
pub(super) const DAY: i64 = 24 * HOUR;
const EPOCH: LocalTime = LocalTime::date(2000, 1, 1);

#[derive(Clone, Debug)]
pub(super) struct Archive {
    pub(super) ring: Ring,
    pub(super) erased: Range<u16>,
}

impl Archive {
    pub(super) const fn full(size: u16, head: u16) -> Self {
        Self {
            ring: Ring {
                size,
                tail: head + 1,
                head,
            },
            erased: 0..0,
        }
    }

    /// The time of `page`, unless it is erased. No page lies in the seconds of `gap`.
    pub(super) fn time(&self, kind: ArchiveKind, page: u16, gap: &Range<i64>) -> Option<LocalTime> {
        // 1 for the newest page.
        let age = Ring {
            tail: page,
            ..self.ring
        }
        .depth();
        if age == 0 || age > self.ring.depth() || self.erased.contains(&page) {
            return None;
        }
        let apart = match kind {
            ArchiveKind::Hourly => HOUR,
            ArchiveKind::Daily => DAY,
            ArchiveKind::Monthly => {
                let month = (12 * (START.year - EPOCH.year)).checked_sub(age)?;
                return Some(LocalTime::date(
                    EPOCH.year + month / 12,
                    (month % 12) as u8 + 1,
                    1,
                ));
            }
            ArchiveKind::Faults => 30_000,
            _ => 25_000,
        };
        let seconds = START.seconds() - i64::from(age) * apart;
        let seconds = if seconds < gap.end {
            seconds - (gap.end - gap.start)
        } else {
            seconds
        };
        (seconds >= EPOCH.seconds()).then(|| LocalTime::from_seconds(seconds))
    }
}

/// Appends one block of the page at `time`, or the whole of a page that has none.
pub(super) fn write(
    kind: ArchiveKind,
    time: LocalTime,
    block: Blocks,
    data: &mut Writer<'_>,
) -> Result<(), BuildError> {
    let h = ((time.seconds() - EPOCH.seconds()) / HOUR) as u32;
    let r = (h % 97) as u16;
    if !kind.has_blocks() {
        let (old, new) = (h.to_le_bytes(), (h + 1).to_le_bytes());
        let parameter = if kind == ArchiveKind::Faults {
            0x8000 + r
        } else {
            r
        };
        return JournalEntry {
            time,
            parameter,
            old_value: Bytes::new(&old),
            new_value: Bytes::new(&new),
        }
        .emit(data);
    }
    match System::ALL
        .into_iter()
        .find(|&system| Blocks::system(system) == block)
    {
        Some(system) => system_block(kind, system, h, r).emit(kind, data),
        None => common_block(kind, time, h, r)?.emit(kind, data),
    }
}

fn common_block(
    kind: ArchiveKind,
    time: LocalTime,
    h: u32,
    r: u16,
) -> Result<CommonBlock, BuildError> {
    let [year, month, day, hour, ..] = time.to_bytes()?;
    let (stamp, minutes) = match kind {
        ArchiveKind::Hourly => ([year, month, day, hour], 60),
        ArchiveKind::Daily => ([year, month, day, 24], 1440),
        _ => (
            [year, month, time.days_in_month(), 0],
            1440 * u16::from(time.days_in_month()),
        ),
    };
    Ok(CommonBlock {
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
    })
}

fn system_block(kind: ArchiveKind, system: System, h: u32, r: u16) -> SystemBlock {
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
        channel_faults: ChannelFaults::from_bits_retain(256 * h + u32::from(s)),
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
