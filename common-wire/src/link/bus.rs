//! Telling a request from the same bytes inside another unit's frame.
//!
//! A *boundary* is where a frame may begin: after silence, a sound frame, or stray bytes. A
//! *reading* is one of the lengths that a frame's header allows. [`Position`] follows the frames
//! from boundary to boundary, and a request at one is carried out at once. It is held if an earlier
//! frame may still be open, and then dropped if the [`Trail`] shows a sound frame around it.

use common_crypto::Crc16Modbus;

use super::inbox::Verdict;
use super::{Bus, Device, Extent, Reason};

/// No frame of a known function is longer.
const TRAIL_LEN: usize = 272;

/// What is known of the place in the stream that the search has reached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Position {
    /// Bytes of no known frame have passed, so only silence makes the next boundary.
    is_lost: bool,
    /// How far ahead a longer reading of a sound frame reaches.
    doubt: usize,
    /// How far ahead a frame reaches that no checksum confirms.
    cover: usize,
}

/// What to do with a sound request.
pub(super) enum Decision {
    CarryOut,
    Hold,
    Drop,
}

/// The readings of one header.
#[derive(Default)]
struct Readings {
    shortest_sound: Option<usize>,
    longest: usize,
    needs_more: bool,
}

impl Readings {
    /// Takes a reading of the header that `bytes` begin, unless it is within the `request` there.
    // Firmware would otherwise have a copy for each reading that a device tells of.
    #[cfg_attr(target_os = "none", inline(never))]
    fn add(&mut self, extent: Extent, bus: Bus, bytes: &[u8], request: Option<usize>) {
        match extent {
            Extent::Len(len) if Some(len) > request => {
                self.longest = self.longest.max(len);
                let is_shorter = self.shortest_sound.is_none_or(|sound| len < sound);
                // The shortest, since a sound frame stays sound with a zero after it.
                if bus == Bus::Crc16 && is_shorter && is_sound(bytes, len) {
                    self.shortest_sound = Some(len);
                }
            }
            Extent::NeedMore => self.needs_more = true,
            _ => {}
        }
    }
}

impl Position {
    pub const BOUNDARY: Self = Self {
        is_lost: false,
        doubt: 0,
        cover: 0,
    };

    /// Whether no frame that began earlier can reach this far.
    pub fn is_certain(self) -> bool {
        !self.is_lost && self.doubt == 0
    }

    /// Judges the start of `bytes`, and moves past what it rules out. `request` is the length of a
    /// whole request there, not yet checked.
    pub fn judge(
        &mut self,
        device: &impl Device,
        bytes: &[u8],
        request: Option<usize>,
        can_wait: bool,
    ) -> Verdict {
        let bus = device.bus();
        let request = request.filter(|&len| bus != Bus::Crc16 || is_sound(bytes, len));
        // A Modbus broadcast begins as many a DSBP address does, so only it can be a frame's prefix.
        let is_rivalled = request.is_none() || bytes.first() == Some(&0);
        let mut readings = Readings::default();
        if bus != Bus::Private && !self.is_lost && is_rivalled {
            device.frame_lens(bytes, &mut |extent| {
                readings.add(extent, bus, bytes, request)
            });
        }

        let is_open = readings.longest > bytes.len();
        match (readings.shortest_sound, request) {
            _ if can_wait && readings.needs_more => Verdict::Wait,
            (Some(len), _) => {
                self.doubt = self.doubt.max(readings.longest);
                self.advance(len);
                Verdict::Skip(len, Reason::OtherDevice)
            }
            _ if can_wait && is_open => Verdict::Wait,
            (None, Some(len)) => Verdict::Take(len),
            (None, None) => {
                // Without checksums every byte may begin a frame, and only a whole one is believed.
                if bus == Bus::Crc16 || !is_open {
                    self.cover = self.cover.max(readings.longest);
                }
                self.pass_noise(bus, bytes);
                Verdict::Noise
            }
        }
    }

