//! A journal in memory.

use common_wire::{LocalTime, Quantity, saturating_usize};

use super::JOURNAL_SIZE;
use crate::catalog::{JournalEvent, JournalKind, JumperState, Module, Position, ResetCause};
use crate::device::Ring;
use crate::message::JournalEntry;

#[derive(Clone)]
pub(super) struct Journal {
    pub kind: JournalKind,
    entries: [Option<JournalEntry>; JOURNAL_SIZE as usize],
    last: u32,
}

impl Journal {
    pub fn initial() -> [Self; 3] {
        use JournalEvent::*;
        let metrological = [
            Unknown { code: 0, data: 100 },
            Unknown { code: 1, data: 200 },
        ];
        let system = [
            Reset(ResetCause::Power),
            ModuleReplaced(Module::Rs485),
            Depassivation(Quantity::new(3400)),
            Jumper(JumperState::Removed),
        ];
        let general = [
            FirmwareUpdated(0),
            PositionDetected(Position::Supply),
            TimeCorrected(Quantity::new(-5)),
        ];
        [
            Self::new(JournalKind::Metrological, &metrological),
            Self::new(JournalKind::System, &system),
            Self::new(JournalKind::General, &general),
        ]
    }

    pub const fn empty(kind: JournalKind) -> Self {
        Self {
            kind,
            entries: [None; JOURNAL_SIZE as usize],
            last: Ring::NO_RECORD,
        }
    }

    fn new(kind: JournalKind, events: &[JournalEvent]) -> Self {
        let mut journal = Self::empty(kind);
        for (&event, day) in events.iter().zip(1..=31) {
            let time = LocalTime::date(2024, 12, day).at(12, 0, 0);
            journal.push(JournalEntry { time, event });
        }
        journal
    }

    pub fn ring(&self) -> Ring {
        Ring {
            size: JOURNAL_SIZE,
            last: self.last,
        }
    }

    pub fn get(&self, index: u32) -> Option<JournalEntry> {
        *self.entries.get(saturating_usize(index))?
    }

    pub fn push(&mut self, entry: JournalEntry) {
        self.last = self.last.wrapping_add(1) % JOURNAL_SIZE;
        if let Some(place) = self.entries.get_mut(self.last as usize) {
            *place = Some(entry);
        }
    }
}

/// An event that a meter may record at any time.
pub(super) fn usual_event(kind: JournalKind) -> JournalEvent {
    match kind {
        JournalKind::System => JournalEvent::Depassivation(Quantity::new(3400)),
        JournalKind::General => JournalEvent::TimeCorrected(Quantity::new(0)),
        _ => JournalEvent::Unknown { code: 0, data: 0 },
    }
}
