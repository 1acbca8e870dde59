//! Adds to a record's tree what the catalog knows: names, dates, and readings by input type.

use std::collections::HashMap;

use anyhow::Result;
use teleofis_rtu::catalog::{Counters, InputRole, InputType, ParamInfo, ResultCode, Value};
use teleofis_rtu::message::Setting;
use teleofis_rtu::{Imei, Record, Scalar};

use crate::output::{Field, Node};

/// A logger: its IMEI, or `None` for the one on USB.
pub type Logger = Option<Imei>;

/// The input types that loggers have reported, by the parameter that holds each.
#[derive(Default)]
pub struct InputTypes(HashMap<(Logger, u16), InputType>);

impl InputTypes {
    /// Takes in the types that `record` reports. A write does not count: it may be refused.
    pub fn learn(&mut self, logger: Logger, record: &Record<'_>) {
        if matches!(record, Record::Write { .. }) {
            return;
        }
        for setting in settings(record) {
            if let Ok(Value::Number(value)) = setting.value()
                && *value.format() == InputType::FORMAT
            {
                self.0
                    .insert((logger, setting.number), InputType::from_bits(value.bits()));
            }
        }
    }

    /// The tree of `record`, with what the catalog adds to it.
    pub fn explain(&self, logger: Logger, record: &Record<'_>) -> Result<Node> {
        let mut node = Node::of(record)?;
        let mut remarks = Vec::new();
        for setting in settings(record) {
            remarks.push(match setting.value() {
                Ok(value) => {
                    self.reading(logger, setting.info().and_then(|info| info.input), value)?
                }
                Err(error) => Some(("malformed".into(), Node::Text(error.to_string()))),
            });
        }
        match record {
            Record::Archive(archive) => {
                let mut clocks = Vec::new();
                for event in archive.events.clone() {
                    clocks.push(Node::of(&event.time.assume_local())?);
                    for datum in event.data {
                        let role = datum.info().and_then(|info| info.input);
                        remarks.push(self.reading(logger, role, datum.value())?);
                    }
                }
                let mut clocks = clocks.into_iter();
                node.edit_structs("Event", &mut |fields| {
                    insert_after(fields, "time", "clock", clocks.next())
                });
            }
            Record::WriteReply { number, .. } => add_name(&mut node, "write_reply", *number)?,
            Record::Read(read) => add_name(&mut node, "Read", read.number)?,
            _ => {}
        }
        let mut remarks = remarks.into_iter();
        node.edit_structs("Named", &mut |fields| {
            fields.extend(remarks.next().flatten())
        });
        Ok(node)
    }

    fn reading(
        &self,
        logger: Logger,
        role: Option<InputRole>,
        value: Value<'_>,
    ) -> Result<Option<Field>> {
        let read = |role: InputRole, bits| {
            let input = self.0.get(&(logger, role.type_param()))?;
            Some(role.read(*input, bits))
        };
        let node = match (value, role) {
            (Value::Number(value), Some(role)) => {
                read(role, value.bits()).map(|reading| Node::of(&reading))
            }
            (Value::Counters(Counters(counters)), _) => {
                let pairs = Counters::ROLES.into_iter().zip(counters);
                let readings: Vec<_> = pairs.map(|(role, raw)| read(role, raw.into())).collect();
                readings
                    .iter()
                    .any(Option::is_some)
                    .then(|| Node::of(&readings))
            }
            _ => None,
        };
        Ok(node.transpose()?.map(|node| ("reading".into(), node)))
    }
}

/// The parameters of `record` that carry a value, in the order that they are serialised.
fn settings<'a>(record: &Record<'a>) -> Vec<Setting<'a>> {
    match record {
        Record::Telemetry(telemetry) => telemetry.parameters.clone().collect(),
        Record::Write { setting, .. }
        | Record::ReadReply {
            setting,
            result: ResultCode::Done,
            ..
        } => vec![*setting],
        _ => Vec::new(),
    }
}

fn add_name(node: &mut Node, type_name: &str, number: u16) -> Result<()> {
    let mut name = Some(Node::of(&ParamInfo::find(number).map(|info| info.name))?);
    node.edit_structs(type_name, &mut |fields| {
        insert_after(fields, "number", "name", name.take())
    });
    Ok(())
}

fn insert_after(fields: &mut Vec<Field>, anchor: &str, key: &str, value: Option<Node>) {
    if let Some((index, value)) = fields
        .iter()
        .position(|(name, _)| name == anchor)
        .zip(value)
    {
        fields.insert(index + 1, (key.into(), value));
    }
}
