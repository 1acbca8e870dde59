//! Loggers on UDP: a task for each IMEI whose frame has decrypted, until it falls silent.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::Result;
use teleofis_rtu::frame::Frame;
use teleofis_rtu::message::Records;
use teleofis_rtu::{Decoder, FrameError, Imei, ReceiveError};
use tokio::net::UdpSocket;
use tokio::sync::mpsc::{self, error::TrySendError};
use tokio::task::JoinSet;
use tokio::time::timeout_at;

use super::Server;
use super::log::Topic;
use super::session::Session;

/// The most frames that wait for one logger's task. It resends any that are dropped.
const INBOX_LEN: usize = 16;

/// A frame's checked records, and where to answer: a logger's address may change at any time.
type Letter = (Vec<u8>, SocketAddr);

pub fn bind(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = std::net::UdpSocket::bind(address)?;
    socket.set_nonblocking(true)?;
    // Room for loggers that wake together, as far as the system grants it.
    #[cfg(unix)]
    let _ = rustix::net::sockopt::set_socket_recv_buffer_size(&socket, 4 << 20);
    UdpSocket::from_std(socket)
}

pub async fn serve(socket: UdpSocket, server: Arc<Server>) {
    let mut loggers = Loggers {
        socket: Arc::new(socket),
        server,
        inboxes: HashMap::new(),
        tasks: JoinSet::new(),
    };
    let mut buffer = vec![0; 1 << 16];
    loop {
        tokio::select! {
            received = loggers.socket.recv_from(&mut buffer) => match received {
                Ok((len, peer)) => loggers.datagram(&buffer[..len], peer),
                Err(error) => loggers.server.log.note(Topic::Junk, format_args!("cannot receive a datagram: {error}")),
            },
            Some(Ok(imei)) = loggers.tasks.join_next() => {
                // The logger may have a new task by now.
                if loggers.inboxes.get(&imei).is_some_and(mpsc::Sender::is_closed) {
                    loggers.inboxes.remove(&imei);
                }
            }
        }
    }
}

struct Loggers {
    socket: Arc<UdpSocket>,
    server: Arc<Server>,
    inboxes: HashMap<Imei, mpsc::Sender<Letter>>,
    tasks: JoinSet<Imei>,
}

impl Loggers {
    fn datagram(&mut self, mut input: &[u8], peer: SocketAddr) {
        let (mut decoder, mut has_frame) = (Decoder::new(), false);
        let mut damage: Option<FrameError> = None;
        while let Some(frame) = decoder.feed(&mut input) {
            has_frame = true;
            match frame {
                Ok(frame) => self.frame(frame, peer),
                Err(error) => damage = Some(error),
            }
        }
        match damage.or(decoder.finish().err()) {
            Some(error) => self
                .server
                .log
                .note(Topic::Junk, format_args!("{peer}: {error}")),
            None if has_frame => {}
            None => self.server.log.note(
                Topic::Junk,
                format_args!("{peer}: a datagram holds no frame"),
            ),
        }
    }

    fn frame(&mut self, frame: Frame<'_>, peer: SocketAddr) {
        let (imei, server) = (frame.imei(), &self.server);
        let Some(key) = server.key(imei, peer) else {
            return;
        };
        let checked = frame
            .decrypt(key)
            .map_err(ReceiveError::from)
            .and_then(|body| {
                body.records()?;
                Ok((body.payload().to_vec(), peer))
            });
        let letter = match (checked, self.inboxes.get(&imei)) {
            (Err(error), _) => {
                return server
                    .log
                    .note(Topic::Refused, format_args!("{peer}: IMEI {imei}: {error}"));
            }
            (Ok(letter), None) => letter,
            (Ok(letter), Some(inbox)) => match inbox.try_send(letter) {
                Ok(()) => return,
                Err(TrySendError::Closed(letter)) => letter,
                Err(TrySendError::Full(_)) => {
                    return server.log.note(
                        Topic::Capacity,
                        format_args!("{peer}: IMEI {imei} sends too fast; a frame is dropped"),
                    );
                }
            },
        };
        let (inbox, letters) = mpsc::channel(INBOX_LEN);
        self.inboxes.insert(imei, inbox);
        let session = Box::new(Session::new(imei, key, server));
        let (socket, server) = (self.socket.clone(), server.clone());
        self.tasks.spawn(async move {
            if let Err(error) = converse(session, letter, letters, &socket, &server).await {
                server.log.note(
                    Topic::Closed,
                    format_args!("{peer}: IMEI {imei}: {error:#}"),
                );
            }
            imei
        });
    }
}

async fn converse(
    mut session: Box<Session>,
    first: Letter,
    mut letters: mpsc::Receiver<Letter>,
    socket: &UdpSocket,
    server: &Server,
) -> Result<()> {
    let (mut peer, mut letter) = (first.1, Some(first));
    loop {
        if let Some((payload, sender)) = letter {
            peer = sender;
            session = session.receive(Records::parse(&payload)?, server).await?;
        }
        let replies = session.replies()?;
        for frame in replies.frames {
            socket.send_to(&frame, peer).await?;
        }
        // Falling silent is how every conversation on UDP ends.
        let Some(deadline) = replies.next else {
            return Ok(());
        };
        letter = match timeout_at(deadline, letters.recv()).await {
            Ok(None) => return Ok(()),
            letter => letter.ok().flatten(),
        };
    }
}
