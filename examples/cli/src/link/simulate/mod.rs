//! Puts any simulated [`Device`] on a serial port, or behind a converter, a gateway or a modem.

mod gprs;
mod shared;
mod streams;

use std::io::{self, Write};
use std::net::{TcpListener, TcpStream};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Error, Result};
use clap::value_parser;
use common_wire::link::sim::Several;
use common_wire::link::{Config, Device, Link, PortKind, Responder, StdClock, StdPort};
use common_wire::modbus::tcp::Gateway;
use tmk_n100::device::{Calculator, Storage};

use self::shared::Shared;
use self::streams::{Adapter, Senders, Waiting};
use super::port::{Parity, Serial, Settings};
use super::{Protocol, network};
use crate::input::list::List;
use crate::output::note;
use crate::usage;

/// The most clients at once. Each has a thread.
const MAX_CLIENTS: usize = 16;

/// The most devices on a line.
const MAX_DEVICES: usize = 256;

/// How long a modem waits before it calls again.
const REDIAL_PAUSE: Duration = Duration::from_millis(500);

/// What a modem sends first on each connection.
const GREETING: &[u8] = b"meterwire simulated modem\r\n";

/// The flags that put a simulator on a network.
const NETWORK_FLAGS: [&str; 5] = ["listen", "udp", "modbus_tcp", "connect", "gprs"];

/// Where a simulator answers.
#[derive(clap::Args)]
#[group(id = "place")]
#[command(group = clap::ArgGroup::new("carrier").args(NETWORK_FLAGS).arg("serial"))]
pub struct Arguments {
    /// Answer raw serial bytes on this TCP address. Port 0 takes any free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: String,

    /// Answer raw serial bytes on this UDP address instead
    #[arg(long, value_name = "ADDR")]
    udp: Option<String>,

    /// Answer as a Modbus TCP gateway on this address instead (TMK-N100 and Altey)
    #[arg(long, value_name = "ADDR", conflicts_with = "echo")]
    modbus_tcp: Option<String>,

    /// Dial in to this TCP address instead, as a modem does, and again after each call
    #[arg(long, value_name = "HOST:PORT")]
    connect: Option<String>,

    /// Call this UDP address instead, in TMK-N100's own GPRS mode
    #[arg(long, value_name = "HOST:PORT", conflicts_with = "echo")]
    gprs: Option<String>,

    /// Answer on a serial port instead
    #[arg(long, value_name = "PATH")]
    serial: Option<String>,

    /// The serial port's speed [default: 9600]
    #[arg(long, value_name = "N", requires = "serial", conflicts_with_all = NETWORK_FLAGS,
        value_parser = value_parser!(u32).range(1..))]
    baud: Option<u32>,

    /// The serial port's parity [default: none]
    #[arg(long, requires = "serial", conflicts_with_all = NETWORK_FLAGS)]
    parity: Option<Parity>,

    /// The serial port's stop bits, 1 or 2 [default: 1]
    #[arg(long, value_name = "N", requires = "serial", conflicts_with_all = NETWORK_FLAGS,
        value_parser = value_parser!(u8).range(1..=2))]
    stop_bits: Option<u8>,

    /// Drop requests and replies of more bytes than this, as a small converter does
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    max_frame: Option<u16>,

    /// Send a client's bytes back to it, as a two-wire adapter or an optical head does
    #[arg(long)]
    echo: bool,

    /// The simulator's own serial port receives what it sends
    #[arg(long, requires = "serial", conflicts_with = "echo", conflicts_with_all = NETWORK_FLAGS)]
    hears_itself: bool,
}

/// What all the connections of a simulator have in common.
#[derive(Clone, Copy)]
struct Service {
    echo: bool,
    config: Config,
    /// One clock for all, since the device keeps its time by it.
    clock: StdClock,
}

