//! The client against the states that real meters reach, in a model of its own.

mod model;
#[path = "model/port.rs"]
mod port;

use decast_dsbp::catalog::ErrorCode::{NoSuchChannel, UnknownFunction};
use decast_dsbp::catalog::{
    ArchiveChannelId, ArchiveKind, ChannelId, JournalKind, VerificationDate, archive, channel,
    param,
};
use decast_dsbp::client::Select;
use decast_dsbp::{Address, Error, Gap, GapCause, LocalTime, Quantity};
use model::{Absent, DAY, HOUR, Model, Record, midnight};
use port::{Meter, client, model};

const EXACT: [ArchiveChannelId; 1] = [ArchiveChannelId(34)];

fn day(month: u8, day: u8) -> LocalTime {
    LocalTime::date(2024, month, day)
}

fn numbers(range: std::ops::RangeInclusive<u32>) -> Vec<u32> {
    range.collect()
}

/// The value of each period, and how many periods at the end have none.
fn by_time(meter: &mut Meter, start: LocalTime, end: LocalTime) -> (Vec<Option<u32>>, u32) {
    let mut walk = meter.archive_by_time(ArchiveKind::Daily, ArchiveChannelId(8), start, end);
    let (mut values, mut time) = (Vec::new(), start);
    while let Some(value) = walk.next().unwrap() {
        assert_eq!(value.time, time);
        time = ArchiveKind::Daily.period_after(time);
        values.push(value.reading.value().as_f32().map(|value| value as u32));
    }
    assert_eq!(walk.progress().done, walk.progress().total);
    (values, walk.walk().unanswered())
}

/// The numbers of a walk's records, and its gap.
macro_rules! records {
    ($walk:expr) => {{
        let (mut walk, mut numbers) = ($walk, Vec::new());
        while let Some(record) = walk.next().unwrap() {
            let volume = record.get(archive::TOTAL_VOLUME_UL);
            numbers.extend(volume.map(|volume| (volume.raw() / 1000) as u32));
        }
        (numbers, walk.gap())
    }};
}

fn by_index(meter: &mut Meter, select: Select) -> (Vec<u32>, Option<Gap>) {
    records!(meter.archive_by_index(ArchiveKind::Daily, &EXACT, select))
}

fn between(meter: &mut Meter, start: LocalTime, end: LocalTime) -> Vec<u32> {
    let (numbers, gap) = records!(meter.archive_between(ArchiveKind::Daily, &EXACT, start, end));
    assert_eq!(gap, None);
    numbers
}

/// Oldest first.
fn journal(meter: &mut Meter) -> (Vec<u32>, Option<Gap>) {
    let mut walk = meter.journal(JournalKind::General);
    let mut numbers = Vec::new();
    while let Some(entry) = walk.next().unwrap() {
        numbers.insert(0, entry.event.data().into());
    }
    (numbers, walk.gap())
}

#[test]
fn a_short_reply_by_time_gives_its_values() {
    let expected: Vec<_> = (55..=60).map(Some).collect();
    for absent in [Absent::Short, Absent::ShortOr(12), Absent::ShortOr(6)] {
        let mut meter = client(Model {
            absent,
            ..Model::daily(100)
        });
        assert_eq!(
            by_time(&mut meter, day(2, 25), day(3, 31)),
            (expected.clone(), 30)
        );
        assert!(model(&mut meter).asked.len() <= 7);
    }

    let mut meter = client(Model {
        max_values: 24,
        ..Model::daily(100)
    });
    let all = (0..=60).map(Some).collect();
    assert_eq!(by_time(&mut meter, day(1, 1), day(3, 1)), (all, 0));
    assert_eq!(model(&mut meter).asked.len(), 3);
}

