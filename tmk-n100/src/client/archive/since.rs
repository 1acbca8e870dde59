//! Reading only what is new.

use common_wire::Writer;
use common_wire::link::{
    Call, Cursor, Gap, GapCause, Lend, Operation, Procedure, Progress, Resume, Since, Walk,
};

use super::bookmark::{self, Anchor, Bookmark};
use super::dates::is_final;
use super::{Archive, Phase};
use crate::catalog::holding;
use crate::client::{Get, Query, Select};
use crate::message::{Blocks, Direction, Fault, Page, ReadPages, Refusal};

/// An [`Archive`] walk that keeps a cursor, from [`since`](crate::link::Stream::since).
///
/// It reads the serial number and the ring's pointers, and sees that the cursor's page is still the
/// same. Then it delivers the pages after that one, whatever their dates and the query's selection.
/// The query's blocks hold, and may change between walks.
///
/// ```
/// use tmk_n100::catalog::ArchiveKind::Hourly;
/// use tmk_n100::client::{Query, Select};
/// use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
/// use tmk_n100::{Client, Error, sim};
///
/// let clock = VirtualClock::new();
/// let link = Wire::new(&clock, sim::calculator(1), Faults::default()).link();
/// let mut calculator = Client::new(link, 1);
///
/// let mut stored = None;
/// for expected in [24, 2] {
///     let mut pages = calculator.archive(Query::new(Hourly, Select::Last(24))).since(stored);
///     let mut count = 0;
///     loop {
///         match pages.next() {
///             Ok(Some(_page)) => count += 1,
///             Ok(None) => break,
///             Err(Error::Gap(gap)) => eprintln!("{gap}"),
///             Err(error) => return Err(error.into()),
///         }
///     }
///     stored = pages.cursor();
///     assert_eq!(count, expected);
///     calculator.link().port().device().storage().add_pages(Hourly, 2);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct NewPages {
    step: Step,
    /// The serial number, or 0.
    device: u32,
    cursor: Option<Cursor>,
    /// Whether the cursor's page has been found empty before.
    was_page_empty: bool,
    /// A gap before the first page. It waits for that page, so that the cursor can hold on to it.
    opening_gap: Option<Gap>,
    /// There is no opening gap after all if the first page is of this period.
    awaited_period: Option<u64>,
    last_gap: Option<Gap>,
    pub(super) archive: Archive,
}

/// What the next request asks for.
#[derive(Clone, Copy, Debug)]
enum Step {
    SerialNumber,
    Ring(Bookmark),
    /// The cursor's page.
    Compare(Bookmark),
    Pages,
    /// A page for the first cursor to hold on to, where the selection had none.
    Anchor(u16),
}

impl Resume for Archive {
    type Since = NewPages;

    fn since(self, cursor: Option<Cursor>) -> NewPages {
        let mut query = self.query;
        if cursor.is_some() {
            query = Query::new(query.kind, Select::All).blocks(query.blocks);
        } else if query.direction == Direction::Backward {
            // A position on the way back says nothing of where to start forward.
            query.resume = None;
        }
        let mut archive = Self::new(query.direction(Direction::Forward));
        archive.is_polled = true;
        NewPages {
            step: Step::SerialNumber,
            device: 0,
            cursor,
            was_page_empty: false,
            opening_gap: None,
            awaited_period: None,
            last_gap: None,
            archive,
        }
    }
}

impl NewPages {
    fn bookmark(&self) -> Result<Option<Bookmark>, Fault> {
        let read = |cursor| Bookmark::read(cursor, self.archive.query.kind);
        Ok(self.cursor.map(read).transpose()?)
    }

    fn keep(&mut self, bookmark: Bookmark) {
        self.cursor = Some(bookmark.cursor(self.archive.query.kind));
    }

    /// The request for as much of `page` as a cursor's mark covers.
    fn marked_part(&self, page: u16) -> ReadPages {
        ReadPages {
            kind: self.archive.query.kind,
            direction: Direction::Forward,
            blocks: self.archive.query.blocks & Blocks::COMMON,
            page,
            count: 1,
        }
    }

