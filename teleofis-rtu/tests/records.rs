//! Records that have no vector, laid out by hand from the tables, and the builder's refusals.

mod support;

use hex_literal::hex;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use support::payload;
use teleofis_rtu::catalog::{DeviceTime, EventCode, ResultCode, data, param};
use teleofis_rtu::message::{ChannelPacket, ChannelSetup, Datum, Form, Read, Records, Setting};
use teleofis_rtu::{BuildError, Builder, Bytes, ParseError, Quantity, Record};

fn parse(bytes: &[u8]) -> Vec<Record<'_>> {
    Records::parse(bytes).unwrap().collect()
}

fn build(records: &[Record<'_>]) -> Result<Vec<u8>, BuildError> {
    payload(|builder| {
        records
            .iter()
            .try_for_each(|record| builder.push(record).map(drop))
    })
}

#[test]
fn the_extended_forms_share_a_body() {
    let bytes = hex!("0a 0001 01 07   0b 0101 04   0c 2501 00   0d 2601 00 04 78563412   08 aabb");
    let form = Form::Extended;
    let records = [
        Record::Write {
            form,
            setting: Setting {
                number: 256,
                bytes: &[7],
            },
        },
        Record::WriteReply {
            form,
            number: 257,
            result: ResultCode::Locked,
        },
        Record::Read(Read {
            form,
            number: 293,
            argument: Bytes::new(&[]),
        }),
        Record::ReadReply {
            form,
            result: ResultCode::Done,
            setting: Setting {
                number: 294,
                bytes: &hex!("78563412"),
            },
        },
        Record::Authorization(Bytes::new(&[0xAA, 0xBB])),
    ];
    assert_eq!(parse(&bytes), records);
    assert_eq!(build(&records).unwrap(), bytes);
}

#[test]
fn extended_telemetry_has_two_byte_numbers() {
    let bytes = hex!("0e 02  2700 04 930d0000  2501 04 2a000000");
    let [Record::Telemetry(telemetry)] = &parse(&bytes)[..] else {
        panic!()
    };
    assert_eq!(
        telemetry.get(param::BATTERY_VOLTAGE),
        Ok(Some(Quantity::new(3475)))
    );
    let settings: Vec<_> = telemetry.parameters.clone().collect();
    assert_eq!(
        settings[1],
        Setting {
            number: 293,
            bytes: &[42, 0, 0, 0]
        }
    );
    let built = payload(|builder| {
        builder
            .telemetry(Form::Extended)?
            .push(settings[0])?
            .push(settings[1])
            .map(drop)
    });
    assert_eq!(built.unwrap(), bytes);
}

#[test]
fn an_unknown_data_type_costs_only_the_rest_of_its_event() {
    let bytes = hex!("03 07  01 01000000 09 00 0a000000 63 aabbcc   63 02000000 05 01 0b000000");
    let [Record::Archive(archive)] = &parse(&bytes)[..] else {
        panic!()
    };
    let events: Vec<_> = archive.events.clone().collect();
    assert_eq!(events[0].get(data::COUNTER_1), Some(10));
    assert_eq!(
        events[0].data.clone().last(),
        Some(Datum {
            number: 0x63,
            bytes: &hex!("aabbcc")
        })
    );
    assert_eq!(
        (events[1].code, events[1].get(data::COUNTER_2)),
        (EventCode::Unknown(0x63), Some(11))
    );
}

#[test]
fn unknown_ids_and_channel_types_keep_their_bytes() {
    let bytes = hex!("05 09 0200 abcd  2a 010200");
    let records = [
        Record::Channel(ChannelPacket::Unknown {
            kind: 9,
            data: Bytes::new(&[0xAB, 0xCD]),
        }),
        Record::Unknown {
            id: 42,
            data: Bytes::new(&[1, 2, 0]),
        },
    ];
    assert_eq!(parse(&bytes), records);
    assert_eq!(build(&records).unwrap(), bytes);
}

#[test]
fn a_malformed_record_hides_the_good_ones_before_it() {
    let error = |bytes: &[u8]| Records::parse(bytes).unwrap_err();
    let truncated = ParseError::Truncated {
        field: "value",
        offset: 5,
        needed: 4,
        available: 2,
    };
    assert_eq!(error(&hex!("04 13  01 01 04 aabb")), truncated);
    assert!(matches!(
        error(&hex!("03 01 01 00000000 03 00 aabb")),
        ParseError::Truncated { offset: 9, .. }
    ));
    assert_eq!(
        error(&hex!("05 05 0600 d204 0100 aabb")),
        ParseError::Trailing {
            offset: 9,
            count: 1
        }
    );
}

#[test]
fn a_value_of_the_wrong_size_is_an_error_not_a_reading() {
    let setting = Setting {
        number: 18,
        bytes: &[1, 2],
    };
    assert!(matches!(
        setting.get(param::COUNTER_1),
        Err(ParseError::Length {
            expected: 4,
            found: 2,
            ..
        })
    ));
    assert_eq!(setting.get(param::COUNTER_2), Ok(None));
}

#[test]
fn keys_do_not_show_even_when_malformed() {
    for bytes in [
        &b"\x01\x0a\x10yuyuyuyuopopopop"[..],
        b"\x07\x0a\x00\x04yuyu",
        b"\x01\x65\x05\x07yuyu",
    ] {
        let records = Records::parse(bytes).unwrap();
        let mut shown = format!("{records:?}");
        #[cfg(feature = "serde")]
        shown.push_str(&serde_json::to_string(&records.collect::<Vec<_>>()).unwrap());
        shown.make_ascii_lowercase();
        assert!(
            ["yuyu", "7975", "121"]
                .iter()
                .all(|leak| !shown.contains(leak)),
            "{shown}"
        );
    }
}

#[test]
fn the_builder_refuses_what_a_logger_would_misread() {
    let mut buffer = [0; 600];
    let mut builder = Builder::new(&mut buffer);
    builder.read(param::TIME).unwrap();

    let write = |number, bytes| Record::Write {
        form: Form::Plain,
        setting: Setting { number, bytes },
    };
    assert!(builder.push(&write(256, &[1])).is_err());
    assert!(builder.push(&write(4, &[1; 256])).is_err());
    assert!(
        builder
            .push(&Record::Unknown {
                id: 9,
                data: Bytes::new(&[])
            })
            .is_err()
    );
    assert!(
        builder
            .write(param::LOG_INTERVAL, Quantity::new(59))
            .is_err()
    );
    assert!(
        builder
            .channel(ChannelPacket::Setup(ChannelSetup::open(300)))
            .is_err()
    );
    assert!(
        builder
            .channel(ChannelPacket::ToPort(Bytes::new(&[])))
            .is_err()
    );
    assert!(
        builder
            .channel(ChannelPacket::Request {
                id: 1,
                timeout: Quantity::new(4),
                data: Bytes::new(&[1])
            })
            .is_err()
    );

    let mut events = builder.archive(1).unwrap();
    let (time, unknown) = (
        DeviceTime(0),
        Datum {
            number: 99,
            bytes: &[],
        },
    );
    assert!(events.push(EventCode::Unknown(0), time, []).is_err());
    assert!(
        events
            .push(
                EventCode::Interval,
                time,
                [Datum {
                    number: 0,
                    bytes: &[1]
                }]
            )
            .is_err()
    );
    assert!(
        events
            .push(EventCode::Interval, time, [unknown, unknown])
            .is_err()
    );
    assert!(builder.telemetry_ack().is_err());

    assert_eq!(builder.payload(), hex!("06 01 00  03 01"));
}

fn any_record() -> impl Strategy<Value = Record<'static>> {
    (
        0..7,
        any::<u16>(),
        any::<u8>(),
        prop::collection::vec(any::<u8>(), 1..100),
    )
        .prop_map(|(kind, number, code, bytes)| {
            let number = if code % 2 == 0 { number } else { number & 0xFF };
            let (form, result, bytes) = (
                Form::of(number),
                ResultCode::from_code(code),
                &*bytes.leak(),
            );
            let (setting, data) = (Setting { number, bytes }, Bytes::new(bytes));
            match kind {
                0 => Record::Write { form, setting },
                1 => Record::WriteReply {
                    form,
                    number,
                    result,
                },
                2 => Record::Read(Read {
                    form,
                    number,
                    argument: data,
                }),
                3 => Record::ReadReply {
                    form,
                    result,
                    setting,
                },
                4 => Record::ArchiveAck { packet: code },
                5 => Record::Channel(ChannelPacket::Request {
                    id: number,
                    timeout: Quantity::new(5 + u32::from(code)),
                    data,
                }),
                _ => Record::Channel(ChannelPacket::Response { id: number, data }),
            }
        })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn built_records_parse_back(records in prop::collection::vec(any_record(), 0..9)) {
        let bytes = build(&records).unwrap();
        prop_assert_eq!(parse(&bytes), records);
    }

    #[test]
    fn whatever_parses_and_builds_parses_the_same_again(bytes in prop::collection::vec(0u8..16, 0..40)) {
        if let Ok(records) = Records::parse(&bytes).map(Vec::from_iter) && let Ok(built) = build(&records) {
            prop_assert_eq!(parse(&built), records);
        }
    }
}
