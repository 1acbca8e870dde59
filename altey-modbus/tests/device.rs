//! The relay: raw requests in, raw replies out.

mod support;

use altey_modbus::catalog::JournalKind;
use altey_modbus::device::{Relay, Storage};
use altey_modbus::link::{Device, Instant};
use altey_modbus::sim::{self, Memory};
use hex_literal::hex;
use proptest::prelude::*;
use support::{framed, vector, with_crc};

/// A relay, and the time at which requests reach it.
struct Bench<S, const N: usize>(Relay<S, N>, u32);

fn bench() -> Bench<Memory, { sim::BUFFER_LEN }> {
    Bench(sim::relay(1), 0)
}

impl<S: Storage, const N: usize> Bench<S, N> {
    fn frame(&mut self, request: &[u8]) -> Vec<u8> {
        self.0
            .answer(request, &mut [0; 256], Instant::from_millis(self.1))
            .unwrap()
            .to_vec()
    }

    fn pdu(&mut self, pdu: &[u8]) -> Vec<u8> {
        let reply = self.frame(&with_crc(&[&[1], pdu].concat()));
        reply[1..reply.len() - 2].to_vec()
    }

    /// The data of a function 65 reply, from its status on.
    fn ask(&mut self, subfunction: u8, data: &[u8]) -> Vec<u8> {
        let reply = self.frame(framed(subfunction, 9, data));
        let data = &reply[5..reply.len() - 2];
        assert_eq!(reply, framed(subfunction, 9, data));
        data.to_vec()
    }

    #[track_caller]
    fn check(&mut self, rows: &[(u8, &[u8], &[u8])]) {
        for &(subfunction, request, reply) in rows {
            assert_eq!(
                hex::encode(self.ask(subfunction, request)),
                hex::encode(reply),
                "{subfunction}: {request:02x?}"
            );
        }
    }

    #[track_caller]
    fn replay(&mut self, names: &[&str]) {
        for name in names {
            let (request, reply) = vector(name);
            assert_eq!(self.frame(request), reply, "{name}");
        }
    }

    fn fetch(&mut self) -> Vec<u8> {
        let size = u32::from_be_bytes(self.ask(240, &[])[1..].try_into().unwrap());
        let mut data = Vec::new();
        while data.len() < size as usize {
            let request = [(data.len() as u32).to_be_bytes(), size.to_be_bytes()].concat();
            let part = self.ask(241, &request);
            assert!(part[0] == 0 && part.len() > 1);
            assert_eq!(self.ask(241, &request), part);
            data.extend(&part[1..]);
        }
        self.check(&[(242, &[], &[0])]);
        data
    }

    /// Reads the compressed stream of the file with id 1, asking for each fragment twice.
    fn stream(&mut self) -> Vec<u8> {
        let mut stream = Vec::new();
        loop {
            let request = [[0, 0, 0, 1], (stream.len() as u32).to_be_bytes()].concat();
            let reply = self.ask(44, &request);
            assert_eq!(self.ask(44, &request), reply);
            assert_eq!((reply[0], &reply[9..13]), (0, &request[4..]));
            if reply.len() == 13 {
                return stream;
            }
            stream.extend(&reply[13..]);
        }
    }
}

/// The request that opens an oscillogram; `tail` is its mode and any compression.
fn path(number: u8, tail: &[u8]) -> Vec<u8> {
    [format!("\0\x0e/OSC/{number:04}.cff\0").as_bytes(), tail].concat()
}

fn true_file(memory: &Memory) -> Vec<u8> {
    let mut file = vec![0; memory.file_size(0).unwrap() as usize];
    assert_eq!(memory.file_bytes(0, 0, &mut file), file.len());
    file
}

#[test]
fn the_specifications_examples_get_their_replies() {
    let mut relay = bench();
    relay.replay(&[
        "read-register",
        "read-signals",
        "acknowledge-alarm",
        "read-binary-inputs",
        "write-setting",
    ]);
    relay.replay(&[
        "close-breaker",
        "rs485-config",
        "hardware-code",
        "set-time",
        "write-time-registers",
    ]);
    assert_eq!(
        relay.pdu(&hex!("03 0108 0009")),
        hex!("03 12 0000 0000 003b 0005 0001 0013 0002 07e2 003c")
    );
    relay.check(&[(5, &hex!("0000015fe407823c 01a4"), &[])]);
    relay.replay(&["read-time"]);
    assert!(relay.0.storage().is_breaker_closed());
    assert_eq!(relay.0.storage().commands(), 2);
}

