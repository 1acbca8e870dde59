//! Functions 03, 04 and 06.

use core::fmt;

use common_wire::link::Instant;
use common_wire::modbus::{Exception, ReadRegisters, Table, WriteRegister};
use common_wire::{LocalTime, Text, Writer};

use super::{Calculator, Outcome, Storage, clock, require};
use crate::catalog::{ArchiveKind, Mode, RegisterItem, holding, input};

/// The longest item: the modem's initialisation string.
const MAX_ITEM_LEN: usize = 40;

const MODE: u16 = input::MODE.number();
const START: u16 = input::START_YEAR.number();
const CLOCK: u16 = holding::YEAR.number();
const PASSWORD_ENTRY: u16 = holding::PASSWORD_ENTRY.number();
const PASSWORD: u16 = holding::PASSWORD.number();

/// A value whose registers are arriving.
#[derive(Clone)]
pub(super) struct Draft {
    number: u16,
    bytes: [u8; MAX_ITEM_LEN],
}

/// Leaves out the value, which may be a password.
impl fmt::Debug for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft")
            .field("number", &self.number)
            .finish_non_exhaustive()
    }
}

/// Which field an item is of the time that begins at register `year`.
fn time_field(item: RegisterItem, year: u16) -> Option<usize> {
    item.number
        .checked_sub(year)
        .map(usize::from)
        .filter(|&index| index <= clock::SECONDS)
}

/// The field at `index` of a time, real or not, as its register has it.
fn field_of(time: LocalTime, index: usize) -> Option<u16> {
    let year = time.year.wrapping_sub(2000) as u8;
    let fields = [
        year,
        time.month,
        time.day,
        time.hour,
        time.minute,
        time.second,
    ];
    fields.get(index).copied().map(u16::from)
}

fn own_bytes(item: RegisterItem, buffer: &mut [u8]) -> Outcome<&mut [u8]> {
    buffer
        .get_mut(..2 * usize::from(item.count))
        .ok_or(Exception::DeviceFailure)
}

impl<S: Storage> Calculator<S> {
    pub(super) fn read_registers(
        &mut self,
        request: ReadRegisters,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let ReadRegisters {
            table,
            mut address,
            count,
        } = request;
        require(
            (1..=ReadRegisters::MAX_COUNT).contains(&count),
            Exception::IllegalValue,
        )?;
        let end = address
            .checked_add(count)
            .ok_or(Exception::IllegalAddress)?;
        data.u8(2 * count as u8)?;
        // Read once, so that its fields belong to one moment.
        let mut time = None;
        while address < end {
            let item = RegisterItem::at(table, address).ok_or(Exception::IllegalAddress)?;
            let mut buffer = [0; MAX_ITEM_LEN];
            let bytes = own_bytes(item, &mut buffer)?;
            if let Some(word) = self.derived(item, &mut time)? {
                Writer::new(bytes).be(word)?;
            } else if !matches!(item.number, PASSWORD_ENTRY | PASSWORD) {
                self.storage.read_item(item, bytes)?;
            }
            let next = end.min(item.address() + item.count);
            let offset = |address: u16| 2 * usize::from(address - item.address());
            data.bytes(bytes.get(offset(address)..offset(next)).unwrap_or_default())?;
            address = next;
        }
        Ok(())
    }

    /// The value of a register that has its own method in the storage.
    fn derived(
        &mut self,
        item: RegisterItem,
        time: &mut Option<LocalTime>,
    ) -> Outcome<Option<u16>> {
        if let Some(index) = time_field(item, CLOCK) {
            if time.is_none() {
                *time = Some(self.storage.time()?);
            }
            return Ok(time.and_then(|time| field_of(time, index)));
        }
        if let Some(index) = time_field(item, START) {
            let start = self.storage.start_of_operation();
            return Ok(start.map_or(Some(0), |start| field_of(start, index)));
        }
        Ok(
            match item.number.wrapping_sub(input::HOURLY_SIZE.number()) {
                _ if item.number == MODE => Some(self.storage.mode().code().into()),
                index @ 0..15 => {
                    let ring = self.storage.ring(ArchiveKind::from_code(index as u8 / 3));
                    [ring.size, ring.tail, ring.head]
                        .get(usize::from(index % 3))
                        .copied()
                }
                _ => None,
            },
        )
    }

    pub(super) fn write_register(&mut self, request: WriteRegister, now: Instant) -> Outcome {
        let item =
            RegisterItem::at(Table::Holding, request.address).ok_or(Exception::IllegalAddress)?;
        let is_entry = item.number == PASSWORD_ENTRY;
        let terms = item.terms().ok_or(Exception::AccessDenied)?;
        let has_mode = terms
            .mode
            .is_some_and(|mode| mode == Mode::Operation || mode == self.storage.mode());
        let has_password = is_entry || self.is_unlocked || self.storage.password().is_none();
        require(has_mode && has_password, Exception::AccessDenied)?;

        let word = request.value.to_be_bytes();
        let offset = 2 * usize::from(request.address - item.address());
        let mut draft = match self.draft.take() {
            Some(draft) if draft.number == item.number && offset > 0 => draft,
            _ => {
                let mut bytes = [0; MAX_ITEM_LEN];
                if offset > 0 && !is_entry {
                    self.storage.read_item(item, own_bytes(item, &mut bytes)?)?;
                }
                Draft {
                    number: item.number,
                    bytes,
                }
            }
        };
        let bytes = own_bytes(item, &mut draft.bytes)?;
        bytes
            .iter_mut()
            .skip(offset)
            .zip(word)
            .for_each(|(to, from)| *to = from);

        let ends_text = terms.is_text && word.contains(&0);
        let is_whole = ends_text || offset + 2 == bytes.len();
        if ends_text {
            bytes
                .iter_mut()
                .skip_while(|byte| **byte != 0)
                .for_each(|byte| *byte = 0);
        }
        let outcome = if is_whole {
            require(terms.admits(bytes), Exception::IllegalValue)
                .and_then(|()| self.commit(item, bytes, now))
        } else {
            Ok(())
        };
        // What the storage does not hold is kept, so that a repeated request gets the same answer.
        if !is_whole || is_entry || outcome.is_err() {
            self.draft = Some(draft);
        }
        outcome
    }

    fn commit(&mut self, item: RegisterItem, bytes: &[u8], now: Instant) -> Outcome {
        match (time_field(item, CLOCK), bytes) {
            (Some(index), &[_, value]) => self.write_clock(index, value, now),
            _ if item.number == PASSWORD_ENTRY => {
                let password = self.storage.password();
                self.is_unlocked = password
                    .is_some_and(|password| Text::new(password.expose()) == Text::new(bytes));
                require(
                    self.is_unlocked || password.is_none(),
                    Exception::AccessDenied,
                )
            }
            _ => self.storage.write_item(item, bytes),
        }
    }
}
