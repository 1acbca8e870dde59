//! A relay's clock, settings and oscillograms, written from the specification with none of the
//! crate's code. The command line's tests use it too.

#![allow(dead_code, reason = "each test file uses its own part")]

use std::collections::VecDeque;

/// 2017-11-22 14:00:18.236 UTC, as in the specification's example.
pub const NOW: u64 = 1_511_359_218_236;

/// What to do before a request, which is given as its subfunction and data. `false` drops it.
pub type Hook = Box<dyn FnMut(&mut Model, u8, &[u8]) -> bool + Send>;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub time: u64,
    /// It is listed as the signal, and seeds the file.
    pub number: u16,
    pub size: usize,
}

impl Fault {
    /// Rows of digits that no other fault's file has.
    pub fn file(&self) -> Vec<u8> {
        let rows =
            (0..).flat_map(|row| format!("{row:06},{:05},0,0,1\n", self.number).into_bytes());
        rows.take(self.size).collect()
    }
}

pub struct Open {
    id: u16,
    index: usize,
    fault: Fault,
    is_compressed: bool,
    /// The offsets at which the last fragment of the stream began and ended.
    last: (usize, usize),
}

pub struct Setting {
    pub id: u16,
    /// The least, the greatest, the multiplier, the divisor and the step.
    pub limits: [i32; 5],
    pub programs: [i32; 2],
}

pub struct Model {
    pub utc: u64,
    pub zone: i16,
    pub rule: [u8; 12],
    pub is_summer: bool,
    pub settings: Vec<Setting>,
    /// From 0.
    pub active: usize,
    pub omitted_types: Vec<u8>,
    pub ignores_writes: bool,
    /// Subfunctions that get code 17.
    pub unknown: Vec<u8>,
    pub serial: &'static str,
    /// The newest is in front.
    pub faults: VecDeque<Fault>,
    pub capacity: usize,
    pub file_size: usize,
    pub recorded: u16,
    pub open: Vec<Open>,
    opens: u16,
    /// Whether an open file is whichever has its index now.
    pub handles_follow_index: bool,
    /// Whether a stream can be read only in order.
    pub is_sequential: bool,
    /// Whether a request for entries past the end gets code 2.
    pub is_strict: bool,
    pub most_entries: usize,
    /// A longer reply's data gets code 8, and a longer frame is dropped.
    pub most_data: usize,
    pub most_frame: usize,
    pub compress: fn(&[u8]) -> Vec<u8>,
    stream: Option<(Fault, Vec<u8>)>,
    pub hook: Option<Hook>,
    /// The subfunction and the data of each request that was answered. Function 06 stands as 106.
    pub log: Vec<(u8, Vec<u8>)>,
}

/// A zlib stream of stored blocks.
pub fn stored(file: &[u8]) -> Vec<u8> {
    let mut stream = vec![0x78, 0x01];
    for block in file.chunks(1000) {
        let len = block.len() as u16;
        stream.extend([&[0][..], &len.to_le_bytes(), &(!len).to_le_bytes(), block].concat());
    }
    let (a, b) = file.iter().fold((1, 0), |(a, b), &byte| {
        let a = (a + u32::from(byte)) % 65_521;
        (a, (b + a) % 65_521)
    });
    [
        &stream[..],
        &[1, 0, 0, 0xFF, 0xFF],
        &(b << 16 | a).to_be_bytes(),
    ]
    .concat()
}

fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

fn sealed(mut frame: Vec<u8>) -> Vec<u8> {
    let step = |crc: u16, _| (crc >> 1) ^ ((crc & 1) * 0xA001);
    let add = |crc, &byte: &u8| (0..8).fold(crc ^ u16::from(byte), step);
    frame.extend(frame.iter().fold(0xFFFF, add).to_le_bytes());
    frame
}

/// The length of the request that `bytes` begin, once they tell it.
pub fn request_len(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [_, 65, _, _, len, ..] => Some(7 + usize::from(*len)),
        [_, 3 | 6, ..] => Some(8),
        _ => None,
    }
}

