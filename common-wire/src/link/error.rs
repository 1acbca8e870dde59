//! Why a call to a device failed.

use core::convert::Infallible;
use core::fmt;

use super::Gap;
use crate::{BuildError, ParseError};

/// Why a call failed. `E` is the port's error, and `R` the protocol's refusal.
///
/// After any of them but [`Port`](Self::Port) and [`Closed`](Self::Closed), the link is ready for
/// the next call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E, R> {
    /// The port failed. A write that was under way may or may not have been done.
    Port(E),
    /// The port is at its end: the cable was pulled, or the peer hung up. A write that was under
    /// way may or may not have been done.
    Closed,
    /// The line never fell silent, so the request was not sent.
    LineBusy,
    /// The port did not finish sending in time. A write may or may not have been done, or may yet
    /// be, when the port sends what it holds.
    Stalled,
    /// No reply came to a read, nor to its retries. If the call was a write, the fence before it
    /// went unanswered, and it was not sent.
    Timeout {
        /// How many other bytes came during the last try. Many suggest a wrong speed.
        noise: usize,
    },
    /// No sound acknowledgement of a write came. It may or may not have been done, and it was not
    /// sent again.
    OutcomeUnknown {
        /// The address of another device, if one answered.
        answered_by: Option<u32>,
    },
    /// Another device answered, and the one that was asked did not.
    WrongAddress {
        /// The address that was asked.
        expected: u32,
        /// The address that answered.
        found: u32,
    },
    /// The reply is damaged, or does not fit the request.
    Malformed(ParseError),
    /// The device understood the request and refused it.
    Refused(R),
    /// The device answered that it did not carry out the write, and gave no reason.
    NotDone,
    /// The device answered that it has no value.
    NoValue,
    /// The device answers, but brings a procedure no nearer to its end.
    NoProgress,
    /// The caller's buffer or sink cannot hold the message.
    BufferTooSmall {
        /// How many bytes it must hold.
        needed: usize,
        /// How many it holds.
        available: usize,
    },
    /// The caller's sink failed.
    Sink(embedded_io::ErrorKind),
    /// The request cannot be built, and was not sent.
    Request(BuildError),
    /// Like [`Timeout`](Self::Timeout), but the device does answer: too late for the timeout.
    Late {
        /// How long after the first try the reply came, within [`grace_ms`](super::Config::grace_ms).
        /// `None` if only replies to other requests came.
        after_ms: Option<u32>,
    },
    /// Different replies to one request came at every try, so another master polls the device
    /// over the same line, and nothing tells which reply is ours.
    SecondMaster,
    /// Records are missing at this place of a walk. The walk can go on.
    Gap(Gap),
    /// The device's clock shows no real time.
    ClockNotSet,
    /// The caller stopped a procedure before its end.
    Cancelled,
}

/// An [`Error`] of the parts that do no I/O.
pub type Fault<R> = Error<Infallible, R>;

impl<E, R> Error<E, R> {
    /// The same error, with the port's part turned into another type.
    #[inline]
    pub fn map_port<F>(self, map: impl FnOnce(E) -> F) -> Error<F, R> {
        match self {
            Self::Port(error) => Error::Port(map(error)),
            Self::Closed => Error::Closed,
            Self::LineBusy => Error::LineBusy,
            Self::Stalled => Error::Stalled,
            Self::Timeout { noise } => Error::Timeout { noise },
            Self::OutcomeUnknown { answered_by } => Error::OutcomeUnknown { answered_by },
            Self::WrongAddress { expected, found } => Error::WrongAddress { expected, found },
            Self::Malformed(error) => Error::Malformed(error),
            Self::Refused(refusal) => Error::Refused(refusal),
            Self::NotDone => Error::NotDone,
            Self::NoValue => Error::NoValue,
            Self::BufferTooSmall { needed, available } => {
                Error::BufferTooSmall { needed, available }
            }
            Self::Sink(kind) => Error::Sink(kind),
            Self::NoProgress => Error::NoProgress,
            Self::Request(error) => Error::Request(error),
            Self::Late { after_ms } => Error::Late { after_ms },
            Self::SecondMaster => Error::SecondMaster,
            Self::Gap(gap) => Error::Gap(gap),
            Self::ClockNotSet => Error::ClockNotSet,
            Self::Cancelled => Error::Cancelled,
        }
    }
}

