//! The TMK-N100 part of `meterwire demo`: the library's client reads its simulated calculator.

use anyhow::Result;
use tmk_n100::catalog::{ArchiveKind, RegisterInfo, System};
use tmk_n100::client::{Query, Select};
use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
use tmk_n100::{Client, sim};

use crate::output::{Column, Node, Output};

pub fn run(output: &mut Output) -> Result<()> {
    let clock = VirtualClock::new();
    let link = Wire::new(&clock, sim::calculator(1), Faults::noisy(1)).link();
    let mut calculator = Client::new(link, 1);

    output.heading("TMK-N100: a simulated heat calculator, read through echo and noise")?;
    output.value(&calculator.identify()?)?;
    let names = [
        "system1.heating_energy",
        "system1.mass1",
        "system1.t1",
        "system1.t2",
    ];
    let registers: Vec<_> = names
        .into_iter()
        .filter_map(RegisterInfo::by_name)
        .collect();
    super::read::print(&mut calculator, &registers, output)?;

    let mut pages = calculator.archive(Query::new(ArchiveKind::Daily, Select::Last(3)));
    output.table(
        ["day", "heating_energy", "energy_unit"].map(Column::new),
        |table| {
            while let Some(page) = pages.next()? {
                let energy = page.system(System::One).map(|system| system.heating_energy);
                table.row([
                    Node::of(&page.time())?,
                    Node::of(&energy.map(|energy| energy.value))?,
                    Node::of(&energy.map(|energy| energy.unit.symbol()))?,
                ])?;
            }
            Ok(())
        },
    )
}
