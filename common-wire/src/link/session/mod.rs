//! The client's transaction machine.
//!
//! A request takes one or more *legs*, each a frame that is sent and the wait for its reply:
//!
//! ```text
//! Fence, as long as an older reply could pass for ours ─► Own ─► Confirmation, if another
//!                                                          ▲     master's reply could
//!                                                          └──── (again, if two replies came)
//! ```
//!
//! Each try of a leg goes through the same states:
//!
//! ```text
//! Idle ─► Draining ⇄ Drained ─► Sending ─► Awaiting ─► the next leg, or Idle
//!            ▲                                │
//!            └───── no reply, or busy ────────┘
//! ```
//!
//! What may still be on its way is kept by the [`Line`], and noted before each frame is sent. So a
//! call may be dropped in any state.

mod exchange;
mod legs;
mod replies;
mod tries;
mod unnumbered;

pub use exchange::Exchange;

use core::fmt;
use core::ops::Range;

use super::inbox::Inbox;
use super::line::Backlog;
use super::{
    Action, Effect, Error, Fault, Fence, Instant, Line, Outgoing, PortKind, Procedure, Protocol,
    Tracer,
};
use crate::{BuildError, ParseError};
use legs::{Confirmation, Leg};

/// A client's conversation with one device: its protocol, and a buffer for each direction.
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub struct Session<P: Protocol> {
    state: State,
    leg: Leg,
    /// How often the leg's frame has been sent.
    tries: u8,
    retries_left: u8,
    /// How often the device has said that it is busy during this leg.
    busy_count: u8,
    /// How often the request has been asked anew because two replies came.
    contests: u8,
    /// Whether the connection has been lost during this request.
    was_disconnected: bool,
    /// The line's backlog before this request.
    backlog: Backlog,
    fence_len: u8,
    outgoing: Outgoing,
    /// When the leg's frame was first sent.
    began: Instant,
    wait: Wait,
    reply: Range<usize>,
    fence: [u8; Fence::MAX_LEN],
    confirmation: Confirmation,
    protocol: P,
    inbox: Inbox<P::Buffer>,
    /// The procedure's request; during a confirmation, its reply.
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
    /// The last try has timed out, and only the reason is still sought.
    Overtime,
    /// The connection was lost under a write.
    Lost,
}

/// What has been heard during the current wait.
#[repr(C)]
struct Wait {
    /// Whether the last read got bytes. A read may be short, so more may wait behind them.
    may_have_more: bool,
    /// Whether a frame of the device has begun, and not yet ended.
    is_frame_under_way: bool,
    /// How many sound replies to other requests have come during the whole leg.
    stale: u8,
    /// How many of those had the request's function, and were no copy of the last reply.
    misfits: u8,
    since: Instant,
    /// How many bytes have come since then.
    heard: usize,
    /// Why the last frame that looked like the reply was refused.
    damage: Option<ParseError>,
}

/// What a state's step leads to.
enum Step<R> {
    /// Another state, at once.
    Next,
    Send,
    ReceiveUntil(Instant),
    /// The request is over: its reply is here in the inbox, or there is none.
    End(Result<Range<usize>, Fault<R>>),
}

impl<P: Protocol> Session<P> {
    /// A session with the device that `protocol` addresses.
    #[inline]
    pub const fn new(protocol: P) -> Self {
        Self {
            state: State::Idle,
            leg: Leg::Own,
            tries: 0,
            retries_left: 0,
            busy_count: 0,
            contests: 0,
            was_disconnected: false,
            backlog: Backlog::None,
            fence_len: 0,
            outgoing: Outgoing {
                len: 0,
                effect: Effect::Read,
                has_id: false,
                is_broadcast: false,
            },
            began: Instant::from_millis(0),
            wait: Wait {
                may_have_more: false,
                is_frame_under_way: false,
                stale: 0,
                misfits: 0,
                since: Instant::from_millis(0),
                heard: 0,
                damage: None,
            },
            reply: 0..0,
            fence: [0; Fence::MAX_LEN],
            confirmation: Confirmation::NONE,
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
    /// way is abandoned; the [`Line`] remembers to let its reply pass. So it must live until the call
    /// has ended: to keep a call between events, use [`Polled`](super::Polled).
    #[inline]
    pub fn exchange<'a, R: Procedure<Refusal = P::Refusal> + ?Sized>(
        &'a mut self,
        procedure: &'a mut R,
    ) -> Exchange<'a, P, R> {
        self.abandon();
        Exchange::new(self, procedure)
    }

