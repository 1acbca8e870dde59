//! The line to a device, whatever its protocol: the LINK arguments, and the simulator's end.

pub mod port;
pub mod simulate;

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use anyhow::Result;
use clap::value_parser;
use common_wire::link::{Config, StdClock, StdPort};

use crate::usage;

/// A connection may take this long, or the reply's timeout if that is longer.
const CONNECT_TIMEOUT_MS: u32 = 5000;

/// An open line, serial or TCP.
pub type Link = common_wire::link::Link<StdPort<Box<dyn port::Stream>>, StdClock>;

/// How to reach a device.
// They are global so that they may stand on either side of a subcommand. Clap can neither require
// global arguments nor see conflicts between levels, so the methods do.
#[derive(clap::Args)]
#[group(id = "link")]
#[command(next_help_heading = "Link")]
pub struct Arguments {
    /// A serial port, such as /dev/ttyUSB0 or COM3
    #[arg(long, global = true, value_name = "PATH")]
    serial: Option<String>,

    /// The serial port's speed [default: 9600]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    baud: Option<u32>,

    /// Raw serial bytes over TCP, as RS-485 converters carry them
    #[arg(long, global = true, value_name = "HOST:PORT")]
    tcp: Option<String>,

    /// The device's address, in decimal
    #[arg(long, global = true, value_name = "N")]
    address: Option<String>,

    /// How long the device may take to answer
    #[arg(long, global = true, value_name = "MS", default_value_t = Config::default().timeout_ms,
        value_parser = value_parser!(u32).range(1..=600_000))]
    timeout: u32,

    /// How often an unanswered read is sent again. A write never is
    #[arg(long, global = true, value_name = "N", default_value_t = Config::default().retries)]
    retries: u8,

    /// The port receives what it sends, as two-wire adapters and optical heads do
    #[arg(long, global = true)]
    echo: bool,
}

impl Arguments {
    /// `--address`, as the protocol's type.
    pub fn address<A: FromStr<Err: Display>>(&self) -> Result<A> {
        let Some(text) = &self.address else {
            return Err(usage::error("give the device's address with --address N"));
        };
        text.parse()
            .map_err(|error| usage::error(format!("--address: {error}")))
    }

    /// Opens the line.
    pub fn open(&self) -> Result<Link> {
        let (stream, config) = match (&self.serial, &self.tcp, self.baud) {
            (Some(path), None, baud) => {
                let baud = baud.unwrap_or(port::DEFAULT_BAUD);
                (port::serial(path, baud)?, Config::serial(baud))
            }
            (None, Some(peer), None) => {
                let number = peer.rsplit_once(':').map(|(_, port)| port.parse::<u16>());
                if !matches!(number, Some(Ok(_))) {
                    return Err(usage::error("--tcp needs a host and a port: HOST:PORT"));
                }
                let timeout = Duration::from_millis(self.timeout.max(CONNECT_TIMEOUT_MS).into());
                (port::tcp(peer, timeout)?, Config::network())
            }
            (None, Some(_), Some(_)) => {
                return Err(usage::error(
                    "--baud goes with --serial; a TCP converter has its own setting",
                ));
            }
            _ => return Err(usage::error("give either --serial PATH or --tcp HOST:PORT")),
        };
        let config = config
            .timeout_ms(self.timeout)
            .retries(self.retries)
            .echo(self.echo);
        Ok(Link::from_std(stream).with_config(config))
    }
}
