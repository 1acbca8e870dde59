//! The calculator's end of the GPRS envelope.

use common_wire::link::{Device, Extent, Instant};
use common_wire::modbus::Exception;
use common_wire::{ParseError, Text};

use super::{Calculator, Storage};
use crate::catalog::{RegisterInfo, holding};
use crate::gprs::packet::{self, HEADER_LEN};
use crate::gprs::{
    Action, Causes, ChangePort, ConnectionRequest, MAX_PACKET_LEN, Packet, Translation, command,
};

/// The codes in a [`Modem`]'s error frames. They are assumed: the specification lists none, so
/// these follow the Modbus exceptions.
pub mod error_code {
    /// The command is not one that a calculator takes.
    pub const UNKNOWN_COMMAND: u8 = 1;
    /// A connect action neither accepts nor finishes, or rejects an interval without finishing.
    pub const ILLEGAL_VALUE: u8 = 3;
    /// A translation came while there was no connection.
    pub const NOT_CONNECTED: u8 = 7;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Calling,
    Connected,
    Finished,
}

/// A [`Calculator`] that calls a server, as a state machine without I/O.
///
/// Send the [`connection_request`](Self::connection_request) whenever it
/// [is due](Self::request_due), and pass each datagram to [`Device::answer`]. A translated frame
/// that is damaged, or for another address, gets a translation with no bytes.
#[derive(Clone, Debug)]
pub struct Modem<S> {
    calculator: Calculator<S>,
    state: State,
    causes: Causes,
    idle_ms: u32,
    last_exchange: Option<Instant>,
    port: Option<ChangePort>,
}

impl<S: Storage> Modem<S> {
    /// A modem that is about to call on schedule, and calls again after a minute's idleness.
    pub const fn new(calculator: Calculator<S>) -> Self {
        Self {
            calculator,
            state: State::Calling,
            causes: Causes::SCHEDULE,
            idle_ms: 60_000,
            last_exchange: None,
            port: None,
        }
    }

    /// The same modem, calling again after this long without an exchange.
    #[must_use]
    pub const fn with_idle_ms(mut self, idle_ms: u32) -> Self {
        self.idle_ms = idle_ms;
        self
    }

    /// The calculator.
    pub const fn calculator(&mut self) -> &mut Calculator<S> {
        &mut self.calculator
    }

    /// The calculator's storage.
    pub const fn storage(&mut self) -> &mut S {
        self.calculator.storage()
    }

    /// Whether requests are translated.
    pub const fn is_connected(&self) -> bool {
        matches!(self.state, State::Connected)
    }

    /// Where the server last asked this session to send. A connection request forgets it.
    pub const fn port(&self) -> Option<ChangePort> {
        self.port
    }

    /// Starts a new session, whose connection request is due at once.
    pub fn call(&mut self, causes: Causes) {
        (self.state, self.causes, self.last_exchange, self.port) =
            (State::Calling, causes, None, None);
        self.calculator.lock();
    }

    /// In how many milliseconds a connection request is due: zero for now, and `None` once the
    /// server has finished the session.
    pub fn request_due(&self, now: Instant) -> Option<u32> {
        let wait = self
            .last_exchange
            .map_or(0, |last| self.idle_ms.saturating_sub(now.since(last)));
        (self.state != State::Finished).then_some(wait)
    }

    /// Builds the connection request, which is taken as sent `now`. Nothing is translated until the
    /// server accepts it. The variant is assumed to be the last two digits of the identity's.
    pub fn connection_request<'a>(
        &mut self,
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], Exception> {
        let mut object_id = [0; 2 * holding::OBJECT_ID.span() as usize];
        let item =
            RegisterInfo::find(holding::OBJECT_ID.number()).ok_or(Exception::DeviceFailure)?;
        self.storage().read(&item, &mut object_id)?;
        let identity = self.calculator.storage.identity();
        let digits = [identity.modification / 10, identity.modification]
            .map(|digit| b'0' + (digit % 10) as u8);
        let request = ConnectionRequest {
            mnemonic: "H100".into(),
            modification: Text::new(&digits),
            version: identity.version,
            causes: self.causes,
            object_id: Text::new(&object_id),
        };
        let request = Packet::ConnectionRequest(request).emit(buffer)?;
        (self.state, self.last_exchange, self.port) = (State::Calling, Some(now), None);
        Ok(request)
    }

    fn act(&mut self, action: Action) -> Packet<'static> {
        if action.contains(Action::FINISH) {
            self.state = State::Finished;
            self.calculator.lock();
        } else if action.contains(Action::ACCEPT) && !action.contains(Action::REJECT_INTERVAL) {
            self.state = State::Connected;
        } else {
            return refusal(command::CONNECT_ACTION, 0, error_code::ILLEGAL_VALUE);
        }
        Packet::ConnectAction(action)
    }

    fn translate<'a>(
        &mut self,
        request: Translation<'_>,
        buffer: &'a mut [u8],
        now: Instant,
    ) -> &'a [u8] {
        let place = buffer.get_mut(HEADER_LEN..).unwrap_or_default();
        let len = self
            .calculator
            .answer(request.frame, place, now)
            .map_or(0, <[u8]>::len);
        packet::enclose(request.id, len, buffer).unwrap_or_default()
    }
}

const fn refusal(command: u8, id: u16, code: u8) -> Packet<'static> {
    Packet::Error { command, id, code }
}

impl<S: Storage> Device for Modem<S> {
    type Buffer = [u8; MAX_PACKET_LEN];
    const BUFFER: Self::Buffer = [0; MAX_PACKET_LEN];

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        match bytes.first() {
            None | Some(&(command::CHANGE_PORT | command::CONNECT_ACTION | command::TRANSLATE)) => {
                Packet::extent(bytes)
            }
            Some(&(command::CONNECTION_REQUEST | command::ERROR..)) => Extent::NotAFrame,
            Some(_) if is_quiet => Extent::Len(bytes.len()),
            Some(_) => Extent::NeedMore,
        }
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        let reply = match Packet::parse(request) {
            Ok(Packet::Translation(translation)) if self.is_connected() => {
                self.last_exchange = Some(now);
                return Ok(self.translate(translation, buffer, now));
            }
            Ok(Packet::Translation(Translation { id, .. })) => {
                refusal(command::TRANSLATE, id, error_code::NOT_CONNECTED)
            }
            Ok(Packet::ConnectAction(action)) => self.act(action),
            Ok(Packet::ChangePort(change)) => {
                self.port = Some(change);
                Packet::ChangePort(change)
            }
            // Only a calculator sends these.
            Ok(Packet::ConnectionRequest(_) | Packet::Error { .. }) => return Ok(&[]),
            // The CRC is right, and the command is the only field that can be invalid.
            Err(ParseError::Invalid { found, .. }) => {
                refusal(found as u8, 0, error_code::UNKNOWN_COMMAND)
            }
            Err(error) => return Err(error),
        };
        // Refusals do not put off the connection request that would end them.
        if !matches!(reply, Packet::Error { .. }) {
            self.last_exchange = Some(now);
        }
        Ok(reply.emit(buffer).unwrap_or_default())
    }

    fn secret_from(&self, packet: &[u8]) -> Option<usize> {
        crate::secret::in_packet(packet)
    }
}