impl<R> Error<Infallible, R> {
    /// What is wrong with a reply, for an operation that can fail in no other way.
    #[inline]
    pub fn into_parse_error(self) -> ParseError {
        match self {
            Self::Malformed(error) => error,
            _ => ParseError::Invalid {
                field: "reply",
                found: 0,
            },
        }
    }

    /// The same error, for a caller that has a port.
    #[inline]
    pub fn widen<E>(self) -> Error<E, R> {
        self.map_port(|never| match never {})
    }
}

impl<E, R> From<ParseError> for Error<E, R> {
    #[inline]
    fn from(error: ParseError) -> Self {
        Self::Malformed(error)
    }
}

impl<E, R> From<BuildError> for Error<E, R> {
    #[inline]
    fn from(error: BuildError) -> Self {
        Self::Request(error)
    }
}

impl<E: fmt::Display, R: fmt::Display> fmt::Display for Error<E, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Port(error) => write!(f, "the port failed: {error}"),
            Self::Closed => {
                f.write_str("the port is closed: the cable was pulled, or the peer hung up")
            }
            Self::LineBusy => {
                f.write_str("timeout: the line is busy, so the request could not be sent")
            }
            Self::Stalled => f.write_str(
                "timeout: the port did not finish sending, so the request may or may not arrive",
            ),
            Self::Timeout { noise: 0 } => f.write_str(
"timeout: no reply; check the address, the speed and the wiring, or allow a longer timeout"),
            Self::Timeout { noise } => {
                write!(f, "timeout: no reply among the {noise} bytes that came; check the speed and the parity")
            }
            Self::Late { after_ms: None } => f.write_str(
                "timeout: no reply in time, but replies to other requests came: they are late, \
                 so allow a longer timeout, or they are another master's",
            ),
            Self::Late {
                after_ms: Some(after_ms),
            } => write!(
                f,
                "timeout: no reply in time: replies come late, this one after {after_ms} ms, \
                 so allow a longer timeout"
            ),
            Self::Gap(gap) => gap.fmt(f),
            Self::ClockNotSet => f.write_str("the device's clock is not set"),
            Self::Cancelled => f.write_str("cancelled"),
            Self::SecondMaster => f.write_str(
                "two replies came to one request: a second master (another program) polls this \
                 device over the same line, and its replies cannot be told from ours",
            ),
            Self::OutcomeUnknown { answered_by } => {
                f.write_str("outcome unknown: the write was sent once and not acknowledged")?;
                answered_by.map_or(Ok(()), |address| {
                    write!(f, ", but address {address} answered")
                })
            }
            Self::WrongAddress { expected, found } => {
                write!(f, "address {found} answered instead of {expected}")
            }
            Self::Malformed(error) => write!(f, "malformed reply: {error}"),
            Self::Refused(refusal) => write!(f, "the device refused: {refusal}"),
            Self::NotDone => f.write_str("the device did not carry out the write"),
            Self::NoValue => f.write_str("the device has no value"),
            Self::NoProgress => f.write_str(
                "the device makes no progress: it answers without the data that was asked for",
            ),
            Self::BufferTooSmall { needed, available } => write!(
                f,
                "the message needs a buffer of {needed} bytes, but it has {available}"
            ),
            Self::Sink(kind) => write!(f, "the data cannot be stored: {kind}"),
            Self::Request(error) => write!(f, "invalid request: {error}"),
        }
    }
}

impl<E: fmt::Debug + fmt::Display, R: fmt::Debug + fmt::Display> core::error::Error
    for Error<E, R>
{
}

/// Whether a port's call only ran out of time or was interrupted, and can be made again.
#[inline]
pub(super) fn is_transient(error: &impl embedded_io::Error) -> bool {
    use embedded_io::ErrorKind::{Interrupted, TimedOut};
    matches!(error.kind(), TimedOut | Interrupted)
}

/// So that a link can itself carry a port, as a data logger's channel does.
impl<E: embedded_io::Error, R: fmt::Debug + fmt::Display> embedded_io::Error for Error<E, R> {
    fn kind(&self) -> embedded_io::ErrorKind {
        match self {
            // A link above would take a transient error for "nothing moved", and write again.
            Self::Port(error) if !is_transient(error) => error.kind(),
            Self::Closed => embedded_io::ErrorKind::ConnectionReset,
            _ => embedded_io::ErrorKind::Other,
        }
    }
}
