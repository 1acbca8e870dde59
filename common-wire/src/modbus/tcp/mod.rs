//! Modbus TCP: RTU's messages behind an MBAP header, with a transaction id and without a CRC.
//!
//! | Type | Job |
//! | --- | --- |
//! | [`Frame`] | Bytes to a frame and back |
//! | [`ModbusTcp`] | Lets a Modbus RTU client talk through a gateway |
//! | [`Gateway`] | Lets a Modbus RTU device answer as if it stood behind one |

mod client;
mod frame;
mod gateway;
mod replies;

pub use client::ModbusTcp;
pub use frame::{Frame, MAX_FRAME_LEN, MAX_RTU_FRAME_LEN, frame_len};
pub use gateway::Gateway;
