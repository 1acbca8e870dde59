//! Reading only what is new, from a model that shares no code with the client.

mod model;
#[path = "model/port.rs"]
mod port;

use std::cell::{Cell, RefCell};

use model::{DAILY, HOURLY, JOURNAL, MONTHLY, Model, Record, Ring};
use tmk_n100::catalog::ArchiveKind;
use tmk_n100::client::{Query, Select};
use tmk_n100::link::Pairing;
use tmk_n100::message::{Blocks, Direction};
use tmk_n100::{Cursor, Error, GapCause, LocalTime};

use GapCause::{Cleared, Overtaken, Overwritten, Replaced};
use Seen::{Gap, Id};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Seen {
    Id(u32),
    Gap(GapCause),
}

/// A calculator with one archive in use, and the program that polls it.
struct Site {
    kind: usize,
    model: RefCell<Model>,
    /// How many records have been written, which is the next one's id.
    written: Cell<u32>,
    /// Whether the dates follow on, or jump about and never do.
    is_tidy: bool,
    cursor: Option<Cursor>,
    select: Select,
    pairing: Pairing,
}

impl Site {
    fn new(kind: usize, size: usize, written: u32) -> Self {
        let mut model = Model::new();
        model.rings[kind] = Ring::new(size, 0);
        let site = Self {
            kind,
            model: model.into(),
            written: 0.into(),
            is_tidy: true,
            cursor: None,
            select: Select::All,
            pairing: Pairing::Timed,
        };
        site.write(written);
        site
    }

    fn write(&self, count: u32) {
        for _ in 0..count {
            let id = self.written.replace(self.written.get() + 1);
            let n = if self.is_tidy { id } else { id * 7919 % 5 * 2 };
            let stamp = match self.kind {
                HOURLY => [25, 1 + n / 744 % 12, 1 + n / 24 % 31, n % 24],
                MONTHLY => [n / 12 % 100, 1 + n % 12, 30, 0],
                _ => [25, 1 + n / 31 % 12, 1 + n % 31, 23],
            };
            let stamp = stamp.map(|it| it as u8);
            self.model.borrow_mut().rings[self.kind].push(Record { stamp, id });
        }
    }

    fn ring(&mut self) -> &mut Ring {
        &mut self.model.get_mut().rings[self.kind]
    }

    fn poll(&mut self) -> Vec<Seen> {
        self.poll_with(usize::MAX, Blocks::all(), |_| true)
    }

    /// Takes `limit` results at most. `before` runs at each request, and says if it is answered.
    fn poll_with(
        &mut self,
        limit: usize,
        blocks: Blocks,
        mut before: impl FnMut(&Self) -> bool,
    ) -> Vec<Seen> {
        let mut calculator = port::connect(self.pairing, |request| match before(self) {
            true => self.model.borrow_mut().answer(request),
            false => Vec::new(),
        });
        let query = Query::new(ArchiveKind::from_code(self.kind as u8), self.select);
        let query = query.direction(Direction::Backward).blocks(blocks);
        let mut walk = calculator.archive(query).since(self.cursor);
        let next = || match walk.next() {
            Ok(page) => page.map(|page| Id(model::id(self.kind, page.as_bytes()))),
            Err(Error::Gap(gap)) => Some(Gap(gap.cause)),
            Err(Error::Timeout { .. }) => None,
            Err(error) => panic!("{error}"),
        };
        let seen = std::iter::from_fn(next).take(limit).collect();
        let stored = walk.cursor().map(|cursor| cursor.to_bytes());
        drop(calculator);
        self.cursor = stored.map(|bytes| Cursor::from_bytes(&bytes).unwrap());
        seen
    }
}

fn ids(range: std::ops::Range<u32>) -> Vec<Seen> {
    range.map(Id).collect()
}

fn after(cause: GapCause, range: std::ops::Range<u32>) -> Vec<Seen> {
    [vec![Gap(cause)], ids(range)].concat()
}

