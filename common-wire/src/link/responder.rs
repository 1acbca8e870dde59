//! The device's machine: it finds requests on a shared, noisy line and times the replies.

use core::convert::Infallible;
use core::fmt;

use super::inbox::{Echo, Inbox, Verdict};
use super::{Action, Device, Extent, Fault, Instant, Line, Machine};

/// Puts a [`Device`] on a line.
///
/// As a [`Machine`], it is done each time that it has handled a request, and after the line's
/// timeout without one, so that firmware can get on with its other work.
pub struct Responder<D: Device> {
    state: State,
    reply_len: usize,
    device: D,
    inbox: Inbox<D::Buffer>,
    reply: D::Buffer,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Idle,
    Listening { since: Instant, is_quiet: bool },
    Pausing { until: Instant },
    Finished,
}

impl<D: Device> Responder<D> {
    /// A responder for `device`.
    pub const fn new(device: D) -> Self {
        Self {
            state: State::Idle,
            reply_len: 0,
            device,
            inbox: Inbox::new(D::BUFFER),
            reply: D::BUFFER,
        }
    }

    /// The device.
    pub fn device(&mut self) -> &mut D {
        &mut self.device
    }

    /// Handles the next request among the bytes at hand, if there is one.
    fn answer(&mut self, has_echo: bool, is_quiet: bool, now: Instant) -> bool {
        let capacity = self.inbox.capacity();
        loop {
            let last_reply = self
                .reply
                .as_ref()
                .get(..self.reply_len)
                .unwrap_or_default();
            let found = self.inbox.search(
                last_reply,
                is_quiet,
                |bytes| match self.device.request_len(bytes, is_quiet) {
                    Extent::Len(len @ 1..) if len <= bytes.len() => Verdict::Take(len),
                    Extent::Len(len @ 1..) if len <= capacity && !is_quiet => Verdict::Wait,
                    Extent::NeedMore if !is_quiet => Verdict::Wait,
                    _ => Verdict::Noise,
                },
                |_, _| {},
            );
            let Some(found) = found else { return false };
            let request = self.inbox.get(found.clone());
            match self.device.answer(request, self.reply.as_mut(), now) {
                Ok(reply) => {
                    // Without an echo, a copy of a mirrored acknowledgement is the request again.
                    let is_ambiguous = reply == request;
                    self.reply_len = reply.len();
                    self.inbox.echo = if has_echo || !is_ambiguous {
                        Echo::First
                    } else {
                        Echo::None
                    };
                    return true;
                }
                Err(_) => self.inbox.reject(found),
            }
        }
    }
}

impl<D: Device> Machine for Responder<D> {
    type Refusal = Infallible;

    fn poll(&mut self, line: &mut Line, now: Instant) -> Result<Action<'_>, Fault<Infallible>> {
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
                    if self.answer(config.echo, is_quiet, now) {
                        let turnaround_us = u32::from(self.device.turnaround_bytes())
                            * u32::from(config.byte_time_us);
                        let pause_ms = if config.pause_ms == 0 {
                            0
                        } else {
                            config.pause_ms.max((turnaround_us >> 10) + 1)
                        };
                        self.state = match self.reply_len {
                            0 => State::Finished,
                            _ => State::Pausing {
                                until: now.after(pause_ms),
                            },
                        };
                    } else if now.since(since) > timeout_ms {
                        self.state = State::Finished;
                    } else if self.inbox.pending().is_empty() {
                        break since.after(timeout_ms + 1);
                    } else {
                        break now.after(config.gap_ms.saturating_sub(now.since(line.last_byte)));
                    }
                }
                State::Pausing { until } if now.has_reached(until) => {
                    self.state = State::Finished;
                    return Ok(Action::Send(
                        self.reply
                            .as_ref()
                            .get(..self.reply_len)
                            .unwrap_or_default(),
                    ));
                }
                State::Pausing { until } => break until,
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

/// Shows no frame, since one may hold a password.
impl<D: Device + fmt::Debug> fmt::Debug for Responder<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Responder")
            .field("device", &self.device)
            .field("state", &self.state)
            .finish_non_exhaustive()
    }
}
