//! A port that plays back literal bytes.

use embedded_io::ErrorKind;

use super::VirtualClock;
use crate::link::{Instant, Link, Pairing};

/// One step of a [`Script`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step<'a> {
    /// Exactly this frame is written to the port. Later steps wait for it.
    Expect(&'a [u8]),
    /// These bytes arrive, in one read if the reader has room.
    Send(&'a [u8]),
    /// So many milliseconds pass.
    Wait(u32),
    /// This byte arrives every millisecond, for ever.
    Babble(u8),
    /// The port is at its end.
    Close,
}

/// A port that follows a list of [`Step`]s. A write that is not expected fails with
/// [`ErrorKind::InvalidData`].
#[derive(Debug)]
pub struct Script<'a> {
    clock: &'a VirtualClock,
    steps: &'a [Step<'a>],
    /// What is left of the current `Send`.
    sending: &'a [u8],
    /// How many of the `Expect`s in `steps` have been met already, and when the last was.
    met: (usize, Instant),
    /// When the previous step ended.
    since: Instant,
}

impl<'a> Script<'a> {
    /// A link, with the default timing, over a port that follows `steps`.
    ///
    /// A script names every frame, so the link has [`Pairing::Timed`]: it sends no fences, and its
    /// ids count from 1.
    pub fn link(clock: &'a VirtualClock, steps: &'a [Step<'a>]) -> Link<Self, &'a VirtualClock> {
        let mut link = Link::new(
            Self {
                clock,
                steps,
                sending: &[],
                met: (0, clock.get()),
                since: clock.get(),
            },
            clock,
        );
        link.line().pairing = Pairing::Timed;
        link
    }

    /// Whether every expected frame has been written.
    pub fn is_satisfied(&self) -> bool {
        self.expected().is_none()
    }

    fn expected(&self) -> Option<&'a [u8]> {
        let mut frames = self.steps.iter().filter_map(|step| match step {
            Step::Expect(frame) => Some(*frame),
            _ => None,
        });
        frames.nth(self.met.0)
    }

    fn run(&mut self) -> bool {
        let now = self.clock.get();
        while self.sending.is_empty() {
            match self.steps.first() {
                Some(Step::Expect(_)) if self.met.0 > 0 => {
                    (self.met.0, self.since) = (self.met.0 - 1, self.met.1)
                }
                Some(&Step::Wait(millis)) if now.since(self.since) >= millis => {
                    self.since = self.since.after(millis)
                }
                Some(Step::Send(bytes)) => self.sending = bytes,
                Some(Step::Babble(_)) => return now != self.since,
                Some(Step::Close) => return true,
                _ => return false,
            }
            self.steps.split_off_first();
        }
        true
    }

    fn deliver(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if let ([], [Step::Babble(byte), ..]) = (self.sending, self.steps) {
            (self.sending, self.since) = (core::slice::from_ref(byte), self.clock.get());
        }
        Ok(buffer
            .iter_mut()
            .map_while(|slot| self.sending.split_off_first().map(|byte| *slot = *byte))
            .count())
    }

    fn accept(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        if self.expected() != Some(bytes) {
            return Err(ErrorKind::InvalidData);
        }
        self.met = (self.met.0 + 1, self.clock.get());
        Ok(bytes.len())
    }
}

crate::virtual_port!([] Script<'_>, ErrorKind);
