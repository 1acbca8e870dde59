//! Holds each path against the `xtea` crate.

extern crate std;

use std::vec::Vec;

use ::xtea::Xtea;
use ::xtea::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};

use super::rounds::{Decrypt, Encrypt, one_by_one};
use super::{BLOCK_LEN, Block, decrypt, encrypt, lanes};
use crate::Key;

type Path = fn(&Key, &mut [Block]);

/// Checks both directions at every length up to 1040 bytes, with fresh keys and data and at every
/// alignment.
fn assert_matches_peer(encrypt: Path, decrypt: Path) {
    let mut state = 1u32;
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    };
    for len in 0..=1040 {
        let key_bytes = core::array::from_fn(|_| random());
        let (key, peer) = (Key::new(key_bytes), Xtea::new(&key_bytes.into()));
        let input: Vec<u8> = (0..len).map(|_| random()).collect();
        let start = len % BLOCK_LEN;

        let (mut ours, mut theirs) = (input.clone(), input.clone());
        encrypt(&key, ours[start..].as_chunks_mut().0);
        for block in theirs[start..].as_chunks_mut::<BLOCK_LEN>().0 {
            peer.encrypt_block(block.into());
        }
        assert_eq!(ours, theirs, "encrypting {len} bytes");

        let (mut ours, mut theirs) = (input.clone(), input);
        decrypt(&key, ours[start..].as_chunks_mut().0);
        for block in theirs[start..].as_chunks_mut::<BLOCK_LEN>().0 {
            peer.decrypt_block(block.into());
        }
        assert_eq!(ours, theirs, "decrypting {len} bytes");
    }
}

#[test]
fn scalar_path() {
    assert_matches_peer(one_by_one::<Encrypt>, one_by_one::<Decrypt>);
}

#[test]
fn portable_path() {
    assert_matches_peer(lanes::portable::<Encrypt>, lanes::portable::<Decrypt>);
}

/// This is the AVX2 path on a CPU that has it.
#[test]
fn path_chosen_for_this_cpu() {
    assert_matches_peer(encrypt, decrypt);
}
