//! Which replies can answer a request, and the fences that keep older ones out.

use common_wire::link::{Fence, ReplyKind};
use common_wire::modbus::function::{EXCEPTION, READ_HOLDING, READ_INPUT};
use common_wire::{ParseError, Reader, modbus};

use crate::frame::Frame;
use crate::message::{Blocks, Direction, ReadPages, function};

/// A fence may read the first registers of a table: so many at most, and one more to avoid the
/// count of a neighbour. The passwords lie beyond them.
const MAX_FENCE_COUNT: u8 = 16;

/// Frames a fence for the calculator at `address`, and gives its length.
///
/// The identity is the shortest, but every program's is the same. So an opening and a
/// confirmation read registers, since their count is all that a request can make its reply repeat.
pub(super) fn fence(address: u8, fence: Fence<'_>, nonce: u8, buffer: &mut [u8]) -> usize {
    let count = 1 + nonce % MAX_FENCE_COUNT;
    let (function, count) = match fence {
        Fence::First {
            request: &[_, READ_HOLDING, _, _, _, waiting, ..],
        } if waiting == count => (READ_HOLDING, count + 1),
        Fence::First { .. } => (READ_HOLDING, count),
        Fence::After {
            reply: &[_, answered, ..],
        } if answered & !EXCEPTION == function::IDENTIFY => (READ_INPUT, 1),
        Fence::After { .. } => (function::IDENTIFY, 0),
        Fence::Confirm { request, reply } => {
            let function = match request {
                [_, READ_INPUT, ..] => READ_HOLDING,
                _ => READ_INPUT,
            };
            let is_like_last = reply.get(1..3) == Some(&[function, 2 * count]);
            (function, count + u8::from(is_like_last))
        }
        _ => (READ_INPUT, count),
    };
    let registers = [0, 0, 0, count];
    let frame = Frame {
        address,
        function,
        data: if count == 0 { &[] } else { &registers },
    };
    frame.emit(buffer).map_or(0, <[u8]>::len)
}

/// Fails unless a reply that begins with `head` can answer `request`.
pub(super) fn fits(request: &[u8], head: &[u8]) -> Result<(), ParseError> {
    modbus::fits(request, head, |function| match function {
        function::READ_PAGES => match (header(request), header(head)) {
            (Some(asked), Some(given)) if !are_its_pages(asked, given) => {
                Err(ParseError::Invalid {
                    field: "pages for this request, up to page",
                    found: given.page.into(),
                })
            }
            _ => Ok(()),
        },
        _ => Ok(()),
    })
}

/// What a sound `frame` that fits `request` is worth.
pub(super) fn reply_kind(request: &[u8], frame: &[u8]) -> ReplyKind {
    modbus::reply_kind(frame, |function| {
        match (function, header(request), header(frame)) {
            (function::IDENTIFY, ..) => ReplyKind::Certain,
            (function::READ_PAGES, Some(asked), Some(given))
                if (given.blocks == asked.blocks || !asked.kind.has_blocks())
                    && follows_on(asked, given) =>
            {
                ReplyKind::Certain
            }
            _ => ReplyKind::Anonymous,
        }
    })
}

/// The header of a request for pages, or of its reply, whose `page` is the next one.
#[inline(never)]
fn header(frame: &[u8]) -> Option<ReadPages> {
    ReadPages::read(&mut Reader::new(frame.get(2..)?)).ok()
}

fn are_its_pages(asked: ReadPages, given: ReadPages) -> bool {
    let wanted = asked.blocks & Blocks::all();
    let blocks = given.blocks & Blocks::all();
    let has_blocks = asked.kind.has_blocks();
    let is_same_series = given.kind.code() == asked.kind.code()
        && given.direction == asked.direction
        && given.count <= asked.count;
    if !is_same_series || given.count == 0 || (has_blocks && blocks.is_empty()) {
        // A reply without data holds no wrong value.
        return is_same_series;
    }
    // A calculator leaves out the last blocks, never the first.
    if has_blocks && !(wanted.contains(blocks) && blocks.contains(wanted.first())) {
        return false;
    }
    // Only the walk knows the ring's size, and so where exactly it wraps.
    let count = u16::from(given.count);
    let wraps = match asked.direction {
        Direction::Forward => given.page < count,
        Direction::Backward => asked.page < count,
    };
    let is_part = has_blocks && blocks != wanted;
    follows_on(asked, given) || wraps || (is_part && given.page == asked.page)
}

/// Whether the reply's next page is just past those that were asked for.
fn follows_on(asked: ReadPages, given: ReadPages) -> bool {
    let distance = match asked.direction {
        Direction::Forward => given.page.wrapping_sub(asked.page),
        Direction::Backward => asked.page.wrapping_sub(given.page),
    };
    distance == given.count.into()
}
