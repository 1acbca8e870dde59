//! Which frames may hold a password, so that a trace can mask it.

use common_wire::modbus::function::{READ_HOLDING, WRITE_REGISTER, WRITE_REGISTERS};

use crate::catalog::holding::{GPRS_PASSWORD, PASSWORD, PASSWORD_ENTRY};
use crate::gprs::command;
use crate::gprs::packet::HEADER_LEN;

/// The first address and the count of each secret's registers.
const SECRETS: [(u16, u16); 3] = [
    (PASSWORD_ENTRY.address(), PASSWORD_ENTRY.span()),
    (PASSWORD.address(), PASSWORD.span()),
    (GPRS_PASSWORD.address(), GPRS_PASSWORD.span()),
];

/// If a password may be in the request `frame` or in the reply to it: how many bytes at the start
/// of either may be shown. The frame is not checked, and may be a write's acknowledgement.
pub fn secret_from(frame: &[u8]) -> Option<usize> {
    let (&[_, function, high, low], rest) = frame.split_first_chunk()?;
    let count = rest.first_chunk().map(|count| u16::from_be_bytes(*count));
    let (count, shown_len) = match function {
        // The reply's values follow its byte count.
        READ_HOLDING => (count?, 3),
        WRITE_REGISTER => (1, 4),
        WRITE_REGISTERS => (count?, 6),
        _ => return None,
    };
    let first = u16::from_be_bytes([high, low]);
    let end = first.saturating_add(count);
    SECRETS
        .iter()
        .any(|&(address, span)| first < address + span && address < end)
        .then_some(shown_len)
}

/// Like [`secret_from`], for a GPRS packet.
pub(crate) fn in_packet(packet: &[u8]) -> Option<usize> {
    match packet.split_first_chunk::<HEADER_LEN>()? {
        ([command::TRANSLATE, ..], frame) => Some(HEADER_LEN + secret_from(frame)?),
        _ => None,
    }
}
