//! Correcting the clock without setting it.

use common_wire::link::{Call, Instant, Operation, Procedure, Task};
use common_wire::{LocalTime, Quantity, Writer};

use super::Set;
use crate::catalog::{ErrorCode, param};
use crate::message::{Fault, ReadTime, WriteParameter};

/// The largest step that a meter takes.
const MAX_STEP_SECONDS: i64 = 60;

/// A read that takes this long leaves more than a second in doubt.
const SLOW_READ_MS: u32 = 1000;
const MAX_READS: u8 = 3;

/// After this long, a clock that seems one second ahead is as likely to be right.
const ROUNDING_MS: u32 = 250;

common_wire::data! {
    /// What a correction of the clock found and did.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub struct Correction {
        /// What the clock showed.
        pub found: LocalTime,
        /// How many seconds it was moved forward; zero if it was right, and nothing was written.
        pub applied_seconds: i32,
        /// How many seconds it is still behind.
        pub remaining_seconds: i64,
    }
}

/// Reads the clock, and moves it toward the right time.
///
/// The meter read its clock at some moment between the request and the reply, so the offset is
/// known only within that span. A read that took a second or more is therefore made again, and
/// the clock is moved by the least offset that all reads allow.
#[derive(Clone, Debug)]
pub struct CorrectTime {
    /// The right time at the first request, in whole seconds and, if known, milliseconds.
    now: LocalTime,
    millis: Option<u16>,
    /// The link's time at the first request.
    began: Option<Instant>,
    /// Milliseconds since then: at present, and at the last request.
    elapsed_ms: u32,
    asked_ms: u32,
    /// The least and the most that the clock can be behind, in seconds.
    least: i64,
    most: i64,
    reads: u8,
    correction: Option<Correction>,
    is_written: bool,
}

impl CorrectTime {
    /// Corrects toward `now`, the right time in the meter's zone when the task starts.
    pub const fn new(now: LocalTime) -> Self {
        Self {
            now,
            millis: None,
            began: None,
            elapsed_ms: 0,
            asked_ms: 0,
            least: i64::MIN,
            most: i64::MAX,
            reads: 0,
            correction: None,
            is_written: false,
        }
    }

    /// The same, where the right time is `millis` past its whole second.
    #[must_use]
    pub const fn with_millis(mut self, millis: u16) -> Self {
        self.millis = Some(millis);
        self
    }

    /// How far `found` is behind the right time of `elapsed_ms` after the start.
    fn behind(&self, found: LocalTime, elapsed_ms: u32) -> i64 {
        let millis = elapsed_ms.saturating_add(self.millis.unwrap_or(0).into());
        self.now.seconds() + i64::from(millis / 1000) - found.seconds()
    }

    /// Takes a reading, and gives the offset unless another reading is needed.
    fn offset(&mut self, found: LocalTime) -> Option<i64> {
        let most = self.behind(found, self.elapsed_ms);
        self.least = self.least.max(self.behind(found, self.asked_ms));
        self.most = self.most.min(most);
        self.reads += 1;
        let is_slow = self.elapsed_ms.wrapping_sub(self.asked_ms) >= SLOW_READ_MS;
        if is_slow && most != 0 && self.reads < MAX_READS {
            return None;
        }
        let behind = self.least.max(0).min(self.most);
        // Without its milliseconds, the right time may be in the next second by now.
        let is_rounding = behind == -1 && self.millis.is_none() && self.elapsed_ms >= ROUNDING_MS;
        Some(if is_rounding { 0 } else { behind })
    }
}

impl Procedure for CorrectTime {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        self.now.to_bytes()?;
        self.asked_ms = self.elapsed_ms;
        Ok(
            match self.correction.map(|correction| correction.applied_seconds) {
                None => Some(ReadTime.request(data)?),
                Some(step) if step == 0 || self.is_written => None,
                Some(step) => Some(Set(param::TIME_CORRECTION, Quantity::new(step)).request(data)?),
            },
        )
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        if self.correction.is_some() {
            self.is_written = true;
            return WriteParameter::outcome(data?);
        }
        let found = ReadTime.reply(data?)?;
        self.correction = self.offset(found).map(|behind| {
            let step = behind.clamp(-MAX_STEP_SECONDS, MAX_STEP_SECONDS);
            Correction {
                found,
                applied_seconds: step as i32,
                remaining_seconds: behind - step,
            }
        });
        Ok(())
    }

    fn tick(&mut self, now: Instant) {
        self.elapsed_ms = now.since(*self.began.get_or_insert(now));
    }
}

impl Task for CorrectTime {
    type Output<'a> = Correction;

    fn finish(self, _: &[u8]) -> Result<Correction, Fault> {
        self.correction.ok_or(Fault::NoValue)
    }
}
