//! The commands for TELEOFIS RTU data loggers.

pub mod decode;
pub mod demo;
mod explain;
