//! What firmware gives to a calculator.

use common_wire::link::Instant;
use common_wire::modbus::Exception;
use common_wire::{LocalTime, Secret, Writer};

use crate::catalog::{ArchiveKind, Mode, RegisterInfo, RegisterItem, Ring};
use crate::message::{Blocks, Identity, Pages};

/// A calculator's own data. The defaults are those of one on RS-485 that takes no writes and has
/// empty archives.
///
/// The [`Calculator`](super::Calculator) checks address, mode, password and range against the
/// catalog first, and passes only pages within a [`Ring`]. An exception that a method returns goes
/// to the client.
#[allow(unused_variables)]
pub trait Storage {
    /// The address on the bus.
    fn address(&self) -> u8;

    /// Whether the line is RS-232, where address 0 is answered too.
    fn is_rs232(&self) -> bool {
        false
    }

    /// What function 0x11 reports.
    fn identity(&self) -> Identity<'_>;

    /// Called before each request is carried out, for a clock that has no other source of time.
    fn tick(&mut self, now: Instant) {}

    /// The mode, which is also register 30001.
    fn mode(&self) -> Mode {
        Mode::Operation
    }

    /// The password that writes need, if one is in use.
    fn password(&self) -> Option<Secret<'_>> {
        None
    }

    /// Fills `bytes`, which come zeroed, with all of an item's own registers as the wire has them.
    /// Implement either this or [`read`](Self::read).
    ///
    /// The mode, the start of operation, the clock, the ring pointers and the password entry are
    /// never asked for.
    fn read_item(&mut self, item: RegisterItem, bytes: &mut [u8]) -> Result<(), Exception> {
        self.read(&item.info().ok_or(Exception::DeviceFailure)?, bytes)
    }

    /// Changes a whole setting, or carries out a command. The same write may come more than once.
    /// To take writes, implement either this or [`write`](Self::write).
    fn write_item(&mut self, item: RegisterItem, bytes: &[u8]) -> Result<(), Exception> {
        // The same refusal as `write`'s default, so that with neither the look-up is optimised out.
        self.write(&item.info().ok_or(Exception::AccessDenied)?, bytes)
    }

    /// [`read_item`](Self::read_item) with all that the catalog knows, which links its text.
    fn read(&mut self, item: &RegisterInfo, bytes: &mut [u8]) -> Result<(), Exception> {
        Err(Exception::DeviceFailure)
    }

    /// [`write_item`](Self::write_item) with all that the catalog knows, which links its text.
    fn write(&mut self, item: &RegisterInfo, bytes: &[u8]) -> Result<(), Exception> {
        Err(Exception::AccessDenied)
    }

    /// When the calculator began to operate, which is registers 30002 to 30007. Without it they
    /// read as zeros.
    fn start_of_operation(&self) -> Option<LocalTime> {
        None
    }

    /// The clock, which is registers 40003 to 40008.
    fn time(&mut self) -> Result<LocalTime, Exception>;

    /// Sets the clock to a real date.
    fn write_time(&mut self, time: LocalTime) -> Result<(), Exception> {
        Err(Exception::AccessDenied)
    }

    /// An archive's pointers, which are also registers 30316 to 30330.
    fn ring(&self, kind: ArchiveKind) -> Ring {
        Ring::default()
    }

    /// Appends one block of a page, or the whole page if `block` is empty, as it is in an archive
    /// without blocks. What is not appended reads as erased memory.
    ///
    /// A search asks for the common block of every page, so that one should be cheap.
    fn page(
        &mut self,
        kind: ArchiveKind,
        page: u16,
        block: Blocks,
        data: &mut Writer<'_>,
    ) -> Result<(), Exception> {
        Ok(())
    }

    /// The most bytes of pages in one reply. More than 256 are never sent.
    fn reply_limit(&self) -> usize {
        Pages::MAX_DATA_LEN
    }
}
