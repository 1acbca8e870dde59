//! Ports and clocks for programs with an operating system.

use std::io;
use std::net::{TcpStream, UdpSocket};
use std::time::{Duration, SystemTime};

use super::{Clock, Config, Instant, Link};

/// A `std::io` stream as an `embedded-io` port.
#[derive(Debug)]
pub struct StdPort<T>(pub T);

impl<T> embedded_io::ErrorType for StdPort<T> {
    type Error = io::Error;
}

/// A socket reports its timeout as `WouldBlock`, which `embedded-io` has no kind for.
fn timed_out(error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::WouldBlock {
        io::ErrorKind::TimedOut.into()
    } else {
        error
    }
}

impl<T: io::Read> embedded_io::Read for StdPort<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(timed_out)
    }
}

/// Always ready: the stream's own short timeout does the waiting.
impl<T: io::Read> embedded_io::ReadReady for StdPort<T> {
    fn read_ready(&mut self) -> io::Result<bool> {
        Ok(true)
    }
}

impl<T: io::Write> embedded_io::Write for StdPort<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(timed_out)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(timed_out)
    }
}

impl<T: io::Seek> embedded_io::Seek for StdPort<T> {
    fn seek(&mut self, position: embedded_io::SeekFrom) -> io::Result<u64> {
        self.0.seek(position.into())
    }
}

/// The operating system's monotonic clock.
#[derive(Clone, Copy, Debug)]
pub struct StdClock(std::time::Instant);

impl Default for StdClock {
    fn default() -> Self {
        Self(std::time::Instant::now())
    }
}

impl Clock for StdClock {
    fn now(&mut self) -> Instant {
        Instant::from_millis(self.0.elapsed().as_millis() as u32)
    }

    fn idle(&mut self) {
        std::thread::sleep(Duration::from_micros(250));
    }
}

impl<P, C> Link<P, C> {
    /// Starts the ids anywhere, so that a late reply to an earlier process is not taken.
    fn with_fresh_ids(mut self) -> Self {
        self.line.next_id = SystemTime::UNIX_EPOCH
            .elapsed()
            .map_or(1, |time| time.as_micros() as u16);
        self
    }
}

impl<T: io::Read + io::Write> Link<StdPort<T>, StdClock> {
    /// A link over a serial port, or any stream whose reads return by themselves.
    ///
    /// Give the stream a timeout of a few milliseconds, or make it non-blocking. Each exchange
    /// waits that long once, and a stream without a timeout blocks for ever.
    pub fn from_std(stream: T) -> Self {
        Self::new(StdPort(stream), StdClock::default()).with_fresh_ids()
    }
}

impl Link<StdPort<TcpStream>, StdClock> {
    /// A link over raw serial bytes on TCP, as RS-485 converters carry them.
    pub fn from_tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_nonblocking(true)?;
        Ok(Self::from_std(stream).with_config(Config::network()))
    }
}

/// A connected UDP socket as a stream whose every read and write is one datagram.
#[derive(Debug)]
pub struct Datagrams(pub UdpSocket);

impl io::Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.recv(buffer)? {
            // An empty datagram is not the end of the stream.
            0 => Err(io::ErrorKind::TimedOut.into()),
            count => Ok(count),
        }
    }
}

impl io::Write for Datagrams {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Link<StdPort<Datagrams>, StdClock> {
    /// A link over a UDP socket that is connected to its peer.
    pub fn from_udp(socket: UdpSocket) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        Ok(Self::from_std(Datagrams(socket)).with_config(Config::network()))
    }
}

#[cfg(feature = "tokio")]
pub use with_tokio::{TokioClock, TokioPort};

#[cfg(feature = "tokio")]
mod with_tokio {
    use tokio::io::{AsyncRead, AsyncWrite};
    use tokio::time;

    use super::{Clock, Config, Duration, Instant, Link};
    use crate::link::Timer;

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
        /// A link over a tokio stream, with [`Config::network`].
        pub fn from_tokio(stream: T) -> Self {
            Self::new(TokioPort::new(stream), TokioClock::default())
                .with_config(Config::network())
                .with_fresh_ids()
        }
    }
}
