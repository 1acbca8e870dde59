//! Many blocks at once, in safe code that the compiler turns into vector instructions.
//!
//! Each step of a block waits for the one before, so one vector alone leaves the CPU mostly idle.
//! A pass therefore carries up to eight. The last pass is as narrow as the remaining blocks allow.

use super::Block;
use super::rounds::{Direction, join, split};
use crate::Key;

/// Defines a path whose passes hold one of the given numbers of blocks, the widest last.
macro_rules! passes {
    ($(#[$attribute:meta])* $name:ident: $($narrow:literal),+; $widest:literal) => {
        $(#[$attribute])*
        pub(super) fn $name<D: Direction>(key: &Key, blocks: &mut [Block]) {
            for group in blocks.chunks_mut($widest) {
                match group.len() {
                    $(len if len <= $narrow => pass::<D, $narrow>(key, group),)+
                    _ => pass::<D, $widest>(key, group),
                }
            }
        }
    };
}

passes! {
    /// For 128-bit vectors, such as those of SSE2 and NEON.
    portable: 8, 12, 16, 20; 24
}

passes! {
    /// For 256-bit vectors.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[target_feature(enable = "avx2")]
    avx2: 8, 16, 24, 32, 40, 48; 64
}

/// Transforms up to `N` blocks. Spare lanes work on zeros, which costs no more time.
#[inline(always)]
fn pass<D: Direction, const N: usize>(key: &Key, blocks: &mut [Block]) {
    let (mut first, mut second) = ([0; N], [0; N]);
    for ((first, second), block) in first.iter_mut().zip(&mut second).zip(&*blocks) {
        (*first, *second) = split(*block);
    }
    D::run(key, &mut first, &mut second);
    for ((first, second), block) in first.iter().zip(&second).zip(blocks) {
        *block = join(*first, *second);
    }
}
