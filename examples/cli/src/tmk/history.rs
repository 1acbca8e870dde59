//! `meterwire tmk archive` and `journal`.

use std::collections::BTreeSet;

use anyhow::{Error, Result};
use clap::value_parser;
use tmk_n100::catalog::{ArchiveKind, MonthlyDay, System};
use tmk_n100::client::{self, Finding, Query, Select};
use tmk_n100::message::{Blocks, Direction, Page};

use super::clock::{self, Period};
use super::{Framing, Target, names, page, summary};
use crate::output::{Column, Format, Output, Table};
use crate::usage;

/// How many pages of an archive are read when none are selected.
const DEFAULT_LAST: u32 = 24;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    Hourly,
    Daily,
    Monthly,
    /// Undocumented pages, in hex
    Faults,
}

#[derive(clap::Args)]
pub struct Archive {
    /// The archive
    archive: Name,

    #[command(flatten)]
    selection: Selection,

    #[command(flatten)]
    systems: names::Systems,

    /// In a table, show every column and the systems that are not in use, as CSV does
    #[arg(long)]
    wide: bool,
}

#[derive(clap::Args)]
pub struct Selection {
    /// The newest N pages
    #[arg(long, value_name = "N", conflicts_with_all = ["all", "from", "to"],
        value_parser = value_parser!(u32).range(1..))]
    last: Option<u32>,

    /// Every page
    #[arg(long, conflicts_with_all = ["from", "to"])]
    all: bool,

    /// From the period that holds this local time, YYYY-MM[-DD[THH:MM]]
    #[arg(long, value_name = "TIME", value_parser = Period::read)]
    from: Option<Period>,

    /// Up to this local time. A date or a month alone is the whole of it
    #[arg(long, value_name = "TIME", value_parser = Period::read)]
    to: Option<Period>,

    /// With --from or --to, do not read every page's date. Faster, but it misses pages if the clock
    /// has ever been wrong
    #[arg(long, conflicts_with_all = ["all", "last"])]
    assume_in_order: bool,

    /// Start with the newest page
    #[arg(long)]
    newest_first: bool,

    /// Continue the same command after a failure, from the page that its error named
    #[arg(long, value_name = "PAGE")]
    resume: Option<u16>,
}

/// How a page becomes rows.
struct Rows {
    kind: ArchiveKind,
    systems: Vec<System>,
    is_summary: bool,
    hides_unused: bool,
}

impl Archive {
    pub(super) fn run(&self, target: &Target<impl Framing>, output: &mut Output) -> Result<()> {
        let kind = match self.archive {
            Name::Hourly => ArchiveKind::Hourly,
            Name::Daily => ArchiveKind::Daily,
            Name::Monthly => ArchiveKind::Monthly,
            Name::Faults if self.systems.is_given() || self.selection.is_by_time() => {
                return Err(usage::error(
                    "fault pages have no known date or system: use --last or --all",
                ));
            }
            Name::Faults => ArchiveKind::Faults,
        };
        let is_summary = kind.has_blocks() && output.format() == Format::Text && !self.wide;
        let rows = Rows {
            kind,
            systems: self.systems.chosen(),
            is_summary,
            hides_unused: is_summary && !self.systems.is_given(),
        };
        self.selection
            .print(Select::Last(DEFAULT_LAST), &rows, target, output)
    }
}

