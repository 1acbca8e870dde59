//! Reads a trace line by line, and pairs each reply with its request. It does no I/O.

use std::collections::VecDeque;

use anyhow::{Context, Error, Result, bail, ensure};
use chrono::TimeDelta;
use common_wire::link::{EventKind, Reason};

use super::format::{self, Entry, Framing, Header};
use crate::output::{Field, Node, field};

/// How many requests back a late reply's own is looked for. Altey's numbers repeat after 256.
const REMEMBERED_REQUESTS: usize = 64;

/// Explains one protocol's frames, whose direction is known.
pub trait Decoder {
    /// The protocol, as the command line names it.
    fn protocol(&self) -> &'static str;

    /// Takes the header of the frames that follow, or refuses it.
    fn begin(&mut self, header: &Header) -> Result<()> {
        ensure!(
            header.framing == Framing::Serial,
            "{} has no framing {}",
            self.protocol(),
            header.framing.name()
        );
        Ok(())
    }

    fn request(&self, bytes: &[u8]) -> Result<Vec<Field>>;

    /// Fails unless `bytes` are a sound reply to `request`.
    fn reply(&self, request: &[u8], bytes: &[u8]) -> Result<Vec<Field>>;

    /// Whether a reply repeats an id of `request`, and so fits no other.
    fn has_id(&self, request: &[u8]) -> bool;

    /// Explains a frame that a device sends without being asked, if `bytes` are one.
    fn unasked(&self, _bytes: &[u8]) -> Option<Vec<Field>> {
        None
    }
}

/// What a line of a trace gives.
pub enum Explained {
    /// A header, a comment or an empty line.
    Nothing,
    /// Text above the header, such as a message that the trace was pasted into.
    Preamble,
    Event(Node),
    /// The line, or its frame, is damaged. The lines after it can still be read.
    Damaged(Error),
}

struct Request {
    line: usize,
    /// `None` if it is masked.
    frame: Option<Vec<u8>>,
}

/// The state between the lines of a trace.
pub struct Reader<D> {
    decoder: D,
    header: Option<Header>,
    /// The latest requests, newest first.
    requests: VecDeque<Request>,
    /// Whether the newest of them still awaits its reply.
    is_awaiting: bool,
}

impl<D: Decoder> Reader<D> {
    pub fn new(decoder: D) -> Self {
        Self {
            decoder,
            header: None,
            requests: VecDeque::new(),
            is_awaiting: false,
        }
    }

    /// Takes the next line, whose `number` counts from 1. An error means that the trace cannot be read.
    pub fn line(&mut self, number: usize, text: &str) -> Result<Explained> {
        let place = || format!("line {number}");
        if format::is_blank(text) {
            return Ok(Explained::Nothing);
        }
        if Header::begins(text) {
            self.begin(text).with_context(place)?;
            return Ok(Explained::Nothing);
        }
        match self.header {
            Some(_) => {}
            None if Entry::begins(text) => bail!(
                "line {number} is an event of a trace, but the line `meterwire trace …` is missing above it"
            ),
            None => return Ok(Explained::Preamble),
        }
        match Entry::parse(text).and_then(|entry| self.event(number, &entry)) {
            Ok(fields) => Ok(Explained::Event(Node::Struct("", fields))),
            Err(error) => {
                // It may have been a request, whose reply would pass for that of the one before.
                self.is_awaiting = false;
                Ok(Explained::Damaged(error.context(place())))
            }
        }
    }

    fn begin(&mut self, text: &str) -> Result<()> {
        let header = Header::parse(text)?;
        ensure!(
            header.protocol == self.decoder.protocol(),
            "this is a trace of {0}, not of {1}: use `meterwire decode {0}`",
            header.protocol,
            self.decoder.protocol()
        );
        self.decoder.begin(&header)?;
        self.header = Some(header);
        self.requests.clear();
        self.is_awaiting = false;
        Ok(())
    }

