//! Request bytes in, reply bytes out. Frames are the specification's, or laid out from its tables.

use chrono::{FixedOffset, TimeZone};
use common_crypto::{Crc8Dsbp, Crc16Modbus};
use decast_dsbp::catalog::{ArchiveKind, ChannelId, ErrorCode, ParamInfo, channel, param};
use decast_dsbp::device::{Meter, Ring, Storage};
use decast_dsbp::link::{Device, Extent, Instant};
use decast_dsbp::{Address, Carrier, ParseError, UtcTime, sim};
use hex_literal::hex;
use proptest::prelude::*;

const OURS: [u8; 4] = hex!("12345678");
const DAY_MS: u32 = 86_400_000;

fn meter() -> Meter<sim::Memory> {
    sim::meter(Address::from_bytes(OURS))
}

fn unhex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

fn frame(address: [u8; 4], function: u8, data: &[u8]) -> Vec<u8> {
    let body = [
        &address[..],
        &[function, data.len() as u8 + 10],
        data,
        &hex!("C1D9"),
    ]
    .concat();
    [&body[..], &Crc16Modbus::checksum(&body).to_le_bytes()].concat()
}

fn answer(meter: &mut impl Device, request: &[u8], now_ms: u32) -> Vec<u8> {
    meter
        .answer(request, &mut [0xAA; 300], Instant::from_millis(now_ms))
        .unwrap()
        .to_vec()
}

/// A message is the function code and the data.
fn ask(meter: &mut impl Device, message: &[u8], now_ms: u32) -> Vec<u8> {
    let reply = answer(meter, &frame(OURS, message[0], &message[1..]), now_ms);
    let data = &reply[6..reply.len() - 4];
    assert_eq!(reply, frame(OURS, reply[4], data));
    [&reply[4..5], data].concat()
}

/// Checks lines of `request -> reply`, both as messages. A remark may follow a `#`.
#[track_caller]
fn script(meter: &mut impl Device, now_ms: u32, lines: &str) {
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (request, reply) = line.split('#').next().unwrap().split_once("->").unwrap();
        assert_eq!(ask(meter, &unhex(request), now_ms), unhex(reply), "{line}");
    }
}

#[test]
fn the_specifications_examples_are_answered() {
    for (address, request, reply) in [
        (
            OURS,
            "12345678010e00040000c1d91890",
            "12345678010e00000000c1d9e950",
        ),
        (
            OURS,
            "123456780a0c0800152e57cf",
            "123456780a128025000000000000152e98f1",
        ),
        (
            OURS,
            "123456780b1408008025000000000000152eb11e",
            "123456780b0c0000152e547e",
        ),
        (
            hex!("66669977"),
            "6666997711106c016d016e010100d8c1",
            "666699771113010004757365720100010045c0",
        ),
        (
            hex!("10001000"),
            "1000100012197201010477010474657374780101000100b263",
            "10001000120d0000000100ad68",
        ),
        (
            OURS,
            "12345678130c0829c1d99a88",
            "1234567813160000a0400a00000000000000c1d9cfc6",
        ),
        (OURS, "f00f0ff00000000000a544", "f00f0ff0123456788b91"),
    ] {
        let mut meter = sim::meter(Address::from_bytes(address));
        meter.storage().set_channel(channel::PULSE_INPUT_2, 0.0);
        meter.storage().set_channel(channel::TOTAL_VOLUME, 5.0);
        meter.storage().write_channel(ChannelId(41), 10).unwrap();
        let request = unhex(request);
        assert_eq!(
            meter.request_len(&request, false),
            Extent::Len(request.len())
        );
        assert_eq!(answer(&mut meter, &request, 0), unhex(reply));
    }
    let misprinted = hex!("123456780b1208008025000000000000152eb8d8");
    let error = meter()
        .answer(&misprinted, &mut [0; 255], Instant::from_millis(0))
        .unwrap_err();
    assert!(matches!(error, ParseError::Length { .. }), "{error}");
}

