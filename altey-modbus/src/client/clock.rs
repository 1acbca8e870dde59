//! Reading the clock, and setting it and daylight saving with a read-back.

use core::fmt;

use common_wire::link::{Call, Operation, Procedure, Task};
use common_wire::unit::Minute;
use common_wire::{BuildError, Quantity, Reader, Writer};

use super::failure::is_declined;
use crate::catalog::Timestamp;
use crate::message::{
    DaylightSaving, Fault, ReadDaylightSaving, ReadTime, Refusal, RelayTime, WriteDaylightSaving,
    WriteTime,
};

/// How far the clock may be out when it is read back, since a relay may drop the milliseconds.
const TOLERANCE_MS: u64 = 1000;

/// Like [`ReadTime`], but a clock that shows no real time is
/// [`Error::ClockNotSet`](crate::Error::ClockNotSet).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadClock;

impl Operation<Refusal> for ReadClock {
    type Reply<'a> = RelayTime;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        ReadTime.request(data)
    }

    #[inline]
    fn reply(&self, data: &[u8]) -> Result<RelayTime, Fault> {
        let clock = ReadTime.reply(data)?;
        if clock.utc.is_valid() {
            Ok(clock)
        } else {
            Err(Fault::ClockNotSet)
        }
    }
}

/// `None` for a read that the relay refuses.
fn unless_declined<T>(reply: Result<T, Fault>) -> Result<Option<T>, Fault> {
    match reply {
        Err(fault) if is_declined(&fault) => Ok(None),
        reply => reply.map(Some),
    }
}

common_wire::data! {
    /// What [`SetClock`] did.
    #[derive(Copy)]
    #[non_exhaustive]
    pub struct ClockChange {
        /// The clock just before, unless the relay refused to show it. It need not be a real time.
        pub old: Option<RelayTime>,
        /// What was written, with the standard offset.
        pub sent: RelayTime,
        /// The clock just after, unless the relay refused to show it.
        pub new: Option<RelayTime>,
    }
}

/// Sets the clock and reads it back.
///
/// It reads first, so that the connection is made and the line is in step before the time is taken.
pub struct SetClock<F> {
    step: ClockStep,
    zone: Option<Quantity<i16, Minute>>,
    old: Option<RelayTime>,
    sent: Option<RelayTime>,
    new: Option<RelayTime>,
    now: F,
}

#[derive(Clone, Copy, Debug)]
enum ClockStep {
    /// The relay's offset is its zone only if it has no daylight saving.
    RuleBefore,
    ReadBefore,
    Write,
    ReadBack,
    /// The offset is so many minutes more than the zone, which only summer time can explain.
    RuleAfter(i16),
    Done,
}

impl<F: FnMut() -> Timestamp> SetClock<F> {
    /// `zone` is the standard offset, or `None` for the relay's own. `now` is asked for the write,
    /// and again to judge the read-back.
    pub const fn new(zone: Option<Quantity<i16, Minute>>, now: F) -> Self {
        Self {
            step: match zone {
                Some(_) => ClockStep::ReadBefore,
                None => ClockStep::RuleBefore,
            },
            zone,
            old: None,
            sent: None,
            new: None,
            now,
        }
    }

    fn write(&mut self, data: &mut Writer<'_>) -> Result<Call, Fault> {
        // All ones is blank memory, and no zone.
        let own = self.old.map(|old| old.offset).filter(|own| own.raw() != -1);
        let offset = self.zone.or(own).ok_or(BuildError::Invalid(
            "the relay does not show its zone, so give the standard offset",
        ))?;
        let utc = (self.now)().valid().ok_or(BuildError::Invalid(
            "a relay's time is after the start of 1970 and before the year 10000",
        ))?;
        let clock = RelayTime { utc, offset };
        self.sent = Some(clock);
        Ok(WriteTime { clock }.request(data)?)
    }

    fn judge(&mut self) -> Result<ClockStep, Fault> {
        let (Some(sent), Some(new)) = (self.sent, self.new) else {
            return Ok(ClockStep::Done);
        };
        let earliest = sent.utc.0.saturating_sub(TOLERANCE_MS);
        let latest = (self.now)().0.saturating_add(TOLERANCE_MS);
        if !(earliest..=latest).contains(&new.utc.0) {
            return Err(Fault::NotDone);
        }
        Ok(match new.offset.raw().saturating_sub(sent.offset.raw()) {
            0 => ClockStep::Done,
            shift => ClockStep::RuleAfter(shift),
        })
    }
}

