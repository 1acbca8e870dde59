//! DSBP as the link sees it.

use common_wire::link::{
    Call, Effect, Extent, Operation, Outgoing, Procedure, Protocol, ReplyKind,
};
use common_wire::{BuildError, ParseError, Writer};

use super::limits::Limits;
use crate::catalog::ErrorCode;
use crate::frame::{Address, Carrier, Frame, MAX_FRAME_LEN, discovery};
use crate::message::{Fault, Reply, function};

/// The framing for one meter: its address and the carrier.
///
/// LoRaWAN has no stream for a link to read. Use a port whose every read returns one message, or
/// call [`Protocol::request`], then give [`Protocol::reply`] the message that [`Protocol::check`]
/// accepts: `reply` itself checks neither the id nor the function. `check` also accepts an error
/// reply with the id 0, which [`Protocol::reply_kind`] tells apart.
///
/// It also remembers which functions the meter lacks and how long its replies may be, until the
/// address changes or [`forget`](Self::forget) is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Dsbp {
    /// The meter's address. A carrier without addresses ignores it.
    pub address: Address,
    /// What the frames travel over.
    pub carrier: Carrier,
    /// The longest frame that procedures plan for, in either direction.
    pub max_frame_len: u8,
    /// What procedures have learned, and of which meter.
    learned: u16,
    learned_of: Address,
}

impl Dsbp {
    /// For the meter at `address` on a serial line.
    #[inline]
    pub const fn new(address: Address) -> Self {
        Self {
            address,
            carrier: Carrier::Serial,
            max_frame_len: MAX_FRAME_LEN as u8,
            learned: 0,
            learned_of: Address::UNCONFIGURED,
        }
    }

    /// The same, over another carrier.
    pub const fn carrier(self, carrier: Carrier) -> Self {
        Self { carrier, ..self }
    }

    /// The same, with shorter frames, as LoRaWAN's slow data rates need.
    pub const fn max_frame_len(self, max_frame_len: u8) -> Self {
        Self {
            max_frame_len,
            ..self
        }
    }

    /// Forgets what the meter has been found to lack, as after an update of its firmware.
    pub const fn forget(&mut self) {
        self.learned = 0;
        self.learned_of = Address::UNCONFIGURED;
    }

    /// Makes the calls use functions 0x01, 0x03 and 0x0A without trying the newer ones first. A
    /// broadcast to old firmware needs this, since no refusal can come.
    pub const fn assume_old_firmware(&mut self) {
        self.learned = Limits::OLD_FIRMWARE.0;
        self.learned_of = self.address;
    }

    /// Old firmware gives its error replies the id 0.
    fn is_unnumbered(reply: &Frame<'_>) -> bool {
        reply.function == function::ERROR && reply.id == 0
    }

    #[inline(never)]
    fn is_discovery(&self, frame: &[u8]) -> bool {
        self.carrier == Carrier::Serial && matches!(frame.first_chunk(), Some(&discovery::MARKER))
    }
}

