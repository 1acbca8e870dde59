//! The specification's vectors, and a frame laid out by hand for each structure that has none.

mod support;

use altey_modbus::catalog::*;
use altey_modbus::message::*;
use altey_modbus::{
    Bytes, Emit, Frame, Layout, LocalTime, MAX_FRAME_LEN, ParseError, Quantity, Text, Writer,
};
use hex_literal::hex;
use serde_json::{Value, json};
use support::{framed, vector, vectors};

const TIME: [u8; 8] = hex!("0000015fe407823c");
const ISO: &str = "2017-11-22T14:00:18.236Z";

/// Parses both frames, checks that they build back to the same bytes, and gives them as JSON.
#[track_caller]
fn both_ways(request_bytes: &[u8], reply_bytes: &[u8], layout: Layout) -> (Value, Value) {
    let mut buffer = [0xEE; MAX_FRAME_LEN];
    let request = Request::parse(&Frame::parse(request_bytes).unwrap(), layout).unwrap();
    assert_eq!(
        request.emit(1, request_bytes[3], &mut buffer).unwrap(),
        request_bytes
    );
    let reply = Reply::parse(&request, &Frame::parse(reply_bytes).unwrap()).unwrap();
    assert_eq!(
        reply
            .emit(1, request_bytes[2], request_bytes[3], &layout, &mut buffer)
            .unwrap(),
        reply_bytes
    );
    (plain(request), plain(reply))
}

/// JSON in which each code is just its name.
fn plain(value: impl serde::Serialize) -> Value {
    fn names(value: Value) -> Value {
        match value {
            Value::Object(code)
                if code.len() == 2 && code.contains_key("code") && code.contains_key("name") =>
            {
                code["name"].clone()
            }
            Value::Object(fields) => fields
                .into_iter()
                .map(|(name, value)| (name, names(value)))
                .collect(),
            Value::Array(items) => items.into_iter().map(names).collect(),
            other => other,
        }
    }
    names(serde_json::to_value(value).unwrap())
}

#[track_caller]
fn laid_out(subfunction: u8, request: &[u8], reply: &[&[u8]]) -> (Value, Value) {
    both_ways(
        framed(subfunction, 7, request),
        framed(subfunction, 7, &[&[0][..], &reply.concat()].concat()),
        Layout::DEFAULT,
    )
}

#[test]
fn every_vector_has_its_stated_values_and_builds_back() {
    let done = json!({"status": {"code": "done", "is_long": false}});
    let read =
        |address| json!({"read_registers": {"table": "holding", "address": address, "count": 1}});
    let value = |value| json!({"read_registers": {"table": "holding", "values": [value]}});
    let acknowledge = json!({"write_register": {"address": 2, "value": 0xA081}});
    let first = "410b1e4201000500010000020100020000002100030000002200040000000000 05fffffffe02000500010000020000020000".replace(' ', "");
    let second = json!({"fragment": {"id": 43, "total": 70, "offset": 50, "data": "00200003000000140004000000010005fffffffd"}});
    let executed = |pdu| json!({"fragment": {"executed": {"id": 43, "pdu": pdu}}});
    let hardware = json!({
        "series": "Altey", "model": "UZT, two-winding transformer protection", "supply": "110 V", "special_module": "none",
        "communication_module": "none", "reserved": 0, "io_modules": "",
    });
    #[rustfmt::skip]
    let stated = [
        (read(0x041C), value(500)),
        (read(0x0139), value(0x80)),
        (acknowledge.clone(), acknowledge),
        (json!({"write_registers": {"address": 0x0108, "values": [0, 0, 59, 5, 1, 19, 2, 2018, 60]}}), json!({"write_registers": {"address": 0x0108, "count": 9}})),
        (json!({"read_time": null}), json!({"time": {"utc": ISO, "offset": 420}})),
        (json!({"write_time": {"clock": {"utc": "2016-12-31T23:00:00.000Z", "offset": 180}}}), json!("empty")),
        (json!({"read_parameters": {"selections": [{"kind": "inputs", "ids": [0, 1]}]}}), json!({"parameters": [{"inputs": [{"id": 0, "on": true}, {"id": 1, "on": true}]}]})),
        (json!({"write_settings": {"programs": [{"program": 1, "settings": [{"id": 52, "raw": 1000}]}]}}), done.clone()),
        (json!({"count_oscillograms": null}), json!({"oscillogram_count": 138})),
        (json!({"read_oscillograms": {"index": 1, "count": 1}}), json!({"oscillograms": [{"time": "2017-01-02T00:18:21.626Z", "duration": 2500, "signal_kind": "binary output signal", "signal": 194}]})),
        (json!({"read_journal": {"kind": "setting changes", "is_brief": true, "index": 1, "count": 1}}), json!({"records": {"index": 1, "records": [{"number": 52767, "time": "2017-11-30T12:09:06.146Z", "body": "002a"}]}})),
        (json!({"control": {"command": 14}}), done),
        (json!({"read_port": {"port": 1}}), json!({"port": {"port": 1, "speed": "115200", "data_bits": "8", "stop_bits": "1", "parity": "none", "address": 2}})),
        (json!({"identify": {"items": ["hardware"]}}), json!({"identity": [{"item": "hardware", "value": hardware}]})),
        (json!({"fragment": {"id": 43, "total": 70, "offset": 0, "data": first}}), json!({"fragment": {"more": {"id": 43, "offset": 50}}})),
        (second.clone(), json!({"status": {"code": ReplyCode::from_code(13).name(), "is_long": false}})),
        (second.clone(), executed("410b1e0100")),
        (second, executed("410b1e010c")),
    ];
    assert_eq!(vectors().len(), stated.len());
    for ((name, request, reply), stated) in vectors().into_iter().zip(stated) {
        assert_eq!(both_ways(request, reply, Layout::DEFAULT), stated, "{name}");
        for len in 0..reply.len() {
            assert!(Frame::parse(&reply[..len]).is_err(), "{name}");
        }
    }
}

