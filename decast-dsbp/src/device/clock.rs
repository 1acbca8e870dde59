//! The clock: functions 0x04 and 0x05, and the time correction.

use common_wire::{LocalTime, Quantity, UtcTime, Writer};

use super::{Meter, Outcome, Storage, require};
use crate::catalog::{ErrorCode, JournalEvent, JournalKind};

const MAX_CORRECTION_SECONDS: i32 = 60;

impl<S: Storage> Meter<S> {
    pub(super) fn offset_minutes(&self) -> i16 {
        i16::from(self.storage.zone().unwrap_or(0)) * 60
    }

    pub(super) fn read_time(&mut self, data: &mut Writer<'_>) -> Outcome {
        let time = self.storage.time()?.to_local(self.offset_minutes());
        Ok(data.bytes(&time.to_bytes()?)?)
    }

    pub(super) fn write_time(&mut self, time: LocalTime, data: &mut Writer<'_>) -> Outcome {
        // A clock that has lost its time can still be set.
        let old = self.storage.time();
        require(
            old != Err(ErrorCode::UnknownFunction),
            ErrorCode::UnknownFunction,
        )?;
        let new = time
            .to_utc(self.offset_minutes())
            .ok_or(ErrorCode::OutOfRange)?;
        self.storage.write_time(new)?;
        let old = old.unwrap_or_default();
        let hours = (new.unix().abs_diff(old.unix()) / 3600) as i32;
        let hours = if new < old { -hours } else { hours };
        let hours = hours.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        self.storage.log(
            JournalKind::General,
            JournalEvent::TimeSet(Quantity::new(hours)),
        );
        Ok(data.le(1u32)?)
    }

    pub(super) fn correct_time(&mut self, seconds: i32) -> Outcome {
        let old = self.storage.time().map_err(|code| match code {
            ErrorCode::UnknownFunction => ErrorCode::NoSuchParameter,
            code => code,
        })?;
        let today = self.local_day(old);
        let is_spent = self
            .corrected
            .is_some_and(|(first, last)| (first..=last).contains(&today));
        require(!is_spent, ErrorCode::OutOfRange)?;

        let seconds = seconds.clamp(-MAX_CORRECTION_SECONDS, MAX_CORRECTION_SECONDS);
        let new = UtcTime::from_unix(old.unix().saturating_add_signed(seconds));
        self.storage.write_time(new)?;
        // A step back over midnight must not earn another correction.
        self.corrected = Some((self.local_day(new).min(today), today));
        let event = JournalEvent::TimeCorrected(Quantity::new(seconds as i16));
        self.storage.log(JournalKind::General, event);
        Ok(())
    }

    fn local_day(&self, time: UtcTime) -> u32 {
        time.unix()
            .saturating_add_signed(i32::from(self.offset_minutes()) * 60)
            / 86_400
    }
}