#[test]
fn every_carrier_has_its_own_fields() {
    let crc16 = |body: &str| {
        [
            unhex(body),
            Crc16Modbus::checksum(&unhex(body)).to_le_bytes().into(),
        ]
        .concat()
    };
    let crc8 = |body: &str| [unhex(body), vec![Crc8Dsbp::checksum(&unhex(body))]].concat();
    for (carrier, request, reply) in [
        (
            Carrier::OneWire,
            crc8("13 06 08 0100"),
            crc8("13 09 00008D42 0100"),
        ),
        (
            Carrier::Nfc,
            crc16("13 07 08 0100"),
            crc16("13 0A 00008D42 0100"),
        ),
        (
            Carrier::Lorawan,
            unhex("13 08 0100"),
            unhex("13 00008D42 0100"),
        ),
        (Carrier::Lorawan, unhex("13 0F 0100"), unhex("00 02 0100")),
        (
            Carrier::Cbor,
            unhex("12345678 13 09 08 0100"),
            unhex("12345678 13 0C 00008D42 0100"),
        ),
    ] {
        let mut meter = meter().with_carrier(carrier);
        assert_eq!(
            meter.request_len(&request, true),
            Extent::Len(request.len())
        );
        assert_eq!(answer(&mut meter, &request, 0), reply, "{carrier:?}");
    }
}

#[test]
fn only_its_own_requests_are_answered() {
    let mut meter = meter();
    let write = hex!("08 0000A040");
    for ignored in [frame(hex!("12345679"), 0x14, &write), frame(OURS, 0, &[2])] {
        assert_eq!(meter.request_len(&ignored, false), Extent::NotAFrame);
        assert!(answer(&mut meter, &ignored, 0).is_empty());
    }
    let mut damaged = frame(OURS, 0x14, &write);
    damaged[8] ^= 1;
    assert!(
        meter
            .answer(&damaged, &mut [0; 255], Instant::from_millis(0))
            .is_err()
    );
    script(&mut meter, 0, "13 08 -> 13 00008D42");

    assert!(answer(&mut meter, &frame(hex!("BA0F78D0"), 0x14, &write), 0).is_empty());
    assert!(answer(&mut meter, &frame(hex!("BA0F78D0"), 0x77, &[]), 0).is_empty());
    script(&mut meter, 0, "13 08 -> 13 0000A040");

    script(
        &mut meter,
        0,
        "0B 0200 2A00000000000000 -> 0B 0000 # from the old address",
    );
    assert!(answer(&mut meter, &frame(OURS, 0x04, &[]), 0).is_empty());
    let new = hex!("00000042");
    let reply = answer(&mut meter, &frame(new, 0x0A, &[2, 0]), 0);
    assert_eq!(reply, frame(new, 0x0A, &hex!("2A00000000000000")));
}

#[test]
fn each_bad_request_gets_its_error() {
    script(
        &mut meter(),
        0,
        "
        02 -> 00 01
        01 00400000 -> 00 02
        01 00000000 -> 00 02
        13 08 2F -> 00 02
        06 C0000000 0100 180101000000 180101000000 -> 00 02 # two channels
        06 10000000 0100 180101000000 180101000000 -> 00 02
        10 01 00000000 01 01 05 -> 00 02
        01 800000 -> 00 03
        03 80000000 0000 -> 00 03
        04 00 -> 00 03
        13 -> 00 03
        11 0800 08 -> 00 03
        0B 0800 80250000 -> 00 03 # not padded
        10 01 00000000 01 02 08 -> 00 03
        0A 0300 -> 00 04
        0A 7F01 -> 00 04 # write-only
        0B 0300 0000000000000000 -> 00 04
        0B 0500 0100000000000000 -> 00 05 # read-only
        03 01000000 0000A040 -> 00 05
        0B 0800 B80B000000000000 -> 00 06 # 3000 baud
        0B 4C00 2C01000000000000 -> 00 06 # 300 in a byte
        05 19021D000000 -> 00 06 # 29 February 2025
        06 80000000 0100 180102000000 180101000000 -> 00 06
        07 01 180101000000 28230000 00 -> 00 06
        07 01 180101000000 FFFFFFFF 04 -> 00 06
        10 01 28230000 01 00 -> 00 06
        10 03 00000000 3D 00 -> 00 06
        0D 01 40 01 -> 00 06
        06 80000000 0400 180101000000 180101000000 -> 00 07
        06 80000000 0101 180101000000 180101000000 -> 00 07
        07 00 180101000000 FFFFFFFF 00 -> 00 07
        10 04 00000000 01 00 -> 00 07
        0D 03 00 01 -> 00 07
        06 80000000 0100 180101000000 1801030A0000 -> 00 08 # 59 hours
        06 80000000 0100 000101000000 FF0C1F170000 -> 00 08
        10 01 00000000 3E 00 -> 00 08
        0D 01 00 1C -> 00 08
        07 01 190101000000 FFFFFFFF 00 -> 00 0C
    ",
    );
    assert_eq!(
        ask(&mut meter(), &[&[0x13][..], &[35; 31]].concat(), 0),
        [0, 8]
    );
    assert_eq!(
        ask(&mut meter(), &[&[0x11][..], &[8, 0].repeat(50)].concat(), 0),
        [0, 8]
    );
}

