//! An archive's ring, and the time of each of its pages.

use core::ops::Range;

use common_wire::LocalTime;

use super::{DAY, EPOCH, HOUR, START};
use crate::catalog::{ArchiveKind, Ring};

#[derive(Clone, Debug)]
pub(super) struct Archive {
    pub kind: ArchiveKind,
    pub ring: Ring,
    pub erased: Range<u16>,
    /// The time of the page that is written next, in seconds.
    pub next: i64,
    /// The seconds between pages, unless they are monthly.
    pub apart: i64,
}

impl Archive {
    pub const fn full(kind: ArchiveKind, size: u16, head: u16) -> Self {
        Self {
            kind,
            ring: Ring {
                size,
                tail: head + 1,
                head,
            },
            erased: 0..0,
            next: START.seconds(),
            apart: match kind {
                ArchiveKind::Hourly => HOUR,
                ArchiveKind::Daily => DAY,
                ArchiveKind::Faults => 30_000,
                _ => 25_000,
            },
        }
    }

    pub fn clear(&mut self) {
        self.ring.tail = 0;
        self.ring.head = 0;
    }

    pub fn add_pages(&mut self, count: u16) {
        let size = u32::from(self.ring.size);
        let depth = size.min(u32::from(self.ring.depth()) + u32::from(count));
        let head = (u32::from(self.ring.head) + u32::from(count)) % (size + 1);
        self.ring.head = head as u16;
        self.ring.tail = ((head + size + 1 - depth) % (size + 1)) as u16;
        self.next = self.after(count.into());
    }

    /// The time `count` pages after the next, in seconds.
    fn after(&self, count: i32) -> i64 {
        if self.kind == ArchiveKind::Monthly {
            add_months(LocalTime::from_seconds(self.next), count).seconds()
        } else {
            self.next + i64::from(count) * self.apart
        }
    }

    /// The time of `page`, unless it is erased. Only monthly pages lie in the seconds of `gap`.
    pub fn time(&self, page: u16, gap: &Range<i64>) -> Option<LocalTime> {
        // 1 for the newest page.
        let age = Ring {
            tail: page,
            ..self.ring
        }
        .depth();
        if age == 0 || age > self.ring.depth() || self.erased.contains(&page) {
            return None;
        }
        let mut seconds = self.after(-i32::from(age));
        let gap = gap.start.min(self.next)..gap.end.min(self.next);
        if self.kind != ArchiveKind::Monthly && seconds < gap.end {
            seconds -= gap.end - gap.start;
        }
        (seconds >= EPOCH.seconds()).then(|| LocalTime::from_seconds(seconds))
    }
}

/// The start of the month `count` after that of `time`.
pub(super) fn add_months(time: LocalTime, count: i32) -> LocalTime {
    let months = (12 * i32::from(time.year) + i32::from(time.month) - 1 + count).max(0);
    LocalTime::date((months / 12) as u16, (months % 12) as u8 + 1, 1)
}
