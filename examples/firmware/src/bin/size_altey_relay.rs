//! An Altey relay with registers, a clock, signals, analog values, settings and control, on a
//! UART, to measure its size.

#![no_std]
#![no_main]

use altey_modbus::Exception;
use altey_modbus::catalog::{ParameterKind, ReplyCode};
use altey_modbus::device::{Relay, Storage};
use altey_modbus::message::{Analog, Control, Limits, RelayTime, WriteSettings};
use meterwire_firmware::measured_program;
use meterwire_firmware::opaque::{serve, unknown};

measured_program!(serve(Relay::<_, 512>::new(Unknown)));

/// Storage that may answer anything.
struct Unknown;

impl Storage for Unknown {
    fn address(&self) -> u8 {
        unknown(())
    }
    fn register(&mut self, address: u16) -> Result<u16, Exception> {
        unknown(address)
    }
    fn write_register(&mut self, address: u16, value: u16) -> Result<(), Exception> {
        unknown((address, value))
    }
    fn time(&mut self) -> Result<RelayTime, ReplyCode> {
        unknown(())
    }
    fn write_time(&mut self, clock: RelayTime) -> Result<(), ReplyCode> {
        unknown(clock)
    }
    fn binary(&mut self, kind: ParameterKind, id: u16) -> Option<bool> {
        unknown((kind, id))
    }
    fn analog(&mut self, kind: ParameterKind, id: u16) -> Option<Analog> {
        unknown((kind, id))
    }
    fn limits(&self, id: u16) -> Option<Limits> {
        unknown(id)
    }
    fn setting(&self, program: u8, id: u16) -> Result<i32, ReplyCode> {
        unknown((program, id))
    }
    fn write_settings(&mut self, request: WriteSettings<'_>) -> Result<(), ReplyCode> {
        unknown(request)
    }
    fn control(&mut self, control: Control) -> Result<(), ReplyCode> {
        unknown(control)
    }
}
