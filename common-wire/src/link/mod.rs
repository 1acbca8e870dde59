//! The serial link: a transaction machine without I/O, and thin drivers around it.
//!
//! | Layer | Type | Job |
//! | --- | --- | --- |
//! | What to ask | [`Operation`], [`Task`], [`Walk`] | One exchange, several with one result, or a stream of results |
//! | How it is framed | [`Protocol`] | The address, the length and the checksum |
//! | When to send | [`Session`], and [`Responder`] for a device | Timeouts, retries, echo, noise, pauses |
//! | Moving bytes | [`Link`] | A loop over an `embedded-io` port and a [`Clock`] |
//!
//! Only the last does I/O. Firmware that has its own event loop leaves it out, and keeps a
//! [`Polled`] instead.

#[cfg(feature = "async")]
mod asynch;
mod blocking;
mod bus;
mod client;
mod clock;
mod config;
mod cursor;
mod device;
mod drain;
#[cfg(feature = "embassy")]
mod embassy;
mod error;
#[cfg(feature = "std")]
mod host;
mod inbox;
mod line;
mod logged;
mod machine;
mod order;
mod polled;
mod procedure;
mod protocol;
mod read_errors;
mod responder;
mod rs485;
mod session;
#[cfg(feature = "sim")]
pub mod sim;
mod trace;

#[cfg(feature = "async")]
pub use asynch::{AsyncStream, AsyncTransport, Timer};
pub use blocking::{Link, Stream, Transport};
pub use clock::{Clock, Instant};
pub use config::Config;
pub use cursor::{Cursor, Gap, GapCause, Place, Resume, Since};
pub use device::{Bus, Device};
pub use drain::{ByteTime, Drain, WhileBusy};
#[cfg(feature = "embassy")]
pub use embassy::EmbassyClock;
pub use error::{Error, Fault};
#[cfg(feature = "std")]
pub use host::{Datagrams, Redial, StdClock, StdPort};
#[cfg(feature = "tokio")]
pub use host::{TokioClock, TokioPort};
#[cfg(all(feature = "tokio", any(unix, windows)))]
pub use host::{TokioDatagrams, TokioRedial};
pub use line::{Line, Pairing, PortKind};
pub use machine::{Action, Machine};
pub use polled::{Job, Polled};
pub use procedure::{
    Call, Effect, Lend, Lent, Once, Operation, Page, Procedure, Progress, Task, Walk,
};
pub use protocol::{Extent, Fence, Outgoing, Protocol, ReplyKind};
pub use responder::Responder;
pub use rs485::{Rs485, Rs485Error};
pub use session::{Exchange, Session};
pub use trace::{Event, EventKind, Reason, Traced, Tracer};

pub use embedded_hal;
pub use embedded_io;
#[cfg(feature = "async")]
pub use embedded_io_async;
