//! `meterwire altey journal`.

use altey_modbus::catalog::JournalKind;
use altey_modbus::client::Query;
use altey_modbus::link::Transport;
use altey_modbus::message::{Detail, Entry};
use anyhow::Result;

use super::{BUFFER_LEN, Relay, fields_of, symbol};
use crate::output::{Column, Node, Output, field};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Name {
    Events,
    Messages,
    /// Changes of settings
    Settings,
    /// Resets of the alarms
    Alarms,
    /// Fault location
    Faults,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The journal
    pub journal: Name,

    /// Start at this index. 0 is the newest record
    #[arg(long, value_name = "INDEX", default_value_t = 0)]
    pub first: u32,

    /// At most N records: the newest, or those from --first on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub last: Option<u32>,

    /// Only records with a greater number than this
    #[arg(long, value_name = "NUMBER")]
    pub after: Option<u64>,

    /// Read the short form of each record
    #[arg(long)]
    pub brief: bool,
}

impl Arguments {
    pub fn run<L: Transport<Error: std::error::Error + Send + Sync + 'static>>(
        &self,
        relay: &mut Relay<L>,
        output: &mut Output,
    ) -> Result<()> {
        let (mut descriptor, details) = (vec![0; BUFFER_LEN], self.detail_columns());
        let mut entries = relay.journal(self.query(), &mut descriptor);
        let columns = ["number", "time"]
            .iter()
            .chain(details)
            .map(|&name| match name {
                "distance" => Column::new(name).unit("km"),
                _ => Column::new(name),
            });
        output.table(columns, |table| {
            while let Some(entry) = entries.next()? {
                table.record(&entry, vec![row(&entry, details)?])?;
                table.progress(entries.progress());
            }
            Ok(())
        })?;
        let lost = entries
            .progress()
            .total
            .saturating_sub(entries.progress().done);
        let had_news = entries
            .walk()
            .info()
            .is_some_and(|info| self.after < Some(info.last_number));
        if lost > 0 && had_news {
            output.note(format_args!("up to {lost} of the oldest records were overwritten while the journal was being read"));
        }
        Ok(())
    }

    fn query(&self) -> Query {
        let kind = match self.journal {
            Name::Events => JournalKind::Events,
            Name::Messages => JournalKind::Messages,
            Name::Settings => JournalKind::SettingChanges,
            Name::Alarms => JournalKind::AlarmResets,
            Name::Faults => JournalKind::FaultLocation,
        };
        let query = Query::new(kind)
            .brief(self.brief)
            .skip(self.first)
            .limit(self.last.unwrap_or(u32::MAX));
        self.after.map_or(query, |number| query.after(number))
    }

    fn detail_columns(&self) -> &'static [&'static str] {
        match (self.journal, self.brief) {
            (Name::Events, false) => &[
                "events",
                "inputs",
                "outputs",
                "input_signals",
                "output_signals",
                "analog",
                "accumulators",
            ],
            (Name::Events, true) => &["events"],
            (Name::Messages, false) => &["text", "scada_access", "kiwi_access", "panel_access"],
            (Name::Settings, false) => &["id", "program", "old", "new", "source", "access"],
            (Name::Settings, true) => &["id"],
            (Name::Alarms, false) => &["source", "on_before", "on_after"],
            (Name::Faults, false) => &["status", "phases", "distance", "section"],
            (_, true) => &["data"],
        }
    }
}

fn row(entry: &Entry<'_>, details: &[&str]) -> Result<Vec<Node>> {
    // These come first, and so hide the nested fields of the same names.
    let mut fields = match &entry.detail {
        Detail::Events(record) => {
            let events = record
                .events()
                .map(|event| format!("{} ({})", event.name, event.id));
            let analog = record.analog().map(|one| {
                format!("{}: {} {}", one.id, one.value, symbol(one.unit))
                    .trim_end()
                    .to_owned()
            });
            vec![
                field("events", &events.collect::<Vec<_>>())?,
                field("analog", &analog.collect::<Vec<_>>())?,
            ]
        }
        Detail::FaultLocation(fault) => fields_of(Node::of(&fault.location)?),
        _ => Vec::new(),
    };
    fields.extend(fields_of(Node::of(&entry.detail)?));
    let cell = |name: &&str| {
        fields
            .iter()
            .find(|(key, _)| key == name)
            .map_or(Node::Null, |(_, cell)| cell.clone())
    };
    let head = [Node::of(&entry.number)?, Node::of(&entry.time)?];
    Ok(head.into_iter().chain(details.iter().map(cell)).collect())
}
