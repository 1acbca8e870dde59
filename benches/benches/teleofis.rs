//! A whole telemetry frame (unstuff, decrypt, check, walk 48 parameters) beside the plain way: a
//! byte loop, the `xtea` crate and `crc`'s default table.
//!
//! The plain way runs twice. `plain` hands the `xtea` crate all the blocks, and the compiler may
//! vectorise that loop. `plain-each` calls it once a block, with vectorisation prevented.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use meterwire_benches::{in_turn, seeded_bytes, short_run};
use teleofis_rtu::{Builder, Decoder, Imei, Key, MAX_FRAME_LEN, Record};
use xtea::Xtea;
use xtea::cipher::{Array, Block, BlockCipherDecrypt, KeyInit};

const VECTORS: &str = include_str!("../../teleofis-rtu/tests/vectors.txt");
const CCITT: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);

/// The specification's 335-byte frame, and the same body under 15 other keys.
fn inputs() -> Vec<([u8; 16], Vec<u8>)> {
    let frame = VECTORS
        .lines()
        .find_map(|line| line.strip_prefix("frame: "))
        .expect("a vector");
    let mut inputs = vec![(*b"yuyuyuyuopopopop", hex::decode(frame).expect("hex"))];
    let mut decoder = Decoder::new();
    let frame = decoder
        .feed(&mut inputs[0].1.as_slice())
        .expect("a frame")
        .expect("a good frame");
    let body = frame
        .decrypt(&Key::new(inputs[0].0))
        .expect("the right key");
    let record = body
        .records()
        .expect("good records")
        .next()
        .expect("a record");
    for seed in 1..16 {
        let key = seeded_bytes(seed, 16).try_into().expect("16 bytes");
        let mut buffer = [0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        builder.push(&record).expect("room");
        inputs.push((
            key,
            builder
                .encrypt(Imei::new(seed), &Key::new(key))
                .expect("room")
                .to_vec(),
        ));
    }
    inputs
}

/// Folds a parameter into a sum that depends on its number, length and value.
fn consume(sum: u64, number: u16, value: &[u8]) -> u64 {
    let word = match value {
        [a, b, c, d, ..] => u32::from_le_bytes([*a, *b, *c, *d]),
        [a, ..] => u32::from(*a),
        [] => 0,
    };
    sum + u64::from(number) + value.len() as u64 + u64::from(word)
}

fn ours(decoder: &mut Decoder, key: [u8; 16], mut bytes: &[u8]) -> Option<u64> {
    let frame = decoder.feed(&mut bytes)?.ok()?;
    let imei = frame.imei().number();
    let Record::Telemetry(telemetry) =
        frame.decrypt(&Key::new(key)).ok()?.records().ok()?.next()?
    else {
        return None;
    };
    Some(telemetry.parameters.fold(imei, |sum, setting| {
        consume(sum, setting.number, setting.bytes)
    }))
}

/// The one call into the peer. With a second, the compiler stops inlining and vectorising it.
#[inline(never)]
fn decrypt(cipher: &Xtea, blocks: &mut [Block<Xtea>]) {
    cipher.decrypt_blocks(blocks);
}

fn plain<const EACH: bool>(contents: &mut Vec<u8>, key: [u8; 16], bytes: &[u8]) -> Option<u64> {
    contents.clear();
    let mut bytes = bytes.iter().skip(1);
    loop {
        match *bytes.next()? {
            0xC2 => break,
            0xC4 => contents.push(match *bytes.next()? {
                0xC4 => 0xC4,
                code => code - 1,
            }),
            byte => contents.push(byte),
        }
    }
    let (imei, body) = contents.split_first_chunk_mut()?;
    let cipher = Xtea::new(&key.into());
    let blocks = Array::cast_slice_from_core_mut(body.as_chunks_mut().0);
    if EACH {
        for block in blocks.chunks_mut(1) {
            decrypt(&cipher, black_box(block));
        }
    } else {
        decrypt(&cipher, blocks);
    }
    let (payload, crc) = body.split_last_chunk()?;
    if CCITT.checksum(payload) != u16::from_le_bytes(*crc) {
        return None;
    }
    let (mut sum, mut at) = (u64::from_le_bytes(*imei), 2);
    for _ in 0..payload[1] {
        let end = at + 2 + usize::from(payload[at + 1]);
        sum = consume(sum, payload[at].into(), &payload[at + 2..end]);
        at = end;
    }
    Some(sum)
}

fn telemetry(criterion: &mut Criterion) {
    let (inputs, mut decoder, mut contents) = (inputs(), Decoder::new(), Vec::new());
    for (key, frame) in &inputs {
        let sum = Some(ours(&mut decoder, *key, frame).expect("decodes"));
        assert_eq!(sum, plain::<false>(&mut contents, *key, frame));
        assert_eq!(sum, plain::<true>(&mut contents, *key, frame));
    }
    let mut group = criterion.benchmark_group("teleofis-telemetry");
    group.bench_function(
        "meterwire",
        in_turn(&inputs, |(key, frame)| ours(&mut decoder, *key, frame)),
    );
    group.bench_function(
        "plain",
        in_turn(&inputs, |(key, frame)| {
            plain::<false>(&mut contents, *key, frame)
        }),
    );
    group.bench_function(
        "plain-each",
        in_turn(&inputs, |(key, frame)| {
            plain::<true>(&mut contents, *key, frame)
        }),
    );
}

criterion_group!(name = benches; config = short_run(); targets = telemetry);
criterion_main!(benches);
