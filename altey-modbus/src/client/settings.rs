//! Writing settings, with a check before and a read-back after.
//!
//! A model may lack any of the three types of parameter that show settings:
//!
//! | Type | Limits | Active value | Each program's value |
//! | --- | --- | --- | --- |
//! | 29 | Yes | Yes | |
//! | 30 | Yes | | Yes |
//! | 0, asked only where 29 is lacking | | Yes | |

use common_wire::link::{Call, Effect, Operation, Procedure, Task};
use common_wire::{BuildError, Reader, Writer};

use super::failure::{is_declined, is_too_much};
use crate::catalog::ParameterKind;
use crate::frame::FUNCTION;
use crate::message::{Block, Fault, Limits, ProgramValues, ReadParameters, Refusal, subfunction};

/// A new value for one setting, and what became of it. All values are raw: [`limits`](Self::limits)
/// turns them into the setting's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SettingUpdate {
    /// The setting's id.
    pub id: u16,
    /// Its range and scale, if the relay gives them.
    pub limits: Option<Limits>,
    /// The value to write, once it is known.
    pub raw: Option<i32>,
    /// The program's value before the write. For all programs it is the active one's.
    pub old: Option<i32>,
    /// The program's value as it was read back. For all programs it is one that differs from
    /// [`raw`](Self::raw), if any does.
    pub new: Option<i32>,
    /// The value in use before the write.
    pub old_active: Option<i32>,
    /// The value in use after it.
    pub new_active: Option<i32>,
    /// How far it came.
    pub outcome: SettingOutcome,
    /// The digits and the decimals of a value that is given in its unit.
    scaled: Option<(i64, u8)>,
}

/// What became of a [`SettingUpdate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SettingOutcome {
    /// It was not sent.
    NotSent,
    /// Nothing was sent, because the relay has no such setting.
    NoSuchSetting,
    /// Nothing was sent, because the relay gives no limits, and so no scale for the value.
    NoLimits,
    /// Nothing was sent, because the value does not fit the limits.
    Invalid(BuildError),
    /// It was sent, and refused or not acknowledged: the call's error says which.
    Sent,
    /// It was acknowledged, and no read-back could tell more.
    Acknowledged,
    /// It was read back.
    Written,
    /// It was read back from its program, but another program is active, whose value differs.
    Inactive,
    /// It was acknowledged, but the relay holds another value.
    Kept,
    /// It was acknowledged, but the active value differs, and the relay does not show its programs.
    /// Either another one is active, or the relay kept the old value.
    Unconfirmed,
}

impl SettingUpdate {
    /// A value in the setting's unit: `digits` with `decimals` of them after the point, so that 451
    /// and 2 are 4.51. One that the relay cannot hold exactly is refused, never rounded.
    pub const fn scaled(id: u16, digits: i64, decimals: u8) -> Self {
        Self {
            raw: None,
            scaled: Some((digits, decimals)),
            ..Self::raw(id, 0)
        }
    }

    /// The relay's own integer. It needs no limits, and is checked if there are any.
    pub const fn raw(id: u16, raw: i32) -> Self {
        Self {
            id,
            limits: None,
            raw: Some(raw),
            old: None,
            new: None,
            old_active: None,
            new_active: None,
            outcome: SettingOutcome::NotSent,
            scaled: None,
        }
    }

    /// Forgets what an earlier call found.
    fn reset(&mut self) {
        *self = match self.scaled {
            Some((digits, decimals)) => Self::scaled(self.id, digits, decimals),
            None => Self::raw(self.id, self.raw.unwrap_or(0)),
        };
    }

    fn is_known(&self) -> bool {
        self.limits.is_some() || self.old_active.is_some()
    }

    /// Finds the raw value. `must_be_known` says that the relay has shown which settings it has.
    fn check(&mut self, must_be_known: bool) -> Result<(), BuildError> {
        if must_be_known && !self.is_known() {
            self.outcome = SettingOutcome::NoSuchSetting;
            return Err(BuildError::Invalid("the relay has no such setting"));
        }
        let raw = match (self.limits, self.scaled, self.raw) {
            (Some(limits), Some((digits, decimals)), _) => limits.raw(digits, decimals),
            (Some(limits), None, Some(raw)) => limits.check(raw).map(|()| raw),
            (None, None, Some(raw)) => Ok(raw),
            _ => {
                self.outcome = SettingOutcome::NoLimits;
                return Err(BuildError::Invalid(
                    "the relay gives no limits, so only a raw value can be written",
                ));
            }
        };
        self.raw = Some(raw.inspect_err(|&error| self.outcome = SettingOutcome::Invalid(error))?);
        Ok(())
    }

