//! Going from older records to newer ones, while new ones move every index on.
//!
//! Numbers have gaps, so a reply does not show by itself that its oldest record is the next one.
//! Records are delivered only once they are *joined* to those before them, by one of these:
//!
//! - The next older record is seen: in the same reply, or later at the next index.
//! - The number is the least that is still wanted.
//! - The record is the journal's oldest.
//!
//! A *probe* is one frame that looks for the join. One comes just before each long reply, so that
//! few records can arrive in between and spoil it.

use core::ops::Range;

use common_wire::link::GapCause;

use super::pager::{Ask, Batch, Pager, Room, Stamp};

/// How many replies may pass without a record to deliver. Halving any journal takes far fewer.
const MAX_TRIES: u8 = 100;

/// What the join must look like if nothing is lost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expected {
    /// The walk begins with whatever is oldest.
    Oldest,
    /// No record from this number on has been overwritten.
    From(u64),
    /// This record comes just before.
    After(Stamp),
    /// This record is the next.
    At(Stamp),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Move {
    /// Probes where the join is expected.
    Probe,
    /// Probes half way between `low` and `high`.
    Bisect,
    /// Asks how many records the journal holds.
    Count,
    /// Reads as many records as it can, down to the join.
    Page,
}

/// A record, and where it was last seen. By now its index may be greater.
#[derive(Clone, Copy)]
struct Sighting {
    index: u32,
    stamp: Stamp,
}

#[derive(Clone, Copy)]
pub(super) struct Ascent {
    /// The least and the greatest number that is still wanted.
    floor: u64,
    ceiling: u64,
    expected: Expected,
    /// Whether a join has been found in this walk.
    has_begun: bool,
    /// The journal holds at least so many.
    pub held: u32,
    capacity: u32,
    /// The record at or above the floor that was seen last.
    low: Option<Sighting>,
    /// Where the first record below the floor is expected, or the journal's end.
    high: u32,
    next: Move,
    /// How far past `low` to look when the join has moved beyond `high`.
    stride: u32,
    /// How far a page reaches past `high`. It is zero until the journal is seen to grow.
    slack: u32,
    /// Whether the relay refuses to reach past its oldest record.
    is_strict: bool,
    /// Whether the last request for records brought none.
    has_failed: bool,
    tries: u8,
    /// Why records are missing before `first`.
    pub loss: Option<GapCause>,
    /// The record at the last join.
    pub first: Option<Stamp>,
    pub is_over: bool,
}

impl Ascent {
    /// For the numbers `floor` to `ceiling` of a journal that holds `held` records.
    pub fn new(floor: u64, ceiling: u64, expected: Expected, held: u32, capacity: u32) -> Self {
        let starts_at_end = expected == Expected::Oldest && held >= capacity;
        Self {
            floor,
            ceiling,
            expected,
            has_begun: false,
            held,
            capacity,
            low: None,
            high: held,
            next: if starts_at_end {
                Move::Page
            } else {
                Move::Probe
            },
            stride: 0,
            slack: 0,
            is_strict: false,
            has_failed: false,
            tries: 0,
            loss: None,
            first: None,
            is_over: false,
        }
    }

    /// Notes that the journal's newest record has this number, which bounds how many are wanted.
    pub fn narrow(&mut self, newest: u64) {
        if self.floor > 0 {
            self.high = self.high.min(span(self.floor, newest));
        }
    }

    /// Leaves out what is older than the record `number`, which has just been seen at `index`.
    pub fn start_at(&mut self, index: u32, number: u64) {
        self.high = self.high.min(index.saturating_add(1));
        if number >= self.floor {
            self.floor = number;
            self.expected = Expected::From(number);
            self.has_begun = true;
            self.high = index.saturating_add(1);
            self.held = self.held.max(self.high);
            self.next = Move::Page;
        }
    }

    /// How many records may still be delivered, besides any that just have been.
    pub fn most_left(&self) -> u32 {
        match self.next {
            _ if self.is_over => 0,
            Move::Page if self.has_begun => self.high,
            _ if self.tries == 0 => self.high,
            _ => self.capacity,
        }
    }

