//! The device side, from bytes laid out by hand from the specification's tables.

use crc::{CRC_16_MODBUS, Crc};
use hex_literal::hex;
use tmk_n100::LocalTime;
use tmk_n100::catalog::{ArchiveKind, Mode, RegisterInfo, Ring};
use tmk_n100::gprs::Causes;
use tmk_n100::link::{Device, Extent, Instant};
use tmk_n100::sim;

fn sealed(bytes: &[u8]) -> Vec<u8> {
    [
        bytes,
        &Crc::<u16>::new(&CRC_16_MODBUS)
            .checksum(bytes)
            .to_le_bytes(),
    ]
    .concat()
}

/// The reply, without its checked CRC, to a request that comes at `ms`.
fn ask_at(device: &mut impl Device, ms: u32, request: &[u8]) -> Vec<u8> {
    let mut buffer = [0; 300];
    let reply = device
        .answer(&sealed(request), &mut buffer, Instant::from_millis(ms))
        .unwrap();
    let body = &reply[..reply.len().saturating_sub(2)];
    assert!(reply.is_empty() || reply == sealed(body));
    body.to_vec()
}

fn ask(device: &mut impl Device, request: &[u8]) -> Vec<u8> {
    ask_at(device, 0, request)
}

/// Runs lines of `request > reply` in hex, where `=` is a copy and `..` any further bytes.
#[track_caller]
fn script(device: &mut impl Device, ms: u32, lines: &str) {
    let bytes = |text: &str| hex::decode(text.replace([' ', '.'], "")).unwrap();
    for line in lines.lines().filter(|line| !line.trim().is_empty()) {
        let (request, expected) = line.split_once('>').unwrap();
        let mut reply = ask_at(device, ms, &bytes(request));
        let expected = bytes(if expected.trim() == "=" {
            request
        } else {
            expected
        });
        if line.ends_with("..") {
            reply.truncate(expected.len());
        }
        assert_eq!(hex::encode(reply), hex::encode(expected), "{line}");
    }
}

#[test]
fn identity_and_registers() {
    script(
        &mut sim::calculator(1),
        61_000,
        "
        01 11 > 01 11 0A 544D4B313030 0015 0200
        01 04 0000 0007 > 01 04 0E 0002 0019 0001 0001 0000 0000 0000
        01 03 0002 0006 > 01 03 0C 0019 0001 0001 0000 0001 0001
        01 04 0013 0004 > 01 04 08 00004A38 3D180000
        01 04 0014 0002 > 01 04 04 4A38 3D18
        01 04 005C 0001 > 01 04 02 0001
        01 04 00A6 0001 > 01 04 02 0082
        01 04 013B 0006 > 01 04 0C 05D0 01F5 01F4 016E 0065 0064
        01 04 0147 0003 > 01 04 06 012C 0047 0046
        01 04 0000 007D > 01 04 FA ..
        01 03 0000 0002 > 01 03 04 0001878A
        01 03 02A8 0003 > 01 03 06 67707273 0000",
    );
}

#[test]
fn every_item_reads_and_every_setting_takes_its_own_value() {
    let mut device = sim::calculator(1);
    for item in RegisterInfo::all() {
        let [high, low] = item.address.to_be_bytes();
        let reply = ask(
            &mut device,
            &[1, item.table.function(), high, low, 0, item.count as u8],
        );
        assert_eq!(reply.len(), 3 + 2 * usize::from(item.count), "{item}");
        let Some(mode) = item.write_mode else {
            continue;
        };
        device.storage().set_mode(mode);
        for (address, word) in (item.address..).zip(reply[3..].chunks(2)) {
            let request = [&[1, 6], &address.to_be_bytes(), word].concat();
            assert_eq!(ask(&mut device, &request), request, "{item}");
        }
    }
}

#[test]
fn exceptions() {
    script(
        &mut sim::calculator(1),
        0,
        "
        01 05 0000 FF00 > 01 85 01
        01 10 0008 0001 02 0001 > 01 90 01
        01 10 00 > 01 90 01
        01 04 01C2 0001 > 01 04 02 ..
        01 04 01C2 0002 > 01 84 02
        01 04 01C8 0001 > 01 84 02
        01 04 01D8 0002 > 01 84 02
        01 03 02CC 0001 > 01 83 02
        01 03 FFFF 0002 > 01 83 02
        01 06 02CC 0001 > 01 86 02
        01 04 0000 0000 > 01 84 03
        01 04 0000 007E > 01 84 03
        01 04 0000 > 01 84 03
        01 06 0008 001F > 01 86 03
        01 06 0003 0101 > 01 86 03
        01 06 0061 0001 > 01 86 07
        01 41 05 08 0000 01 > 01 C1 03
        01 41 00 00 0000 01 > 01 C1 03
        01 41 00 08 0000 00 > 01 C1 03
        01 41 02 08 3100 01 > 01 C1 03
        01 42 05 18 01 01 > 01 C2 03
        01 42 01 18 02 1E > 01 C2 03",
    );
}