#[test]
fn several_writes_each_have_their_outcome() {
    script(&mut meter(), 0, "
        03 C1000000 0000803F 00000040 00004040 -> 03 C0000000
        01 C0000000 -> 01 00000040 00004040
        14 01 0000803F 0F 0000803F 08 0000C07F 23 0102030405060708 -> 14 05 02 06 00
        13 23 08 -> 13 0102030405060708 00004040
        12 4C00 00 4C00 02 0700 0300 01 01 0500 04 01000000 7401 01 00 4C00 01 07 -> 12 03 03 04 05 06 00
        11 4C00 0300 7801 0200 -> 11 01 07 00 00 04 4E61BC00
        12 3E00 01 01 1100 01 00 -> 12 00 05 # the pipe is now detected, not set
        12 9400 04 FFFFFFFF -> 12 00
        0A 9400 -> 0A 0000000000000000
    ");
}

#[test]
fn the_clock_runs_is_set_and_is_corrected_once_a_day() {
    let mut meter = meter();
    script(&mut meter, 0, "04 -> 04 190101000000");
    script(
        &mut meter,
        61_500,
        "
        04 -> 04 190101000101
        05 1901020A001E -> 05 01000000
        0B 4300 F9FFFFFFFFFFFFFF -> 00 06
        0B 4300 F9FFFFFF00000000 -> 0B 0000 # zone -7
        04 -> 04 19010200001E
        0B 5100 18FCFFFF00000000 -> 0B 0000 # -1000 s is clamped
        04 -> 04 190101173B1E
        0B 5100 0100000000000000 -> 00 06
        0D 02 03 03 -> 0D 1901020A001E 03 2100 19010200001E 05 4300 190101173B1E 00 C4FF
    ",
    );
    script(&mut meter, DAY_MS, "0B 5100 0100000000000000 -> 00 06");
    script(
        &mut meter,
        2 * DAY_MS,
        "0B 5100 0100000000000000 -> 0B 0000",
    );
}

#[test]
fn the_password_opens_service_parameters_for_a_minute() {
    const UNLOCK: &str = "0B 7F01 0102030405060708 -> 0B 0000";
    const OPEN: &str = "12 1201 01 02 -> 12 00";
    const CLOSED: &str = "12 1201 01 03 -> 12 05";
    let mut meter = meter();
    // Without the lock, this sets the password.
    script(&mut meter, 0, UNLOCK);
    meter.storage().set_write_protected(true);
    script(&mut meter, 0, CLOSED);
    script(&mut meter, 1000, UNLOCK);
    script(
        &mut meter,
        1000,
        "
        12 0700 04 00000000 4C00 01 07 -> 12 05 00
        14 08 0000A040 -> 14 05
        05 1E0101000000 -> 05 01000000
    ",
    );
    script(&mut meter, 60_999, OPEN);
    script(&mut meter, 61_000, CLOSED);
    script(&mut meter, 61_000, UNLOCK);
    script(&mut meter, 61_000, "0B 7F01 4E61BC0000000000 -> 00 05");
    script(&mut meter, 61_000, CLOSED);

    // After 2^32 ms of silence the millisecond counter is back where it was.
    script(&mut meter, 61_000, UNLOCK);
    let later = meter.storage().time().unwrap().unix() + 4_294_967;
    meter
        .storage()
        .write_time(UtcTime::from_unix(later))
        .unwrap();
    script(&mut meter, 61_000, CLOSED);
    script(&mut meter, 61_000, "11 1201 -> 11 01 02");
}

#[test]
fn journals_grow_and_wrap() {
    let mut meter = meter();
    script(
        &mut meter,
        0,
        "
        11 5300 5600 5700 -> 11 04 40000000 04 03000000 04 02000000
        0D 01 3F 03 -> 0D FFFFFFFFFFFFFFFFFF 180C010C0000 00 0000 180C020C0000 02 0100
    ",
    );
    for _ in 0..62 {
        script(&mut meter, 0, "14 08 0000A040 -> 14 00");
    }
    script(
        &mut meter,
        0,
        "
        0A 5700 -> 0A 0000000000000000
        0D 02 00 02 -> 0D 190101000000 04 0800 180C020C0000 02 0100
    ",
    );
}

fn unix(year: i32, month: u32, day: u32, hour: u32) -> u32 {
    let zone = FixedOffset::east_opt(3 * 3600).unwrap();
    zone.with_ymd_and_hms(year, month, day, hour, 0, 0)
        .unwrap()
        .timestamp() as u32
}

/// Archive channel 8, by the simulator's documented formula.
fn volume(unix: u32) -> [u8; 4] {
    (8.0 + (unix / 3600) as f32 / 4.0).to_le_bytes()
}

#[test]
fn archives_are_read_by_local_time() {
    const GAP: [u8; 4] = hex!("F1FFFFFF");
    let mut meter = meter();
    meter.storage().set_holes(true);
    let hours = (0..58).map(|hour| unix(2024, 2, 28, 0) + hour * 3600);
    let values = hours.flat_map(|t| if t / 3600 % 7 == 3 { GAP } else { volume(t) });
    let expected: Vec<u8> = hex!("06 80000000 18021C000000")
        .into_iter()
        .chain(values)
        .collect();
    assert_eq!(
        ask(
            &mut meter,
            &hex!("06 80000000 0100 18021C00FFFF 180301090101"),
            0
        ),
        expected
    );

    meter.storage().set_holes(false);
    assert_eq!(
        ask(
            &mut meter,
            &hex!("06 80000000 0200 170C1F170000 180101000000"),
            0
        ),
        [
            &hex!("06 80000000 170C1F000000")[..],
            &GAP,
            &volume(unix(2024, 1, 1, 0))
        ]
        .concat()
    );
    assert_eq!(
        ask(
            &mut meter,
            &hex!("06 80000000 0300 180C00000000 190163000000"),
            0
        ),
        [
            &hex!("06 80000000 180C01000000")[..],
            &volume(unix(2024, 12, 1, 0)),
            &GAP
        ]
        .concat()
    );
}

#[test]
fn archives_are_read_by_index() {
    let mut meter = meter();
    script(
        &mut meter,
        0,
        "11 7700 8000 7900 8200 -> 11 04 28230000 04 D2040000 04 3C000000 04 0B000000",
    );
    let (latest, oldest) = (unix(2024, 12, 31, 23), unix(2023, 12, 23, 0));
    assert_eq!(
        ask(&mut meter, &hex!("10 01 D2040000 02 00"), 0),
        [&[0x10][..], &latest.to_le_bytes(), &oldest.to_le_bytes()].concat()
    );
    // The last place is empty, and the read wraps to the first.
    let t = unix(2024, 1, 1, 0);
    let exact = 1000 * u64::from(t / 3600) + 34;
    assert_eq!(
        ask(&mut meter, &hex!("10 03 3B000000 02 02 22 08"), 0),
        [
            &hex!("10 00000000")[..],
            &t.to_le_bytes(),
            &exact.to_le_bytes(),
            &volume(t)
        ]
        .concat()
    );
}

/// Five hourly records from a clock that was set back. The latest is at index 2.
struct SetBack {
    reads: u32,
}

impl Storage for SetBack {
    fn address(&self) -> Address {
        Address::from_bytes(OURS)
    }

    fn archive(&self, kind: ArchiveKind) -> Option<Ring> {
        match kind {
            ArchiveKind::Hourly => Some(Ring { size: 5, last: 2 }),
            ArchiveKind::Daily => Some(Ring { size: 5, last: 5 }),
            _ => None,
        }
    }

    fn record_time(&mut self, _: ArchiveKind, index: u32) -> Result<Option<UtcTime>, ErrorCode> {
        self.reads += 1;
        // It has no zone, so its local time is UTC.
        let hour = [3, 2, 4, 1, 2][index as usize];
        Ok(Some(UtcTime::from_unix(unix(2024, 1, 1, 3 + hour))))
    }

    fn record_value(
        &mut self,
        _: ArchiveKind,
        index: u32,
        id: decast_dsbp::catalog::ArchiveChannelId,
    ) -> Result<u64, ErrorCode> {
        match id.0 {
            8 => Ok(index.into()),
            7 => Err(ErrorCode::NoData),
            _ => Err(ErrorCode::Memory),
        }
    }
}

#[test]
fn searches_go_four_ways_and_pass_the_ring_once() {
    let mut meter = Meter::new(SetBack { reads: 0 });
    script(
        &mut meter,
        0,
        "06 80000000 0100 180101000000 180101020000 -> 06 80000000 180101000000 F1FFFFFF 03000000 01000000",
    );
    assert_eq!(meter.storage().reads, 5);
    script(
        &mut meter,
        0,
        "
        07 01 180101023B3B FFFFFFFF 00 -> 07 01000000
        07 01 180101020000 FFFFFFFF 01 -> 07 04000000
        07 01 180101010000 00000000 02 -> 07 03000000
        07 01 180101010000 00000000 03 -> 00 0C
        07 01 180101010000 00000000 01 -> 07 03000000
        07 01 180101030000 04000000 02 -> 00 0C
        07 01 180101030000 04000000 03 -> 07 00000000
        07 01 180101030000 04000000 00 -> 07 00000000
        07 01 180101040000 04000000 02 -> 07 02000000
    ",
    );
}

#[test]
fn what_a_meter_lacks_or_fails_at_is_an_error() {
    script(&mut Meter::new(SetBack { reads: 0 }), 0, "
        04 -> 00 01
        05 190101000000 -> 00 01
        13 08 -> 00 02
        14 08 0000A040 -> 14 02
        11 4300 5300 7900 0800 7700 -> 11 00 00 00 00 04 05000000
        12 0700 04 00000000 4300 04 00000000 5100 04 01000000 7F01 08 0102030405060708 -> 12 04 04 04 04
        0B 0200 2A00000000000000 -> 00 05
        0D 01 00 01 -> 00 07
        10 03 00000000 01 00 -> 00 07
        06 40000000 0100 180101010000 180101010000 -> 06 40000000 180101010000 F1FFFFFF
        10 01 00000000 01 01 01 -> 00 0A
        10 02 00000000 01 00 -> 00 0B # its ring contradicts itself
    ");
}

#[test]
fn the_simulator_has_the_whole_catalog() {
    let mut meter = meter();
    for id in ChannelId::all() {
        assert_eq!(
            ask(&mut meter, &[0x13, id.0], 0).len(),
            1 + id.size().unwrap(),
            "{id:?}"
        );
    }
    for info in ParamInfo::all()
        .iter()
        .filter(|info| info.access.is_readable())
    {
        let [low, high] = info.number.to_le_bytes();
        let reply = ask(&mut meter, &[0x11, low, high], 0);
        assert_eq!(info.check(&reply[2..]), Ok(()), "{}", info.name);
        let outcome = ask(&mut meter, &[&[0x12, low, high], &reply[1..]].concat(), 0);
        assert_eq!(
            outcome,
            [0x12, if info.access.is_writable() { 0 } else { 5 }],
            "{}",
            info.name
        );
    }
    let longest = [b'x'; 242];
    assert_eq!(
        ask(&mut meter, &[&hex!("0B 8F01")[..], &longest].concat(), 0),
        hex!("0B 0000")
    );
    assert_eq!(ask(&mut meter, &hex!("0A 8F01"), 0)[1..], longest);

    meter
        .storage()
        .set_parameter(param::BOARD_REVISION, 9)
        .unwrap();
    assert!(meter.storage().set_parameter(param::ADDRESS, 9).is_err());
    script(&mut meter, 0, "11 0400 -> 11 01 09");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_request_gets_its_reply_or_a_listed_error(
        function in 1u8..=0x15,
        data in prop::collection::vec(prop_oneof![0u8..4, any::<u8>()], 0..20),
    ) {
        let reply = ask(&mut meter(), &[&[function], &data[..]].concat(), 0);
        prop_assert!(reply[0] == function || matches!(reply[..], [0, 1..=8 | 0x0C]));
    }
}