#[test]
fn periods_that_a_meter_passes_over_keep_their_places() {
    for absent in [Absent::Short, Absent::ShortOr(12)] {
        let mut meter = client(Model {
            absent,
            ..Model::daily(100)
        });
        model(&mut meter).ring.places[10..13].fill(None);
        let mut expected = vec![None; 92];
        expected.extend((0..=60).map(|number| (!(10..13).contains(&number)).then_some(number)));
        let start = LocalTime::date(2023, 10, 1);
        assert_eq!(by_time(&mut meter, start, day(3, 1)), (expected, 0));
    }
}

#[test]
fn records_inside_a_silent_request_are_found() {
    for absent in [Absent::Short, Absent::ShortOr(12), Absent::Refused(12)] {
        for is_old in [false, true] {
            let mut young = Model::new(100, DAY, midnight(2024, 2, 19), 10);
            young.absent = absent;
            young.clock = midnight(2024, 3, 1);
            let mut meter = client(if is_old { young.old() } else { young });
            let mut expected = vec![None; 18];
            expected.extend((0..10).map(Some));
            assert_eq!(by_time(&mut meter, day(2, 1), day(3, 1)), (expected, 2));

            // A year in the future, and one before the oldest record, cost two requests a frame.
            for year in [2030, 2010] {
                model(&mut meter).asked.clear();
                let (start, end) = (LocalTime::date(year, 1, 1), LocalTime::date(year, 12, 31));
                assert_eq!(by_time(&mut meter, start, end), (vec![], 365));
                assert!(model(&mut meter).asked.len() <= 20);
            }
        }
    }
}

#[test]
fn a_span_has_the_records_on_an_untidy_side_of_its_ends() {
    // The clock goes back into the span after its end's record, or was in it before its start's.
    for (runs, expected) in [
        (&[(0, 20), (9, 1), (20, 20)][..], [9, 10, 20]),
        (&[(0, 5), (10, 1), (5, 30)][..], [5, 10, 11]),
    ] {
        let mut meter = client(Model::new(55, DAY, 0, 0));
        for &(first, count) in runs {
            model(&mut meter).next.unix = midnight(2024, 1, 1) + first * DAY;
            model(&mut meter).write(count);
        }
        assert_eq!(between(&mut meter, day(1, 10), day(1, 11)), expected);
    }
}

#[test]
fn an_unset_clock_is_no_time() {
    for byte in [0xFF, 0] {
        let mut meter = client(Model {
            unset_clock: Some(byte),
            ..Model::daily(64)
        });
        assert_eq!(meter.time(), Err(Error::ClockNotSet));
        assert_eq!(meter.correct_time(day(3, 1)), Err(Error::ClockNotSet));
        let entry = meter.journal(JournalKind::System).next().unwrap().unwrap();
        assert_eq!((entry.time.valid(), entry.event.data()), (None, 60));
    }

    let mut meter = client(Model::daily(64));
    model(&mut meter).ring.push(Record {
        unix: 0xFFFF_FFFF,
        number: 61,
    });
    let mut walk = meter.archive_by_index(ArchiveKind::Daily, &EXACT, Select::Last(1));
    let record = walk.next().unwrap().unwrap();
    assert_eq!((record.time, record.is_empty()), (None, false));

    let date = VerificationDate(LocalTime::from_bytes([0xFF; 6]));
    assert!(serde_json::to_value(date).unwrap().is_null());
    assert_eq!(archive::MAX_FLOW_TIME.parse(&[0; 4]), None);
}

