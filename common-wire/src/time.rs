//! Local time and UTC, as two types that do not mix.

use core::fmt;
use core::str::FromStr;

use crate::BuildError;

const SECONDS_A_DAY: u32 = 86_400;
/// Days from 0000-03-01 to 1970-01-01. Years that start in March end with their leap day.
const EPOCH_DAY: u32 = 719_468;
const DAYS_IN_400_YEARS: u32 = 146_097;

/// A reading of a clock whose zone the protocol does not state.
///
/// The fields are what the device sent, so they need not form a real date: see
/// [`is_valid`](Self::is_valid). One that does not prints as `invalid (…)`, and serialises as none,
/// which only an `Option<LocalTime>` reads back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LocalTime {
    /// The year, with its century.
    pub year: u16,
    /// 1 to 12.
    pub month: u8,
    /// 1 to 31.
    pub day: u8,
    /// 0 to 23.
    pub hour: u8,
    /// 0 to 59.
    pub minute: u8,
    /// 0 to 59.
    pub second: u8,
}

impl LocalTime {
    /// The start of a day.
    #[inline]
    pub const fn date(year: u16, month: u8, day: u8) -> Self {
        Self {
            year,
            month,
            day,
            hour: 0,
            minute: 0,
            second: 0,
        }
    }

    /// Another time of the same day.
    #[inline]
    pub const fn at(self, hour: u8, minute: u8, second: u8) -> Self {
        Self {
            hour,
            minute,
            second,
            ..self
        }
    }

    /// Reads the six bytes that meters use: years since 2000, month, day, hour, minute, second.
    #[inline]
    pub const fn from_bytes([year, month, day, hour, minute, second]: [u8; 6]) -> Self {
        Self::date(2000 + year as u16, month, day).at(hour, minute, second)
    }

    /// The inverse of [`from_bytes`](Self::from_bytes), for a real date from 2000 to 2255.
    pub fn to_bytes(self) -> Result<[u8; 6], BuildError> {
        BuildError::check_range("the year", self.year.into(), 2000, 2255)?;
        if !self.is_valid() {
            return Err(BuildError::Invalid("no such date or time of day"));
        }
        Ok([
            (self.year - 2000) as u8,
            self.month,
            self.day,
            self.hour,
            self.minute,
            self.second,
        ])
    }

    /// Whether this is a real date and time of day.
    pub const fn is_valid(self) -> bool {
        self.day >= 1
            && self.day <= self.days_in_month()
            && self.hour < 24
            && self.minute < 60
            && self.second < 60
    }

    /// This time, if it is a real one.
    pub const fn valid(self) -> Option<Self> {
        if self.is_valid() { Some(self) } else { None }
    }

    /// How many days the month has; zero if there is no such month.
    pub const fn days_in_month(self) -> u8 {
        let is_leap = self.year.is_multiple_of(4)
            && (!self.year.is_multiple_of(100) || self.year.is_multiple_of(400));
        match self.month {
            2 => 28 + is_leap as u8,
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => 0,
        }
    }

    /// The day of the week, from 1 for Monday to 7 for Sunday.
    pub const fn weekday(self) -> u8 {
        // 1970-01-01 was a Thursday.
        (self.days() + 3).rem_euclid(7) as u8 + 1
    }

    /// What a clock shows `seconds` after it showed 1970-01-01 00:00:00, kept within the years
    /// 1970 to 9999.
    pub fn from_seconds(seconds: i64) -> Self {
        const LAST_SECOND: i64 = 253_402_300_799;
        let seconds = seconds.clamp(0, LAST_SECOND) as u64;
        let days = (seconds / u64::from(SECONDS_A_DAY)) as u32 + EPOCH_DAY;
        let time = (seconds % u64::from(SECONDS_A_DAY)) as u32;

        let century = (4 * days + 3) / DAYS_IN_400_YEARS;
        let day_of_century = (4 * days + 3) % DAYS_IN_400_YEARS / 4;
        let year = 100 * century + (4 * day_of_century + 3) / 1461;
        let day_of_year = (4 * day_of_century + 3) % 1461 / 4;
        let month = (5 * day_of_year + 2) / 153;
        let day = (5 * day_of_year + 2) % 153 / 5 + 1;
        let (year, month) = if month < 10 {
            (year, month + 3)
        } else {
            (year + 1, month - 9)
        };
        Self::date(year as u16, month as u8, day as u8).at(
            (time / 3600) as u8,
            (time / 60 % 60) as u8,
            (time % 60) as u8,
        )
    }

    /// Seconds since the same clock showed 1970-01-01 00:00:00.
    pub const fn seconds(self) -> i64 {
        let time = self.hour as i64 * 3600 + self.minute as i64 * 60 + self.second as i64;
        self.days() as i64 * SECONDS_A_DAY as i64 + time
    }

