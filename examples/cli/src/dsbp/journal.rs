//! `meterwire dsbp journal`.

use anyhow::Result;
use clap::value_parser;
use decast_dsbp::catalog::JournalKind;

use super::{complete, connect};
use crate::link;
use crate::output::{Column, Node, Output};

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
        let mut undated = 0u32;
        let columns = ["time", "code", "data", "event"].map(Column::new);
        output.table(columns, |table| {
            for _ in 0..self.last.unwrap_or(u32::MAX) {
                let Some(entry) = entries.next()? else {
                    return complete(entries.gap());
                };
                undated += u32::from(!entry.time.is_valid());
                table.row([
                    Node::of(&entry.time)?,
                    Node::of(&entry.event.code())?,
                    Node::of(&entry.event.data())?,
                    Node::Text(entry.event.to_string()),
                ])?;
                table.progress(entries.progress());
            }
            Ok(())
        })?;
        if undated > 0 {
            output.note(format_args!(
                "entries without a real time, as when the clock is not set: {undated}"
            ));
        }
        Ok(())
    }
}
