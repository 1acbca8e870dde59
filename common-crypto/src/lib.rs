//! The cipher and the checksums of the meterwire protocols: `no_std`, with no allocation and no
//! panics.
//!
//! | Item | Used by |
//! | --- | --- |
//! | [`xtea`], [`Key`], [`Crc16Ccitt`] | TELEOFIS RTU |
//! | [`Crc16Modbus`] | TMK-N100, Altey, DSBP |
//! | [`Crc8Dsbp`] | DSBP over 1-Wire |
//!
//! ```
//! use meterwire_crypto::{Crc16Ccitt, Key, xtea};
//!
//! let key: Key = "yuyuyuyuopopopop".parse()?;
//!
//! // A TELEOFIS acknowledgement: six bytes, then their CRC.
//! let plain = [0x09, 0, 0, 0, 0, 0, 0xf2, 0x46];
//! assert_eq!(Crc16Ccitt::checksum(&plain[..6]), 0x46f2);
//!
//! let mut body = plain;
//! let (blocks, rest) = body.as_chunks_mut::<{ xtea::BLOCK_LEN }>();
//! assert!(rest.is_empty());
//! xtea::encrypt(&key, blocks);
//! assert_ne!(blocks, [plain]);
//! xtea::decrypt(&key, blocks);
//! assert_eq!(body, plain);
//! # Ok::<(), meterwire_crypto::KeyError>(())
//! ```
//!
//! # Speed and size
//!
//! The target decides:
//!
//! | Target | XTEA | CRC |
//! | --- | --- | --- |
//! | x86-64 | Many blocks at once, with AVX2 where the CPU has it | 16 tables |
//! | Other hosts | Many blocks at once, in portable code | 16 tables |
//! | Bare metal (`target_os = "none"`) | One block at a time | No table |
//!
//! A target with 16-bit pointers never has a table.
//!
//! # Security
//!
//! XTEA in ECB mode is here because the devices speak it. It shows which blocks are equal, and
//! neither it nor a CRC authenticates a message. Do not choose it for a new design.
//!
//! # Features
//!
//! `defmt` implements `defmt::Format` for [`Key`], which stays hidden, and [`KeyError`].
//!
//! `small-crc` drops the CRC tables, 8 KB for each 16-bit CRC, on any target: ESP-IDF or wasm, for
//! instance. `fast-crc` cancels it, so that a build with `--all-features` keeps them.

#![no_std]
#![deny(
    clippy::arithmetic_side_effects,
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

mod checksum;
mod key;
pub mod xtea;

pub use checksum::{Crc8Dsbp, Crc16Ccitt, Crc16Modbus};
pub use key::{Key, KeyError};
