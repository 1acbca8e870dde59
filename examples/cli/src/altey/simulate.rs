//! `meterwire simulate altey`.

use altey_modbus::sim;
use anyhow::Result;

use super::{Address, Widths};
use crate::link;

#[derive(clap::Args)]
pub struct Arguments {
    /// The relay's address, from 1 to 255
    #[arg(long, value_name = "N", default_value = "1")]
    address: Address,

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
    let relay = sim::relay(address.0).with_layout(widths.layout);
    place.serve(link::Protocol::Altey, relay)
}
