//! Every vector parses to its stated values and builds back to the same bytes.

mod support;

use support::{IMEI, KEY, Vector, decode, payload};
use teleofis_rtu::catalog::{
    ConnectionError, DeviceTime, EventCode, FirmwareBlock, FirmwareId, InputType, ResultCode,
    TelemetryMask, Value, data, param,
};
use teleofis_rtu::message::{Archive, ChannelPacket, ChannelSetup, Form, Read, Setting, Telemetry};
use teleofis_rtu::{
    Builder, Bytes, Decoder, FrameError, Imei, MAX_FRAME_LEN, Quantity, Record, UtcTime,
};

const FIELD_IMEI: Imei = Imei::new(867_724_033_311_424);
const IMAGE: FirmwareId = FirmwareId {
    size: 99_856,
    name: *b"RTU600.04.0020\0\0",
};

fn record(name: &str) -> Record<'static> {
    Vector::named(name).record()
}

fn telemetry(name: &str) -> Telemetry<'static> {
    let Record::Telemetry(telemetry) = record(name) else {
        panic!("{name} is no telemetry")
    };
    telemetry
}

fn archive(name: &str) -> Archive<'static> {
    let Record::Archive(archive) = record(name) else {
        panic!("{name} is no archive")
    };
    archive
}

/// Checks that `build` makes the vector's records.
#[track_caller]
fn assert_builds(
    name: &str,
    build: impl for<'b, 'a> FnOnce(
        &'b mut Builder<'a>,
    ) -> Result<&'b mut Builder<'a>, teleofis_rtu::BuildError>,
) {
    let mut built = payload(|builder| build(builder).map(drop)).unwrap();
    let expected = Vector::named(name).payload();
    assert!(built.len() <= expected.len());
    built.resize(expected.len(), 0);
    assert_eq!(built, expected, "{name}");
}

