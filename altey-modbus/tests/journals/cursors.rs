//! Reading only what is new.

use altey_modbus::{Cursor, Error, GapCause};

use crate::model::{ALARMS, EVENTS, FAULTS, MESSAGES, PastEnd, SETTINGS, Stamp};
use crate::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Item {
    Record(Stamp),
    Gap(GapCause),
}

/// Takes at most `most` items, and moves `cursor` on by way of its stored bytes.
fn poll_some(
    relay: &mut Relay,
    query: Query,
    cursor: &mut Option<Cursor>,
    most: usize,
) -> Vec<Item> {
    let mut descriptor = vec![0; ROOMY];
    let mut walk = relay.journal(query, &mut descriptor).since(*cursor);
    let next = || match walk.next() {
        Ok(entry) => entry.map(|entry| Item::Record((entry.number, entry.time.0))),
        Err(Error::Gap(gap)) => Some(Item::Gap(gap.cause)),
        Err(error) => panic!("{error}"),
    };
    let items = std::iter::from_fn(next).take(most).collect();
    *cursor = walk
        .cursor()
        .map(|cursor| Cursor::from_bytes(&cursor.to_bytes()).unwrap());
    items
}

fn poll(relay: &mut Relay, query: Query, cursor: &mut Option<Cursor>) -> Vec<Item> {
    poll_some(relay, query, cursor, usize::MAX)
}

/// A journal's records, oldest first.
fn held(model: &Shared, kind: u8) -> Vec<Item> {
    model.borrow().journals[&kind]
        .iter()
        .rev()
        .copied()
        .map(Item::Record)
        .collect()
}

#[test]
fn every_journal_gives_what_is_new_and_a_quiet_poll_takes_two_requests() {
    for kind in [EVENTS, MESSAGES, SETTINGS, ALARMS, FAULTS] {
        let (model, mut relay) = connect(Model::new(50).with(kind, 20), ROOMY);
        let mut cursor = None;
        assert_eq!(
            poll(&mut relay, query(kind).limit(3), &mut cursor),
            held(&model, kind)[17..]
        );
        model.borrow_mut().write(kind, 7);
        let brief = query(kind).brief(true).limit(1);
        assert_eq!(
            poll(&mut relay, brief, &mut cursor),
            held(&model, kind)[20..]
        );

        let before = cursor;
        model.borrow_mut().requests.clear();
        assert_eq!(poll(&mut relay, query(kind), &mut cursor), []);
        assert_eq!(
            (cursor, &model.borrow().requests[..]),
            (before, &[254, 23][..])
        );
    }
}

#[test]
fn each_gap_is_reported_once_with_its_cause() {
    fn clear(model: &mut Model) {
        model.journals.get_mut(&SETTINGS).unwrap().clear();
    }
    fn reset(model: &mut Model) {
        clear(model);
        model.next_number = 0;
    }
    fn replace(model: &mut Model) {
        model.serial = Some("B-2".into());
    }
    type Change = fn(&mut Model);
    // The journal has room for 20, and the cursor is at its tenth record.
    let cases: [(Change, usize, GapCause); 10] = [
        (|_| {}, 21, GapCause::Overtaken),
        (|_| {}, 40, GapCause::Overtaken),
        (clear, 0, GapCause::Cleared),
        (clear, 15, GapCause::Cleared),
        (reset, 4, GapCause::Cleared),
        (reset, 10, GapCause::Cleared),
        (reset, 25, GapCause::Cleared),
        (replace, 0, GapCause::Replaced),
        (replace, 30, GapCause::Replaced),
        (
            |model| [reset, replace].iter().for_each(|change| change(model)),
            0,
            GapCause::Replaced,
        ),
    ];
    for (change, written, cause) in cases {
        let (model, mut relay) = connect(Model::new(20).with(SETTINGS, 10), 0);
        let mut cursor = None;
        poll(&mut relay, query(SETTINGS), &mut cursor);
        change(&mut model.borrow_mut());
        model.borrow_mut().write(SETTINGS, written);

        let whole = [vec![Item::Gap(cause)], held(&model, SETTINGS)].concat();
        assert_eq!(
            poll(&mut relay, query(SETTINGS), &mut cursor.clone()),
            whole
        );
        // A poller that stops at the error gets the rest next time.
        assert_eq!(
            poll_some(&mut relay, query(SETTINGS), &mut cursor, 1),
            whole[..1]
        );
        assert_eq!(poll(&mut relay, query(SETTINGS), &mut cursor), whole[1..]);
    }
}

#[test]
fn no_gap_is_reported_where_the_numbers_show_that_nothing_is_lost() {
    for (number_gap, written) in [(0, 20), (3, 19)] {
        let mut model = Model::new(20);
        model.number_gap = number_gap;
        let (model, mut relay) = connect(model, 0);
        let mut cursor = None;
        assert_eq!(poll(&mut relay, query(FAULTS), &mut cursor), []);
        model.borrow_mut().write(FAULTS, 20);
        assert_eq!(
            poll(&mut relay, query(FAULTS), &mut cursor),
            held(&model, FAULTS)
        );

        // Nor is a serial number that is withheld another one.
        model.borrow_mut().serial = None;
        model.borrow_mut().write(FAULTS, written);
        assert_eq!(
            poll(&mut relay, query(FAULTS), &mut cursor),
            held(&model, FAULTS)[20 - written..]
        );
        model.borrow_mut().serial = Some("B-2".into());
        let items = poll_some(&mut relay, query(FAULTS), &mut cursor, 1);
        assert_eq!(items, [Item::Gap(GapCause::Replaced)]);
    }
}

