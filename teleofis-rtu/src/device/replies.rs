//! Records that wait to be sent.

use core::fmt;

use crate::message::Records;
use crate::{BuildError, Builder, Record};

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

    /// Adds `record`, and says whether it fitted.
    pub fn push(&mut self, record: &Record<'_>) -> bool {
        let start = self.0.len();
        _ = self.0.resize(CAPACITY, 0);
        let mut builder = Builder::new(self.0.get_mut(start..).unwrap_or_default());
        let len = builder
            .push(record)
            .map_or(0, |builder| builder.payload().len());
        self.0.truncate(start + len);
        len > 0
    }

    /// Copies as many records as fit one frame, and counts their bytes.
    pub fn fill(&self, builder: &mut Builder<'_>) -> Result<usize, BuildError> {
        for record in Records::parse(&self.0).into_iter().flatten() {
            if let Err(error) = builder.push(&record) {
                if builder.payload().is_empty() {
                    return Err(error);
                }
                break;
            }
        }
        Ok(builder.payload().len())
    }

    pub fn remove(&mut self, len: usize) {
        self.0.drain(..len.min(self.0.len()));
    }
}

/// Shows the length only: a reply may hold a key.
impl fmt::Debug for Replies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Replies({} bytes)", self.0.len())
    }
}
