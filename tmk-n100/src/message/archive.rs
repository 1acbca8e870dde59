//! Functions 0x41 and 0x42: reading an archive's pages, and finding one by its date.

use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, Emit, Item, List, LocalTime, ParseError, Reader, Seq, Writer};

use super::{CommonBlock, Fault, Page, Refusal, SystemBlock, function};
use crate::catalog::{ArchiveKind, System};

/// The length of a page of the operator journal, and of the fault archive.
pub(super) const ENTRY_LEN: usize = 16;

const BACKWARD: u8 = 0x01;

common_wire::flags! {
    /// The blocks of an hourly, daily or monthly page.
    pub struct Blocks: u8 {
        COMMON = 0x08 => "common",
        SYSTEM_1 = 0x10 => "system 1",
        SYSTEM_2 = 0x20 => "system 2",
        SYSTEM_3 = 0x40 => "system 3",
        SYSTEM_4 = 0x80 => "system 4",
    }
}

impl Blocks {
    /// The block of one heat system.
    #[inline]
    pub const fn system(system: System) -> Self {
        Self::from_bits_retain(Self::SYSTEM_1.bits() << system.index())
    }

    /// How many bytes these blocks take in a page of `kind`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub const fn page_len(self, kind: ArchiveKind) -> usize {
        if !kind.has_blocks() {
            return ENTRY_LEN;
        }
        let bits = self.bits() as usize;
        let systems = (bits >> 4 & 1) + (bits >> 5 & 1) + (bits >> 6 & 1) + (bits >> 7);
        (bits >> 3 & 1) * CommonBlock::len(kind) + systems * SystemBlock::len(kind)
    }

    /// The first of these blocks, or none.
    #[inline]
    pub(crate) const fn first(self) -> Self {
        let bits = self.bits() & Self::all().bits();
        Self::from_bits_retain(bits & bits.wrapping_neg())
    }

    /// Where `block` lies in a page of `kind` that has these blocks.
    #[inline]
    pub(crate) fn place(self, block: Self, kind: ArchiveKind) -> Option<core::ops::Range<usize>> {
        let start =
            Self::from_bits_retain(self.bits() & block.bits().wrapping_sub(1)).page_len(kind);
        (kind.has_blocks() && self.contains(block)).then_some(start..start + block.page_len(kind))
    }
}

impl ArchiveKind {
    /// Whether this archive's pages are made of [`Blocks`].
    #[inline]
    pub const fn has_blocks(self) -> bool {
        matches!(self, Self::Hourly | Self::Daily | Self::Monthly)
    }

    #[inline]
    pub(crate) fn checked(self) -> Result<u8, BuildError> {
        BuildError::check_range("the archive type", self.code().into(), 0, 4).map(|()| self.code())
    }
}

common_wire::data! {
    /// The order in which pages are read.
    #[derive(Copy, Default, Eq)]
    pub enum Direction {
        /// Oldest first.
        #[default]
        Forward,
        /// Newest first.
        Backward,
    }

    /// Function 0x41: reads pages. The reply leaves out the blocks and the pages that do not fit.
    #[derive(Copy, Eq)]
    pub struct ReadPages {
        /// The archive.
        pub kind: ArchiveKind,
        /// Which way to go from the first page.
        pub direction: Direction,
        /// The blocks, in an archive that has them.
        pub blocks: Blocks,
        /// The first page's place in the ring.
        pub page: u16,
        /// How many pages.
        pub count: u8,
    }

    /// The reply to [`ReadPages`].
    pub struct Pages<'a> {
        /// The archive.
        pub kind: ArchiveKind,
        /// The order of the pages.
        pub direction: Direction,
        /// The blocks that each page has.
        pub blocks: Blocks,
        /// The page to ask for next.
        pub next: u16,
        /// The pages, numbered on from the request's without a wrap.
        pub pages: Seq<'a, Page<'a>, ReadPages>,
    }

    /// Function 0x42: finds the page for a date.
    #[derive(Copy, Eq)]
    pub struct FindPage {
        /// The archive.
        pub kind: ArchiveKind,
        /// The date. Its time of day is not sent.
        pub date: LocalTime,
    }

    /// The reply to [`FindPage`].
    #[derive(Copy, Eq)]
    pub struct FoundPage {
        /// The archive.
        pub kind: ArchiveKind,
        /// The date that was asked for, or the nearest that the archive has.
        pub date: LocalTime,
        /// Its page; in the hourly archive, that of the day's first hour.
        pub page: u16,
    }
}

impl ReadPages {
    /// Reads the five bytes that a request and its reply both begin with.
    #[inline]
    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        let &[kind, mask, low, high, count] = reader.array("archive header")?;
        Ok(Self {
            kind: ArchiveKind::from_code(kind),
            direction: if mask & BACKWARD == 0 {
                Direction::Forward
            } else {
                Direction::Backward
            },
            blocks: Blocks::from_bits_retain(mask & !BACKWARD),
            page: u16::from_le_bytes([low, high]),
            count,
        })
    }

    #[inline]
    fn write(&self, data: &mut Writer<'_>) -> Result<(), BuildError> {
        let mask = self.blocks.bits() & !BACKWARD | u8::from(self.direction == Direction::Backward);
        let [low, high] = self.page.to_le_bytes();
        data.bytes(&[self.kind.checked()?, mask, low, high, self.count])
    }
}

