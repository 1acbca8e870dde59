//! What the firmware programs share: a typical job in each protocol, and stand-ins for hardware.

#![no_std]

pub mod jobs;
pub mod opaque;
