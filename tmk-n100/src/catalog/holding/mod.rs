//! The holding registers, 40001 to 40716, which function 03 reads and 06 writes.
//!
//! A write needs the setup mode, unless the constant names another. A range is in the wire's
//! numbers, before scaling. The length of text is checked, but not its alphabet.

pub(super) mod communication;
pub(super) mod settings;
pub mod system;

pub use communication::*;
pub use settings::*;
