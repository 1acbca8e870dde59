//! The serial protocol as the link sees it.

use common_wire::link::{Extent, Fence, Outgoing, Procedure, Protocol, ReplyKind};
use common_wire::{BuildError, ParseError, modbus};

use super::pairing;
use crate::frame::{self, Frame, MAX_FRAME_LEN};
use crate::gprs::ENVELOPE;
use crate::message::{Fault, Refusal};

/// The framing for one calculator on a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Tmk {
    /// The calculator's address.
    pub address: u8,
}

impl Tmk {
    /// For the calculator at `address`.
    #[inline]
    pub const fn new(address: u8) -> Self {
        Self { address }
    }
}

/// A reply's data, or its exception.
#[inline]
pub(crate) fn open(frame: Frame<'_>) -> Result<&[u8], Fault> {
    frame.exception()?.map_or(Ok(frame.data), |exception| {
        Err(Fault::Refused(Refusal::Exception(exception)))
    })
}

impl Protocol for Tmk {
    type Refusal = Refusal;
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];
    const HAS_FENCES: bool = true;

    fn request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        _: u16,
        buffer: &mut [u8],
    ) -> Result<Option<Outgoing>, Fault> {
        let mut data = modbus::data_writer(buffer);
        let Some(call) = procedure.request(&mut data)? else {
            return Ok(None);
        };
        if call.function == ENVELOPE {
            return Err(BuildError::Invalid("this command needs GPRS").into());
        }
        let data_len = data.len();
        let len = modbus::enclose(self.address, call.function, data_len, buffer)?.len();
        Ok(Some(Outgoing {
            len,
            effect: call.effect,
            has_id: false,
            is_broadcast: false,
        }))
    }

    fn reply(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        frame: Result<&[u8], Fault>,
    ) -> Result<(), Fault> {
        procedure.reply(frame.map(Frame::split).and_then(open))
    }

    fn data<'a>(&'a self, frame: &'a [u8]) -> &'a [u8] {
        Frame::split(frame).data
    }

    fn address_len(&self) -> usize {
        1
    }

    fn address(&self, frame: &[u8]) -> u32 {
        Frame::split(frame).address.into()
    }

    fn reply_len(&self, request: &[u8], bytes: &[u8]) -> Extent {
        frame::reply_len(request, bytes)
    }

    fn any_reply_len(&self, bytes: &[u8]) -> Extent {
        modbus::any_reply_len(bytes, frame::reply_len)
    }

    fn least_reply_len(&self, request: &[u8]) -> usize {
        modbus::least_reply_len(request)
    }

    fn fits(&self, request: &[u8], head: &[u8]) -> Result<(), ParseError> {
        pairing::fits(request, head)
    }

    fn reply_kind(&self, request: &[u8], frame: &[u8]) -> ReplyKind {
        pairing::reply_kind(request, frame)
    }

    fn fence(&self, fence: Fence<'_>, nonce: u8, buffer: &mut [u8; Fence::MAX_LEN]) -> usize {
        pairing::fence(self.address, fence, nonce, buffer)
    }

    fn stale_secret_from(&self, reply: &[u8]) -> Option<usize> {
        // The passwords are holding registers.
        match *reply {
            [_, modbus::function::READ_HOLDING, ..] => Some(3),
            [_, modbus::function::WRITE_REGISTER, ..] => frame::secret_from(reply),
            _ => None,
        }
    }

    fn check(&self, _: &[u8], frame: &[u8]) -> Result<bool, ParseError> {
        Frame::parse(frame).map(|_| true)
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        frame::secret_from(frame)
    }
}
