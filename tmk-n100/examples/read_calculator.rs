//! Reads a calculator's totals and its last week of daily records, through an RS-485 to TCP converter.
//!
//! ```sh
//! cargo run -p meterwire-cli -- simulate tmk --listen 127.0.0.1:4002 --address 1 &
//! cargo run -p tmk-n100 --example read_calculator -- 127.0.0.1:4002 1
//! ```

use std::error::Error;
use std::net::TcpStream;

use tmk_n100::catalog::{ArchiveKind, System};
use tmk_n100::client::{Query, Select};
use tmk_n100::message::Blocks;
use tmk_n100::{Client, Link};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (converter, address) = arguments
        .next()
        .zip(arguments.next())
        .ok_or("usage: read_calculator HOST:PORT ADDRESS")?;
    let mut calculator = Client::new(
        Link::from_tcp(TcpStream::connect(converter)?)?,
        address.parse()?,
    );

    println!("clock: {}", calculator.time()?);
    for system in System::ALL {
        let values = calculator.system(system)?;
        println!(
            "system {}: {} at {}",
            system.number(),
            values.heating_energy(),
            values.t1()
        );
    }

    let week = Query::new(ArchiveKind::Daily, Select::Last(7)).blocks(Blocks::SYSTEM_1);
    let mut pages = calculator.archive(week);
    while let Some(page) = pages.next()? {
        if let (Some(day), Some(values)) = (page.time(), page.system(System::One)) {
            println!("{day}  {}", values.heating_energy);
        }
    }
    Ok(())
}
