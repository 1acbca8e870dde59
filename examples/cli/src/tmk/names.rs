//! Addresses, heat systems and registers, as people name them.

use std::str::FromStr;

use anyhow::Result;
use tmk_n100::catalog::{Kind, RegisterInfo, System};
use tmk_n100::unit::{CubicMetre, Tonne, Unit};

use crate::input::value;
use crate::output::{Column, Node, Output};

#[derive(Clone, Copy)]
pub struct Address(pub u8);

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        value::integer(text)
            .map(Self)
            .ok_or("expected a number from 0 to 255")
    }
}

#[derive(clap::Args)]
pub struct Systems {
    /// Only this heat system, 1 to 4. Repeat it, or join numbers by commas [default: all]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = system)]
    system: Vec<System>,
}

impl Systems {
    pub fn is_given(&self) -> bool {
        !self.system.is_empty()
    }

    /// In order, and each once.
    pub fn chosen(&self) -> Vec<System> {
        let is_chosen = |system: &System| !self.is_given() || self.system.contains(system);
        System::ALL.into_iter().filter(is_chosen).collect()
    }
}

fn system(text: &str) -> Result<System, &'static str> {
    value::integer(text)
        .and_then(System::from_number)
        .ok_or("expected a number from 1 to 4")
}

pub fn register(text: &str) -> Result<RegisterInfo, String> {
    let Some(number) = value::integer(text) else {
        let name = text.replace('-', "_");
        return RegisterInfo::by_name(&name).ok_or_else(|| {
            match RegisterInfo::by_name(&format!("system1.{name}")) {
                Some(info) => format!("each heat system has its own: name one, as in {info}"),
                None => UNKNOWN.into(),
            }
        });
    };
    match RegisterInfo::find(number) {
        Some(info) if info.number == number => Ok(info),
        Some(info) => Err(format!(
            "it lies inside {info}, which starts at {}",
            info.number
        )),
        None => Err(UNKNOWN.into()),
    }
}

const UNKNOWN: &str = "expected a name or a number from `meterwire tmk list`";

pub fn list(output: &mut Output) -> Result<()> {
    let columns = [
        "number",
        "name",
        "unit",
        "access",
        "write_mode",
        "description",
    ];
    output.table(columns.map(Column::new), |table| {
        RegisterInfo::all().try_for_each(|info| {
            table.row([
                Node::of(&info.number)?,
                Node::Text(info.to_string()),
                Node::of(unit(&info))?,
                Node::of(&info.access)?,
                Node::of(info.write_mode.and_then(|mode| mode.name()).unwrap_or(""))?,
                Node::of(info.description)?,
            ])
        })
    })
}

fn unit(info: &RegisterInfo) -> &'static str {
    match info.kind {
        Kind::Energy => "Gcal or GJ",
        Kind::HeatRate => "Gcal/h or GJ/h",
        Kind::Mass => Tonne::SYMBOL,
        Kind::Volume => CubicMetre::SYMBOL,
        _ => info.format.map_or("", |format| format.unit),
    }
}
