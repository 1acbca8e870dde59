//! Walking an archive's ring.

use core::cmp::Ordering;

use common_wire::link::{Call, Lend, Operation, Procedure, Progress, Walk};
use common_wire::modbus::OVERHEAD;
use common_wire::{BuildError, LocalTime, ParseError, Writer};

use super::{Get, Query, Select};
use crate::catalog::{ArchiveKind, Ring, view};
use crate::message::{Blocks, Direction, Fault, FoundPage, Page, Pages, ReadPages, Refusal};

/// A daily or monthly page with every block.
const MAX_PAGE_LEN: usize = Blocks::all().page_len(ArchiveKind::Daily);

/// The bytes of a reply's frame besides its pages.
const REPLY_OVERHEAD: usize = OVERHEAD + Pages::HEADER_LEN;

/// Reads whole pages, asking again for the blocks that a reply left out, and passing over empty
/// ones. Pages that are written while it runs are left for the next walk.
#[derive(Clone, Debug)]
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub struct Archive {
    query: Query,
    phase: Phase,
    tail: u32,
    /// One more than the ring's size.
    cells: u32,
    /// The pages yet to be fetched, counted from the oldest.
    first: u32,
    end: u32,
    total: u32,
    request: ReadPages,
    /// A bit for each page of the last reply that is yet to be delivered.
    ready: u32,
    /// The blocks of the current page that are in `assembly`.
    gathered: Blocks,
    /// The most bytes of pages in a reply.
    max_data_len: u16,
    assembly: [u8; MAX_PAGE_LEN],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Ring,
    Search,
    /// The first page after a search must have the date that the search gave, or the walk starts
    /// over from the ring's end: a search reply's two forms cannot always be told apart.
    Confirm {
        date: LocalTime,
        depth: u32,
    },
    Pages,
    Over,
}

impl Archive {
    /// Reads what `query` names.
    #[inline]
    pub const fn new(query: Query) -> Self {
        let Query {
            kind,
            direction,
            blocks,
            ..
        } = query;
        Self {
            query,
            phase: Phase::Ring,
            tail: 0,
            cells: 0,
            first: 0,
            end: 0,
            total: 0,
            request: ReadPages {
                kind,
                direction,
                blocks,
                page: 0,
                count: 0,
            },
            ready: 0,
            gathered: Blocks::empty(),
            max_data_len: Pages::MAX_DATA_LEN as u16,
            assembly: [0; MAX_PAGE_LEN],
        }
    }

    /// The page that comes next, for [`Query::resume`]. After a forward walk, that is where the next
    /// new page will be. `None` until the walk has found its start.
    pub fn position(&self) -> Option<u16> {
        match self.phase {
            Phase::Ring | Phase::Search | Phase::Confirm { .. } => self.query.resume,
            _ if self.ready != 0 => Some(self.step(self.request.page, self.ready.trailing_zeros())),
            _ => Some(self.cursor()),
        }
    }

    fn is_forward(&self) -> bool {
        self.query.direction == Direction::Forward
    }

    /// A number below twice the ring's cells, as a place in it.
    fn wrap(&self, place: u32) -> u32 {
        place.checked_sub(self.cells).unwrap_or(place)
    }

    /// The page `count` on from `page`, in the walk's direction.
    fn step(&self, page: u16, count: u32) -> u16 {
        self.wrap(
            u32::from(page)
                + if self.is_forward() {
                    count
                } else {
                    self.cells.saturating_sub(count)
                },
        ) as u16
    }

    /// The next page to fetch.
    fn cursor(&self) -> u16 {
        let (age, back) = if self.is_forward() {
            (self.first, 0)
        } else {
            (self.end, 1)
        };
        self.step(self.wrap(self.tail + age) as u16, back)
    }

    /// How many pages `page` is after the oldest.
    fn ordinal(&self, page: u16) -> Option<u32> {
        (u32::from(page) < self.cells).then(|| self.wrap(u32::from(page) + self.cells - self.tail))
    }

    fn start_at(&mut self, ordinal: u32) {
        if self.is_forward() {
            self.first = ordinal;
        } else {
            self.end = self.wrap(ordinal + 1);
        }
        self.total = self.left();
    }

    fn left(&self) -> u32 {
        if matches!(self.phase, Phase::Over) {
            0
        } else {
            self.end.saturating_sub(self.first)
        }
    }

