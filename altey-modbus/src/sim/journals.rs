//! Five rings of records. Only a setting change keeps a body; the others follow from the number.

use common_wire::{BuildError, Bytes, Emit, Quantity, Text, Writer, saturating_usize};
use heapless::Deque;

use super::START_MS;
use super::feeder::{Act, Scene};
use super::journal_states::JournalStates;
use super::tables::{self, FIRMWARE_VERSION};
use crate::catalog::{AccessLevel, JournalKind, Phases, ReplyCode, Source, Timestamp, Unit};
use crate::message::*;

const CAPACITY: usize = 300;
const TEXT_LEN: usize = 61;

/// Each journal, and how many rounds of the history pass between its records.
const KINDS: [(JournalKind, usize); 5] = [
    (JournalKind::Events, 1),
    (JournalKind::Messages, 2),
    (JournalKind::SettingChanges, 3),
    (JournalKind::AlarmResets, 6),
    (JournalKind::FaultLocation, 10),
];

const fn event(id: u16, name: &'static str) -> EventName<'static> {
    EventName {
        id,
        name: Text::new(name.as_bytes()),
    }
}

static EVENTS: [EventName<'static>; 24] = [
    event(100, "Overcurrent pickup"),
    event(101, "Overcurrent trip"),
    event(102, "Instantaneous overcurrent trip"),
    event(103, "Differential pickup"),
    event(104, "Differential trip"),
    event(UNUSED, ""),
    event(106, "Earth fault pickup"),
    event(107, "Earth fault trip"),
    event(108, "Overload alarm"),
    event(109, "Gas relay alarm"),
    event(110, "Gas relay trip"),
    event(111, "Oil above 95 °C"),
    event(112, "Undervoltage"),
    event(113, "Overvoltage"),
    event(114, "Breaker opened"),
    event(115, "Breaker closed"),
    event(116, "Breaker failure"),
    event(117, "Reclosing started"),
    event(118, "Trip circuit fault"),
    event(119, "Cooling started"),
    event(120, "Program changed"),
    event(121, "Auxiliary power lost"),
    event(122, "Self-test passed"),
    event(UNUSED, ""),
];
static EVENTS_IN_WINDOWS_1251: [EventName<'static>; 24] = {
    let mut events = EVENTS;
    let [first, ..] = &mut events;
    // "Пуск МТЗ"
    first.name = Text::new(b"\xCF\xF3\xF1\xEA \xCC\xD2\xC7");
    events
};
static INPUTS: [u16; 10] = [0, 1, 2, UNUSED, 4, 5, 6, 7, 8, 9];
static OUTPUTS: [u16; 8] = [0, 1, 2, 3, 4, 5, 6, UNUSED];
static INPUT_SIGNALS: [u16; 5] = [UNUSED, 1, 2, 3, 4];
static OUTPUT_SIGNALS: [u16; 12] = [0, 1, 2, 3, 4, 5, 6, 7, 8, UNUSED, 10, 11];
static ANALOG: [AnalogSlot; 5] = [
    AnalogSlot {
        id: 0,
        unit: Unit::Ampere,
    },
    AnalogSlot {
        id: 1,
        unit: Unit::Ampere,
    },
    AnalogSlot {
        id: 2,
        unit: Unit::Ampere,
    },
    AnalogSlot {
        id: UNUSED,
        unit: Unit::Dimensionless,
    },
    AnalogSlot {
        id: 6,
        unit: Unit::Hertz,
    },
];

fn event_descriptor(events: &'static [EventName<'static>]) -> EventDescriptor<'static> {
    EventDescriptor {
        events: events.into(),
        inputs: (&INPUTS).into(),
        outputs: (&OUTPUTS).into(),
        input_signals: (&INPUT_SIGNALS).into(),
        output_signals: (&OUTPUT_SIGNALS).into(),
        analog: (&ANALOG).into(),
    }
}

pub(super) fn alarm_descriptor() -> AlarmDescriptor<'static> {
    AlarmDescriptor {
        output_signals: (&OUTPUT_SIGNALS).into(),
    }
}

/// What a record of a setting change keeps.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    pub(super) id: u16,
    pub(super) program: u8,
    pub(super) old: i32,
    pub(super) new: i32,
}

#[derive(Clone, Copy, Default)]
struct Stored {
    number: u64,
    time: Timestamp,
    change: Change,
    /// What a record of the plausible profile is about.
    scene: Option<Scene>,
}

#[derive(Clone)]
pub(super) struct Journals {
    /// In the order of [`KINDS`], each with its newest record in front.
    rings: [Deque<Stored, CAPACITY>; 5],
    next_number: u64,
    pub(super) settings_version: u32,
    pub(super) states: JournalStates,
}

fn position(kind: JournalKind) -> Option<usize> {
    KINDS.iter().position(|&(known, _)| known == kind)
}

