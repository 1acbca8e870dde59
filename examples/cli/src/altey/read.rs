//! `meterwire altey read`.

use std::num::NonZeroU16;

use altey_modbus::catalog::ParameterKind;
use altey_modbus::client::{Parameter, ParameterValue};
use altey_modbus::message::{Analog, Scaled};
use altey_modbus::{Refusal, Scalar};
use anyhow::{Result, anyhow, bail};
use clap::value_parser;

use super::ids::{self, Ids};
use super::{Relay, Target, long_reply, settings, symbol};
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
    let columns: &[&str] = match kind {
        ParameterKind::Settings => &["raw"],
        ParameterKind::SettingDetails | ParameterKind::AllPrograms => &settings::COLUMNS,
        ParameterKind::PrimaryAnalog | ParameterKind::SecondaryAnalog => &["value", "unit"],
        ParameterKind::PrimaryMaxima | ParameterKind::SecondaryMaxima => &["value", "unit", "time"],
        _ => &["value"],
    };
    let columns = ["id"].iter().chain(columns).copied().map(Column::new);
    let mut parameters = relay.each_parameter(kind, ids);
    let printed = output.table(columns, |table| {
        let mut missing = Vec::new();
        let mut print = || {
            while let Some(Parameter {
                id, value, refusal, ..
            }) = parameters.next()?
            {
                let Some(value) = value else {
                    missing.push((id, refusal));
                    continue;
                };
                for cells in rows_of(kind, value, program)? {
                    table.row([Node::Integer(id.into())].into_iter().chain(cells))?;
                }
            }
            Ok(())
        };
        let printed = print();
        report_missing(&missing, table);
        printed
    });
    printed.map_err(|error| long_reply::advise(relay, error))
}

/// Names each id that has no value, with the relay's refusal of it if there was one.
fn report_missing(missing: &[(u16, Option<Refusal>)], table: &mut Table<'_>) {
    /// More consecutive ids than this are named as a range.
    const MAX_LISTED: usize = 8;

    let runs =
        missing.chunk_by(|one, next| one.0.checked_add(1) == Some(next.0) && one.1 == next.1);
    for run in runs {
        let names = match run {
            [(first, _), .., (last, _)] if run.len() > MAX_LISTED => {
                vec![format!("ids {first}-{last}")]
            }
            _ => run.iter().map(|(id, _)| format!("id {id}")).collect(),
        };
        let reason = run[0].1.map_or(String::new(), |refusal| {
            format!(": the device refused: {refusal}")
        });
        for name in names {
            table.error(&anyhow!("the relay gave no value for {name}{reason}"));
        }
    }
}

/// The cells after the id, for each of a value's rows.
fn rows_of(kind: ParameterKind, value: ParameterValue<'_>, program: u8) -> Result<Vec<Vec<Node>>> {
    let analog = |analog: Analog| vec![Node::F32(analog.value), Node::Text(symbol(analog.unit))];
    Ok(vec![match value {
        ParameterValue::Setting(raw) => vec![Node::Integer(raw.into())],
        ParameterValue::Accumulator(count) => vec![Node::Integer(count.into())],
        ParameterValue::Analog(one) => analog(one),
        ParameterValue::Maximum(one) => [analog(one.analog), vec![Node::of(&one.time)?]].concat(),
        ParameterValue::Binary(is_on) => vec![Node::Bool(is_on)],
        ParameterValue::SettingDetails(one) => settings::cells(None, one.raw, &one.limits),
        ParameterValue::AllPrograms(one) if usize::from(program) > one.raw.len() => {
            bail!("the relay has only {} programs", one.raw.len())
        }
        ParameterValue::AllPrograms(one) => {
            let values = (1..=u8::MAX).zip(one.raw);
            let chosen = values.filter(|&(number, _)| program == 0 || program == number);
            let cells = |(number, raw)| settings::cells(Some(number), raw, &one.limits);
            return Ok(chosen.map(cells).collect());
        }
        ParameterValue::Unknown(data) => {
            bail!(
                "type {} is undocumented; the relay gave {data}",
                kind.code()
            )
        }
        _ => bail!("{kind} cannot be shown"),
    }])
}
