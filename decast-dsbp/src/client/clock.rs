//! Correcting the clock without setting it.

use common_wire::link::{Call, Operation, Procedure, Task};
use common_wire::{LocalTime, Quantity, Writer};

use super::Set;
use crate::catalog::{ErrorCode, param};
use crate::message::{Fault, ReadTime, WriteParameter};

/// The largest step that a meter takes.
const MAX_STEP_SECONDS: i64 = 60;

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
#[derive(Clone, Debug)]
pub struct CorrectTime {
    now: LocalTime,
    correction: Option<Correction>,
    is_written: bool,
}

impl CorrectTime {
    /// Corrects toward `now`, the right time in the meter's zone.
    pub const fn new(now: LocalTime) -> Self {
        Self {
            now,
            correction: None,
            is_written: false,
        }
    }
}

impl Procedure for CorrectTime {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        self.now.to_bytes()?;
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
        if !found.is_valid() {
            return Err(Fault::NoValue);
        }
        let behind = self.now.seconds() - found.seconds();
        let step = behind.clamp(-MAX_STEP_SECONDS, MAX_STEP_SECONDS);
        self.correction = Some(Correction {
            found,
            applied_seconds: step as i32,
            remaining_seconds: behind - step,
        });
        Ok(())
    }
}

impl Task for CorrectTime {
    type Output<'a> = Correction;

    fn finish(self, _: &[u8]) -> Result<Correction, Fault> {
        self.correction.ok_or(Fault::NoValue)
    }
}