    fn take_ring(&mut self, ring: Ring) -> Result<(), Fault> {
        let pointer = ring.tail.max(ring.head);
        if pointer > ring.size {
            return Err(ParseError::Invalid {
                field: "ring pointer",
                found: pointer.into(),
            }
            .into());
        }
        (self.tail, self.cells) = (ring.tail.into(), u32::from(ring.size) + 1);
        let depth = self.ordinal(ring.head).unwrap_or(0);
        let count = if let Select::Last(count) = self.query.select {
            count
        } else {
            depth
        };
        (self.first, self.end) = (depth.saturating_sub(count), depth);
        self.total = self.left();
        if let Some(position) = self.query.resume {
            // A finished walk stands one page beyond either end.
            let is_held = |&ordinal: &u32| {
                if self.is_forward() {
                    ordinal <= depth
                } else {
                    self.wrap(ordinal + 1) <= depth
                }
            };
            let ordinal = self.ordinal(position).filter(is_held);
            self.start_at(
                ordinal.ok_or(BuildError::Invalid("the position is not in the archive"))?,
            );
        }
        self.phase = if self.query.resume.is_none() && depth > 0 {
            Phase::Search
        } else {
            Phase::Pages
        };
        Ok(())
    }

    /// The first of the current page's missing blocks, as many as a reply holds. A reply that has
    /// all that was asked for says exactly which page it is, and one that was cut does not.
    fn next_blocks(&self) -> Blocks {
        let mut blocks = self.query.blocks.difference(self.gathered);
        let mut last = Blocks::SYSTEM_4.bits();
        while last != 0 && blocks.page_len(self.query.kind) > self.max_data_len.into() {
            let fewer = Blocks::from_bits_retain(blocks.bits() & !last);
            if !fewer.is_empty() {
                blocks = fewer;
            }
            last >>= 1;
        }
        blocks
    }

    fn plan(&mut self) -> Result<(), BuildError> {
        let page = self.cursor();
        let blocks = self.next_blocks();
        // No request crosses the wrap, since the specification does not say what that does.
        let before_wrap = if self.is_forward() {
            self.cells - u32::from(page)
        } else {
            u32::from(page) + 1
        };
        let most = if blocks == self.query.blocks {
            self.left().min(before_wrap)
        } else {
            1
        };
        let (len, mut count) = (blocks.page_len(self.query.kind), 1);
        let available = usize::from(self.max_data_len);
        if len > available {
            let error = BuildError::NoRoom {
                needed: len,
                available,
            };
            return Err(error.within(REPLY_OVERHEAD));
        }
        while count < most && (count as usize + 1) * len <= available {
            count += 1;
        }
        self.request = ReadPages {
            blocks,
            page,
            count: count as u8,
            ..self.request
        };
        Ok(())
    }

    fn take_pages(&mut self, data: &[u8]) -> Result<(), Fault> {
        let Pages {
            blocks,
            next,
            mut pages,
            ..
        } = self.request.reply(data)?;
        let (kind, wanted) = (self.query.kind, self.query.blocks);
        let (blocks, count) = (blocks.intersection(wanted), pages.len() as u32);
        if count == 0 || (blocks.is_empty() && kind.has_blocks()) {
            return Err(Fault::NoProgress);
        }
        // A calculator leaves out the last blocks, so a part without the first is another page's.
        if kind.has_blocks() && !blocks.contains(self.request.blocks.first()) {
            return Err(ParseError::Mismatch {
                field: "block mask",
                expected: self.request.blocks.bits().into(),
                found: blocks.bits().into(),
            }
            .into());
        }
        // Nothing else in a reply says which page it is. After part of a page, either is likely.
        let expected = self.step(self.request.page, count);
        if next != self.request.page || blocks == wanted {
            ParseError::check_equal("next page", expected, next)?;
        }
        if blocks != wanted {
            let mut bytes = pages.next().map_or(&[][..], |page| page.as_bytes()).iter();
            for block in (3..8)
                .map(|bit| Blocks::from_bits_retain(1 << bit))
                .filter(|&block| blocks.contains(block))
            {
                let place = wanted
                    .place(block, kind)
                    .and_then(|place| self.assembly.get_mut(place));
                place
                    .unwrap_or_default()
                    .iter_mut()
                    .zip(&mut bytes)
                    .for_each(|(to, from)| *to = *from);
            }
            self.gathered |= blocks;
            if self.gathered != wanted {
                return Ok(());
            }
        }
        if let Phase::Confirm { date, depth } = core::mem::replace(&mut self.phase, Phase::Pages)
            && let Some(calendar) = self.query.calendar
            && !(calendar.has_date)(self.page(0, data)?, date)
        {
            (self.first, self.end, self.total) = (0, depth, depth);
            return Ok(());
        }
        for index in 0..if blocks == wanted { count } else { 1 } {
            let page = self.page(index, data)?;
            match self.query.calendar.map_or(Ordering::Equal, |calendar| {
                (calendar.place)(&self.query, page)
            }) {
                Ordering::Less => {}
                Ordering::Equal => self.ready |= u32::from(!page.is_empty()) << index,
                Ordering::Greater => {
                    self.phase = Phase::Over;
                    break;
                }
            }
            if self.is_forward() {
                self.first += 1
            } else {
                self.end -= 1
            }
        }
        Ok(())
    }

