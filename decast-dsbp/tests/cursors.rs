//! Cursors against a model of a meter: every record once and in order, or a gap.

mod model;
#[path = "model/port.rs"]
mod port;

use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, JournalKind, archive};
use decast_dsbp::client::Select;
use decast_dsbp::{Cursor, Error, GapCause, LocalTime};
use fastrand::Rng;
use model::{Absent, DAY, Model, midnight};
use port::{Meter, client, model};

const KIND: ArchiveKind = ArchiveKind::Daily;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Index,
    Span,
    Time,
    /// By time, on firmware that has nothing else.
    OldTime,
    Journal,
}

const WAYS: [Way; 5] = [Way::Index, Way::Span, Way::Time, Way::OldTime, Way::Journal];

type Item = Result<u32, GapCause>;

impl Way {
    fn meter(self, model: Model) -> Meter {
        client(if self == Self::OldTime {
            model.old()
        } else {
            model
        })
    }

    /// Takes at most `most` items, and stores the cursor. Without one it reads everything.
    fn poll(self, meter: &mut Meter, cursor: &mut Option<Cursor>, most: usize) -> Vec<Item> {
        let span = (LocalTime::date(2023, 1, 1), LocalTime::date(2099, 1, 1));
        self.poll_within(meter, cursor, most, Select::All, span)
    }

    fn poll_within(
        self,
        meter: &mut Meter,
        cursor: &mut Option<Cursor>,
        most: usize,
        select: Select,
        (start, end): (LocalTime, LocalTime),
    ) -> Vec<Item> {
        macro_rules! take {
            ($walk:expr, |$item:ident| $number:expr) => {{
                let (mut walk, mut items) = ($walk.since(*cursor), Vec::new());
                while items.len() < most {
                    items.push(match walk.next() {
                        Ok(Some($item)) => Ok($number as u32),
                        Ok(None) => break,
                        Err(Error::Gap(gap)) => Err(gap.cause),
                        Err(error) => panic!("{error}"),
                    });
                }
                let stored = walk.cursor().map(|cursor| cursor.to_bytes());
                *cursor = stored.map(|bytes| Cursor::from_bytes(&bytes).unwrap());
                items
            }};
        }
        let channels = [ArchiveChannelId(8), ArchiveChannelId(34)];
        match self {
            Self::Index => take!(meter.archive_by_index(KIND, &channels, select), |record| {
                record.get(archive::TOTAL_VOLUME).unwrap()
            }),
            Self::Span => take!(
                meter.archive_between(KIND, &channels, start, end),
                |record| { record.get(archive::TOTAL_VOLUME).unwrap() }
            ),
            Self::Time | Self::OldTime => take!(
                meter.archive_by_time(KIND, channels[0], start, end),
                |value| { value.reading.value().as_f32().unwrap() }
            ),
            Self::Journal => take!(meter.journal(JournalKind::System), |entry| entry
                .event
                .data()),
        }
    }
}

fn records(numbers: std::ops::Range<u32>) -> Vec<Item> {
    numbers.map(Ok).collect()
}

