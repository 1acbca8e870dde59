//! The plausible profile: a 10 kV feeder, whose measurements, journals and oscillograms agree.

use common_wire::Quantity;

use super::comtrade::Recording;
use super::journals::Change;
use super::{HOUR_MS, Memory, tables};
use crate::catalog::{IdentityItem, JournalKind, Model, ParameterKind, Phases, Timestamp, Unit};
use crate::message::{Analog, IdentityValue, Location, Maximum};

const DAY_MS: u64 = 24 * HOUR_MS;
const HISTORY_DAYS: u64 = 90;

const CURRENT_RATIO: f32 = 600.0 / 5.0;
const VOLTAGE_RATIO: f32 = 10_000.0 / 100.0;
const RATED_CURRENT: f32 = 400.0;

/// The busbar's voltage between phases without load, and how much each ampere lowers it.
const BUSBAR_VOLTAGE: f32 = 10_500.0;
const VOLTS_AN_AMPERE: f32 = 1.2;
const SQRT_3: f32 = 1.732_050_8;

/// The load in amperes at each third hour of the local day, from midnight to midnight.
const LOAD: [f32; 9] = [
    130.0, 105.0, 140.0, 235.0, 245.0, 230.0, 265.0, 215.0, 130.0,
];
const ZONE_MS: u64 = 3 * HOUR_MS;

/// Each phase's share of the load.
const IMBALANCE: [f32; 3] = [1.0, 1.02, 0.985];

/// The setting that delays the trip, and its value in milliseconds.
const DELAY: (u16, i32) = (53, 200);

/// A short circuit between two phases.
#[derive(Clone, Copy)]
struct Fault {
    /// How long before the start its oscillogram begins.
    age_ms: u64,
    /// From 0 for A.
    healthy_phase: u8,
    distance_km: f32,
}

const fn fault(days: u64, millis: u64, healthy_phase: u8, distance_km: f32) -> Fault {
    Fault {
        age_ms: days * DAY_MS + millis,
        healthy_phase,
        distance_km,
    }
}

/// Oldest first, and none near a daily self-test.
const FAULTS: [Fault; 5] = [
    fault(83, 41_262_345, 2, 3.2),
    fault(51, 12_907_118, 0, 7.5),
    fault(37, 70_455_902, 2, 1.4),
    fault(12, 25_031_477, 1, 5.1),
    fault(2, 58_318_760, 0, 9.8),
];

impl Fault {
    /// The effective current through the source's 0.7 Ω and the line's 0.4 Ω/km, there and back.
    fn current(self) -> f32 {
        BUSBAR_VOLTAGE / (2.0 * (0.7 + 0.4 * self.distance_km))
    }

    fn start(self, now: Timestamp) -> u64 {
        now.0.saturating_sub(self.age_ms)
    }
}

/// What a record of the feeder's is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Act {
    SelfTest,
    Pickup,
    Trip,
    Open,
    Locate,
    Close,
    ResetAlarm,
}

/// The acts of a fault, in milliseconds from the start of its oscillogram.
const SEQUENCE: [(u64, JournalKind, Act); 6] = [
    (100, JournalKind::Events, Act::Pickup),
    (300, JournalKind::Events, Act::Trip),
    (400, JournalKind::Events, Act::Open),
    (400, JournalKind::FaultLocation, Act::Locate),
    (2400, JournalKind::Events, Act::Close),
    (900_000, JournalKind::AlarmResets, Act::ResetAlarm),
];

/// A record of the feeder's.
#[derive(Clone, Copy)]
pub(super) struct Scene {
    pub(super) act: Act,
    /// How many faults have begun by then.
    faults: u8,
}

impl Scene {
    /// An act after all the faults.
    pub(super) const fn now(act: Act) -> Self {
        Self {
            act,
            faults: FAULTS.len() as u8,
        }
    }

    fn fault(self) -> Option<Fault> {
        FAULTS
            .get(usize::from(self.faults.checked_sub(1)?))
            .copied()
    }

    /// The event's id in the descriptor.
    pub(super) const fn event(self) -> u16 {
        match self.act {
            Act::Pickup => 100,
            Act::Trip => 101,
            Act::Open => 114,
            Act::Close => 115,
            _ => 122,
        }
    }

    /// The primary currents at `time`.
    pub(super) fn currents(self, time: Timestamp) -> [f32; 3] {
        let mut currents = load(time);
        match (self.act, self.fault()) {
            (Act::Open, _) => currents = [0.0; 3],
            (Act::Pickup | Act::Trip, Some(fault)) => {
                for (current, phase) in currents.iter_mut().zip(0..) {
                    if phase != fault.healthy_phase {
                        *current = fault.current();
                    }
                }
            }
            _ => {}
        }
        currents
    }

    /// How often the relay has tripped, and how often the breaker has closed again.
    pub(super) fn counters(self) -> [u32; 2] {
        let faults = u32::from(self.faults);
        let is_open = matches!(self.act, Act::Pickup | Act::Trip | Act::Open);
        [
            faults.saturating_sub((self.act == Act::Pickup).into()),
            faults.saturating_sub(is_open.into()),
        ]
    }

    pub(super) fn location(self) -> Option<Location> {
        self.fault().map(|fault| Location {
            phases: match fault.healthy_phase {
                0 => Phases::Bc,
                1 => Phases::Ca,
                _ => Phases::Ab,
            },
            distance: Quantity::new(fault.distance_km),
            section: 1 + (fault.distance_km / 4.0) as u16,
        })
    }
}

