//! A meter written from the specification, in bytes. It uses nothing of the library, and the
//! command line's tests use it too.
#![allow(dead_code, reason = "no test file needs every state")]

use std::collections::BTreeMap;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, Timelike};

pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;

/// The meter's zone, in seconds.
pub const ZONE: i64 = 3 * HOUR;

/// The Unix time of a local midnight.
pub fn midnight(year: i32, month: u32, day: u32) -> i64 {
    let date = NaiveDate::from_ymd_opt(year, month, day).unwrap();
    NaiveDateTime::from(date).and_utc().timestamp() - ZONE
}

fn time_bytes(unix: i64) -> Vec<u8> {
    let time = DateTime::from_timestamp(unix + ZONE, 0).unwrap();
    let date = [time.year() as u32 - 2000, time.month(), time.day()];
    let fields = [date, [time.hour(), time.minute(), time.second()]].concat();
    fields.into_iter().map(|field| field as u8).collect()
}

fn unix_of(bytes: &[u8]) -> i64 {
    let [year, month, day, hour, minute, second] = std::array::from_fn(|at| u32::from(bytes[at]));
    midnight(2000 + year as i32, month, day) + i64::from(hour * 3600 + minute * 60 + second)
}

fn word(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(bytes[..4].try_into().unwrap())
}

/// An archive's record or a journal's entry. Its values are made from its number.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub unix: i64,
    pub number: u32,
}

#[derive(Clone, Debug)]
pub struct Ring {
    pub places: Vec<Option<Record>>,
    pub last: u32,
}

impl Ring {
    pub fn new(size: usize) -> Self {
        Self {
            places: vec![None; size],
            last: u32::MAX,
        }
    }

    pub fn push(&mut self, record: Record) {
        self.last = self.last.wrapping_add(1) % self.places.len() as u32;
        self.places[self.last as usize] = Some(record);
    }

    /// Oldest first.
    pub fn records(&self) -> Vec<Record> {
        let (newer, older) = self.places.split_at(self.last.wrapping_add(1) as usize);
        older.iter().chain(newer).flatten().copied().collect()
    }
}

/// What a meter does with a request that names a place or a period without a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Absent {
    /// What the specification says.
    Marked,
    /// The reply ends there.
    Short,
    /// It ends there, or is refused with this code if nothing would be left.
    ShortOr(u8),
    Refused(u8),
}

type Answer = Result<Vec<u8>, u8>;

/// A water meter at address 1. Its one ring serves as every archive and every journal.
pub struct Model {
    pub ring: Ring,
    /// The length of a record's period, in seconds.
    pub period: i64,
    /// The time and the number of the next record.
    pub next: Record,
    pub serial: Option<u64>,
    pub has_zone: bool,
    /// The Unix time at the port's millisecond zero.
    pub clock: i64,
    pub unset_clock: Option<u8>,
    pub corrections: Vec<i32>,
    /// The bits of the current channels.
    pub channels: BTreeMap<u8, u64>,
    pub unknown_functions: Vec<u8>,
    pub absent: Absent,
    pub max_values: usize,
    pub max_frame_len: usize,
    pub has_error_ids: bool,
    /// It is XORed into the acknowledgement of a write by mask.
    pub mask_error: u32,
    /// Runs before each request, with its function. The reply is lost if it gives `false`.
    pub before: fn(&mut Self, u8) -> bool,
    /// The function of each request so far.
    pub asked: Vec<u8>,
}

pub const NEW_FUNCTIONS: [u8; 6] = [0x07, 0x10, 0x11, 0x12, 0x13, 0x14];

impl Model {
    /// `count` records, numbered from 0 and a `period` apart from `first` on, in `size` places.
    pub fn new(size: usize, period: i64, first: i64, count: u32) -> Self {
        let channels = [(8, 70.5f32), (9, 0.25), (12, 21.0)];
        let channels = channels.map(|(number, value)| (number, value.to_bits().into()));
        let mut model = Self {
            ring: Ring::new(size),
            period,
            next: Record {
                unix: first,
                number: 0,
            },
            serial: Some(0x1122_3344_5566_7788),
            has_zone: true,
            clock: first,
            unset_clock: None,
            corrections: Vec::new(),
            channels: channels.into_iter().chain([(35, 70_500_000_000)]).collect(),
            unknown_functions: Vec::new(),
            absent: Absent::Marked,
            max_values: usize::MAX,
            max_frame_len: 255,
            has_error_ids: true,
            mask_error: 0,
            before: |_, _| true,
            asked: Vec::new(),
        };
        model.write(count);
        model
    }

