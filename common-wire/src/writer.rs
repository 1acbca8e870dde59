//! A cursor over the caller's buffer that never writes past its end.

use crate::{BuildError, Scalar};

/// Appends fields to a borrowed buffer.
pub struct Writer<'a> {
    buffer: &'a mut [u8],
    len: usize,
    limit: usize,
}

impl<'a> Writer<'a> {
    /// Starts at the first byte of `buffer`.
    #[inline]
    pub const fn new(buffer: &'a mut [u8]) -> Self {
        Self::limited(buffer, usize::MAX)
    }

    /// Like [`new`](Self::new), but uses at most `limit` bytes of `buffer`.
    #[inline]
    pub const fn limited(buffer: &'a mut [u8], limit: usize) -> Self {
        let limit = if buffer.len() < limit {
            buffer.len()
        } else {
            limit
        };
        Self {
            buffer,
            len: 0,
            limit,
        }
    }

    /// A writer that keeps nothing and never runs out of room, to learn a message's length.
    #[inline]
    pub const fn measuring() -> Self {
        Self {
            buffer: &mut [],
            len: 0,
            limit: isize::MAX as usize,
        }
    }

    /// How many bytes have been written.
    #[inline]
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Whether nothing has been written.
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// How many more bytes fit.
    #[inline]
    pub const fn room(&self) -> usize {
        self.limit.saturating_sub(self.len)
    }

    /// Claims the next `len` bytes for the caller to fill. They keep their old contents.
    #[inline]
    pub fn reserve(&mut self, len: usize) -> Result<&mut [u8], BuildError> {
        let (needed, available) = (self.len.saturating_add(len), self.limit);
        if needed > available {
            return Err(BuildError::NoRoom { needed, available });
        }
        let claimed = self.buffer.get_mut(self.len..needed).unwrap_or_default();
        self.len = needed;
        Ok(claimed)
    }

    /// Appends `bytes`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<(), BuildError> {
        self.few_bytes(bytes)
    }

    /// Like `bytes`. Where the length is a constant, a copy of this is smaller than a call.
    #[inline]
    fn few_bytes(&mut self, bytes: &[u8]) -> Result<(), BuildError> {
        // `copy_from_slice` would link its length panic where this is not inlined.
        self.reserve(bytes.len())?
            .iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = *from);
        Ok(())
    }

    /// Appends zeros until `len` bytes have been written in all.
    #[inline]
    pub fn pad_to(&mut self, len: usize) -> Result<(), BuildError> {
        self.reserve(len.saturating_sub(self.len))?.fill(0);
        Ok(())
    }

    /// Appends `bytes`, and zeros to fill a field of `len` bytes.
    #[inline]
    pub fn padded(
        &mut self,
        field: &'static str,
        bytes: &[u8],
        len: usize,
    ) -> Result<(), BuildError> {
        BuildError::check_range(field, bytes.len(), 0, len)?;
        let end = self.len.saturating_add(len);
        self.bytes(bytes)?;
        self.pad_to(end)
    }

    /// Appends one byte.
    #[inline]
    pub fn u8(&mut self, byte: u8) -> Result<(), BuildError> {
        self.few_bytes(&[byte])
    }

    /// Appends a value, least significant byte first.
    #[inline]
    pub fn le<T: Scalar>(&mut self, value: T) -> Result<(), BuildError> {
        self.few_bytes(
            value
                .to_bits()
                .to_le_bytes()
                .get(..T::SIZE)
                .unwrap_or_default(),
        )
    }

    /// Appends a value, most significant byte first.
    #[inline]
    pub fn be<T: Scalar>(&mut self, value: T) -> Result<(), BuildError> {
        let unused = size_of::<u64>().saturating_sub(T::SIZE);
        self.few_bytes(
            value
                .to_bits()
                .to_be_bytes()
                .get(unused..)
                .unwrap_or_default(),
        )
    }

    /// Appends a length byte, and then what `write` appends.
    pub fn prefixed(
        &mut self,
        field: &'static str,
        write: impl FnOnce(&mut Self) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        let at = self.len;
        self.u8(0)?;
        write(self)?;
        let len = self.len.saturating_sub(at + 1);
        BuildError::check_range(field, len, 0, u8::MAX.into())?;
        self.patch(at, &[len as u8]);
        Ok(())
    }

    /// Keeps all that `write` appends, or none of it if `write` fails.
    #[inline]
    pub fn atomic<T, E>(&mut self, write: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let len = self.len;
        write(self).inspect_err(|_| self.len = len)
    }

    /// Overwrites bytes that have been written, from offset `at`.
    #[inline]
    pub fn patch(&mut self, at: usize, bytes: &[u8]) {
        let target = self.buffer.get_mut(at..self.len).unwrap_or_default();
        target
            .iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = *from);
    }

    /// What has been written so far.
    #[inline]
    pub fn written(&self) -> &[u8] {
        self.buffer.get(..self.len).unwrap_or_default()
    }

    /// Ends writing, and returns the whole buffer, whatever the limit.
    #[inline]
    pub fn into_buffer(self) -> &'a mut [u8] {
        self.buffer
    }

    /// Ends writing, and returns what was written.
    #[inline]
    pub fn finish(self) -> &'a mut [u8] {
        self.buffer.get_mut(..self.len).unwrap_or_default()
    }
}

/// Shows positions only: the bytes may hold a password.
impl core::fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "Writer({} of {})", self.len, self.limit)
    }
}
