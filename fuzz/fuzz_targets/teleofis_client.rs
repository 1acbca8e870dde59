//! The server's side against any logger. The first byte chooses the connection, the updater or the
//! channel; the pieces after it are the logger's records.

#![no_main]

use std::io::Cursor;

use embedded_io::{Read, ReadReady, Write};
use meterwire_fuzz::{Peer, piece};
use teleofis_rtu::catalog::{ArchiveRange, DeviceTime, param};
use teleofis_rtu::channel::Channel;
use teleofis_rtu::firmware::{self, Updater};
use teleofis_rtu::link::StdPort;
use teleofis_rtu::link::sim::VirtualClock;
use teleofis_rtu::message::{ChannelPacket, ChannelSetup, Records};
use teleofis_rtu::server::{Connection, Event, Receipt, Repeat, Step};
use teleofis_rtu::{
    Builder, Decoder, Imei, Instant, Key, MAX_FRAME_LEN, Quantity, Record, UtcTime,
};

const IMEI: Imei = Imei::new(863_703_030_668_235);
const KEY: Key = Key::new(*b"yuyuyuyuopopopop");
const START: Instant = Instant::from_millis(u32::MAX - 5000);

fn records(payload: &[u8]) -> impl Iterator<Item = Record<'_>> {
    Records::parse(payload).into_iter().flatten()
}

fn payload(mut frame: &[u8]) -> Vec<u8> {
    let mut decoder = Decoder::new();
    let frame = decoder.feed(&mut frame).unwrap().unwrap();
    assert_eq!(frame.imei(), IMEI);
    frame.decrypt(&KEY).unwrap().payload().to_vec()
}

/// Each piece is what the application does, and then records. Every ticket ends exactly once, no
/// write goes twice, and no packet is acknowledged unless it is stored.
fn connection(mut input: &[u8]) {
    let (mut connection, mut now) = (Connection::new(IMEI, KEY, START), START);
    connection.sync_clock(UtcTime::from_unix(u32::MAX - 100), now);
    let (mut open, mut unstored, mut writes) = (Vec::new(), Vec::<Receipt>::new(), 0usize);
    let (mut latest, mut stored) = ([None; 256], Vec::new());
    // The end is a ping, so that requests go out, and then silence.
    let pieces = std::iter::from_fn(|| piece(&mut input)).chain([&[0, 9, 0][..]]);
    for piece in pieces.map(Some).chain(std::iter::repeat_n(None, 80)) {
        let (&action, bytes) = piece.map_or((&1, &[][..]), |piece| {
            piece.split_first().unwrap_or((&0, &[]))
        });
        match action % 12 {
            1 => now = now.after(10_000),
            2 => open.extend(connection.read(param::BATTERY_VOLTAGE)),
            3 => open.extend(connection.read(param::COUNTER_IN1)),
            4 => open.extend(
                connection
                    .write(param::LOG_INTERVAL, Quantity::new(600))
                    .inspect(|_| writes += 1),
            ),
            5 => open.extend(connection.write(param::TIME, UtcTime::from_unix(1))),
            6 => open.extend(connection.request_archive(ArchiveRange {
                start: DeviceTime(0),
                end: DeviceTime(9),
            })),
            7 => open.extend(connection.stop_archive()),
            8 => open.extend(connection.set_up_channel(ChannelSetup::open(9600))),
            9 => connection.hold(action & 0x80 != 0),
            10 => {
                unstored
                    .iter()
                    .for_each(|&receipt| connection.stored(receipt));
                stored.append(&mut unstored);
            }
            _ => {}
        }
        let mut ended = Vec::new();
        for record in records(bytes) {
            match connection.handle(record, now) {
                Some(Event::Reply { ticket, .. }) => ended.push(ticket),
                Some(Event::Archive {
                    archive,
                    receipt,
                    repeat,
                }) => {
                    assert!(repeat != Repeat::Stored || stored.contains(&receipt));
                    latest[usize::from(archive.packet)] = Some(receipt);
                    unstored.push(receipt);
                }
                _ => {}
            }
        }
        for step in 0.. {
            assert!(step < 64, "the connection does not come to rest");
            match connection.poll(now, &mut [0; MAX_FRAME_LEN]).unwrap() {
                Step::Send(frame) => match records(&payload(frame)).next().unwrap() {
                    Record::ArchiveAck { packet } => {
                        assert!(stored.contains(&latest[usize::from(packet)].unwrap()))
                    }
                    Record::Write { setting, .. } if setting.number == 0 => {
                        writes = writes.checked_sub(1).unwrap()
                    }
                    Record::Write { setting, .. } if setting.number == 55 => {
                        assert_eq!(open.len(), ended.len())
                    }
                    _ => {}
                },
                Step::Unanswered(ticket) => ended.push(ticket),
                Step::Wait(until) if now.has_reached(until) => panic!("it waits for the past"),
                Step::Wait(_) | Step::Expired => break,
            }
        }
        for ticket in ended {
            open.remove(
                open.iter()
                    .position(|&other| other == ticket)
                    .expect("a ticket ends once"),
            );
        }
    }
    assert!(open.is_empty() && writes == 0);
    assert_eq!(connection.poll(now, &mut [0; 64]), Ok(Step::Expired));
}

