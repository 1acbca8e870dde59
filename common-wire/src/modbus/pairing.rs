//! Which replies can answer a request. The standard functions have no id, so that goes by shape.

use super::{Exception, OVERHEAD, function};
use crate::ParseError;
use crate::link::{Extent, ReplyKind};

/// Fails unless a reply that begins with `head` has the function of `request` and, for a standard
/// function, the right shape. `vendor` judges the others. An exception fits any request of its
/// function.
#[inline]
pub fn fits(
    request: &[u8],
    head: &[u8],
    vendor: impl FnOnce(u8) -> Result<(), ParseError>,
) -> Result<(), ParseError> {
    let (&[_, asked, ref data @ ..], &[_, answered, ref reply @ ..]) = (request, head) else {
        return Ok(());
    };
    ParseError::check_equal("function", asked, answered & !function::EXCEPTION)?;
    match (answered, data, reply) {
        (function::EXCEPTION.., ..) => Ok(()),
        (function::READ_HOLDING | function::READ_INPUT, &[_, _, _, count, ..], &[len, ..]) => {
            ParseError::check_count("registers", count.into(), usize::from(len / 2))
        }
        // The value stays out of the error, since it may be part of a password.
        (function::WRITE_REGISTER | function::WRITE_REGISTERS, ..) => {
            let is_same = data
                .iter()
                .zip(reply)
                .take(4)
                .all(|(one, other)| one == other);
            is_same.then_some(()).ok_or(ParseError::Invalid {
                field: "acknowledgement, of function",
                found: answered.into(),
            })
        }
        _ => vendor(asked),
    }
}

/// What a sound `frame` is worth. `vendor` says it for a function that is not standard.
#[inline]
pub fn reply_kind(frame: &[u8], vendor: impl FnOnce(u8) -> ReplyKind) -> ReplyKind {
    let &[_, answered, code, ..] = frame else {
        return ReplyKind::Certain;
    };
    match answered {
        function::EXCEPTION.. => match Exception::from_code(code) {
            Exception::Acknowledge => ReplyKind::Deferred,
            Exception::Busy => ReplyKind::Busy,
            Exception::GatewayPathUnavailable => ReplyKind::Unreached,
            Exception::GatewayNoResponse => ReplyKind::Unanswered,
            _ => ReplyKind::Anonymous,
        },
        function::READ_HOLDING | function::READ_INPUT => ReplyKind::Anonymous,
        function::WRITE_REGISTER | function::WRITE_REGISTERS => ReplyKind::Certain,
        _ => vendor(answered),
    }
}

/// The extent of any reply that `bytes` begin, given a protocol's `reply_len`.
#[inline]
pub fn any_reply_len(bytes: &[u8], reply_len: impl Fn(&[u8], &[u8]) -> Extent) -> Extent {
    let &[address, answered, ..] = bytes else {
        return Extent::NeedMore;
    };
    let request = [address, answered & !function::EXCEPTION];
    // An exception has a length whatever its function, and noise must not pass for one.
    match reply_len(&request, &request) {
        Extent::NotAFrame => Extent::NotAFrame,
        _ => reply_len(&request, bytes),
    }
}

/// The length of the reply to a register read; zero for any other request.
#[inline]
pub fn least_reply_len(request: &[u8]) -> usize {
    match *request {
        [
            _,
            function::READ_HOLDING | function::READ_INPUT,
            _,
            _,
            _,
            count,
            ..,
        ] => OVERHEAD + 1 + 2 * usize::from(count),
        _ => 0,
    }
}
