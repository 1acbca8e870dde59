//! Links over tokio's sockets.

use core::fmt;
use core::future::{pending, poll_fn};
use core::pin::Pin;
use std::boxed::Box;
use std::io;

use embedded_io_async::{ErrorType, Read, Write};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpStream, ToSocketAddrs, UdpSocket};
use tokio::time;

use super::datagrams::{ignore_unreachable, received};
use super::redial::{PATIENCE, PAUSE, drop_if_lost, is_last_try, not_made_again};
use super::{Spill, TokioClock, TokioPort};
use crate::link::{Link, PortKind};

impl Link<TokioPort<TcpStream>, TokioClock> {
    /// A link over raw serial bytes on TCP, with `TCP_NODELAY`.
    pub fn from_tokio_tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        Ok(Self::from_tokio(stream))
    }
}

/// A connected tokio UDP socket as a port: see [`Link::from_tokio_udp`].
#[derive(Debug)]
pub struct TokioDatagrams {
    socket: UdpSocket,
    spill: Spill,
}

impl TokioDatagrams {
    /// The socket.
    pub fn socket(&self) -> &UdpSocket {
        &self.socket
    }
}

impl ErrorType for TokioDatagrams {
    type Error = io::Error;
}

impl Read for TokioDatagrams {
    async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.spill.is_empty() {
            let len = received(self.socket.recv(self.spill.room()).await)?;
            self.spill.filled(len);
        }
        Ok(self.spill.take(buffer))
    }
}

impl Write for TokioDatagrams {
    async fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.socket.send(bytes).await.map_err(ignore_unreachable)
    }

    async fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Link<TokioDatagrams, TokioClock> {
    /// Like [`from_udp`](Link::from_udp), for tokio.
    pub fn from_tokio_udp(socket: UdpSocket) -> Self {
        let spill = Spill::new();
        Self::over_tokio(TokioDatagrams { socket, spill }, PortKind::Stream)
    }
}

type Dialing = Pin<Box<dyn Future<Output = io::Result<TcpStream>> + Send>>;

/// Like [`Redial`](super::Redial), for tokio. A lost connection is tried for five seconds in all.
/// If a call is dropped meanwhile, so is the try, and the next call begins a new one.
pub struct TokioRedial {
    stream: Option<TcpStream>,
    dial: Box<dyn FnMut() -> Dialing + Send>,
}

impl TokioRedial {
    /// The connection, unless it is known to be lost.
    pub fn stream(&self) -> Option<&TcpStream> {
        self.stream.as_ref()
    }

    /// Connects again if the connection is lost, or fails with `NotConnected` and the cause.
    pub async fn connect(&mut self) -> io::Result<()> {
        let start = time::Instant::now();
        while self.stream.is_none() {
            match before(start + PATIENCE, self.dial_once()).await {
                Ok(()) => {}
                Err(cause) if is_last_try(start.elapsed(), PATIENCE) => {
                    return Err(not_made_again(&cause));
                }
                Err(_) => time::sleep(PAUSE).await,
            }
        }
        Ok(())
    }

    async fn dial_once(&mut self) -> io::Result<()> {
        let stream = (self.dial)().await?;
        stream.set_nodelay(true)?;
        self.stream = Some(stream);
        Ok(())
    }
}

/// The result of `work`, or `TimedOut` at `deadline`.
async fn before<T>(
    deadline: time::Instant,
    work: impl Future<Output = io::Result<T>>,
) -> io::Result<T> {
    time::timeout_at(deadline, work)
        .await
        .unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()))
}

impl ErrorType for TokioRedial {
    type Error = io::Error;
}

impl Read for TokioRedial {
    async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let Some(stream) = &mut self.stream else {
            return pending().await;
        };
        let mut buffer = ReadBuf::new(buffer);
        let result =
            poll_fn(|context| Pin::new(&mut *stream).poll_read(context, &mut buffer)).await;
        drop_if_lost(&mut self.stream, result.map(|()| buffer.filled().len()))
    }
}

impl Write for TokioRedial {
    async fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        self.connect().await?;
        let Some(stream) = &mut self.stream else {
            return Err(io::ErrorKind::NotConnected.into());
        };
        let result = poll_fn(|context| Pin::new(&mut *stream).poll_write(context, bytes)).await;
        drop_if_lost(&mut self.stream, result)
    }

    async fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for TokioRedial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TokioRedial")
            .field("stream", &self.stream)
            .finish_non_exhaustive()
    }
}

impl Link<TokioRedial, TokioClock> {
    /// Like [`connect_tcp`](Link::connect_tcp), for tokio.
    pub async fn connect_tokio_tcp(
        address: impl ToSocketAddrs + Clone + Send + 'static,
    ) -> io::Result<Self> {
        Self::from_tokio_dial(move || {
            before(
                time::Instant::now() + PATIENCE,
                TcpStream::connect(address.clone()),
            )
        })
        .await
    }

    /// Like [`from_dial`](Link::from_dial), for tokio. The first connection is awaited without
    /// limit.
    pub async fn from_tokio_dial<F>(
        mut dial: impl FnMut() -> F + Send + 'static,
    ) -> io::Result<Self>
    where
        F: Future<Output = io::Result<TcpStream>> + Send + 'static,
    {
        let mut redial = TokioRedial {
            stream: None,
            dial: Box::new(move || Box::pin(dial())),
        };
        redial.dial_once().await?;
        Ok(Self::over_tokio(redial, PortKind::Reconnecting))
    }
}