#[test]
fn bad_standard_requests_get_exceptions() {
    let mut relay = bench();
    let rows: [(&[u8], _); 10] = [
        (&hex!("04 0000 0001"), hex!("84 01")),
        (&hex!("03 0000 0000"), hex!("83 03")),
        (&hex!("03 0000 007e"), hex!("83 03")),
        (&hex!("03 04ff 0002"), hex!("83 02")),
        (&hex!("03 ffff 0002"), hex!("83 02")),
        (&hex!("06 0003 a081"), hex!("86 02")),
        (&hex!("06 0002 0000"), hex!("86 03")),
        (&hex!("10 0108 0002 02 0000"), hex!("90 03")),
        (
            &hex!("10 0108 0009 12 0000 0000 0000 0000 0001 001e 0002 07e2 0000"),
            hex!("90 03"),
        ),
        (&hex!("41 04 01"), hex!("c1 03")),
    ];
    for (request, reply) in rows {
        assert_eq!(relay.pdu(request), reply, "{request:02x?}");
    }
    assert_eq!(relay.pdu(&hex!("03 0000 007d")).len(), 252);
}

#[test]
fn bad_subfunctions_get_their_codes() {
    let mut relay = bench();
    relay.check(&[
        (4, &[0], &[1]),
        (5, &[0], &[1]),
        (10, &[], &[1]),
        (240, &[0], &[1]),
        (5, &hex!("0000000000000000 05a0"), &[2]),
        (7, &hex!("0d07000200 0a07000300 003c"), &[2]),
        (10, &hex!("01 0000"), &[2]),
        (11, &hex!("03 0001 0034 000003e8"), &[2]),
        (23, &[8], &[2]),
        (25, &hex!("04 00000000 00000001"), &[2]),
        (39, &[0, 15], &[2]),
        (250, &[2], &[2]),
        (42, &path(1, &[2, 4]), &[2]),
        (240, &[], &[7]),
        (25, &hex!("01 00000000 ffffffff"), &[8]),
        (31, &path(25, &[2]), &[9]),
        (11, &hex!("01 0001 0040 00000000"), &[12]),
        (11, &hex!("01 0001 0035 00000007"), &[12]),
        (34, &[7], &[14]),
        (31, &path(1, &[1]), &[15]),
        (99, &[], &[17]),
    ]);
    assert_eq!(relay.pdu(&hex!("41 04 07 01")), hex!("41 04 07 01 12"));
    assert_eq!((relay.0.open_files(), relay.0.is_buffer_held()), (0, false));

    // The size does not fit one byte.
    let mut narrow = Bench(sim::relay(1).with_layout("size=1".parse().unwrap()), 0);
    narrow.check(&[(31, &path(1, &[2]), &[3])]);
}

#[test]
fn a_bare_storage_refuses_what_it_lacks() {
    struct Bare;
    impl Storage for Bare {
        fn address(&self) -> u8 {
            1
        }
    }
    Bench(Relay::<_, 0>::new(Bare), 0).check(&[
        (4, &[], &[17]),
        (24, &[], &[17]),
        (39, &[0, 14], &[4]),
        (21, &[], &[0, 0, 0]),
        (23, &[1], &[2]),
        (31, &path(1, &[2]), &[9]),
        (254, &[2], &[0]),
        (239, &hex!("01 00000004 00000000 41040100"), &[13]),
    ]);
}

#[test]
fn a_broadcast_writes_in_silence_and_another_address_does_nothing() {
    let mut relay = bench();
    let open = [&hex!("00 41 1f 01 11")[..], &path(1, &[2])].concat();
    for request in [
        &hex!("00 41 27 01 02 000e")[..],
        &hex!("00 06 0002 a081"),
        &hex!("02 06 0002 a081"),
        &open,
    ] {
        assert!(relay.frame(&with_crc(request)).is_empty());
    }
    assert_eq!((relay.0.storage().commands(), relay.0.open_files()), (2, 0));
}