/// The primary currents of the load, which follows the time of day.
fn load(time: Timestamp) -> [f32; 3] {
    let of_day = time.0.wrapping_add(ZONE_MS) % DAY_MS;
    let step_ms = 3 * HOUR_MS;
    let part = (of_day % step_ms) as f32 / step_ms as f32;
    let level = match LOAD.get((of_day / step_ms) as usize..) {
        Some([from, to, ..]) => from + part * (to - from),
        _ => 0.0,
    };
    IMBALANCE.map(|share| share * level)
}

/// The primary values of the eight measurements, with these currents.
fn measurements([a, b, c]: [f32; 3]) -> [(f32, Unit); 8] {
    let voltage = |current| (BUSBAR_VOLTAGE - VOLTS_AN_AMPERE * current) / SQRT_3;
    [
        (a, Unit::Ampere),
        (b, Unit::Ampere),
        (c, Unit::Ampere),
        (voltage(a), Unit::Volt),
        (voltage(b), Unit::Volt),
        (voltage(c), Unit::Volt),
        (50.0, Unit::Hertz),
        (100.0 * a.max(b).max(c) / RATED_CURRENT, Unit::Percent),
    ]
}

fn measure(kind: ParameterKind, id: u16, currents: [f32; 3]) -> Option<Analog> {
    let (primary, unit) = measurements(currents).get(usize::from(id)).copied()?;
    let is_primary = matches!(
        kind,
        ParameterKind::PrimaryAnalog | ParameterKind::PrimaryMaxima
    );
    let value = match unit {
        Unit::Ampere if !is_primary => primary / CURRENT_RATIO,
        Unit::Volt if !is_primary => primary / VOLTAGE_RATIO,
        _ => primary,
    };
    Some(Analog { id, unit, value })
}

pub(super) fn analog(kind: ParameterKind, id: u16, now: Timestamp) -> Option<Analog> {
    measure(kind, id, load(now))
}

/// The greatest value in the history before `start`. It came in a fault, or with the breaker open.
pub(super) fn maximum(kind: ParameterKind, id: u16, start: Timestamp) -> Option<Maximum> {
    let maxima = scenes(start).filter_map(|(time, _, scene)| {
        let analog = measure(kind, id, scene.currents(time))?;
        let is_measured = analog.unit != Unit::Volt || scene.act == Act::Open;
        is_measured.then_some(Maximum { analog, time })
    });
    maxima.reduce(|most, next| match next.analog.value > most.analog.value {
        true => next,
        false => most,
    })
}

pub(super) fn accumulator(id: u16) -> Option<u32> {
    let counters = Scene::now(Act::SelfTest).counters();
    counters.get(usize::from(id)).copied()
}

pub(super) fn identity(item: IdentityItem) -> Option<IdentityValue<'static>> {
    Some(match (item, tables::identity(item)?) {
        (IdentityItem::Name, _) => IdentityValue::Text("Simulated Altey-KSZ".into()),
        (IdentityItem::Bay, _) => IdentityValue::Text("Feeder F1, 10 kV".into()),
        (_, IdentityValue::Hardware(mut hardware)) => {
            hardware.model = Model::Ksz;
            IdentityValue::Hardware(hardware)
        }
        (_, value) => value,
    })
}

/// The history before `start`, oldest first: each day's fault if it has one, then its self-test.
fn scenes(start: Timestamp) -> impl Iterator<Item = (Timestamp, JournalKind, Scene)> {
    (0..HISTORY_DAYS).rev().flat_map(move |day| {
        let faults = FAULTS
            .iter()
            .filter(|one| one.age_ms / DAY_MS >= day)
            .count() as u8;
        let fault = FAULTS.iter().find(|one| one.age_ms / DAY_MS == day);
        let acts = fault.into_iter().flat_map(move |fault| {
            SEQUENCE.map(|(after_ms, kind, act)| (fault.start(start) + after_ms, kind, act))
        });
        let test_time = start.0.saturating_sub(day * DAY_MS + HOUR_MS / 4);
        let tests = [JournalKind::Events, JournalKind::Messages];
        acts.chain(tests.map(|kind| (test_time, kind, Act::SelfTest)))
            .map(move |(time, kind, act)| (Timestamp(time), kind, Scene { act, faults }))
    })
}

impl Memory {
    /// The storage of [`plausible`](super::plausible), whose clock starts at `now`.
    pub fn plausible(address: u8, now: Timestamp) -> Self {
        let mut memory = Self::new(address);
        memory.feeder_start = Some(now);
        memory.is_breaker_closed = true;
        memory.set_clock(now);
        memory.journals.reset();
        memory.files.clear();

        let (id, new) = DELAY;
        if let Some([value, _]) = memory.settings.get_mut(usize::from(id)) {
            let change = Change {
                id,
                program: 1,
                old: core::mem::replace(value, new),
                new,
            };
            let time = Timestamp(now.0.saturating_sub(HISTORY_DAYS * DAY_MS));
            memory
                .journals
                .push(JournalKind::SettingChanges, time, change);
        }
        for (time, kind, scene) in scenes(now) {
            memory.journals.push_scene(kind, time, scene);
        }
        let peak = |current: f32| (10.0 * core::f32::consts::SQRT_2 * current) as i32;
        for fault in FAULTS {
            let start = Timestamp(fault.start(now));
            let [load, ..] = load(start);
            memory.files.add(|key| Recording {
                start,
                signal: 0,
                circuit: "F1",
                healthy_phase: fault.healthy_phase.into(),
                load_peak: peak(load),
                fault_peak: peak(fault.current()),
                is_loop: true,
                ..Recording::made_up(key)
            });
        }
        memory
    }
}
