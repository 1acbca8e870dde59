//! Tokio's clock, and links over any of its streams.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time;

use crate::link::{Clock, Config, Instant, Link, PortKind, Timer};

/// A tokio stream as an `embedded-io-async` port.
pub type TokioPort<T> = embedded_io_adapters::tokio_1::FromTokio<T>;

/// Tokio's clock and timer.
#[derive(Clone, Copy, Debug)]
pub struct TokioClock(time::Instant);

impl Default for TokioClock {
    fn default() -> Self {
        Self(time::Instant::now())
    }
}

impl Clock for TokioClock {
    fn now(&mut self) -> Instant {
        Instant::from_millis(self.0.elapsed().as_millis() as u32)
    }
}

impl Timer for TokioClock {
    async fn sleep(&mut self, millis: u32) {
        time::sleep(Duration::from_millis(millis.into())).await;
    }
}

impl<T: AsyncRead + AsyncWrite + Unpin> Link<TokioPort<T>, TokioClock> {
    /// A link over any tokio stream, with [`Config::network`]. It sets no option on the stream.
    ///
    /// | For | Prefer | Which |
    /// | --- | --- | --- |
    /// | A `TcpStream` | [`from_tokio_tcp`](Link::from_tokio_tcp) | Sets `TCP_NODELAY`, without which a request may be held back |
    /// | A TCP address | [`connect_tokio_tcp`](Link::connect_tokio_tcp) | Also connects again after a loss |
    /// | A serial port | [`from_tokio_serial`](Self::from_tokio_serial) | Keeps the pause between frames |
    /// | A `UdpSocket` | [`from_tokio_udp`](Link::from_tokio_udp) | Reads each datagram whole |
    pub fn from_tokio(stream: T) -> Self {
        Self::over_tokio(TokioPort::new(stream), PortKind::Stream)
    }

    /// A link over a serial port that is set to `baud`, with [`Config::serial`].
    pub fn from_tokio_serial(stream: T, baud: u32) -> Self {
        Self::from_tokio(stream).with_config(Config::serial(baud))
    }
}

impl<P> Link<P, TokioClock> {
    pub(super) fn over_tokio(port: P, port_kind: PortKind) -> Self {
        Self::hosted(port, TokioClock::default(), port_kind).with_config(Config::network())
    }
}
