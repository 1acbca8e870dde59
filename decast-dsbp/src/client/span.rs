//! Finding the places of a span of local time, and reading them by index.

use core::cmp::Ordering;

use common_wire::link::{
    Call, Cursor, Gap, Lend, Operation, Procedure, Progress, Resume, Since, Walk,
};
use common_wire::{BuildError, LocalTime, Writer};

use super::by_index::{Pass, record_walks};
use super::limits::Limit;
use super::meter::ReadZone;
use super::poll::Poll;
use super::scan::{Scan, Selector};
use super::series::{Records, Series};
use crate::catalog::{ArchiveChannelId, ArchiveKind, Direction, ErrorCode};
use crate::message::{ArchiveRecord, Fault, FindRecord};

/// How many periods at each end of the span are sought with 0x07, before the times are surveyed.
const MAX_SEARCHES: u8 = 4;

/// How many more requests may time out after a search has: the meter is still busy with its tries.
const PATIENCE: u8 = 3;

/// Selects the records of some periods. The steps are those of [`ArchiveBetween`].
#[derive(Clone, Debug)]
pub(super) struct Span<'c> {
    records: Records<'c>,
    start: LocalTime,
    end: LocalTime,
    zone: ReadZone,
    step: Step,
    /// The offset of the first place that can hold a record.
    floor: u32,
    /// The offsets of the first record, and of the place after the last, once they are known.
    low: Option<u32>,
    high: Option<u32>,
    /// The periods of the oldest and the newest record.
    oldest: Option<LocalTime>,
    newest: Option<LocalTime>,
    can_search: bool,
    patience: u8,
}

/// What is being read.
#[derive(Clone, Copy, Debug)]
enum Step {
    Zone,
    Ring,
    Newest,
    Oldest,
    /// The oldest place is empty. If the ring's last place is too, its records begin at index 0.
    RingEnd,
    RingStart,
    Search(Sought),
    /// The time at the index that the search gave, since its zone is only assumed.
    Confirm(Sought),
    /// Every time between the bounds. It keeps the offset of the first record after the span.
    Survey(Option<u32>),
}

#[derive(Clone, Copy, Debug)]
struct Sought {
    is_start: bool,
    period: LocalTime,
    tries: u8,
}

impl<'c> Span<'c> {
    pub const fn new(
        records: Records<'c>,
        start: LocalTime,
        end: LocalTime,
        zone: ReadZone,
    ) -> Self {
        Self {
            records,
            start: records.kind.period_of(start),
            end: records.kind.period_of(end),
            zone,
            step: Step::Zone,
            floor: 0,
            low: None,
            high: None,
            oldest: None,
            newest: None,
            can_search: true,
            patience: 0,
        }
    }

    /// The period of the record in `place`, if it has a time.
    fn period(&self, place: &[u8]) -> Option<LocalTime> {
        let offset_minutes = self.zone.offset_minutes().unwrap_or(0);
        let time = Records::time(place)?.to_local(offset_minutes);
        Some(self.records.kind.period_of(time))
    }

