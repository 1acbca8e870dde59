//! `meterwire simulate tmk`.

use anyhow::Result;
use tmk_n100::sim;

use super::names::Address;
use crate::input::list::List;
use crate::link;

#[derive(clap::Args)]
pub struct Arguments {
    /// The calculator's address, from 0 to 255. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "1")]
    address: List<Address>,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

pub fn run(Arguments { address, place }: &Arguments) -> Result<()> {
    place.serve_calculators(address, |address| Ok(sim::calculator(address.0)))
}
