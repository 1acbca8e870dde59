//! The specification's vectors, and a frame laid out by hand for each function that has none.

mod support;

use std::collections::HashMap;

use decast_dsbp::catalog::{
    ArchiveChannelId, ArchiveKind, ChannelId, Direction, ErrorCode, JournalEvent, JournalKind,
    Sample, archive, param,
};
use decast_dsbp::frame::discovery;
use decast_dsbp::message::*;
use decast_dsbp::{
    Address, BuildError, Bytes, Carrier, Frame, LocalTime, MAX_FRAME_LEN, ParseError, Quantity,
    UtcTime,
};
use hex_literal::hex;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ADDRESS: Address = Address::from_bytes(hex!("12345678"));

fn vectors() -> HashMap<(&'static str, &'static str), &'static [u8]> {
    let mut frames = HashMap::new();
    let mut name = "";
    for (field, text) in include_str!("vectors.txt")
        .lines()
        .filter_map(|line| line.split_once(": "))
    {
        match field {
            "name" => name = text,
            "means" => {}
            _ => _ = frames.insert((name, field), &*hex::decode(text).unwrap().leak()),
        }
    }
    frames
}

/// Both frames parse to these values, and these values build both frames.
#[track_caller]
fn assert_frames(request_bytes: &[u8], request: Request<'_>, reply_bytes: &[u8], reply: Reply<'_>) {
    let mut buffer = [0xEE; MAX_FRAME_LEN];
    let frame = Frame::parse(Carrier::Serial, request_bytes).unwrap();
    let (address, id) = (frame.address.unwrap(), frame.id);
    assert_eq!(Request::parse(&frame).unwrap(), request);
    assert_eq!(
        request
            .emit(Carrier::Serial, address, id, &mut buffer)
            .unwrap(),
        request_bytes
    );
    assert_eq!(
        Reply::parse(
            &request,
            &Frame::parse(Carrier::Serial, reply_bytes).unwrap()
        )
        .unwrap(),
        reply
    );
    assert_eq!(
        reply
            .emit(Carrier::Serial, address, id, &mut buffer)
            .unwrap(),
        reply_bytes
    );
}

#[track_caller]
fn assert_vector(name: &str, request: Request<'_>, reply: Reply<'_>) {
    let vectors = vectors();
    assert_frames(
        vectors[&(name, "request")],
        request,
        vectors[&(name, "response")],
        reply,
    );
}

/// A serial frame around a function code and its data.
fn framed(message: &[u8]) -> Vec<u8> {
    let head = [
        &hex!("12345678")[..],
        &[message[0], message.len() as u8 + 9],
        &message[1..],
        &hex!("c1d9"),
    ]
    .concat();
    support::sealed(&head).to_vec()
}

#[track_caller]
fn assert_laid_out(
    request_bytes: &[u8],
    request: Request<'_>,
    reply_bytes: &[u8],
    reply: Reply<'_>,
) {
    assert_frames(&framed(request_bytes), request, &framed(reply_bytes), reply);
}

fn reading(channel: u8, bytes: &[u8]) -> Reading<'_> {
    Reading {
        channel: ChannelId(channel),
        bytes,
    }
}

fn archived(channel: u8, bytes: &[u8]) -> Reading<'_, ArchiveChannelId> {
    Reading {
        channel: ArchiveChannelId(channel),
        bytes,
    }
}

fn setting(number: u16, bytes: &[u8]) -> Setting<'_> {
    Setting { number, bytes }
}

#[test]
fn channel_vectors_pass_both_ways() {
    let zero = [reading(11, &[0; 4])];
    assert_vector(
        "read-by-mask",
        Request::ReadByMask(ReadByMask { mask: 0x400 }),
        Reply::ReadByMask((&zero).into()),
    );
    assert_eq!(zero[0].value().as_f32(), Some(0.0));

    let values = [
        reading(8, &hex!("0000a040")),
        reading(41, &hex!("0a00000000000000")),
    ];
    let request = ReadChannels {
        channels: (&[ChannelId(8), ChannelId(41)]).into(),
    };
    assert_vector(
        "read-by-number",
        Request::ReadChannels(request),
        Reply::ReadChannels((&values).into()),
    );
    assert_eq!(
        values.map(|reading| reading.value().to_string()),
        ["5 m³", "10 µL"]
    );
}