#[test]
fn old_firmware_costs_one_refusal_for_each_function() {
    for has_error_ids in [true, false] {
        let mut meter = client(Model {
            has_error_ids,
            ..Model::daily(50).old()
        });
        for volume in [1.5, 2.5] {
            meter.write(channel::TOTAL_VOLUME, volume).unwrap();
            assert_eq!(meter.read(channel::TOTAL_VOLUME), Ok(volume));
            assert_eq!(journal(&mut meter), (numbers(11..=60), None));
            assert_eq!(meter.archive_size(ArchiveKind::Daily), Ok(Some(50)));
        }
        assert!(matches!(
            meter.write(channel::TOTAL_VOLUME, f32::NAN),
            Err(Error::Request(_))
        ));

        let mut walk = meter.channels(&[ChannelId(12), ChannelId(8), ChannelId(12), ChannelId(9)]);
        let values = std::iter::from_fn(|| walk.next().unwrap()?.value().as_f32());
        assert_eq!(Vec::from_iter(values), [21.0, 2.5, 21.0, 0.25]);

        let mut walk = meter.parameters(&[0x08, 0x0A, 0x43]);
        let values = std::iter::from_fn(|| Some(walk.next().unwrap()?.bytes.to_vec()));
        assert_eq!(
            Vec::from_iter(values),
            [&[0x80, 0x25, 0, 0][..], &[], &[3, 0, 0, 0]]
        );

        if has_error_ids {
            let counts = [0x11, 0x13, 0x14].map(|function| model(&mut meter).count(function));
            assert_eq!(counts, [1; 3]);
        }
        assert_eq!(
            meter.read(channel::TOTAL_VOLUME_UL),
            Err(Error::Refused(UnknownFunction))
        );

        // Another meter is tried with the new function.
        meter.protocol().address = Address::new(2).unwrap();
        model(&mut meter).unknown_functions = vec![0x01];
        assert_eq!(meter.read(channel::TOTAL_VOLUME), Ok(2.5));
    }
}

#[test]
fn a_missing_channel_is_named_and_the_rest_delivered() {
    let asked = [8, 7, 35, 9, 3].map(ChannelId);
    for (model, exact) in [
        (Model::daily(9), Ok(35)),
        (Model::daily(9).old(), Err((35, UnknownFunction))),
    ] {
        let mut meter = client(model);
        let mut walk = meter.each_channel(&asked);
        let items = std::iter::from_fn(|| {
            let item = walk.next().unwrap()?.map(|reading| reading.channel.0);
            Some(item.map_err(|missing| (missing.channel.0, missing.code)))
        });
        let expected = [
            Ok(8),
            Err((7, NoSuchChannel)),
            exact,
            Ok(9),
            Err((3, NoSuchChannel)),
        ];
        assert_eq!(Vec::from_iter(items), expected);

        // A program that counts its items must never see a later channel in a missing one's place.
        let mut walk = meter.channels(&asked);
        assert_eq!(walk.next().unwrap().unwrap().value().as_f32(), Some(70.5));
        for _ in 0..3 {
            assert_eq!(walk.next(), Err(Error::Refused(NoSuchChannel)));
        }
    }

    let mut meter = client(Model::daily(9));
    let asked = [7, 8, 33, 34].map(ArchiveChannelId);
    let mut walk = meter.missing_archive_channels(ArchiveKind::Daily, &asked);
    let missing = Vec::from_iter(std::iter::from_fn(|| walk.next().unwrap()));
    assert_eq!(missing, [asked[0], asked[2]]);
}

#[test]
fn every_walk_asks_a_small_meter_for_less() {
    for max_frame_len in [120, 24] {
        let small = || {
            client(Model {
                max_frame_len,
                ..Model::daily(61)
            })
        };
        let all = (0..=60).map(Some).collect();
        assert_eq!(by_time(&mut small(), day(1, 1), day(3, 1)), (all, 0));
        assert_eq!(by_index(&mut small(), Select::All), (numbers(0..=60), None));
        assert_eq!(
            between(&mut small(), day(1, 2), day(2, 29)),
            numbers(1..=59)
        );
        assert_eq!(journal(&mut small()), (numbers(0..=60), None));

        let mut meter = small();
        let mut walk = meter.parameters(&[8; 50]);
        let speeds = std::iter::from_fn(|| walk.next().unwrap()?.get(param::RS485_SPEED).unwrap());
        assert_eq!(Vec::from_iter(speeds), [Quantity::new(9600); 50]);

        let mut meter = small();
        let mut count_requests = || {
            model(&mut meter).asked.clear();
            let mut walk = meter.channels(&[ChannelId(8); 60]);
            let values = std::iter::from_fn(|| walk.next().unwrap()?.value().as_f32());
            assert_eq!(Vec::from_iter(values), [70.5; 60]);
            model(&mut meter).asked.len()
        };
        let (first, second) = (count_requests(), count_requests());
        assert!(second < first && (max_frame_len != 120 || second == 3));
    }
}

