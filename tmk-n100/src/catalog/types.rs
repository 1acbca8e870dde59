//! The small value types that registers and archive pages share.

use core::fmt;
use core::net::Ipv4Addr;

use common_wire::unit::{Celsius, KilogramForcePerSquareCentimetre};
use common_wire::{Format, LocalTime, Meaning, Quantity, Scalar};

use super::EnergyUnit;

/// A temperature, in hundredths of a degree.
pub type Temperature = Quantity<i16, Celsius, -2>;
/// A pressure, in thousandths of a kgf/cm².
pub type Pressure = Quantity<u16, KilogramForcePerSquareCentimetre, -3>;

/// The time in the calculator's six fields, if its clock can show that one: its years end with 2099.
#[inline]
pub(crate) fn real_time(fields: [u8; 6]) -> Option<LocalTime> {
    let time = LocalTime::from_bytes(fields);
    time.valid().filter(|time| time.year <= 2099)
}

/// One of the four heat systems. It prints and serialises as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum System {
    /// System 1.
    One,
    /// System 2.
    Two,
    /// System 3.
    Three,
    /// System 4.
    Four,
}

impl System {
    /// The four, in order.
    pub const ALL: [Self; 4] = [Self::One, Self::Two, Self::Three, Self::Four];

    /// Its place, from 0.
    pub const fn index(self) -> usize {
        self as usize
    }

    /// Its number, from 1.
    pub const fn number(self) -> u8 {
        self as u8 + 1
    }

    /// The system with a number from 1 to 4.
    pub const fn from_number(number: u8) -> Option<Self> {
        match number {
            1 => Some(Self::One),
            2 => Some(Self::Two),
            3 => Some(Self::Three),
            4 => Some(Self::Four),
            _ => None,
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for System {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u8(self.number())
    }
}

/// A heat system's measuring scheme, and the unit of its heat.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Scheme(u8);

impl Scheme {
    /// The scheme that a byte stands for.
    pub const fn from_code(code: u8) -> Self {
        Self(code)
    }

    /// The byte on the wire.
    pub const fn code(self) -> u8 {
        self.0
    }

    /// 0 for a custom configuration; 1 to 36 for the manual's schemes 1.1 to 6.3.
    pub const fn number(self) -> u8 {
        self.0 & 0x7F
    }

    /// The unit of the system's heat, from bit 7.
    pub const fn energy_unit(self) -> EnergyUnit {
        EnergyUnit::from_code(self.0 >> 7)
    }
}

impl Scalar for Scheme {
    const FORMAT: Format = Format::new(1, Meaning::Unsigned);

    #[inline]
    fn from_bits(bits: u64) -> Self {
        Self(bits as u8)
    }

    #[inline]
    fn to_bits(self) -> u64 {
        self.0.into()
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.number(), self.energy_unit().symbol())
    }
}

impl fmt::Debug for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// `{number, energy_unit}`.
#[cfg(feature = "serde")]
impl serde::Serialize for Scheme {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut scheme = serializer.serialize_struct("Scheme", 2)?;
        scheme.serialize_field("number", &self.number())?;
        scheme.serialize_field("energy_unit", self.energy_unit().symbol())?;
        scheme.end()
    }
}

common_wire::data! {
    /// The pointers of an archive, which is a ring of `size + 1` pages.
    #[derive(Copy, Default, Eq)]
    pub struct Ring {
        /// The most records that it holds.
        pub size: u16,
        /// The page of the oldest record.
        pub tail: u16,
        /// The page after the newest record.
        pub head: u16,
    }
}

impl Ring {
    /// How many records it holds; none if a pointer is outside the ring.
    #[inline(never)]
    pub const fn depth(self) -> u16 {
        if self.head > self.size || self.tail > self.size {
            0
        } else if self.head >= self.tail {
            self.head - self.tail
        } else {
            self.size - self.tail + self.head + 1
        }
    }
}

/// An IPv4 address. Assumed: its first octet is the most significant byte of its registers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct IpAddress(pub [u8; 4]);

impl From<Ipv4Addr> for IpAddress {
    fn from(address: Ipv4Addr) -> Self {
        Self(address.octets())
    }
}

impl From<IpAddress> for Ipv4Addr {
    fn from(address: IpAddress) -> Self {
        address.0.into()
    }
}

impl fmt::Display for IpAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ipv4Addr::from(*self).fmt(f)
    }
}

impl fmt::Debug for IpAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

common_wire::serialize_as_text!(IpAddress);