#[test]
fn a_length_byte_that_differs_from_the_data_is_refused() {
    let frame = Frame {
        data: &[4, 1, 1],
        ..Frame::parse(vector("read-time").0).unwrap()
    };
    assert_eq!(
        Request::parse(&frame, Layout::DEFAULT),
        Err(ParseError::Length {
            field: "the data",
            expected: 1,
            found: 0
        })
    );
}

#[test]
fn daylight_saving_is_laid_out_as_its_tables() {
    let bytes = hex!("04 01 02 02 00  0c 07 00 14 1e  ffc4");
    let rule = json!({
        "start": {"month": 4, "weekday": "Monday", "day": 2, "hour": 2, "minute": 0},
        "end": {"month": 12, "weekday": "Sunday", "day": 0, "hour": 20, "minute": 30},
        "shift": -60,
    });
    assert_eq!(
        laid_out(6, &[], &[&bytes]).1,
        json!({"daylight_saving": rule})
    );
    assert_eq!(
        laid_out(7, &bytes, &[]).0,
        json!({"write_daylight_saving": {"rule": rule}})
    );

    let day = |month, weekday, day| {
        Moment {
            month,
            weekday,
            day,
            hour: 1,
            minute: 15,
        }
        .in_year(2024)
        .map(|time| time.day)
    };
    assert_eq!(
        [
            day(2, Weekday::Any, 21),
            day(2, Weekday::Any, 0),
            day(12, Weekday::Sunday, 0),
            day(4, Weekday::Monday, 2)
        ],
        [21, 29, 29, 8].map(Some)
    );
    assert_eq!(
        [
            day(2, Weekday::Monday, 5),
            day(13, Weekday::Any, 1),
            day(4, Weekday::Any, 31)
        ],
        [None; 3]
    );
}

