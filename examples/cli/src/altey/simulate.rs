//! `meterwire simulate altey`.

use altey_modbus::sim;
use anyhow::Result;

use super::{Address, Widths};
use crate::input::list::List;
use crate::link;

#[derive(clap::Args)]
pub struct Arguments {
    /// The relay's address, from 1 to 255. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "1")]
    address: List<Address>,

    #[command(flatten)]
    widths: Widths,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

pub fn run(
    Arguments {
        address,
        widths,
        place,
    }: &Arguments,
) -> Result<()> {
    place.serve(link::Protocol::Altey, address, |address| {
        Ok(sim::relay(address.0).with_layout(widths.layout))
    })
}
