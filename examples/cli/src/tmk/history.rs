//! `meterwire tmk archive` and `journal`.

use anyhow::{Error, Result};
use clap::value_parser;
use tmk_n100::LocalTime;
use tmk_n100::catalog::{ArchiveKind, System};
use tmk_n100::client::{self, Query, Select};
use tmk_n100::message::{Blocks, Direction};

use super::{Framing, Target, clock, names, page};
use crate::output::Output;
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

    /// From the period that holds this local time, YYYY-MM-DD[THH:MM]
    #[arg(long, value_name = "TIME", value_parser = clock::time)]
    from: Option<LocalTime>,

    /// Up to this local time. A date alone is the whole day
    #[arg(long, value_name = "TIME", value_parser = end)]
    to: Option<LocalTime>,

    /// Start with the newest page
    #[arg(long)]
    newest_first: bool,

    /// Continue the same command after a failure, from the page that its error named
    #[arg(long, value_name = "PAGE")]
    resume: Option<u16>,
}

fn end(text: &str) -> Result<LocalTime> {
    let (time, has_hour) = (clock::time(text)?, text.trim().contains(['T', ' ']));
    Ok(if has_hour { time } else { time.at(23, 59, 59) })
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
        let default = Select::Last(DEFAULT_LAST);
        self.selection
            .print(kind, default, &self.systems.chosen(), target, output)
    }
}

impl Selection {
    fn is_by_time(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    fn query(&self, kind: ArchiveKind, default: Select) -> Result<Query> {
        let (from, to) = (
            self.from.unwrap_or(clock::EARLIEST),
            self.to.unwrap_or(clock::LATEST),
        );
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
        let query = Query::new(kind, select).direction(direction);
        Ok(self.resume.map_or(query, |page| query.resume(page)))
    }

    pub(super) fn print(
        &self,
        kind: ArchiveKind,
        default: Select,
        systems: &[System],
        target: &Target<impl Framing>,
        output: &mut Output,
    ) -> Result<()> {
        let blocks = systems.iter().copied().map(Blocks::system).collect();
        let query = self.query(kind, default)?.blocks(blocks);
        let mut calculator = target.connect()?;
        let mut pages = calculator.archive(query);
        output.table(page::columns(kind), |table| {
            loop {
                match pages.next() {
                    Ok(Some(page)) => table.record(&page, page::rows(&page, systems)?)?,
                    Ok(None) => return Ok(()),
                    Err(error) => return Err(resumable(error, pages.walk().position())),
                }
                table.progress(pages.progress());
            }
        })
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
