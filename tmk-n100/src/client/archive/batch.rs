//! The pages that a walk has in hand: those of one reply, or one page from several replies.

use common_wire::link::Operation;
use common_wire::modbus::OVERHEAD;
use common_wire::{BuildError, ParseError};

use super::Course;
use crate::catalog::ArchiveKind;
use crate::message::{Blocks, Direction, Fault, Page, Pages, ReadPages};

/// The bytes of a reply's frame besides its pages.
const REPLY_OVERHEAD: usize = OVERHEAD + Pages::HEADER_LEN;

#[derive(Clone, Debug)]
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub(super) struct Batch {
    /// The blocks of a whole page.
    blocks: Blocks,
    /// Those that have come of a page that is not yet whole.
    gathered: Blocks,
    /// How many whole pages there are.
    len: u8,
    request: ReadPages,
    /// The most bytes of pages in a reply.
    max_data_len: u16,
    bytes: [u8; Page::MAX_LEN],
}

impl Batch {
    pub const fn new(kind: ArchiveKind, direction: Direction) -> Self {
        Self {
            blocks: Blocks::empty(),
            gathered: Blocks::empty(),
            len: 0,
            request: ReadPages {
                kind,
                direction,
                blocks: Blocks::empty(),
                page: 0,
                count: 0,
            },
            max_data_len: Pages::MAX_DATA_LEN as u16,
            bytes: [0; Page::MAX_LEN],
        }
    }

    pub fn limit_frames(&mut self, max_frame_len: usize) {
        let len = max_frame_len.saturating_sub(REPLY_OVERHEAD);
        self.max_data_len = len.min(Pages::MAX_DATA_LEN) as u16;
    }

    /// The request for the next pages of `course`, or for the next part of one.
    pub fn plan(&mut self, course: &Course, blocks: Blocks) -> Result<ReadPages, BuildError> {
        self.blocks = blocks;
        let part = self.next_blocks();
        let needed = part.page_len(self.request.kind);
        let available = usize::from(self.max_data_len);
        if needed > available {
            return Err(BuildError::NoRoom { needed, available }.within(REPLY_OVERHEAD));
        }
        let most = if part == blocks {
            course.left_before_wrap()
        } else {
            1
        };
        // Counted up, since the smallest cores cannot divide.
        let mut count = 1;
        while count < most && (count + 1) * needed as u32 <= available as u32 {
            count += 1;
        }
        self.request.blocks = part;
        self.request.page = course.next_page();
        self.request.count = count as u8;
        Ok(self.request)
    }

    /// The first of the current page's missing blocks, as many as a reply holds. A reply that has
    /// all that was asked for says exactly which page it is, and one that was cut does not.
    fn next_blocks(&self) -> Blocks {
        let mut blocks = self.blocks.difference(self.gathered);
        let mut last = Blocks::SYSTEM_4.bits();
        while last != 0 && blocks.page_len(self.request.kind) > self.max_data_len.into() {
            let fewer = Blocks::from_bits_retain(blocks.bits() & !last);
            if !fewer.is_empty() {
                blocks = fewer;
            }
            last >>= 1;
        }
        blocks
    }

    /// Takes a reply, and says whether the batch is now whole.
    pub fn take(&mut self, course: &Course, data: &[u8]) -> Result<bool, Fault> {
        let reply = self.request.reply(data)?;
        let blocks = reply.blocks & self.blocks;
        self.check(&reply, blocks, course)?;
        let pages = data.get(Pages::HEADER_LEN..).unwrap_or_default();
        if blocks == self.blocks {
            copy(pages, &mut self.bytes);
            self.len = reply.pages.len() as u8;
            return Ok(true);
        }
        self.gather(blocks, pages);
        if self.gathered != self.blocks {
            return Ok(false);
        }
        self.gathered = Blocks::empty();
        self.len = 1;
        Ok(true)
    }

    /// Fails unless `reply`, which has `blocks`, brings the pages that were asked for.
    fn check(&self, reply: &Pages<'_>, blocks: Blocks, course: &Course) -> Result<(), Fault> {
        let has_blocks = self.request.kind.has_blocks();
        let count = reply.pages.len() as u32;
        if count == 0 || (has_blocks && blocks.is_empty()) {
            return Err(Fault::NoProgress);
        }
        // A calculator leaves out the last blocks, so a part without the first is another page's.
        if has_blocks && !blocks.contains(self.request.blocks.first()) {
            return Err(ParseError::Mismatch {
                field: "block mask",
                expected: self.request.blocks.bits().into(),
                found: blocks.bits().into(),
            }
            .into());
        }
        // Nothing else in a reply says which page it is. After a reply that was cut, either is likely.
        if reply.next != self.request.page || blocks == self.request.blocks {
            let expected = course.step(self.request.page, count);
            ParseError::check_equal("next page", expected, reply.next)?;
        }
        Ok(())
    }

    /// Puts each of `blocks`, with which `part` begins, in its place in the page.
    fn gather(&mut self, blocks: Blocks, part: &[u8]) {
        let kind = self.request.kind;
        let mut rest = blocks;
        while !rest.is_empty() {
            let block = rest.first();
            if let Some(from) = blocks.place(block, kind).and_then(|at| part.get(at))
                && let Some(place) = self.blocks.place(block, kind)
                && let Some(to) = self.bytes.get_mut(place)
            {
                copy(from, to);
            }
            rest = rest.difference(block);
        }
        self.gathered |= blocks;
    }

    pub fn len(&self) -> u32 {
        self.len.into()
    }

    /// The place in the ring of page `index`. No batch crosses the wrap.
    pub fn number(&self, index: u32) -> u16 {
        match self.request.direction {
            Direction::Forward => self.request.page.wrapping_add(index as u16),
            Direction::Backward => self.request.page.wrapping_sub(index as u16),
        }
    }

    pub fn page(&self, index: u32) -> Result<Page<'_>, ParseError> {
        let len = self.blocks.page_len(self.request.kind);
        let start = index as usize * len;
        // `Page::new` refuses what lies outside the buffer, by its length.
        let bytes = self.bytes.get(start..start + len).unwrap_or_default();
        Page::new(self.request.kind, self.number(index), self.blocks, bytes)
    }

    pub fn has_empty_page(&self) -> bool {
        (0..self.len()).any(|index| self.page(index).is_ok_and(|page| page.is_empty()))
    }
}

fn copy(from: &[u8], to: &mut [u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}
