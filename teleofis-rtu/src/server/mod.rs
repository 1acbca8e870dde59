//! The server's side of a connection, without I/O or allocation.
//!
//! A logger drops an archive packet once it is acknowledged, so a [`Connection`] acknowledges one
//! only after [`stored`](Connection::stored). Every second online costs battery, so it sends all
//! that it has at once, and lets the logger sleep as soon as nothing more is awaited.
//!
//! ```
//! use teleofis_rtu::server::{Connection, Event, Step};
//! use teleofis_rtu::{Decoder, Imei, Instant, MAX_FRAME_LEN, UtcTime};
//! # let mut input: &[u8] = &hex_literal::hex!(
//! #     "c0c4c1c4c3c4c4be30150300db6a49924ec96b8e9cf0411d7238678b1568fe0b8756f748c2");
//! # let (now, mut sent) = (Instant::from_millis(0), 0);
//!
//! let mut connection = Connection::new(Imei::new(867_724_033_311_424), "field-test-key-1".parse()?, now);
//! connection.sync_clock(UtcTime::from_unix(1_735_689_600), now);
//!
//! let mut decoder = Decoder::new();
//! while let Some(frame) = decoder.feed(&mut input) {
//!     for record in connection.open(frame?)? {
//!         if let Some(Event::Archive { archive, receipt, .. }) = connection.handle(record, now) {
//!             // Store `archive.events` for good, and only then:
//!             connection.stored(receipt);
//!         }
//!     }
//! }
//! while let Step::Send(frame) = connection.poll(now, &mut [0; MAX_FRAME_LEN])? {
//!     // Write `frame` to the socket.
//! #   sent += 1;
//! }
//! # assert_eq!(sent, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod connection;
mod queue;
mod receipts;

pub use connection::{Connection, Event, Step, Timing};
pub use queue::Ticket;
pub use receipts::{Receipt, Repeat};
