//! The LINK arguments.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use anyhow::Result;
use clap::value_parser;
use common_wire::link::{Config, Pairing};

use super::port::{self, Parity, Switch};
use super::{Protocol, network};
use crate::input::value;
use crate::usage;

/// How long a call is awaited without `--wait`.
const DEFAULT_WAIT_SECONDS: u32 = 120;

/// For how many timeouts a late reply is awaited after the last try, only to explain the failure.
const GRACE_TIMEOUTS: u32 = 2;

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

    /// Raw serial bytes over TCP, as RS-485 converters carry them
    #[arg(long, global = true, value_name = "HOST:PORT")]
    tcp: Option<String>,

    /// Raw serial bytes over UDP
    #[arg(long, global = true, value_name = "HOST:PORT")]
    udp: Option<String>,

    /// A Modbus TCP gateway, for TMK-N100 and Altey
    #[arg(long, global = true, value_name = "HOST:PORT")]
    modbus_tcp: Option<String>,

    /// Wait on TCP for a modem that dials in. A port alone is on 127.0.0.1
    #[arg(long, global = true, value_name = "ADDR")]
    listen: Option<String>,

    /// Wait on UDP for a TMK-N100 in its own GPRS mode. A port alone is on 127.0.0.1
    #[arg(long, global = true, value_name = "ADDR")]
    gprs: Option<String>,

    /// The device's address, in decimal
    #[arg(long, global = true, value_name = "N")]
    address: Option<String>,

    /// The serial port's speed [default: 9600], or that of the line behind a converter
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    baud: Option<u32>,

    /// The serial port's parity [default: none]
    #[arg(long, global = true)]
    parity: Option<Parity>,

    /// The serial port's stop bits, 1 or 2 [default: 1]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u8).range(1..=2))]
    stop_bits: Option<u8>,

    /// The serial port's DTR line [default: off for a TMK-N100 at address 0, else untouched]
    #[arg(long, global = true, value_name = "STATE")]
    dtr: Option<Switch>,

    /// The serial port's RTS line [default: as for --dtr]
    #[arg(long, global = true, value_name = "STATE")]
    rts: Option<Switch>,

    /// How long --listen and --gprs wait for each call [default: 120]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    wait: Option<u32>,

    /// How long the device may take to answer
    #[arg(long, global = true, value_name = "MS", default_value_t = Config::default().timeout_ms,
        value_parser = value_parser!(u32).range(1..=600_000))]
    timeout: u32,

    /// How often an unanswered read is sent again. A write never is
    #[arg(long, global = true, value_name = "N", default_value_t = Config::default().retries)]
    retries: u8,

    /// The silence before each request [default: four bytes' time on a serial port, else 0]
    #[arg(long, global = true, value_name = "MS", value_parser = value_parser!(u32).range(..=600_000))]
    pause: Option<u32>,

    /// The longest frame that the line carries, in bytes. Long reads are cut to fit
    #[arg(long, global = true, value_name = "N")]
    max_frame: Option<u16>,

    /// The port receives what it sends, as two-wire adapters and optical heads do
    #[arg(long, global = true)]
    echo: bool,

    /// How a reply without an id is told from the replies to other requests [default: confirmed]
    #[arg(long, global = true, value_name = "MODE")]
    pairing: Option<PairingName>,

    /// Write all that is sent and heard to this file, with passwords masked
    #[arg(long, global = true, value_name = "FILE")]
    pub(super) trace: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PairingName {
    /// Like fenced, and a short read after each register read looks for a second master
    Confirmed,
    /// A short read first lets older replies pass. It is safe with one master on the line
    Fenced,
    /// No extra reads. A LATE OR DOUBLED REPLY CAN GIVE A WRONG VALUE
    Timed,
}

/// The way to the device.
pub enum Route {
    Serial(String, port::Settings),
    Tcp(String),
    Udp(String),
    ModbusTcp(String),
    Listen(String),
    Gprs(String),
}

impl Route {
    /// Its flag, without the dashes.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Serial(..) => "serial",
            Self::Tcp(_) => "tcp",
            Self::Udp(_) => "udp",
            Self::ModbusTcp(_) => "modbus-tcp",
            Self::Listen(_) => "listen",
            Self::Gprs(_) => "gprs",
        }
    }
}

/// The LINK arguments, once they are known to fit together.
pub struct Plan {
    pub protocol: Protocol,
    pub route: Route,
    pub config: Config,
    pub pairing: Pairing,
    /// How long a call is awaited.
    pub wait: Duration,
}

impl Arguments {
    /// `--address`, as the protocol's type.
    pub(super) fn address<A: FromStr<Err: Display>>(&self) -> Result<A> {
        let Some(text) = &self.address else {
            return Err(usage::error("give the device's address with --address N"));
        };
        text.parse()
            .map_err(|error| usage::error(format!("--address: {error}")))
    }

    /// Whether the device calls in TMK-N100's GPRS mode.
    pub const fn is_gprs(&self) -> bool {
        self.gprs.is_some()
    }

    pub(super) fn plan(&self, protocol: Protocol) -> Result<Plan> {
        protocol.check_modes(self.modbus_tcp.is_some(), self.is_gprs())?;
        let route = self.route(protocol)?;
        self.check_fit(&route)?;
        let least = protocol.least_max_frame();
        if self.max_frame.is_some_and(|len| len < least) {
            return Err(usage::error(format_args!(
                "--max-frame must be at least {least}: some frames cannot be cut to less"
            )));
        }
        Ok(Plan {
            protocol,
            config: self.config(&route),
            route,
            pairing: match self.pairing {
                None | Some(PairingName::Confirmed) => Pairing::Confirmed,
                Some(PairingName::Fenced) => Pairing::Fenced,
                Some(PairingName::Timed) => Pairing::Timed,
            },
            wait: Duration::from_secs(self.wait.unwrap_or(DEFAULT_WAIT_SECONDS).into()),
        })
    }

