//! The lines of a trace, to text and back.

use std::fmt;

use anyhow::{Context, Result, anyhow, bail, ensure};
use chrono::{DateTime, SecondsFormat, Utc};
use common_wire::link::{EventKind, Reason};

use crate::input::hex;

/// The version that is written, and the newest that is read.
const VERSION: u32 = 1;

/// The words that a header starts with.
const TITLE: [&str; 2] = ["meterwire", "trace"];

/// What stands for a byte that may belong to a password.
const MASK: &str = "**";

/// Every kind of event in this version.
const KINDS: [EventKind; 12] = [
    EventKind::Sent,
    EventKind::Resent,
    EventKind::Fence,
    EventKind::Received,
    EventKind::PassedOver(Reason::Echo),
    EventKind::PassedOver(Reason::Noise),
    EventKind::PassedOver(Reason::Stale),
    EventKind::PassedOver(Reason::Busy),
    EventKind::PassedOver(Reason::Rival),
    EventKind::PassedOver(Reason::OtherDevice),
    EventKind::TimedOut,
    EventKind::Disconnected,
];

/// What the bytes of a trace's frames are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// The protocol's frames, as its serial line carries them.
    Serial,
    /// The packets of TMK-N100's GPRS mode.
    Gprs,
}

impl Framing {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Serial => "serial",
            Self::Gprs => "gprs",
        }
    }
}

/// The first line of a trace.
#[derive(Clone, Debug)]
pub struct Header {
    /// The protocol, as the command line names it.
    pub protocol: String,
    pub framing: Framing,
    /// The moment from which the events' times count.
    pub start: DateTime<Utc>,
    /// Further `name=value` pairs, which tell people how the line was set up.
    pub settings: Vec<(String, String)>,
}

impl Header {
    /// Whether `line` is a header, of any version.
    pub fn begins(line: &str) -> bool {
        let mut words = words(line);
        TITLE
            .iter()
            .all(|title| (words.next()).is_some_and(|word| word.eq_ignore_ascii_case(title)))
    }

    pub fn parse(line: &str) -> Result<Self> {
        let mut words = words(line).skip(TITLE.len());
        let version = words.next().and_then(|word| word.parse::<u32>().ok());
        match version {
            Some(VERSION) => {}
            Some(newer @ VERSION..) => bail!(
                "this trace has version {newer}, and this program reads version {VERSION}: use a newer meterwire"
            ),
            _ => bail!("the trace's header has no version"),
        }
        let mut settings: Vec<_> = words
            .filter_map(|word| word.split_once('='))
            .map(|(name, value)| (name.to_ascii_lowercase(), value.to_ascii_lowercase()))
            .collect();
        let mut take = |name: &str| {
            let place = settings.iter().position(|(found, _)| found == name);
            let place = place.with_context(|| format!("the trace's header has no {name}="))?;
            anyhow::Ok(settings.remove(place).1)
        };
        let protocol = take("protocol")?;
        let framing = take("framing")?;
        let framing = [Framing::Serial, Framing::Gprs]
            .into_iter()
            .find(|known| known.name() == framing)
            .context("the trace's framing= is neither serial nor gprs")?;
        let start = DateTime::parse_from_rfc3339(&take("start")?)
            .map_err(|_| anyhow!("the trace's start= is no time like 2024-05-01T12:00:00.000Z"))?;
        Ok(Self {
            protocol,
            framing,
            start: start.to_utc(),
            settings,
        })
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {VERSION} protocol={} framing={} start={}",
            TITLE.join(" "),
            self.protocol,
            self.framing.name(),
            timestamp(self.start),
        )?;
        let mut settings = self.settings.iter();
        settings.try_for_each(|(name, value)| write!(f, " {name}={value}"))
    }
}

pub fn timestamp(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Millis, true)
}

/// An event's time, as its line starts.
pub fn seconds(millis: u64) -> String {
    format!("{}.{:03}", millis / 1000, millis % 1000)
}

/// One event's line.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The time since the header's start.
    pub millis: u64,
    pub kind: EventKind,
    /// `None` is a masked byte.
    pub bytes: Vec<Option<u8>>,
}

impl Entry {
    /// Whether `line` has a number and an arrow, as an event does, however damaged the rest is.
    pub fn begins(line: &str) -> bool {
        let mut words = words(line);
        let is_number = |word: &str| word.starts_with(|first: char| first.is_ascii_digit());
        words.next().is_some_and(is_number) && matches!(words.next(), Some("<" | ">"))
    }

    /// Reads a line. No error quotes it, since a stray line may hold a password.
    pub fn parse(line: &str) -> Result<Self> {
        let mut words = words(line);
        let millis = words.next().and_then(millis);
        let millis = millis.context("it does not start with a time in seconds, such as 1.250")?;
        let is_outgoing = match words.next() {
            Some(">") => true,
            Some("<") => false,
            _ => bail!("it has no direction, > or <, after its time"),
        };
        let name = words.next().unwrap_or_default();
        let kind = KINDS
            .into_iter()
            .find(|kind| kind.name().eq_ignore_ascii_case(name))
            .context("it has no known kind of event after its direction")?;
        ensure!(
            kind.is_outgoing() == is_outgoing,
            "its direction does not fit the kind `{}`",
            kind.name()
        );
        let mut bytes = Vec::new();
        for word in words {
            match hex::parse(word) {
                _ if word == MASK => bytes.push(None),
                Ok(group) => bytes.extend(group.into_iter().map(Some)),
                Err(_) => bail!(
                    "byte {} is neither two hex digits nor {MASK}",
                    bytes.len() + 1
                ),
            }
        }
        Ok(Self {
            millis,
            kind,
            bytes,
        })
    }

    /// The bytes, unless any is masked.
    pub fn frame(&self) -> Option<Vec<u8>> {
        self.bytes.iter().copied().collect()
    }

    /// The bytes, as the line has them.
    pub fn hex(&self) -> String {
        let spell = |byte: &Option<u8>| byte.map_or(MASK.into(), |byte| format!("{byte:02X}"));
        self.bytes.iter().map(spell).collect::<Vec<_>>().join(" ")
    }
}

/// Whether `text` is a trace or a part of one, and so no plain hex.
pub fn is_trace(text: &str) -> bool {
    text.lines()
        .any(|line| Header::begins(line) || Entry::begins(line))
}

/// Whether a line is empty or only a comment.
pub fn is_blank(line: &str) -> bool {
    words(line).next().is_none()
}

/// A line's words, up to any comment. Joined files leave byte-order marks among them.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_space = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}');
    let content = line.split('#').next().unwrap_or_default();
    content.split(is_space).filter(|word| !word.is_empty())
}

fn millis(seconds: &str) -> Option<u64> {
    let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, ""));
    let mut digits = whole.bytes().chain(fraction.bytes());
    if fraction.len() > 3 || !digits.all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let whole = u64::from(whole.parse::<u32>().ok()?);
    let fraction = format!("{fraction:0<3}").parse::<u64>().ok()?;
    Some(1000 * whole + fraction)
}
