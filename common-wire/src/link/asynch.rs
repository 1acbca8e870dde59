//! The async driver.

use core::convert::Infallible;

use embassy_futures::select::{Either, select};
use embassy_futures::yield_now;
use embedded_io_async::{Read, Write};

use super::blocking::{Next, moved};
use super::error::is_transient;
use super::logged;
use super::read_errors::ReadErrors;
use super::{
    Action, Clock, Cursor, Device, Error, Gap, Instant, Lent, Link, Machine, PortKind, Progress,
    Protocol, Responder, Resume, Session, Since, Stream, Walk,
};

/// How much longer a send may take on a port that connects anew in its `write`.
const RECONNECT_MS: u32 = 10_000;

/// A [`Clock`] that can wake a task.
#[allow(async_fn_in_trait, reason = "embedded executors need no `Send`")]
pub trait Timer: Clock {
    /// Completes after `millis` milliseconds.
    async fn sleep(&mut self, millis: u32);
}

/// What an async client runs on: a [`Link`], or a borrowed one.
///
/// # Cancel safety
///
/// A call may be dropped at any point. The next one waits for the abandoned reply to pass, and
/// gets its own. A dropped write may or may not have been done. The port's `read` must lose no
/// bytes when it is dropped, since it is raced against the timer.
#[allow(async_fn_in_trait, reason = "embedded executors need no `Send`")]
pub trait AsyncTransport {
    /// The port's error.
    type Error;

    /// Does what `machine` asks until it is done.
    async fn drive<M: Machine>(
        &mut self,
        machine: &mut M,
    ) -> Result<(), Error<Self::Error, M::Refusal>>;
}

impl<P: Read + Write, C: Timer> Link<P, C> {
    /// Answers one request, or returns after the timeout without one. Call it in a loop.
    pub async fn serve_async<D: Device>(
        &mut self,
        responder: &mut Responder<D>,
    ) -> Result<(), Error<P::Error, Infallible>> {
        self.drive(responder).await
    }

    async fn send_async<R>(&mut self, mut bytes: &[u8]) -> Result<(), Error<P::Error, R>> {
        let mut patience_ms = self.line.config.patience_ms(bytes.len());
        if self.line.port_kind == PortKind::Reconnecting {
            patience_ms = patience_ms.saturating_add(RECONNECT_MS);
        }
        self.is_unflushed = true;
        let len = bytes.len();
        let port = &mut self.port;
        let send = async {
            while !bytes.is_empty() {
                match moved(port.write(bytes).await)? {
                    0 => yield_now().await,
                    count => bytes = bytes.get(count..).unwrap_or_default(),
                }
            }
            loop {
                match port.flush().await {
                    Err(error) if is_transient(&error) => yield_now().await,
                    result => return result.map_err(Error::Port),
                }
            }
        };
        let Either::First(result) = select(send, self.clock.sleep(patience_ms)).await else {
            return Err(Error::Stalled);
        };
        // Nothing waits in a port that refused the first byte, and its `flush` may never end.
        self.is_unflushed = result.is_err() && (len == 0 || bytes.len() < len);
        result
    }

    async fn receive_async<R>(
        &mut self,
        buffer: &mut [u8],
        until: Instant,
        errors: &mut ReadErrors<P::Error>,
    ) -> Result<usize, Error<P::Error, R>> {
        let wait_ms = self.clock.now().until(until);
        let port = &mut self.port;
        let read = async {
            loop {
                let Some(count) = errors.judge(port.read(buffer).await)? else {
                    continue;
                };
                if count > 0 {
                    return Ok(count);
                }
                yield_now().await;
            }
        };
        // The read is polled first, so bytes that have come are seen even with no time left.
        match select(read, self.clock.sleep(wait_ms)).await {
            Either::First(result) => result,
            Either::Second(()) => Ok(0),
        }
    }
}

impl<P: Read + Write, C: Timer> AsyncTransport for Link<P, C> {
    type Error = P::Error;

    async fn drive<M: Machine>(
        &mut self,
        machine: &mut M,
    ) -> Result<(), Error<P::Error, M::Refusal>> {
        let mut errors = ReadErrors::new(self.line.port_kind);
        loop {
            let step = if self.is_unflushed {
                // The old request must leave, and its reply pass, before a new one is sent.
                self.send_async(&[])
                    .await
                    .map(|()| self.line.last_byte = self.clock.now())
            } else {
                let action = logged::poll(machine, &mut self.line, self.clock.now())
                    .map_err(|fault| errors.explain(fault))?;
                match action {
                    Action::Send(bytes) => self.send_async(bytes).await,
                    Action::Receive { buffer, until } => self
                        .receive_async(buffer, until, &mut errors)
                        .await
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

impl<T: AsyncTransport> AsyncTransport for &mut T {
    type Error = T::Error;

    async fn drive<M: Machine>(
        &mut self,
        machine: &mut M,
    ) -> Result<(), Error<T::Error, M::Refusal>> {
        T::drive(self, machine).await
    }
}

/// A [`Walk`] under way in an async client. It borrows the client, since its items stay in the
/// client's buffer.
#[derive(Debug)]
#[must_use = "a stream sends nothing until `next` is awaited"]
pub struct AsyncStream<'c, L, P: Protocol, W>(Stream<'c, L, P, W>);

impl<'c, L, P: Protocol, W: Walk> AsyncStream<'c, L, P, W> {
    /// Runs `walk` in `session`, over `link`.
    pub fn new(link: &'c mut L, session: &'c mut Session<P>, walk: W) -> Self {
        Self(Stream::new(link, session, walk))
    }

    /// The walk, which may know where to resume.
    pub fn walk(&self) -> &W {
        self.0.walk()
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        self.0.progress()
    }

    /// The records that the walk has missed so far. Look once it has ended.
    pub fn gap(&self) -> Option<Gap> {
        self.0.gap()
    }

    /// Reads only the records after `cursor`, oldest first; with `None`, this walk's own selection.
    /// The new stream has a [`cursor`](Self::cursor) for the next time, and reports a ring that has
    /// overtaken the old one, a cleared archive and a replaced device as [`Error::Gap`].
    pub fn since(self, cursor: impl Into<Option<Cursor>>) -> AsyncStream<'c, L, P, W::Since>
    where
        W: Resume,
    {
        AsyncStream(self.0.since(cursor))
    }

    /// The place just after the last record that `next` gave, or the last gap that it reported.
    pub fn cursor(&self) -> Option<Cursor>
    where
        W: Since,
    {
        self.0.cursor()
    }
}

impl<L: AsyncTransport, P: Protocol, W: Walk<Refusal = P::Refusal>> AsyncStream<'_, L, P, W> {
    /// The next item, or `None` at the end. After a timeout, or if the future is dropped, calling
    /// again asks again, and no item is lost.
    pub async fn next(&mut self) -> Next<Lent<'_, W>, L::Error, P::Refusal> {
        let Stream {
            link,
            session,
            walk,
        } = &mut self.0;
        link.drive(&mut session.exchange(walk)).await?;
        walk.item(session.data()).map_err(Error::widen)
    }
}
