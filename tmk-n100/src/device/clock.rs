//! Setting the clock, one field at a time.

use common_wire::LocalTime;
use common_wire::link::Instant;
use common_wire::modbus::Exception;

use super::{Calculator, Outcome, Storage, require};

/// The place of the seconds among the clock's fields.
pub(super) const SECONDS: usize = 5;

/// For how long the same seconds are taken as a request that was sent again.
const REPEAT_MS: u32 = 60_000;

/// The fields that have been written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Draft {
    fields: [Option<u8>; 6],
    /// When they took effect.
    applied: Option<Instant>,
}

impl Draft {
    pub(super) const EMPTY: Self = Self {
        fields: [None; 6],
        applied: None,
    };
}

impl<S: Storage> Calculator<S> {
    /// Takes field `index`, counted from the year.
    pub(super) fn write_clock(&mut self, index: usize, value: u8, now: Instant) -> Outcome {
        if let Some(applied) = self.clock.applied.take() {
            // A repeat keeps the other fields, since the clock may have passed into the next minute.
            let is_repeat = index == SECONDS
                && self.clock.fields.last() == Some(&Some(value))
                && now.since(applied) < REPEAT_MS;
            if !is_repeat {
                self.clock = Draft::EMPTY;
            }
        }
        *self
            .clock
            .fields
            .get_mut(index)
            .ok_or(Exception::IllegalAddress)? = Some(value);
        if index != SECONDS {
            return Ok(());
        }
        // A clock that has failed can still be set in full.
        let mut fields = if self.clock.fields.contains(&None) {
            self.storage.time()?.to_bytes()?
        } else {
            [0; 6]
        };
        for (field, written) in fields.iter_mut().zip(self.clock.fields) {
            *field = written.unwrap_or(*field);
        }
        let time = LocalTime::from_bytes(fields);
        require(time.is_valid(), Exception::IllegalValue)?;
        self.storage.write_time(time)?;
        self.clock.applied = Some(now);
        Ok(())
    }
}
