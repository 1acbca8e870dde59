//! `meterwire simulate dsbp`.

use std::time::SystemTime;

use anyhow::Result;
use clap::builder::{PossibleValue, TypedValueParser};
use decast_dsbp::sim::{self, Quirk};
use decast_dsbp::{Address, UtcTime};

use crate::input::list::List;
use crate::{link, usage};

#[derive(clap::Args)]
pub struct Arguments {
    /// The meter's address, in decimal. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "12345678")]
    address: List<Address>,

    /// What the meter holds
    #[arg(long, default_value = "default")]
    profile: Profile,

    /// A state that real meters reach. It may be given several times
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = QuirkParser)]
    quirk: Vec<Quirk>,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Profile {
    /// Every channel, with fixed values for tests
    Default,
    /// A flat's cold water, at this computer's time
    Plausible,
}

/// Each quirk's name and help, and the quirk with its default value.
const QUIRKS: [(&str, &str, Quirk); 15] = [
    (
        "short-replies",
        "A read by time ends at the latest record",
        Quirk::ShortReplies,
    ),
    (
        "max-values",
        "=N: a read by time gives N values at most [default: 24]",
        Quirk::MaxValues(24),
    ),
    (
        "clock-not-set",
        "=BYTE: the clock reads as BYTE six times until it is set [default: 0xFF]",
        Quirk::ClockNotSet(0xFF),
    ),
    (
        "lost-clock-read",
        "The reply to the first read of the clock is lost",
        Quirk::LostClockRead,
    ),
    (
        "old-firmware",
        "Only functions 01, 03 to 06, 0A, 0B and 0D are known",
        Quirk::OldFirmware,
    ),
    ("no-search", "Function 07 is unknown", Quirk::NoSearch),
    (
        "water-meter",
        "There are no channels of heat",
        Quirk::WaterMeter,
    ),
    (
        "buffer",
        "=N: a reply of more than N bytes is refused with error 8 [default: 120]",
        Quirk::Buffer(120),
    ),
    (
        "record-during-read",
        "A record is written during the first read of an archive by index, or of a journal",
        Quirk::RecordDuringRead,
    ),
    (
        "empty-rings",
        "Archives and journals are empty, with the last index 0xFFFFFFFF",
        Quirk::EmptyRings,
    ),
    (
        "short-journal",
        "A journal's reply ends before an empty place",
        Quirk::ShortJournal,
    ),
    (
        "journal-no-data",
        "A read of a journal's empty place is refused with error 12",
        Quirk::JournalNoData,
    ),
    (
        "error-id-zero",
        "Error replies have the id 0",
        Quirk::ErrorIdZero,
    ),
    (
        "wrong-mask",
        "A write by mask is acknowledged for another channel, and not done",
        Quirk::WrongMask,
    ),
    (
        "status-no-data",
        "The channel status holds 0xFFFFFFF0",
        Quirk::StatusNoData,
    ),
];

fn quirk(text: &str) -> Result<Quirk, String> {
    let (name, value) = text
        .split_once('=')
        .map_or((text, None), |(name, value)| (name, Some(value)));
    let Some(&(.., quirk)) = QUIRKS.iter().find(|(known, ..)| *known == name) else {
        return Err(format!(
            "expected one of: {}",
            QUIRKS.map(|(name, ..)| name).join(", ")
        ));
    };
    let Some(value) = value else { return Ok(quirk) };
    let with_value = match quirk {
        Quirk::MaxValues(_) => Quirk::MaxValues,
        Quirk::ClockNotSet(_) => Quirk::ClockNotSet,
        Quirk::Buffer(_) => Quirk::Buffer,
        _ => return Err(format!("{name} takes no value")),
    };
    let value = crate::input::value::integer(value).map(with_value);
    value.ok_or_else(|| format!("{name} takes a number from 0 to 255"))
}

/// Parses with [`quirk`], and lists the names in the help.
#[derive(Clone)]
struct QuirkParser;

impl TypedValueParser for QuirkParser {
    type Value = Quirk;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        text: &std::ffi::OsStr,
    ) -> Result<Quirk, clap::Error> {
        quirk.parse_ref(command, argument, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let value = |(name, help, _): (&'static str, &'static str, Quirk)| {
            PossibleValue::new(name).help(help)
        };
        Some(Box::new(QUIRKS.into_iter().map(value)))
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.address.0.contains(&Address::BROADCAST) {
        return Err(usage::error("no meter has the broadcast address"));
    }
    let now = UtcTime::from_unix(SystemTime::UNIX_EPOCH.elapsed()?.as_secs().try_into()?);
    let meter = |&address: &Address| {
        let mut meter = match arguments.profile {
            Profile::Default => sim::meter(address),
            Profile::Plausible => sim::plausible_at(address, now),
        };
        for &quirk in &arguments.quirk {
            meter.storage().add_quirk(quirk);
        }
        Ok(meter)
    };
    arguments
        .place
        .serve(link::Protocol::Dsbp, &arguments.address, meter)
}
