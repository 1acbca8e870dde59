//! `meterwire simulate altey`.

use altey_modbus::device::Relay;
use altey_modbus::sim::Memory;
use anyhow::Result;

use super::quirk::{self, Quirk};
use super::{Address, Widths, clock};
use crate::input::list::List;
use crate::link;

#[derive(clap::Args)]
pub struct Arguments {
    /// The relay's address, from 1 to 255. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "1")]
    address: List<Address>,

    /// What the relay holds
    #[arg(long, default_value = "default")]
    profile: Profile,

    /// Put the relay in a state that real ones reach. It may be repeated
    #[arg(long = "quirk", value_name = "NAME[=N]", value_parser = quirk::parser())]
    quirks: Vec<Quirk>,

    #[command(flatten)]
    widths: Widths,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Profile {
    /// Made-up values for tests, from 2025-01-01
    Default,
    /// A 10 kV feeder with five faults, up to this computer's present time
    Plausible,
}

pub fn run(
    Arguments {
        address,
        profile,
        quirks,
        widths,
        place,
    }: &Arguments,
) -> Result<()> {
    place.serve(link::Protocol::Altey, address, |address| {
        let memory = match profile {
            Profile::Default => Memory::new(address.0),
            Profile::Plausible => Memory::plausible(address.0, clock::now()?),
        };
        let mut relay = Relay::new(memory).with_layout(widths.layout);
        quirks.iter().for_each(|quirk| quirk.apply(&mut relay));
        Ok(relay)
    })
}
