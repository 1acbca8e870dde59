//! `meterwire altey time`.

use std::time::Instant;

use altey_modbus::catalog::{Timestamp, Weekday};
use altey_modbus::message::{DaylightSaving, Moment, ReadDaylightSaving, RelayTime};
use altey_modbus::{Error, Quantity};
use anyhow::{Context, Result, anyhow, bail};
use chrono::{DateTime, Month, NaiveTime, Timelike, Utc};

use super::{Relay, Target, fields_of};
use crate::output::{Node, Output, field};
use crate::usage;

/// The start of the year 2000. No relay is older.
const EARLIEST_LIKELY: Timestamp = Timestamp(946_684_800_000);

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show the relay's time, whose offset includes summer time. This is the default
    Show,
    /// Set the clock, and read it back
    Set {
        /// The moment, with its zone, as in 2024-05-01T12:00:00Z [default: now]
        #[arg(value_parser = moment)]
        time: Option<Timestamp>,

        /// How far the relay's standard time is ahead of UTC: the zone alone, without the summer time
        /// that `show` includes [default: as it is]
        #[arg(long, value_name = "MINUTES", allow_negative_numbers = true,
            value_parser = clap::value_parser!(i16).range(-1439..=1439))]
        offset: Option<i16>,
    },
    /// Show or set the daylight-saving rule
    DaylightSaving {
        #[command(subcommand)]
        change: Option<RuleChange>,
    },
}

#[derive(clap::Subcommand)]
pub enum RuleChange {
    /// Set the rule, and read it back
    Set {
        /// The change to summer time, in local time: last-sun-mar-02:00, 2-mon-apr-02:00,
        /// 21-feb-01:15 or last-feb-00:00
        #[arg(long, value_name = "MOMENT", value_parser = yearly)]
        start: Moment,

        /// The change back, in the same form
        #[arg(long, value_name = "MOMENT", value_parser = yearly)]
        end: Moment,

        /// How far summer time is ahead
        #[arg(long, value_name = "MINUTES", default_value_t = 60, allow_negative_numbers = true,
            value_parser = clap::value_parser!(i16).range(-1439..=1439))]
        shift: i16,
    },
    /// Keep standard time all year
    Off,
}

/// Reads a moment of each year. Spaces may stand for the hyphens.
fn yearly(text: &str) -> Result<Moment> {
    fn read(text: &str) -> Option<Moment> {
        let words: Vec<_> = text.split(['-', ' ']).collect();
        let (day, weekday, month, time) = match words[..] {
            [day, month, time] => (day, Weekday::Any, month, time),
            [day, weekday, month, time] => {
                let number = weekday
                    .parse::<chrono::Weekday>()
                    .ok()?
                    .number_from_monday();
                (day, Weekday::from_code(number as u8), month, time)
            }
            _ => return None,
        };
        let time = NaiveTime::parse_from_str(time, "%H:%M").ok()?;
        Some(Moment {
            month: month.parse::<Month>().ok()?.number_from_month() as u8,
            weekday,
            day: match day.eq_ignore_ascii_case("last") {
                true => 0,
                false => day.parse().ok().filter(|&day| day > 0)?,
            },
            hour: time.hour() as u8,
            minute: time.minute() as u8,
        })
    }
    read(text.trim()).context("expected DAY[-WEEKDAY]-MONTH-HH:MM, as in last-sun-mar-02:00")
}

/// Reads a time with its zone.
pub fn moment(text: &str) -> Result<Timestamp> {
    let time = DateTime::parse_from_rfc3339(text).ok();
    timestamp(
        time.context("expected YYYY-MM-DDTHH:MM:SS, then Z or a zone such as +03:00")?
            .into(),
    )
}

fn timestamp(time: DateTime<Utc>) -> Result<Timestamp> {
    let milliseconds = time.timestamp_millis().try_into().ok();
    milliseconds
        .and_then(|milliseconds| Timestamp(milliseconds).valid())
        .context("a relay's time is after the start of 1970")
}

/// The host's time.
pub fn now() -> Result<Timestamp> {
    timestamp(Utc::now())
}

pub fn run(action: Option<&Action>, target: &Target, output: &mut Output) -> Result<()> {
    match action {
        None | Some(Action::Show) => {
            let clock = target.connect()?.time()?;
            if clock.utc < EARLIEST_LIKELY {
                output.note("that is before the year 2000: the clock has probably never been set");
            }
            print(clock, output)
        }
        Some(&Action::Set { time, offset }) => set(&mut target.connect()?, time, offset, output),
        Some(Action::DaylightSaving { change: None }) => {
            output.value(&target.connect()?.request(ReadDaylightSaving)?)
        }
        Some(Action::DaylightSaving {
            change: Some(change),
        }) => set_rule(target, change, output),
    }
}

fn set(
    relay: &mut Relay,
    time: Option<Timestamp>,
    offset: Option<i16>,
    output: &mut Output,
) -> Result<()> {
    // A time that was given runs on from the moment at which it is sent.
    let mut sent_at = None;
    let clock = || match (time, sent_at) {
        (None, _) => now().unwrap_or_default(),
        (Some(time), None) => {
            sent_at = Some(Instant::now());
            time
        }
        (Some(time), Some(sent_at)) => Timestamp(time.0 + sent_at.elapsed().as_millis() as u64),
    };
    let change = match relay.set_clock(offset.map(Quantity::new), clock) {
        Err(Error::Request(why)) if offset.is_none() => bail!("{why} with --offset MINUTES"),
        Err(Error::NotDone) => {
            bail!("the clock was not set: the relay acknowledged, and shows another time or zone")
        }
        change => change.context("cannot set the clock and read it back")?,
    };
    let fields = vec![
        field("utc", &change.sent.utc)?,
        field("offset_minutes", &change.sent.offset.raw())?,
        field("result", &result(change.new.is_some(), output))?,
        field("old_utc", &change.old.map(|old| old.utc))?,
        field("new_utc", &change.new.map(|new| new.utc))?,
    ];
    output.node(&Node::Struct("", fields))
}

fn set_rule(target: &Target, change: &RuleChange, output: &mut Output) -> Result<()> {
    let (mut relay, rule) = match *change {
        RuleChange::Set { start, end, shift } => {
            let shift = Quantity::new(shift);
            let rule = DaylightSaving { start, end, shift };
            rule.check().map_err(usage::error)?;
            (target.connect()?, rule)
        }
        RuleChange::Off => {
            let mut relay = target.connect()?;
            let mut rule = relay.request(ReadDaylightSaving)?;
            rule.shift = Quantity::new(0);
            (relay, rule)
        }
    };
    let held = relay
        .set_daylight_saving(rule)
        .map_err(|error| match error {
            Error::NotDone => {
                anyhow!("the rule was not set: the relay acknowledged, and has another")
            }
            error => anyhow!(error).context("cannot set the rule and read it back"),
        })?;
    let mut fields = fields_of(Node::of(&held.unwrap_or(rule))?);
    fields.push(field("result", &result(held.is_some(), output))?);
    output.node(&Node::Struct("", fields))
}

fn result(is_read_back: bool, output: &Output) -> &'static str {
    if is_read_back {
        return "written";
    }
    output.note("the relay refuses to show it, so it was not read back");
    "acknowledged"
}

pub fn print(clock: RelayTime, output: &mut Output) -> Result<()> {
    let fields = vec![
        field("utc", &clock.utc)?,
        field("local", &clock.local())?,
        field("unix_ms", &clock.utc.0)?,
        field("offset_minutes", &clock.offset.raw())?,
    ];
    output.node(&Node::Struct("", fields))
}
