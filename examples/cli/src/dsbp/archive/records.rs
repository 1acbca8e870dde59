//! Rows that are whole records, read with function 0x10.

use anyhow::{Result, bail};
use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, ErrorCode};
use decast_dsbp::client::Select;
use decast_dsbp::message::ArchiveRecord;
use decast_dsbp::{Error, LocalTime, UtcTime};

use super::{Job, cells, no_data, refusal};
use crate::dsbp::complete;
use crate::output::{Node, Output, Table};

/// What is remarkable in a run of records.
struct Tally {
    kind: ArchiveKind,
    empty: u32,
    undated: u32,
    jumps: u32,
    first_jump: Option<(UtcTime, UtcTime)>,
    previous: Option<UtcTime>,
}

impl Tally {
    fn new(kind: ArchiveKind) -> Self {
        Self {
            kind,
            empty: 0,
            undated: 0,
            jumps: 0,
            first_jump: None,
            previous: None,
        }
    }

    fn add(&mut self, record: &ArchiveRecord<'_, '_>, zone: Option<i16>) {
        self.empty += u32::from(record.is_empty());
        self.undated += u32::from(record.time.is_none() && !record.is_empty());
        let local = |time: UtcTime| time.to_local(zone.unwrap_or(0));
        if let (Some(earlier), Some(later)) = (self.previous, record.time)
            && self.kind.periods(local(earlier), local(later)) != 2
        {
            self.jumps += 1;
            self.first_jump.get_or_insert((earlier, later));
        }
        self.previous = record.time;
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let counts = [
            ("places without a record", self.empty),
            ("records without a real time", self.undated),
        ];
        let counts = counts.into_iter().filter(|&(_, count)| count > 0);
        let jump = self.first_jump.map(|(from, to)| {
            format!(
                "jumps in the dates: {}, the first from {from} to {to}",
                self.jumps
            )
        });
        counts
            .map(|(what, count)| format!("{what}: {count}"))
            .chain(jump)
    }
}

fn values(asked: &[ArchiveChannelId], record: &ArchiveRecord<'_, '_>) -> Result<Vec<Node>> {
    let mut values = Vec::new();
    for reading in record.readings.clone() {
        values.push((reading.channel, Node::of(&reading.value())?));
    }
    cells(asked, &values)
}

impl Job<'_> {
    /// Prints `index`, `time` in UTC, the channels and `local_time`.
    pub(super) fn print_places(&mut self, select: Select, output: &mut Output) -> Result<()> {
        let zone = match self.meter.zone() {
            Err(error @ (Error::Refused(_) | Error::Malformed(_) | Error::Timeout { .. })) => {
                self.notes
                    .push(format!("the meter's zone is unknown: {error}"));
                None
            }
            zone => zone?,
        };
        let columns = self.columns(&["index", "time"], &["local_time"]);
        output.table(columns, |table| {
            let read = |job: &mut Self, table: &mut Table<'_>| job.places(select, zone, table);
            if self.read_by_index(read, table)? {
                return Ok(());
            }
            let count = match select {
                Select::All => u32::MAX,
                Select::Last(count) => count,
                _ => {
                    bail!("the meter's firmware cannot read by index: use --last, --all or --from")
                }
            };
            for row in self.newest_periods(count, table)? {
                let utc = zone.and_then(|zone| row.time.to_utc(zone));
                let mut line = vec![no_data()?, Node::of(&utc)?];
                line.extend(cells(self.asked, &row.values)?);
                line.push(Node::of(&row.time)?);
                table.row(line)?;
            }
            Ok(())
        })
    }

    fn places(&mut self, select: Select, zone: Option<i16>, table: &mut Table<'_>) -> Result<()> {
        let mut records = self
            .meter
            .archive_by_index(self.kind, &self.present, select);
        let mut tally = Tally::new(self.kind);
        while let Some(record) = records.next()? {
            tally.add(&record, zone);
            if !record.is_empty() {
                let local = record
                    .time
                    .zip(zone)
                    .map(|(time, zone)| time.to_local(zone));
                let mut line = vec![Node::of(&record.index)?, Node::of(&record.time)?];
                line.extend(values(self.asked, &record)?);
                line.push(Node::of(&local)?);
                table.row(line)?;
            }
            table.progress(records.progress());
        }
        self.notes.extend(tally.notes());
        complete(records.gap())
    }

    /// Prints local `time`, as a read by time does, then the channels, `index` and `utc`.
    pub(super) fn print_span(
        &mut self,
        from: LocalTime,
        to: LocalTime,
        output: &mut Output,
    ) -> Result<()> {
        let columns = self.columns(&["time"], &["index", "utc"]);
        output.table(columns, |table| {
            let read = |job: &mut Self, table: &mut Table<'_>| job.span(from, to, table);
            if self.kind.periods(from, to) == 0 || self.read_by_index(read, table)? {
                return Ok(());
            }
            self.print_periods(from, to, table)
        })
    }

    fn span(&mut self, from: LocalTime, to: LocalTime, table: &mut Table<'_>) -> Result<()> {
        let zone = self.meter.zone()?;
        let mut records = self
            .meter
            .archive_between(self.kind, &self.present, from, to);
        let mut tally = Tally::new(self.kind);
        let mut count = 0;
        while let Some(record) = records.next()? {
            tally.add(&record, zone);
            let local = record.time.map(|time| time.to_local(zone.unwrap_or(0)));
            let mut line = vec![Node::of(&local)?];
            line.extend(values(self.asked, &record)?);
            line.extend([Node::of(&record.index)?, Node::of(&record.time)?]);
            table.row(line)?;
            table.progress(records.progress());
            count += 1;
        }
        self.notes.extend(tally.notes());
        let periods = self.kind.periods(from, to);
        if count != periods {
            self.notes.push(format!(
                "the span has {periods} periods, and {count} records"
            ));
        }
        if zone.is_none() {
            self.notes
                .push("the meter has no zone, so its local time is taken to be UTC".into());
        }
        complete(records.gap())
    }

    /// Runs `read` with the channels that the meter has. If its firmware cannot read by index, it
    /// gives `false`, and leaves the channels that can be read by time.
    fn read_by_index(
        &mut self,
        read: impl Fn(&mut Self, &mut Table<'_>) -> Result<()>,
        table: &mut Table<'_>,
    ) -> Result<bool> {
        let Err(error) = read(self, table) else {
            return Ok(true);
        };
        match refusal(&error) {
            Some(ErrorCode::NoSuchChannel) => {
                let mut walk = self.meter.missing_archive_channels(self.kind, self.asked);
                let missing = std::iter::from_fn(|| walk.next().transpose());
                let missing = missing.collect::<Result<Vec<_>, _>>()?;
                if missing.is_empty() {
                    return Err(error);
                }
                for channel in missing {
                    self.give_up_missing(channel, table)?;
                }
                read(self, table).map(|()| true)
            }
            // Without the parameters of its ring, an archive may still be read by time.
            Some(ErrorCode::UnknownFunction | ErrorCode::NoSuchParameter) => {
                let why = "the meter's firmware cannot read by index, and by time it gives only \
                           channels 1 to 32";
                for &channel in self.asked.iter().filter(|channel| channel.mask().is_none()) {
                    self.give_up(channel, why, table)?;
                }
                Ok(false)
            }
            _ => Err(error),
        }
    }
}
