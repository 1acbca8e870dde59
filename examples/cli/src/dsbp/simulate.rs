//! `meterwire simulate dsbp`.

use anyhow::Result;
use decast_dsbp::{Address, sim};

use crate::input::list::List;
use crate::{link, usage};

#[derive(clap::Args)]
pub struct Arguments {
    /// The meter's address, in decimal. A list such as 1,2,10-20 puts several on one line
    #[arg(long, value_name = "N", default_value = "12345678")]
    address: List<Address>,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

pub fn run(Arguments { address, place }: &Arguments) -> Result<()> {
    if address.0.contains(&Address::BROADCAST) {
        return Err(usage::error("no meter has the broadcast address"));
    }
    place.serve(link::Protocol::Dsbp, address, |&address| {
        Ok(sim::meter(address))
    })
}