    /// Daily records from 1 January to 1 March 2024: numbers 0 to 60.
    pub fn daily(size: usize) -> Self {
        Self::new(size, DAY, midnight(2024, 1, 1), 61)
    }

    pub fn old(self) -> Self {
        Self {
            unknown_functions: NEW_FUNCTIONS.into(),
            ..self
        }
    }

    /// Writes records, and puts the clock at the last one's time.
    pub fn write(&mut self, count: u32) {
        for _ in 0..count {
            self.ring.push(self.next);
            self.clock = self.next.unix;
            self.next.unix += self.period;
            self.next.number += 1;
        }
    }

    pub fn clear(&mut self) {
        self.ring = Ring::new(self.ring.places.len());
    }

    pub fn count(&self, function: u8) -> usize {
        self.asked
            .iter()
            .filter(|&&asked| asked == function)
            .count()
    }

    /// The reply to a whole frame that comes at `millis`; empty if it is lost.
    pub fn answer(&mut self, frame: &[u8], millis: u32) -> Vec<u8> {
        assert_eq!(frame, sealed(&frame[..frame.len() - 2]));
        assert_eq!(usize::from(frame[5]), frame.len());
        let function = frame[4];
        let (data, id) = frame[6..frame.len() - 2].split_at(frame.len() - 10);
        self.asked.push(function);
        let is_sent = (self.before)(self, function);
        let answer = match self.carry_out(function, data, self.clock + i64::from(millis / 1000)) {
            Ok(data) if data.len() + 10 > self.max_frame_len => Err(8),
            answer => answer,
        };
        let (function, data, id) = match answer {
            _ if !is_sent => return Vec::new(),
            Ok(data) => (function, data, id),
            Err(code) if self.has_error_ids => (0, vec![code], id),
            Err(code) => (0, vec![code], &[0, 0][..]),
        };
        sealed(&[&frame[..4], &[function, data.len() as u8 + 10], &data, id].concat())
    }

    fn carry_out(&mut self, function: u8, data: &[u8], now: i64) -> Answer {
        match function {
            _ if self.unknown_functions.contains(&function) => Err(1),
            0x01 => self.read((1..=32).filter(|number| word(data) >> (number - 1) & 1 == 1)),
            0x13 => self.read(data.iter().copied()),
            0x03 => {
                let number = word(data).trailing_zeros() as u8 + 1;
                *self.channels.get_mut(&number).ok_or(2)? = word(&data[4..]).into();
                Ok((word(data) ^ self.mask_error).to_le_bytes().into())
            }
            0x14 => {
                *self.channels.get_mut(&data[0]).ok_or(2)? = word(&data[1..]).into();
                Ok(vec![0])
            }
            0x04 => Ok(self
                .unset_clock
                .map_or_else(|| time_bytes(now), |byte| vec![byte; 6])),
            0x0A => {
                // Related meters leave junk in the padding.
                let mut value = self.parameter(data).ok_or(4)?;
                value.resize(8, 0xA5);
                Ok(value)
            }
            0x11 => {
                let values = data
                    .chunks(2)
                    .map(|number| self.parameter(number).unwrap_or_default());
                Ok(values
                    .flat_map(|value| [vec![value.len() as u8], value].concat())
                    .collect())
            }
            0x0B if data[..2] == [0x51, 0] => {
                self.corrections.push(word(&data[2..]) as i32);
                Ok(vec![0, 0])
            }
            0x0B => Err(5),
            0x06 => self.by_time(data),
            0x07 => self.find(data),
            0x10 => self.by_index(data),
            0x0D => self.journal(data),
            _ => Err(1),
        }
    }

    fn read(&self, numbers: impl Iterator<Item = u8>) -> Answer {
        let mut data = Vec::new();
        for number in numbers {
            let bytes = self.channels.get(&number).ok_or(2)?.to_le_bytes();
            data.extend(&bytes[..if number == 35 { 8 } else { 4 }]);
        }
        Ok(data)
    }

    fn parameter(&self, number: &[u8]) -> Option<Vec<u8>> {
        let value = match u16::from_le_bytes([number[0], number[1]]) {
            0x3F => return self.serial.map(|serial| serial.to_le_bytes().into()),
            0x02 => self.serial.map(|_| 1)?,
            0x08 => 9600,
            0x43 if self.has_zone => 3,
            0x52..=0x54 | 0x77..=0x79 => self.ring.places.len() as u32,
            0x55..=0x57 | 0x80..=0x82 => self.ring.last,
            _ => return None,
        };
        Some(value.to_le_bytes().into())
    }