#[test]
fn a_ring_may_come_all_the_way_round_and_no_further() {
    for (kind, erases) in (0..5).flat_map(|kind| [(kind, false), (kind, true)]) {
        for written in [0, 1, 8, 9, 10, 11, 19, 20, 30] {
            let mut site = Site::new(kind, 9, 13);
            site.ring().erases = erases;
            assert_eq!(site.poll(), ids(4..13));
            site.write(written);
            let end = 13 + written;
            // With the cursor's page erased, only a date can show that the next one follows it.
            let is_in_doubt = written == 9 && erases && kind > MONTHLY;
            let expected = if written > 9 || is_in_doubt {
                after(Overtaken, end - 9..end)
            } else {
                ids(13..end)
            };
            assert_eq!(site.poll(), expected, "{kind} {erases} {written}");
            assert_eq!(site.poll(), []);
        }
    }
}

#[test]
fn a_cleared_archive_and_a_replaced_calculator_are_named_once() {
    for (kind, erases) in (0..5).flat_map(|kind| [(kind, false), (kind, true)]) {
        for written in [0, 3, 4, 5, 8] {
            let mut site = Site::new(kind, 9, 5);
            site.ring().erases = erases;
            site.poll();
            site.ring().clear();
            site.write(written);
            assert_eq!(site.poll_with(1, Blocks::all(), |_| true), [Gap(Cleared)]);
            assert_eq!(site.poll(), ids(5..5 + written));

            site.model.get_mut().set(40002, &[78]);
            assert_eq!(site.poll(), after(Replaced, 5..5 + written));
            assert_eq!(site.poll(), []);
        }
    }
}

#[test]
fn a_clearing_during_a_poll_is_named_and_the_poll_goes_on() {
    let mut site = Site::new(HOURLY, 99, 6);
    site.ring().erases = true;
    let seen = site.poll_with(usize::MAX, Blocks::all(), |site| {
        if site.model.borrow().requests == 5 {
            site.model.borrow_mut().rings[HOURLY].clear();
            site.write(2);
        }
        true
    });
    assert_eq!(seen, [ids(0..3), after(Cleared, 6..8)].concat());
}

#[test]
fn a_serial_number_that_is_withheld_is_not_compared() {
    let mut site = Site::new(DAILY, 9, 2);
    for (closed, expected) in [(Some(40001), 0..3), (None, 3..4), (Some(40001), 4..5)] {
        site.model.get_mut().closed = closed;
        site.write(1);
        assert_eq!(site.poll(), ids(expected));
    }
    site.model.get_mut().closed = None;
    site.model.get_mut().set(40002, &[78]);
    assert_eq!(site.poll(), after(Replaced, 0..5));
}

#[test]
fn a_first_walk_that_gives_nothing_still_leaves_a_cursor() {
    let never = LocalTime::date(2001, 1, 1);
    for (written, select) in [
        (0, Select::All),
        (12, Select::Last(0)),
        (12, Select::Dates(never, never)),
    ] {
        for more in [0, 2, 9, 10, 12] {
            let mut site = Site::new(DAILY, 9, written);
            site.select = select;
            assert_eq!(site.poll(), []);
            site.write(more);
            let end = written + more;
            let expected = if more > 9 {
                after(Overtaken, end - 9..end)
            } else {
                ids(written..end)
            };
            assert_eq!(site.poll(), expected, "{select:?} {more}");
        }
    }
}

#[test]
fn a_cursors_page_that_has_gone_bad_repeats_nothing() {
    let mut site = Site::new(HOURLY, 9, 4);
    site.poll();
    site.write(2);
    site.ring().cells[3] = None;
    assert_eq!(site.poll(), ids(4..6));
}

#[test]
fn stored_cursors_still_work() {
    let stored = include_str!("cursors-v1.hex").lines();
    assert_eq!(stored.clone().count(), 5);
    for (kind, text) in stored.enumerate() {
        let mut site = Site::new(kind, 9, 13);
        site.poll();
        assert_eq!(site.cursor.unwrap().to_string(), text);
        site.cursor = text.parse().ok();
        site.write(2);
        assert_eq!(site.poll(), ids(13..15));

        let mut calculator = port::connect(Pairing::Timed, |_| panic!("nothing may be sent"));
        let other = Query::new(ArchiveKind::from_code((kind as u8 + 1) % 5), Select::All);
        let mut walk = calculator.archive(other).since(site.cursor);
        assert!(matches!(walk.next(), Err(Error::Request(_))));
    }
}

