//! The DSBP part of `meterwire demo`: the library's client reads its simulated meter.

use anyhow::Result;
use decast_dsbp::catalog::{channel, param};
use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
use decast_dsbp::{Address, Client, sim};

use crate::output::{Node, Output};

pub fn run(output: &mut Output) -> Result<()> {
    let (address, clock) = (Address::new(12_345_678)?, VirtualClock::new());
    let link = Wire::new(&clock, sim::meter(address), Faults::noisy(1)).link();
    let mut meter = Client::new(link, address);

    output.heading("Decast DSBP: a simulated meter, read through echo and noise")?;
    let fields = [
        ("address", Node::of(&meter.discover()?)?),
        ("device_type", Node::of(&meter.get(param::DEVICE_TYPE)?)?),
        ("time", Node::of(&meter.time()?)?),
    ];
    let fields = fields.map(|(name, value)| (name.into(), value));
    output.node(&Node::Struct("", fields.into()))?;
    let channels = [
        channel::TOTAL_VOLUME.id(),
        channel::HEAT_ENERGY.id(),
        channel::SUPPLY_TEMPERATURE.id(),
        channel::RETURN_TEMPERATURE.id(),
    ];
    super::channel::print(&mut meter, &channels, output)
}
