//! The catalog against the specification's tables, with values laid out by hand.

use std::collections::HashSet;

use decast_dsbp::catalog::*;
use hex_literal::hex;
use serde_json::{json, to_value};

fn info(number: u16) -> &'static ParamInfo {
    ParamInfo::find(number).unwrap()
}

#[test]
fn channels_have_the_listed_numbers_and_sizes() {
    let current: Vec<_> = (1..=14).chain(16..=21).chain(33..=46).collect();
    let archived: Vec<_> = (1..=4).chain(6..=26).chain(33..=46).collect();
    assert_eq!((current.len(), archived.len()), (34, 39));
    assert!(ChannelId::all().map(|id| id.0).eq(current));
    assert!(ArchiveChannelId::all().map(|id| id.0).eq(archived));
    for number in 0..=255 {
        let size = |narrow: &[u8]| match number {
            1..=32 => Some(4),
            33..=46 => Some(if narrow.contains(&number) { 4 } else { 8 }),
            _ => None,
        };
        assert_eq!(ChannelId(number).size(), size(&[33, 36, 46]));
        assert_eq!(ArchiveChannelId(number).size(), size(&[43, 44]));
    }
    let masks = [0, 1, 11, 32, 33].map(|number| ChannelId(number).mask());
    assert_eq!(masks, [None, Some(1), Some(0x400), Some(0x8000_0000), None]);
}

#[test]
fn every_name_leads_back_to_its_row() {
    for id in ChannelId::all() {
        assert_eq!(ChannelId::by_name(id.info().unwrap().name), Some(id));
    }
    for id in ArchiveChannelId::all() {
        assert_eq!(ArchiveChannelId::by_name(id.info().unwrap().name), Some(id));
    }
    for row in ParamInfo::all() {
        assert_eq!(ParamInfo::by_name(&row.name.to_uppercase()), Some(row));
        assert_eq!(ParamInfo::find(row.number), Some(row));
    }
    assert!(ParamInfo::all().is_sorted_by(|a, b| a.number < b.number));
}

#[test]
fn groups_and_flags_are_complete() {
    let count = |group| {
        ParamInfo::all()
            .iter()
            .filter(|row| row.group == group)
            .count()
    };
    let groups = [
        Group::Main,
        Group::Lorawan,
        Group::Wired,
        Group::NbIot,
        Group::Radio,
    ];
    assert_eq!(groups.map(count), [76, 34, 31, 25, 11]);
    assert_eq!(ErrorFlags::all().bits(), 0x3_FFFF);
    assert_eq!(ErrorFlags::all().iter().count(), 18);
    let secrets: HashSet<_> = ParamInfo::all()
        .iter()
        .filter(|row| row.is_secret())
        .map(|row| row.number)
        .collect();
    assert_eq!(
        secrets,
        [0x33, 0x122, 0x123, 0x127, 0x16E, 0x178, 0x17F].into()
    );
}

#[test]
fn samples_print_and_serialise() {
    for (number, bytes, text, value) in [
        (8, &hex!("0000A040")[..], "5 m³", json!(5.0)),
        (41, &hex!("0A00000000000000"), "10 µL", json!(10)),
        (
            3,
            &hex!("000080FF"),
            "short circuit",
            json!("short_circuit"),
        ),
        (3, &hex!("0000807F"), "open circuit", json!("open_circuit")),
        (8, &hex!("0000C07F"), "no data", json!(null)),
        (
            33,
            &hex!("F1FFFFFF"),
            "4294967281 cal/h",
            json!(4_294_967_281u32),
        ),
        (15, &hex!("01020304"), "01020304", json!("01020304")),
        (8, &hex!("0102"), "0102", json!("0102")),
    ] {
        let sample = ChannelId(number).value(bytes);
        assert_eq!(
            (sample.to_string().as_str(), to_value(sample).unwrap()),
            (text, value)
        );
    }
    assert_eq!(ChannelId(8).value(&hex!("0000A040")).as_f32(), Some(5.0));
    let status = Status {
        resets: 3,
        errors: ErrorFlags::LEAK,
    };
    assert_eq!(
        ChannelId(13).value(&hex!("03000008")),
        Sample::Status(status)
    );
}

