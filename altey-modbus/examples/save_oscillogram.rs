//! Prints a relay's last events and saves its newest oscillogram, through an RS-485 to TCP converter.
//!
//! ```sh
//! cargo run -p meterwire-cli -- simulate altey --listen 127.0.0.1:4003 --address 1 &
//! cargo run -p altey-modbus --example save_oscillogram -- 127.0.0.1:4003 1 newest.cff
//! ```

use std::error::Error;
use std::net::TcpStream;

use altey_modbus::catalog::{Compression, JournalKind};
use altey_modbus::client::{Inflater, Query};
use altey_modbus::link::StdPort;
use altey_modbus::message::{Detail, OscillogramPath};
use altey_modbus::{Client, Link};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, converter, address, target] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: save_oscillogram HOST:PORT ADDRESS FILE".into());
    };
    let link = Link::from_tcp(TcpStream::connect(converter)?)?;
    let mut relay = Client::new(link, address.parse()?, vec![0; 65_536]);

    let mut descriptor = vec![0; 65_536];
    let mut entries = relay.journal(Query::new(JournalKind::Events).limit(5), &mut descriptor);
    while let Some(entry) = entries.next()? {
        if let Detail::Events(record) = entry.detail {
            record
                .events()
                .for_each(|event| println!("{}  {}", entry.time, event.name));
        }
    }

    let (path, mut contents) = (OscillogramPath::new(0)?, Vec::new());
    let file = relay.download_inflated(
        path.as_text(),
        Compression::Normal,
        &mut Inflater::new(),
        StdPort(&mut contents),
        |_| {},
    )?;
    std::fs::write(target, contents)?;
    println!("saved {} bytes from {}", file.size, file.modified);
    Ok(())
}
