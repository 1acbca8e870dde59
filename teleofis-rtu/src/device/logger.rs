//! The conversation and its timers.

use core::fmt;

use common_wire::Codec;

use super::Storage;
use super::archive::Archive;
use super::replies::Replies;
use super::serial::Serial;
use super::settings::{self, ARCHIVE_REQUEST, ARCHIVE_STOP, END_OF_REQUESTS, LOCK};
use crate::catalog::{ArchiveRange, FirmwareBlock, ResultCode, param};
use crate::frame::Frame;
use crate::message::{Answer, Setting};
use crate::{BuildError, Builder, Instant, ReceiveError, Record};

const WINDOW_MS: u32 = 120_000;
const EXTENSION_MS: u32 = 20_000;
const PING_AFTER_MS: u32 = 60_000;
const PING_LIMIT_MS: u32 = 40_000;
const RESEND_MS: u32 = 10_000;

const FIRMWARE_BLOCK: u16 = param::FIRMWARE_BLOCK.number();
const RESTART: u16 = param::RESTART.number();

/// What the firmware is to do next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step<'a> {
    /// Send this frame, and poll again.
    Send(&'a [u8]),
    /// Poll again at this time, or as soon as a frame, an event or a serial byte has come.
    Wait(Instant),
    /// Close the connection. Polls repeat this until the next one starts.
    Disconnect(Reason),
}

/// Shows only a frame's length: on USB it is not encrypted, and may hold the key.
impl fmt::Debug for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Send(frame) => write!(f, "Send({} bytes)", frame.len()),
            Self::Wait(until) => write!(f, "Wait({until:?})"),
            Self::Disconnect(reason) => write!(f, "Disconnect({reason:?})"),
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Step<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        match self {
            Self::Send(frame) => defmt::write!(f, "Send({=usize} bytes)", frame.len()),
            Self::Wait(until) => defmt::write!(f, "Wait({})", until),
            Self::Disconnect(reason) => defmt::write!(f, "Disconnect({})", reason),
        }
    }
}

/// Why a logger is offline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reason {
    /// It has never connected.
    NotConnected,
    /// The server has no more requests, and has acknowledged everything.
    Finished,
    /// Its time online has run out.
    WindowClosed,
    /// The server did not answer a ping.
    PingUnanswered,
    /// It was told to restart.
    Restart,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Offline(Reason),
    Usb,
    /// Telemetry awaits its acknowledgement.
    Telemetry,
    Archive,
}

/// A logger's side of the protocol. Keep it between connections: it remembers the archive packet
/// that is still unacknowledged.
#[derive(Clone, Debug)]
pub struct Logger<S> {
    phase: Phase,
    has_requests_ended: bool,
    is_ping_out: bool,
    /// When telemetry or the archive packet is next to be sent.
    send_at: Instant,
    window_end: Instant,
    /// When to ping, or to give up on the ping that is out.
    ping_at: Instant,
    restart_at: Option<Instant>,
    archive: Archive,
    replies: Replies,
    serial: Serial,
    storage: S,
}

impl<S: Storage> Logger<S> {
    /// A logger that is offline.
    pub fn new(storage: S) -> Self {
        Self {
            phase: Phase::Offline(Reason::NotConnected),
            has_requests_ended: false,
            is_ping_out: false,
            send_at: Instant::default(),
            window_end: Instant::default(),
            ping_at: Instant::default(),
            restart_at: None,
            archive: Archive::default(),
            replies: Replies::default(),
            serial: Serial::default(),
            storage,
        }
    }

    /// The storage.
    pub fn storage(&mut self) -> &mut S {
        &mut self.storage
    }

    /// Starts a network connection, in place of any other.
    pub fn connect(&mut self, now: Instant) {
        self.start(Phase::Telemetry, now);
    }

    /// Starts a USB connection: plain frames, and no telemetry, archive, window or ping.
    pub fn connect_usb(&mut self, now: Instant) {
        self.start(Phase::Usb, now);
    }

    /// Acts on a frame. A refused frame changes nothing, and neither does any while offline.
    pub fn receive(&mut self, frame: Frame<'_>, now: Instant) -> Result<(), ReceiveError> {
        let body = match self.phase {
            Phase::Offline(_) => return Ok(()),
            Phase::Usb => frame.plain()?,
            // Not `Frame::open`, which would link a second copy of the records' parser.
            _ => {
                let (expected, found) = (self.storage.imei(), frame.imei());
                if expected != found {
                    return Err(ReceiveError::OtherImei { expected, found });
                }
                frame.decrypt(self.storage.key())?
            }
        };
        let records = body.records()?;
        self.storage.tick(now);
        if now.until(self.window_end) < EXTENSION_MS || now.until(self.window_end) > WINDOW_MS {
            self.window_end = now.after(EXTENSION_MS);
        }
        (self.is_ping_out, self.ping_at) = (false, now.after(PING_AFTER_MS));
        records.for_each(|record| self.handle(record, now));
        Ok(())
    }

