//! What is odd about a simulator's pages.

use core::ops::Range;

use common_wire::{BuildError, LocalTime};
use heapless::Vec;

use super::DAY;
use crate::catalog::ArchiveKind;
use crate::message::Blocks;

/// How many runs of wrong dates there may be, and how many short pages.
const MAX_EACH: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Quirks {
    /// The seconds for which there are no pages.
    pub gap: Range<i64>,
    /// The systems that are in use.
    pub systems: Blocks,
    /// The seconds in which the clock was wrong, and by how much it was ahead.
    wrong_dates: Vec<(Range<i64>, i64), MAX_EACH>,
    record_counts: Vec<(ArchiveKind, LocalTime, u8), MAX_EACH>,
}

impl Quirks {
    pub const fn none() -> Self {
        Self {
            gap: 0..0,
            systems: Blocks::all(),
            wrong_dates: Vec::new(),
            record_counts: Vec::new(),
        }
    }

    pub fn add_wrong_dates(
        &mut self,
        first: LocalTime,
        days: u16,
        shown: LocalTime,
    ) -> Result<(), BuildError> {
        first.to_bytes()?;
        shown.to_bytes()?;
        let ahead = shown.at(0, 0, 0).seconds() - first.at(0, 0, 0).seconds();
        self.wrong_dates
            .push((whole_days(first, days), ahead))
            .map_err(|_| BuildError::Invalid("a simulator holds 8 runs of wrong dates at most"))
    }

    pub fn add_record_count(
        &mut self,
        kind: ArchiveKind,
        date: LocalTime,
        count: u8,
    ) -> Result<(), BuildError> {
        let time = match kind {
            ArchiveKind::Daily => date.at(0, 0, 0),
            ArchiveKind::Monthly => LocalTime::date(date.year, date.month, 1),
            _ => {
                return Err(BuildError::Invalid(
                    "only daily and monthly pages count records",
                ));
            }
        };
        self.record_counts
            .push((kind, time, count))
            .map_err(|_| BuildError::Invalid("a simulator holds 8 counts of records at most"))
    }

    /// What the clock showed at `time`.
    pub fn shown(&self, time: LocalTime) -> LocalTime {
        let seconds = time.seconds();
        let run = self.wrong_dates.iter().rfind(|it| it.0.contains(&seconds));
        run.map_or(time, |(_, ahead)| LocalTime::from_seconds(seconds + ahead))
    }

    /// The first four bytes of the page of `time`, which has `records` unless it was made short.
    pub fn stamp(
        &self,
        kind: ArchiveKind,
        time: LocalTime,
        records: u8,
    ) -> Result<[u8; 4], BuildError> {
        let [year, month, day, hour, ..] = self.shown(time).to_bytes()?;
        let short = self
            .record_counts
            .iter()
            .rfind(|it| (it.0, it.1) == (kind, time));
        let records = short.map_or(records, |it| it.2);
        Ok(match kind {
            ArchiveKind::Hourly => [year, month, day, hour],
            ArchiveKind::Daily => [year, month, day, records],
            _ => [year, month, records, 0],
        })
    }
}

/// The seconds of `days` days from the day of `first`.
pub(super) fn whole_days(first: LocalTime, days: u16) -> Range<i64> {
    let start = first.at(0, 0, 0).seconds();
    start..start + i64::from(days) * DAY
}