impl Selection {
    fn is_by_time(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    fn query(&self, kind: ArchiveKind, default: Select) -> Result<Query> {
        let from = self.from.map_or(clock::EARLIEST, |from| from.first);
        let to = match self.to {
            // A month names its own monthly page, whichever day that ends with.
            Some(to) if to.is_month && kind == ArchiveKind::Monthly && from <= to.last => {
                to.first.max(from)
            }
            Some(to) => to.last,
            None => clock::LATEST,
        };
        let select = match self.last {
            Some(count) => Select::Last(count),
            None if to < from => return Err(usage::error("--to is before --from")),
            None if self.is_by_time() => Select::Times(from, to),
            None if self.all => Select::All,
            None => default,
        };
        let direction = if self.newest_first {
            Direction::Backward
        } else {
            Direction::Forward
        };
        let mut query = Query::new(kind, select).direction(direction);
        if self.assume_in_order {
            query = query.assume_in_order();
        }
        Ok(self.resume.map_or(query, |page| query.resume(page)))
    }

    pub(super) fn print_journal(
        &self,
        target: &Target<impl Framing>,
        output: &mut Output,
    ) -> Result<()> {
        let rows = Rows {
            kind: ArchiveKind::Journal,
            systems: Vec::new(),
            is_summary: false,
            hides_unused: false,
        };
        self.print(Select::All, &rows, target, output)
    }

    fn print(
        &self,
        default: Select,
        rows: &Rows,
        target: &Target<impl Framing>,
        output: &mut Output,
    ) -> Result<()> {
        let blocks = rows.systems.iter().copied().map(Blocks::system).collect();
        let query = self.query(rows.kind, default)?.blocks(blocks);
        target.with_calculator(output, |calculator, output| {
            let mut survey = calculator.survey(query);
            let mut hidden = BTreeSet::new();
            let printed = output.table(rows.columns(), |table| {
                loop {
                    match survey.next() {
                        Ok(Some(Finding::Page(page))) => hidden.extend(rows.add(&page, table)?),
                        Ok(Some(Finding::Jump(jump))) => table.note(jump),
                        Ok(Some(_)) => {}
                        Ok(None) => return Ok(()),
                        Err(error) => {
                            return Err(resumable(error, survey.walk().archive().position()));
                        }
                    }
                    table.progress(survey.progress());
                }
            });
            if !hidden.is_empty() {
                let numbers: Vec<_> = hidden.iter().map(System::to_string).collect();
                output.note(format_args!(
                    "rows of zeros are left out (system {}); --wide shows every row and column",
                    numbers.join(", ")
                ));
            }
            if printed.is_ok() && rows.kind == ArchiveKind::Monthly && self.is_by_time() {
                note_monthly_day(survey.walk().archive().monthly_day(), output);
            }
            if let Some(gap) = survey.gap() {
                output.error(&Error::msg(gap));
            }
            printed
        })
    }
}

impl Rows {
    fn columns(&self) -> Vec<Column> {
        if self.is_summary {
            summary::columns(self.kind)
        } else {
            page::columns(self.kind)
        }
    }

    /// Adds the rows of `page`, and gives the systems that it left out.
    fn add(&self, page: &Page<'_>, table: &mut Table<'_>) -> Result<Vec<System>> {
        if page.time().is_none() && self.kind != ArchiveKind::Faults {
            table.note(format_args!("page {} has no real date", page.number()));
        }
        let shown = if self.hides_unused {
            summary::in_use(page, &self.systems)
        } else {
            self.systems.clone()
        };
        let rows = if self.is_summary {
            shown.iter().map(|&it| summary::row(page, it)).collect()
        } else {
            page::rows(page, &shown)?
        };
        table.record(page, rows)?;
        let systems = self.systems.iter().copied();
        Ok(systems.filter(|it| !shown.contains(it)).collect())
    }
}

fn note_monthly_day(day: Option<MonthlyDay>, output: &Output) {
    match day {
        Some(day) if day.is_calendar() => {}
        Some(MonthlyDay(day)) => output.note(format_args!(
            "monthly pages are made on day {day}: each is taken to end with that day of its month"
        )),
        None => {
            output.note("monthly_archive_day is not known: pages are taken for calendar months")
        }
    }
}

fn resumable<E>(error: client::Error<E>, position: Option<u16>) -> Error
where
    client::Error<E>: std::error::Error + Send + Sync + 'static,
{
    // A request that could not be built, as for a page outside the archive, would fail again.
    match position.filter(|_| !matches!(error, client::Error::Request(_))) {
        Some(page) => Error::new(error).context(format!(
            "stopped; to continue, repeat the command with --resume {page}"
        )),
        None => error.into(),
    }
}