impl Journals {
    pub(super) fn new() -> Self {
        let mut journals = Self {
            rings: [const { Deque::new() }; 5],
            next_number: 0,
            settings_version: 3,
            states: JournalStates::default(),
        };
        for round in 0..CAPACITY {
            let time = Timestamp(START_MS - 600_007 * (CAPACITY - round) as u64);
            for (kind, _) in KINDS
                .into_iter()
                .filter(|&(_, period)| round.is_multiple_of(period))
            {
                journals.add(kind, time);
            }
        }
        journals
    }

    /// Adds a record with made-up content.
    pub(super) fn add(&mut self, kind: JournalKind, time: Timestamp) {
        let id = 6 + (self.next_number % 46) as u16;
        let [new, _] = tables::first_values(id.into());
        self.push(
            kind,
            time,
            Change {
                id,
                program: 1,
                old: new - 10,
                new,
            },
        );
    }

    pub(super) fn push(&mut self, kind: JournalKind, time: Timestamp, change: Change) {
        let Some(ring) = position(kind).and_then(|at| self.rings.get_mut(at)) else {
            return;
        };
        if ring.is_full() {
            ring.pop_back();
        }
        if ring
            .push_front(Stored {
                number: self.next_number,
                time,
                change,
                scene: None,
            })
            .is_ok()
        {
            self.next_number = self.next_number.wrapping_add(1);
        }
    }

    pub(super) fn push_scene(&mut self, kind: JournalKind, time: Timestamp, scene: Scene) {
        self.push(kind, time, Change::default());
        let ring = position(kind).and_then(|at| self.rings.get_mut(at));
        if let Some(record) = ring.and_then(Deque::front_mut) {
            record.scene = Some(scene);
        }
    }

    pub(super) fn clear(&mut self, kind: JournalKind) {
        if let Some(ring) = position(kind).and_then(|at| self.rings.get_mut(at)) {
            ring.clear();
        }
    }

    pub(super) fn reset(&mut self) {
        self.rings.iter_mut().for_each(Deque::clear);
        self.next_number = 0;
    }

    pub(super) fn event_descriptor(&self) -> EventDescriptor<'static> {
        event_descriptor(if self.states.is_windows_1251 {
            &EVENTS_IN_WINDOWS_1251
        } else {
            &EVENTS
        })
    }

    fn message(&self, number: u64) -> Text<'static> {
        match number % 3 {
            // "Включение питания"
            _ if self.states.is_windows_1251 => {
                Text::new(b"\xC2\xEA\xEB\xFE\xF7\xE5\xED\xE8\xE5 \xEF\xE8\xF2\xE0\xED\xE8\xFF")
            }
            0 => "Power on".into(),
            1 => "Clock synchronised".into(),
            _ => "Self-test passed at 25 °C".into(),
        }
    }

    fn ring(&self, kind: JournalKind) -> Option<&Deque<Stored, CAPACITY>> {
        self.rings.get(position(kind)?)
    }

    pub(super) fn numbers(&self, kind: JournalKind) -> impl Iterator<Item = u64> {
        self.ring(kind)
            .into_iter()
            .flatten()
            .map(|record| record.number)
    }

    pub(super) fn info(&self, kind: JournalKind) -> Option<JournalInfo> {
        let ring = self.ring(kind)?;
        let (newest, mut size) = (
            ring.front().copied().unwrap_or_default(),
            Writer::measuring(),
        );
        self.write(kind, newest, false, &mut size).ok()?;
        Some(JournalInfo {
            version: if kind == JournalKind::SettingChanges {
                self.settings_version
            } else {
                1
            },
            firmware_version: FIRMWARE_VERSION,
            record_size: Quantity::new(size.len() as u32),
            capacity: CAPACITY as u32,
            count: ring.len() as u32,
            last_number: newest.number,
            last_time: newest.time,
        })
    }

    pub(super) fn record(
        &mut self,
        kind: JournalKind,
        index: u32,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), ReplyCode> {
        self.states.was_read = true;
        let record = self
            .ring(kind)
            .and_then(|ring| ring.iter().nth(saturating_usize(index)));
        Ok(self.write(
            kind,
            *record.ok_or(ReplyCode::BadParameters)?,
            is_brief,
            data,
        )?)
    }

    fn write(
        &self,
        kind: JournalKind,
        record: Stored,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), BuildError> {
        let start = data.len();
        self.write_fields(kind, record, is_brief, data)?;
        let multiple = if self.states.is_padded { 4 } else { 1 };
        data.pad_to(start + (data.len() - start).next_multiple_of(multiple))
    }

    fn write_fields(
        &self,
        kind: JournalKind,
        record: Stored,
        is_brief: bool,
        data: &mut Writer<'_>,
    ) -> Result<(), BuildError> {
        let Stored {
            number,
            time,
            change,
            scene,
        } = record;
        data.be(number)?;
        data.be(time)?;
        match (kind, is_brief) {
            (JournalKind::Events, _) => {
                let made_up = || Snapshot::made_up(number);
                let snapshot = scene.map_or_else(made_up, |scene| Snapshot::of(scene, time));
                write_events(&snapshot, is_brief, data)
            }
            (JournalKind::SettingChanges, true) => {
                Detail::SettingChanged { id: change.id }.emit(data)
            }
            (JournalKind::SettingChanges, false) => Detail::SettingChange(SettingChange {
                id: change.id,
                access: AccessLevel::ScadaSetup,
                source: Source::Scada,
                old: change.old,
                new: change.new,
                program: (self.settings_version >= 3).then_some(change.program),
            })
            .emit(data),
            (JournalKind::Messages, false) if scene.is_some() => {
                write_message("Self-test passed".into(), data)
            }
            (JournalKind::Messages, false) => write_message(self.message(number), data),
            (JournalKind::AlarmResets, false) => {
                let [before, after] = scene.map_or([number | 3, 1], |_| [ALARM, 0]);
                Detail::AlarmReset(AlarmReset {
                    descriptor: alarm_descriptor(),
                    source: Source::Scada,
                    before: Bytes::new(cut(&bits(OUTPUT_SIGNALS, before), OUTPUT_SIGNALS.len())),
                    after: Bytes::new(cut(&bits(OUTPUT_SIGNALS, after), OUTPUT_SIGNALS.len())),
                })
                .emit(data)
            }
            (JournalKind::FaultLocation, false) => {
                let location = (!number.is_multiple_of(5)).then(|| Location {
                    phases: Phases::from_code(1 + (number % 4) as u8),
                    distance: Quantity::new((number % 200) as f32 / 4.0),
                    section: 1 + (number % 3) as u16,
                });
                let location = scene.map_or(location, Scene::location);
                Detail::FaultLocation(FaultLocation {
                    status: location.is_some().into(),
                    location,
                })
                .emit(data)
            }
            _ => Ok(()),
        }
    }
}

