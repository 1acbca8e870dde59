//! What the link needs to know of a protocol, for a device.

use super::{Extent, Instant};
use crate::ParseError;

/// The answering side of a protocol.
pub trait Device {
    /// An array that holds the longest frame.
    type Buffer: AsRef<[u8]> + AsMut<[u8]>;
    /// A fresh buffer.
    const BUFFER: Self::Buffer;

    /// The extent of a request to this device that `bytes` begin. `is_quiet` says that the line
    /// has fallen silent after them, which ends a request whose length has no other clue.
    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent;

    /// Carries out `request`, and returns the reply, built at the start of `buffer`. It is empty
    /// if none is due. A damaged request is an error, and has no effect.
    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError>;

    /// How many byte times must pass between a request and its reply, beyond the line's pause.
    fn turnaround_bytes(&self) -> u16 {
        0
    }
}
