//! The streaming decoder.

use core::fmt;

use common_crypto::xtea::BLOCK_LEN;

use super::stuffing::{END, START, split_at_marker, unescape};
use super::{Frame, FrameError, MAX_CONTENTS_LEN};

/// Finds frames in a byte stream that arrives in any pieces.
///
/// It skips junk between frames, such as a modem's `+++`, and after a damaged frame goes on with
/// the next. `N` is the most unstuffed bytes that a frame may hold.
#[derive(Clone)]
// Small fields first, where the smallest cores reach them with one instruction.
#[repr(C)]
pub struct Decoder<const N: usize = MAX_CONTENTS_LEN> {
    state: State,
    len: usize,
    contents: [u8; N],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    BetweenFrames,
    InFrame,
    AfterEscape,
}

impl Decoder {
    /// A decoder for frames of any allowed size.
    pub const fn new() -> Self {
        Self::with_capacity()
    }
}

impl<const N: usize> Decoder<N> {
    /// A decoder for frames of up to `N` unstuffed bytes.
    pub const fn with_capacity() -> Self {
        Self {
            state: State::BetweenFrames,
            len: 0,
            contents: [0; N],
        }
    }

    /// Consumes `input` up to the end of the next frame, good or bad, and leaves the rest in it.
    ///
    /// `None` means that all of `input` is consumed and more is needed.
    pub fn feed(&mut self, input: &mut &[u8]) -> Option<Result<Frame<'_>, FrameError>> {
        if let Err(error) = self.collect(input)? {
            return Some(Err(error));
        }
        let contents = self.contents.get_mut(..self.len).unwrap_or_default();
        Some(match contents.as_chunks_mut::<BLOCK_LEN>() {
            (blocks @ [_, ..], []) => Ok(Frame::new(blocks)),
            _ => Err(FrameError::Length { len: self.len }),
        })
    }

    /// Marks the end of the input or of a datagram. Fails if a frame was under way, and drops it.
    pub fn finish(&mut self) -> Result<(), FrameError> {
        match core::mem::replace(&mut self.state, State::BetweenFrames) {
            State::BetweenFrames => Ok(()),
            _ => Err(FrameError::Cut { len: self.len }),
        }
    }

    fn collect(&mut self, input: &mut &[u8]) -> Option<Result<(), FrameError>> {
        loop {
            if self.state != State::AfterEscape {
                let plain;
                (plain, *input) = split_at_marker(input);
                if self.state == State::InFrame
                    && let Err(error) = self.append(plain)
                {
                    return Some(Err(error));
                }
            }
            let (&byte, rest) = input.split_first()?;
            *input = rest;
            match (core::mem::replace(&mut self.state, State::InFrame), byte) {
                (state, START) => {
                    let len = core::mem::take(&mut self.len);
                    if state != State::BetweenFrames && len > 0 {
                        return Some(Err(FrameError::Cut { len }));
                    }
                }
                (State::BetweenFrames, _) => self.state = State::BetweenFrames,
                (State::InFrame, END) => {
                    self.state = State::BetweenFrames;
                    return Some(Ok(()));
                }
                (State::InFrame, _) => self.state = State::AfterEscape,
                (State::AfterEscape, found) => {
                    let Some(byte) = unescape(found) else {
                        self.state = State::BetweenFrames;
                        return Some(Err(FrameError::BadEscape {
                            offset: self.len,
                            found,
                        }));
                    };
                    if let Err(error) = self.append(&[byte]) {
                        return Some(Err(error));
                    }
                }
            }
        }
    }

    #[inline]
    fn append(&mut self, bytes: &[u8]) -> Result<(), FrameError> {
        let free = self.contents.get_mut(self.len..).unwrap_or_default();
        if bytes.len() > free.len() {
            self.state = State::BetweenFrames;
            return Err(FrameError::TooLong { limit: N });
        }
        free.iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = *from);
        self.len += bytes.len();
        Ok(())
    }
}

impl<const N: usize> Default for Decoder<N> {
    fn default() -> Self {
        Self::with_capacity()
    }
}

impl<const N: usize> fmt::Debug for Decoder<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("state", &self.state)
            .field("len", &self.len)
            .finish_non_exhaustive()
    }
}
