//! The identity of a logger.

use core::fmt;
use core::str::FromStr;

use common_wire::BuildError;

/// The IMEI of a logger's modem, which heads every network frame in both directions.
///
/// It prints and serialises as a string of 15 digits. A frame may carry a greater number, which
/// has more, and which `Deserialize` reads back although `FromStr` refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Imei(u64);

impl Imei {
    /// The IMEI with this number. The check digit is not verified.
    pub const fn new(number: u64) -> Self {
        Self(number)
    }

    /// The IMEI as a number.
    pub const fn number(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Imei {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:015}", self.0)
    }
}

impl FromStr for Imei {
    type Err = BuildError;

    fn from_str(text: &str) -> Result<Self, BuildError> {
        let is_imei = text.len() == 15 && text.bytes().all(|byte| byte.is_ascii_digit());
        let number = text.parse().ok().filter(|_| is_imei);
        number
            .map(Self)
            .ok_or(BuildError::Invalid("an IMEI is 15 decimal digits"))
    }
}

common_wire::serialize_as_text!(Imei);
common_wire::deserialize_from_text!(Imei, "an IMEI, as a string of 15 digits", |text| {
    let is_greater = text.len() > 15 && !text.starts_with(['0', '+']);
    if is_greater {
        text.parse().ok().map(Imei)
    } else {
        text.parse().ok()
    }
});
