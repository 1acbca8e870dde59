//! Plain walks of a journal that grows, and of one that is not the one last read.

use altey_modbus::{Error, GapCause};

use crate::model::{EVENTS, FAULTS, MESSAGES, PastEnd, SETTINGS};
use crate::*;

#[test]
fn a_full_journal_that_grows_is_whole_oldest_first_and_names_its_loss_newest_first() {
    let growing = || {
        let mut model = Model::new(1000).with(EVENTS, 1200);
        model.growth = Some((EVENTS, 1, 5, READS));
        let held = model.numbers(EVENTS);
        (held, connect(model, ROOMY).1)
    };
    let (held, mut relay) = growing();
    assert_eq!(
        read(&mut relay, query(EVENTS).oldest_first(true)),
        (held, None)
    );

    let (held, mut relay) = growing();
    let (numbers, gap) = read(&mut relay, query(EVENTS));
    let missed = 1000 - numbers.len();
    assert_eq!(numbers, reversed(&held[missed..]));
    assert_eq!(
        gap,
        Some(Gap::new(GapCause::Overwritten, Some(missed as u32)))
    );
}

#[test]
fn any_selection_of_a_growing_journal_is_exact_or_has_a_gap() {
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let kind = random.choice([EVENTS, MESSAGES, SETTINGS, FAULTS]).unwrap();
        let mut model = Model::new(random.choice([1, 5, 40, 150]).unwrap());
        model.event_types = 2;
        model.number_gap = random.u64(0..3);
        model.write(kind, random.usize(0..200));
        model.buffer_len = random.choice([300, 1000, 8192]).unwrap();
        model.past_end = random
            .choice([PastEnd::GivesFewer, PastEnd::Refuses])
            .unwrap();
        model.most_records = random.choice([1, 4, 1000, 1000]).unwrap();
        model.has_brief = random.u8(..5) > 0;
        if random.bool() {
            model.growth = Some((kind, random.usize(1..3), random.usize(7..20), ALL_REQUESTS));
        }
        let held = model.numbers(kind);
        let is_full = held.len() == model.capacity;
        let (model, mut relay) = connect(model, random.choice([500, 2000, ROOMY]).unwrap());

        let skip = random.choice([0, 0, 1, 30]).unwrap();
        let limit = random.choice([1, 2, 25, u32::MAX, u32::MAX]).unwrap();
        let after = random.choice(&held).copied().filter(|_| random.bool());
        let is_oldest_first = random.bool();
        let selection = query(kind)
            .skip(skip)
            .limit(limit)
            .oldest_first(is_oldest_first);
        let selection = after.map_or(selection, |number| selection.after(number));
        let mut expected: Vec<_> = (reversed(&held).into_iter())
            .skip(skip as usize)
            .take(limit as usize)
            .filter(|&number| Some(number) > after)
            .collect();
        if is_oldest_first {
            expected.reverse();
        }
        let _seed = OnPanic(seed);
        let (numbers, gap) = read(&mut relay, selection);
        let kept = model.borrow().numbers(kind);
        // Only what has been overwritten may be missing, and only with a gap.
        let has_overwritten = !kept.starts_with(&held);
        assert!(gap.is_none() || has_overwritten, "{gap:?} {is_full}");
        let missed = expected.len() - numbers.len();
        expected.retain(|number| numbers.contains(number) || kept.contains(number));
        assert_eq!(numbers, expected);
        assert!(missed == 0 || gap.is_some());
        assert!(
            gap.and_then(|gap| gap.missed)
                .is_none_or(|count| count as usize == missed)
        );
    }
}

#[test]
fn skip_counts_from_the_newest_record_at_the_start_while_every_request_brings_one() {
    for is_oldest_first in [false, true] {
        let mut model = Model::new(1000).with(SETTINGS, 100);
        model.growth = Some((SETTINGS, 1, 1, ALL_REQUESTS));
        let held = model.numbers(SETTINGS);
        let selection = query(SETTINGS).skip(40).oldest_first(is_oldest_first);
        let (mut numbers, gap) = read(&mut connect(model, ROOMY).1, selection);
        if !is_oldest_first {
            numbers.reverse();
        }
        assert_eq!((&numbers[..], gap), (&held[..60], None));
    }
}

#[test]
fn a_number_that_no_journal_has_reached_is_an_error() {
    // The messages have the numbers 0 to 8, and the faults 10 and 12. The other journals are empty.
    let mut model = Model::new(9).with(MESSAGES, 5).with(FAULTS, 2);
    model.journals.remove(&EVENTS);
    let (_, mut relay) = connect(model, 0);
    for kind in [MESSAGES, SETTINGS, FAULTS] {
        assert_eq!(read(&mut relay, query(kind).after(12)), (vec![], None));
        let mut walk = relay.journal(query(kind).after(13), &mut []);
        let gap = Gap::new(GapCause::Cleared, None);
        assert_eq!(walk.next(), Err(Error::Gap(gap)));
        assert_eq!(walk.next(), Ok(None));
        assert_eq!(walk.gap(), Some(gap));
    }
    let (_, mut blank) = connect(Model::new(9), 0);
    assert_eq!(read(&mut blank, query(MESSAGES).after(0)), (vec![], None));
    assert!(
        blank
            .journal(query(MESSAGES).after(1), &mut [])
            .next()
            .is_err()
    );
}

#[test]
fn a_number_that_a_full_journal_has_overtaken_is_a_gap() {
    // It holds 10, 12 and 14.
    let (_, mut relay) = connect(Model::new(3).with(SETTINGS, 8), 0);
    for is_oldest_first in [false, true] {
        let mut gap = |after| {
            let (numbers, gap) = read(
                &mut relay,
                query(SETTINGS).oldest_first(is_oldest_first).after(after),
            );
            assert_eq!(numbers.len(), 3);
            gap
        };
        assert_eq!(gap(9), None);
        assert_eq!(gap(6), Some(Gap::new(GapCause::Overtaken, None)));
    }
}

#[test]
fn a_relay_that_talks_nonsense_brings_no_panic_and_no_endless_search() {
    for seed in 0..1000 {
        let _seed = OnPanic(seed);
        let mut random = fastrand::Rng::with_seed(seed);
        let kind = random.choice([EVENTS, SETTINGS]).unwrap();
        let mut model = Model::new(30).with(kind, random.usize(..40));
        model.event_types = 1;
        model.nonsense = Some(random.fork());
        let (model, mut relay) = connect(model, random.choice([0, 2000]).unwrap());
        let selection = query(kind)
            .skip(random.u32(..2) * 9)
            .limit(random.u32(1..60));
        let selection = if random.bool() {
            selection.after(random.u64(..70))
        } else {
            selection
        };
        let mut descriptor = [0; 1024];
        let mut walk = relay.journal(selection.oldest_first(random.bool()), &mut descriptor);
        (0..20).for_each(|_| drop(walk.next()));
        let mut walk = walk.since(None);
        (0..20).for_each(|_| drop(walk.next()));
        assert!(model.borrow().requests.len() < 1000);
    }
}
