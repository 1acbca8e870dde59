//! The plausible profile is believable, and agrees with itself.

use tmk_n100::catalog::{ArchiveKind, RegisterInfo, System, holding};
use tmk_n100::client::{Finding, Query, Select};
use tmk_n100::device::Calculator;
use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
use tmk_n100::message::{Blocks, SystemBlock};
use tmk_n100::sim::{self, Memory};
use tmk_n100::{Client, Link, LocalTime};

use ArchiveKind::{Daily, Hourly, Monthly};

type Site<'c> = Client<Link<Wire<'c, Calculator<Memory>>, &'c VirtualClock>>;

fn connect(clock: &VirtualClock, calculator: Calculator<Memory>) -> Site<'_> {
    Client::new(Wire::new(clock, calculator, Faults::default()).link(), 1)
}

/// The time, the count of records and system 1 of pages whose dates follow on.
fn read(
    site: &mut Site<'_>,
    kind: ArchiveKind,
    count: u32,
) -> Vec<(LocalTime, usize, SystemBlock)> {
    let mut walk = site
        .survey(Query::new(kind, Select::Last(count)).blocks(Blocks::SYSTEM_1 | Blocks::SYSTEM_3));
    let next = || match walk.next().unwrap()? {
        Finding::Page(page) => {
            assert!(page.system(System::Three).unwrap().is_unused());
            assert_eq!(page.crc_mismatches(), Blocks::empty());
            let records = page.record_count().unwrap_or(0).into();
            Some((page.time()?, records, page.system(System::One)?))
        }
        other => panic!("{other:?}"),
    };
    std::iter::from_fn(next).collect()
}

fn heat(pages: &[(LocalTime, usize, SystemBlock)]) -> f64 {
    pages
        .iter()
        .map(|it| f64::from(it.2.heating_energy.value))
        .sum()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found} is not {expected}"
    );
}

#[test]
fn pages_add_up_to_each_other_and_to_the_current_values() {
    let clock = VirtualClock::new();
    let mut site = connect(&clock, sim::plausible(1));
    let hours = read(&mut site, Hourly, 24 + 12);
    let days = read(&mut site, Daily, 31 + 14);
    let months = read(&mut site, Monthly, 48);
    assert_eq!(hours[35].0, LocalTime::date(2025, 1, 15).at(11, 0, 0));
    assert_eq!((months.len(), months[14].1), (15, 31));
    assert_eq!(
        site.common().unwrap().start_of_operation(),
        Some(months[0].0)
    );

    assert_near(heat(&hours[..24]), heat(&days[44..]), 1e-5);
    assert_near(heat(&days[..31]), heat(&months[14..]), 1e-4);
    let total = f64::from(days[44].2.totals.unwrap().heating_energy.value);
    assert_near(heat(&months) + heat(&days[31..]), total, 1e-3);

    let now = site.system(System::One).unwrap();
    let half_hour = f64::from(now.heating_rate().value) / 2.0;
    let expected = total + heat(&hours[24..]) + half_hour;
    assert_near(now.heating_energy().value.to_f64(), expected, 1e-3);

    for (_, records, day) in &days {
        let [t1, t2, t3] = day.temperature.map(|it| f64::from(it.raw()) / 100.0);
        assert!((55.0..90.0).contains(&t1) && t2 < t1 - 10.0 && (59.0..63.0).contains(&t3));
        let [mass, volume] = [day.mass[0].raw(), day.volume[0].raw()].map(f64::from);
        assert_near(
            day.heating_energy.value.into(),
            mass * (t1 - t2) / 1000.0,
            0.005,
        );
        assert_near(mass / volume, 0.977, 0.01);
        assert_eq!((*records, day.run_time.raw()), (24, 1440));
    }
    assert!(
        days.iter()
            .filter(|it| !it.2.channel_faults.is_empty())
            .count()
            <= 1
    );
}

#[test]
fn months_end_with_their_day_and_pages_come_as_time_passes() {
    let clock = VirtualClock::new();
    let mut memory = Memory::plausible(1, LocalTime::date(2025, 11, 25).at(23, 0, 0));
    memory.set(holding::MONTHLY_ARCHIVE_DAY, 25).unwrap();
    let mut site = connect(&clock, Calculator::new(memory));
    assert_eq!(
        read(&mut site, Monthly, 1)[0].0,
        LocalTime::date(2025, 10, 1)
    );

    clock.advance(3_600_000);
    let november = read(&mut site, Monthly, 1);
    let days = read(&mut site, Daily, november[0].1 as u32);
    assert_eq!(days[0].0, LocalTime::date(2025, 10, 26));
    assert_near(heat(&days), heat(&november), 1e-4);
}

#[test]
fn every_setting_is_within_its_range_at_any_date() {
    for (year, month) in [(2000, 1), (2026, 7), (2099, 12)] {
        let clock = VirtualClock::new();
        let memory = Memory::plausible(1, LocalTime::date(year, month, 2));
        let mut site = connect(&clock, Calculator::new(memory));
        assert_eq!(
            read(&mut site, Daily, 1)[0].0,
            LocalTime::date(year, month, 1)
        );
        for item in RegisterInfo::all().filter(|item| item.access.is_writable()) {
            let mut bytes = vec![0; 2 * usize::from(item.count)];
            let memory = site.link().port().device().storage();
            tmk_n100::device::Storage::read(memory, &item, &mut bytes).unwrap();
            assert_eq!(item.check(&bytes), Ok(()), "{item}");
        }
    }
}
