//! Advice for a long reply that could not be fetched or read.

use altey_modbus::catalog::ReplyCode;
use altey_modbus::link::Transport;
use altey_modbus::{Error, ParseError, Refusal};
use anyhow::anyhow;

use super::Relay;

const ADVICE: &str = "This was a long reply, whose widths are assumed: try --layout buffer_status=1, \
    for a relay that keeps the status byte in its buffer, or another buffer_size, buffer_offset or buffer_length";

/// Whether `error` is what a wrong width gives, and came from the relay's last reply, a long one.
pub fn is_suspect<L, E>(relay: &mut Relay<L>, error: &Error<E>) -> bool {
    let fits = match error {
        Error::Malformed(ParseError::Checksum { .. }) => false,
        Error::Malformed(_) | Error::NoProgress | Error::BufferTooSmall { .. } => true,
        Error::Refused(Refusal::Code(code)) => {
            matches!(code, ReplyCode::WrongLength | ReplyCode::BadParameters)
        }
        _ => false,
    };
    fits && relay.protocol().was_reply_long()
}

/// `error`, with the option to try if a wrong width may be its cause.
pub fn advise<L>(relay: &mut Relay<L>, error: anyhow::Error) -> anyhow::Error
where
    L: Transport<Error: std::error::Error + Send + Sync + 'static>,
{
    match error.downcast_ref::<Error<L::Error>>() {
        Some(cause) if is_suspect(relay, cause) => anyhow!("{error:#}. {ADVICE}"),
        _ => error,
    }
}
