//! The device's end: a gateway with one RTU device behind it.

use core::fmt;

use super::frame::PREFIX_LEN;
use super::{Frame, MAX_FRAME_LEN, MAX_RTU_FRAME_LEN, frame_len};
use crate::ParseError;
use crate::link::{Device, Extent, Instant};
use crate::modbus::function::EXCEPTION;
use crate::modbus::{self, Exception};

/// The unit id of a broadcast, to which no reply is due.
const BROADCAST: u8 = 0;

/// A Modbus RTU [`Device`] as it is seen through a Modbus TCP gateway:
/// `Responder::new(Gateway::new(device))`.
///
/// If the device does not answer a request, as when it is for another unit, or if its reply is
/// longer than [`MAX_RTU_FRAME_LEN`], the gateway answers [`Exception::GatewayNoResponse`]. An
/// unanswered request to unit 0 is a broadcast, and gets nothing.
pub struct Gateway<D: Device> {
    device: D,
    reply: D::Buffer,
}

impl<D: Device> Gateway<D> {
    /// Puts `device` behind a gateway.
    pub const fn new(device: D) -> Self {
        Self {
            device,
            reply: D::BUFFER,
        }
    }

    /// The device.
    pub fn device(&mut self) -> &mut D {
        &mut self.device
    }

    /// Gives back the device.
    pub fn release(self) -> D {
        self.device
    }

    /// The device's reply, if it gives one that can be passed on. `buffer` holds the RTU request.
    fn forward(
        &mut self,
        request: &Frame<'_>,
        buffer: &mut [u8],
        now: Instant,
    ) -> Option<modbus::Frame<'_>> {
        let request = request.rtu().emit(buffer).ok()?;
        if self.device.request_len(request, true) != Extent::Len(request.len()) {
            return None;
        }
        let reply = self.device.answer(request, self.reply.as_mut(), now).ok()?;
        if reply.len() > MAX_RTU_FRAME_LEN {
            return None;
        }
        modbus::Frame::parse(reply).ok()
    }
}

impl<D: Device> Device for Gateway<D> {
    type Buffer = [u8; MAX_FRAME_LEN];
    const BUFFER: Self::Buffer = [0; MAX_FRAME_LEN];

    fn request_len(&self, bytes: &[u8], _is_quiet: bool) -> Extent {
        frame_len(bytes)
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        let request = Frame::parse(request)?;
        let reply = match self.forward(&request, buffer, now) {
            Some(reply) => Frame::from_rtu(request.transaction, reply),
            None if request.unit == BROADCAST => return Ok(&[]),
            None => Frame {
                function: request.function | EXCEPTION,
                data: const { &[Exception::GatewayNoResponse.code()] },
                ..request
            },
        };
        Ok(reply.emit(buffer).unwrap_or_default())
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        let mut buffer = [0; MAX_RTU_FRAME_LEN];
        let Ok(Ok(request)) = Frame::parse(frame).map(|frame| frame.rtu().emit(&mut buffer)) else {
            return Some(0);
        };
        let shown_len = self.device.secret_from(request)?;
        Some(shown_len.saturating_add(PREFIX_LEN))
    }
}

/// Shows no frame, since one may hold a password.
impl<D: Device + fmt::Debug> fmt::Debug for Gateway<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gateway")
            .field("device", &self.device)
            .finish_non_exhaustive()
    }
}