impl Protocol for Dsbp {
    type Refusal = ErrorCode;
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];
    const HAS_UNNUMBERED: bool = true;

    fn request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = ErrorCode>,
        id: u16,
        buffer: &mut [u8],
    ) -> Result<Option<Outgoing>, Fault> {
        if self.learned_of != self.address {
            self.forget();
        }
        if let Some(learned) = procedure.learned() {
            *learned = self.learned;
        }
        let len = buffer.len().min(self.max_frame_len.into());
        let buffer = buffer.get_mut(..len).unwrap_or_default();
        let mut data = self.carrier.data_writer(buffer);
        let Some(Call {
            function, effect, ..
        }) = procedure.request(&mut data)?
        else {
            return Ok(None);
        };
        if function == Discover::FUNCTION {
            if self.carrier != Carrier::Serial {
                return Err(BuildError::Invalid("only a serial line has address discovery").into());
            }
            Writer::new(buffer).bytes(&discovery::REQUEST)?;
            return Ok(Some(Outgoing {
                len: discovery::REQUEST.len(),
                effect,
                has_id: false,
                is_broadcast: false,
            }));
        }
        let is_broadcast = self.address == Address::BROADCAST && self.carrier.address_len() > 0;
        if is_broadcast && effect == Effect::Read {
            return Err(
                BuildError::Invalid("no meter answers a broadcast, so it cannot read").into(),
            );
        }
        // LoRaWAN has no echo, and without a length a reply may well begin with its request's bytes.
        let effect = match (self.carrier, effect) {
            (Carrier::Lorawan, Effect::Read) => Effect::Repeatable,
            (Carrier::Lorawan, Effect::Write) => Effect::MirroredWrite,
            _ => effect,
        };
        let data_len = data.len();
        let len = self
            .carrier
            .enclose(self.address, function, id, data_len, buffer)?
            .len();
        Ok(Some(Outgoing {
            len,
            effect,
            has_id: true,
            is_broadcast,
        }))
    }

    fn reply(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = ErrorCode>,
        frame: Result<&[u8], Fault>,
    ) -> Result<(), Fault> {
        let outcome = procedure.reply(frame.and_then(|frame| {
            match Reply::refusal(&self.carrier.split(frame)) {
                _ if self.is_discovery(frame) => Ok(frame),
                Ok(None) => Ok(self.data(frame)),
                Ok(Some(code)) => Err(Fault::Refused(code)),
                Err(error) => Err(error.into()),
            }
        }));
        if let Some(learned @ 1..) = procedure.learned().copied() {
            self.learned = learned;
            self.learned_of = self.address;
        }
        outcome
    }

    fn data<'a>(&'a self, frame: &'a [u8]) -> &'a [u8] {
        if self.is_discovery(frame) {
            frame
        } else {
            self.carrier.split(frame).data
        }
    }

    fn address_len(&self) -> usize {
        self.carrier.address_len()
    }

    fn address(&self, frame: &[u8]) -> u32 {
        let address = self
            .carrier
            .split(frame)
            .address
            .unwrap_or(Address::UNCONFIGURED);
        address
            .number()
            .unwrap_or(u32::from_be_bytes(address.to_bytes()))
    }

    fn reply_len(&self, request: &[u8], bytes: &[u8]) -> Extent {
        if self.is_discovery(request) {
            return Extent::Len(discovery::REPLY_LEN);
        }
        let at = self.carrier.address_len();
        match (bytes.get(at), self.carrier.extent(bytes)) {
            // A LoRaWAN message has nothing to find its start by, so it is judged whole.
            (_, extent) if self.carrier == Carrier::Lorawan => extent,
            (Some(&function::ERROR), Extent::Len(len)) if len != self.carrier.overhead() + 1 => {
                Extent::NotAFrame
            }
            (None | Some(&function::ERROR), extent) => extent,
            (function, extent) if function == request.get(at) => extent,
            _ => Extent::NotAFrame,
        }
    }

    fn stale_secret_from(&self, reply: &[u8]) -> Option<usize> {
        match self.carrier.split(reply).function {
            function::READ_PARAMETER | function::READ_PARAMETERS => Some(self.address_len() + 1),
            // It may be a late echo.
            _ => self.secret_from(reply),
        }
    }

    fn check(&self, request: &[u8], frame: &[u8]) -> Result<bool, ParseError> {
        if self.is_discovery(request) {
            return discovery::parse_reply(frame).map(|_| true);
        }
        let (request, reply) = (
            self.carrier.split(request),
            Frame::parse(self.carrier, frame)?,
        );
        let is_answer = reply.function == request.function || reply.function == function::ERROR;
        Ok(is_answer && (reply.id == request.id || Self::is_unnumbered(&reply)))
    }

    fn reply_kind(&self, request: &[u8], frame: &[u8]) -> ReplyKind {
        if !self.is_discovery(request) && Self::is_unnumbered(&self.carrier.split(frame)) {
            ReplyKind::Unnumbered
        } else {
            ReplyKind::Certain
        }
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        crate::frame::secret_from(self.carrier, frame)
    }
}

/// Asks the only meter on a serial line for its address.
#[derive(Clone, Copy, Debug)]
pub struct Discover;

impl Discover {
    /// Discovery has no function code. It borrows the one that no request has.
    const FUNCTION: u8 = function::ERROR;
}

impl Operation<ErrorCode> for Discover {
    type Reply<'a> = Address;

    fn request(&self, _: &mut Writer<'_>) -> Result<Call, BuildError> {
        Ok(Call::new(Self::FUNCTION, Effect::Read))
    }

    fn reply(&self, frame: &[u8]) -> Result<Address, Fault> {
        Ok(discovery::parse_reply(frame)?)
    }
}
