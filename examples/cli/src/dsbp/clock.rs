//! `meterwire dsbp time`.

use std::time::SystemTime;

use anyhow::{Context, Result};
use decast_dsbp::LocalTime;
use decast_dsbp::client::CorrectTime;
use serde_json::json;

use super::{Meter, outcome};
use crate::input::value;
use crate::output::Output;

const NEEDS_ZONE: &str = "without a TIME, the meter's time zone must be read";

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show the meter's local time. This is the default
    Show,
    /// Set the clock
    Set(Target),
    /// Move the clock by up to 60 seconds, which a meter allows once a day
    Correct(Target),
}

#[derive(clap::Args)]
pub struct Target {
    /// Local time, as YYYY-MM-DDTHH:MM:SS [default: this computer's time, in the meter's zone]
    #[arg(value_parser = value::time)]
    time: Option<LocalTime>,
}

impl Target {
    /// The time and its milliseconds. The computer's is taken last, after the zone has been read.
    fn resolve(&self, meter: &mut Meter) -> Result<(LocalTime, Option<u16>)> {
        if let Some(time) = self.time {
            return Ok((time, None));
        }
        let zone = meter.zone().context(NEEDS_ZONE)?;
        let zone = zone.context("the meter has none").context(NEEDS_ZONE)?;
        let utc = SystemTime::UNIX_EPOCH.elapsed()?;
        let seconds = i64::try_from(utc.as_secs())? + i64::from(zone) * 60;
        let millis = utc.subsec_millis().try_into()?;
        Ok((LocalTime::from_seconds(seconds), Some(millis)))
    }
}

pub fn run(action: Option<&Action>, meter: &mut Meter, output: &mut Output) -> Result<()> {
    match action {
        None | Some(Action::Show) => output.value(&json!({ "time": meter.time()? })),
        Some(Action::Set(target)) => {
            let (time, _) = target.resolve(meter)?;
            meter.set_time(time)?;
            output.value(&json!({ "time": time, "result": outcome(meter) }))
        }
        Some(Action::Correct(target)) => {
            let (time, millis) = target.resolve(meter)?;
            let mut task = CorrectTime::new(time);
            if let Some(millis) = millis {
                task = task.with_millis(millis);
            }
            output.value(&meter.run(task)?)
        }
    }
}