#[test]
fn parameter_vectors_pass_both_ways() {
    let speed = setting(8, &hex!("8025000000000000"));
    assert_vector(
        "read-parameter",
        Request::ReadParameter(ReadParameter { number: 8 }),
        Reply::ReadParameter(speed),
    );
    assert_vector(
        "write-parameter",
        Request::WriteParameter(WriteParameter { setting: speed }),
        Reply::WriteParameter { status: 0 },
    );
    assert_eq!(speed.get(param::RS485_SPEED), Ok(Some(Quantity::new(9600))));

    let values = [
        setting(0x016C, &[0]),
        setting(0x016D, b"user"),
        setting(0x016E, &[0]),
    ];
    let request = ReadParameters {
        numbers: (&[0x016C, 0x016D, 0x016E]).into(),
    };
    assert_vector(
        "read-parameters",
        Request::ReadParameters(request),
        Reply::ReadParameters((&values).into()),
    );
    assert!(format!("{:?}", values[1]).contains("\"user\""));

    let values = [
        setting(0x0172, &[4]),
        setting(0x0177, b"test"),
        setting(0x0178, &[0]),
    ];
    let request = WriteParameters {
        settings: (&values).into(),
    };
    assert_vector(
        "write-parameters",
        Request::WriteParameters(request),
        Reply::WriteParameters((&[ErrorCode::None; 3]).into()),
    );
}

#[test]
fn the_discovery_vector_passes_both_ways() {
    let vectors = vectors();
    assert_eq!(discovery::REQUEST, vectors[&("discover", "request")]);
    assert_eq!(
        discovery::parse_reply(vectors[&("discover", "response")]),
        Address::new(12_345_678).map_err(|_| unreachable!())
    );
    assert_eq!(
        discovery::emit_reply(ADDRESS, &mut [0; 10]).unwrap(),
        vectors[&("discover", "response")]
    );
}

#[test]
fn the_misprinted_request_has_a_length_error() {
    let error = Frame::parse(
        Carrier::Serial,
        vectors()[&("write-parameter", "misprinted_request")],
    )
    .unwrap_err();
    assert_eq!(
        error.to_string(),
        "wrong length of the frame: expected 18 bytes, found 20"
    );
}

#[test]
fn no_prefix_of_a_vector_is_a_frame() {
    for bytes in vectors().values() {
        for len in 0..bytes.len() {
            assert!(
                Frame::parse(Carrier::Serial, &bytes[..len]).is_err()
                    && discovery::parse_reply(&bytes[..len]).is_err()
            );
        }
    }
}

#[test]
fn channel_writes_are_laid_out_as_their_tables() {
    let values = [
        reading(7, &hex!("0000c03f")),
        reading(10, &hex!("00008d42")),
    ];
    let request = Request::WriteByMask(WriteByMask {
        readings: (&values).into(),
    });
    assert_laid_out(
        &hex!("03 40020000 0000c03f 00008d42"),
        request,
        &hex!("03 40000000"),
        Reply::WriteByMask { mask: 0x40 },
    );

    let reversed = [values[1], values[0]];
    let request = Request::WriteByMask(WriteByMask {
        readings: (&reversed).into(),
    });
    assert_eq!(
        request
            .emit(Carrier::Serial, ADDRESS, 0xD9C1, &mut [0; 99])
            .unwrap(),
        framed(&hex!("03 40020000 0000c03f 00008d42"))
    );

    let values = [
        reading(35, &hex!("0102030405060708")),
        reading(8, &hex!("00008d42")),
    ];
    let request = Request::WriteChannels(WriteChannels {
        readings: (&values).into(),
    });
    let outcomes = [ErrorCode::None, ErrorCode::WriteProtected];
    assert_laid_out(
        &hex!("14 23 0102030405060708 08 00008d42"),
        request,
        &hex!("14 00 05"),
        Reply::WriteChannels((&outcomes).into()),
    );
}

#[test]
fn the_clock_is_laid_out_as_its_tables() {
    let time = LocalTime::date(2024, 2, 29).at(23, 58, 7);
    assert_laid_out(
        &[0x04],
        Request::ReadTime(ReadTime),
        &hex!("04 18021d173a07"),
        Reply::ReadTime(time),
    );
    let request = Request::WriteTime(WriteTime { time });
    assert_laid_out(
        &hex!("05 18021d173a07"),
        request,
        &hex!("05 01000000"),
        Reply::WriteTime { result: 1 },
    );
}

