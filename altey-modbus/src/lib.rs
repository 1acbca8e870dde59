//! The Modbus protocol of Altey protection relays, with its function 65, for clients and for
//! devices. It is `no_std`, never allocates and never panics.
//!
//! | Module | Job |
//! | --- | --- |
//! | [`frame`] | Bytes to checked frames and back |
//! | [`message`] | Frames to typed requests, replies and journal entries, and back |
//! | [`catalog`] | Reply codes, parameter types, units and the other tables |
//! | [`client`] | Calls and procedures, blocking and async, over a [`Link`] |
//! | [`device`] | The answering side, over storage that the firmware owns |
//! | `sim` | A relay in memory, with the `sim` feature |
//!
//! Nothing here has met real hardware. The specification leaves out the widths of some fields,
//! which are assumed: see [`Layout`].
//!
//! # Example
//!
//! ```
//! use altey_modbus::catalog::JournalKind;
//! use altey_modbus::client::Query;
//! use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
//! use altey_modbus::message::Detail;
//! use altey_modbus::{Client, sim};
//!
//! let clock = VirtualClock::new();
//! // For a real relay: `Link::new(uart, clock)`, `Link::from_std(port)` or `Link::from_tcp(stream)?`.
//! let link = Wire::new(&clock, sim::relay(1), Faults::lossy(1)).link();
//!
//! // The buffer holds commands and replies that outgrow a frame.
//! let mut relay = Client::new(link, 1, [0; 8192]);
//! println!("{}", relay.time()?.local());
//!
//! let mut descriptor = [0; 8192];
//! let mut entries = relay.journal(Query::new(JournalKind::Events).limit(3), &mut descriptor);
//! while let Some(entry) = entries.next()? {
//!     if let Detail::Events(record) = entry.detail {
//!         record.events().for_each(|event| println!("{} {}", entry.time, event.name));
//!     }
//! }
//! assert_eq!(entries.progress().done, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

#[cfg(all(feature = "std", feature = "inflate"))]
extern crate std;

pub mod catalog;
pub mod client;
pub mod device;
pub mod frame;
pub mod message;
// The simulated relay is larger than a 16-bit target allows an object to be.
#[cfg(all(feature = "sim", not(target_pointer_width = "16")))]
pub mod sim;

#[cfg(feature = "async")]
pub use client::AsyncClient;
pub use client::{Client, Error};
pub use common_wire::modbus::{self, Exception};
pub use common_wire::shared::*;
pub use frame::{Frame, MAX_FRAME_LEN};
pub use message::{Layout, Refusal};
