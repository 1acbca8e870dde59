//! Which pages an archive walk reads.

use core::cmp::Ordering;

use common_wire::link::{Call, Operation};
use common_wire::{BuildError, LocalTime, Writer};

use crate::catalog::ArchiveKind;
use crate::message::{Blocks, Direction, FindPage, FoundPage, Page};

/// Which pages of an archive to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Select {
    /// Every page.
    All,
    /// The newest so many.
    Last(u32),
    /// The pages of whole days, from the first to the second. The times of day are ignored.
    Dates(LocalTime, LocalTime),
    /// The pages from the one whose period holds the first time, up to the second time.
    Times(LocalTime, LocalTime),
}

/// What an archive walk reads: by default every block, oldest first.
///
/// A selection by date takes the pages to be in order of time, and ends at the first beyond it.
/// Where the clock has been set back, read by count instead. A page whose date is no real one
/// cannot be placed, so it is delivered wherever the walk meets it.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub(super) kind: ArchiveKind,
    pub(super) select: Select,
    pub(super) direction: Direction,
    pub(super) blocks: Blocks,
    pub(super) resume: Option<u16>,
    /// Present if the selection is by time. Firmware that never makes one links no calendar code.
    pub(super) calendar: Option<&'static Calendar>,
}

/// What a walk needs to select by time.
#[derive(Debug)]
pub(super) struct Calendar {
    pub check: fn(&Query) -> Result<(), BuildError>,
    /// Appends the search for a place to start, if there is one to make.
    pub search: fn(&Query, &mut Writer<'_>) -> Option<Call>,
    /// The search's reply, if a walk may start at its page.
    pub found: fn(&Query, &[u8]) -> Option<FoundPage>,
    /// Whether a page has the date that the search gave.
    pub has_date: fn(Page<'_>, LocalTime) -> bool,
    /// Whether a walk meets a page before the selection, within it or after it.
    pub place: fn(&Query, Page<'_>) -> Ordering,
}

const CALENDAR: Calendar = Calendar {
    check: Query::check,
    search: |query, data| query.search()?.request(data).ok(),
    found: |query, data| {
        let found = query.search()?.reply(data).ok()?;
        query.may_start_at(found.date).then_some(found)
    },
    has_date: |page, date| {
        let is_monthly = page.kind() == ArchiveKind::Monthly;
        page.time().is_some_and(|time| {
            (time.year, time.month) == (date.year, date.month)
                && (time.day == date.day || is_monthly)
        })
    },
    place: |query, page| query.place(page.time()),
};

impl Query {
    /// Reads the pages of `kind` that `select` names.
    #[inline]
    pub const fn new(kind: ArchiveKind, select: Select) -> Self {
        Self {
            kind,
            select,
            direction: Direction::Forward,
            blocks: Blocks::empty(),
            resume: None,
            calendar: match select {
                Select::All | Select::Last(_) => None,
                _ => Some(&CALENDAR),
            },
        }
        .blocks(Blocks::all())
    }

    /// In this order.
    #[inline]
    pub const fn direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }

    /// Only these blocks, and always the common one, which has the time.
    #[inline]
    pub const fn blocks(self, blocks: Blocks) -> Self {
        let blocks = if self.kind.has_blocks() {
            blocks.intersection(Blocks::all()).union(Blocks::COMMON)
        } else {
            Blocks::empty()
        };
        Self { blocks, ..self }
    }

    /// From the [`position`](super::Archive::position) of an earlier walk in the same direction.
    /// That is a place in the ring, so it holds only until the calculator overwrites it.
    #[inline]
    pub const fn resume(self, position: u16) -> Self {
        Self {
            resume: Some(position),
            ..self
        }
    }

    /// The first and the last time that were asked for, if the selection is by time.
    #[inline]
    fn bounds(&self) -> Option<(LocalTime, LocalTime)> {
        match self.select {
            Select::Dates(from, to) => Some((from.at(0, 0, 0), to.at(23, 59, 59))),
            Select::Times(from, to) => Some((from, to)),
            _ => None,
        }
    }

    /// The first and the last time that a page may have.
    #[inline]
    fn span(&self) -> Option<(LocalTime, LocalTime)> {
        let (from, to) = self.bounds()?;
        let from = match self.kind {
            ArchiveKind::Hourly => from.at(from.hour, 0, 0),
            ArchiveKind::Daily => from.at(0, 0, 0),
            ArchiveKind::Monthly => LocalTime::date(from.year, from.month, 1),
            _ => from,
        };
        Some((from, to))
    }

    fn check(&self) -> Result<(), BuildError> {
        match self.bounds() {
            Some(_) if self.kind == ArchiveKind::Faults => {
                Err(BuildError::Invalid("fault pages have no known date"))
            }
            Some((from, to)) if from > to || !from.is_valid() || !to.is_valid() => Err(
                BuildError::Invalid("expected two real dates, the earlier first"),
            ),
            _ => Ok(()),
        }
    }

    fn place(&self, time: Option<LocalTime>) -> Ordering {
        let place = match (self.span(), time.filter(|time| time.is_valid())) {
            (Some((from, _)), Some(time)) if time < from => Ordering::Less,
            (Some((_, to)), Some(time)) if time > to => Ordering::Greater,
            _ => Ordering::Equal,
        };
        if self.direction == Direction::Forward {
            place
        } else {
            place.reverse()
        }
    }

    /// The search that finds a page near the start of the selection.
    ///
    /// A search gives any page of the nearest date, so the date lies just outside the selection.
    /// Only the hourly archive promises a day's first page.
    fn search(&self) -> Option<FindPage> {
        let (from, to) = self.span()?;
        let is_monthly = self.kind == ArchiveKind::Monthly;
        let (year, month, day) = match self.direction {
            _ if self.finds_its_start() => (from.year, from.month, from.day),
            Direction::Forward if from.day > 1 => (from.year, from.month, from.day - 1),
            Direction::Forward if from.month > 1 => {
                (from.year, from.month - 1, if is_monthly { 1 } else { 28 })
            }
            Direction::Forward => (
                from.year.wrapping_sub(1),
                12,
                if is_monthly { 1 } else { 31 },
            ),
            Direction::Backward if !is_monthly && to.day < to.days_in_month() => {
                (to.year, to.month, to.day + 1)
            }
            Direction::Backward if to.month < 12 => (to.year, to.month + 1, 1),
            Direction::Backward => (to.year.wrapping_add(1), 1, 1),
        };
        (2000..=2099).contains(&year).then_some(FindPage {
            kind: self.kind,
            date: LocalTime::date(year, month, day),
        })
    }

    /// Whether a walk that starts at the page `found` by the search misses no page.
    fn may_start_at(&self, found: LocalTime) -> bool {
        let is_forward = self.direction == Direction::Forward;
        // The page may be any of its day, or of its month.
        let nearest = match (self.kind, is_forward) {
            (ArchiveKind::Monthly, _) => LocalTime::date(found.year, found.month, 1),
            (_, true) => found.at(23, 59, 59),
            (_, false) => found,
        };
        self.finds_its_start() || self.place(Some(nearest)) == Ordering::Less
    }

    fn finds_its_start(&self) -> bool {
        self.kind == ArchiveKind::Hourly && self.direction == Direction::Forward
    }
}
