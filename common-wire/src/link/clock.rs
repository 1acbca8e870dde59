//! Time, as the application passes it in.

/// A reading of a millisecond counter that never goes back. It may start anywhere, and wrap.
///
/// Two instants compare rightly while they are less than 24 days apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Instant(u32);

impl Instant {
    /// The longest span that can be added, about 12 days. Longer ones are cut to it.
    pub const MAX_SPAN_MS: u32 = 1 << 30;

    /// The counter's reading. Cast a wider counter with `as u32`.
    #[inline]
    pub const fn from_millis(millis: u32) -> Self {
        Self(millis)
    }

    /// The counter's reading.
    #[inline]
    pub const fn millis(self) -> u32 {
        self.0
    }

    /// The instant `millis` later.
    #[inline]
    pub const fn after(self, millis: u32) -> Self {
        let span = if millis < Self::MAX_SPAN_MS {
            millis
        } else {
            Self::MAX_SPAN_MS
        };
        Self(self.0.wrapping_add(span))
    }

    /// Milliseconds since `earlier`.
    #[inline]
    pub const fn since(self, earlier: Self) -> u32 {
        self.0.wrapping_sub(earlier.0)
    }

    /// Milliseconds until `deadline`; zero once it has been reached.
    #[inline]
    pub const fn until(self, deadline: Self) -> u32 {
        let left = deadline.since(self);
        if left > i32::MAX as u32 { 0 } else { left }
    }

    /// Whether `deadline` is now or has passed.
    #[inline]
    pub const fn has_reached(self, deadline: Self) -> bool {
        self.until(deadline) == 0
    }
}

/// A source of time. Any closure that returns an [`Instant`] is one.
pub trait Clock {
    /// The time.
    fn now(&mut self) -> Instant;

    /// Called by the blocking driver while no byte is ready. It may sleep for up to a millisecond,
    /// or until an interrupt.
    fn idle(&mut self) {}
}

impl<F: FnMut() -> Instant> Clock for F {
    #[inline]
    fn now(&mut self) -> Instant {
        self()
    }
}
