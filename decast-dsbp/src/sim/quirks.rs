//! The ways in which real meters depart from the simulator's defaults.

use common_wire::{Writer, saturating_usize};

use super::Memory;
use crate::catalog::ErrorCode;
use crate::device::{Draft, Storage};
use crate::frame::Frame;
use crate::message::{JournalRecord, ReadArchiveByTime, ReadJournal, Request, function};

/// A state that real meters reach. Give it to [`Memory::add_quirk`]; any may be combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Quirk {
    /// Function 0x06 ends its reply at the latest record, and may give no value at all.
    ShortReplies,
    /// Function 0x06 gives at most this many values.
    MaxValues(u8),
    /// The clock reads as this byte six times, until it is set.
    ClockNotSet(u8),
    /// The reply to the next read of the clock is lost.
    LostClockRead,
    /// Only the functions 0x01, 0x03 to 0x06, 0x0A, 0x0B and 0x0D are known.
    OldFirmware,
    /// Function 0x07 is unknown.
    NoSearch,
    /// There are no channels of heat and of pipe temperatures, current or archived.
    WaterMeter,
    /// A reply whose frame would be longer than this on a serial line is refused with error 8.
    Buffer(u8),
    /// An archive or a journal gains a record just before the next read of its places.
    RecordDuringRead,
    /// Every archive and journal is cleared, and gives 0xFFFFFFFF as its last index.
    EmptyRings,
    /// A journal's reply ends before the first empty place.
    ShortJournal,
    /// A read of a journal that names an empty place is refused with error 12.
    JournalNoData,
    /// Error replies have the id 0.
    ErrorIdZero,
    /// A write by mask is not done, and is acknowledged for the next channel.
    WrongMask,
    /// The channel `status` holds 0xFFFFFFF0, current and archived.
    StatusNoData,
}

/// The quirks that last.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quirks {
    pub short_replies: bool,
    pub max_values: Option<u8>,
    pub unset_clock: Option<u8>,
    pub lost_clock_read: bool,
    pub old_firmware: bool,
    pub no_search: bool,
    pub water_meter: bool,
    pub buffer: Option<u8>,
    pub record_during_read: bool,
    pub short_journal: bool,
    pub journal_no_data: bool,
    pub error_id_zero: bool,
    pub wrong_mask: bool,
    pub status_no_data: bool,
}

impl Memory {
    /// Puts the meter in a state that real ones reach.
    ///
    /// ```
    /// use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
    /// use decast_dsbp::sim::{self, Quirk};
    /// use decast_dsbp::{Address, Client, Error};
    ///
    /// let (address, clock) = (Address::new(1)?, VirtualClock::new());
    /// let mut meter = sim::meter(address);
    /// meter.storage().add_quirk(Quirk::ClockNotSet(0xFF));
    /// let link = Wire::new(&clock, meter, Faults::default()).link();
    /// assert_eq!(Client::new(link, address).time(), Err(Error::ClockNotSet));
    /// # Ok::<(), decast_dsbp::BuildError>(())
    /// ```
    pub fn add_quirk(&mut self, quirk: Quirk) {
        let quirks = &mut self.quirks;
        match quirk {
            Quirk::ShortReplies => quirks.short_replies = true,
            Quirk::MaxValues(count) => quirks.max_values = Some(count),
            Quirk::ClockNotSet(byte) => quirks.unset_clock = Some(byte),
            Quirk::LostClockRead => quirks.lost_clock_read = true,
            Quirk::OldFirmware => quirks.old_firmware = true,
            Quirk::NoSearch => quirks.no_search = true,
            Quirk::WaterMeter => quirks.water_meter = true,
            Quirk::Buffer(len) => quirks.buffer = Some(len),
            Quirk::RecordDuringRead => quirks.record_during_read = true,
            Quirk::EmptyRings => self.clear_rings(),
            Quirk::ShortJournal => quirks.short_journal = true,
            Quirk::JournalNoData => quirks.journal_no_data = true,
            Quirk::ErrorIdZero => quirks.error_id_zero = true,
            Quirk::WrongMask => quirks.wrong_mask = true,
            Quirk::StatusNoData => quirks.status_no_data = true,
        }
    }

