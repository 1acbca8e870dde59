//! Frames laid out by hand from the specification's tables, with a different value in every field.

mod support;

use hex_literal::hex;
use serde_json::json;
use support::sealed;
use tmk_n100::catalog::{ArchiveKind, System};
use tmk_n100::gprs::{
    Action, Causes, ChangePort, ConnectionRequest, Packet, PortFlags, Translation,
};
use tmk_n100::message::*;
use tmk_n100::modbus::{self, Table, WriteRegisters};
use tmk_n100::{Bytes, Emit, Exception, Frame, LocalTime, MAX_FRAME_LEN, ParseError, Writer};

/// Bytes 0 to 50 of a system block: 1.5 to 8.5, six sensors, scheme 5 in GJ, and the faults.
const SYSTEM_HEAD: [u8; 51] = hex!(
    "0000c03f 00002040  00006040 00009040 0000b040  0000d040 0000f040 00000841"
    "581b 9411 38ff  7017 8813 a00f  85 01000020 0220"
);

/// Both frames parse to these values, and these values build both frames.
#[track_caller]
fn assert_frames(request_bytes: &[u8], request: Request<'_>, reply_bytes: &[u8], reply: Reply<'_>) {
    let (request_bytes, reply_bytes, mut buffer) = (
        sealed(request_bytes),
        sealed(reply_bytes),
        [0xEE; MAX_FRAME_LEN],
    );
    assert_eq!(
        Request::parse(&Frame::parse(request_bytes).unwrap()).unwrap(),
        request
    );
    assert_eq!(
        request.emit(request_bytes[0], &mut buffer).unwrap(),
        request_bytes
    );
    assert_eq!(
        Reply::parse(&request, &Frame::parse(reply_bytes).unwrap()).unwrap(),
        reply
    );
    assert_eq!(
        reply.emit(reply_bytes[0], &mut buffer).unwrap(),
        reply_bytes
    );
    assert_eq!(
        tmk_n100::frame::request_len(request_bytes, false),
        tmk_n100::link::Extent::Len(request_bytes.len())
    );
    assert_eq!(
        tmk_n100::frame::reply_len(request_bytes, reply_bytes),
        tmk_n100::link::Extent::Len(reply_bytes.len())
    );
}