impl Operation<Refusal> for ReadPages {
    type Reply<'a> = Pages<'a>;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        if self.count == 0 || self.blocks.page_len(self.kind) == 0 {
            return Err(BuildError::Invalid(
                "a request needs at least one page and one block",
            ));
        }
        self.write(data)?;
        Ok(Call::new(function::READ_PAGES, Effect::Read))
    }

    #[inline]
    fn reply<'a>(&self, data: &'a [u8]) -> Result<Pages<'a>, Fault> {
        let mut reader = Reader::new(data);
        let Self {
            kind,
            direction,
            blocks,
            page: next,
            count,
        } = Self::read(&mut reader)?;
        ParseError::check_equal("archive type", self.kind.code(), kind.code())?;
        ParseError::check_equal("direction", self.direction as u8, direction as u8)?;
        if kind.has_blocks() && !self.blocks.contains(blocks & Blocks::all()) {
            return Err(ParseError::Mismatch {
                field: "block mask",
                expected: self.blocks.bits().into(),
                found: blocks.bits().into(),
            }
            .into());
        }
        if count > self.count {
            return Err(ParseError::Count {
                field: "pages",
                expected: self.count.into(),
                found: count.into(),
            }
            .into());
        }
        let pages = List::sized(
            &mut reader,
            count.into(),
            blocks.page_len(kind),
            Self { blocks, ..*self },
            "pages",
        )?
        .into();
        reader.finish()?;
        Ok(Pages {
            kind,
            direction,
            blocks,
            next,
            pages,
        })
    }
}

impl<'a> Item<'a, ReadPages> for Page<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, rest: &mut ReadPages) -> Result<Self, ParseError> {
        let bytes = reader.take(rest.blocks.page_len(rest.kind), "page")?;
        let page = Page::new(rest.kind, rest.page, rest.blocks, bytes)?;
        rest.page = rest
            .page
            .wrapping_add_signed(if rest.direction == Direction::Forward {
                1
            } else {
                -1
            });
        Ok(page)
    }
}

impl Pages<'_> {
    /// The most bytes of pages that one reply holds.
    pub const MAX_DATA_LEN: usize = 256;

    pub(crate) const HEADER_LEN: usize = 5;

    /// The length of a reply's data, which has no byte count; `None` if no reply has this header.
    #[inline]
    pub(crate) fn data_len(kind: u8, mask: u8, count: u8) -> Option<usize> {
        let kind = ArchiveKind::from_code(kind);
        let len = usize::from(count).saturating_mul(Blocks::from_bits_retain(mask).page_len(kind));
        (kind.checked().is_ok() && len <= Self::MAX_DATA_LEN).then(|| Self::HEADER_LEN + len)
    }
}

impl Emit for Pages<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let Self {
            kind,
            direction,
            blocks,
            next: page,
            ..
        } = *self;
        let len = blocks.page_len(kind);
        BuildError::check_range(
            "the length of the pages",
            self.pages.len().saturating_mul(len.max(2)),
            0,
            Self::MAX_DATA_LEN,
        )?;
        ReadPages {
            kind,
            direction,
            blocks,
            page,
            count: self.pages.len() as u8,
        }
        .write(writer)?;
        self.pages.clone().try_for_each(|page| {
            BuildError::check_range("the length of a page", page.as_bytes().len(), len, len)?;
            writer.bytes(page.as_bytes())
        })
    }
}

impl FindPage {
    pub(crate) const REPLY_LEN: usize = 6;

    #[inline]
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        let &[kind, year, month, day] = reader.array("archive type and date")?;
        Ok(Self {
            kind: ArchiveKind::from_code(kind),
            date: LocalTime::from_bytes([year, month, day, 0, 0, 0]),
        })
    }
}

impl Operation<Refusal> for FindPage {
    type Reply<'a> = FoundPage;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        let [year, month, day, ..] = self.date.to_bytes()?;
        data.bytes(&[self.kind.checked()?, year, month, day])?;
        Ok(Call::new(function::FIND_PAGE, Effect::Read))
    }

    #[inline]
    fn reply(&self, data: &[u8]) -> Result<FoundPage, Fault> {
        let mut reader = Reader::new(data);
        let Self { kind, date } = Self::read(&mut reader)?;
        ParseError::check_equal("archive type", self.kind.code(), kind.code())?;
        match *reader.rest() {
            [low, high] | [_, low, high] => Ok(FoundPage {
                kind,
                date,
                page: u16::from_le_bytes([low, high]),
            }),
            _ => Err(ParseError::Length {
                field: "the reply",
                expected: Self::REPLY_LEN,
                found: data.len(),
            }
            .into()),
        }
    }
}

impl Emit for FoundPage {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        FindPage {
            kind: self.kind,
            date: self.date,
        }
        .request(writer)?;
        writer.le(self.page)
    }
}
