//! For firmware with its own loop: a call, a walk or a device as one plain value.

use core::fmt;
use core::task::Poll;

use super::inbox::copy;
use super::{
    Action, Config, Device, Fault, Instant, Lent, Line, Machine, Procedure, Protocol, Responder,
    Session, Task, Tracer, Walk, logged,
};
use crate::BuildError;

/// A line and what is under way on it, for a superloop, an interrupt or an RTIC task.
///
/// It borrows nothing, never blocks, and may be moved or kept in a static between events. Poll it
/// whenever bytes have come, and at [`wake_at`](Self::wake_at); more often does no harm. Each poll
/// takes the time, the bytes that have come, and a closure that sends or queues a frame.
///
/// | It holds | Made with | Polled with |
/// | --- | --- | --- |
/// | A call | [`Polled::client`] | [`poll_call`](Self::poll_call) |
/// | A walk | [`Polled::client`] | [`poll_next`](Self::poll_next) |
/// | A device | [`Polled::device`] | [`serve`](Self::serve) |
/// | Any [`Machine`] | [`Polled::new`] | [`poll`](Self::poll) |
#[derive(Debug)]
pub struct Polled<M> {
    line: Line,
    /// When the machine asked for bytes, if it still waits for them.
    waiting_since: Option<Instant>,
    wake_at: Instant,
    machine: M,
}

impl<M: Machine> Polled<M> {
    /// Runs `machine` on a line with this timing.
    pub const fn new(config: Config, machine: M) -> Self {
        Self {
            line: Line::new(config),
            waiting_since: None,
            wake_at: Instant::from_millis(0),
            machine,
        }
    }

    /// The timing and the next request id.
    pub fn line(&mut self) -> &mut Line {
        &mut self.line
    }

    /// The machine.
    pub fn machine(&mut self) -> &mut M {
        &mut self.machine
    }

    /// After a poll that was pending: when to poll again, unless bytes come first.
    pub const fn wake_at(&self) -> Instant {
        self.wake_at
    }

    /// Does all that can be done at `now`. It takes bytes from the front of `input`: all of them,
    /// unless it is ready first. `send` gets each frame, which must go out without a pause.
    pub fn poll(
        &mut self,
        now: Instant,
        input: &mut &[u8],
        mut send: impl FnMut(&[u8]),
    ) -> Poll<Result<(), Fault<M::Refusal>>> {
        // The machine is asked for its buffer again, and must not time out before it has the bytes.
        let mut time = self.waiting_since.take().unwrap_or(now);
        let mut has_looked = false;
        loop {
            match logged::poll(&mut self.machine, &mut self.line, time)? {
                Action::Done => return Poll::Ready(Ok(())),
                Action::Send(frame) => {
                    send(frame);
                    has_looked = false;
                }
                Action::Receive { buffer, until } => {
                    let count = copy(input, buffer);
                    if count == 0 && (has_looked || !now.has_reached(until)) {
                        self.waiting_since = Some(time);
                        self.wake_at = until;
                        return Poll::Pending;
                    }
                    *input = input.get(count..).unwrap_or_default();
                    has_looked = count == 0;
                    self.machine.received(&mut self.line, count, now);
                }
            }
            time = now;
        }
    }
}

impl<D: Device> Polled<Responder<D>> {
    /// Puts `device` on a line with this timing.
    pub const fn device(config: Config, device: D) -> Self {
        Self::new(config, Responder::new(device))
    }

    /// Takes all of `input`, gives `send` any reply that is due, and says when to call again if no
    /// bytes come first.
    pub fn serve(
        &mut self,
        now: Instant,
        mut input: &[u8],
        mut send: impl FnMut(&[u8]),
    ) -> Instant {
        while self.poll(now, &mut input, &mut send).is_ready() {}
        self.wake_at
    }
}

/// A [`Session`] that owns its procedure: the [`Machine`] inside a [`Polled`] client.
pub struct Job<P: Protocol, R> {
    /// Whether the procedure has been asked for a request since its last result.
    is_running: bool,
    /// `None` once a call has given its result.
    procedure: Option<R>,
    session: Session<P>,
}

