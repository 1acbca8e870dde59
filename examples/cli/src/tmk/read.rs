//! `meterwire tmk current` and `get`.

use anyhow::Result;
use tmk_n100::catalog::{RegisterInfo, System, view};
use tmk_n100::link::Transport;
use tmk_n100::modbus::Table;
use tmk_n100::{Client, Error, LocalTime};

use super::Framing;
use crate::output::{Column, Node, Output, value_columns, value_row};

/// The names of the clock's fields in `current`.
const CLOCK: [&str; 6] = [
    "clock_year",
    "clock_month",
    "clock_day",
    "clock_hour",
    "clock_minute",
    "clock_second",
];

/// Prints the mode, the clock, the other common values and those of `systems`.
pub(super) fn print_current<L: Transport<Error: std::error::Error + Send + Sync + 'static>>(
    calculator: &mut Client<L, impl Framing>,
    systems: &[System],
    output: &mut Output,
) -> Result<()> {
    let is_current = |info: &RegisterInfo| match info.system {
        Some(system) => systems.contains(&system),
        None => info.address < view::COMMON.span() && !info.name.starts_with("start_"),
    };
    let inputs = RegisterInfo::all().filter(|info| info.table == Table::Input);
    let registers: Vec<_> = inputs.filter(is_current).collect();
    let mut clock = read_clock(calculator, output)?;
    let mut entries = calculator.registers(&registers);
    output.table(value_columns(Column::new("number")), |table| {
        while let Some(entry) = entries.next()? {
            let row = (entry.info, Node::of(&entry.value()?)?);
            for (info, value) in [row].into_iter().chain(clock.drain(..)) {
                value_row(table, info.number, Some(&info.to_string()), value)?;
            }
        }
        Ok(())
    })
}

/// The clock's rows. They are in another table than the rest, which a refusal must not cost.
fn read_clock<L: Transport<Error: std::error::Error + Send + Sync + 'static>>(
    calculator: &mut Client<L, impl Framing>,
    output: &Output,
) -> Result<Vec<(RegisterInfo, Node)>> {
    let fields = Vec::from_iter(CLOCK.into_iter().filter_map(RegisterInfo::by_name));
    let mut entries = calculator.registers(&fields);
    let mut rows = Vec::new();
    let mut stamp = Vec::new();
    loop {
        match entries.next() {
            Ok(Some(entry)) => {
                stamp.extend(entry.bytes.last());
                rows.push((entry.info, Node::of(&entry.value()?)?));
            }
            Ok(None) => break,
            Err(refusal @ Error::Refused(_)) => {
                output.warning(format_args!("the clock is left out: {refusal}"));
                return Ok(Vec::new());
            }
            Err(error) => return Err(error.into()),
        }
    }
    if !stamp
        .try_into()
        .is_ok_and(|stamp| LocalTime::from_bytes(stamp).is_valid())
    {
        output.warning("the clock is not set: its fields are no real time");
    }
    Ok(rows)
}

pub(super) fn print<L: Transport<Error: std::error::Error + Send + Sync + 'static>>(
    calculator: &mut Client<L, impl Framing>,
    registers: &[RegisterInfo],
    output: &mut Output,
) -> Result<()> {
    let mut entries = calculator.registers(registers);
    output.table(value_columns(Column::new("number")), |table| {
        while let Some(entry) = entries.next()? {
            let (name, value) = (entry.info.to_string(), Node::of(&entry.value()?)?);
            value_row(table, entry.info.number, Some(&name), value)?;
        }
        Ok(())
    })
}
