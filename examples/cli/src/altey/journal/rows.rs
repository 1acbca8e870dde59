//! A journal's records as rows.

use std::collections::HashMap;

use altey_modbus::message::{Detail, Entry, Limits, SettingChange, Zone};
use anyhow::Result;

use super::Name;
use crate::altey::{fields_of, symbol};
use crate::output::{Column, Node, Table, field};

/// These follow a record's own fields.
const LOCAL_COLUMNS: [&str; 2] = ["local_time", "offset_minutes"];
const VALUE_COLUMNS: [&str; 4] = ["old_value", "new_value", "unit", "scope"];

pub struct Rows {
    details: &'static [&'static str],
    /// The columns that a record does not hold itself.
    derived: Vec<&'static str>,
    zone: Option<Zone>,
    /// The scale of each setting.
    pub limits: HashMap<u16, Limits>,
}

impl Rows {
    pub fn new(journal: Name, is_brief: bool, zone: Option<Zone>) -> Self {
        let mut derived = LOCAL_COLUMNS.to_vec();
        if let (Name::Settings, false) = (journal, is_brief) {
            derived.extend(VALUE_COLUMNS);
        }
        Self {
            details: detail_columns(journal, is_brief),
            derived,
            zone,
            limits: HashMap::new(),
        }
    }

    /// Whether the records have settings' values, which need [`limits`](Self::limits).
    pub fn has_values(&self) -> bool {
        self.derived.ends_with(&VALUE_COLUMNS)
    }

    pub fn columns(&self) -> Vec<Column> {
        let names = ["number", "time"]
            .iter()
            .chain(self.details)
            .chain(&self.derived);
        let column = |&name| match name {
            "distance" => Column::new(name).unit("km"),
            _ => Column::new(name),
        };
        names.map(column).collect()
    }

    pub fn print(&self, entry: &Entry<'_>, table: &mut Table<'_>) -> Result<()> {
        let mut derived = self.local_time(entry).to_vec();
        if let Detail::SettingChange(change) = &entry.detail {
            derived.extend(self.values(change));
        }
        let mut fields = fields_of(Node::of(entry)?);
        let names = self.derived.iter().map(|&name| name.to_owned());
        fields.extend(names.zip(derived.clone()));
        let cells = [row(entry, self.details)?, derived].concat();
        table.record(&Node::Struct("", fields), vec![cells])
    }

    fn local_time(&self, entry: &Entry<'_>) -> [Node; 2] {
        let Some(offset) = self.zone.and_then(|zone| zone.offset_at(entry.time)) else {
            return [Node::Null, Node::Null];
        };
        let local = entry.time.to_local(offset.raw());
        [
            Node::Text(format!("{local}.{:03}", entry.time.0 % 1000)),
            Node::Integer(offset.raw().into()),
        ]
    }

    fn values(&self, change: &SettingChange) -> [Node; 4] {
        let limits = self.limits.get(&change.id);
        let scaled = |raw| {
            limits
                .and_then(|limits| limits.value(raw))
                .map_or(Node::Null, Node::F64)
        };
        let scope = change.program.map(|program| match program {
            0 => "independent of the program".into(),
            _ => format!("program {program}"),
        });
        [
            scaled(change.old),
            scaled(change.new),
            limits.map_or(Node::Null, |limits| Node::Text(symbol(limits.unit))),
            scope.map_or(Node::Null, Node::Text),
        ]
    }
}

fn detail_columns(journal: Name, is_brief: bool) -> &'static [&'static str] {
    match (journal, is_brief) {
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
