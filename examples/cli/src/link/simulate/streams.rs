//! The streams that a simulator answers on.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::time::Duration;

use crate::link::network;
use crate::link::port::Serial;

/// A stream whose reads never wait, and which can sleep until it has a byte.
pub trait Waiting: Read + Write {
    /// Sleeps for at most `millis`. A failure only ends it early, and is left for the next read.
    fn wait(&mut self, millis: u32);
}

impl Waiting for Serial {
    fn wait(&mut self, millis: u32) {
        Self::wait(self, millis);
    }
}

/// Makes a connection fit to be [`Waiting`].
pub fn prepare(stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)
}

impl Waiting for TcpStream {
    fn wait(&mut self, millis: u32) {
        let _ = self
            .set_read_timeout(Some(Duration::from_millis(millis.into())))
            .and_then(|()| self.set_nonblocking(false))
            .and_then(|()| self.peek(&mut [0]));
        let _ = self.set_nonblocking(true);
    }
}

/// The datagrams of any senders, each read whole. A write goes to the last of them.
pub struct Senders {
    socket: UdpSocket,
    sender: Option<SocketAddr>,
    buffer: Vec<u8>,
    unread: VecDeque<u8>,
}

impl Senders {
    pub fn new(socket: UdpSocket) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        Ok(Self {
            socket,
            sender: None,
            buffer: network::datagram_buffer(),
            unread: VecDeque::new(),
        })
    }
}

impl Read for Senders {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            let received = network::receive(&self.socket, &mut self.buffer)?;
            let (len, sender) = received.ok_or(io::ErrorKind::WouldBlock)?;
            self.unread.extend(&self.buffer[..len]);
            self.sender = Some(sender);
        }
        self.unread.read(buffer)
    }
}

impl Write for Senders {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(sender) = self.sender {
            // A datagram may be lost, and one sender's absence must not end the others' service.
            let _ = self.socket.send_to(bytes, sender);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Waiting for Senders {
    fn wait(&mut self, millis: u32) {
        let socket = &self.socket;
        let _ = socket
            .set_read_timeout(Some(Duration::from_millis(millis.into())))
            .and_then(|()| socket.set_nonblocking(false))
            .and_then(|()| socket.peek_from(&mut self.buffer));
        let _ = socket.set_nonblocking(true);
    }
}

/// A stream that may send back what it reads.
pub struct Adapter<S> {
    pub stream: S,
    pub echo: bool,
}

impl<S: Read + Write> Read for Adapter<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        if self.echo {
            self.stream.write_all(&buffer[..count])?;
        }
        Ok(count)
    }
}

impl<S: Write> Write for Adapter<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