#[test]
fn the_index_after_the_newest_is_the_whole_ring_and_a_cursor_is_not() {
    let mut meter = client(Model::daily(50));
    assert_eq!(
        by_index(&mut meter, Select::From(11)),
        (numbers(11..=60), None)
    );
    let mut walk = meter
        .archive_by_index(ArchiveKind::Daily, &EXACT, Select::Last(1))
        .since(None);
    assert_eq!(walk.next().unwrap().unwrap().index, 10);
    let cursor = walk.cursor();
    model(&mut meter).asked.clear();
    let walk = meter.archive_by_index(ArchiveKind::Daily, &EXACT, Select::All);
    assert_eq!(records!(walk.since(cursor)), (vec![], None));
    assert_eq!(model(&mut meter).asked, [0x11, 0x11, 0x10]);
}

#[test]
fn a_record_that_is_written_during_a_walk_does_not_come_first() {
    fn write_before<const READ: usize, const COUNT: u32>(model: &mut Model, function: u8) -> bool {
        if matches!(function, 0x0D | 0x10) && model.count(function) == READ {
            model.write(COUNT);
        }
        true
    }
    let meter = |size, before| {
        client(Model {
            before,
            ..Model::daily(size)
        })
    };
    assert_eq!(
        by_index(&mut meter(50, write_before::<1, 1>), Select::All),
        (numbers(12..=61), None)
    );
    assert_eq!(
        by_index(&mut meter(99, write_before::<1, 1>), Select::All),
        (numbers(0..=61), None)
    );
    assert_eq!(
        by_index(&mut meter(50, write_before::<2, 1>), Select::All),
        (numbers(11..=60), None)
    );

    // The first frame has 20 records, and 23 new ones reach three beyond them.
    let gap = Gap::new(GapCause::Overwritten, Some(3));
    let expected = [numbers(11..=30), numbers(34..=60)].concat();
    assert_eq!(
        by_index(&mut meter(50, write_before::<2, 23>), Select::All),
        (expected, Some(gap))
    );

    let gap = Gap::new(GapCause::Overwritten, None);
    assert_eq!(
        journal(&mut meter(50, write_before::<2, 2>)),
        (numbers(13..=60), Some(gap))
    );
    assert_eq!(
        journal(&mut meter(99, write_before::<2, 2>)),
        (numbers(0..=60), None)
    );

    let clear = |model: &mut Model, function| {
        if matches!(function, 0x0D | 0x10) && model.count(function) == 2 {
            model.clear();
        }
        true
    };
    let gap = Some(Gap::new(GapCause::Cleared, None));
    assert_eq!(
        by_index(&mut meter(50, clear), Select::All),
        (numbers(11..=30), gap)
    );
    assert_eq!(journal(&mut meter(50, clear)), (numbers(50..=60), gap));
}

