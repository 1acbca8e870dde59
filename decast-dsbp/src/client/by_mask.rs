//! Reading and writing one channel on any firmware: by number, or else by mask.

use common_wire::link::{Call, Effect, Operation, Procedure, Task};
use common_wire::{BuildError, ParseError, Reader, Writer};

use super::limits::{Limit, Limits};
use crate::catalog::{ChannelId, ErrorCode};
use crate::message::{Fault, ReadByMask, Reading, WriteChannels, function};

/// Runs an operation on one channel, or its older twin if the meter does not know its function.
#[derive(Clone, Debug)]
pub(super) struct OrByMask<O, M> {
    by_number: O,
    /// `None` for a channel without a mask.
    by_mask: Option<M>,
    limit: Limit,
    limits: Limits,
    is_sent: bool,
    is_answered: bool,
}

/// A request by mask, and the check of its reply.
pub(super) trait Twin<O: Operation<ErrorCode>> {
    fn request(&self, by_number: &O, data: &mut Writer<'_>) -> Result<Call, BuildError>;

    fn reply<'a>(&self, by_number: &O, data: &'a [u8]) -> Result<O::Reply<'a>, Fault>;
}

impl<O, M> OrByMask<O, M> {
    const fn new(by_number: O, by_mask: Option<M>, limit: Limit) -> Self {
        Self {
            by_number,
            by_mask,
            limit,
            limits: Limits::NONE,
            is_sent: false,
            is_answered: false,
        }
    }

    fn twin(&self) -> Option<&M> {
        self.by_mask
            .as_ref()
            .filter(|_| self.limits.has(self.limit))
    }
}

impl<O> OrByMask<O, ReadByMask> {
    pub fn read(by_number: O, channel: ChannelId) -> Self {
        let by_mask = channel.mask().map(|mask| ReadByMask { mask });
        Self::new(by_number, by_mask, Limit::NoReadByNumber)
    }
}

impl<O> OrByMask<O, WriteOne> {
    /// `bits` are the value's, if it has four bytes.
    pub fn write(by_number: O, channel: ChannelId, bits: u32) -> Self {
        let by_mask = channel.mask().map(|mask| WriteOne { mask, bits });
        Self::new(by_number, by_mask, Limit::NoWriteByNumber)
    }
}

impl<O: Operation<ErrorCode>, M: Twin<O>> Procedure for OrByMask<O, M> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.is_sent {
            return Ok(None);
        }
        let call = match self.twin() {
            Some(twin) => twin.request(&self.by_number, data)?,
            None => self.by_number.request(data)?,
        };
        self.is_sent = true;
        Ok(Some(call))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        // The refusal says that nothing was done, so even a write may be sent anew.
        if matches!(data, Err(Fault::Refused(ErrorCode::UnknownFunction))) && self.twin().is_none()
        {
            self.limits.note(self.limit);
            if self.by_mask.is_some() {
                self.is_sent = false;
                return Ok(());
            }
        }
        data.map(|_| self.is_answered = true)
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.limits.0)
    }
}

impl<O: Operation<ErrorCode>, M: Twin<O>> Task for OrByMask<O, M> {
    type Output<'a> = O::Reply<'a>;

    fn finish<'a>(self, data: &'a [u8]) -> Result<O::Reply<'a>, Fault> {
        match self.twin() {
            _ if !self.is_answered => self.by_number.unanswered().ok_or(Fault::NoValue),
            Some(twin) => twin.reply(&self.by_number, data),
            None => self.by_number.reply(data),
        }
    }
}

/// One value is laid out alike in both replies.
impl<O: Operation<ErrorCode>> Twin<O> for ReadByMask {
    fn request(&self, _: &O, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        Operation::request(self, data)
    }

    fn reply<'a>(&self, by_number: &O, data: &'a [u8]) -> Result<O::Reply<'a>, Fault> {
        by_number.reply(data)
    }
}

/// Function 0x03 for one channel.
#[derive(Clone, Copy, Debug)]
pub(super) struct WriteOne {
    mask: u32,
    bits: u32,
}

impl<O: for<'a> Operation<ErrorCode, Reply<'a> = ()>> Twin<O> for WriteOne {
    fn request(&self, by_number: &O, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        // It checks the value.
        by_number.request(&mut Writer::measuring())?;
        data.le(self.mask)?;
        data.le(self.bits)?;
        Ok(Call::new(function::WRITE_BY_MASK, Effect::Write))
    }

    fn reply(&self, _: &O, data: &[u8]) -> Result<(), Fault> {
        match Reader::whole(data, |reader| reader.le("mask"))? {
            0 => Err(Fault::NotDone),
            written => Ok(ParseError::check_equal(
                crate::message::WRITTEN_MASK,
                self.mask,
                written,
            )?),
        }
    }
}

/// Function 0x14 for one channel whose type is known only at run time.
#[derive(Clone, Copy, Debug)]
pub(super) struct WriteReading<'v>(Reading<'v>);

impl<'v> WriteReading<'v> {
    pub fn task(reading: Reading<'v>) -> OrByMask<Self, WriteOne> {
        let bits = reading.bytes.first_chunk().copied();
        let bits = bits.map_or(0, u32::from_le_bytes);
        OrByMask::write(Self(reading), reading.channel, bits)
    }
}

impl Operation<ErrorCode> for WriteReading<'_> {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        let readings = core::slice::from_ref(&self.0).into();
        WriteChannels { readings }.request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        super::typed::one_outcome(data)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}
