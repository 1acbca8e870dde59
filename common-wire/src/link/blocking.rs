//! The link, and its blocking driver.

use core::convert::Infallible;

use embedded_io::{Error as _, ErrorKind, ErrorType, Read, ReadReady, Write};

use super::error::is_transient;
use super::logged;
use super::read_errors::ReadErrors;
use super::{
    Action, Clock, Config, Cursor, Device, Error, Gap, Instant, Lent, Line, Machine, PortKind,
    Procedure, Progress, Protocol, Responder, Resume, Session, Since, Walk,
};

/// A port with its clock and its timing. Lend it (`&mut link`) to a client for each device on it.
///
/// A blocking client needs an `embedded-io` port with `ReadReady`, and a [`Clock`]. An async one
/// needs an `embedded-io-async` port and a `Timer`.
#[derive(Debug)]
pub struct Link<P, C> {
    pub(super) line: Line,
    /// Whether a send was cut short, so that the port may still hold its bytes.
    pub(super) is_unflushed: bool,
    pub(super) port: P,
    pub(super) clock: C,
    /// Sleeps until the port has a byte, for at most so many milliseconds.
    #[cfg(feature = "std")]
    pub(super) wait: Option<fn(&mut P, u32)>,
    /// For a port that drops whatever a read has no room for.
    #[cfg(feature = "std")]
    pub(super) spill: Option<super::host::Spill>,
}

impl<P, C> Link<P, C> {
    /// A link with the timing of 9600 baud.
    #[inline]
    pub const fn new(port: P, clock: C) -> Self {
        Self {
            line: Line::new(const { Config::serial(9600) }),
            is_unflushed: false,
            port,
            clock,
            #[cfg(feature = "std")]
            wait: None,
            #[cfg(feature = "std")]
            spill: None,
        }
    }

    /// The same link with another timing.
    #[inline]
    pub fn with_config(mut self, config: Config) -> Self {
        self.line.config = config;
        self
    }

    /// The timing and the next request id.
    pub fn line(&mut self) -> &mut Line {
        &mut self.line
    }

    /// The port.
    pub fn port(&mut self) -> &mut P {
        &mut self.port
    }

    /// The clock.
    pub fn clock(&mut self) -> &mut C {
        &mut self.clock
    }

    /// Gives back the port and the clock.
    pub fn release(self) -> (P, C) {
        (self.port, self.clock)
    }
}

impl<P: ErrorType, C: Clock> Link<P, C> {
    /// Tells `machine` if `error` is the loss of a connection, and fails with it unless the
    /// machine wants to be polled again.
    pub(super) fn recover<M: Machine>(
        &mut self,
        machine: &mut M,
        error: Error<P::Error, M::Refusal>,
    ) -> Result<(), Error<P::Error, M::Refusal>> {
        let is_lost = self.line.port_kind != PortKind::Uart
            && match &error {
                Error::Closed => true,
                Error::Port(error) => error.kind() != ErrorKind::NotConnected,
                _ => false,
            };
        if is_lost && machine.disconnected(&mut self.line, self.clock.now()) {
            // What the connection held is gone with it.
            self.is_unflushed = false;
            return Ok(());
        }
        Err(error)
    }
}

impl<P: Read + ReadReady + Write, C: Clock> Link<P, C> {
    /// Answers one request, or returns after the timeout without one. Call it in a loop.
    pub fn serve<D: Device>(
        &mut self,
        responder: &mut Responder<D>,
    ) -> Result<(), Error<P::Error, Infallible>> {
        self.drive(responder)
    }

    fn send<R>(&mut self, mut bytes: &[u8]) -> Result<(), Error<P::Error, R>> {
        let deadline = self
            .clock
            .now()
            .after(self.line.config.patience_ms(bytes.len()));
        self.is_unflushed = true;
        let len = bytes.len();
        let error = loop {
            let step = if bytes.is_empty() {
                match self.port.flush() {
                    Ok(()) => {
                        self.is_unflushed = false;
                        return Ok(());
                    }
                    Err(error) => Err(error),
                }
            } else {
                self.port.write(bytes)
            };
            match moved(step) {
                Ok(0) if self.clock.now().has_reached(deadline) => break Error::Stalled,
                Ok(0) => self.clock.idle(),
                Ok(count) => bytes = bytes.get(count..).unwrap_or_default(),
                Err(error) => {
                    // Nothing waits in a port that refused the first byte, and its `flush` may never end.
                    self.is_unflushed = len == 0 || bytes.len() < len;
                    break error;
                }
            }
        };
        // Turning to listen makes a half-duplex port free the bus.
        let _ = self.port.read_ready();
        Err(error)
    }

    fn receive<R>(
        &mut self,
        buffer: &mut [u8],
        until: Instant,
        errors: &mut ReadErrors<P::Error>,
    ) -> Result<usize, Error<P::Error, R>> {
        let mut has_slept = false;
        loop {
            let count = match self.port.read_ready() {
                Ok(false) => 0,
                ready => match errors.judge(ready.and_then(|_| self.read(buffer)))? {
                    Some(count) => count,
                    None => continue,
                },
            };
            if count > 0 || self.clock.now().has_reached(until) {
                return Ok(count);
            }
            self.sleep(until, has_slept);
            has_slept = true;
        }
    }

    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, P::Error> {
        #[cfg(feature = "std")]
        if let Some(spill) = &mut self.spill {
            if spill.is_empty() {
                let len = self.port.read(spill.room())?;
                spill.filled(len);
            }
            return Ok(spill.take(buffer));
        }
        self.port.read(buffer)
    }

