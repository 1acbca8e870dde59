//! Several devices on one line.

use crate::ParseError;
use crate::link::{Bus, Device, Extent, Instant};

/// Devices of one type on one line: an array, a slice or a `Vec` of them.
///
/// Each hears every request, and the first that answers is heard. For devices of two types, use
/// [`Both`].
#[derive(Clone, Debug)]
pub struct Several<D, S> {
    devices: S,
    device: core::marker::PhantomData<D>,
}

impl<D: Device, S: AsRef<[D]> + AsMut<[D]>> Several<D, S> {
    /// Puts `devices` on one line.
    pub const fn new(devices: S) -> Self {
        Self {
            devices,
            device: core::marker::PhantomData,
        }
    }

    /// The devices.
    pub fn devices(&mut self) -> &mut [D] {
        self.devices.as_mut()
    }

    fn iter(&self) -> impl Iterator<Item = &D> {
        self.devices.as_ref().iter()
    }
}

impl<D: Device, S: AsRef<[D]> + AsMut<[D]>> Device for Several<D, S> {
    type Buffer = D::Buffer;
    const BUFFER: D::Buffer = D::BUFFER;

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        self.iter()
            .map(|device| device.request_len(bytes, is_quiet))
            .fold(Extent::NotAFrame, either)
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        let mut answer = Answer::default();
        for device in self.devices.as_mut() {
            answer.ask(device, request, buffer, now);
        }
        answer.finish(buffer)
    }

    fn turnaround_bytes(&self) -> u16 {
        self.iter().map(D::turnaround_bytes).max().unwrap_or(0)
    }

    fn bus(&self) -> Bus {
        self.iter().next().map_or(Bus::Private, D::bus)
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        if let Some(device) = self.iter().next() {
            device.frame_lens(bytes, each);
        }
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        self.iter().next()?.secret_from(frame)
    }
}

/// Two devices, of any protocols, on one line. Either may be [`Several`], or another `Both`.
#[derive(Clone, Debug)]
pub struct Both<A, B>(pub A, pub B);

impl<A: Device, B: Device> Device for Both<A, B> {
    /// Longer than a frame of any serial protocol.
    type Buffer = [u8; 288];
    const BUFFER: Self::Buffer = [0; 288];

    fn request_len(&self, bytes: &[u8], is_quiet: bool) -> Extent {
        either(
            self.0.request_len(bytes, is_quiet),
            self.1.request_len(bytes, is_quiet),
        )
    }

    fn answer<'a>(
        &mut self,
        request: &[u8],
        buffer: &'a mut [u8],
        now: Instant,
    ) -> Result<&'a [u8], ParseError> {
        let mut answer = Answer::default();
        answer.ask(&mut self.0, request, buffer, now);
        answer.ask(&mut self.1, request, buffer, now);
        answer.finish(buffer)
    }

    fn turnaround_bytes(&self) -> u16 {
        self.0.turnaround_bytes().max(self.1.turnaround_bytes())
    }

    fn bus(&self) -> Bus {
        self.0.bus()
    }

    fn frame_lens(&self, bytes: &[u8], each: &mut dyn FnMut(Extent)) {
        self.0.frame_lens(bytes, each);
        self.1.frame_lens(bytes, each);
    }

    fn secret_from(&self, frame: &[u8]) -> Option<usize> {
        let offsets = [self.0.secret_from(frame), self.1.secret_from(frame)];
        offsets.into_iter().flatten().min()
    }
}

/// The extent by whichever device the bytes are for. A DSBP address may begin as a Modbus
/// broadcast does, and the longer reading is the one whose address has matched in full.
fn either(one: Extent, other: Extent) -> Extent {
    match (one, other) {
        (Extent::NotAFrame, extent) | (extent, Extent::NotAFrame) => extent,
        (Extent::Len(one), Extent::Len(other)) => Extent::Len(one.max(other)),
        (Extent::Len(len), Extent::NeedMore) | (Extent::NeedMore, Extent::Len(len)) => {
            Extent::Len(len)
        }
        _ => Extent::NeedMore,
    }
}

/// What the devices have made of one request so far.
#[derive(Default)]
struct Answer {
    reply_len: Option<usize>,
    damage: Option<ParseError>,
}

impl Answer {
    fn ask<D: Device>(&mut self, device: &mut D, request: &[u8], buffer: &mut [u8], now: Instant) {
        if device.request_len(request, true) != Extent::Len(request.len()) {
            return;
        }
        // A broadcast reaches every device, and no later one may spoil the first reply.
        let mut spare = D::BUFFER;
        let has_reply = self.reply_len.is_some_and(|len| len > 0);
        let buffer = if has_reply { spare.as_mut() } else { buffer };
        match device.answer(request, buffer, now) {
            Ok(reply) if !has_reply => self.reply_len = Some(reply.len()),
            Ok(_) => {}
            Err(error) => self.damage = Some(error),
        }
    }

    fn finish(self, buffer: &[u8]) -> Result<&[u8], ParseError> {
        match (self.reply_len, self.damage) {
            (None, Some(error)) => Err(error),
            (len, _) => Ok(buffer.get(..len.unwrap_or(0)).unwrap_or(buffer)),
        }
    }
}
