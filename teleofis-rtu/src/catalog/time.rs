//! The times of archive events.

use core::fmt;

use common_wire::{LocalTime, UtcTime};

/// Seconds since 1970 on a device's clock.
///
/// The specification does not say whether event times are UTC or local, so the caller decides.
/// It serialises as the raw number and displays as the clock's reading, without a zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct DeviceTime(pub u32);

impl DeviceTime {
    /// The moment, if the clock runs in UTC.
    pub const fn assume_utc(self) -> UtcTime {
        UtcTime::from_unix(self.0)
    }

    /// The date and time, if the clock runs in the device's own zone.
    pub fn assume_local(self) -> LocalTime {
        LocalTime::from_seconds(self.0.into())
    }
}

common_wire::scalar_newtype!(DeviceTime(u32), Unsigned);

impl fmt::Display for DeviceTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.assume_local(), f)
    }
}
