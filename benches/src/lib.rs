//! What the benchmarks share. Run them with `cargo bench -p meterwire-benches`.
//!
//! Each case stands beside its peer in one group: read the ratio of their times within one run.

use std::time::Duration;

use criterion::Criterion;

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
