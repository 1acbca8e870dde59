//! Rows that are periods of local time, read with function 0x06.

use std::iter::successors;

use anyhow::Result;
use decast_dsbp::LocalTime;
use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, ErrorCode, Sample};
use decast_dsbp::link::Progress;
use decast_dsbp::message::ReadArchiveByTime;

use super::{Job, cells, no_data, refusal};
use crate::output::{Node, Table};

/// A frame holds one channel, so each frame's worth of periods is read once for each channel.
const BATCH: usize = ReadArchiveByTime::MAX_VALUES;

/// A period, and the channels that have data in it.
pub(super) struct Row {
    pub time: LocalTime,
    pub values: Vec<(ArchiveChannelId, Node)>,
}

impl Job<'_> {
    fn periods(&self, from: LocalTime) -> impl Iterator<Item = LocalTime> + use<> {
        let kind = self.kind;
        successors(Some(kind.period_of(from)), move |&time| {
            Some(kind.period_after(time))
        })
    }

    /// The rows of a batch, up to the last period that the meter answers for.
    fn batch(
        &mut self,
        start: LocalTime,
        end: LocalTime,
        table: &mut Table<'_>,
    ) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for channel in self.present.clone() {
            match self.add_channel(channel, start, end, &mut rows) {
                Err(error) if refusal(&error) == Some(ErrorCode::NoSuchChannel) => {
                    self.give_up_missing(channel, table)?;
                }
                outcome => outcome?,
            }
        }
        Ok(rows)
    }

    fn add_channel(
        &mut self,
        channel: ArchiveChannelId,
        start: LocalTime,
        end: LocalTime,
        rows: &mut Vec<Row>,
    ) -> Result<()> {
        let mut values = self.meter.archive_by_time(self.kind, channel, start, end);
        for place in 0.. {
            let Some(value) = values.next()? else { break };
            if place == rows.len() {
                rows.push(Row {
                    time: value.time,
                    values: Vec::new(),
                });
            }
            let sample = value.reading.value();
            if sample != Sample::NoData {
                rows[place].values.push((channel, Node::of(&sample)?));
            }
        }
        self.has_unsearched |= values.walk().unsearched() > 0;
        Ok(())
    }

    /// Prints a row for each period, up to the last that the meter answers for.
    pub(super) fn print_periods(
        &mut self,
        from: LocalTime,
        to: LocalTime,
        table: &mut Table<'_>,
    ) -> Result<()> {
        let total = self.kind.periods(from, to);
        let mut to_ask = self.periods(from).take(total as usize);
        let mut to_print = self.periods(from).peekable();
        let (mut done, mut printed, mut with_data) = (0, 0, 0);
        loop {
            let times: Vec<_> = to_ask.by_ref().take(BATCH).collect();
            let (Some(&start), Some(&end)) = (times.first(), times.last()) else {
                break;
            };
            for row in self.batch(start, end, table)? {
                while let Some(time) = to_print.next_if(|&time| time <= row.time) {
                    let values = if time == row.time {
                        &row.values[..]
                    } else {
                        &[]
                    };
                    let mut line = vec![Node::of(&time)?];
                    line.extend(cells(self.asked, values)?);
                    // A span of exact channels has two more columns.
                    line.extend([no_data()?, no_data()?]);
                    table.row(line)?;
                    printed += 1;
                }
                with_data += u32::from(!row.values.is_empty());
            }
            done += times.len() as u32;
            table.progress(Progress { done, total });
        }
        if with_data < printed {
            let blank = printed - with_data;
            self.notes.push(format!("periods without data: {blank}"));
        }
        if let Some(time) = to_print.next().filter(|_| printed < total) {
            let verb = if self.has_unsearched { "gave" } else { "has" };
            self.notes
                .push(format!("the meter {verb} no records from {time} on"));
        }
        Ok(())
    }

    /// The newest `count` periods that have data, oldest first.
    ///
    /// It goes back from the meter's clock, until it has as many as the ring holds or is at the
    /// year 2000. Where that would take thousands of requests, it stops at a gap, and says so.
    pub(super) fn newest_periods(&mut self, count: u32, table: &mut Table<'_>) -> Result<Vec<Row>> {
        let kind = self.kind;
        let now = self.meter.time()?;
        let size = self.meter.archive_size(kind)?;
        let reach = kind.periods_before(now, size.unwrap_or(0));
        let count = count.min(size.unwrap_or(u32::MAX)) as usize;
        let mut end = kind.period_of(now);
        let mut rows = Vec::new();
        loop {
            let start = kind.periods_before(end, BATCH as u32 - 1);
            let found = rows.len();
            let batch = self.batch(start, end, table)?.into_iter().rev();
            rows.extend(batch.filter(|row| !row.values.is_empty()));
            end = kind.periods_before(start, 1);
            let is_complete = rows.len() >= count || end == start;
            let is_costly = kind == ArchiveKind::Hourly || size.is_none() || self.has_unsearched;
            if is_complete || (is_costly && start <= reach && rows.len() == found) {
                self.notes.push(format!(
                    "the meter's firmware cannot read by index, so it was read by time, back to {start}"
                ));
                if !is_complete {
                    self.notes.push(format!(
                        "older records may remain: read them with --from TIME --to {end}"
                    ));
                }
                rows.truncate(count);
                rows.reverse();
                return Ok(rows);
            }
        }
    }
}
