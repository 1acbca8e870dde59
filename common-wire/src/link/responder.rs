//! The device's machine: it finds requests on a shared, noisy line and times the replies.

use core::cell::Cell;
use core::convert::Infallible;
use core::fmt;
use core::ops::Range;

use super::bus::{Decision, Position, Trail};
use super::inbox::{Echo, Inbox, Verdict};
use super::{
    Action, Bus, Config, Device, Event, EventKind, Extent, Fault, Instant, Line, Machine, Reason,
    Tracer,
};

/// How much a trace shows of what is passed over: too little to reach anyone's password.
const PASSED_SHOWN_LEN: usize = 2;

/// Puts a [`Device`] on a line.
///
/// As a [`Machine`], it is done each time that it has handled a request, and after the line's
/// timeout without one, so that firmware can get on with its other work. A reply that could not be
/// sent within that timeout, as when a future was dropped, is never sent.
///
/// On a shared [`Bus`], a request is carried out at once if it follows silence, sound frames, or
/// stray `00` and `FF` bytes. After anything else, or where the frame before it may not have ended,
/// it waits for [`gap_ms`](Config::gap_ms) of silence. It is dropped if it then lies inside a frame
/// with a right CRC, or inside a damaged one that goes on after it.
pub struct Responder<D: Device> {
    state: State,
    reply_len: usize,
    /// Where a trace masks the reply from.
    reply_secret_from: Option<usize>,
    /// Whether the last event was noise. More of it may be the middle of a frame.
    is_in_noise: bool,
    position: Position,
    device: D,
    inbox: Inbox<D::Buffer>,
    trail: Trail,
    reply: D::Buffer,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Idle,
    Listening { since: Instant, is_quiet: bool },
    Pausing { heard: Instant, until: Instant },
    Finished,
}

impl<D: Device> Responder<D> {
    /// A responder for `device`.
    pub const fn new(device: D) -> Self {
        Self {
            state: State::Idle,
            reply_len: 0,
            reply_secret_from: None,
            is_in_noise: false,
            position: Position::BOUNDARY,
            device,
            inbox: Inbox::new(D::BUFFER),
            trail: Trail::EMPTY,
            reply: D::BUFFER,
        }
    }

    /// The device.
    pub fn device(&mut self) -> &mut D {
        &mut self.device
    }

    /// Finds what may be the next request, and passes over all before it.
    fn search<T: Tracer>(
        &mut self,
        is_quiet: bool,
        now: Instant,
        tracer: &mut T,
    ) -> Option<Range<usize>> {
        let capacity = self.inbox.capacity();
        let is_checked = self.device.bus() == Bus::Crc16;
        let last_reply = self.reply.as_ref().get(..self.reply_len);
        let position = Cell::from_mut(&mut self.position);
        let judge = |bytes: &[u8]| {
            let can_wait = !is_quiet && bytes.len() < capacity;
            let request = match self.device.request_len(bytes, is_quiet) {
                Extent::Len(len @ 1..) if len <= bytes.len() => Some(len),
                Extent::Len(len @ 1..) if len <= capacity && can_wait => return Verdict::Wait,
                Extent::NeedMore if can_wait => return Verdict::Wait,
                _ => None,
            };
            let mut moved = position.get();
            let verdict = moved.judge(&self.device, bytes, request, can_wait);
            position.set(moved);
            verdict
        };
        let passed = |reason, bytes: &[u8]| {
            let is_noise = reason == Reason::Noise;
            if is_checked && (is_noise || !position.get().is_certain()) {
                self.trail.extend(bytes, is_noise);
            } else {
                self.trail.clear();
            }
            report_passed(tracer, now, reason, bytes, &mut self.is_in_noise);
        };
        self.inbox
            .search(last_reply.unwrap_or_default(), is_quiet, judge, passed)
    }

    /// Handles the next request among the bytes at hand, if there is one.
    fn answer<T: Tracer>(
        &mut self,
        has_echo: bool,
        is_quiet: bool,
        now: Instant,
        tracer: &mut T,
    ) -> bool {
        while let Some(found) = self.search(is_quiet, now, tracer) {
            let request = self.inbox.get(found.clone());
            let ahead = self.inbox.get(found.start..self.inbox.held().len());
            let decision =
                self.position
                    .decide(&self.device, &self.trail, ahead, request.len(), is_quiet);
            match decision {
                Decision::Hold if ahead.len() < self.inbox.capacity() => {
                    self.inbox.rewind(found);
                    return false;
                }
                Decision::CarryOut if self.carry_out(found.clone(), has_echo, now, tracer) => {
                    return true;
                }
                // It is damaged, or inside another frame, or there is no room to see that it is not.
                _ => self.reject(found, now, tracer),
            }
        }
        if is_quiet {
            self.mark_boundary();
        }
        false
    }

    /// Gives the device the request at `found`, and says whether it was sound.
    fn carry_out<T: Tracer>(
        &mut self,
        found: Range<usize>,
        has_echo: bool,
        now: Instant,
        tracer: &mut T,
    ) -> bool {
        let request = self.inbox.get(found);
        let Ok(reply) = self.device.answer(request, self.reply.as_mut(), now) else {
            return false;
        };
        // Without an echo, a copy of a mirrored acknowledgement is the request again.
        let is_ambiguous = reply == request;
        self.reply_len = reply.len();
        // The poll that sends the reply may be traced, although this one is not.
        self.reply_secret_from = Some(0);
        if T::IS_ON {
            self.reply_secret_from = self.device.secret_from(request);
            let event = Event::new(now, EventKind::Received, request);
            tracer.event(event.secret_from(self.reply_secret_from));
        }
        self.inbox.echo = if has_echo || !is_ambiguous {
            Echo::First
        } else {
            Echo::None
        };
        self.mark_boundary();
        true
    }

