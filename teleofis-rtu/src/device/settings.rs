//! The rules for reads and writes: access, ranges and the lock.

use common_wire::access::Access;
use common_wire::{Codec, Writer};

use super::storage::get;
use super::{Scratch, Storage};
use crate::BuildError;
use crate::catalog::{LockAction, LockCommand, ParamRow, ResultCode, TelemetryMask, param};
use crate::message::{Builder, Read, Setting};

pub(super) const LOCK: u16 = param::LOCK.number();
pub(super) const ARCHIVE_REQUEST: u16 = param::ARCHIVE_REQUEST.number();
pub(super) const ARCHIVE_STOP: u16 = param::ARCHIVE_STOP.number();
pub(super) const END_OF_REQUESTS: u16 = param::END_OF_REQUESTS.number();

pub(super) fn is_locked(storage: &impl Storage) -> bool {
    get(storage, param::LOCKED) == Some(true)
}

/// The catalog's row, unless it has the access `barred` or is out of this line's reach.
fn reach(number: u16, barred: Access, is_usb: bool) -> Result<&'static ParamRow, ResultCode> {
    ParamRow::find(number)
        .filter(|row| row.access != barred && (is_usb || number != param::KEY.number()))
        .ok_or(ResultCode::Unsupported)
}

pub(super) fn read<'a>(
    storage: &mut impl Storage,
    read: Read<'_>,
    is_usb: bool,
    scratch: &'a mut Scratch,
) -> Result<&'a [u8], ResultCode> {
    reach(read.number, Access::WriteOnly, is_usb)?;
    let Some(image) = read.firmware().map_err(|_| ResultCode::BadFormat)? else {
        return storage.read(read.number, scratch);
    };
    if is_locked(storage) {
        return Err(ResultCode::Locked);
    }
    let gap = storage.firmware_gap(image)?;
    let is_start = read.number == param::FIRMWARE_GAP_START.number();
    let mut writer = Writer::new(scratch);
    writer
        .le(if is_start {
            gap.start
        } else {
            gap.end.saturating_sub(gap.start)
        })
        .map_err(|_| ResultCode::Failed)?;
    Ok(writer.finish())
}

pub(super) fn check_write(
    storage: &impl Storage,
    setting: Setting<'_>,
    is_usb: bool,
) -> Result<(), ResultCode> {
    let row = reach(setting.number, Access::ReadOnly, is_usb)?;
    if !matches!(
        setting.number,
        LOCK | ARCHIVE_REQUEST | ARCHIVE_STOP | END_OF_REQUESTS
    ) && is_locked(storage)
    {
        return Err(ResultCode::Locked);
    }
    row.admits(setting.bytes)
        .then_some(())
        .ok_or(ResultCode::BadFormat)
}

pub(super) fn lock(storage: &mut impl Storage, bytes: &[u8]) -> Result<(), ResultCode> {
    let command = LockCommand::parse(bytes).map_err(|_| ResultCode::BadFormat)?;
    let mut scratch = [0; 255];
    let password = storage.read(param::LOCK_PASSWORD.number(), &mut scratch)?;
    let is_end = |byte: &u8| *byte == 0;
    if password.split(is_end).next() != command.password.expose().split(is_end).next() {
        return Err(ResultCode::Failed);
    }
    storage.write(
        param::LOCKED.number(),
        &[(command.action == LockAction::Lock).into()],
    )
}

pub(super) fn telemetry(
    storage: &impl Storage,
    builder: &mut Builder<'_>,
) -> Result<(), BuildError> {
    let mask = get(storage, param::TELEMETRY_MASK).unwrap_or(TelemetryMask::ALL);
    let (mut telemetry, mut scratch) = (builder.telemetry(storage.form())?, [0; 255]);
    for row in ParamRow::all().iter().filter(|row| row.in_telemetry(mask)) {
        if let Ok(bytes) = storage.read(row.number, &mut scratch) {
            telemetry.push(Setting {
                number: row.number,
                bytes,
            })?;
        }
    }
    Ok(())
}
