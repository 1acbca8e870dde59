//! The channel's machine, without I/O.

use core::fmt;

use common_wire::link::{Action, Fault, Instant, Line, Machine};
use common_wire::{BuildError, Writer};

use super::Observer;
use crate::catalog::ResultCode;
use crate::frame::{Decoder, MAX_CONTENTS_LEN, MAX_FRAME_LEN};
use crate::message::{Builder, ChannelPacket, ChannelSetup};
use crate::server::{Connection, Event, Step, Ticket};

/// The most serial bytes that wait to be read. Beyond it the oldest are dropped, as a UART would.
///
/// It holds all that one read of the port can bring, with the frame that the read before it began,
/// so that a reader who keeps up loses nothing.
const INBOX_LEN: usize = MAX_FRAME_LEN + MAX_CONTENTS_LEN;

/// The most serial bytes in a frame that is sent.
const OUTBOX_LEN: usize = 1018;

/// What the pump runs for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    /// The reply to this setup.
    Setup(Ticket),
    /// Sending the outbox, and all that the connection owes.
    Flush,
    /// Handling what has come, without waiting.
    Look,
    /// A byte to read.
    Read,
    Reached,
    Failed(Fault<ResultCode>),
}

/// The channel's machine, which both drivers run.
pub(super) struct Pump<O> {
    goal: Goal,
    observer: O,
    pub connection: Connection,
    decoder: Decoder,
    inbox: heapless::Deque<u8, INBOX_LEN>,
    outbox: [u8; OUTBOX_LEN],
    outbox_len: usize,
    /// The length of a frame of the connection's whose sending may have been cut short.
    unsent: usize,
    /// Whether this run has been polled, and whether it has looked at the port.
    is_running: bool,
    has_looked: bool,
    frame: [u8; MAX_FRAME_LEN],
}

impl<O: Observer> Pump<O> {
    pub fn new(mut connection: Connection, observer: O) -> Self {
        connection.hold(true);
        let (decoder, inbox, outbox, frame) = (
            Decoder::new(),
            heapless::Deque::new(),
            [0; OUTBOX_LEN],
            [0; MAX_FRAME_LEN],
        );
        Self {
            goal: Goal::Reached,
            observer,
            connection,
            decoder,
            inbox,
            outbox,
            outbox_len: 0,
            unsent: 0,
            is_running: false,
            has_looked: false,
            frame,
        }
    }

    pub fn take(&mut self, buffer: &mut [u8]) -> usize {
        buffer
            .iter_mut()
            .map_while(|slot| self.inbox.pop_front().map(|byte| *slot = byte))
            .count()
    }

    pub fn has_input(&self) -> bool {
        !self.inbox.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.outbox_len == OUTBOX_LEN
    }

    /// Adds what fits to the outbox.
    pub fn put(&mut self, bytes: &[u8]) -> usize {
        let mut free = Writer::new(self.outbox.get_mut(self.outbox_len..).unwrap_or_default());
        _ = free.bytes(bytes.get(..free.room()).unwrap_or(bytes));
        self.outbox_len += free.len();
        free.len()
    }

    pub fn aim(&mut self, goal: Goal) -> &mut Self {
        (self.goal, self.is_running, self.has_looked) = (goal, false, false);
        self
    }

    pub fn setup_goal(&mut self, setup: ChannelSetup) -> Result<Goal, BuildError> {
        self.connection.hold(true);
        self.connection.set_up_channel(setup).map(Goal::Setup)
    }
}

impl<O: Observer> Machine for Pump<O> {
    type Refusal = ResultCode;

    fn poll(&mut self, _: &mut Line, now: Instant) -> Result<Action<'_>, Fault<ResultCode>> {
        if !core::mem::replace(&mut self.is_running, true) && self.unsent > 0 {
            // A dropped future left this half sent. The logger skips the stump, and a repeat does no harm.
            return Ok(Action::Send(
                self.frame.get(..self.unsent).unwrap_or_default(),
            ));
        }
        self.unsent = 0;
        let until = loop {
            match self.connection.poll(now, &mut self.frame)? {
                Step::Send(frame) => {
                    self.unsent = frame.len();
                    return Ok(Action::Send(
                        self.frame.get(..self.unsent).unwrap_or_default(),
                    ));
                }
                Step::Unanswered(ticket) if self.goal == Goal::Setup(ticket) => {
                    return Err(Fault::Timeout { noise: 0 });
                }
                Step::Unanswered(_) => {}
                Step::Wait(until) => break until,
                // What the logger sent while nobody was reading may still be waiting.
                Step::Expired if self.goal == Goal::Flush || !self.has_looked => break now,
                Step::Expired => return Err(Fault::Closed),
            }
        };
        match self.goal {
            Goal::Failed(fault) => Err(fault),
            Goal::Flush if self.outbox_len > 0 => {
                let data = self
                    .outbox
                    .get(..core::mem::take(&mut self.outbox_len))
                    .unwrap_or_default();
                let mut builder = Builder::new(&mut self.frame);
                builder.channel_data(ChannelPacket::ToPort, data)?;
                Ok(Action::Send(self.connection.seal(builder)?))
            }
            Goal::Read | Goal::Look if !self.inbox.is_empty() => Ok(Action::Done),
            Goal::Flush | Goal::Reached => Ok(Action::Done),
            Goal::Look => Ok(Action::Receive {
                buffer: &mut self.frame,
                until: now,
            }),
            Goal::Setup(_) | Goal::Read => Ok(Action::Receive {
                buffer: &mut self.frame,
                until,
            }),
        }
    }

    fn received(&mut self, _: &mut Line, count: usize, now: Instant) {
        let mut input = self.frame.get(..count).unwrap_or_default();
        while let Some(frame) = self.decoder.feed(&mut input) {
            // A damaged frame is a lost one, which the serial client's own retries deal with.
            let Some(records) = frame
                .ok()
                .and_then(|frame| self.connection.open(frame).ok())
            else {
                continue;
            };
            for record in records {
                let Some(event) = self.connection.handle(record, now) else {
                    continue;
                };
                match event {
                    Event::Channel(ChannelPacket::FromPort(data)) => {
                        for &byte in data.as_bytes() {
                            if self.inbox.is_full() {
                                self.inbox.pop_front();
                            }
                            _ = self.inbox.push_back(byte);
                        }
                    }
                    Event::Reply { ticket, result, .. } if self.goal == Goal::Setup(ticket) => {
                        self.goal = if result == ResultCode::Done {
                            Goal::Reached
                        } else {
                            Goal::Failed(Fault::Refused(result))
                        };
                    }
                    Event::Archive { receipt, .. } if self.observer.observe(&event) => {
                        self.connection.stored(receipt)
                    }
                    Event::Archive { .. } => {}
                    _ => _ = self.observer.observe(&event),
                }
            }
        }
        self.has_looked = true;
        if self.goal == Goal::Look {
            self.goal = Goal::Reached;
        }
    }
}

impl<O> fmt::Debug for Pump<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pump")
            .field("goal", &self.goal)
            .field("connection", &self.connection)
            .finish_non_exhaustive()
    }
}