#[test]
fn every_block_type_is_laid_out_as_its_table() {
    let block =
        |parts: &[&[u8]]| laid_out(10, &hex!("00 0001 0034"), parts).1["parameters"].clone();
    let analog = json!({"id": 258, "unit": "kV", "value": 70.5});
    let limits =
        json!({"min": -5, "max": 3000, "multiplier": 2, "divisor": 100, "step": 5, "unit": "A"});
    let limit_bytes = hex!("fffffffb 00000bb8 00000002 00000064 00000005 09");

    assert_eq!(
        block(&[&hex!("00 0002 0034 000003e8 0035 fffffffe")]),
        json!([{"settings": [{"id": 52, "raw": 1000}, {"id": 53, "raw": -2}]}])
    );
    assert_eq!(
        block(&[&hex!("0b 0001 0007 fffffffe")]),
        json!([{"accumulators": [{"id": 7, "value": 4_294_967_294u32}]}])
    );
    for (code, name) in [(4, "primary_analog"), (16, "secondary_analog")] {
        assert_eq!(
            block(&[&[code], &hex!("0001 0102 06 428d0000")]),
            json!([{name: [analog]}])
        );
    }
    for (code, name) in [(12, "primary_maxima"), (35, "secondary_maxima")] {
        assert_eq!(
            block(&[&[code], &hex!("0001 0102 06 428d0000"), &TIME]),
            json!([{name: [{"analog": analog, "time": ISO}]}])
        );
    }
    for (code, name) in [
        (5, "inputs"),
        (6, "outputs"),
        (7, "input_signals"),
        (8, "output_signals"),
    ] {
        assert_eq!(
            block(&[&[code], &hex!("0002 0009 0003 02")]),
            json!([{name: [{"id": 9, "on": false}, {"id": 3, "on": true}]}])
        );
    }
    assert_eq!(
        block(&[&hex!("1d 0001 0034 000001c3"), &limit_bytes]),
        json!([{"setting_details": [{"id": 52, "raw": 451, "limits": limits}]}])
    );
    assert_eq!(
        block(&[
            &hex!("1e 02 0001 0034 00000001 00000002"),
            &limit_bytes,
            &hex!("63 aabb")
        ]),
        json!([{"all_programs": {"programs": 2, "settings": [{"id": 52, "raw": [1, 2], "limits": limits}]}}, {"unknown": {"kind": 99, "data": "aabb"}}])
    );
}

#[test]
fn eight_binary_values_may_have_a_spare_byte() {
    let request = Request::ReadParameters(ReadParameters {
        selections: Default::default(),
    });
    let eight = [&hex!("05 0008")[..], &[0; 16], &[0x81]].concat();
    for tail in [&[][..], &hex!("0b 0001 0007 00000009")] {
        let parse = |spare: &[u8]| {
            plain(Reply::from_data(&request, &[&eight, spare, tail].concat()).unwrap())
        };
        let expected = parse(&[]);
        assert_eq!(
            (
                &expected["parameters"][0]["inputs"][7]["on"],
                expected["parameters"].as_array().unwrap().len()
            ),
            (&json!(true), 1 + tail.len() / 9)
        );
        assert_eq!([parse(&[0]), parse(&[0xFF])], [expected.clone(), expected]);
    }
}

#[test]
fn settings_convert_exactly_or_not_at_all() {
    let limits = Limits {
        min: -4,
        max: 3001,
        multiplier: 1,
        divisor: 100,
        step: 5,
        unit: Unit::Ampere,
    };
    assert_eq!(
        (
            limits.raw(451, 2),
            limits.raw(-4, 2),
            limits.raw(30_010, 3),
            limits.value(451)
        ),
        (Ok(451), Ok(-4), Ok(3001), Some(4.51))
    );
    for (digits, decimals) in [
        (452, 2),
        (4511, 3),
        (-9, 2),
        (3006, 2),
        (i64::MAX, 0),
        (1, 19),
    ] {
        assert!(limits.raw(digits, decimals).is_err(), "{digits}");
    }
    let tens = Limits {
        multiplier: 10,
        divisor: 1,
        step: 0,
        ..limits
    };
    assert_eq!(
        (tens.raw(70, 0), tens.value(7), tens.raw(75, 0).is_err()),
        (Ok(7), Some(70.0), true)
    );
    assert_eq!(
        (
            Limits {
                divisor: 0,
                ..limits
            }
            .value(1),
            Limits {
                multiplier: 0,
                ..limits
            }
            .raw(1, 0)
            .is_err()
        ),
        (None, true)
    );
}

