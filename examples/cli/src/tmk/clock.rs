//! `meterwire tmk time`.

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::json;
use tmk_n100::{Error, LocalTime};

use super::write::{self, Password};
use super::{Framing, Target};
use crate::input::value;
use crate::output::Output;

/// The first moment that a calculator's clock can show.
pub const EARLIEST: LocalTime = LocalTime::date(2000, 1, 1);
/// The last.
pub const LATEST: LocalTime = LocalTime::date(2099, 12, 31).at(23, 59, 59);

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show the calculator's local time. This is the default
    Show,
    /// Set the clock, which needs the setup mode
    Set {
        /// Local time, as YYYY-MM-DDTHH:MM:SS [default: this computer's local time]
        #[arg(value_parser = time)]
        time: Option<LocalTime>,

        #[command(flatten)]
        password: Password,
    },
}

/// Reads a time that the clock can show.
pub fn time(text: &str) -> Result<LocalTime> {
    let time = value::time(text)?;
    ensure!(
        time <= LATEST,
        "a calculator's years end with {}",
        LATEST.year
    );
    Ok(time)
}

/// A month, a day or a moment, as `--from` and `--to` take it.
#[derive(Clone, Copy)]
pub struct Period {
    pub first: LocalTime,
    pub last: LocalTime,
    pub is_month: bool,
}

impl Period {
    pub fn read(text: &str) -> Result<Self> {
        let text = text.trim();
        let has_hour = text.contains(['T', ' ']);
        let is_month = !has_hour && text.matches('-').count() == 1;
        let first = if is_month {
            time(&format!("{text}-01"))
                .map_err(|_| anyhow!("expected a month from 2000-01 to 2099-12, or a date"))?
        } else {
            time(text)?
        };
        let day = if is_month {
            first.days_in_month()
        } else {
            first.day
        };
        let last = if has_hour {
            first
        } else {
            LocalTime { day, ..first }.at(23, 59, 59)
        };
        Ok(Self {
            first,
            last,
            is_month,
        })
    }
}

/// This computer's local time.
pub fn now() -> LocalTime {
    LocalTime::from_seconds(chrono::Local::now().naive_local().and_utc().timestamp())
}

pub(super) fn run(
    action: Option<&Action>,
    target: &Target<impl Framing>,
    output: &mut Output,
) -> Result<()> {
    let Some(Action::Set { time, password }) = action else {
        return target.with_calculator(output, |calculator, output| {
            output.value(&json!({ "time": calculator.time()? }))
        });
    };
    let entry = password.entry()?;
    target.with_calculator(output, |calculator, output| {
        write::enter(entry, calculator)?;
        // Opening a slow line takes seconds, so a read does that before the time is taken.
        if time.is_none()
            && let Err(error) = calculator.identify()
            && !matches!(error, Error::Refused(_))
        {
            return Err(error.into());
        }
        let time = time.unwrap_or_else(now);
        calculator
            .set_time(time)
            .context("cannot set the clock, which needs the setup mode")?;
        output.value(&json!({ "time": time, "result": "written" }))
    })
}