    fn judge(&mut self, program: u8) {
        let is_for_all = program == 0;
        let is_in_use = self.new_active.map(|active| Some(active) == self.raw);
        // The active value speaks for the program if all were written, or if it has followed.
        if self.new.is_none() && (is_for_all || self.new_active != self.old_active) {
            self.old = self.old.or(self.old_active);
            self.new = self.new_active;
        }
        let is_stored = self.new.map(|new| Some(new) == self.raw);
        self.outcome = match (is_stored, is_in_use) {
            (Some(false), _) => SettingOutcome::Kept,
            (Some(true), Some(false)) if is_for_all => {
                self.new = self.new_active;
                SettingOutcome::Kept
            }
            (Some(true), Some(false)) => SettingOutcome::Inactive,
            (Some(true), _) => SettingOutcome::Written,
            (None, Some(false)) => SettingOutcome::Unconfirmed,
            (None, _) => SettingOutcome::Acknowledged,
        };
    }
}

/// Reads settings, writes them in one command if all fit their limits, and reads them back.
#[derive(Debug)]
pub struct UpdateSettings<'a> {
    program: u8,
    updates: &'a mut [SettingUpdate],
    step: Step,
    is_written: bool,
    /// The first setting that the current type has not been read for.
    next: usize,
    /// How many settings one read asks for.
    batch: usize,
    /// Whether any reply had a block of settings, even an empty one.
    has_blocks: bool,
    /// Whether type 30 shows them.
    has_programs: bool,
    /// The type that shows the active values.
    active_kind: ParameterKind,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Read(ParameterKind),
    Write,
    Done,
}

impl<'a> UpdateSettings<'a> {
    /// Updates `program`, from 1; 0 is all of them.
    pub fn new(program: u8, updates: &'a mut [SettingUpdate]) -> Self {
        updates.iter_mut().for_each(SettingUpdate::reset);
        Self {
            program,
            step: Step::Read(ParameterKind::SettingDetails),
            is_written: false,
            next: 0,
            batch: updates.len(),
            has_blocks: false,
            has_programs: false,
            active_kind: ParameterKind::SettingDetails,
            updates,
        }
    }

    fn read(&self, kind: ParameterKind, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        let total = self.updates.len();
        BuildError::check_range("the number of settings", total, 1, u16::MAX.into())?;
        let mut batch = self.updates.iter().skip(self.next).take(self.batch);
        data.be(kind)?;
        data.be(self.batch.min(total.saturating_sub(self.next)) as u16)?;
        batch.try_for_each(|update| data.be(update.id))?;
        Ok(Call::new(FUNCTION, Effect::Read).subfunction(subfunction::READ_PARAMETERS))
    }

    fn write(&mut self, data: &mut Writer<'_>) -> Result<Call, Fault> {
        data.u8(self.program)?;
        data.be(self.updates.len() as u16)?;
        for update in &*self.updates {
            data.be(update.id)?;
            data.be(update.raw.ok_or(Fault::NoValue)?)?;
        }
        self.set_outcomes(SettingOutcome::Sent);
        Ok(Call::new(FUNCTION, Effect::Write).subfunction(subfunction::WRITE_SETTINGS))
    }

    fn set_outcomes(&mut self, outcome: SettingOutcome) {
        for update in &mut *self.updates {
            update.outcome = outcome;
        }
    }

    fn take(&mut self, data: &[u8]) -> Result<(), Fault> {
        let selections = (&[]).into();
        for block in (ReadParameters { selections }).reply(data)? {
            match block {
                Block::Settings(all) => all.for_each(|one| self.take_active(one.id, one.raw, None)),
                Block::SettingDetails(all) => {
                    all.for_each(|one| self.take_active(one.id, one.raw, Some(one.limits)));
                }
                Block::AllPrograms { programs, settings } if !settings.is_empty() => {
                    let program = self.program.into();
                    BuildError::check_range("the program", program, 0, programs.into())?;
                    self.has_programs = true;
                    settings.for_each(|one| self.take_programs(&one));
                }
                Block::AllPrograms { .. } => {}
                _ => continue,
            }
            self.has_blocks = true;
        }
        Ok(())
    }

