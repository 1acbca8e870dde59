//! A relay with an event journal of a real size, for measuring how long reading takes.

use common_wire::{Quantity, Text, Writer};

use super::START_MS;
use super::tables::{self, FIRMWARE_VERSION};
use crate::catalog::{IdentityItem, JournalKind, ReplyCode, Timestamp, Unit};
use crate::device::{Relay, Storage};
use crate::message::*;

const RECORDS: u32 = 1000;
const RECORD_LEN: usize = 257;
const EVENT_TYPES: usize = 200;
const INPUTS: usize = 42;

/// The size of each of a [`large_journal`]'s buffers, which holds its descriptor.
pub const LARGE_BUFFER_LEN: usize = 24 * 1024;

/// A relay that has only an identity and a full event journal: 1,000 records of 257 bytes, with
/// 200 types of event and 40 analog values. Its descriptor has 20,916 bytes.
pub fn large_journal(address: u8) -> Relay<LargeJournal, LARGE_BUFFER_LEN> {
    Relay::new(LargeJournal {
        address,
        events: core::array::from_fn(|id| EventName {
            id: id as u16,
            name: Text::new(b"Simulated event"),
        }),
        ids: core::array::from_fn(|id| id as u16),
        analog: core::array::from_fn(|id| AnalogSlot {
            id: id as u16,
            unit: Unit::Ampere,
        }),
    })
}

/// The storage of a [`large_journal`].
#[derive(Clone, Debug)]
pub struct LargeJournal {
    address: u8,
    events: [EventName<'static>; EVENT_TYPES],
    /// The slots of each array of binary states. The inputs have fewer.
    ids: [u16; 50],
    analog: [AnalogSlot; 40],
}

/// The number and the time of the record at `index`. The numbers have gaps, as if other journals
/// shared them.
fn header(index: u32) -> (u64, Timestamp) {
    let number = 2 * u64::from(RECORDS.saturating_sub(index));
    (number, Timestamp(START_MS - 60_000 * u64::from(index)))
}

impl Storage for LargeJournal {
    fn address(&self) -> u8 {
        self.address
    }

    fn journal(&mut self, kind: JournalKind) -> Option<JournalInfo> {
        let (last_number, last_time) = header(0);
        (kind == JournalKind::Events).then_some(JournalInfo {
            version: 1,
            firmware_version: FIRMWARE_VERSION,
            record_size: Quantity::new(RECORD_LEN as u32),
            capacity: RECORDS,
            count: RECORDS,
            last_number,
            last_time,
        })
    }

    fn record(
        &mut self,
        _: JournalKind,
        index: u32,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), ReplyCode> {
        let end = data.len() + RECORD_LEN;
        let (number, time) = header(index);
        data.be(number)?;
        data.be(time)?;
        let fired = (index % EVENT_TYPES as u32) as usize;
        for byte in 0..=EVENT_TYPES / 8 {
            data.u8(u8::from(byte == fired / 8) << (fired % 8))?;
        }
        if !is_brief {
            // All else is zero.
            data.pad_to(end)?;
        }
        Ok(())
    }

    fn event_descriptor(&self) -> Result<EventDescriptor<'_>, ReplyCode> {
        Ok(EventDescriptor {
            events: (&self.events).into(),
            inputs: self.ids.get(..INPUTS).unwrap_or(&[]).into(),
            outputs: (&self.ids).into(),
            input_signals: (&self.ids).into(),
            output_signals: (&self.ids).into(),
            analog: (&self.analog).into(),
        })
    }

    fn identity(&self, item: IdentityItem) -> Option<IdentityValue<'_>> {
        tables::identity(item)
    }
}
