//! Traces: a text file of everything that happened on a line. `docs/trace.md` has the format.
//!
//! Only [`Writer`] does I/O.

mod explain;
mod format;
mod writer;

pub use explain::{Decoder, Explained, Reader};
pub use format::{Framing, Header, is_trace};
pub use writer::Writer;
