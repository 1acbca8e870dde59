//! Which events go into which archive packet.

use common_wire::{List, Reader};

use super::storage::get;
use super::{Entry, Queue, Storage};
use crate::catalog::{ArchiveRange, DeviceTime, EventCode, param};
use crate::message::{ArchiveBuilder, Datum};
use crate::{BuildError, Builder};

/// A body of 1000 bytes, less the id, the packet number and the CRC.
const EVENTS_LEN: usize = 996;
const EVENT_HEADER_LEN: usize = 6;

/// The events of `queue` with serials in `start..end`.
#[derive(Clone, Copy, Debug)]
struct Packet {
    queue: Queue,
    start: u32,
    end: u32,
    /// The time of the end marker, if this packet finishes a range.
    marker: Option<DeviceTime>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Archive {
    /// The number of the packet that is out, or else of the next.
    number: u8,
    out: Option<Packet>,
    /// The requested range, and the serial from which it goes on.
    range: Option<(ArchiveRange, u32)>,
}

fn append(
    events: &mut ArchiveBuilder<'_, '_>,
    code: EventCode,
    time: DeviceTime,
    data: &[u8],
) -> Result<(), BuildError> {
    let data = List::<Datum<'_>>::to_end(&mut Reader::new(data), ())
        .map_err(|_| BuildError::Invalid("a stored event ends within a reading"))?;
    events.push(code, time, data).map(drop)
}

impl Archive {
    /// Starts a range, or stops one. A packet that is given up keeps its number to itself.
    pub fn request(&mut self, range: Option<ArchiveRange>) {
        if self
            .out
            .take_if(|packet| packet.queue == Queue::History)
            .is_some()
        {
            self.number = self.number.wrapping_add(1);
        }
        self.range = range.map(|range| (range, 0));
    }

    pub fn is_out(&self) -> bool {
        self.out.is_some()
    }

    pub fn acknowledge(&mut self, number: u8, storage: &mut impl Storage) {
        let Some(packet) = self.out.take_if(|_| number == self.number) else {
            return;
        };
        self.number = number.wrapping_add(1);
        match (packet.queue, packet.marker) {
            (Queue::History, Some(_)) => self.range = None,
            (Queue::History, None) => self.range = self.range.map(|(range, _)| (range, packet.end)),
            (queue, _) => storage.acknowledge(queue, packet.end),
        }
    }

    /// Chooses the next packet, if there is anything to send.
    pub fn prepare(&mut self, storage: &impl Storage) {
        if get(storage, param::SPORADIC_DISABLED) != Some(true) {
            let mut packets = [Queue::Alarms, Queue::Timed]
                .into_iter()
                .map(|queue| self.measure(storage, queue, 0).0);
            self.out = packets.find(|packet| packet.end > packet.start);
        }
        if let (None, Some((_, start))) = (self.out, self.range) {
            let (mut packet, has_room) = self.measure(storage, Queue::History, start);
            let time = || DeviceTime(get(storage, param::TIME).map_or(0, |time| time.unix()));
            packet.marker = has_room.then(time);
            self.out = Some(packet);
        }
    }

    pub fn build(
        &self,
        storage: &impl Storage,
        builder: &mut Builder<'_>,
    ) -> Result<(), BuildError> {
        let Some(packet) = self.out else {
            return Ok(());
        };
        let mut events = builder.archive(self.number)?;
        let mut result = Ok(());
        self.visit(storage, packet.queue, packet.start, |entry| {
            if entry.serial >= packet.end {
                return false;
            }
            result = append(&mut events, entry.code, entry.time, entry.data);
            result.is_ok()
        });
        result?;
        if let Some(time) = packet.marker {
            append(&mut events, EventCode::ArchiveEnd, time, &[])?;
        }
        Ok(())
    }

    /// The fullest packet from `start`, and whether it holds all the rest with room for a marker.
    fn measure(&self, storage: &impl Storage, queue: Queue, start: u32) -> (Packet, bool) {
        let (mut end, mut len) = (start, 0);
        self.visit(storage, queue, start, |entry| {
            len += EVENT_HEADER_LEN + entry.data.len();
            if len <= EVENTS_LEN {
                end = entry.serial.saturating_add(1);
            }
            len <= EVENTS_LEN
        });
        (
            Packet {
                queue,
                start,
                end,
                marker: None,
            },
            len + EVENT_HEADER_LEN <= EVENTS_LEN,
        )
    }

    /// Shows `each` the events from `start` on, while it returns true.
    fn visit(
        &self,
        storage: &impl Storage,
        queue: Queue,
        start: u32,
        mut each: impl FnMut(Entry<'_>) -> bool,
    ) {
        let range = self.range.filter(|_| queue == Queue::History);
        let (mut from, mut scratch) = (Some(start), [0; 255]);
        while let Some(entry) = from.and_then(|from| storage.event(queue, from, &mut scratch)) {
            from = entry.serial.checked_add(1);
            if range.is_none_or(|(range, _)| (range.start..=range.end).contains(&entry.time))
                && !each(entry)
            {
                break;
            }
        }
    }
}
