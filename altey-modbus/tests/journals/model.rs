//! A relay's journals, long replies and parameters, laid out from the specification. It shares no
//! code with the crate.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;
use std::rc::Rc;

use altey_modbus::Link;
use altey_modbus::link::embedded_io::{ErrorType, Read, ReadReady, Write};
use altey_modbus::link::sim::VirtualClock;

use crate::support::with_crc;

pub const EVENTS: u8 = 1;
pub const MESSAGES: u8 = 2;
pub const SETTINGS: u8 = 3;
pub const ALARMS: u8 = 6;
pub const FAULTS: u8 = 7;

/// The data of a short reply, after its status.
const SHORT_LEN: usize = 248;

/// A record's number and time.
pub type Stamp = (u64, u64);

/// What a relay does with a request for records that it does not have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PastEnd {
    GivesFewer,
    Refuses,
}

pub struct Model {
    /// Each journal, newest first.
    pub journals: BTreeMap<u8, VecDeque<Stamp>>,
    pub capacity: usize,
    pub next_number: u64,
    /// How many numbers other journals take after each record.
    pub number_gap: u64,
    pub now: u64,
    pub serial: Option<String>,
    pub firmware: u32,
    pub event_types: usize,
    pub event_name: Vec<u8>,
    pub analog: usize,
    pub message: Vec<u8>,
    /// Records are filled up to a multiple of this.
    pub alignment: usize,
    pub past_end: PastEnd,
    pub most_records: usize,
    pub has_brief: bool,
    /// The longest long reply, but for a descriptor.
    pub buffer_len: usize,
    /// What the buffer holds before the data.
    pub buffer_prefix: Vec<u8>,
    /// How many of the next long replies expire after their first part.
    pub expiries: u32,
    /// Every long reply expires after so many parts.
    pub parts_to_expiry: usize,
    /// A request for any of these parameters is refused.
    pub bad_ids: Vec<u16>,
    /// The journal that gains so many records after every so many requests of these subfunctions.
    pub growth: Option<(u8, usize, usize, &'static [u8])>,
    /// Makes up some of the replies' bytes, under a sound CRC.
    pub nonsense: Option<fastrand::Rng>,
    /// The subfunction of each request.
    pub requests: Vec<u8>,
    /// The bytes of all frames, in both directions.
    pub bytes: usize,
    counted: usize,
    buffer: Option<Vec<u8>>,
    parts: usize,
}

impl Model {
    /// Five empty journals. An event record has 257 bytes.
    pub fn new(capacity: usize) -> Self {
        let kinds = [EVENTS, MESSAGES, SETTINGS, ALARMS, FAULTS];
        Self {
            journals: kinds.map(|kind| (kind, VecDeque::new())).into(),
            capacity,
            next_number: 0,
            number_gap: 1,
            now: 1_700_000_000_000,
            serial: Some("A-1".into()),
            firmware: 7,
            event_types: 200,
            event_name: b"Trip".into(),
            analog: 50,
            message: b"Power on".into(),
            alignment: 1,
            past_end: PastEnd::GivesFewer,
            most_records: usize::MAX,
            has_brief: true,
            buffer_len: 8192,
            buffer_prefix: Vec::new(),
            expiries: 0,
            parts_to_expiry: usize::MAX,
            bad_ids: Vec::new(),
            growth: None,
            nonsense: None,
            requests: Vec::new(),
            bytes: 0,
            counted: 0,
            buffer: None,
            parts: 0,
        }
    }

    pub fn with(mut self, kind: u8, records: usize) -> Self {
        self.write(kind, records);
        self
    }

    pub fn write(&mut self, kind: u8, records: usize) {
        for _ in 0..records {
            self.now += 1001;
            let journal = self.journals.get_mut(&kind).unwrap();
            journal.push_front((self.next_number, self.now));
            journal.truncate(self.capacity);
            self.next_number += 1 + self.number_gap;
        }
    }

    /// The numbers that a journal holds, oldest first.
    pub fn numbers(&self, kind: u8) -> Vec<u64> {
        self.journals[&kind]
            .iter()
            .rev()
            .map(|record| record.0)
            .collect()
    }

    pub fn count(&self, subfunction: u8) -> usize {
        self.requests
            .iter()
            .filter(|&&one| one == subfunction)
            .count()
    }