#[test]
fn the_clock_runs_and_changes_to_summer_time() {
    let mut relay = bench();
    relay.1 = 5;
    let rule = hex!("00 0307000200 0a07000300 003c");
    // 2025-03-29 22:59:59.999 UTC, just before 02:00 on the last Sunday at +180.
    let time = |millis: u64, offset: i16| {
        [&[0][..], &millis.to_be_bytes(), &offset.to_be_bytes()].concat()
    };
    let before = time(1_743_289_199_999, 180);
    relay.check(&[
        (4, &[], &time(1_735_689_600_005, 180)),
        (7, &rule[1..], &[0]),
        (6, &[], &rule),
        (5, &before[1..], &[]),
        (4, &[], &before),
    ]);
    relay.1 = 6;
    relay.check(&[(4, &[], &time(1_743_289_200_000, 240))]);
}

#[test]
fn every_type_of_parameter_has_its_table_layout() {
    let nine = "0009 0000 0001 0002 0003 0004 0005 0006 0007 0009";
    let limits = "0000000a 00002710 00000001 00000064 00000001 09";
    let mut relay = bench();
    for (request, reply) in [
        ("00 0002 0034 0fff".into(), "00 0001 0034 000001f4".into()),
        (
            "04 0001 0000 10 0001 0000".into(),
            "04 0001 0000 09 43960000 10 0001 0000 09 40200000".into(),
        ),
        (
            format!("05 {nine} 06 {nine}"),
            format!("05 {nine} db01 06 {nine} db01"),
        ),
        (
            "07 0002 0fff 0001 08 0001 0002".into(),
            "07 0001 0001 01 08 0001 0002 00".into(),
        ),
        ("0b 0001 0001".into(), "0b 0001 0001 000007d0".into()),
        (
            "0c 0001 0000".into(),
            format!("0c 0001 0000 09 43bb8000 {:016x}", 1_735_686_000_000u64),
        ),
        (
            "23 0001 0000".into(),
            format!("23 0001 0000 09 40480000 {:016x}", 1_735_686_000_000u64),
        ),
        (
            "1d 0001 0034".into(),
            format!("1d 0001 0034 000001f4 {limits}"),
        ),
        (
            "1e 0001 0034".into(),
            format!("1e 02 0001 0034 000001f4 00000258 {limits}"),
        ),
    ] {
        let bytes = |text: String| hex::decode(text.replace(' ', "")).unwrap();
        relay.check(&[(10, &bytes(request), &[vec![0], bytes(reply)].concat())]);
    }
}

#[test]
fn settings_are_written_whole_and_journalled_in_either_layout() {
    let mut relay = bench();
    let newest = hex!("03 00000000 00000001");
    let head = [
        &hex!("00 00000000 00000001 0000000000000276")[..],
        &1_735_689_600_000u64.to_be_bytes(),
    ]
    .concat();
    let record = |body: &[u8]| [&head, body].concat();
    relay.check(&[
        (11, &hex!("01 0002 0034 00000064 0004 00000002"), &[12]),
        (11, &hex!("02 0001 0034 000003e8"), &[0]),
        (10, &hex!("00 0001 0034"), &hex!("00 00 0001 0034 000001f4")),
        (
            25,
            &newest,
            &record(&hex!("0034 b4 03 00000258 000003e8 02")),
        ),
        (26, &newest, &record(&hex!("0034"))),
    ]);
    relay.0.storage().set_settings_journal_version(2);
    relay.check(&[(25, &newest, &record(&hex!("0034 b4 02 00000258 000003e8")))]);
    assert_eq!(
        relay.ask(23, &[3])[..29],
        hex!("00 00000002 01020003 0000001c 0000012c 00000065 0000000000000276")
    );
}

