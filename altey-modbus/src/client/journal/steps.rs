//! A journal walk's way from one step to the next.

use core::ops::Range;

use common_wire::link::{Gap, GapCause};
use common_wire::saturating_usize;

use super::ascent::{Ascent, Expected, span};
use super::descent::{Descent, Pin, Pinned};
use super::descriptor::Owner;
use super::pager::{Ask, Batch, Pager};
use super::{Journal, KINDS, MIN_PROBE_WIDTH, Step};
use crate::catalog::JournalKind;
use crate::message::JournalInfo;

/// A guess at the length of a brief record, which holds up to 383 events.
const BRIEF_LEN: usize = 64;

impl Journal<'_> {
    /// Takes the journal's state, which fixes the records to read.
    pub(super) fn begin(&mut self, info: JournalInfo) {
        let query = self.query;
        self.info = Some(info);
        self.capacity = info.capacity.max(info.count);
        self.top = (0, info.last_number);
        self.pages = Pager::new(
            query.kind,
            query.is_brief,
            saturating_usize(info.record_size.raw()),
        );
        let has_brief_form = matches!(query.kind, JournalKind::Events | JournalKind::Messages);
        let is_large = !query.is_brief && self.pages.in_frame(self.room) < MIN_PROBE_WIDTH;
        self.probes = (has_brief_form && is_large).then(|| Pager::new(query.kind, true, BRIEF_LEN));

        let newest = self.newest();
        let number = newest.map(|newest| newest.number);
        let total = info.count.saturating_sub(query.skip).min(query.limit);
        self.step = match (query.after, self.resumed) {
            // Numbers begin with 0, so a poller may start there before any record exists.
            (Some(after), _) if after > 0 && number < Some(after) => Step::Others { next: 0 },
            (Some(after), _) if number <= Some(after) => Step::End,
            (_, Some(Expected::After(last))) if newest == Some(last) => Step::End,
            (_, Some(Expected::After(_) | Expected::At(_))) if newest.is_none() => {
                self.lose(GapCause::Cleared);
                Step::End
            }
            _ if total == 0 => Step::End,
            _ => {
                self.progress.total = total;
                match query.skip {
                    0 => self.after_top(),
                    skip => Step::Top(self.pin(skip)),
                }
            }
        };
        self.skip_own_journal();
    }

    fn pin(&self, index: u32) -> Pin {
        let newest = self.info.map_or(0, |info| info.last_number);
        Pin::new(index, newest, self.prober().in_frame(self.room))
    }

    /// The pager for requests that only look for numbers.
    pub(super) fn prober(&self) -> &Pager {
        self.probes.as_ref().unwrap_or(&self.pages)
    }

    /// The least number that the walk wants.
    fn floor(&self) -> u64 {
        match (self.resumed, self.query.after) {
            (Some(Expected::After(last)), _) => last.number.saturating_add(1),
            (Some(Expected::At(next)), _) => next.number,
            (_, Some(after)) => after.saturating_add(1),
            _ => 0,
        }
    }

    /// Takes another journal's information, or its lack, in the search for the number of `after`.
    pub(super) fn take_other(&mut self, next: usize, other: Option<JournalInfo>) {
        let newest = other
            .filter(|info| info.count > 0)
            .map(|info| info.last_number);
        self.step = if newest >= self.query.after {
            Step::End
        } else {
            Step::Others { next: next + 1 }
        };
        self.skip_own_journal();
    }

    /// Moves [`Step::Others`] on to a journal that can be asked, or ends it.
    fn skip_own_journal(&mut self) {
        let Step::Others { next } = &mut self.step else {
            return;
        };
        *next += usize::from(KINDS.get(*next) == Some(&self.query.kind));
        if *next < KINDS.len() {
            return;
        }
        self.lose(GapCause::Cleared);
        if self.reports_gaps {
            self.query = self.query.whole();
            self.resumed = Some(Expected::Oldest);
            self.step = Step::Info;
        } else {
            self.step = Step::BeyondNewest;
        }
    }

    pub(super) fn take_pinned(&mut self, pinned: Pinned) {
        self.step = match (&self.step, pinned) {
            (_, Pinned::NotYet) => return,
            (Step::Top(_), Pinned::Overwritten) => self.end_overwritten(),
            (Step::Top(_), Pinned::At { number, .. }) if number < self.floor() => {
                self.progress.total = 0;
                Step::End
            }
            (Step::Top(_), Pinned::At { index, number }) => {
                self.top = (index, number);
                self.after_top()
            }
            (_, Pinned::At { index, number }) => self.ascend(Some((index, number))),
            (_, Pinned::Overwritten) => self.ascend(None),
        };
    }

    /// The step once the newest record to read is known.
    fn after_top(&self) -> Step {
        let (index, number) = self.top;
        let end = self.query.skip.saturating_add(self.query.limit);
        match (self.query.is_oldest_first, self.query.limit) {
            (false, _) => Step::Down(Descent::new(index, number)),
            (true, 1) => self.ascend(Some(self.top)),
            (true, _) if end < self.held() => Step::Bottom(self.pin(end.saturating_sub(1))),
            (true, _) => self.ascend(None),
        }
    }

    /// How many records the journal held when the walk began.
    pub(super) fn held(&self) -> u32 {
        self.info.map_or(0, |info| info.count)
    }

    /// Reads oldest first, from the index and number of `bottom` if a limit has set them.
    fn ascend(&self, bottom: Option<(u32, u64)>) -> Step {
        let floor = self.floor();
        let expected = self.resumed.unwrap_or(match floor {
            0 => Expected::Oldest,
            _ => Expected::From(floor),
        });
        let mut ascent = Ascent::new(floor, self.top.1, expected, self.held(), self.capacity);
        ascent.narrow(self.info.map_or(0, |info| info.last_number));
        if let Some((index, number)) = bottom {
            ascent.start_at(index, number);
        }
        Step::Up(ascent)
    }

    /// Who a kept descriptor must belong to; `None` if none is kept.
    pub(super) fn owner(&self) -> Option<Owner> {
        let info = self.info.filter(|_| self.query.keeps_descriptor)?;
        Some(Owner::new(self.query.kind, self.device?, &info))
    }

    fn left(&self) -> u32 {
        self.progress.total.saturating_sub(self.progress.done)
    }

    pub(super) fn ask_down(&self, descent: &Descent) -> Ask {
        let mut wanted = self.left();
        if self.query.after.is_some() {
            // The end is known only when it comes, so replies grow slowly, and little is read past it.
            let safe = (self.progress.done / 8).max(self.pages.in_frame(self.room));
            let numbers = descent
                .ceiling()
                .map_or(0, |ceiling| span(self.floor(), ceiling));
            wanted = wanted.min(safe).min(numbers);
        }
        descent.ask(wanted, self.capacity, &self.pages, self.room)
    }

    pub(super) fn ask_up(&self, ascent: &Ascent) -> Ask {
        ascent.ask(self.left(), &self.pages, self.prober(), self.room)
    }

    /// Takes records on the way down, and gives the positions of those to deliver.
    pub(super) fn take_down(&mut self, mut descent: Descent, batch: &Batch<'_>) -> Range<u32> {
        let floor = self.floor();
        let fresh = descent.take(batch);
        let count = batch
            .count_from(floor)
            .saturating_sub(fresh.start)
            .min(self.left());
        let done = self.progress.done.saturating_add(count);
        let is_past_after = self.query.after.is_some() && descent.ceiling() < Some(floor);
        self.step = if is_past_after {
            self.progress.total = done;
            Step::End
        } else if done >= self.progress.total {
            let is_whole = self.held() >= self.capacity && done < self.query.limit;
            if self.query.after.is_some() && is_whole {
                self.lose(GapCause::Overtaken);
            }
            Step::End
        } else if descent.is_over(self.capacity) {
            self.end_overwritten()
        } else {
            Step::Down(descent)
        };
        fresh.start..fresh.start.saturating_add(count)
    }

    fn end_overwritten(&mut self) -> Step {
        if !self.is_total_exact() {
            self.lose(GapCause::Overwritten);
        }
        Step::End
    }

    /// Goes on after `ascent` has taken a reply, which has `count` records to deliver.
    pub(super) fn continue_up(&mut self, mut ascent: Ascent, count: u32) {
        let loss = ascent.loss.take();
        if let Some(cause) = loss {
            self.lose(cause);
        }
        self.after_gap = ascent.first;
        let is_cleared = loss == Some(GapCause::Cleared);
        if is_cleared && self.reports_gaps {
            // What the journal holds now has nothing to do with what was counted.
            self.resumed = Some(Expected::Oldest);
            self.progress.total = self.progress.done.saturating_add(self.capacity);
        }
        let done = self.progress.done.saturating_add(count);
        if !self.is_total_exact() {
            let most = done.saturating_add(ascent.most_left());
            self.progress.total = self.progress.total.min(most).max(done);
        }
        let is_over = ascent.is_over || (is_cleared && !self.reports_gaps);
        self.step = if is_over { Step::End } else { Step::Up(ascent) };
    }

    /// Whether the journal's information tells how many records the walk should deliver.
    fn is_total_exact(&self) -> bool {
        self.query.after.is_none() && self.resumed.is_none()
    }

    /// Notes missing records. Those at one place are one gap, with the first cause.
    pub(super) fn lose(&mut self, cause: GapCause) {
        let gap = Gap::new(cause, None);
        self.gap = self.gap.or(Some(gap));
        self.unreported = self.unreported.or(Some(gap));
    }

    /// At the end, counts the missing records if it can. Gives the gap if none was known before.
    pub(super) fn count_losses(&mut self) -> Option<Gap> {
        if !self.is_total_exact() {
            return None;
        }
        let known = self.gap;
        let cause = known.map_or(GapCause::Overwritten, |gap| gap.cause);
        let missed = self.left();
        self.gap = (missed > 0).then_some(Gap::new(cause, Some(missed)));
        self.gap.filter(|_| known.is_none())
    }
}
