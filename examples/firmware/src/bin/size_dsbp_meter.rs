//! A DSBP meter with channels, a clock and parameters, on a UART, to measure its size.

#![no_std]
#![no_main]

use decast_dsbp::catalog::{ChannelId, ErrorCode};
use decast_dsbp::device::{Meter, Storage};
use decast_dsbp::{Address, UtcTime, Writer};
use meterwire_firmware::measured_program;
use meterwire_firmware::opaque::{serve, unknown};

measured_program!(serve(Meter::new(Unknown)));

/// Storage that may answer anything.
struct Unknown;

impl Storage for Unknown {
    fn address(&self) -> Address {
        unknown(())
    }
    fn write_address(&mut self, address: Address) -> Result<(), ErrorCode> {
        unknown(address)
    }
    fn is_write_protected(&self) -> bool {
        unknown(())
    }
    fn channel(&mut self, id: ChannelId) -> Result<u64, ErrorCode> {
        unknown(id)
    }
    fn write_channel(&mut self, id: ChannelId, bits: u64) -> Result<(), ErrorCode> {
        unknown((id, bits))
    }
    fn time(&mut self) -> Result<UtcTime, ErrorCode> {
        unknown(())
    }
    fn write_time(&mut self, time: UtcTime) -> Result<(), ErrorCode> {
        unknown(time)
    }
    fn parameter(&mut self, number: u16, value: &mut Writer<'_>) -> Result<(), ErrorCode> {
        unknown((number, value))
    }
    fn write_parameter(&mut self, number: u16, value: &[u8]) -> Result<(), ErrorCode> {
        unknown((number, value))
    }
}
