//! Reads a heat calculator's last week over a noisy line, and sets its clock.

use tmk_n100::catalog::{ArchiveKind, System, Temperature, input};
use tmk_n100::client::{Query, Select};
use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
use tmk_n100::{Client, LocalTime, sim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let clock = VirtualClock::new();
    let mut device = sim::calculator(1);
    let air = Temperature::new(-1250);
    device.storage().set(input::AIR_TEMPERATURE, air)?;
    let mut calculator = Client::new(Wire::new(&clock, device, Faults::noisy(1)).link(), 1);
    assert_eq!(calculator.identify()?.mnemonic, "TMK100");
    let air = calculator.get(input::AIR_TEMPERATURE)?;
    assert_eq!(air.to_string(), "-12.50 °C");

    let december = |day| LocalTime::date(2024, 12, day);
    let select = Select::Dates(december(25), december(31));
    let mut pages = calculator.archive(Query::new(ArchiveKind::Daily, select));
    let mut week = Vec::new();
    while let Some(page) = pages.next()? {
        assert!(page.system(System::One).is_some());
        week.push(page.time().ok_or("a page has no time")?);
    }
    assert_eq!(week, Vec::from_iter((25..=31).map(december)));

    let noon = LocalTime::date(2025, 6, 1).at(12, 0, 0);
    calculator.set_time(noon)?;
    clock.advance(60_000);
    assert!((60..65).contains(&(calculator.time()?.seconds() - noon.seconds())));

    println!("tmk-n100: read {} daily pages", week.len());
    Ok(())
}
