//! The running clock, with daylight saving.

use common_wire::Quantity;
use common_wire::link::Instant;

use super::START_MS;
use crate::catalog::{Timestamp, Weekday};
use crate::message::{DaylightSaving, Moment, RegisterTime, RelayTime};

#[derive(Clone)]
pub(super) struct RunningClock {
    pub(super) utc: Timestamp,
    pub(super) zone: i16,
    pub(super) rule: DaylightSaving,
    last_tick: Instant,
}

impl RunningClock {
    pub(super) fn new() -> Self {
        let last_sunday = |month, hour| Moment {
            month,
            weekday: Weekday::Sunday,
            day: 0,
            hour,
            minute: 0,
        };
        Self {
            utc: Timestamp(START_MS),
            zone: 180,
            rule: DaylightSaving {
                start: last_sunday(3, 2),
                end: last_sunday(10, 3),
                shift: Quantity::new(0),
            },
            last_tick: Instant::from_millis(0),
        }
    }

    pub(super) fn tick(&mut self, now: Instant) {
        // An instant in the past, as from a new connection's clock, adds nothing. A clock that is
        // not set stands still.
        if self.utc.is_valid() {
            self.utc.0 = self.utc.0.saturating_add(self.last_tick.until(now).into());
        }
        self.last_tick = now;
    }

    fn offset(&self, zone: i16) -> i16 {
        self.rule.offset_at(self.utc, zone)
    }

    pub(super) fn read(&self) -> RelayTime {
        RelayTime {
            utc: self.utc,
            offset: Quantity::new(self.offset(self.zone)),
        }
    }

    pub(super) fn registers(&self) -> Option<[u16; 9]> {
        if !self.utc.is_valid() {
            return Some([self.utc.0 as u16; 9]);
        }
        let clock = self.read();
        let time = RegisterTime {
            time: clock.local(),
            millisecond: (self.utc.0 % 1000) as u16,
            offset: clock.offset,
        };
        time.to_registers().ok()
    }

    /// Sets the clock, unless the registers hold no real time.
    pub(super) fn write_registers(&mut self, registers: [u16; 9]) -> Option<()> {
        let time = RegisterTime::from_registers(registers);
        time.to_registers().ok()?;
        let seconds =
            u64::try_from(time.time.seconds() - 60 * i64::from(time.offset.raw())).ok()?;
        self.utc = Timestamp(1000 * seconds + u64::from(time.millisecond));
        // The registers' offset includes daylight saving. In the hour that comes twice, two zones
        // give that offset, and the relay stays in its own.
        let offset = time.offset.raw();
        let zones = [self.zone, offset.saturating_sub(self.rule.shift.raw())];
        let zone = zones.into_iter().find(|&zone| self.offset(zone) == offset);
        self.zone = zone.unwrap_or(offset);
        Some(())
    }
}
