//! States that real calculators reach, in a model that shares no code with the client.

mod model;
#[path = "model/port.rs"]
mod port;

use model::{DAILY, HOURLY, JOURNAL, MONTHLY, Model, Record, days};
use port::Calculator;
use tmk_n100::catalog::{ArchiveKind, MonthlyDay, RegisterInfo, System, Total, input};
use tmk_n100::client::{Finding, Query, Select};
use tmk_n100::link::Pairing;
use tmk_n100::message::{Blocks, Direction};
use tmk_n100::{Error, Gap, GapCause, LocalTime};

fn connect(model: &mut Model) -> Calculator<'_> {
    port::connect(Pairing::Confirmed, |request| model.answer(request))
}

fn date(text: &str) -> LocalTime {
    text.parse().unwrap()
}

fn dates(kind: usize, from: &str, to: &str) -> Query {
    let kind = ArchiveKind::from_code(kind as u8);
    Query::new(kind, Select::Dates(date(from), date(to)))
}

/// The ids of the pages and the texts of the jumps, given that newest first they are the same.
#[track_caller]
fn survey(model: &mut Model, query: Query) -> (Vec<u32>, Vec<String>) {
    let mut read = |direction| {
        let mut calculator = connect(model);
        let mut walk = calculator.survey(query.direction(direction));
        let (mut ids, mut jumps) = (Vec::new(), Vec::new());
        while let Some(finding) = walk.next().unwrap() {
            match finding {
                Finding::Page(page) => {
                    let id = model::id(page.kind().code().into(), page.as_bytes());
                    let heat = page.system(System::One).map(|it| it.heating_energy.value);
                    assert_eq!(heat, page.kind().has_blocks().then_some(id as f32));
                    ids.push(id);
                }
                Finding::Jump(jump) => jumps.push(jump.to_string()),
                other => panic!("{other:?}"),
            }
        }
        assert_eq!(walk.gap(), None);
        (ids, jumps)
    };
    let (mut ids, mut jumps) = read(Direction::Backward);
    ids.reverse();
    jumps.reverse();
    let forward = read(Direction::Forward);
    assert_eq!(forward, (ids, jumps));
    forward
}

#[test]
#[allow(deprecated)]
fn the_clock_is_not_the_start_of_operation() {
    let mut model = Model::new();
    model.set(30002, &[19, 9, 15, 8, 0, 0]);
    model.set(40003, &[25, 11, 28, 13, 45, 58]);
    let mut calculator = connect(&mut model);
    assert_eq!(calculator.time(), Ok(date("2025-11-28T13:45:58")));
    let common = calculator.common().unwrap();
    assert_eq!(common.start_of_operation(), Some(date("2019-09-15T08")));
    assert_eq!(common.time(), date("2019-09-15T08"));
    assert_eq!(calculator.get(input::START_YEAR), Ok(19));
    assert_eq!(calculator.get(input::CLOCK_YEAR), Ok(25));
    assert_eq!(calculator.get(input::CLOCK_SECOND), Ok(58));
    let former = RegisterInfo::by_name("clock_day").unwrap();
    assert_eq!((former.number, former.access.is_writable()), (40005, false));
}

#[test]
fn no_impossible_time_passes_for_one() {
    for fields in [
        [0; 6],
        [0xFF; 6],
        [25, 2, 30, 0, 0, 0],
        [200, 1, 1, 0, 0, 0],
    ] {
        let stamp = [fields[0], fields[1].min(13), fields[2], 0].map(|it| it as u8);
        let mut model = Model::with(JOURNAL, [stamp]);
        model.set(30002, &fields);
        model.set(40003, &fields);
        let mut calculator = connect(&mut model);
        assert_eq!(calculator.time(), Err(Error::ClockNotSet));
        assert_eq!(calculator.common().unwrap().start_of_operation(), None);
        let mut entries = calculator.archive(Query::new(ArchiveKind::Journal, Select::All));
        let page = entries.next().unwrap().unwrap();
        assert!(page.time().is_none() && page.journal_entry().is_some());
        assert!(serde_json::to_value(page).unwrap()["time"].is_null());
    }
}

#[test]
fn a_mistyped_year_cuts_nothing_short() {
    let mut stamps = days(25, 1, 31);
    stamps[10][0] = 27;
    stamps[11][0] = 27;
    let query = dates(DAILY, "2025-01-01", "2025-01-31");
    let (ids, jumps) = survey(&mut Model::with(DAILY, stamps), query);
    assert_eq!(ids, Vec::from_iter((0..10).chain(12..31)));
    assert_eq!(
        jumps,
        [
            "the dates jump from 2025-01-10T00:00:00 to 2027-01-11T00:00:00, at page 366: a gap of 730 days",
            "the dates jump back from 2027-01-12T00:00:00 to 2025-01-13T00:00:00, at page 1",
        ]
    );
}

