//! A calculator at address 1, written from the specification. It uses nothing of the crate.

#![allow(dead_code, reason = "each test file uses a part")]

use std::collections::BTreeMap;

pub const HOURLY: usize = 0;
pub const DAILY: usize = 1;
pub const MONTHLY: usize = 2;
pub const JOURNAL: usize = 4;

/// A page. Its id is in the hardware faults and the external events, or in bytes 12 to 15 of a page
/// without blocks, and is system 1's heat for heating. The other systems hold zeros.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub stamp: [u8; 4],
    pub id: u32,
}

#[derive(Clone, Debug)]
pub struct Ring {
    /// One more than its size.
    pub cells: Vec<Option<Record>>,
    pub tail: usize,
    pub head: usize,
    /// Whether a page that leaves the ring is erased at once, or stays until it is overwritten.
    pub erases: bool,
}

impl Ring {
    pub fn new(size: usize, head: usize) -> Self {
        Self {
            cells: vec![None; size + 1],
            tail: head,
            head,
            erases: false,
        }
    }

    pub fn push(&mut self, record: Record) {
        self.cells[self.head] = Some(record);
        self.head = (self.head + 1) % self.cells.len();
        if self.head == self.tail {
            self.tail = (self.tail + 1) % self.cells.len();
            if self.erases {
                self.cells[self.head] = None;
            }
        }
    }

    pub fn clear(&mut self) {
        self.tail = 0;
        self.head = 0;
        if self.erases {
            self.cells.fill(None);
        }
    }

    /// Oldest first.
    pub fn records(&self) -> Vec<Record> {
        let depth = (self.head + self.cells.len() - self.tail) % self.cells.len();
        let cells = self.cells.iter().cycle().skip(self.tail).take(depth);
        cells.flatten().copied().collect()
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    /// Without it, function 0x11 is refused.
    pub identity: Option<[u8; 10]>,
    /// By number. The others hold zero.
    pub registers: BTreeMap<u16, u16>,
    /// A read that begins at this register is refused.
    pub closed: Option<u16>,
    pub rings: [Ring; 5],
    pub requests: usize,
    /// The bytes of all requests and replies.
    pub traffic: usize,
}

impl Model {
    pub fn new() -> Self {
        let mut model = Self {
            identity: Some(*b"TMK100\x00\x15\x02\x00"),
            registers: BTreeMap::new(),
            closed: None,
            rings: [1488, 366, 48, 200, 300].map(|size| Ring::new(size, size - 10)),
            requests: 0,
            traffic: 0,
        };
        model.set(40001, &[0, 77]);
        model
    }

    /// With one page for each stamp, whose ids count from 0.
    pub fn with(kind: usize, stamps: impl IntoIterator<Item = [u8; 4]>) -> Self {
        let mut model = Self::new();
        for (stamp, id) in stamps.into_iter().zip(0..) {
            model.rings[kind].push(Record { stamp, id });
        }
        model
    }

    pub fn set(&mut self, first: u16, values: &[u16]) {
        self.registers.extend((first..).zip(values.iter().copied()));
    }

    pub fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let (body, function) = (&request[..request.len() - 2], request[1]);
        assert_eq!(sealed(body.to_vec()), request);
        let data = match *body {
            [1, 0x11] => self.identity.map(|it| [&[10], &it[..]].concat()).ok_or(1),
            [1, 3 | 4, high, low, 0, count] => {
                let table = if function == 3 { 40001 } else { 30001 };
                self.read(table + u16::from_be_bytes([high, low]), count)
            }
            [1, 6, ..] => Ok(body[2..].to_vec()),
            [1, 0x41, kind, mask, low, high, count] => {
                Ok(self.pages(kind, mask, u16::from_le_bytes([low, high]).into(), count))
            }
            _ => Err(1),
        };
        let reply = sealed(match data {
            Ok(data) => [vec![1, function], data].concat(),
            Err(code) => vec![1, function | 0x80, code],
        });
        self.requests += 1;
        self.traffic += request.len() + reply.len();
        reply
    }

    fn read(&self, first: u16, count: u8) -> Result<Vec<u8>, u8> {
        if self.closed == Some(first) {
            return Err(7);
        }
        let pointers = self.rings.iter();
        let pointers: Vec<_> = pointers
            .flat_map(|it| [it.cells.len() - 1, it.tail, it.head])
            .collect();
        let value = |number: u16| match number {
            30316..=30330 => pointers[usize::from(number - 30316)] as u16,
            _ => self.registers.get(&number).copied().unwrap_or(0),
        };
        let values = (first..)
            .take(count.into())
            .flat_map(|it| value(it).to_be_bytes());
        Ok([2 * count].into_iter().chain(values).collect())
    }

    fn pages(&self, kind: u8, mask: u8, mut page: usize, count: u8) -> Vec<u8> {
        let cells = &self.rings[usize::from(kind)].cells;
        let mut data = Vec::new();
        for _ in 0..count {
            data.extend(lay_out(kind.into(), mask, cells[page]));
            page = (page + if mask & 1 == 0 { 1 } else { cells.len() - 1 }) % cells.len();
        }
        assert!(data.len() <= 256, "more was asked for than a reply holds");
        [vec![kind, mask, page as u8, (page >> 8) as u8, count], data].concat()
    }
}

fn lay_out(kind: usize, mask: u8, record: Option<Record>) -> Vec<u8> {
    let Record { stamp, id } = record.unwrap_or(Record {
        stamp: [0; 4],
        id: 0,
    });
    let block = |len: usize, fields: &[(usize, [u8; 4])]| {
        let mut bytes = vec![0; len];
        for (at, field) in fields {
            bytes[*at..at + 4].copy_from_slice(field);
        }
        bytes
    };
    let mut bytes = Vec::new();
    if kind > MONTHLY {
        bytes = block(16, &[(0, stamp), (12, id.to_le_bytes())]);
    } else {
        let (common, id_at, system) = if kind == HOURLY {
            (24, 12, 58)
        } else {
            (34, 14, 111)
        };
        for bit in (3..8).filter(|bit| mask >> bit & 1 == 1) {
            bytes.extend(sealed(match bit {
                3 => block(common - 2, &[(0, stamp), (id_at, id.to_le_bytes())]),
                // 70.25 °C and 50 °C.
                4 => block(
                    system - 2,
                    &[
                        (0, (id as f32).to_le_bytes()),
                        (32, [0x71, 0x1B, 0x88, 0x13]),
                    ],
                ),
                _ => block(system - 2, &[]),
            }));
        }
    }
    if record.is_none() {
        bytes.fill(0xFF);
    }
    bytes
}

/// The id in a page's bytes.
pub fn id(kind: usize, page: &[u8]) -> u32 {
    let at = if matches!(kind, DAILY | MONTHLY) {
        14
    } else {
        12
    };
    u32::from_le_bytes(page[at..at + 4].try_into().unwrap())
}

/// The stamps of a month's days, each of 24 hourly records.
pub fn days(year: u8, month: u8, last: u8) -> Vec<[u8; 4]> {
    (1..=last).map(|day| [year, month, day, 24]).collect()
}

fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let step = |crc: u16, _| (crc >> 1) ^ ((crc & 1) * 0xA001);
    let add = |crc, &byte: &u8| (0..8).fold(crc ^ u16::from(byte), step);
    bytes.extend(bytes.iter().fold(0xFFFF, add).to_le_bytes());
    bytes
}
