//! Which failed reads end a call, and which are only a fault of the line.

use embedded_io::ErrorKind;

use super::blocking::moved;
use super::{Error, Fault, PortKind};

/// How many failed reads in a row are repeated at once. A port that fails every time has no bytes.
const MAX_REPEATS: u8 = 8;

/// The failed reads of one call.
pub(super) struct ReadErrors<E> {
    is_uart: bool,
    in_a_row: u8,
    /// The last framing, parity or overrun error.
    noise: Option<E>,
}

impl<E: embedded_io::Error> ReadErrors<E> {
    #[inline]
    pub fn new(port_kind: PortKind) -> Self {
        Self {
            is_uart: port_kind == PortKind::Uart,
            in_a_row: 0,
            noise: None,
        }
    }

    /// How many bytes a read got, or `None` to read again at once. A failed read says nothing of
    /// what waits in the port, and taking it for silence would leave an old reply there.
    #[inline]
    pub fn judge<R>(&mut self, result: Result<usize, E>) -> Result<Option<usize>, Error<E, R>> {
        let repeats = core::mem::take(&mut self.in_a_row);
        match result {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if self.is_uart && is_line_fault(error.kind()) => {
                self.noise = Some(error);
            }
            result => return moved(result).map(Some),
        }
        if repeats >= MAX_REPEATS {
            return Ok(Some(0));
        }
        self.in_a_row = repeats + 1;
        Ok(None)
    }

    /// The call's error. Where no reply came, the port's complaint says more than the timeout.
    #[inline]
    pub fn explain<R>(&mut self, fault: Fault<R>) -> Error<E, R> {
        match (fault, self.noise.take()) {
            (Error::Timeout { .. }, Some(error)) => Error::Port(error),
            (fault, _) => fault.widen(),
        }
    }
}

/// Whether HALs give this kind to a framing, parity or overrun error.
#[inline]
fn is_line_fault(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::Other | ErrorKind::InvalidData | ErrorKind::OutOfMemory
    )
}