    /// Tables 27, 28, 31, 33 and 34, or 41 to 43.
    fn record(&self, kind: u8, (number, time): Stamp, is_brief: bool) -> Vec<u8> {
        let mut record = [number.to_be_bytes(), time.to_be_bytes()].concat();
        match (kind, is_brief) {
            (EVENTS, _) => {
                record.push(1);
                record.resize(16 + self.event_types / 8 + 1, 0);
                if !is_brief {
                    record.extend([0; 3 + 1 + 1 + 2]);
                    record.extend(2.5f32.to_be_bytes().repeat(self.analog));
                    record.extend([0, 0, 0, 11, 0, 0, 0, 12]);
                }
            }
            (MESSAGES, false) => {
                record.extend([30, 60, 90]);
                record.extend(&self.message);
                record.resize(61, 0);
            }
            (SETTINGS, true) => record.extend([0, 52]),
            (SETTINGS, false) => record.extend([0, 52, 30, 2, 0, 0, 1, 0xF4, 0, 0, 1, 0xC3, 1]),
            (ALARMS, false) => record.extend([3, 0b11, 0b01]),
            (FAULTS, false) => record.extend([1, 4, 0x41, 0x48, 0, 0, 0, 2]),
            _ => {}
        }
        record.resize(record.len().next_multiple_of(self.alignment), 0xEE);
        record
    }

    /// Table 23.
    fn event_descriptor(&self) -> Vec<u8> {
        let mut data = (self.event_types as u16).to_be_bytes().to_vec();
        for id in 0..self.event_types as u16 {
            let end = data.len() + 102;
            data.extend(id.to_be_bytes());
            data.extend(&self.event_name);
            data.resize(end, 0);
        }
        for slots in [16u16, 4, 4, 8] {
            data.extend(
                [slots]
                    .into_iter()
                    .chain(0..slots)
                    .flat_map(u16::to_be_bytes),
            );
        }
        data.extend((self.analog as u16).to_be_bytes());
        data.extend((0..self.analog).flat_map(|id| [0, id as u8, 9]));
        data
    }

    /// Figure 16.
    fn info(&self, kind: u8) -> Result<Vec<u8>, u8> {
        let journal = self.journals.get(&kind).ok_or(2)?;
        let (number, time) = journal.front().copied().unwrap_or((0, 0));
        let size = self.record(kind, (0, 0), false).len();
        let words = [
            3,
            self.firmware,
            size as u32,
            self.capacity as u32,
            journal.len() as u32,
        ];
        let mut data: Vec<u8> = words.into_iter().flat_map(u32::to_be_bytes).collect();
        data.extend([number, time].into_iter().flat_map(u64::to_be_bytes));
        Ok(data)
    }

    /// Figures 21 and 22.
    fn records(&self, request: &[u8], is_brief: bool) -> Result<Vec<u8>, u8> {
        let (kind, index, count) = (request[0], word(&request[1..]), word(&request[5..]));
        let journal = &self.journals[&kind];
        if self.past_end == PastEnd::Refuses && index + count > journal.len() {
            return Err(2);
        }
        let records = journal
            .iter()
            .skip(index)
            .take(count.min(self.most_records));
        let mut data = [index as u32, records.len() as u32]
            .map(u32::to_be_bytes)
            .concat();
        data.extend(records.flat_map(|&record| self.record(kind, record, is_brief)));
        Ok(data)
    }

    /// Tables 12 and 13: accumulators with an even id, in reverse order.
    fn accumulators(&self, request: &[u8]) -> Result<Vec<u8>, u8> {
        let ids = request[3..]
            .chunks(2)
            .map(|id| u16::from_be_bytes([id[0], id[1]]));
        if request[0] != 11 || ids.clone().any(|id| self.bad_ids.contains(&id)) {
            return Err(2);
        }
        let ids: Vec<_> = ids.filter(|id| id % 2 == 0).rev().collect();
        let mut data = vec![11, 0, ids.len() as u8];
        for id in ids {
            data.extend(id.to_be_bytes());
            data.extend((10 * u32::from(id)).to_be_bytes());
        }
        Ok(data)
    }

    /// Tables 50, 51 and 56. The comment is long.
    fn identity(&self, items: &[u8]) -> Result<Vec<u8>, u8> {
        let mut data = Vec::new();
        for &item in items {
            let text = match item {
                0 => {
                    data.extend(b"\0\0\0\0\x01MT65");
                    continue;
                }
                4 => self.serial.clone().ok_or(2)?.into_bytes(),
                6 => self.message.clone(),
                9 => vec![b'x'; 250],
                _ => continue,
            };
            data.extend([item, 0, text.len() as u8 + 1]);
            data.extend(text);
            data.push(0);
        }
        Ok(data)
    }

