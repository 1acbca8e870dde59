//! The cipher itself, written once for any number of blocks side by side.
//!
//! Everything is inlined, so that it compiles with the CPU features of its caller.

use super::Block;
use crate::Key;

const CYCLES: u32 = 32;
const DELTA: u32 = 0x9e37_79b9;

/// Encryption or decryption.
pub(super) trait Direction {
    /// Runs every cycle on `N` blocks, given as their first words and their second words.
    fn run<const N: usize>(key: &Key, first: &mut [u32; N], second: &mut [u32; N]);
}

pub(super) struct Encrypt;

impl Direction for Encrypt {
    #[inline(always)]
    fn run<const N: usize>(key: &Key, first: &mut [u32; N], second: &mut [u32; N]) {
        let mut sum = 0u32;
        for _ in 0..CYCLES {
            round(
                first,
                second,
                sum.wrapping_add(key.word(sum)),
                u32::wrapping_add,
            );
            sum = sum.wrapping_add(DELTA);
            round(
                second,
                first,
                sum.wrapping_add(key.word(sum >> 11)),
                u32::wrapping_add,
            );
        }
    }
}

pub(super) struct Decrypt;

impl Direction for Decrypt {
    #[inline(always)]
    fn run<const N: usize>(key: &Key, first: &mut [u32; N], second: &mut [u32; N]) {
        let mut sum = DELTA.wrapping_mul(CYCLES);
        for _ in 0..CYCLES {
            round(
                second,
                first,
                sum.wrapping_add(key.word(sum >> 11)),
                u32::wrapping_sub,
            );
            sum = sum.wrapping_sub(DELTA);
            round(
                first,
                second,
                sum.wrapping_add(key.word(sum)),
                u32::wrapping_sub,
            );
        }
    }
}

/// Half a cycle: mixes one word of each block into its other word.
#[inline(always)]
fn round<const N: usize>(
    targets: &mut [u32; N],
    sources: &[u32; N],
    round_key: u32,
    combine: impl Fn(u32, u32) -> u32,
) {
    for (target, &source) in targets.iter_mut().zip(sources) {
        let mixed = ((source << 4) ^ (source >> 5)).wrapping_add(source);
        *target = combine(*target, mixed ^ round_key);
    }
}

/// The scalar path: the least code, and the fastest way through a lone block.
pub(super) fn one_by_one<D: Direction>(key: &Key, blocks: &mut [Block]) {
    for block in blocks {
        let (first, second) = split(*block);
        let mut words = ([first], [second]);
        D::run(key, &mut words.0, &mut words.1);
        let ([first], [second]) = words;
        *block = join(first, second);
    }
}

#[inline(always)]
pub(super) fn split(block: Block) -> (u32, u32) {
    let both = u64::from_le_bytes(block);
    (both as u32, (both >> 32) as u32)
}

#[inline(always)]
pub(super) fn join(first: u32, second: u32) -> Block {
    (u64::from(second) << 32 | u64::from(first)).to_le_bytes()
}
