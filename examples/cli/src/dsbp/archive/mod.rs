//! `meterwire dsbp archive`.

mod periods;
mod records;

use anyhow::{Error, Result, anyhow, ensure};
use clap::value_parser;
use decast_dsbp::LocalTime;
use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, ErrorCode};
use decast_dsbp::client::Select;
use decast_dsbp::link::{Fault, Transport};

use super::{Meter, connect, names};
use crate::input::value;
use crate::output::{Column, Node, Output, Table};
use crate::{link, usage};

/// How many records are read when none are selected.
const DEFAULT_LAST: u32 = 24;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Period {
    Hourly,
    Daily,
    Monthly,
}

#[derive(clap::Args)]
pub struct Archive {
    /// The archive
    period: Period,

    /// Names or numbers: see `meterwire dsbp list archive-channels`
    #[arg(value_name = "CHANNEL", default_value = "total_volume", value_parser = names::archive_channel)]
    channels: Vec<ArchiveChannelId>,

    /// The newest N records [default: 24]
    #[arg(long, value_name = "N", group = "select", value_parser = value_parser!(u32).range(1..))]
    last: Option<u32>,

    /// Every record
    #[arg(long, group = "select")]
    all: bool,

    /// The records from this place in the ring, to the newest
    #[arg(long, value_name = "I", group = "select")]
    index: Option<u32>,

    /// With --index: this many places
    #[arg(long, value_name = "N", requires = "index", conflicts_with_all = ["last", "all", "from"],
        value_parser = value_parser!(u32).range(1..))]
    count: Option<u32>,

    /// Read by local time, from the period that holds YYYY-MM-DD[THH:MM]
    #[arg(long, value_name = "TIME", group = "select", value_parser = value::time)]
    from: Option<LocalTime>,

    /// With --from: to the period that holds this time [default: the meter's time]
    #[arg(long, value_name = "TIME", requires = "from", conflicts_with_all = ["last", "all", "index"],
        value_parser = End::parse)]
    to: Option<End>,
}

/// The value of `--to`.
#[derive(Clone, Copy)]
struct End {
    time: LocalTime,
    is_date_alone: bool,
}

impl End {
    fn parse(text: &str) -> Result<Self> {
        Ok(Self {
            time: value::time(text)?,
            is_date_alone: !text.trim().contains(['T', ' ']),
        })
    }
}

impl Archive {
    pub fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        let kind = match self.period {
            Period::Hourly => ArchiveKind::Hourly,
            Period::Daily => ArchiveKind::Daily,
            Period::Monthly => ArchiveKind::Monthly,
        };
        let mut channels = self.channels.iter().enumerate();
        if channels.any(|(place, channel)| self.channels[..place].contains(channel)) {
            return Err(usage::error("a channel is given twice"));
        }
        if let (Some(from), Some(to)) = (self.from, self.to) {
            if kind.periods(from, to.time) == 0 {
                return Err(usage::error("--to is before --from"));
            }
            if kind == ArchiveKind::Hourly && to.is_date_alone {
                let whole_day = to.time.at(23, 0, 0);
                output.note(format_args!(
                    "--to ends at 00:00 of that date; for the whole day, give --to {whole_day}"
                ));
            }
        }
        let mut job = Job {
            meter: connect(link)?,
            kind,
            asked: &self.channels,
            present: self.channels.clone(),
            has_unsearched: false,
            notes: Vec::new(),
        };
        let outcome = match self.from {
            Some(from) => self.by_time(&mut job, from, output),
            None => job.print_places(self.select(), output),
        };
        if job.has_unsearched {
            job.notes.push(
                "the meter gave nothing for periods older than its ring reaches without gaps; \
                 records may remain there: ask for one period with --from TIME --to TIME"
                    .into(),
            );
        }
        job.notes.iter().for_each(|note| output.note(note));
        outcome
    }

    fn select(&self) -> Select {
        match (self.index, self.count) {
            (Some(index), Some(count)) => Select::Range { index, count },
            (Some(index), None) => Select::From(index),
            _ if self.all => Select::All,
            _ => Select::Last(self.last.unwrap_or(DEFAULT_LAST)),
        }
    }

    fn by_time(&self, job: &mut Job<'_>, from: LocalTime, output: &mut Output) -> Result<()> {
        let to = self.to.map_or_else(|| job.meter.time(), |to| Ok(to.time))?;
        if self.channels.iter().any(|channel| channel.mask().is_none()) {
            return job.print_span(from, to, output);
        }
        let columns = job.columns(&["time"], &[]);
        output.table(columns, |table| job.print_periods(from, to, table))
    }
}

/// One read of an archive. A channel that the meter lacks is reported, and keeps its empty column.
struct Job<'a> {
    meter: Meter,
    kind: ArchiveKind,
    asked: &'a [ArchiveChannelId],
    /// Those of the channels that have not been found missing.
    present: Vec<ArchiveChannelId>,
    /// Whether a read by time has passed over periods that may have records.
    has_unsearched: bool,
    /// They follow the rows.
    notes: Vec<String>,
}

impl Job<'_> {
    fn columns(&self, first: &[&str], last: &[&str]) -> Vec<Column> {
        let channels = self.asked.iter().map(|&channel| {
            let unit = channel.info().map_or("", |info| info.format.unit);
            Column::new(name(channel)).unit(unit)
        });
        let named = |names: &[&str]| Vec::from_iter(names.iter().copied().map(Column::new));
        let columns = named(first).into_iter().chain(channels);
        columns.chain(named(last)).collect()
    }

    /// Reports a channel, and goes on without it if any is left.
    fn give_up(
        &mut self,
        channel: ArchiveChannelId,
        why: &str,
        table: &mut Table<'_>,
    ) -> Result<()> {
        let error = anyhow!("{}: {why}", name(channel));
        self.present.retain(|&other| other != channel);
        ensure!(!self.present.is_empty(), error);
        table.error(&error);
        Ok(())
    }

    fn give_up_missing(&mut self, channel: ArchiveChannelId, table: &mut Table<'_>) -> Result<()> {
        let why = Fault::Refused(ErrorCode::NoSuchChannel).to_string();
        self.give_up(channel, &why, table)
    }
}

/// A cell for each channel that was `asked` for, given those that have a value.
fn cells(asked: &[ArchiveChannelId], values: &[(ArchiveChannelId, Node)]) -> Result<Vec<Node>> {
    let cell = |channel: &ArchiveChannelId| {
        let value = values.iter().find(|(other, _)| other == channel);
        value.map_or_else(no_data, |(_, cell)| Ok(cell.clone()))
    };
    asked.iter().map(cell).collect()
}

fn no_data() -> Result<Node> {
    Ok(Node::of(&None::<u32>)?)
}

fn name(channel: ArchiveChannelId) -> String {
    let info = channel.info();
    info.map_or_else(|| format!("channel_{}", channel.0), |info| info.name.into())
}

/// The meter's refusal, if that is what `error` is.
fn refusal(error: &Error) -> Option<ErrorCode> {
    match error.downcast_ref::<decast_dsbp::Error<<link::Link as Transport>::Error>>()? {
        decast_dsbp::Error::Refused(code) => Some(*code),
        _ => None,
    }
}
