//! A TMK-N100 calculator with registers, a clock and archives, on a UART, to measure its size.

#![no_std]
#![no_main]

use meterwire_firmware::measured_program;
use meterwire_firmware::opaque::{serve, unknown};
use tmk_n100::catalog::{ArchiveKind, Mode, RegisterItem, Ring};
use tmk_n100::device::{Calculator, Storage};
use tmk_n100::message::{Blocks, Identity};
use tmk_n100::{Exception, LocalTime, Writer};

measured_program!(serve(Calculator::new(Unknown)));

/// Storage that may answer anything.
struct Unknown;

impl Storage for Unknown {
    fn address(&self) -> u8 {
        unknown(())
    }
    fn identity(&self) -> Identity<'_> {
        unknown(())
    }
    fn mode(&self) -> Mode {
        unknown(())
    }
    fn read_item(&mut self, item: RegisterItem, bytes: &mut [u8]) -> Result<(), Exception> {
        unknown((item, bytes))
    }
    fn write_item(&mut self, item: RegisterItem, bytes: &[u8]) -> Result<(), Exception> {
        unknown((item, bytes))
    }
    fn time(&mut self) -> Result<LocalTime, Exception> {
        unknown(())
    }
    fn write_time(&mut self, time: LocalTime) -> Result<(), Exception> {
        unknown(time)
    }
    fn ring(&self, kind: ArchiveKind) -> Ring {
        unknown(kind)
    }
    fn page(
        &mut self,
        kind: ArchiveKind,
        page: u16,
        block: Blocks,
        data: &mut Writer<'_>,
    ) -> Result<(), Exception> {
        unknown((kind, page, block, data))
    }
}