    /// The next thing to do. A `buffer` of [`MAX_FRAME_LEN`](crate::MAX_FRAME_LEN) bytes fits any
    /// frame; after an error the frame is still owed.
    pub fn poll<'b>(&mut self, now: Instant, buffer: &'b mut [u8]) -> Result<Step<'b>, BuildError> {
        if let Phase::Offline(reason) = self.phase {
            return Ok(Step::Disconnect(reason));
        }
        self.storage.tick(now);
        let mut builder = Builder::new(buffer);
        let serial_at = self.serial.poll(&mut self.storage, &mut self.replies, now);
        if !self.replies.is_empty() {
            let len = self.replies.fill(&mut builder)?;
            let step = self.seal(builder)?;
            self.replies.remove(len);
            return Ok(step);
        }
        if self.phase == Phase::Archive && !self.archive.is_out() {
            self.archive.prepare(&self.storage);
            self.send_at = now;
        }
        let is_owed =
            self.phase == Phase::Telemetry || self.phase == Phase::Archive && self.archive.is_out();
        let pings = self.phase != Phase::Usb && self.serial.is_on();
        let has_window = self.phase != Phase::Usb && !pings;

        if self.restart_at.is_some_and(|at| now.has_reached(at)) {
            return Ok(self.end(Reason::Restart));
        } else if has_window && self.has_requests_ended && !is_owed {
            return Ok(self.end(Reason::Finished));
        } else if has_window && now.has_reached(self.window_end) {
            return Ok(self.end(Reason::WindowClosed));
        } else if pings && now.has_reached(self.ping_at) {
            if self.is_ping_out {
                return Ok(self.end(Reason::PingUnanswered));
            }
            builder.telemetry_ack()?;
            let step = self.seal(builder)?;
            (self.is_ping_out, self.ping_at) = (true, now.after(PING_LIMIT_MS));
            return Ok(step);
        } else if is_owed && now.has_reached(self.send_at) {
            match self.phase {
                Phase::Telemetry => settings::telemetry(&self.storage, &mut builder)?,
                _ => self.archive.build(&self.storage, &mut builder)?,
            }
            let step = self.seal(builder)?;
            self.send_at = now.after(RESEND_MS);
            return Ok(step);
        }
        let timers = [
            serial_at,
            self.restart_at,
            is_owed.then_some(self.send_at),
            pings.then_some(self.ping_at),
            has_window.then_some(self.window_end),
        ];
        let wait = timers.into_iter().flatten().map(|at| now.until(at)).min();
        Ok(Step::Wait(now.after(wait.unwrap_or(Instant::MAX_SPAN_MS))))
    }

    fn start(&mut self, phase: Phase, now: Instant) {
        self.storage.tick(now);
        // The last connection may have been cut with a restart still to come.
        self.end(Reason::NotConnected);
        (self.phase, self.has_requests_ended, self.is_ping_out) = (phase, false, false);
        (self.send_at, self.window_end, self.ping_at) =
            (now, now.after(WINDOW_MS), now.after(PING_AFTER_MS));
        (self.replies, self.serial) = Default::default();
        self.archive.request(None);
        self.serial.load(&mut self.storage);
    }

    fn end(&mut self, mut reason: Reason) -> Step<'static> {
        if self.restart_at.take().is_some() {
            self.storage.restart();
            reason = Reason::Restart;
        }
        self.phase = Phase::Offline(reason);
        Step::Disconnect(reason)
    }

    fn seal<'b>(&self, builder: Builder<'b>) -> Result<Step<'b>, BuildError> {
        match self.phase {
            Phase::Usb => builder.plain(),
            _ => builder.encrypt(self.storage.imei(), self.storage.key()),
        }
        .map(Step::Send)
    }

    fn handle(&mut self, record: Record<'_>, now: Instant) {
        match record {
            Record::Telemetry(ack)
                if self.phase == Phase::Telemetry && ack.parameters.is_empty() =>
            {
                (self.phase, self.send_at) = (Phase::Archive, now);
            }
            Record::ArchiveAck { packet } => self.archive.acknowledge(packet, &mut self.storage),
            Record::Channel(packet) => {
                self.serial
                    .handle(packet, &mut self.storage, &mut self.replies, now)
            }
            Record::Read(read) => {
                let mut scratch = [0; 255];
                let value = settings::read(
                    &mut self.storage,
                    read,
                    self.phase == Phase::Usb,
                    &mut scratch,
                );
                let setting = Setting {
                    number: read.number,
                    bytes: value.unwrap_or_default(),
                };
                let result = value.err().unwrap_or(ResultCode::Done);
                self.replies.push(&Answer::Read(read.form, setting, result));
            }
            Record::Write { setting, .. } if setting.number == FIRMWARE_BLOCK => {
                _ = self.write(setting, now)
            }
            Record::Write { form, setting } if self.replies.has_room() => {
                let result = self.write(setting, now).err().unwrap_or(ResultCode::Done);
                self.replies
                    .push(&Answer::Write(form, setting.number, result));
            }
            _ => {}
        }
    }

    fn write(&mut self, setting: Setting<'_>, now: Instant) -> Result<(), ResultCode> {
        let is_usb = self.phase == Phase::Usb;
        settings::check_write(&self.storage, setting, is_usb)?;
        let (Setting { number, bytes }, malformed) = (setting, |_| ResultCode::BadFormat);
        match number {
            FIRMWARE_BLOCK => self
                .storage
                .write_firmware(FirmwareBlock::parse(bytes).map_err(malformed)?),
            RESTART => {
                let seconds = <u32 as Codec>::parse(bytes).map_err(malformed)?;
                self.restart_at = Some(now.after(seconds.saturating_mul(1000)));
            }
            ARCHIVE_REQUEST if is_usb => return Err(ResultCode::Unsupported),
            ARCHIVE_REQUEST => self
                .archive
                .request(Some(ArchiveRange::parse(bytes).map_err(malformed)?)),
            ARCHIVE_STOP => self.archive.request(None),
            END_OF_REQUESTS => self.has_requests_ended = true,
            LOCK => settings::lock(&mut self.storage, bytes)?,
            _ => self.storage.write(number, bytes)?,
        }
        if (param::CHANNEL_MODE.number()..=param::DATA_BITS.number()).contains(&number) {
            self.serial.load(&mut self.storage);
        }
        Ok(())
    }
}
