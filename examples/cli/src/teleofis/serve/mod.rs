//! `meterwire teleofis serve`: the crate's [`Connection`](teleofis_rtu::server::Connection) in a
//! tokio service.
//!
//! Each logger has a task in [`tcp`] or [`udp`], which drives a [`session`]. That turns records
//! into [`lines`], and answers only once the [`store`] has synced them to the [`journal`].

mod journal;
mod lines;
mod log;
mod session;
mod store;
mod tcp;
mod udp;

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use teleofis_rtu::server::Timing;
use teleofis_rtu::{Imei, Key};
use tokio::net::{TcpListener, UdpSocket};

use crate::input::keys::{self, Keys};
use crate::output::Output;
use journal::Journal;
use log::{Log, Topic};
use store::Store;

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to listen, on both TCP and UDP; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: String,

    /// A file of `imei,key` lines
    #[arg(long, value_name = "FILE")]
    keys: PathBuf,

    /// The file of JSON Lines that telemetry and events are appended to
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// The most TCP connections at once
    #[arg(long, value_name = "N", default_value_t = 20_000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    max_connections: u32,

    /// Drop a logger that is silent for this long
    #[arg(long, value_name = "SECONDS", default_value_t = Timing::DEFAULT.idle_ms / 1000, value_parser = clap::value_parser!(u32).range(1..=86_400))]
    idle: u32,
}

/// What every task shares.
struct Server {
    keys: Keys,
    store: Store,
    log: Log,
    idle: Duration,
}

impl Server {
    /// The key of `imei`. An unknown one is logged.
    fn key(&self, imei: Imei, peer: SocketAddr) -> Option<&Key> {
        let key = self.keys.get(&imei);
        if key.is_none() {
            self.log.note(
                Topic::UnknownImei,
                format_args!("{peer}: unknown IMEI {imei}"),
            );
        }
        key
    }
}

pub fn run(arguments: &Arguments, output: &mut Output) -> Result<()> {
    let keys = keys::read(&arguments.keys)?;
    let (journal, repair) = Journal::open(&arguments.out)
        .with_context(|| format!("cannot append to {}", arguments.out.display()))?;
    let runtime = tokio::runtime::Runtime::new()?;
    let (log, printer) = Log::start();
    if let Some(repair) = repair {
        output.note(format_args!("{}: {repair}", arguments.out.display()));
    }
    let (store, writer) = Store::start(journal, log.clone());
    let idle = Duration::from_secs(arguments.idle.into());
    let result = runtime.block_on(serve(
        arguments,
        Arc::new(Server {
            keys,
            store,
            log,
            idle,
        }),
        output,
    ));

    // The writer ends with the last task, after the group that it is writing.
    drop(runtime);
    let written = writer.join().ok().context("the writer has failed");
    printer.finish();
    result.and(written)
}

async fn serve(arguments: &Arguments, server: Arc<Server>, output: &Output) -> Result<()> {
    let stop = crate::interrupt::stop_signal()?;
    let (listener, socket) = bind(&arguments.listen)
        .with_context(|| format!("cannot listen on {}", arguments.listen))?;
    let capacity = make_room(arguments.max_connections);
    output.note(format_args!("listening on {}", listener.local_addr()?));
    if capacity < arguments.max_connections {
        output.note(format_args!(
            "the limit on open files allows {capacity} connections at once"
        ));
    }
    tokio::select! {
        () = stop => Ok(()),
        result = tokio::spawn(tcp::serve(listener, capacity, server.clone())) => result.context("the TCP listener has failed"),
        result = tokio::spawn(udp::serve(socket, server.clone())) => result.context("the UDP listener has failed"),
    }
}

fn bind(place: &str) -> io::Result<(TcpListener, UdpSocket)> {
    let address = place
        .to_socket_addrs()?
        .next()
        .ok_or(io::ErrorKind::AddrNotAvailable)?;
    // The port that TCP picks may be taken on UDP.
    let mut retries = if address.port() == 0 { 16 } else { 0 };
    loop {
        let listener = tcp::bind(address)?;
        match udp::bind(listener.local_addr()?) {
            Err(_) if retries > 0 => retries -= 1,
            socket => return Ok((listener, socket?)),
        }
    }
}

/// Raises the limit on open files, and says how many of the `wanted` connections it allows.
#[cfg(unix)]
fn make_room(wanted: u32) -> u32 {
    use rustix::process::{Resource, getrlimit, setrlimit};
    const OTHER_FILES: u64 = 32;

    let needed = u64::from(wanted) + OTHER_FILES;
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit
        .current
        .map(|current| current.max(needed.min(limit.maximum.unwrap_or(needed))));
    // A refusal shows in the limit that is read back.
    let _ = setrlimit(Resource::Nofile, limit);
    let allowed = getrlimit(Resource::Nofile).current.unwrap_or(needed);
    allowed.saturating_sub(OTHER_FILES).clamp(1, wanted.into()) as u32
}

#[cfg(not(unix))]
fn make_room(wanted: u32) -> u32 {
    wanted
}
