//! The values that have several fields.

use common_wire::unit::Ohm;
use common_wire::{
    BuildError, Bytes, Codec, ParseError, Quantity, Range, Reader, Scalar, Secret, Text, Writer,
};

use super::{DeviceTime, InputRole, LockAction, Supplies};

/// A reader over a value that must have exactly `size` bytes.
fn sized(bytes: &[u8], size: usize) -> Result<Reader<'_>, ParseError> {
    ParseError::check_length("the value", size, bytes.len())?;
    Ok(Reader::new(bytes))
}

fn parse_array<T: Scalar, const N: usize>(bytes: &[u8]) -> Result<[T; N], ParseError> {
    let mut reader = sized(bytes, const { N * T::SIZE })?;
    let mut items = [T::from_bits(0); N];
    for item in &mut items {
        *item = reader.le("the value")?;
    }
    Ok(items)
}

/// The raw counters of inputs 1 to 4. [`InputType::counter`](super::InputType::counter) reads one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Counters(pub [u32; 4]);

impl Counters {
    /// The parameter that holds each counter's input type.
    pub const ROLES: [InputRole; 4] = [
        InputRole::Counter { type_param: 93 },
        InputRole::Counter { type_param: 94 },
        InputRole::Counter { type_param: 95 },
        InputRole::Counter { type_param: 96 },
    ];
}

impl Codec for Counters {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        parse_array(bytes).map(Self)
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        value.0.iter().try_for_each(|&counter| writer.le(counter))
    }
}

/// The resistances of six inputs, in steps of 10 Ω.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Resistances(pub [Quantity<u16, Ohm, 1>; 6]);

impl Codec for Resistances {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        parse_array(bytes).map(Self)
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        value
            .0
            .iter()
            .try_for_each(|&resistance| writer.le(resistance))
    }
}

/// The days on which a schedule fires.
///
/// The specification gives five bytes and no layout. The split is assumed from monthly schedules,
/// which hold `FF FF FF FF 00`; which bit is which day is unknown, so any bits may be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct ScheduleMask {
    /// The first four bytes: the days of the month.
    pub month_days: u32,
    /// The fifth byte: the days of the week.
    pub week_days: u8,
}

impl Codec for ScheduleMask {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = sized(bytes, 5)?;
        Ok(Self {
            month_days: reader.le("days of the month")?,
            week_days: reader.u8("days of the week")?,
        })
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.le(value.month_days)?;
        writer.u8(value.week_days)
    }
}

/// Radio bands 1 to 128: bit 0 of the first byte is band 1. It serialises as a list of bands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct BandMask(pub [u8; 16]);

impl BandMask {
    /// The mask of these bands, each from 1 to 128.
    pub fn from_bands(bands: &[u8]) -> Result<Self, BuildError> {
        let mut bits = 0u128;
        for &band in bands {
            BuildError::check_range("a band", band.into(), 1, 128)?;
            bits |= 1 << (band - 1);
        }
        Ok(Self(bits.to_le_bytes()))
    }

    /// The bands that are set, in ascending order.
    pub fn bands(self) -> impl Iterator<Item = u8> + Clone {
        let bits = u128::from_le_bytes(self.0);
        (1..=128).filter(move |band| bits >> (band - 1) & 1 != 0)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for BandMask {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeSeq;

        let mut list = serializer.serialize_seq(Some(self.bands().count()))?;
        self.bands()
            .try_for_each(|band| list.serialize_element(&band))?;
        list.end()
    }
}

impl Codec for BandMask {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        parse_array(bytes).map(Self)
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.bytes(&value.0)
    }
}

/// The sensor supplies that stay on under battery power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct SensorPower {
    /// The first byte.
    pub supplies: Supplies,
    /// The other four bytes, which have no documented meaning.
    pub reserved: u32,
}

impl SensorPower {
    /// Keeps these supplies on.
    pub const fn new(supplies: Supplies) -> Self {
        Self {
            supplies,
            reserved: 0,
        }
    }
}

impl Codec for SensorPower {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = sized(bytes, 5)?;
        Ok(Self {
            supplies: reader.le("supplies")?,
            reserved: reader.le("reserved bytes")?,
        })
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.le(value.supplies)?;
        writer.le(value.reserved)
    }
}

/// Chooses the parameters that telemetry carries, by [`InTelemetry::Bit`](super::InTelemetry::Bit).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct TelemetryMask(pub u64);

impl TelemetryMask {
    /// Every parameter that has a bit.
    pub const ALL: Self = Self(u64::MAX);

