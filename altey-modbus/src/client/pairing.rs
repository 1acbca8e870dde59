//! Which replies can answer a request, and the fences that keep older ones out.

use common_wire::link::{Fence, ReplyKind};
use common_wire::modbus::function::{EXCEPTION, READ_HOLDING};
use common_wire::{ParseError, modbus};

use crate::frame::{FUNCTION, Frame};
use crate::message::subfunction::READ_TIME;

const REFUSED: u8 = FUNCTION | EXCEPTION;

/// Frames a fence for the relay at `address`, and gives its length. It reads the clock, with a
/// request number that its reply repeats.
pub(super) fn fence(address: u8, fence: Fence<'_>, nonce: u8, buffer: &mut [u8]) -> usize {
    // The opening fences differ in the lowest bit, so that one reply cannot answer both.
    let number = match fence {
        Fence::First {
            request: &[_, _, _, waiting, ..],
        } if waiting == nonce & !1 => waiting ^ 2,
        Fence::First { .. } => nonce & !1,
        // An exception has no number, so it would fit. Any answer to another function will do.
        Fence::After {
            reply: &[_, REFUSED, ..],
        }
        | Fence::Confirm {
            request: &[_, FUNCTION, ..],
            ..
        } => return emit(address, READ_HOLDING, &[0, 0, 0, 1], buffer),
        Fence::After {
            reply: &[_, _, _, last, ..],
        }
        | Fence::Confirm {
            reply: &[_, _, _, last, ..],
            ..
        } if last == nonce => nonce ^ 1,
        Fence::After { .. } | Fence::Confirm { .. } => nonce,
        _ => nonce | 1,
    };
    emit(address, FUNCTION, &[READ_TIME, number, 0], buffer)
}

/// Whether `request` is the read that fences are made of.
pub(super) fn reads_clock(request: &[u8]) -> bool {
    matches!(request, [_, FUNCTION, READ_TIME, ..])
}

fn emit(address: u8, function: u8, data: &[u8], buffer: &mut [u8]) -> usize {
    let frame = Frame {
        address,
        function,
        data,
    };
    frame.emit(buffer).map_or(0, <[u8]>::len)
}

/// Fails unless a reply that begins with `head` can answer `request`.
pub(super) fn fits(request: &[u8], head: &[u8]) -> Result<(), ParseError> {
    modbus::fits(request, head, |_| match (request, head) {
        (&[_, FUNCTION, a, b, ..], &[_, _, c, d, ..]) => ParseError::check_equal(
            "subfunction and request number",
            u16::from_be_bytes([a, b]),
            u16::from_be_bytes([c, d]),
        ),
        _ => Ok(()),
    })
}

/// What a sound `frame` that fits its request is worth.
pub(super) fn reply_kind(frame: &[u8]) -> ReplyKind {
    modbus::reply_kind(frame, |_| ReplyKind::Certain)
}
