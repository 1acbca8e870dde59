//! What a logger needs of each parameter, without the text of [`ParamInfo`].

use common_wire::Codec;
use common_wire::access::Access;
use common_wire::catalog::Allowed;

use super::{ArchiveRange, InTelemetry, LockAction, LockCommand, ParamInfo, TelemetryMask, param};

const ARCHIVE_REQUEST: u16 = param::ARCHIVE_REQUEST.number();
const LOCK: u16 = param::LOCK.number();

const NEVER: u8 = u8::MAX;
const ALWAYS: u8 = u8::MAX - 1;

/// A row of the compact table.
#[derive(Debug)]
pub(crate) struct ParamRow {
    pub number: u16,
    pub access: Access,
    /// Its bit in the telemetry mask, [`NEVER`] or [`ALWAYS`]. In one byte, a row takes eight.
    telemetry: u8,
    /// Rows with the same limits share them.
    allowed: &'static Allowed,
}

impl ParamRow {
    pub(super) const fn new(info: &ParamInfo, allowed: &'static Allowed) -> Self {
        Self {
            number: info.number,
            access: info.access,
            telemetry: match info.telemetry {
                InTelemetry::Never => NEVER,
                InTelemetry::Bit(bit) => bit,
                InTelemetry::Always => ALWAYS,
            },
            allowed,
        }
    }

    /// Every row, sorted by number.
    pub fn all() -> &'static [Self] {
        param::ROWS
    }

    pub fn find(number: u16) -> Option<&'static Self> {
        let index = param::ROWS.binary_search_by_key(&number, |row| row.number);
        param::ROWS.get(index.ok()?)
    }

    /// Whether [`ParamInfo::check`] passes `bytes`.
    pub fn admits(&self, bytes: &[u8]) -> bool {
        self.allowed.admits(bytes)
            && match self.number {
                ARCHIVE_REQUEST => {
                    ArchiveRange::parse(bytes).is_ok_and(|range| range.check().is_ok())
                }
                LOCK => LockCommand::parse(bytes)
                    .is_ok_and(|command| !matches!(command.action, LockAction::Unknown(_))),
                _ => true,
            }
    }

    pub fn in_telemetry(&self, mask: TelemetryMask) -> bool {
        match self.telemetry {
            NEVER => false,
            ALWAYS => true,
            bit => mask.contains(bit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_tables_pass_the_same_values() {
        assert_eq!(ParamRow::all().len(), ParamInfo::all().len());
        for info in ParamInfo::all() {
            let row = ParamRow::find(info.number).unwrap();
            common_wire::catalog::probe(info.limits(), info.format, |bytes| {
                let expected = info.check(bytes).is_ok();
                assert_eq!(row.admits(bytes), expected, "{} {bytes:02X?}", info.name);
            });
        }
    }
}
