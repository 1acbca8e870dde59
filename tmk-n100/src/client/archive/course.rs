//! Which pages a walk has yet to fetch, and which of them the calculator still holds.
//!
//! A page's *number* is its place in the ring. Its *ordinal* counts from the page that was the
//! oldest when the walk began.

use common_wire::BuildError;
use common_wire::link::GapCause;

use crate::catalog::Ring;
use crate::message::Direction;

/// Above the ordinal of any page.
const ALL_LOST: u32 = u32::MAX / 2;

#[derive(Clone, Debug)]
pub(super) struct Course {
    is_forward: bool,
    /// The pointers, as they were last read.
    ring: Ring,
    /// The number of the page with ordinal 0.
    origin: u32,
    /// One more than the ring's size.
    cells: u32,
    /// The ordinals that are yet to be fetched.
    first: u32,
    end: u32,
    /// The ordinal of the oldest page in `ring`.
    oldest: u32,
}

impl Course {
    pub const fn new(direction: Direction) -> Self {
        Self {
            is_forward: matches!(direction, Direction::Forward),
            ring: Ring {
                size: 0,
                tail: 0,
                head: 0,
            },
            origin: 0,
            cells: 0,
            first: 0,
            end: 0,
            oldest: 0,
        }
    }

    /// Takes in the newest `count` pages of `ring`.
    pub fn lay(&mut self, ring: Ring, count: u32) {
        self.ring = ring;
        self.origin = ring.tail.into();
        self.cells = u32::from(ring.size) + 1;
        self.end = ring.depth().into();
        self.first = self.end.saturating_sub(count);
        self.oldest = 0;
    }

    /// Starts at the page `position`. A finished walk stands one page beyond either end.
    pub fn resume(&mut self, position: u16) -> Result<(), BuildError> {
        let outside = BuildError::Invalid("the position is not in the archive");
        let ordinal = self.ordinal(position).ok_or(outside)?;
        let bound = self.wrap(ordinal + u32::from(!self.is_forward));
        if bound > self.end {
            return Err(outside);
        }
        if self.is_forward {
            self.first = bound;
        } else {
            self.end = bound;
        }
        Ok(())
    }

    pub fn ring(&self) -> Ring {
        self.ring
    }

    pub fn left(&self) -> u32 {
        self.end.saturating_sub(self.first)
    }

    /// How many pages one request may ask for. None crosses the wrap, since the specification does
    /// not say what that does.
    pub fn left_before_wrap(&self) -> u32 {
        let page = u32::from(self.next_page());
        let before_wrap = if self.is_forward {
            self.cells - page
        } else {
            page + 1
        };
        self.left().min(before_wrap)
    }

    /// The number of the next page to fetch.
    pub fn next_page(&self) -> u16 {
        if self.is_forward {
            self.wrap(self.origin + self.first) as u16
        } else {
            self.step(self.wrap(self.origin + self.end) as u16, 1)
        }
    }

    /// The page `count` on from `page`, in the walk's direction.
    pub fn step(&self, page: u16, count: u32) -> u16 {
        let distance = if self.is_forward {
            count
        } else {
            self.cells.saturating_sub(count)
        };
        self.wrap(u32::from(page) + distance) as u16
    }

    /// The page `count` before the next, in the walk's direction.
    pub fn page_behind(&self, count: u32) -> u16 {
        self.step(self.next_page(), self.cells.saturating_sub(count))
    }

    pub fn ordinal(&self, page: u16) -> Option<u32> {
        let page = u32::from(page);
        (page < self.cells).then(|| self.wrap(page + self.cells - self.origin))
    }

    pub fn advance(&mut self, count: u32) {
        if self.is_forward {
            self.first += count;
        } else {
            self.end = self.end.saturating_sub(count);
        }
    }

    pub fn go_back(&mut self, count: u32) {
        if self.is_forward {
            self.first = self.first.saturating_sub(count);
        } else {
            self.end += count;
        }
    }

    /// Ends before the next page.
    pub fn stop(&mut self) {
        if self.is_forward {
            self.end = self.first;
        } else {
            self.first = self.end;
        }
    }

    /// How many records can be written before one of the next `count` pages leaves the ring.
    pub fn margin(&self, count: u32) -> u32 {
        let ordinal = if self.is_forward {
            self.first
        } else {
            self.end.saturating_sub(count)
        };
        let free = u32::from(self.ring.size - self.ring.depth());
        (free + ordinal).saturating_sub(self.oldest)
    }

    /// Takes the pointers as they are now.
    pub fn follow(&mut self, ring: Ring) {
        let old_depth = u32::from(self.ring.depth());
        let depth = u32::from(ring.depth());
        if depth < old_depth || ring.size != self.ring.size || self.is_cleared() {
            self.oldest = ALL_LOST;
        } else {
            let written = self.wrap(u32::from(ring.head) + self.cells - u32::from(self.ring.head));
            // A ring that has grown by more than its head has moved has gone a whole lap besides.
            let lap = if depth > old_depth + written {
                self.cells
            } else {
                0
            };
            self.oldest += old_depth + written + lap - depth;
        }
        self.ring = ring;
    }

    /// Whether the next page had been replaced when the pointers were read. The last page to leave
    /// the ring lies in its spare cell, where it counts as long as it `is_intact`.
    pub fn is_next_lost(&self, is_intact: bool) -> bool {
        let ordinal = if self.is_forward {
            self.first
        } else {
            self.end.saturating_sub(1)
        };
        ordinal + u32::from(is_intact) < self.oldest
    }

    /// How many of the next pages are not worth asking for.
    pub fn lost_ahead(&self) -> u32 {
        let spare = self.oldest.saturating_sub(1);
        if self.is_forward {
            spare.saturating_sub(self.first).min(self.left())
        } else if self.end <= spare {
            self.left()
        } else {
            0
        }
    }

    /// Whether even pages that were written during a forward walk have left the ring.
    pub fn is_overrun(&self) -> bool {
        self.oldest > self.end
    }

    pub fn cause_of_loss(&self) -> GapCause {
        if self.is_cleared() {
            GapCause::Cleared
        } else {
            GapCause::Overwritten
        }
    }

    fn is_cleared(&self) -> bool {
        self.oldest >= ALL_LOST
    }

    /// A number below twice the ring's cells, as a place in it.
    fn wrap(&self, place: u32) -> u32 {
        place.checked_sub(self.cells).unwrap_or(place)
    }
}
