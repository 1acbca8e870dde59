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
            let first_key = sum.wrapping_add(key.word(sum));
            sum = sum.wrapping_add(DELTA);
            let second_key = sum.wrapping_add(key.word(sum >> 11));
            for (first, second) in first.iter_mut().zip(second.iter_mut()) {
                *first = first.wrapping_add(mix(*second) ^ first_key);
                *second = second.wrapping_add(mix(*first) ^ second_key);
            }
        }
    }
}

pub(super) struct Decrypt;

impl Direction for Decrypt {
    #[inline(always)]
    fn run<const N: usize>(key: &Key, first: &mut [u32; N], second: &mut [u32; N]) {
        let mut sum = DELTA.wrapping_mul(CYCLES);
        for _ in 0..CYCLES {
            let second_key = sum.wrapping_add(key.word(sum >> 11));
            sum = sum.wrapping_sub(DELTA);
            let first_key = sum.wrapping_add(key.word(sum));
            for (first, second) in first.iter_mut().zip(second.iter_mut()) {
                *second = second.wrapping_sub(mix(*first) ^ second_key);
                *first = first.wrapping_sub(mix(*second) ^ first_key);
            }
        }
    }
}

#[inline(always)]
fn mix(word: u32) -> u32 {
    ((word << 4) ^ (word >> 5)).wrapping_add(word)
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
