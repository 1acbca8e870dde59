//! XTEA in ECB mode, in place: 32 cycles, with key and block read as little-endian words.
//!
//! Pass a whole message in one call. Its blocks are independent, so hosts work on many at once.
//! [`slice::as_chunks_mut`] turns bytes into blocks without a copy.

#[cfg(not(target_os = "none"))]
mod dispatch;
#[cfg(not(target_os = "none"))]
mod lanes;
mod rounds;
#[cfg(test)]
mod tests;

#[cfg(not(target_os = "none"))]
use dispatch::apply;
#[cfg(target_os = "none")]
use rounds::one_by_one as apply;
use rounds::{Decrypt, Encrypt};

use crate::Key;

/// The length of a block in bytes.
pub const BLOCK_LEN: usize = 8;

type Block = [u8; BLOCK_LEN];

/// Encrypts `blocks` in place.
pub fn encrypt(key: &Key, blocks: &mut [[u8; BLOCK_LEN]]) {
    apply::<Encrypt>(key, blocks);
}

/// Decrypts `blocks` in place. A wrong key gives wrong bytes, not an error.
pub fn decrypt(key: &Key, blocks: &mut [[u8; BLOCK_LEN]]) {
    apply::<Decrypt>(key, blocks);
}
