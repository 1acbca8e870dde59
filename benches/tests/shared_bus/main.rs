//! The three serial devices among other units' frames, over both drivers.

mod planted;
mod serving;
mod units;

use common_crypto::Crc16Modbus;
use common_wire::link::sim::Step::{Expect, Send, Wait};
use hex_literal::hex;
use meterwire_benches::seeded_bytes;
use units::{GAP_MS, Unit, sealed};

#[test]
fn a_relay_keeps_its_alarms_when_a_neighbours_registers_spell_a_reset() {
    let frame = hex!("02 03 0C 12 34 00 06 00 02 A0 81 91 BB 56 78 4D FC");
    Unit::Relay.assert_ignores(&[&frame], 0);
    Unit::Relay.assert_ignores(&Vec::from_iter(frame.chunks(1)), 1);
    for cut in 1..frame.len() {
        Unit::Relay.assert_ignores(&[&frame[..cut], &frame[cut..]], GAP_MS - 1);
    }
    // By itself it is a command.
    assert_eq!(Unit::Relay.hear(&[Send(&frame[5..13])]), [0]);
}

#[test]
fn a_command_that_shares_the_crc_of_the_longest_frame_is_ignored() {
    for unit in Unit::WITH_CRC {
        let command = &unit.commands()[0];
        let mut start = hex!("02 41 04 00 0000 10").to_vec();
        start.resize(265 - command.len() - 2, 0x55);
        // Two bytes that put the CRC back to its initial value.
        let mut digest = Crc16Modbus::new();
        digest.update(&start);
        let pair = (0..=u16::MAX).map(u16::to_le_bytes).find(|pair| {
            let mut digest = digest.clone();
            digest.update(pair);
            digest.finish() == 0xFFFF
        });
        let frame = [&start[..], &pair.unwrap(), command].concat();
        assert_eq!(sealed(&frame[..263]), frame);
        unit.assert_ignores(&[&frame], 0);
        unit.assert_ignores(&[&[0x37], &frame], 1);
    }
}

#[test]
fn the_end_of_a_frame_and_the_next_one_make_no_request() {
    // From `01 02 A0` on it has a right CRC by chance, and would be refused as an unknown function.
    let stream = hex!(
        "9A269FDE21 E70228 C4D8B001100002000102A0811FD21CFA00E965EA7B81CAC4"
        "0173C8D85E03B81215C07159E05F1DDD 6619 070300000008446A"
    );
    assert_eq!(sealed(&stream[16..stream.len() - 2]), stream[16..]);
    Unit::Relay.assert_ignores(&[&stream], 0);
}

#[test]
fn a_command_in_the_header_of_a_meters_frame_is_ignored() {
    // Meter 00010600 seems to be a stray zero and a write, and meter 00060002 a broadcast.
    for (stray, command) in [
        (&[0][..], hex!("01 06 000A 2081")),
        (&[], hex!("00 06 0002 0B21")),
    ] {
        let mut frame = [stray, &sealed(&command)].concat();
        frame.resize(usize::from(frame[5]) - 2, 0x55);
        let frame = sealed(&frame);
        Unit::Relay.assert_ignores(&[&frame], 0);
        Unit::Relay.assert_ignores(&Vec::from_iter(frame.chunks(1)), 1);
    }
}

#[test]
fn a_command_in_a_damaged_or_cut_frame_is_ignored() {
    for (unit, header) in [
        (Unit::Relay, &hex!("02 03 28")[..]),
        (Unit::Relay, &hex!("02 41 01 01 0000 01")),
        (Unit::Relay, &hex!("87654321 01 30")),
        (Unit::Calculator, &hex!("02 41 0A 07 28")),
        (Unit::Meter, &hex!("00654321 01 30")),
    ] {
        let mut frame = [header, &[0x55], &unit.commands()[0]].concat();
        frame.resize(header.len() + 40, 0x55);
        let mut frame = sealed(&frame);
        frame[header.len()] ^= 1;
        unit.assert_ignores(&[&frame], 0);
        if header[0] != 0x87 {
            unit.assert_ignores(&[&frame[..30]], 0);
        }
    }
}

#[test]
fn a_request_after_sound_frames_or_stray_bytes_is_carried_out_at_once() {
    let pair = |request: &[u8], reply: &[u8]| [sealed(request), sealed(reply)].concat();
    let modbus = [
        pair(&hex!("02 03 0000 0001"), &hex!("02 03 02 002A")),
        pair(&hex!("02 04 0000 0001"), &hex!("02 04 02 0001")),
        pair(&hex!("02 01 0013 0008"), &hex!("02 01 01 CD")),
        pair(&hex!("02 06 0001 0107"), &hex!("02 86 02")),
        pair(&hex!("02 41 15 07 00"), &hex!("02 41 15 07 03 00 0002")),
        sealed(&hex!("02 03 0000 0001")),
    ];
    let dsbp = [pair(
        &hex!("00654321 01 0E 80000000 2043"),
        &hex!("00654321 01 0E 12345678 2043"),
    )];
    for unit in Unit::WITH_CRC {
        let traffic = if unit == Unit::Meter {
            &dsbp[..]
        } else {
            &modbus
        };
        for stray in [&[][..], &[0x00], &[0xFF], &[0xFF, 0xFF, 0x00]] {
            assert_eq!(unit.delay_ms(stray, stray), 0, "{unit:?} {stray:02X?}");
            for frames in traffic {
                let before = [frames, stray].concat();
                assert_eq!(unit.delay_ms(&before, &[]), 0, "{unit:?} {before:02X?}");
            }
        }
        assert_eq!(unit.delay_ms(&traffic[0].repeat(50), &[]), 0);
    }
}

#[test]
fn a_request_after_anything_else_waits_for_one_gap() {
    for unit in Unit::WITH_CRC {
        for (before, after) in [
            (sealed(&hex!("02 2B 0E 01 00")), vec![]),
            // This may be the start of a reply of 240 bytes.
            (sealed(&hex!("02 03 F000 0001")), vec![]),
            (hex!("02 03 F0 1234").to_vec(), vec![0xFF]),
            (seeded_bytes(1, 20), seeded_bytes(2, 20)),
            (seeded_bytes(3, 1000), seeded_bytes(4, 5)),
        ] {
            assert_eq!(unit.delay_ms(&before, &after), GAP_MS, "{before:02X?}");
        }
    }
    let neighbour = hex!("00654321 01 0C 80000000 2043");
    assert!(Unit::CborMeter.delay_ms(&neighbour, &[]) <= GAP_MS);
    assert_eq!(Unit::CborMeter.delay_ms(&[0xFF], &[]), 0);
}

#[test]
fn silence_ends_all_doubt() {
    for unit in Unit::WITH_CRC {
        let (request, reply) = unit.exchange();
        for before in [sealed(&hex!("02 03 F000 0001")), seeded_bytes(5, 30)] {
            let steps = [
                Send(&before),
                Wait(GAP_MS + 1),
                Send(&request),
                Expect(&reply),
            ];
            assert_eq!(unit.hear(&steps), [GAP_MS + 1]);
        }
    }
}
