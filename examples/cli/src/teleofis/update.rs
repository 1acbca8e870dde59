//! `meterwire teleofis update`: sends a firmware image over USB, or to a logger that calls in.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use clap::value_parser;
use indicatif::ProgressBar;
use teleofis_rtu::catalog::param;
use teleofis_rtu::firmware::{self, Step, Updater};
use teleofis_rtu::link::{Clock, StdClock, StdPort};
use teleofis_rtu::message::Records;
use teleofis_rtu::server::{self, Connection};
use teleofis_rtu::{Builder, Decoder, Imei, Key, MAX_FRAME_LEN, Record};

use crate::input::keys;
use crate::link::port;
use crate::output::{Node, Output, field, progress_bar, show_progress};
use crate::usage;

/// The most callers that have yet to prove who they are. A further one displaces the oldest.
const MAX_STRANGERS: usize = 64;
/// The most connections that an update may take.
const MAX_CALLS: u32 = 100;
/// How many bytes are queued between two looks for replies.
const BURST_LEN: usize = 4096;
/// How long a line may take no byte.
const MAX_STALL: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[group(id = "update")]
#[command(group = clap::ArgGroup::new("way").required(true).args(["serial", "listen"]))]
pub struct Arguments {
    /// The firmware image
    #[arg(value_name = "FILE.crt")]
    file: PathBuf,

    /// The logger's USB port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "PATH")]
    serial: Option<String>,

    /// The port's speed
    #[arg(long, value_name = "N", default_value_t = port::DEFAULT_BAUD, conflicts_with = "listen",
        value_parser = value_parser!(u32).range(1..))]
    baud: u32,

    /// Wait for the logger to call this TCP address. Port 0 takes any free port
    #[arg(long, value_name = "ADDR", requires = "keys")]
    listen: Option<String>,

    /// A file of `imei,key` lines
    #[arg(long, value_name = "FILE", conflicts_with = "serial")]
    keys: Option<PathBuf>,

    /// The logger to update, if the file has several
    #[arg(long, value_name = "N", conflicts_with = "serial")]
    imei: Option<Imei>,

    /// How long to wait for each call
    #[arg(long, value_name = "SECONDS", default_value_t = 600, conflicts_with = "serial",
        value_parser = value_parser!(u32).range(1..))]
    wait: u32,

    /// How long the logger may take to answer. A question is asked 11 times
    #[arg(long, value_name = "MS", default_value_t = server::Timing::DEFAULT.reply_ms,
        value_parser = value_parser!(u32).range(1..=600_000))]
    timeout: u32,

    /// The pause after each block, for a logger that cannot keep up
    #[arg(long, value_name = "MS", default_value_t = 0, value_parser = value_parser!(u32).range(..=10_000))]
    pause: u32,
}

pub fn run(arguments: &Arguments, output: &mut Output) -> Result<()> {
    let open = || anyhow::Ok(Updater::new(StdPort(File::open(&arguments.file)?))?);
    let mut updater = open().with_context(|| format!("cannot use {}", arguments.file.display()))?;
    (updater.timing.reply_ms, updater.block_pause_ms) = (arguments.timeout, arguments.pause);
    let mut update = Update {
        updater,
        clock: StdClock::default(),
        bar: progress_bar(),
        is_restarting: false,
    };

    let result = match (&arguments.serial, &arguments.listen, &arguments.keys) {
        (Some(path), ..) => update.over_usb(Line::new(port::serial(path, arguments.baud)?)),
        (None, Some(address), Some(keys)) => {
            let (imei, key) = choose(keys, arguments.imei)?;
            let listener = TcpListener::bind(address)
                .with_context(|| format!("cannot listen on {address}"))?;
            listener.set_nonblocking(true)?;
            output.note(format_args!("listening on {}", listener.local_addr()?));
            let door = Door {
                listener,
                imei,
                key,
                strangers: Vec::new(),
            };
            update.over_tcp(door, Duration::from_secs(arguments.wait.into()), output)
        }
        _ => Err(usage::error(
            "give either --serial PATH, or --listen ADDR and --keys FILE",
        )),
    };
    update.bar.finish_and_clear();
    let id = update.updater.id();
    let fields = vec![
        field("version", &id.version())?,
        field("size", &id.size)?,
        field("restart_confirmed", &result?)?,
    ];
    output.node(&Node::Struct("", fields))
}

