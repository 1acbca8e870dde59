//! Replies that expire, that are too long, and that keep their status byte.

use altey_modbus::catalog::{IdentityItem, ParameterKind, ReplyCode};
use altey_modbus::client::ParameterValue;
use altey_modbus::message::Raw;
use altey_modbus::{Bytes, Error, Refusal};

use crate::model::EVENTS;
use crate::*;

const EXPIRED: Refusal = Refusal::Code(ReplyCode::BufferExpired);
const LONG_IDENTITY: [IdentityItem; 2] = [IdentityItem::Protocol, IdentityItem::Comment];

#[test]
fn an_expired_read_is_asked_twice_more_and_a_write_never() {
    for (expiries, expected) in [(2, Ok(2)), (3, Err(Error::Refused(EXPIRED)))] {
        let (model, mut relay) = connect(Model::new(1), ROOMY);
        model.borrow_mut().expiries = expiries;
        assert_eq!(
            relay.identify(&LONG_IDENTITY).map(Iterator::count),
            expected
        );
        assert_eq!(model.borrow().count(254), 3);
    }
    let (model, mut relay) = connect(Model::new(1), ROOMY);
    model.borrow_mut().expiries = 1;
    let write = Raw {
        subfunction: 99,
        data: Bytes::new(&[]),
    };
    assert_eq!(relay.request(write), Err(Error::Refused(EXPIRED)));
    assert_eq!(model.borrow().count(99), 1);
}

#[test]
fn a_journal_survives_replies_that_expire_or_are_too_long() {
    type Quirk = fn(&mut Model);
    let quirks: [Quirk; 4] = [
        |model| model.expiries = 2,
        |model| model.parts_to_expiry = 5,
        |model| model.buffer_len = 265,
        |model| model.buffer_len = 1100,
    ];
    for quirk in quirks {
        let mut model = Model::new(200);
        model.event_types = 2;
        model.write(EVENTS, 100);
        quirk(&mut model);
        let held = model.numbers(EVENTS);
        let (_, mut relay) = connect(model, ROOMY);
        assert_eq!(read(&mut relay, query(EVENTS)), (reversed(&held), None));
        assert_eq!(
            read(&mut relay, query(EVENTS).oldest_first(true)),
            (held, None)
        );
    }
    let mut model = Model::new(9).with(EVENTS, 9);
    model.buffer_len = 264;
    let (_, mut relay) = connect(model, ROOMY);
    let too_long = Error::Refused(Refusal::Code(ReplyCode::ReplyTooLong));
    assert_eq!(
        relay.journal(query(EVENTS), &mut vec![0; ROOMY]).next(),
        Err(too_long)
    );
}

/// Each id, its count, and whether it was refused.
fn accumulators(relay: &mut Relay, ids: &[u16]) -> Result<Vec<(u16, Option<u32>, bool)>, String> {
    let mut walk = relay.each_parameter(ParameterKind::Accumulators, ids);
    let mut found = Vec::new();
    while let Some(parameter) = walk.next().map_err(|error| error.to_string())? {
        let value = parameter.value.map(|value| match value {
            ParameterValue::Accumulator(count) => count,
            other => panic!("{other:?}"),
        });
        found.push((parameter.id, value, parameter.refusal.is_some()));
    }
    Ok(found)
}

#[test]
fn parameters_are_split_as_needed_and_those_without_a_value_are_named() {
    let ids: Vec<u16> = (0..400).collect();
    let expected = |&id: &u16| {
        let is_bad = id == 100 || id == 333;
        (
            id,
            (id % 2 == 0 && !is_bad).then_some(10 * u32::from(id)),
            is_bad,
        )
    };
    for (relay_buffer, own_buffer) in [(8192, ROOMY), (0, ROOMY), (8192, 0)] {
        let mut model = Model::new(1);
        model.buffer_len = relay_buffer;
        model.bad_ids = vec![100, 333];
        let (model, mut relay) = connect(model, own_buffer);
        assert_eq!(
            accumulators(&mut relay, &ids),
            Ok(ids.iter().map(expected).collect())
        );
        assert!(model.borrow().count(10) < 60);
    }
}

#[test]
fn a_status_byte_in_the_buffer_is_an_error_until_the_layout_has_it() {
    for status in [0x00, 0x80] {
        let mut model = Model::new(9).with(EVENTS, 9);
        model.buffer_prefix = vec![status];
        let held = model.numbers(EVENTS);
        let (_, mut relay) = connect(model, ROOMY);
        let ids: Vec<u16> = (0..100).collect();

        let error = relay.identify(&LONG_IDENTITY).unwrap_err().to_string();
        assert!(
            error.contains("signature") && relay.protocol().was_reply_long(),
            "{error}"
        );
        assert!(accumulators(&mut relay, &ids).is_err());
        assert!(
            relay
                .journal(query(EVENTS), &mut vec![0; ROOMY])
                .next()
                .is_err()
        );
        assert!(relay.protocol().was_reply_long());

        relay.protocol().layout = "buffer_status=1".parse().unwrap();
        assert_eq!(relay.identify(&LONG_IDENTITY).map(Iterator::count), Ok(2));
        assert_eq!(
            accumulators(&mut relay, &ids).unwrap()[98],
            (98, Some(980), false)
        );
        assert_eq!(read(&mut relay, query(EVENTS)), (reversed(&held), None));
        relay.identify(&[IdentityItem::Protocol]).unwrap();
        assert!(!relay.protocol().was_reply_long());
    }
}