    fn order(&self, period: LocalTime) -> Ordering {
        if period < self.start {
            Ordering::Less
        } else if period > self.end {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    }

    /// Whether records that are `places` apart are as many periods apart. If not, the dates jump
    /// between them, and any place there may hold a record of the span.
    fn is_tidy(&self, from: Option<LocalTime>, to: Option<LocalTime>, places: u32) -> bool {
        let periods = |(from, to)| self.records.kind.periods(from, to);
        from.zip(to).map(periods) == places.checked_add(1)
    }

    fn look(&mut self, scan: &mut Scan<Records<'c>>, offset: u32, step: Step) {
        scan.look(offset, 1);
        self.step = step;
    }

    /// Takes the time that `scan` has read, or its end. Says whether the places are now chosen.
    fn advance(&mut self, scan: &mut Scan<Records<'c>>) -> bool {
        let ring = scan.snapshot.ring;
        let offset = scan.offset();
        let place = scan.take().map(|(_, place)| place);
        let is_over = place.is_none();
        let is_empty = place.is_none_or(Records::is_empty);
        let period = place.and_then(|place| self.period(place));
        let order = period.map(|period| self.order(period));
        match self.step {
            Step::Zone | Step::Ring => {
                scan.series.channels = &[];
                self.look(scan, ring.size.saturating_sub(1), Step::Newest);
            }
            Step::Newest => {
                self.newest = period;
                // Unless the newest record is past the span, the clock may have come back into it.
                self.high = (order != Some(Ordering::Greater)).then_some(ring.size);
                self.look(scan, 0, Step::Oldest);
            }
            Step::Oldest if is_empty => {
                let ring_end = ring.offset_of(ring.size.saturating_sub(1));
                self.look(scan, ring_end, Step::RingEnd);
            }
            Step::RingEnd if is_empty => {
                self.floor = ring.offset_of(0);
                self.look(scan, self.floor, Step::RingStart);
            }
            Step::Oldest | Step::RingStart if order == Some(Ordering::Less) => {
                self.oldest = period;
                self.step = self.search(true);
            }
            Step::Oldest | Step::RingStart if order == Some(Ordering::Equal) => {
                self.low = Some(self.floor);
                return self.find_end(scan);
            }
            Step::Oldest | Step::RingEnd | Step::RingStart => return self.find_end(scan),
            Step::Confirm(sought) if period == Some(sought.period) && sought.is_start => {
                let places = offset.saturating_sub(self.floor);
                self.low = self.is_tidy(self.oldest, period, places).then_some(offset);
                return self.find_end(scan);
            }
            Step::Confirm(sought) if period == Some(sought.period) => {
                let high = offset.saturating_add(1);
                let places = ring.size.saturating_sub(high);
                self.high = self.is_tidy(period, self.newest, places).then_some(high);
                return self.survey(scan);
            }
            // The search cannot be made, or has found nothing that can be trusted.
            Step::Search(sought) | Step::Confirm(sought) if sought.is_start => {
                return self.find_end(scan);
            }
            Step::Search(_) | Step::Confirm(_) => return self.survey(scan),
            Step::Survey(after) if is_over => {
                let low = self.low.or(after).unwrap_or(ring.size);
                self.select(scan, low, self.high.unwrap_or(low));
                return true;
            }
            Step::Survey(after) => match order {
                Some(Ordering::Equal) => {
                    self.low = self.low.or(Some(offset));
                    self.high = Some(offset.saturating_add(1));
                }
                Some(Ordering::Greater) => self.step = Step::Survey(after.or(Some(offset))),
                _ => {}
            },
        }
        false
    }

    fn search(&self, is_start: bool) -> Step {
        Step::Search(Sought {
            is_start,
            period: if is_start { self.start } else { self.end },
            tries: 0,
        })
    }

    fn find_end(&mut self, scan: &mut Scan<Records<'c>>) -> bool {
        if self.high.is_some() {
            return self.survey(scan);
        }
        self.step = self.search(false);
        false
    }

    /// Reads the times up to whichever bound is unknown, or chooses the places if both are known.
    fn survey(&mut self, scan: &mut Scan<Records<'c>>) -> bool {
        let (low, high) = match (self.low.take(), self.high.take()) {
            (Some(low), Some(high)) if low < high => {
                self.select(scan, low, high);
                return true;
            }
            (Some(_), Some(_)) => (self.floor, scan.size()),
            (low, high) => (low.unwrap_or(self.floor), high.unwrap_or(scan.size())),
        };
        scan.look(low, high.saturating_sub(low));
        self.step = Step::Survey(None);
        false
    }

    fn select(&self, scan: &mut Scan<Records<'c>>, low: u32, high: u32) {
        scan.series = self.records;
        scan.select(low, high);
    }

    /// The search that is due, unless it is pointless.
    fn due_search(&self, scan: &Scan<Records<'c>>) -> Option<FindRecord> {
        let Step::Search(sought) = self.step else {
            return None;
        };
        let ring = scan.snapshot.ring;
        let (from, direction) = if sought.is_start {
            (ring.index_at(self.floor), Direction::Forward)
        } else {
            (ring.last, Direction::Backward)
        };
        let is_possible = self.can_search && !scan.limits.has(Limit::NoSearch);
        let is_worthwhile = sought.tries < MAX_SEARCHES && self.order(sought.period).is_eq();
        (is_possible && is_worthwhile).then_some(FindRecord {
            kind: self.records.kind,
            time: sought.period,
            from: Some(from),
            direction,
        })
    }

    fn found(
        &mut self,
        scan: &mut Scan<Records<'c>>,
        mut sought: Sought,
        index: Result<u32, Fault>,
    ) -> Result<(), Fault> {
        let (kind, ring) = (self.records.kind, scan.snapshot.ring);
        match index {
            Ok(index) if index < ring.size => {
                self.look(scan, ring.offset_of(index), Step::Confirm(sought));
            }
            Err(Fault::Refused(ErrorCode::NoData)) => {
                sought.tries += 1;
                sought.period = if sought.is_start {
                    kind.period_after(sought.period)
                } else {
                    kind.periods_before(sought.period, 1)
                };
                self.step = Step::Search(sought);
            }
            Err(Fault::Refused(ErrorCode::UnknownFunction)) => scan.limits.note(Limit::NoSearch),
            Err(Fault::Timeout { .. } | Fault::Late { .. }) => {
                self.can_search = false;
                self.patience = PATIENCE;
            }
            Ok(_) | Err(Fault::Refused(_) | Fault::Malformed(_)) => self.can_search = false,
            Err(fault) => return Err(fault),
        }
        Ok(())
    }
}

impl<'c> Selector<Records<'c>> for Span<'c> {
    fn request(
        &mut self,
        scan: &mut Scan<Records<'c>>,
        data: &mut Writer<'_>,
    ) -> Result<Option<Call>, Fault> {
        if let Step::Zone = self.step {
            self.start.to_bytes()?;
            self.end.to_bytes()?;
            if self.start > self.end {
                return Err(BuildError::Invalid("the span ends before it starts").into());
            }
            if let Some(call) = self.zone.request(data)? {
                return Ok(Some(call));
            }
            self.step = Step::Ring;
        }
        loop {
            if let Some(search) = self.due_search(scan) {
                return Ok(Some(search.request(data)?));
            }
            if let Some(call) = scan.request(data)? {
                return Ok(Some(call));
            }
            if self.advance(scan) {
                return Ok(None);
            }
        }
    }

