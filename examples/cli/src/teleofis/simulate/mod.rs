//! `meterwire simulate teleofis`: loggers that call a server, or one on a serial port.

mod fleet;
mod usb;

use std::fs::File;
use std::hash::{BuildHasher, Hasher, RandomState};
use std::io::Write;
use std::net::ToSocketAddrs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::value_parser;
use fnv::FnvHasher;
use teleofis_rtu::sim::{MAX_GAPS, Memory, NoPort};
use teleofis_rtu::{Imei, Key};

use crate::input::keys::{self, Keys};
use crate::output::{Node, Output, field};
use crate::usage;

/// The first IMEI of a list that is made here, and that of the logger on USB.
const FIRST_IMEI: u64 = 100_000_000_000_001;
const MAX_FIRMWARE_LEN: usize = 1 << 20;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("loggers").required(true).args(["imei", "keys", "count", "serial"]))]
#[command(group = clap::ArgGroup::new("calling").multiple(true).conflicts_with_all(["count", "serial"])
    .args(["key", "server", "udp", "events", "together", "reconnects"]))]
pub struct Arguments {
    /// One logger, with this IMEI
    #[arg(long, value_name = "N", requires = "key")]
    imei: Option<Imei>,

    /// Its key: 16 characters or 32 hex digits
    #[arg(
        long,
        value_name = "K",
        conflicts_with = "keys",
        allow_hyphen_values = true
    )]
    key: Option<String>,

    /// A fleet, from a file of `imei,key` lines
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,

    /// Only make a list of this many loggers, for --keys here and on the server
    #[arg(long, value_name = "N", requires = "write_keys", value_parser = value_parser!(u64).range(1..=100_000))]
    count: Option<u64>,

    /// The new file for that list
    #[arg(long, value_name = "FILE", conflicts_with_all = ["imei", "keys", "serial"])]
    write_keys: Option<PathBuf>,

    /// Answer as a logger's USB port does, until a restart
    #[arg(long, value_name = "PATH")]
    serial: Option<String>,

    /// The server to call
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:10002")]
    server: String,

    /// Call over UDP instead of TCP
    #[arg(long)]
    udp: bool,

    /// How many events each logger has to deliver
    #[arg(long, value_name = "N", default_value_t = 24, value_parser = value_parser!(u32).range(..=100_000))]
    events: u32,

    /// Keep every logger online, with its archive unsent, until all have had their telemetry acknowledged
    #[arg(long)]
    together: bool,

    /// How often a logger calls again after a failure
    #[arg(long, value_name = "N", default_value_t = 5)]
    reconnects: u8,

    /// The longest that the whole run may take
    #[arg(long, value_name = "SECONDS", default_value_t = 600, value_parser = value_parser!(u32).range(1..=86_400))]
    time_limit: u32,
}

pub fn run(arguments: &Arguments, output: &mut Output) -> Result<()> {
    let time_limit = Duration::from_secs(arguments.time_limit.into());
    let keys = match arguments {
        Arguments {
            serial: Some(path), ..
        } => return usb::run(path, time_limit, output),
        Arguments {
            count: Some(count),
            write_keys: Some(path),
            ..
        } => {
            write_keys(*count, path)
                .with_context(|| format!("cannot create {}", path.display()))?;
            output.note(format_args!(
                "listed {count} loggers in {}; run them with --keys",
                path.display()
            ));
            return Ok(());
        }
        Arguments {
            keys: Some(path), ..
        } => keys::read(path)?,
        Arguments {
            imei: Some(imei),
            key: Some(key),
            ..
        } => {
            let key = key
                .parse()
                .map_err(|error| usage::error(format_args!("--key: {error}")))?;
            Keys::from([(*imei, key)])
        }
        _ => return Err(usage::error("give --imei N and --key K, or --keys FILE")),
    };
    let find = || {
        arguments
            .server
            .to_socket_addrs()?
            .next()
            .context("the host has no address")
    };
    let plan = fleet::Plan {
        server: find()
            .context("--server needs a known host and a port")
            .map_err(usage::from)?,
        is_udp: arguments.udp,
        events: arguments.events,
        is_together: arguments.together,
        reconnects: arguments.reconnects,
        time_limit,
    };
    fleet::run(keys, plan, output)
}

/// Never replaces a file, which may hold the only copy of real keys.
fn write_keys(count: u64, path: &Path) -> Result<()> {
    let random = RandomState::new();
    let mut text = String::from("imei,key\n");
    for imei in FIRST_IMEI..FIRST_IMEI + count {
        let [high, low] = [0, 1].map(|half| random.hash_one((imei, half)));
        text += &format!("{imei},{high:016x}{low:016x}\n");
    }
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    Ok(options
        .write(true)
        .create_new(true)
        .open(path)?
        .write_all(text.as_bytes())?)
}

type Logger = teleofis_rtu::device::Logger<Memory<FirmwareArea, NoPort, MAX_GAPS>>;

fn logger(imei: Imei, key: Key) -> Logger {
    Logger::new(Memory::new(imei, key).with_firmware(FirmwareArea::default()))
}

/// Takes no memory until an update begins, since a fleet has thousands.
#[derive(Default)]
struct FirmwareArea(Vec<u8>);

impl AsMut<[u8]> for FirmwareArea {
    fn as_mut(&mut self) -> &mut [u8] {
        self.0.resize(MAX_FIRMWARE_LEN, 0xFF);
        &mut self.0
    }
}

/// Describes the image that `logger` has installed, if any.
fn installed(imei: Imei, logger: &mut Logger) -> Result<Option<Node>> {
    let Some(image) = logger.storage().firmware() else {
        return Ok(None);
    };
    let (size, mut hash) = (image.len(), FnvHasher::default());
    hash.write(image);
    let fields = vec![
        field("imei", &imei)?,
        field("installed", &logger.storage().installed_version())?,
        field("size", &size)?,
        field("fnv1a", &format!("{:016x}", hash.finish()))?,
    ];
    Ok(Some(Node::Struct("", fields)))
}