#[test]
fn pages_of_the_year_2000_or_an_oldest_page_of_2031_hide_no_others() {
    let query = dates(DAILY, "2025-01-01", "2025-01-31");
    let mut stamps = days(25, 1, 31);
    stamps.splice(14..17, days(0, 1, 3));
    let ids = survey(&mut Model::with(DAILY, stamps), query).0;
    assert_eq!(ids, Vec::from_iter((0..14).chain(17..31)));

    let stamps = [vec![[31, 5, 5, 24]], days(25, 1, 31)].concat();
    let ids = survey(&mut Model::with(DAILY, stamps), query).0;
    assert_eq!(ids, Vec::from_iter(1..32));
}

#[test]
fn dates_select_what_a_filter_does_whatever_the_clock_did() {
    for seed in 0..120 {
        let mut random = fastrand::Rng::with_seed(seed);
        let kind = [HOURLY, DAILY, JOURNAL][seed as usize % 3];
        let mut model = Model::new();
        model.rings[kind] = model::Ring::new(60, random.usize(..=60));
        let mut day = 1;
        for id in 0..random.u32(..100) {
            day = if random.u8(..12) == 0 {
                random.u8(1..=28)
            } else {
                day % 28 + 1
            };
            let year = if random.u8(..15) == 0 {
                random.u8(..100)
            } else {
                25
            };
            let stamp = [year, 2, day, random.u8(..24)];
            model.rings[kind].push(Record { stamp, id });
        }
        let from = random.u8(1..=28);
        let to = random.u8(from..=28);
        let mut expected = model.rings[kind].records();
        expected.retain(|it| it.stamp[0] == 25 && (from..=to).contains(&it.stamp[2]));
        let query = dates(kind, &format!("2025-02-{from}"), &format!("2025-02-{to}"));
        let ids = survey(&mut model, query).0;
        assert!(
            ids.into_iter().eq(expected.iter().map(|it| it.id)),
            "seed {seed}"
        );
    }
}

#[test]
fn a_page_without_a_date_is_given_where_it_may_belong() {
    let mut stamps = days(25, 1, 31);
    for index in [0, 4, 9, 10, 15, 20, 25, 30] {
        stamps[index][1] = 13;
    }
    let mut model = Model::with(DAILY, stamps);
    let mut select = |from, to| survey(&mut model, dates(DAILY, from, to));
    assert_eq!(
        select("2025-01-12", "2025-01-20"),
        (Vec::from_iter(9..=20), vec![])
    );
    assert_eq!(select("2025-01-26", "2025-01-26").0, [25]);
    assert_eq!(select("2025-01-01", "2025-01-01").0, [0]);
    assert_eq!(select("2025-01-31", "2025-01-31").0, [30]);
}

#[test]
fn short_periods_and_missing_days_show() {
    let mut stamps = days(25, 1, 20);
    stamps[9][3] = 17;
    stamps.drain(10..15);
    let mut model = Model::with(DAILY, stamps);
    model.rings[MONTHLY].push(Record {
        stamp: [25, 1, 10, 0],
        id: 0,
    });
    let jumps = survey(&mut model, Query::new(ArchiveKind::Daily, Select::Last(7))).1;
    assert!(matches!(&jumps[..], [jump] if jump.ends_with("a gap of 5 days")));
    assert!(
        survey(&mut model, dates(DAILY, "2025-01-02", "2025-01-05"))
            .1
            .is_empty()
    );

    let mut calculator = connect(&mut model);
    for (kind, count) in [(DAILY, 17), (MONTHLY, 10)] {
        let mut pages = calculator.archive(dates(kind, "2025-01-10", "2025-01-10"));
        assert_eq!(pages.next().unwrap().unwrap().record_count(), Some(count));
    }
}

#[test]
fn each_date_selects_the_monthly_page_that_covers_it() {
    let stamps = [
        [25, 10, 30, 0],
        [25, 11, 31, 0],
        [25, 12, 30, 0],
        [26, 1, 31, 0],
    ];
    let mut model = Model::with(MONTHLY, stamps);
    for (day, date, id) in [
        (25, "2025-11-10", 1),
        (25, "2025-11-25", 1),
        (25, "2025-11-28", 2),
        (25, "2025-12-26", 3),
        (31, "2025-11-30", 1),
        (1, "2025-11-28", 1),
    ] {
        model.set(40112, &[day]);
        let query = dates(MONTHLY, date, date);
        assert_eq!(survey(&mut model, query).0, [id], "{day} {date}");
        assert_eq!(survey(&mut model, query.assume_in_order()).0, [id]);
    }
    assert_eq!(
        MonthlyDay(30).last_day(date("2024-02-01")),
        date("2024-02-29")
    );

    model.set(40112, &[25]);
    model.closed = Some(40112);
    assert_eq!(
        survey(&mut model, dates(MONTHLY, "2025-11-28", "2025-11-28")).0,
        [1]
    );
}

