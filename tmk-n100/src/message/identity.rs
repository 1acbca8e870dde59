//! Function 0x11: what the device is.

use core::fmt;

use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, Bytes, Emit, ParseError, Reader, Text, Writer};

use super::{Fault, Refusal, function};

const MNEMONIC: &[u8] = b"TMK100";
const MNEMONIC_LEN: usize = MNEMONIC.len();
const MAJOR_VERSION: u8 = 2;

common_wire::data! {
    /// Function 0x11: asks what the device is.
    #[derive(Copy, Eq)]
    pub struct Identify;

    /// The reply to [`Identify`].
    #[derive(Copy, Eq)]
    pub struct Identity<'a> {
        /// `TMK100`.
        pub mnemonic: Text<'a>,
        /// The hardware variant. Its high byte is assumed to come first.
        pub modification: u16,
        /// The firmware.
        pub version: Version,
        /// Any bytes after the documented ones.
        pub extra: Bytes<'a>,
    }
}

impl<'a> Identity<'a> {
    /// How the device differs from the one whose map this crate has, if it does. Related models
    /// answer the same requests, with other values in the same registers.
    pub fn mismatch(&self) -> Option<Mismatch<'a>> {
        if self.mnemonic.raw() != MNEMONIC {
            Some(Mismatch::Model(self.mnemonic))
        } else if self.version.major != MAJOR_VERSION {
            Some(Mismatch::Firmware(self.version))
        } else {
            None
        }
    }
}

common_wire::data! {
    /// Why a device's registers and pages may not mean what this crate says. It prints as a warning.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum Mismatch<'a> {
        /// It has this mnemonic, not `TMK100`.
        Model(Text<'a>),
        /// It has this firmware, not 2.x. Assumed: minor versions share a map.
        Firmware(Version),
    }
}

impl fmt::Display for Mismatch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model(mnemonic) => write!(f, "the device is a {mnemonic}, not a TMK100"),
            Self::Firmware(version) => write!(f, "the device has firmware {version}, not 2.0"),
        }?;
        f.write_str(": its register map may differ, so names, values and units may be wrong")
    }
}

/// A firmware version. It prints and serialises as `major.minor`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Version {
    /// The high byte.
    pub major: u8,
    /// The low byte.
    pub minor: u8,
}

impl Version {
    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        reader
            .array("version")
            .map(|&[major, minor]| Self { major, minor })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

common_wire::serialize_as_text!(Version);

impl Operation<Refusal> for Identify {
    type Reply<'a> = Identity<'a>;

    fn request(&self, _: &mut Writer<'_>) -> Result<Call, BuildError> {
        Ok(Call::new(function::IDENTIFY, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Identity<'a>, Fault> {
        let mut reader = Reader::new(Reader::whole(data, |reader| reader.prefixed("identity"))?);
        Ok(Identity {
            mnemonic: Text::new(reader.take(MNEMONIC_LEN, "mnemonic")?),
            modification: reader.be("modification")?,
            version: Version::read(&mut reader)?,
            extra: Bytes::new(reader.rest()),
        })
    }
}

impl Emit for Identity<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.prefixed("the identity", |writer| {
            writer.padded("the mnemonic's length", self.mnemonic.raw(), MNEMONIC_LEN)?;
            writer.be(self.modification)?;
            writer.bytes(&[self.version.major, self.version.minor])?;
            writer.bytes(self.extra.as_bytes())
        })
    }
}