    /// The moment in UTC, given how many minutes this clock is ahead of it. `None` if this is no
    /// real date, or outside 1970 to 2106.
    pub fn to_utc(self, offset_minutes: i16) -> Option<UtcTime> {
        let seconds = u32::try_from(self.seconds() - i64::from(offset_minutes) * 60).ok()?;
        self.is_valid().then_some(UtcTime(seconds))
    }

    const fn days(self) -> i32 {
        let (year, month) = match self.month as i32 {
            month @ 3.. => (self.year as i32, month - 3),
            month => (self.year as i32 - 1, month + 9),
        };
        let leap_days = year / 4 - year / 100 + year / 400;
        365 * year + leap_days + (153 * month + 2) / 5 + self.day as i32 - 1 - EPOCH_DAY as i32
    }
}

impl fmt::Display for LocalTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            year,
            month,
            day,
            hour,
            minute,
            second,
        } = self;
        if self.is_valid() {
            write!(
                f,
                "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"
            )
        } else {
            write!(f, "invalid ({year} {month} {day} {hour} {minute} {second})")
        }
    }
}

impl fmt::Debug for LocalTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads `YYYY-MM-DD`, and after `T` or a space, optionally `HH`, `HH:MM` or `HH:MM:SS`.
impl FromStr for LocalTime {
    type Err = BuildError;

    fn from_str(text: &str) -> Result<Self, BuildError> {
        fn read(text: &str) -> Option<LocalTime> {
            let (date, time) = text.split_once(['T', ' ']).unwrap_or((text, "0"));
            // A bare `char` pattern would link panic code.
            let (mut date, mut time) = (date.split(['-']), time.split([':']));
            let year = date.next().filter(|year| year.len() == 4)?.parse().ok()?;
            let day = LocalTime::date(year, date.next()?.parse().ok()?, date.next()?.parse().ok()?);
            let mut part = || time.next().unwrap_or("0").parse().ok();
            let moment = day.at(part()?, part()?, part()?);
            (date.next().is_none() && time.next().is_none() && moment.is_valid()).then_some(moment)
        }
        read(text.trim()).ok_or(BuildError::Invalid(
            "expected a real date as YYYY-MM-DD or YYYY-MM-DDTHH:MM:SS",
        ))
    }
}

/// A moment in UTC, as whole seconds since 1970.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UtcTime(u32);

impl UtcTime {
    /// The moment `seconds` after 1970-01-01 00:00:00 UTC.
    #[inline]
    pub const fn from_unix(seconds: u32) -> Self {
        Self(seconds)
    }

    /// Seconds since 1970-01-01 00:00:00 UTC.
    #[inline]
    pub const fn unix(self) -> u32 {
        self.0
    }

    /// What a clock that is `offset_minutes` ahead of UTC shows at this moment.
    pub fn to_local(self, offset_minutes: i16) -> LocalTime {
        LocalTime::from_seconds(i64::from(self.0) + i64::from(offset_minutes) * 60)
    }
}

crate::scalar_newtype!(UtcTime(u32), Utc);

impl fmt::Display for UtcTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}Z", self.to_local(0))
    }
}

impl fmt::Debug for UtcTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

crate::serialize_as_text!(UtcTime);

#[cfg(feature = "serde")]
impl serde::Serialize for LocalTime {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.valid() {
            Some(time) => serializer.collect_str(&time),
            None => serializer.serialize_none(),
        }
    }
}

#[cfg(feature = "serde")]
impl LocalTime {
    /// Reads only what a real time prints as. `FromStr` would take a text that has been cut short.
    #[doc(hidden)]
    pub fn from_printed(text: &str) -> Option<Self> {
        fn field<T: FromStr>(digits: Option<&str>, len: usize) -> Option<T> {
            let digits = digits.filter(|digits| digits.len() == len)?;
            digits.parse().ok().filter(|_| !digits.starts_with('+'))
        }
        let (date, time) = text.split_once('T')?;
        let (mut date, mut time) = (date.splitn(3, '-'), time.splitn(3, ':'));
        let year = date.next();
        let year = field(year, 4).or_else(|| field(year, 5).filter(|&year| year > 9999))?;
        let day = Self::date(year, field(date.next(), 2)?, field(date.next(), 2)?);
        let mut part = || field(time.next(), 2);
        day.at(part()?, part()?, part()?).valid()
    }
}

crate::deserialize_from_text!(
    LocalTime,
    "a real local time, as YYYY-MM-DDTHH:MM:SS",
    LocalTime::from_printed
);

crate::deserialize_from_text!(
    UtcTime,
    "a real time from 1970 to 2106, as YYYY-MM-DDTHH:MM:SSZ",
    |text| LocalTime::from_printed(text.strip_suffix('Z')?)?.to_utc(0)
);
