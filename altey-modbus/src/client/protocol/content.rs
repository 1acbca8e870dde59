//! What a reply holds: data, a refusal, or word of more to exchange.

use common_wire::{ParseError, modbus, saturating_usize};

use super::{Command, Step};
use crate::catalog::ReplyCode;
use crate::frame::{FUNCTION, Frame, Message};
use crate::message::{Fault, FragmentReply, Refusal, Status};

/// What a reply's data turns out to be.
pub(super) enum Content<'a> {
    Data(&'a [u8]),
    /// There is more to exchange first.
    Next(Step),
}

/// Looks at a function 65 reply's status.
fn content(data: &[u8]) -> Result<Content<'_>, Fault> {
    let (Status { code, is_long }, data) = Status::split(data);
    let refusal = Fault::Refused(Refusal::Code(code));
    match (code, is_long) {
        (ReplyCode::Done, false) => Ok(Content::Data(data)),
        (ReplyCode::Done, true) => Ok(Content::Next(Step::Size)),
        (_, true) => Ok(Content::Next(Step::Release {
            outcome: Err(refusal),
        })),
        (_, false) => Err(refusal),
    }
}

/// Looks at any reply.
pub(super) fn open(frame: Frame<'_>) -> Result<Content<'_>, Fault> {
    match frame.exception()? {
        Some(exception) => Err(Fault::Refused(Refusal::Exception(exception))),
        None if frame.function == FUNCTION => content(Message::parse(frame.data)?.data),
        None => Ok(Content::Data(frame.data)),
    }
}

/// Looks inside the reply to a long command's fragment, which was sent from `offset`.
pub(super) fn open_fragment(
    command: Command,
    offset: usize,
    room: usize,
    data: &[u8],
) -> Result<Content<'_>, Fault> {
    match FragmentReply::parse(command.id, data)? {
        FragmentReply::More { offset: next, .. } => match saturating_usize(next) {
            next if offset < next && next < command.len && next - offset <= room => {
                Ok(Content::Next(Step::Fragment { offset: next }))
            }
            _ => Err(Fault::NoProgress),
        },
        FragmentReply::Executed { pdu, .. } => {
            let (&function, data) = pdu.as_bytes().split_first().unwrap_or((&0, &[]));
            ParseError::check_equal(
                "function",
                FUNCTION,
                function & !modbus::function::EXCEPTION,
            )?;
            if let (FUNCTION, &[subfunction, number, ..]) = (function, data) {
                ParseError::check_equal("subfunction", command.call.subfunction, subfunction)?;
                ParseError::check_equal("request number", command.number, number)?;
            }
            let content = open(Frame {
                address: 0,
                function,
                data,
            })?;
            // A relay may refuse early, but cannot have carried out what it has not been sent.
            if offset + room < command.len {
                return Err(ParseError::Invalid {
                    field: "result type",
                    found: 1,
                }
                .into());
            }
            Ok(content)
        }
    }
}
