//! `meterwire simulate tmk`.

use anyhow::Result;
use tmk_n100::sim;

use super::names::Address;
use crate::link;

#[derive(clap::Args)]
pub struct Arguments {
    /// The calculator's address, from 0 to 255
    #[arg(long, value_name = "N", default_value = "1")]
    address: Address,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

pub fn run(Arguments { address, place }: &Arguments) -> Result<()> {
    place.serve_calculator(sim::calculator(address.0))
}