#[test]
fn archives_mark_gaps() {
    let gap = hex!("F1FFFFFF");
    for id in ArchiveChannelId::all().filter(|id| id.size() == Some(4)) {
        assert_eq!(id.value(&gap), Sample::NoData, "{id:?}");
    }
    assert_eq!(archive::TOTAL_VOLUME.parse(&gap), None);
    assert_eq!(archive::MAX_FLOW_TIME.parse(&gap), None);
    assert_eq!(archive::SUPPLY_TEMPERATURE.parse(&gap), None);
    assert_eq!(archive::TOTAL_VOLUME.parse(&hex!("0000807F")), None);
    assert_eq!(archive::TOTAL_VOLUME.parse(&hex!("0000A040")), Some(5.0));
    assert_eq!(
        archive::SUPPLY_TEMPERATURE.parse(&hex!("000080FF")),
        Some(Temperature::ShortCircuit)
    );
    let wide = archive::TOTAL_VOLUME_UL.parse(&hex!("F1FFFFFF00000000"));
    assert_eq!(wide.map(|volume| volume.raw()), Some(0xFFFF_FFF1));
}

#[test]
fn parameters_are_read_through_padding() {
    for (number, bytes, text) in [
        (0x0008, &hex!("80250000 DEADBEEF")[..], "9600 Bd"),
        (0x0050, &hex!("F8 00000000000000"), "-8 °C"),
        (0x0048, &hex!("03000000"), "32 mm (3)"),
        (0x004B, &hex!("0D1D0218 00000000"), "2024-02-29T13:00:00"),
        (0x008B, &hex!("2801020304050607"), "2801020304050607"),
        (0x0121, &hex!("26011234 FFFFFFFF"), "26011234"),
        (0x016D, b"user\0xyz", "user"),
        (0x016E, b"secret", "<hidden>"),
    ] {
        assert_eq!(info(number).parse(bytes).unwrap().to_string(), text);
        assert_eq!(
            info(number).check(info(number).unpadded(bytes).unwrap()),
            Ok(())
        );
    }
    assert_eq!(info(0x016D).unpadded(&[0; 8]), Ok(&[0][..]));
    for row in ParamInfo::all() {
        assert!(
            row.parse(&vec![1; usize::from(row.min_size) - 1]).is_err(),
            "{}",
            row.name
        );
    }
}

#[test]
fn checks_are_strict() {
    assert_eq!(info(0x016D).check(&[b'a'; 32]), Ok(()));
    for (number, bytes) in [
        (0x0002, &100_000_000u32.to_le_bytes()[..]),
        (0x0008, &3000u32.to_le_bytes()),
        (0x0008, &hex!("80250000 00000000")),
        (0x0020, &6.6f32.to_le_bytes()),
        (0x004B, &hex!("0D1E0218")),
        (0x016D, &[b'a'; 33]),
        (0x016D, &[]),
        (0x0174, &[0]),
        (0x017F, &[1; 9]),
    ] {
        assert!(
            info(number).check(bytes).is_err(),
            "{number:#06X} {bytes:02X?}"
        );
    }
}

#[test]
fn journal_events_lose_nothing() {
    for kind in (0..4).map(JournalKind::from_code) {
        for code in 0..=255 {
            for data in [0, 1, 3, 255, 256, 0x8000, 0xFFFF] {
                let event = JournalEvent::new(kind, code, data);
                assert_eq!((event.code(), event.data()), (code, data));
            }
        }
    }
    let reset = JournalEvent::new(JournalKind::System, 0, 2);
    assert_eq!(reset, JournalEvent::Reset(ResetCause::Software));
    let correction = JournalEvent::new(JournalKind::General, 0, 0xFFFB);
    assert_eq!(
        to_value(correction).unwrap(),
        json!({"event": "time_corrected", "data": -5})
    );
    let unlisted = JournalEvent::new(JournalKind::Metrological, 0, 2);
    assert_eq!(unlisted, JournalEvent::Unknown { code: 0, data: 2 });
}