#[test]
fn exact_channels_are_found_by_time() {
    let year = || Model::new(3000, DAY, midnight(2020, 1, 1), 3500);
    let first = ((midnight(2024, 3, 1) - midnight(2020, 1, 1)) / DAY) as u32;
    let march = numbers(first..=first + 30);
    let mut meter = client(year());
    assert_eq!(
        between(&mut meter, day(3, 1).at(12, 0, 0), day(3, 31)),
        march
    );
    assert_eq!(model(&mut meter).count(0x07), 2);
    assert!(model(&mut meter).asked.len() <= 10);

    // The first records are missing: a few, and more than are searched for.
    for (missing, most_requests) in [(2, 40), (9, 70)] {
        let mut meter = client(Model::new(3000, DAY, midnight(2020, 1, 1), first));
        model(&mut meter).next.unix += missing * DAY;
        model(&mut meter).write(1900);
        let expected = numbers(first..=first + 30 - missing as u32);
        assert_eq!(between(&mut meter, day(3, 1), day(3, 31)), expected);
        assert!(model(&mut meter).asked.len() <= most_requests);
    }

    let mut meter = client(Model {
        unknown_functions: vec![0x07],
        ..year()
    });
    for _ in 0..2 {
        assert_eq!(between(&mut meter, day(3, 1), day(3, 31)), march);
    }
    assert_eq!(model(&mut meter).count(0x07), 1);

    let mut meter = client(year());
    meter.link().port().delays = |_, function| if function == 0x07 { &[8000] } else { &[0] };
    assert_eq!(between(&mut meter, day(3, 1), day(3, 31)), march);
}

#[test]
fn a_span_has_its_records_whichever_way_the_dates_jump() {
    // Each run is its first day of 2024, and its length.
    let histories: [&[(i64, u32)]; 7] = [
        &[(0, 60)],
        &[(0, 12), (1100, 2), (14, 40)],
        &[(0, 12), (-8700, 3), (15, 40)],
        &[(2600, 1), (0, 50)],
        &[(0, 30), (5, 30)],
        &[(15, 4), (0, 40)],
        &[(0, 40), (12, 3)],
    ];
    for (history, size) in histories.iter().flat_map(|runs| [(runs, 55), (runs, 200)]) {
        let mut meter = client(Model::new(size, DAY, 0, 0));
        for &(first, count) in *history {
            model(&mut meter).next.unix = midnight(2024, 1, 1) + first * DAY;
            model(&mut meter).write(count);
        }
        for ((month, start), end) in [((1, 10), (1, 20)), ((1, 1), (12, 1)), ((6, 1), (6, 2))] {
            let span = midnight(2024, month, start)..=midnight(2024, end.0, end.1);
            let records = model(&mut meter).ring.records().into_iter();
            let expected = records.filter(|record| span.contains(&record.unix));
            let expected: Vec<_> = expected.map(|record| record.number).collect();
            let (start, end) = (day(month as u8, start as u8), day(end.0 as u8, end.1 as u8));
            assert_eq!(
                between(&mut meter, start, end),
                expected,
                "{history:?} {size} {start}"
            );
        }
    }
}

#[test]
fn the_zone_gives_a_record_its_local_time() {
    let mut meter = client(Model::daily(64));
    let zone = meter.zone().unwrap().unwrap();
    let mut walk = meter.archive_by_index(ArchiveKind::Daily, &[], Select::Last(1));
    let time = walk.next().unwrap().unwrap().time.unwrap();
    assert_eq!(
        (time.to_string(), time.to_local(zone)),
        ("2024-02-29T21:00:00Z".into(), day(3, 1))
    );
    model(&mut meter).has_zone = false;
    assert_eq!(meter.zone(), Ok(None));
}

#[test]
fn empty_and_young_rings_give_the_records_that_there_are() {
    use Absent::{Marked, Refused, Short, ShortOr};
    for absent in [Marked, Short, ShortOr(12), Refused(12), Refused(6)] {
        for (count, first_index) in [(0, 0), (1, 0), (5, 0), (40, 0), (5, 1), (30, 90)] {
            let mut model = Model {
                absent,
                ..Model::new(100, HOUR, midnight(2024, 1, 1), 0)
            };
            model.ring.last = u32::wrapping_sub(first_index, 1);
            model.write(count);
            // Below the last index, error 6 is a failure and no sign of an empty place.
            if absent == Refused(6) && first_index == 1 {
                continue;
            }
            let mut meter = client(model);
            let expected = (Vec::from_iter(0..count), None);
            assert_eq!(journal(&mut meter), expected, "{absent:?} {count}");
            assert_eq!(
                by_index(&mut meter, Select::All),
                expected,
                "{absent:?} {count}"
            );
        }
    }
}