impl Model {
    /// Setting 52 is 5 A and 6 A, from 0.1 to 20 A. Setting 53 is 15, from 1 in steps of 5.
    pub fn new(faults: usize) -> Self {
        let setting = |id, limits, programs| Setting {
            id,
            limits,
            programs,
        };
        let mut model = Self {
            utc: NOW,
            zone: 420,
            rule: [3, 7, 0, 2, 0, 10, 7, 0, 3, 0, 0, 0],
            is_summer: false,
            settings: vec![
                setting(52, [10, 2000, 1, 100, 1], [500, 600]),
                setting(53, [1, 100, 1, 1, 5], [15, 15]),
            ],
            active: 0,
            omitted_types: Vec::new(),
            ignores_writes: false,
            unknown: Vec::new(),
            serial: "A1",
            faults: VecDeque::new(),
            capacity: 1000,
            file_size: 3000,
            recorded: 0,
            open: Vec::new(),
            opens: 0,
            handles_follow_index: false,
            is_sequential: false,
            is_strict: true,
            most_entries: 16,
            most_data: 248,
            most_frame: 256,
            compress: stored,
            stream: None,
            hook: None,
            log: Vec::new(),
        };
        (0..faults).for_each(|_| model.record());
        model
    }

    /// Records a fault. The first is at 2017-01-01 00:00:00.250 UTC, and they are a minute apart.
    pub fn record(&mut self) {
        self.faults.push_front(Fault {
            time: 1_483_228_800_250 + 60_000 * u64::from(self.recorded),
            number: self.recorded,
            size: self.file_size,
        });
        self.faults.truncate(self.capacity);
        self.recorded += 1;
    }

    /// Runs `action` before the request after the next `count`.
    pub fn after(&mut self, mut count: usize, mut action: impl FnMut(&mut Self) + Send + 'static) {
        self.hook = Some(Box::new(move |model, _, _| {
            if count == 0 {
                action(model);
            }
            count = count.wrapping_sub(1);
            true
        }));
    }

    /// The offsets that reads of this subfunction have asked for.
    pub fn offsets(&self, subfunction: u8) -> Vec<usize> {
        let reads = self.log.iter().filter(|(code, _)| *code == subfunction);
        reads.map(|(_, data)| number(&data[2..6])).collect()
    }

    pub fn has_seen(&self, subfunction: u8) -> bool {
        self.log.iter().any(|(code, _)| *code == subfunction)
    }

    /// The reply to a whole frame; empty for silence. Every register write is refused.
    pub fn answer(&mut self, frame: &[u8]) -> Vec<u8> {
        let [1, 65, code, request_number, _, data @ .., _, _] = frame else {
            self.log.push((100 + frame[1], frame.into()));
            return sealed(vec![1, frame[1] | 0x80, 2]);
        };
        if let Some(mut hook) = self.hook.take() {
            let is_heard = hook(self, *code, data);
            self.hook = Some(hook);
            if !is_heard {
                return Vec::new();
            }
        }
        self.log.push((*code, data.into()));
        let reply = match self.serve(*code, data) {
            Ok(data) if data.len() > self.most_data => vec![8],
            Ok(data) => [vec![0], data].concat(),
            Err(code) => vec![code],
        };
        let head = vec![1, 65, *code, *request_number, reply.len() as u8];
        let frame = sealed([head, reply].concat());
        if frame.len() > self.most_frame {
            Vec::new()
        } else {
            frame
        }
    }

    fn serve(&mut self, code: u8, data: &[u8]) -> Result<Vec<u8>, u8> {
        Ok(match code {
            _ if self.unknown.contains(&code) => return Err(17),
            5 | 7 | 11 if self.ignores_writes => Vec::new(),
            4 => {
                let shift = number(&self.rule[10..]) as i16 * i16::from(self.is_summer);
                [
                    &self.utc.to_be_bytes()[..],
                    &(self.zone + shift).to_be_bytes(),
                ]
                .concat()
            }
            5 => {
                self.utc = number(&data[..8]) as u64;
                self.zone = number(&data[8..]) as i16;
                Vec::new()
            }
            6 => self.rule.into(),
            7 => {
                self.rule = data.try_into().unwrap();
                Vec::new()
            }
            10 => self.parameters(data[0], &data[3..]),
            11 => self.write_settings(data[0].into(), &data[3..])?,
            21 => (self.faults.len() as u16).to_be_bytes().into(),
            22 => self.entries(number(&data[..2]), number(&data[2..]))?,
            31 | 42 => self.open(&data[2..15], code == 42)?,
            33 | 44 => self.read(data, code == 44)?,
            34 | 45 => {
                let at = self.handle(data, code == 45)?;
                self.open.remove(at);
                Vec::new()
            }
            39 => Vec::new(),
            254 => [
                &[4, 0, self.serial.len() as u8 + 1],
                self.serial.as_bytes(),
                &[0],
            ]
            .concat(),
            _ => return Err(17),
        })
    }

