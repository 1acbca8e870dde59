//! `meterwire altey settings`.

use altey_modbus::Error;
use altey_modbus::catalog::ParameterKind;
use altey_modbus::message::{Block, Limits, Selection, Setting, SettingDetails};
use anyhow::{Context, Result, ensure};

use super::{Relay, Target, read, symbol};
use crate::input::value;
use crate::output::{Column, Node, Output, text};
use crate::usage;

/// The columns of [`cells`].
pub const COLUMNS: [&str; 7] = ["program", "value", "unit", "min", "max", "step", "raw"];

#[derive(clap::Subcommand)]
pub enum Action {
    /// Read settings, with their limits
    Get {
        /// Their ids, from the model's memory map
        #[arg(required = true, value_name = "ID", value_parser = value::number::<u16>)]
        ids: Vec<u16>,

        /// The program, from 1; 0 is all of them [default: the active one]
        #[arg(long, value_name = "N")]
        program: Option<u8>,

        /// Read only the relay's integers, of the active program
        #[arg(long, conflicts_with = "program")]
        raw: bool,
    },
    /// Write settings in one command, once all of them fit the relay's limits
    Set {
        /// Each value is in its setting's unit
        #[arg(
            required = true,
            value_name = "ID=VALUE",
            allow_negative_numbers = true
        )]
        assignments: Vec<String>,

        /// The program, from 1; 0 is all of them
        #[arg(long, value_name = "N", default_value_t = 1)]
        program: u8,

        /// The values are the relay's integers, before scaling
        #[arg(long)]
        raw: bool,
    },
}

/// A value as it was typed.
struct Change {
    id: u16,
    digits: i64,
    decimals: u8,
}

impl Action {
    pub fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        match *self {
            Self::Get {
                ref ids,
                program,
                raw,
            } => {
                let kind = match program {
                    Some(_) => ParameterKind::AllPrograms,
                    None if raw => ParameterKind::Settings,
                    None => ParameterKind::SettingDetails,
                };
                read::parameters(
                    &mut target.connect()?,
                    kind,
                    ids,
                    program.unwrap_or(0),
                    output,
                )
            }
            Self::Set {
                ref assignments,
                program,
                raw,
            } => {
                let changes = changes(assignments, raw).map_err(usage::from)?;
                let mut relay = target.connect()?;
                let settings =
                    check(&mut relay, &changes, raw, output).context("nothing was written")?;
                relay.write_settings(program, &settings)?;
                let program = if program == 0 {
                    Node::of("all")?
                } else {
                    Node::of(&program)?
                };
                output.table(
                    ["id", "program", "raw", "result"].map(Column::new),
                    |table| {
                        settings.iter().try_for_each(|Setting { id, raw }| {
                            table.row([
                                Node::of(id)?,
                                program.clone(),
                                Node::of(raw)?,
                                Node::of("written")?,
                            ])
                        })
                    },
                )
            }
        }
    }
}

fn changes(assignments: &[String], is_raw: bool) -> Result<Vec<Change>> {
    let mut changes: Vec<Change> = Vec::new();
    for (id, text) in value::assignments(assignments)? {
        let id = value::integer(id).context("a setting's id is a number from 0 to 65535")?;
        let (digits, decimals) = value::exact(text).with_context(|| format!("setting {id}"))?;
        ensure!(
            changes.iter().all(|change| change.id != id),
            "setting {id} is given twice"
        );
        ensure!(
            !is_raw || (decimals == 0 && i32::try_from(digits).is_ok()),
            "setting {id}: a raw value is a signed 32-bit integer"
        );
        changes.push(Change {
            id,
            digits,
            decimals,
        });
    }
    Ok(changes)
}

/// The raw values, within the limits that the relay gives.
fn check(
    relay: &mut Relay,
    changes: &[Change],
    is_raw: bool,
    output: &Output,
) -> Result<Vec<Setting>> {
    let ids: Vec<_> = changes.iter().map(|change| change.id).collect();
    let selection = Selection {
        kind: ParameterKind::SettingDetails,
        ids: ids.as_slice().into(),
    };
    let blocks = match relay.parameters(&[selection]) {
        Err(refusal @ Error::Refused(_)) if is_raw => {
            output.note(format_args!(
                "the limits are unknown, so only the relay checks the values: {refusal}"
            ));
            let unchecked = |change: &Change| {
                Ok(Setting {
                    id: change.id,
                    raw: change.digits.try_into()?,
                })
            };
            return changes.iter().map(unchecked).collect();
        }
        blocks => blocks.context("cannot read the limits")?,
    };
    let mut known: Vec<SettingDetails> = Vec::new();
    for block in blocks {
        if let Block::SettingDetails(details) = block {
            known.extend(details);
        }
    }
    let convert = |&Change {
                       id,
                       digits,
                       decimals,
                   }: &Change| {
        let details = known.iter().find(|details| details.id == id);
        let mut limits = details
            .with_context(|| format!("the relay has no setting {id}"))?
            .limits;
        let unit = if is_raw {
            String::new()
        } else {
            symbol(limits.unit)
        };
        if is_raw {
            (limits.multiplier, limits.divisor) = (1, 1);
        }
        let raw = limits.raw(digits, decimals).with_context(|| {
            let [min, max, step] = [limits.min, limits.max, limits.step]
                .map(|raw| text::inline(&scaled(raw, &limits)));
            format!("setting {id} takes {min} to {max} in steps of {step} {unit}")
                .trim_end()
                .to_owned()
        })?;
        Ok(Setting { id, raw })
    };
    changes.iter().map(convert).collect()
}

fn scaled(raw: i32, limits: &Limits) -> Node {
    limits.value(raw).map_or(Node::Null, Node::F64)
}

/// A setting's value in a program, or in the active one.
pub fn cells(program: Option<u8>, raw: i32, limits: &Limits) -> Vec<Node> {
    vec![
        program.map_or(Node::Text("active".into()), |number| {
            Node::Integer(number.into())
        }),
        scaled(raw, limits),
        Node::Text(symbol(limits.unit)),
        scaled(limits.min, limits),
        scaled(limits.max, limits),
        scaled(limits.step, limits),
        Node::Integer(raw.into()),
    ]
}