fn emitted(emit: impl FnOnce(&mut Writer<'_>) -> Result<(), tmk_n100::BuildError>) -> Vec<u8> {
    let mut buffer = [0xEE; 500];
    let mut writer = Writer::new(&mut buffer);
    emit(&mut writer).unwrap();
    writer.written().to_vec()
}

/// The page's blocks, as JSON, given that they build back to its bytes.
fn decoded(kind: ArchiveKind, common: &[u8], system: &[u8]) -> serde_json::Value {
    let bytes = [sealed(common), sealed(system)].concat();
    let page = Page::new(kind, 7, Blocks::COMMON | Blocks::SYSTEM_3, &bytes).unwrap();
    assert_eq!(page.system(System::One), None);
    assert_eq!(
        page.system(System::Three)
            .unwrap()
            .heating_energy
            .to_string(),
        "1.5 GJ"
    );
    let built = emitted(|w| {
        page.common()
            .unwrap()
            .emit(kind, w)
            .and_then(|()| page.system(System::Three).unwrap().emit(kind, w))
    });
    assert_eq!(built, bytes);
    let mut value = serde_json::to_value(page).unwrap();
    for block in ["common", "system3"] {
        for field in value[block]
            .as_object_mut()
            .unwrap()
            .values_mut()
            .filter(|field| field.get("bits").is_some())
        {
            *field = field["bits"].clone();
        }
    }
    value
}

fn system_json(event_time: [u16; 3], run_time: u16) -> serde_json::Value {
    json!({
        "heating_energy": 1.5, "hot_water_energy": 2.5, "mass": [3.5, 4.5, 5.5], "volume": [6.5, 7.5, 8.5],
        "temperature": [70.0, 45.0, -2.0], "pressure": [6.0, 5.0, 4.0],
        "scheme": serde_json::to_value(tmk_n100::catalog::Scheme::from_code(0x85)).unwrap(),
        "channel_faults": 0x2000_0001, "system_faults": 0x2002, "event_time": event_time, "run_time": run_time,
    })
}

#[test]
fn pages_have_their_documented_sizes() {
    use ArchiveKind::*;
    let sizes = |kind| [Blocks::COMMON, Blocks::SYSTEM_4].map(|blocks| blocks.page_len(kind));
    assert_eq!(
        [Hourly, Daily, Monthly, Faults, Journal].map(sizes),
        [[24, 58], [34, 111], [34, 111], [16; 2], [16; 2]]
    );
    assert_eq!((Blocks::all().page_len(Hourly), MAX_FRAME_LEN), (256, 265));
}

#[test]
fn an_hourly_page_decodes_field_by_field() {
    let common = hex!("18021d17 37 05 f401 d007 1efb 0100 0200 0400 00000000");
    let page = decoded(
        ArchiveKind::Hourly,
        &common,
        &[&SYSTEM_HEAD[..], &hex!("0b 0c 0d 3c 00")].concat(),
    );
    assert_eq!(
        (
            &page["page"],
            &page["time"],
            &page["crc_mismatches"]["bits"]
        ),
        (&json!(7), &json!("2024-02-29T23:00:00"), &json!(0))
    );
    let common = json!({
        "stamp": [24, 2, 29, 23], "powered_time": 55, "unpowered_time": 5, "cold_water_temperature": 5.0,
        "cold_water_pressure": 2.0, "air_temperature": -12.5, "hardware_faults": 1, "external_events": 2, "system_events": 4,
    });
    assert_eq!(
        (&page["common"], &page["system3"]),
        (&common, &system_json([11, 12, 13], 60))
    );
}

#[test]
fn daily_and_monthly_pages_decode_field_by_field() {
    let common =
        hex!("18021d17 9605 0a01 f401 d007 1efb 0100 0200 0400 40420f00 a0860100 00000000");
    let tail = hex!(
        "0101 0201 0301 a005"
        "00002841 00003841  00004841 00005841 00006841  00007841 00008441 00008c41"
        "01000100 02000100 03000100 04000100 0000"
    );
    for (kind, time) in [
        (ArchiveKind::Daily, "2024-02-29T00:00:00"),
        (ArchiveKind::Monthly, "2024-02-01T00:00:00"),
    ] {
        let page = decoded(kind, &common, &[&SYSTEM_HEAD[..], &tail].concat());
        let common = json!({
            "stamp": [24, 2, 29, 23], "powered_time": 1430, "unpowered_time": 266, "cold_water_temperature": 5.0,
            "cold_water_pressure": 2.0, "air_temperature": -12.5, "hardware_faults": 1, "external_events": 2, "system_events": 4,
            "totals": {"powered_time": 1_000_000, "unpowered_time": 100_000},
        });
        let mut system = system_json([257, 258, 259], 1440);
        system["totals"] = json!({
            "heating_energy": 10.5, "hot_water_energy": 11.5, "mass": [12.5, 13.5, 14.5], "volume": [15.5, 16.5, 17.5],
            "event_time": [65_537, 65_538, 65_539], "run_time": 65_540,
        });
        assert_eq!(
            (&page["time"], &page["common"], &page["system3"]),
            (&json!(time), &common, &system)
        );
    }
}

#[test]
fn a_wrong_page_crc_is_reported_and_erased_memory_is_no_reading() {
    let blocks = Blocks::COMMON | Blocks::SYSTEM_1 | Blocks::SYSTEM_2;
    let bytes = [sealed(&[1; 22]), &[1; 58], &[0xFF; 58]].concat();
    let page = Page::new(ArchiveKind::Hourly, 0, blocks, &bytes).unwrap();
    assert_eq!(page.crc_mismatches(), Blocks::SYSTEM_1);
    assert!(page.system(System::One).is_some() && page.system(System::Two).is_none());

    let bytes = [&[0xFF; 3][..], &[1; 137]].concat();
    let page = Page::new(ArchiveKind::Hourly, 0, blocks, &bytes).unwrap();
    assert!(
        page.is_empty()
            && page.time().is_none()
            && page.common().is_none()
            && page.system(System::One).is_none()
    );
}

#[test]
fn journal_pages_are_read_backward() {
    let entries = [hex!("190609010203 3412 01020304 05060708"), [0xFF; 16]];
    let (kind, direction, blocks) = (ArchiveKind::Journal, Direction::Backward, Blocks::empty());
    let pages = [
        Page::new(kind, 0x0102, blocks, &entries[0]).unwrap(),
        Page::new(kind, 0x0101, blocks, &entries[1]).unwrap(),
    ];
    assert_frames(
        &hex!("07 41 04 01 0201 10"),
        Request::ReadPages(ReadPages {
            kind,
            direction,
            blocks,
            page: 0x0102,
            count: 16,
        }),
        &[&hex!("07 41 04 01 0001 02")[..], entries.as_flattened()].concat(),
        Reply::ReadPages(Pages {
            kind,
            direction,
            blocks,
            next: 0x0100,
            pages: (&pages).into(),
        }),
    );
    let time = LocalTime::date(2025, 6, 9).at(1, 2, 3);
    let entry = JournalEntry {
        time,
        parameter: 0x1234,
        old_value: Bytes::new(&[1, 2, 3, 4]),
        new_value: Bytes::new(&[5, 6, 7, 8]),
    };
    assert_eq!(pages.map(|page| page.journal_entry()), [Some(entry), None]);
    assert_eq!(emitted(|writer| entry.emit(writer)), entries[0]);
}

#[test]
fn a_full_reply_has_265_bytes_and_may_leave_out_blocks() {
    let (kind, direction, data) = (ArchiveKind::Daily, Direction::Forward, [0x11; 256]);
    let request = ReadPages {
        kind,
        direction,
        blocks: Blocks::all(),
        page: 3,
        count: 1,
    };
    let blocks = Blocks::COMMON | Blocks::SYSTEM_1 | Blocks::SYSTEM_2;
    let pages = [Page::new(kind, 3, blocks, &data).unwrap()];
    let reply = [&hex!("01 41 01 38 0300 01")[..], &data].concat();
    let expected = Reply::ReadPages(Pages {
        kind,
        direction,
        blocks,
        next: 3,
        pages: (&pages).into(),
    });
    assert_frames(
        &hex!("01 41 01 f8 0300 01"),
        Request::ReadPages(request),
        &reply,
        expected,
    );

    let error = |request, reply: &[u8]| {
        Reply::parse(
            &Request::ReadPages(request),
            &Frame::parse(sealed(reply)).unwrap(),
        )
        .unwrap_err()
    };
    assert!(matches!(
        error(
            ReadPages {
                blocks: Blocks::COMMON,
                ..request
            },
            &reply
        ),
        ParseError::Mismatch {
            field: "block mask",
            ..
        }
    ));
    assert!(matches!(
        error(
            ReadPages {
                kind: ArchiveKind::Monthly,
                ..request
            },
            &reply
        ),
        ParseError::Mismatch {
            expected: 2,
            found: 1,
            ..
        }
    ));
    assert!(matches!(
        error(request, &hex!("01 41 01 39 0300 00")),
        ParseError::Mismatch {
            field: "direction",
            ..
        }
    ));
    assert!(matches!(
        error(request, &hex!("01 41 01 08 0300 02")),
        ParseError::Count {
            expected: 1,
            found: 2,
            ..
        }
    ));
}

#[test]
fn a_search_reply_may_have_a_spare_byte() {
    let kind = ArchiveKind::Monthly;
    let request = Request::FindPage(FindPage {
        kind,
        date: LocalTime::date(2024, 2, 29),
    });
    let reply = Reply::FindPage(FoundPage {
        kind,
        date: LocalTime::date(2024, 3, 1),
        page: 0x0102,
    });
    assert_frames(
        &hex!("01 42 02 18021d"),
        request.clone(),
        &hex!("01 42 02 180301 0201"),
        reply.clone(),
    );
    let longer = sealed(&hex!("01 42 02 180301 00 0201"));
    assert_eq!(
        tmk_n100::frame::reply_len(&[1, 0x42], longer),
        tmk_n100::link::Extent::Len(11)
    );
    assert_eq!(
        Reply::parse(&request, &Frame::parse(longer).unwrap()),
        Ok(reply)
    );
}

#[test]
fn identity_and_standard_functions_are_laid_out_as_their_tables() {
    let identity = Identity {
        mnemonic: "TMK100".into(),
        modification: 0x0102,
        version: Version { major: 2, minor: 7 },
        extra: Bytes::new(&[]),
    };
    assert_frames(
        &hex!("00 11"),
        Request::Identify(Identify),
        &hex!("00 11 0a 544d4b313030 0102 0207"),
        Reply::Identify(identity),
    );

    for (function, table) in [(3, Table::Holding), (4, Table::Input)] {
        let request = modbus::Request::ReadRegisters(ReadRegisters {
            table,
            address: 0x013B,
            count: 2,
        });
        let reply = modbus::Reply::ReadRegisters {
            table,
            values: Registers::new(&[[1, 2], [3, 4]]),
        };
        assert_frames(
            &[255, function, 0x01, 0x3B, 0, 2],
            Request::Modbus(request),
            &[255, function, 4, 1, 2, 3, 4],
            Reply::Modbus(reply),
        );
    }

    let (bytes, write) = (
        hex!("01 06 0058 0006"),
        WriteRegister {
            address: 88,
            value: 6,
        },
    );
    assert_frames(
        &bytes,
        Request::Modbus(modbus::Request::WriteRegister(write)),
        &bytes,
        Reply::Modbus(modbus::Reply::WriteRegister(write)),
    );

    let request = modbus::Request::WriteRegisters(WriteRegisters {
        address: 0x0108,
        values: (&[0x0102, 0x0304]).into(),
    });
    let reply = modbus::Reply::WriteRegisters {
        address: 0x0108,
        count: 2,
    };
    assert_frames(
        &hex!("01 10 0108 0002 04 0102 0304"),
        Request::Modbus(request),
        &hex!("01 10 0108 0002"),
        Reply::Modbus(reply),
    );

    use Exception::*;
    let exceptions = [
        Unspecified,
        IllegalFunction,
        IllegalAddress,
        IllegalValue,
        DeviceFailure,
        Acknowledge,
        Busy,
        AccessDenied,
        Unknown(8),
    ];
    for (code, exception) in (0..).zip(exceptions) {
        assert_frames(
            &hex!("01 11"),
            Request::Identify(Identify),
            &[1, 0x91, code],
            Reply::Modbus(modbus::Reply::Exception {
                function: 0x11,
                exception,
            }),
        );
    }
}

#[test]
fn gprs_packets_are_laid_out_as_their_tables() {
    let request = ConnectionRequest {
        mnemonic: "H100".into(),
        modification: "21".into(),
        version: Version { major: 2, minor: 5 },
        causes: Causes::SCHEDULE | Causes::SYSTEM_EVENT,
        object_id: "Boiler 7".into(),
    };
    for (bytes, packet) in [
        (
            &b"\x00H10021\x02\x05\x22Boiler 7\0\0\0\0\0\0\0\0"[..],
            Packet::ConnectionRequest(request),
        ),
        (
            &hex!("01 05 a20f"),
            Packet::ChangePort(ChangePort {
                flags: PortFlags::SOURCE_ADDRESS | PortFlags::GIVEN_PORT,
                port: 4002,
            }),
        ),
        (
            &hex!("02 06"),
            Packet::ConnectAction(Action::FINISH | Action::REJECT_INTERVAL),
        ),
        (
            &hex!("50 3412 0400 0111c02c"),
            Packet::Translation(Translation {
                id: 0x1234,
                frame: &hex!("0111c02c"),
            }),
        ),
        (
            &hex!("d0 3412 09"),
            Packet::Error {
                command: 0x50,
                id: 0x1234,
                code: 9,
            },
        ),
    ] {
        let bytes = sealed(bytes);
        assert_eq!(
            (Packet::parse(bytes), Packet::extent(bytes)),
            (Ok(packet), tmk_n100::link::Extent::Len(bytes.len()))
        );
        assert_eq!(packet.emit(&mut [0xEE; 40]), Ok(bytes));
        assert!(
            (0..bytes.len()).all(|len| Packet::parse(&bytes[..len]).is_err()
                && packet.emit(&mut [0; 40][..len]).is_err())
        );
    }
    assert!(
        Packet::ConnectAction(Action::REJECT_INTERVAL)
            .emit(&mut [0; 9])
            .is_err()
    );
}
