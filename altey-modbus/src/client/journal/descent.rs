//! Going from newer records to older ones, while new ones move every index on.

use core::ops::Range;

use super::pager::{Ask, Batch, Pager, Room};

/// A record only ever moves to a greater index, so reading on from the last one's misses none. It
/// may bring some again, which their numbers show.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    index: u32,
    /// The greatest number that has not come; `None` after number 0.
    ceiling: Option<u64>,
    /// How many more than are wanted to ask for, after a reply that had only repeats.
    slack: u32,
}

impl Descent {
    /// From the record `number`, which is at `index` or beyond.
    pub const fn new(index: u32, number: u64) -> Self {
        Self {
            index,
            ceiling: Some(number),
            slack: 0,
        }
    }

    /// The greatest number that may still come.
    pub const fn ceiling(&self) -> Option<u64> {
        self.ceiling
    }

    /// Whether no older record is left in a journal with room for `capacity`.
    pub const fn is_over(&self, capacity: u32) -> bool {
        self.index >= capacity || self.ceiling.is_none()
    }

    pub fn ask(&self, wanted: u32, capacity: u32, pager: &Pager, room: Room) -> Ask {
        let wanted = wanted.saturating_add(self.slack);
        let held = capacity.saturating_sub(self.index);
        pager.ask(self.index, pager.count(room, wanted.min(held), 0))
    }

    /// Gives the positions of the records that have not come before.
    pub fn take(&mut self, batch: &Batch<'_>) -> Range<u32> {
        let repeats = self
            .ceiling
            .map_or(batch.len, |ceiling| batch.count_above(ceiling));
        self.index = batch.end();
        // The last few records can move on as fast as they are asked for.
        self.slack = batch.len.saturating_mul(2);
        if repeats < batch.len {
            let oldest = batch.stamp(batch.len - 1);
            self.ceiling = oldest.and_then(|oldest| oldest.number.checked_sub(1));
            self.slack = 0;
        }
        repeats..batch.len
    }

    /// After a refusal, says whether to ask again: a relay may refuse to reach past its oldest record.
    pub fn retreat(&mut self) -> bool {
        core::mem::take(&mut self.slack) > 0
    }
}

/// Finds the record that had a certain index when the walk began.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    /// How many records come before it, of those that have not been counted.
    rank: u32,
    /// The newest number when the walk began.
    newest: u64,
    step: Step,
}

#[derive(Clone, Copy)]
enum Step {
    /// Reads the record at that index.
    Look,
    /// It is the right one if no record has arrived since.
    Confirm { number: u64 },
    /// Otherwise counts from the newest, which no arrival can upset.
    Count(Descent),
}

/// Where a [`Pin`] has got.
pub(super) enum Pinned {
    NotYet,
    At { index: u32, number: u64 },
    Overwritten,
}

impl Pin {
    /// For index `rank`. If `in_frame` records reach that far, one request counts them.
    pub const fn new(rank: u32, newest: u64, in_frame: u32) -> Self {
        let step = if rank < in_frame {
            Step::Count(Descent::new(0, newest))
        } else {
            Step::Look
        };
        Self { rank, newest, step }
    }

    pub fn ask(&self, capacity: u32, pager: &Pager, room: Room) -> Ask {
        match self.step {
            Step::Look => pager.ask(self.rank, 1),
            Step::Confirm { .. } => Ask::Info,
            Step::Count(descent) => descent.ask(self.rank.saturating_add(1), capacity, pager, room),
        }
    }

    pub fn take_newest(&mut self, newest: u64) -> Pinned {
        match self.step {
            Step::Confirm { number } if newest == self.newest => Pinned::At {
                index: self.rank,
                number,
            },
            _ => {
                self.step = Step::Count(Descent::new(0, self.newest));
                Pinned::NotYet
            }
        }
    }

    pub fn take(&mut self, batch: &Batch<'_>, capacity: u32) -> Pinned {
        let Step::Count(descent) = &mut self.step else {
            if let Some(record) = batch.stamp(0) {
                self.step = Step::Confirm {
                    number: record.number,
                };
            }
            return Pinned::NotYet;
        };
        let fresh = descent.take(batch);
        let position = fresh.start.saturating_add(self.rank);
        if let Some(record) = batch.stamp(position) {
            return Pinned::At {
                index: batch.request.index.saturating_add(position),
                number: record.number,
            };
        }
        self.rank = position.saturating_sub(fresh.end);
        if descent.is_over(capacity) {
            Pinned::Overwritten
        } else {
            Pinned::NotYet
        }
    }

    /// See [`Descent::retreat`].
    pub fn retreat(&mut self) -> bool {
        match &mut self.step {
            Step::Count(descent) => descent.retreat(),
            _ => false,
        }
    }
}
