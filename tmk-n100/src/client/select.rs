//! Which pages an archive walk reads.

use core::cmp::Ordering;

use common_wire::{BuildError, LocalTime};

use super::archive::{CALENDAR, Calendar};
use crate::catalog::{ArchiveKind, MonthlyDay};
use crate::message::{Blocks, Direction, FindPage};

/// Which pages of an archive to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Select {
    /// Every page.
    All,
    /// This many of the newest pages.
    Last(u32),
    /// The pages of whole days, from the first to the second. The times of day are ignored.
    Dates(LocalTime, LocalTime),
    /// The pages from the one whose period holds the first time, up to the second time.
    Times(LocalTime, LocalTime),
}

/// What an archive walk reads: by default every block, oldest first.
///
/// A selection by date gives every page that bears one of its dates, in the order in which they were
/// written. A clock that was wrong leaves such pages anywhere, so the walk reads the date of every
/// page in the ring, unless it may [`assume_in_order`](Self::assume_in_order). A page without a real
/// date is delivered if it lies beside the selected pages, or where they would be. A monthly page is
/// selected by the days that it covers: see [`MonthlyDay`].
#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub(super) kind: ArchiveKind,
    pub(super) select: Select,
    pub(super) direction: Direction,
    pub(super) blocks: Blocks,
    pub(super) is_in_order: bool,
    pub(super) resume: Option<u16>,
    /// Present if the selection is by time. Firmware that never makes one links no calendar code.
    pub(super) calendar: Option<&'static Calendar>,
}

impl Query {
    /// Reads the pages of `kind` that `select` names.
    #[inline]
    pub const fn new(kind: ArchiveKind, select: Select) -> Self {
        Self {
            kind,
            select,
            direction: Direction::Forward,
            blocks: Blocks::empty(),
            is_in_order: false,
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

    /// Takes the dates to rise from page to page. A selection by date then starts where the
    /// calculator's search says, and ends at the first page beyond it. That spares reading every
    /// date, and **misses pages without a word** if the clock has ever been wrong.
    #[inline]
    pub const fn assume_in_order(self) -> Self {
        Self {
            is_in_order: true,
            ..self
        }
    }

    /// From the [`position`](super::Archive::position) of an earlier walk in the same direction.
    /// That is a place in the ring, so it holds only until the calculator overwrites it. To read
    /// what is new, use [`since`](crate::link::Stream::since), which notices that.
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
    fn span(&self, monthly_day: Option<MonthlyDay>) -> Option<(LocalTime, LocalTime)> {
        let (from, to) = self.bounds()?;
        let monthly_day = monthly_day.unwrap_or_default();
        Some(match self.kind {
            ArchiveKind::Hourly => (from.at(from.hour, 0, 0), to),
            ArchiveKind::Daily => (from.at(0, 0, 0), to),
            ArchiveKind::Monthly => (monthly_day.page_of(from), monthly_day.page_of(to)),
            _ => (from, to),
        })
    }

    pub(super) fn check(&self) -> Result<(), BuildError> {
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

    /// Whether the walk meets a page of this `time` before the selection, within it or beyond it.
    pub(super) fn side(&self, time: LocalTime, monthly_day: Option<MonthlyDay>) -> Ordering {
        let side = match self.span(monthly_day) {
            Some((from, _)) if time < from => Ordering::Less,
            Some((_, to)) if time > to => Ordering::Greater,
            _ => Ordering::Equal,
        };
        if self.direction == Direction::Forward {
            side
        } else {
            side.reverse()
        }
    }

    /// The search that finds a page near the start of the selection.
    ///
    /// A search gives any page of the nearest date, so the date lies just outside the selection.
    /// Only the hourly archive promises a day's first page.
    pub(super) fn search(&self, monthly_day: Option<MonthlyDay>) -> Option<FindPage> {
        let (from, to) = self.span(monthly_day)?;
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
    pub(super) fn may_start_at(&self, found: LocalTime, monthly_day: Option<MonthlyDay>) -> bool {
        let is_forward = self.direction == Direction::Forward;
        // The page may be any of its day, or of its month.
        let nearest = match (self.kind, is_forward) {
            (ArchiveKind::Monthly, _) => LocalTime::date(found.year, found.month, 1),
            (_, true) => found.at(23, 59, 59),
            (_, false) => found,
        };
        let is_before = nearest.is_valid() && self.side(nearest, monthly_day) == Ordering::Less;
        self.finds_its_start() || is_before
    }

    fn finds_its_start(&self) -> bool {
        self.kind == ArchiveKind::Hourly && self.direction == Direction::Forward
    }
}
