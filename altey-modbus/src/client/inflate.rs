//! Inflating a zlib stream in constant memory.

use core::fmt;

use common_wire::{ParseError, saturating_usize};
use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::{
    TINFL_FLAG_HAS_MORE_INPUT, TINFL_FLAG_PARSE_ZLIB_HEADER,
};
use miniz_oxide::inflate::core::{DecompressorOxide, TINFL_LZ_DICT_SIZE, decompress};

use super::download::Inflate;
use crate::message::Fault;

/// The memory for inflating: about 43 KB, most of it the window that zlib requires. One serves any
/// number of downloads in turn.
pub struct Inflater {
    state: DecompressorOxide,
    /// Where in the window the next byte goes.
    position: usize,
    consumed: u32,
    is_done: bool,
    window: [u8; TINFL_LZ_DICT_SIZE],
}

impl Inflater {
    /// A fresh inflater.
    pub fn new() -> Self {
        Self {
            state: DecompressorOxide::new(),
            position: 0,
            consumed: 0,
            is_done: false,
            window: [0; TINFL_LZ_DICT_SIZE],
        }
    }

    pub(super) fn reset(&mut self) {
        self.state.init();
        // A damaged stream can refer to bytes before its start, which must not be an earlier file's.
        self.window.fill(0);
        (self.position, self.consumed, self.is_done) = (0, 0, false);
    }
}

impl Inflate for Inflater {
    fn feed(
        &mut self,
        mut input: &[u8],
        output: &mut dyn FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        const FLAGS: u32 = TINFL_FLAG_PARSE_ZLIB_HEADER | TINFL_FLAG_HAS_MORE_INPUT;
        while !self.is_done {
            let (status, read, written) = decompress(
                &mut self.state,
                input,
                &mut self.window,
                self.position,
                FLAGS,
            );
            (input, self.consumed) = (
                input.get(read..).unwrap_or_default(),
                self.consumed.saturating_add(read as u32),
            );
            output(
                self.window
                    .get(self.position..self.position + written)
                    .unwrap_or_default(),
            )?;
            self.position = (self.position + written) % TINFL_LZ_DICT_SIZE;
            match status {
                TINFLStatus::Done => self.is_done = true,
                TINFLStatus::HasMoreOutput => {}
                TINFLStatus::NeedsMoreInput => return Ok(()),
                TINFLStatus::Adler32Mismatch => {
                    let (expected, found) = (self.state.adler32(), self.state.adler32_header());
                    return Err(ParseError::Checksum {
                        expected: expected.unwrap_or(0),
                        found: found.unwrap_or(0),
                    }
                    .into());
                }
                _ => {
                    return Err(ParseError::Invalid {
                        field: "zlib data, at byte",
                        found: self.consumed,
                    }
                    .into());
                }
            }
        }
        match input.len() {
            0 => Ok(()),
            count => Err(ParseError::Trailing {
                offset: saturating_usize(self.consumed),
                count,
            }
            .into()),
        }
    }

    fn is_done(&self) -> bool {
        self.is_done
    }
}

impl Default for Inflater {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Inflater {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inflater")
            .field("consumed", &self.consumed)
            .finish_non_exhaustive()
    }
}