#[test]
fn flash_information_is_laid_out_as_its_figures() {
    let journal = |version: u8| {
        [
            &[0, 0, 0, version][..],
            &hex!("00000102 0000001d 000003e8 0000008a 000000000000ce1f"),
            &TIME,
        ]
        .concat()
    };
    let info = |version| json!({"version": version, "firmware_version": 258, "record_size": 29, "capacity": 1000, "count": 138, "last_number": 52767, "last_time": ISO});
    let oscillograms = [&hex!("00000003")[..], &TIME, &hex!("000009c4 02 0002")].concat();
    let summary = json!({"count": 3, "newest": {"time": ISO, "duration": 2500, "signal_kind": "software signal", "signal": 2}});
    let (usage_bytes, usage) = (
        hex!("00010000 00000100"),
        json!({"total": 65536, "free": 256}),
    );

    for code in [1, 2, 3, 6, 7] {
        assert_eq!(
            laid_out(23, &[code], &[&journal(3)]).1["flash"],
            json!({"journal": info(3)})
        );
    }
    assert_eq!(
        laid_out(23, &[4], &[&oscillograms]).1["flash"],
        json!({"oscillograms": summary})
    );
    assert_eq!(
        laid_out(23, &[5], &[&usage_bytes]).1["flash"],
        json!({"usage": usage})
    );
    assert_eq!(
        laid_out(
            23,
            &[0],
            &[
                &journal(1),
                &journal(2),
                &journal(3),
                &oscillograms,
                &usage_bytes
            ]
        )
        .1["flash"]["all"]["summary"],
        json!({"events": info(1), "messages": info(2), "setting_changes": info(3), "oscillograms": summary, "usage": usage})
    );
}

/// Reads a record's body, checks that it builds back, and gives it as JSON.
#[track_caller]
fn detail(
    kind: JournalKind,
    is_brief: bool,
    version: u32,
    descriptor: &[u8],
    body: &[u8],
) -> Value {
    let format = JournalFormat::new(kind, is_brief, version, descriptor).unwrap();
    let record = |body| Record {
        number: 1,
        time: Timestamp(2),
        body: Bytes::new(body),
    };
    let (detail, mut buffer) = (format.read(record(body)).unwrap().detail, [0; 99]);
    let mut writer = Writer::new(&mut buffer);
    detail.emit(&mut writer).unwrap();
    assert_eq!(writer.written(), body);
    assert!(format.read(record(&body[..body.len().min(3) - 1])).is_err());
    plain(detail)
}

#[test]
fn an_event_record_is_read_through_its_descriptor() {
    let event = |id: u16, name: &str| {
        [
            &id.to_be_bytes()[..],
            name.as_bytes(),
            &[0; 100][name.len()..],
        ]
        .concat()
    };
    let events = [
        hex!("0002").to_vec(),
        event(0xFFFF, "spare"),
        event(17, "Пуск МТЗ"),
    ]
    .concat();
    // Eight inputs take two bytes in a record.
    let slots = hex!(
        "0008 0001 ffff 0003 0004 0005 0006 0007 0008  0001 0014  0000  0002 0028 0029  0002 ffff 01 0032 09"
    );
    let descriptor = [&events[..], &slots].concat();
    assert_eq!(
        laid_out(24, &[], &[&descriptor]).1["event_descriptor"]["analog"][1],
        json!({"id": 50, "unit": "A"})
    );

    let body = hex!("03  83 ff  01  ff  02  3f800000 428d0000  00000005 00000006");
    let fired = json!([{"id": 17, "name": "Пуск МТЗ"}]);
    assert_eq!(
        detail(JournalKind::Events, false, 1, &descriptor, &body)["events"],
        json!({
            "events": fired, "inputs": [1, 8], "outputs": [20], "input_signals": [], "output_signals": [41],
            "analog": [{"id": 50, "unit": "A", "value": 70.5}], "accumulators": [5, 6],
        })
    );
    assert_eq!(
        detail(JournalKind::Events, true, 1, &descriptor, &[3])["events"]["events"],
        fired
    );
}

