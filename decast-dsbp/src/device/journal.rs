//! Journals: function 0x0D.

use common_wire::{Emit, Writer};

use super::{Meter, Outcome, Storage};
use crate::catalog::{ErrorCode, JournalKind};
use crate::message::{JournalRecord, ReadJournal};

impl<S: Storage> Meter<S> {
    pub(super) fn read_journal(&mut self, request: ReadJournal, data: &mut Writer<'_>) -> Outcome {
        let ring = match request.kind {
            JournalKind::Unknown(_) => None,
            kind => self.storage.journal(kind),
        };
        let ring = ring.ok_or(ErrorCode::NoSuchArchive)?.checked()?;
        for index in ring.places(request.index.into(), request.count)? {
            let entry = self.storage.journal_entry(request.kind, index)?;
            // The index is not sent.
            JournalRecord { index: 0, entry }.emit(data)?;
        }
        Ok(())
    }
}
