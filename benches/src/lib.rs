//! What the benchmarks share. Run them with `cargo bench -p meterwire-benches`.
//!
//! Each case stands beside its peer in one group: read the ratio of their times within one run.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Bencher, Criterion};

/// Criterion settings that take about a second a case. Command-line options override them.
pub fn short_run() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .sample_size(40)
        .nresamples(5_000)
}

/// Returns `len` pseudo-random bytes, the same on every run with the same `seed`.
pub fn seeded_bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Returns 16 different inputs of `len` bytes, for a case to take in turn.
pub fn seeded_inputs(len: usize) -> Vec<Vec<u8>> {
    (0..16).map(|seed| seeded_bytes(seed, len)).collect()
}

/// Returns a case that runs `work` on each of `inputs` in turn, hidden from the optimiser.
pub fn in_turn<I, O>(inputs: &[I], mut work: impl FnMut(&I) -> O) -> impl FnMut(&mut Bencher) {
    let mut turns = inputs.iter().cycle();
    move |bencher| bencher.iter(|| work(black_box(turns.next().expect("an input"))))
}

/// Joins `parts` into a frame, whose CRC comes from the `crc` crate.
pub fn with_modbus_crc(parts: &[&[u8]]) -> Vec<u8> {
    let mut frame = parts.concat();
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(&frame);
    frame.extend(crc.to_le_bytes());
    frame
}
