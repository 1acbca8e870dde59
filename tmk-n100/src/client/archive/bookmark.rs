//! What a TMK-N100 cursor holds. It is a stored format, under the cursor's version.
//!
//! | Field of the [`Place`] | Holds |
//! | --- | --- |
//! | `series` | The archive's code |
//! | `device` | The serial number, or 0 |
//! | `position` | From the lowest, 16 bits each: the page, the ring's head and depth, and the [`Anchor`] |
//! | `time` | The page's [`period`], or 0 |
//! | `mark` | The fingerprint of the page's common block, or of a whole page without blocks |

use common_wire::link::{Cursor, Place};
use common_wire::{BuildError, LocalTime};

use crate::catalog::{ArchiveKind, Ring};
use crate::message::{Blocks, Page};

const PROTOCOL: u8 = 2;

/// How a bookmark stands to its page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    /// The page comes next, and nothing is known of it.
    Loose = 0,
    /// The page was the last to be delivered.
    After = 1,
    /// The page comes next.
    Before = 2,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bookmark {
    pub anchor: Anchor,
    pub page: u16,
    pub head: u16,
    pub depth: u16,
    pub device: u32,
    pub mark: u32,
    pub period: u64,
}

impl Bookmark {
    pub fn loose(page: u16, ring: Ring, device: u32) -> Self {
        Self {
            anchor: Anchor::Loose,
            page,
            head: ring.head,
            depth: ring.depth(),
            device,
            mark: 0,
            period: 0,
        }
    }

    pub fn at(anchor: Anchor, page: &Page<'_>, ring: Ring, device: u32) -> Self {
        let period = page.time().and_then(|time| period(page.kind(), time));
        Self {
            anchor,
            mark: mark(page),
            period: period.map_or(0, u64::from),
            ..Self::loose(page.number(), ring, device)
        }
    }

    pub fn read(cursor: Cursor, kind: ArchiveKind) -> Result<Self, BuildError> {
        let place = cursor.place(PROTOCOL, kind.code())?;
        let anchor = match place.position >> 48 {
            0 => Anchor::Loose,
            1 => Anchor::After,
            2 => Anchor::Before,
            _ => return Err(BuildError::Invalid("the cursor is of an unknown form")),
        };
        Ok(Self {
            anchor,
            page: place.position as u16,
            head: (place.position >> 16) as u16,
            depth: (place.position >> 32) as u16,
            device: place.device,
            mark: place.mark,
            period: place.time,
        })
    }

    pub fn cursor(&self, kind: ArchiveKind) -> Cursor {
        let position = u64::from(self.page)
            | u64::from(self.head) << 16
            | u64::from(self.depth) << 32
            | (self.anchor as u64) << 48;
        Cursor::new(Place {
            protocol: PROTOCOL,
            series: kind.code(),
            device: self.device,
            position,
            time: self.period,
            mark: self.mark,
        })
    }

    /// The page to read next, in a ring of this `size`.
    pub fn next_page(&self, size: u16) -> u16 {
        match self.anchor {
            Anchor::After if self.page < size => self.page + 1,
            Anchor::After => 0,
            _ => self.page,
        }
    }

    /// Whether `ring` still holds the next page, if it has gone less than a lap since.
    pub fn is_within(&self, ring: Ring) -> bool {
        let distance = |tail, head| u32::from(Ring { tail, head, ..ring }.depth());
        let written = distance(self.head, ring.head);
        let unread = distance(self.next_page(ring.size), self.head) + written;
        let depth = (u32::from(self.depth) + written).min(ring.size.into());
        depth == ring.depth().into() && unread <= depth
    }
}

/// A fingerprint that does not depend on which systems were read.
pub(super) fn mark(page: &Page<'_>) -> u32 {
    let len = Blocks::COMMON.page_len(page.kind());
    Place::fingerprint(page.as_bytes().get(..len).unwrap_or_default())
}

/// The hours or the days from 1970 to `time`, or the months from the year 0, in an archive that
/// has a page for each.
pub(super) fn period(kind: ArchiveKind, time: LocalTime) -> Option<u32> {
    const HOUR: u32 = 3600;
    // A calculator's years end with 2099, so the seconds fit.
    let seconds = u32::try_from(time.seconds()).ok()?;
    match kind {
        ArchiveKind::Hourly => Some(seconds / HOUR),
        ArchiveKind::Daily => Some(seconds / (24 * HOUR)),
        ArchiveKind::Monthly => Some(12 * u32::from(time.year) + u32::from(time.month)),
        _ => None,
    }
}
