//! Updating a logger's firmware, over the network or USB, without I/O of its own.
//!
//! The logger never acknowledges a block. The [`Updater`] asks it for the first gap in the image,
//! fills that, and asks again, so it gets over lost blocks and resumes after a cut. It restarts the
//! logger only when no gap is left.

use core::fmt;

use common_wire::BuildError;
use common_wire::link::embedded_io::{Read, Seek, SeekFrom};
use common_wire::link::{Instant, Progress};
use common_wire::{ParseError, Quantity};

use crate::catalog::{FirmwareBlock, FirmwareId, ResultCode, param};
use crate::message::{Builder, Record};
use crate::server::Timing;

/// The name that heads a `.crt` file, and is not sent.
const HEADER_LEN: usize = 16;

/// How often in a row the first gap may stay where it is. At 50% loss that happens by chance
/// once in four thousand million gaps.
const MAX_STALLS: u8 = 32;

/// Why an update failed. `E` is the reader's error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The image cannot be read.
    Read(E),
    /// The file is no `.crt` image, or has changed. The text says how.
    Image(&'static str),
    /// The logger does not answer. After a new connection, [`Updater::resume`] goes on.
    Timeout,
    /// The logger refuses a command.
    Refused(ResultCode),
    /// The logger's reply makes no sense.
    Malformed(ParseError),
    /// The logger answers, but keeps none of the blocks for this offset.
    NoProgress {
        /// Where its first gap begins.
        offset: u32,
    },
    /// The frame does not fit the buffer.
    Request(BuildError),
}

impl<E> From<BuildError> for Error<E> {
    fn from(error: BuildError) -> Self {
        Self::Request(error)
    }
}

impl<E: fmt::Display> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(error) => write!(f, "the firmware image cannot be read: {error}"),
            Self::Image(cause) => write!(f, "this is no .crt firmware image: {cause}"),
            Self::Timeout => f.write_str("timeout: the logger does not answer"),
            Self::Refused(result) => write!(f, "the logger refused: {result}"),
            Self::Malformed(error) => write!(f, "malformed reply: {error}"),
            Self::NoProgress { offset } => {
                write!(f, "the logger keeps no firmware block at offset {offset}")
            }
            Self::Request(error) => write!(f, "invalid request: {error}"),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> core::error::Error for Error<E> {}

/// What an updater wants next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Step {
    /// A record has been added to the builder: make the frame, send it, and poll again.
    Send,
    /// Nothing, until a record comes or this time is reached.
    Wait(Instant),
    /// The logger has the whole image, and has been told to restart. Its boot loader checks the
    /// image, so only its next telemetry shows that the update took.
    Done {
        /// Whether it answered the restart. One that restarts at once may not.
        is_confirmed: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    AskStart,
    AskLen { start: u32 },
    Fill { offset: u32, end: u32 },
    Restart,
    Done { is_confirmed: bool },
}

/// Sends a `.crt` image from a reader, one block at a time.
///
/// On the network, [`hold`](crate::server::Connection::hold) the connection meanwhile, and make the
/// frames with [`seal`](crate::server::Connection::seal). On USB, use [`Builder::plain`].
#[derive(Debug)]
pub struct Updater<R> {
    /// The timeout and the retries of each question. There are 10 retries by default.
    pub timing: Timing,
    /// The bytes in a block, from 1 to 251. The default is the 50 that the specification advises.
    pub block_len: u8,
    /// The pause after each block, for a logger that cannot keep up. The default is none.
    pub block_pause_ms: u32,
    image: R,
    id: FirmwareId,
    state: State,
    /// How often the current question has been sent.
    tries: u16,
    /// When the next record is due, if not at once.
    due: Option<Instant>,
    /// The furthest that the first gap has begun, and for how many rounds it has not moved on.
    confirmed: u32,
    stalls: u8,
    /// How far blocks have been sent.
    sent: u32,
}

impl<R: Read + Seek> Updater<R> {
    /// Reads the image's name and size.
    pub fn new(mut image: R) -> Result<Self, Error<R::Error>> {
        let len = image.seek(SeekFrom::End(0)).map_err(Error::Read)?;
        let size = u32::try_from(len.saturating_sub(HEADER_LEN as u64))
            .map_err(|_| Error::Image("it has 4 GB or more"))?;
        if size == 0 {
            return Err(Error::Image("nothing follows its 16-byte name"));
        }
        let mut id = FirmwareId {
            size,
            name: [0; HEADER_LEN],
        };
        read_at(&mut image, 0, &mut id.name)?;
        let name = id.version().as_bytes();
        if name.is_empty() || !name.iter().all(|byte| matches!(byte, b' '..=b'~')) {
            return Err(Error::Image("it does not begin with a version's name"));
        }
        let timing = Timing {
            retries: 10,
            ..Timing::DEFAULT
        };
        Ok(Self {
            timing,
            block_len: 50,
            block_pause_ms: 0,
            image,
            id,
            state: State::AskStart,
            tries: 0,
            due: None,
            confirmed: 0,
            stalls: 0,
            sent: 0,
        })
    }

    /// The image's name and size.
    pub const fn id(&self) -> FirmwareId {
        self.id
    }

    /// How many of the image's bytes have been sent, or were there already. Gaps may remain.
    pub const fn progress(&self) -> Progress {
        Progress {
            done: self.sent,
            total: self.id.size,
        }
    }

    /// Goes on over a new connection, or after an error, from wherever the logger's first gap is.
    pub fn resume(&mut self) {
        if !matches!(self.state, State::Done { .. }) {
            (self.confirmed, self.stalls) = (0, 0);
            self.enter(State::AskStart);
        }
    }

