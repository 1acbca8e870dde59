//! Why bytes could not be parsed or built.

use core::fmt;

/// Received bytes are not what the protocol allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ParseError {
    /// The input ends inside a field.
    Truncated {
        /// The field that was being read.
        field: &'static str,
        /// Where it starts, counted from the start of the message's data.
        offset: usize,
        /// Its length.
        needed: usize,
        /// How many bytes remain.
        available: usize,
    },
    /// Bytes follow the last field.
    Trailing {
        /// Where the message should have ended.
        offset: usize,
        /// How many bytes follow.
        count: usize,
    },
    /// Something has the wrong length.
    Length {
        /// What was measured.
        field: &'static str,
        /// The length that is stated or required, in bytes.
        expected: usize,
        /// The length that came.
        found: usize,
    },
    /// There are fewer or more items than were asked for.
    Count {
        /// What was counted.
        field: &'static str,
        /// How many were asked for.
        expected: usize,
        /// How many came.
        found: usize,
    },
    /// The checksum does not match the bytes that it covers.
    Checksum {
        /// The checksum of the bytes that came.
        expected: u32,
        /// The checksum that came with them.
        found: u32,
    },
    /// A field differs from what the request or an earlier reply fixed.
    Mismatch {
        /// The field.
        field: &'static str,
        /// The value that it must have.
        expected: u32,
        /// The value that came.
        found: u32,
    },
    /// A field has a value with which the rest cannot be read.
    Invalid {
        /// The field.
        field: &'static str,
        /// The value that came.
        found: u32,
    },
}

impl ParseError {
    /// Fails with [`Length`](Self::Length) unless the two lengths are equal.
    #[inline]
    pub fn check_length(field: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Length {
            field,
            expected,
            found,
        })
    }

    /// Fails with [`Count`](Self::Count) unless the two counts are equal.
    #[inline]
    pub fn check_count(field: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Count {
            field,
            expected,
            found,
        })
    }

    /// Fails with [`Checksum`](Self::Checksum) unless the two checksums are equal.
    #[inline]
    pub fn check_checksum<T: Into<u32>>(expected: T, found: T) -> Result<(), Self> {
        let (expected, found) = (expected.into(), found.into());
        if expected == found {
            return Ok(());
        }
        Err(Self::Checksum { expected, found })
    }

    /// Fails with [`Mismatch`](Self::Mismatch) unless the two values are equal.
    #[inline]
    pub fn check_equal<T: Into<u32>>(
        field: &'static str,
        expected: T,
        found: T,
    ) -> Result<(), Self> {
        let (expected, found) = (expected.into(), found.into());
        if expected == found {
            return Ok(());
        }
        Err(Self::Mismatch {
            field,
            expected,
            found,
        })
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Truncated {
                field,
                offset,
                needed,
                available,
            } => {
                write!(
                    f,
                    "{field} at byte {offset} needs {needed} bytes, but {available} remain"
                )
            }
            Self::Trailing { offset, count } => {
                write!(
                    f,
                    "{count} bytes follow the end of the message at byte {offset}"
                )
            }
            Self::Length {
                field,
                expected,
                found,
            } => {
                write!(
                    f,
                    "wrong length of {field}: expected {expected} bytes, found {found}"
                )
            }
            Self::Count {
                field,
                expected,
                found,
            } => {
                write!(
                    f,
                    "wrong number of {field}: expected {expected}, found {found}"
                )
            }
            Self::Checksum { expected, found } => {
                write!(
                    f,
                    "wrong checksum: computed {expected:#06X}, received {found:#06X}"
                )
            }
            Self::Mismatch {
                field,
                expected,
                found,
            } => {
                write!(f, "wrong {field}: expected {expected}, found {found}")
            }
            Self::Invalid { field, found } => write!(f, "invalid {field}: {found} ({found:#04X})"),
        }
    }
}

impl core::error::Error for ParseError {}

/// A message cannot be built as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BuildError {
    /// The message outgrows the buffer, or the protocol's limit on a frame.
    NoRoom {
        /// How many bytes it takes, at least.
        needed: usize,
        /// How many there is room for.
        available: usize,
    },
    /// A value, length or count is outside what the protocol allows.
    OutOfRange {
        /// What was given.
        field: &'static str,
        /// The least that is allowed, as the wire carries it.
        min: i64,
        /// The most that is allowed, as the wire carries it.
        max: i64,
    },
    /// The message breaks the rule that the text states.
    Invalid(&'static str),
}

impl BuildError {
    /// The error of a part, counted for the whole that has `overhead` bytes around it.
    #[inline]
    pub const fn within(self, overhead: usize) -> Self {
        match self {
            Self::NoRoom { needed, available } => Self::NoRoom {
                needed: needed.saturating_add(overhead),
                available: available.saturating_add(overhead),
            },
            other => other,
        }
    }

    /// Fails with [`OutOfRange`](Self::OutOfRange) unless `min <= value <= max`.
    #[inline]
    pub fn check_range(
        field: &'static str,
        value: usize,
        min: usize,
        max: usize,
    ) -> Result<(), Self> {
        if min <= value && value <= max {
            return Ok(());
        }
        Err(Self::OutOfRange {
            field,
            min: min as i64,
            max: max as i64,
        })
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoRoom { needed, available } => {
                write!(
                    f,
                    "the message needs {needed} bytes, but there is room for {available}"
                )
            }
            Self::OutOfRange { field, min, max } => {
                write!(f, "{field} must be from {min} to {max}")
            }
            Self::Invalid(rule) => f.write_str(rule),
        }
    }
}

impl core::error::Error for BuildError {}
