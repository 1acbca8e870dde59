//! Parameters and settings: subfunctions 10 and 11.

use common_wire::Writer;

use super::{Outcome, Storage, append, require};
use crate::catalog::{ParameterKind, ReplyCode};
use crate::message::{Accumulator, ReadParameters, Selection, WriteSettings};

pub(super) fn read(
    storage: &mut impl Storage,
    request: &ReadParameters<'_>,
    data: &mut Writer<'_>,
) -> Outcome {
    require(!request.selections.is_empty(), ReplyCode::WrongLength)?;
    request
        .selections
        .clone()
        .try_for_each(|selection| block(storage, selection, data))
}

/// Appends a block value by value, so that none has to be held in memory.
fn block(
    storage: &mut impl Storage,
    Selection { kind, ids }: Selection<'_>,
    data: &mut Writer<'_>,
) -> Outcome {
    require(
        !matches!(kind, ParameterKind::Unknown(_)),
        ReplyCode::BadParameters,
    )?;
    if !storage.has_parameters(kind) {
        return Ok(());
    }
    append(&kind, data)?;
    if kind == ParameterKind::AllPrograms {
        append(&storage.programs(), data)?;
    }
    let (count_at, mut count) = (data.len(), 0u16);
    append(&count, data)?;
    for id in ids.clone() {
        let before = data.len();
        value(storage, kind, id, data)?;
        count = count.saturating_add((data.len() > before).into());
    }
    data.patch(count_at, &count.to_be_bytes());
    if is_binary(kind) {
        let mut states = ids.filter_map(|id| storage.binary(kind, id));
        for _ in 0..count.div_ceil(8) {
            data.u8((0..8)
                .zip(&mut states)
                .fold(0, |byte, (bit, is_on)| byte | u8::from(is_on) << bit))?;
        }
    }
    Ok(())
}

fn is_binary(kind: ParameterKind) -> bool {
    use ParameterKind::{InputSignals, Inputs, OutputSignals, Outputs};

    matches!(kind, Inputs | Outputs | InputSignals | OutputSignals)
}

/// Appends one element of a block's array, or nothing if there is no such parameter.
fn value(
    storage: &mut impl Storage,
    kind: ParameterKind,
    id: u16,
    data: &mut Writer<'_>,
) -> Outcome {
    use ParameterKind::*;

    let written = match kind {
        Settings | SettingDetails | AllPrograms => return setting(storage, kind, id, data),
        PrimaryAnalog | SecondaryAnalog => {
            storage.analog(kind, id).map(|analog| append(&analog, data))
        }
        PrimaryMaxima | SecondaryMaxima => storage
            .maximum(kind, id)
            .map(|maximum| append(&maximum, data)),
        Accumulators => storage
            .accumulator(id)
            .map(|value| append(&Accumulator { id, value }, data)),
        Inputs | Outputs | InputSignals | OutputSignals => {
            storage.binary(kind, id).map(|_| append(&id, data))
        }
        Unknown(_) => None,
    };
    written.unwrap_or(Ok(()))
}

fn setting(storage: &impl Storage, kind: ParameterKind, id: u16, data: &mut Writer<'_>) -> Outcome {
    let Some(limits) = storage.limits(id) else {
        return Ok(());
    };
    let programs = match kind {
        ParameterKind::AllPrograms => 1..=storage.programs(),
        _ => storage.active_program()..=storage.active_program(),
    };
    append(&id, data)?;
    for program in programs {
        append(&storage.setting(program, id)?, data)?;
    }
    if kind != ParameterKind::Settings {
        append(&limits, data)?;
    }
    Ok(())
}

pub(super) fn write_settings(storage: &mut impl Storage, request: &WriteSettings<'_>) -> Outcome {
    require(!request.programs.is_empty(), ReplyCode::WrongLength)?;
    for mut program in request.programs.clone() {
        require(
            program.program <= storage.programs(),
            ReplyCode::BadParameters,
        )?;
        let are_valid = program.settings.all(|setting| {
            storage
                .limits(setting.id)
                .is_some_and(|limits| limits.check(setting.raw).is_ok())
        });
        require(are_valid, ReplyCode::SettingsFailed)?;
    }
    storage.write_settings(request.clone())
}
