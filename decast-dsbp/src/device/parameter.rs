//! Parameters: functions 0x0A, 0x0B, 0x11 and 0x12.

use common_wire::link::Instant;
use common_wire::{Reader, Scalar, Writer};

use super::{Meter, Outcome, Ring, Storage, report, require};
use crate::catalog::{ArchiveKind, ErrorCode, JournalEvent, JournalKind, ParamRow, param};
use crate::frame::Address;
use crate::message::PADDED_LEN;
use crate::message::{ReadParameters, Setting, WriteParameters};

const ADDRESS: u16 = param::ADDRESS.number();
const NOISY_INPUTS: u16 = param::NOISY_INPUTS.number();
const ON_SUPPLY_PIPE: u16 = param::ON_SUPPLY_PIPE.number();
const SERVICE_PASSWORD: u16 = param::SERVICE_PASSWORD.number();
const TIME_CORRECTION: u16 = param::TIME_CORRECTION.number();
const TIME_ZONE: u16 = param::TIME_ZONE.number();

/// Each ring, and the parameters that give its size and its last index.
const JOURNALS: [(JournalKind, u16, u16); 3] = [
    (
        JournalKind::Metrological,
        param::METROLOGICAL_JOURNAL_SIZE.number(),
        param::METROLOGICAL_JOURNAL_LAST.number(),
    ),
    (
        JournalKind::System,
        param::SYSTEM_JOURNAL_SIZE.number(),
        param::SYSTEM_JOURNAL_LAST.number(),
    ),
    (
        JournalKind::General,
        param::GENERAL_JOURNAL_SIZE.number(),
        param::GENERAL_JOURNAL_LAST.number(),
    ),
];
const ARCHIVES: [(ArchiveKind, u16, u16); 3] = [
    (
        ArchiveKind::Hourly,
        param::HOURLY_ARCHIVE_SIZE.number(),
        param::HOURLY_ARCHIVE_LAST.number(),
    ),
    (
        ArchiveKind::Daily,
        param::DAILY_ARCHIVE_SIZE.number(),
        param::DAILY_ARCHIVE_LAST.number(),
    ),
    (
        ArchiveKind::Monthly,
        param::MONTHLY_ARCHIVE_SIZE.number(),
        param::MONTHLY_ARCHIVE_LAST.number(),
    ),
];

impl<S: Storage> Meter<S> {
    pub(super) fn read_parameter(&mut self, number: u16, data: &mut Writer<'_>) -> Outcome {
        self.append_value(number, data)?;
        Ok(data.pad_to(PADDED_LEN)?)
    }

    pub(super) fn read_parameters(
        &mut self,
        request: ReadParameters<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        for number in request.numbers {
            let len_at = data.len();
            data.u8(0)?;
            let value_at = data.len();
            match data.atomic(|data| self.append_value(number, data)) {
                // Length zero means unreadable, so the empty string is one NUL.
                Ok(()) => data.pad_to(value_at + 1)?,
                Err(ErrorCode::ReplyTooLong) => return Err(ErrorCode::ReplyTooLong),
                Err(_) => {}
            }
            data.patch(len_at, &[data.len().saturating_sub(value_at) as u8]);
        }
        Ok(())
    }

    pub(super) fn write_parameter(
        &mut self,
        setting: Setting<'_>,
        now: Instant,
        data: &mut Writer<'_>,
    ) -> Outcome {
        self.apply(setting, PADDED_LEN, now)?;
        Ok(data.le(0u16)?)
    }

    pub(super) fn write_parameters(
        &mut self,
        mut request: WriteParameters<'_>,
        now: Instant,
        data: &mut Writer<'_>,
    ) -> Outcome {
        request
            .settings
            .try_for_each(|setting| report(self.apply(setting, 0, now), data))
    }