impl<F: FnMut() -> Timestamp> Procedure for SetClock<F> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        Ok(Some(match self.step {
            ClockStep::RuleBefore | ClockStep::RuleAfter(_) => ReadDaylightSaving.request(data)?,
            ClockStep::ReadBefore | ClockStep::ReadBack => ReadTime.request(data)?,
            ClockStep::Write => self.write(data)?,
            ClockStep::Done => return Ok(None),
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let time = || unless_declined(data.and_then(|data| ReadTime.reply(data)));
        let shift = || {
            let rule = unless_declined(data.and_then(|data| ReadDaylightSaving.reply(data)));
            rule.map(|rule| rule.map(|rule| rule.shift.raw()))
        };
        self.step = match self.step {
            ClockStep::RuleBefore => match shift()? {
                Some(0) => ClockStep::ReadBefore,
                Some(_) => Err(BuildError::Invalid(
                    "the relay keeps daylight saving: the offset that it shows includes summer \
                     time, while it is set with the zone alone, so give the standard offset",
                ))?,
                None => Err(BuildError::Invalid(
                    "the relay does not say whether its offset includes summer time, so give the \
                     standard offset",
                ))?,
            },
            ClockStep::ReadBefore => {
                self.old = time()?;
                ClockStep::Write
            }
            ClockStep::Write => {
                Reader::new(data?).finish()?;
                ClockStep::ReadBack
            }
            ClockStep::ReadBack => {
                self.new = time()?;
                self.judge()?
            }
            ClockStep::RuleAfter(found) if shift()?.is_some_and(|shift| shift != found) => {
                return Err(Fault::NotDone);
            }
            ClockStep::RuleAfter(_) | ClockStep::Done => ClockStep::Done,
        };
        Ok(())
    }
}

impl<F: FnMut() -> Timestamp> Task for SetClock<F> {
    type Output<'a> = ClockChange;

    fn finish(self, _: &[u8]) -> Result<ClockChange, Fault> {
        Ok(ClockChange {
            old: self.old,
            sent: self.sent.ok_or(Fault::NoValue)?,
            new: self.new,
        })
    }
}

impl<F> fmt::Debug for SetClock<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SetClock")
            .field("step", &self.step)
            .field("zone", &self.zone)
            .finish_non_exhaustive()
    }
}

/// Sets the daylight-saving rule and reads it back.
#[derive(Clone, Debug)]
pub struct SetDaylightSaving {
    write: WriteDaylightSaving,
    step: RuleStep,
}

#[derive(Clone, Copy, Debug)]
enum RuleStep {
    Write,
    Sent,
    ReadBack,
    Done(Option<DaylightSaving>),
}

impl SetDaylightSaving {
    /// Sets `rule`.
    pub const fn new(rule: DaylightSaving) -> Self {
        Self {
            write: WriteDaylightSaving { rule },
            step: RuleStep::Write,
        }
    }
}

impl Procedure for SetDaylightSaving {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        Ok(Some(match self.step {
            RuleStep::Write => {
                let call = self.write.request(data)?;
                // A broadcast gets no reply, and must not be sent for ever.
                self.step = RuleStep::Sent;
                call
            }
            RuleStep::Sent | RuleStep::ReadBack => ReadDaylightSaving.request(data)?,
            RuleStep::Done(_) => return Ok(None),
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.step = if let RuleStep::Sent = self.step {
            self.write.reply(data?)?;
            RuleStep::ReadBack
        } else {
            RuleStep::Done(unless_declined(
                data.and_then(|data| ReadDaylightSaving.reply(data)),
            )?)
        };
        Ok(())
    }
}

impl Task for SetDaylightSaving {
    type Output<'a> = Option<DaylightSaving>;

    fn finish(self, _: &[u8]) -> Result<Option<DaylightSaving>, Fault> {
        let RuleStep::Done(Some(held)) = self.step else {
            return Ok(None);
        };
        let sent = self.write.rule;
        // Without a shift the moments are not used, so a relay need not keep them.
        if held == sent || (held.shift.raw(), sent.shift.raw()) == (0, 0) {
            Ok(Some(held))
        } else {
            Err(Fault::NotDone)
        }
    }
}