    /// Lets time pass while no byte is ready.
    #[inline]
    #[cfg_attr(not(feature = "std"), allow(unused_variables))]
    fn sleep(&mut self, until: Instant, has_slept: bool) {
        #[cfg(feature = "std")]
        if let Some(wait) = self.wait {
            // The last wait ended early and brought nothing. If they all do, this must not spin.
            if has_slept {
                self.clock.idle();
            }
            let left_ms = self.clock.now().until(until);
            if left_ms > 0 {
                wait(&mut self.port, left_ms);
            }
            return;
        }
        self.clock.idle();
    }
}

/// How many bytes a read or a write moved: none if it only ran out of time or was interrupted.
#[inline]
pub(super) fn moved<E: embedded_io::Error, R>(
    result: Result<usize, E>,
) -> Result<usize, Error<E, R>> {
    match result {
        Ok(0) => Err(Error::Closed),
        Ok(count) => Ok(count),
        Err(error) if is_transient(&error) => Ok(0),
        Err(error) => Err(Error::Port(error)),
    }
}

/// What a blocking client runs on: a [`Link`], or a borrowed one.
pub trait Transport {
    /// The port's error.
    type Error;

    /// Does what `machine` asks until it is done.
    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<Self::Error, M::Refusal>>;
}

impl<P: Read + ReadReady + Write, C: Clock> Transport for Link<P, C> {
    type Error = P::Error;

    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<P::Error, M::Refusal>> {
        let mut errors = ReadErrors::new(self.line.port_kind);
        loop {
            let step = if self.is_unflushed {
                // The old request must leave, and its reply pass, before a new one is sent.
                self.send(&[])
                    .map(|()| self.line.last_byte = self.clock.now())
            } else {
                let action = logged::poll(machine, &mut self.line, self.clock.now())
                    .map_err(|fault| errors.explain(fault))?;
                match action {
                    Action::Send(bytes) => self.send(bytes),
                    Action::Receive { buffer, until } => self
                        .receive(buffer, until, &mut errors)
                        .map(|count| machine.received(&mut self.line, count, self.clock.now())),
                    Action::Done => return Ok(()),
                }
            };
            if let Err(error) = step {
                self.recover(machine, error)?;
            }
        }
    }
}

impl<T: Transport> Transport for &mut T {
    type Error = T::Error;

    #[inline]
    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<T::Error, M::Refusal>> {
        T::drive(self, machine)
    }
}

pub(super) type Next<T, E, R> = Result<Option<T>, Error<E, R>>;

/// A [`Walk`] under way. It borrows the client, since its items stay in the client's buffer.
#[derive(Debug)]
#[must_use = "a stream sends nothing until `next` is called"]
pub struct Stream<'c, L, P: Protocol, W> {
    pub(super) link: &'c mut L,
    pub(super) session: &'c mut Session<P>,
    pub(super) walk: W,
}

impl<'c, L, P: Protocol, W: Walk> Stream<'c, L, P, W> {
    /// Runs `walk` in `session`, over `link`.
    #[inline]
    pub fn new(link: &'c mut L, session: &'c mut Session<P>, walk: W) -> Self {
        Self {
            link,
            session,
            walk,
        }
    }

    /// The walk, which may know where to resume.
    pub fn walk(&self) -> &W {
        &self.walk
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        self.walk.progress()
    }

    /// The records that the walk has missed so far. Look once it has ended.
    pub fn gap(&self) -> Option<Gap> {
        self.walk.gap()
    }

    /// Reads only the records after `cursor`, oldest first; with `None`, this walk's own selection.
    /// The new stream has a [`cursor`](Self::cursor) for the next time, and reports a ring that has
    /// overtaken the old one, a cleared archive and a replaced device as [`Error::Gap`].
    pub fn since(self, cursor: impl Into<Option<Cursor>>) -> Stream<'c, L, P, W::Since>
    where
        W: Resume,
    {
        Stream::new(self.link, self.session, self.walk.since(cursor.into()))
    }

    /// The place just after the last record that `next` gave, or the last gap that it reported.
    pub fn cursor(&self) -> Option<Cursor>
    where
        W: Since,
    {
        self.walk.cursor()
    }
}

impl<L: Transport, P: Protocol, W: Walk<Refusal = P::Refusal>> Stream<'_, L, P, W> {
    /// The next item, or `None` at the end. After a timeout, calling again asks again.
    #[inline]
    #[allow(
        clippy::should_implement_trait,
        reason = "an item borrows from the stream"
    )]
    pub fn next(&mut self) -> Next<Lent<'_, W>, L::Error, P::Refusal> {
        let walk: &mut dyn Procedure<Refusal = P::Refusal> = &mut self.walk;
        self.link.drive(&mut self.session.exchange(walk))?;
        self.walk.item(self.session.data()).map_err(Error::widen)
    }
}
