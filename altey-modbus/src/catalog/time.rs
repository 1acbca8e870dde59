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

        common_wire::serialize_as_text!($name);
    )*};
}

times! {
    /// A moment in UTC, as milliseconds since 1970. It prints and serialises in ISO 8601.
    Timestamp;
    /// A moment in UTC, as seconds since 1970. It prints and serialises in ISO 8601.
    UnixSeconds;
}

/// The start of the year 10000. A later time is no date, and prints as its number.
const END_SECONDS: u64 = 253_402_300_800;

impl Timestamp {
    /// What a clock that is `offset_minutes` ahead of UTC shows at this moment.
    pub fn to_local(self, offset_minutes: i16) -> LocalTime {
        LocalTime::from_seconds((self.0 / 1000) as i64 + i64::from(offset_minutes) * 60)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 / 1000 {
            ..END_SECONDS => write!(f, "{}.{:03}Z", self.to_local(0), self.0 % 1000),
            _ => write!(f, "{} ms", self.0),
        }
    }
}

impl fmt::Display for UnixSeconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ..END_SECONDS => write!(f, "{}Z", LocalTime::from_seconds(self.0 as i64)),
            _ => write!(f, "{} s", self.0),
        }
    }
}
