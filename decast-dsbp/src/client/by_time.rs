//! Walking an archive by time, with function 0x06.

use common_wire::link::{Call, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{BuildError, LocalTime, Writer};

use super::extent::Extent;
use super::limits::{Limit, Limits};
use crate::catalog::{ArchiveChannelId, ArchiveKind, ErrorCode, NO_DATA};
use crate::message::{Fault, ReadArchiveByTime, Reading, TimedValue};

const HEADER_LEN: usize = ReadArchiveByTime::REPLY_HEADER_LEN;
const VALUE_LEN: usize = 4;

/// Reads one channel for every period of a span, with function 0x06.
///
/// A meter may give fewer values than were asked for, and the walk goes on after them. Periods
/// for which it gives nothing are delivered as no data if a later one has a value. Those at the
/// span's end are not delivered: see [`unanswered`](Self::unanswered).
///
/// Where a request gives nothing, its periods are asked for singly, from the meter's oldest record
/// to its clock. For firmware that cannot tell the oldest, see [`unsearched`](Self::unsearched).
#[derive(Clone, Debug)]
pub struct ArchiveByTime {
    /// The current frame's request. Its start moves on with each value that is delivered.
    pub(super) request: ReadArchiveByTime,
    /// The period to deliver next. It lags behind the request's start over unanswered periods.
    next: LocalTime,
    pub(super) end: LocalTime,
    pub(super) limits: Limits,
    silence: Silence,
    extent: Extent,
    unsearched: u32,
    done: u32,
    page: Page,
}

/// What is known after a request that gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Silence {
    None,
    /// Perhaps only its start has no record, so its last period is asked for alone.
    Probing,
    /// That had none either, so the archive's extent is read, if it has not been.
    Bounding,
    /// The periods up to this one are asked for singly, until one has a value.
    Stepping(LocalTime),
}

impl ArchiveByTime {
    /// Reads the periods from the one that holds `start` to the one that holds `end`.
    pub const fn new(
        kind: ArchiveKind,
        channel: ArchiveChannelId,
        start: LocalTime,
        end: LocalTime,
    ) -> Self {
        let (start, end) = (kind.period_of(start), kind.period_of(end));
        Self {
            request: ReadArchiveByTime {
                kind,
                channel,
                start,
                end,
            },
            next: start,
            end,
            limits: Limits::NONE,
            silence: Silence::None,
            extent: Extent::new(kind),
            unsearched: 0,
            done: 0,
            page: Page::EMPTY,
        }
    }

    /// The period that comes next, from which another walk can resume. To read only what is new,
    /// use [`since`](crate::link::Stream::since), which also notices lost records.
    pub const fn position(&self) -> LocalTime {
        self.next
    }

    /// Once the walk has ended: how many periods, from [`position`](Self::position) to the span's
    /// end, the meter gave nothing for. They are past its last record.
    pub fn unanswered(&self) -> u32 {
        if self.request.start <= self.end {
            return 0;
        }
        self.request.kind.periods(self.next, self.end)
    }

    /// How many periods were taken to have no record without being asked for singly, because a
    /// ring without gaps does not reach back to them. After a gap, some may have one. It is zero
    /// for a meter that has function 0x10, or that marks periods without a record as no data.
    pub const fn unsearched(&self) -> u32 {
        self.unsearched
    }

    fn operation(&self) -> ReadArchiveByTime {
        let mut request = self.request;
        match self.silence {
            Silence::Probing => request.start = request.end,
            Silence::Stepping(_) => request.end = request.start,
            Silence::None | Silence::Bounding => {}
        }
        request
    }

    /// Steps over the part of the silent request that lies in the archive's extent.
    fn step_in_extent(&mut self) {
        let ReadArchiveByTime {
            kind, start, end, ..
        } = self.request;
        let first = self.extent.first.map_or(start, |first| first.max(start));
        let last = self.extent.last.map_or(end, |last| last.min(end));
        if self.extent.is_first_guessed {
            let passed = kind.periods(start, first.min(end)).saturating_sub(1);
            self.unsearched = self.unsearched.saturating_add(passed);
        }
        self.step(first, last);
    }

    /// Asks for `period` alone or, if that is past `last`, goes on after the silent request.
    fn step(&mut self, period: LocalTime, last: LocalTime) {
        if period <= last {
            self.request.start = period;
            self.silence = Silence::Stepping(last);
        } else {
            self.request.start = self.request.kind.period_after(self.request.end);
            self.silence = Silence::None;
        }
    }
}

impl Procedure for ArchiveByTime {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.silence == Silence::Bounding {
            if let Some(call) = self.extent.request(self.limits, data)? {
                return Ok(Some(call));
            }
            self.step_in_extent();
        }
        let ReadArchiveByTime { kind, start, .. } = self.request;
        self.end.to_bytes()?;
        if self.next > self.end && self.done == 0 {
            return Err(BuildError::Invalid("the span ends before it starts").into());
        }
        if start > self.end || !self.page.is_empty() {
            return Ok(None);
        }
        if self.silence == Silence::None {
            let fits = self.limits.room(data.room()).saturating_sub(HEADER_LEN) / VALUE_LEN;
            let last = (1..fits.min(ReadArchiveByTime::MAX_VALUES))
                .fold(start, |time, _| kind.period_after(time));
            self.request.end = last.min(self.end);
        }
        Ok(Some(self.operation().request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if self.silence == Silence::Bounding {
            self.extent.reply(&mut self.limits, data);
            return Ok(());
        }
        let request = self.operation();
        let kind = request.kind;
        let asked = kind.periods(request.start, request.end) as usize;
        let count = match data {
            Err(Fault::Refused(ErrorCode::ReplyTooLong)) if asked > 1 => {
                self.limits.shrink(HEADER_LEN + asked * VALUE_LEN);
                return Ok(());
            }
            Err(Fault::Refused(ErrorCode::NoData)) => 0,
            // A meter that ends its replies at its last record may refuse a start beyond it.
            Err(Fault::Refused(ErrorCode::OutOfRange)) if self.limits.has(Limit::ShortReplies) => 0,
            data => request.reply(data?)?.values.len(),
        };
        match (self.silence, count) {
            (Silence::None, 0) if asked > 1 => self.silence = Silence::Probing,
            (Silence::None, 0) => self.request.start = kind.period_after(request.end),
            (Silence::Probing, 0) => self.silence = Silence::Bounding,
            (Silence::Probing, _) => self.silence = Silence::Stepping(request.end),
            (Silence::Stepping(last), 0) => self.step(kind.period_after(request.start), last),
            _ => {
                if count < asked {
                    self.limits.note(Limit::ShortReplies);
                }
                self.page = Page::new(HEADER_LEN, count);
                self.silence = Silence::None;
            }
        }
        Ok(())
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.limits.0)
    }
}

impl<'a> Lend<'a> for ArchiveByTime {
    type Item = TimedValue<'a>;
}

impl Walk for ArchiveByTime {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<TimedValue<'a>>, Fault> {
        if self.page.is_empty() {
            return Ok(None);
        }
        let time = self.next;
        self.done = self.done.saturating_add(1);
        self.next = self.request.kind.period_after(time);
        if time == self.request.start {
            return Ok(self.page.next(data, &mut self.request)?);
        }
        let reading = Reading {
            channel: self.request.channel,
            bytes: const { &NO_DATA.to_le_bytes() },
        };
        Ok(Some(TimedValue { time, reading }))
    }

    fn progress(&self) -> Progress {
        let left = self.request.kind.periods(self.next, self.end) - self.unanswered();
        Progress {
            done: self.done,
            total: self.done.saturating_add(left),
        }
    }
}
