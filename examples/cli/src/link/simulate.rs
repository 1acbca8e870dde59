//! Puts any simulated [`Device`] on a TCP port or a serial port.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Error, Result};
use common_wire::ParseError;
use common_wire::link::{Bus, Config, Device, Extent, Instant, Link, Responder, StdClock, StdPort};

use super::port;
use crate::output::Output;

/// The most clients at once. Each has a thread.
const MAX_CLIENTS: usize = 16;

/// Where a simulator answers.
#[derive(clap::Args)]
#[group(id = "place")]
pub struct Arguments {
    /// Answer raw serial bytes on this TCP address. Port 0 takes any free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: String,

    /// Answer on a serial port instead
    #[arg(long, value_name = "PATH", conflicts_with = "listen")]
    serial: Option<String>,

    /// The serial port's speed [default: 9600]
    #[arg(long, value_name = "N", requires = "serial", conflicts_with = "listen",
        value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,

    /// Send a client's bytes back to it, as a two-wire adapter or an optical head does
    #[arg(long)]
    echo: bool,

    /// The simulator's own serial port receives what it sends
    #[arg(long, requires = "serial", conflicts_with_all = ["echo", "listen"])]
    hears_itself: bool,
}

impl Arguments {
    /// Serves `device` until the process is ended or the port fails.
    pub fn serve<D: Device + Send + 'static>(&self, device: D, output: &Output) -> Result<()> {
        // One clock for all clients, since the device keeps its time by it.
        let clock = StdClock::default();
        let Some(path) = &self.serial else {
            return self.serve_tcp(Arc::new(Mutex::new(device)), clock, output);
        };
        let baud = self.baud.unwrap_or(port::DEFAULT_BAUD);
        let stream = port::serial(path, baud)?;
        output.note(format_args!("listening on {path}"));
        let config = Config::serial(baud).echo(self.hears_itself);
        Err(answer(device, stream, self.echo, config, clock))
    }

    fn serve_tcp<D: Device + Send + 'static>(
        &self,
        device: Arc<Mutex<D>>,
        clock: StdClock,
        output: &Output,
    ) -> Result<()> {
        let listener = TcpListener::bind(&self.listen)
            .with_context(|| format!("cannot listen on {}", self.listen))?;
        output.note(format_args!("listening on {}", listener.local_addr()?));
        let mut clients: Vec<JoinHandle<Error>> = Vec::new();
        loop {
            let (stream, peer) = match listener.accept() {
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                accepted => accepted.context("cannot accept a client")?,
            };
            clients.retain(|client| !client.is_finished());
            if clients.len() >= MAX_CLIENTS {
                output.note(format_args!(
                    "refused {peer}: {MAX_CLIENTS} clients are connected"
                ));
            } else if let Err(error) = prepare(&stream) {
                output.note(format_args!("lost {peer}: {error}"));
            } else {
                let (device, echo) = (Shared(Arc::clone(&device)), self.echo);
                clients.push(thread::spawn(move || {
                    answer(device, stream, echo, Config::network(), clock)
                }));
            }
        }
    }
}

fn prepare(stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(port::POLL))?;
    stream.set_write_timeout(Some(port::POLL))
}

/// Answers requests until the stream ends, and returns why it did.
fn answer(
    device: impl Device,
    stream: impl Read + Write,
    echo: bool,
    config: Config,
    clock: StdClock,
) -> Error {
    let mut link = Link::new(StdPort(Adapter { stream, echo }), clock).with_config(config);
    let mut responder = Responder::new(device);
    loop {
        if let Err(error) = link.serve(&mut responder) {
            return error.into();
        }
    }
}

/// A stream that may send back what it reads.
struct Adapter<S> {
    stream: S,
    echo: bool,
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

/// One client's handle on the device. It holds the lock for one request at a time.
struct Shared<D>(Arc<Mutex<D>>);

impl<D> Shared<D> {
    fn lock(&self) -> MutexGuard<'_, D> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<D: Device> Device for Shared<D> {
    type Buffer = D::Buffer;
    const BUFFER: D::Buffer = D::BUFFER;

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        self.lock().request_len(bytes, is_quiet)
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        self.lock().answer(request, buffer, now)
    }

    fn turnaround_bytes(&self) -> u16 {
        self.lock().turnaround_bytes()
    }

    fn bus(&self) -> Bus {
        self.lock().bus()
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        self.lock().frame_lens(bytes, each);
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        self.lock().secret_from(frame)
    }
}
