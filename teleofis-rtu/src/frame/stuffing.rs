//! The markers that delimit a frame, and the escapes that keep them out of its contents.

use common_wire::BuildError;

pub(super) const START: u8 = 0xC0;
pub(super) const END: u8 = 0xC2;
pub(super) const ESCAPE: u8 = 0xC4;

const fn is_marker(byte: u8) -> bool {
    matches!(byte, START | END | ESCAPE)
}

/// The byte that `ESCAPE` followed by `code` stands for.
pub(super) const fn unescape(code: u8) -> Option<u8> {
    match code {
        0xC1 | 0xC3 => Some(code - 1),
        ESCAPE => Some(ESCAPE),
        _ => None,
    }
}

/// Splits `bytes` before their first marker.
#[inline]
pub(super) fn split_at_marker(bytes: &[u8]) -> (&[u8], &[u8]) {
    #[cfg(not(target_os = "none"))]
    let position = memchr::memchr3(START, END, ESCAPE, bytes);
    #[cfg(target_os = "none")]
    let position = bytes.iter().position(|&byte| is_marker(byte));
    position
        .and_then(|at| bytes.split_at_checked(at))
        .unwrap_or((bytes, &[]))
}

/// Turns the first `len` bytes of `buffer` into a frame whose contents start with `prefix`.
///
/// It works from the back, so that the frame grows in place and needs no second buffer.
pub(super) fn stuff<'a>(
    prefix: &[u8],
    buffer: &'a mut [u8],
    len: usize,
) -> Result<&'a [u8], BuildError> {
    let contents = prefix.iter().chain(buffer.iter().take(len));
    let needed = 2 + contents
        .map(|&byte| 1 + usize::from(is_marker(byte)))
        .sum::<usize>();
    let available = buffer.len();
    let frame = buffer
        .get_mut(..needed)
        .ok_or(BuildError::NoRoom { needed, available })?;

    let cells = core::cell::Cell::from_mut(&mut *frame).as_slice_of_cells();
    let mut slots = cells.iter().rev();
    let mut put = |byte| slots.next().map_or((), |slot| slot.set(byte));
    put(END);
    for byte in prefix
        .iter()
        .copied()
        .chain(cells.iter().take(len).map(core::cell::Cell::get))
        .rev()
    {
        if is_marker(byte) {
            put(if byte == ESCAPE { ESCAPE } else { byte + 1 });
            put(ESCAPE);
        } else {
            put(byte);
        }
    }
    put(START);
    Ok(frame)
}
