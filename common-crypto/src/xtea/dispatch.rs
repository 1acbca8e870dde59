//! Chooses a host's path by message length and CPU. The crate's only `unsafe` is here.

use super::rounds::{Direction, one_by_one};
use super::{Block, lanes};
use crate::Key;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
cpufeatures::new!(has_avx2, "avx2");

pub(super) fn apply<D: Direction>(key: &Key, blocks: &mut [Block]) {
    if blocks.len() <= 1 {
        return one_by_one::<D>(key, blocks);
    }
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if has_avx2::get() {
        #[expect(unsafe_code)]
        // SAFETY: the function is safe code that needs only AVX2, which the CPU has.
        return unsafe { lanes::avx2::<D>(key, blocks) };
    }
    lanes::portable::<D>(key, blocks);
}