#[test]
fn each_kind_of_loss_is_one_gap_with_its_cause() {
    type Change = fn(&mut Model);
    let cases: [(Change, Option<GapCause>, std::ops::Range<u32>); 10] = [
        (|_| {}, None, 0..0),
        (|model| model.write(49), None, 61..110),
        (|model| model.serial = None, None, 0..0),
        (|model| model.write(50), Some(GapCause::Overtaken), 61..111),
        (|model| model.write(57), Some(GapCause::Overtaken), 68..118),
        (
            |model| model.write(100),
            Some(GapCause::Overtaken),
            111..161,
        ),
        (Model::clear, Some(GapCause::Cleared), 0..0),
        (
            |model| (model.clear(), model.write(3)).1,
            Some(GapCause::Cleared),
            61..64,
        ),
        (
            |model| (model.clear(), model.write(20)).1,
            Some(GapCause::Cleared),
            61..81,
        ),
        (
            |model| model.serial = Some(7),
            Some(GapCause::Replaced),
            11..61,
        ),
    ];
    for way in WAYS {
        for (change, cause, rest) in cases.clone() {
            let (mut meter, mut cursor) = (way.meter(Model::daily(50)), None);
            assert_eq!(
                way.poll(&mut meter, &mut cursor, 99),
                records(11..61),
                "{way:?}"
            );
            change(model(&mut meter));
            let expected = [Vec::from_iter(cause.map(Err)), records(rest)].concat();
            assert_eq!(
                way.poll(&mut meter, &mut cursor.clone(), 99),
                expected,
                "{way:?}"
            );

            // A poller that stops at the gap gets the same.
            let mut items = way.poll(&mut meter, &mut cursor, 1);
            items.extend(way.poll(&mut meter, &mut cursor, 99));
            assert_eq!(items, expected, "{way:?}");
        }
    }
}

#[test]
fn an_empty_walk_has_a_cursor() {
    for way in WAYS {
        for last in [u32::MAX, 0] {
            let mut meter = way.meter(Model::new(200, DAY, midnight(2024, 1, 1), 0));
            let mut cursor = None;
            model(&mut meter).ring.last = last;
            assert_eq!(way.poll(&mut meter, &mut cursor, 9), []);
            assert!(cursor.is_some());
            model(&mut meter).asked.clear();
            assert_eq!(way.poll(&mut meter, &mut cursor, 9), []);
            assert!(model(&mut meter).asked.len() <= 6, "{way:?}");
            model(&mut meter).write(3);
            assert_eq!(
                way.poll(&mut meter, &mut cursor, 9),
                records(0..3),
                "{way:?}"
            );
        }
    }
}

#[test]
fn a_cursor_goes_on_from_the_end_of_a_selection() {
    let day = |month, day| LocalTime::date(2024, month, day);
    let past = LocalTime::date(2020, 1, 1);
    let range = |index, count| Select::Range { index, count };
    for (select, span, first, then) in [
        (Select::Last(0), (day(3, 2), day(3, 9)), 0..0, 61..63),
        (Select::Last(2), (day(2, 29), day(3, 9)), 59..61, 61..63),
        (range(9, 3), (day(1, 10), day(1, 12)), 9..12, 12..63),
        (range(70, 3), (past, past), 0..0, 0..63),
    ] {
        for way in [Way::Index, Way::Span, Way::Time, Way::OldTime] {
            let (mut meter, mut cursor) = (way.meter(Model::daily(2000)), None);
            let items = way.poll_within(&mut meter, &mut cursor, 99, select, span);
            assert_eq!(items, records(first.clone()), "{way:?} {select:?}");
            model(&mut meter).write(2);
            let items = way.poll_within(&mut meter, &mut cursor, 99, select, span);
            assert_eq!(items, records(then.clone()), "{way:?} {select:?}");
        }
    }
}

#[test]
fn old_firmware_tells_of_a_clock_that_was_set_back() {
    let way = Way::OldTime;
    let (mut meter, mut cursor) = (way.meter(Model::daily(99)), None);
    way.poll(&mut meter, &mut cursor, 99);
    model(&mut meter).next.unix = midnight(2023, 6, 1);
    model(&mut meter).write(3);
    assert_eq!(
        way.poll(&mut meter, &mut cursor, 9),
        [Err(GapCause::Unreadable), Ok(63)]
    );
}

#[test]
fn a_cursor_fits_other_channels_and_no_other_archive() {
    let (mut meter, mut cursor) = (client(Model::daily(50)), None);
    Way::Index.poll(&mut meter, &mut cursor, 48);
    assert_eq!(Way::Time.poll(&mut meter, &mut cursor, 9), records(59..61));
    let mut walk = meter
        .archive_by_index(ArchiveKind::Hourly, &[], Select::All)
        .since(cursor);
    assert!(matches!(walk.next(), Err(Error::Request(_))));
    assert_eq!(walk.cursor(), cursor);
    let mut walk = meter.journal(JournalKind::General).since(cursor);
    assert!(matches!(walk.next(), Err(Error::Request(_))));
}

