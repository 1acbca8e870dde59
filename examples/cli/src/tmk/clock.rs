//! `meterwire tmk time`.

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tmk_n100::LocalTime;

use super::write::Password;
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

pub(super) fn run(
    action: Option<&Action>,
    target: &Target<impl Framing>,
    output: &mut Output,
) -> Result<()> {
    let Some(Action::Set { time, password }) = action else {
        return output.value(&json!({ "time": target.connect()?.time()? }));
    };
    let mut calculator = password.connect(target)?;
    let time = time.unwrap_or_else(|| {
        LocalTime::from_seconds(chrono::Local::now().naive_local().and_utc().timestamp())
    });
    calculator
        .set_time(time)
        .context("cannot set the clock, which needs the setup mode")?;
    output.value(&json!({ "time": time, "result": "written" }))
}
