//! Facts of a meter that reading its archives takes: its zone and their sizes.

use common_wire::link::{Call, Operation, Procedure, Task};
use common_wire::{ParseError, Writer};

use super::Get;
use super::limits::Limits;
use super::ring::ReadRing;
use crate::catalog::{ArchiveKind, ErrorCode, param};
use crate::message::Fault;

/// Reads how many minutes the meter's local time is ahead of UTC, if it has a zone.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadZone {
    offset_minutes: Option<i16>,
    is_done: bool,
}

impl ReadZone {
    /// The task.
    pub const fn new() -> Self {
        Self {
            offset_minutes: None,
            is_done: false,
        }
    }

    pub(super) fn offset_minutes(&self) -> Option<i16> {
        self.offset_minutes
    }
}

impl Procedure for ReadZone {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let call = (!self.is_done).then(|| Get(param::TIME_ZONE).request(data));
        Ok(call.transpose()?)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        use ErrorCode::{NoData, NoSuchParameter, UnknownFunction};
        self.offset_minutes = match data.and_then(|data| Get(param::TIME_ZONE).reply(data)) {
            Err(Fault::Refused(NoSuchParameter | NoData | UnknownFunction)) => None,
            zone => match zone?.raw() {
                hours @ -12..=14 => Some(hours as i16 * 60),
                hours => {
                    return Err(Fault::Malformed(ParseError::Invalid {
                        field: "time zone",
                        found: hours as u32,
                    }));
                }
            },
        };
        self.is_done = true;
        Ok(())
    }
}

impl Task for ReadZone {
    type Output<'a> = Option<i16>;

    fn finish(self, _: &[u8]) -> Result<Option<i16>, Fault> {
        Ok(self.offset_minutes)
    }
}

/// Reads how many records an archive can hold, if the meter tells.
#[derive(Clone, Copy, Debug)]
pub struct ReadArchiveSize {
    read: ReadRing,
    pub(super) limits: Limits,
    pub(super) size: Option<u32>,
    is_done: bool,
}

impl ReadArchiveSize {
    /// The task, for the archive of this `kind`.
    pub const fn new(kind: ArchiveKind) -> Self {
        Self {
            read: ReadRing::archive(kind),
            limits: Limits::NONE,
            size: None,
            is_done: false,
        }
    }
}

impl Procedure for ReadArchiveSize {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let call = (!self.is_done).then(|| self.read.request(self.limits, data));
        Ok(call.transpose()?)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match self.read.reply(&mut self.limits, data) {
            Err(Fault::Refused(ErrorCode::NoSuchParameter)) => self.is_done = true,
            snapshot => {
                self.size = snapshot?.map(|snapshot| snapshot.ring.size);
                self.is_done = self.size.is_some();
            }
        }
        Ok(())
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.limits.0)
    }
}

impl Task for ReadArchiveSize {
    type Output<'a> = Option<u32>;

    fn finish(self, _: &[u8]) -> Result<Option<u32>, Fault> {
        Ok(self.size)
    }
}
