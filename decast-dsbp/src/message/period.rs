//! The hours, days and months that archives are divided into.

use common_wire::LocalTime;

use crate::catalog::ArchiveKind;

impl ArchiveKind {
    /// The start of the hour, day or month that holds `time`.
    pub const fn period_of(self, time: LocalTime) -> LocalTime {
        match self {
            Self::Monthly => LocalTime::date(time.year, time.month, 1),
            Self::Daily => time.at(0, 0, 0),
            _ => time.at(time.hour, 0, 0),
        }
    }

    /// The start of the period after the one that holds `time`.
    #[inline]
    pub const fn period_after(self, time: LocalTime) -> LocalTime {
        let LocalTime {
            year,
            month,
            day,
            hour,
            ..
        } = time;
        match self {
            Self::Hourly if hour < 23 => time.at(hour + 1, 0, 0),
            Self::Hourly | Self::Daily if day < time.days_in_month() => {
                LocalTime::date(year, month, day + 1)
            }
            _ if month < 12 => LocalTime::date(year, month + 1, 1),
            _ => LocalTime::date(year.saturating_add(1), 1, 1),
        }
    }

    /// The start of the period `count` before the one that holds `time`, but no earlier than a
    /// meter's calendar begins: in the year 2000.
    pub fn periods_before(self, time: LocalTime, count: u32) -> LocalTime {
        let back = |period: i64| {
            LocalTime::from_seconds(self.period_of(time).seconds() - i64::from(count) * period)
        };
        let start = match self {
            Self::Monthly => {
                let months = u32::from(time.year) * 12 + u32::from(time.month);
                let months = months.saturating_sub(count).saturating_sub(1);
                LocalTime::date((months / 12) as u16, (months % 12) as u8 + 1, 1)
            }
            Self::Daily => back(86_400),
            _ => back(3600),
        };
        start.max(LocalTime::date(2000, 1, 1))
    }

    /// How many periods there are from the one that holds `start` to the one that holds `end`,
    /// both included.
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn periods(self, start: LocalTime, end: LocalTime) -> u32 {
        // Hours within one month need no calendar.
        #[cfg(not(target_os = "none"))]
        if matches!(self, Self::Hourly) && (start.year, start.month) == (end.year, end.month) {
            let hours = |time: LocalTime| u32::from(time.day) * 24 + u32::from(time.hour);
            return (hours(end) + 1).saturating_sub(hours(start));
        }
        let ordinal = |time: LocalTime| match self {
            Self::Monthly => i64::from(time.year) * 12 + i64::from(time.month),
            Self::Daily => self.period_of(time).seconds() / 86_400,
            _ => self.period_of(time).seconds() / 3600,
        };
        u32::try_from(ordinal(end) - ordinal(start) + 1).unwrap_or(0)
    }
}
