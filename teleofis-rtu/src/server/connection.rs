//! One logger's connection, as the server sees it.

use common_crypto::Key;
use common_wire::access::{Readable, Writable};
use common_wire::link::Instant;
use common_wire::{BuildError, Bytes, Codec, UtcTime};

use super::queue::{Due, Queue, Subject};
use super::receipts::Receipts;
use super::{Receipt, Repeat, Ticket};
use crate::catalog::{ArchiveRange, EventCode, Param, ResultCode, param};
use crate::frame::{Frame, Imei, ReceiveError};
use crate::message::{
    Archive, Builder, ChannelPacket, ChannelSetup, Record, Records, Setting, Telemetry,
};

/// How long a server or an updater waits for a logger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Timing {
    /// How long a reply may take. The default is 10 s.
    pub reply_ms: u32,
    /// How often an unanswered read is sent again. A write never is. The default is 3.
    pub retries: u8,
    /// The silence after which a connection is taken for gone. A logger stays for at most 140 s
    /// without a command, or pings every minute, so the default is 150 s.
    pub idle_ms: u32,
}

impl Timing {
    /// The defaults.
    pub const DEFAULT: Self = Self {
        reply_ms: 10_000,
        retries: 3,
        idle_ms: 150_000,
    };
}

impl Default for Timing {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// What a record means to the application.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event<'a> {
    /// The logger's report. The next [`poll`](Connection::poll) acknowledges it, so store it and
    /// queue any requests first.
    Telemetry(Telemetry<'a>),
    /// Stored events. They are acknowledged only after [`stored`](Connection::stored).
    Archive {
        /// The packet.
        archive: Archive<'a>,
        /// What to give to `stored`.
        receipt: Receipt,
        /// Whether it has come before.
        repeat: Repeat,
    },
    /// The reply to a queued request.
    Reply {
        /// The request.
        ticket: Ticket,
        /// Whether it was done.
        result: ResultCode,
        /// The value, if the request was a read.
        setting: Option<Setting<'a>>,
    },
    /// Data from the transparent channel.
    Channel(ChannelPacket<'a>),
    /// A logger that does not send its archive unasked has signed on. The bytes are undocumented.
    Authorization(Bytes<'a>),
    /// Anything else: a late or repeated reply, a refusal to set the clock, a reply to
    /// an [`Updater`](crate::firmware::Updater), or an unknown record.
    Other(Record<'a>),
}

/// What a connection wants next.
#[derive(Debug, PartialEq, Eq)]
pub enum Step<'a> {
    /// Send this frame, as one datagram on UDP, and poll again.
    Send(&'a [u8]),
    /// This request got no reply, and is given up. A write may or may not have been done. Poll again.
    Unanswered(Ticket),
    /// Nothing, until a frame comes, the application acts, or this time is reached.
    Wait(Instant),
    /// The logger has been silent for too long: close the connection.
    Expired,
}

/// How far a request for a range of the archive has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Range {
    None,
    Sending,
    /// The packet with the end marker is yet to be stored.
    Ending(Receipt),
}

/// The server's side of one connection. `N` bytes hold the records of up to 16 waiting requests.
///
/// After a logger's telemetry it sends the acknowledgement, the time, the queued requests and,
/// once those are settled, the end of requests. Each record goes in a frame of its own.
#[derive(Clone, Debug)]
pub struct Connection<const N: usize = 320> {
    /// The timeouts.
    pub timing: Timing,
    imei: Imei,
    key: Key,
    clock: Option<(UtcTime, Instant)>,
    last_heard: Instant,
    is_greeted: bool,
    is_held: bool,
    owes_telemetry_ack: bool,
    owes_authorization: bool,
    owes_time: bool,
    owes_end: bool,
    /// When the reply to our own setting of the clock stops being awaited.
    time_deadline: Option<Instant>,
    range: Range,
    receipts: Receipts,
    queue: Queue<N>,
}

impl Connection {
    /// A connection with the logger that has this IMEI and key.
    pub fn new(imei: Imei, key: Key, now: Instant) -> Self {
        Self::with_capacity(imei, key, now)
    }
}

impl<const N: usize> Connection<N> {
    /// Like [`new`](Connection::new), with `N` bytes for requests.
    pub fn with_capacity(imei: Imei, key: Key, now: Instant) -> Self {
        Self {
            timing: Timing::DEFAULT,
            imei,
            key,
            clock: None,
            last_heard: now,
            is_greeted: false,
            is_held: false,
            owes_telemetry_ack: false,
            owes_authorization: false,
            owes_time: false,
            owes_end: false,
            time_deadline: None,
            range: Range::None,
            receipts: Receipts::default(),
            queue: Queue::new(),
        }
    }

    /// The logger's IMEI.
    pub const fn imei(&self) -> Imei {
        self.imei
    }

    /// Says that it is `utc` at `now`. Without this, the logger's clock is left alone.
    pub fn sync_clock(&mut self, utc: UtcTime, now: Instant) {
        self.clock = Some((utc, now));
    }

    /// Keeps the logger online, by holding back the end of requests, or lets it go.
    ///
    /// Without a transparent channel a logger still leaves after two minutes, unless a request
    /// comes at least every 20 seconds.
    pub fn hold(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    /// Queues a read of `param`.
    pub fn read<T: Codec, A: Readable>(
        &mut self,
        param: Param<T, A>,
    ) -> Result<Ticket, BuildError> {
        self.queue.push(|builder| builder.read(param).map(drop))
    }

    /// Queues a write of `param`. It is sent once.
    pub fn write<T: Codec, A: Writable>(
        &mut self,
        param: Param<T, A>,
        value: T::Value<'_>,
    ) -> Result<Ticket, BuildError> {
        self.queue
            .push(|builder| builder.write(param, value).map(drop))
    }

    /// Queues a read or a write by number, in either form. A value goes unchecked.
    pub fn request(&mut self, record: &Record<'_>) -> Result<Ticket, BuildError> {
        self.queue.push(|builder| builder.push(record).map(drop))
    }

    /// Queues a request for a period of the archive. The logger is kept online until the packet
    /// that ends it has been stored.
    pub fn request_archive(&mut self, range: ArchiveRange) -> Result<Ticket, BuildError> {
        let ticket = self.write(param::ARCHIVE_REQUEST, range)?;
        self.range = Range::Sending;
        Ok(ticket)
    }

    /// Queues the command to stop sending a period of the archive.
    pub fn stop_archive(&mut self) -> Result<Ticket, BuildError> {
        let ticket = self.write(param::ARCHIVE_STOP, 0)?;
        self.range = Range::None;
        Ok(ticket)
    }

    /// Queues the opening or closing of the transparent channel.
    pub fn set_up_channel(&mut self, setup: ChannelSetup) -> Result<Ticket, BuildError> {
        self.queue
            .push(|builder| builder.channel(ChannelPacket::Setup(setup)).map(drop))
    }

    /// Makes a frame for this logger of records that expect no reply, such as channel data.
    pub fn seal<'a>(&self, builder: Builder<'a>) -> Result<&'a [u8], BuildError> {
        builder.encrypt(self.imei, &self.key)
    }

    /// Decrypts and checks a frame. One with another IMEI is refused.
    pub fn open<'a>(&self, frame: Frame<'a>) -> Result<Records<'a>, ReceiveError> {
        frame.open(self.imei, &self.key)
    }

