//! What a machine without I/O asks of its driver.

use super::{Config, Fault, Instant};

/// What the driver must do before it polls again.
#[derive(Debug)]
pub enum Action<'a> {
    /// Send all of these bytes, and wait until they have left.
    Send(&'a [u8]),
    /// Read what has come, or what comes first, and report it with [`Machine::received`].
    Receive {
        /// Where the bytes go. It is never empty.
        buffer: &'a mut [u8],
        /// When to stop waiting. If it has passed, look once without waiting.
        until: Instant,
    },
    /// The work is done.
    Done,
}

/// One end of a line, without I/O: time and bytes go in, and [`Action`]s come out.
pub trait Machine {
    /// The protocol's refusal.
    type Refusal;

    /// Says what to do next on `line`.
    fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<Self::Refusal>>;

    /// Reports how many bytes [`Action::Receive`] got: zero if its time passed.
    fn received(&mut self, line: &mut Line, count: usize, now: Instant);
}

/// The state of one port, which all the devices on it share.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line {
    /// The timing.
    pub config: Config,
    /// The id of the next request, in protocols that have one.
    pub next_id: u16,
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
