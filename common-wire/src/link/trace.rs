//! Seeing the line: what is sent, what is taken, and why other bytes are passed over.

use core::convert::Infallible;
use core::fmt;

use super::{Action, Device, Error, Fault, Instant, Line, Machine, Responder, Transport};

/// Something that happened on a line.
///
/// A password or a key is masked in `Debug`, `Display` and `defmt`, and left out of
/// [`shown`](Self::shown).
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Event<'a> {
    /// When, by the link's clock.
    pub time: Instant,
    /// What.
    pub kind: EventKind,
    bytes: &'a [u8],
    shown_len: usize,
}

/// What an [`Event`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EventKind {
    /// A frame is sent.
    Sent,
    /// A request is sent again.
    Resent,
    /// A fence is sent: see [`Pairing`](super::Pairing).
    Fence,
    /// A frame is taken: a client's reply, the reply to its fence, or a device's request.
    Received,
    /// Bytes are passed over.
    PassedOver(Reason),
    /// The wait for a reply ends without one. It has no bytes.
    TimedOut,
    /// The connection is lost. It has no bytes.
    Disconnected,
}

/// Why bytes were passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reason {
    /// They are a copy of what was sent.
    Echo,
    /// They are no sound frame of the device that is asked.
    Noise,
    /// They are a sound reply to another request: a late one, a doubled one, or another master's.
    Stale,
    /// They say that the device is busy, so the reply is still awaited.
    Busy,
    /// They are a second, different reply to one request, which only another master explains.
    Rival,
    /// They are a sound frame to or from another device.
    OtherDevice,
}

impl<'a> Event<'a> {
    /// An event that shows all its bytes.
    #[inline]
    pub const fn new(time: Instant, kind: EventKind, bytes: &'a [u8]) -> Self {
        Self {
            time,
            kind,
            bytes,
            shown_len: usize::MAX,
        }
    }

    /// The same event, with its bytes masked from an offset on, if one is given.
    #[inline]
    #[must_use]
    pub fn secret_from(self, offset: Option<usize>) -> Self {
        Self {
            shown_len: offset.map_or(self.shown_len, |offset| offset.min(self.shown_len)),
            ..self
        }
    }

    /// The bytes, up to where a secret may begin.
    pub fn shown(&self) -> &'a [u8] {
        self.bytes.get(..self.shown_len).unwrap_or(self.bytes)
    }

    /// How many bytes follow those that are [`shown`](Self::shown).
    pub fn masked_len(&self) -> usize {
        self.bytes.len() - self.shown().len()
    }

    /// All the bytes, **with any password among them**.
    pub const fn unmasked(&self) -> &'a [u8] {
        self.bytes
    }
}

impl EventKind {
    /// Whether the bytes go out, not in.
    pub const fn is_outgoing(self) -> bool {
        matches!(self, Self::Sent | Self::Resent | Self::Fence)
    }

    /// One word for it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Sent => "sent",
            Self::Resent => "resent",
            Self::Fence => "fence",
            Self::Received => "received",
            Self::PassedOver(Reason::Echo) => "echo",
            Self::PassedOver(Reason::Noise) => "noise",
            Self::PassedOver(Reason::Stale) => "stale",
            Self::PassedOver(Reason::Busy) => "busy",
            Self::PassedOver(Reason::Rival) => "rival",
            Self::PassedOver(Reason::OtherDevice) => "other",
            Self::TimedOut => "timeout",
            Self::Disconnected => "disconnected",
        }
    }
}

/// The direction, the kind and the bytes: `> sent 01 06 00 12 ** ** ** **`.
impl fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arrow = if self.kind.is_outgoing() { '>' } else { '<' };
        write!(f, "{arrow} {}", self.kind.name())?;
        for byte in self.shown() {
            write!(f, " {byte:02X}")?;
        }
        (0..self.masked_len()).try_for_each(|_| f.write_str(" **"))
    }
}

impl fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ms {self}", self.time.millis())
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Event<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "{=u32} ms {} {=[u8]:02X} and {=usize} masked",
            self.time.millis(),
            self.kind,
            self.shown(),
            self.masked_len()
        );
    }
}

