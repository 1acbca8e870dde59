//! Selecting pages by date.
//!
//! Any page may have any date, so the walk looks at them all. Outside the span it *skims*: it
//! asks for common blocks alone, which hold the dates. From a page within the span it reads whole
//! pages, until one lies outside again.

use core::cmp::Ordering;

use common_wire::link::{Call, Operation};
use common_wire::modbus::Exception;
use common_wire::{BuildError, LocalTime, Writer};

use super::{Archive, Course, Phase, Verdict};
use crate::catalog::{ArchiveKind, MonthlyDay, holding};
use crate::client::{Get, Query};
use crate::message::{Fault, FoundPage, Refusal};

/// A reply's data, or why there is none.
type Reply<'a> = Result<&'a [u8], Fault>;

/// The steps that only a selection by date takes. A walk reaches them through its query, so
/// firmware that never makes such a selection links none of them.
#[derive(Debug)]
pub(in crate::client) struct Calendar {
    pub(super) check: fn(&Query) -> Result<(), BuildError>,
    pub(super) begin: fn(&mut Archive),
    pub(super) request: fn(&mut Archive, &mut Writer<'_>) -> Result<Option<Call>, BuildError>,
    pub(super) reply: fn(&mut Archive, Reply<'_>) -> Result<(), Fault>,
    pub(super) judge: fn(&mut Archive, u32) -> Result<Verdict, Fault>,
}

pub(in crate::client) const CALENDAR: Calendar = Calendar {
    check: Query::check,
    begin: Archive::begin_by_date,
    request: Archive::prepare,
    reply: Archive::take_preparation,
    judge: Archive::judge,
};

/// What a selection by date remembers from page to page.
#[derive(Clone, Debug)]
pub(super) struct Sieve {
    pub is_skimming: bool,
    pub monthly_day: Option<MonthlyDay>,
    /// Whether the last dated page lay before the span, in it or beyond it, in the walk's direction.
    side: Ordering,
    /// The first page beyond the span since the last one in it.
    first_beyond: Option<u16>,
    /// How many pages without a date have been passed since the last dated one. They are fetched
    /// after all if the next dated page shows that they may lie in the span.
    undated: u32,
    /// A start that a search gave, until its page is seen to have the date that the search gave: a
    /// search reply's two forms cannot always be told apart.
    leap: Option<Leap>,
}

#[derive(Clone, Copy, Debug)]
struct Leap {
    date: LocalTime,
    skipped: u32,
}

impl Sieve {
    pub const NEW: Self = Self {
        is_skimming: false,
        monthly_day: None,
        side: Ordering::Equal,
        first_beyond: None,
        undated: 0,
        leap: None,
    };

    pub fn is_start_in_doubt(&self) -> bool {
        self.leap.is_some()
    }

    /// Where a later walk misses nothing. After the end, it may be one for a later span.
    pub fn position(&self, course: &Course) -> u16 {
        match self.first_beyond {
            Some(page) if course.left() == 0 => page,
            _ => course.page_behind(self.undated),
        }
    }

    /// Learns that the next pages are lost, and says whether they may have been selected.
    pub fn lose_pages(&mut self) -> bool {
        self.undated = 0;
        self.side != Ordering::Greater
    }
}

impl Archive {
    fn begin_by_date(&mut self) {
        self.sieve.is_skimming = !self.query.is_in_order;
        if self.query.resume.is_none() {
            self.sieve.side = Ordering::Less;
        }
        if self.query.kind == ArchiveKind::Monthly {
            self.phase = Phase::MonthlyDay;
        } else {
            self.search_or_read();
        }
    }

    fn search_or_read(&mut self) {
        let may_leap = self.query.is_in_order && self.query.resume.is_none();
        self.phase = if may_leap && self.course.left() > 0 {
            Phase::Search
        } else {
            Phase::Pages
        };
    }

    /// Appends a request that must go before the next for pages, if there is one.
    fn prepare(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, BuildError> {
        if self.phase == Phase::MonthlyDay {
            return Get(holding::MONTHLY_ARCHIVE_DAY).request(data).map(Some);
        }
        if self.phase == Phase::Search
            && let Some(search) = self.query.search(self.sieve.monthly_day)
        {
            return search.request(data).map(Some);
        }
        self.phase = Phase::Pages;
        // The ring's end counts as a page beyond the span.
        if self.course.left() == 0 && self.sieve.undated > 0 && self.sieve.side == Ordering::Less {
            self.return_to_undated();
        }
        Ok(None)
    }

    fn take_preparation(&mut self, data: Reply<'_>) -> Result<(), Fault> {
        // The walk can do without either answer.
        let data = match data {
            Err(Fault::Refused(refusal)) if is_final(refusal) => None,
            other => Some(other?),
        };
        if self.phase == Phase::MonthlyDay {
            let day = data.map(|data| Get(holding::MONTHLY_ARCHIVE_DAY).reply(data));
            self.sieve.monthly_day = day.transpose()?.map(MonthlyDay);
            self.search_or_read();
            return Ok(());
        }
        self.phase = Phase::Pages;
        let search = self.query.search(self.sieve.monthly_day);
        if let Some((search, data)) = search.zip(data)
            && let Ok(found) = search.reply(data)
        {
            self.leap_to(found);
        }
        Ok(())
    }

    /// Starts at the page that a search has found, if that is safe.
    fn leap_to(&mut self, FoundPage { page, date, .. }: FoundPage) {
        let depth = self.course.left();
        let is_held = self.course.ordinal(page).is_some_and(|it| it < depth);
        if is_held
            && self.query.may_start_at(date, self.sieve.monthly_day)
            && self.course.resume(page).is_ok()
        {
            self.total = self.course.left();
            let skipped = depth - self.total;
            self.sieve.leap = Some(Leap { date, skipped });
        }
    }

    fn judge(&mut self, index: u32) -> Result<Verdict, Fault> {
        let page = self.batch.page(index)?;
        let (number, time) = (page.number(), page.time());
        let (is_empty, is_whole) = (page.is_empty(), page.blocks() == self.query.blocks);

        if let Some(leap) = self.sieve.leap.take()
            && !time.is_some_and(|time| self.is_same_date(time, leap.date))
        {
            self.course.go_back(leap.skipped);
            self.total += leap.skipped;
            return Ok(Verdict::Replan);
        }
        let side = match time {
            Some(time) => self.query.side(time, self.sieve.monthly_day),
            None if !is_empty && self.sieve.side == Ordering::Equal => Ordering::Equal,
            None => {
                self.sieve.undated += u32::from(!is_empty || self.sieve.undated > 0);
                return Ok(Verdict::Pass);
            }
        };
        if self.sieve.undated > 0 && side != self.sieve.side {
            self.return_to_undated();
            return Ok(Verdict::Replan);
        }
        self.sieve.undated = 0;
        self.sieve.side = side;
        self.sieve.is_skimming = side != Ordering::Equal && !self.query.is_in_order;
        Ok(match side {
            Ordering::Less => Verdict::Pass,
            Ordering::Equal if is_whole => {
                self.sieve.first_beyond = None;
                Verdict::Deliver
            }
            Ordering::Equal => Verdict::Replan,
            Ordering::Greater if self.query.is_in_order => {
                self.course.stop();
                Verdict::Replan
            }
            Ordering::Greater => {
                self.sieve.first_beyond.get_or_insert(number);
                Verdict::Pass
            }
        })
    }

    /// Goes back to the pages without a date, to read them as a part of the span.
    fn return_to_undated(&mut self) {
        self.course.go_back(self.sieve.undated);
        self.sieve.undated = 0;
        self.sieve.side = Ordering::Equal;
        self.sieve.is_skimming = false;
    }

    fn is_same_date(&self, time: LocalTime, date: LocalTime) -> bool {
        let is_same_day = time.day == date.day || self.query.kind == ArchiveKind::Monthly;
        time.year == date.year && time.month == date.month && is_same_day
    }
}

/// Whether the calculator itself has refused, and would again.
pub(super) fn is_final(refusal: Refusal) -> bool {
    use Exception::{Acknowledge, Busy, GatewayNoResponse, GatewayPathUnavailable};
    match refusal {
        Refusal::Exception(Acknowledge | Busy | GatewayNoResponse | GatewayPathUnavailable) => {
            false
        }
        Refusal::Exception(_) => true,
        Refusal::Gprs(_) => false,
    }
}