#[test]
fn an_archive_by_time_is_laid_out_as_its_tables() {
    let (day, channel) = (
        |month, day| LocalTime::date(2024, month, day),
        ArchiveChannelId(3),
    );
    let request = ReadArchiveByTime {
        kind: ArchiveKind::Daily,
        channel,
        start: day(2, 28),
        end: day(3, 2),
    };
    let bytes = hex!("00008d42 f1ffffff 000080ff 0000807f");
    let times = [day(2, 28), day(2, 29), day(3, 1), day(3, 2)];
    let values: Vec<_> = times
        .iter()
        .zip(bytes.chunks(4))
        .map(|(&time, bytes)| TimedValue {
            time,
            reading: archived(3, bytes),
        })
        .collect();
    assert_laid_out(
        &hex!("06 04000000 0200 18021c000000 180302000000"),
        Request::ReadArchiveByTime(request),
        &hex!("06 04000000 18021c000000 00008d42 f1ffffff 000080ff 0000807f"),
        Reply::ReadArchiveByTime(TimedSeries {
            channel,
            start: day(2, 28),
            values: values.as_slice().into(),
        }),
    );
    let samples: Vec<_> = values.iter().map(|value| value.reading.value()).collect();
    assert_eq!(samples[0].as_f32(), Some(70.5));
    assert_eq!(
        samples[1..],
        [Sample::NoData, Sample::ShortCircuit, Sample::OpenCircuit]
    );

    let parse = |reply: &[u8]| {
        let frame = framed(reply);
        Reply::parse(
            &Request::ReadArchiveByTime(request),
            &Frame::parse(Carrier::Serial, &frame).unwrap(),
        )
        .unwrap_err()
    };
    assert_eq!(
        parse(&[&hex!("06 04000000 18021c000000")[..], &[0; 20]].concat()),
        ParseError::Count {
            field: "values",
            expected: 4,
            found: 5
        }
    );
    assert!(matches!(
        parse(&hex!("06 08000000 18021c000000")),
        ParseError::Mismatch {
            expected: 4,
            found: 8,
            ..
        }
    ));
    assert!(matches!(
        parse(&hex!("06 04000000 18021d000000")),
        ParseError::Mismatch {
            expected: 24_02_28_00,
            found: 24_02_29_00,
            ..
        }
    ));
}

#[test]
fn a_search_is_laid_out_as_its_tables() {
    let request = FindRecord {
        kind: ArchiveKind::Monthly,
        time: LocalTime::date(2023, 11, 1),
        from: None,
        direction: Direction::BackwardToLatest,
    };
    let reply = || Reply::FindRecord { index: 0x0102 };
    assert_laid_out(
        &hex!("07 03 170b01000000 ffffffff 02"),
        Request::FindRecord(request),
        &hex!("07 02010000"),
        reply(),
    );
    let request = FindRecord {
        from: Some(5),
        direction: Direction::Forward,
        ..request
    };
    assert_laid_out(
        &hex!("07 03 170b01000000 05000000 01"),
        Request::FindRecord(request),
        &hex!("07 02010000"),
        reply(),
    );
}

#[test]
fn a_journal_is_laid_out_as_its_tables() {
    let entry = JournalEntry {
        time: LocalTime::date(2025, 6, 9).at(1, 2, 3),
        event: JournalEvent::new(JournalKind::General, 0, 0xFFF1),
    };
    assert!(format!("{:?}", entry.event).contains("-15 s"));
    let records = [
        JournalRecord {
            index: 7,
            entry: Some(entry),
        },
        JournalRecord {
            index: 8,
            entry: None,
        },
    ];
    assert_laid_out(
        &hex!("0d 02 07 02"),
        Request::ReadJournal(ReadJournal {
            kind: JournalKind::General,
            index: 7,
            count: 2,
        }),
        &hex!("0d 190609010203 00 f1ff  ffffffffffff ff ffff"),
        Reply::ReadJournal((&records).into()),
    );
}

#[test]
fn an_archive_by_index_is_laid_out_as_its_tables() {
    let channels = [ArchiveChannelId(34), ArchiveChannelId(8)];
    let request = ReadArchiveByIndex {
        kind: ArchiveKind::Hourly,
        index: 0x0201,
        count: 2,
        channels: (&channels).into(),
    };
    let values = [
        archived(34, &hex!("0102030405060708")),
        archived(8, &hex!("00008d42")),
    ];
    let records = [
        ArchiveRecord {
            index: 0x0201,
            time: None,
            readings: Default::default(),
        },
        ArchiveRecord {
            index: 0x0202,
            time: Some(UtcTime::from_unix(0x6774_8580)),
            readings: (&values).into(),
        },
    ];
    assert_laid_out(
        &hex!("10 01 01020000 02 02 22 08"),
        Request::ReadArchiveByIndex(request),
        &hex!("10 00000000  80857467 0102030405060708 00008d42"),
        Reply::ReadArchiveByIndex((&records).into()),
    );
    assert_eq!(
        records.map(|record| record.get(archive::TOTAL_VOLUME)),
        [None, Some(70.5)]
    );
}

