//! What the link needs to know of a protocol, for a device.

use super::{Extent, Instant};
use crate::ParseError;

/// What else is on a device's line. On a shared one, the bytes of a request may also occur inside
/// another unit's frame, where they must not be carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Bus {
    /// No other unit: a request counts wherever it is found.
    Private,
    /// Other units, and every frame ends with its CRC-16/MODBUS.
    Crc16,
    /// Other units, and frames have a length but no checksum.
    Unchecked,
}

/// The answering side of a protocol.
///
/// A wrapper around a device must forward the methods that have defaults too.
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

    /// Whether other units share the line, and how their frames are checked.
    fn bus(&self) -> Bus {
        Bus::Private
    }

    /// Tells `each` of every length that a frame which `bytes` begin may have, whichever unit it is
    /// to or from: as a request, as a reply, and by each vendor's use of its function.
    ///
    /// With [`Bus::Crc16`] it may tell none. A request that follows such a frame then waits for the
    /// line to fall silent.
    fn frame_lens(&self, _bytes: &[u8], _each: &mut dyn FnMut(Extent)) {}

    /// If a password or a key may be in the request `frame` or in the reply to it: how many bytes
    /// at the start of either a [`Tracer`](super::Tracer) may show. By default it may show none.
    fn secret_from(&self, _frame: &[u8]) -> Option<usize> {
        Some(0)
    }
}