    fn buffer_part(&mut self, request: &[u8]) -> Result<Vec<u8>, u8> {
        let buffer = self.buffer.as_ref().ok_or(7)?;
        let part = buffer.iter().skip(word(request)).take(word(&request[4..]));
        let part = part.copied().collect();
        self.parts += 1;
        if self.expiries > 0 || self.parts >= self.parts_to_expiry {
            self.expiries = self.expiries.saturating_sub(1);
            self.buffer = None;
        }
        Ok(part)
    }

    /// The status and the data of the reply.
    fn serve(&mut self, subfunction: u8, request: &[u8]) -> Vec<u8> {
        let data = match subfunction {
            10 => self.accumulators(request),
            23 => self.info(request[0]),
            24 => Ok(self.event_descriptor()),
            25 => self.records(request, false),
            26 if self.has_brief => self.records(request, true),
            41 => Ok(vec![0, 2, 0, 5, 0, 6]),
            // A made-up subfunction that may change something, and has much to say.
            99 => Ok(vec![0; 600]),
            240 => (self.buffer.as_ref().ok_or(7))
                .map(|buffer| (buffer.len() as u32).to_be_bytes().into()),
            241 => self.buffer_part(request),
            242 => {
                self.buffer = None;
                Ok(Vec::new())
            }
            254 => self.identity(request),
            _ => Err(17),
        };
        match data {
            Err(code) => vec![code],
            Ok(data) if data.len() <= SHORT_LEN => [&[0], &data[..]].concat(),
            Ok(data) if data.len() > self.buffer_len && subfunction != 24 => vec![8],
            Ok(data) => {
                self.buffer = Some([&self.buffer_prefix, &data[..]].concat());
                self.parts = 0;
                vec![0x80]
            }
        }
    }

    fn answer(&mut self, frame: &[u8]) -> Vec<u8> {
        let [1, 65, subfunction, number, _, request @ .., _, _] = frame else {
            panic!("unexpected request: {frame:02X?}");
        };
        let mut data = self.serve(*subfunction, request);
        if let Some(random) = &mut self.nonsense
            && random.u8(..4) == 0
        {
            let start = random.usize(..data.len().min(40));
            let byte = random.choice([0, 1, 7, 8, 0xFF]).unwrap();
            let len = random.choice([1, 4, 8]).unwrap();
            data.iter_mut()
                .skip(start)
                .take(len)
                .for_each(|one| *one = byte);
        }
        let reply =
            with_crc(&[&[1, 65, *subfunction, *number, data.len() as u8], &data[..]].concat());
        // The link's fences read the clock.
        if *subfunction == 4 {
            return reply;
        }
        self.requests.push(*subfunction);
        self.bytes += frame.len() + reply.len();
        if let Some((kind, records, every, counted)) = self.growth
            && counted.contains(subfunction)
        {
            self.counted += 1;
            if self.counted.is_multiple_of(every) {
                self.write(kind, records);
            }
        }
        reply
    }

    /// The model, and a link to it.
    pub fn connect(self) -> (Shared, ModelLink) {
        let model = Rc::new(RefCell::new(self));
        let port = Port {
            model: model.clone(),
            reply: VecDeque::new(),
        };
        (model, Link::new(port, &*Box::leak(Box::default())))
    }
}

fn word(bytes: &[u8]) -> usize {
    u32::from_be_bytes(*bytes.first_chunk().unwrap()) as usize
}

pub type Shared = Rc<RefCell<Model>>;
pub type ModelLink = Link<Port, &'static VirtualClock>;

pub struct Port {
    model: Shared,
    reply: VecDeque<u8>,
}

impl ErrorType for Port {
    type Error = Infallible;
}

impl ReadReady for Port {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(!self.reply.is_empty())
    }
}

impl Read for Port {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        Ok(std::io::Read::read(&mut self.reply, buffer).unwrap())
    }
}

impl Write for Port {
    fn write(&mut self, frame: &[u8]) -> Result<usize, Infallible> {
        self.reply.extend(self.model.borrow_mut().answer(frame));
        Ok(frame.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
