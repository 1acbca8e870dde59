//! Ports and clocks for programs with an operating system.

mod datagrams;
mod redial;
#[cfg(all(feature = "tokio", any(unix, windows)))]
mod tokio_net;
#[cfg(feature = "tokio")]
mod tokio_stream;

pub use datagrams::Datagrams;
pub(super) use datagrams::Spill;
pub use redial::Redial;
#[cfg(all(feature = "tokio", any(unix, windows)))]
pub use tokio_net::{TokioDatagrams, TokioRedial};
#[cfg(feature = "tokio")]
pub use tokio_stream::{TokioClock, TokioPort};

use std::io;
use std::net::TcpStream;
use std::time::{Duration, SystemTime};

use super::{Clock, Config, Instant, Link, PortKind};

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

/// Sleeps until `socket` has bytes or an error to give, for at most `millis`.
///
/// It polls, since Windows leaves a socket in an undefined state after a read that timed out.
#[cfg(any(unix, windows))]
fn wait_for_input(socket: &impl rustix::fd::AsFd, millis: u32) {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let timeout = Timespec::try_from(Duration::from_millis(millis.into())).unwrap_or_default();
    // A failure only ends the sleep early, and the read that follows tells the socket's state.
    let _ = poll(&mut [PollFd::new(socket, PollFlags::IN)], Some(&timeout));
}

/// Without `poll`, the driver falls back on [`Clock::idle`].
#[cfg(not(any(unix, windows)))]
fn wait_for_input<S>(_socket: &S, _millis: u32) {}

impl<P, C> Link<P, C> {
    /// The same link, whose blocking driver sleeps in `wait` while no byte is ready, in place of
    /// looking again and again. The links over sockets have one already.
    ///
    /// `wait` gets the port and a number of milliseconds, never zero. It returns when a byte is
    /// ready, the port has failed or that time has passed, and takes no byte that a `read` would
    /// miss. It may return earlier: [`Clock::idle`] is then called before the next wait.
    #[must_use]
    pub fn with_wait(mut self, wait: fn(&mut P, u32)) -> Self {
        self.wait = Some(wait);
        self
    }

    /// A link over a port of the operating system.
    fn hosted(port: P, clock: C, port_kind: PortKind) -> Self {
        let mut link = Self::new(port, clock);
        link.line.port_kind = port_kind;
        link.line.next_id = SystemTime::UNIX_EPOCH.elapsed().map_or(0, fresh_id);
        link
    }
}

/// The first id of a link that is made at `time`. An exchange takes longer than a millisecond, so
/// ids rise from one process to the next, and a late reply to an earlier one is not taken.
fn fresh_id(time: Duration) -> u16 {
    match time.as_millis() as u16 {
        // A session takes 1 to mean that nobody chose an id.
        1 => 2,
        id => id,
    }
}

impl<T: io::Read + io::Write> Link<StdPort<T>, StdClock> {
    /// A link over a serial port, or any stream whose reads return by themselves.
    ///
    /// Give the stream a timeout of a few milliseconds, or make it non-blocking. Each exchange
    /// waits that long once, and a stream without a timeout blocks for ever. With
    /// [`with_wait`](Self::with_wait), a non-blocking one costs nothing while it waits.
    pub fn from_std(stream: T) -> Self {
        Self::hosted(StdPort(stream), StdClock::default(), PortKind::Stream)
    }
}

/// Makes `stream` send each frame at once, and return from a read that finds nothing.
fn prepare(stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)
}

impl Link<StdPort<TcpStream>, StdClock> {
    /// A link over raw serial bytes on TCP, as RS-485 converters carry them. It ends with its
    /// connection; one from [`connect_tcp`](Link::connect_tcp) connects again.
    pub fn from_tcp(stream: TcpStream) -> io::Result<Self> {
        prepare(&stream)?;
        Ok(Self::from_std(stream)
            .with_config(Config::network())
            .with_wait(|port, millis| wait_for_input(&port.0, millis)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_ids_rise_with_the_milliseconds_and_leave_out_1() {
        let ids = [65_535, 65_536, 65_537, 65_538, 65_539].map(Duration::from_millis);
        assert_eq!(ids.map(fresh_id), [65_535, 0, 2, 2, 3]);
    }
}
