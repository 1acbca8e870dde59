//! The output's lines, as `docs/server.md` describes them.

use std::hash::Hasher;
use std::mem;

use anyhow::Result;
use chrono::{DateTime, SecondsFormat, Utc};
use fnv::FnvHasher;
use teleofis_rtu::message::{Archive, Telemetry};
use teleofis_rtu::server::Receipt;
use teleofis_rtu::{Imei, Record};

use crate::output::{Field, Node, field, json};
use crate::teleofis::explain::InputTypes;

const VERSION: u8 = 1;

/// The lines of one frame.
pub struct Lines {
    imei: Imei,
    received: String,
    text: String,
}

impl Lines {
    pub fn new(imei: Imei, received: DateTime<Utc>) -> Self {
        Self {
            imei,
            received: received.to_rfc3339_opts(SecondsFormat::Millis, true),
            text: String::new(),
        }
    }

    pub fn telemetry(&mut self, telemetry: Telemetry<'_>, types: &InputTypes) -> Result<()> {
        let mut hash = FnvHasher::default();
        for setting in telemetry.parameters.clone() {
            // An id must not help anyone to guess a password.
            if !setting.info().is_some_and(|info| info.is_secret()) {
                hash.write(&setting.number.to_le_bytes());
                hash.write_u8(setting.bytes.len() as u8);
                hash.write(setting.bytes);
            }
        }
        let mut fields = self
            .explain(&Record::Telemetry(telemetry), "Telemetry", types)?
            .concat();
        fields.retain(|(name, _)| name == "parameters");
        self.push("telemetry", &format!("{:016x}", hash.finish()), fields)
    }

    pub fn archive(
        &mut self,
        archive: Archive<'_>,
        receipt: Receipt,
        types: &InputTypes,
    ) -> Result<()> {
        let packet = field("packet", &archive.packet)?;
        let events = self.explain(&Record::Archive(archive), "Event", types)?;
        for (index, mut fields) in events.into_iter().enumerate() {
            fields.insert(0, packet.clone());
            self.push(
                "event",
                &format!("{:016x}-{index}", receipt.fingerprint()),
                fields,
            )?;
        }
        Ok(())
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// The fields of each struct of the type `type_name` in `record`.
    fn explain(
        &self,
        record: &Record<'_>,
        type_name: &str,
        types: &InputTypes,
    ) -> Result<Vec<Vec<Field>>> {
        let mut found = Vec::new();
        let mut node = types.explain(Some(self.imei), record)?;
        node.edit_structs(type_name, &mut |fields| found.push(mem::take(fields)));
        Ok(found)
    }

    fn push(&mut self, kind: &str, id: &str, rest: Vec<Field>) -> Result<()> {
        let mut fields = vec![
            field("version", &VERSION)?,
            field("id", &format!("{}-{id}", self.imei))?,
            field("kind", &kind)?,
            field("imei", &self.imei)?,
            field("received", &self.received)?,
        ];
        fields.extend(rest);
        let mut line = Node::Struct("", fields);
        spell_units(&mut line);
        self.text += &json::render(&line)?;
        Ok(())
    }
}

/// Puts a `unit` beside each `value` that has one, and makes any other quantity such a pair.
fn spell_units(node: &mut Node) {
    match node {
        Node::Quantity(..) => {
            *node = Node::Struct("", vec![("value".into(), mem::replace(node, Node::Null))]);
            spell_units(node);
        }
        Node::List(items) => items.iter_mut().for_each(spell_units),
        Node::Struct(_, fields) => {
            let mut found = None;
            for (name, node) in fields.iter_mut() {
                match node {
                    Node::Quantity(_, unit) if name == "value" => found = Some(*unit),
                    _ => spell_units(node),
                }
            }
            fields.extend(found.map(|unit| ("unit".into(), Node::Text(unit.into()))));
        }
        _ => {}
    }
}
