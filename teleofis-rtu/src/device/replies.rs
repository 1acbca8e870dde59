//! Records that wait to be sent.

use core::cell::Cell;
use core::fmt;

use crate::message::Answer;
use crate::{BuildError, Builder};

const CAPACITY: usize = 1280;

/// Records as on the wire, oldest first.
#[derive(Clone, Default)]
pub(super) struct Replies(heapless::Vec<u8, CAPACITY>);

impl Replies {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the reply to a write or a channel setup fits.
    pub fn has_room(&self) -> bool {
        self.0.len() + 5 <= CAPACITY
    }

    /// Adds `answer`, and says whether it fitted.
    pub fn push(&mut self, answer: &Answer<'_>) -> bool {
        let start = self.0.len();
        _ = self.0.resize(CAPACITY, 0);
        let mut builder = Builder::new(self.0.get_mut(start..).unwrap_or_default());
        let len = builder
            .answer(answer)
            .map_or(0, |builder| builder.payload().len());
        self.0.truncate(start + len);
        len > 0
    }

    /// Copies as many records as fit one frame, and counts their bytes.
    pub fn fill(&self, builder: &mut Builder<'_>) -> Result<usize, BuildError> {
        let mut rest = self.0.as_slice();
        while let Some((answer, later)) = Answer::split_first(rest) {
            rest = later;
            if let Err(error) = builder.encoded_answer(answer) {
                if builder.payload().is_empty() {
                    return Err(error);
                }
                break;
            }
        }
        Ok(builder.payload().len())
    }

    pub fn remove(&mut self, len: usize) {
        // `drain` would link `memmove`, which takes 768 bytes on a Cortex-M0.
        let bytes = Cell::from_mut(self.0.as_mut_slice()).as_slice_of_cells();
        for (to, from) in bytes.iter().zip(bytes.iter().skip(len)) {
            to.set(from.get());
        }
        self.0.truncate(self.0.len().saturating_sub(len));
    }
}

/// Shows the length only: a reply may hold a key.
impl fmt::Debug for Replies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Replies({} bytes)", self.0.len())
    }
}
