//! What every protocol crate re-exports at its root, so that the four have the same names.

pub use crate::link::{Config, Cursor, Gap, GapCause, Instant, Link};
pub use crate::{
    Be, BuildError, Bytes, Codec, Collector, Emit, Format, Le, List, LocalTime, Meaning, Number,
    ParseError, Quantity, Range, Reader, Scalar, Secret, Seq, Text, UtcTime, Writer, access, link,
    unit,
};
