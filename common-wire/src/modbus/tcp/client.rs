//! The client's end: a link that puts an MBAP header in place of the CRC.

use core::fmt;

use super::replies::Replies;
use super::{Frame, MAX_FRAME_LEN, MAX_RTU_FRAME_LEN};
use crate::link::{Action, Error, Fault, Instant, Line, Machine, Tracer, Transport};
use crate::modbus;

/// How many bytes that wait in the port are read past a deadline, in case the reply is among them.
const MAX_LATE_LEN: usize = 4 * MAX_FRAME_LEN;

/// A link to a Modbus TCP gateway. A Modbus RTU client takes it in place of the link, with the
/// unit id as its address: `Client::new(ModbusTcp::new(link), 1)`. For several devices, lend it
/// (`&mut`) to each client in turn.
///
/// Each request has its own transaction id, which its retries repeat, and only a frame with that id
/// is taken. So no fences are sent. Walks ask for no more than fits in [`MAX_RTU_FRAME_LEN`] bytes,
/// and [`Config::echo`](crate::link::Config::echo) is ignored.
///
/// With a [`Traced`](crate::link::Traced) link inside, the tracer sees the RTU form of each frame,
/// and frames with other ids as they came, masked after the function code.
///
/// # Limits
///
/// The id proves only which request the gateway answers. A gateway that takes a device's late reply
/// for the next one cannot be caught, so its own timeout must be long enough for the device.
///
/// A frame has no checksum. One that a gateway cuts short is dropped when a retry, another reply or
/// a lone byte after a silence follows it, but not when other bytes make up its length.
pub struct ModbusTcp<L> {
    link: L,
    replies: Replies,
    request: [u8; MAX_FRAME_LEN],
}

impl<L> ModbusTcp<L> {
    /// Speaks Modbus TCP over `link`, which may be a borrowed one.
    pub const fn new(link: L) -> Self {
        Self {
            link,
            replies: Replies::new(),
            request: [0; MAX_FRAME_LEN],
        }
    }

    /// The link.
    pub fn link(&mut self) -> &mut L {
        &mut self.link
    }

    /// Gives back the link, with its settings as they were.
    pub fn release(self) -> L {
        self.link
    }

    fn split<'a, M>(&'a mut self, machine: &'a mut M) -> (&'a mut L, Framing<'a, M>) {
        let framing = Framing {
            machine,
            replies: &mut self.replies,
            request: &mut self.request,
            wait: None,
        };
        (&mut self.link, framing)
    }
}

/// Shows no frame, since one may hold a password.
impl<L: fmt::Debug> fmt::Debug for ModbusTcp<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModbusTcp")
            .field("link", &self.link)
            .finish_non_exhaustive()
    }
}

impl<L: Transport> Transport for ModbusTcp<L> {
    type Error = L::Error;

    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<L::Error, M::Refusal>> {
        let (link, mut framing) = self.split(machine);
        link.drive(&mut framing)
    }
}

#[cfg(feature = "async")]
impl<L: crate::link::AsyncTransport> crate::link::AsyncTransport for ModbusTcp<L> {
    type Error = L::Error;

    async fn drive<M: Machine>(
        &mut self,
        machine: &mut M,
    ) -> Result<(), Error<L::Error, M::Refusal>> {
        let (link, mut framing) = self.split(machine);
        link.drive(&mut framing).await
    }
}

/// A machine that speaks RTU, made into one that speaks Modbus TCP.
struct Framing<'a, M> {
    machine: &'a mut M,
    replies: &'a mut Replies,
    request: &'a mut [u8; MAX_FRAME_LEN],
    wait: Option<Wait>,
}

/// The inner machine's [`Action::Receive`], which takes as many reads as the reply needs.
#[derive(Clone, Copy)]
struct Wait {
    since: Instant,
    until: Instant,
    /// How many bytes have been read since `until`.
    late_len: usize,
    is_over: bool,
}

/// Runs `step` on the line as it is behind a gateway. The settings are put back at once, since the
/// call may be dropped, and the link then be used without this framing.
fn behind_gateway<T>(line: &mut Line, step: impl FnOnce(&mut Line) -> T) -> T {
    let has_outer_ids = line.has_outer_ids;
    let echo = line.config.echo;
    let max_frame_len = line.config.max_frame_len;
    line.has_outer_ids = true;
    line.config.echo = false;
    line.config.max_frame_len = max_frame_len.min(MAX_RTU_FRAME_LEN as u16);
    let result = step(line);
    line.has_outer_ids = has_outer_ids;
    line.config.echo = echo;
    line.config.max_frame_len = max_frame_len;
    result
}

impl<M: Machine> Machine for Framing<'_, M> {
    type Refusal = M::Refusal;

    fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<M::Refusal>> {
        self.poll_traced(line, now, &mut ())
    }

    fn poll_traced(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Result<Action<'_>, Fault<M::Refusal>> {
        let until = loop {
            let is_final = self.wait.is_some_and(|wait| wait.is_over);
            let has_reply = self.replies.search(is_final, now, tracer);
            let poll_time = match self.wait {
                // The machine is asked for its buffer again, and must not time out over that.
                Some(wait) if has_reply => wait.since,
                Some(wait) if !wait.is_over => break wait.until,
                Some(_) => {
                    behind_gateway(line, |line| self.machine.received(line, 0, now));
                    now
                }
                None => now,
            };
            self.wait = None;
            let machine = &mut *self.machine;
            match behind_gateway(line, |line| machine.poll_traced(line, poll_time, tracer))? {
                Action::Send(rtu) => {
                    let frame = Frame::from_rtu(line.next_id, modbus::Frame::split(rtu));
                    let bytes = frame.emit(self.request)?;
                    self.replies.expect(&frame);
                    return Ok(Action::Send(bytes));
                }
                Action::Receive { buffer, .. } if has_reply => {
                    let count = self.replies.hand_on(buffer);
                    behind_gateway(line, |line| self.machine.received(line, count, now));
                }
                Action::Receive { until, .. } => {
                    self.wait = Some(Wait {
                        since: now,
                        until,
                        late_len: 0,
                        is_over: false,
                    });
                    break until;
                }
                Action::Done => return Ok(Action::Done),
            }
        };
        Ok(Action::Receive {
            buffer: self.replies.free(),
            until,
        })
    }

    fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
        self.replies.filled(count, now, line.config.gap_ms);
        if let Some(wait) = &mut self.wait {
            if now.has_reached(wait.until) {
                wait.late_len = wait.late_len.saturating_add(count);
            }
            wait.is_over = count == 0 || wait.late_len > MAX_LATE_LEN;
        }
    }

    fn disconnected(&mut self, line: &mut Line, now: Instant) -> bool {
        self.replies.clear();
        self.wait = None;
        behind_gateway(line, |line| self.machine.disconnected(line, now))
    }
}
