//! Ports for tests, on a virtual clock: a [`Wire`] to a simulated device, and a [`Script`] of
//! literal bytes. Both serve blocking and async clients.

mod script;
mod several;
mod wire;

pub use script::{Script, Step};
pub use several::{Both, Several};
pub use wire::{Faults, Wire};

use core::cell::Cell;

use super::{Clock, Instant};

/// A clock that moves only while a driver waits on it, so that timeouts take no real time.
#[derive(Debug, Default)]
pub struct VirtualClock(Cell<Instant>);

impl VirtualClock {
    /// A clock that shows zero.
    pub const fn new() -> Self {
        Self(Cell::new(Instant::from_millis(0)))
    }

    /// The time.
    pub fn get(&self) -> Instant {
        self.0.get()
    }

    /// Lets `millis` pass.
    pub fn advance(&self, millis: u32) {
        self.0.set(self.get().after(millis));
    }
}

impl Clock for &VirtualClock {
    fn now(&mut self) -> Instant {
        self.get()
    }

    fn idle(&mut self) {
        self.advance(1);
    }
}

#[cfg(feature = "async")]
impl super::Timer for &VirtualClock {
    async fn sleep(&mut self, millis: u32) {
        for _ in 0..millis {
            self.advance(1);
            embassy_futures::yield_now().await;
        }
    }
}

/// Makes a port of a type with a `clock`, and with `run` (is a read due?), `deliver` and `accept`.
#[doc(hidden)]
#[macro_export]
macro_rules! virtual_port {
    ([$($generics:tt)*] $type:ty, $error:ty) => {
        impl<$($generics)*> $crate::link::embedded_io::ErrorType for $type {
            type Error = $error;
        }

        impl<$($generics)*> $crate::link::embedded_io::ReadReady for $type {
            fn read_ready(&mut self) -> Result<bool, $error> {
                Ok(self.run())
            }
        }

        impl<$($generics)*> $crate::link::embedded_io::Read for $type {
            /// Blocks until a byte comes, which may be never: ask `read_ready` first.
            fn read(&mut self, buffer: &mut [u8]) -> Result<usize, $error> {
                while !self.run() {
                    self.clock.advance(1);
                }
                self.deliver(buffer)
            }
        }

        impl<$($generics)*> $crate::link::embedded_io::Write for $type {
            fn write(&mut self, bytes: &[u8]) -> Result<usize, $error> {
                self.accept(bytes)
            }

            fn flush(&mut self) -> Result<(), $error> {
                Ok(())
            }
        }

        #[cfg(feature = "async")]
        impl<$($generics)*> $crate::link::embedded_io_async::Read for $type {
            async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, $error> {
                while !self.run() {
                    $crate::__private::yield_now().await;
                }
                self.deliver(buffer)
            }
        }

        #[cfg(feature = "async")]
        impl<$($generics)*> $crate::link::embedded_io_async::Write for $type {
            async fn write(&mut self, bytes: &[u8]) -> Result<usize, $error> {
                self.accept(bytes)
            }

            async fn flush(&mut self) -> Result<(), $error> {
                Ok(())
            }
        }
    };
}
