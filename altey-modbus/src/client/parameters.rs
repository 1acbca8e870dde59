//! Reading any number of parameters of one type.

use common_wire::link::{Call, Lend, Operation, Procedure, Progress, Walk};
use common_wire::{Bytes, ParseError, Writer};

use super::failure::is_too_much;
use crate::catalog::{ParameterKind, ReplyCode};
use crate::message::*;

/// The type and the count, before a request's ids.
const SELECTION_HEADER_LEN: usize = 3;

common_wire::data! {
    /// What a relay says of one id.
    #[non_exhaustive]
    pub struct Parameter<'a> {
        /// The id that was asked for.
        pub id: u16,
        /// Its value; `None` if the relay left it out, or refused it.
        pub value: Option<ParameterValue<'a>>,
        /// The relay's refusal of a request for this id alone.
        pub refusal: Option<Refusal>,
    }

    /// The value of a parameter. Its variant follows from the type that was asked for.
    #[non_exhaustive]
    pub enum ParameterValue<'a> {
        /// A setting of the active program, before scaling.
        Setting(i32),
        /// The same with its limits.
        SettingDetails(SettingDetails),
        /// A setting in every program.
        AllPrograms(ProgramValues<'a>),
        /// A measured value.
        Analog(Analog),
        /// The greatest value that a measurement has had.
        Maximum(Maximum),
        /// Whether an input, an output or a signal is on.
        Binary(bool),
        /// A counter.
        Accumulator(u32),
        /// For a type that the specification does not list, the whole block in which it may be.
        Unknown(Bytes<'a>),
    }
}

/// Gives one [`Parameter`] for each id, in the order of the ids, also for those without a value.
///
/// It asks for as many as fit one request, and for fewer if the relay or the client's buffer cannot
/// hold the reply. If the relay refuses a request for its parameters, it finds the ids at fault.
#[derive(Clone, Debug)]
pub struct Parameters<'i> {
    kind: ParameterKind,
    /// Those that have not been delivered.
    ids: &'i [u16],
    done: u32,
    /// The most ids whose reply may fit.
    limit: usize,
    /// The most ids to ask for while one that is refused is sought.
    width: usize,
    /// How many ids the last request had.
    asked: usize,
    /// How many of those wait to be delivered.
    ready: usize,
    refusal: Option<Refusal>,
}

impl<'i> Parameters<'i> {
    /// Reads the parameters of this `kind` that have these `ids`.
    pub const fn new(kind: ParameterKind, ids: &'i [u16]) -> Self {
        Self {
            kind,
            ids,
            done: 0,
            limit: usize::MAX,
            width: usize::MAX,
            asked: 0,
            ready: 0,
            refusal: None,
        }
    }

    fn blocks(data: &[u8]) -> Result<Blocks<'_>, Fault> {
        let selections = Default::default();
        ReadParameters { selections }.reply(data)
    }

    /// Finds `id` in a reply's `data`, which may have other ids and types, in any order.
    fn find<'a>(&self, id: u16, data: &'a [u8]) -> Result<Option<ParameterValue<'a>>, Fault> {
        for block in Self::blocks(data)? {
            if block.kind() == self.kind {
                if let Some(value) = value_in(block, id) {
                    return Ok(Some(value));
                }
            } else if let Block::Unknown { kind, .. } = block {
                // It hides the rest of the reply, so the id cannot be said to be missing.
                return Err(ParseError::Invalid {
                    field: "parameter type",
                    found: kind.into(),
                }
                .into());
            }
        }
        Ok(None)
    }
}

fn value_in(block: Block<'_>, id: u16) -> Option<ParameterValue<'_>> {
    match block {
        Block::Settings(mut all) => {
            let setting = all.find(|one| one.id == id)?;
            Some(ParameterValue::Setting(setting.raw))
        }
        Block::SettingDetails(mut all) => all
            .find(|one| one.id == id)
            .map(ParameterValue::SettingDetails),
        Block::AllPrograms { mut settings, .. } => settings
            .find(|one| one.id == id)
            .map(ParameterValue::AllPrograms),
        Block::PrimaryAnalog(mut all) | Block::SecondaryAnalog(mut all) => {
            all.find(|one| one.id == id).map(ParameterValue::Analog)
        }
        Block::PrimaryMaxima(mut all) | Block::SecondaryMaxima(mut all) => all
            .find(|one| one.analog.id == id)
            .map(ParameterValue::Maximum),
        Block::Inputs(all)
        | Block::Outputs(all)
        | Block::InputSignals(all)
        | Block::OutputSignals(all) => {
            let (_, is_on) = all.iter().find(|one| one.0 == id)?;
            Some(ParameterValue::Binary(is_on))
        }
        Block::Accumulators(mut all) => {
            let accumulator = all.find(|one| one.id == id)?;
            Some(ParameterValue::Accumulator(accumulator.value))
        }
        Block::Unknown { data, .. } => Some(ParameterValue::Unknown(data)),
    }
}

impl Procedure for Parameters<'_> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        if self.ready > 0 || self.ids.is_empty() {
            return Ok(None);
        }
        let fits = data.room().saturating_sub(SELECTION_HEADER_LEN) / 2;
        let count = fits.min(self.limit).min(self.width).max(1);
        let ids = self.ids.get(..count).unwrap_or(self.ids);
        self.asked = ids.len();
        let selections = [Selection {
            kind: self.kind,
            ids: ids.into(),
        }];
        let selections = (&selections).into();
        Ok(Some(ReadParameters { selections }.request(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        const BAD: Refusal = Refusal::Code(ReplyCode::BadParameters);
        const EXPIRED: Refusal = Refusal::Code(ReplyCode::BufferExpired);
        let half = self.asked / 2;
        match data {
            Ok(data) => {
                Self::blocks(data)?;
                self.refusal = None;
                self.ready = self.asked;
                self.width = self.width.saturating_mul(2);
            }
            Err(Fault::Refused(BAD)) if half > 0 => self.width = half,
            Err(Fault::Refused(BAD)) => {
                self.refusal = Some(BAD);
                self.ready = self.asked;
            }
            Err(Fault::Refused(EXPIRED)) if half > 0 => self.limit = half,
            Err(fault) if half > 0 && is_too_much(&fault) => self.limit = half,
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    fn repeat(&mut self) -> bool {
        true
    }
}

impl<'a> Lend<'a> for Parameters<'_> {
    type Item = Parameter<'a>;
}

impl Walk for Parameters<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Parameter<'a>>, Fault> {
        let Some((&id, rest)) = self.ids.split_first() else {
            return Ok(None);
        };
        self.ids = rest;
        self.ready = self.ready.saturating_sub(1);
        self.done = self.done.saturating_add(1);
        let refusal = self.refusal;
        let value = match refusal {
            Some(_) => None,
            None => self.find(id, data)?,
        };
        Ok(Some(Parameter { id, value, refusal }))
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.ids.len() as u32),
        }
    }
}