#[test]
fn journals_grow_end_and_set_their_unused_bits() {
    let mut relay = bench();
    relay.0.storage().grow_journal(JournalKind::Events, 3, 2);
    assert_eq!(relay.ask(23, &[0]).len(), 1 + 3 * 36 + 19 + 8);
    // Record 632 fires slots 16 and 18; 5 and 23 are unused.
    let reply = relay.ask(26, &hex!("01 00000000 00000001"));
    assert_eq!(
        (&reply[9..17], &reply[25..]),
        (&632u64.to_be_bytes()[..], &hex!("20 00 85 00")[..])
    );
    let numbers: Vec<_> = relay
        .0
        .storage()
        .record_numbers(JournalKind::Events)
        .collect();
    assert_eq!(
        (numbers.len(), &numbers[..4]),
        (300, &[632, 631, 630, 629][..])
    );
    assert_eq!(relay.ask(25, &hex!("07 0000001d 00000005")).len(), 9 + 24);
    assert_eq!(relay.ask(22, &hex!("0016 0009")).len(), 1 + 2 * 15);
    relay.check(&[
        (
            25,
            &hex!("07 ffffffff 00000005"),
            &hex!("00 ffffffff 00000000"),
        ),
        (21, &[], &[0, 0, 24]),
        (
            41,
            &[],
            &hex!("00 000c 0000 0001 0002 0003 0004 0005 0006 0007 0008 ffff 000a 000b"),
        ),
    ]);
}

#[test]
fn the_appendix_has_all_three_endings() {
    let mut relay = Bench(sim::relay(1).with_max_pdu(63), 0);
    relay.replay(&[
        "long-command-1",
        "long-command-1",
        "long-command-2-done",
        "long-command-2-done",
    ]);
    assert_eq!(relay.0.storage().setting(2, 5), Ok(-3));
    // The same command from its start is a new one.
    relay.check(&[
        (11, &hex!("02 0001 0005 00000000"), &[0]),
        (254, &[0; 60], &[13]),
    ]);
    relay.replay(&["long-command-2-done"]);
    assert_eq!(relay.0.storage().setting(2, 5), Ok(0));
    relay.replay(&["long-command-1", "long-command-2-done"]);
    assert_eq!(relay.0.storage().setting(2, 5), Ok(-3));

    Bench(Relay::<_, 69>::new(Memory::new(1)), 0)
        .replay(&["long-command-1", "long-command-2-refused"]);

    struct NoSettings;
    impl Storage for NoSettings {
        fn programs(&self) -> u8 {
            2
        }

        fn address(&self) -> u8 {
            1
        }
    }
    Bench(Relay::<_, 70>::new(NoSettings), 0).replay(&["long-command-1", "long-command-2-failed"]);
}

#[test]
fn a_long_command_is_carried_out_once_and_only_when_whole() {
    let mut relay = bench();
    let (last, done) = (
        hex!("05 00000006 00000004 000e"),
        hex!("00 05 01 4127080100"),
    );
    relay.check(&[
        (239, &last, &[2]),
        (
            239,
            &hex!("05 00000006 00000000 412708"),
            &hex!("00 05 00 00000003"),
        ),
        (239, &last, &[2]),
        (
            239,
            &hex!("05 00000006 00000003 02"),
            &hex!("00 05 00 00000004"),
        ),
        (239, &hex!("05 00000006 00000004 000e00"), &[2]),
        (239, &last, &done),
        (239, &last, &done),
        (
            239,
            &hex!("06 00000005 00000000 0300000001"),
            &hex!("00 06 01 8301"),
        ),
        (
            239,
            &hex!("07 00000004 00000000 41180800"),
            &hex!("00 07 01 4118080180"),
        ),
    ]);
    assert_eq!(relay.0.storage().commands(), 1);
    assert_eq!(relay.fetch()[..8], *b"\0\x18\0\x64Over");
}

#[test]
fn a_long_reply_waits_until_it_is_released_or_expires() {
    let mut relay = bench();
    let size = (2 + 24 * 102 + 4 * 2 + 2 * (10 + 8 + 5 + 12) + 2 + 5 * 3u32).to_be_bytes();
    relay.check(&[(24, &[], &[0x80]), (21, &[], &[0, 0, 24])]);
    for _ in 0..2 {
        relay.1 += 29_999;
        relay.check(&[(240, &[], &[&[0], &size[..]].concat())]);
    }
    relay.check(&[
        (241, &hex!("00000004 00000002"), b"\0Ov"),
        (241, &hex!("00001000 00000002"), &[2]),
    ]);
    assert!(relay.0.is_buffer_held());
    relay.1 += 30_000;
    relay.check(&[
        (241, &hex!("00000000 00000002"), &[7]),
        (24, &[], &[0x80]),
        (242, &[], &[0]),
        (242, &[], &[0]),
        (240, &[], &[7]),
    ]);
}