    /// Takes one record of an opened frame, and says what the application must know of it.
    pub fn handle<'a>(&mut self, record: Record<'a>, now: Instant) -> Option<Event<'a>> {
        self.last_heard = now;
        let (subject, result, setting) = match record {
            Record::Telemetry(telemetry) => {
                // A ping from a logger that should be asleep means that the end of requests was lost.
                let is_ping = telemetry.parameters.is_empty();
                (self.is_greeted, self.owes_telemetry_ack, self.owes_end) = (true, true, true);
                self.owes_time |= !is_ping;
                return (!is_ping).then_some(Event::Telemetry(telemetry));
            }
            Record::Authorization(bytes) => {
                (
                    self.is_greeted,
                    self.owes_authorization,
                    self.owes_time,
                    self.owes_end,
                ) = (true, true, true, true);
                return Some(Event::Authorization(bytes));
            }
            Record::Archive(archive) => {
                let receipt = Receipt::of(&archive);
                let repeat = self.receipts.received(receipt);
                // A marker that has come before, or that precedes the request, ends something else.
                if self.range == Range::Sending
                    && repeat == Repeat::No
                    && !self.queue.holds_back(param::ARCHIVE_REQUEST.number())
                    && archive
                        .events
                        .clone()
                        .any(|event| event.code == EventCode::ArchiveEnd)
                {
                    self.range = Range::Ending(receipt);
                }
                return Some(Event::Archive {
                    archive,
                    receipt,
                    repeat,
                });
            }
            Record::WriteReply { number, result, .. } => (Subject::Write(number), result, None),
            Record::ReadReply {
                result, setting, ..
            } => (Subject::Read(setting.number), result, Some(setting)),
            Record::Channel(ChannelPacket::SetupReply { status }) => (
                Subject::ChannelSetup,
                if status == 0 {
                    ResultCode::Done
                } else {
                    ResultCode::Failed
                },
                None,
            ),
            Record::Channel(packet) => return Some(Event::Channel(packet)),
            _ => return Some(Event::Other(record)),
        };
        if subject == Subject::Write(param::TIME.number()) && self.time_deadline.take().is_some() {
            return (result != ResultCode::Done).then_some(Event::Other(record));
        }
        let Some(ticket) = self.queue.answered(subject) else {
            let is_routine = subject == Subject::Write(param::END_OF_REQUESTS.number());
            return (!is_routine).then_some(Event::Other(record));
        };
        if result != ResultCode::Done {
            self.failed(subject);
        }
        Some(Event::Reply {
            ticket,
            result,
            setting,
        })
    }

    /// Stops waiting for a range whose request came to nothing, unless another request follows.
    fn failed(&mut self, subject: Subject) {
        let number = param::ARCHIVE_REQUEST.number();
        if subject == Subject::Write(number) && !self.queue.writes(number) {
            self.range = Range::None;
        }
    }

    /// Says that an archive packet is stored for good, so that the logger may drop it.
    pub fn stored(&mut self, receipt: Receipt) {
        self.receipts.stored(receipt);
        if self.range == Range::Ending(receipt) {
            self.range = Range::None;
        }
    }

    /// Says what to do next, building any frame in `buffer`. If that is too small, nothing is
    /// lost: poll again with a larger one.
    pub fn poll<'a>(&mut self, now: Instant, buffer: &'a mut [u8]) -> Result<Step<'a>, BuildError> {
        let mut builder = Builder::new(buffer);
        let (imei, key) = (self.imei, &self.key);
        let send = |builder: Builder<'a>, owes: &mut bool| {
            builder
                .encrypt(imei, key)
                .inspect(|_| *owes = false)
                .map(Step::Send)
        };
        self.time_deadline = self
            .time_deadline
            .filter(|&deadline| !now.has_reached(deadline));

        // The clock moves along, since a connection may outlast the range of an `Instant`. `until`
        // takes a `now` that is slightly stale for no time at all, not for 49 days.
        if let Some((utc, then)) = &mut self.clock {
            let seconds = then.until(now) / 1000;
            *utc = UtcTime::from_unix(utc.unix().saturating_add(seconds));
            *then = Instant::from_millis(then.millis().wrapping_add(seconds * 1000));
        }

        if self.owes_telemetry_ack {
            builder.telemetry_ack()?;
            return send(builder, &mut self.owes_telemetry_ack);
        }
        if self.owes_authorization {
            builder.push(&Record::Authorization(Bytes::new(&[])))?;
            return send(builder, &mut self.owes_authorization);
        }
        if let Some(packet) = self.receipts.owed() {
            builder.archive_ack(packet)?;
            return send(builder, &mut true).inspect(|_| self.receipts.acknowledged(packet));
        }
        // The application's own write of the time takes the place of ours, whose reply it would get.
        if let (true, Some((utc, _))) = (
            self.owes_time && !self.queue.writes(param::TIME.number()),
            self.clock,
        ) {
            builder.write(param::TIME, utc)?;
            return send(builder, &mut self.owes_time)
                .inspect(|_| self.time_deadline = Some(now.after(self.timing.reply_ms)));
        }
        self.owes_time = false;
        match self
            .queue
            .due(now, &self.timing)
            .filter(|_| self.is_greeted)
        {
            Some(Due::Send(ticket, record)) => {
                builder.push(&record)?;
                return send(builder, &mut true)
                    .inspect(|_| self.queue.sent(ticket, now.after(self.timing.reply_ms)));
            }
            Some(Due::GiveUp(ticket)) => {
                if let Some(subject) = self.queue.remove(ticket) {
                    self.failed(subject);
                }
                return Ok(Step::Unanswered(ticket));
            }
            None => {}
        }
        if self.owes_end && !self.is_held && self.queue.is_empty() && self.range == Range::None {
            builder.write(param::END_OF_REQUESTS, 0)?;
            return send(builder, &mut self.owes_end);
        }
        Ok(
            match self
                .timing
                .idle_ms
                .saturating_sub(self.last_heard.until(now))
            {
                0 => Step::Expired,
                idle_ms => Step::Wait(
                    now.after(
                        self.queue
                            .wait_ms(now)
                            .map_or(idle_ms, |wait_ms| wait_ms.min(idle_ms)),
                    ),
                ),
            },
        )
    }
}
