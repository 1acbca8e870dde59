//! The register map: typed constants in [`input`] and [`holding`], runs of them in [`view`], and
//! look-up at run time through [`RegisterInfo`].
//!
//! ```
//! use tmk_n100::catalog::{RegisterInfo, System, input};
//!
//! let t1 = input::system::T1.of(System::Two);
//! assert_eq!((t1.number(), t1.address()), (30159, 158));
//! assert_eq!(t1.parse(&[0x1B, 0x71]).unwrap().to_string(), "70.25 °C");
//! assert_eq!(RegisterInfo::find(30159).unwrap().to_string(), "system2.t1");
//! ```
//!
//! Assumed, where the specification is silent: 30001 and 40001 are address 0, the high word comes
//! first, a one-byte value is its register's low byte, and text starts in the high byte.

mod codes;
mod compact;
mod flags;
pub mod holding;
mod info;
pub mod input;
mod monthly;
mod register;
mod rows;
mod total;
mod types;
pub mod view;
mod words;

pub use codes::*;
pub use compact::RegisterItem;
pub use flags::*;
pub use info::{Kind, RegisterInfo, TakesEffect, Value};
pub use monthly::MonthlyDay;
pub use register::{PerSystem, Register};
pub use total::{Energy, HeatRate, NoUnit, Total};
pub use types::{IpAddress, Pressure, Ring, Scheme, System, Temperature};
pub use view::{
    Common, Communication, Diagnostics, HeatSystem, Network, Rings, Sensors, Settings,
    SystemSettings,
};
pub use words::Words;

pub(crate) use types::real_time;
