//! UDP as a stream.

use core::fmt;
use core::ops::Range;
use std::boxed::Box;
use std::io;
use std::net::UdpSocket;

use super::{StdClock, StdPort, wait_for_input};
use crate::link::{Config, Link};

/// A connected UDP socket as a stream whose every read and write is one datagram.
///
/// A read drops what it has no room for, which [`Link::from_udp`] prevents. An empty datagram, and
/// the ICMP report that an earlier one found no listener, are `Interrupted`: make the call again.
#[derive(Debug)]
pub struct Datagrams(pub UdpSocket);

impl io::Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        received(self.0.recv(buffer))
    }
}

impl io::Write for Datagrams {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes).map_err(ignore_unreachable)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What a `recv` means to a stream.
pub(super) fn received(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        // An empty datagram is neither the end nor silence: another may wait behind it.
        Ok(0) => Err(io::ErrorKind::Interrupted.into()),
        result => result.map_err(ignore_unreachable),
    }
}

/// "Port unreachable" is about an earlier datagram. The call that reports it has done nothing.
pub(super) fn ignore_unreachable(error: io::Error) -> io::Error {
    match error.kind() {
        // The second is how Windows says it.
        io::ErrorKind::ConnectionRefused | io::ErrorKind::ConnectionReset => {
            io::ErrorKind::Interrupted.into()
        }
        _ => error,
    }
}

impl Link<StdPort<Datagrams>, StdClock> {
    /// A link over a UDP socket that is connected to its peer. Each datagram is read whole, and a
    /// peer that does not listen counts as silent.
    pub fn from_udp(socket: UdpSocket) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        let mut link = Self::from_std(Datagrams(socket))
            .with_config(Config::network())
            .with_wait(|port, millis| wait_for_input(&port.0.0, millis));
        link.spill = Some(Spill::new());
        Ok(link)
    }
}

/// Holds one datagram, and gives it out in pieces of any size.
pub(in crate::link) struct Spill {
    buffer: Box<[u8]>,
    unread: Range<usize>,
}

impl Spill {
    pub fn new() -> Self {
        Self {
            // A datagram's length has 16 bits.
            buffer: std::vec![0; u16::MAX.into()].into(),
            unread: 0..0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.unread.is_empty()
    }

    /// Where the next datagram goes, once this one has been taken.
    pub fn room(&mut self) -> &mut [u8] {
        &mut self.buffer
    }

    pub fn filled(&mut self, len: usize) {
        self.unread = 0..len;
    }

    /// Moves as much as fits into `buffer`, and says how much that is.
    pub fn take(&mut self, buffer: &mut [u8]) -> usize {
        let unread = self.buffer.get(self.unread.clone()).unwrap_or_default();
        let count = unread.len().min(buffer.len());
        for (to, from) in buffer.iter_mut().zip(unread) {
            *to = *from;
        }
        self.unread.start += count;
        count
    }
}

/// Shows no bytes, since they may hold a password.
impl fmt::Debug for Spill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spill")
            .field("unread", &self.unread.len())
            .finish_non_exhaustive()
    }
}
