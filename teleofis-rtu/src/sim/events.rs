//! The simulated archive. A run of intervals takes the room of one event.

use common_wire::{Writer, saturating_usize};

use crate::BuildError;
use crate::catalog::{DeviceTime, EventCode};
use crate::device::{Entry, Queue, Scratch};

const RUNS: usize = 32;
pub(super) const DATA_LEN: usize = 30;

/// How much each counter grows in an interval.
const PULSES: [u32; 4] = [7, 5, 3, 1];

/// The counters, `intervals` later.
pub(super) fn grown(mut counters: [u32; 4], intervals: u32) -> [u32; 4] {
    for (counter, pulses) in counters.iter_mut().zip(PULSES) {
        *counter = counter.wrapping_add(pulses.wrapping_mul(intervals));
    }
    counters
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Single {
        code: EventCode,
        len: u8,
        data: [u8; DATA_LEN],
    },
    /// With the counters of the first interval.
    Intervals { seconds: u32, counters: [u32; 4] },
}

/// The events with serials in `start..end`.
#[derive(Clone, Copy, Debug)]
struct Run {
    start: u32,
    end: u32,
    time: u32,
    kind: Kind,
}

impl Run {
    /// The time and contents of the event `serial`.
    fn at(&self, serial: u32) -> (u32, Kind) {
        let Kind::Intervals { seconds, counters } = self.kind else {
            return (self.time, self.kind);
        };
        let index = serial.saturating_sub(self.start);
        (
            self.time.wrapping_add(seconds.wrapping_mul(index)),
            Kind::Intervals {
                seconds,
                counters: grown(counters, index),
            },
        )
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Events {
    runs: heapless::Vec<Run, RUNS>,
    next_serial: u32,
    /// The serials below which each queue has been acknowledged.
    alarms_from: u32,
    timed_from: u32,
}

impl Events {
    pub fn push(&mut self, time: u32, kind: Kind, count: u32) -> Result<(), BuildError> {
        let full = BuildError::Invalid("the simulated archive is full of unacknowledged events");
        let (start, end) = (
            self.next_serial,
            self.next_serial.checked_add(count).ok_or(full)?,
        );
        match self.runs.last_mut() {
            Some(last) if last.at(start) == (time, kind) => last.end = end,
            _ => {
                if self.runs.is_full() {
                    let oldest = self
                        .runs
                        .iter()
                        .position(|run| self.first_pending(run).1 >= run.end);
                    self.runs.remove(oldest.ok_or(full)?);
                }
                _ = self.runs.push(Run {
                    start,
                    end,
                    time,
                    kind,
                });
            }
        }
        self.next_serial = end;
        Ok(())
    }

    pub fn clear(&mut self) {
        self.runs.clear();
    }

    pub fn pending(&self) -> usize {
        self.runs
            .iter()
            .map(|run| saturating_usize(run.end.saturating_sub(self.first_pending(run).1)))
            .fold(0, usize::saturating_add)
    }

    pub fn acknowledge(&mut self, queue: Queue, end: u32) {
        match queue {
            Queue::Alarms => self.alarms_from = end,
            Queue::Timed => self.timed_from = end,
            Queue::History => {}
        }
    }

    pub fn find<'a>(&self, queue: Queue, from: u32, scratch: &'a mut Scratch) -> Option<Entry<'a>> {
        let (run, serial) = self.runs.iter().find_map(|run| {
            let (own, first) = if queue == Queue::History {
                (queue, run.start)
            } else {
                self.first_pending(run)
            };
            (own == queue && first.max(from) < run.end).then_some((run, first.max(from)))
        })?;
        let ((time, kind), mut writer) = (run.at(serial), Writer::new(scratch));
        let code = match kind {
            Kind::Single { code, len, data } => {
                writer.bytes(data.get(..len.into())?).map(|()| code)
            }
            Kind::Intervals { counters, .. } => (0..4)
                .zip(counters)
                .try_for_each(|(data_type, counter)| {
                    writer.u8(data_type).and_then(|()| writer.le(counter))
                })
                .map(|()| EventCode::Interval),
        };
        Some(Entry {
            serial,
            code: code.ok()?,
            time: DeviceTime(time),
            data: writer.finish(),
        })
    }

    /// The run's queue, and the serial from which it is unacknowledged.
    fn first_pending(&self, run: &Run) -> (Queue, u32) {
        match run.kind {
            Kind::Single { code, .. } if code.is_alarm() => {
                (Queue::Alarms, run.start.max(self.alarms_from))
            }
            _ => (Queue::Timed, run.start.max(self.timed_from)),
        }
    }
}
