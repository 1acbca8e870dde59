//! Received bytes, and the search for a frame among them.

use core::ops::Range;

use super::Reason;

/// What a search makes of the bytes at one offset.
pub(super) enum Verdict {
    /// They may begin the frame. Nothing after them is looked at, since it may be its payload.
    Wait,
    /// The first is noise.
    Noise,
    /// This many are a frame, but not the one that is sought.
    Skip(usize, Reason),
    /// This many are the frame.
    Take(usize),
}

/// Which copies of the frame that was just sent are its echo.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Echo {
    None,
    First,
    Every,
}

// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub(super) struct Inbox<B> {
    pub echo: Echo,
    /// The bytes before this are noise. They stay for a diagnosis until their room is needed.
    start: usize,
    end: usize,
    buffer: B,
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Inbox<B> {
    pub const fn new(buffer: B) -> Self {
        Self {
            echo: Echo::None,
            start: 0,
            end: 0,
            buffer,
        }
    }

    pub fn clear(&mut self) {
        (self.start, self.end) = (0, 0);
    }

    pub fn capacity(&self) -> usize {
        self.buffer.as_ref().len()
    }

    pub fn get(&self, range: Range<usize>) -> &[u8] {
        self.buffer.as_ref().get(range).unwrap_or_default()
    }

    /// All that is held, noise included.
    pub fn held(&self) -> &[u8] {
        self.get(0..self.end)
    }

    /// What has not been ruled out yet.
    pub fn pending(&self) -> &[u8] {
        self.get(self.start..self.end)
    }

    /// Room for more bytes. It is never empty.
    pub fn free(&mut self) -> &mut [u8] {
        if self.end >= self.capacity() {
            // A frame that has not ended by now is longer than any that is allowed.
            self.discard(self.start.max(1));
        }
        self.buffer.as_mut().get_mut(self.end..).unwrap_or_default()
    }

    pub fn filled(&mut self, count: usize) {
        self.end = self.end.saturating_add(count).min(self.capacity());
    }

    /// Drops all that has been ruled out or taken.
    pub fn forget_noise(&mut self) {
        self.discard(self.start);
    }

    /// Rules out all that is held.
    pub fn skip_pending(&mut self) {
        self.start = self.end;
    }

    /// Holds only `frame`, as if it had just been taken, and says where.
    pub fn put_back(&mut self, frame: &[u8]) -> Range<usize> {
        self.end = copy(frame, self.buffer.as_mut());
        self.start = self.end;
        0..self.end
    }

    /// Finds the next frame that `judge` takes, passing over the echo of `sent`. Once `is_final`,
    /// no more bytes are coming, so the beginning of an echo is no longer waited on. `passed` is
    /// told of all that is passed over, in order.
    pub fn search(
        &mut self,
        sent: &[u8],
        is_final: bool,
        mut judge: impl FnMut(&[u8]) -> Verdict,
        mut passed: impl FnMut(Reason, &[u8]),
    ) -> Option<Range<usize>> {
        let mut noise_start = self.start;
        loop {
            let bytes = self.pending();
            let may_be_echo = self.echo != Echo::None && !sent.is_empty() && agree(bytes, sent);
            let verdict = if bytes.is_empty() {
                Verdict::Wait
            } else if may_be_echo && bytes.len() >= sent.len() {
                if self.echo == Echo::First {
                    self.echo = Echo::None;
                }
                Verdict::Skip(sent.len(), Reason::Echo)
            } else if may_be_echo && !is_final {
                Verdict::Wait
            } else {
                judge(bytes)
            };
            let start = self.start;
            if noise_start < start && !matches!(verdict, Verdict::Noise) {
                passed(Reason::Noise, self.get(noise_start..start));
            }
            match verdict {
                Verdict::Wait => return None,
                Verdict::Noise => self.start += 1,
                Verdict::Skip(len, reason) => {
                    let end = start + len.max(1);
                    passed(reason, self.get(start..end));
                    self.discard(end);
                    noise_start = 0;
                }
                Verdict::Take(len) => {
                    self.start += len;
                    return Some(start..self.start);
                }
            }
        }
    }

    /// Goes back to just after the first byte of a frame that was taken and proved damaged.
    pub fn reject(&mut self, taken: Range<usize>) {
        self.start = taken.start + 1;
    }

    /// Goes back to the start of a frame that was taken too early.
    pub fn rewind(&mut self, taken: Range<usize>) {
        self.start = taken.start;
    }

    fn discard(&mut self, count: usize) {
        // By cells, since `copy_within` links `memmove` and its own panics.
        let cells = core::cell::Cell::from_mut(self.buffer.as_mut()).as_slice_of_cells();
        let kept = cells.get(count..self.end).unwrap_or_default();
        cells
            .iter()
            .zip(kept)
            .for_each(|(to, from)| to.set(from.get()));
        (self.start, self.end) = (0, kept.len());
    }
}

/// Whether two byte strings are equal for as far as both go.
#[inline(never)]
pub(super) fn agree(one: &[u8], other: &[u8]) -> bool {
    one.iter().zip(other).all(|(one, other)| one == other)
}

/// The first `len` of `bytes`, which has that many.
pub(super) fn start(bytes: &[u8], len: usize) -> &[u8] {
    bytes.get(..len).unwrap_or(bytes)
}

/// Copies as much as fits, and says how much that is.
pub(super) fn copy(from: &[u8], to: &mut [u8]) -> usize {
    // `copy_from_slice` would link its length panic.
    to.iter_mut()
        .zip(from)
        .map(|(to, from)| *to = *from)
        .count()
}
