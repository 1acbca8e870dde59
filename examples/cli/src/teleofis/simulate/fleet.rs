//! Loggers that call a server: a task for each.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use serde::Serialize;
use teleofis_rtu::device::{Reason, Step, Storage};
use teleofis_rtu::link::{Clock, StdClock};
use teleofis_rtu::{Decoder, Imei, MAX_FRAME_LEN, Record};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket};
use tokio::sync::{Semaphore, SemaphorePermit, watch};
use tokio::time::{Instant, sleep, timeout};

use super::{Logger, installed, logger};
use crate::input::keys::Keys;
use crate::output::Output;

/// The most calls in progress, apart from those that have waited for the rest of the fleet.
const MAX_CALLS: usize = 200;
const CONNECT_TIME: Duration = Duration::from_secs(10);
/// The pause before a logger calls again grows by this much each time.
const PAUSE: Duration = Duration::from_millis(200);
/// The most bytes that a logger holds back while it awaits its acknowledgement.
const MAX_HELD_LEN: usize = 64 << 10;

/// What every logger is to do.
pub struct Plan {
    pub server: SocketAddr,
    pub is_udp: bool,
    pub events: u32,
    pub is_together: bool,
    pub reconnects: u8,
    pub time_limit: Duration,
}

#[derive(Default, Serialize)]
struct Summary {
    loggers: usize,
    loggers_served: usize,
    connections: u64,
    events: u64,
    events_acknowledged: u64,
    seconds: f64,
}

struct Fleet {
    plan: Plan,
    calls: Semaphore,
    /// How many loggers have neither been acknowledged nor given up.
    awaited: watch::Sender<usize>,
}

pub fn run(keys: Keys, plan: Plan, output: &mut Output) -> Result<()> {
    let (loggers, events) = (keys.len(), u64::from(plan.events));
    let fleet = Arc::new(Fleet {
        plan,
        calls: Semaphore::new(MAX_CALLS),
        awaited: watch::Sender::new(loggers),
    });
    let mut callers = Vec::new();
    for (imei, key) in keys {
        let mut logger = logger(imei, key);
        logger.storage().log_intervals(fleet.plan.events)?;
        let is_awaited = fleet.plan.is_together;
        callers.push(Box::new(Caller {
            imei,
            logger,
            clock: StdClock::default(),
            connections: 0,
            is_awaited,
        }));
    }
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let start = Instant::now();
    let tasks = callers.into_iter().map(|mut caller| {
        let fleet = fleet.clone();
        runtime.spawn(async move {
            let left = fleet.plan.time_limit.saturating_sub(start.elapsed());
            let result = timeout(left, caller.deliver(&fleet)).await;
            caller.check_in(&fleet);
            (
                caller,
                result.unwrap_or_else(|_| Err(anyhow!("the time limit is reached"))),
            )
        })
    });

    let mut summary = Summary {
        loggers,
        events: events * loggers as u64,
        ..Summary::default()
    };
    let mut first_failure: Option<Error> = None;
    for task in tasks.collect::<Vec<_>>() {
        let (mut caller, result) = runtime.block_on(task)?;
        summary.connections += caller.connections;
        summary.events_acknowledged +=
            events.saturating_sub(caller.logger.storage().pending_events() as u64);
        summary.loggers_served += usize::from(result.is_ok());
        first_failure = first_failure.or(result
            .with_context(|| format!("IMEI {}", caller.imei))
            .err());
        if let Some(image) = installed(caller.imei, &mut caller.logger)? {
            output.node(&image)?;
        }
    }
    summary.seconds = start.elapsed().as_millis() as f64 / 1000.0;
    output.value(&summary)?;
    first_failure.map_or(Ok(()), Err).with_context(|| {
        let (unserved, pending) = (
            loggers - summary.loggers_served,
            summary.events - summary.events_acknowledged,
        );
        format!(
            "{unserved} of {loggers} loggers were not served, and {pending} events not acknowledged"
        )
    })
}

struct Caller {
    imei: Imei,
    logger: Logger,
    clock: StdClock,
    connections: u64,
    /// Whether the others wait for this logger.
    is_awaited: bool,
}

impl Caller {
    /// Calls until the server has everything.
    async fn deliver(&mut self, fleet: &Fleet) -> Result<()> {
        let mut failures = 0;
        loop {
            let restarts = self.logger.storage().restarts();
            let result = self.call(fleet).await;
            // This carries out a restart that was still to come when the line went down.
            self.logger.connect(self.clock.now());
            let storage = self.logger.storage();
            if result.is_ok() || (storage.restarts() > restarts && storage.pending_events() == 0) {
                return Ok(());
            } else if failures == fleet.plan.reconnects {
                return result;
            }
            failures += 1;
            sleep(PAUSE * failures.into()).await;
        }
    }

