//! One device for many connections.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use common_wire::ParseError;
use common_wire::link::{Bus, Device, Extent, Instant};

/// One connection's way to the device. It holds the lock for one request at a time.
pub struct Shared<D> {
    device: Arc<Mutex<D>>,
    /// Longer requests and replies are dropped.
    max_frame_len: usize,
}

impl<D> Shared<D> {
    pub fn new(device: D, max_frame_len: usize) -> Self {
        Self {
            device: Arc::new(Mutex::new(device)),
            max_frame_len,
        }
    }

    fn lock(&self) -> MutexGuard<'_, D> {
        self.device.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<D> Clone for Shared<D> {
    fn clone(&self) -> Self {
        Self {
            device: Arc::clone(&self.device),
            max_frame_len: self.max_frame_len,
        }
    }
}

impl<D: Device> Device for Shared<D> {
    type Buffer = D::Buffer;
    const BUFFER: D::Buffer = D::BUFFER;

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        self.lock().request_len(bytes, is_quiet)
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        if request.len() > self.max_frame_len {
            return Ok(&[]);
        }
        let reply = self.lock().answer(request, buffer, now)?;
        if reply.len() > self.max_frame_len {
            return Ok(&[]);
        }
        Ok(reply)
    }

    fn turnaround_bytes(&self) -> u16 {
        self.lock().turnaround_bytes()
    }

    fn bus(&self) -> Bus {
        self.lock().bus()
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        self.lock().frame_lens(bytes, each);
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        self.lock().secret_from(frame)
    }
}
