//! Reads a meter's volume and its last day of hourly records, through an RS-485 to TCP converter.
//!
//! ```sh
//! cargo run -p meterwire-cli -- simulate dsbp --listen 127.0.0.1:4001 --address 12345678 &
//! cargo run -p decast-dsbp --example read_meter -- 127.0.0.1:4001 12345678
//! ```

use std::error::Error;
use std::net::TcpStream;

use decast_dsbp::catalog::{ArchiveKind, archive, channel, param};
use decast_dsbp::client::Select;
use decast_dsbp::{Client, Link};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [converter, address] = arguments.as_slice() else {
        return Err("usage: read_meter HOST:PORT ADDRESS".into());
    };
    let mut meter = Client::new(
        Link::from_tcp(TcpStream::connect(converter)?)?,
        address.parse()?,
    );

    println!("clock:   {}", meter.time()?);
    println!("battery: {}", meter.get(param::BATTERY_VOLTAGE)?);
    println!("volume:  {} m³", meter.read(channel::TOTAL_VOLUME)?);

    let channels = [archive::TOTAL_VOLUME.id()];
    let mut records = meter.archive_by_index(ArchiveKind::Hourly, &channels, Select::Last(24));
    while let Some(record) = records.next()? {
        if let (Some(time), Some(volume)) = (record.time, record.get(archive::TOTAL_VOLUME)) {
            println!("{time}  {volume} m³");
        }
    }
    Ok(())
}
