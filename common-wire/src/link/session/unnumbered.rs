//! Refusals without an id, which only the order of the line ties to a request.
//!
//! A reply with the right id always wins. What else happens depends on what may be on its way:
//!
//! | [`Backlog`] | A read's refusal | A write's refusal |
//! | --- | --- | --- |
//! | `None` | Taken | Taken at the timeout |
//! | `Copy` | Taken once it has been asked again | Taken at the timeout |
//! | `Any` | Taken at the last timeout | Never taken: the outcome is unknown |
//!
//! Each method asks the protocol's constant first, so that the others link none of this.

use super::Session;
use crate::link::line::Backlog;
use crate::link::{Line, Protocol, ReplyKind};

impl<P: Protocol> Session<P> {
    fn is_unnumbered(kind: ReplyKind) -> bool {
        P::HAS_UNNUMBERED && kind == ReplyKind::Unnumbered
    }

    /// Whether the reply must wait, in case one with the right id follows.
    pub(super) fn is_held_back(&self, kind: ReplyKind) -> bool {
        Self::is_unnumbered(kind)
            && (self.backlog == Backlog::Any || !self.effect().is_repeatable())
    }

    /// Whether a reply that was held back counts once no other has followed.
    pub(super) fn stands_at_timeout(&self, kind: ReplyKind) -> bool {
        Self::is_unnumbered(kind) && (self.backlog != Backlog::Any || self.effect().is_repeatable())
    }

    /// Whether the read is to be asked again before this reply is believed.
    pub(super) fn may_be_copy(&self, kind: ReplyKind) -> bool {
        Self::is_unnumbered(kind) && self.backlog == Backlog::Copy && self.tries == 1
    }

    /// Until its reply comes, a request may be refused at any time, also if its call is dropped.
    pub(super) fn note_request(&mut self, line: &mut Line) {
        if P::HAS_UNNUMBERED && !self.outgoing.is_broadcast {
            self.backlog = core::mem::replace(&mut line.backlog, Backlog::Any);
        }
    }

    pub(super) fn note_reply(&self, kind: ReplyKind, line: &mut Line) {
        if !P::HAS_UNNUMBERED {
            return;
        }
        line.backlog = match kind {
            // Each of the other tries may be refused too.
            ReplyKind::Unnumbered if self.retries_left < line.config.retries => Backlog::Any,
            ReplyKind::Unnumbered => Backlog::Copy,
            _ => Backlog::None,
        };
    }

    pub(super) fn note_timeout(&self, is_refused: bool, line: &mut Line) {
        if P::HAS_UNNUMBERED && is_refused && self.backlog != Backlog::Any {
            line.backlog = Backlog::Copy;
        }
    }
}
