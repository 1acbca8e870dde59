//! `meterwire dsbp archive` and `journal`.

use anyhow::Result;
use clap::value_parser;
use decast_dsbp::LocalTime;
use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, JournalKind};
use decast_dsbp::client::Select;
use decast_dsbp::link::Progress;
use decast_dsbp::message::ReadArchiveByTime;

use super::{Meter, connect, names};
use crate::input::value;
use crate::output::{Column, Node, Output};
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
        value_parser = value::time)]
    to: Option<LocalTime>,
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
        let Some(from) = self.from else {
            return self.by_index(kind, &mut connect(link)?, output);
        };
        if self.channels.iter().any(|channel| channel.mask().is_none()) {
            return Err(usage::error(
                "only channels 1 to 32 can be read by time: use --last, --index or --all",
            ));
        }
        if self.to.is_some_and(|to| kind.periods(from, to) == 0) {
            return Err(usage::error("--to is before --from"));
        }
        let mut meter = connect(link)?;
        let to = self.to.map_or_else(|| meter.time(), Ok)?;
        self.by_time(kind, from, to, &mut meter, output)
    }

    fn columns(&self, first: &[&str]) -> Vec<Column> {
        let channels = self.channels.iter().map(|channel| match channel.info() {
            Some(info) => Column::new(info.name).unit(info.format.unit),
            None => Column::new(format!("channel_{}", channel.0)),
        });
        let first = first.iter().copied().map(Column::new);
        first.chain(channels).collect()
    }

    fn by_index(&self, kind: ArchiveKind, meter: &mut Meter, output: &mut Output) -> Result<()> {
        let select = match (self.index, self.count) {
            (Some(index), Some(count)) => Select::Range { index, count },
            (Some(index), None) => Select::From(index),
            _ if self.all => Select::All,
            _ => Select::Last(self.last.unwrap_or(DEFAULT_LAST)),
        };
        let mut records = meter.archive_by_index(kind, &self.channels, select);
        let mut empty = 0u32;
        output.table(self.columns(&["index", "time"]), |table| {
            while let Some(record) = records.next()? {
                if let Some(time) = record.time {
                    let mut cells = vec![Node::of(&record.index)?, Node::Text(time.to_string())];
                    for reading in record.readings {
                        cells.push(Node::of(&reading.value())?);
                    }
                    table.row(cells)?;
                } else {
                    empty += 1;
                }
                table.progress(records.progress());
            }
            Ok(())
        })?;
        if empty > 0 {
            output.note(format_args!("places without a record: {empty}"));
        }
        Ok(())
    }

    /// A frame holds one channel, so each frame's worth of periods is read once for each channel.
    fn by_time(
        &self,
        kind: ArchiveKind,
        from: LocalTime,
        to: LocalTime,
        meter: &mut Meter,
        output: &mut Output,
    ) -> Result<()> {
        let (mut done, total) = (0, kind.periods(from, to));
        let after = |time: &LocalTime| Some(kind.period_after(*time));
        let mut periods =
            std::iter::successors(Some(kind.period_of(from)), after).take(total as usize);
        output.table(self.columns(&["time"]), |table| {
            loop {
                let batch = periods.by_ref().take(ReadArchiveByTime::MAX_VALUES);
                let times: Vec<_> = batch.collect();
                let (Some(&start), Some(&end)) = (times.first(), times.last()) else {
                    return Ok(());
                };
                let time_cell = |time: &LocalTime| vec![Node::Text(time.to_string())];
                let mut rows: Vec<_> = times.iter().map(time_cell).collect();
                for &channel in &self.channels {
                    let mut values = meter.archive_by_time(kind, channel, start, end);
                    for row in &mut rows {
                        let value = values.next()?.map(|value| value.reading.value());
                        row.push(Node::of(&value)?);
                    }
                }
                rows.into_iter().try_for_each(|row| table.row(row))?;
                done += times.len() as u32;
                table.progress(Progress { done, total });
            }
        })
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Book {
    Metrological,
    System,
    General,
}

#[derive(clap::Args)]
pub struct Journal {
    /// The journal
    kind: Book,

    /// Only the newest N entries
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    last: Option<u32>,
}

impl Journal {
    pub fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        let mut meter = connect(link)?;
        let mut entries = meter.journal(match self.kind {
            Book::Metrological => JournalKind::Metrological,
            Book::System => JournalKind::System,
            Book::General => JournalKind::General,
        });
        output.table(
            ["time", "code", "data", "event"].map(Column::new),
            |table| {
                for _ in 0..self.last.unwrap_or(u32::MAX) {
                    let Some(entry) = entries.next()? else { break };
                    table.row([
                        Node::Text(entry.time.to_string()),
                        Node::of(&entry.event.code())?,
                        Node::of(&entry.event.data())?,
                        Node::Text(entry.event.to_string()),
                    ])?;
                    table.progress(entries.progress());
                }
                Ok(())
            },
        )
    }
}
