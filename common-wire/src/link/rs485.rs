//! A port that drives an RS-485 transceiver's direction pin.

use core::fmt;

use embedded_hal::digital::OutputPin;
use embedded_io::{ErrorKind, ErrorType};

use super::Drain;
use super::error::is_transient;

/// A port whose transceiver has a driver-enable pin. The pin is high from the first byte of a
/// frame until the port's `flush` returns. If that is before the last stop bit, use
/// [`with_drain`](Self::with_drain).
///
/// The pin also falls when a send fails or its future is dropped, and before any read. It stays
/// high through `TimedOut` and `Interrupted`, which an async send waits out by itself.
#[derive(Debug)]
pub struct Rs485<P, D, W = ()> {
    port: P,
    driver_enable: D,
    drain: W,
    /// What the pin was last set to; unknown at first.
    is_sending: Option<bool>,
}

impl<P: ErrorType, D: OutputPin> Rs485<P, D> {
    /// Joins a UART to its transceiver's driver-enable pin.
    pub const fn new(port: P, driver_enable: D) -> Self {
        Self {
            port,
            driver_enable,
            drain: (),
            is_sending: None,
        }
    }

    /// The same port, which keeps the pin high after `flush` until `drain` lets it go: a
    /// [`WhileBusy`](super::WhileBusy) or a [`ByteTime`](super::ByteTime).
    pub fn with_drain<W: Drain<P>>(self, drain: W) -> Rs485<P, D, W> {
        Rs485 {
            port: self.port,
            driver_enable: self.driver_enable,
            drain,
            is_sending: self.is_sending,
        }
    }
}

impl<P: ErrorType, D: OutputPin, W> Rs485<P, D, W> {
    /// Gives back the UART and the pin.
    pub fn release(self) -> (P, D) {
        (self.port, self.driver_enable)
    }

    fn turn(&mut self, is_sending: bool) -> Result<(), Rs485Error<P::Error, D::Error>> {
        if self.is_sending != Some(is_sending) {
            self.driver_enable
                .set_state(is_sending.into())
                .map_err(Rs485Error::Pin)?;
            self.is_sending = Some(is_sending);
        }
        Ok(())
    }

    fn wrote(
        &mut self,
        result: Result<usize, P::Error>,
    ) -> Result<usize, Rs485Error<P::Error, D::Error>>
    where
        W: Drain<P>,
    {
        let count = self.sent(result, |&count| count == 0)?;
        self.drain.wrote(count);
        Ok(count)
    }

    /// Frees the bus once a frame has left, or has failed to.
    fn sent<T>(
        &mut self,
        result: Result<T, P::Error>,
        is_over: impl FnOnce(&T) -> bool,
    ) -> Result<T, Rs485Error<P::Error, D::Error>> {
        // After a transient error the frame goes on, and its first bytes may still be leaving.
        let turned = if result
            .as_ref()
            .map_or_else(|error| !is_transient(error), is_over)
        {
            self.turn(false)
        } else {
            Ok(())
        };
        let value = result.map_err(Rs485Error::Port)?;
        turned.map(|()| value)
    }
}

/// The UART or the direction pin failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Rs485Error<P, D> {
    /// The UART's error.
    Port(P),
    /// The pin's error.
    Pin(D),
}

impl<P: fmt::Display, D: fmt::Debug> fmt::Display for Rs485Error<P, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Port(error) => error.fmt(f),
            Self::Pin(error) => write!(f, "direction pin: {error:?}"),
        }
    }
}

impl<P: core::error::Error, D: fmt::Debug> core::error::Error for Rs485Error<P, D> {}

impl<P: embedded_io::Error, D: fmt::Debug> embedded_io::Error for Rs485Error<P, D> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Port(error) => error.kind(),
            Self::Pin(_) => ErrorKind::Other,
        }
    }
}

impl<P: ErrorType, D: OutputPin, W> ErrorType for Rs485<P, D, W> {
    type Error = Rs485Error<P::Error, D::Error>;
}

impl<P: embedded_io::ReadReady, D: OutputPin, W> embedded_io::ReadReady for Rs485<P, D, W> {
    fn read_ready(&mut self) -> Result<bool, Self::Error> {
        self.turn(false)?;
        self.port.read_ready().map_err(Rs485Error::Port)
    }
}

impl<P: embedded_io::Read, D: OutputPin, W> embedded_io::Read for Rs485<P, D, W> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        self.turn(false)?;
        self.port.read(buffer).map_err(Rs485Error::Port)
    }
}

impl<P: embedded_io::Write, D: OutputPin, W: Drain<P>> embedded_io::Write for Rs485<P, D, W> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        if bytes.is_empty() {
            return Ok(0);
        }
        self.turn(true)?;
        self.drain.writing();
        let result = self.port.write(bytes);
        self.wrote(result)
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        let result = self.port.flush();
        while result.is_ok() && self.drain.is_busy(&mut self.port) {}
        self.sent(result, |()| true)
    }
}

#[cfg(feature = "async")]
mod asynch {
    use embassy_futures::yield_now;
    use embedded_io_async::{ErrorType, Read, Write};

    use super::{Drain, OutputPin, Rs485, Rs485Error, is_transient};

    /// Frees the bus if a future is dropped while it waits for the UART.
    struct Waiting<'a, P: ErrorType, D: OutputPin, W>(&'a mut Rs485<P, D, W>);

    impl<P: ErrorType, D: OutputPin, W> Drop for Waiting<'_, P, D, W> {
        fn drop(&mut self) {
            // If the pin fails, the next read tries it again and reports it.
            let _ = self.0.turn(false);
        }
    }

    /// Transient errors are waited out here, since a caller could be dropped between its tries.
    macro_rules! guarded {
        ($rs485:ident.$($call:tt)*) => {{
            let waiting = Waiting(&mut *$rs485);
            let result = loop {
                match waiting.0.port.$($call)*.await {
                    Err(error) if is_transient(&error) => yield_now().await,
                    result => break result,
                }
            };
            core::mem::forget(waiting);
            result
        }};
    }

    impl<P: Read, D: OutputPin, W> Read for Rs485<P, D, W> {
        async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
            self.turn(false)?;
            self.port.read(buffer).await.map_err(Rs485Error::Port)
        }
    }

    impl<P: Write, D: OutputPin, W: Drain<P>> Write for Rs485<P, D, W> {
        async fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
            if bytes.is_empty() {
                return Ok(0);
            }
            self.turn(true)?;
            self.drain.writing();
            let result = guarded!(self.write(bytes));
            self.wrote(result)
        }

        async fn flush(&mut self) -> Result<(), Self::Error> {
            let result = guarded!(self.flush());
            let waiting = Waiting(&mut *self);
            while result.is_ok() && waiting.0.drain.is_busy(&mut waiting.0.port) {
                yield_now().await;
            }
            core::mem::forget(waiting);
            self.sent(result, |()| true)
        }
    }
}
