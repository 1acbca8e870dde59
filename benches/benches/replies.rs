//! Full replies, with the frame checked and every field read, beside that frame's CRC alone.
//!
//! The frames are laid out by hand around seeded values. Each reader returns a sum, which must be
//! that of the values that went in.

use std::hint::black_box;

use altey_modbus::catalog::Unit;
use altey_modbus::frame::Message;
use altey_modbus::message::{Block, ReadParameters};
use common_crypto::Crc16Modbus;
use common_wire::LocalTime;
use common_wire::link::Operation;
use common_wire::modbus::Frame;
use criterion::{Criterion, criterion_group, criterion_main};
use decast_dsbp::Carrier;
use decast_dsbp::catalog::{ArchiveChannelId, archive::TOTAL_VOLUME};
use decast_dsbp::message::{ReadArchiveByTime, Reading};
use fastrand::Rng;
use meterwire_benches::{in_turn, short_run, with_modbus_crc};
use tmk_n100::catalog::{ArchiveKind, System};
use tmk_n100::message::{Blocks, Direction, ReadPages};

/// `lay_out` returns a frame, and the sum that `read` must find in it.
fn compare(
    criterion: &mut Criterion,
    name: &str,
    lay_out: impl Fn(&mut Rng) -> (Vec<u8>, u64),
    read: impl Fn(&[u8]) -> Option<u64>,
) {
    let (mut random, mut frames) = (Rng::with_seed(1), Vec::new());
    for _ in 0..16 {
        let (frame, sum) = lay_out(&mut random);
        assert_eq!(read(&frame), Some(sum), "{name}");
        frames.push(frame);
    }
    let crc = |frame: &Vec<u8>| Crc16Modbus::checksum(&frame[..frame.len() - 2]);
    let mut group = criterion.benchmark_group(name);
    group.bench_function("meterwire", in_turn(&frames, |frame| read(frame)));
    group.bench_function("crc-alone", in_turn(&frames, crc));
}

/// An hourly page with all five blocks, which fills a reply.
fn tmk(criterion: &mut Criterion) {
    let request = ReadPages {
        kind: ArchiveKind::Hourly,
        direction: Direction::Forward,
        blocks: Blocks::all(),
        page: 7,
        count: 1,
    };
    let lay_out = |random: &mut Rng| {
        let mut page = [0; 256];
        random.fill(&mut page);
        page[..4].copy_from_slice(&[24, 12, 31, random.u8(..24)]);
        let heat = page[24..]
            .chunks(58)
            .map(|block| u64::from(u32::from_le_bytes([block[0], block[1], block[2], block[3]])));
        let frame = with_modbus_crc(&[&[1, 0x41, request.kind.code(), 0xF8, 8, 0, 1], &page]);
        (frame, u64::from(page[3]) + heat.sum::<u64>())
    };
    compare(criterion, "tmk-archive", lay_out, |bytes| {
        let frame = Frame::parse(bytes).ok()?;
        let mut sum = 0;
        for page in black_box(&request).reply(frame.data).ok()?.pages {
            // `black_box` makes the compiler produce every field.
            sum += u64::from(black_box(&page.time()?).hour);
            black_box(&page.common()?);
            for system in System::ALL {
                let block = page.system(system)?;
                sum += u64::from(black_box(&block).heating_energy.value.to_bits());
            }
        }
        Some(sum)
    });
}

/// 35 analog values, which fill a frame.
fn altey(criterion: &mut Criterion) {
    let request = ReadParameters {
        selections: Default::default(),
    };
    let lay_out = |random: &mut Rng| {
        let (mut values, mut sum) = (Vec::new(), 0);
        for _ in 0..35 {
            let (id, unit, value) = (random.u16(..), random.u8(1..23), random.f32().to_bits());
            values.extend([&id.to_be_bytes()[..], &[unit], &value.to_be_bytes()].concat());
            sum += u64::from(id) + u64::from(unit == 5) + u64::from(value);
        }
        let header = [1, 65, 10, random.u8(..), 249, 0, 4, 0, 35];
        (with_modbus_crc(&[&header, &values]), sum)
    };
    compare(criterion, "altey-parameters", lay_out, |bytes| {
        let message = Message::parse(Frame::parse(bytes).ok()?.data).ok()?;
        let [0, data @ ..] = message.data else {
            return None;
        };
        let mut sum = 0;
        for block in black_box(&request).reply(data).ok()? {
            let Block::PrimaryAnalog(values) = block else {
                return None;
            };
            for analog in values {
                sum += u64::from(analog.id)
                    + u64::from(*black_box(&analog.unit) == Unit::Volt)
                    + u64::from(analog.value.to_bits());
            }
        }
        Some(sum)
    });
}

/// 58 hours of one channel, which fill a frame: once typed, and once by the catalog at run time.
fn dsbp(criterion: &mut Criterion) {
    let request = ReadArchiveByTime {
        kind: decast_dsbp::catalog::ArchiveKind::Hourly,
        channel: TOTAL_VOLUME.id(),
        start: LocalTime::date(2024, 3, 1),
        end: LocalTime::date(2024, 3, 3).at(9, 0, 0),
    };
    let lay_out = |random: &mut Rng| {
        let (mut values, mut sum) = (Vec::new(), 0);
        for hour in 0..58 {
            let value = random.f32().to_bits();
            values.extend(value.to_le_bytes());
            sum += u64::from(value) + 2024 + 3 + (1 + hour / 24) + hour % 24;
        }
        let header = [0x12, 0x34, 0x56, 0x78, 6, 252];
        let mask_and_start = [0x80, 0, 0, 0, 24, 3, 1, 0, 0, 0];
        let id = random.u16(..).to_le_bytes();
        (
            with_modbus_crc(&[&header, &mask_and_start, &values, &id]),
            sum,
        )
    };
    compare(criterion, "dsbp-archive", lay_out, |bytes| {
        read_series(&request, bytes, |value| TOTAL_VOLUME.parse(value.bytes))
    });
    compare(criterion, "dsbp-archive-untyped", lay_out, |bytes| {
        read_series(&request, bytes, |value| value.value().as_f32())
    });
}

fn read_series(
    request: &ReadArchiveByTime,
    bytes: &[u8],
    number: impl Fn(Reading<ArchiveChannelId>) -> Option<f32>,
) -> Option<u64> {
    let frame = decast_dsbp::frame::Frame::parse(Carrier::Serial, bytes).ok()?;
    let mut sum = 0;
    for value in black_box(request).reply(frame.data).ok()?.values {
        let time = value.time;
        let rest = [time.month, time.day, time.hour, time.minute, time.second];
        sum += u64::from(time.year) + rest.into_iter().map(u64::from).sum::<u64>();
        sum += u64::from(number(value.reading)?.to_bits());
    }
    Some(sum)
}

criterion_group!(name = benches; config = short_run(); targets = tmk, altey, dsbp);
criterion_main!(benches);
