//! `meterwire tmk current` and `get`.

use anyhow::Result;
use tmk_n100::Client;
use tmk_n100::catalog::{RegisterInfo, System, view};
use tmk_n100::link::Transport;
use tmk_n100::modbus::Table;

use super::Framing;
use crate::output::{Column, Node, Output, value_columns, value_row};

/// The common values, and those of `systems`. The clock's six fields stand in the place of those of
/// the start of operation, which is no current value.
pub fn current(systems: &[System]) -> Vec<RegisterInfo> {
    let is_current = |info: &RegisterInfo| match info.system {
        Some(system) => systems.contains(&system),
        None => info.address < view::COMMON.span(),
    };
    let inputs = RegisterInfo::all().filter(|info| info.table == Table::Input);
    let clock_for_start = |info: RegisterInfo| {
        let field = info.name.strip_prefix("start_");
        field
            .and_then(|field| RegisterInfo::by_name(&format!("clock_{field}")))
            .unwrap_or(info)
    };
    inputs.filter(is_current).map(clock_for_start).collect()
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