#[test]
fn a_poll_costs_little_more_than_its_pages() {
    let mut site = Site::new(HOURLY, 1488, 2000);
    site.select = Select::Last(1);
    site.poll();
    let mut cost = |written, pairing| {
        site.write(written);
        site.pairing = pairing;
        site.model.get_mut().traffic = 0;
        assert_eq!(site.poll().len(), written as usize);
        site.model.get_mut().traffic
    };
    // The serial number, three pointers, and one common block.
    let checks = (8 + 9) + (8 + 11) + (9 + 33);
    assert_eq!(cost(0, Pairing::Timed), checks);
    assert_eq!(cost(1, Pairing::Timed), checks + 9 + 265);
    assert!(cost(24, Pairing::Confirmed) <= 24 * (9 + 265) * 105 / 100);
}

#[test]
fn every_record_comes_once_and_in_order_or_a_gap_says_why_not() {
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = random.u32(3..40);
        let mut site = Site::new(random.usize(..=JOURNAL), size as usize, 0);
        site.is_tidy = random.bool();
        site.ring().erases = random.bool();
        site.write(random.u32(1..2 * size));
        // The id that is owed next, and whether there is reason for a gap before it.
        let mut owed = site.ring().records()[0].id;
        let mut is_new_memory = false;
        let mut has_gap = false;
        assert_eq!(site.poll_with(1, Blocks::all(), |_| true), [Id(owed)]);
        owed += 1;

        for round in 0..25 {
            match random.u8(..12) {
                0 if !has_gap => {
                    site.ring().clear();
                    // An old page there would pass for the spare of a ring that was never cleared.
                    site.ring().cells[size as usize] = None;
                    is_new_memory = true;
                    site.write(random.u32(1..size));
                }
                1 => {
                    site.model.get_mut().set(40001, &[round + 1]);
                    *site.ring() = Ring::new(size as usize, random.usize(..=size as usize));
                    is_new_memory = true;
                    site.write(random.u32(1..2 * size));
                }
                2 => site.write((size + 1) * random.u32(1..3)),
                3 => site.write(size - 1 + random.u32(..3)),
                _ => site.write(random.u32(..4)),
            }
            let is_last = round == 24;
            let limit = if is_last || random.bool() {
                usize::MAX
            } else {
                random.usize(..6)
            };
            let busy = if is_last { 0 } else { random.u8(..3) * 15 };
            let mut answers = if is_last || random.u8(..5) > 0 {
                usize::MAX
            } else {
                random.usize(..8)
            };
            let blocks = Blocks::from_bits_retain(random.u8(..));
            let mut writes = 0;
            let seen = site.poll_with(limit, blocks, |site| {
                if random.u8(..100) < busy && writes < size - 1 {
                    site.write(1);
                    writes += 1;
                }
                answers = answers.saturating_sub(1);
                answers > 0
            });
            let oldest = site.ring().records()[0].id;
            let context = format!("seed {seed}, round {round}: {seen:?}, owed {owed}");
            for seen in seen {
                match seen {
                    Gap(cause) => {
                        // If the last record's page is erased, nothing may show that none was lost.
                        let is_in_doubt = owed == oldest && site.ring().erases;
                        let is_lost = owed < oldest || is_in_doubt;
                        let is_by_ring = matches!(cause, Overtaken | Overwritten);
                        assert!(is_new_memory || (is_by_ring && is_lost), "{context}");
                        is_new_memory = false;
                        has_gap = true;
                    }
                    Id(id) => {
                        // A ring that is cleared just where it wraps, and then fills, looks uncleared.
                        let is_seamless =
                            id == owed && site.ring().records().len() == size as usize;
                        assert!(
                            !std::mem::take(&mut is_new_memory) || is_seamless,
                            "{context}"
                        );
                        assert!(
                            id == owed || (has_gap && id > owed && id <= oldest),
                            "{context}"
                        );
                        owed = id + 1;
                        has_gap = false;
                    }
                }
            }
        }
        assert_eq!(owed, site.written.get(), "seed {seed}");
    }
}