    fn parameters(&self, kind: u8, ids: &[u8]) -> Vec<u8> {
        if self.omitted_types.contains(&kind) {
            return Vec::new();
        }
        let is_asked = |one: &&Setting| ids.chunks(2).any(|id| id == one.id.to_be_bytes());
        let asked: Vec<_> = self.settings.iter().filter(is_asked).collect();
        let mut block = if kind == 30 { vec![30, 2] } else { vec![kind] };
        block.extend((asked.len() as u16).to_be_bytes());
        for setting in asked {
            let values = match kind {
                30 => &setting.programs[..],
                _ => &setting.programs[self.active..=self.active],
            };
            block.extend(setting.id.to_be_bytes());
            block.extend(values.iter().flat_map(|value| value.to_be_bytes()));
            if kind != 0 {
                block.extend(setting.limits.iter().flat_map(|limit| limit.to_be_bytes()));
                block.push(9);
            }
        }
        block
    }

    fn write_settings(&mut self, program: usize, values: &[u8]) -> Result<Vec<u8>, u8> {
        for value in values.chunks(6) {
            let mut settings = self.settings.iter_mut();
            let setting = settings.find(|one| one.id.to_be_bytes() == value[..2]);
            for (held, own) in setting.ok_or(12)?.programs.iter_mut().zip(1..) {
                if program == 0 || program == own {
                    *held = number(&value[2..]) as i32;
                }
            }
        }
        Ok(Vec::new())
    }

    fn entries(&self, index: usize, count: usize) -> Result<Vec<u8>, u8> {
        if self.is_strict && index + count > self.faults.len() {
            return Err(2);
        }
        let entry = |fault: &Fault| {
            let rest = [0, 0, 0x09, 0xC4, 1];
            [
                &fault.time.to_be_bytes()[..],
                &rest,
                &fault.number.to_be_bytes(),
            ]
            .concat()
        };
        let faults = self.faults.iter().skip(index);
        Ok(faults
            .take(count.min(self.most_entries))
            .flat_map(entry)
            .collect())
    }

    fn open(&mut self, path: &[u8], is_compressed: bool) -> Result<Vec<u8>, u8> {
        let is_path = |index: &usize| path == format!("/OSC/{:04}.cff", index + 1).as_bytes();
        let index = (0..self.faults.len()).find(is_path).ok_or(9)?;
        let fault = self.faults[index].clone();
        self.opens += 1;
        let size = (fault.size as u32).to_be_bytes();
        let reply = [
            &self.opens.to_be_bytes()[..],
            &size,
            &fault.time.to_be_bytes(),
        ]
        .concat();
        self.open.push(Open {
            id: self.opens,
            index,
            fault,
            is_compressed,
            last: (0, 0),
        });
        Ok(reply)
    }

    fn handle(&self, data: &[u8], is_compressed: bool) -> Result<usize, u8> {
        let is_it = |open: &Open| open.id.to_be_bytes() == data[..2];
        let at = self.open.iter().position(is_it).ok_or(14)?;
        if self.open[at].is_compressed == is_compressed {
            Ok(at)
        } else {
            Err(16)
        }
    }

    fn read(&mut self, data: &[u8], is_compressed: bool) -> Result<Vec<u8>, u8> {
        let at = self.handle(data, is_compressed)?;
        let open = &mut self.open[at];
        let fault = match self.handles_follow_index {
            true => &self.faults[open.index],
            false => &open.fault,
        };
        let offset = number(&data[2..6]);
        let part = |bytes: &[u8], len| {
            let rest = bytes.get(offset..).ok_or(2)?;
            Ok::<_, u8>(rest[..rest.len().min(len)].to_vec())
        };
        if !is_compressed {
            return Ok([&data[..6], &part(&fault.file(), number(&data[6..]))?].concat());
        }
        if self.is_sequential && ![0, open.last.0, open.last.1].contains(&offset) {
            return Err(2);
        }
        self.stream.take_if(|(own, _)| own != fault);
        let compress = || (fault.clone(), (self.compress)(&fault.file()));
        let (_, stream) = self.stream.get_or_insert_with(compress);
        let bytes = part(stream, 238)?;
        open.last = (offset, offset + bytes.len());
        let original = (offset * fault.size / stream.len()) as u32;
        Ok([&data[..2], &original.to_be_bytes(), &data[2..6], &bytes].concat())
    }
}