/// A piece comes whenever the updater waits. Blocks are the image's, and the restart needs a logger
/// that has said both that its gap starts at the end and that it is empty.
fn updater(retries: u8, mut input: &[u8]) {
    let image: Vec<u8> = (0..200).collect();
    let mut updater = Updater::new(StdPort(Cursor::new(
        [b"RTU600.04.0020\0\0", &image[..]].concat(),
    )))
    .unwrap();
    updater.timing.retries = retries;
    let (mut now, mut is_whole) = (START, [false; 2]);
    for _ in 0..4 * input.len() + 600 {
        let mut buffer = [0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        match updater.poll(now, &mut builder) {
            Ok(firmware::Step::Send) => {
                if let Record::Write { setting, .. } = records(builder.payload()).next().unwrap() {
                    match setting.get(param::FIRMWARE_BLOCK).unwrap() {
                        Some(block) => assert!(
                            image[block.offset as usize..].starts_with(block.data.as_bytes())
                        ),
                        None => assert_eq!((setting.number, is_whole), (17, [true; 2])),
                    }
                }
            }
            Ok(firmware::Step::Wait(until)) => match piece(&mut input) {
                None | Some([]) => now = until,
                Some(bytes) => {
                    for record in records(bytes) {
                        if let Record::ReadReply { setting, .. } = record {
                            is_whole[0] |= setting.get(param::FIRMWARE_GAP_START) == Ok(Some(200));
                            is_whole[1] |= setting.get(param::FIRMWARE_GAP_LEN) == Ok(Some(0));
                        }
                        if updater.handle(&record).is_err() {
                            updater.resume();
                        }
                    }
                }
            },
            Ok(firmware::Step::Done { .. }) => return assert_eq!(is_whole, [true; 2]),
            Err(error) => return assert!(matches!(error, firmware::Error::Timeout)),
        }
        assert!(updater.progress().done <= 200);
    }
    panic!("the updater does not end");
}

/// A piece answers each frame. What is read is what the logger's port gave, in order.
fn channel(mut input: &[u8]) {
    let (clock, mut given, mut read) = (VirtualClock::new(), Vec::new(), Vec::new());
    let link = Peer::link(&clock, |frame: &[u8]| {
        assert_eq!(Records::parse(&payload(frame)).unwrap().count(), 1);
        let mut buffer = [0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        for record in records(piece(&mut input)?) {
            if let (Ok(_), Record::Channel(ChannelPacket::FromPort(data))) =
                (builder.push(&record), &record)
            {
                given.extend(data.as_bytes());
            }
        }
        Some(builder.encrypt(IMEI, &KEY).unwrap().to_vec())
    });
    let mut connection = Connection::new(IMEI, KEY, clock.get());
    (connection.timing.reply_ms, connection.timing.idle_ms) = (3, 20);
    connection.handle(records(&[9, 0]).next().unwrap(), clock.get());
    let mut channel = Channel::with_observer(link, connection, |_: &Event<'_>| true);
    if channel.open(ChannelSetup::open(9600)).is_ok() {
        let mut buffer = [0; 100];
        while channel
            .write_all(b"request")
            .and_then(|()| channel.flush())
            .and_then(|()| channel.read_ready())
            .is_ok()
        {
            let Ok(count @ 1..) = channel.read(&mut buffer) else {
                break;
            };
            read.extend_from_slice(&buffer[..count]);
        }
        _ = channel.close(ChannelSetup::open(9600));
    }
    drop(channel);
    // More than 3 KB that nobody reads may be dropped.
    assert!(given.starts_with(&read) || given.len() > 3072);
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match input {
        [0, rest @ ..] => connection(rest),
        [1, retries, rest @ ..] => updater(*retries, rest),
        [2, rest @ ..] => channel(rest),
        _ => {}
    }
});
