//! The logger's side of a connection, without I/O, over a [`Storage`] that the firmware owns.
//!
//! Call [`Logger::connect`], hand each frame to [`Logger::receive`], and do what
//! [`Logger::poll`] says until it says to disconnect.
//!
//! # Assumptions
//!
//! The specification leaves these open, and none has been checked against hardware.
//!
//! - Telemetry and archive packets are sent again after 10 s. One archive packet is out at a time.
//! - Alarms, timed events and a requested range never share a packet, and go in that order. The
//!   limit of 1000 bytes covers the body with its padding and CRC.
//! - A range includes both its ends, and lasts for one connection. Parameter 54 stops only a range.
//! - Any frame from the server keeps the logger online for at least 20 s more; these do not add up.
//! - While the channel is on, neither the window nor end-of-requests ends the connection, and any
//!   frame answers a ping.
//! - A channel setup lasts for one connection; parameters 118 to 124 are what lasts longer. The
//!   packet timeout counts silence, a request's timeout ends at the first byte of the answer, and
//!   a packet holds at most 1014 bytes. A new request ends the one before it.
//! - A bad size or value is "bad data format". An unknown parameter, the wrong direction and the
//!   key over the network are "not supported". A wrong password is "failed".
//! - The lock refuses firmware, channel setup, and every write but 53 to 55 and 101.
//! - A restart whose delay outlasts the connection happens when the connection ends.
//! - Replies wait in 1280 bytes. A command whose reply finds no room is ignored, as if lost.
//! - With parameter 69 set, events are sent only on request. The undocumented record 8 is not sent.

mod archive;
mod logger;
mod replies;
mod serial;
mod settings;
mod storage;

pub use logger::{Logger, Reason, Step};
pub use storage::{Entry, Queue, Scratch, Storage};