    fn take_active(&mut self, id: u16, raw: i32, limits: Option<Limits>) {
        for update in self.updates.iter_mut().filter(|update| update.id == id) {
            update.limits = update.limits.or(limits);
            if self.is_written {
                update.new_active = Some(raw);
            } else {
                update.old_active = Some(raw);
            }
        }
    }

    fn take_programs(&mut self, held: &ProgramValues<'_>) {
        for update in self.updates.iter_mut().filter(|one| one.id == held.id) {
            let mut values = held.raw.clone();
            let value = match self.program.checked_sub(1) {
                Some(index) => values.nth(index.into()),
                None if self.is_written => {
                    let other = values.clone().find(|&raw| Some(raw) != update.raw);
                    other.or(values.next())
                }
                None => update.old_active.or(values.next()),
            };
            update.limits = update.limits.or(Some(held.limits));
            if self.is_written {
                update.new = value;
            } else {
                update.old = value;
            }
        }
    }

    fn has_shown(&self, kind: ParameterKind) -> bool {
        match kind {
            ParameterKind::AllPrograms => self.has_programs,
            _ => self.updates.iter().any(|one| one.old_active.is_some()),
        }
    }

    fn check(&mut self) -> Result<(), BuildError> {
        let must_be_known = self.has_blocks;
        (self.updates.iter_mut()).try_for_each(|update| update.check(must_be_known))
    }

    /// What follows once `kind` has been read for every setting.
    fn after(&mut self, kind: ParameterKind) -> Result<Step, Fault> {
        use ParameterKind::{AllPrograms, SettingDetails, Settings};

        Ok(match (self.is_written, kind) {
            (false, SettingDetails) => {
                if self.updates.iter().any(SettingUpdate::is_known) {
                    self.check()?;
                } else {
                    self.active_kind = Settings;
                }
                Step::Read(AllPrograms)
            }
            (false, AllPrograms) if self.active_kind == Settings => Step::Read(Settings),
            (false, _) => {
                self.check()?;
                Step::Write
            }
            (true, AllPrograms) => Step::Read(self.active_kind),
            (true, _) => {
                for update in &mut *self.updates {
                    update.judge(self.program);
                }
                Step::Done
            }
        })
    }
}

impl Procedure for UpdateSettings<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        Ok(Some(match self.step {
            Step::Read(kind) => self.read(kind, data)?,
            Step::Write => self.write(data)?,
            Step::Done => return Ok(None),
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        let Step::Read(kind) = self.step else {
            Reader::new(data?).finish()?;
            self.is_written = true;
            self.set_outcomes(SettingOutcome::Acknowledged);
            self.step = Step::Read(if self.has_programs {
                ParameterKind::AllPrograms
            } else {
                self.active_kind
            });
            return Ok(());
        };
        match data {
            Ok(data) => self.take(data)?,
            Err(fault) if is_too_much(&fault) && self.batch > 1 => {
                self.batch /= 2;
                return Ok(());
            }
            // A type that was shown before the write must be shown after it.
            Err(fault) if is_declined(&fault) && !(self.is_written && self.has_shown(kind)) => {}
            Err(fault) => return Err(fault),
        }
        self.next = self.next.saturating_add(self.batch);
        if self.next >= self.updates.len() {
            self.next = 0;
            self.step = self.after(kind)?;
        }
        Ok(())
    }

    fn repeat(&mut self) -> bool {
        true
    }
}

impl Task for UpdateSettings<'_> {
    type Output<'a> = ();

    fn finish(self, _: &[u8]) -> Result<(), Fault> {
        let any = |outcome| self.updates.iter().any(|update| update.outcome == outcome);
        if any(SettingOutcome::Kept) {
            Err(Fault::NotDone)
        } else if any(SettingOutcome::Unconfirmed) {
            Err(Fault::OutcomeUnknown { answered_by: None })
        } else {
            Ok(())
        }
    }
}
