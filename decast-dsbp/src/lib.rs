//! The Decast Serial Bus Protocol (DSBP) 1.2.0 of water and heat meters, for clients and for meter
//! firmware. It is `no_std`, never allocates and never panics.
//!
//! | Module | Job |
//! | --- | --- |
//! | [`frame`] | Bytes to checked frames and back, on every carrier |
//! | [`message`] | Frames to typed requests and replies, and back |
//! | [`catalog`] | Channels, parameters, error flags and journal events |
//! | [`client`] | Calls and procedures, blocking and async, over a [`Link`] |
//! | [`device`] | The answering side, over storage that the firmware owns |
//! | `sim` | A meter in memory, with the `sim` feature |
//!
//! Nothing here has met real hardware: it follows the specification and its worked examples.
//!
//! # Example
//!
//! ```
//! use decast_dsbp::catalog::{channel, param};
//! use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
//! use decast_dsbp::{Address, Client, sim};
//!
//! let (address, clock) = (Address::new(12_345_678)?, VirtualClock::new());
//! // For a real meter: `Link::new(uart, clock)`, `Link::from_std(port)` or `Link::from_tcp(stream)?`.
//! let link = Wire::new(&clock, sim::meter(address), Faults::lossy(1)).link();
//!
//! let mut meter = Client::new(link, address);
//! let volume: f32 = meter.read(channel::TOTAL_VOLUME)?;
//! assert_eq!(volume, 70.5);
//! assert_eq!(meter.get(param::RS485_SPEED)?.to_string(), "9600 Bd");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A write to a read-only channel does not compile:
//!
//! ```compile_fail,E0277
//! # use decast_dsbp::{Client, catalog::{Temperature, channel}, link::Transport};
//! fn cheat(meter: &mut Client<impl Transport>) {
//!     meter.write(channel::SUPPLY_TEMPERATURE, Temperature::Celsius(20.0));
//! }
//! ```

#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

pub mod catalog;
pub mod client;
pub mod device;
pub mod frame;
pub mod message;
#[cfg(feature = "sim")]
pub mod sim;

#[cfg(feature = "async")]
pub use client::AsyncClient;
pub use client::{Client, Error};
pub use common_wire::shared::*;
pub use frame::{Address, Carrier, Frame, MAX_FRAME_LEN};