#[test]
fn a_total_is_the_decimal_that_was_meant() {
    let mut model = Model::new();
    model.set(30032, &[0x0001, 0xE240, 0x3F49, 0xFBE7]);
    let mass = connect(&mut model)
        .get(input::system::MASS1.of(System::One))
        .unwrap();
    assert_eq!(mass.to_string(), "123456.789 t");
    assert_eq!(serde_json::to_string(&mass).unwrap(), "123456.789");

    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let integer = random.u32(..) >> random.u32(..32);
        let decimals = format!("{:06}", random.u32(..1_000_000));
        let decimals = &decimals[..random.usize(1..=6)];
        let total = <Total>::new(integer, format!("0.{decimals}").parse().unwrap());
        assert_eq!(Ok(total.to_f64()), format!("{integer}.{decimals}").parse());
    }
    assert_eq!(<Total>::new(7, -0.1).to_f64(), 6.9);
    assert_eq!(<Total>::new(7, 1.1).to_f64(), 8.1);
    assert!(<Total>::new(7, f32::NAN).to_f64().is_nan());
}

#[test]
fn another_model_or_firmware_is_named() {
    for (identity, expected) in [
        (b"TMK100\x00\x15\x02\x01", None),
        (
            b"TMK130\x00\x15\x02\x00",
            Some("the device is a TMK130, not a TMK100"),
        ),
        (
            b"TMK100\x00\x15\x01\x04",
            Some("the device has firmware 1.4, not 2.0"),
        ),
    ] {
        let mut model = Model::new();
        model.identity = Some(*identity);
        let mut calculator = connect(&mut model);
        let warning = calculator
            .identify()
            .unwrap()
            .mismatch()
            .map(|it| it.to_string());
        assert_eq!(
            warning.as_ref().and_then(|it| it.split(':').next()),
            expected
        );
    }
}

/// Reads a full hourly ring of 20, in which `change` happens before the request with this number.
fn disturbed(
    direction: Direction,
    number: usize,
    change: impl Fn(&mut model::Ring),
) -> (Vec<u32>, Option<Gap>) {
    let mut model = Model::new();
    model.rings[HOURLY] = model::Ring::new(20, 3);
    model.rings[HOURLY].erases = true;
    write(&mut model.rings[HOURLY], 0..20);
    let mut calculator = port::connect(Pairing::Timed, |request| {
        if model.requests == number {
            change(&mut model.rings[HOURLY]);
        }
        model.answer(request)
    });
    let query = Query::new(ArchiveKind::Hourly, Select::All).direction(direction);
    let mut walk = calculator.archive(query);
    let next = || {
        walk.next()
            .unwrap()
            .map(|it| model::id(HOURLY, it.as_bytes()))
    };
    (std::iter::from_fn(next).collect(), walk.gap())
}

fn write(ring: &mut model::Ring, ids: std::ops::Range<u32>) {
    for id in ids {
        ring.push(Record {
            stamp: [25, 1, 1, id as u8],
            id,
        });
    }
}

#[test]
fn a_plain_walk_says_what_it_lost_while_it_ran() {
    for number in 2..20 {
        let whole = disturbed(Direction::Forward, number, |ring| write(ring, 20..21));
        assert_eq!(whole, (Vec::from_iter(0..20), None), "{number}");
    }
    let lost = |cause, count| Some(Gap::new(cause, Some(count)));
    assert_eq!(
        disturbed(Direction::Backward, 5, |ring| write(ring, 20..23)),
        (
            Vec::from_iter((3..20).rev()),
            lost(GapCause::Overwritten, 3)
        )
    );
    let (ids, gap) = disturbed(Direction::Forward, 12, model::Ring::clear);
    assert!(ids.iter().copied().eq(0..ids.len() as u32));
    assert_eq!(gap, lost(GapCause::Cleared, 20 - ids.len() as u32));
}

#[test]
fn a_date_costs_the_common_blocks_and_the_newest_pages_cost_little_more_than_themselves() {
    let hours =
        |day: usize| (0..24).map(move |hour| [25, 7 + day as u8 / 31, 1 + day as u8 % 31, hour]);
    let full = Model::with(HOURLY, (0..62).flat_map(hours));
    let cost = |query: Query| {
        let mut model = full.clone();
        let mut calculator = connect(&mut model);
        let mut walk = calculator.archive(query);
        let count = std::iter::from_fn(|| walk.next().unwrap().map(drop)).count();
        drop(calculator);
        (count, model.traffic)
    };
    // A request has 9 bytes, and a reply 9 besides its pages.
    let day = 24 * (18 + 256);
    let (count, bytes) = cost(Query::new(ArchiveKind::Hourly, Select::Last(24)));
    assert!(count == 24 && bytes <= day * 105 / 100, "{bytes}");

    let others = 1464_usize.div_ceil(10) * 18 + 1464 * 24;
    let query = dates(HOURLY, "2025-08-10", "2025-08-10");
    let (count, bytes) = cost(query);
    assert!(
        count == 24 && bytes <= (day + others) * 105 / 100,
        "{bytes}"
    );
    let (count, bytes) = cost(query.blocks(Blocks::COMMON));
    assert!(count == 24 && bytes <= others * 105 / 100, "{bytes}");
}
