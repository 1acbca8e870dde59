//! A UART that plays a device from literal bytes, and a list of the values expected from it.

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};
use tmk_n100::link::{Clock, Instant};

/// A request, and the reply to it.
pub type Exchange = (&'static [u8], &'static [u8]);

/// Flipped in the last byte of each frame sent, to show that a wrong byte is noticed.
pub const FAULT: u8 = cfg!(feature = "faulty") as u8;

/// Refuses any byte but the next of its requests, and answers each whole request.
pub struct Script {
    rest: &'static [Exchange],
    matched: usize,
    reply: &'static [u8],
}

impl Script {
    pub fn new(rest: &'static [Exchange]) -> Self {
        Self {
            rest,
            matched: 0,
            reply: &[],
        }
    }

    pub fn is_finished(&self) -> bool {
        self.rest.is_empty() && self.reply.is_empty()
    }
}

impl ErrorType for Script {
    type Error = ErrorKind;
}

impl ReadReady for Script {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(!self.reply.is_empty())
    }
}

impl Read for Script {
    /// One byte at a time, like a UART without a FIFO.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let Some(slot) = buffer.first_mut() else {
            return Ok(0);
        };
        *slot = *self.reply.split_off_first().ok_or(ErrorKind::TimedOut)?;
        Ok(1)
    }
}

impl Write for Script {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let Some(&byte) = bytes.first() else {
            return Ok(0);
        };
        let (&(request, reply), rest) = self.rest.split_first().ok_or(ErrorKind::InvalidData)?;
        let is_last = self.matched + 1 == request.len();
        let byte = if is_last { byte ^ FAULT } else { byte };
        if request.get(self.matched) != Some(&byte) {
            return Err(ErrorKind::InvalidData);
        }
        self.matched += 1;
        if is_last {
            *self = Self {
                rest,
                matched: 0,
                reply,
            };
        }
        Ok(1)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

/// A clock that moves a millisecond whenever the link waits.
pub struct Ticks(pub u32);

impl Clock for Ticks {
    fn now(&mut self) -> Instant {
        Instant::from_millis(self.0)
    }

    fn idle(&mut self) {
        self.0 += 1;
    }
}

/// The words that a job has yet to report.
pub struct Expected {
    rest: &'static [u32],
    is_wrong: bool,
}

impl Expected {
    pub fn new(rest: &'static [u32]) -> Self {
        Self {
            rest,
            is_wrong: false,
        }
    }

    pub fn report(&mut self, word: u32) {
        self.is_wrong |= self.rest.split_off_first() != Some(&word);
    }

    pub fn is_met(&self) -> bool {
        self.rest.is_empty() && !self.is_wrong
    }
}