    fn reply(
        &mut self,
        scan: &mut Scan<Records<'c>>,
        data: Result<&[u8], Fault>,
    ) -> Result<(), Fault> {
        match (self.step, self.due_search(scan), data) {
            (Step::Zone, ..) => self.zone.reply(data),
            (Step::Search(sought), Some(search), _) => {
                self.found(scan, sought, data.and_then(|data| search.reply(data)))
            }
            (.., Err(Fault::Timeout { .. } | Fault::Late { .. })) if self.patience > 0 => {
                self.patience -= 1;
                Ok(())
            }
            _ => scan.reply(data).map(drop),
        }
    }

    /// A record whose time is impossible belongs to the span that it lies in.
    fn compare(&self, place: &[u8]) -> Ordering {
        match self.period(place) {
            Some(period) => self.order(period),
            None if Records::is_empty(place) => Ordering::Less,
            None => Ordering::Equal,
        }
    }
}

/// Reads the whole records of a span of local time, in the order in which they were written.
///
/// Unlike function 0x06 it reaches every channel, and gives both records of a period that the
/// clock has passed twice. It takes these steps:
///
/// 1. It reads the zone, and the times of the oldest and the newest record. If either of those is
///    on the wrong side of the span, the dates may have jumped, and that end is not searched for.
/// 2. Function 0x07 finds the first record of the span's start, and the last of its end. If a
///    record is missing, the next three periods are tried. A place that is found counts only if
///    the oldest record, or the newest for the end, is as many periods away as it is places.
/// 3. If an end is still unknown, or 0x07 is absent or times out, it reads the bare times of the
///    places in question, 61 a frame.
/// 4. It reads the places between the ends, and leaves out records with other dates.
///
/// So it misses only records outside both ends, among jumps of the dates that cancel out exactly,
/// as after a clock was set wrongly into the span and then set right.
#[derive(Clone, Debug)]
pub struct ArchiveBetween<'c>(Pass<'c, Span<'c>>);

impl<'c> ArchiveBetween<'c> {
    /// Reads `channels` in the periods from the one that holds `start` to the one that holds `end`.
    pub fn new(
        kind: ArchiveKind,
        channels: &'c [ArchiveChannelId],
        start: LocalTime,
        end: LocalTime,
    ) -> Self {
        let records = Records { kind, channels };
        let span = Span::new(records, start, end, ReadZone::new());
        Self(Pass::new(records, span, true))
    }

    /// How many minutes the meter's time is ahead of UTC, once the walk has begun. `None` if the
    /// meter has no zone: its local time is then taken to be UTC.
    pub fn zone(&self) -> Option<i16> {
        self.0.selector.zone.offset_minutes()
    }
}

impl<'c> Resume for ArchiveBetween<'c> {
    type Since = BetweenSince<'c>;

    fn since(self, cursor: Option<Cursor>) -> BetweenSince<'c> {
        let Span {
            records,
            start,
            end,
            zone,
            ..
        } = self.0.selector;
        let span = Span::new(records, start, end, zone);
        BetweenSince(Poll::new(records, span, cursor))
    }
}

/// Like [`ArchiveSince`](super::ArchiveSince), with which it shares its cursors. Without one it
/// reads a span of time.
#[derive(Clone, Debug)]
pub struct BetweenSince<'c>(Poll<Records<'c>, Span<'c>>);

impl Since for BetweenSince<'_> {
    fn cursor(&self) -> Option<Cursor> {
        self.0.cursor()
    }
}

record_walks!(ArchiveBetween, BetweenSince);
