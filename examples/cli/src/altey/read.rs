//! `meterwire altey read`.

use std::num::NonZeroU16;

use altey_modbus::Scalar;
use altey_modbus::catalog::ParameterKind;
use altey_modbus::message::{Analog, Block, Scaled, Selection};
use anyhow::{Result, anyhow, bail};
use clap::value_parser;

use super::ids::{self, Ids};
use super::{Relay, Target, settings, symbol};
use crate::input::value;
use crate::output::{Column, Node, Output, Table};

#[derive(clap::Subcommand)]
pub enum Action {
    /// Read holding registers
    Registers {
        /// The first one's address, from the model's memory map
        #[arg(value_name = "ADDRESS", value_parser = value::number::<u16>)]
        first: u16,

        /// How many
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=125))]
        count: u16,

        /// Divide each by this
        #[arg(long, value_name = "N")]
        divisor: Option<NonZeroU16>,

        /// They are in two's complement
        #[arg(long)]
        signed: bool,

        /// Show this signal of each, from 0 to 15
        #[arg(long, value_name = "N", conflicts_with_all = ["divisor", "signed"], value_parser = value_parser!(u8).range(..16))]
        bit: Option<u8>,
    },
    /// Read parameters of one type
    Parameters {
        /// A type's number or name, such as inputs or primary-analog
        #[arg(value_name = "TYPE", value_parser = kind)]
        kind: ParameterKind,

        /// Their ids, from the model's memory map, with ranges as in 1-10,15
        #[arg(required = true, value_name = "ID")]
        ids: Vec<Ids>,
    },
}

fn kind(text: &str) -> Result<ParameterKind> {
    value::bits(&ParameterKind::FORMAT, text).map(ParameterKind::from_bits)
}

impl Action {
    pub fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        let mut relay = target.connect()?;
        match *self {
            Self::Registers {
                first,
                count,
                divisor,
                signed,
                bit,
            } => {
                let shown = |raw: u16| match (bit, divisor.map(|divisor| Scaled { raw, divisor })) {
                    (Some(bit), _) => Node::Bool(raw >> bit & 1 == 1),
                    (_, Some(scaled)) if signed => Node::F64(scaled.to_signed_f64()),
                    (_, Some(scaled)) => Node::F64(scaled.to_f64()),
                    _ if signed => Node::Integer((raw as i16).into()),
                    _ => Node::Integer(raw.into()),
                };
                let mut registers = (first..=u16::MAX).zip(relay.registers(first, count)?.iter());
                let columns = [
                    Column::new("address").hex(),
                    Column::new("raw").hex(),
                    Column::new("value"),
                ];
                output.table(columns, |table| {
                    registers.try_for_each(|(address, raw)| {
                        table.row([Node::of(&address)?, Node::of(&raw)?, shown(raw)])
                    })
                })
            }
            Self::Parameters { kind, ref ids } => {
                parameters(&mut relay, kind, &ids::flatten(ids), 0, output)
            }
        }
    }
}

/// Prints the parameters that were asked for; where they come by program, those of `program`, or
/// of all for 0.
pub fn parameters(
    relay: &mut Relay,
    kind: ParameterKind,
    ids: &[u16],
    program: u8,
    output: &mut Output,
) -> Result<()> {
    let mut rows = Vec::new();
    for block in relay.parameters(&[Selection {
        kind,
        ids: ids.into(),
    }])? {
        if block.kind() == kind {
            rows.extend(rows_of(block, program)?);
        }
    }
    let columns: &[&str] = match kind {
        ParameterKind::Settings => &["raw"],
        ParameterKind::SettingDetails | ParameterKind::AllPrograms => &settings::COLUMNS,
        ParameterKind::PrimaryAnalog | ParameterKind::SecondaryAnalog => &["value", "unit"],
        ParameterKind::PrimaryMaxima | ParameterKind::SecondaryMaxima => &["value", "unit", "time"],
        _ => &["value"],
    };
    let columns = ["id"].iter().chain(columns).copied().map(Column::new);
    output.table(columns, |table| {
        ids.iter().try_for_each(|&id| print(id, &rows, table))
    })
}

/// A parameter's id, and the rest of its cells.
type Row = (u16, Vec<Node>);

fn print(id: u16, rows: &[Row], table: &mut Table<'_>) -> Result<()> {
    let mut found = rows.iter().filter(|row| row.0 == id).peekable();
    if found.peek().is_none() {
        table.error(&anyhow!("the relay gave no value for id {id}"));
    }
    found.try_for_each(|(_, cells)| {
        table.row([Node::Integer(id.into())].into_iter().chain(cells.clone()))
    })
}

fn rows_of(block: Block<'_>, program: u8) -> Result<Vec<Row>> {
    let analog = |analog: Analog| {
        (
            analog.id,
            vec![Node::F32(analog.value), Node::Text(symbol(analog.unit))],
        )
    };
    Ok(match block {
        Block::Settings(all) => all
            .map(|one| (one.id, vec![Node::Integer(one.raw.into())]))
            .collect(),
        Block::Accumulators(all) => all
            .map(|one| (one.id, vec![Node::Integer(one.value.into())]))
            .collect(),
        Block::PrimaryAnalog(all) | Block::SecondaryAnalog(all) => all.map(analog).collect(),
        Block::PrimaryMaxima(all) | Block::SecondaryMaxima(all) => all
            .map(|one| {
                let (id, mut cells) = analog(one.analog);
                let time = one.time.valid();
                cells.push(time.map_or(Node::Null, |time| Node::Text(time.to_string())));
                (id, cells)
            })
            .collect(),
        Block::Inputs(all)
        | Block::Outputs(all)
        | Block::InputSignals(all)
        | Block::OutputSignals(all) => all
            .iter()
            .map(|(id, on)| (id, vec![Node::Bool(on)]))
            .collect(),
        Block::SettingDetails(all) => all
            .map(|one| (one.id, settings::cells(None, one.raw, &one.limits)))
            .collect(),
        Block::AllPrograms { programs, .. } if program > programs => {
            bail!("the relay has only {programs} programs")
        }
        Block::AllPrograms { settings: all, .. } => all
            .flat_map(|one| {
                let chosen = (1..=u8::MAX)
                    .zip(one.raw)
                    .filter(move |&(number, _)| program == 0 || program == number);
                chosen.map(move |(number, raw)| {
                    (one.id, settings::cells(Some(number), raw, &one.limits))
                })
            })
            .collect(),
        Block::Unknown { kind, data } => {
            bail!("type {kind} is undocumented; the relay gave {data}")
        }
        other => bail!("{} cannot be shown", other.kind()),
    })
}
