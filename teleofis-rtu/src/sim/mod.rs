//! A logger in memory, for tests and demonstrations. Its values are invented.
//!
//! ```
//! use teleofis_rtu::device::Step;
//! use teleofis_rtu::{Imei, Instant, Key, MAX_FRAME_LEN, sim};
//!
//! let mut logger = sim::logger(Imei::new(867_724_033_311_424), Key::new(*b"field-test-key-1"));
//! logger.storage().log_intervals(24)?;
//! let (now, mut buffer) = (Instant::from_millis(0), [0; MAX_FRAME_LEN]);
//! logger.connect(now);
//! assert!(matches!(logger.poll(now, &mut buffer)?, Step::Send(_telemetry)));
//! # Ok::<(), teleofis_rtu::BuildError>(())
//! ```

mod events;
mod flash;
mod memory;
mod parameters;
mod uplink;

pub use memory::{MAX_GAPS, Memory, NoPort};
pub use uplink::Uplink;

use crate::device::Logger;
use crate::{Imei, Key};

/// An offline logger with no events, firmware area or serial port. For those, give
/// [`Logger::new`] a [`Memory`] that has them.
pub fn logger(imei: Imei, key: Key) -> Logger<Memory> {
    Logger::new(Memory::new(imei, key))
}