    /// Whether the search has gone on for too long. It may then be tried anew.
    pub fn give_up(&mut self) -> bool {
        let is_lost = self.tries >= MAX_TRIES;
        if is_lost {
            self.tries = 0;
        }
        is_lost
    }

    /// The next request. At most `wanted` records are still to be delivered.
    pub fn ask(&self, wanted: u32, pages: &Pager, probes: &Pager, room: Room) -> Ask {
        let is_growing = self.slack > 0;
        let reach = if is_growing && !self.is_strict {
            self.capacity
        } else {
            self.held
        };
        let (pager, end, count) = match self.next {
            Move::Count => return Ask::Info,
            Move::Page => {
                let overlap = u32::from(matches!(self.expected, Expected::After(_)));
                let extra = self.slack.saturating_add(overlap);
                let wanted = wanted.min(self.high).saturating_add(extra).max(1);
                let count = pages.count(room, wanted, overlap);
                (pages, self.high.saturating_add(extra.min(count / 2)), count)
            }
            Move::Probe | Move::Bisect => {
                let is_side_trip = pages.is_brief() != probes.is_brief();
                let window = self.probe(probes.in_frame(room), is_side_trip);
                (probes, window.end, window.end.saturating_sub(window.start))
            }
        };
        let end = end.min(reach).max(1);
        // At least one record is certain to come.
        let index = end
            .saturating_sub(count.max(1))
            .min(self.held.saturating_sub(1));
        pager.ask(index, (end - index).min(count.max(1)))
    }

    /// The indexes of a probe of up to `width` records, which are not delivered on a side trip.
    fn probe(&self, width: u32, is_side_trip: bool) -> Range<u32> {
        let past_high = self.high.saturating_add(1);
        let is_growing = self.slack > 0;
        let start = if self.next == Move::Bisect {
            let unknown = self.low.map_or(0, |low| low.index.saturating_add(1));
            unknown
                .midpoint(past_high.saturating_sub(width))
                .max(unknown)
        } else if is_growing || width == 1 || (is_side_trip && self.has_begun) {
            self.high.saturating_sub(1)
        } else {
            past_high.saturating_sub(width)
        };
        let end = start.saturating_add(width);
        start..if is_growing { end } else { end.min(past_high) }
    }

    /// Takes a reply, and gives the positions of the records to deliver. `pages` has their form.
    pub fn take(&mut self, batch: &Batch<'_>, pages: &Pager, room: Room) -> Range<u32> {
        const NOTHING: Range<u32> = 0..0;
        self.tries = self.tries.saturating_add(1);
        self.has_failed = false;
        let index = batch.request.index;
        let is_at_end =
            batch.end() >= self.capacity || (batch.is_short && batch.end() >= self.held);
        self.held = self.held.max(batch.end());

        let fresh = batch.count_from(self.floor);
        if let Some(position) = fresh.checked_sub(1) {
            let index = index.saturating_add(position);
            self.low = batch.stamp(position).map(|stamp| Sighting { index, stamp });
        }
        let below = batch.stamp(fresh);
        let is_joined = if below.is_some() {
            self.high = index.saturating_add(fresh);
            self.high <= self.low.map_or(0, |low| low.index.saturating_add(1))
        } else {
            is_at_end || self.is_low_next()
        };
        if !is_joined {
            self.search_on();
            return NOTHING;
        }
        if !self.join(below) || fresh == 0 || batch.request.is_brief != pages.is_brief() {
            return NOTHING;
        }

        let too_new = batch.count_above(self.ceiling);
        let Some(newest) = batch.stamp(too_new) else {
            return NOTHING;
        };
        self.floor = newest.number.saturating_add(1);
        self.expected = Expected::After(newest);
        self.low = None;
        self.high = index.saturating_add(too_new);
        self.tries = 0;
        self.is_over = too_new > 0 || index == 0 || newest.number == self.ceiling;
        // After one frame of several records the join is fresh enough for a page, which repeats one.
        let in_frame = pages.in_frame(room);
        let is_fresh = batch.len <= in_frame && in_frame >= super::MIN_PROBE_WIDTH;
        self.next = if is_fresh { Move::Page } else { Move::Probe };
        too_new..fresh
    }