    /// Page `index` of the last reply, or the page that was put together from several.
    fn page<'a>(&'a self, index: u32, data: &'a [u8]) -> Result<Page<'a>, ParseError> {
        let Query { kind, blocks, .. } = self.query;
        let len = blocks.page_len(kind);
        let (source, start) = if self.gathered.is_empty() {
            (data, Pages::HEADER_LEN + index as usize * len)
        } else {
            (&self.assembly[..], 0)
        };
        Page::new(
            kind,
            self.step(self.request.page, index),
            blocks,
            source.get(start..start + len).unwrap_or_default(),
        )
    }
}

impl Procedure for Archive {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        match self.phase {
            Phase::Ring => {
                self.query.kind.checked()?;
                self.query
                    .calendar
                    .map_or(Ok(()), |calendar| (calendar.check)(&self.query))?;
                return Ok(Some(Get(view::RINGS).request(data)?));
            }
            Phase::Search => match self
                .query
                .calendar
                .and_then(|calendar| (calendar.search)(&self.query, data))
            {
                Some(call) => return Ok(Some(call)),
                None => self.phase = Phase::Pages,
            },
            _ => {}
        }
        if self.ready != 0 || self.left() == 0 {
            return Ok(None);
        }
        if self.gathered == self.query.blocks {
            self.gathered = Blocks::empty();
        }
        self.plan()?;
        Ok(Some(self.request.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let data = match data {
            Err(Fault::Refused(Refusal::Exception(_))) if matches!(self.phase, Phase::Search) => {
                &[]
            }
            other => other?,
        };
        match self.phase {
            Phase::Ring => self.take_ring(
                Get(view::RINGS)
                    .reply(data)?
                    .ring(self.query.kind)
                    .ok_or(Fault::NoValue)?,
            ),
            Phase::Search => {
                // Without a safe place to start, the walk starts at the ring's end and passes over more.
                self.phase = Phase::Pages;
                if let Some(FoundPage { page, date, .. }) = self
                    .query
                    .calendar
                    .and_then(|calendar| (calendar.found)(&self.query, data))
                    && let Some(ordinal) = self.ordinal(page).filter(|&ordinal| ordinal < self.end)
                {
                    self.phase = Phase::Confirm {
                        date,
                        depth: self.end,
                    };
                    self.start_at(ordinal);
                }
                Ok(())
            }
            _ => self.take_pages(data),
        }
    }

    fn limit_frames(&mut self, max_frame_len: usize) {
        let len = max_frame_len.saturating_sub(REPLY_OVERHEAD);
        self.max_data_len = len.min(Pages::MAX_DATA_LEN) as u16;
    }
}

impl<'a> Lend<'a> for Archive {
    type Item = Page<'a>;
}

impl Walk for Archive {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Page<'a>>, Fault> {
        let Some(index) =
            core::num::NonZeroU32::new(self.ready).map(|ready| ready.trailing_zeros())
        else {
            return Ok(None);
        };
        self.ready &= self.ready - 1;
        Ok(Some(self.page(index, data)?))
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self
                .total
                .saturating_sub(self.left() + self.ready.count_ones()),
            total: self.total,
        }
    }
}