    #[inline]
    pub(super) fn abandon(&mut self) {
        self.state = State::Idle;
        self.protocol.restart();
    }

    /// The last reply's data, for [`Task::finish`](super::Task::finish) and
    /// [`Walk::item`](super::Walk::item).
    #[inline]
    pub fn data(&self) -> &[u8] {
        self.protocol.data(self.inbox.get(self.reply.clone()))
    }

    pub(super) fn poll(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = P::Refusal>,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Result<Action<'_>, Fault<P::Refusal>> {
        let until = loop {
            let step = match self.state {
                State::Idle => match self.begin_request(procedure, line, now)? {
                    true => Step::Next,
                    false => return Ok(Action::Done),
                },
                State::Sending => self.after_sending(line, now),
                State::Lost => Step::End(Err(Error::OutcomeUnknown { answered_by: None })),
                _ => self.listen(line, now, tracer),
            };
            match step {
                Step::Next => {}
                Step::Send => return Ok(Action::Send(self.sent())),
                Step::ReceiveUntil(until) => break until,
                Step::End(outcome) => {
                    self.state = State::Idle;
                    self.reply = outcome.as_ref().map_or(0..0, Range::clone);
                    let frame = outcome.map(|reply| self.inbox.get(reply));
                    procedure.tick(now);
                    self.protocol.reply(procedure, frame)?;
                }
            }
        };
        Ok(Action::Receive {
            buffer: self.inbox.free(),
            until,
        })
    }

    /// Frames the procedure's next request, and says whether it has one.
    fn begin_request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = P::Refusal>,
        line: &mut Line,
        now: Instant,
    ) -> Result<bool, Fault<P::Refusal>> {
        let is_first = line.start(now);
        let buffer = self.request.as_mut();
        let available = buffer.len().min(line.config.max_frame_len.into());
        procedure.limit_frames(available);
        procedure.tick(now);
        let buffer = buffer.get_mut(..available).unwrap_or_default();
        let Some(outgoing) = self.protocol.request(procedure, line.next_id, buffer)? else {
            return Ok(false);
        };
        self.outgoing = outgoing;
        let needed = self.protocol.least_reply_len(self.own_request());
        if needed > available {
            return Err(BuildError::NoRoom { needed, available }.into());
        }
        if is_first && (P::HAS_FENCES || outgoing.has_id) {
            // So that the next link reads another time, however soon this one is dropped.
            line.hold(now, 1);
        }
        line.next_id = line.next_id.wrapping_add(1);
        self.note_request(line);
        self.contests = 0;
        self.was_disconnected = false;
        self.begin_fence_or_own(line, now);
        Ok(true)
    }

    pub(super) fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
        if self.is_draining() {
            self.state = if count == 0 {
                State::Drained
            } else {
                State::Draining
            };
        }
        self.wait.may_have_more = count > 0;
        if count > 0 {
            line.heard(now);
            self.wait.heard = self.wait.heard.saturating_add(count);
            self.inbox.filled(count);
        }
    }

    pub(super) fn disconnected(&mut self, line: &mut Line, now: Instant) -> bool {
        if self.state == State::Idle {
            // The port failed over what an earlier call had left in it.
            line.order.forget();
            return line.port_kind == PortKind::Reconnecting;
        }
        let was_sent = !self.is_draining();
        let is_write_lost = was_sent && !self.effect().is_repeatable();
        let may_retry =
            line.port_kind == PortKind::Reconnecting && !(was_sent && self.retries_left == 0);
        if is_write_lost || !may_retry {
            line.order.forget();
            line.hold(now, self.settle_ms(line));
            self.state = State::Lost;
            return is_write_lost;
        }
        line.order.doubt_all();
        self.retries_left -= u8::from(was_sent);
        self.inbox.clear();
        line.hold(now, 0);
        // A new connection may bring any old reply. Opening it anew is limited to once a request,
        // so that a converter that hangs up after every reply can still be read.
        if self.is_own() && self.is_fenced(line) && !self.was_disconnected {
            self.was_disconnected = true;
            line.order.forget();
            self.begin_fence_or_own(line, now);
        } else {
            self.enter(State::Draining, now);
        }
        true
    }

    fn is_draining(&self) -> bool {
        matches!(self.state, State::Draining | State::Drained)
    }

    fn enter(&mut self, state: State, now: Instant) {
        self.state = state;
        self.wait.since = now;
        self.wait.heard = 0;
        self.wait.damage = None;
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