#[test]
fn the_other_journals_are_laid_out_as_their_tables() {
    assert_eq!(
        detail(
            JournalKind::Messages,
            false,
            1,
            &[],
            b"\x96\x3c\x1eHello\0\0\0"
        ),
        json!({"message": {"scada_access": "control from SCADA", "kiwi_access": "protection engineer", "panel_access": "full access", "text": "Hello"}})
    );
    let change = |source, program: Value| json!({"setting_change": {"id": 42, "access": "protection commissioner", "source": source, "old": -2, "new": 513, "program": program}});
    let body = hex!("002a 5a 01 fffffffe 00000201 02");
    assert_eq!(
        detail(JournalKind::SettingChanges, false, 2, &[], &body[..12]),
        change("KIWI", Value::Null)
    );
    assert_eq!(
        detail(JournalKind::SettingChanges, false, 3, &[], &body),
        change("panel", json!(2))
    );
    assert_eq!(
        detail(JournalKind::SettingChanges, true, 3, &[], &body[..2]),
        json!({"setting_changed": {"id": 42}})
    );

    let descriptor = hex!("0003 0007 ffff 0009");
    assert_eq!(
        laid_out(41, &[], &[&descriptor]).1,
        json!({"alarm_descriptor": {"output_signals": [7, 65535, 9]}})
    );
    let reset =
        json!({"alarm_reset": {"source": "binary input", "on_before": [7, 9], "on_after": [9]}});
    assert_eq!(
        detail(
            JournalKind::AlarmResets,
            false,
            1,
            &descriptor,
            &hex!("04 07 06")
        ),
        reset
    );

    let found = json!({"fault_location": {"status": 1, "location": {"phases": "C and A", "distance": 70.5, "section": 258}}});
    assert_eq!(
        detail(
            JournalKind::FaultLocation,
            false,
            1,
            &[],
            &hex!("01 03 428d0000 0102")
        ),
        found
    );
    assert_eq!(
        detail(JournalKind::FaultLocation, false, 1, &[], &[0; 8]),
        json!({"fault_location": {"status": 0, "location": null}})
    );

    let records = laid_out(
        25,
        &hex!("07 00000002 00000005"),
        &[
            &hex!("00000002 00000002 0000000000000009"),
            &TIME,
            &[1],
            &hex!("0000000000000004"),
            &TIME,
            &[2],
        ],
    );
    assert_eq!(
        records.1["records"]["records"],
        json!([{"number": 9, "time": ISO, "body": "01"}, {"number": 4, "time": ISO, "body": "02"}])
    );
}

#[test]
fn files_and_buffers_follow_the_default_layout() {
    let opened = json!({"file": {"id": "0a0b", "size": 1_048_576, "modified": ISO}});
    let open = |compression| {
        (
            json!({"open_file": {"path": "/a", "compression": compression}}),
            opened.clone(),
        )
    };
    assert_eq!(
        laid_out(
            31,
            &hex!("0003 2f6100 02"),
            &[&hex!("0a0b 00100000"), &TIME]
        ),
        open(Value::Null)
    );
    assert_eq!(
        laid_out(
            42,
            &hex!("0003 2f6100 02 03"),
            &[&hex!("0a0b 00100000"), &TIME]
        ),
        open(json!("normal"))
    );

    let chunk = |original| json!({"chunk": {"id": "0a0b", "original_offset": original, "offset": 258, "data": "c0de"}});
    let read = json!({"read_file": {"id": "0a0b", "offset": 258, "len": 9}});
    assert_eq!(
        laid_out(
            33,
            &hex!("0a0b 00000102 00000009"),
            &[&hex!("0a0b 00000102 c0de")]
        ),
        (read, chunk(Value::Null))
    );
    assert_eq!(
        laid_out(
            44,
            &hex!("0a0b 00000102"),
            &[&hex!("0a0b 00000400 00000102 c0de")]
        )
        .1,
        chunk(json!(1024))
    );
    for (code, is_compressed) in [(34, false), (45, true)] {
        assert_eq!(
            laid_out(code, &hex!("0a0b"), &[]).0,
            json!({"close_file": {"id": "0a0b", "is_compressed": is_compressed}})
        );
    }

    assert_eq!(
        laid_out(240, &[], &[&hex!("00001000")]).1,
        json!({"buffer_size": 4096})
    );
    assert_eq!(
        laid_out(241, &hex!("00000102 00000002"), &[&hex!("c0de")]),
        (
            json!({"read_buffer": {"offset": 258, "len": 2}}),
            json!({"data": "c0de"})
        )
    );
    assert_eq!(laid_out(242, &[], &[]).0, json!({"release_buffer": null}));
    assert_eq!(
        laid_out(99, &[1], &[&[2]]),
        (
            json!({"raw": {"subfunction": 99, "data": "01"}}),
            json!({"data": "02"})
        )
    );
    assert_eq!(
        both_ways(framed(24, 1, &[]), framed(24, 1, &[0x80]), Layout::DEFAULT).1,
        json!({"status": {"code": "done", "is_long": true}})
    );
}

