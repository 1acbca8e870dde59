//! Archives whose records follow from their time.

use common_wire::{LocalTime, UtcTime};

use super::ZONE;
use crate::catalog::{ArchiveChannelId, ArchiveKind};
use crate::device::Ring;

/// Where the latest period of every archive ends.
pub(super) const END: LocalTime = LocalTime::date(2025, 1, 1);
pub(super) const END_UNIX: u32 = (END.seconds() - ZONE as i64 * 3600) as u32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Archive {
    pub kind: ArchiveKind,
    pub ring: Ring,
    pub records: u32,
}

impl Archive {
    pub const INITIAL: [Self; 3] = [
        Self::new(ArchiveKind::Hourly, 9000, 1234, 9000),
        Self::new(ArchiveKind::Daily, 500, 365, 366),
        Self::new(ArchiveKind::Monthly, 60, 11, 12),
    ];

    const fn new(kind: ArchiveKind, size: u32, last: u32, records: u32) -> Self {
        Self {
            kind,
            ring: Ring { size, last },
            records,
        }
    }

    pub fn time(&self, index: u32) -> Option<UtcTime> {
        let Ring { size, last } = self.ring;
        let after_index = size.checked_sub(index)?.checked_sub(1)?;
        // In periods before the end, so the latest record's is one.
        let age = match last.checked_sub(index) {
            Some(newer) => newer.checked_add(1)?,
            None => after_index.checked_add(last)?.checked_add(2)?,
        };
        if age > self.records {
            return None;
        }
        let before_end = |period: u32| {
            END_UNIX
                .checked_sub(age.checked_mul(period)?)
                .map(UtcTime::from_unix)
        };
        match self.kind {
            ArchiveKind::Hourly => before_end(3600),
            ArchiveKind::Daily => before_end(86_400),
            _ => {
                let months = (u32::from(END.year) * 12).checked_sub(age)?;
                LocalTime::date((months / 12) as u16, (months % 12) as u8 + 1, 1)
                    .to_utc(i16::from(ZONE) * 60)
            }
        }
    }
}

pub(super) fn is_hole(time: UtcTime) -> bool {
    time.unix() / 3600 % 7 == 3
}

pub(super) fn value(time: UtcTime, ArchiveChannelId(number): ArchiveChannelId) -> u64 {
    let hours = time.unix() / 3600;
    let float = |quarters: u32| (f32::from(number) + quarters as f32 / 4.0).to_bits().into();
    match number {
        3 | 4 | 12 | 19 | 21 | 23..=25 => float(hours % 24),
        13 | 26 => (hours % 4).into(),
        20 | 22 => u64::from(time.unix()) + u64::from(number),
        33.. => 1000 * u64::from(hours) + u64::from(number),
        _ => float(hours),
    }
}