    /// Answers `frame` in the meter's place, if a quirk has it so.
    pub(super) fn answer_by_quirk(
        &mut self,
        frame: &Frame<'_>,
        data: &mut Writer<'_>,
    ) -> Option<Result<(), ErrorCode>> {
        let quirks = self.quirks;
        let is_search = frame.function == function::FIND_RECORD;
        let is_new = is_search || frame.function >= function::READ_ARCHIVE_BY_INDEX;
        if (quirks.old_firmware && is_new) || (quirks.no_search && is_search) {
            return Some(Err(ErrorCode::UnknownFunction));
        }
        match Request::parse(frame).ok()? {
            Request::ReadTime(_) => {
                return Some(data.bytes(&[quirks.unset_clock?; 6]).map_err(Into::into));
            }
            Request::WriteByMask(_) if quirks.wrong_mask => {
                let mask = u32::from_le_bytes(*frame.data.first_chunk()?);
                return Some(data.le(mask.rotate_left(1)).map_err(Into::into));
            }
            Request::ReadArchiveByIndex(request) if quirks.record_during_read => {
                self.add_records(request.kind, 1);
            }
            Request::ReadJournal(request) if quirks.record_during_read => {
                self.log(request.kind, super::journal::usual_event(request.kind));
            }
            _ => return None,
        }
        self.quirks.record_during_read = false;
        None
    }

    /// Changes the meter's reply to `frame` as the quirks have it.
    pub(super) fn amend_by_quirk(&mut self, frame: &Frame<'_>, draft: &mut Draft) {
        let quirks = self.quirks;
        match (Request::parse(frame), draft.outcome) {
            (Ok(Request::ReadTime(_)), _) => {
                draft.is_lost = core::mem::take(&mut self.quirks.lost_clock_read);
            }
            (Ok(Request::ReadArchiveByTime(request)), Ok(len)) => {
                let most = self.most_values(request).saturating_mul(4);
                let most = most.saturating_add(ReadArchiveByTime::REPLY_HEADER_LEN);
                draft.outcome = Ok(len.min(most));
            }
            (Ok(Request::ReadJournal(request)), Ok(len)) => {
                let filled_len = self.filled_places(request) * JournalRecord::LEN;
                if quirks.journal_no_data && filled_len < len {
                    draft.outcome = Err(ErrorCode::NoData);
                } else if quirks.short_journal {
                    draft.outcome = Ok(filled_len);
                }
            }
            _ => {}
        }
        if let (Ok(len), Some(most)) = (draft.outcome, quirks.buffer)
            && len + crate::Carrier::Serial.overhead() > most.into()
        {
            draft.outcome = Err(ErrorCode::ReplyTooLong);
        }
        if quirks.error_id_zero && draft.outcome.is_err() {
            draft.id = 0;
        }
    }

    fn most_values(&self, request: ReadArchiveByTime) -> usize {
        let most = self.quirks.max_values.map_or(usize::MAX, usize::from);
        if !self.quirks.short_replies {
            return most;
        }
        let latest = self.latest_record(request.kind);
        let periods = latest.map_or(0, |latest| request.kind.periods(request.start, latest));
        most.min(saturating_usize(periods))
    }

    /// How many of the request's places come before an empty one.
    fn filled_places(&mut self, request: ReadJournal) -> usize {
        let indexes = (0..request.count).map(|step| u32::from(request.index) + u32::from(step));
        let mut entry = |index| self.journal_entry(request.kind, index % super::JOURNAL_SIZE);
        indexes
            .take_while(|&index| matches!(entry(index), Ok(Some(_))))
            .count()
    }
}
