//! A port whose far end is a logger.

use core::fmt;

use common_wire::link::embedded_io::ErrorKind;
use common_wire::link::sim::VirtualClock;

use crate::device::{Logger, Step, Storage};
use crate::{Decoder, MAX_FRAME_LEN};

/// A server's connection to a logger, as a blocking and async port on a virtual clock.
///
/// Once the logger disconnects, reads report the end of the file and writes are lost.
pub struct Uplink<'c, S> {
    clock: &'c VirtualClock,
    logger: Logger<S>,
    decoder: Decoder,
    /// What is still unread of the logger's last frame.
    unread: heapless::Deque<u8, MAX_FRAME_LEN>,
    /// Where frames are built.
    buffer: [u8; MAX_FRAME_LEN],
    has_failed: bool,
}

impl<'c, S: Storage> Uplink<'c, S> {
    /// Connects `logger` over the network.
    pub fn new(clock: &'c VirtualClock, mut logger: Logger<S>) -> Self {
        logger.connect(clock.get());
        Self {
            clock,
            logger,
            decoder: Decoder::new(),
            unread: heapless::Deque::new(),
            buffer: [0; MAX_FRAME_LEN],
            has_failed: false,
        }
    }

    /// The logger.
    pub fn logger(&mut self) -> &mut Logger<S> {
        &mut self.logger
    }

    /// Cuts the connection and gives the logger back.
    pub fn into_logger(self) -> Logger<S> {
        self.logger
    }

    fn run(&mut self) -> bool {
        if self.unread.is_empty() {
            match self.logger.poll(self.clock.get(), &mut self.buffer) {
                Ok(Step::Send(frame)) => self.unread.extend(frame),
                Ok(Step::Wait(_)) => return false,
                Ok(Step::Disconnect(_)) => {}
                Err(_) => self.has_failed = true,
            }
        }
        true
    }

    fn deliver(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if core::mem::take(&mut self.has_failed) {
            return Err(ErrorKind::InvalidData);
        }
        Ok(buffer
            .iter_mut()
            .map_while(|slot| self.unread.pop_front().map(|byte| *slot = byte))
            .count())
    }

    fn accept(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let mut input = bytes;
        while let Some(frame) = self.decoder.feed(&mut input) {
            // A logger ignores what it cannot read.
            _ = frame.map(|frame| self.logger.receive(frame, self.clock.get()));
        }
        Ok(bytes.len())
    }
}

impl<S: fmt::Debug> fmt::Debug for Uplink<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Uplink")
            .field("logger", &self.logger)
            .finish_non_exhaustive()
    }
}

common_wire::virtual_port!([S: Storage] Uplink<'_, S>, ErrorKind);
