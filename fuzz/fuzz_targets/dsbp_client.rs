//! Input: a carrier, a call, the bytes to take off the longest frame, and a piece of arguments.
//! Then replies, each a mode and a piece: 0 is data, 1 a refusal, 2 junk, and 3 data after an echo.
#![no_main]

use std::cell::Cell;
use std::collections::HashSet;

use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, ChannelId, JournalKind, channel, param};
use decast_dsbp::client::{Dsbp, Select};
use decast_dsbp::frame::discovery;
use decast_dsbp::link::sim::VirtualClock;
use decast_dsbp::message::Request;
use decast_dsbp::{Address, Carrier::*, Client, Error, Frame, LocalTime, Quantity};
use meterwire_fuzz::{Peer, piece, show, with_crc};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[first, call, shortening, ref rest @ ..] = input else {
        return;
    };
    let (carrier, mut rest) = (
        [Serial, OneWire, Nfc, Lorawan, Cbor][usize::from(first % 5)],
        rest,
    );
    let Some(arguments) = piece(&mut rest) else {
        return;
    };
    let address = if first >= 250 {
        Address::BROADCAST
    } else {
        Address::from_bytes([0, 0x12, 0x34, 0x56])
    };
    let (clock, requests, max_len) = (VirtualClock::new(), Cell::new(0), 255 - shortening);
    let link = Peer::link(&clock, |request: &[u8]| {
        requests.set(requests.get() + 1);
        assert!(request.len() <= max_len.into() && requests.get() <= input.len());
        let (mode, data) = (rest.split_off_first()? % 4, piece(&mut rest)?);
        if mode == 2 {
            return Some(data.to_vec());
        }
        if carrier == Serial && request == discovery::REQUEST {
            return Some(with_crc(&[&discovery::MARKER, data].concat()));
        }
        let frame = Frame::parse(carrier, request).unwrap();
        assert!(Request::parse(&frame).is_ok());
        let reply = Frame {
            function: if mode == 1 { 0 } else { frame.function },
            data,
            ..frame
        };
        let echo = if mode == 3 { request } else { &[] };
        Some([echo, reply.emit(carrier, &mut [0; 255]).unwrap_or_default()].concat())
    });
    let mut meter = Client::with_protocol(
        link,
        Dsbp::new(address).carrier(carrier).max_frame_len(max_len),
    );

    let byte = |at: usize| arguments.get(at).copied().unwrap_or(0);
    let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| byte(at + i)));
    let time = |at: usize| LocalTime::from_bytes(std::array::from_fn(|i| byte(at + i)));
    let kind = ArchiveKind::from_code(byte(0));

    // Goes on after an error, as a caller may. Gives the count of items, if the end was reached.
    macro_rules! walk {
        ($stream:expr, |$item:ident, $place:pat_param| $check:expr) => {{
            let (mut stream, mut count, mut errors) = ($stream, 0usize, 0);
            loop {
                match stream.next() {
                    Ok(Some($item)) => {
                        show(&$item);
                        let $place = count;
                        $check;
                        count += 1;
                    }
                    Ok(None) => {
                        assert_eq!(stream.progress().done, stream.progress().total);
                        break Some(count);
                    }
                    Err(Error::Closed) => break None,
                    Err(_) if errors == 3 => break None,
                    Err(_) => errors += 1,
                }
                // One refusal may stand for a frame of empty places.
                assert!(
                    count <= 64 * input.len() && stream.progress().done <= stream.progress().total
                );
            }
        }};
    }

    match call % 16 {
        0 => drop(meter.discover().map(|address| show(&address))),
        1 => {
            assert!(
                meter
                    .read(channel::TOTAL_VOLUME)
                    .ok()
                    .is_none_or(f32::is_finite)
            );
            show(&meter.read(channel::SUPPLY_TEMPERATURE).ok());
            show(&meter.read(channel::STATUS).ok());
            show(&meter.read(channel::HEAT_ENERGY_CAL).ok());
        }
        2 => drop(meter.write(channel::TOTAL_VOLUME, f32::from_bits(word(0)))),
        3 => {
            show(&meter.get(param::RS485_SPEED).ok());
            show(&meter.get(param::APN).ok());
            show(&meter.get(param::APP_KEY).ok());
            show(&meter.get(param::VERIFICATION_DATE).ok());
        }
        4 => {
            let _ = meter.set(param::TIME_ZONE, Quantity::new(word(0) as i32));
            let _ = meter.set(param::MQTT_HOST, decast_dsbp::Text::new(arguments));
        }
        5 => drop(meter.unlock(word(0).into())),
        6 => show(&meter.time().ok()),
        7 => drop(meter.set_time(time(0))),
        8 => {
            if let Ok(done) = meter.correct_time(time(0)) {
                let moved = i64::from(done.applied_seconds);
                assert!(moved.abs() <= 60 && (done.remaining_seconds == 0 || moved.abs() == 60));
                // The right time runs on while the clock is read.
                let target = done.found.seconds() + moved + done.remaining_seconds;
                let elapsed = i64::from(clock.get().millis().div_ceil(1000));
                assert!((0..=elapsed).contains(&(target - time(0).seconds())));
            }
        }
        9 => {
            let ids = Vec::from_iter(arguments.iter().copied().map(ChannelId));
            let count = walk!(meter.channels(&ids), |reading, place| {
                assert_eq!(reading.channel, ids[place]);
                assert!(
                    ids[place]
                        .size()
                        .is_none_or(|size| size == reading.bytes.len())
                )
            });
            assert!(count.is_none_or(|count| count == ids.len()));
        }
        10 => {
            // A byte each, so that there can be more than a frame holds. The first is the high byte.
            let high = u16::from(byte(0) & 1) << 8;
            let numbers =
                Vec::from_iter(arguments.iter().skip(1).map(|&low| high | u16::from(low)));
            let count = walk!(meter.parameters(&numbers), |setting, place| assert_eq!(
                setting.number,
                numbers[place]
            ));
            assert!(count.is_none_or(|count| count == numbers.len()));
            // A plan that cannot be sent fails before any request.
            let can_send = first < 250 && shortening < 240 && !numbers.is_empty();
            assert!(!can_send || requests.get() > 0);
        }
        11 => {
            let (start, end) = (time(2), time(8));
            let mut next = kind.period_of(start);
            let count = walk!(
                meter.archive_by_time(kind, ArchiveChannelId(byte(1)), start, end),
                |value, _| {
                    assert!(value.time == next && next.is_valid() && next <= end);
                    next = kind.period_after(next)
                }
            );
            assert!(count.is_none_or(|count| count <= kind.periods(start, end) as usize));
        }
        12 | 13 => {
            let (index, count) = (word(2), word(6));
            let (select, most) = [
                (Select::All, u32::MAX),
                (Select::Last(count), count),
                (Select::From(index), u32::MAX),
                (Select::Range { index, count }, count),
            ][usize::from(byte(1) % 4)];
            let ids = Vec::from_iter(arguments.iter().skip(10).copied().map(ArchiveChannelId));
            if call % 16 == 13 {
                let (start, end) = (time(2), LocalTime::date(2025, 1, 1));
                walk!(
                    meter.archive_between(kind, &ids, start, end),
                    |_record, _| {}
                );
                let cursor = {
                    let mut first = meter.archive_by_index(kind, &ids, select).since(None);
                    let _ = first.next();
                    first.cursor()
                };
                walk!(
                    meter.archive_by_index(kind, &ids, select).since(cursor),
                    |_record, _| {}
                );
                return;
            }
            // Only a range is read as it is: other selections pass over what a new record takes.
            let is_range = byte(1) % 4 == 3;
            let (mut seen, mut next) = (HashSet::new(), None);
            walk!(
                meter.archive_by_index(kind, &ids, select),
                |record, place| {
                    assert!(place < most as usize && (seen.insert(record.index) || !is_range));
                    let follows = next.is_none_or(|next| record.index == next || record.index == 0);
                    assert!(!is_range || (follows && (place > 0 || record.index == index)));
                    next = Some(record.index + 1);
                    let expected = if record.is_empty() { &[] } else { &ids[..] };
                    assert!(
                        record
                            .readings
                            .map(|reading| reading.channel)
                            .eq(expected.iter().copied())
                    )
                }
            );
        }
        14 => drop(walk!(
            meter.journal(JournalKind::from_code(byte(0))),
            |entry, place| { assert!(place < 256 && entry.event.code() != 0xFF) }
        )),
        _ => {
            let frame = Frame {
                address: None,
                function: byte(0),
                id: 0,
                data: arguments.get(1..).unwrap_or_default(),
            };
            macro_rules! send {
                ($($name:ident)*) => {
                    match Request::parse(&frame) {
                        $(Ok(Request::$name(request)) => show(&meter.request(request).ok()),)*
                        _ => {}
                    }
                };
            }
            send!(ReadByMask WriteByMask ReadTime WriteTime ReadArchiveByTime FindRecord ReadParameter WriteParameter
                ReadJournal ReadArchiveByIndex ReadParameters WriteParameters ReadChannels WriteChannels Raw);
        }
    }
});
