//! The application's requests, from when they are queued until they are answered.

use core::fmt;

use common_wire::BuildError;
use common_wire::link::Instant;

use super::Timing;
use crate::message::{Builder, ChannelPacket, Record, Records};

/// The most requests that wait at once.
pub(super) const MAX_REQUESTS: usize = 16;

/// Names a queued request, so that its reply can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ticket(u32);

/// All that a reply says of its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Read(u16),
    Write(u16),
    ChannelSetup,
}

#[derive(Clone, Copy, Debug)]
struct Request {
    ticket: Ticket,
    subject: Subject,
    len: usize,
    tries: u8,
    /// When its last try times out.
    deadline: Instant,
}

/// What is due of a request.
pub(super) enum Due<'a> {
    Send(Ticket, Record<'a>),
    GiveUp(Ticket),
}

/// Requests in order, with their records one after another in `N` bytes.
#[derive(Clone)]
pub(super) struct Queue<const N: usize> {
    requests: heapless::Vec<Request, MAX_REQUESTS>,
    next_ticket: u32,
    bytes: [u8; N],
}

impl<const N: usize> Queue<N> {
    pub const fn new() -> Self {
        Self {
            requests: heapless::Vec::new(),
            next_ticket: 0,
            bytes: [0; N],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.requests.is_empty()
    }

    /// Whether a write of parameter `number` is open.
    pub fn writes(&self, number: u16) -> bool {
        self.requests
            .iter()
            .any(|request| request.subject == Subject::Write(number))
    }

    /// Whether a write of parameter `number` has yet to be sent.
    pub fn holds_back(&self, number: u16) -> bool {
        self.requests
            .iter()
            .any(|request| request.tries == 0 && request.subject == Subject::Write(number))
    }

    /// Queues the one record that `build` adds.
    pub fn push(
        &mut self,
        build: impl FnOnce(&mut Builder<'_>) -> Result<(), BuildError>,
    ) -> Result<Ticket, BuildError> {
        let used = self.requests.iter().map(|request| request.len).sum();
        let mut builder = Builder::new(self.bytes.get_mut(used..).unwrap_or_default());
        build(&mut builder).map_err(|error| error.within(used))?;
        let subject = match Records::parse(builder.payload())
            .ok()
            .and_then(|mut records| records.next())
        {
            Some(Record::Read(read)) => Subject::Read(read.number),
            Some(Record::Write { setting, .. }) => Subject::Write(setting.number),
            Some(Record::Channel(ChannelPacket::Setup(_))) => Subject::ChannelSetup,
            _ => {
                return Err(BuildError::Invalid(
                    "only a read, a write or a channel setup can be queued",
                ));
            }
        };
        let ticket = Ticket(self.next_ticket);
        let request = Request {
            ticket,
            subject,
            len: builder.payload().len(),
            tries: 0,
            deadline: Instant::default(),
        };
        self.requests
            .push(request)
            .map_err(|_| BuildError::OutOfRange {
                field: "the number of waiting requests",
                min: 0,
                max: MAX_REQUESTS as i64,
            })?;
        self.next_ticket = self.next_ticket.wrapping_add(1);
        Ok(ticket)
    }

    /// The first request that needs attention.
    ///
    /// Replies say only their parameter, so a request waits while an earlier one about the same
    /// parameter is open, and so do all after it, to keep their order.
    pub fn due(&self, now: Instant, timing: &Timing) -> Option<Due<'_>> {
        let mut start = 0;
        for (index, request) in self.requests.iter().enumerate() {
            let bytes = self.bytes.get(start..start + request.len)?;
            start += request.len;
            let tries = if matches!(request.subject, Subject::Write(_)) {
                1
            } else {
                timing.retries.saturating_add(1)
            };
            if request.tries == 0
                && self
                    .requests
                    .iter()
                    .take(index)
                    .any(|earlier| earlier.subject.number() == request.subject.number())
            {
                return None;
            } else if request.tries == 0
                || (request.tries < tries && now.has_reached(request.deadline))
            {
                return Some(Due::Send(
                    request.ticket,
                    Records::parse(bytes).ok()?.next()?,
                ));
            } else if now.has_reached(request.deadline) {
                return Some(Due::GiveUp(request.ticket));
            }
        }
        None
    }

    pub fn sent(&mut self, ticket: Ticket, deadline: Instant) {
        for request in self
            .requests
            .iter_mut()
            .filter(|request| request.ticket == ticket)
        {
            (request.tries, request.deadline) = (request.tries.saturating_add(1), deadline);
        }
    }

    /// How long it is until a request that is out times out.
    pub fn wait_ms(&self, now: Instant) -> Option<u32> {
        self.requests
            .iter()
            .filter(|request| request.tries > 0)
            .map(|request| now.until(request.deadline))
            .min()
    }

    /// Takes out the request that a reply about `subject` answers.
    pub fn answered(&mut self, subject: Subject) -> Option<Ticket> {
        let ticket = self
            .requests
            .iter()
            .find(|request| request.tries > 0 && request.subject == subject)?
            .ticket;
        self.remove(ticket);
        Some(ticket)
    }

    /// Takes a request out, and says what it was about.
    pub fn remove(&mut self, ticket: Ticket) -> Option<Subject> {
        let start: usize = self
            .requests
            .iter()
            .take_while(|request| request.ticket != ticket)
            .map(|request| request.len)
            .sum();
        let Request { len, subject, .. } = *self
            .requests
            .iter()
            .find(|request| request.ticket == ticket)?;
        self.requests.retain(|request| request.ticket != ticket);
        // Zeros move in behind, since the request may have held a password.
        let cells = core::cell::Cell::from_mut(&mut self.bytes[..]).as_slice_of_cells();
        let later = cells
            .iter()
            .skip(start + len)
            .map(core::cell::Cell::get)
            .chain(core::iter::repeat(0));
        cells
            .iter()
            .skip(start)
            .zip(later)
            .for_each(|(to, from)| to.set(from));
        Some(subject)
    }
}

impl Subject {
    fn number(self) -> Option<u16> {
        match self {
            Self::Read(number) | Self::Write(number) => Some(number),
            Self::ChannelSetup => None,
        }
    }
}

/// Leaves out the records, which may hold a password.
impl<const N: usize> fmt::Debug for Queue<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.requests.iter().map(|request| request.subject))
            .finish()
    }
}
