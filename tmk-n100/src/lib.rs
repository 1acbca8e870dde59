//! The protocol of TMK-N100 heat calculators (firmware 2.0), over Modbus RTU and over GPRS, for
//! clients and for devices. It is `no_std`, never allocates and never panics.
//!
//! | Module | Job |
//! | --- | --- |
//! | [`frame`] | Bytes to checked frames and back |
//! | [`message`] | Frames to typed requests, replies and archive pages, and back |
//! | [`catalog`] | The register map, and views of it |
//! | [`client`] | Calls and procedures, blocking and async, over a [`Link`] |
//! | [`gprs`] | The UDP envelope, and the server's end of a connection |
//! | [`device`] | The answering side, over storage that the firmware owns |
//! | `sim` | A calculator in memory, with the `sim` feature |
//!
//! Nothing here has met real hardware, and the specification has no worked examples.
//!
//! # Example
//!
//! ```
//! use tmk_n100::catalog::{ArchiveKind, System};
//! use tmk_n100::client::{Query, Select};
//! use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
//! use tmk_n100::{Client, sim};
//!
//! let clock = VirtualClock::new();
//! // For a real calculator: `Link::new(uart, clock)`, `Link::from_std(port)` or `Link::from_tcp(stream)?`.
//! let link = Wire::new(&clock, sim::calculator(1), Faults::lossy(1)).link();
//!
//! let mut calculator = Client::new(link, 1);
//! assert_eq!(calculator.identify()?.mnemonic, "TMK100");
//!
//! let mut pages = calculator.archive(Query::new(ArchiveKind::Daily, Select::Last(7)));
//! while let Some(page) = pages.next()? {
//!     if let (Some(day), Some(system)) = (page.time(), page.system(System::One)) {
//!         println!("{day}: {}", system.heating_energy);
//!     }
//! }
//! assert_eq!(pages.progress().done, 7);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Through a Modbus TCP gateway:
//!
//! ```
//! use tmk_n100::link::sim::{Faults, VirtualClock, Wire};
//! use tmk_n100::modbus::tcp::{Gateway, ModbusTcp};
//! use tmk_n100::{Client, sim};
//!
//! let clock = VirtualClock::new();
//! // For a real gateway: `Link::connect_tcp(address)?`.
//! let link = Wire::new(&clock, Gateway::new(sim::calculator(1)), Faults::default()).link();
//!
//! let mut calculator = Client::new(ModbusTcp::new(link), 1);
//! assert_eq!(calculator.identify()?.mnemonic, "TMK100");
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

pub mod catalog;
pub mod client;
pub mod device;
pub mod frame;
pub mod gprs;
pub mod message;
mod secret;
#[cfg(feature = "sim")]
pub mod sim;

#[cfg(feature = "async")]
pub use client::AsyncClient;
pub use client::{Client, Error};
pub use common_wire::modbus::{self, Exception};
pub use common_wire::shared::*;
pub use frame::{Frame, MAX_FRAME_LEN};
pub use message::Refusal;
