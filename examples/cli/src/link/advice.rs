//! What a line's events say about a failure, and which flags to try. It does no I/O.

use common_wire::link::{Error, Event, EventKind, Reason};
use common_wire::modbus::function::{EXCEPTION, READ_HOLDING, READ_INPUT};
use common_wire::modbus::{OVERHEAD, tcp};
use common_wire::{BuildError, ParseError};

use super::Protocol;
use super::arguments::{Plan, Route};

/// The length of a Modbus TCP exception.
const MBAP_EXCEPTION_LEN: usize = 9;

/// Of the standard functions that these devices have, only register reads have long replies.
const FIRST_VENDOR_FUNCTION: u8 = 0x41;

/// The ways in which a call fails that the line's settings can explain.
#[derive(Clone, Copy)]
enum Failure {
    NoReply,
    /// A reply began, and did not end.
    CutShort,
    Damaged,
    Late {
        after_ms: Option<u32>,
    },
    SecondMaster,
    NeverSilent,
    TooLong,
    Lost,
}

/// A summary of a line's events.
#[derive(Default)]
pub struct Heard {
    /// Why the last call failed, if it did.
    failure: Option<Failure>,
    replies: usize,
    longest_reply: usize,
    /// How many of the replies came after a timeout, and after a lost connection.
    slow_replies: usize,
    reconnections: usize,
    /// The first bytes of the last request, unless it was a fence.
    request: Option<[u8; 6]>,
    since_reply: SinceReply,
}

#[derive(Default)]
struct SinceReply {
    has_timed_out: bool,
    has_echo: bool,
    hang_ups: usize,
    noise_len: usize,
    /// The first bytes of the noise after the last request that had any. They are never printed.
    noise: Vec<u8>,
    is_noise_old: bool,
}

impl Heard {
    pub fn event(&mut self, event: Event<'_>) {
        let bytes = event.unmasked();
        let recent = &mut self.since_reply;
        recent.is_noise_old |= event.kind.is_outgoing();
        match event.kind {
            EventKind::Sent => self.request = Some(bytes.first_chunk().copied().unwrap_or([0; 6])),
            EventKind::Fence => self.request = None,
            EventKind::Received => {
                self.replies += 1;
                self.longest_reply = self.longest_reply.max(bytes.len());
                self.slow_replies += usize::from(recent.has_timed_out);
                self.reconnections += usize::from(recent.hang_ups > 0);
                *recent = SinceReply::default();
            }
            EventKind::PassedOver(Reason::Echo) => recent.has_echo = true,
            EventKind::PassedOver(Reason::Noise) => {
                if std::mem::take(&mut recent.is_noise_old) {
                    recent.noise.clear();
                }
                let room = MBAP_EXCEPTION_LEN - recent.noise.len();
                recent.noise.extend(bytes.iter().take(room));
                recent.noise_len += bytes.len();
            }
            EventKind::TimedOut => recent.has_timed_out = true,
            EventKind::Disconnected => recent.hang_ups += 1,
            _ => {}
        }
    }

    pub fn call_ended<E, R>(&mut self, result: &Result<(), Error<E, R>>) {
        let has_timed_out = self.since_reply.has_timed_out;
        self.failure = match result {
            Err(Error::Timeout { .. }) => Some(Failure::NoReply),
            Err(Error::OutcomeUnknown { answered_by: None }) if has_timed_out => {
                Some(Failure::NoReply)
            }
            Err(Error::Malformed(ParseError::Length { .. })) if has_timed_out => {
                Some(Failure::CutShort)
            }
            Err(Error::Malformed(ParseError::Checksum { .. })) => Some(Failure::Damaged),
            Err(Error::Malformed(_)) if self.replies == 0 => Some(Failure::Damaged),
            &Err(Error::Late { after_ms }) => Some(Failure::Late { after_ms }),
            Err(Error::SecondMaster) => Some(Failure::SecondMaster),
            Err(Error::Request(BuildError::NoRoom { .. })) => Some(Failure::TooLong),
            Err(Error::LineBusy) => Some(Failure::NeverSilent),
            Err(Error::Closed | Error::Port(_)) => Some(Failure::Lost),
            _ => None,
        };
    }

    /// What is worth a note after a command that succeeded.
    pub fn remark(&self) -> Option<String> {
        let slow = format!(
            "{} of {} replies came only after a retry; if the line is slow, raise --timeout",
            self.slow_replies, self.replies
        );
        let lost = "the connection was lost and made again";
        match (self.slow_replies, self.reconnections) {
            (0, 0) => None,
            (0, _) => Some(lost.into()),
            (_, 0) => Some(slow),
            _ => Some(format!("{lost}, and {slow}")),
        }
    }

