//! The size and the newest place of an archive or a journal, which two parameters give.

use common_wire::link::{Call, Operation};
use common_wire::{BuildError, Codec, ParseError, Writer};

use crate::catalog::{ArchiveKind, JournalKind};
use crate::catalog::{ErrorCode, param};
use crate::message::{Fault, ReadParameters, Ring};

impl Ring {
    /// The index `count` places before the one after the newest. `count` is at most the size.
    pub(super) fn back(self, count: u32) -> u32 {
        let after_last = self.last + 1;
        after_last
            .checked_sub(count)
            .unwrap_or_else(|| self.size - (count - after_last))
            .checked_rem(self.size)
            .unwrap_or(0)
    }
}

/// Reads a [`Ring`] in one frame, so that its two numbers belong together.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReadRing([u16; 2]);

impl ReadRing {
    pub fn archive(kind: ArchiveKind) -> Result<Self, BuildError> {
        BuildError::check_range("the archive type", kind.code().into(), 1, 3)?;
        let first = [
            param::HOURLY_ARCHIVE_SIZE.number(),
            param::HOURLY_ARCHIVE_LAST.number(),
        ];
        Ok(Self(
            first.map(|number| number + u16::from(kind.code() - 1)),
        ))
    }

    pub fn journal(kind: JournalKind) -> Result<Self, BuildError> {
        BuildError::check_range("the journal type", kind.code().into(), 0, 2)?;
        let first = [
            param::METROLOGICAL_JOURNAL_SIZE.number(),
            param::METROLOGICAL_JOURNAL_LAST.number(),
        ];
        Ok(Self(first.map(|number| number + u16::from(kind.code()))))
    }
}

impl Operation<ErrorCode> for ReadRing {
    type Reply<'a> = Ring;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        ReadParameters {
            numbers: (&self.0).into(),
        }
        .request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<Ring, Fault> {
        let mut settings = ReadParameters {
            numbers: (&self.0).into(),
        }
        .reply(data)?;
        let mut next = || match settings.next().map(|setting| setting.bytes) {
            None | Some([]) => Err(Fault::Refused(ErrorCode::NoSuchParameter)),
            Some(bytes) => Ok(u32::parse(bytes)?),
        };
        match (next()?, next()?) {
            (0, _) => Ok(Ring { size: 0, last: 0 }),
            (size, last) if last < size => Ok(Ring { size, last }),
            (_, last) => Err(ParseError::Invalid {
                field: "index of the latest record",
                found: last,
            }
            .into()),
        }
    }
}