    fn append_value(&mut self, number: u16, data: &mut Writer<'_>) -> Outcome {
        let is_readable = ParamRow::find(number).is_none_or(|row| row.access.is_readable());
        require(is_readable, ErrorCode::NoSuchParameter)?;
        let own = match number {
            ADDRESS => Some(self.storage.address().number()),
            TIME_ZONE => Some(self.storage.zone().map(|hours| i32::from(hours) as u32)),
            _ => ring_value(&JOURNALS, number, |kind| self.storage.journal(kind))
                .or_else(|| ring_value(&ARCHIVES, number, |kind| self.storage.archive(kind))),
        };
        match own {
            Some(value) => Ok(data.le(value.ok_or(ErrorCode::NoSuchParameter)?)?),
            None => self.storage.parameter(number, data),
        }
    }

    /// Checks and writes a value that was padded to `padded_len`.
    fn apply(&mut self, setting: Setting<'_>, padded_len: usize, now: Instant) -> Outcome {
        let Setting { number, bytes } = setting;
        require(!bytes.is_empty(), ErrorCode::WrongLength)?;
        let value = match ParamRow::find(number) {
            Some(row) => self.admit(row, bytes, padded_len)?,
            None => bytes,
        };
        match number {
            TIME_CORRECTION => return self.correct_time(scalar(value)?),
            SERVICE_PASSWORD => {
                let password = scalar::<u64>(value)?.to_le_bytes();
                if self.storage.is_write_protected() {
                    return self.try_password(password, now);
                }
                self.storage.write_service_password(password)
            }
            ADDRESS => self.storage.write_address(Address::new(scalar(value)?)?),
            TIME_ZONE => self.storage.write_zone(scalar::<i32>(value)? as i8),
            NOISY_INPUTS => self.storage.write_parameter(number, &[0; 4]),
            ON_SUPPLY_PIPE if self.detects_pipe() => Err(ErrorCode::WriteProtected),
            _ => self.storage.write_parameter(number, value),
        }?;
        self.storage
            .log(JournalKind::General, JournalEvent::ParameterWritten(number));
        Ok(())
    }

    /// The value without its padding, if the catalog allows the write.
    fn admit<'a>(
        &mut self,
        row: &ParamRow,
        bytes: &'a [u8],
        padded_len: usize,
    ) -> Outcome<&'a [u8]> {
        if row.access.is_readable() {
            let probe = self.append_value(row.number, &mut Writer::new(&mut []));
            require(
                probe != Err(ErrorCode::NoSuchParameter),
                ErrorCode::NoSuchParameter,
            )?;
        }
        self.permit(row.access, row.protection)?;

        let value = row.unpadded(bytes, padded_len)?;
        // A correction is clamped, and any value clears the noise flags.
        let is_in_range = matches!(row.number, TIME_CORRECTION | NOISY_INPUTS) || row.admits(value);
        require(is_in_range, ErrorCode::OutOfRange).map(|()| value)
    }

    fn detects_pipe(&mut self) -> bool {
        let mut value = [0];
        let outcome = self
            .storage
            .parameter(param::PIPE_DETECTION.number(), &mut Writer::new(&mut value));
        outcome.is_ok() && value != [0]
    }
}

fn scalar<T: Scalar>(value: &[u8]) -> Outcome<T> {
    Reader::whole(value, |reader| reader.le("value")).map_err(|_| ErrorCode::WrongLength)
}

/// `None` if `number` describes none of `rings`; `Some(None)` if the meter lacks that ring.
fn ring_value<K: Copy>(
    rings: &[(K, u16, u16)],
    number: u16,
    ring: impl FnOnce(K) -> Option<Ring>,
) -> Option<Option<u32>> {
    let &(kind, size, _) = rings
        .iter()
        .find(|&&(_, size, last)| number == size || number == last)?;
    Some(ring(kind).map(|ring| if number == size { ring.size } else { ring.last }))
}

/// Whether the meter serves this parameter without [`Storage::parameter`] and its writing twin.
#[cfg(feature = "sim")]
pub(crate) fn is_derived(number: u16) -> bool {
    matches!(
        number,
        ADDRESS | TIME_ZONE | TIME_CORRECTION | SERVICE_PASSWORD
    ) || ring_value(&JOURNALS, number, |_| None).is_some()
        || ring_value(&ARCHIVES, number, |_| None).is_some()
}
