//! Functions 0x41 and 0x42.

use common_wire::modbus::Exception;
use common_wire::{Emit, LocalTime, Writer};

use super::{Calculator, Outcome, Storage, require};
use crate::catalog::{ArchiveKind, Ring};
use crate::message::{Blocks, CommonBlock, Direction, FindPage, FoundPage, Pages, ReadPages};

const ERASED: u8 = 0xFF;

/// The page after `page`, in a ring of `size + 1`.
fn step(ring: Ring, page: u16, direction: Direction) -> u16 {
    match direction {
        Direction::Forward if page < ring.size => page + 1,
        Direction::Forward => 0,
        Direction::Backward => page.checked_sub(1).unwrap_or(ring.size),
    }
}

/// The start of the day, or in the monthly archive the month, by which pages are found.
fn period(kind: ArchiveKind, date: LocalTime) -> LocalTime {
    LocalTime::date(
        date.year,
        date.month,
        if kind == ArchiveKind::Monthly {
            1
        } else {
            date.day
        },
    )
}

impl<S: Storage> Calculator<S> {
    fn ring(&self, kind: ArchiveKind) -> Outcome<Ring> {
        kind.checked().map_err(|_| Exception::IllegalValue)?;
        let ring = self.storage.ring(kind);
        require(
            ring.head.max(ring.tail) <= ring.size,
            Exception::DeviceFailure,
        )
        .map(|()| ring)
    }

    fn append_block(
        &mut self,
        kind: ArchiveKind,
        page: u16,
        block: Blocks,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let place = data.reserve(block.page_len(kind))?;
        place.fill(ERASED);
        self.storage
            .page(kind, page, block, &mut Writer::new(place))
    }

    pub(super) fn read_pages(&mut self, request: ReadPages, data: &mut Writer<'_>) -> Outcome {
        let ReadPages {
            kind,
            direction,
            mut page,
            ..
        } = request;
        let ring = self.ring(kind)?;
        let wanted = if kind.has_blocks() {
            request.blocks & Blocks::all()
        } else {
            Blocks::empty()
        };
        require(
            page <= ring.size && request.count > 0 && wanted.page_len(kind) > 0,
            Exception::IllegalValue,
        )?;

        let limit = self.storage.reply_limit().min(Pages::MAX_DATA_LEN);
        let mut blocks = Blocks::empty();
        for block in wanted {
            if (blocks | block).page_len(kind) > limit {
                break;
            }
            blocks |= block;
        }
        let len = blocks.page_len(kind);
        let most = if blocks == wanted {
            request.count
        } else {
            u8::from(len > 0)
        };

        let start = data.len();
        data.reserve(Pages::HEADER_LEN)?;
        let mut count = 0;
        while count < most && (usize::from(count) + 1) * len <= limit {
            for block in blocks.iter().chain(blocks.is_empty().then_some(blocks)) {
                self.append_block(kind, page, block, data)?;
            }
            if blocks == wanted {
                page = step(ring, page, direction);
            }
            count += 1;
        }
        let [low, high] = page.to_le_bytes();
        let mask = blocks.bits() | u8::from(direction == Direction::Backward);
        data.patch(start, &[kind.code(), mask, low, high, count]);
        Ok(())
    }

    /// Looks at every page, since a clock that was set back leaves them out of order.
    pub(super) fn find_page(&mut self, request: FindPage, data: &mut Writer<'_>) -> Outcome {
        let kind = request.kind;
        let ring = self.ring(kind)?;
        let wanted = period(kind, request.date);
        require(wanted.is_valid(), Exception::IllegalValue)?;

        let wanted = wanted.seconds();
        let mut page = ring.tail;
        let mut nearest = None;
        // How far the nearest date is, and whether it is the later of two that are as far.
        let mut best_rank = (u64::MAX, true);
        while page != ring.head && best_rank.0 != 0 {
            if let Some(date) = self.page_date(kind, page)? {
                let seconds = date.seconds();
                let rank = (seconds.abs_diff(wanted), seconds > wanted);
                if rank < best_rank {
                    best_rank = rank;
                    nearest = Some(FoundPage { kind, date, page });
                }
            }
            page = step(ring, page, Direction::Forward);
        }
        Ok(nearest.ok_or(Exception::IllegalValue)?.emit(data)?)
    }

    /// `None` if the page is erased or damaged.
    fn page_date(&mut self, kind: ArchiveKind, page: u16) -> Outcome<Option<LocalTime>> {
        let mut bytes = [ERASED; CommonBlock::len(ArchiveKind::Daily)];
        let block = if kind.has_blocks() {
            Blocks::COMMON
        } else {
            Blocks::empty()
        };
        self.append_block(kind, page, block, &mut Writer::new(&mut bytes))?;
        let [year, month, day, ..] = bytes;
        let date = period(kind, LocalTime::from_bytes([year, month, day, 0, 0, 0]));
        Ok(date.is_valid().then_some(date))
    }
}
