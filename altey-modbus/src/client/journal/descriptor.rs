//! A journal's descriptor in the caller's buffer, where it can stay for later walks.

use core::ops::Range;

use common_wire::link::Place;
use common_wire::{BuildError, ParseError, Reader, Writer, saturating_usize};

use crate::catalog::JournalKind;
use crate::message::{Fault, JournalFormat, JournalInfo};

const MAGIC: u32 = u32::from_be_bytes(*b"ALTD");
const VERSION: u8 = 1;

/// What a descriptor belongs to. It is read anew if any of this changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Owner {
    journal: u8,
    /// A fingerprint of the serial number; 0 if the relay gives none.
    device: u32,
    version: u32,
    firmware_version: u32,
    record_size: u32,
}

impl Owner {
    pub const fn new(kind: JournalKind, device: u32, info: &JournalInfo) -> Self {
        Self {
            journal: kind.code(),
            device,
            version: info.version,
            firmware_version: info.firmware_version,
            record_size: info.record_size.raw(),
        }
    }

    fn write_header(&self, descriptor: &[u8], writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.be(MAGIC)?;
        writer.bytes(&[VERSION, self.journal])?;
        writer.be(self.device)?;
        writer.be(self.version)?;
        writer.be(self.firmware_version)?;
        writer.be(self.record_size)?;
        writer.be(descriptor.len() as u32)?;
        writer.be(Place::fingerprint(descriptor))
    }
}

/// A descriptor as [`Query::keep_descriptor`](super::Query::keep_descriptor) leaves it at the start
/// of a walk's buffer: plain bytes with a version and a checksum, which can be stored and put back.
///
/// A walk uses it only if the journal, the relay's serial number, the journal's version, the
/// firmware's version and the size of a record are all unchanged. Nothing but the descriptor itself
/// shows a change of names or ids that leaves those alone, so drop it when a relay is reconfigured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeptDescriptor<'a> {
    owner: Owner,
    bytes: &'a [u8],
}

impl<'a> KeptDescriptor<'a> {
    /// How much more room it takes than the descriptor alone.
    pub const HEADER_LEN: usize = 30;

    /// Reads the one that `buffer` starts with. It fails if there is none, or if it is damaged or
    /// of a newer version.
    pub fn parse(buffer: &'a [u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(buffer);
        ParseError::check_equal("mark of a descriptor", MAGIC, reader.be("mark")?)?;
        ParseError::check_equal(
            "version of a kept descriptor",
            VERSION,
            reader.u8("version")?,
        )?;
        let owner = Owner {
            journal: reader.u8("journal")?,
            device: reader.be("device")?,
            version: reader.be("journal version")?,
            firmware_version: reader.be("firmware version")?,
            record_size: reader.be("record size")?,
        };
        let len: u32 = reader.be("length")?;
        let checksum = reader.be("checksum")?;
        let descriptor = reader.take(saturating_usize(len), "descriptor")?;
        ParseError::check_checksum(Place::fingerprint(descriptor), checksum)?;
        let bytes = Reader::new(buffer).take(reader.offset(), "descriptor")?;
        Ok(Self { owner, bytes })
    }

    /// The bytes to store.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }
}

/// The caller's buffer.
pub(super) struct Shelf<'d> {
    buffer: &'d mut [u8],
    /// Where the descriptor is, once it is known.
    place: Option<Range<usize>>,
    /// Whether this walk has read it from the relay.
    is_new: bool,
}

impl<'d> Shelf<'d> {
    pub const fn new(buffer: &'d mut [u8]) -> Self {
        Self {
            buffer,
            place: None,
            is_new: false,
        }
    }

    pub fn descriptor(&self) -> Option<&[u8]> {
        self.buffer.get(self.place.clone()?)
    }

    /// The kept descriptor, if this walk has written it.
    pub fn new_kept(&self) -> Option<KeptDescriptor<'_>> {
        KeptDescriptor::parse(self.buffer)
            .ok()
            .filter(|_| self.is_new)
    }

    /// Takes up the descriptor that an earlier walk kept, if it is `owner`'s.
    pub fn reuse(&mut self, owner: Owner) {
        let kept = KeptDescriptor::parse(self.buffer).ok();
        self.place = kept
            .filter(|kept| kept.owner == owner)
            .map(|kept| KeptDescriptor::HEADER_LEN..kept.bytes.len());
    }

    /// Takes the relay's descriptor, and keeps it for later walks if it has an `owner`.
    pub fn store(
        &mut self,
        kind: JournalKind,
        data: &[u8],
        owner: Option<Owner>,
    ) -> Result<(), Fault> {
        JournalFormat::new(kind, false, 0, data)?;
        let start = owner.map_or(0, |_| KeptDescriptor::HEADER_LEN);
        let needed = start + data.len();
        let available = self.buffer.len();
        if needed > available {
            return Err(Fault::BufferTooSmall { needed, available });
        }
        let mut writer = Writer::new(self.buffer);
        if let Some(owner) = owner {
            owner.write_header(data, &mut writer)?;
        }
        writer.bytes(data)?;
        self.place = Some(start..needed);
        self.is_new = owner.is_some();
        Ok(())
    }
}