#[test]
fn files_have_ids_and_modes_and_never_run_out() {
    let mut relay = bench();
    let file = true_file(relay.0.storage());
    for _ in 0..9 {
        assert_eq!(
            relay.ask(31, &path(1, &[2]))[..9],
            [&hex!("00 00000001")[..], &(file.len() as u32).to_be_bytes()].concat()
        );
    }
    assert_eq!(relay.0.open_files(), 1);
    relay.check(&[
        (
            33,
            &hex!("00000001 00000004 00000004"),
            b"\0\0\0\0\x01\0\0\0\x04file",
        ),
        (33, &hex!("00000001 00100000 00000004"), &[2]),
        (33, &hex!("00000002 00000000 00000004"), &[14]),
        (44, &hex!("00000001 00000000"), &[16]),
        (45, &hex!("00000001"), &[16]),
        (33, &hex!("00000001 00000100 00000400"), &[0x80]),
    ]);
    assert_eq!(
        relay.fetch(),
        [&hex!("00000001 00000100"), &file[0x100..0x500]].concat()
    );
    for number in 2..=9 {
        assert_eq!(
            relay.ask(31, &path(number, &[2]))[..5],
            [0, 0, 0, 0, number]
        );
        assert_eq!(relay.ask(33, &hex!("00000001 00000000 00000001"))[0], 0);
    }
    assert_eq!(relay.0.open_files(), 4);
    relay.0.storage().set_samples(1);
    relay.check(&[
        (33, &hex!("00000001 00001000 00000001"), &[10]),
        (34, &hex!("00000002"), &[14]),
        (34, &hex!("00000001"), &[0]),
        (34, &hex!("00000001"), &[14]),
    ]);
}

#[test]
fn the_zlib_stream_inflates_to_the_file() {
    for (samples, max_pdu) in [(1, 253), (500, 24), (25_000, 253)] {
        let mut relay = Bench(sim::relay(1).with_max_pdu(max_pdu), 0);
        relay.0.storage().set_samples(samples);
        let file = true_file(relay.0.storage());
        assert_eq!(relay.ask(42, &path(1, &[2, 3]))[0], 0);
        let stream = relay.stream();
        assert!(miniz_oxide::inflate::decompress_to_vec_zlib(&stream).unwrap() == file);
        assert!(samples == 1 || stream.len() < file.len() / 3);
        relay.check(&[
            (44, &hex!("00000001 00000001"), &[2]),
            (34, &hex!("00000001"), &[16]),
        ]);
        assert!(relay.stream() == stream);
        relay.check(&[(45, &hex!("00000001"), &[0])]);
    }
}

#[test]
fn a_callers_file_is_served_as_it_is() {
    let (mut relay, zlib) = (bench(), &hex!("789c4b4c4a0600024d0127"));
    relay.0.storage().set_file(b"abc", zlib);
    assert_eq!(
        relay.ask(42, &path(1, &[2, 1]))[..9],
        hex!("00 00000001 00000003")
    );
    assert_eq!(relay.stream(), zlib);
    assert_eq!(
        relay.ask(31, &path(1, &[2]))[..9],
        hex!("00 00000002 00000003")
    );
    relay.check(&[(
        33,
        &hex!("00000002 00000001 000000ff"),
        &hex!("00 00000002 00000001 6263"),
    )]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(65), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_request_gets_a_well_formed_reply_within_the_limit(
        max_pdu in 16..=253u8,
        requests in prop::collection::vec(prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..14), 4),
    ) {
        let mut relay = Bench(sim::relay(1).with_max_pdu(max_pdu), 0);
        for data in requests {
            for subfunction in 0..=255 {
                prop_assert!(4 + relay.ask(subfunction, &data).len() <= max_pdu.into());
            }
        }
    }
}
