//! What a failed request means to a procedure that can go on after it.

use common_wire::modbus::Exception;

use crate::catalog::ReplyCode;
use crate::message::{Fault, Refusal};

/// Whether the relay's answer did not get here, so that asking again may help.
pub(super) fn is_silence(fault: &Fault) -> bool {
    matches!(
        fault,
        Fault::Timeout { .. }
            | Fault::Late { .. }
            | Fault::LineBusy
            | Fault::WrongAddress { .. }
            | Fault::Refused(Refusal::Exception(
                Exception::Busy | Exception::GatewayPathUnavailable | Exception::GatewayNoResponse
            ))
    )
}

/// Whether the relay itself refused, and not a gateway in its place.
pub(super) fn is_declined(fault: &Fault) -> bool {
    matches!(fault, Fault::Refused(_)) && !is_silence(fault)
}

/// Whether asking for less may help.
pub(super) fn is_too_much(fault: &Fault) -> bool {
    matches!(
        fault,
        Fault::BufferTooSmall { .. }
            | Fault::Refused(Refusal::Code(
                ReplyCode::ReplyTooLong | ReplyCode::RequestTooLong
            ))
    )
}

/// Whether a read's reply was lost on its way: unheard, damaged, or expired in the relay's buffer.
pub(super) fn is_lost(fault: &Fault) -> bool {
    is_silence(fault)
        || matches!(
            fault,
            Fault::Malformed(_) | Fault::Refused(Refusal::Code(ReplyCode::BufferExpired))
        )
}

/// Whether the relay no longer knows an open file, as after a restart.
pub(super) fn is_handle_gone(fault: &Fault) -> bool {
    matches!(
        fault,
        Fault::Refused(Refusal::Code(
            ReplyCode::BadFileId | ReplyCode::SessionClosed | ReplyCode::WrongFileMode
        ))
    )
}