#[test]
fn stored_cursors_keep_their_meaning() {
    let mut lines = include_str!("cursors-v1.txt").lines();
    for way in [Way::Index, Way::OldTime, Way::Journal] {
        // One after a record, one before a record, and one of an empty ring.
        let changes: [(fn(&mut Model), _); 3] = [
            (|_| {}, 12..63),
            (|model| model.serial = Some(7), 0..63),
            (Model::clear, 61..63),
        ];
        for (change, expected) in changes {
            let (mut meter, mut cursor) = (way.meter(Model::daily(99)), None);
            way.poll(&mut meter, &mut cursor, 11);
            change(model(&mut meter));
            way.poll(&mut meter, &mut cursor, 1);
            let mut stored = Some(lines.next().unwrap().parse().unwrap());
            assert_eq!(cursor, stored);
            model(&mut meter).write(2);
            assert_eq!(
                way.poll(&mut meter, &mut stored, 99),
                records(expected),
                "{way:?}"
            );
        }
    }
}

/// Changes the meter as time between polls might. Says whether its ring is now empty.
fn live(model: &mut Model, way: Way, random: &mut Rng) -> bool {
    let size = model.ring.places.len() as u32;
    let is_dated = way == Way::OldTime;
    match random.u8(..12) {
        0 => model.clear(),
        1 => model.serial = Some(random.u64(..)),
        2 => model.write(size * random.u32(1..3)),
        3 if !is_dated => model.next.unix = midnight(2024, 1, 1) + DAY * random.i64(0..900),
        4 => model.write(random.u32(..2 * size)),
        _ => model.write(random.u32(..4)),
    }
    model.ring.last == u32::MAX
}

#[test]
fn every_record_comes_once_and_in_order_or_a_gap_is_told() {
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        let way = WAYS[seed as usize % WAYS.len()];
        let size = random.usize(8..70);
        let mut meter = way.meter(Model::new(
            size,
            DAY,
            midnight(2024, 1, 1),
            random.u32(..90),
        ));
        let is_busy = way != Way::OldTime && random.bool();
        if way != Way::OldTime {
            model(&mut meter).absent = [Absent::Marked, Absent::Short][random.usize(..2)];
        }
        model(&mut meter).max_frame_len = [255, 120][random.usize(..2)];
        if is_busy {
            model(&mut meter).before = |model, _| {
                model.write((model.asked.len() % 5 == 0).into());
                true
            };
        }
        let mut cursor = None;
        // The number that must come next, unless a gap has been told or nothing has come yet.
        let mut due = None;
        let mut may_have_lost = false;
        for round in 0..25 {
            let context = format!("seed {seed}, round {round}, {way:?}");
            let before = (model(&mut meter).next.number, model(&mut meter).serial);
            let most = [1, random.usize(1..30), 999][random.usize(..3)];
            let items = way.poll(&mut meter, &mut cursor, most);
            let held = model(&mut meter).ring.records();
            let oldest = held.first().map_or(u32::MAX, |record| record.number);
            for &item in &items {
                match item {
                    Ok(number) => {
                        assert!(
                            due.map_or(number <= oldest, |due| number == due),
                            "{context}"
                        );
                        due = Some(number + 1);
                    }
                    Err(_) => {
                        // The cursor's own record has gone, at the least.
                        let has_gone = due.is_none_or(|due| oldest >= due);
                        assert!(may_have_lost || has_gone, "{context}: {items:?}");
                        due = None;
                        may_have_lost = false;
                    }
                }
            }
            if items.len() < most && !held.is_empty() && oldest < before.0 {
                assert!(due >= Some(before.0), "{context}: {items:?}");
            }
            may_have_lost |= live(model(&mut meter), way, random);
            may_have_lost |= model(&mut meter).serial != before.1;
        }
    }
}
