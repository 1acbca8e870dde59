//! Finding the reply among the bytes that come from a gateway.
//!
//! A frame has no checksum, so one that is cut short would be completed by whatever follows it.
//! Two rules catch that. A frame is dropped if it began before the last request was sent, or before
//! a byte that came alone after a silence, as a heartbeat does. And it is dropped if the reply to a
//! recent request begins inside it and reaches its end.

use core::cell::Cell;

use common_crypto::Crc16Modbus;

use super::frame::{Frame, HEADER_LEN, MAX_FRAME_LEN, PREFIX_LEN, frame_len};
use crate::link::{Event, EventKind, Extent, Instant, Reason, Tracer};
use crate::modbus::function::EXCEPTION;

/// Room for a frame, and for the header of another that begins in its last byte.
const CAPACITY: usize = MAX_FRAME_LEN + HEADER_LEN;

/// What a reply's header repeats of its request's.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Request {
    transaction: u16,
    unit: u8,
    function: u8,
}

impl Request {
    /// The length of the reply to this request, if `bytes` begin with its header.
    fn reply_len(self, bytes: &[u8]) -> Option<usize> {
        let &[high, low, .., unit, function] = bytes.first_chunk::<HEADER_LEN>()?;
        let is_reply = u16::from_be_bytes([high, low]) == self.transaction
            && unit == self.unit
            && function & !EXCEPTION == self.function;
        match frame_len(bytes) {
            Extent::Len(len) if is_reply => Some(len),
            _ => None,
        }
    }
}

/// What the first of the bytes at hand are.
enum Head {
    /// Too few have come to tell.
    Partial,
    /// So many are no frame, or one that cannot be trusted.
    Noise(usize),
    /// So many are a frame with another transaction id.
    Stale(usize),
    /// So many are the reply.
    Reply(usize),
}

pub(super) struct Replies {
    /// The last requests, newest first.
    requests: [Option<Request>; 4],
    /// How many bytes are held.
    len: usize,
    /// A frame that begins among this many of them may have been cut short.
    doubtful_len: usize,
    /// The length of the reply that they begin with, once it has been found.
    reply_len: Option<usize>,
    /// How many bytes of its RTU form have been handed on.
    handed_len: usize,
    last_byte: Instant,
    buffer: [u8; CAPACITY],
}

impl Replies {
    pub const fn new() -> Self {
        Self {
            requests: [None; 4],
            len: 0,
            doubtful_len: 0,
            reply_len: None,
            handed_len: 0,
            last_byte: Instant::from_millis(0),
            buffer: [0; CAPACITY],
        }
    }

    /// Notes that `frame` is being sent. Only its reply is taken from now on.
    pub fn expect(&mut self, frame: &Frame<'_>) {
        let request = Some(Request {
            transaction: frame.transaction,
            unit: frame.unit,
            function: frame.function,
        });
        let [first, second, third, _] = self.requests;
        if request != first {
            self.requests = [request, first, second, third];
        }
        self.doubtful_len = self.len;
        self.reply_len = None;
        self.handed_len = 0;
    }

    /// Forgets the bytes of a connection that is lost.
    pub fn clear(&mut self) {
        self.discard(self.len);
    }

    /// Room for more bytes. It is not empty after a [`search`](Self::search) that found nothing.
    pub fn free(&mut self) -> &mut [u8] {
        self.buffer.get_mut(self.len..).unwrap_or_default()
    }

    pub fn filled(&mut self, count: usize, now: Instant, gap_ms: u32) {
        if count == 1 && now.since(self.last_byte) > gap_ms {
            self.doubtful_len = self.len;
        }
        if count > 0 {
            self.last_byte = now;
        }
        self.len = self.len.saturating_add(count).min(CAPACITY);
    }

    /// Passes over all that is not the reply, and says whether that is here. Once `is_final`, the
    /// rest of a frame is no longer waited for if the reply lies behind its start.
    pub fn search(&mut self, is_final: bool, now: Instant, tracer: &mut impl Tracer) -> bool {
        while self.reply_len.is_none() {
            // Noise may be a piece of a frame with a password.
            let (reason, len, shown_len) = match self.head(is_final) {
                Head::Partial => return false,
                Head::Noise(len) => (Reason::Noise, len, 0),
                Head::Stale(len) => (Reason::Stale, len, HEADER_LEN),
                Head::Reply(len) => {
                    self.reply_len = Some(len);
                    break;
                }
            };
            let bytes = self.buffer.get(..len).unwrap_or_default();
            let event = Event::new(now, EventKind::PassedOver(reason), bytes);
            tracer.event(event.secret_from(Some(shown_len)));
            self.discard(len);
        }
        true
    }