/// Takes a line's [`Event`]s. A closure is one, a pair tells both, and `()` ignores them.
pub trait Tracer {
    /// Whether events are wanted at all. Without them, the code that makes them is not linked.
    const IS_ON: bool = true;

    /// Takes the next event. The line waits meanwhile, so it should be quick.
    fn event(&mut self, event: Event<'_>);
}

impl Tracer for () {
    const IS_ON: bool = false;

    #[inline]
    fn event(&mut self, _: Event<'_>) {}
}

impl<F: FnMut(Event<'_>)> Tracer for F {
    #[inline]
    fn event(&mut self, event: Event<'_>) {
        self(event);
    }
}

impl<A: Tracer, B: Tracer> Tracer for (A, B) {
    fn event(&mut self, event: Event<'_>) {
        self.0.event(event);
        self.1.event(event);
    }
}

/// A link that reports its line to a [`Tracer`]. A client takes it in place of the link.
#[derive(Debug)]
pub struct Traced<L, T> {
    link: L,
    tracer: T,
}

impl<L, T: Tracer> Traced<L, T> {
    /// Reports `link`, which may be a borrowed one, to `tracer`.
    pub const fn new(link: L, tracer: T) -> Self {
        Self { link, tracer }
    }

    /// The link.
    pub fn link(&mut self) -> &mut L {
        &mut self.link
    }

    /// The tracer.
    pub fn tracer(&mut self) -> &mut T {
        &mut self.tracer
    }

    /// Gives back the link and the tracer.
    pub fn release(self) -> (L, T) {
        (self.link, self.tracer)
    }
}

impl<L: Transport, T: Tracer> Traced<L, T> {
    /// Like [`Link::serve`](super::Link::serve).
    pub fn serve<D: Device>(
        &mut self,
        responder: &mut Responder<D>,
    ) -> Result<(), Error<L::Error, Infallible>> {
        self.drive(responder)
    }
}

impl<L: Transport, T: Tracer> Transport for Traced<L, T> {
    type Error = L::Error;

    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<L::Error, M::Refusal>> {
        let tracer = &mut self.tracer;
        self.link.drive(&mut Reporting { machine, tracer })
    }
}

#[cfg(feature = "async")]
impl<L: super::AsyncTransport, T: Tracer> Traced<L, T> {
    /// Like [`Link::serve_async`](super::Link::serve_async).
    pub async fn serve_async<D: Device>(
        &mut self,
        responder: &mut Responder<D>,
    ) -> Result<(), Error<L::Error, Infallible>> {
        super::AsyncTransport::drive(self, responder).await
    }
}

#[cfg(feature = "async")]
impl<L: super::AsyncTransport, T: Tracer> super::AsyncTransport for Traced<L, T> {
    type Error = L::Error;

    async fn drive<M: Machine>(
        &mut self,
        machine: &mut M,
    ) -> Result<(), Error<L::Error, M::Refusal>> {
        let tracer = &mut self.tracer;
        self.link.drive(&mut Reporting { machine, tracer }).await
    }
}

/// A machine whose every poll is traced.
struct Reporting<'a, M, T> {
    machine: &'a mut M,
    tracer: &'a mut T,
}

impl<M: Machine, T: Tracer> Machine for Reporting<'_, M, T> {
    type Refusal = M::Refusal;

    fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<M::Refusal>> {
        self.machine.poll_traced(line, now, self.tracer)
    }

    /// One traced link may lie inside another.
    fn poll_traced(
        &mut self,
        line: &mut Line,
        now: Instant,
        outer: &mut impl Tracer,
    ) -> Result<Action<'_>, Fault<M::Refusal>> {
        let mut both = |event: Event<'_>| {
            self.tracer.event(event);
            outer.event(event);
        };
        self.machine.poll_traced(line, now, &mut both)
    }

    fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
        self.machine.received(line, count, now);
    }

    fn disconnected(&mut self, line: &mut Line, now: Instant) -> bool {
        self.tracer
            .event(Event::new(now, EventKind::Disconnected, &[]));
        self.machine.disconnected(line, now)
    }
}
