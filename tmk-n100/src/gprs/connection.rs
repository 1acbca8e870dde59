//! The server's end of a connection.

use core::fmt;

use common_wire::link::{
    Call, Effect, Extent, Operation, Outgoing, Procedure, Protocol, ReplyKind,
};
use common_wire::{BuildError, ParseError, Writer, modbus};

use super::packet::{self, HEADER_LEN, command};
use super::{Action, ChangePort, MAX_PACKET_LEN, Packet, PortFlags};
use crate::frame::Frame;
use crate::message::{Fault, Refusal};

/// The envelope's commands pass as subfunctions of the one code that Modbus has no use for.
pub(crate) const ENVELOPE: u8 = 0;

/// How often the connection is accepted for one request, while the calculator keeps asking anew.
const MAX_ACCEPTS: u8 = 3;

/// How far a connection has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum State {
    /// The calculator has asked, or may have to ask again. The next call accepts first.
    Requested,
    /// Requests are translated.
    Open,
    /// The server has ended it.
    Finished,
}

/// The server's end of a connection: a state machine without I/O.
///
/// As the [`Protocol`] of a client, it carries every operation and walk. It accepts the
/// connection before the first request, and again when the calculator asks anew or falls silent.
#[derive(Clone, PartialEq, Eq)]
pub struct Connection {
    address: u8,
    state: State,
    /// The procedure's request, kept until it is answered.
    pending: Option<Pending>,
    /// Whether the packet that is out is our own acceptance.
    is_accepting: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Pending {
    call: Call,
    /// No request of the protocol has more than five bytes of data.
    data: [u8; 16],
    len: usize,
    /// How often the connection has been accepted for this request's sake.
    accepts: u8,
}

impl Connection {
    /// For a calculator whose [`ConnectionRequest`](super::ConnectionRequest) has come, and
    /// whose Modbus address is `address`.
    pub const fn new(address: u8) -> Self {
        Self {
            address,
            state: State::Requested,
            pending: None,
            is_accepting: false,
        }
    }

    /// How far it has come.
    pub const fn state(&self) -> State {
        self.state
    }

    /// Reports a connection request that the application itself has received.
    pub fn requested(&mut self) {
        self.state = State::Requested;
    }

    /// What a checked packet means for the request that is out.
    fn open<'a>(&self, bytes: &'a [u8], call: Call) -> Result<&'a [u8], Fault> {
        match Packet::split(bytes)? {
            Packet::Error { code, .. } => Err(Fault::Refused(Refusal::Gprs(code))),
            // The calculator's serial side did not answer.
            Packet::Translation(translation) if translation.frame.is_empty() => Err(silence(call)),
            Packet::Translation(translation) => {
                let frame = Frame::parse(translation.frame)?;
                if frame.address != self.address {
                    return Err(Fault::WrongAddress {
                        expected: self.address.into(),
                        found: frame.address.into(),
                    });
                }
                ParseError::check_equal(
                    "function",
                    call.function,
                    frame.function & !modbus::function::EXCEPTION,
                )?;
                crate::client::open(frame)
            }
            Packet::ConnectionRequest(_) => Err(Fault::NoProgress),
            _ => Ok(&[]),
        }
    }
}

fn silence(call: Call) -> Fault {
    if call.effect.is_repeatable() {
        Fault::Timeout { noise: 0 }
    } else {
        Fault::OutcomeUnknown { answered_by: None }
    }
}

impl Protocol for Connection {
    type Refusal = Refusal;
    type Buffer = [u8; MAX_PACKET_LEN];
    const BUFFER: Self::Buffer = [0; MAX_PACKET_LEN];

