//! One page of an archive, as a view of its bytes.

use core::fmt;

use common_wire::{BuildError, Bytes, Emit, LocalTime, ParseError, Writer};

use super::archive::ENTRY_LEN;
use super::block::crc_matches;
use super::{Blocks, CommonBlock, SystemBlock};
use crate::catalog::{ArchiveKind, System, real_time};

/// One page of any archive. A page of the fault archive is undocumented, and has only its bytes.
///
/// It borrows the reply that it came in. An [`OwnedPage`] can be kept.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Page<'a> {
    kind: ArchiveKind,
    number: u16,
    blocks: Blocks,
    bytes: &'a [u8],
}

impl<'a> Page<'a> {
    /// The longest page: a daily or monthly one with every block.
    pub const MAX_LEN: usize = Blocks::all().page_len(ArchiveKind::Daily);

    /// A view of `bytes`, which hold `blocks` in order.
    #[inline]
    pub fn new(
        kind: ArchiveKind,
        number: u16,
        blocks: Blocks,
        bytes: &'a [u8],
    ) -> Result<Self, ParseError> {
        ParseError::check_length("a page", blocks.page_len(kind), bytes.len())?;
        Ok(Self {
            kind,
            number,
            blocks,
            bytes,
        })
    }

    /// The archive.
    pub const fn kind(&self) -> ArchiveKind {
        self.kind
    }

    /// The page's place in the ring.
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// The blocks that it has.
    pub const fn blocks(&self) -> Blocks {
        self.blocks
    }

    /// Its bytes, as they came.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Whether it is erased memory, not a record. That shows only with the common block.
    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self.head(), [0xFF, 0xFF, 0xFF, ..])
    }

    /// When it was written; for a daily or monthly page, the start of the day or the month that it
    /// bears. `None` for an empty page, a fault page, one without its common block, and one whose
    /// date is no real one.
    #[inline]
    pub fn time(&self) -> Option<LocalTime> {
        real_time(self.stamp()?)
    }

    /// How many hourly records a daily page was made of, or daily records a monthly one. Fewer
    /// than the period has mean that its amounts are not those of the whole period.
    pub fn record_count(&self) -> Option<u8> {
        match (self.kind, self.head()) {
            _ if self.is_empty() => None,
            (ArchiveKind::Daily, &[_, _, _, count, ..]) => Some(count),
            (ArchiveKind::Monthly, &[_, _, count, ..]) => Some(count),
            _ => None,
        }
    }

    /// The common block, unless the page lacks it or is empty.
    #[inline]
    pub fn common(&self) -> Option<CommonBlock> {
        let bytes = self.block(Blocks::COMMON)?;
        match self.kind {
            ArchiveKind::Hourly => bytes.first_chunk().map(CommonBlock::decode::<24>),
            _ => bytes.first_chunk().map(CommonBlock::decode::<34>),
        }
    }

    /// A heat system's block, unless the page lacks it or it is erased memory.
    #[inline]
    pub fn system(&self, system: System) -> Option<SystemBlock> {
        let bytes = self.block(Blocks::system(system))?;
        match self.kind {
            ArchiveKind::Hourly => bytes.first_chunk().map(SystemBlock::decode::<58>),
            _ => bytes.first_chunk().map(SystemBlock::decode::<111>),
        }
    }

    /// The entry, if this is a page of the operator journal and not empty.
    pub fn journal_entry(&self) -> Option<JournalEntry<'a>> {
        let stamp = self.stamp().filter(|_| self.kind == ArchiveKind::Journal)?;
        let [_, _, _, _, _, _, low, high, values @ ..] = self.bytes.first_chunk::<ENTRY_LEN>()?;
        let (old_value, new_value) = values.split_at_checked(4)?;
        Some(JournalEntry {
            time: LocalTime::from_bytes(stamp),
            parameter: u16::from_le_bytes([*low, *high]),
            old_value: Bytes::new(old_value),
            new_value: Bytes::new(new_value),
        })
    }

    /// The blocks whose last two bytes are not the Modbus CRC of the others.
    ///
    /// The specification does not say what a block's CRC covers, so no page is refused for it.
    pub fn crc_mismatches(&self) -> Blocks {
        self.blocks
            .iter()
            .filter(|&block| self.block(block).is_some_and(|bytes| !crc_matches(bytes)))
            .collect()
    }

    /// The six fields of its time, real or not.
    #[inline]
    fn stamp(&self) -> Option<[u8; 6]> {
        Some(match (self.kind, self.head()) {
            _ if self.is_empty() => return None,
            (ArchiveKind::Hourly, &[year, month, day, hour, ..]) => [year, month, day, hour, 0, 0],
            (ArchiveKind::Daily, &[year, month, day, ..]) => [year, month, day, 0, 0, 0],
            (ArchiveKind::Monthly, &[year, month, ..]) => [year, month, 1, 0, 0, 0],
            (ArchiveKind::Journal, bytes) => *bytes.first_chunk()?,
            _ => return None,
        })
    }

    /// The bytes from the time stamp on, if the page has one.
    #[inline]
    fn head(&self) -> &'a [u8] {
        if self.kind.has_blocks() && !self.blocks.contains(Blocks::COMMON) {
            &[]
        } else {
            self.bytes
        }
    }

    #[inline]
    fn block(&self, block: Blocks) -> Option<&'a [u8]> {
        let bytes = self.bytes.get(self.blocks.place(block, self.kind)?)?;
        (!self.is_empty() && bytes.iter().any(|&byte| byte != 0xFF)).then_some(bytes)
    }
}

