//! A cursor over received bytes that never reads past their end.

use crate::scalar::{be_bits, le_bits};
use crate::{ParseError, Scalar};

/// Reads fields from a borrowed slice. An error names the field and its offset.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reader<'a> {
    rest: &'a [u8],
    /// The offset just past `rest`. Keeping the end, not the position, saves an addition a field.
    end: usize,
}

impl<'a> Reader<'a> {
    /// Starts at the first of `bytes`.
    #[inline]
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self {
            rest: bytes,
            end: bytes.len(),
        }
    }

    /// Reads all of `bytes` with `read`, and refuses what it leaves over.
    #[inline]
    pub fn whole<T>(
        bytes: &'a [u8],
        read: impl FnOnce(&mut Self) -> Result<T, ParseError>,
    ) -> Result<T, ParseError> {
        let mut reader = Self::new(bytes);
        let value = read(&mut reader)?;
        reader.finish()?;
        Ok(value)
    }

    /// How many bytes have been read.
    #[inline]
    pub const fn offset(&self) -> usize {
        self.end.wrapping_sub(self.rest.len())
    }

    /// The bytes that have not been read, without reading them.
    #[inline]
    pub const fn peek(&self) -> &'a [u8] {
        self.rest
    }

    /// Whether everything has been read.
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// Reads `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize, field: &'static str) -> Result<&'a [u8], ParseError> {
        let (taken, rest) = self
            .rest
            .split_at_checked(len)
            .ok_or_else(|| self.truncated(len, field))?;
        self.rest = rest;
        Ok(taken)
    }

    /// Reads `N` bytes.
    #[inline]
    pub fn array<const N: usize>(
        &mut self,
        field: &'static str,
    ) -> Result<&'a [u8; N], ParseError> {
        let (taken, rest) = self
            .rest
            .split_first_chunk()
            .ok_or_else(|| self.truncated(N, field))?;
        self.rest = rest;
        Ok(taken)
    }

    /// Reads a length byte, and then as many bytes as it states.
    #[inline]
    pub fn prefixed(&mut self, field: &'static str) -> Result<&'a [u8], ParseError> {
        let len = self.u8(field)?;
        self.take(len.into(), field)
    }

    /// Splits off `len` bytes as a reader whose errors count offsets as this one does.
    #[inline]
    pub fn nested(&mut self, len: usize, field: &'static str) -> Result<Self, ParseError> {
        let rest = self.take(len, field)?;
        Ok(Self {
            rest,
            end: self.offset(),
        })
    }

    /// Reads all that remains.
    #[inline]
    pub fn rest(&mut self) -> &'a [u8] {
        core::mem::take(&mut self.rest)
    }

    /// Reads one byte.
    #[inline]
    pub fn u8(&mut self, field: &'static str) -> Result<u8, ParseError> {
        self.array(field).map(|&[byte]| byte)
    }

    /// Reads a value whose least significant byte comes first.
    #[inline]
    pub fn le<T: Scalar>(&mut self, field: &'static str) -> Result<T, ParseError> {
        self.bits_le(T::SIZE, field).map(T::from_bits)
    }

    /// Reads `size` bytes, at most eight, least significant first.
    #[inline]
    pub fn bits_le(&mut self, size: usize, field: &'static str) -> Result<u64, ParseError> {
        self.take(size, field).map(le_bits)
    }

    /// Reads a value whose most significant byte comes first.
    #[inline]
    pub fn be<T: Scalar>(&mut self, field: &'static str) -> Result<T, ParseError> {
        self.bits_be(T::SIZE, field).map(T::from_bits)
    }

    /// Reads `size` bytes, at most eight, most significant first.
    #[inline]
    pub fn bits_be(&mut self, size: usize, field: &'static str) -> Result<u64, ParseError> {
        self.take(size, field).map(be_bits)
    }

    /// Fails if any byte has not been read.
    #[inline]
    pub fn finish(&self) -> Result<(), ParseError> {
        match self.rest.len() {
            0 => Ok(()),
            count => Err(ParseError::Trailing {
                offset: self.offset(),
                count,
            }),
        }
    }

    #[inline]
    fn truncated(&self, needed: usize, field: &'static str) -> ParseError {
        ParseError::Truncated {
            field,
            offset: self.offset(),
            needed,
            available: self.rest.len(),
        }
    }
}

/// Shows positions only: the bytes may hold a password.
impl core::fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "Reader({} of {})", self.offset(), self.end)
    }
}
