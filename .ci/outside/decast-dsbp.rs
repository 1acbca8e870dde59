//! Reads a water meter over a noisy line, sets its clock, and fetches its last day of records.

use decast_dsbp::catalog::{ArchiveKind, JournalKind, archive, channel};
use decast_dsbp::client::Select;
use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
use decast_dsbp::{Address, Client, LocalTime, sim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (address, clock) = (Address::new(12_345_678)?, VirtualClock::new());
    let mut device = sim::meter(address);
    device.storage().set_channel(channel::TOTAL_VOLUME, 812.25);
    let mut meter = Client::new(Wire::new(&clock, device, Faults::noisy(1)).link(), address);
    assert_eq!(meter.read(channel::TOTAL_VOLUME)?, 812.25);

    let channels = [archive::TOTAL_VOLUME.id()];
    let mut records = meter.archive_by_index(ArchiveKind::Hourly, &channels, Select::Last(24));
    let mut day = Vec::new();
    while let Some(record) = records.next()? {
        let time = record.time.ok_or("a record has no time")?;
        day.push(time.to_local(180));
    }
    let hours = (0..24).map(|hour| LocalTime::date(2024, 12, 31).at(hour, 0, 0));
    assert_eq!(day, Vec::from_iter(hours));

    let (mut entries, mut count) = (meter.journal(JournalKind::System), 0);
    while entries.next()?.is_some() {
        count += 1;
    }
    assert_eq!(count, 4);

    let noon = LocalTime::date(2025, 6, 1).at(12, 0, 0);
    meter.unlock(sim::PASSWORD)?;
    meter.set_time(noon)?;
    clock.advance(60_000);
    assert!((60..65).contains(&(meter.time()?.seconds() - noon.seconds())));

    println!("decast-dsbp: read {} hourly records", day.len());
    Ok(())
}
