//! The protocol's tables: parameters, event data, codes, and what an input's value means.
//!
//! The constants in [`param`] and [`data`] carry their value's type, and link nothing else.
//! [`ParamInfo`] and [`DataInfo`] describe the same rows to a tool that learns numbers at run time.
//!
//! ```
//! use teleofis_rtu::catalog::{ParamInfo, Value, param};
//!
//! let info = ParamInfo::find(param::CPU_TEMPERATURE.number()).unwrap();
//! let Ok(Value::Number(value)) = info.parse(&[0x05, 0x01, 0, 0]) else { panic!() };
//! assert_eq!(format!("{} = {value}", info.name), "cpu_temperature = 26.1 °C");
//! ```

mod codes;
mod compact;
pub mod data;
mod data_type;
mod input;
mod network;
pub mod param;
mod parameter;
mod structured;
mod time;
mod value;

pub use codes::*;
pub(crate) use compact::ParamRow;
pub(crate) use data::data_size;
pub use data_type::{DataInfo, DataType};
pub use input::{Condition, CounterReading, InputReading, InputRole, StateReading};
pub use network::NetworkStatus;
pub use parameter::{InTelemetry, Param, ParamInfo};
pub use structured::{
    ArchiveRange, BandMask, Counters, FirmwareBlock, FirmwareId, LockCommand, Resistances,
    ScheduleMask, SensorPower, TelemetryMask,
};
pub use time::DeviceTime;
pub use value::Value;
