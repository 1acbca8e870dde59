//! The tables: reply codes, parameter types, units, journals, identification and the serial port.
//!
//! The ids of settings and signals, and the addresses of registers, differ by model. They are in
//! each model's memory map, not in the protocol.

mod codes;
mod identity;
mod time;

pub use codes::*;
pub use identity::*;
pub use time::{Timestamp, UnixSeconds};
