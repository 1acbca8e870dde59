//! What a line's order proves about the replies that may still be on their way.
//!
//! A line may lose a reply, double it and delay it without limit, but it keeps the order. So once
//! a reply is known to be that of the newest request, only copies of it can follow.

use super::Fence;
use super::inbox::{agree, copy};

/// What may still come from one device.
pub(super) enum Knowledge<'a> {
    /// Anything, as from a program that has just ended.
    Nothing,
    /// Anything, but the first opening fence has been answered.
    HalfOpen,
    /// Copies of the reply that begins so, and then the replies to requests that went unanswered.
    Doubt(&'a [u8]),
    /// Only copies of the reply that begins so; nothing, if another device has answered since.
    InStep(Option<&'a [u8]>),
}

/// A device is known by the first byte of its frames.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(C)]
pub(super) struct Order {
    /// Whether a fence has come back as an echo.
    pub has_echo: bool,
    /// Whether two masters have had replies to one request.
    pub is_shared: bool,
    /// For how many more reads another master is suspected, since a reply that nobody asked for.
    pub wary_reads: u8,
    /// Whether the last reply's fence was sent more than once. Its other replies may be exceptions,
    /// and a slow device may give them even after another device has answered.
    pub has_spares: bool,
    last: Last,
    /// It changes when a fence is answered, and only then: a fence that is sent again must be the
    /// same, or its older replies would be a kind that nobody expects.
    nonce: u16,
    /// A bit for each device whose every request is accounted for. A slow device answers in its
    /// own time, so another's reply proves nothing about it.
    in_step: [u8; 32],
    /// The start of the last reply that was taken. It may hold part of a password.
    last_reply: Head,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Last {
    None,
    FirstFence,
    Reply,
}

#[derive(Clone)]
struct Head([u8; Fence::HEAD_LEN]);

impl core::fmt::Debug for Head {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("..")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Head {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "..");
    }
}

impl Order {
    pub const UNKNOWN: Self = Self {
        has_echo: false,
        is_shared: false,
        wary_reads: 0,
        has_spares: false,
        last: Last::None,
        nonce: 0,
        in_step: [0; 32],
        last_reply: Head([0; Fence::HEAD_LEN]),
    };

    /// Makes the fences differ from those of a link with another `seed`.
    pub fn seed(&mut self, seed: u16) {
        self.nonce = seed;
    }

    /// Eight bits that vary from fence to fence.
    pub fn nonce(&self) -> u8 {
        // Mixed, so that seeds which agree in one fence rarely agree in the next.
        let mixed = u32::from(self.nonce).wrapping_mul(0x9E37_79B1);
        ((mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) >> 24) as u8
    }

    /// What may still come from the device that `request` goes to.
    pub fn knowledge(&self, request: &[u8]) -> Knowledge<'_> {
        let (index, bit) = place(request);
        let is_in_step = self.in_step.get(index).is_some_and(|bits| bits & bit != 0);
        let reply = &self.last_reply.0;
        let last = if request.first() == reply.first() {
            self.last
        } else {
            Last::None
        };
        match (is_in_step, last) {
            (true, Last::None) => Knowledge::InStep(None),
            (true, _) => Knowledge::InStep(Some(reply)),
            (false, Last::None) => Knowledge::Nothing,
            (false, Last::FirstFence) => Knowledge::HalfOpen,
            (false, Last::Reply) => Knowledge::Doubt(reply),
        }
    }

    /// The start of the last reply that was taken.
    pub fn last_reply(&self) -> &[u8] {
        &self.last_reply.0
    }

    /// Whether `frame` begins as the last reply did.
    pub fn is_like_last(&self, frame: &[u8]) -> bool {
        agree(frame, &self.last_reply.0)
    }

    /// Notes that `request` is about to be sent.
    pub fn asked(&mut self, request: &[u8]) {
        self.mark(request, false);
    }

    /// Notes the reply to a request, and whether only copies of it can follow.
    pub fn answered(&mut self, reply: &[u8], is_in_step: bool) {
        if core::mem::take(&mut self.has_spares) {
            let previous = self.last_reply.0;
            self.mark(&previous, false);
        }
        self.last = Last::Reply;
        copy(reply, &mut self.last_reply.0);
        self.mark(reply, is_in_step);
    }

    /// Notes the reply to a fence that all older replies have come before.
    pub fn fenced(&mut self, reply: &[u8]) {
        self.answered(reply, true);
        self.nonce = self.nonce.wrapping_add(0x6D2B);
    }

    /// Notes the reply to the first opening fence, which an earlier program may have sent as well.
    pub fn half_opened(&mut self, reply: &[u8]) {
        self.fenced(reply);
        self.last = Last::FirstFence;
        self.mark(reply, false);
    }

    /// Notes that nothing has ever been asked on this line.
    #[cfg(feature = "sim")]
    pub fn assume_unused(&mut self) {
        self.in_step = [u8::MAX; 32];
    }

    /// Forgets all that a new connection puts in doubt.
    pub fn forget(&mut self) {
        self.last = Last::None;
        self.doubt_all();
    }

    /// Like [`forget`](Self::forget), but fences that are under way keep their progress.
    pub fn doubt_all(&mut self) {
        self.in_step = [0; 32];
    }

    fn mark(&mut self, frame: &[u8], is_in_step: bool) {
        let (index, bit) = place(frame);
        if let Some(bits) = self.in_step.get_mut(index) {
            *bits = if is_in_step {
                *bits | bit
            } else {
                *bits & !bit
            };
        }
    }
}

/// The byte and the bit of the device that `frame` is to or from.
fn place(frame: &[u8]) -> (usize, u8) {
    let address = frame.first().copied().unwrap_or(0);
    (usize::from(address >> 3), 1 << (address & 7))
}
