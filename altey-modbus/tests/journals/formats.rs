//! Padding, encodings and times in records.

use altey_modbus::catalog::{IdentityItem, Timestamp};
use altey_modbus::link::Operation;
use altey_modbus::message::{DaylightSaving, Detail, RelayTime, Zone};
use altey_modbus::message::{JournalFormat, ReadDaylightSaving, Record};
use altey_modbus::{Bytes, Quantity, Text};
use hex_literal::hex;
use serde_json::{Value, json};

use crate::model::{ALARMS, EVENTS, FAULTS, MESSAGES, SETTINGS};
use crate::*;

fn entries(model: Model, query: Query) -> Vec<Value> {
    let (_, mut relay) = connect(model, ROOMY);
    let mut descriptor = vec![0; ROOMY];
    let mut walk = relay.journal(query, &mut descriptor);
    std::iter::from_fn(|| walk.next().unwrap().map(|entry| json!(entry))).collect()
}

#[test]
fn padded_records_read_as_plain_ones() {
    for kind in [EVENTS, MESSAGES, SETTINGS, ALARMS, FAULTS] {
        for is_brief in [false, true] {
            let aligned = |alignment| {
                let mut model = Model::new(20).with(kind, 12);
                model.alignment = alignment;
                entries(model, query(kind).brief(is_brief))
            };
            assert_eq!(aligned(4), aligned(1), "{kind}");
            assert_eq!(aligned(4).len(), 12);
        }
    }
    let change = |spare: usize| {
        let body = [
            &hex!("0034 1e 02 000001f4 000001c3 01")[..],
            &vec![0; spare],
        ]
        .concat();
        let record = Record {
            number: 1,
            time: Timestamp(1),
            body: Bytes::new(&body),
        };
        let entry = JournalFormat::SettingChanges { version: 3 }
            .read(record)
            .ok()?;
        Some(json!(entry)["detail"]["setting_change"]["new"].clone())
    };
    assert_eq!(
        [3, 15, 16].map(change),
        [Some(json!(451)), Some(json!(451)), None]
    );
}

#[test]
fn text_that_is_not_utf_8_is_windows_1251() {
    let model = || {
        let mut model = Model::new(1).with(MESSAGES, 1).with(EVENTS, 1);
        // As Python encodes "Вкл №1 ёЁя" and an escape character.
        model.message = hex!("c2eaeb20b93120b8a8ff1b").into();
        model.event_name = hex!("ccd2c7").into();
        model
    };
    let message = &entries(model(), query(MESSAGES))[0]["detail"]["message"];
    assert_eq!(message["text"], "Вкл №1 ёЁя\u{1b}");
    let events = &entries(model(), query(EVENTS))[0]["detail"]["events"];
    assert_eq!(events["events"][0]["name"], "МТЗ");

    let (_, mut relay) = connect(model(), 0);
    let bay = relay
        .identify(&[IdentityItem::Bay])
        .unwrap()
        .next()
        .unwrap();
    assert_eq!(json!(bay.value), "Вкл №1 ёЁя\u{1b}");
    let mut walk = relay.journal(query(MESSAGES), &mut []);
    let Detail::Message(message) = walk.next().unwrap().unwrap().detail else {
        panic!("no message");
    };
    assert_eq!(message.text.to_string(), "Вкл №1 ёЁя\\u{1b}");

    let shown = |bytes| Text::new(bytes).or_windows_1251().to_string();
    assert_eq!(shown(b"Phase \xC0"), "Phase А");
    // A full field may cut UTF-8 short, which is no reason to read it otherwise.
    assert_eq!(shown(&"Вкл".as_bytes()[..5]), "Вк\\xd0");
    // The other protocols' text is as it was.
    assert_eq!(json!(Text::new(b"\xC2\xEA")), "\\xc2\\xea");
}

#[test]
fn a_record_with_an_impossible_time_comes_without_one() {
    let mut model = Model::new(9);
    let times = [0, u64::MAX, 253_402_300_800_000, 253_402_300_799_999];
    model
        .journals
        .insert(FAULTS, (0..4).rev().zip(times).collect());
    let times: Vec<_> = entries(model, query(FAULTS))
        .iter()
        .map(|entry| entry["time"].clone())
        .collect();
    assert_eq!(
        json!(times),
        json!([null, null, null, "9999-12-31T23:59:59.999Z"])
    );
}

#[test]
fn local_time_follows_the_rule_whenever_the_clock_is_read() {
    // Central Europe, where summer time lasted from 1743296400 to 1761440400 in 2025.
    let rule: DaylightSaving = ReadDaylightSaving
        .reply(&hex!("0307000200 0a07000300 003c"))
        .unwrap();
    let (spring, autumn) = (1_743_296_400_000, 1_761_440_400_000);
    let clock = |utc, offset| RelayTime {
        utc: Timestamp(utc),
        offset: Quantity::new(offset),
    };
    let offsets = |zone: Zone| {
        [spring - 1, spring, autumn - 1, autumn, 0]
            .map(|time| zone.offset_at(Timestamp(time)).map(|offset| offset.raw()))
    };
    for now in [
        clock(spring - 1, 60),
        clock(spring, 120),
        clock(autumn + 3_600_000, 60),
    ] {
        let zone = Zone::new(now, Some(rule));
        assert_eq!(
            offsets(zone),
            [Some(60), Some(120), Some(120), Some(60), None]
        );
        assert_eq!(
            zone.local(Timestamp(spring)).unwrap().to_string(),
            "2025-03-30T03:00:00"
        );
    }
    assert_eq!(
        offsets(Zone::new(clock(spring, 120), None))[..4],
        [Some(120); 4]
    );
    // In the hour that comes twice, the reading may also be summer time in a zone further west.
    assert_eq!(offsets(Zone::new(clock(autumn, 60), Some(rule)))[0], None);
    assert_eq!(offsets(Zone::new(clock(spring, 1440), None)), [None; 5]);
}
