//! Finding frames in bytes as they come, without a link.

use core::fmt;

use crate::link::Extent;

/// Collects bytes into checked frames of up to `N` bytes, for firmware with its own transport.
///
/// It passes over noise and damaged frames, and gives the first wanted frame to end, even one that
/// lies inside a longer one. Timeouts and echo are the caller's, or a [`link`](crate::link)'s.
#[derive(Clone)]
pub struct Collector<const N: usize> {
    bytes: [u8; N],
    len: usize,
}

impl<const N: usize> Collector<N> {
    /// An empty collector. Give it the protocol's `MAX_FRAME_LEN` as `N`.
    pub const fn new() -> Self {
        const { assert!(N > 0, "a collector needs room for a frame") };
        Self {
            bytes: [0; N],
            len: 0,
        }
    }

    /// Forgets what has come. Call it before each request.
    pub const fn clear(&mut self) {
        self.len = 0;
    }

    /// Takes a byte, and gives the frame that it completes.
    ///
    /// `extent` tells how long the frame is that some bytes begin, and is asked once for each byte
    /// that is held. `parse` gives a frame of that length, if it is sound and wanted. Check the
    /// address and any id there: about once in 65,536 bytes, noise or data has a right CRC by chance.
    pub fn push<'a, F>(
        &'a mut self,
        byte: u8,
        extent: impl Fn(&[u8]) -> Extent,
        parse: impl Fn(&'a [u8]) -> Option<F>,
    ) -> Option<F> {
        if self.len >= N {
            self.bytes.copy_within(1.., 0);
            self.len = N - 1;
        }
        *self.bytes.get_mut(self.len)? = byte;
        self.len += 1;

        // Every start is tried, so that noise which looks like a long frame hides no real one.
        let held = self.bytes.get(..self.len)?;
        let frame = (0..held.len())
            .filter_map(|start| held.get(start..))
            .filter(|bytes| extent(bytes) == Extent::Len(bytes.len()))
            .find_map(parse)?;
        self.len = 0;
        Some(frame)
    }
}

impl<const N: usize> Default for Collector<N> {
    fn default() -> Self {
        Self::new()
    }
}

/// Shows no bytes, since they may hold a password.
impl<const N: usize> fmt::Debug for Collector<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collector")
            .field("len", &self.len)
            .finish_non_exhaustive()
    }
}