    /// What was heard and what to try, if the last call failed for the line's sake.
    pub fn advice(&self, plan: &Plan) -> Option<String> {
        let recent = &self.since_reply;
        let may_be_gateway =
            self.replies == 0 && plan.protocol.is_modbus() && matches!(plan.route, Route::Tcp(_));
        Some(match self.failure? {
            Failure::Late { after_ms } => late(after_ms, plan),
            Failure::SecondMaster => {
                "Stop the other master, or use --modbus-tcp if the converter offers it".into()
            }
            Failure::TooLong if plan.config.max_frame_len == u16::MAX => return None,
            Failure::TooLong => "Ask for less at a time, or raise --max-frame".into(),
            _ if may_be_gateway && is_mbap_exception(&recent.noise) => {
                "The answer looks like a Modbus TCP gateway's: use --modbus-tcp in place of --tcp"
                    .into()
            }
            _ if self.replies == 0 && recent.hang_ups > 0 && !is_serial(plan) => format!(
                "The peer hung up without a reply: it may be busy with another client{}",
                other_framing(plan)
            ),
            Failure::Lost => return None,
            Failure::NeverSilent => format!(
                "Bytes came without a pause: look for another master, lower --pause, or {}",
                check_speed(plan)
            ),
            Failure::CutShort if self.replies > 0 => format!(
                "The reply was cut short: if a converter limits its frames, {}",
                try_max_frame(plan)
            ),
            Failure::CutShort | Failure::Damaged => self.noise(plan),
            Failure::NoReply if self.replies > 0 => self.fell_silent(plan),
            Failure::NoReply if recent.noise_len > 0 => self.noise(plan),
            Failure::NoReply if recent.has_echo => format!(
                "Only the echo of the request was heard, so the adapter works and the device is silent: \
                 check --address and the wiring, and {}",
                check_speed(plan)
            ),
            Failure::NoReply => format!(
                "Nothing was heard: check --address, {}, or raise --timeout{}",
                check_speed(plan),
                other_framing(plan)
            ),
        })
    }

    fn noise(&self, plan: &Plan) -> String {
        let framing = match plan.route {
            Route::ModbusTcp(_) if self.replies == 0 => other_framing(plan),
            _ => "",
        };
        format!("Only noise was heard: {}{framing}", check_speed(plan))
    }

    /// Advice for a device that answered at first.
    fn fell_silent(&self, plan: &Plan) -> String {
        if self.may_await_long_reply(plan.protocol) {
            format!(
                "Replies of up to {} bytes came, but never this one: if a converter drops longer frames, {}{}",
                self.longest_reply,
                try_max_frame(plan),
                try_baud(plan)
            )
        } else if self.since_reply.noise_len > 0 {
            self.noise(plan)
        } else {
            "The device answered, and then fell silent: raise --timeout or --retries, or give it a --pause"
                .into()
        }
    }

    /// Whether the missing reply may be longer than any that came.
    fn may_await_long_reply(&self, protocol: Protocol) -> bool {
        match self.request {
            None => false,
            Some([_, READ_HOLDING | READ_INPUT, _, _, _, count]) if protocol.is_modbus() => {
                let len = OVERHEAD + 1 + 2 * usize::from(count);
                len > self.longest_reply.max(protocol.least_max_frame().into())
            }
            Some([_, function, ..]) if protocol.is_modbus() => function >= FIRST_VENDOR_FUNCTION,
            Some(_) => true,
        }
    }
}

/// A gateway may repeat the first four bytes of a request that it cannot read, so they prove nothing.
fn is_mbap_exception(bytes: &[u8]) -> bool {
    matches!(*bytes, [_, _, _, _, 0, 3, _, function, _] if function & EXCEPTION != 0)
}

fn is_serial(plan: &Plan) -> bool {
    matches!(plan.route, Route::Serial(..))
}

fn late(after_ms: Option<u32>, plan: &Plan) -> String {
    // Half as much again, in round figures.
    let enough = after_ms.map(|after_ms| (after_ms + after_ms / 2).next_multiple_of(100));
    match enough {
        Some(enough) => format!("Try --timeout {enough}{}", try_baud(plan)),
        None => format!("Raise --timeout{}", try_baud(plan)),
    }
}

fn check_speed(plan: &Plan) -> &'static str {
    match plan.route {
        Route::Serial(..) => "try another --baud, --parity or --stop-bits",
        Route::Gprs(_) => "look at the calculator's signal",
        _ => "compare the converter's speed and parity with the device's",
    }
}

fn try_baud(plan: &Plan) -> &'static str {
    if is_serial(plan) || plan.config.is_buffered || matches!(plan.route, Route::Gprs(_)) {
        ""
    } else {
        "; if the line behind the converter is slow, give its --baud"
    }
}

fn try_max_frame(plan: &Plan) -> String {
    let usual = tcp::MAX_RTU_FRAME_LEN;
    match usize::from(plan.config.max_frame_len) {
        limit if limit <= usual => "try a smaller --max-frame".into(),
        _ if plan.protocol == Protocol::Dsbp || matches!(plan.route, Route::ModbusTcp(_)) => {
            format!("try --max-frame {}", usual / 2)
        }
        _ => format!("try --max-frame {usual}, or less"),
    }
}

/// The hint for a peer that has never answered, and so may expect the other framing.
fn other_framing(plan: &Plan) -> &'static str {
    match plan.route {
        Route::Tcp(_) if plan.protocol.is_modbus() => {
            ". If it is a Modbus TCP gateway, use --modbus-tcp in place of --tcp"
        }
        Route::ModbusTcp(_) => {
            ". If it is a transparent converter, use --tcp in place of --modbus-tcp"
        }
        _ => "",
    }
}
