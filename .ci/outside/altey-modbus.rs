//! Reads a relay's newest events over a noisy line, and downloads its newest oscillogram.

use altey_modbus::catalog::JournalKind;
use altey_modbus::client::Query;
use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
use altey_modbus::message::OscillogramPath;
use altey_modbus::{Client, sim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let clock = VirtualClock::new();
    let mut device = sim::relay(1);
    let stored = Vec::from_iter(device.storage().record_numbers(JournalKind::Events));
    let link = Wire::new(&clock, device, Faults::noisy(1)).link();
    let mut relay = Client::new(link, 1, [0; 8192]);
    assert_eq!(relay.registers(0x041C, 1)?.iter().next(), Some(500));

    let mut descriptor = [0; 8192];
    let query = Query::new(JournalKind::Events).after(stored[3]);
    let mut entries = relay.journal(query, &mut descriptor);
    let mut numbers = Vec::new();
    while let Some(entry) = entries.next()? {
        numbers.push(entry.number);
    }
    assert_eq!(numbers, stored[..3]);

    let (path, mut contents) = (OscillogramPath::new(0)?, vec![0; 65_536]);
    let file = relay.download(path.as_text(), &mut contents[..], |_| {})?;
    contents.truncate(file.size.try_into()?);
    assert!(contents.starts_with(b"--- file type: CFG ---"));

    println!("altey-modbus: downloaded {} bytes", contents.len());
    Ok(())
}
