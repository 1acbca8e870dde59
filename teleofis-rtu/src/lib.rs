//! The protocol of TELEOFIS RTU cellular data loggers (RTU102, RTU602, RTU800), revision 1.12,
//! for servers and for devices. It is `no_std`, never allocates and never panics.
//!
//! | Module | Job |
//! | --- | --- |
//! | [`frame`] | Bytes to checked bodies and back: stuffing, encryption, the CRC |
//! | [`message`] | Bodies to typed records and back |
//! | [`catalog`] | Parameters, event data, codes, and what an input's value means |
//! | [`server`] | The server's side of a connection, without I/O |
//! | [`firmware`] | Updating a logger's firmware |
//! | [`channel`] | A logger's serial port, as an `embedded-io` port |
//! | [`device`] | The logger's side, over storage that the firmware owns |
//! | `sim` | A logger in memory, with the `sim` feature |
//!
//! Nothing here has met real hardware: it follows the specification and its worked examples.
//!
//! # Example
//!
//! ```
//! use teleofis_rtu::catalog::{data, param};
//! use teleofis_rtu::{Builder, Decoder, Key, MAX_FRAME_LEN, Record};
//!
//! let key: Key = "field-test-key-1".parse()?;
//! let mut input: &[u8] = b"\
//!     \xc0\xc4\xc1\xc4\xc3\xc4\xc4\xbe\x30\x15\x03\x00\x2b\x8a\x41\x94\xff\xa8\x2d\x24\
//!     \x62\x94\x0d\x0d\xa6\x10\xbe\xdc\xa5\x9b\x57\x4d\xe0\x71\xa3\x29\xaa\x4a\x6f\x97\
//!     \xd3\x1c\xbc\xec\x44\x66\x93\x97\x0e\x22\x2d\x9f\xc2";
//!
//! let mut decoder = Decoder::new();
//! while let Some(frame) = decoder.feed(&mut input) {
//!     let frame = frame?;
//!     let imei = frame.imei(); // a server finds the key by this
//!     for record in frame.decrypt(&key)?.records()? {
//!         let Record::Archive(mut archive) = record else { continue };
//!         let event = archive.events.next().expect("the packet has events");
//!         assert_eq!(event.get(data::COUNTER_1), Some(150_321));
//!
//!         let mut buffer = [0; MAX_FRAME_LEN];
//!         let mut reply = Builder::new(&mut buffer);
//!         reply.archive_ack(archive.packet)?.write(param::END_OF_REQUESTS, 0)?;
//!         let reply = reply.encrypt(imei, &key)?;
//!         assert_eq!(reply.first(), Some(&0xC0));
//!     }
//! }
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
pub mod channel;
pub mod device;
pub mod firmware;
pub mod frame;
pub mod message;
pub mod server;
#[cfg(feature = "sim")]
pub mod sim;

pub use common_crypto::{Key, KeyError};
pub use common_wire::shared::*;
pub use frame::{Decoder, FrameError, Imei, MAX_FRAME_LEN, ReceiveError};
pub use message::{Builder, Record};
