//! Reading only what is new: the cursor that a poller stores, and the gaps that a walk reports.

use core::fmt;
use core::str::FromStr;

use common_crypto::Crc16Modbus;

use super::Walk;
use crate::{BuildError, ParseError, Reader, Writer};

/// A walk that can go on where an earlier one stopped.
pub trait Resume: Walk {
    /// The walk that keeps a cursor.
    type Since: Since<Refusal = Self::Refusal>;

    /// Reads the records after `cursor`, oldest first. Without one, it reads this walk's own
    /// selection, oldest first.
    fn since(self, cursor: Option<Cursor>) -> Self::Since;
}

/// A walk that keeps a [`Cursor`].
///
/// It reports each [`Gap`] as [`Error::Gap`](super::Error::Gap), once, where the records are
/// missing. It can then go on, with the oldest record that the device has.
pub trait Since: Walk {
    /// The place just after the last record that was delivered, or after the last gap that was
    /// reported. `None` only if the walk began without one and has not yet found its start.
    fn cursor(&self) -> Option<Cursor>;
}

/// A place in one archive or journal of one device. Store it once the records before it are stored.
///
/// It is [`LEN`](Self::LEN) plain bytes with a version and a checksum. Its text, and its `serde`
/// form, are those bytes in hex.
///
/// ```
/// use meterwire_wire::link::Cursor;
///
/// let text = "0102012a0000000700000000000000803bd06500000000efbeaddeafe8";
/// let cursor: Cursor = text.parse()?;
/// assert_eq!(Cursor::from_bytes(&cursor.to_bytes())?, cursor);
/// assert_eq!(cursor.to_string(), text);
/// # Ok::<(), meterwire_wire::ParseError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Cursor(Place);

/// What a [`Cursor`] holds, for the protocol that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Place {
    /// The protocol: 1 for DSBP, 2 for TMK-N100 and 3 for Altey.
    pub protocol: u8,
    /// Which of its archives or journals.
    pub series: u8,
    /// The device's serial number, or a [`fingerprint`](Self::fingerprint) of its identity.
    pub device: u32,
    /// The record's place in its ring, or its number.
    pub position: u64,
    /// The record's time, in the protocol's own unit.
    pub time: u64,
    /// A [`fingerprint`](Self::fingerprint) of the record, to tell that it is still the same.
    pub mark: u32,
}

impl Place {
    /// The 32-bit FNV-1a hash of `bytes`. Stored cursors hold it, so it never changes.
    pub fn fingerprint(bytes: &[u8]) -> u32 {
        bytes.iter().fold(0x811C_9DC5, |hash, &byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
        })
    }
}

impl Cursor {
    /// The length of its bytes.
    pub const LEN: usize = 29;

    const VERSION: u8 = 1;

    /// The cursor for `place`.
    pub const fn new(place: Place) -> Self {
        Self(place)
    }

    /// What it holds, unless it was made for another protocol, archive or journal.
    pub const fn place(&self, protocol: u8, series: u8) -> Result<Place, BuildError> {
        if self.0.protocol == protocol && self.0.series == series {
            Ok(self.0)
        } else {
            Err(BuildError::Invalid(
                "the cursor is of another protocol, archive or journal",
            ))
        }
    }

    /// The bytes to store.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        let written = self.write(&mut Writer::new(&mut bytes));
        debug_assert!(written.is_ok());
        bytes
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let place = &self.0;
        writer.bytes(&[Self::VERSION, place.protocol, place.series])?;
        writer.le(place.device)?;
        writer.le(place.position)?;
        writer.le(place.time)?;
        writer.le(place.mark)?;
        writer.le(Crc16Modbus::checksum(writer.written()))
    }

    /// Reads stored bytes. It fails if they are damaged, or of a newer version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes);
        ParseError::check_equal("cursor version", Self::VERSION, reader.u8("cursor")?)?;
        ParseError::check_length("a cursor", Self::LEN, bytes.len())?;
        let place = Place {
            protocol: reader.u8("protocol")?,
            series: reader.u8("series")?,
            device: reader.le("device")?,
            position: reader.le("position")?,
            time: reader.le("time")?,
            mark: reader.le("mark")?,
        };
        let covered = Reader::new(bytes).take(reader.offset(), "cursor")?;
        ParseError::check_checksum(Crc16Modbus::checksum(covered), reader.le("CRC")?)?;
        Ok(Self(place))
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_bytes()
            .iter()
            .try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl FromStr for Cursor {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let digits = text.trim_ascii().as_bytes();
        let mut bytes = [0; Self::LEN];
        for (at, &digit) in digits.iter().enumerate() {
            let value = char::from(digit).to_digit(16).ok_or(ParseError::Invalid {
                field: "hex digit in a cursor",
                found: digit.into(),
            })?;
            if let Some(byte) = bytes.get_mut(at / 2) {
                *byte = *byte << 4 | value as u8;
            }
        }
        // A newer version may be longer, and that is the better thing to say.
        let [version, ..] = bytes;
        if digits.len() < 2 || version == Self::VERSION {
            ParseError::check_count("hex digits in a cursor", 2 * Self::LEN, digits.len())?;
        }
        Self::from_bytes(&bytes)
    }
}

crate::serialize_as_text!(Cursor);
crate::deserialize_from_text!(Cursor, "a cursor in hex");

/// Records that a walk could not deliver, or may not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Gap {
    /// Why.
    pub cause: GapCause,
    /// How many, if that is known.
    pub missed: Option<u32>,
}

/// Why records are missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum GapCause {
    /// Newer records have overwritten the cursor's place in the ring.
    Overtaken,
    /// The archive or the journal has been cleared since the cursor.
    Cleared,
    /// The cursor is of another device.
    Replaced,
    /// Newer records overwrote them while the walk ran.
    Overwritten,
    /// The device holds them, and does not give them.
    Unreadable,
}

impl Gap {
    /// A gap of `missed` records.
    pub const fn new(cause: GapCause, missed: Option<u32>) -> Self {
        Self { cause, missed }
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.missed {
            Some(1) => f.write_str("1 record is missing: "),
            Some(count) => write!(f, "{count} records are missing: "),
            None => f.write_str("records may be missing: "),
        }?;
        f.write_str(match self.cause {
            GapCause::Overtaken => "newer ones have overwritten the place of the last read",
            GapCause::Cleared => "the device's memory has been cleared since the last read",
            GapCause::Replaced => "the device has been replaced since the last read",
            GapCause::Overwritten => "newer ones overwrote them during the read",
            GapCause::Unreadable => "the device does not give them",
        })
    }
}