    /// Copies as much of the reply's RTU form as fits into `buffer`, and says how much that is.
    pub fn hand_on(&mut self, buffer: &mut [u8]) -> usize {
        let Some(len) = self.reply_len else { return 0 };
        let message = self.buffer.get(PREFIX_LEN..len).unwrap_or_default();
        let crc = Crc16Modbus::checksum(message).to_le_bytes();
        let rest = message.iter().chain(&crc).skip(self.handed_len);
        let mut count = 0;
        for (to, from) in buffer.iter_mut().zip(rest) {
            *to = *from;
            count += 1;
        }
        self.handed_len += count;
        if self.handed_len >= message.len() + crc.len() {
            self.discard(len);
        }
        count
    }

    /// The bytes at hand, from `offset` on.
    fn held(&self, offset: usize) -> &[u8] {
        self.buffer.get(offset..self.len).unwrap_or_default()
    }

    fn head(&self, is_final: bool) -> Head {
        let noise_len = (0..self.len)
            .take_while(|&offset| frame_len(self.held(offset)) == Extent::NotAFrame)
            .count();
        if noise_len > 0 {
            return Head::Noise(noise_len);
        }
        let (Extent::Len(len), &[high, low, ..]) = (frame_len(self.held(0)), self.held(0)) else {
            return Head::Partial;
        };
        let [current, ..] = self.requests;
        let transaction = u16::from_be_bytes([high, low]);
        let is_current = current.is_some_and(|request| request.transaction == transaction);
        let is_trusted = is_current && self.doubtful_len == 0;

        let reply_start = current.and_then(|request| {
            (1..len.min(self.len)).find(|&offset| request.reply_len(self.held(offset)).is_some())
        });
        let is_whole = self.len >= len;
        match reply_start {
            // Junk and the reply's first bytes have made up a header.
            Some(offset) if offset < HEADER_LEN => return Head::Noise(offset),
            Some(offset) if is_final && !is_whole && !is_trusted => return Head::Noise(offset),
            _ if !is_whole => return Head::Partial,
            _ => {}
        }
        match self.overlap(len) {
            // One that ends with the frame may as well be its data, so neither can be trusted.
            Some((_, end)) if end == len => Head::Noise(len),
            Some((offset, _)) => Head::Noise(offset),
            None if is_trusted => Head::Reply(len),
            None if !is_final && self.may_end_in_header(len) => Head::Partial,
            None if is_current => Head::Noise(len),
            None => Head::Stale(len),
        }
    }

    /// The start and the end of a recent request's reply that begins within the first `len` bytes,
    /// and reaches their end.
    fn overlap(&self, len: usize) -> Option<(usize, usize)> {
        (1..len).find_map(|offset| {
            let mut requests = self.requests.iter().flatten();
            let end = offset + requests.find_map(|request| request.reply_len(self.held(offset)))?;
            (end >= len).then_some((offset, end))
        })
    }

    /// Whether the reply may begin within the first `len` bytes, with its header still incomplete.
    fn may_end_in_header(&self, len: usize) -> bool {
        let [Some(current), ..] = self.requests else {
            return false;
        };
        let first = self.len.saturating_sub(HEADER_LEN - 1).max(1);
        (first..len).any(|offset| {
            let bytes = self.held(offset);
            let id = current.transaction.to_be_bytes();
            bytes.iter().zip(&id).all(|(byte, id)| byte == id)
                && frame_len(bytes) != Extent::NotAFrame
        })
    }

    fn discard(&mut self, count: usize) {
        // By cells, since `copy_within` links `memmove` and its own panics.
        let cells = Cell::from_mut(self.buffer.as_mut_slice()).as_slice_of_cells();
        let kept = cells.get(count..self.len).unwrap_or_default();
        for (to, from) in cells.iter().zip(kept) {
            to.set(from.get());
        }
        self.len = kept.len();
        self.doubtful_len = self.doubtful_len.saturating_sub(count);
        self.reply_len = None;
        self.handed_len = 0;
    }
}
