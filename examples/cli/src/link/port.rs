//! Serial ports and TCP connections as one type of stream.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use serialport::SerialPort;

/// How long a read waits before the link looks at its own clock again.
pub const POLL: Duration = Duration::from_millis(5);

/// The speed of a serial port without `--baud`.
pub const DEFAULT_BAUD: u32 = 9600;

/// A stream whose reads return by themselves.
pub trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

/// Opens a serial port with eight data bits, no parity and one stop bit.
pub fn serial(path: &str, baud: u32) -> Result<Box<dyn Stream>> {
    let builder = serialport::new(path, baud).timeout(POLL);
    // A pseudo-terminal stays exclusive after its opener is killed, and could not be opened again.
    #[cfg(unix)]
    let builder = builder
        .exclusive(!std::fs::canonicalize(path).is_ok_and(|path| path.starts_with("/dev/pts")));
    let port = builder
        .open()
        .with_context(|| format!("cannot open the serial port {path}"))?;
    Ok(Box::new(Serial { port, baud }))
}

/// A serial port whose writes have time to finish. It has one timeout for both directions, and on
/// Windows that covers a whole write, whose failure does not say how much was sent.
struct Serial {
    port: Box<dyn SerialPort>,
    baud: u32,
}

impl Read for Serial {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.port.read(buffer)
    }
}

impl Write for Serial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let transfer = Duration::from_secs(11 * bytes.len() as u64) / self.baud.max(1);
        self.port.set_timeout(transfer + Duration::from_secs(1))?;
        let result = self.port.write(bytes);
        self.port.set_timeout(POLL)?;
        result.map_err(|error| match error.kind() {
            // The link would take a timeout for "nothing was sent", and send the bytes again.
            io::ErrorKind::TimedOut => io::Error::other("timeout: it did not finish sending"),
            _ => error,
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.port.flush()
    }
}

/// Connects to the first of the host's addresses that answers within `timeout`.
pub fn tcp(peer: &str, timeout: Duration) -> Result<Box<dyn Stream>> {
    let connect = || {
        let mut result = Err(anyhow!("the host has no address"));
        for address in peer.to_socket_addrs()? {
            result = result.or_else(|_| Ok(TcpStream::connect_timeout(&address, timeout)?));
        }
        let stream = result?;
        stream.set_nodelay(true)?;
        stream.set_nonblocking(true)?;
        anyhow::Ok(stream)
    };
    let stream = connect().with_context(|| format!("cannot connect to {peer}"))?;
    Ok(Box::new(stream))
}
