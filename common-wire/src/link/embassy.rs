//! The clock and timer of Embassy.

use super::{Clock, Instant, Link, Timer};

/// The time of `embassy-time`, for either driver. The firmware's HAL supplies the time driver.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct EmbassyClock;

impl Clock for EmbassyClock {
    // Inline, so that a program that has the feature and never uses it needs no time driver.
    #[inline]
    fn now(&mut self) -> Instant {
        Instant::from_millis(embassy_time::Instant::now().as_millis() as u32)
    }
}

impl Timer for EmbassyClock {
    #[inline]
    async fn sleep(&mut self, millis: u32) {
        embassy_time::Timer::after_millis(millis.into()).await;
    }
}

impl<P> Link<P, EmbassyClock> {
    /// A link over a buffered UART or an [`Rs485`](super::Rs485), with the timing of 9600 baud.
    /// For another, add [`with_config`](Self::with_config).
    pub const fn from_embassy(port: P) -> Self {
        Self::new(port, EmbassyClock)
    }
}
