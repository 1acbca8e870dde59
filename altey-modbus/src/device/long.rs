//! Long commands and long replies: subfunctions 239 to 242.

use common_wire::link::Instant;
use common_wire::modbus::{Exception, function};
use common_wire::{Bytes, Emit, Writer, saturating_usize};

use super::service::Service;
use super::{Outcome, Place, Relay, Storage, require, respond};
use crate::catalog::ReplyCode;
use crate::frame::{FUNCTION, MAX_PDU_LEN};
use crate::message::{Fragment, FragmentReply, Request, write_field};

/// How long a reply that nobody reads is kept.
const HOLD_MS: u32 = 30_000;

/// The command's id and the result's type, before a command's reply.
const RESULT_HEADER_LEN: usize = 2;

/// The buffer of a long reply.
#[derive(Clone)]
pub(super) struct Held<const N: usize> {
    bytes: [u8; N],
    len: Option<usize>,
    now: Instant,
    last_use: Instant,
    /// How much of `bytes` a reply may take.
    limit: usize,
    /// How many of the next replies are dropped as soon as they are announced.
    losses: u32,
}

impl<const N: usize> Held<N> {
    pub(super) const EMPTY: Self = Self {
        bytes: [0; N],
        len: None,
        now: Instant::from_millis(0),
        last_use: Instant::from_millis(0),
        limit: N,
        losses: 0,
    };

    pub(super) const fn is_held(&self) -> bool {
        self.len.is_some()
    }

    pub(super) fn tick(&mut self, now: Instant) {
        self.now = now;
        if now.since(self.last_use) >= HOLD_MS {
            self.len = None;
        }
    }

    fn read(&mut self) -> Outcome<&[u8]> {
        self.last_use = self.now;
        self.len
            .and_then(|len| self.bytes.get(..len))
            .ok_or(ReplyCode::BufferExpired)
    }

    /// Carries out any request but a fragment. Its reply's data goes here if it outgrows `data`.
    fn serve(
        &mut self,
        service: &mut Service<impl Storage>,
        request: &Request<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome<Place> {
        match request {
            Request::BufferSize(_) => {
                write_field(self.read()?.len() as u64, service.layout.buffer_size, data)?
            }
            Request::ReadBuffer(part) => {
                let rest = self
                    .read()?
                    .get(saturating_usize(part.offset)..)
                    .ok_or(ReplyCode::BadParameters)?;
                data.bytes(
                    rest.get(..data.room().min(saturating_usize(part.len)))
                        .unwrap_or(rest),
                )?;
            }
            Request::ReleaseBuffer(_) => self.len = None,
            _ => match data.atomic(|data| service.serve(request, data)) {
                // Only a read has data, so nothing is done twice.
                Err(ReplyCode::ReplyTooLong) => {
                    self.len = None;
                    let mut buffer = Writer::limited(&mut self.bytes, self.limit);
                    // The status of a positive reply is zero.
                    buffer.pad_to(service.layout.buffer_status.into())?;
                    service.serve(request, &mut buffer)?;
                    self.len = (self.losses == 0).then_some(buffer.len());
                    self.losses = self.losses.saturating_sub(1);
                    self.last_use = self.now;
                    return Ok(Place::Buffer);
                }
                outcome => outcome?,
            },
        }
        Ok(Place::Frame)
    }
}

/// The latest long command.
#[derive(Clone)]
pub(super) struct Command<const N: usize> {
    bytes: [u8; N],
    id: u8,
    total: u32,
    received: usize,
    /// Its reply's PDU, kept for a repeat of its last fragment.
    result: [u8; MAX_PDU_LEN],
    /// Zero until it has been carried out.
    result_len: usize,
}

impl<const N: usize> Command<N> {
    pub(super) const EMPTY: Self = Self {
        bytes: [0; N],
        id: 0,
        total: 0,
        received: 0,
        result: [0; MAX_PDU_LEN],
        result_len: 0,
    };

    fn add(&mut self, fragment: &Fragment<'_>) -> Outcome {
        let (part, start, end) = (
            fragment.data.as_bytes(),
            saturating_usize(fragment.offset),
            saturating_usize(fragment.end()),
        );
        require(
            !part.is_empty() && fragment.end() <= fragment.total,
            ReplyCode::BadParameters,
        )?;
        let is_same = (fragment.id, fragment.total) == (self.id, self.total);
        let is_repeat = is_same && end <= self.received && self.bytes.get(start..end) == Some(part);
        let is_done = self.result_len > 0;
        // Each client counts its ids afresh, so a finished command that begins again is a new one.
        if is_repeat && !(is_done && start == 0 && fragment.end() < fragment.total) {
            return Ok(());
        }
        require(
            start == 0 || (is_same && !is_done && start <= self.received),
            ReplyCode::BadParameters,
        )?;
        Writer::new(
            self.bytes
                .get_mut(start..end)
                .ok_or(ReplyCode::RequestTooLong)?,
        )
        .bytes(part)?;
        (self.id, self.total, self.received, self.result_len) =
            (fragment.id, fragment.total, end, 0);
        Ok(())
    }
}

impl<S: Storage, const N: usize> Relay<S, N> {
    /// From now on refuses a long reply of more than `len` bytes with code 8, as a relay with a
    /// smaller buffer than `N` does.
    pub const fn limit_long_replies(&mut self, len: usize) {
        self.held.limit = len;
    }

    /// Lets the next `count` long replies expire before they are fetched, which gives code 7. It is
    /// for testing a client.
    pub const fn expire_long_replies(&mut self, count: u32) {
        self.held.losses = count;
    }

    pub(super) fn serve(&mut self, request: &Request<'_>, data: &mut Writer<'_>) -> Outcome<Place> {
        self.held.serve(&mut self.service, request, data)
    }

    pub(super) fn take_fragment(
        &mut self,
        fragment: &Fragment<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        self.command.add(fragment)?;
        let (id, offset) = (fragment.id, fragment.end());
        if offset < fragment.total {
            return Ok(FragmentReply::More { id, offset }.emit(data)?);
        }
        if self.command.result_len == 0 {
            self.execute_command(data.room().saturating_sub(RESULT_HEADER_LEN))?;
        }
        let pdu = Bytes::new(
            self.command
                .result
                .get(..self.command.result_len)
                .unwrap_or_default(),
        );
        Ok(FragmentReply::Executed { id, pdu }.emit(data)?)
    }

    /// Carries out the whole command, and keeps its reply, of at most `room` bytes.
    fn execute_command(&mut self, room: usize) -> Outcome {
        let Self {
            service,
            command,
            held,
            ..
        } = self;
        let pdu = command.bytes.get(..command.received).unwrap_or_default();
        let (&code, bytes) = pdu.split_first().ok_or(ReplyCode::WrongLength)?;
        let mut result = Writer::limited(&mut command.result, room);
        let outcome = result.atomic(|result| {
            require(code == FUNCTION, Exception::IllegalFunction)?;
            result.u8(code)?;
            respond(bytes, service.layout, result, |request, data| {
                held.serve(service, request, data)
            })
        });
        if let Err(exception) = outcome {
            result.bytes(&[code | function::EXCEPTION, exception.code()])?;
        }
        command.result_len = result.len();
        Ok(())
    }
}