impl<P: Protocol, R: Procedure<Refusal = P::Refusal>> Polled<Job<P, R>> {
    /// Begins a call or a walk on a new line. For one request, `procedure` is a
    /// [`Once`](super::Once). Keep the value for the next, since the line remembers what may still
    /// be on its way.
    pub const fn client(config: Config, protocol: P, procedure: R) -> Self {
        let job = Job {
            is_running: false,
            procedure: Some(procedure),
            session: Session::new(protocol),
        };
        Self::new(config, job)
    }

    /// Begins another call or walk of the same type, and abandons any that is under way.
    pub fn start(&mut self, procedure: R) {
        self.waiting_since = None;
        self.machine.is_running = false;
        self.machine.procedure = Some(procedure);
    }

    /// Like [`start`](Self::start), for one of another type.
    pub fn then<N: Procedure<Refusal = P::Refusal>>(self, procedure: N) -> Polled<Job<P, N>> {
        Polled {
            line: self.line,
            waiting_since: None,
            wake_at: self.wake_at,
            machine: Job {
                is_running: false,
                procedure: Some(procedure),
                session: self.machine.session,
            },
        }
    }

    /// The protocol, with the device's address. Change it only between calls.
    pub fn protocol(&mut self) -> &mut P {
        self.machine.session.protocol()
    }

    /// The walk, which may have a cursor; or the call, until it has ended.
    pub const fn procedure(&self) -> Option<&R> {
        self.machine.procedure.as_ref()
    }

    /// Like [`poll`](Self::poll), and gives the call's result once it has ended. After that it
    /// fails until another call is started.
    pub fn poll_call(
        &mut self,
        now: Instant,
        input: &mut &[u8],
        send: impl FnMut(&[u8]),
    ) -> Poll<Result<R::Output<'_>, Fault<P::Refusal>>>
    where
        R: Task,
    {
        self.poll(now, input, send).map(|outcome| {
            let job = &mut self.machine;
            // Also after a failure, so that a stray poll cannot send a write again.
            let task = job.procedure.take();
            outcome?;
            task.ok_or(NO_CALL)?.finish(job.session.data())
        })
    }

    /// Like [`poll`](Self::poll), and gives the walk's next item, or `None` at its end. Poll again
    /// at once after an item. After a timeout, that asks again.
    #[allow(clippy::type_complexity, reason = "it is a stream's `next`, polled")]
    pub fn poll_next(
        &mut self,
        now: Instant,
        input: &mut &[u8],
        send: impl FnMut(&[u8]),
    ) -> Poll<Result<Option<Lent<'_, R>>, Fault<P::Refusal>>>
    where
        R: Walk,
    {
        self.poll(now, input, send).map(|outcome| {
            outcome?;
            let job = &mut self.machine;
            let walk = job.procedure.as_mut().ok_or(NO_CALL)?;
            walk.item(job.session.data())
        })
    }
}

const NO_CALL: BuildError = BuildError::Invalid("the call has ended: start another");

impl<P: Protocol, R: Procedure<Refusal = P::Refusal>> Machine for Job<P, R> {
    type Refusal = P::Refusal;

    fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<P::Refusal>> {
        self.poll_traced(line, now, &mut ())
    }

    fn poll_traced(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Result<Action<'_>, Fault<P::Refusal>> {
        let procedure = self.procedure.as_mut().ok_or(NO_CALL)?;
        if !self.is_running {
            self.session.abandon();
        }
        let action = self.session.poll(procedure, line, now, tracer);
        self.is_running = matches!(action, Ok(Action::Send(_) | Action::Receive { .. }));
        action
    }

    fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
        self.session.received(line, count, now);
    }

    fn disconnected(&mut self, line: &mut Line, now: Instant) -> bool {
        self.session.disconnected(line, now)
    }
}

impl<P: Protocol + fmt::Debug, R: fmt::Debug> fmt::Debug for Job<P, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("session", &self.session)
            .field("procedure", &self.procedure)
            .finish_non_exhaustive()
    }
}