    /// Whether `bit` is set.
    pub const fn contains(self, bit: u8) -> bool {
        bit < 64 && self.0 >> bit & 1 != 0
    }
}

impl Codec for TelemetryMask {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        <u64 as Codec>::parse(bytes).map(Self)
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.le(value.0)
    }
}

/// The period for which a device is to send its archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct ArchiveRange {
    /// The start of the period.
    pub start: DeviceTime,
    /// The end of the period, not before its start.
    pub end: DeviceTime,
}

impl ArchiveRange {
    pub(super) fn check(self) -> Result<(), BuildError> {
        if self.end < self.start {
            return Err(BuildError::Invalid(
                "the archive range ends before it starts",
            ));
        }
        Ok(())
    }
}

impl Codec for ArchiveRange {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        parse_array(bytes).map(|[start, end]| Self { start, end })
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        value.check()?;
        writer.le(value.start)?;
        writer.le(value.end)
    }
}

/// Locks or unlocks the settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct LockCommand<'a> {
    /// What to do.
    pub action: LockAction,
    /// The password, of at most 31 bytes. A parsed one keeps its padding.
    pub password: Secret<'a>,
}

impl<'a> LockCommand<'a> {
    /// Locks the settings.
    pub const fn lock(password: Secret<'a>) -> Self {
        Self {
            action: LockAction::Lock,
            password,
        }
    }

    /// Unlocks the settings.
    pub const fn unlock(password: Secret<'a>) -> Self {
        Self {
            action: LockAction::Unlock,
            password,
        }
    }

    pub(super) fn check(self) -> Result<(), BuildError> {
        Range::Any.check(&LockAction::FORMAT, self.action.to_bits())?;
        BuildError::check_range("the password's length", self.password.expose().len(), 0, 31)
    }
}

impl Codec for LockCommand<'_> {
    type Value<'a> = LockCommand<'a>;

    fn parse(bytes: &[u8]) -> Result<LockCommand<'_>, ParseError> {
        let mut reader = Reader::new(bytes);
        Ok(LockCommand {
            action: reader.le("lock action")?,
            password: Secret::new(reader.rest()),
        })
    }

    fn emit(value: LockCommand<'_>, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        value.check()?;
        writer.le(value.action)?;
        writer.bytes(value.password.expose())
    }
}

/// A block of a firmware image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct FirmwareBlock<'a> {
    /// Where the block starts in the image, which excludes the file's 16-byte name.
    pub offset: u32,
    /// From 1 to [`MAX_LEN`](Self::MAX_LEN) bytes.
    pub data: Bytes<'a>,
}

impl<'a> FirmwareBlock<'a> {
    /// The most bytes in a block.
    pub const MAX_LEN: usize = 251;

    /// The block `data` at `offset`.
    pub const fn new(offset: u32, data: &'a [u8]) -> Self {
        Self {
            offset,
            data: Bytes::new(data),
        }
    }
}

impl Codec for FirmwareBlock<'_> {
    type Value<'a> = FirmwareBlock<'a>;

    fn parse(bytes: &[u8]) -> Result<FirmwareBlock<'_>, ParseError> {
        let mut reader = Reader::new(bytes);
        Ok(FirmwareBlock::new(
            reader.le("firmware offset")?,
            reader.rest(),
        ))
    }

    fn emit(value: FirmwareBlock<'_>, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let data = value.data.as_bytes();
        BuildError::check_range("the firmware block's length", data.len(), 1, Self::MAX_LEN)?;
        writer.le(value.offset)?;
        writer.bytes(data)
    }
}

/// Names a firmware image: the argument of a read of parameter 14 or 15.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct FirmwareId {
    /// The size of the image in bytes, without its name.
    pub size: u32,
    /// The first 16 bytes of the firmware file: its version, padded with zeros.
    #[cfg_attr(feature = "serde", serde(serialize_with = "serialize_name"))]
    pub name: [u8; 16],
}

impl FirmwareId {
    /// The name as text.
    pub const fn version(&self) -> Text<'_> {
        Text::new(&self.name)
    }
}

#[cfg(feature = "serde")]
fn serialize_name<S: serde::Serializer>(name: &[u8; 16], serializer: S) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&Text::new(name), serializer)
}

impl Codec for FirmwareId {
    type Value<'a> = Self;

    fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = sized(bytes, 20)?;
        Ok(Self {
            size: reader.le("firmware size")?,
            name: parse_array(reader.rest())?,
        })
    }

    fn emit(value: Self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.le(value.size)?;
        writer.bytes(&value.name)
    }
}
