//! Current values: functions 0x01, 0x03, 0x13 and 0x14.

use common_wire::Writer;

use super::{Meter, Outcome, Storage, append_bits, report, require};
use crate::catalog::{ChannelId, ErrorCode, JournalEvent, JournalKind, Measure, Protection};
use crate::message::{ChannelMask, ReadByMask, Reading, WriteByMask, WriteChannels};

impl<S: Storage> Meter<S> {
    pub(super) fn read_by_mask(&mut self, request: ReadByMask, data: &mut Writer<'_>) -> Outcome {
        require(request.mask != 0, ErrorCode::NoSuchChannel)?;
        self.read_channels(ChannelMask(request.mask), data)
    }

    pub(super) fn read_channels(
        &mut self,
        mut channels: impl Iterator<Item = ChannelId>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        channels.try_for_each(|id| {
            let size = id.size().ok_or(ErrorCode::NoSuchChannel)?;
            append_bits(self.storage.channel(id)?, size, data)
        })
    }

    pub(super) fn write_by_mask(
        &mut self,
        request: WriteByMask<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let (mut written, mut first_error) = (0, None);
        for reading in request.readings {
            match self.write_channel(reading) {
                Ok(()) => written |= reading.channel.mask().unwrap_or(0),
                Err(code) => first_error = first_error.or(Some(code)),
            }
        }
        require(
            written != 0,
            first_error.unwrap_or(ErrorCode::NoSuchChannel),
        )?;
        Ok(data.le(written)?)
    }

    pub(super) fn write_channels(
        &mut self,
        mut request: WriteChannels<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        request
            .readings
            .try_for_each(|reading| report(self.write_channel(reading), data))
    }

    fn write_channel(&mut self, reading: Reading<'_>) -> Outcome {
        let id = reading.channel;
        let (access, is_float) = id.terms().ok_or(ErrorCode::NoSuchChannel)?;
        let exists = self.storage.channel(id) != Err(ErrorCode::NoSuchChannel);
        require(exists, ErrorCode::NoSuchChannel)?;
        self.permit(access, Protection::of_channel(access))?;
        let bytes = reading.bytes.iter();
        let bits = bytes.rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let is_number = !is_float || f32::from_sample(bits).is_some();
        require(
            is_number && id.size() == Some(reading.bytes.len()),
            ErrorCode::OutOfRange,
        )?;
        self.storage.write_channel(id, bits)?;
        self.storage
            .log(JournalKind::General, JournalEvent::ChannelWritten(id));
        Ok(())
    }
}
