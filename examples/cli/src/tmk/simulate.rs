//! `meterwire simulate tmk`.

use anyhow::Result;
use tmk_n100::device::Calculator;
use tmk_n100::sim::Memory;

use super::clock;
use super::names::Address;
use super::quirk::{self, Quirk};
use crate::input::list::List;
use crate::{link, usage};

#[derive(clap::Args)]
pub struct Arguments {
    /// The calculator's address, from 0 to 255. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "1")]
    address: List<Address>,

    /// The values that it holds
    #[arg(long, default_value = "default")]
    profile: Profile,

    /// A state that real calculators reach. Repeat it for more
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = quirk::parser())]
    quirk: Vec<Quirk>,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Profile {
    /// A fixed pattern, in which every field differs
    Default,
    /// A block of flats with one heat system, up to this computer's present time
    Plausible,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let calculator = |&Address(address): &Address| {
        let mut memory = match arguments.profile {
            Profile::Default => Memory::new(address),
            Profile::Plausible => Memory::plausible(address, clock::now()),
        };
        for quirk in &arguments.quirk {
            quirk.apply(&mut memory).map_err(usage::from)?;
        }
        Ok(Calculator::new(memory))
    };
    arguments
        .place
        .serve_calculators(&arguments.address, calculator)
}