    /// Channel 8 is the record's number, 12 is 20 and 34 a thousand times the number.
    fn value(record: Option<Record>, channel: u8) -> Answer {
        Ok(match (channel, record) {
            (8, Some(record)) => (record.number as f32).to_le_bytes().into(),
            (12, Some(_)) => 20f32.to_le_bytes().into(),
            (13, Some(_)) => vec![0xF0, 0xFF, 0xFF, 0xFF],
            (34, Some(record)) => (1000 * u64::from(record.number)).to_le_bytes().into(),
            (8 | 12 | 13 | 34, None) => vec![0xF1, 0xFF, 0xFF, 0xFF],
            _ => return Err(2),
        })
    }

    /// How many of `places` to give.
    fn given(&self, places: &[Option<Record>]) -> Result<usize, u8> {
        let filled = places.iter().take_while(|place| place.is_some()).count();
        match self.absent {
            Absent::Marked => Ok(places.len()),
            Absent::Refused(code) if filled < places.len() => Err(code),
            Absent::ShortOr(code) if filled == 0 => Err(code),
            _ => Ok(filled),
        }
    }

    fn is_in_period(&self, record: &Record, start: i64) -> bool {
        (start..start + self.period).contains(&record.unix)
    }

    fn by_time(&self, data: &[u8]) -> Answer {
        let channel = word(data).trailing_zeros() as u8 + 1;
        Self::value(None, channel)?;
        let records = self.ring.records();
        let find = |start| {
            records
                .iter()
                .rfind(|record| self.is_in_period(record, start))
        };
        let starts = (unix_of(&data[6..])..=unix_of(&data[12..])).step_by(self.period as usize);
        let places: Vec<_> = starts.map(|start| find(start).copied()).collect();
        let mut reply = [&data[..4], &data[6..12]].concat();
        for &place in &places[..self.given(&places)?.min(self.max_values)] {
            reply.extend(Self::value(place, channel)?);
        }
        Ok(reply)
    }

    fn find(&self, data: &[u8]) -> Answer {
        let size = self.ring.places.len() as u32;
        let step = if data[11] & 1 == 1 { 1 } else { size - 1 };
        let start = unix_of(&data[1..]);
        let mut indexes = (0..size).map(|count| (word(&data[7..]) + count * step) % size);
        let is_sought = |&index: &u32| {
            self.ring.places[index as usize].is_some_and(|record| self.is_in_period(&record, start))
        };
        Ok(indexes.find(is_sought).ok_or(12)?.to_le_bytes().into())
    }

    fn places(&self, index: usize, count: u8) -> Result<&[Option<Record>], u8> {
        let places = self
            .ring
            .places
            .get(index..index + usize::from(count))
            .ok_or(6)?;
        Ok(&places[..self.given(places)?.min(self.max_values)])
    }

    fn by_index(&self, data: &[u8]) -> Answer {
        let channels = &data[7..];
        for &channel in channels {
            Self::value(None, channel)?;
        }
        let mut reply = Vec::new();
        for &place in self.places(word(&data[1..]) as usize, data[5])? {
            reply.extend(place.map_or(0, |record| record.unix as u32).to_le_bytes());
            for &channel in channels.iter().filter(|_| place.is_some()) {
                reply.extend(Self::value(place, channel)?);
            }
        }
        Ok(reply)
    }

    /// Every entry has the unlisted code 9, and its number as its data.
    fn journal(&self, data: &[u8]) -> Answer {
        let mut reply = Vec::new();
        for place in self.places(data[1].into(), data[2])? {
            let Some(record) = place else {
                reply.extend([0xFF; 9]);
                continue;
            };
            reply.extend(
                self.unset_clock
                    .map_or_else(|| time_bytes(record.unix), |byte| vec![byte; 6]),
            );
            reply.push(9);
            reply.extend((record.number as u16).to_le_bytes());
        }
        Ok(reply)
    }
}

/// `bytes` and their CRC-16/MODBUS.
fn sealed(bytes: &[u8]) -> Vec<u8> {
    let step = |crc: u16, _| (crc >> 1) ^ ((crc & 1) * 0xA001);
    let add = |crc, &byte: &u8| (0..8).fold(crc ^ u16::from(byte), step);
    [bytes, &bytes.iter().fold(0xFFFF, add).to_le_bytes()].concat()
}
