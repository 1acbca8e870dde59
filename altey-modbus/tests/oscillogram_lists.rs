//! The list of oscillograms gives each once, or says what it lost.

#[path = "model/line.rs"]
mod line;
#[path = "model/files.rs"]
mod model;

use altey_modbus::Error;
use altey_modbus::link::{Cursor, Gap, GapCause};
use line::{Relay, connect};
use model::Model;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The faults' numbers, newest first.
fn list(relay: &mut Relay) -> (Vec<u16>, Option<Gap>) {
    let mut walk = relay.oscillograms();
    let listed: Vec<_> = std::iter::from_fn(|| walk.next().unwrap()).collect();
    assert!(listed.iter().zip(0..).all(|(item, index)| item.0 == index));
    (
        listed.iter().map(|item| item.1.signal).collect(),
        walk.gap(),
    )
}

/// At most `most` numbers and gaps after `cursor`, which moves on.
fn poll(relay: &mut Relay, cursor: &mut Option<Cursor>, most: usize) -> Vec<Result<u16, GapCause>> {
    let mut walk = relay.oscillograms().since(*cursor);
    let next = || match walk.next() {
        Err(Error::Gap(gap)) => Some(Err(gap.cause)),
        item => item.unwrap().map(|item| Ok(item.1.signal)),
    };
    let items = std::iter::from_fn(next).take(most).collect();
    *cursor = walk.cursor().map(|new| new.to_string().parse().unwrap());
    items
}

#[test]
fn arrivals_at_any_moment_cause_neither_a_repeat_nor_a_loss() {
    for (len, arrivals, most_entries) in [
        (40, 1, 16),
        (40, 20, 16),
        (16, 1, 16),
        (1, 2, 16),
        (9, 1, 3),
        (5, 1, 1),
    ] {
        for moment in 0..12 {
            let (mut relay, far) = connect(Model::new(len));
            far.model().most_entries = most_entries;
            far.model().after(moment, move |model| {
                (0..arrivals).for_each(|_| model.record())
            });
            let (numbers, gap) = list(&mut relay);
            let is_whole = numbers.iter().copied().eq((0..numbers.len() as u16).rev());
            assert!(
                is_whole && numbers.len() >= len && gap.is_none(),
                "{len} {moment}: {numbers:?}"
            );
        }
    }
}

#[test]
fn a_list_that_grows_at_every_request_ends() {
    let (mut relay, far) = connect(Model::new(40));
    far.model().is_strict = false;
    far.model().hook = Some(Box::new(|model, _, _| {
        model.record();
        true
    }));
    assert_eq!(list(&mut relay), ((0..42).rev().collect(), None));
}

#[test]
fn what_is_overwritten_or_erased_during_the_list_is_a_gap() {
    let (mut relay, far) = connect(Model::new(40));
    far.model().capacity = 40;
    far.model()
        .after(3, |model| (0..2).for_each(|_| model.record()));
    let gap = Gap::new(GapCause::Overwritten, Some(2));
    assert_eq!(list(&mut relay), ((2..40).rev().collect(), Some(gap)));

    far.model().after(2, |model| model.faults.clear());
    assert_eq!(
        list(&mut relay).1,
        Some(Gap::new(GapCause::Cleared, Some(24)))
    );
}

#[test]
fn a_page_that_is_too_long_is_asked_for_in_parts() {
    let (mut relay, far) = connect(Model::new(40));
    far.model().most_data = 70;
    assert_eq!(list(&mut relay), ((0..40).rev().collect(), None));
    assert!(
        poll(&mut relay, &mut None, 99)
            .into_iter()
            .eq((0..40).map(Ok))
    );
}