    fn route(&self, protocol: Protocol) -> Result<Route> {
        let peer = |flag, text: &Option<String>| Some(network::peer(flag, text.as_ref()?));
        let local = |flag, text: &Option<String>| Some(network::local(flag, text.as_ref()?));
        let routes = [
            (self.serial.clone()).map(|path| Ok(Route::Serial(path, self.settings(protocol)))),
            peer("--tcp", &self.tcp).map(|peer| peer.map(Route::Tcp)),
            peer("--udp", &self.udp).map(|peer| peer.map(Route::Udp)),
            peer("--modbus-tcp", &self.modbus_tcp).map(|peer| peer.map(Route::ModbusTcp)),
            local("--listen", &self.listen).map(|place| place.map(Route::Listen)),
            local("--gprs", &self.gprs).map(|place| place.map(Route::Gprs)),
        ];
        let mut given = routes.into_iter().flatten();
        match (given.next(), given.next()) {
            (Some(route), None) => route,
            _ => Err(usage::error(
                "give either --serial PATH or --tcp HOST:PORT, or else one of --udp, --modbus-tcp, --listen and --gprs",
            )),
        }
    }

    fn settings(&self, protocol: Protocol) -> port::Settings {
        // Only its RS-232 port answers address 0, and that port needs both lines off.
        let is_rs232 = protocol == Protocol::Tmk
            && self.address.as_deref().and_then(value::integer) == Some(0_u8);
        let default = is_rs232.then_some(Switch::Off);
        port::Settings {
            dtr: self.dtr.or(default),
            rts: self.rts.or(default),
            ..port::Settings::new(self.baud, self.parity, self.stop_bits)
        }
    }

    /// Refuses the flags that mean nothing on `route`.
    fn check_fit(&self, route: &Route) -> Result<()> {
        let serial_flags = [
            ("--parity", self.parity.is_some()),
            ("--stop-bits", self.stop_bits.is_some()),
            ("--dtr", self.dtr.is_some()),
            ("--rts", self.rts.is_some()),
        ];
        if !matches!(route, Route::Serial(..))
            && let Some((flag, _)) = serial_flags.iter().find(|(_, is_given)| *is_given)
        {
            return Err(usage::error(format_args!(
                "{flag} goes with --serial; a converter or a modem has its own setting"
            )));
        }
        if self.wait.is_some() && !matches!(route, Route::Listen(_) | Route::Gprs(_)) {
            return Err(usage::error(
                "--wait goes with --listen or --gprs; the wait for a reply is --timeout",
            ));
        }
        if matches!(route, Route::ModbusTcp(_) | Route::Gprs(_)) {
            let name = route.name();
            if self.echo {
                return Err(usage::error(format_args!(
                    "--echo does not go with --{name}, which sends nothing back"
                )));
            }
            if self.pairing.is_some() {
                return Err(usage::error(format_args!(
                    "--pairing does not go with --{name}, where every reply has an id"
                )));
            }
        }
        Ok(())
    }

    fn config(&self, route: &Route) -> Config {
        let config = match (route, self.baud) {
            (Route::Serial(_, settings), _) => settings.config(),
            (_, Some(baud)) => Config::network_at(baud),
            (_, None) => Config::network(),
        };
        let mut config = config
            .timeout_ms(self.timeout)
            .retries(self.retries)
            .grace_ms(GRACE_TIMEOUTS * self.timeout)
            .echo(self.echo);
        config.pause_ms = self.pause.unwrap_or(config.pause_ms);
        config.max_frame_len = self.max_frame.unwrap_or(config.max_frame_len);
        config
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        link: Arguments,
    }

    fn plan(protocol: Protocol, flags: &str) -> Plan {
        let line = Line::parse_from(format!("meterwire {flags}").split(' '));
        line.link.plan(protocol).unwrap()
    }

    #[test]
    fn dtr_and_rts_are_off_by_default_only_for_a_tmk_at_address_0() {
        let (on, off) = (Some(Switch::On), Some(Switch::Off));
        for (protocol, flags, expected) in [
            (Protocol::Tmk, "--address 0", (off, off)),
            (Protocol::Tmk, "--address 0x00", (off, off)),
            (Protocol::Tmk, "--address 0 --rts on", (off, on)),
            (Protocol::Tmk, "--address 1", (None, None)),
            (Protocol::Dsbp, "--address 0", (None, None)),
            (Protocol::Altey, "--address 1 --dtr on", (on, None)),
        ] {
            let route = plan(protocol, &format!("--serial port {flags}")).route;
            let Route::Serial(_, settings) = route else {
                panic!("{flags}")
            };
            assert_eq!((settings.dtr, settings.rts), expected, "{flags}");
        }
    }

    #[test]
    fn the_timing_follows_the_flags() {
        let config = |flags| plan(Protocol::Tmk, flags).config.grace_ms(0);
        // Twelve bits at 1200 baud take 10 ms.
        let slow = config("--serial port --baud 1200 --parity even --stop-bits 2");
        assert_eq!(slow.byte_time_us, 10_000);
        assert_eq!(config("--serial port"), Config::serial(9600));
        assert_eq!(config("--udp host:1"), Config::network());
        assert_eq!(config("--tcp host:1 --baud 600"), Config::network_at(600));
        let limited = config("--tcp host:1 --pause 70 --max-frame 256");
        assert_eq!((limited.pause_ms, limited.max_frame_len), (70, 256));
    }
}
