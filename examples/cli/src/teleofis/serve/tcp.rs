//! Loggers on TCP: a task for each connection.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use teleofis_rtu::frame::Frame;
use teleofis_rtu::message::Records;
use teleofis_rtu::{Decoder, Imei, Key};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::{Semaphore, oneshot};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::Server;
use super::log::Topic;
use super::session::Session;

/// The system lowers this to its own limit.
const BACKLOG: u32 = 65_535;
/// How long a connection may take over its first good frame.
const GREETING_TIME: Duration = Duration::from_secs(30);
/// The same, when the server is full and another connection waits.
const CROWDED_GREETING_TIME: Duration = Duration::from_secs(2);
const WRITE_TIME: Duration = Duration::from_secs(10);
const RETRY_TIME: Duration = Duration::from_millis(50);
/// The most bytes between two good frames.
const MAX_JUNK_LEN: usize = 16 << 10;

pub fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()
    } else {
        TcpSocket::new_v6()
    }?;
    // So that a restart need not wait for old connections. On Windows it would share the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

pub async fn serve(listener: TcpListener, capacity: u32, server: Arc<Server>) {
    let capacity = capacity as usize;
    let places = Arc::new(Semaphore::new(capacity));
    let mut strangers = Strangers::default();
    loop {
        let (stream, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                server.log.note(
                    Topic::Capacity,
                    format_args!("cannot accept a connection: {error}"),
                );
                strangers.evict_oldest();
                sleep(RETRY_TIME).await;
                continue;
            }
        };
        if places.available_permits() == 0 {
            server.log.note(
                Topic::Capacity,
                format_args!("{peer} waits: all {capacity} connections are in use"),
            );
        }
        let place = loop {
            if places.available_permits() == 0 {
                strangers.evict_oldest();
            }
            if let Ok(place) = timeout(RETRY_TIME, places.clone().acquire_owned()).await {
                break place;
            }
        };
        let (server, eviction) = (server.clone(), strangers.add(capacity));
        tokio::spawn(async move {
            if let Err(error) = converse(stream, peer, eviction, &server).await {
                server
                    .log
                    .note(Topic::Closed, format_args!("{peer}: closed: {error:#}"));
            }
            drop(place);
        });
    }
}

/// The connections that have sent no good frame, oldest first. They give way to new ones.
#[derive(Default)]
struct Strangers(VecDeque<(Instant, oneshot::Sender<()>)>);

impl Strangers {
    /// A connection leaves by closing the receiver.
    fn add(&mut self, capacity: usize) -> oneshot::Receiver<()> {
        if self.0.len() >= 2 * capacity {
            self.0.retain(|(_, evict)| !evict.is_closed());
        }
        let (evict, eviction) = oneshot::channel();
        self.0.push_back((Instant::now(), evict));
        eviction
    }

    fn evict_oldest(&mut self) {
        while let Some((_, evict)) = self
            .0
            .pop_front_if(|(since, _)| since.elapsed() >= CROWDED_GREETING_TIME)
        {
            if evict.send(()).is_ok() {
                break;
            }
        }
    }
}

async fn converse(
    mut stream: TcpStream,
    peer: SocketAddr,
    mut eviction: oneshot::Receiver<()>,
    server: &Server,
) -> Result<()> {
    stream.set_nodelay(true)?;
    let (mut decoder, mut buffer) = (Decoder::new(), [0; 512]);
    let mut session: Option<Box<Session>> = None;
    let mut deadline = Instant::now() + GREETING_TIME.min(server.idle);
    let mut junk_len = 0;
    loop {
        let read = tokio::select! {
            read = timeout_at(deadline, stream.read(&mut buffer)) => read,
            _ = &mut eviction, if session.is_none() => bail!("no good frame yet, and the server is full"),
        };
        let Ok(len) = read else {
            deadline = answer(
                session.as_mut().context("no good frame in time")?,
                &mut stream,
            )
            .await?;
            continue;
        };
        let mut input = &buffer[..len?];
        if input.is_empty() {
            decoder.finish()?;
            ensure!(
                session.is_some() || junk_len == 0,
                "no good frame in {junk_len} bytes"
            );
            return Ok(());
        }
        junk_len += input.len();
        while let Some(frame) = decoder.feed(&mut input) {
            let frame = frame.inspect_err(|error| {
                server
                    .log
                    .note(Topic::Junk, format_args!("{peer}: {error}"))
            });
            let known = session.as_deref().map(Session::imei);
            let Some((imei, key, records)) = frame
                .ok()
                .and_then(|frame| open(frame, known, peer, server))
            else {
                continue;
            };
            eviction.close();
            junk_len = 0;
            let current = session
                .take()
                .unwrap_or_else(|| Box::new(Session::new(imei, key, server)));
            let current = current
                .receive(records, server)
                .await
                .with_context(|| format!("IMEI {imei}"))?;
            deadline = answer(session.insert(current), &mut stream).await?;
        }
        ensure!(
            junk_len <= MAX_JUNK_LEN,
            "no good frame in {junk_len} bytes"
        );
    }
}

/// Opens a frame of the `known` logger, or of any listed one if it is the first. A refusal is logged.
fn open<'a, 's>(
    frame: Frame<'a>,
    known: Option<Imei>,
    peer: SocketAddr,
    server: &'s Server,
) -> Option<(Imei, &'s Key, Records<'a>)> {
    let imei = known.unwrap_or(frame.imei());
    let key = server.key(imei, peer)?;
    let records = frame.open(imei, key).inspect_err(|error| {
        server
            .log
            .note(Topic::Refused, format_args!("{peer}: IMEI {imei}: {error}"))
    });
    Some((imei, key, records.ok()?))
}

/// Sends what is due, and says when to look again.
async fn answer(session: &mut Session, stream: &mut TcpStream) -> Result<Instant> {
    let (imei, replies) = (session.imei(), session.replies()?);
    let bytes = replies.frames.concat();
    let written = timeout(WRITE_TIME, stream.write_all(&bytes)).await;
    written
        .ok()
        .with_context(|| format!("IMEI {imei} does not read its replies"))??;
    replies.next.with_context(|| format!("IMEI {imei} is idle"))
}
