//! A zlib stream (RFC 1950 and 1951) of a COMTRADE file: one block with the fixed Huffman codes.
//!
//! It needs no window, since it looks for matches only a row and a cycle back, and computes those.

use heapless::{Deque, Vec};

use super::comtrade::{CYCLE, Cff, ROW_LEN};
use crate::device::Compressed;

const DISTANCES: [u32; 2] = [ROW_LEN as u32, (CYCLE * ROW_LEN) as u32];
const MIN_MATCH: usize = 3;
const END_OF_BLOCK: u32 = 256;
const ADLER_MODULUS: u32 = 65_521;

#[derive(Clone)]
pub(super) struct Deflater {
    file: Cff,
    /// How much of the file has been coded.
    position: u32,
    adler: (u32, u32),
    bits: u32,
    bit_count: u32,
    /// The output of one step, which is at most nine bits for each byte of a row.
    pending: Deque<u8, { 2 * ROW_LEN }>,
    has_ended: bool,
}

impl Deflater {
    pub(super) fn new(file: Cff) -> Self {
        let mut deflater = Self {
            file,
            position: 0,
            adler: (1, 0),
            bits: 0,
            bit_count: 0,
            pending: Deque::new(),
            has_ended: false,
        };
        // The zlib header, and that of a last block with fixed codes.
        deflater.put(0x0178, 16);
        deflater.put(0b011, 3);
        deflater
    }

    pub(super) fn read(&mut self, bytes: &mut [u8]) -> Compressed {
        let original_offset = self.position;
        let stream = core::iter::from_fn(|| {
            while self.pending.is_empty() && !self.has_ended {
                self.step();
            }
            self.pending.pop_front()
        });
        Compressed {
            len: super::files::fill(bytes, stream),
            original_offset,
        }
    }

    fn row(&self, offset: u32) -> Vec<u8, ROW_LEN> {
        self.file.bytes(offset).take(ROW_LEN).collect()
    }

    /// Codes a row's length of the file, or ends the stream.
    fn step(&mut self) {
        let row = self.row(self.position);
        if row.is_empty() {
            return self.end();
        }
        let earlier = DISTANCES.map(|distance| {
            (
                distance,
                self.position
                    .checked_sub(distance)
                    .map(|at| self.row(at))
                    .unwrap_or_default(),
            )
        });
        let mut at = 0;
        while let Some(&byte) = row.get(at) {
            let matches = earlier.iter().map(|(distance, old)| {
                (
                    row.iter()
                        .zip(old)
                        .skip(at)
                        .take_while(|(new, old)| new == old)
                        .count(),
                    *distance,
                )
            });
            at += match matches.max() {
                Some((len @ MIN_MATCH.., distance)) => {
                    self.copy(len as u32, distance);
                    len
                }
                _ => {
                    self.symbol(byte.into());
                    1
                }
            };
        }
        for &byte in &row {
            self.adler.0 = (self.adler.0 + u32::from(byte)) % ADLER_MODULUS;
            self.adler.1 = (self.adler.1 + self.adler.0) % ADLER_MODULUS;
        }
        self.position += row.len() as u32;
    }

    fn end(&mut self) {
        self.symbol(END_OF_BLOCK);
        self.put(0, (8 - self.bit_count) % 8);
        for byte in (self.adler.1 << 16 | self.adler.0).to_be_bytes() {
            self.put(byte.into(), 8);
        }
        self.has_ended = true;
    }

    /// Codes a match. Lengths have four codes, and distances two, for each count of extra bits.
    fn copy(&mut self, len: u32, distance: u32) {
        let split = |value: u32, group_bits: u32| {
            let extra = (value | 1).ilog2().saturating_sub(group_bits);
            (
                (extra << group_bits) + (value >> extra),
                value & ((1 << extra) - 1),
                extra,
            )
        };
        let (code, rest, extra) = split(len - MIN_MATCH as u32, 2);
        self.symbol(END_OF_BLOCK + 1 + code);
        self.put(rest, extra);
        let (code, rest, extra) = split(distance - 1, 1);
        self.huffman(code, 5);
        self.put(rest, extra);
    }

    /// Codes a literal, the end or a length. No match is long enough for a symbol above 279.
    fn symbol(&mut self, symbol: u32) {
        match symbol {
            ..144 => self.huffman(0x30 + symbol, 8),
            144..END_OF_BLOCK => self.huffman(0x190 + symbol - 144, 9),
            _ => self.huffman(symbol - END_OF_BLOCK, 7),
        }
    }

    /// Huffman codes go with their most significant bit first, unlike all else.
    fn huffman(&mut self, code: u32, len: u32) {
        self.put(code.reverse_bits() >> (u32::BITS - len), len);
    }

    fn put(&mut self, value: u32, len: u32) {
        self.bits |= value << self.bit_count;
        self.bit_count += len;
        while self.bit_count >= 8 && self.pending.push_back(self.bits as u8).is_ok() {
            self.bits >>= 8;
            self.bit_count -= 8;
        }
    }
}