    fn event(&mut self, line: usize, entry: &Entry) -> Result<Vec<Field>> {
        let elapsed = TimeDelta::milliseconds(entry.millis as i64);
        let time = (self.header.as_ref()).and_then(|it| it.start.checked_add_signed(elapsed));
        let is_outgoing = entry.kind.is_outgoing();
        let mut fields = vec![
            field("line", &line)?,
            field("time", &time.map(format::timestamp))?,
            field("direction", &if is_outgoing { "out" } else { "in" })?,
            field("kind", &entry.kind.name())?,
        ];
        if let Some(meaning) = meaning(entry.kind) {
            fields.push(field("meaning", &meaning)?);
        }
        if !entry.bytes.is_empty() {
            fields.push(field("bytes", &entry.hex())?);
        }
        let frame = entry.frame();
        if frame.is_none() {
            fields.push(field("masked", &true)?);
        }
        let frame = frame.as_deref();
        fields.extend(match entry.kind {
            _ if is_outgoing => self.request(line, frame)?,
            EventKind::Received => {
                let fields = self.reply(frame)?;
                self.is_awaiting = false;
                fields
            }
            EventKind::PassedOver(Reason::Busy) => self.reply(frame)?,
            EventKind::PassedOver(Reason::Stale) => self.late_reply(frame).unwrap_or_default(),
            _ => Vec::new(),
        });
        Ok(fields)
    }

    fn request(&mut self, line: usize, frame: Option<&[u8]>) -> Result<Vec<Field>> {
        let fields = frame.map_or(Ok(Vec::new()), |frame| self.decoder.request(frame))?;
        self.requests.truncate(REMEMBERED_REQUESTS - 1);
        self.requests.push_front(Request {
            line,
            frame: frame.map(Vec::from),
        });
        self.is_awaiting = true;
        Ok(fields)
    }

    fn reply(&self, frame: Option<&[u8]>) -> Result<Vec<Field>> {
        if let Some(fields) = frame.and_then(|frame| self.decoder.unasked(frame)) {
            return Ok(fields);
        }
        let Some(request) = self.requests.front().filter(|_| self.is_awaiting) else {
            return Ok(vec![field("note", &"its request is not in the trace")?]);
        };
        let mut fields = vec![field("request_line", &request.line)?];
        if let (Some(asked), Some(frame)) = (&request.frame, frame) {
            fields.extend(self.decoder.reply(asked, frame)?);
        }
        Ok(fields)
    }

    /// Only an id tells whose a late reply is. Without one, its values would be a guess.
    fn late_reply(&self, frame: Option<&[u8]>) -> Option<Vec<Field>> {
        self.requests.iter().find_map(|request| {
            let asked = request.frame.as_deref();
            let asked = asked.filter(|asked| self.decoder.has_id(asked))?;
            let mut fields = self.decoder.reply(asked, frame?).ok()?;
            fields.insert(0, field("request_line", &request.line).ok()?);
            Some(fields)
        })
    }
}

fn meaning(kind: EventKind) -> Option<&'static str> {
    Some(match kind {
        EventKind::Resent => "the request is sent again",
        EventKind::Fence => "a short read, whose reply shows that all older replies have passed",
        EventKind::PassedOver(Reason::Echo) => "passed over: a copy of what was sent",
        EventKind::PassedOver(Reason::Noise) => "passed over: no sound frame of this device",
        EventKind::PassedOver(Reason::Stale) => {
            "passed over: a late or doubled reply, or one to another master"
        }
        EventKind::PassedOver(Reason::Busy) => "passed over: the device is busy",
        EventKind::PassedOver(Reason::Rival) => {
            "passed over: a second, different reply, so another master uses the line"
        }
        EventKind::PassedOver(Reason::OtherDevice) => "passed over: another device's frame",
        EventKind::TimedOut => "no reply came in time",
        EventKind::Disconnected => "the connection is lost",
        _ => return None,
    })
}
