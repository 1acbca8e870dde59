//! The input registers, 30001 to 30473, which function 04 reads. 30452 to 30457 do not exist.
//!
//! Assumed: times are in minutes, as in the archives, and frequencies in hertz.

pub(super) mod common;
pub(super) mod diagnostics;
pub(super) mod former;
pub(super) mod network;
pub(super) mod rings;
pub(super) mod sensors;
pub mod system;

pub use common::*;
pub use diagnostics::*;
pub use former::*;
pub use network::*;
pub use rings::*;
pub use sensors::*;
