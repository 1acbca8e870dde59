//! The streaming decoders on 1 MB and on 10 MB of bad input. Linear time makes the ratio ten.
//!
//! Each input ends with one good frame, which the decoder must still find.

use std::hint::black_box;

use common_wire::link::{Action, Config, Device, Instant, Line, Machine, Responder};
use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use meterwire_benches::{seeded_bytes, short_run, with_modbus_crc};
use teleofis_rtu::Decoder;

/// Times `decode`, which says whether it found `good`, after junk that repeats `pattern`.
fn scale(
    criterion: &mut Criterion,
    name: &str,
    pattern: &[u8],
    good: &[u8],
    decode: impl Fn(&[u8], &[u8]) -> bool,
) {
    let mut group = criterion.benchmark_group(format!("linear-{name}"));
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    for megabytes in [1, 10] {
        let junk = Vec::from_iter(pattern.iter().copied().cycle().take(megabytes * 1_000_000));
        group.bench_function(BenchmarkId::from_parameter(megabytes), |bencher| {
            bencher.iter(|| assert!(decode(black_box(&junk), good)));
        });
    }
}

fn teleofis(criterion: &mut Criterion) {
    let decode = |mut junk: &[u8], mut good: &[u8]| {
        let (mut decoder, mut is_found) = (Decoder::new(), false);
        while black_box(decoder.feed(&mut junk)).is_some() {}
        while let Some(frame) = decoder.feed(&mut good) {
            is_found = frame.is_ok_and(|frame| frame.imei().number() == 7);
        }
        is_found
    };
    let good = [0xC0, 7, 0, 0, 0, 0, 0, 0, 0, 0xC2];
    let stuffed = [&[0xC0][..], &[0xC4, 0xC1].repeat(1032), &[0xC2]].concat();
    for (name, pattern) in [
        ("teleofis-junk", seeded_bytes(0, 1_000_000)),
        ("teleofis-starts", vec![0xC0, 1]),
        ("teleofis-stuffing", stuffed),
    ] {
        scale(criterion, name, &pattern, &good, decode);
    }
}

/// Feeds `input` as fast as it is taken, and then a silence. Returns how many replies went out.
fn replies(
    responder: &mut impl Machine,
    line: &mut Line,
    now: &mut Instant,
    mut input: &[u8],
) -> u32 {
    let (mut count, mut silent_looks) = (0, 0);
    while silent_looks < 4 {
        match responder.poll(line, *now) {
            Ok(Action::Receive { buffer, until }) => {
                let len = buffer.len().min(input.len());
                buffer[..len].copy_from_slice(input.split_off(..len).expect("enough"));
                if len == 0 {
                    (*now, silent_looks) = (until, silent_looks + 1);
                }
                responder.received(line, len, *now);
            }
            Ok(Action::Send(_)) => count += 1,
            _ => {}
        }
    }
    count
}

/// `start` repeats into junk in which a long request for this device keeps seeming to begin.
fn serial<D: Device>(
    criterion: &mut Criterion,
    name: &str,
    device: impl Fn() -> D,
    start: &[u8],
    request: &[u8],
) {
    let decode = |junk: &[u8], good: &[u8]| {
        let (mut responder, mut line) = (Responder::new(device()), Line::new(Config::network()));
        let mut now = Instant::from_millis(0);
        replies(&mut responder, &mut line, &mut now, junk);
        replies(&mut responder, &mut line, &mut now, good) == 1
    };
    let (junk, good) = (seeded_bytes(0, 1_000_000), with_modbus_crc(&[request]));
    scale(criterion, &format!("{name}-junk"), &junk, &good, decode);
    scale(criterion, &format!("{name}-starts"), start, &good, decode);
}

fn responders(criterion: &mut Criterion) {
    let address = decast_dsbp::Address::from_bytes([0x12, 0x34, 0x56, 0x78]);
    let meter = || decast_dsbp::sim::meter(address);
    let read_time = [0x12, 0x34, 0x56, 0x78, 4, 10, 1, 0];
    serial(
        criterion,
        "dsbp",
        meter,
        &[0x12, 0x34, 0x56, 0x78, 1, 255],
        &read_time,
    );

    let read_register = [1, 3, 0, 0, 0, 1];
    let calculator = || tmk_n100::sim::calculator(1);
    serial(
        criterion,
        "tmk",
        calculator,
        &[1, 16, 0, 0, 0, 123, 246],
        &read_register,
    );
    let relay = || altey_modbus::sim::relay(1);
    serial(
        criterion,
        "altey",
        relay,
        &[1, 65, 10, 0, 249],
        &read_register,
    );
}

criterion_group!(name = benches; config = short_run(); targets = teleofis, responders);
criterion_main!(benches);
