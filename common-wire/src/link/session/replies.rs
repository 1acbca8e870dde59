//! What the received bytes are: the leg's reply, another reply, an echo or noise.

use core::ops::Range;

use super::{Session, Wait};
use crate::ParseError;
use crate::link::inbox::{Verdict, agree, start};
use crate::link::{
    Error, Event, EventKind, Extent, Fault, Instant, Line, Protocol, Reason, ReplyKind, Tracer,
};

/// How many replies to other requests may each start the wait anew. Ours is queued behind them.
const MAX_RESTARTS: u8 = 8;

/// For how many reads a reply that nobody asked for makes the confirmation longer.
const WARY_READS: u8 = 16;

impl<P: Protocol> Session<P> {
    /// Finds the leg's reply among the bytes at hand, and passes over all before it. Once
    /// `is_final`, no more bytes are awaited.
    pub(super) fn find_reply<T: Tracer>(
        &mut self,
        is_final: bool,
        line: &mut Line,
        now: Instant,
        tracer: &mut T,
    ) -> Option<(Range<usize>, ReplyKind)> {
        loop {
            let (found, has_id) = self.next_frame(is_final, line, now, tracer)?;
            let answer = self.answer(found.clone(), has_id, line);
            if T::IS_ON {
                self.report_frame(found.clone(), answer, line, now, tracer);
            }
            let reason = match answer {
                Ok(kind) => return Some((found, kind)),
                Err(reason) => reason,
            };
            // A deferral stays, to be the call's refusal if no reply follows.
            if reason != Reason::Busy {
                if P::HAS_FENCES && !line.order.is_like_last(self.inbox.get(found)) {
                    line.order.wary_reads = WARY_READS;
                }
                self.inbox.forget_noise();
            }
            if self.tries > 0 && self.wait.stale < MAX_RESTARTS {
                self.wait.stale += 1;
                self.wait.since = now;
                self.wait.heard = 0;
            }
        }
    }

    /// Finds the next sound frame of the device, and says whether it has the leg's function and id.
    fn next_frame<T: Tracer>(
        &mut self,
        is_final: bool,
        line: &mut Line,
        now: Instant,
        tracer: &mut T,
    ) -> Option<(Range<usize>, bool)> {
        let is_own = self.is_own();
        let sent = if is_own {
            start(self.request.as_ref(), self.outgoing.len)
        } else {
            start(&self.fence, self.fence_len.into())
        };
        let mut search = Search {
            protocol: &self.protocol,
            sent,
            capacity: self.inbox.capacity(),
            is_final,
            has_id: false,
            wait: &mut self.wait,
        };
        search.wait.is_frame_under_way = false;
        // Before the first try, a frame that equals the request is an old acknowledgement.
        let echoed = if self.tries > 0 { sent } else { &[] };
        // No true reply equals a fence, so a copy of one shows an echo that nobody declared.
        let shows_echo = !is_own || self.protocol.shows_echo(sent);
        let passed = |reason, bytes: &[u8]| {
            line.order.has_echo |= shows_echo && reason == Reason::Echo;
            let event = Event::new(now, EventKind::PassedOver(reason), bytes);
            tracer.event(event.secret_from(line.is_secret_about.then_some(0)));
        };
        let judge = |bytes: &[u8]| search.judge(bytes);
        let found = self.inbox.search(echoed, is_final, judge, passed)?;
        Some((found, search.has_id))
    }

    /// How a sound frame answers the leg, or why it is passed over.
    fn answer(
        &mut self,
        found: Range<usize>,
        has_id: bool,
        line: &Line,
    ) -> Result<ReplyKind, Reason> {
        let frame = self.inbox.get(found.clone());
        if has_id && self.tries > 0 {
            match self.protocol.fits(self.sent(), frame) {
                // Without fences, the procedure says what is wrong with its reply.
                Err(misfit) if self.is_fenced(line) => {
                    if !line.order.is_like_last(frame) {
                        self.wait.misfits = self.wait.misfits.saturating_add(1);
                        let is_habit = self.wait.misfits == self.tries;
                        self.wait.damage = is_habit.then_some(misfit);
                    }
                }
                _ => {
                    return match self.protocol.reply_kind(self.sent(), frame) {
                        ReplyKind::Deferred => Err(Reason::Busy),
                        kind if self.is_held_back(kind) => Err(Reason::Busy),
                        kind => Ok(kind),
                    };
                }
            }
        }
        if self.is_confirming() {
            let request = self.confirmed_request();
            if self.protocol.fits(request, frame).is_ok()
                && let ReplyKind::Certain | ReplyKind::Anonymous =
                    self.protocol.reply_kind(request, frame)
                && self.is_rival(found)
            {
                return Err(Reason::Rival);
            }
        }
        Err(Reason::Stale)
    }

