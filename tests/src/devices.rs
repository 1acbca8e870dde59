//! Devices at address 1 whose every value is a `stamp` that the test chooses for each request, so
//! that a value shows which request it answers.

use crate::sealed;

/// Reads from this register on are refused, with exception 2.
pub const FIRST_REFUSED: u16 = 1000;

/// The size, the tail and the head of the hourly and of the daily archive.
pub const RING: [u16; 3] = [99, 90, 70];

fn word(high: u8, low: u8) -> u16 {
    u16::from_be_bytes([high, low])
}

/// Functions 03, 04 and 06.
fn registers(request: &[u8], stamp: u16) -> Vec<u8> {
    let &[_, function, high, low, _, count, _, _] = request else {
        panic!("no register request: {request:02X?}");
    };
    let values = match (function, word(high, low)) {
        (_, FIRST_REFUSED..) => return sealed(&[1, function | 0x80, 2]),
        (6, _) => return request.to_vec(),
        (4, 315) => RING.repeat(5),
        _ => vec![stamp; count.into()],
    };
    let mut reply = vec![1, function, 2 * count];
    reply.extend(values.iter().flat_map(|value| value.to_be_bytes()));
    sealed(&reply)
}

/// A TMK-N100. Every block of a page begins with the page's number and the stamp; a common block
/// has them after its date.
pub fn calculator(request: &[u8], stamp: u16) -> Vec<u8> {
    match *request {
        [1, 0x11, _, _] => {
            sealed(&[b"\x01\x11\x0ATMK100", &stamp.to_be_bytes()[..], &[2, 0]].concat())
        }
        [1, 0x41, kind, mask, page, 0, count, _, _] => pages(kind, mask, page, count, stamp),
        _ => registers(request, stamp),
    }
}

fn pages(kind: u8, mask: u8, first: u8, count: u8, stamp: u16) -> Vec<u8> {
    let (common_len, system_len) = if kind == 0 { (24, 58) } else { (34, 111) };
    let [high, low] = stamp.to_be_bytes();
    let cells = RING[0] as u8 + 1;
    let mut data = Vec::new();
    let (mut page, mut formed, mut formed_mask) = (first, 0, 0);
    while formed < count {
        let mut blocks = Vec::new();
        let mut block_mask = 0;
        for bit in [0x08, 0x10, 0x20, 0x40, 0x80] {
            let (mut block, len) = match bit {
                0x08 => (vec![24, 1, 1, 0, page, high, low], common_len),
                _ => (vec![page, high, low], system_len),
            };
            block.resize(len, 0);
            if mask & bit != 0 && data.len() + blocks.len() + len <= 256 {
                blocks.extend(block);
                block_mask |= bit;
            }
        }
        let is_whole = block_mask == mask & 0xF8;
        if is_whole || formed == 0 {
            data.extend(blocks);
            formed_mask = block_mask;
            formed += 1;
        }
        if !is_whole {
            break;
        }
        page = (page + if mask & 1 == 0 { 1 } else { cells - 1 }) % cells;
    }
    let header = [1, 0x41, kind, formed_mask | mask & 1, page, 0, formed];
    sealed(&[&header[..], &data].concat())
}

/// An Altey relay. Its clock's milliseconds and its count of oscillograms are the stamp.
pub fn relay(request: &[u8], stamp: u16) -> Vec<u8> {
    let [high, low] = stamp.to_be_bytes();
    match *request {
        [1, 65, 4, number, 0, _, _] => {
            sealed(&[1, 65, 4, number, 11, 0, 0, 0, 0, 0, 0, 0, high, low, 0, 0])
        }
        [1, 65, 21, number, 0, _, _] => sealed(&[1, 65, 21, number, 3, 0, high, low]),
        _ => registers(request, stamp),
    }
}

/// A DSBP meter. Every channel that function 01 reads is the stamp, as a float.
pub fn meter(request: &[u8], stamp: u16) -> Vec<u8> {
    let &[0, 0, 0, 1, 0x01, 14, a, b, c, d, id_low, id_high, _, _] = request else {
        panic!("no read by mask: {request:02X?}");
    };
    let count = u32::from_le_bytes([a, b, c, d]).count_ones() as usize;
    let values = f32::from(stamp).to_le_bytes().repeat(count);
    let header = [0, 0, 0, 1, 0x01, 10 + values.len() as u8];
    sealed(&[&header[..], &values, &[id_low, id_high]].concat())
}
