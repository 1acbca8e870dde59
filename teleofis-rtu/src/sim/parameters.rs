//! The simulated parameters: every setting is stored, and the readings are constant.

use core::ops::Range;

use common_wire::access::Access;
use common_wire::{BuildError, Writer};

use crate::catalog::{ParamInfo, param};

/// Room for every parameter that [`is_stored`].
const LEN: usize = 1200;

fn is_stored(info: &ParamInfo) -> bool {
    info.access == Access::ReadWrite
        || [param::LOCK_PASSWORD.number(), param::LOCKED.number()].contains(&info.number)
}

fn places() -> impl Iterator<Item = (&'static ParamInfo, Range<usize>)> {
    ParamInfo::all()
        .iter()
        .filter(|info| is_stored(info))
        .scan(0, |end, info| {
            let start = *end;
            *end += usize::from(info.max_size);
            Some((info, start..*end))
        })
}

fn place(number: u16) -> Option<Range<usize>> {
    places()
        .find(|(info, _)| info.number == number)
        .map(|(_, place)| place)
}

/// Writes the value that a new logger has.
pub(super) fn initial(info: &ParamInfo, writer: &mut Writer<'_>) -> Result<(), BuildError> {
    let text: &[u8] = match info.number {
        4 | 71 => b"internet",
        7 | 132 => b"localhost",
        8 | 133 => b"10002",
        9 => b"8900100000000000001",
        12 => b"001010000000001",
        13 => b"RTU600.04.0023",
        37 => b"00101",
        47 | 213 => &[0xFF; 4],
        50 => &[0xFF; 8],
        126 => b"-850,-780,80,1000,0,120,3750,100,-108",
        130 => b"Simulated RTU",
        _ => &[],
    };
    let number: u64 = match (info.number, info.range) {
        (0, _) => 3600,
        (22..=25 | 87 | 88 | 262..=267, _) => 1500,
        (26..=29 | 89 | 90 | 268..=273, _) => 5600,
        (36, _) => 21,
        (39 | 79 | 80, _) => 3600,
        (40 | 42..=44, _) => 1,
        (41 | 148, _) => 3,
        (46 | 212, _) => 480,
        (52, _) => 235,
        (119, _) => 300,
        (120, _) => 1024,
        (121, _) => 9600,
        (_, crate::Range::Integer(min, _)) => min.max(0).unsigned_abs(),
        _ => 0,
    };
    match info.format {
        Some(_) => writer.bytes(
            number
                .to_le_bytes()
                .get(..info.min_size.into())
                .unwrap_or_default(),
        ),
        None => writer
            .bytes(text)
            .and_then(|()| writer.pad_to(text.len().max(info.min_size.into()))),
    }
}

#[derive(Clone)]
pub(super) struct Parameters([u8; LEN]);

impl Parameters {
    pub fn new() -> Self {
        let mut parameters = Self([0; LEN]);
        parameters.reset(|_| true);
        parameters
    }

    pub fn reset(&mut self, is_chosen: impl Fn(u16) -> bool) {
        for (info, place) in places().filter(|(info, _)| is_chosen(info.number)) {
            _ = initial(
                info,
                &mut Writer::new(self.0.get_mut(place).unwrap_or_default()),
            );
        }
    }

    pub fn get(&self, number: u16) -> Option<&[u8]> {
        self.0.get(place(number)?)
    }

    pub fn set(&mut self, number: u16, value: &[u8]) -> Option<()> {
        let place = self.0.get_mut(place(number)?)?;
        (place.len() == value.len()).then(|| place.copy_from_slice(value))
    }

    pub fn word(&self, number: u16) -> u32 {
        self.get(number)
            .and_then(|bytes| bytes.try_into().ok())
            .map_or(0, u32::from_le_bytes)
    }
}
