//! Settings: their limits, and subfunction 11.

use super::*;
use crate::catalog::Unit;

common_wire::layout! { Be;
    /// A setting's value, as the integer that the relay keeps.
    pub struct Setting {
        /// Its id, from the model's memory map.
        pub id: u16,
        /// The value before scaling. [`Limits`] converts it.
        pub raw: i32,
    }

    /// A setting's range and scale. The value in its unit is taken to be `raw * multiplier / divisor`.
    pub struct Limits {
        /// The least raw value.
        pub min: i32,
        /// The greatest raw value.
        pub max: i32,
        /// The scale's numerator.
        pub multiplier: i32,
        /// The scale's denominator.
        pub divisor: i32,
        /// The difference between raw values. Steps may count from the least value or from zero.
        pub step: i32,
        /// The unit.
        pub unit: Unit,
    }

    /// A setting's value in the active program, with its limits.
    pub struct SettingDetails {
        /// Its id.
        pub id: u16,
        /// The value before scaling.
        pub raw: i32,
        /// Its range and scale.
        pub limits: Limits,
    }
}

common_wire::data! {
    /// A setting's values in every program, with its limits.
    pub struct ProgramValues<'a> {
        /// Its id.
        pub id: u16,
        /// The values before scaling, from program 1 on.
        pub raw: Seq<'a, i32, Be>,
        /// Its range and scale.
        pub limits: Limits,
    }

    /// New settings for one program.
    pub struct ProgramSettings<'a> {
        /// The program, from 1; 0 is all of them.
        pub program: u8,
        /// The settings.
        pub settings: Seq<'a, Setting, Be>,
    }

    /// Subfunction 11: writes settings.
    pub struct WriteSettings<'a> {
        /// The settings of each program.
        pub programs: Seq<'a, ProgramSettings<'a>>,
    }
}

impl Limits {
    /// A raw value in the unit; `None` if the divisor is zero.
    pub fn value(&self, raw: i32) -> Option<f64> {
        (self.divisor != 0)
            .then(|| (i64::from(raw) * i64::from(self.multiplier)) as f64 / f64::from(self.divisor))
    }

    /// The raw value of `digits` with `decimals` of them after the point: 451 and 2 are 4.51.
    /// A value that the relay cannot hold exactly is refused, never rounded.
    pub fn raw(&self, digits: i64, decimals: u8) -> Result<i32, BuildError> {
        BuildError::check_range("the number of decimals", decimals.into(), 0, 18)?;
        let numerator = i128::from(digits) * i128::from(self.divisor);
        let denominator = i128::from(self.multiplier) * 10i128.saturating_pow(decimals.into());
        if self.divisor == 0 || numerator.checked_rem(denominator) != Some(0) {
            return Err(BuildError::Invalid(
                "the value is not a whole number of the setting's smallest part",
            ));
        }
        let raw = numerator
            .checked_div(denominator)
            .and_then(|raw| i32::try_from(raw).ok())
            .ok_or(self.out_of_range())?;
        self.check(raw).map(|()| raw)
    }

    /// Fails unless a raw value is within the range, and on a step. The specification does not say
    /// whether steps count from the least value or from zero, so either passes.
    pub fn check(&self, raw: i32) -> Result<(), BuildError> {
        if raw < self.min || self.max < raw {
            return Err(self.out_of_range());
        }
        let is_on_step = |origin: i32| {
            let rest = raw.abs_diff(origin).checked_rem(self.step.unsigned_abs());
            matches!(rest, None | Some(0))
        };
        if is_on_step(self.min) || is_on_step(0) {
            return Ok(());
        }
        Err(BuildError::Invalid(
            "the value is not on one of the setting's steps",
        ))
    }

    fn out_of_range(&self) -> BuildError {
        BuildError::OutOfRange {
            field: "the setting's raw value",
            min: self.min.into(),
            max: self.max.into(),
        }
    }
}

impl SettingDetails {
    /// The value in its unit; `None` if the divisor is zero.
    pub fn value(&self) -> Option<f64> {
        self.limits.value(self.raw)
    }
}

/// The context is the number of programs.
impl<'a> Item<'a, u8> for ProgramValues<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, programs: &mut u8) -> Result<Self, ParseError> {
        Ok(Self {
            id: reader.be("id")?,
            raw: array(reader, (*programs).into(), "values")?,
            limits: fixed(reader)?,
        })
    }
}

impl<'a> Item<'a> for ProgramSettings<'a> {
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        Ok(Self {
            program: reader.u8("program")?,
            settings: counted(reader, "settings")?,
        })
    }
}

impl Operation<Refusal> for WriteSettings<'_> {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("the number of programs", self.programs.len(), 1, 256)?;
        for program in self.programs.clone() {
            data.u8(program.program)?;
            write_counted(&program.settings, data)?;
        }
        Ok(call(subfunction::WRITE_SETTINGS, Effect::Write))
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        Ok(Reader::new(data).finish()?)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}

/// Writes the settings of this one program.
impl Operation<Refusal> for ProgramSettings<'_> {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        WriteSettings {
            programs: core::slice::from_ref(self).into(),
        }
        .request(data)
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        Ok(Reader::new(data).finish()?)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(())
    }
}
