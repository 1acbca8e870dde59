//! When a leg's frame is sent, how long its reply is awaited, and when it is sent again.

use core::ops::Range;

use super::{Session, State, Step};
use crate::link::inbox::Echo;
use crate::link::{
    Effect, Error, Event, EventKind, Instant, Line, Protocol, Reason, ReplyKind, Tracer,
};

/// How long a byte takes at 300 baud, the slowest line that a converter may hide.
const SLOWEST_BYTE_MS: u32 = 37;

/// A busy device is asked this many times in one timeout, for as many timeouts as there are retries.
const ASKS_WHILE_BUSY: u8 = 4;

impl<P: Protocol> Session<P> {
    /// Looks at the bytes that have come, before a try or after it, and decides what follows.
    pub(super) fn listen(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Step<P::Refusal> {
        let mut is_final = false;
        loop {
            if let Some((reply, kind)) = self.find_reply(is_final, line, now, tracer) {
                return self.take(reply, kind, line, now);
            }
            if self.is_draining() {
                return self.drain(line, now, tracer);
            }
            if is_final {
                return self.time_out(line, now, tracer);
            }
            let deadline = self.deadline(line);
            // A reply that waits in the port is read to its end, even past the deadline.
            let is_reading = self.wait.may_have_more && !self.has_heard_too_much();
            if !now.has_reached(deadline) || is_reading {
                return Step::ReceiveUntil(deadline);
            }
            is_final = true;
        }
    }

    /// Waits for the line to be free, and then sends.
    fn drain(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Step<P::Refusal> {
        if line.is_held(now) {
            self.wait.since = now;
        }
        let mut left_ms = line.silence_left_ms(now);
        if let Some(end) = self.end_of_slow_frame(line) {
            left_ms = left_ms.max(now.until(end));
        } else if self.state == State::Draining
            && self.wait.heard > 0
            && now.since(self.wait.since) > line.config.patience_ms(self.inbox.capacity())
        {
            // Bytes still come after any late reply would have ended.
            return Step::End(Err(Error::LineBusy));
        }
        if left_ms > 0 || self.state == State::Draining {
            return Step::ReceiveUntil(now.after(left_ms));
        }
        self.begin_try(line, now, tracer);
        Step::Send
    }

    fn begin_try(&mut self, line: &mut Line, now: Instant, tracer: &mut impl Tracer) {
        // The first bytes of a rival must not be lost.
        if self.is_confirming() && !self.wait.is_frame_under_way {
            self.inbox.forget_noise();
        } else {
            self.clear_inbox(line, now, tracer);
        }
        // Should the call be dropped from here on, the reply is still to come.
        let patience_ms = line.config.patience_ms(self.sent().len());
        line.hold(now, patience_ms.saturating_add(self.settle_ms(line)));
        if P::HAS_FENCES {
            line.order.asked(self.sent());
        }
        if self.tries == 0 {
            self.began = now;
        }
        self.report_sent(line, now, tracer);
        self.tries = self.tries.saturating_add(1);
        self.state = State::Sending;
    }

    pub(super) fn after_sending(&mut self, line: &mut Line, now: Instant) -> Step<P::Refusal> {
        if self.outgoing.is_broadcast {
            line.hold(now, line.config.settle_ms);
            self.state = State::Idle;
            return Step::Next;
        }
        line.last_byte = now;
        let has_echo = line.config.echo || (P::HAS_FENCES && line.order.has_echo);
        self.inbox.echo = match (self.effect(), has_echo) {
            // A gateway has no echo, and a refusal may equal its request.
            (Effect::Read, _) if line.has_outer_ids => Echo::None,
            (Effect::MirroredWrite | Effect::Repeatable, true) => Echo::First,
            (Effect::MirroredWrite | Effect::Repeatable, false) => Echo::None,
            _ => Echo::Every,
        };
        self.enter(State::Awaiting, now);
        Step::Next
    }

    /// Acts on a frame that answers the leg.
    fn take(
        &mut self,
        reply: Range<usize>,
        kind: ReplyKind,
        line: &mut Line,
        now: Instant,
    ) -> Step<P::Refusal> {
        if self.state == State::Overtime {
            let after_ms = Some(now.since(self.began));
            return Step::End(Err(Error::Late { after_ms }));
        }
        if kind == ReplyKind::Busy && self.may_ask_while_busy(line) {
            self.busy_count += 1;
            line.hold(now, line.config.timeout_ms / u32::from(ASKS_WHILE_BUSY));
            self.enter(State::Draining, now);
            return Step::Next;
        }
        // A gateway has timed out in our place.
        if kind == ReplyKind::Unanswered && !self.effect().is_repeatable() {
            line.hold(now, 0);
            return Step::End(Err(Error::OutcomeUnknown { answered_by: None }));
        }
        if kind == ReplyKind::Unanswered && self.retries_left > 0 {
            line.hold(now, 0);
            return self.retry(now);
        }
        if self.may_be_copy(kind) {
            line.hold(now, 0);
            self.enter(State::Draining, now);
            return Step::Next;
        }
        self.note_reply(kind, line);
        self.end_leg(reply, kind, line, now)
    }

    fn retry(&mut self, now: Instant) -> Step<P::Refusal> {
        self.retries_left -= 1;
        self.enter(State::Draining, now);
        Step::Next
    }

    pub(super) fn may_ask_while_busy(&self, line: &Line) -> bool {
        let most = line.config.retries.saturating_mul(ASKS_WHILE_BUSY);
        self.effect().is_repeatable() && self.busy_count < most
    }

    fn time_out(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Step<P::Refusal> {
        let was_overtime = self.state == State::Overtime;
        line.hold(now, self.settle_ms(line));
        let may_retry = self.effect().is_repeatable() && self.retries_left > 0;
        let outcome = (!may_retry).then(|| self.diagnose());
        if !was_overtime {
            self.report_pending(line, now, tracer);
            tracer.event(Event::new(now, EventKind::TimedOut, &[]));
        }
        match outcome {
            None => {
                self.inbox.clear();
                self.retry(now)
            }
            Some(Err(Error::Timeout { .. })) if line.config.grace_ms > 0 && !was_overtime => {
                self.enter(State::Overtime, now);
                Step::Next
            }
            Some(outcome) => {
                self.note_timeout(outcome.is_ok(), line);
                self.inbox.skip_pending();
                Step::End(outcome)
            }
        }
    }

    /// When the wait for the reply ends, unless more bytes come.
    #[inline(never)]
    fn deadline(&self, line: &Line) -> Instant {
        let config = &line.config;
        let since = self.wait.since;
        if self.state == State::Overtime {
            return since.after(config.grace_ms);
        }
        let capacity = self.inbox.capacity();
        let held_back = if config.is_buffered { capacity } else { 0 };
        let bytes = self.sent().len() + self.wait.heard.min(2 * capacity).max(held_back);
        let deadline = since.after(config.patience_ms(bytes));
        self.end_of_slow_frame(line)
            .filter(|end| end.has_reached(deadline))
            .unwrap_or(deadline)
    }

    /// How long to wait for the rest of a frame that has begun, on a line that may be slower than
    /// the settings say: a timeout after its last piece, and as long again as it has taken so far.
    fn end_of_slow_frame(&self, line: &Line) -> Option<Instant> {
        if !self.wait.is_frame_under_way || self.has_heard_too_much() {
            return None;
        }
        let since = self.wait.since;
        let by_pieces = since
            .until(line.last_byte)
            .saturating_add(self.began.until(line.last_byte));
        // So that a trickle of bytes that only look like a frame earns little.
        let by_bytes = SLOWEST_BYTE_MS * self.wait.heard as u32;
        let extra_ms = by_pieces.min(by_bytes);
        Some(since.after(line.config.timeout_ms.saturating_add(extra_ms)))
    }

    /// Bytes take time, but a line that never stops earns only two frames' worth.
    fn has_heard_too_much(&self) -> bool {
        self.wait.heard >= 2 * self.inbox.capacity()
    }

    /// The silence that must follow this request if it goes unanswered.
    pub(super) fn settle_ms(&self, line: &Line) -> u32 {
        if self.outgoing.has_id || line.has_outer_ids || self.is_fenced(line) {
            0
        } else {
            line.config.settle_ms
        }
    }

    fn clear_inbox(&mut self, line: &Line, now: Instant, tracer: &mut impl Tracer) {
        self.report_pending(line, now, tracer);
        self.inbox.clear();
    }

    /// Reports the start of a frame that never ended.
    fn report_pending(&self, line: &Line, now: Instant, tracer: &mut impl Tracer) {
        let bytes = self.inbox.pending();
        if !bytes.is_empty() {
            let event = Event::new(now, EventKind::PassedOver(Reason::Noise), bytes);
            tracer.event(event.secret_from(line.is_secret_about.then_some(0)));
        }
    }

    fn report_sent<T: Tracer>(&self, line: &mut Line, now: Instant, tracer: &mut T) {
        if !T::IS_ON {
            return;
        }
        let kind = match self.tries {
            0 if self.is_own() => EventKind::Sent,
            0 => EventKind::Fence,
            _ => EventKind::Resent,
        };
        let secret_from = self.protocol.secret_from(self.sent());
        line.is_secret_about |= secret_from.is_some();
        tracer.event(Event::new(now, kind, self.sent()).secret_from(secret_from));
    }
}
