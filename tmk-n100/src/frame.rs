//! Bytes to checked frames and back. They are Modbus RTU, with three more functions.

use common_wire::link::Extent;
use common_wire::modbus::{self, OVERHEAD};

pub use common_wire::modbus::Frame;

pub use crate::secret::secret_from;

use crate::message::{FindPage, Pages, function};

/// The longest frame. A full archive reply is longer than the 256 bytes of Modbus.
pub const MAX_FRAME_LEN: usize = OVERHEAD + Pages::HEADER_LEN + Pages::MAX_DATA_LEN;

/// The extent of a reply to `request` that `bytes` begin.
#[inline]
pub fn reply_len(request: &[u8], bytes: &[u8]) -> Extent {
    modbus::reply_len(request, bytes, |function| match function {
        function::IDENTIFY => Extent::counted(bytes, 2, OVERHEAD + 1),
        function::READ_PAGES => match *bytes {
            [_, _, kind, mask, _, _, count, ..] => Pages::data_len(kind, mask, count)
                .map_or(Extent::NotAFrame, |len| Extent::Len(OVERHEAD + len)),
            _ => Extent::NeedMore,
        },
        // The specification's offsets leave a byte unexplained, so a reply may have one more.
        function::FIND_PAGE => match bytes.get(..OVERHEAD + FindPage::REPLY_LEN) {
            Some(short) if Frame::parse(short).is_err() => Extent::Len(short.len() + 1),
            _ => Extent::Len(OVERHEAD + FindPage::REPLY_LEN),
        },
        _ => Extent::NotAFrame,
    })
}

/// The extent of a request that `bytes` begin. One of an unknown function ends when the line
/// `is_quiet`.
pub fn request_len(bytes: &[u8], is_quiet: bool) -> Extent {
    modbus::request_len(bytes, is_quiet, |function| match function {
        function::IDENTIFY => Some(Extent::Len(OVERHEAD)),
        function::READ_PAGES => Some(Extent::Len(OVERHEAD + 5)),
        function::FIND_PAGE => Some(Extent::Len(OVERHEAD + 4)),
        _ => None,
    })
}