/// The bits of `pattern` for these slots, with those of the unused ones set.
fn bits(ids: impl IntoIterator<Item = u16>, pattern: u64) -> [u8; 8] {
    let slots = ids.into_iter().zip(0..u64::BITS);
    slots
        .fold(0, |bits, (id, slot)| {
            bits | (pattern | u64::from(id == UNUSED) << slot) & 1 << slot
        })
        .to_le_bytes()
}

/// As much of `bits` as a record has for so many slots.
fn cut(bits: &[u8], slots: usize) -> &[u8] {
    bits.get(..slots / 8 + 1).unwrap_or_default()
}

/// The feeder's output signals, and its input that shows a closed breaker.
const PICKUP: u64 = 1 << 0;
const TRIP: u64 = 1 << 1;
const ALARM: u64 = 1 << 2;
const BREAKER_CLOSED: u64 = 1 << 2;

/// What an event record holds. Each pattern has a bit for each slot.
struct Snapshot {
    fired: u64,
    /// The inputs, the outputs, the input signals and the output signals.
    binary: [u64; 4],
    currents: [f32; 3],
    accumulators: [u32; 2],
}

impl Snapshot {
    fn made_up(number: u64) -> Self {
        let current = 300.0 + (number % 100) as f32;
        Self {
            // Two slots apart, so that at least one of them is in use.
            fired: 0b101 << (number % 22),
            binary: [number; 4],
            currents: [current, current + 0.5, current - 0.5],
            accumulators: [number as u32, (number / 2) as u32],
        }
    }

    fn of(scene: Scene, time: Timestamp) -> Self {
        let slot = EVENTS.iter().position(|event| event.id == scene.event());
        Self {
            fired: slot.map_or(0, |slot| 1 << slot),
            binary: match scene.act {
                Act::Pickup => [BREAKER_CLOSED, 0, 0, PICKUP],
                Act::Trip => [BREAKER_CLOSED, 1, 0, PICKUP | TRIP | ALARM],
                Act::Open => [0, 0, 0, ALARM],
                Act::Close => [BREAKER_CLOSED, 0, 0, ALARM],
                _ => [BREAKER_CLOSED, 0, 0, 0],
            },
            currents: scene.currents(time),
            accumulators: scene.counters(),
        }
    }
}

fn write_events(
    snapshot: &Snapshot,
    is_brief: bool,
    data: &mut Writer<'_>,
) -> Result<(), BuildError> {
    data.bytes(cut(
        &bits(EVENTS.iter().map(|event| event.id), snapshot.fired),
        EVENTS.len(),
    ))?;
    if is_brief {
        return Ok(());
    }
    let slots = [&INPUTS[..], &OUTPUTS, &INPUT_SIGNALS, &OUTPUT_SIGNALS];
    for (ids, pattern) in slots.into_iter().zip(snapshot.binary) {
        data.bytes(cut(&bits(ids.iter().copied(), pattern), ids.len()))?;
    }
    for value in snapshot.currents.into_iter().chain([-1.0, 50.0]) {
        data.be(value)?;
    }
    (snapshot.accumulators.into_iter()).try_for_each(|count| data.be(count))
}

fn write_message(text: Text<'_>, data: &mut Writer<'_>) -> Result<(), BuildError> {
    let end = data.len() + 3 + TEXT_LEN;
    Detail::Message(LogMessage {
        scada_access: AccessLevel::ScadaControl,
        kiwi_access: AccessLevel::ProtectionEngineer,
        panel_access: AccessLevel::Full,
        text,
    })
    .emit(data)?;
    data.pad_to(end)
}
