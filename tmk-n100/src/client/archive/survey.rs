//! Finding where an archive's dates jump.

use core::cmp::Ordering;
use core::fmt;

use common_wire::link::{Call, Cursor, Gap, Lend, Procedure, Progress, Resume, Since, Walk};
use common_wire::{LocalTime, Writer};

use super::bookmark::period;
use super::{Archive, NewPages};
use crate::catalog::ArchiveKind;
use crate::client::Query;
use crate::message::{Direction, Fault, Page, Refusal};

/// The most pages in a reply.
const MAX_BATCH_LEN: usize = 16;

common_wire::data! {
    /// Two neighbouring pages whose dates do not follow on: the calculator was off, or its clock
    /// was set. In the journal, only a step back is one.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub struct Jump {
        /// The archive.
        pub kind: ArchiveKind,
        /// The place in the ring of the page that was written later.
        pub page: u16,
        /// The time of the page that was written earlier.
        pub from: LocalTime,
        /// The time of the page that was written later.
        pub to: LocalTime,
        /// How many hours, days or months between them have no page there. `None` if the dates go
        /// back or repeat.
        pub missing: Option<u32>,
    }
}

/// What a [`Survey`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Finding<'a> {
    /// A page of the selection.
    Page(Page<'a>),
    /// A jump within the selection, into it, out of it or over it. It may come a few pages early.
    Jump(Jump),
}

/// An [`Archive`] walk that also reports each [`Jump`] of the dates, with no more requests.
#[derive(Clone, Debug)]
pub struct Survey<W = Archive> {
    /// The last page that had a date, with its place in the ring.
    last: Option<(u16, LocalTime)>,
    /// How many pages without a date have been delivered since.
    undated: u32,
    /// The jumps that are yet to be given, each at the index of its page in the batch.
    jumps: [Option<Jump>; MAX_BATCH_LEN],
    walk: W,
}

/// The walks that a survey can watch. No other crate can name it.
pub trait Watched: Walk<Refusal = Refusal> {
    /// The walk that fetches the pages.
    fn archive(&mut self) -> &mut Archive;

    /// [`Walk::item`], with its type known.
    fn page(&mut self) -> Result<Option<Page<'_>>, Fault>;
}

impl Watched for Archive {
    fn archive(&mut self) -> &mut Archive {
        self
    }

    fn page(&mut self) -> Result<Option<Page<'_>>, Fault> {
        self.item(&[])
    }
}

impl Watched for NewPages {
    fn archive(&mut self) -> &mut Archive {
        &mut self.archive
    }

    fn page(&mut self) -> Result<Option<Page<'_>>, Fault> {
        self.item(&[])
    }
}

impl Survey {
    /// Reads what `query` names.
    pub const fn new(query: Query) -> Self {
        Self::over(Archive::new(query))
    }

    /// The walk beneath, which has the position.
    pub const fn archive(&self) -> &Archive {
        &self.walk
    }
}

impl<W> Survey<W> {
    const fn over(walk: W) -> Self {
        Self {
            last: None,
            undated: 0,
            jumps: [None; MAX_BATCH_LEN],
            walk,
        }
    }
}

impl Archive {
    /// The jump from the `last` dated page that the walk met to the `next`, if there is one and it
    /// touches the selection. There were `undated` pages between them.
    fn jump(&self, last: (u16, LocalTime), next: (u16, LocalTime), undated: u32) -> Option<Jump> {
        let ((_, from), (page, to)) = match self.query.direction {
            Direction::Forward => (last, next),
            Direction::Backward => (next, last),
        };
        let side = |time| self.query.side(time, self.monthly_day());
        if side(from) == side(to) && side(to) != Ordering::Equal {
            return None;
        }
        let kind = self.query.kind;
        let missing = match period(kind, from).zip(period(kind, to)) {
            Some((from, to)) => to.checked_sub(from + 1),
            None => (from <= to).then_some(0),
        };
        let missing = missing.map(|periods| periods.saturating_sub(undated));
        (missing != Some(0)).then_some(Jump {
            kind,
            page,
            from,
            to,
            missing,
        })
    }
}

impl<W: Watched> Procedure for Survey<W> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.jumps.iter().any(Option::is_some) {
            return Ok(None);
        }
        self.walk.request(data)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.walk.reply(data)?;
        let archive = self.walk.archive();
        let met = core::mem::take(&mut archive.met);
        for (index, jump) in (0..).zip(&mut self.jumps) {
            if met >> index & 1 == 0 {
                continue;
            }
            let page = archive.batch.page(index)?;
            let Some(time) = page.time() else {
                self.undated += archive.ready >> index & 1;
                continue;
            };
            let next = (page.number(), time);
            let last = self.last.replace(next);
            *jump = last.and_then(|last| archive.jump(last, next, self.undated));
            self.undated = 0;
        }
        Ok(())
    }

    fn limit_frames(&mut self, max_frame_len: usize) {
        self.walk.limit_frames(max_frame_len);
    }
}

impl<'a, W> Lend<'a> for Survey<W> {
    type Item = Finding<'a>;
}

impl<W: Watched> Walk for Survey<W> {
    fn item<'a>(&'a mut self, _: &'a [u8]) -> Result<Option<Finding<'a>>, Fault> {
        match self.jumps.iter_mut().find_map(Option::take) {
            Some(jump) => Ok(Some(Finding::Jump(jump))),
            None => Ok(self.walk.page()?.map(Finding::Page)),
        }
    }

    fn progress(&self) -> Progress {
        self.walk.progress()
    }

    fn gap(&self) -> Option<Gap> {
        self.walk.gap()
    }
}

impl Resume for Survey {
    type Since = Survey<NewPages>;

    fn since(self, cursor: Option<Cursor>) -> Survey<NewPages> {
        Survey::over(self.walk.since(cursor))
    }
}

impl Since for Survey<NewPages> {
    fn cursor(&self) -> Option<Cursor> {
        self.walk.cursor()
    }
}

impl fmt::Display for Jump {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { page, from, to, .. } = self;
        let Some(missing) = self.missing else {
            return if from == to {
                write!(f, "the date {to} comes twice, at page {page}")
            } else {
                write!(f, "the dates jump back from {from} to {to}, at page {page}")
            };
        };
        let unit = match self.kind {
            ArchiveKind::Hourly => "hour",
            ArchiveKind::Daily => "day",
            _ => "month",
        };
        let plural = if missing == 1 { "" } else { "s" };
        write!(
            f,
            "the dates jump from {from} to {to}, at page {page}: a gap of {missing} {unit}{plural}"
        )
    }
}
