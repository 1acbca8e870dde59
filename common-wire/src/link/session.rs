//! The client's transaction machine.

use core::fmt;
use core::ops::Range;

use super::inbox::{Echo, Inbox, Verdict, agree};
use super::{
    Action, Effect, Error, Extent, Fault, Instant, Line, Machine, Outgoing, Procedure, Protocol,
};
use crate::ParseError;

/// A client's conversation with one device: its protocol, and a buffer for each direction.
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub struct Session<P: Protocol> {
    state: State,
    outgoing: Outgoing,
    retries_left: u8,
    is_retry: bool,
    /// Whether the last read got bytes. A read may be short, so more may wait behind them.
    may_have_more: bool,
    /// When the current wait began.
    since: Instant,
    /// How many bytes have come during it.
    heard: usize,
    /// Why the last frame that looked like the reply was refused.
    damage: Option<ParseError>,
    reply: Range<usize>,
    protocol: P,
    inbox: Inbox<P::Buffer>,
    request: P::Buffer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// The procedure is to give its next request.
    Idle,
    /// Old bytes may be waiting in the port.
    Draining,
    /// The last look at the port found nothing.
    Drained,
    Sending,
    Awaiting,
}

impl<P: Protocol> Session<P> {
    /// A session with the device that `protocol` addresses.
    #[inline]
    pub const fn new(protocol: P) -> Self {
        Self {
            state: State::Idle,
            outgoing: Outgoing {
                len: 0,
                effect: Effect::Read,
                has_id: false,
                is_broadcast: false,
            },
            retries_left: 0,
            is_retry: false,
            may_have_more: false,
            since: Instant::from_millis(0),
            heard: 0,
            damage: None,
            reply: 0..0,
            protocol,
            inbox: Inbox::new(P::BUFFER),
            request: P::BUFFER,
        }
    }

    /// The protocol, with the device's address.
    pub fn protocol(&mut self) -> &mut P {
        &mut self.protocol
    }

