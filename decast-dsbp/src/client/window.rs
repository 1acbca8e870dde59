//! A frame's worth of neighbouring places, however many requests a meter makes that take.

use core::fmt;

use common_wire::link::Call;
use common_wire::{BuildError, Writer};

use super::limits::Limits;
use super::series::Series;
use crate::catalog::ErrorCode;
use crate::frame::MAX_DATA_LEN;
use crate::message::Fault;

/// It keeps its own copy of the places, so that the ring can be checked before they are delivered.
///
/// A meter may answer short, refuse a long reply, or refuse a request that names an empty place.
/// The window is filled all the same.
#[derive(Clone)]
pub(super) struct Window {
    first: u32,
    /// How many places it is to have, how many it has, and how many the last request named.
    planned: u8,
    filled: u8,
    asked: u8,
    pace: Pace,
    len: usize,
    bytes: [u8; MAX_DATA_LEN],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pace {
    /// As many places as fit a reply.
    Many,
    /// They were refused, and lie beyond the latest record, where a young ring has none. So only
    /// the two ends are tried.
    FirstEnd,
    LastEnd,
    Singly,
}

impl Window {
    pub const EMPTY: Self = Self {
        first: 0,
        planned: 0,
        filled: 0,
        asked: 0,
        pace: Pace::Many,
        len: 0,
        bytes: [0; MAX_DATA_LEN],
    };

    /// How many places to ask for at once, where a frame has `room` bytes for data.
    pub fn fits(series: &impl Series, limits: Limits, room: usize) -> Result<u32, BuildError> {
        let available = room.min(MAX_DATA_LEN);
        let needed = series.record_len().unwrap_or(available);
        if needed > available {
            return Err(BuildError::NoRoom { needed, available });
        }
        let fits = limits.room(available).checked_div(needed);
        Ok(fits.unwrap_or(0).max(1) as u32)
    }

    /// Empties the window, to take `count` places from the index `first`. They must fit, and must
    /// not cross the end of the ring, since the specification does not say what that does.
    pub fn plan(&mut self, first: u32, count: u32) {
        self.first = first;
        self.planned = count as u8;
        self.filled = 0;
        self.pace = Pace::Many;
        self.len = 0;
    }

    pub fn is_full(&self) -> bool {
        self.filled >= self.planned
    }

    fn missing(&self) -> u8 {
        self.planned.saturating_sub(self.filled)
    }

    fn next_index(&self) -> u32 {
        let step = match self.pace {
            Pace::LastEnd => self.planned.saturating_sub(1),
            _ => self.filled,
        };
        self.first.wrapping_add(step.into())
    }

    pub fn request(
        &mut self,
        series: &impl Series,
        limits: Limits,
        data: &mut Writer<'_>,
    ) -> Result<Call, BuildError> {
        self.asked = match self.pace {
            Pace::Many => (Self::fits(series, limits, data.room())? as u8).min(self.missing()),
            _ => 1,
        };
        series.request(self.next_index(), self.asked, data)
    }

    /// Takes a reply. `last` is the index of the latest record.
    pub fn reply<S: Series>(
        &mut self,
        series: &S,
        limits: &mut Limits,
        last: u32,
        data: Result<&[u8], Fault>,
    ) -> Result<(), Fault> {
        let is_several = self.asked > 1;
        let is_beyond_latest = self.next_index() > last;
        let places = match data {
            Err(Fault::Refused(ErrorCode::ReplyTooLong)) if is_several => {
                limits.shrink(usize::from(self.asked) * series.record_len().unwrap_or(0));
                return Ok(());
            }
            Err(Fault::Refused(ErrorCode::NoData)) => &[],
            Err(Fault::Refused(ErrorCode::OutOfRange)) if is_several || is_beyond_latest => &[],
            data => data?,
        };
        match (self.pace, series.count(self.asked, places)?) {
            (Pace::Many, 0) if is_several && is_beyond_latest => self.pace = Pace::FirstEnd,
            (Pace::Many, 0) if is_several => self.pace = Pace::Singly,
            (Pace::FirstEnd, 0) => {
                self.append(S::EMPTY, 1)?;
                self.pace = Pace::LastEnd;
            }
            (Pace::LastEnd, 0) => {
                while !self.is_full() {
                    self.append(S::EMPTY, 1)?;
                }
            }
            (Pace::LastEnd, _) => self.pace = Pace::Singly,
            (_, 0) => self.append(S::EMPTY, 1)?,
            (pace, count) => {
                self.append(places, count as u8)?;
                if pace == Pace::FirstEnd {
                    self.pace = Pace::Singly;
                }
            }
        }
        Ok(())
    }

    fn append(&mut self, places: &[u8], count: u8) -> Result<(), BuildError> {
        let mut writer = Writer::new(&mut self.bytes);
        writer.reserve(self.len)?;
        writer.bytes(places)?;
        self.len = writer.len();
        self.filled = self.filled.saturating_add(count);
        Ok(())
    }

    /// The places from byte `at` on, by rising index.
    pub fn places<'a, S: Series>(
        &'a self,
        series: &S,
        at: usize,
    ) -> impl Iterator<Item = &'a [u8]> + use<'a, S> {
        let mut rest = self.bytes.get(at..self.len).unwrap_or_default();
        let record_len = series.record_len().unwrap_or(rest.len().max(1));
        core::iter::from_fn(move || {
            let len = if S::is_empty(rest) {
                S::EMPTY.len()
            } else {
                record_len
            };
            rest.split_off(..len)
        })
    }
}

impl fmt::Debug for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window")
            .field("first", &self.first)
            .field("planned", &self.planned)
            .field("filled", &self.filled)
            .finish_non_exhaustive()
    }
}
