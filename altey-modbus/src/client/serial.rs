//! Telling one relay from another.

use common_wire::Writer;
use common_wire::link::{Call, Operation, Place};

use super::failure::is_declined;
use crate::catalog::IdentityItem;
use crate::message::{Fault, Identify, IdentityValue};

/// The fingerprint of a relay that gives no serial number.
pub(super) const UNKNOWN: u32 = 0;

fn identify() -> Identify<'static> {
    Identify {
        items: (&[IdentityItem::SerialNumber]).into(),
    }
}

pub(super) fn request(data: &mut Writer<'_>) -> Result<Call, Fault> {
    Ok(identify().request(data)?)
}

/// The fingerprint of the serial number in the reply to [`request`].
pub(super) fn fingerprint(data: Result<&[u8], Fault>) -> Result<u32, Fault> {
    let mut items = match data {
        Err(fault) if is_declined(&fault) => return Ok(UNKNOWN),
        data => identify().reply(data?)?,
    };
    let serial = items.find(|found| found.item == IdentityItem::SerialNumber);
    Ok(match serial.map(|found| found.value) {
        Some(IdentityValue::Text(text)) if text != "" => Place::fingerprint(text.as_bytes()),
        _ => UNKNOWN,
    })
}