#[test]
fn stored_cursors_of_version_1_keep_their_meaning() {
    // Of the messages of relay "A-1": when they were empty, after record 2, and before it.
    let stored = [
        (
            "010302262f513f0000000000000000000000000000000000000000bf1d",
            0,
        ),
        (
            "010302262f513f0200000000000000d26fe5cf8b010000010000006ecf",
            2,
        ),
        (
            "010302262f513f0200000000000000d26fe5cf8b010000020000006e8b",
            1,
        ),
    ];
    for (text, first) in stored {
        let (model, mut relay) = connect(Model::new(9).with(MESSAGES, 4), 0);
        let cursor = text.parse().unwrap();
        assert_eq!(
            poll(&mut relay, query(MESSAGES), &mut Some(cursor)),
            held(&model, MESSAGES)[first..]
        );
        let mut other = relay.journal(query(FAULTS), &mut []).since(cursor);
        assert!(matches!(other.next(), Err(Error::Request(_))));
    }
    let (_, mut relay) = connect(Model::new(9).with(MESSAGES, 2), 0);
    let mut cursor = None;
    poll(&mut relay, query(MESSAGES), &mut cursor);
    assert_eq!(cursor.unwrap().to_string(), stored[1].0);
}

#[test]
fn a_poller_gets_every_record_once_and_in_order_or_a_gap() {
    for seed in 0..200 {
        let _seed = OnPanic(seed);
        let mut random = fastrand::Rng::with_seed(seed);
        let kind = random
            .choice([EVENTS, MESSAGES, SETTINGS, ALARMS, FAULTS])
            .unwrap();
        let capacity = random.choice([1, 3, 12, 70]).unwrap();
        let mut model = Model::new(capacity);
        model.event_types = 2;
        model.number_gap = random.u64(0..3);
        model.buffer_len = random.choice([300, 1000, 8192]).unwrap();
        model.past_end = random
            .choice([PastEnd::GivesFewer, PastEnd::Refuses])
            .unwrap();
        model.most_records = random.choice([1, 4, 1000, 1000]).unwrap();
        // Each record is 1,001 ms after the one before, which shows any that is left out.
        let mut last_time = model.now;
        let (model, mut relay) = connect(model, random.choice([500, ROOMY]).unwrap());
        let mut cursor = None;
        assert_eq!(poll(&mut relay, query(kind), &mut cursor), []);

        let mut is_excused = false;
        let mut was_disturbed = false;
        let mut was_reset = false;
        let mut last_number = 0;
        for round in 0..16 {
            let is_last = round == 15;
            {
                let mut model = model.borrow_mut();
                let is_caught_up = model.journals[&kind]
                    .front()
                    .is_some_and(|newest| newest.1 == last_time);
                match random.u8(..12) {
                    0 => model.serial = Some(format!("R-{round}")),
                    // Nothing can show records that came and were cleared between two polls.
                    1 | 2 if is_caught_up && !is_excused => {
                        model.journals.get_mut(&kind).unwrap().clear();
                        was_reset = random.bool();
                        model.next_number *= u64::from(!was_reset);
                        was_disturbed = true;
                    }
                    _ => {}
                }
                was_disturbed |= model.serial == Some(format!("R-{round}"));
                model.write(
                    kind,
                    random.choice([0, 1, 2, 9, capacity, 2 * capacity]).unwrap(),
                );
                let grows = random.u8(..3) == 0 && !is_last;
                model.growth =
                    grows.then(|| (kind, random.usize(1..3), random.usize(6..15), ALL_REQUESTS));
            }
            let most = random.choice([1, 2, 5, 1000, 1000]).filter(|_| !is_last);
            let form = query(kind).brief(random.u8(..4) == 0);
            for item in poll_some(&mut relay, form, &mut cursor, most.unwrap_or(1000)) {
                match item {
                    Item::Record((number, time)) => {
                        // Numbers that begin anew may pass the cursor's just as a full lap would.
                        is_excused |= was_reset && number == last_number + 1;
                        last_number = number;
                        assert!(time == last_time + 1001 || (is_excused && time > last_time));
                        last_time = time;
                        is_excused = false;
                        was_reset = false;
                    }
                    Item::Gap(cause) => {
                        let is_kept = model.borrow().journals[&kind]
                            .iter()
                            .any(|record| record.1 == last_time);
                        match cause {
                            GapCause::Cleared | GapCause::Replaced => assert!(was_disturbed),
                            _ => assert!(!is_kept),
                        }
                        if cause == GapCause::Replaced {
                            // All of another relay's records are new.
                            last_time = 0;
                        }
                        was_disturbed = false;
                        is_excused = true;
                    }
                }
            }
        }
        let model = model.borrow();
        assert!(
            model.journals[&kind]
                .front()
                .is_none_or(|newest| newest.1 == last_time)
        );
    }
}

#[test]
fn a_journal_that_is_cleared_during_the_walk_is_a_gap() {
    let (model, mut relay) = connect(Model::new(90).with(SETTINGS, 60), 0);
    let mut walk = relay.journal(query(SETTINGS), &mut []).since(None);
    walk.next().unwrap();
    model
        .borrow_mut()
        .journals
        .get_mut(&SETTINGS)
        .unwrap()
        .clear();
    model.borrow_mut().next_number = 0;
    model.borrow_mut().write(SETTINGS, 3);
    let error = loop {
        match walk.next() {
            Ok(entry) => assert!(entry.is_some()),
            Err(error) => break error,
        }
    };
    assert_eq!(error, Error::Gap(Gap::new(GapCause::Cleared, None)));
    let rest = std::iter::from_fn(|| walk.next().unwrap().map(|entry| entry.number));
    assert_eq!(rest.collect::<Vec<_>>(), [0, 2, 4]);
}
