//! What firmware gives to a meter.

use common_wire::link::Instant;
use common_wire::{UtcTime, Writer};

use crate::catalog::{
    ArchiveChannelId, ArchiveKind, ChannelId, ErrorCode, JournalEvent, JournalKind,
};
use crate::frame::{Address, Frame};
use crate::message::{JournalEntry, Ring};

impl Ring {
    /// Refuses a ring that contradicts itself.
    pub(super) fn checked(self) -> Result<Self, ErrorCode> {
        let last = match self.last {
            Self::NO_RECORD => self.size.wrapping_sub(1),
            last => last,
        };
        super::require(last < self.size, ErrorCode::Internal).map(|()| Self { last, ..self })
    }

    /// Every index once, starting at `from`.
    pub(super) fn rising(self, from: u32) -> impl Iterator<Item = u32> {
        (from..self.size).chain(0..from)
    }

    /// Every index once, starting at `from`.
    pub(super) fn falling(self, from: u32) -> impl Iterator<Item = u32> {
        let after = from.saturating_add(1);
        (after..self.size).chain(0..after).rev()
    }

    /// The places that a read by index asks for.
    pub(super) fn places(
        self,
        from: u32,
        count: u8,
    ) -> Result<impl Iterator<Item = u32>, ErrorCode> {
        let fits = from < self.size && (1..=self.size).contains(&count.into());
        super::require(fits, ErrorCode::OutOfRange)?;
        Ok(self.rising(from).take(count.into()))
    }
}

/// A meter's own data. Only [`address`](Self::address) is required: each default says that the
/// meter lacks the thing.
///
/// The [`Meter`](super::Meter) checks access, protection, length and range against the catalog
/// before it writes, and passes only indices within a [`Ring`]. An error that a method returns,
/// such as [`ErrorCode::Memory`], goes to the client.
///
/// A channel's value is its bits, as [`Scalar::to_bits`](crate::Scalar::to_bits) gives them.
#[allow(unused_variables)]
pub trait Storage {
    /// The address on the bus, which is also parameter 0x0002.
    fn address(&self) -> Address;

    /// Changes the address.
    fn write_address(&mut self, address: Address) -> Result<(), ErrorCode> {
        Err(ErrorCode::WriteProtected)
    }

    /// Called before each request is carried out, for a clock that has no other source of time.
    fn tick(&mut self, now: Instant) {}

    /// Whether the write-protection jumper locks the meter. By default it does.
    fn is_write_protected(&self) -> bool {
        true
    }

    /// The service password. Without one, write protection cannot be lifted from the line.
    fn service_password(&self) -> Option<[u8; 8]> {
        None
    }

    /// Changes the service password.
    fn write_service_password(&mut self, password: [u8; 8]) -> Result<(), ErrorCode> {
        Err(ErrorCode::NoSuchParameter)
    }

    /// A current value.
    fn channel(&mut self, id: ChannelId) -> Result<u64, ErrorCode> {
        Err(ErrorCode::NoSuchChannel)
    }

    /// Changes a current value.
    fn write_channel(&mut self, id: ChannelId, bits: u64) -> Result<(), ErrorCode> {
        Err(ErrorCode::WriteProtected)
    }

    /// The clock.
    fn time(&mut self) -> Result<UtcTime, ErrorCode> {
        Err(ErrorCode::UnknownFunction)
    }

    /// Sets the clock.
    fn write_time(&mut self, time: UtcTime) -> Result<(), ErrorCode> {
        Err(ErrorCode::WriteProtected)
    }

    /// How many hours local time is ahead of UTC, which is also parameter 0x0043. Without a zone
    /// the two are the same.
    fn zone(&self) -> Option<i8> {
        None
    }

    /// Changes the zone. The clock keeps its UTC.
    fn write_zone(&mut self, hours: i8) -> Result<(), ErrorCode> {
        Err(ErrorCode::WriteProtected)
    }

    /// Appends a parameter's value, without padding; for an empty string, nothing.
    ///
    /// The parameters that other methods give, and the rings' sizes and last indices, are never
    /// asked for. Before a write, it is called with no room to learn whether the parameter exists.
    fn parameter(&mut self, number: u16, value: &mut Writer<'_>) -> Result<(), ErrorCode> {
        Err(ErrorCode::NoSuchParameter)
    }

    /// Changes a parameter, or carries out a command. The value has no padding, and the empty
    /// string is one NUL.
    ///
    /// A number that the catalog lacks comes as it was sent, with no check, even of protection.
    fn write_parameter(&mut self, number: u16, value: &[u8]) -> Result<(), ErrorCode> {
        let is_missing =
            self.parameter(number, &mut Writer::new(&mut [])) == Err(ErrorCode::NoSuchParameter);
        Err(if is_missing {
            ErrorCode::NoSuchParameter
        } else {
            ErrorCode::WriteProtected
        })
    }

    /// An archive's ring, if the meter keeps that archive.
    fn archive(&self, kind: ArchiveKind) -> Option<Ring> {
        None
    }

    /// Whether an archive's records have a channel. By default they have the whole catalog's.
    fn has_archive_channel(&self, kind: ArchiveKind, id: ArchiveChannelId) -> bool {
        id.is_listed()
    }

    /// The time of the record at `index`; `None` if the place is empty. Times need not be in
    /// order. A search may ask for every one, so this should be cheap.
    fn record_time(&mut self, kind: ArchiveKind, index: u32) -> Result<Option<UtcTime>, ErrorCode> {
        Ok(None)
    }

    /// A value of the record at `index`, which is not empty. In a four-byte channel,
    /// [`ErrorCode::NoData`] is sent as the value for no data.
    fn record_value(
        &mut self,
        kind: ArchiveKind,
        index: u32,
        id: ArchiveChannelId,
    ) -> Result<u64, ErrorCode> {
        Err(ErrorCode::NoSuchChannel)
    }

    /// A journal's ring, if the meter keeps that journal. A request can start only at the first
    /// 256 places.
    fn journal(&self, kind: JournalKind) -> Option<Ring> {
        None
    }

    /// The entry at `index`; `None` if the place is empty.
    fn journal_entry(
        &mut self,
        kind: JournalKind,
        index: u32,
    ) -> Result<Option<JournalEntry>, ErrorCode> {
        Ok(None)
    }

    /// Adds an event to a journal, at the present time. The meter calls it with the general
    /// journal's event after each write.
    fn log(&mut self, kind: JournalKind, event: JournalEvent) {}

    /// Lets the simulator answer in the meter's place.
    #[doc(hidden)]
    fn intercept(
        &mut self,
        request: &Frame<'_>,
        data: &mut Writer<'_>,
    ) -> Option<Result<(), ErrorCode>> {
        None
    }

    /// Lets the simulator spoil a reply.
    #[doc(hidden)]
    fn amend(&mut self, request: &Frame<'_>, reply: &mut Draft) {}
}

/// A reply before it is framed.
#[doc(hidden)]
#[derive(Debug)]
pub struct Draft {
    /// The length of its data, or the refusal.
    pub(crate) outcome: Result<usize, ErrorCode>,
    pub(crate) id: u16,
    pub(crate) is_lost: bool,
}
