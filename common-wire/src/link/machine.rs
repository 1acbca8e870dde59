//! What a machine without I/O asks of its driver.

use super::{Event, EventKind, Fault, Instant, Line, Tracer};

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

    /// Like [`poll`](Self::poll), and tells `tracer` of each frame. A machine that does not know
    /// its frames reports only what it sends, and shows none of it.
    fn poll_traced(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Result<Action<'_>, Fault<Self::Refusal>>
    where
        Self: Sized,
    {
        let action = self.poll(line, now)?;
        if let Action::Send(bytes) = action {
            tracer.event(Event::new(now, EventKind::Sent, bytes).secret_from(Some(0)));
        }
        Ok(action)
    }

    /// Reports that the port ended or failed during the last action. If this returns `true`, the
    /// driver polls again, for another try or for a better error. Otherwise it fails with the port's.
    fn disconnected(&mut self, _line: &mut Line, _now: Instant) -> bool {
        false
    }
}