    /// Takes the number of records that the journal holds now.
    pub fn take_count(&mut self, count: u32) {
        self.tries = self.tries.saturating_add(1);
        let has_grown = count > self.held;
        self.held = count.min(self.capacity);
        // A record beyond the end has been cleared away.
        self.low = self.low.filter(|low| low.index < count);
        if count <= self.low.map_or(0, |low| low.index.saturating_add(1)) {
            self.join(None);
            return;
        }
        if has_grown {
            self.slack = self.slack.max(1);
        }
        self.high = if self.has_failed {
            self.high.min(self.held)
        } else {
            self.held
        };
        self.next = Move::Probe;
    }

    /// After a refusal or an empty reply, says whether to go on: the request may have reached past
    /// the oldest record, or the journal been cleared.
    pub fn retreat(&mut self) -> bool {
        if self.has_failed {
            return false;
        }
        self.has_failed = true;
        self.is_strict = true;
        self.next = Move::Count;
        true
    }

    /// Whether `low` is the next record by its number alone. A cursor's record must be seen.
    fn is_low_next(&self) -> bool {
        let is_trusted = self.has_begun || !matches!(self.expected, Expected::After(_));
        is_trusted && self.low.is_some_and(|low| low.stamp.number == self.floor)
    }

    /// Chooses the next move after a reply without a join.
    fn search_on(&mut self) {
        if self.next == Move::Page {
            self.slack = self.slack.saturating_mul(2).saturating_add(1);
        }
        self.next = match self.low {
            Some(low) if low.index.saturating_add(1) >= self.held => Move::Count,
            Some(low) if low.index >= self.high => {
                self.slack = self.slack.max(1);
                self.stride = self.stride.saturating_mul(3).saturating_add(2);
                let distance = self.stride.min(span(self.floor, low.stamp.number)).max(2);
                self.high = low.index.saturating_add(distance).min(self.capacity);
                Move::Probe
            }
            _ => Move::Bisect,
        };
    }

    /// Notes that `low` is the oldest record at or above the floor, and `below` the one before it.
    /// Says whether the walk goes on with `low`.
    fn join(&mut self, below: Option<Stamp>) -> bool {
        let first = self.low.map(|low| low.stamp);
        let loss = self.find_loss(first, below);
        self.loss = self.loss.or(loss);
        self.first = first;
        self.has_begun = true;
        self.stride = 0;
        if loss == Some(GapCause::Cleared) && self.held > 0 {
            // The numbers may have begun anew, so all that the journal holds is new.
            self.floor = 0;
            self.expected = Expected::Oldest;
            self.has_begun = false;
            self.low = None;
            self.high = self.held;
            self.next = Move::Probe;
            return false;
        }
        let Some(low) = self.low.filter(|low| low.stamp.number <= self.ceiling) else {
            self.is_over = true;
            return false;
        };
        self.floor = low.stamp.number;
        self.expected = Expected::At(low.stamp);
        self.high = low.index.saturating_add(1);
        self.next = Move::Page;
        true
    }

    fn find_loss(&self, first: Option<Stamp>, below: Option<Stamp>) -> Option<GapCause> {
        let number = first.map(|first| first.number);
        let is_floor = number == Some(self.floor);
        // Only a full journal overwrites its records.
        let is_full = self.held >= self.capacity;
        let cleared_unless = |is_same: bool| (!is_same).then_some(GapCause::Cleared);
        match (self.expected, below) {
            (Expected::Oldest, _) | (Expected::From(_), Some(_)) => None,
            (Expected::After(last), Some(below)) => cleared_unless(below == last),
            (Expected::At(next), _) if is_floor || below.is_some() => {
                cleared_unless(first == Some(next))
            }
            (Expected::From(next), None) if !is_full || is_floor || number == Some(next) => None,
            (Expected::After(_), None) if is_floor && (is_full || self.has_begun) => None,
            _ if !is_full => Some(GapCause::Cleared),
            _ if self.has_begun => Some(GapCause::Overwritten),
            _ => Some(GapCause::Overtaken),
        }
    }
}

/// How many numbers there are from `floor` to `ceiling`, as far as 32 bits go.
pub(super) fn span(floor: u64, ceiling: u64) -> u32 {
    let count = ceiling.saturating_add(1).saturating_sub(floor);
    count.min(u32::MAX.into()) as u32
}
