//! The state of one port, which outlives the calls and the clients on it.

use super::order::Order;
use super::{Config, Instant};

/// How a reply without an id is told from the replies to other requests.
///
/// A *fence* is a short read whose reply cannot be mistaken for any other that may be on its way.
/// A line keeps its order, so once that reply is here, all older ones have passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Pairing {
    /// Like [`Fenced`](Self::Fenced), and a fence also follows each register read, to show that
    /// only one reply came. This notices another master on the line.
    #[default]
    Confirmed,
    /// A fence goes before each request for which an older reply could pass. It is as safe as
    /// [`Confirmed`](Self::Confirmed) where no other master uses the line, and takes fewer exchanges.
    Fenced,
    /// No fences: after a timeout the line is left to settle. **A reply that is later than that,
    /// or doubled, passes for the next one.** It is for scripts, and for devices that answer no fence.
    Timed,
}

/// What kind of port a line has, which decides what its end or its failure means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PortKind {
    /// Any `embedded-io` port. A read that fails with the kind `Other`, `InvalidData` or `OutOfMemory`
    /// is a framing, parity or overrun error: it counts as noise, and is reported only if no reply
    /// comes. Any other error ends the call.
    #[default]
    Uart,
    /// A socket or another stream of the operating system. A write that was under way ends with
    /// [`OutcomeUnknown`](super::Error::OutcomeUnknown), and any other call with the port's error.
    Stream,
    /// Like [`Stream`](Self::Stream), but a read is sent again. The port reports each loss once, is
    /// then silent, and connects anew in its next `write`. If it cannot, that fails with
    /// `NotConnected`, which ends the call.
    Reconnecting,
}

/// Which [unnumbered](super::ReplyKind::Unnumbered) refusals of earlier requests may still come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Backlog {
    None,
    /// A copy of the one that answered the last request.
    Copy,
    /// Any, since a request has gone unanswered.
    Any,
}

/// The state of one port, which all the devices on it share.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line {
    /// The timing.
    pub config: Config,
    /// The id of the next request, in protocols that have one. It also seeds the fences.
    ///
    /// If it is still 1 at the first request, the clock's reading is added, so that a late reply to
    /// an earlier link has another id. Where the clock starts anew with the program, set it to a
    /// random number.
    pub next_id: u16,
    /// How replies without an id are told from those to other requests.
    pub pairing: Pairing,
    /// What it means when the port ends or fails.
    pub port_kind: PortKind,
    /// Whether a framing around the protocol gives every request an id, as Modbus TCP does.
    pub(crate) has_outer_ids: bool,
    /// When the last byte was sent or received.
    pub(super) last_byte: Instant,
    /// How long after that nothing may be sent, because a reply may still come.
    hold_ms: u32,
    is_started: bool,
    /// Whether a password has been sent or asked for, so that traces must mask noise and echoes.
    pub(super) is_secret_about: bool,
    pub(super) backlog: Backlog,
    pub(super) order: Order,
}

impl Line {
    /// A line on which nothing has happened yet.
    pub const fn new(config: Config) -> Self {
        Self {
            config,
            next_id: 1,
            pairing: Pairing::Confirmed,
            port_kind: PortKind::Uart,
            has_outer_ids: false,
            last_byte: Instant::from_millis(0),
            hold_ms: 0,
            is_started: false,
            is_secret_about: false,
            backlog: Backlog::None,
            order: Order::UNKNOWN,
        }
    }

    /// Chooses the ids and the fences, before the first request, and says whether it has.
    pub(super) fn start(&mut self, now: Instant) -> bool {
        if core::mem::replace(&mut self.is_started, true) || self.pairing == Pairing::Timed {
            return false;
        }
        if self.next_id == 1 {
            // An exchange takes a millisecond or more, so this is past the ids of an earlier link.
            self.next_id = self.next_id.wrapping_add(now.millis() as u16);
        }
        self.order.seed(self.next_id);
        true
    }

    /// Notes that bytes have come. They put off the next frame by the pause, and do not lengthen
    /// a hold: a converter's heartbeat would keep that up for ever.
    pub(super) fn heard(&mut self, now: Instant) {
        self.hold(now, self.hold_left_ms(now));
    }

    /// Lets nothing be sent for `millis`, nor during the pause.
    #[inline(never)]
    pub(super) fn hold(&mut self, now: Instant, millis: u32) {
        self.last_byte = now;
        self.hold_ms = millis.min(Instant::MAX_SPAN_MS);
    }

    /// Whether a hold is under way.
    pub(super) fn is_held(&self, now: Instant) -> bool {
        self.hold_left_ms(now) > 0
    }

    /// How long it is until a frame may be sent, if no more bytes come.
    pub(super) fn silence_left_ms(&self, now: Instant) -> u32 {
        let silence_ms = self.hold_ms.max(self.config.pause_ms);
        silence_ms.saturating_sub(now.since(self.last_byte))
    }

    fn hold_left_ms(&self, now: Instant) -> u32 {
        self.hold_ms.saturating_sub(now.since(self.last_byte))
    }
}
