//! The state of one port, which outlives the calls and the clients on it.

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
    /// Any `embedded-io` port. A call ends with the port's own error.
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

/// The state of one port, which all the devices on it share.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line {
    /// The timing.
    pub config: Config,
    /// The id of the next request, in protocols that have one.
    pub next_id: u16,
    /// How replies without an id are told from those to other requests.
    pub pairing: Pairing,
    /// What it means when the port ends or fails.
    pub port_kind: PortKind,
    /// Whether a framing around the protocol gives every request an id, as Modbus TCP does.
    pub(crate) has_outer_ids: bool,
    /// When the last byte was sent or received.
    pub(super) last_byte: Instant,
    /// The silence, beyond the pause, that an unanswered request has made necessary.
    pub(super) hold_ms: u32,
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
        }
    }

    /// How long the line must be silent before a frame is sent.
    pub(super) fn silence_ms(&self) -> u32 {
        self.hold_ms
            .max(self.config.pause_ms)
            .min(Instant::MAX_SPAN_MS)
    }

    /// How much of that is still to come.
    pub(super) fn silence_left_ms(&self, now: Instant) -> u32 {
        self.silence_ms().saturating_sub(now.since(self.last_byte))
    }
}
