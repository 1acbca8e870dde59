//! The clock and daylight saving: subfunctions 4 to 7.

use common_wire::unit::Minute;
use common_wire::{LocalTime, Quantity};

use super::*;
use crate::catalog::{Timestamp, Weekday};

empty_requests! {
    /// Subfunction 4: reads the clock, whatever it shows. Its offset includes summer time.
    ReadTime;
    /// Subfunction 6: reads the daylight-saving rule.
    ReadDaylightSaving;
}

common_wire::layout! { Be;
    /// Subfunction 5: sets the clock.
    pub struct WriteTime {
        /// The time, with the zone's standard offset: the relay adds daylight saving itself.
        pub clock: RelayTime,
    }

    /// Subfunction 7: sets the daylight-saving rule.
    pub struct WriteDaylightSaving {
        /// The rule.
        pub rule: DaylightSaving,
    }

    /// A relay's time.
    ///
    /// The offset that subfunction 4 reads includes summer time, while subfunction 5 takes the zone
    /// alone. **Writing back what was read in summer moves the zone.**
    #[cfg_attr(feature = "serde", derive(serde::Deserialize))]
    pub struct RelayTime {
        /// The moment.
        pub utc: Timestamp,
        /// How far local time is ahead of UTC: with summer time when read, without it when written.
        #[cfg_attr(feature = "serde", serde(deserialize_with = "deserialize_offset"))]
        pub offset: Quantity<i16, Minute>,
    }

    /// When a relay's local time changes.
    pub struct DaylightSaving {
        /// The change to summer time.
        pub start: Moment,
        /// The change back.
        pub end: Moment,
        /// How far summer time is ahead. With zero there is none, and the moments are not used.
        pub shift: Quantity<i16, Minute>,
    }

    /// A moment of each year, in local time.
    pub struct Moment {
        /// 1 to 12.
        pub month: u8,
        /// The day of the week, or any.
        pub weekday: Weekday,
        /// Which such day of the month, from 1; 0 is the last.
        pub day: u8,
        /// 0 to 23.
        pub hour: u8,
        /// 0 to 59.
        pub minute: u8,
    }
}

fixed_operations! {
    ReadTime: READ_TIME, Read => RelayTime;
    WriteTime: WRITE_TIME, Write => (), |request: &WriteTime| request.clock.check();
    ReadDaylightSaving: READ_DAYLIGHT_SAVING, Read => DaylightSaving;
    WriteDaylightSaving: WRITE_DAYLIGHT_SAVING, Write => (), |request: &WriteDaylightSaving| request.rule.check();
}

/// Reads an offset in minutes. A quantity serialises as signed or unsigned by its value, so a format
/// that does not record which, as postcard, gives an error here rather than a wrong zone.
#[cfg(feature = "serde")]
pub(super) fn deserialize_offset<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Quantity<i16, Minute>, D::Error> {
    use serde::de::{Deserializer, Error, Unexpected, Visitor};

    struct Minutes;

    impl<'de> Visitor<'de> for Minutes {
        type Value = i16;

        fn expecting(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
            f.write_str("an offset in whole minutes, within 16 bits")
        }

        fn visit_i64<E: Error>(self, minutes: i64) -> Result<i16, E> {
            i16::try_from(minutes).map_err(|_| E::invalid_value(Unexpected::Signed(minutes), &self))
        }

        fn visit_u64<E: Error>(self, minutes: u64) -> Result<i16, E> {
            i16::try_from(minutes)
                .map_err(|_| E::invalid_value(Unexpected::Unsigned(minutes), &self))
        }

        fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<i16, D::Error> {
            inner.deserialize_any(self)
        }
    }

    deserializer.deserialize_any(Minutes).map(Quantity::new)
}

/// Fails unless an offset is less than a day.
pub(super) fn check_offset(offset: Quantity<i16, Minute>) -> Result<(), BuildError> {
    if offset.raw().unsigned_abs() >= 1440 {
        return Err(BuildError::OutOfRange {
            field: "an offset in minutes",
            min: -1439,
            max: 1439,
        });
    }
    Ok(())
}

impl RelayTime {
    /// What the relay shows. It is [invalid](LocalTime::is_valid) if the moment is, or if the offset
    /// is a day or more.
    pub fn local(&self) -> LocalTime {
        if self.utc.is_valid() && self.check().is_ok() {
            self.utc.to_local(self.offset.raw())
        } else {
            LocalTime::date(0, 0, 0)
        }
    }

    /// Fails unless the offset is less than a day.
    pub fn check(&self) -> Result<(), BuildError> {
        check_offset(self.offset)
    }
}

impl DaylightSaving {
    /// Fails if a rule that is in use has a moment that does not exist.
    pub fn check(&self) -> Result<(), BuildError> {
        check_offset(self.shift)?;
        [self.start, self.end]
            .iter()
            .filter(|_| self.shift.raw() != 0)
            .try_for_each(Moment::check)
    }
}

impl Moment {
    fn check(&self) -> Result<(), BuildError> {
        let last_day = if self.weekday == Weekday::Any {
            LocalTime::date(2000, self.month, 1).days_in_month()
        } else {
            5
        };
        BuildError::check_range("the month", self.month.into(), 1, 12)?;
        BuildError::check_range("the day of the week", self.weekday.code().into(), 0, 7)?;
        BuildError::check_range("the day", self.day.into(), 0, last_day.into())?;
        BuildError::check_range("the hour", self.hour.into(), 0, 23)?;
        BuildError::check_range("the minute", self.minute.into(), 0, 59)
    }

    /// When this is in `year`; `None` if that year has no such day.
    pub fn in_year(&self, year: u16) -> Option<LocalTime> {
        self.check().ok()?;
        let first = LocalTime::date(year, self.month, 1);
        let day = match (self.weekday, self.day) {
            (Weekday::Any, 0) => first.days_in_month(),
            (Weekday::Any, day) => day,
            (weekday, ordinal) => {
                let earliest = 1 + (7 + weekday.code() - first.weekday()) % 7;
                let weeks = ordinal
                    .checked_sub(1)
                    .unwrap_or(first.days_in_month().saturating_sub(earliest) / 7);
                earliest + 7 * weeks
            }
        };
        Some(LocalTime::date(year, self.month, day).at(self.hour, self.minute, 0))
            .filter(|time| time.is_valid())
    }
}
