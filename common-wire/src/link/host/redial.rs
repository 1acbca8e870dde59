//! A TCP stream that connects again after it is lost.

use core::fmt;
use std::boxed::Box;
use std::io::{self, ErrorKind};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use super::{StdClock, StdPort, prepare, wait_for_input};
use crate::link::{Config, Link, PortKind};

/// How long one try to connect may take, and for how long a lost connection is tried again.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// The pause between two tries.
pub(super) const PAUSE: Duration = Duration::from_millis(250);

/// A TCP stream that connects again in the first `write` after a loss: see
/// [`PortKind::Reconnecting`]. [`Link::connect_tcp`] and [`Link::from_dial`] make a link over one.
///
/// A device never writes first, so when [`serve`](Link::serve) fails it must call
/// [`connect`](Self::connect) itself.
pub struct Redial {
    /// For how long new tries to connect are begun after a loss: five seconds at first. One try is
    /// always made.
    pub patience: Duration,
    stream: Option<TcpStream>,
    dial: Box<dyn FnMut() -> io::Result<TcpStream> + Send>,
}

impl Redial {
    /// The connection, unless it is known to be lost.
    ///
    /// A peer that vanishes without closing it only seems silent, until the system gives up on it.
    /// Shut it down to have the next call connect anew.
    pub fn stream(&self) -> Option<&TcpStream> {
        self.stream.as_ref()
    }

    /// Connects again if the connection is lost, or fails with `NotConnected` and the cause.
    pub fn connect(&mut self) -> io::Result<()> {
        let start = Instant::now();
        while self.stream.is_none() {
            match self.dial_once() {
                Ok(()) => {}
                Err(cause) if is_last_try(start.elapsed(), self.patience) => {
                    return Err(not_made_again(&cause));
                }
                Err(_) => std::thread::sleep(PAUSE),
            }
        }
        Ok(())
    }

    fn dial_once(&mut self) -> io::Result<()> {
        let stream = (self.dial)()?;
        prepare(&stream)?;
        self.stream = Some(stream);
        Ok(())
    }

    fn transfer(
        &mut self,
        call: impl FnOnce(&mut TcpStream) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let Some(stream) = &mut self.stream else {
            return Err(ErrorKind::WouldBlock.into());
        };
        let result = call(stream);
        drop_if_lost(&mut self.stream, result)
    }

    fn wait(&self, millis: u32) {
        match &self.stream {
            Some(stream) => wait_for_input(stream, millis),
            None => std::thread::sleep(Duration::from_millis(millis.into())),
        }
    }
}

impl io::Read for Redial {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.transfer(|stream| stream.read(buffer))
    }
}

impl io::Write for Redial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        self.connect()?;
        self.transfer(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Redial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Redial")
            .field("patience", &self.patience)
            .field("stream", &self.stream)
            .finish_non_exhaustive()
    }
}

/// Drops `stream` if the `result` of a read or a write shows that it is lost.
pub(super) fn drop_if_lost<S>(
    stream: &mut Option<S>,
    result: io::Result<usize>,
) -> io::Result<usize> {
    let loss = match result {
        Ok(0) => Ok(0),
        Ok(count) => return Ok(count),
        Err(error) => match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::Interrupted => return Err(error),
            // The link would take these for silence, and for a failure to connect again.
            ErrorKind::TimedOut | ErrorKind::NotConnected => {
                Err(io::Error::new(ErrorKind::ConnectionAborted, error))
            }
            _ => Err(error),
        },
    };
    *stream = None;
    loss
}

/// Whether no time is left for a pause and another try.
pub(super) fn is_last_try(elapsed: Duration, patience: Duration) -> bool {
    elapsed + PAUSE >= patience
}

pub(super) fn not_made_again(cause: &io::Error) -> io::Error {
    let text = std::format!("the connection was lost, and could not be made again: {cause}");
    io::Error::new(ErrorKind::NotConnected, text)
}

/// Connects to the first of a name's addresses that answers within `timeout`.
fn connect_to_any(address: &impl ToSocketAddrs, timeout: Duration) -> io::Result<TcpStream> {
    let mut failure = io::Error::new(ErrorKind::InvalidInput, "the name has no address");
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, timeout) {
            Ok(stream) => return Ok(stream),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

impl Link<StdPort<Redial>, StdClock> {
    /// A link over raw serial bytes on TCP, which connects now and again after each loss. A try
    /// takes at most five seconds for each of the name's addresses, which are looked up anew.
    ///
    /// A read that a loss cuts short is sent again, and a write ends with
    /// [`OutcomeUnknown`](crate::link::Error::OutcomeUnknown).
    ///
    /// ```no_run
    /// let link = meterwire_wire::link::Link::connect_tcp("127.0.0.1:4001")?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn connect_tcp(address: impl ToSocketAddrs + Send + 'static) -> io::Result<Self> {
        Self::connect_tcp_timeout(address, PATIENCE)
    }

    /// Like [`connect_tcp`](Self::connect_tcp), with another limit on each try.
    pub fn connect_tcp_timeout(
        address: impl ToSocketAddrs + Send + 'static,
        timeout: Duration,
    ) -> io::Result<Self> {
        Self::from_dial(move || connect_to_any(&address, timeout))
    }

    /// Like [`connect_tcp`](Self::connect_tcp), over the connections that `dial` makes. It is
    /// called once now, and an error of that call is returned as it is. The link cannot cut a call
    /// of `dial` short.
    ///
    /// For a modem that dials in, `dial` accepts. This one waits for it without limit:
    ///
    /// ```no_run
    /// use meterwire_wire::link::Link;
    ///
    /// let listener = std::net::TcpListener::bind("127.0.0.1:4001")?;
    /// let link = Link::from_dial(move || Ok(listener.accept()?.0))?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn from_dial(
        dial: impl FnMut() -> io::Result<TcpStream> + Send + 'static,
    ) -> io::Result<Self> {
        let mut redial = Redial {
            patience: PATIENCE,
            stream: None,
            dial: Box::new(dial),
        };
        redial.dial_once()?;
        let link = Self::hosted(StdPort(redial), StdClock::default(), PortKind::Reconnecting);
        Ok(link
            .with_config(Config::network())
            .with_wait(|port, millis| port.0.wait(millis)))
    }
}