impl fmt::Debug for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut page = f.debug_struct("Page");
        page.field("kind", &self.kind)
            .field("number", &self.number)
            .field("time", &self.time());
        page.field("blocks", &self.blocks).finish_non_exhaustive()
    }
}

/// `page`, and then by its kind: `time`, each block that it has, `crc_mismatches` and any
/// `record_count`; or the journal entry's fields; or `bytes`. An erased block is `null`.
#[cfg(feature = "serde")]
impl serde::Serialize for Page<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;

        let (entry, blocks) = (self.journal_entry(), self.blocks & Blocks::all());
        let has_blocks = self.kind.has_blocks();
        let len = if has_blocks {
            3 + blocks.iter().count() + usize::from(self.record_count().is_some())
        } else {
            entry.map_or(2, |_| 5)
        };
        let mut page = serializer.serialize_struct("Page", len)?;
        page.serialize_field("page", &self.number)?;
        if has_blocks {
            page.serialize_field("time", &self.time())?;
            if blocks.contains(Blocks::COMMON) {
                page.serialize_field("common", &self.common())?;
            }
            for (name, system) in ["system1", "system2", "system3", "system4"]
                .into_iter()
                .zip(System::ALL)
            {
                if blocks.contains(Blocks::system(system)) {
                    page.serialize_field(name, &self.system(system))?;
                }
            }
            page.serialize_field("crc_mismatches", &self.crc_mismatches())?;
            if let Some(count) = self.record_count() {
                page.serialize_field("record_count", &count)?;
            }
        } else if let Some(entry) = entry {
            page.serialize_field("time", &self.time())?;
            page.serialize_field("parameter", &entry.parameter)?;
            page.serialize_field("old_value", &entry.old_value)?;
            page.serialize_field("new_value", &entry.new_value)?;
        } else {
            page.serialize_field("bytes", &Bytes::new(self.bytes))?;
        }
        page.end()
    }
}

/// A copy of a [`Page`] that borrows nothing, to keep or to send to another task. It does not
/// allocate, and prints and serialises as the page does.
#[derive(Clone, PartialEq, Eq)]
pub struct OwnedPage {
    kind: ArchiveKind,
    number: u16,
    blocks: Blocks,
    /// The page's bytes, and then zeros.
    bytes: [u8; Page::MAX_LEN],
}

impl OwnedPage {
    /// The page.
    pub fn as_page(&self) -> Page<'_> {
        let len = self.blocks.page_len(self.kind);
        Page {
            kind: self.kind,
            number: self.number,
            blocks: self.blocks,
            bytes: self.bytes.get(..len).unwrap_or(&self.bytes),
        }
    }
}

impl From<Page<'_>> for OwnedPage {
    fn from(page: Page<'_>) -> Self {
        Self {
            kind: page.kind,
            number: page.number,
            blocks: page.blocks,
            bytes: core::array::from_fn(|at| page.bytes.get(at).copied().unwrap_or(0)),
        }
    }
}

impl fmt::Debug for OwnedPage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_page().fmt(f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for OwnedPage {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.as_page().format(f);
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for OwnedPage {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_page().serialize(serializer)
    }
}

common_wire::data! {
    /// A setting that an operator changed.
    #[derive(Copy, Eq)]
    pub struct JournalEntry<'a> {
        /// When, as the page has it. [`Page::time`] gives it only if it is a real time.
        pub time: LocalTime,
        /// The setting's index and type, whose coding is undocumented.
        pub parameter: u16,
        /// The four bytes of its value before.
        pub old_value: Bytes<'a>,
        /// The four bytes of its value after.
        pub new_value: Bytes<'a>,
    }
}

impl Emit for JournalEntry<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.bytes(&self.time.to_bytes()?)?;
        writer.le(self.parameter)?;
        writer.padded("the old value's length", self.old_value.as_bytes(), 4)?;
        writer.padded("the new value's length", self.new_value.as_bytes(), 4)
    }
}
