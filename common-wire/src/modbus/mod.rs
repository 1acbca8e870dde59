//! Modbus RTU for both roles: frames, functions 03, 04, 06 and 16, and exceptions.
//!
//! A frame's length follows from its fields, so each protocol gives that of its own functions.
//! [`tcp`] carries the same messages through Modbus TCP gateways.

mod frame;
mod message;
mod pairing;
mod registers;
pub mod tcp;

pub use frame::{
    Frame, OVERHEAD, answer, build, data_writer, enclose, frame_lens, reply_len, request_len,
};
pub use message::{Raw, Reply, Request};
pub use pairing::{any_reply_len, fits, least_reply_len, reply_kind};
pub use registers::{ReadRegisters, Registers, Table, WriteRegister, WriteRegisters};

/// The codes of the standard functions.
pub mod function {
    /// Reads holding registers.
    pub const READ_HOLDING: u8 = 0x03;
    /// Reads input registers.
    pub const READ_INPUT: u8 = 0x04;
    /// Writes one register.
    pub const WRITE_REGISTER: u8 = 0x06;
    /// Writes several registers.
    pub const WRITE_REGISTERS: u8 = 0x10;
    /// The bit that turns a reply's function into an exception.
    pub const EXCEPTION: u8 = 0x80;
}

crate::codes! {
    /// Why a device refused a Modbus request.
    pub enum Exception: u8 {
        Unspecified = 0 => "unspecified error",
        IllegalFunction = 1 => "illegal function",
        IllegalAddress = 2 => "illegal data address",
        IllegalValue = 3 => "illegal data value",
        DeviceFailure = 4 => "device failure",
        Acknowledge = 5 => "a long operation has started",
        Busy = 6 => "busy with a long operation",
        AccessDenied = 7 => "access denied",
        GatewayPathUnavailable = 10 => "the gateway has no path to the device",
        /// The device may have got the request all the same, so a write may have been done.
        GatewayNoResponse = 11 => "the gateway got no reply from the device",
    }
}

/// A reply that a device cannot build is its own failure.
impl From<crate::BuildError> for Exception {
    fn from(_: crate::BuildError) -> Self {
        Self::DeviceFailure
    }
}
