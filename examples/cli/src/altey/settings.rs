//! `meterwire altey settings`.

use altey_modbus::catalog::ParameterKind;
use altey_modbus::client::{SettingOutcome, SettingUpdate};
use altey_modbus::message::Limits;
use anyhow::{Context, Result, anyhow, bail, ensure};

use super::ids::{self, Ids};
use super::{Relay, Target, long_reply, read, symbol};
use crate::input::value;
use crate::output::{Column, Node, Output, text};
use crate::usage;

/// The columns of [`cells`].
pub const COLUMNS: [&str; 7] = ["program", "value", "unit", "min", "max", "step", "raw"];

#[derive(clap::Subcommand)]
pub enum Action {
    /// Read settings, with their limits
    Get {
        /// Their ids, from the model's memory map, with ranges as in 1-10,15
        #[arg(required = true, value_name = "ID")]
        ids: Vec<Ids>,

        /// The program, from 1; 0 is all of them [default: the active one]
        #[arg(long, value_name = "N")]
        program: Option<u8>,

        /// Read only the relay's integers, of the active program
        #[arg(long, conflicts_with = "program")]
        raw: bool,
    },
    /// Write settings in one command, once all of them fit the relay's limits, and read them back
    Set {
        /// Each value is in its setting's unit. An id may be a list, as in 1-10,15=0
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
                    &ids::flatten(ids),
                    program.unwrap_or(0),
                    output,
                )
            }
            Self::Set {
                ref assignments,
                program,
                raw,
            } => {
                let mut updates = updates(assignments, raw).map_err(usage::from)?;
                let mut relay = target.connect()?;
                set(&mut relay, program, &mut updates, raw, output)
                    .map_err(|error| long_reply::advise(&mut relay, error))
            }
        }
    }
}

fn updates(assignments: &[String], is_raw: bool) -> Result<Vec<SettingUpdate>> {
    let mut updates = Vec::new();
    let mut seen = std::collections::HashSet::new();
    for (list, text) in value::assignments(assignments)? {
        let list: Ids = list
            .parse()
            .map_err(|why| anyhow!("a setting's id: {why}"))?;
        for id in ids::flatten(&[list]) {
            let (digits, decimals) = value::exact(text).with_context(|| format!("setting {id}"))?;
            ensure!(seen.insert(id), "setting {id} is given twice");
            updates.push(match (is_raw, i32::try_from(digits), decimals) {
                (false, ..) => SettingUpdate::scaled(id, digits, decimals),
                (true, Ok(raw), 0) => SettingUpdate::raw(id, raw),
                _ => bail!("setting {id}: a raw value is a signed 32-bit integer"),
            });
        }
    }
    Ok(updates)
}

fn set(
    relay: &mut Relay,
    program: u8,
    updates: &mut [SettingUpdate],
    is_raw: bool,
    output: &mut Output,
) -> Result<()> {
    let result = relay.update_settings(program, updates);
    let obstacle = updates.iter().find_map(|update| obstacle(update, is_raw));
    let all = |outcome| updates.iter().all(|update| update.outcome == outcome);
    match (result, obstacle) {
        (_, Some(obstacle)) => return Err(obstacle.context("nothing was written")),
        (Err(error), _) if all(SettingOutcome::NotSent) => {
            return Err(error).context("nothing was written");
        }
        (Err(error), _) if all(SettingOutcome::Sent) => return Err(error.into()),
        (Err(error), _) if all(SettingOutcome::Acknowledged) => {
            return Err(error).context("the write was acknowledged, but cannot be read back");
        }
        // Each row tells the rest.
        _ => {}
    }
    if updates.iter().any(|update| update.limits.is_none()) {
        output.note("the limits are unknown, so only the relay checked the values");
    }
    print(program, updates, output)?;
    updates.iter().for_each(|update| remark(update, output));
    Ok(())
}

/// Why a setting kept all from being sent.
fn obstacle(update: &SettingUpdate, is_raw: bool) -> Option<anyhow::Error> {
    let id = update.id;
    Some(match (update.outcome, update.limits) {
        (SettingOutcome::NoSuchSetting, _) => anyhow!("the relay has no setting {id}"),
        (SettingOutcome::NoLimits, _) => anyhow!(
            "the relay gives no limits for setting {id}, and so no scale: give its integer with --raw"
        ),
        (SettingOutcome::Invalid(error), Some(limits)) => {
            let [min, max, step] = [limits.min, limits.max, limits.step].map(|raw| match is_raw {
                true => raw.to_string(),
                false => text::inline(&scaled(raw, &limits)),
            });
            let unit = if is_raw { "" } else { &symbol(limits.unit) };
            let range = format!("setting {id} takes {min} to {max} in steps of {step} {unit}");
            anyhow!(error).context(range.trim_end().to_owned())
        }
        _ => return None,
    })
}

fn print(program: u8, updates: &[SettingUpdate], output: &mut Output) -> Result<()> {
    let program = match program {
        0 => Node::of("all")?,
        _ => Node::of(&program)?,
    };
    let columns = [
        "id", "program", "raw", "result", "old", "new", "active", "unit", "old_raw", "new_raw",
    ];
    output.table(columns.map(Column::new), |table| {
        updates.iter().try_for_each(|update| {
            let in_unit = |raw: Option<i32>| match (raw, &update.limits) {
                (Some(raw), Some(limits)) => scaled(raw, limits),
                _ => Node::Null,
            };
            table.row([
                Node::of(&update.id)?,
                program.clone(),
                Node::of(&update.raw)?,
                Node::of(match update.outcome {
                    SettingOutcome::Written | SettingOutcome::Inactive => "written",
                    SettingOutcome::Acknowledged => "acknowledged",
                    SettingOutcome::Kept => "not stored",
                    _ => "unconfirmed",
                })?,
                in_unit(update.old),
                in_unit(update.new),
                in_unit(update.new_active),
                Node::of(&update.limits.map(|limits| symbol(limits.unit)))?,
                Node::of(&update.old)?,
                Node::of(&update.new)?,
            ])
        })
    })
}

/// Says what is wrong with a setting that was acknowledged.
fn remark(update: &SettingUpdate, output: &mut Output) {
    let show = |raw: Option<i32>| {
        let value = raw.zip(update.limits).and_then(|(raw, limits)| {
            let words = format!("{} {}", limits.value(raw)?, symbol(limits.unit));
            Some(words.trim_end().to_owned())
        });
        value.or(raw.map(|raw| raw.to_string())).unwrap_or_default()
    };
    let id = update.id;
    let [wanted, new, active] = [update.raw, update.new, update.new_active].map(show);
    match update.outcome {
        SettingOutcome::Written => {}
        SettingOutcome::Inactive => output.warning(format_args!(
            "the active value of setting {id} did not change: another program is active, \
             where it is {active}; choose that with --program"
        )),
        SettingOutcome::Acknowledged => output.note(format_args!(
            "the relay does not show setting {id} of that program, so it was not read back"
        )),
        SettingOutcome::Kept => output.error(&anyhow!(
            "setting {id} was not stored: the relay acknowledged {wanted}, and kept {new}"
        )),
        _ => output.error(&anyhow!(
            "setting {id} is not confirmed: the relay acknowledged {wanted}, but the active value \
             is {active}; it kept the old value, or another program is active, which it does not show"
        )),
    }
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
