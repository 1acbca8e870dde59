//! What the fuzz targets share.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::fmt::Debug;

use decast_dsbp::link::sim::VirtualClock;
use decast_dsbp::link::{Action, Config, Device, Instant, Line, Link, Machine, Pairing, Responder};
use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};

/// Appends the Modbus CRC, so that the fuzzer gets past it.
pub fn with_crc(bytes: &[u8]) -> Vec<u8> {
    [
        bytes,
        &crc::Crc::<u16>::new(&crc::CRC_16_MODBUS)
            .checksum(bytes)
            .to_le_bytes(),
    ]
    .concat()
}

/// Takes the next piece of an input that is a series of a length byte and as many bytes.
pub fn piece<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = usize::from(*input.split_off_first()?);
    input.split_off(..len.min(input.len()))
}

/// Prints and serialises a value, which walks every list in it.
pub fn show(value: &(impl Debug + serde::Serialize)) {
    std::hint::black_box((
        format!("{value:?}"),
        serde_json::to_string(value).expect("it serialises"),
    ));
}

/// A port that answers each request with whatever `answer` makes of it, and is at its end once that
/// gives `None`. So a client that stops asking is the only way for a call to hang.
pub struct Peer<F> {
    answer: F,
    pending: VecDeque<u8>,
    is_closed: bool,
}

impl<F: FnMut(&[u8]) -> Option<Vec<u8>>> Peer<F> {
    /// A link over such a port, with short timeouts.
    pub fn link(clock: &VirtualClock, answer: F) -> Link<Self, &VirtualClock> {
        let mut config = Config::network().timeout_ms(2).retries(1);
        config.byte_time_us = 0;
        let peer = Self {
            answer,
            pending: VecDeque::new(),
            is_closed: false,
        };
        let mut link = Link::new(peer, clock).with_config(config);
        // Fences would use up the input before it reached the procedures.
        link.line().pairing = Pairing::Timed;
        link
    }
}

impl<F> ErrorType for Peer<F> {
    type Error = ErrorKind;
}

impl<F> ReadReady for Peer<F> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(self.is_closed || !self.pending.is_empty())
    }
}

impl<F> Read for Peer<F> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        std::io::Read::read(&mut self.pending, buffer).map_err(|_| ErrorKind::Other)
    }
}

impl<F: FnMut(&[u8]) -> Option<Vec<u8>>> Write for Peer<F> {
    fn write(&mut self, request: &[u8]) -> Result<usize, ErrorKind> {
        match (self.answer)(request) {
            Some(reply) => self.pending.extend(reply),
            None => self.is_closed = true,
        }
        Ok(request.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

/// Gives a responder `stream`, `chunk` bytes at a time and then silence, and returns its replies.
pub fn replies<D: Device>(
    responder: &mut Responder<D>,
    mut stream: &[u8],
    chunk: usize,
) -> Vec<Vec<u8>> {
    let (mut line, mut now, mut replies) = (
        Line::new(Config::network()),
        Instant::from_millis(0),
        Vec::new(),
    );
    let mut since = now;
    for _ in 0..10 * stream.len() + 100 {
        let action: Result<_, decast_dsbp::link::Fault<Infallible>> =
            responder.poll(&mut line, now);
        match action.expect("a responder does not fail") {
            Action::Send(reply) => replies.push(reply.to_vec()),
            Action::Receive { buffer, until } => {
                assert!(!buffer.is_empty());
                let len = buffer.len().min(chunk.max(1));
                let count =
                    std::io::Read::read(&mut stream, &mut buffer[..len]).expect("a slice reads");
                if count == 0 {
                    now = until;
                }
                responder.received(&mut line, count, now);
            }
            // Each request buried in junk takes a silence of its own, so only a timeout shows rest.
            Action::Done if now.since(since) > line.config.timeout_ms => return replies,
            Action::Done => since = now,
        }
    }
    panic!("the responder does not come to rest");
}
