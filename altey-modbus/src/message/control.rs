//! Switchgear commands and the serial port: subfunctions 39 and 250.

use super::*;
use crate::catalog::{DataBits, Parity, Speed, StopBits};

common_wire::layout! { Be;
    /// Subfunction 39: **operates switchgear**.
    ///
    /// It is never retried. A positive reply says that the relay took the command, and does not
    /// confirm that the breaker moved: read its position afterwards.
    pub struct Control {
        /// The command, from the model's memory map.
        pub command: u16,
    }

    /// Subfunction 250: reads an RS-485 port's settings.
    pub struct ReadPort {
        /// The port, from 0.
        pub port: u8,
    }

    /// An RS-485 port's settings.
    pub struct PortConfig {
        /// The port, from 0.
        pub port: u8,
        /// Its speed.
        pub speed: Speed,
        /// Its data bits.
        pub data_bits: DataBits,
        /// Its stop bits.
        pub stop_bits: StopBits,
        /// Its parity.
        pub parity: Parity,
        /// The relay's Modbus address on it.
        pub address: u8,
    }
}

impl Control {
    /// Command 14, which closes the breaker in the specification's only example. **Check your
    /// model's memory map**: it may do something else there.
    pub const CLOSE_BREAKER: Self = Self { command: 14 };
}

fixed_operations! {
    Control: CONTROL, Write => ();
    ReadPort: READ_PORT, Read => PortConfig;
}
