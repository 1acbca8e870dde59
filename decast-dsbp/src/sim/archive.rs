//! Archives whose records follow from their time.

use common_wire::{LocalTime, UtcTime};

use super::ZONE;
use crate::catalog::{ArchiveChannelId, ArchiveKind};
use crate::device::Ring;

/// Where the latest period of every archive ends at the start.
pub(super) const END: LocalTime = LocalTime::date(2025, 1, 1);
pub(super) const END_UNIX: u32 = (END.seconds() - ZONE as i64 * 3600) as u32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Archive {
    pub kind: ArchiveKind,
    pub ring: Ring,
    pub records: u32,
    /// Where the latest record's period ends.
    pub end: LocalTime,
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
            end: END,
        }
    }

    /// An archive whose first period begins at `start`.
    pub const fn empty(kind: ArchiveKind, size: u32, start: LocalTime) -> Self {
        Self {
            end: start,
            ..Self::new(kind, size, Ring::NO_RECORD, 0)
        }
    }

    pub fn clear(&mut self) {
        *self = Self::empty(self.kind, self.ring.size, self.end);
    }

    /// Adds the records of the next `count` periods.
    pub fn grow(&mut self, count: u32) {
        let Ring { size, last } = self.ring;
        if count == 0 || size == 0 {
            return;
        }
        let first = u64::from(last.wrapping_add(1));
        self.ring.last = ((first + u64::from(count) - 1) % u64::from(size)) as u32;
        self.records = self.records.saturating_add(count).min(size);
        self.end = self.shifted(count.into());
    }

    /// The start of the period that is `count` after the end.
    fn shifted(&self, count: i64) -> LocalTime {
        match self.kind {
            ArchiveKind::Hourly => LocalTime::from_seconds(self.end.seconds() + count * 3600),
            ArchiveKind::Daily => LocalTime::from_seconds(self.end.seconds() + count * 86_400),
            _ => {
                let months = i64::from(self.end.year) * 12 + i64::from(self.end.month) - 1;
                let months = (months + count).clamp(0, 9999 * 12);
                LocalTime::date((months / 12) as u16, (months % 12) as u8 + 1, 1)
            }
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
        // A search asks for every time, so hours and days take no calendar.
        let before_end = |period: i64| {
            let seconds = self.end.seconds() - i64::from(ZONE) * 3600 - i64::from(age) * period;
            u32::try_from(seconds).ok().map(UtcTime::from_unix)
        };
        match self.kind {
            ArchiveKind::Hourly => before_end(3600),
            ArchiveKind::Daily => before_end(86_400),
            _ => self.shifted(-i64::from(age)).to_utc(i16::from(ZONE) * 60),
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