    async fn call(&mut self, fleet: &Fleet) -> Result<()> {
        let place = fleet.calls.acquire().await?;
        let connect =
            async { anyhow::Ok(timeout(CONNECT_TIME, Socket::connect(&fleet.plan)).await??) };
        let mut socket = connect
            .await
            .with_context(|| format!("cannot connect to {}", fleet.plan.server))?;
        self.connections += 1;
        self.logger.connect(self.clock.now());
        let (mut input, _place) = if self.is_awaited {
            self.gather(&mut socket, place, fleet).await?
        } else {
            (Vec::new(), Some(place))
        };
        let mut decoder = Decoder::new();
        loop {
            let mut rest = &input[..];
            while let Some(frame) = decoder.feed(&mut rest) {
                // A logger ignores what it cannot read.
                _ = frame.map(|frame| self.logger.receive(frame, self.clock.now()));
            }
            input.clear();
            if !self.turn(&mut socket, &mut input).await? {
                return Ok(());
            }
        }
    }

    /// Waits for the telemetry's acknowledgement, and then for the rest of the fleet. It returns
    /// what the server has sent, of which the logger knows nothing yet.
    async fn gather<'f>(
        &mut self,
        socket: &mut Socket,
        place: SemaphorePermit<'f>,
        fleet: &'f Fleet,
    ) -> Result<(Vec<u8>, Option<SemaphorePermit<'f>>)> {
        let mut held = Vec::new();
        while !self.has_acknowledgement(&held) {
            ensure!(
                held.len() < MAX_HELD_LEN,
                "the server sends no acknowledgement"
            );
            self.turn(socket, &mut held).await?;
        }
        drop(place);
        self.check_in(fleet);
        fleet
            .awaited
            .subscribe()
            .wait_for(|&count| count == 0)
            .await?;
        // Datagrams have no flow control: a whole fleet's at once would overflow the server's socket.
        let place = if fleet.plan.is_udp {
            Some(fleet.calls.acquire().await?)
        } else {
            None
        };
        Ok((held, place))
    }

    fn has_acknowledgement(&mut self, mut input: &[u8]) -> bool {
        let mut decoder = Decoder::new();
        while let Some(frame) = decoder.feed(&mut input) {
            let records = frame
                .ok()
                .and_then(|frame| frame.open(self.imei, self.logger.storage().key()).ok());
            if records
                .into_iter()
                .flatten()
                .any(|record| matches!(record, Record::Telemetry(_)))
            {
                return true;
            }
        }
        false
    }

    fn check_in(&mut self, fleet: &Fleet) {
        if std::mem::take(&mut self.is_awaited) {
            // Only the last one wakes the others.
            fleet.awaited.send_if_modified(|count| {
                *count -= 1;
                *count == 0
            });
        }
    }

    /// Sends what is due, and adds what comes next to `input`. It says whether the call goes on.
    async fn turn(&mut self, socket: &mut Socket, input: &mut Vec<u8>) -> Result<bool> {
        let mut buffer = [0; MAX_FRAME_LEN];
        loop {
            let now = self.clock.now();
            match self.logger.poll(now, &mut buffer)? {
                Step::Send(frame) => socket.send(frame).await?,
                Step::Wait(until) => {
                    let wait = Duration::from_millis(now.until(until).into());
                    if let Ok(count) = timeout(wait, socket.receive(&mut buffer)).await {
                        input.extend(&buffer[..count?]);
                    }
                    return Ok(true);
                }
                Step::Disconnect(Reason::Finished) => return Ok(false),
                Step::Disconnect(Reason::Restart) => bail!("the server restarted the logger"),
                Step::Disconnect(_) => bail!("the logger's time online ran out"),
            }
        }
    }
}

enum Socket {
    Tcp(TcpStream),
    Udp(UdpSocket),
}

impl Socket {
    async fn connect(&Plan { server, is_udp, .. }: &Plan) -> io::Result<Self> {
        if !is_udp {
            let stream = TcpStream::connect(server).await?;
            stream.set_nodelay(true)?;
            return Ok(Self::Tcp(stream));
        }
        let local = match server.ip() {
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((local, 0)).await?;
        socket.connect(server).await?;
        Ok(Self::Udp(socket))
    }

    async fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        match self {
            Self::Tcp(stream) => stream.write_all(frame).await,
            Self::Udp(socket) => socket.send(frame).await.map(drop),
        }
    }

    async fn receive(&mut self, buffer: &mut [u8]) -> Result<usize> {
        match self {
            Self::Tcp(stream) => match stream.read(buffer).await? {
                0 => bail!("the server hung up"),
                count => Ok(count),
            },
            Self::Udp(socket) => Ok(socket.recv(buffer).await?),
        }
    }
}
