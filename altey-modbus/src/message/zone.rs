//! A relay's local time at moments other than now.

use common_wire::unit::Minute;
use common_wire::{LocalTime, Quantity};

use super::{DaylightSaving, RelayTime};
use crate::catalog::Timestamp;

/// Turns the times of records, which are UTC, into local time.
///
/// A relay keeps no history of its zone, so this is its present zone and rule, applied to the past.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Zone {
    clock: RelayTime,
    rule: Option<DaylightSaving>,
}

impl Zone {
    /// The zone of a relay whose clock reads `clock`. Without its daylight-saving `rule`, every
    /// moment gets the offset that the clock has now.
    pub const fn new(clock: RelayTime, rule: Option<DaylightSaving>) -> Self {
        Self { clock, rule }
    }

    /// How far local time was ahead of UTC at `time`.
    ///
    /// It is `None` if the time or the clock's offset is no real one. It may also be if the clock
    /// was read in the hour that comes twice, when two zones give the same reading.
    pub fn offset_at(&self, time: Timestamp) -> Option<Quantity<i16, Minute>> {
        time.valid()?;
        self.clock.check().ok()?;
        let Some(rule) = self.rule else {
            return Some(self.clock.offset);
        };
        // The clock's offset includes summer time, so the standard one is either of these.
        let now = self.clock.offset.raw();
        let mut offsets = [now, now.saturating_sub(rule.shift.raw())]
            .into_iter()
            .filter(|&standard| rule.offset_at(self.clock.utc, standard) == now)
            .map(|standard| rule.offset_at(time, standard));
        let offset = offsets.next()?;
        offsets
            .all(|other| other == offset)
            .then_some(Quantity::new(offset))
    }

    /// What the relay's clock showed at `time`, if [`offset_at`](Self::offset_at) can tell.
    pub fn local(&self, time: Timestamp) -> Option<LocalTime> {
        Some(time.to_local(self.offset_at(time)?.raw()))
    }
}

impl DaylightSaving {
    /// How many minutes local time is ahead of UTC at `time`, in a zone with this `standard` offset.
    pub(crate) fn offset_at(&self, time: Timestamp, standard: i16) -> i16 {
        let local = time.to_local(standard);
        let shift = self.shift.raw();
        let (Some(start), Some(end)) =
            (self.start.in_year(local.year), self.end.in_year(local.year))
        else {
            return standard;
        };
        let now = local.seconds();
        let start = start.seconds();
        // The change back is given in summer time.
        let end = end.seconds() - 60 * i64::from(shift);
        let is_summer = if start <= end {
            (start..end).contains(&now)
        } else {
            !(end..start).contains(&now)
        };
        standard.saturating_add(if is_summer { shift } else { 0 })
    }
}
