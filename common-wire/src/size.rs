//! Sizes from the wire, on targets whose `usize` may have only 16 bits.

/// `value`, or `usize::MAX` where it does not fit. No slice is that long, so the result fails any
/// check against a real length, which the low bits that `as usize` keeps might pass.
#[inline(always)]
pub fn saturating_usize(value: u32) -> usize {
    usize::try_from(value).unwrap_or(usize::MAX)
}
