//! A parameter's value when its type is known only at run time, and the values that are no scalars.

use core::fmt;

use common_wire::{BuildError, Bytes, Codec, LocalTime, ParseError, Reader, Secret, Text, Writer};

use super::*;

common_wire::values! {
    scalars {
        u8, u16, u32, u64, i8, f32, bool, Activation, ConnectionType, DeviceType, Diameter,
        DisplayType, EnergyUnits, ErrorFlags, FrequencyPlan, ImpellerMagnet, InputMode,
        InterfaceType, LimitInterval, LorawanVersion, LteBands, MessageFormat, ModemCommand,
        NetworkAuth, NoisyInputs, NominalFlow, OutputMode, OutputSignal, ReportMode, ReportPeriod,
        RotationSensors, ServerType, TurnVolume,
    }

    /// Text.
    Text<'a>: Text<'static>, 1 to 242;
    /// A key or a password.
    Secret<'a>: Secret<'static>, 1 to 242;
    /// A LoRaWAN address or EUI, in the wire's order.
    Bytes<'a>: Bytes<'static>, 1 to 242;
    /// A 1-Wire address.
    RomAddress: RomAddress, 8 to 8;
    /// When the meter was verified.
    VerificationDate: VerificationDate, 4 to 4;
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
            Self::Secret(value) => value.fmt(f),
            Self::Bytes(value) => value.fmt(f),
            Self::RomAddress(value) => value.fmt(f),
            Self::VerificationDate(value) => value.fmt(f),
        }
    }
}

/// A 1-Wire address, sent most significant byte first. It prints and serialises as 16 hex digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RomAddress(pub u64);

impl RomAddress {
    /// What a device gives until its address is configured.
    pub const UNSET: Self = Self(u64::MAX);
}

impl Codec for RomAddress {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        Reader::whole(bytes, |reader| reader.be("the ROM address")).map(Self)
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.be(value.0)
    }
}

impl fmt::Display for RomAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

/// When a meter was verified, to the hour: minutes and seconds are not sent.
///
/// The wire has the hour, day, month and year. That the year counts from 2000 is assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct VerificationDate(pub LocalTime);

impl Codec for VerificationDate {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let bytes = Reader::whole(bytes, |reader| reader.le::<u32>("the verification date"))?;
        let [hour, day, month, year] = bytes.to_le_bytes();
        Ok(Self(LocalTime::from_bytes([year, month, day, hour, 0, 0])))
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let [year, month, day, hour, ..] = value.0.to_bytes()?;
        writer.bytes(&[hour, day, month, year])
    }
}

impl fmt::Display for VerificationDate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

common_wire::serialize_as_text!(RomAddress);

/// As text, or as none if it is no real date.
#[cfg(feature = "serde")]
impl serde::Serialize for VerificationDate {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for VerificationDate {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        LocalTime::deserialize(deserializer).map(Self)
    }
}