#[test]
fn a_stored_cursor_gives_only_what_is_new_at_little_cost() {
    // Relay "A1", after the third of three.
    let stored = "01030447d0d59b0300030000000000ba395557590100001206124ac6f1";
    let (mut relay, far) = connect(Model::new(3));
    let mut cursor = None;
    assert_eq!(poll(&mut relay, &mut cursor, 99), [Ok(0), Ok(1), Ok(2)]);
    assert_eq!(cursor.unwrap().to_string(), stored);
    far.model().log.clear();
    assert_eq!(poll(&mut relay, &mut cursor, 99), []);
    assert_eq!(far.model().log.len(), 3);
    far.model().record();
    assert_eq!(poll(&mut relay, &mut stored.parse().ok(), 99), [Ok(3)]);
}

#[test]
fn each_gap_has_its_cause_and_the_walk_goes_on() {
    type Change = fn(&mut Model);
    let cases: [(Change, _, &[u16]); 4] = [
        (
            |model| (0..6).for_each(|_| model.record()),
            GapCause::Overtaken,
            &[6, 7, 8],
        ),
        (|model| model.faults.clear(), GapCause::Cleared, &[]),
        (
            |model| {
                model.faults.clear();
                model.record()
            },
            GapCause::Cleared,
            &[3],
        ),
        (|model| model.serial = "B2", GapCause::Replaced, &[0, 1, 2]),
    ];
    for (change, cause, rest) in cases {
        let (mut relay, far) = connect(Model::new(3));
        far.model().capacity = 3;
        let mut cursor = None;
        poll(&mut relay, &mut cursor, 99);
        change(&mut far.model());
        assert_eq!(poll(&mut relay, &mut cursor, 1), [Err(cause)]);
        assert!(
            poll(&mut relay, &mut cursor, 99)
                .into_iter()
                .eq(rest.iter().copied().map(Ok))
        );
    }
}

#[test]
fn entries_that_are_all_alike_are_told_apart_by_their_rank() {
    let (mut relay, far) = connect(Model::new(0));
    far.model().unknown = vec![254];
    let blank = model::Fault {
        time: 0,
        number: 7,
        size: 1,
    };
    let mut cursor = None;
    for new in [0, 3, 0, 20, 1] {
        far.model().faults.extend(vec![blank.clone(); new]);
        assert_eq!(poll(&mut relay, &mut cursor, 99), vec![Ok(7); new]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..Default::default() })]

    /// Each round records some, perhaps clears or replaces, and polls with a stop and an arrival on the way.
    #[test]
    fn a_poller_gets_each_once_in_order_or_a_gap(
        capacity in 1..50usize,
        most_entries in 2..17usize,
        rounds in prop::collection::vec((0..40usize, 0..12u8, 1..60usize, 0..12usize), 1..8),
    ) {
        let (mut relay, far) = connect(Model::new(0));
        far.model().capacity = capacity;
        far.model().most_entries = most_entries;
        let (mut cursor, mut last) = (None, None);
        let quiet = (0, 9, usize::MAX, usize::MAX);
        for (round, (records, event, most, moment)) in rounds.into_iter().chain([quiet]).enumerate() {
            let mut model = far.model();
            if event < 2 {
                model.faults.clear();
            }
            if event == 1 {
                model.serial = format!("B{round}").leak();
            }
            (0..records).for_each(|_| model.record());
            // The clock jumps both ways.
            model.faults.iter_mut().take(records).for_each(|fault| fault.time ^= u64::from(fault.number % 3) << 36);
            model.after(moment, Model::record);
            drop(model);
            for item in poll(&mut relay, &mut cursor, most) {
                let is_held = |number| far.model().faults.iter().any(|fault| Some(fault.number) == number);
                match item {
                    Ok(number) => prop_assert!(last.is_none_or(|last| number == last + 1), "{number} after {last:?}"),
                    Err(cause) => prop_assert!(!is_held(last), "{cause:?} after {last:?}"),
                }
                last = item.ok();
            }
        }
        let newest = far.model().faults.front().map(|fault| fault.number);
        prop_assert_eq!(last, newest);
    }
}