    /// The machine that runs `procedure` until it has a result ready. Whatever exchange was under
    /// way is abandoned; the [`Line`] remembers to let its reply pass.
    #[inline]
    pub fn exchange<'a, R: Procedure<Refusal = P::Refusal> + ?Sized>(
        &'a mut self,
        procedure: &'a mut R,
    ) -> Exchange<'a, P, R> {
        self.state = State::Idle;
        self.protocol.restart();
        Exchange {
            session: self,
            procedure,
        }
    }

    /// The last reply's data, for [`Task::finish`](super::Task::finish) and
    /// [`Walk::item`](super::Walk::item).
    #[inline]
    pub fn data(&self) -> &[u8] {
        self.protocol.data(self.inbox.get(self.reply.clone()))
    }

    fn poll(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = P::Refusal>,
        line: &mut Line,
        now: Instant,
    ) -> Result<Action<'_>, Fault<P::Refusal>> {
        let until = loop {
            let outcome = match self.state {
                State::Idle => {
                    let Some(outgoing) =
                        self.protocol
                            .request(procedure, line.next_id, self.request.as_mut())?
                    else {
                        return Ok(Action::Done);
                    };
                    line.next_id = line.next_id.wrapping_add(1);
                    (self.outgoing, self.retries_left, self.is_retry) =
                        (outgoing, line.config.retries, false);
                    self.enter(State::Draining, now);
                    continue;
                }
                State::Draining | State::Drained => {
                    self.inbox.clear();
                    let left = line.silence_left_ms(now);
                    if left == 0 && self.state == State::Drained {
                        // Should the call be dropped from here on, the reply is still to come.
                        line.hold_ms = line
                            .config
                            .patience_ms(self.outgoing.len)
                            .saturating_add(self.settle_ms(line));
                        line.last_byte = now;
                        self.state = State::Sending;
                        return Ok(Action::Send(self.sent()));
                    }
                    if self.heard == 0
                        || self.state == State::Drained
                        || !self.is_overdue(line, now)
                    {
                        break now.after(left);
                    }
                    Err(Error::LineBusy)
                }
                State::Sending if self.outgoing.is_broadcast => {
                    (line.last_byte, line.hold_ms, self.state) =
                        (now, line.config.settle_ms, State::Idle);
                    continue;
                }
                State::Sending => {
                    line.last_byte = now;
                    self.inbox.echo = match (self.outgoing.effect, line.config.echo) {
                        (Effect::MirroredWrite | Effect::Repeatable, true) => Echo::First,
                        (Effect::MirroredWrite | Effect::Repeatable, false) => Echo::None,
                        _ => Echo::Every,
                    };
                    self.enter(State::Awaiting, now);
                    continue;
                }
                State::Awaiting => {
                    // Bytes take time, but a line that never stops earns only two frames' worth.
                    let most = 2 * self.inbox.capacity();
                    let bytes = self.outgoing.len + self.heard.min(most);
                    let deadline = self.since.after(line.config.patience_ms(bytes));
                    let is_late =
                        now.has_reached(deadline) && !(self.may_have_more && self.heard < most);
                    if let Some(reply) = self.search(is_late) {
                        // If this answers an earlier try, the answer to the last is still to come.
                        line.hold_ms = if self.is_retry {
                            self.settle_ms(line).saturating_mul(3)
                        } else {
                            0
                        };
                        Ok(reply)
                    } else if is_late {
                        (line.last_byte, line.hold_ms) = (now, self.settle_ms(line));
                        if self.outgoing.effect.is_repeatable() && self.retries_left > 0 {
                            (self.retries_left, self.is_retry) = (self.retries_left - 1, true);
                            self.enter(State::Draining, now);
                            continue;
                        }
                        Err(self.diagnose())
                    } else {
                        break deadline;
                    }
                }
            };
            self.state = State::Idle;
            self.reply = outcome.as_ref().map_or(0..0, Range::clone);
            self.protocol
                .reply(procedure, outcome.map(|reply| self.inbox.get(reply)))?;
        };
        Ok(Action::Receive {
            buffer: self.inbox.free(),
            until,
        })
    }

    fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
        if matches!(self.state, State::Draining | State::Drained) {
            self.state = if count == 0 {
                State::Drained
            } else {
                State::Draining
            };
        }
        self.may_have_more = count > 0;
        if count > 0 {
            line.last_byte = now;
            self.heard = self.heard.saturating_add(count);
            self.inbox.filled(count);
        }
    }

    fn enter(&mut self, state: State, now: Instant) {
        (self.state, self.since, self.heard, self.damage) = (state, now, 0, None);
    }

    fn sent(&self) -> &[u8] {
        self.request
            .as_ref()
            .get(..self.outgoing.len)
            .unwrap_or_default()
    }

    /// The silence that must follow this request if it goes unanswered.
    fn settle_ms(&self, line: &Line) -> u32 {
        if self.outgoing.has_id {
            0
        } else {
            line.config.settle_ms
        }
    }

    /// Whether bytes still come after any late reply would have ended.
    fn is_overdue(&self, line: &Line, now: Instant) -> bool {
        now.since(self.since)
            > line
                .silence_ms()
                .saturating_add(line.config.patience_ms(self.inbox.capacity()))
    }

    fn search(&mut self, is_final: bool) -> Option<Range<usize>> {
        let request = self
            .request
            .as_ref()
            .get(..self.outgoing.len)
            .unwrap_or_default();
        let address = request
            .get(..self.protocol.address_len())
            .unwrap_or_default();
        let capacity = self.inbox.capacity();
        self.inbox.search(
            request,
            is_final,
            |bytes| {
                if !agree(bytes, address) {
                    return Verdict::Noise;
                }
                let len = match self.protocol.reply_len(request, bytes) {
                    Extent::NeedMore => return Verdict::Wait,
                    Extent::Len(len) if len <= capacity => len,
                    _ => return Verdict::Noise,
                };
                let Some(frame) = bytes.get(..len) else {
                    self.damage = Some(ParseError::Length {
                        field: "the frame",
                        expected: len,
                        found: bytes.len(),
                    });
                    return Verdict::Wait;
                };
                let checked = self.protocol.check(request, frame);
                self.damage = checked.err();
                match checked {
                    Ok(true) => Verdict::Take(len),
                    Ok(false) => Verdict::Skip(len, super::Reason::Stale),
                    Err(_) => Verdict::Noise,
                }
            },
            |_, _| {},
        )
    }

    /// The best explanation of a timeout that the bytes at hand allow.
    fn diagnose(&self) -> Fault<P::Refusal> {
        let request = self.sent();
        let expected = self.protocol.address(request);
        let mut bytes = self.inbox.held();
        let stranger = loop {
            let [_, rest @ ..] = bytes else { break None };
            if let Extent::Len(len) = self.protocol.reply_len(request, bytes)
                && let Some(frame) = bytes.get(..len)
                && matches!(self.protocol.check(request, frame), Ok(true))
                && let found = self.protocol.address(frame)
                && found != expected
            {
                break Some(found);
            }
            bytes = rest;
        };
        match (self.outgoing.effect.is_repeatable(), stranger, self.damage) {
            (true, Some(found), _) => Error::WrongAddress { expected, found },
            (true, None, Some(damage)) => Error::Malformed(damage),
            (true, None, None) => Error::Timeout {
                noise: self.inbox.held().len(),
            },
            (false, answered_by, _) => Error::OutcomeUnknown { answered_by },
        }
    }
}

/// Shows no frame, since one may hold a password.
impl<P: Protocol + fmt::Debug> fmt::Debug for Session<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("protocol", &self.protocol)
            .field("state", &self.state)
            .finish_non_exhaustive()
    }
}

/// The [`Machine`] that runs a procedure in a [`Session`].
#[derive(Debug)]
pub struct Exchange<'a, P: Protocol, R: ?Sized> {
    session: &'a mut Session<P>,
    procedure: &'a mut R,
}

macro_rules! machine {
    ([$($generics:tt)*] $procedure:ty) => {
        impl<P: Protocol, $($generics)*> Machine for Exchange<'_, P, $procedure> {
            type Refusal = P::Refusal;

            #[inline]
            fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<P::Refusal>> {
                self.session.poll(self.procedure, line, now)
            }

            #[inline]
            fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
                self.session.received(line, count, now);
            }
        }
    };
}

// The async driver keeps the procedure's type, so that its futures can be `Send`. The blocking one
// erases it, so that firmware has one loop for all its calls.
machine!([R: Procedure<Refusal = P::Refusal>] R);
machine!([] dyn Procedure<Refusal = P::Refusal> + '_);
