//! The subfunctions that reach the storage.

use common_wire::{Be, Emit, Fixed, Writer};

use super::files::Files;
use super::{Outcome, Storage, append, parameters, require};
use crate::catalog::{JournalKind, ReplyCode};
use crate::message::{
    FlashKind, FlashSummary, Identification, Identify, JournalInfo, Layout, OscillogramSummary,
    ReadJournal, Request,
};

/// A relay without its long commands and replies.
#[derive(Clone)]
pub(super) struct Service<S> {
    pub(super) storage: S,
    pub(super) layout: Layout,
    pub(super) files: Files,
}

impl<S: Storage> Service<S> {
    pub(super) const fn new(storage: S) -> Self {
        Self {
            storage,
            layout: Layout::DEFAULT,
            files: Files::EMPTY,
        }
    }

    /// Carries out `request`, and appends what follows its reply's status.
    pub(super) fn serve(&mut self, request: &Request<'_>, data: &mut Writer<'_>) -> Outcome {
        let Self { storage, files, .. } = self;
        match request {
            Request::ReadTime(_) => append(&storage.time()?, data),
            Request::WriteTime(request) => {
                request
                    .clock
                    .check()
                    .map_err(|_| ReplyCode::BadParameters)?;
                storage.write_time(request.clock)
            }
            Request::ReadDaylightSaving(_) => Ok(storage.daylight_saving()?.encode(data)?),
            Request::WriteDaylightSaving(request) => {
                request.rule.check().map_err(|_| ReplyCode::BadParameters)?;
                storage.write_daylight_saving(request.rule)
            }
            Request::ReadParameters(request) => parameters::read(storage, request, data),
            Request::WriteSettings(request) => parameters::write_settings(storage, request),
            Request::CountOscillograms(_) => append(&storage.oscillogram_count(), data),
            Request::ReadOscillograms(request) => (request.index..storage.oscillogram_count())
                .take(request.count.into())
                .try_for_each(|index| Ok(storage.oscillogram(index)?.encode(data)?)),
            Request::ReadFlash(request) => flash(storage, request.kind, data),
            Request::ReadEventDescriptor(_) => Ok(storage.event_descriptor()?.emit(data)?),
            Request::ReadAlarmDescriptor(_) => Ok(storage.alarm_descriptor()?.emit(data)?),
            Request::ReadJournal(request) => records(storage, request, data),
            Request::OpenFile(request) => files.open(storage, request, data),
            Request::ReadFile(request) => files.read(storage, request, data),
            Request::ReadCompressed(request) => files.read_compressed(storage, request, data),
            Request::CloseFile(request) => files.close(request),
            Request::Control(control) => storage.control(*control),
            Request::ReadPort(request) => Ok(storage
                .port(request.port)
                .ok_or(ReplyCode::BadParameters)?
                .encode(data)?),
            Request::Identify(request) => identify(storage, request, data),
            Request::Raw(_) | Request::Modbus(_) => Err(ReplyCode::UnknownSubfunction),
            // Of these only a fragment inside a long command comes here.
            Request::Fragment(_)
            | Request::BufferSize(_)
            | Request::ReadBuffer(_)
            | Request::ReleaseBuffer(_) => Err(ReplyCode::BadParameters),
        }
    }
}

/// The zeros that stand for something that the relay lacks.
fn blank<T: Fixed<Be>>() -> T {
    T::decode(&[])
}

fn journal(storage: &mut impl Storage, kind: JournalKind) -> Outcome<JournalInfo> {
    require(
        !matches!(kind, JournalKind::Unknown(_)),
        ReplyCode::BadParameters,
    )?;
    storage.journal(kind).ok_or(ReplyCode::BadParameters)
}

fn oscillograms(storage: &mut impl Storage) -> Outcome<OscillogramSummary> {
    Ok(match storage.oscillogram_count() {
        0 => blank(),
        count => OscillogramSummary {
            count: count.into(),
            newest: storage.oscillogram(0)?,
        },
    })
}

/// Each kind is encoded apart, so that those which the storage lacks are not linked.
fn flash(storage: &mut impl Storage, kind: FlashKind, data: &mut Writer<'_>) -> Outcome {
    Ok(match kind {
        FlashKind::All => FlashSummary {
            events: storage.journal(JournalKind::Events).unwrap_or_else(blank),
            messages: storage.journal(JournalKind::Messages).unwrap_or_else(blank),
            setting_changes: storage
                .journal(JournalKind::SettingChanges)
                .unwrap_or_else(blank),
            oscillograms: oscillograms(storage)?,
            usage: storage.flash_usage()?,
        }
        .encode(data),
        FlashKind::Oscillograms => oscillograms(storage)?.encode(data),
        FlashKind::Usage => storage.flash_usage()?.encode(data),
        FlashKind::Journal(kind) => journal(storage, kind)?.encode(data),
    }?)
}

fn records(storage: &mut impl Storage, request: &ReadJournal, data: &mut Writer<'_>) -> Outcome {
    let &ReadJournal {
        kind,
        is_brief,
        index,
        count,
    } = request;
    let end = journal(storage, kind)?
        .count
        .min(index.saturating_add(count));
    data.be(index)?;
    data.be(end.saturating_sub(index))?;
    (index..end).try_for_each(|index| storage.record(kind, index, is_brief, data))
}

fn identify(storage: &impl Storage, request: &Identify<'_>, data: &mut Writer<'_>) -> Outcome {
    require(!request.items.is_empty(), ReplyCode::WrongLength)?;
    for item in request.items.clone() {
        if let Some(value) = storage.identity(item) {
            Identification { item, value }.emit(data)?;
        }
    }
    Ok(())
}