#[test]
fn addresses_and_framing() {
    let mut device = sim::calculator(1);
    script(
        &mut device,
        0,
        "00 11 > 00 11 ..\n 02 11 >\n 01 84 02 >\n 01 06 024F 00FF > =\n 01 11 >\n FF 11 > FF 11 ..",
    );
    device.storage().set_rs232(false);
    script(&mut device, 0, "00 11 >");
    assert!(
        device
            .answer(&hex!("FF 11 0000"), &mut [0; 300], Instant::from_millis(0))
            .is_err()
    );
    assert_eq!(device.request_len(&hex!("FF 41"), false), Extent::Len(9));
    assert_eq!(device.request_len(&hex!("01 41"), false), Extent::NotAFrame);
    assert_eq!(device.turnaround_bytes(), 8);
}

#[test]
fn a_value_is_stored_when_it_is_whole() {
    script(
        &mut sim::calculator(1),
        0,
        "
        01 06 0000 1234 > =
        01 03 0000 0002 > 01 03 04 0001878A
        01 06 0001 5678 > =
        01 06 0001 5678 > =
        01 03 0000 0002 > 01 03 04 12345678
        01 06 007E 4000 > =
        01 06 007F 0000 > 01 86 03
        01 06 007F 0000 > 01 86 03
        01 03 007E 0002 > 01 03 04 3F800000
        01 06 000A 4100 > =
        01 03 000A 0002 > 01 03 04 41000000",
    );
}

#[test]
fn mode_and_password() {
    let mut device = sim::calculator(1);
    device.storage().set_mode(Mode::Operation);
    script(
        &mut device,
        0,
        "01 06 0008 0001 > 01 86 07\n 01 06 026B 0004 > =",
    );
    device.storage().set_mode(Mode::Setup);
    script(
        &mut device,
        0,
        "
        01 06 001A 0001 > =
        01 06 026B 0004 > 01 86 07
        01 06 0012 3132 > =
        01 06 0013 3334 > =
        01 06 0014 3536 > =
        01 06 0015 3739 > 01 86 07
        01 06 0008 0001 > 01 86 07
        01 06 0012 3132 > =
        01 06 0013 3334 > =
        01 06 0014 3536 > =
        01 06 0015 3738 > =
        01 06 0015 3738 > =
        01 06 0008 0001 > =
        01 03 0012 0008 > 01 03 10 0000000000000000 0000000000000000
        01 06 0012 3100 > 01 86 07
        01 06 0008 0001 > 01 86 07",
    );
}

#[test]
fn the_seconds_set_the_clock() {
    let mut device = sim::calculator(1);
    script(
        &mut device,
        0,
        "
        01 06 0002 001A > =
        01 06 0003 0002 > =
        01 06 0004 001E > =
        01 06 0007 003B > 01 86 03
        01 06 0004 001C > =
        01 06 0006 0005 > =
        01 03 0002 0006 > 01 03 0C 0019 0001 0001 0000 0000 0000
        01 06 0007 003B > =",
    );
    // Sent again after the minute has passed, it sets the same time.
    script(
        &mut device,
        2000,
        "01 06 0007 003B > =\n 01 03 0002 0006 > 01 03 0C 001A 0002 001C 0000 0005 003B",
    );
    script(
        &mut device,
        122_000,
        "01 06 0007 003B > =\n 01 03 0006 0002 > 01 03 04 0007 003B",
    );
}

#[test]
fn commands_take_effect() {
    let mut device = sim::calculator(1);
    script(
        &mut device,
        0,
        "01 06 0058 0001 > =\n 01 04 0160 0002 > 01 04 04 00000000\n 01 06 0009 0001 > =",
    );
    script(
        &mut device,
        29_000,
        "01 04 0007 0001 > 01 04 02 0001\n 01 04 013D 0001 > 01 04 02 01F4",
    );
    script(
        &mut device,
        30_000,
        "01 04 013B 0003 > 01 04 06 05D0 0000 0000\n 01 42 00 18 0C 1F > 01 C2 03",
    );
}

#[test]
fn an_hourly_page_field_by_field() {
    // 2024-12-31 23:00 has h = 219167 (0x03581F) and r = 44.
    let reply = ask(&mut sim::calculator(1), &hex!("01 41 00 28 F301 01"));
    let common = sealed(&hex!(
        "180C1F17 38 04 2002 E40B ECFB 2C10 2C20 2C30 00000000"
    ));
    let amounts = [
        202.75_f32, 212.75, 222.75, 232.75, 242.75, 252.75, 262.75, 272.75,
    ]
    .map(f32::to_le_bytes);
    let rest = hex!("1C24 4C1C 7C14 6418 7C14 9410 82 021F5803 2C02 0C 16 20 34 00");
    let system = sealed(&[amounts.as_flattened(), &rest].concat());
    assert_eq!(
        reply,
        [&hex!("01 41 00 28 F401 01")[..], &common, &system].concat()
    );
}

