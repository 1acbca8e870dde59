//! Seeded frames of every kind, with a real command planted at each offset of their payload.

use fastrand::Rng;
use hex_literal::hex;

use crate::units::{GAP_MS, Unit, sealed};

const KINDS: usize = 12;

/// The header of another unit's frame, and how many bytes of payload it announces.
fn header(kind: usize, random: &mut Rng) -> (Vec<u8>, usize) {
    let unit = random.u8(2..=247);
    let half = if random.u8(..4) == 0 {
        random.u8(100..=120)
    } else {
        random.u8(8..24)
    };
    let len = 2 * half;
    let [any, other] = random.u16(..).to_le_bytes();
    let header = match kind {
        0 => vec![unit, random.u8(1..=4), len],
        1 => vec![unit, 0x0F, any, other, len >> 5, len << 3, len],
        2 => vec![unit, 0x10, any, other, 0, half, len],
        3 => vec![unit, 0x17, any, other, 0, 1, other, any, 0, half, len],
        4 => vec![unit, 0x17, len],
        5 => vec![unit, 0x11, len],
        6 => vec![unit, 0x41, any, other, len],
        // A calculator's pages, and its longest reply.
        7 => vec![unit, 0x41, random.u8(..5), any, other, 0, 1],
        8 => return (vec![unit, 0x41, 4, 0, any, 0, 16], 256),
        9 => vec![unit, [0x08, 0x14, 0x2B, 0x42, 0x64][random.usize(..5)]],
        // DSBP, whose payload here includes the id.
        10 => vec![0x00, 0x65, 0x43, 0x21, random.u8(1..=0x14), len + 8],
        _ => vec![0x87, 0x65, 0x43, 0x21, any, len + 8],
    };
    (header, len.into())
}

fn random_bytes(len: usize, random: &mut Rng) -> Vec<u8> {
    // Real payloads are often mostly zeros, which are also stray bytes.
    let is_sparse = random.bool();
    Vec::from_iter((0..len).map(|_| match random.u8(..4) {
        1.. if is_sparse => 0,
        _ => random.u8(..),
    }))
}

/// What may come right before or after a frame.
fn surroundings(random: &mut Rng) -> Vec<u8> {
    match random.u8(..8) {
        0 => vec![0x00],
        1 => vec![0xFF, 0x00],
        2 => Vec::from_iter((0..random.usize(1..20)).map(|_| random.u8(2..))),
        3 => sealed(&hex!("07 03 0000 0008")),
        4 => sealed(&hex!("00654321 04 0A 0100")),
        _ => Vec::new(),
    }
}

fn assert_ignored_in_pieces(unit: Unit, stream: &[u8], random: &mut Rng) {
    let (head, tail) = stream.split_at(random.usize(1..stream.len()));
    match random.u8(..4) {
        0 => unit.assert_ignores(&[stream], 0),
        1 => unit.assert_ignores(&Vec::from_iter(stream.chunks(1)), 1),
        2 => unit.assert_ignores(&Vec::from_iter(stream.chunks(32)), 16),
        _ => unit.assert_ignores(&[head, tail], GAP_MS - 1),
    }
}

/// `SEEDS=100` runs more.
fn seeds() -> impl Iterator<Item = Rng> {
    let count = std::env::var("SEEDS").map_or(1, |count| count.parse().unwrap());
    (0..count).map(Rng::with_seed)
}

#[test]
fn nothing_inside_a_sound_frame_is_carried_out() {
    let mut cases = 0;
    for mut random in seeds() {
        for unit in Unit::WITH_CRC {
            let commands = unit.commands();
            for kind in 0..KINDS {
                let (header, len) = header(kind, &mut random);
                for offset in 0..len {
                    let command = &commands[random.usize(..commands.len())];
                    let mut payload = random_bytes(len, &mut random);
                    let Some(place) = payload.get_mut(offset..offset + command.len()) else {
                        continue;
                    };
                    place.copy_from_slice(command);
                    let frame = sealed(&[&header[..], &payload].concat());
                    let stream = [surroundings(&mut random), frame, surroundings(&mut random)];
                    assert_ignored_in_pieces(unit, &stream.concat(), &mut random);
                    cases += 1;
                }
            }
        }
    }
    println!("{cases} cases");
    assert!(cases > 2000);
}

#[test]
fn nothing_after_a_sound_prefix_is_carried_out() {
    // Each is sound by itself, and announces so many bytes in all by another reading.
    let prefixes: [(&[u8], usize); 5] = [
        (&hex!("02 03 20 000001"), 37),
        (&hex!("02 01 21 000008"), 38),
        (&hex!("02 17 02 0000"), 13 + 0x20),
        (&hex!("02 41 0A 07 20 0000"), 39),
        (&hex!("02 2B 0E 01 00"), 40),
    ];
    for mut random in seeds() {
        for unit in Unit::WITH_CRC {
            for command in unit.commands() {
                let mut frames = Vec::new();
                for (prefix, len) in prefixes {
                    let mut prefix = sealed(prefix);
                    if prefix[1] == 0x17 {
                        // Stray bytes, as it seems, and the request's byte count.
                        prefix.extend([0, 0, 0, 0x20]);
                    }
                    frames.push((prefix, len));
                }
                // An acknowledgement whose CRC begins with the request's byte count.
                for function in [0x0F, 0x10] {
                    let prefix = (0..=255)
                        .map(|low| sealed(&[2, function, 0, low, 0, 16]))
                        .find(|prefix| (24..100).contains(&prefix[6]))
                        .unwrap();
                    let len = 9 + usize::from(prefix[6]);
                    frames.push((prefix, len));
                }
                for (prefix, len) in frames {
                    let mut frame = [&prefix[..], &command].concat();
                    frame.resize(len - 2, 0x55);
                    let frame = sealed(&frame);
                    for cut in 1..frame.len() {
                        unit.assert_ignores(&[&frame[..cut], &frame[cut..]], 20);
                    }
                    assert_ignored_in_pieces(unit, &frame, &mut random);
                }
            }
        }
    }
}

#[test]
fn nothing_inside_a_frame_without_a_checksum_is_carried_out() {
    for mut random in seeds() {
        for command in Unit::CborMeter.commands() {
            for address in [hex!("00654321"), hex!("87654321")] {
                // The last offsets let the command run into the frame's id.
                for offset in 0..=40 - command.len() {
                    let mut rest = random_bytes(40, &mut random);
                    rest[offset..][..command.len()].copy_from_slice(&command);
                    let noise = &[0xFF, 0x00][random.usize(..=2)..];
                    let stream = [noise, &address, &[random.u8(..), 46], &rest].concat();
                    assert_ignored_in_pieces(Unit::CborMeter, &stream, &mut random);
                }
            }
        }
    }
}
