//! What a device accepts for an item, in a form that links no text and no soft float.

use super::Limits;
use crate::{Format, Meaning};

/// The little-endian values that [`Limits::check`] passes. Make it with `allowed!`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Allowed {
    /// Any bytes, with each character before the trailing zeros from `min` to `max`.
    Bytes {
        min_size: u8,
        max_size: u8,
        min: u8,
        max: u8,
    },
    /// An unsigned integer of up to four bytes.
    Unsigned { size: u8, min: u32, max: u32 },
    /// A signed integer of up to four bytes.
    Signed { size: u8, min: i32, max: i32 },
    /// A float, with its bounds as [`float_rank`] gives them.
    Float { min: i32, max: i32 },
    /// One of these unsigned integers.
    OneOf { size: u8, values: &'static [u32] },
}

impl Allowed {
    /// Any bytes, of these sizes.
    pub const fn sized(min_size: u8, max_size: u8) -> Self {
        Self::Bytes {
            min_size,
            max_size,
            min: 0,
            max: u8::MAX,
        }
    }

    /// For building tables at compile time. `codes` are the format's, if it has any.
    pub const fn new(limits: Limits, format: Option<&Format>, codes: &'static [u32]) -> Self {
        let Limits {
            min_size,
            max_size,
            bounds,
        } = limits;
        let Some(&Format { size, meaning, .. }) = format else {
            return match bounds {
                Some((min, max)) => Self::Bytes {
                    min_size,
                    max_size,
                    min: min as u8,
                    max: max as u8,
                },
                None => Self::sized(min_size, max_size),
            };
        };
        match (meaning, bounds) {
            (Meaning::Float, Some((min, max))) => Self::floats(min as u32, max),
            (Meaning::Float, None) => Self::floats(f32::MIN.to_bits(), f32::MAX.to_bits()),
            (Meaning::Signed, Some((min, max))) => Self::Signed {
                size,
                min,
                max: max as i32,
            },
            (_, Some((min, max))) => Self::Unsigned {
                size,
                min: min as u32,
                max,
            },
            (Meaning::Bool, None) => Self::Unsigned {
                size,
                min: 0,
                max: 1,
            },
            (Meaning::Code(_), None) => Self::one_of(size, codes),
            (_, None) => Self::sized(size, size),
        }
    }

    /// Codes without gaps become a range, so that their list is not linked.
    const fn one_of(size: u8, values: &'static [u32]) -> Self {
        let mut rest = values;
        while let [first, second, ..] = *rest
            && first + 1 == second
        {
            rest = rest.split_at(1).1;
        }
        match (values, rest) {
            (&[min, ..], &[max]) => Self::Unsigned { size, min, max },
            _ => Self::OneOf { size, values },
        }
    }

    const fn floats(min: u32, max: u32) -> Self {
        Self::Float {
            min: float_rank(min),
            max: float_rank(max),
        }
    }

    /// The fewest and the most bytes that the value takes.
    pub fn sizes(&self) -> (usize, usize) {
        match *self {
            Self::Bytes {
                min_size, max_size, ..
            } => (min_size.into(), max_size.into()),
            Self::Float { .. } => (4, 4),
            Self::Unsigned { size, .. } | Self::Signed { size, .. } | Self::OneOf { size, .. } => {
                (size.into(), size.into())
            }
        }
    }

    /// Whether `bytes` have an allowed size and value.
    pub fn admits(&self, bytes: &[u8]) -> bool {
        let (min_size, max_size) = self.sizes();
        if bytes.len() < min_size || max_size < bytes.len() {
            return false;
        }
        let bits = bytes
            .iter()
            .rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
        match *self {
            Self::Bytes { min, max, .. } => {
                let mut characters = bytes.iter().rev().skip_while(|&&byte| byte == 0);
                characters.all(|byte| (min..=max).contains(byte))
            }
            Self::Unsigned { min, max, .. } => (min..=max).contains(&bits),
            Self::Signed { size, min, max } => {
                let unused = 32u32.wrapping_sub(8 * u32::from(size));
                let value = (bits.wrapping_shl(unused) as i32).wrapping_shr(unused);
                (min..=max).contains(&value)
            }
            Self::Float { min, max } => (min..=max).contains(&float_rank(bits)),
            // `contains` is unrolled, and so several times as long.
            #[allow(clippy::manual_contains)]
            Self::OneOf { values, .. } => values.iter().any(|&value| value == bits),
        }
    }
}

/// An integer that sorts as the float with these bits does. The NaNs lie beyond the infinities.
const fn float_rank(bits: u32) -> i32 {
    let magnitude = (bits & i32::MAX as u32) as i32;
    if bits >> 31 == 0 {
        magnitude
    } else {
        -magnitude
    }
}

/// The named codes of a format; none if it is no code.
#[doc(hidden)]
pub const fn named_codes(format: Option<&Format>) -> &'static [(u32, &'static str)] {
    match format {
        Some(&Format {
            meaning: Meaning::Code(names),
            ..
        }) => names,
        _ => &[],
    }
}

/// The codes without their names.
#[doc(hidden)]
pub const fn bare_codes<const N: usize>(mut names: &[(u32, &str)]) -> [u32; N] {
    let mut codes = [0; N];
    let mut free: &mut [u32] = &mut codes;
    while let ([(code, _), later_names @ ..], [slot, later_slots @ ..]) = (names, free) {
        *slot = *code;
        names = later_names;
        free = later_slots;
    }
    codes
}

/// The `Allowed` of constant limits and format.
#[doc(hidden)]
#[macro_export]
macro_rules! allowed {
    ($limits:expr, $format:expr) => {{
        const NAMES: &[(u32, &str)] = $crate::catalog::named_codes($format);
        const CODES: &[u32] = &$crate::catalog::bare_codes::<{ NAMES.len() }>(NAMES);
        $crate::catalog::Allowed::new($limits, $format, CODES)
    }};
}

/// Values on both sides of every bound and code of an item, and of sizes around its own, for tests
/// that compare a catalog's two tables.
#[doc(hidden)]
pub fn probe(limits: Limits, format: Option<&Format>, mut each: impl FnMut(&[u8])) {
    const FLOATS: [f32; 5] = [-0.0, f32::MIN, f32::MAX, f32::NAN, f32::NEG_INFINITY];
    let (min, max) = limits.bounds.unwrap_or_default();
    let edges = [0, 0x80, 0x100, 0x8000, 0x0101_0101, min as u32, max];
    let codes = named_codes(format).iter().map(|&(code, _)| code);
    for edge in FLOATS
        .map(f32::to_bits)
        .into_iter()
        .chain(edges)
        .chain(codes)
    {
        for word in [edge.wrapping_sub(1), edge, edge.wrapping_add(1)] {
            for filler in [0, b'a'] {
                let mut bytes = [filler; 257];
                bytes
                    .iter_mut()
                    .zip(word.to_le_bytes())
                    .for_each(|(to, from)| *to = from);
                for size in [limits.min_size(), limits.max_size(), 8] {
                    for len in size.saturating_sub(1)..=size + 1 {
                        each(bytes.get(..len).unwrap_or_default());
                    }
                }
            }
        }
    }
}