    /// Passes over the first byte of what proved to be no request.
    fn reject<T: Tracer>(&mut self, found: Range<usize>, now: Instant, tracer: &mut T) {
        let first = self.inbox.get(found.start..found.start + 1);
        let bus = self.device.bus();
        self.position.pass_noise(bus, first);
        if bus == Bus::Crc16 {
            self.trail.extend(first, true);
        }
        report_passed(tracer, now, Reason::Noise, first, &mut self.is_in_noise);
        self.inbox.reject(found);
    }

    fn mark_boundary(&mut self) {
        self.position = Position::BOUNDARY;
        self.trail.clear();
        self.is_in_noise = false;
    }

    /// Whether silence would change anything.
    fn awaits_silence(&self) -> bool {
        !self.inbox.pending().is_empty()
            || !self.trail.is_empty()
            || self.position != Position::BOUNDARY
    }

    /// The silence between a request and its reply.
    fn pause_ms(&self, config: &Config) -> u32 {
        if config.pause_ms == 0 {
            return 0;
        }
        let turnaround_us =
            u32::from(self.device.turnaround_bytes()) * u32::from(config.byte_time_us);
        config.pause_ms.max((turnaround_us >> 10) + 1)
    }

    /// How long after its request a reply is still of use. Firmware may set a short timeout just to
    /// get control back, so there is always time to hold a request and to pause.
    fn reply_life_ms(&self, config: &Config) -> u32 {
        let own_delay_ms = config.gap_ms.saturating_add(self.pause_ms(config));
        config
            .timeout_ms
            .max(own_delay_ms.saturating_add(own_delay_ms))
    }
}

impl<D: Device> Machine for Responder<D> {
    type Refusal = Infallible;

    fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<Infallible>> {
        self.poll_traced(line, now, &mut ())
    }

    fn poll_traced(
        &mut self,
        line: &mut Line,
        now: Instant,
        tracer: &mut impl Tracer,
    ) -> Result<Action<'_>, Fault<Infallible>> {
        let config = line.config;
        // A longer one would outlast its own deadline, and the wait would spin.
        let timeout_ms = config.timeout_ms.min(Instant::MAX_SPAN_MS - 1);
        let until = loop {
            match self.state {
                State::Idle => {
                    self.state = State::Listening {
                        since: now,
                        is_quiet: false,
                    }
                }
                State::Listening { since, is_quiet } => {
                    if self.answer(config.echo, is_quiet, now, tracer) {
                        self.state = match self.reply_len {
                            0 => State::Finished,
                            _ => State::Pausing {
                                heard: line.last_byte,
                                until: now.after(self.pause_ms(&config)),
                            },
                        };
                    } else if now.since(since) > timeout_ms {
                        self.state = State::Finished;
                    } else if self.awaits_silence() {
                        break now.after(config.gap_ms.saturating_sub(now.since(line.last_byte)));
                    } else {
                        break since.after(timeout_ms + 1);
                    }
                }
                // The master has given up, and would take this for the reply to another request.
                State::Pausing { heard, .. } if now.since(heard) > self.reply_life_ms(&config) => {
                    self.reply_len = 0;
                    self.state = State::Idle;
                }
                State::Pausing { until, .. } if now.has_reached(until) => {
                    self.state = State::Finished;
                    let reply = self.reply.as_ref().get(..self.reply_len);
                    let reply = reply.unwrap_or_default();
                    let event = Event::new(now, EventKind::Sent, reply);
                    tracer.event(event.secret_from(self.reply_secret_from));
                    return Ok(Action::Send(reply));
                }
                State::Pausing { until, .. } => break until,
                State::Finished => {
                    self.state = State::Idle;
                    return Ok(Action::Done);
                }
            }
        };
        Ok(Action::Receive {
            buffer: self.inbox.free(),
            until,
        })
    }

    fn received(&mut self, line: &mut Line, count: usize, now: Instant) {
        if count > 0 {
            line.last_byte = now;
            self.inbox.filled(count);
        }
        // Only a look that found nothing proves silence: bytes may wait while the firmware is busy.
        if let State::Listening { is_quiet, .. } = &mut self.state {
            *is_quiet = count == 0 && now.since(line.last_byte) >= line.config.gap_ms;
        }
    }
}

/// Noise that comes a byte at a time is an event for each, so only the first of a run shows any.
fn report_passed<T: Tracer>(
    tracer: &mut T,
    now: Instant,
    reason: Reason,
    bytes: &[u8],
    is_in_noise: &mut bool,
) {
    if T::IS_ON {
        let is_noise = reason == Reason::Noise;
        let shown_len = if is_noise && *is_in_noise {
            0
        } else {
            PASSED_SHOWN_LEN
        };
        *is_in_noise = is_noise;
        let event = Event::new(now, EventKind::PassedOver(reason), bytes);
        tracer.event(event.secret_from(Some(shown_len)));
    }
}

/// Shows no frame, since one may hold a password.
impl<D: Device + fmt::Debug> fmt::Debug for Responder<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Responder")
            .field("device", &self.device)
            .field("state", &self.state)
            .finish_non_exhaustive()
    }
}