    /// Decides on the sound request of `len` bytes that `bytes` begin.
    pub fn decide(
        self,
        device: &impl Device,
        trail: &Trail,
        bytes: &[u8],
        len: usize,
        is_quiet: bool,
    ) -> Decision {
        let is_inside = match device.bus() {
            Bus::Private => false,
            Bus::Unchecked => len <= self.cover,
            Bus::Crc16 if !is_quiet && (self.is_lost || self.doubt > bytes.len()) => {
                return Decision::Hold;
            }
            Bus::Crc16 => {
                // A master falls silent after its request, but a damaged frame goes on.
                let is_followed = !bytes.iter().skip(len).all(is_stray);
                // A request that only silence ends may be a frame's end and all that came after it.
                let is_open_ended = device.request_len(bytes, false) == Extent::NeedMore;
                let enclosed_len = if is_open_ended { 1 } else { len };
                (is_followed && len < self.cover) || trail.encloses(bytes, enclosed_len)
            }
        };
        if is_inside {
            Decision::Drop
        } else {
            Decision::CarryOut
        }
    }

    /// Moves past the first of `bytes`, which begins no sound frame.
    pub fn pass_noise(&mut self, bus: Bus, bytes: &[u8]) {
        self.is_lost |= bus == Bus::Crc16 && !bytes.first().is_some_and(is_stray);
        self.advance(1);
    }

    fn advance(&mut self, count: usize) {
        self.doubt = self.doubt.saturating_sub(count);
        self.cover = self.cover.saturating_sub(count);
    }
}

/// The latest bytes that were passed over, as far back as a frame may have begun that is still open.
pub(super) struct Trail {
    len: usize,
    /// Where the next byte goes in the ring.
    next: usize,
    /// A bit for each byte: whether a frame may begin with it.
    starts: [u8; TRAIL_LEN / 8],
    bytes: [u8; TRAIL_LEN],
}

impl Trail {
    pub const EMPTY: Self = Self {
        len: 0,
        next: 0,
        starts: [0; TRAIL_LEN / 8],
        bytes: [0; TRAIL_LEN],
    };

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends noise, in which a frame may begin anywhere, or a sound frame.
    pub fn extend(&mut self, bytes: &[u8], is_noise: bool) {
        let mut may_start = true;
        for &byte in bytes {
            let at = self.next;
            if let (Some(slot), Some(bits)) = (self.bytes.get_mut(at), self.starts.get_mut(at / 8))
            {
                *slot = byte;
                *bits &= !(1 << (at % 8));
                *bits |= u8::from(may_start) << (at % 8);
            }
            may_start = is_noise;
            self.next = if at + 1 < TRAIL_LEN { at + 1 } else { 0 };
            self.len = TRAIL_LEN.min(self.len + 1);
        }
    }

    /// Whether a frame with a right CRC begins in the trail and takes in at least `len` of `ahead`.
    ///
    /// It needs no lengths, so it finds frames of any protocol and function. The CRC is run
    /// backwards from each possible end, which tries every start in one pass.
    fn encloses(&self, ahead: &[u8], len: usize) -> bool {
        if self.is_empty() {
            return false;
        }
        (len..ahead.len() + 1).any(|end| {
            let mut crc = ahead.iter().take(end).rfold(0, unwind);
            let mut at = self.next;
            (0..self.len).any(|_| {
                at = at.checked_sub(1).unwrap_or(TRAIL_LEN - 1);
                let (Some(byte), Some(bits)) = (self.bytes.get(at), self.starts.get(at / 8)) else {
                    return false;
                };
                crc = unwind(crc, byte);
                crc == CRC_INITIAL && bits >> (at % 8) & 1 != 0
            })
        })
    }
}

const CRC_INITIAL: u16 = 0xFFFF;
const CRC_POLYNOMIAL: u16 = 0xA001;

/// The CRC-16/MODBUS register before it took `byte`. After a sound frame it is zero.
fn unwind(mut crc: u16, byte: &u8) -> u16 {
    for _ in 0..8 {
        // The top bit is set exactly when a one was shifted out and the polynomial added.
        crc = match crc & 0x8000 {
            0 => crc << 1,
            _ => (crc ^ CRC_POLYNOMIAL) << 1 | 1,
        };
    }
    crc ^ u16::from(*byte)
}

fn is_sound(bytes: &[u8], len: usize) -> bool {
    bytes
        .get(..len)
        .is_some_and(|frame| Crc16Modbus::checksum(frame) == 0)
}

/// Whether a driver that turns on or off may have made this byte.
fn is_stray(byte: &u8) -> bool {
    matches!(byte, 0x00 | 0xFF)
}