#[test]
fn every_vector_builds_back_to_its_bytes() {
    let vectors = Vector::all();
    assert_eq!(vectors.len(), 33);
    for vector in vectors
        .iter()
        .filter(|vector| vector.name() != "telemetry-r1.0")
    {
        let name = vector.name();
        let mut buffer = [0xEE; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        match vector.record() {
            // Built field by field, since `push` copies events as they came.
            Record::Archive(archive) => {
                let mut events = builder.archive(archive.packet).unwrap();
                for event in archive.events {
                    events.push(event.code, event.time, event.data).unwrap();
                }
            }
            record => drop(builder.push(&record).unwrap()),
        }
        if let Some(expected) = vector.bytes("record") {
            assert_eq!(builder.payload(), expected, "{name}");
        } else if let Some(key) = vector.key() {
            let imei = if name == "telemetry" {
                IMEI
            } else {
                FIELD_IMEI
            };
            assert_eq!(
                builder.encrypt(imei, &key).unwrap(),
                vector.frame().unwrap(),
                "{name}"
            );
        } else {
            // None of the printed bodies has a byte that needs an escape.
            let expected = vector.frame().unwrap_or_else(|| {
                [vec![0xC0], vector.bytes("body").unwrap(), vec![0xC2]].concat()
            });
            assert_eq!(builder.plain().unwrap(), expected, "{name}");
        }
    }
}

#[test]
fn frames_decrypt_to_their_printed_plaintext() {
    for vector in Vector::all().iter().filter(|vector| vector.key().is_some()) {
        let mut stated = vector
            .bytes("payload")
            .unwrap_or_else(|| vector.bytes("body").unwrap()[..318].to_vec());
        stated.resize((stated.len() + 2).next_multiple_of(8) - 2, 0);
        assert_eq!(vector.payload(), stated, "{}", vector.name());
    }
}

#[test]
fn the_imei_shows_without_a_key_and_a_wrong_key_is_named() {
    for (name, imei, len) in [
        ("telemetry-r1.0", IMEI, 320),
        ("telemetry", IMEI, 320),
        ("write-reply", FIELD_IMEI, 8),
    ] {
        let bytes = Vector::named(name).frame().unwrap();
        let mut decoder = Decoder::new();
        let frame = decoder.feed(&mut bytes.as_slice()).unwrap().unwrap();
        assert_eq!(
            (frame.imei(), frame.encrypted_len(), frame.is_plain()),
            (imei, len, false)
        );
    }
    let error = decode(
        &Vector::named("telemetry-r1.0").frame().unwrap(),
        64,
        Some(&KEY),
    )
    .remove(0)
    .unwrap_err();
    assert!(matches!(error, FrameError::KeyOrChecksum { .. }));
    assert!(error.to_string().contains("the key may be wrong"));
}

#[test]
fn the_specifications_telemetry_has_its_stated_values() {
    let telemetry = telemetry("telemetry");
    assert_eq!(telemetry.parameters.len(), 48);
    assert_eq!(
        telemetry.get(param::LOG_INTERVAL),
        Ok(Some(Quantity::new(3600)))
    );
    assert_eq!(
        telemetry.get(param::TIME).unwrap().unwrap().to_string(),
        "2017-08-17T11:03:16Z"
    );
    assert_eq!(
        telemetry.get(param::FIRMWARE_VERSION).unwrap().unwrap(),
        "RTU02.01.0002"
    );
    assert_eq!(
        telemetry
            .get(param::BATTERY_VOLTAGE)
            .unwrap()
            .unwrap()
            .to_string(),
        "3475 mV"
    );
    assert_eq!(telemetry.get(param::TIME_ZONE).unwrap().unwrap().raw(), 3);
    assert_eq!(
        telemetry
            .get(param::CPU_TEMPERATURE)
            .unwrap()
            .unwrap()
            .to_string(),
        "26.1 °C"
    );
    assert_eq!(telemetry.get(param::LOCKED), Ok(None));
    assert!(
        telemetry
            .parameters
            .clone()
            .all(|setting| setting.info().is_some() && setting.value().is_ok())
    );

    for (input_type, counter, degrees) in [
        (param::INPUT_TYPE_3, param::COUNTER_3, 97),
        (param::INPUT_TYPE_4, param::COUNTER_4, 93),
    ] {
        let input_type = telemetry.get(input_type).unwrap().unwrap();
        assert_eq!(input_type, InputType::from_code(3));
        let reading = input_type.counter(telemetry.get(counter).unwrap().unwrap());
        assert_eq!(
            format!("{reading:?}")
                .matches(&format!("{degrees} °C"))
                .count(),
            4,
            "{reading:?}"
        );
    }
}

#[test]
fn field_telemetry_keeps_its_order_and_its_unknown_parameters() {
    let telemetry = telemetry("nbiot-telemetry");
    let numbers: Vec<u16> = telemetry
        .parameters
        .clone()
        .map(|setting| setting.number)
        .collect();
    assert_eq!(numbers.len(), 73);
    assert!(numbers.windows(2).any(|pair| pair == [98, 77]));
    let unknown: Vec<_> = telemetry
        .parameters
        .clone()
        .filter(|setting| setting.info().is_none())
        .collect();
    assert_eq!(
        unknown
            .iter()
            .map(|setting| setting.number)
            .collect::<Vec<_>>(),
        [221, 222, 223, 224]
    );
    assert!(
        matches!(unknown[1].value(), Ok(Value::Bytes(bytes)) if bytes.as_bytes() == [0x54, 0x0B])
    );
    for setting in telemetry
        .parameters
        .clone()
        .filter(|setting| matches!(setting.number, 9 | 61))
    {
        assert!(matches!(setting.value(), Ok(Value::Text(text)) if text == ""));
    }
    assert!(
        telemetry
            .parameters
            .clone()
            .all(|setting| setting.value().is_ok())
    );
    assert!(
        format!(
            "{:?}",
            telemetry.get(param::NETWORK_STATUS).unwrap().unwrap()
        )
        .contains("123456789")
    );
    assert_eq!(
        telemetry.get(param::TIME).unwrap().unwrap().to_string(),
        "2000-01-01T00:00:45Z"
    );
    assert_eq!(
        telemetry.get(param::BATTERY_VOLTAGE),
        Ok(Some(Quantity::new(3561)))
    );
}

#[test]
fn server_commands_have_their_stated_values() {
    assert!(telemetry("telemetry-ack").parameters.is_empty());
    assert_builds("telemetry-ack", |builder| builder.telemetry_ack());
    assert_eq!(record("archive-ack"), Record::ArchiveAck { packet: 19 });
    assert_builds("archive-ack", |builder| builder.archive_ack(19));

    let written = |name| match record(name) {
        Record::Write {
            form: Form::Plain,
            setting,
        } => setting,
        other => panic!("{other:?}"),
    };
    let time = UtcTime::from_unix(1_498_204_958);
    assert_eq!(written("set-time").get(param::TIME), Ok(Some(time)));
    assert_builds("set-time", |builder| builder.write(param::TIME, time));
    assert_eq!(
        written("set-mask").get(param::TELEMETRY_MASK),
        Ok(Some(TelemetryMask::ALL))
    );
    assert_builds("set-mask", |builder| {
        builder.write(param::TELEMETRY_MASK, TelemetryMask::ALL)
    });
    assert_eq!(
        written("end-of-requests").get(param::END_OF_REQUESTS),
        Ok(Some(0))
    );
    assert_builds("end-of-requests", |builder| {
        builder.write(param::END_OF_REQUESTS, 0)
    });
}

#[test]
fn reads_and_replies_have_their_stated_values() {
    let form = Form::Plain;
    assert_eq!(
        record("read-request-with-filler"),
        Record::Read(Read {
            form,
            number: 1,
            argument: Bytes::new(&[0; 4])
        })
    );
    let setting = Setting {
        number: 1,
        bytes: &947_000_000u32.to_le_bytes(),
    };
    assert_eq!(
        record("read-reply"),
        Record::ReadReply {
            form,
            result: ResultCode::Done,
            setting
        }
    );
    assert_eq!(
        record("write-reply"),
        Record::WriteReply {
            form,
            number: 1,
            result: ResultCode::Done
        }
    );
}

#[test]
fn archives_have_their_stated_values() {
    let counters = [
        data::COUNTER_1,
        data::COUNTER_2,
        data::COUNTER_3,
        data::COUNTER_4,
    ];

    let mut packet = archive("archive");
    assert_eq!((packet.packet, packet.events.len()), (19, 1));
    let event = packet.events.next().unwrap();
    assert_eq!(
        (event.code, event.time),
        (EventCode::Interval, DeviceTime(1_459_112_400))
    );
    assert_eq!(
        counters.map(|counter| event.get(counter).unwrap()),
        [4387, 4402, 5031, 3895]
    );

    let packet = archive("archive-without-padding");
    let events: Vec<_> = packet.events.collect();
    assert_eq!((packet.packet, events.len()), (126, 2));
    assert_eq!(events[0], events[1]);
    assert_eq!(events[0].code, EventCode::ConnectionFailed);
    let data: Vec<_> = events[0]
        .data
        .clone()
        .map(|datum| (datum.number, datum.bytes))
        .collect();
    assert_eq!(data, [(20, &[3][..]), (23, &[0][..])]);
    let error = events[0].data.clone().next().unwrap().value();
    assert!(
        matches!(error, Value::Number(number) if number.name() == ConnectionError::from_code(3).name())
    );

    let packet = archive("archive-end");
    let events: Vec<_> = packet.events.collect();
    assert_eq!((packet.packet, events.len()), (48, 2));
    assert_eq!(
        counters.map(|counter| events[0].get(counter).unwrap()),
        [150_321, 0, 0, 3]
    );
    assert_eq!(
        (events[1].code, events[1].data.len()),
        (EventCode::ArchiveEnd, 0)
    );
}

#[test]
fn firmware_frames_have_their_stated_values() {
    let (start, len) = (param::FIRMWARE_GAP_START, param::FIRMWARE_GAP_LEN);
    for (step, query, answer) in [
        (1, start, 0),
        (3, len, 99_856),
        (8, start, 99_856),
        (10, len, 0),
    ] {
        let name = format!("firmware-update-{step}");
        let Record::Read(read) = record(&name) else {
            panic!("{name}")
        };
        assert_eq!(
            (read.number, read.firmware()),
            (query.number(), Ok(Some(IMAGE)))
        );
        assert_builds(&name, |builder| builder.read_firmware(query, IMAGE));
        let Record::ReadReply {
            result, setting, ..
        } = record(&format!("firmware-update-{}", step + 1))
        else {
            panic!()
        };
        assert_eq!(
            (result, setting.get(query)),
            (ResultCode::Done, Ok(Some(answer)))
        );
    }
    for (step, offset, len, first) in [(5, 0, 50, 0x53), (6, 50, 50, 0xD1), (7, 99_850, 6, 0x52)] {
        let name = format!("firmware-update-{step}");
        let Record::Write { setting, .. } = record(&name) else {
            panic!("{name}")
        };
        let block: FirmwareBlock<'_> = setting.get(param::FIRMWARE_BLOCK).unwrap().unwrap();
        assert_eq!(
            (
                block.offset,
                block.data.as_bytes().len(),
                block.data.as_bytes()[0]
            ),
            (offset, len, first)
        );
        assert_builds(&name, |builder| builder.write(param::FIRMWARE_BLOCK, block));
    }
}

#[test]
fn channel_packets_have_their_stated_values() {
    let (id, timeout, digits) = (0x04D2, Quantity::new(5000), Bytes::new(b"1234567890"));
    for (name, packet) in [
        (
            "channel-setup",
            ChannelPacket::Setup(ChannelSetup::open(115_200)),
        ),
        (
            "channel-setup-reply",
            ChannelPacket::SetupReply { status: 0 },
        ),
        ("channel-send", ChannelPacket::ToPort(digits)),
        ("channel-receive", ChannelPacket::FromPort(digits)),
        (
            "channel-send-with-id",
            ChannelPacket::Request {
                id,
                timeout,
                data: digits,
            },
        ),
        (
            "channel-receive-with-id",
            ChannelPacket::Response {
                id,
                data: Bytes::new(b"987654321"),
            },
        ),
        (
            "channel-send-with-id-2",
            ChannelPacket::Request {
                id,
                timeout,
                data: Bytes::new(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 0]),
            },
        ),
        (
            "channel-receive-with-id-2",
            ChannelPacket::Response {
                id,
                data: Bytes::new(&[9, 8, 7, 6, 5, 4, 3, 2, 1]),
            },
        ),
    ] {
        assert_eq!(record(name), Record::Channel(packet), "{name}");
    }
}
