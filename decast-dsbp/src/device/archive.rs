//! Archives: functions 0x06, 0x07 and 0x10.

use core::ops::Range;

use common_wire::{LocalTime, UtcTime, Writer};

use super::{Meter, Outcome, Ring, Storage, append_bits, require};
use crate::catalog::NO_DATA;
use crate::catalog::{ArchiveChannelId, ArchiveKind, Direction, ErrorCode};
use crate::message::{FindRecord, ReadArchiveByIndex, ReadArchiveByTime};

impl<S: Storage> Meter<S> {
    pub(super) fn read_by_time(
        &mut self,
        request: ReadArchiveByTime,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let ReadArchiveByTime { kind, channel, .. } = request;
        let ring = self.ring(kind)?;
        self.channel_size(kind, channel)?;
        let span = self.span(kind, request.start, request.end)?;
        let (start, count) = (
            kind.period_of(request.start),
            kind.periods(request.start, request.end),
        );

        data.le(channel.mask().unwrap_or(0))?;
        data.bytes(&start.to_bytes()?)?;
        let values_at = data.len();
        // A frame holds at most 60 values, so this fails early, and one word can mark them all.
        let mut missing = 0u64;
        for _ in 0..count {
            data.le(NO_DATA)?;
            missing = missing << 1 | 1;
        }

        // Newest first: where the clock was set back, a period has the later of its records.
        for index in ring.falling(ring.last) {
            let Some(time) = self.time_within(kind, index, &span)? else {
                continue;
            };
            let place = kind
                .periods(start, time.to_local(self.offset_minutes()))
                .saturating_sub(1);
            let bit = 1u64.checked_shl(place).unwrap_or(0);
            if missing & bit != 0 {
                let bits = self.record_value(kind, index, channel)? as u32;
                data.patch(values_at + 4 * place as usize, &bits.to_le_bytes());
                missing &= !bit;
            }
            if missing == 0 {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn find_record(&mut self, request: FindRecord, data: &mut Writer<'_>) -> Outcome {
        let ring = self.ring(request.kind)?;
        let span = self.span(request.kind, request.time, request.time)?;
        let from = request.from.unwrap_or(ring.last);
        require(from < ring.size, ErrorCode::OutOfRange)?;
        let (is_forward, stop) = match request.direction {
            Direction::Backward => (false, None),
            Direction::Forward => (true, None),
            Direction::BackwardToLatest => (false, Some(ring.last)),
            Direction::ForwardToLatest => (true, Some(ring.last)),
            _ => return Err(ErrorCode::OutOfRange),
        };
        for (up, down) in ring.rising(from).zip(ring.falling(from)) {
            let index = if is_forward { up } else { down };
            if self.time_within(request.kind, index, &span)?.is_some() {
                return Ok(data.le(index)?);
            }
            if stop == Some(index) {
                break;
            }
        }
        Err(ErrorCode::NoData)
    }

    pub(super) fn read_by_index(
        &mut self,
        request: &ReadArchiveByIndex<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let kind = request.kind;
        let places = self.ring(kind)?.places(request.index, request.count)?;
        for channel in request.channels.clone() {
            self.channel_size(kind, channel)?;
        }
        for index in places {
            let time = self.storage.record_time(kind, index)?.unwrap_or_default();
            data.le(time)?;
            if time.unix() == 0 {
                continue;
            }
            for channel in request.channels.clone() {
                let size = self.channel_size(kind, channel)?;
                append_bits(self.record_value(kind, index, channel)?, size, data)?;
            }
        }
        Ok(())
    }

    fn ring(&self, kind: ArchiveKind) -> Outcome<Ring> {
        require(
            !matches!(kind, ArchiveKind::Unknown(_)),
            ErrorCode::NoSuchArchive,
        )?;
        self.storage
            .archive(kind)
            .ok_or(ErrorCode::NoSuchArchive)?
            .checked()
    }

    fn channel_size(&self, kind: ArchiveKind, id: ArchiveChannelId) -> Outcome<usize> {
        id.size()
            .filter(|_| self.storage.has_archive_channel(kind, id))
            .ok_or(ErrorCode::NoSuchChannel)
    }

    /// The seconds of UTC that the periods from `start` to `end` cover, so that a search needs no
    /// calendar for each record.
    fn span(&self, kind: ArchiveKind, start: LocalTime, end: LocalTime) -> Outcome<Range<i64>> {
        let (start, end) = (kind.period_of(start), kind.period_of(end));
        require(
            start.is_valid() && end.is_valid() && start <= end,
            ErrorCode::OutOfRange,
        )?;
        let offset = i64::from(self.offset_minutes()) * 60;
        Ok(start.seconds() - offset..kind.period_after(end).seconds() - offset)
    }

    fn time_within(
        &mut self,
        kind: ArchiveKind,
        index: u32,
        span: &Range<i64>,
    ) -> Outcome<Option<UtcTime>> {
        let time = self.storage.record_time(kind, index)?;
        Ok(time.filter(|time| span.contains(&time.unix().into())))
    }

    fn record_value(
        &mut self,
        kind: ArchiveKind,
        index: u32,
        id: ArchiveChannelId,
    ) -> Outcome<u64> {
        match self.storage.record_value(kind, index, id) {
            Err(ErrorCode::NoData) if id.size() == Some(4) => Ok(NO_DATA.into()),
            outcome => outcome,
        }
    }
}
