//! Serial ports.

use std::io::{self, Read, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use common_wire::link::{Config, Link, StdClock, StdPort};
use serialport::{SerialPort, StopBits};

use crate::output;

/// How long a read of a [`Stream`] waits before its caller looks at the clock again.
pub const POLL: Duration = Duration::from_millis(5);

/// The speed of a serial port without `--baud`.
pub const DEFAULT_BAUD: u32 = 9600;

/// A stream whose reads return by themselves.
pub trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Switch {
    On,
    Off,
}

/// How a port is set up. It always has eight data bits.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub baud: u32,
    pub parity: Parity,
    pub stop_bits: u8,
    /// `None` leaves the line as the system sets it, since some adapters draw their power from it.
    pub dtr: Option<Switch>,
    pub rts: Option<Switch>,
}

impl Settings {
    /// By default, 9600 baud without parity and with one stop bit.
    pub fn new(baud: Option<u32>, parity: Option<Parity>, stop_bits: Option<u8>) -> Self {
        Self {
            baud: baud.unwrap_or(DEFAULT_BAUD),
            parity: parity.unwrap_or(Parity::None),
            stop_bits: stop_bits.unwrap_or(1),
            dtr: None,
            rts: None,
        }
    }

    /// The timing of such a line.
    pub fn config(&self) -> Config {
        // `Config` counts eleven bits to a byte. Parity with two stop bits makes twelve.
        if self.parity != Parity::None && self.stop_bits == 2 {
            Config::serial(self.baud - self.baud / 12)
        } else {
            Config::serial(self.baud)
        }
    }
}

/// Opens a port without parity and with one stop bit. Its reads wait for [`POLL`].
pub fn serial(path: &str, baud: u32) -> Result<Box<dyn Stream>> {
    let settings = Settings::new(Some(baud), None, None);
    Ok(Box::new(Serial::open(path, settings, POLL)?))
}

/// A link over a port, which sleeps until a byte comes.
pub fn link(path: &str, settings: Settings) -> Result<Link<StdPort<Serial>, StdClock>> {
    let link = Link::from_std(Serial::open(path, settings, Duration::ZERO)?);
    Ok(link.with_wait(|port, millis| port.0.wait(millis)))
}

/// A serial port with a timeout for each call. The system's port has one for both directions, and
/// on Windows that covers a whole write, whose failure does not say how much was sent.
pub struct Serial {
    port: Box<dyn SerialPort>,
    baud: u32,
    read_timeout: Duration,
    /// What ended the last [`wait`](Self::wait), for the next read to give.
    ahead: Option<io::Result<Option<u8>>>,
}

impl Serial {
    pub fn open(path: &str, settings: Settings, read_timeout: Duration) -> Result<Self> {
        let builder = serialport::new(path, settings.baud)
            .parity(match settings.parity {
                Parity::None => serialport::Parity::None,
                Parity::Even => serialport::Parity::Even,
                Parity::Odd => serialport::Parity::Odd,
            })
            .stop_bits(match settings.stop_bits {
                2 => StopBits::Two,
                _ => StopBits::One,
            });
        let is_pseudo = std::fs::canonicalize(path).is_ok_and(|path| path.starts_with("/dev/pts"));
        // A pseudo-terminal stays exclusive after its opener is killed, and could not be opened again.
        #[cfg(unix)]
        let builder = builder.exclusive(!is_pseudo);
        let mut port = builder
            .open()
            .with_context(|| format!("cannot open the serial port {path}"))?;

        let dtr = (settings.dtr).map(|state| port.write_data_terminal_ready(state == Switch::On));
        let rts = (settings.rts).map(|state| port.write_request_to_send(state == Switch::On));
        for (line, result) in [("DTR", dtr), ("RTS", rts)] {
            // A port without such lines may work all the same, and a pseudo-terminal never has them.
            if !is_pseudo && let Some(Err(error)) = result {
                output::note(format_args!("cannot set {line} on {path}: {error}"));
            }
        }
        Ok(Self {
            port,
            baud: settings.baud,
            read_timeout,
            ahead: None,
        })
    }

    /// Sleeps until a byte comes, for at most `millis`. Only a read can do that on every system.
    pub fn wait(&mut self, millis: u32) {
        if self.ahead.is_none() {
            let mut byte = [0];
            self.ahead = match self.read_within(Duration::from_millis(millis.into()), &mut byte) {
                Err(error) if error.kind() == io::ErrorKind::TimedOut => None,
                result => Some(result.map(|count| (count > 0).then_some(byte[0]))),
            };
        }
    }

    fn read_within(&mut self, timeout: Duration, buffer: &mut [u8]) -> io::Result<usize> {
        self.port.set_timeout(timeout)?;
        self.port.read(buffer)
    }
}

impl Read for Serial {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(first) = buffer.first_mut() else {
            return Ok(0);
        };
        match self.ahead.take().transpose()? {
            None => self.read_within(self.read_timeout, buffer),
            Some(None) => Ok(0),
            Some(Some(byte)) => {
                *first = byte;
                Ok(1)
            }
        }
    }
}

impl Write for Serial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let transfer = Duration::from_secs(12 * bytes.len() as u64) / self.baud.max(1);
        self.port.set_timeout(transfer + Duration::from_secs(1))?;
        self.port.write(bytes).map_err(|error| match error.kind() {
            // The link would take a timeout for "nothing was sent", and send the bytes again.
            io::ErrorKind::TimedOut => io::Error::other("timeout: it did not finish sending"),
            _ => error,
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.port.flush()
    }
}
