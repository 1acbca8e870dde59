//! XTEA beside the `xtea` crate. Both sides set up the key in every iteration.
//!
//! The peer runs two ways. `xtea-each` calls it once a block, with vectorisation across calls
//! prevented. `xtea-slice` hands it all the blocks. The compiler vectorises that loop here,
//! which makes it nearly four times as fast; equal times mean that it did not.

use std::hint::black_box;

use common_crypto::Key;
use common_crypto::xtea::{BLOCK_LEN, decrypt, encrypt};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use meterwire_benches::{seeded_bytes, seeded_inputs, short_run};
use xtea::Xtea;
use xtea::cipher::{Array, Block, BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};

/// One block, a short reply, a telemetry body and the longest body.
const LENGTHS: [usize; 4] = [8, 32, 320, 1024];

type Blocks = [[u8; BLOCK_LEN]];

// One call into the peer each way. With a second, the compiler stops inlining and vectorising it.
#[inline(never)]
fn peer_decrypt(cipher: &Xtea, blocks: &mut [Block<Xtea>]) {
    cipher.decrypt_blocks(blocks);
}

#[inline(never)]
fn peer_encrypt(cipher: &Xtea, blocks: &mut [Block<Xtea>]) {
    cipher.encrypt_blocks(blocks);
}

fn compare(
    criterion: &mut Criterion,
    name: &str,
    ours: impl Fn([u8; 16], &mut Blocks),
    peer: fn(&Xtea, &mut [Block<Xtea>]),
) {
    let each = |key: [u8; 16], blocks: &mut Blocks| {
        let cipher = Xtea::new(&key.into());
        for block in blocks {
            peer(&cipher, black_box(std::slice::from_mut(block.into())));
        }
    };
    let slice = |key: [u8; 16], blocks: &mut Blocks| {
        peer(
            &Xtea::new(&key.into()),
            Array::cast_slice_from_core_mut(blocks),
        );
    };
    let key = seeded_bytes(99, 16).try_into().expect("16 bytes");
    let mut group = criterion.benchmark_group(name);
    for len in LENGTHS {
        let output = |cipher: &dyn Fn([u8; 16], &mut Blocks)| {
            let mut bytes = seeded_bytes(0, len);
            cipher(key, bytes.as_chunks_mut().0);
            bytes
        };
        assert_eq!(output(&ours), output(&each));
        assert_eq!(output(&ours), output(&slice));

        group.throughput(Throughput::Bytes(len as u64));
        group.bench_function(BenchmarkId::new("meterwire", len), |bencher| {
            bencher.iter(in_turn(key, len, &ours));
        });
        group.bench_function(BenchmarkId::new("xtea-each", len), |bencher| {
            bencher.iter(in_turn(key, len, each));
        });
        group.bench_function(BenchmarkId::new("xtea-slice", len), |bencher| {
            bencher.iter(in_turn(key, len, slice));
        });
    }
    group.finish();
}

/// Returns one iteration: `cipher` in place on the next of several inputs.
fn in_turn(key: [u8; 16], len: usize, cipher: impl Fn([u8; 16], &mut Blocks)) -> impl FnMut() {
    let mut inputs = seeded_inputs(len);
    let mut turns = (0..inputs.len()).cycle();
    move || {
        let blocks = inputs[turns.next().expect("endless")].as_chunks_mut().0;
        cipher(black_box(key), black_box(blocks));
        black_box(blocks);
    }
}

fn cases(criterion: &mut Criterion) {
    compare(
        criterion,
        "xtea-decrypt",
        |key, blocks| decrypt(&Key::new(key), blocks),
        peer_decrypt,
    );
    compare(
        criterion,
        "xtea-encrypt",
        |key, blocks| encrypt(&Key::new(key), blocks),
        peer_encrypt,
    );
}

criterion_group!(name = benches; config = short_run(); targets = cases);
criterion_main!(benches);
