//! `meterwire simulate dsbp`.

use anyhow::Result;
use decast_dsbp::{Address, sim};

use crate::{link, usage};

#[derive(clap::Args)]
pub struct Arguments {
    /// The meter's address, in decimal
    #[arg(long, value_name = "N", default_value = "12345678")]
    address: Address,

    #[command(flatten)]
    place: link::simulate::Arguments,
}

pub fn run(Arguments { address, place }: &Arguments) -> Result<()> {
    if *address == Address::BROADCAST {
        return Err(usage::error("no meter has the broadcast address"));
    }
    place.serve(link::Protocol::Dsbp, sim::meter(*address))
}
