//! The periods in which an archive can have records, by its oldest record and the meter's clock.

use common_wire::link::{Call, Operation};
use common_wire::{BuildError, LocalTime, Writer};

use super::limits::Limits;
use super::ring::ReadRing;
use super::series::{Records, Series};
use crate::catalog::{ArchiveKind, ErrorCode};
use crate::message::{Fault, ReadTime};

/// The zone that gives a record its earliest local time, which saves reading the real one.
const WESTMOST_ZONE_MINUTES: i16 = -12 * 60;

/// A bound that the meter will not give stays open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub first: Option<LocalTime>,
    pub last: Option<LocalTime>,
    /// Whether `first` is only as far back as a ring without gaps reaches.
    pub is_first_guessed: bool,
    kind: ArchiveKind,
    step: Step,
}

/// What is being read.
#[derive(Clone, Copy, Debug)]
enum Step {
    Clock,
    Ring(ReadRing),
    /// The time at this index.
    Oldest(u32),
    Done,
}

impl Extent {
    pub const fn new(kind: ArchiveKind) -> Self {
        Self {
            first: None,
            last: None,
            is_first_guessed: false,
            kind,
            step: Step::Clock,
        }
    }

    /// The next request, or `None` once the bounds are known.
    pub fn request(
        &mut self,
        limits: Limits,
        data: &mut Writer<'_>,
    ) -> Result<Option<Call>, BuildError> {
        let times = Records {
            kind: self.kind,
            channels: &[],
        };
        Ok(Some(match &mut self.step {
            Step::Clock => ReadTime.request(data)?,
            Step::Ring(read) => read.request(limits, data)?,
            Step::Oldest(index) => times.request(*index, 1, data)?,
            Step::Done => return Ok(None),
        }))
    }

    pub fn reply(&mut self, limits: &mut Limits, data: Result<&[u8], Fault>) {
        let kind = self.kind;
        self.step = match self.step {
            Step::Clock => {
                let now = data.and_then(|data| ReadTime.reply(data));
                self.last = now.ok().map(|now| kind.period_of(now));
                Step::Ring(ReadRing::archive(kind))
            }
            Step::Ring(mut read) => match read.reply(limits, data) {
                Ok(None) => Step::Ring(read),
                Ok(Some(snapshot)) if snapshot.is_empty => {
                    self.first = self.last;
                    Step::Done
                }
                Ok(Some(snapshot)) => {
                    let ring = snapshot.ring;
                    self.first = self.last.map(|now| kind.periods_before(now, ring.size));
                    self.is_first_guessed = true;
                    Step::Oldest(ring.index_at(0))
                }
                Err(_) => Step::Done,
            },
            Step::Oldest(index) => match data.map(Records::time) {
                Ok(Some(time)) => {
                    let oldest = kind.period_of(time.to_local(WESTMOST_ZONE_MINUTES));
                    // A clock that is behind the oldest record shows that the dates bound nothing.
                    let is_in_order = self.last.is_none_or(|now| oldest <= now);
                    self.first = is_in_order.then_some(oldest);
                    self.last = self.last.filter(|_| is_in_order);
                    self.is_first_guessed = false;
                    Step::Done
                }
                // A young ring begins at index 0.
                Ok(None) | Err(Fault::Refused(ErrorCode::NoData | ErrorCode::OutOfRange))
                    if index > 0 =>
                {
                    Step::Oldest(0)
                }
                _ => Step::Done,
            },
            Step::Done => Step::Done,
        };
    }
}
