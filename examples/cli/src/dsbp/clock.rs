//! `meterwire dsbp time`.

use std::time::SystemTime;

use anyhow::{Context, Result};
use decast_dsbp::LocalTime;
use decast_dsbp::catalog::param;
use serde_json::json;

use super::{Meter, outcome};
use crate::input::value;
use crate::output::Output;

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
    fn resolve(&self, meter: &mut Meter) -> Result<LocalTime> {
        if let Some(time) = self.time {
            return Ok(time);
        }
        let zone = meter
            .get(param::TIME_ZONE)
            .context("without a TIME, the meter's time zone must be read")?;
        let utc = i64::try_from(SystemTime::UNIX_EPOCH.elapsed()?.as_secs())?;
        Ok(LocalTime::from_seconds(utc + i64::from(zone.raw()) * 3600))
    }
}

pub fn run(action: Option<&Action>, meter: &mut Meter, output: &mut Output) -> Result<()> {
    match action {
        None | Some(Action::Show) => output.value(&json!({ "time": meter.time()? })),
        Some(Action::Set(target)) => {
            let time = target.resolve(meter)?;
            meter.set_time(time)?;
            output.value(&json!({ "time": time, "result": outcome(meter) }))
        }
        Some(Action::Correct(target)) => {
            let time = target.resolve(meter)?;
            output.value(&meter.correct_time(time)?)
        }
    }
}