/// The one logger that may be updated.
fn choose(path: &Path, imei: Option<Imei>) -> Result<(Imei, Key)> {
    let mut keys = keys::read(path)?;
    if let Some(imei) = imei {
        return keys
            .remove_entry(&imei)
            .with_context(|| format!("{} has no key for {imei}", path.display()));
    }
    let count = keys.len();
    keys.into_iter()
        .next()
        .filter(|_| count == 1)
        .ok_or_else(|| {
            usage::error(format_args!(
                "{} has {count} loggers: name the one to update with --imei N",
                path.display()
            ))
        })
}

/// An update, which outlives connections. Its result is whether the restart was confirmed.
struct Update {
    updater: Updater<StdPort<File>>,
    clock: StdClock,
    bar: ProgressBar,
    /// Whether the restart has gone out.
    is_restarting: bool,
}

/// What came of one turn on a line.
enum Turn {
    Busy,
    Idle,
    Done { is_confirmed: bool },
    Lost(anyhow::Error),
}

impl Update {
    fn over_usb(&mut self, mut line: Line) -> Result<bool> {
        loop {
            match self.turn(&mut line)? {
                Turn::Busy | Turn::Idle => {}
                Turn::Done { is_confirmed } => return Ok(is_confirmed),
                Turn::Lost(cause) => {
                    return Err(cause.context("the update is unfinished; run it again to resume"));
                }
            }
        }
    }

    fn over_tcp(&mut self, mut door: Door, wait: Duration, output: &Output) -> Result<bool> {
        let (bar, imei) = (self.bar.clone(), door.imei);
        let note = |message: String| bar.suspend(|| output.note(message));
        let (mut line, mut calls, mut last_seen) = (None, 0, Instant::now());
        loop {
            // A new call replaces the old one, whose end a cellular network may never report.
            if let Some(call) = door.admit(self.clock.now(), &note) {
                if self.is_restarting {
                    return Ok(false);
                }
                calls += 1;
                if calls > MAX_CALLS {
                    bail!("{imei} has called {MAX_CALLS} times without finishing the update");
                }
                self.updater.resume();
                line = Some(call);
            }
            let turn = match &mut line {
                Some(line) => {
                    last_seen = Instant::now();
                    self.turn(line)?
                }
                None if last_seen.elapsed() < wait => Turn::Idle,
                None => bail!(
                    "{imei} did not call within {} s; run the update again to resume",
                    wait.as_secs()
                ),
            };
            match turn {
                Turn::Busy => {}
                Turn::Idle => thread::sleep(port::POLL),
                Turn::Done { is_confirmed } => return Ok(is_confirmed),
                Turn::Lost(cause) => {
                    note(format!(
                        "lost {imei}: {cause}; waiting for it to call again"
                    ));
                    line = None;
                }
            }
        }
    }

    /// Takes what has come, and sends what is due.
    fn turn(&mut self, line: &mut Line) -> Result<Turn> {
        let now = self.clock.now();
        let mut handled = Ok(());
        let received = line.receive(now, |record| {
            if handled.is_ok() {
                handled = self.updater.handle(record);
            }
        });
        handled?;
        let mut buffer = [0; MAX_FRAME_LEN];
        if let Some(connection) = &mut line.connection {
            // Nothing here calls `stored`, so the logger keeps its archive.
            while line.unsent.len() < BURST_LEN
                && let server::Step::Send(frame) = connection.poll(now, &mut buffer)?
            {
                line.unsent.extend(frame);
            }
        }
        let mut has_restart = false;
        while line.unsent.len() < BURST_LEN {
            let mut builder = Builder::new(&mut buffer);
            match self.updater.poll(now, &mut builder) {
                Ok(Step::Send) => {
                    has_restart |= is_restart(&builder);
                    line.queue(builder)?;
                }
                Ok(Step::Wait(_)) => break,
                Ok(Step::Done { is_confirmed }) => return Ok(Turn::Done { is_confirmed }),
                Err(error @ firmware::Error::Timeout) => return Ok(Turn::Lost(error.into())),
                Err(error) => return Err(error.into()),
            }
        }
        show_progress(&self.bar, self.updater.progress());
        Ok(match received.and_then(|_| line.send()) {
            // A logger that restarts at once takes its line down. Resuming would send it all again.
            Err(_) if self.is_restarting => Turn::Done {
                is_confirmed: false,
            },
            Err(cause) => Turn::Lost(cause),
            Ok(count) => {
                self.is_restarting |= has_restart && line.unsent.is_empty();
                if count > 0 { Turn::Busy } else { Turn::Idle }
            }
        })
    }
}

