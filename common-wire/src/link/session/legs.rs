//! Which frame goes out next: a fence, the procedure's own request, or a confirmation.

use core::ops::Range;

use super::{Session, State, Step};
use crate::link::inbox::{copy, start};
use crate::link::order::Knowledge;
use crate::link::{Effect, Error, Fence, Instant, Line, Pairing, Protocol, ReplyKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Leg {
    /// The procedure's request.
    Own,
    /// The first of the two fences that open a conversation.
    Opening,
    /// A fence after which only its own replies can be on their way.
    Fence,
    /// A fence after the request's reply. Any other reply to the request comes before its own.
    Confirmation,
}

/// A reply that waits for its confirmation. Its bytes take the place of its request's.
#[repr(C)]
pub(super) struct Confirmation {
    /// How many more different replies the request's own retries explain.
    spare_replies: u8,
    /// Whether more than that have come.
    is_contested: bool,
    /// How many fences have been answered since the reply.
    fences: u8,
    request: [u8; Self::MAX_REQUEST_LEN],
    reply_len: usize,
}

impl Confirmation {
    /// No read without an id is longer.
    const MAX_REQUEST_LEN: usize = 10;

    /// Another master's fence may look like ours by chance, but hardly this many in a row.
    const WARY_FENCES: u8 = 3;

    pub const NONE: Self = Self {
        spare_replies: 0,
        is_contested: false,
        fences: 0,
        request: [0; Self::MAX_REQUEST_LEN],
        reply_len: 0,
    };
}

impl<P: Protocol> Session<P> {
    /// Whether fences guard the current request.
    pub(super) fn is_fenced(&self, line: &Line) -> bool {
        P::HAS_FENCES
            && line.pairing != Pairing::Timed
            && !line.has_outer_ids
            && !self.outgoing.is_broadcast
    }

    // These ask the constant first, so that a protocol without fences links none of their code.
    pub(super) fn is_own(&self) -> bool {
        !P::HAS_FENCES || self.leg == Leg::Own
    }

    pub(super) fn is_confirming(&self) -> bool {
        P::HAS_FENCES && self.leg == Leg::Confirmation
    }

    /// The procedure's request, except during a confirmation.
    pub(super) fn own_request(&self) -> &[u8] {
        start(self.request.as_ref(), self.outgoing.len)
    }

    /// The procedure's request, during a confirmation.
    pub(super) fn confirmed_request(&self) -> &[u8] {
        start(&self.confirmation.request, self.outgoing.len)
    }

    /// The leg's frame.
    pub(super) fn sent(&self) -> &[u8] {
        if self.is_own() {
            self.own_request()
        } else {
            start(&self.fence, self.fence_len.into())
        }
    }

    /// What the leg's frame does to the device.
    pub(super) fn effect(&self) -> Effect {
        if self.is_own() {
            self.outgoing.effect
        } else {
            Effect::Read
        }
    }

    /// Begins the procedure's request, or a fence if an older reply could pass for its reply.
    pub(super) fn begin_fence_or_own(&mut self, line: &Line, now: Instant) {
        let mut leg = Leg::Own;
        if self.is_fenced(line) {
            let request = start(self.request.as_ref(), self.outgoing.len);
            let fence = match line.order.knowledge(request) {
                Knowledge::Nothing => Some((Leg::Opening, Fence::First { request })),
                Knowledge::HalfOpen => Some((Leg::Fence, Fence::Second)),
                Knowledge::InStep(None) => None,
                // An exception to the fence's other try would pass for the write's refusal.
                Knowledge::InStep(Some(reply))
                    if line.order.has_spares
                        && !self.outgoing.effect.is_repeatable()
                        && request.get(1) == reply.get(1) =>
                {
                    Some((Leg::Fence, Fence::Confirm { request, reply }))
                }
                Knowledge::InStep(Some(reply)) if self.protocol.fits(request, reply).is_err() => {
                    None
                }
                Knowledge::InStep(Some(reply)) | Knowledge::Doubt(reply) => {
                    Some((Leg::Fence, Fence::After { reply }))
                }
            };
            if let Some((fence_leg, fence)) = fence {
                let len = self
                    .protocol
                    .fence(fence, line.order.nonce(), &mut self.fence);
                self.fence_len = len as u8;
                leg = fence_leg;
            }
        }
        self.begin_leg(leg, line, now);
    }

    fn begin_leg(&mut self, leg: Leg, line: &Line, now: Instant) {
        self.leg = leg;
        self.tries = 0;
        self.retries_left = line.config.retries;
        self.busy_count = 0;
        self.began = now;
        self.wait.stale = 0;
        self.wait.misfits = 0;
        self.enter(State::Draining, now);
    }

    /// Takes the leg's reply, and goes on to the next leg if there is one.
    pub(super) fn end_leg(
        &mut self,
        reply: Range<usize>,
        kind: ReplyKind,
        line: &mut Line,
        now: Instant,
    ) -> Step<P::Refusal> {
        let frame = self.inbox.get(reply.clone());
        if !self.is_fenced(line) {
            // If this answers an earlier try, the answer to the last is still to come.
            let settle_ms = self.settle_ms(line).min(Instant::MAX_SPAN_MS);
            line.hold(now, if self.tries > 1 { 3 * settle_ms } else { 0 });
            return Step::End(Ok(reply));
        }
        line.hold(now, 0);
        if !matches!(kind, ReplyKind::Certain | ReplyKind::Anonymous) {
            // The device has not answered, so the line stays in doubt, and the refusal is the call's.
            return Step::End(Ok(reply));
        }
        match self.leg {
            Leg::Own => {
                // The replies to other tries may differ in kind, as an exception does.
                line.order.answered(frame, self.tries == 1);
                if kind == ReplyKind::Anonymous && self.can_confirm(line) {
                    self.begin_confirmation(reply, line, now);
                    return Step::Next;
                }
                return Step::End(Ok(reply));
            }
            Leg::Opening => line.order.half_opened(frame),
            Leg::Fence | Leg::Confirmation => line.order.fenced(frame),
        }
        line.order.has_spares = self.tries > 1;
        if self.is_confirming() {
            return self.end_confirmation(line, now);
        }
        self.begin_fence_or_own(line, now);
        Step::Next
    }

    fn can_confirm(&self, line: &Line) -> bool {
        line.pairing == Pairing::Confirmed
            && self.outgoing.effect == Effect::Read
            && self.outgoing.len <= Confirmation::MAX_REQUEST_LEN
    }

    fn begin_confirmation(&mut self, reply: Range<usize>, line: &Line, now: Instant) {
        copy(self.request.as_ref(), &mut self.confirmation.request);
        self.confirmation.is_contested = false;
        self.confirmation.spare_replies = if line.order.is_shared {
            0
        } else {
            self.tries.saturating_sub(1)
        };
        let reply = self.inbox.get(reply);
        self.confirmation.reply_len = copy(reply, self.request.as_mut());
        self.confirmation.fences = 0;
        self.confirm(line, now);
    }

    fn confirm(&mut self, line: &Line, now: Instant) {
        let fence = Fence::Confirm {
            request: start(&self.confirmation.request, self.outgoing.len),
            reply: line.order.last_reply(),
        };
        let len = self
            .protocol
            .fence(fence, line.order.nonce(), &mut self.fence);
        self.fence_len = len as u8;
        self.begin_leg(Leg::Confirmation, line, now);
    }

    /// Takes one more reply to the request that is being confirmed, and says whether it is more
    /// than doubling and retries explain.
    pub(super) fn is_rival(&mut self, reply: Range<usize>) -> bool {
        let reply = self.inbox.get(reply);
        let confirmation = &mut self.confirmation;
        let held = start(self.request.as_ref(), confirmation.reply_len);
        if reply.iter().eq(held) {
            return false;
        }
        confirmation.reply_len = copy(reply, self.request.as_mut());
        match confirmation.spare_replies.checked_sub(1) {
            Some(spare) => confirmation.spare_replies = spare,
            None => confirmation.is_contested = true,
        }
        confirmation.is_contested
    }

    fn end_confirmation(&mut self, line: &mut Line, now: Instant) -> Step<P::Refusal> {
        self.confirmation.fences += 1;
        if !self.confirmation.is_contested {
            if line.order.wary_reads > 0 && self.confirmation.fences < Confirmation::WARY_FENCES {
                self.confirm(line, now);
                return Step::Next;
            }
            line.order.wary_reads = line.order.wary_reads.saturating_sub(1);
            let reply = start(self.request.as_ref(), self.confirmation.reply_len);
            return Step::End(Ok(self.inbox.put_back(reply)));
        }
        line.order.is_shared = true;
        if self.contests >= line.config.retries {
            return Step::End(Err(Error::SecondMaster));
        }
        self.contests += 1;
        copy(&self.confirmation.request, self.request.as_mut());
        self.begin_fence_or_own(line, now);
        Step::Next
    }
}
