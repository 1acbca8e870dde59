//! The cold water of one flat, as a function of time.

use common_wire::{LocalTime, Scalar};

use super::ZONE;
use crate::catalog::{ArchiveChannelId, ArchiveKind, ChannelId, ErrorFlags, Status};

/// What a day takes on average, and by how much a day's total may be ahead of that, in litres.
const DAILY_LITRES: u64 = 180;
const SPREAD_LITRES: u64 = 60;

/// Each hour's share of its day, in hundredths: a morning and an evening peak.
const SHARES: [u8; 24] = [
    1, 0, 0, 0, 0, 1, 6, 12, 9, 4, 3, 3, 4, 3, 2, 2, 3, 5, 8, 10, 9, 8, 5, 2,
];

/// A magnet is held to the meter for one hour in this many.
const MAGNET_EVERY_HOURS: u64 = 2000;

const MICROLITRES_A_LITRE: u64 = 1_000_000;

/// The reset when the battery was put in.
pub(super) const RESETS: u16 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Flat {
    /// The first of a month, when the meter was put in.
    pub installed: LocalTime,
    /// The latest Unix time that the clock has reached. Setting it back takes nothing back.
    now: u32,
    seed: u32,
}

impl Flat {
    pub fn new(now: LocalTime, seed: u32) -> Self {
        Self {
            installed: ArchiveKind::Monthly.periods_before(now, 14),
            now: 0,
            seed,
        }
    }

    /// Moves on to the Unix time `now`, and gives the microlitres that have flowed meanwhile.
    pub fn advance(&mut self, now: u32) -> u64 {
        let before = self.microlitres(self.age());
        self.now = self.now.max(now);
        self.microlitres(self.age()).saturating_sub(before)
    }

    pub fn local_time(&self) -> LocalTime {
        LocalTime::from_seconds(i64::from(self.now) + i64::from(ZONE) * 3600)
    }

    /// Seconds since the meter was put in.
    fn age_at(&self, time: LocalTime) -> u64 {
        u64::try_from(time.seconds() - self.installed.seconds()).unwrap_or(0)
    }

    fn age(&self) -> u64 {
        self.age_at(self.local_time())
    }

    pub fn hours(&self) -> u32 {
        (self.age() / 3600) as u32
    }

    fn litres_before_day(&self, day: u64) -> u64 {
        let mixed = (day as u32 ^ self.seed.rotate_left(16)).wrapping_mul(0x9E37_79B1);
        let noise = (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) >> 16;
        day * DAILY_LITRES + u64::from(noise) % SPREAD_LITRES * day.min(1)
    }

    fn microlitres_before_hour(&self, hour: u64) -> u64 {
        let start = self.litres_before_day(hour / 24);
        let used = self.litres_before_day(hour / 24 + 1) - start;
        let shares = SHARES.iter().take((hour % 24) as usize);
        let share: u64 = shares.copied().map(u64::from).sum();
        (start * 100 + used * share) * (MICROLITRES_A_LITRE / 100)
    }

    fn microlitres_in_hour(&self, hour: u64) -> u64 {
        self.microlitres_before_hour(hour + 1) - self.microlitres_before_hour(hour)
    }

    fn microlitres(&self, age: u64) -> u64 {
        let hour = age / 3600;
        self.microlitres_before_hour(hour) + self.microlitres_in_hour(hour) * (age % 3600) / 3600
    }

    /// How many of the first `hours` had a magnet.
    pub fn error_hours(hours: u64) -> u64 {
        hours / MAGNET_EVERY_HOURS
    }

    /// The errors from one hour to just before another.
    fn errors_within(start: u64, end: u64) -> ErrorFlags {
        if Self::error_hours(end) > Self::error_hours(start) {
            ErrorFlags::MAGNET
        } else {
            ErrorFlags::default()
        }
    }

    pub fn errors(&self) -> ErrorFlags {
        let hour = self.hours().into();
        Self::errors_within(hour, hour + 1)
    }

    /// A riser's cupboard: a little warmer in the evening.
    fn temperature(hour: u64) -> f32 {
        19.0 + (hour % 24) as f32 / 16.0
    }

    pub fn has_channel(ChannelId(number): ChannelId) -> bool {
        matches!(number, 8 | 9 | 12 | 13 | 18 | 35 | 36 | 41)
    }

    /// The current values that are no totals.
    pub fn gauges(&self) -> [(ChannelId, u64); 4] {
        let hour = self.hours().into();
        let litres =
            (self.microlitres_in_hour(hour) + MICROLITRES_A_LITRE / 2) / MICROLITRES_A_LITRE;
        let status = Status {
            resets: RESETS,
            errors: self.errors(),
        };
        [
            (ChannelId(9), float(litres as f32 / 1000.0)),
            (ChannelId(12), float(Self::temperature(hour))),
            (ChannelId(13), status.to_bits()),
            (ChannelId(36), litres),
        ]
    }

    pub fn has_archive_channel(ArchiveChannelId(number): ArchiveChannelId) -> bool {
        matches!(number, 1 | 2 | 8 | 9 | 12 | 13 | 26 | 34 | 35 | 45)
    }

    /// A value of the record of the period that begins at `start`. Totals are those at its end.
    pub fn record(&self, kind: ArchiveKind, start: LocalTime, id: ArchiveChannelId) -> u64 {
        let first = self.age_at(start) / 3600;
        let end = self.age_at(kind.period_after(start)) / 3600;
        let total = self.microlitres_before_hour(end);
        let errors = Self::errors_within(first, end);
        let status = Status {
            resets: RESETS,
            errors,
        };
        match id.0 {
            1 => float(end as f32),
            2 => float(Self::error_hours(end) as f32),
            8 => cubic_metres(total),
            12 => float(Self::temperature(end.saturating_sub(1))),
            13 => status.to_bits(),
            26 => errors.to_bits(),
            34 => total,
            45 => total - self.microlitres_before_hour(first),
            // No water flows back.
            _ => 0,
        }
    }
}

fn float(value: f32) -> u64 {
    value.to_bits().into()
}

/// The float channel's bits for an exact volume.
pub(super) fn cubic_metres(microlitres: u64) -> u64 {
    float((microlitres as f64 / 1e9) as f32)
}