    fn parse_marked_part<'a>(&self, page: u16, data: &'a [u8]) -> Result<Page<'a>, Fault> {
        let request = self.marked_part(page);
        let page = request.reply(data)?.pages.next();
        page.filter(|page| !page.as_bytes().is_empty())
            .ok_or(Fault::NoProgress)
    }

    fn take_serial_number(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.device = match data {
            Err(Fault::Refused(refusal)) if is_final(refusal) => 0,
            other => Get(holding::SERIAL_NUMBER).reply(other?)?,
        };
        self.step = self.bookmark()?.map_or(Step::Pages, Step::Ring);
        Ok(())
    }

    /// Judges the cursor as far as the serial number and the pointers can.
    fn compare_ring(&mut self, bookmark: Bookmark) -> Result<(), Fault> {
        let ring = self.archive.course.ring();
        if self.device == 0 {
            self.device = bookmark.device;
        }
        let is_other_device = bookmark.device != 0 && bookmark.device != self.device;
        if is_other_device || bookmark.page.max(bookmark.head) > ring.size {
            self.start_over(GapCause::Replaced);
        } else if ring.depth() < bookmark.depth {
            self.start_over(GapCause::Cleared);
        } else if bookmark.anchor != Anchor::Loose {
            self.step = Step::Compare(bookmark);
        } else if bookmark.is_within(ring) {
            self.go_on(bookmark)?;
        } else {
            self.start_over(self.cause_of_change());
        }
        Ok(())
    }

    /// Judges the cursor by what its page holds now.
    fn compare_page(&mut self, bookmark: Bookmark, page: Page<'_>) -> Result<(), Fault> {
        let ring = self.archive.course.ring();
        let ordinal = self.archive.course.ordinal(bookmark.page);
        let is_held = ordinal.is_some_and(|ordinal| ordinal < ring.depth().into());
        // The page has only just left a full ring, and the next is the oldest.
        let is_spare = !is_held && ring.depth() == ring.size && bookmark.anchor == Anchor::After;
        let is_same = bookmark::mark(&page) == bookmark.mark;

        if is_same && (is_held || is_spare) {
            return self.go_on(bookmark);
        }
        if page.is_empty() && is_held && !self.was_page_empty {
            // It may have left the ring since the pointers were read.
            self.was_page_empty = true;
            self.read_ring_again(bookmark);
            return Ok(());
        }
        // A page that was written anew would not be empty, so this one has only gone bad.
        if page.is_empty() && is_held && bookmark.is_within(ring) {
            return self.go_on(bookmark);
        }
        if page.is_empty() && is_spare {
            self.awaited_period = Some(bookmark.period.wrapping_add(1));
        }
        self.start_over(self.cause_of_change());
        Ok(())
    }

    fn read_ring_again(&mut self, bookmark: Bookmark) {
        self.archive.phase = Phase::Ring;
        self.step = Step::Ring(bookmark);
    }

    /// Only a full ring overwrites its pages.
    fn cause_of_change(&self) -> GapCause {
        let ring = self.archive.course.ring();
        if ring.depth() == ring.size {
            GapCause::Overtaken
        } else {
            GapCause::Cleared
        }
    }

    fn go_on(&mut self, bookmark: Bookmark) -> Result<(), Fault> {
        let course = &mut self.archive.course;
        course.resume(bookmark.next_page(course.ring().size))?;
        self.archive.total = course.left();
        self.keep(Bookmark {
            device: self.device,
            ..bookmark
        });
        self.step = Step::Pages;
        Ok(())
    }

    /// Goes on from the oldest page, after a gap.
    fn start_over(&mut self, cause: GapCause) {
        self.opening_gap = Some(Gap::new(cause, None));
        self.step = Step::Pages;
    }

    /// The page before the walk's end, if the walk has ended without a cursor.
    fn missing_anchor(&self) -> Option<u16> {
        let Archive { course, .. } = &self.archive;
        let is_needed =
            self.cursor.is_none() && self.archive.ready == 0 && self.archive.missed == 0;
        let has_page = course.next_page() != course.ring().tail;
        (is_needed && has_page).then(|| course.page_behind(1))
    }

    /// A bookmark at the walk's end, which holds on to no page.
    fn loose_end(&self) -> Bookmark {
        let Archive { course, .. } = &self.archive;
        let page = if course.is_overrun() {
            course.ring().tail
        } else {
            course.next_page()
        };
        Bookmark::loose(page, course.ring(), self.device)
    }

    /// The gap before the `next` page, or before the end.
    fn take_gap(&mut self, next: Option<Bookmark>) -> Option<Gap> {
        let mut loss = self.archive.gap();
        self.archive.missed = 0;
        if self.archive.course.is_overrun() {
            loss = loss.map(|gap| Gap::new(gap.cause, None));
        }
        let awaited = self.awaited_period.take();
        let follows_on = awaited.is_some() && awaited == next.map(|next| next.period);
        self.opening_gap.take().filter(|_| !follows_on).or(loss)
    }
}

