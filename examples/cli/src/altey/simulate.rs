//! `meterwire simulate altey`.

use altey_modbus::sim;
use anyhow::Result;

use super::quirk::{self, Quirk};
use super::{Address, Widths};
use crate::input::list::List;
use crate::link;

#[derive(clap::Args)]
pub struct Arguments {
    /// The relay's address, from 1 to 255. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "1")]
    address: List<Address>,

    /// Put the relay in a state that real ones reach. It may be repeated
    #[arg(long = "quirk", value_name = "NAME[=N]", value_parser = quirk::Parser)]
    quirks: Vec<Quirk>,

    #[command(flatten)]
    widths: Widths,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

pub fn run(
    Arguments {
        address,
        quirks,
        widths,
        place,
    }: &Arguments,
) -> Result<()> {
    place.serve(link::Protocol::Altey, address, |address| {
        let mut relay = sim::relay(address.0).with_layout(widths.layout);
        quirks.iter().for_each(|quirk| quirk.apply(&mut relay));
        Ok(relay)
    })
}