    fn enter(&mut self, state: State) {
        (self.state, self.tries, self.due) = (state, 0, None);
    }

    /// Takes any record from the logger, and ignores those that are not its own.
    pub fn handle(&mut self, record: &Record<'_>) -> Result<(), Error<R::Error>> {
        let is_written =
            |number| number == param::FIRMWARE_BLOCK.number() || number == param::RESTART.number();
        let (number, result, bytes) = match *record {
            Record::ReadReply {
                result, setting, ..
            } if !is_written(setting.number) => (setting.number, result, setting.bytes),
            Record::WriteReply { number, result, .. } if is_written(number) => {
                (number, result, &[][..])
            }
            _ => return Ok(()),
        };
        let awaited = match self.state {
            State::AskStart => param::FIRMWARE_GAP_START.number(),
            State::AskLen { .. } => param::FIRMWARE_GAP_LEN.number(),
            State::Restart => param::RESTART.number(),
            _ => param::FIRMWARE_BLOCK.number(),
        };
        if number != param::FIRMWARE_BLOCK.number() && (number != awaited || self.tries == 0) {
            return Ok(());
        }
        if result != ResultCode::Done {
            return Err(Error::Refused(result));
        }
        let size = self.id.size;
        let position = || match <u32 as common_wire::Codec>::parse(bytes) {
            Ok(found) if found > size => Err(Error::Malformed(ParseError::Invalid {
                field: "gap, beyond the image",
                found,
            })),
            parsed => parsed.map_err(Error::Malformed),
        };
        let next = match self.state {
            _ if number == param::FIRMWARE_BLOCK.number() => return Ok(()),
            // A late copy of an earlier answer would have much of the image sent anew. What looks
            // like one is believed only when the question has been asked again.
            State::AskStart if self.tries == 1 && position()? < self.confirmed => return Ok(()),
            State::AskLen { start } if self.tries == 1 && position()? > size - start => {
                return Ok(());
            }
            State::AskStart => State::AskLen { start: position()? },
            State::AskLen { start } => self.gap(start, position()?)?,
            _ => State::Done { is_confirmed: true },
        };
        self.enter(next);
        Ok(())
    }

    fn gap(&mut self, start: u32, len: u32) -> Result<State, Error<R::Error>> {
        self.stalls = if start > self.confirmed {
            0
        } else {
            self.stalls.saturating_add(1)
        };
        (self.confirmed, self.sent) = (self.confirmed.max(start), self.sent.max(start));
        // Replies have no ids, so a late one may be paired with another's: both must agree on the end.
        if (start, len) == (self.id.size, 0) {
            return Ok(State::Restart);
        }
        if self.stalls > MAX_STALLS {
            return Err(Error::NoProgress { offset: start });
        }
        Ok(State::Fill {
            offset: start,
            end: start.saturating_add(len).min(self.id.size),
        })
    }

    /// Says what to do next, adding any record to `builder`.
    pub fn poll(
        &mut self,
        now: Instant,
        builder: &mut Builder<'_>,
    ) -> Result<Step, Error<R::Error>> {
        if let Some(due) = self.due.filter(|&due| !now.has_reached(due)) {
            return Ok(Step::Wait(due));
        }
        match self.state {
            State::Fill { offset, end } if offset >= end => self.enter(State::AskStart),
            State::Restart if self.tries > self.timing.retries.into() => self.enter(State::Done {
                is_confirmed: false,
            }),
            _ if self.tries > self.timing.retries.into() => return Err(Error::Timeout),
            _ => {}
        }
        match self.state {
            State::AskStart => builder.read_firmware(param::FIRMWARE_GAP_START, self.id)?,
            State::AskLen { .. } => builder.read_firmware(param::FIRMWARE_GAP_LEN, self.id)?,
            // A second restart does no harm, so this write is retried as the questions are.
            State::Restart => builder.write(param::RESTART, Quantity::new(1))?,
            State::Done { is_confirmed } => return Ok(Step::Done { is_confirmed }),
            State::Fill { offset, end } => {
                let mut block = [0; FirmwareBlock::MAX_LEN];
                BuildError::check_range(
                    "the length of a block",
                    self.block_len.into(),
                    1,
                    block.len(),
                )?;
                let len = (end - offset).min(self.block_len.into());
                let block = block.get_mut(..len as usize).unwrap_or_default();
                read_at(
                    &mut self.image,
                    HEADER_LEN as u64 + u64::from(offset),
                    block,
                )?;
                builder.write(param::FIRMWARE_BLOCK, FirmwareBlock::new(offset, block))?;
                (self.state, self.due) = (
                    State::Fill {
                        offset: offset + len,
                        end,
                    },
                    Some(now.after(self.block_pause_ms)),
                );
                self.sent = self.sent.max(offset + len);
                return Ok(Step::Send);
            }
        };
        (self.tries, self.due) = (
            self.tries.saturating_add(1),
            Some(now.after(self.timing.reply_ms)),
        );
        Ok(Step::Send)
    }
}

/// Fills `buffer` from `offset`. `read_exact` would link a panic.
fn read_at<R: Read + Seek>(
    image: &mut R,
    offset: u64,
    mut buffer: &mut [u8],
) -> Result<(), Error<R::Error>> {
    image.seek(SeekFrom::Start(offset)).map_err(Error::Read)?;
    while !buffer.is_empty() {
        match image.read(buffer).map_err(Error::Read)? {
            0 => return Err(Error::Image("it ends early")),
            count => buffer = buffer.get_mut(count..).unwrap_or_default(),
        }
    }
    Ok(())
}