    fn report_frame(
        &self,
        found: Range<usize>,
        answer: Result<ReplyKind, Reason>,
        line: &Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) {
        let frame = self.inbox.get(found);
        let kind = match answer {
            Ok(ReplyKind::Busy) if self.may_ask_while_busy(line) => {
                EventKind::PassedOver(Reason::Busy)
            }
            Ok(_) => EventKind::Received,
            Err(reason) => EventKind::PassedOver(reason),
        };
        let secret_from = match answer {
            Ok(_) => self.protocol.secret_from(self.sent()),
            Err(_) => self.protocol.stale_secret_from(frame),
        };
        tracer.event(Event::new(now, kind, frame).secret_from(secret_from));
    }

    /// The best explanation of a timeout that the bytes at hand allow: an error, or the place of
    /// a deferral that no reply followed.
    pub(super) fn diagnose(&self) -> Result<Range<usize>, Fault<P::Refusal>> {
        let request = self.sent();
        let expected = self.protocol.address(request);
        let held = self.inbox.held();
        let mut stranger = None;
        for at in 0..held.len() {
            let bytes = held.get(at..).unwrap_or_default();
            if let Extent::Len(len) = self.protocol.reply_len(request, bytes)
                && let Some(frame) = bytes.get(..len)
                && matches!(self.protocol.check(request, frame), Ok(true))
            {
                let found = self.protocol.address(frame);
                if found != expected {
                    stranger = Some(found);
                    break;
                }
                let kind = self.protocol.reply_kind(request, frame);
                if kind == ReplyKind::Deferred || self.stands_at_timeout(kind) {
                    return Ok(at..at + len);
                }
            }
        }
        Err(
            match (self.effect().is_repeatable(), stranger, self.wait.damage) {
                (false, answered_by, _) => Error::OutcomeUnknown { answered_by },
                (true, Some(found), _) => Error::WrongAddress { expected, found },
                (true, None, Some(damage)) => Error::Malformed(damage),
                _ if self.wait.stale > 0 => Error::Late { after_ms: None },
                _ => Error::Timeout { noise: held.len() },
            },
        )
    }
}

/// A search for a sound frame of the device that `sent` went to.
struct Search<'a, P> {
    protocol: &'a P,
    sent: &'a [u8],
    capacity: usize,
    is_final: bool,
    /// Whether the frame that was taken has the function and the id of `sent`.
    has_id: bool,
    wait: &'a mut Wait,
}

impl<P: Protocol> Search<'_, P> {
    fn judge(&mut self, bytes: &[u8]) -> Verdict {
        if !agree(bytes, start(self.sent, self.protocol.address_len())) {
            return Verdict::Noise;
        }
        // A reply of another function is taken whole too, so that its data is never searched.
        let (extent, is_awaited) = match self.protocol.reply_len(self.sent, bytes) {
            Extent::NotAFrame => (self.protocol.any_reply_len(bytes), false),
            extent => (extent, true),
        };
        let len = match extent {
            Extent::NeedMore => return Verdict::Wait,
            Extent::Len(len @ 1..) if len <= self.capacity => len,
            _ => return Verdict::Noise,
        };
        let Some(frame) = bytes.get(..len) else {
            if is_awaited {
                self.wait.damage = Some(ParseError::Length {
                    field: "the frame",
                    expected: len,
                    found: bytes.len(),
                });
            }
            // What only looked like the start of another reply may hide ours.
            if self.is_final && !(is_awaited && self.protocol.fits(self.sent, bytes).is_ok()) {
                return Verdict::Noise;
            }
            if self.is_cut_echo(bytes) {
                return Verdict::Noise;
            }
            self.wait.is_frame_under_way = true;
            return Verdict::Wait;
        };
        let checked = self.protocol.check(self.sent, frame);
        if is_awaited {
            self.wait.damage = checked.err();
        }
        self.has_id = is_awaited && checked == Ok(true);
        checked.map_or(Verdict::Noise, |_| Verdict::Take(len))
    }

    /// Whether `bytes` are the start of the request's echo, and then something else: the echo has
    /// overrun a small FIFO, and its length would swallow the reply.
    fn is_cut_echo(&self, bytes: &[u8]) -> bool {
        // A reply repeats its request's header, and may by chance repeat a little more.
        let least = if self.is_final { 6 } else { 16 };
        let differs_at = bytes
            .iter()
            .zip(self.sent)
            .position(|(one, other)| one != other);
        differs_at.is_some_and(|at| at >= least)
    }
}
