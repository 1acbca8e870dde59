//! States of the settings, the clock and the files that a test can put the relay in.

use common_wire::link::Instant;

use super::Memory;
use super::comtrade::Recording;
use crate::catalog::{ParameterKind, ReplyCode, Timestamp};
use crate::message::Limits;

#[derive(Clone, Default)]
pub(super) struct States {
    pub(super) is_second_program_active: bool,
    pub(super) ignores_writes: bool,
    pub(super) refuses_compression: bool,
    /// A bit for the code of each type of parameter that is left out.
    omitted_kinds: u64,
    limits: Option<(u16, Limits)>,
    /// The requests between two new oscillograms, or zero, and how many of them have come.
    oscillogram_period: u32,
    requests: u32,
    longest_read: Option<usize>,
    /// How many more fragments are served before the silence, and before the files are forgotten.
    fragments_to_silence: Option<u32>,
    fragments_to_forgetting: Option<u32>,
    silence_ms: u32,
    silence_end: Option<Instant>,
}

fn bit(kind: ParameterKind) -> u64 {
    1u64.checked_shl(kind.code().into()).unwrap_or(0)
}

impl States {
    pub(super) fn has_parameters(&self, kind: ParameterKind) -> bool {
        self.omitted_kinds & bit(kind) == 0
    }

    pub(super) fn limits(&self, id: u16) -> Option<Limits> {
        let (own, limits) = self.limits?;
        (own == id).then_some(limits)
    }

    /// Counts a request, and says whether an oscillogram comes before it.
    pub(super) fn is_oscillogram_due(&mut self) -> bool {
        self.requests = self.requests.wrapping_add(1);
        self.requests.checked_rem(self.oscillogram_period) == Some(0)
    }

    pub(super) fn is_listening(&mut self, now: Instant) -> bool {
        if self.fragments_to_silence == Some(0) {
            self.fragments_to_silence = None;
            self.silence_end = Some(now.after(self.silence_ms));
        }
        self.silence_end.take_if(|end| now.has_reached(*end));
        self.silence_end.is_none()
    }

    pub(super) fn open_file(&mut self) {
        self.fragments_to_forgetting.take_if(|left| *left == 0);
    }

    /// Counts a fragment, or refuses it. `len` is that of a plain one.
    pub(super) fn read_file(&mut self, len: Option<usize>) -> Result<(), ReplyCode> {
        if self.fragments_to_forgetting == Some(0) {
            return Err(ReplyCode::BadFileId);
        }
        if self.longest_read.is_some_and(|most| len > Some(most)) {
            return Err(ReplyCode::ReplyTooLong);
        }
        let counters = [
            &mut self.fragments_to_silence,
            &mut self.fragments_to_forgetting,
        ];
        for left in counters.into_iter().flatten() {
            *left = left.saturating_sub(1);
        }
        Ok(())
    }
}

impl Memory {
    /// Makes program 2 the active one, or with any other number program 1.
    pub const fn set_active_program(&mut self, program: u8) {
        self.states.is_second_program_active = program == 2;
    }

    /// Has writes of settings, of the clock and of daylight saving acknowledged, and not carried out.
    pub const fn ignore_writes(&mut self, ignores: bool) {
        self.states.ignores_writes = ignores;
    }

    /// Leaves a type of parameter out of every reply, as a model that lacks it does.
    pub fn omit_parameters(&mut self, kind: ParameterKind) {
        self.states.omitted_kinds |= bit(kind);
    }

    /// Gives one of the 64 settings other limits, and `raw` as its value in both programs, unchecked.
    /// Only one setting at a time has limits of its own.
    pub fn redefine_setting(&mut self, id: u16, limits: Limits, raw: i32) {
        if let Some(values) = self.settings.get_mut(usize::from(id)) {
            *values = [raw; 2];
            self.states.limits = Some((id, limits));
        }
    }

    /// Sets the clock. With zero or all ones it is not set: it stands still, and the time registers
    /// are alike.
    pub const fn set_clock(&mut self, utc: Timestamp) {
        self.clock.utc = utc;
    }

    /// Records an oscillogram at the clock's time, which moves every index on. A memory that holds 24
    /// loses its oldest.
    pub fn add_oscillogram(&mut self) {
        let start = self.clock.utc;
        self.files.add(|key| Recording {
            start,
            ..Recording::made_up(key)
        });
    }

    /// From now on records an oscillogram before one request in `every`. Zero stops it.
    pub const fn grow_oscillograms(&mut self, every: u32) {
        self.states.oscillogram_period = every;
        self.states.requests = 0;
    }

    /// Erases all oscillograms.
    pub fn clear_oscillograms(&mut self) {
        self.files.clear();
    }

    /// Refuses to open a file with compression, with code 17.
    pub const fn refuse_compression(&mut self, refuses: bool) {
        self.states.refuses_compression = refuses;
    }

    /// Refuses a plain read of more than `len` bytes, with code 8.
    pub const fn limit_file_reads(&mut self, len: usize) {
        self.states.longest_read = Some(len);
    }

    /// Answers nothing for `millis`, once, after so many more fragments of files.
    pub const fn fall_silent(&mut self, after_fragments: u32, millis: u32) {
        self.states.fragments_to_silence = Some(after_fragments);
        self.states.silence_ms = millis;
    }

    /// After so many more fragments of files, refuses reads with code 14 until a file is opened
    /// anew, as after a restart.
    pub const fn forget_files(&mut self, after_fragments: u32) {
        self.states.fragments_to_forgetting = Some(after_fragments);
    }
}
