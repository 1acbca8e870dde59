//! How many bytes reading takes, which is what its time follows from.

use altey_modbus::client::KeptDescriptor;
use altey_modbus::message::Detail;

use crate::model::{ALARMS, EVENTS, FAULTS, MESSAGES, SETTINGS};
use crate::*;

/// The bytes of a long reply with `len` bytes of data: its request, 240, each 241, and 242.
fn long_reply(len: usize) -> usize {
    (16 + 8) + (7 + 12) + len.div_ceil(248) * (15 + 8) + len + (7 + 8)
}

/// The bytes and the requests of a walk, once the descriptor is kept.
fn traffic(model: Model, buffer_len: usize, query: Query, records: usize) -> (usize, usize) {
    let (model, mut relay) = connect(model, ROOMY);
    let mut descriptor = vec![0; ROOMY];
    let query = query.keep_descriptor(true);
    read_with(&mut relay, query.limit(1), &mut descriptor);
    model.borrow_mut().bytes = 0;
    model.borrow_mut().requests.clear();
    let mut relay = Client::new(relay.release(), 1, vec![0; buffer_len]);
    assert_eq!(
        read_with(&mut relay, query, &mut descriptor).0.len(),
        records
    );
    let model = model.borrow();
    (model.bytes, model.requests.len())
}

#[test]
fn a_thousand_events_come_within_a_tenth_of_the_least_bytes() {
    for relay_buffer in [2048, 4096, 8192, 30_000] {
        let per_reply = (relay_buffer - 8) / 257;
        let replies = (0..1000).step_by(per_reply);
        let least: usize = replies
            .map(|first| long_reply(8 + 257 * per_reply.min(1000 - first)))
            .sum();
        for (name, query) in [
            ("newest first", query(EVENTS)),
            ("oldest first", query(EVENTS).oldest_first(true)),
            ("after 0", query(EVENTS).after(0)),
        ] {
            let mut model = Model::new(2000);
            model.next_number = 1;
            model.buffer_len = relay_buffer;
            let (bytes, requests) = traffic(model.with(EVENTS, 1000), ROOMY, query, 1000);
            println!(
                "buffer {relay_buffer}, {name}: {bytes} bytes of at least {least}, {requests} requests"
            );
            assert!(10 * bytes <= 11 * least);
        }
    }
}

#[test]
fn no_journal_takes_more_than_it_would_frame_by_frame() {
    for (kind, len) in [(MESSAGES, 61), (SETTINGS, 29), (ALARMS, 19), (FAULTS, 24)] {
        for records in [1, 3, 9, 40, 300, 1000usize] {
            for buffer_len in [0, 300, 1024, ROOMY] {
                let model = Model::new(1000).with(kind, records);
                let (bytes, requests) = traffic(model, buffer_len, query(kind), records);
                let frames = records.div_ceil(240 / len);
                // A kept descriptor takes a request for the serial number.
                let serial = usize::from(kind == ALARMS);
                let most_bytes = (8 + 44) + 23 * serial + frames * (16 + 8 + 8) + records * len;
                assert!(
                    bytes <= most_bytes && requests <= 1 + serial + frames,
                    "{records} of {kind} through {buffer_len}: {bytes} bytes, {requests} requests"
                );
            }
        }
    }
}

#[test]
fn the_newest_event_takes_one_record_once_the_descriptor_is_kept() {
    let model = Model::new(1000).with(EVENTS, 1000);
    let (bytes, requests) = traffic(model, ROOMY, query(EVENTS).limit(1), 1);
    // The journal's information, the serial number and the record.
    assert_eq!(
        (bytes, requests),
        ((8 + 44) + (8 + 15) + long_reply(8 + 257), 7)
    );
}

#[test]
fn a_kept_descriptor_is_read_anew_when_it_may_be_stale() {
    let (model, mut relay) = connect(Model::new(9).with(EVENTS, 1), ROOMY);
    let mut descriptor = vec![0; ROOMY];
    // The name of the event, and whether the descriptor was read.
    let mut newest = |descriptor: &mut [u8]| {
        let mut walk = relay.journal(query(EVENTS).keep_descriptor(true), descriptor);
        let Detail::Events(record) = walk.next().unwrap().unwrap().detail else {
            panic!("no event");
        };
        let name = record.events().next().unwrap().name.to_string();
        (name, walk.walk().new_descriptor().is_some())
    };
    type Change = fn(&mut Model, &mut [u8]);
    let changes: [Change; 6] = [
        |_, _| {},
        |model, _| model.firmware += 1,
        |model, _| model.analog += 1,
        |model, _| model.serial = Some("B-2".into()),
        |_, kept| kept[40] ^= 1,
        |_, kept| kept[4] = 2,
    ];
    for (round, change) in changes.iter().enumerate() {
        change(&mut model.borrow_mut(), &mut descriptor);
        let name = format!("Name {round}");
        model.borrow_mut().event_name = name.clone().into();
        assert_eq!(newest(&mut descriptor), (name.clone(), true));
        assert_eq!(newest(&mut descriptor), (name, false));
        assert_eq!(model.borrow().count(24), round + 1);
    }
}

#[test]
fn a_kept_descriptor_of_version_1_is_used_and_written() {
    let stored = include_bytes!("alarms-v1.descriptor");
    assert_eq!(KeptDescriptor::parse(stored).unwrap().as_bytes(), stored);
    let (model, mut relay) = connect(Model::new(9).with(ALARMS, 1), 0);
    let query = query(ALARMS).keep_descriptor(true);
    assert_eq!(read_with(&mut relay, query, &mut stored.clone()).0, [0]);
    assert_eq!(model.borrow().count(41), 0);

    let mut written = [0; 36];
    read_with(&mut relay, query, &mut written);
    assert_eq!(&written, stored);
}
