//! States of the journals and of the relay's text that a test can put it in.

use common_wire::Text;

use super::Memory;
use crate::catalog::{IdentityItem, JournalKind, Timestamp};
use crate::message::IdentityValue;

#[derive(Clone, Default)]
pub(super) struct JournalStates {
    pub(super) is_windows_1251: bool,
    pub(super) is_padded: bool,
    serial_number: Option<&'static str>,
    /// The journal that grows, and after how many reads.
    growth: Option<(JournalKind, u32)>,
    reads: u32,
    /// Whether the last request read records.
    pub(super) was_read: bool,
}

impl JournalStates {
    /// Counts the last request, and gives the journal that gains a record after it.
    pub(super) fn due_journal(&mut self) -> Option<JournalKind> {
        self.reads += u32::from(core::mem::take(&mut self.was_read));
        let (kind, _) = self.growth.filter(|&(_, every)| self.reads >= every)?;
        self.reads = 0;
        Some(kind)
    }

    pub(super) fn identity(&self, item: IdentityItem) -> Option<IdentityValue<'static>> {
        let text = match item {
            IdentityItem::SerialNumber => self.serial_number?.into(),
            // "Ввод 1"
            IdentityItem::Bay if self.is_windows_1251 => Text::new(b"\xC2\xE2\xEE\xE4 1"),
            _ => return None,
        };
        Some(IdentityValue::Text(text))
    }
}

impl Memory {
    /// From now on adds a record to one journal after `every` requests that read records. Zero
    /// stops it.
    pub fn grow_journal_while_read(&mut self, kind: JournalKind, every: u32) {
        self.journals.states.growth = (every > 0).then_some((kind, every));
        self.journals.states.reads = 0;
    }

    /// Adds a record with any `time`. Zero and all ones are what a clock that is not set leaves.
    pub fn add_record_at(&mut self, kind: JournalKind, time: Timestamp) {
        self.journals.add(kind, time);
    }

    /// Empties one journal. The numbers go on.
    pub fn clear_journal(&mut self, kind: JournalKind) {
        self.journals.clear(kind);
    }

    /// Empties all journals, and begins the numbers anew from 0.
    pub fn reset_journals(&mut self) {
        self.journals.reset();
    }

    /// Gives the relay another serial number, as if it had been replaced.
    pub const fn set_serial_number(&mut self, serial_number: &'static str) {
        self.journals.states.serial_number = Some(serial_number);
    }

    /// Has Russian text in Windows-1251: each message is "Включение питания", event 100 is
    /// "Пуск МТЗ", and the bay is "Ввод 1".
    pub const fn use_windows_1251(&mut self, is_windows_1251: bool) {
        self.journals.states.is_windows_1251 = is_windows_1251;
    }

    /// Fills each record up to a multiple of four bytes.
    pub const fn pad_records(&mut self, is_padded: bool) {
        self.journals.states.is_padded = is_padded;
    }
}