    fn request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        id: u16,
        buffer: &mut [u8],
    ) -> Result<Option<Outgoing>, Fault> {
        if self.pending.is_none() {
            let mut data = [0; 16];
            let mut writer = Writer::new(&mut data);
            let (call, len) = (procedure.request(&mut writer)?, writer.len());
            self.pending = call.map(|call| Pending {
                call,
                data,
                len,
                accepts: 0,
            });
        }
        let Some(Pending {
            call, data, len, ..
        }) = self.pending
        else {
            return Ok(None);
        };
        let is_translated = call.function != ENVELOPE;
        if is_translated && self.state == State::Finished {
            return Err(BuildError::Invalid("the GPRS connection is finished").into());
        }
        self.is_accepting = is_translated && self.state == State::Requested;
        let (packet, effect) = match (call.subfunction, data) {
            _ if self.is_accepting => (
                Packet::ConnectAction(Action::ACCEPT).emit(buffer)?,
                Effect::Repeatable,
            ),
            _ if is_translated => {
                let frame = Frame {
                    address: self.address,
                    function: call.function,
                    data: data.get(..len).unwrap_or_default(),
                };
                let len = frame
                    .emit(buffer.get_mut(HEADER_LEN..).unwrap_or_default())?
                    .len();
                (packet::enclose(id, len, buffer)?, call.effect)
            }
            (command::CHANGE_PORT, [flags, low, high, ..]) => {
                let change = ChangePort {
                    flags: PortFlags::from_bits_retain(flags),
                    port: u16::from_le_bytes([low, high]),
                };
                (Packet::ChangePort(change).emit(buffer)?, call.effect)
            }
            (_, [action, ..]) => (
                Packet::ConnectAction(Action::from_bits_retain(action)).emit(buffer)?,
                call.effect,
            ),
        };
        // A command's reply is its copy, so it too can be told from any other.
        Ok(Some(Outgoing {
            len: packet.len(),
            effect,
            has_id: true,
            is_broadcast: false,
        }))
    }

    fn reply(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Refusal>,
        packet: Result<&[u8], Fault>,
    ) -> Result<(), Fault> {
        let Some(mut pending) = self.pending.take() else {
            return Ok(());
        };
        match packet.map(Packet::split) {
            Ok(Ok(Packet::ConnectAction(action))) if action.contains(Action::FINISH) => {
                self.state = State::Finished
            }
            Ok(Ok(Packet::ConnectAction(action))) if action.contains(Action::ACCEPT) => {
                self.state = State::Open;
                if self.is_accepting {
                    pending.accepts += 1;
                    self.pending = Some(pending);
                    return Ok(());
                }
            }
            Ok(Ok(Packet::ConnectionRequest(_))) if pending.accepts < MAX_ACCEPTS => {
                (self.state, self.pending) = (State::Requested, Some(pending));
                return Ok(());
            }
            // The refusal may mean that a connection request was lost.
            Ok(Ok(Packet::Error {
                command: command::TRANSLATE,
                ..
            })) if pending.accepts == 0
                && pending.call.effect.is_repeatable()
                && !self.is_accepting =>
            {
                (self.state, self.pending) = (State::Requested, Some(pending));
                return Ok(());
            }
            // The calculator may have dropped the connection, and accepting twice does no harm.
            Err(_) | Ok(Ok(Packet::Error { .. } | Packet::ConnectionRequest(_)))
                if self.state == State::Open =>
            {
                self.state = State::Requested;
            }
            _ => {}
        }
        procedure.reply(packet.and_then(|packet| self.open(packet, pending.call)))
    }

    fn data<'a>(&'a self, packet: &'a [u8]) -> &'a [u8] {
        match Packet::split(packet) {
            Ok(Packet::Translation(translation)) => Frame::split(translation.frame).data,
            _ => &[],
        }
    }

    fn restart(&mut self) {
        self.pending = None;
    }

    fn address_len(&self) -> usize {
        0
    }

    fn address(&self, _: &[u8]) -> u32 {
        self.address.into()
    }

    fn reply_len(&self, request: &[u8], bytes: &[u8]) -> Extent {
        match (request.first(), bytes) {
            (_, [command::CONNECTION_REQUEST] | [command::CONNECTION_REQUEST, b'H', ..]) => {
                Packet::extent(bytes)
            }
            (Some(&asked), [answered, ..]) if answered & !command::ERROR == asked => {
                Packet::extent(bytes)
            }
            _ => Extent::NotAFrame,
        }
    }

    fn reply_kind(&self, _: &[u8], packet: &[u8]) -> ReplyKind {
        match Packet::split(packet) {
            Ok(Packet::Translation(translation)) => {
                modbus::reply_kind(translation.frame, |_| ReplyKind::Certain)
            }
            _ => ReplyKind::Certain,
        }
    }

    fn check(&self, request: &[u8], packet: &[u8]) -> Result<bool, ParseError> {
        Ok(match (Packet::split(request)?, Packet::parse(packet)?) {
            (Packet::Translation(asked), Packet::Translation(answered)) => asked.id == answered.id,
            (Packet::Translation(asked), Packet::Error { id, .. }) => asked.id == id,
            // A write may have been done before the calculator lost the connection, so it is not sent anew.
            (Packet::Translation(_), Packet::ConnectionRequest(_)) => self
                .pending
                .is_some_and(|pending| pending.call.effect.is_repeatable()),
            (_, Packet::Error { .. }) => true,
            (asked, answered) => asked == answered,
        })
    }

    fn secret_from(&self, packet: &[u8]) -> Option<usize> {
        crate::secret::in_packet(packet)
    }
}

/// Leaves out the pending request, which may hold part of a password.
impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection")
            .field("address", &self.address)
            .field("state", &self.state)
            .finish_non_exhaustive()
    }
}

impl Operation<Refusal> for Action {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.le(*self)?;
        Ok(Call::new(ENVELOPE, Effect::Repeatable).subfunction(command::CONNECT_ACTION))
    }

    fn reply(&self, _: &[u8]) -> Result<(), Fault> {
        Ok(())
    }
}

impl Operation<Refusal> for ChangePort {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.le(self.flags)?;
        data.le(self.port)?;
        Ok(Call::new(ENVELOPE, Effect::Repeatable).subfunction(command::CHANGE_PORT))
    }

    fn reply(&self, _: &[u8]) -> Result<(), Fault> {
        Ok(())
    }
}
