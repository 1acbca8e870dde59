//! `meterwire altey time`.

use altey_modbus::Quantity;
use altey_modbus::catalog::Timestamp;
use altey_modbus::message::{ReadDaylightSaving, RelayTime};
use anyhow::{Context, Result, ensure};
use chrono::{DateTime, Utc};

use super::{Relay, Target};
use crate::output::{Node, Output, field};

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show the relay's time. This is the default
    Show,
    /// Set the clock
    Set {
        /// The moment, with its zone, as in 2024-05-01T12:00:00Z [default: now]
        #[arg(value_parser = moment)]
        time: Option<Timestamp>,

        /// How far the relay's standard time is ahead of UTC [default: as it is]
        #[arg(long, value_name = "MINUTES", allow_negative_numbers = true,
            value_parser = clap::value_parser!(i16).range(-1439..=1439))]
        offset: Option<i16>,
    },
    /// Show the daylight-saving rule
    DaylightSaving,
}

fn moment(text: &str) -> Result<Timestamp> {
    let time = DateTime::parse_from_rfc3339(text).ok();
    timestamp(
        time.context("expected YYYY-MM-DDTHH:MM:SS, then Z or a zone such as +03:00")?
            .into(),
    )
}

fn timestamp(time: DateTime<Utc>) -> Result<Timestamp> {
    let milliseconds = time.timestamp_millis().try_into().ok();
    milliseconds
        .map(Timestamp)
        .context("a relay's time starts with 1970")
}

pub fn run(action: Option<&Action>, target: &Target, output: &mut Output) -> Result<()> {
    let mut relay = target.connect()?;
    match action {
        None | Some(Action::Show) => print(relay.time()?, output),
        Some(Action::DaylightSaving) => output.value(&relay.request(ReadDaylightSaving)?),
        Some(Action::Set { time, offset }) => {
            let offset = Quantity::new(offset.map_or_else(|| standard_offset(&mut relay), Ok)?);
            let utc = time.map_or_else(|| timestamp(Utc::now()), Ok)?;
            relay
                .set_time(RelayTime { utc, offset })
                .context("cannot set the clock")?;
            let fields = vec![
                field("utc", &utc)?,
                field("offset_minutes", &offset.raw())?,
                field("result", &"written")?,
            ];
            output.node(&Node::Struct("", fields))
        }
    }
}

/// The offset that a relay reports may include summer time, which must not be written back.
fn standard_offset(relay: &mut Relay) -> Result<i16> {
    let rule = relay
        .request(ReadDaylightSaving)
        .context("cannot tell the standard offset; give --offset MINUTES")?;
    ensure!(
        rule.shift.raw() == 0,
        "the relay keeps daylight saving, so give its standard offset with --offset MINUTES"
    );
    Ok(relay.time()?.offset.raw())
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
