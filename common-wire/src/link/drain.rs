//! Waiting for the last stop bit, on a UART whose `flush` returns before it.

use super::{Clock, Instant};

/// Tells an [`Rs485`](super::Rs485) when a frame has really left the port `P`. `()` trusts `flush`.
pub trait Drain<P> {
    /// Called before each `write`.
    fn writing(&mut self) {}

    /// Called after each `write`, with how many bytes the port took.
    fn wrote(&mut self, _count: usize) {}

    /// Whether bytes are still leaving. It is asked after `flush`, until it says no.
    fn is_busy(&mut self, port: &mut P) -> bool;
}

impl<P> Drain<P> for () {
    #[inline]
    fn is_busy(&mut self, _: &mut P) -> bool {
        false
    }
}

/// Asks the UART itself, as in `WhileBusy(|uart: &mut BufferedUart| uart.busy())`.
#[derive(Clone, Copy, Debug)]
pub struct WhileBusy<F>(pub F);

impl<P, F: FnMut(&mut P) -> bool> Drain<P> for WhileBusy<F> {
    fn is_busy(&mut self, port: &mut P) -> bool {
        self.0(port)
    }
}

/// Waits for the time that the bytes take, for a UART that cannot say.
///
/// It holds the pin up to 2 ms too long, since the clock counts milliseconds. Above 19,200 baud a
/// quick device may have begun its reply by then: prefer [`WhileBusy`] there.
#[derive(Clone, Copy, Debug)]
pub struct ByteTime<C> {
    clock: C,
    baud: u32,
    bits_a_byte: u8,
    /// When the bytes began to leave, and how many there are.
    since: Instant,
    count: u32,
}

impl<C: Clock> ByteTime<C> {
    /// For bytes of ten bits at `baud`: no parity, and one stop bit.
    pub const fn new(clock: C, baud: u32) -> Self {
        Self {
            clock,
            baud,
            bits_a_byte: 10,
            since: Instant::from_millis(0),
            count: 0,
        }
    }

    /// For bytes of so many bits, with the start bit, the parity and the stop bits.
    #[must_use]
    pub const fn bits_a_byte(mut self, bits: u8) -> Self {
        self.bits_a_byte = bits;
        self
    }

    fn has_left(&mut self) -> bool {
        let bits = self.count.saturating_mul(self.bits_a_byte.into());
        let millis = bits.saturating_mul(1000).div_ceil(self.baud.max(1));
        // One tick more, since the clock may have ticked just after it was read.
        self.count == 0 || self.clock.now().since(self.since) > millis
    }
}

impl<P, C: Clock> Drain<P> for ByteTime<C> {
    fn writing(&mut self) {
        if self.has_left() {
            self.since = self.clock.now();
            self.count = 0;
        }
    }

    fn wrote(&mut self, count: usize) {
        self.count = self.count.saturating_add(count as u32);
    }

    fn is_busy(&mut self, _: &mut P) -> bool {
        if self.has_left() {
            self.count = 0;
            return false;
        }
        self.clock.idle();
        true
    }
}