#[test]
fn replies_hold_what_fits_and_wrap() {
    let mut device = sim::calculator(1);
    let mut check = |limit, request: &[u8], header: &[u8], len: usize| {
        device.storage().set_reply_limit(limit);
        let reply = ask(&mut device, &[&[1, 0x41], request].concat());
        assert_eq!((&reply[2..7], reply.len() - 7), (header, len));
    };
    check(256, &hex!("00 F8 D005 05"), &hex!("00 F8 0000 01"), 256);
    check(256, &hex!("00 09 0100 FF"), &hex!("00 09 C805 0A"), 240);
    check(256, &hex!("01 F8 0500 02"), &hex!("01 38 0500 01"), 256);
    check(256, &hex!("01 C0 0500 01"), &hex!("01 C0 0600 01"), 222);
    check(999, &hex!("04 00 2A01 20"), &hex!("04 00 0D00 10"), 256);
    check(100, &hex!("00 F8 0500 01"), &hex!("00 18 0500 01"), 82);
    check(100, &hex!("01 F0 0500 01"), &hex!("01 00 0500 00"), 0);
    check(15, &hex!("03 01 0500 01"), &hex!("03 01 0500 00"), 0);
}

#[test]
fn pages_and_searches() {
    let mut device = sim::calculator(1);
    script(
        &mut device,
        0,
        "
        01 41 01 08 6500 01 > 01 41 01 08 6600 01 18 01 01 18 ..
        01 41 02 08 0900 01 > 01 41 02 08 0A00 01 18 0C 1F 00 ..
        01 41 04 00 4500 01 > 01 41 04 00 4600 01 180C1F110314 2600 19580300 1A580300
        01 41 04 00 4600 01 > 01 41 04 00 4700 01 FFFFFFFFFFFFFFFF FFFFFFFFFFFFFFFF
        01 42 00 18 0C 1F > 01 42 00 18 0C 1F DC01
        01 42 00 63 01 01 > 01 42 00 18 0C 1F DC01
        01 42 01 00 01 01 > 01 42 01 18 01 01 6500
        01 42 02 18 0B 1E > 01 42 02 18 0B 01 0800
        01 42 04 18 0C 1F > 01 42 04 18 0C 1F 4300",
    );
    device.storage().set_gap(LocalTime::date(2024, 12, 20), 5);
    script(
        &mut device,
        0,
        "01 42 01 18 0C 16 > 01 42 01 18 0C 13 5C00\n 01 42 01 18 0C 17 > 01 42 01 18 0C 19 5D00",
    );
    device.storage().set_erased(ArchiveKind::Daily, 93..94);
    script(
        &mut device,
        0,
        "01 42 01 18 0C 19 > 01 42 01 18 0C 1A 5E00\n 01 41 01 08 5D00 01 > 01 41 01 08 5E00 01 FFFFFF ..",
    );
    device.storage().set_ring(
        ArchiveKind::Daily,
        Ring {
            size: 9,
            tail: 8,
            head: 0,
        },
    );
    script(&mut device, 0, "01 42 01 18 0C 1F > 01 42 01 18 0C 1F 0900");
    device.storage().set_ring(
        ArchiveKind::Daily,
        Ring {
            size: 9,
            tail: 0,
            head: 10,
        },
    );
    script(&mut device, 0, "01 42 01 18 0C 1F > 01 C2 04");
}

#[test]
fn a_gprs_session() {
    let (mut modem, mut buffer, at) = (sim::modem(1), [0; 28], Instant::from_millis);
    assert_eq!(modem.request_due(at(0)), Some(0));
    let request = sealed(&hex!(
        "00 48313030 3231 0200 02 53494D31 000000000000000000000000"
    ));
    assert_eq!(
        modem.connection_request(&mut buffer, at(0)).unwrap(),
        request
    );

    let read = [&hex!("50 3412 0800")[..], &sealed(&hex!("01 04 0000 0001"))].concat();
    assert_eq!(ask(&mut modem, &read), hex!("D0 3412 07"));
    script(
        &mut modem,
        0,
        "01 04 A20F > =\n 02 05 > 82 0000 03\n 33 00 > B3 0000 01\n D0 0000 01 >\n 02 01 > =",
    );
    assert_eq!(modem.port().unwrap().port, 4002);
    let reply = [&hex!("50 3412 0700")[..], &sealed(&hex!("01 04 02 0002"))].concat();
    assert_eq!(ask_at(&mut modem, 1000, &read), reply);
    script(&mut modem, 1000, "50 0100 0400 01110000 > 50 0100 0000");

    assert_eq!(modem.request_due(at(60_000)), Some(1000));
    assert_eq!(modem.request_due(at(61_000)), Some(0));
    modem.connection_request(&mut buffer, at(61_000)).unwrap();
    assert_eq!((modem.is_connected(), modem.port()), (false, None));

    script(&mut modem, 62_000, "02 01 > =\n 02 06 > =");
    assert_eq!(ask(&mut modem, &read), hex!("D0 3412 07"));
    assert_eq!(modem.request_due(at(200_000)), None);
    modem.call(Causes::SMS);
    assert_eq!(modem.request_due(at(200_000)), Some(0));
    assert_eq!(
        modem.connection_request(&mut buffer, at(200_000)).unwrap()[9],
        0x04
    );
}