#[test]
fn another_layout_changes_the_widths() {
    let layout: Layout = "path_length=0,mode=2,size=8,offset=3,length=1"
        .parse()
        .unwrap();
    assert_eq!(layout.to_string().parse(), Ok(layout));
    let reply = [&hex!("00 07 0000000000000102")[..], &TIME].concat();
    assert_eq!(
        both_ways(
            framed(31, 1, &hex!("2f6100 0002")),
            framed(31, 1, &reply),
            layout
        )
        .1["file"],
        json!({"id": "07", "size": 258, "modified": ISO})
    );
    assert_eq!(
        both_ways(
            framed(33, 1, &hex!("07 000102 09")),
            framed(33, 1, &hex!("00 07 000102 aa")),
            layout
        )
        .1["chunk"]["data"],
        "aa"
    );

    let too_long = Request::ReadFile(ReadFile {
        id: FileId::new(&[7]).unwrap(),
        offset: 0,
        len: 256,
        layout,
    });
    assert!(too_long.emit(1, 1, &mut [0; 99]).is_err());
    assert!(
        ["size", "size=0", "size=9", "colour=1", "size=x"]
            .iter()
            .all(|text| text.parse::<Layout>().is_err())
    );
}

#[test]
fn all_twenty_identification_items_have_their_types() {
    for code in (0..20).filter(|&code| code != 1) {
        let (bytes, value) = match code {
            0 => (
                &hex!("00000002 4d543635")[..],
                json!({"version": 2, "signature": ProtocolVersion::SIGNATURE}),
            ),
            2..=4 | 6..=9 | 17 => (&hex!("0003 d0af 00")[..], json!("Я")),
            5 | 11 | 13 | 15 | 19 => (
                &hex!("00000000 599577f4")[..],
                json!("2017-08-17T11:03:16Z"),
            ),
            _ => (&hex!("00000102")[..], json!(258)),
        };
        assert_eq!(
            laid_out(254, &[code], &[&[code], bytes]).1["identity"][0]["value"],
            value,
            "{code}"
        );
    }
    let hardware = laid_out(
        254,
        &[1],
        &[&hex!("01 00 04 01 02 01 00000000 02 0708  63 aa")],
    )
    .1;
    assert_eq!(hardware["identity"][0]["value"]["io_modules"], "0708");
    assert_eq!(
        (
            &hardware["identity"][0]["value"]["special_module"],
            &hardware["identity"][1]["value"]
        ),
        (&json!("coil current monitoring"), &json!("aa"))
    );
    let mistyped = Identification {
        item: IdentityItem::Name,
        value: IdentityValue::Number(1),
    };
    assert!(mistyped.emit(&mut Writer::measuring()).is_err());
}

#[test]
fn time_registers_and_oscillogram_paths_follow_the_examples() {
    let time = RegisterTime {
        time: LocalTime::date(2018, 2, 19).at(5, 59, 0),
        millisecond: 0,
        offset: Quantity::new(60),
    };
    assert_eq!(
        (
            time.to_registers(),
            RegisterTime::from_registers([0, 0, 59, 5, 1, 19, 2, 2018, 60])
        ),
        (Ok([0, 0, 59, 5, 1, 19, 2, 2018, 60]), time)
    );
    for index in 0..9999 {
        assert_eq!(
            OscillogramPath::new(index).unwrap().as_text(),
            Text::from(format!("/OSC/{:04}.cff", index + 1).as_str())
        );
    }
    assert!(OscillogramPath::new(9999).is_err());
}
