//! The CRCs beside the `crc` crate with its default single table.

use std::fmt::Debug;
use std::hint::black_box;

use common_crypto::{Crc8Dsbp, Crc16Ccitt, Crc16Modbus};
use crc::Crc;
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use meterwire_benches::{seeded_inputs, short_run};

static CCITT: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_IBM_3740);
static MODBUS: Crc<u16> = Crc::<u16>::new(&crc::CRC_16_MODBUS);
static DSBP: Crc<u8> = Crc::<u8>::new(&crc::CRC_8_NRSC_5);

fn compare<T: Debug + PartialEq>(
    criterion: &mut Criterion,
    name: &str,
    lengths: &[usize],
    ours: impl Fn(&[u8]) -> T,
    peer: impl Fn(&[u8]) -> T,
) {
    let mut group = criterion.benchmark_group(name);
    for &len in lengths {
        let inputs = seeded_inputs(len);
        for input in &inputs {
            assert_eq!(ours(input), peer(input), "both sides must do the same work");
        }
        let mut turns = inputs.iter().cycle();
        let mut next = || black_box(turns.next().expect("endless").as_slice());

        group.throughput(Throughput::Bytes(len as u64));
        group.bench_function(BenchmarkId::new("meterwire", len), |bencher| {
            bencher.iter(|| ours(next()));
        });
        group.bench_function(BenchmarkId::new("crc", len), |bencher| {
            bencher.iter(|| peer(next()));
        });
    }
    group.finish();
}

fn cases(criterion: &mut Criterion) {
    let peer = |bytes: &[u8]| CCITT.checksum(bytes);
    compare(
        criterion,
        "crc16-ccitt",
        &[320, 1024],
        Crc16Ccitt::checksum,
        peer,
    );
    // A read request and a reply of 125 registers, less their CRCs.
    let peer = |bytes: &[u8]| MODBUS.checksum(bytes);
    compare(
        criterion,
        "crc16-modbus",
        &[6, 253],
        Crc16Modbus::checksum,
        peer,
    );
    let peer = |bytes: &[u8]| DSBP.checksum(bytes);
    compare(criterion, "crc8-dsbp", &[64], Crc8Dsbp::checksum, peer);
}

criterion_group!(name = benches; config = short_run(); targets = cases);
criterion_main!(benches);