#[test]
fn errors_and_unlisted_numbers_keep_their_bytes() {
    assert_laid_out(
        &[0x04],
        Request::ReadTime(ReadTime),
        &hex!("00 0c"),
        Reply::Error(ErrorCode::NoData),
    );
    let raw = |data| Raw {
        function: 0x77,
        data: Bytes::new(data),
    };
    assert_laid_out(
        &hex!("77 01"),
        Request::Raw(raw(&[1])),
        &hex!("77 0203"),
        Reply::Raw(raw(&[2, 3])),
    );

    let values = [reading(8, &hex!("00008d42")), reading(200, &hex!("aabbcc"))];
    let request = Request::ReadChannels(ReadChannels {
        channels: (&[ChannelId(8), ChannelId(200)]).into(),
    });
    assert_laid_out(
        &hex!("13 08 c8"),
        request,
        &hex!("13 00008d42 aabbcc"),
        Reply::ReadChannels((&values).into()),
    );
    let ambiguous = Request::ReadChannels(ReadChannels {
        channels: (&[ChannelId(200), ChannelId(8)]).into(),
    });
    assert!(matches!(
        ambiguous.emit(Carrier::Serial, ADDRESS, 0, &mut [0; 99]),
        Err(BuildError::Invalid(_))
    ));
}

#[test]
fn each_carrier_has_its_own_fields() {
    let request = Request::ReadParameter(ReadParameter { number: 8 });
    let crc8 = crc::Crc::<u8>::new(&crc::CRC_8_NRSC_5).checksum(&hex!("0a 07 0800 152e"));
    let crc16 = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(&hex!("0a 08 0800 152e"));
    for (carrier, bytes) in [
        (
            Carrier::OneWire,
            [&hex!("0a 07 0800 152e")[..], &[crc8]].concat(),
        ),
        (
            Carrier::Nfc,
            [&hex!("0a 08 0800 152e")[..], &crc16.to_le_bytes()].concat(),
        ),
        (Carrier::Lorawan, hex!("0a 0800 152e").to_vec()),
        (Carrier::Cbor, hex!("12345678 0a 0a 0800 152e").to_vec()),
    ] {
        assert_eq!(
            request
                .emit(carrier, ADDRESS, 0x2E15, &mut [0; 20])
                .unwrap(),
            bytes
        );
        let frame = Frame::parse(carrier, &bytes).unwrap();
        assert_eq!(
            (frame.address, frame.id),
            ((carrier == Carrier::Cbor).then_some(ADDRESS), 0x2E15)
        );
        assert_eq!(Request::parse(&frame).unwrap(), request);
        assert_eq!(frame.emit(carrier, &mut [0; 20]).unwrap(), bytes);
    }
}

#[test]
fn a_frame_stops_at_255_bytes() {
    let emit = |len| {
        Request::Raw(Raw {
            function: 0x77,
            data: Bytes::new(&[0; 300][..len]),
        })
        .emit(Carrier::Serial, ADDRESS, 0, &mut [0; 999])
        .map(<[u8]>::len)
    };
    assert_eq!(emit(245), Ok(255));
    assert_eq!(
        emit(246),
        Err(BuildError::NoRoom {
            needed: 256,
            available: 255
        })
    );
}

#[test]
fn an_address_is_decimal_with_or_without_its_zeros() {
    for text in ["123456", "00123456"] {
        assert_eq!(
            text.parse::<Address>().unwrap().to_bytes(),
            hex!("00123456")
        );
    }
    assert_eq!(Address::new(123_456).unwrap().to_string(), "00123456");
    assert_eq!(
        (
            Address::new(99_999_999).unwrap().number(),
            Address::BROADCAST.number()
        ),
        (Some(99_999_999), None)
    );
    for text in ["", "100000000", "99999999999", "0x12", "-1", "+1", "12 34"] {
        assert!(text.parse::<Address>().is_err(), "{text}");
    }
}

#[test]
fn passwords_do_not_show() {
    let frame = framed(&hex!("0b 7f01 6161616161616161"));
    let frame = Frame::parse(Carrier::Serial, &frame).unwrap();
    let request = Request::parse(&frame).unwrap();
    let shown = format!(
        "{frame:?} {request:?} {}",
        serde_json::to_string(&request).unwrap()
    );
    assert!(
        ["aaaa", "6161", "97"]
            .iter()
            .all(|leak| !shown.contains(leak)),
        "{shown}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_request_that_parses_and_builds_keeps_its_bytes(function in 1u8..0x16, data in prop::collection::vec(0u8..9, 0..20)) {
        let bytes = framed(&[&[function], &data[..]].concat());
        let mut buffer = [0; MAX_FRAME_LEN];
        if let Ok(request) = Request::parse(&Frame::parse(Carrier::Serial, &bytes).unwrap())
            && let Ok(built) = request.emit(Carrier::Serial, ADDRESS, 0xD9C1, &mut buffer)
        {
            prop_assert_eq!(built, bytes);
        }
    }
}
