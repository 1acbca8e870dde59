//! A relay's two forms of UTC.

use core::fmt;

use common_wire::LocalTime;

macro_rules! times {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub struct $name(pub u64);

        common_wire::scalar_newtype!($name(u64), Unsigned);

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl $name {
            /// This time, if it is a real one.
            pub const fn valid(self) -> Option<Self> {
                if self.is_valid() { Some(self) } else { None }
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match self.valid() {
                    Some(time) => serializer.collect_str(&time),
                    None => serializer.serialize_none(),
                }
            }
        }
    )*};
}

times! {
    /// A moment in UTC, as milliseconds since 1970. It prints and serialises in ISO 8601.
    ///
    /// One that is not [valid](Self::is_valid) prints as `invalid (…)`, and serialises as none,
    /// which only an `Option` reads back.
    Timestamp;
    /// A moment in UTC, as seconds since 1970. It prints and serialises in ISO 8601.
    ///
    /// One that is not [valid](Self::is_valid) prints as `invalid (…)`, and serialises as none,
    /// which only an `Option` reads back.
    UnixSeconds;
}

/// The start of the year 10000.
const END_SECONDS: u64 = 253_402_300_800;

impl Timestamp {
    /// Whether this is a real time. Zero is what blank memory holds, and all ones, like any other
    /// time after the year 9999, is no date.
    pub const fn is_valid(self) -> bool {
        self.0 != 0 && self.0 < 1000 * END_SECONDS
    }

    /// What a clock that is `offset_minutes` ahead of UTC shows at this moment. It is kept within
    /// the years 1970 to 9999, so ask [`valid`](Self::valid) first.
    pub fn to_local(self, offset_minutes: i16) -> LocalTime {
        LocalTime::from_seconds((self.0 / 1000) as i64 + i64::from(offset_minutes) * 60)
    }

    /// A real time as a name that every file system takes, and that sorts by time:
    /// `2025-01-31T09-05-00.250Z`.
    pub fn file_stem(self) -> Option<impl fmt::Display> {
        let time = self.valid()?.to_local(0);
        Some(common_wire::__private::DisplayWith(
            move |f: &mut fmt::Formatter<'_>| {
                write!(f, "{}-{:02}-{:02}T", time.year, time.month, time.day)?;
                write!(f, "{:02}-{:02}-{:02}", time.hour, time.minute, time.second)?;
                write!(f, ".{:03}Z", self.0 % 1000)
            },
        ))
    }
}

impl UnixSeconds {
    /// Whether this is a real time: not zero, and not after the year 9999.
    pub const fn is_valid(self) -> bool {
        self.0 != 0 && self.0 < END_SECONDS
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_valid() {
            write!(f, "{}.{:03}Z", self.to_local(0), self.0 % 1000)
        } else {
            write!(f, "invalid ({} ms)", self.0)
        }
    }
}

impl fmt::Display for UnixSeconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_valid() {
            write!(f, "{}Z", LocalTime::from_seconds(self.0 as i64))
        } else {
            write!(f, "invalid ({} s)", self.0)
        }
    }
}

#[cfg(feature = "serde")]
fn seconds_of(printed: &str) -> Option<u64> {
    LocalTime::from_printed(printed)?.seconds().try_into().ok()
}

common_wire::deserialize_from_text!(
    Timestamp,
    "a real time from 1970 to 9999, as YYYY-MM-DDTHH:MM:SS.mmmZ",
    |text| {
        let (time, millis) = text.strip_suffix('Z')?.split_once('.')?;
        let is_millis = millis.len() == 3 && millis.bytes().all(|byte| byte.is_ascii_digit());
        let millis: u64 = millis.parse().ok().filter(|_| is_millis)?;
        Timestamp(1000 * seconds_of(time)? + millis).valid()
    }
);

common_wire::deserialize_from_text!(
    UnixSeconds,
    "a real time from 1970 to 9999, as YYYY-MM-DDTHH:MM:SSZ",
    |text| UnixSeconds(seconds_of(text.strip_suffix('Z')?)?).valid()
);