fn is_restart(builder: &Builder<'_>) -> bool {
    let record = Records::parse(builder.payload())
        .ok()
        .and_then(|mut records| records.next());
    matches!(record, Some(Record::Write { setting, .. }) if setting.number == param::RESTART.number())
}

/// A stream to a logger, which never blocks for long.
struct Line {
    stream: Box<dyn port::Stream>,
    decoder: Decoder,
    /// There is none on USB.
    connection: Option<Connection>,
    unsent: Vec<u8>,
    last_sent: Instant,
    /// The IMEI of a frame that was refused.
    refused: Option<Imei>,
}

impl Line {
    fn new(stream: Box<dyn port::Stream>) -> Self {
        Self {
            stream,
            decoder: Decoder::new(),
            connection: None,
            unsent: Vec::new(),
            last_sent: Instant::now(),
            refused: None,
        }
    }

    /// Reads once, and hands on the records of good frames.
    fn receive(
        &mut self,
        now: teleofis_rtu::Instant,
        mut take: impl FnMut(&Record<'_>),
    ) -> Result<()> {
        let mut buffer = [0; BURST_LEN];
        let mut input = match self.stream.read(&mut buffer) {
            Ok(0) => bail!("the logger hung up"),
            result => &buffer[..or_none_yet(result)?],
        };
        while let Some(frame) = self.decoder.feed(&mut input) {
            let Ok(frame) = frame else { continue };
            let records = match &self.connection {
                Some(connection) => {
                    let imei = frame.imei();
                    connection
                        .open(frame)
                        .inspect_err(|_| self.refused = Some(imei))
                        .ok()
                }
                None => frame.plain().ok().and_then(|body| body.records().ok()),
            };
            for record in records.into_iter().flatten() {
                take(&record);
                if let Some(connection) = &mut self.connection {
                    connection.handle(record, now);
                }
            }
        }
        Ok(())
    }

    fn queue(&mut self, builder: Builder<'_>) -> Result<()> {
        self.unsent.extend(match &self.connection {
            Some(connection) => connection.seal(builder)?,
            None => builder.plain()?,
        });
        Ok(())
    }

    /// Writes what the stream takes, and says how much that was.
    fn send(&mut self) -> Result<usize> {
        let count = if self.unsent.is_empty() {
            0
        } else {
            or_none_yet(self.stream.write(&self.unsent))?
        };
        self.unsent.drain(..count);
        if count > 0 || self.unsent.is_empty() {
            self.last_sent = Instant::now();
        } else if self.last_sent.elapsed() > MAX_STALL {
            bail!("the logger has taken nothing for {} s", MAX_STALL.as_secs());
        }
        Ok(count)
    }
}

/// Takes a timeout for a count of zero.
pub fn or_none_yet(result: io::Result<usize>) -> io::Result<usize> {
    result.or_else(|error| match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => Ok(0),
        _ => Err(error),
    })
}

/// Lets in only the logger that is meant, and lets no other caller keep it waiting.
struct Door {
    listener: TcpListener,
    imei: Imei,
    key: Key,
    strangers: Vec<(SocketAddr, Line)>,
}

impl Door {
    /// A caller that has just sent a frame with the right IMEI and key.
    fn admit(&mut self, now: teleofis_rtu::Instant, note: &dyn Fn(String)) -> Option<Line> {
        if let Ok((stream, peer)) = self.listener.accept()
            && stream
                .set_nonblocking(true)
                .and(stream.set_nodelay(true))
                .is_ok()
        {
            if self.strangers.len() == MAX_STRANGERS {
                self.strangers.remove(0);
            }
            let mut connection = Connection::new(self.imei, self.key.clone(), now);
            connection.hold(true);
            self.strangers.push((
                peer,
                Line {
                    connection: Some(connection),
                    ..Line::new(Box::new(stream))
                },
            ));
        }
        for index in (0..self.strangers.len()).rev() {
            let (peer, line) = &mut self.strangers[index];
            let mut is_proven = false;
            let received = line.receive(now, |_| is_proven = true);
            if is_proven {
                note(format!("{} has called from {peer}", self.imei));
                return Some(self.strangers.remove(index).1);
            }
            let refusal = match line.refused {
                Some(imei) if imei == self.imei => {
                    Some(anyhow!("its key is wrong, or its frame damaged"))
                }
                Some(imei) => Some(anyhow!("{imei} is not the logger to update")),
                None => received.err(),
            };
            if let Some(cause) = refusal {
                note(format!("dropped {peer}: {cause}"));
                self.strangers.remove(index);
            }
        }
        None
    }
}