impl Arguments {
    /// Serves a `device` at each address, on one line, until the process is ended or the port fails.
    pub fn serve<A, D: Device<Buffer: Send> + Send + 'static>(
        &self,
        protocol: Protocol,
        List(addresses): &List<A>,
        device: impl Fn(&A) -> Result<D>,
    ) -> Result<()> {
        protocol.check_modes(self.modbus_tcp.is_some(), self.gprs.is_some())?;
        if addresses.len() > MAX_DEVICES {
            return Err(usage::error(format_args!(
                "--address: a simulated line holds at most {MAX_DEVICES} devices"
            )));
        }
        let devices = addresses.iter().map(device).collect::<Result<Vec<_>>>()?;
        let device = Shared::new(Several::new(devices), self.max_frame_len());
        let mut service = Service {
            echo: self.echo,
            config: Config::network(),
            clock: StdClock::default(),
        };
        if let Some(path) = &self.serial {
            let settings = Settings::new(self.baud, self.parity, self.stop_bits);
            let port = Serial::open(path, settings, Duration::ZERO)?;
            note(format_args!("listening on {path}"));
            service.config = settings.config().echo(self.hears_itself);
            Err(service.answer(device, port))
        } else if let Some(place) = &self.udp {
            let socket = network::listen_udp(&network::local("--udp", place)?)?;
            Err(service.answer(device, Senders::new(socket)?))
        } else if let Some(peer) = &self.connect {
            service.dial(&network::peer("--connect", peer)?, &device)
        } else if let Some(place) = &self.modbus_tcp {
            let listener = network::listen_tcp(&network::local("--modbus-tcp", place)?)?;
            service.accept(&listener, || Gateway::new(device.clone()))
        } else {
            let listener = network::listen_tcp(&network::local("--listen", &self.listen)?)?;
            service.accept(&listener, || device.clone())
        }
    }

    /// Like [`serve`](Self::serve), for the one device that has a GPRS mode.
    pub fn serve_calculators<A, S: Storage + Send + 'static>(
        &self,
        addresses: &List<A>,
        calculator: impl Fn(&A) -> Result<Calculator<S>>,
    ) -> Result<()> {
        match (&self.gprs, addresses.0.as_slice()) {
            (Some(peer), [address]) => {
                let peer = network::peer("--gprs", peer)?;
                gprs::call(&peer, calculator(address)?, self.max_frame_len())
            }
            (Some(_), _) => Err(usage::error(
                "--gprs takes one address: each calculator calls by itself",
            )),
            (None, _) => self.serve(Protocol::Tmk, addresses, calculator),
        }
    }

    fn max_frame_len(&self) -> usize {
        self.max_frame.unwrap_or(u16::MAX).into()
    }
}

impl Service {
    fn accept<D: Device + Send + 'static>(
        self,
        listener: &TcpListener,
        handle: impl Fn() -> D,
    ) -> Result<()> {
        let mut clients: Vec<JoinHandle<Error>> = Vec::new();
        loop {
            let (stream, peer) = match listener.accept() {
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                accepted => accepted.context("cannot accept a client")?,
            };
            clients.retain(|client| !client.is_finished());
            if clients.len() >= MAX_CLIENTS {
                note(format_args!(
                    "refused {peer}: {MAX_CLIENTS} clients are connected"
                ));
            } else if let Err(error) = streams::prepare(&stream) {
                note(format_args!("lost {peer}: {error}"));
            } else {
                let device = handle();
                clients.push(thread::spawn(move || self.answer(device, stream)));
            }
        }
    }

    fn dial<D: Device>(self, peer: &str, device: &Shared<D>) -> ! {
        note(format_args!("calling {peer}"));
        let mut has_said_why = false;
        loop {
            let call = TcpStream::connect(peer).and_then(|mut stream| {
                stream.write_all(GREETING)?;
                streams::prepare(&stream)?;
                Ok(stream)
            });
            match call {
                // However the connection ends, a modem calls again.
                Ok(stream) => drop(self.answer(device.clone(), stream)),
                Err(_) if has_said_why => {}
                Err(error) => {
                    note(format_args!("{peer}: {error}; calling until it answers"));
                    has_said_why = true;
                }
            }
            thread::sleep(REDIAL_PAUSE);
        }
    }

    /// Answers requests until the stream ends, and returns why it did.
    fn answer(self, device: impl Device, stream: impl Waiting) -> Error {
        let echo = self.echo;
        let mut link = Link::new(StdPort(Adapter { stream, echo }), self.clock)
            .with_config(self.config)
            .with_wait(|port, millis| port.0.stream.wait(millis));
        // On a bare UART a failed read is noise. Here it is the end of the stream.
        link.line().port_kind = PortKind::Stream;
        let mut responder = Responder::new(device);
        loop {
            if let Err(error) = link.serve(&mut responder) {
                return error.into();
            }
        }
    }
}