impl Procedure for NewPages {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let page = match self.step {
            Step::SerialNumber => {
                self.archive.query.kind.checked()?;
                self.bookmark()?;
                return Ok(Some(Get(holding::SERIAL_NUMBER).request(data)?));
            }
            Step::Ring(_) => return self.archive.request(data),
            Step::Compare(bookmark) => bookmark.page,
            Step::Anchor(page) => page,
            Step::Pages => {
                let call = self.archive.request(data)?;
                let (None, Some(page)) = (call, self.missing_anchor()) else {
                    return Ok(call);
                };
                self.step = Step::Anchor(page);
                page
            }
        };
        Ok(Some(self.marked_part(page).request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match self.step {
            Step::SerialNumber => self.take_serial_number(data),
            Step::Ring(bookmark) => {
                self.archive.reply(data)?;
                self.compare_ring(bookmark)
            }
            Step::Compare(bookmark) => {
                if data.is_err() {
                    // The pointers will be old when the caller asks again.
                    self.read_ring_again(bookmark);
                }
                let page = self.parse_marked_part(bookmark.page, data?)?;
                self.compare_page(bookmark, page)
            }
            Step::Pages => self.archive.reply(data),
            Step::Anchor(page) => {
                let page = self.parse_marked_part(page, data?)?;
                let ring = self.archive.course.ring();
                self.keep(if page.is_empty() {
                    self.loose_end()
                } else {
                    Bookmark::at(Anchor::After, &page, ring, self.device)
                });
                self.step = Step::Pages;
                Ok(())
            }
        }
    }

    fn limit_frames(&mut self, max_frame_len: usize) {
        self.archive.limit_frames(max_frame_len);
    }
}

impl<'a> Lend<'a> for NewPages {
    type Item = Page<'a>;
}

impl Walk for NewPages {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Page<'a>>, Fault> {
        let ring = self.archive.course.ring();
        let before = |page| Bookmark::at(Anchor::Before, &page, ring, self.device);
        let next = self.archive.peek()?.map(before);
        if let Some(gap) = self.take_gap(next) {
            self.keep(next.unwrap_or_else(|| self.loose_end()));
            if self.archive.course.cause_of_loss() == GapCause::Cleared {
                // The ring that the walk was laid through is gone.
                *self = Archive::new(self.archive.query).since(self.cursor);
            }
            self.last_gap = Some(gap);
            return Err(Fault::Gap(gap));
        }
        match next {
            Some(next) => self.keep(Bookmark {
                anchor: Anchor::After,
                ..next
            }),
            None if self.cursor.is_none() => self.keep(self.loose_end()),
            None => {}
        }
        self.archive.item(data)
    }

    fn progress(&self) -> Progress {
        self.archive.progress()
    }

    /// The last gap that was reported.
    fn gap(&self) -> Option<Gap> {
        self.last_gap
    }
}

impl Since for NewPages {
    fn cursor(&self) -> Option<Cursor> {
        self.cursor
    }
}
