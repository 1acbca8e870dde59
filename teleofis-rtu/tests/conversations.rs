//! Server and logger together on a virtual clock, with frames dropped, repeated, delayed and cut.

mod support;

use std::collections::{BTreeMap, HashSet};
use std::io::Cursor;

use fastrand::Rng;
use support::{IMEI, KEY};
use teleofis_rtu::catalog::{ArchiveRange, DeviceTime, EventCode, data, param};
use teleofis_rtu::device::{self, Logger, Storage};
use teleofis_rtu::firmware::{self, Updater};
use teleofis_rtu::link::StdPort;
use teleofis_rtu::server::{self, Connection, Event, Repeat};
use teleofis_rtu::sim::{self, Memory};
use teleofis_rtu::{Builder, Decoder, Instant, MAX_FRAME_LEN, Record, UtcTime};

/// Long enough for a reply to come before any timeout, and short enough to be quick.
const TICK_MS: u32 = 250;

/// One direction of a connection.
struct Path {
    random: Rng,
    lost_percent: u8,
    /// Frames by when they arrive, and in what order.
    in_flight: BTreeMap<(u32, u32), Vec<u8>>,
    sent: u32,
    decoder: Decoder,
}

impl Path {
    fn send(&mut self, frame: &[u8], now: u32) {
        let mut arrivals = vec![(0, frame.len())];
        match self.random.u8(..100) {
            _ if self.lost_percent == 0 => {}
            roll if roll < self.lost_percent && self.random.bool() => arrivals.clear(),
            roll if roll < self.lost_percent => arrivals[0].1 = self.random.usize(..frame.len()),
            90.. => arrivals.push((self.random.u32(..30_000), frame.len())),
            _ => {}
        }
        for (delay, len) in arrivals {
            self.sent += 1;
            self.in_flight
                .insert((now + delay, self.sent), frame[..len].to_vec());
        }
    }

    fn arrived(&mut self, now: u32) -> Vec<u8> {
        let later = self.in_flight.split_off(&(now + 1, 0));
        std::mem::replace(&mut self.in_flight, later)
            .into_values()
            .flatten()
            .collect()
    }
}

/// What a test's server does.
trait Application {
    fn record(&mut self, connection: &mut Connection, record: Record<'_>, now: Instant);

    /// Called every tick; `send` takes frames of the application's own.
    fn tick(&mut self, _: &mut Connection, _: Instant, _send: &mut dyn FnMut(&[u8])) {}
}

/// Runs one connection, until the logger leaves or it is cut after `limit_ms`. Returns its length.
fn call(
    logger: &mut Logger<impl Storage>,
    application: &mut impl Application,
    seed: u64,
    lost_percent: u8,
    start: u32,
    limit_ms: u32,
) -> u32 {
    let path = |seed| Path {
        random: Rng::with_seed(seed),
        lost_percent,
        in_flight: BTreeMap::new(),
        sent: 0,
        decoder: Decoder::new(),
    };
    let (mut up, mut down, mut buffer) = (path(2 * seed), path(2 * seed + 1), [0; MAX_FRAME_LEN]);
    let mut connection = Connection::new(IMEI, KEY, Instant::from_millis(start));
    connection.sync_clock(
        UtcTime::from_unix(1_800_000_000),
        Instant::from_millis(start),
    );
    logger.connect(Instant::from_millis(start));
    for millis in (0..limit_ms).step_by(TICK_MS as usize) {
        let now = Instant::from_millis(start + millis);
        let bytes = down.arrived(millis);
        let mut input = bytes.as_slice();
        while let Some(frame) = down.decoder.feed(&mut input) {
            frame
                .into_iter()
                .for_each(|frame| logger.receive(frame, now).unwrap());
        }
        let is_leaving = loop {
            match logger.poll(now, &mut buffer).unwrap() {
                device::Step::Send(frame) => up.send(frame, millis),
                step => break matches!(step, device::Step::Disconnect(_)),
            }
        };
        let bytes = up.arrived(millis);
        let mut input = bytes.as_slice();
        while let Some(frame) = up.decoder.feed(&mut input) {
            for record in frame
                .into_iter()
                .flat_map(|frame| connection.open(frame).unwrap())
                .collect::<Vec<_>>()
            {
                application.record(&mut connection, record, now);
            }
        }
        application.tick(&mut connection, now, &mut |frame| down.send(frame, millis));
        while let step @ (server::Step::Send(_) | server::Step::Unanswered(_)) =
            connection.poll(now, &mut buffer).unwrap()
        {
            if let server::Step::Send(frame) = step {
                down.send(frame, millis);
            }
        }
        if is_leaving {
            return millis;
        }
    }
    limit_ms
}

/// Stores events on a disk that sometimes fails.
#[derive(Default)]
struct Store {
    failure_percent: u8,
    random: Option<Rng>,
    range: Option<ArchiveRange>,
    packets: HashSet<u64>,
    repeats: u32,
    events: Vec<(EventCode, u32, Option<u32>)>,
}

impl Application for Store {
    fn record(&mut self, connection: &mut Connection, record: Record<'_>, now: Instant) {
        match connection.handle(record, now) {
            Some(Event::Telemetry(_)) => {
                _ = self
                    .range
                    .take()
                    .map(|range| connection.request_archive(range).unwrap())
            }
            Some(Event::Archive {
                repeat: Repeat::Stored,
                ..
            }) => self.repeats += 1,
            Some(Event::Archive {
                archive, receipt, ..
            }) if self
                .random
                .as_mut()
                .is_none_or(|random| random.u8(..100) >= self.failure_percent) =>
            {
                if self.packets.insert(receipt.fingerprint()) {
                    self.events.extend(
                        archive
                            .events
                            .map(|event| (event.code, event.time.0, event.get(data::COUNTER_1))),
                    );
                }
                connection.stored(receipt);
            }
            _ => {}
        }
    }
}

fn logger_with_events() -> Logger<Memory> {
    let mut logger = sim::logger(IMEI, KEY);
    for round in 0..3 {
        logger.storage().log_intervals(200).unwrap();
        logger
            .storage()
            .push_event(EventCode::from_code(8), DeviceTime(round), &[])
            .unwrap();
    }
    logger
}

#[test]
fn a_clean_call_is_short_and_brings_alarms_first_then_the_oldest() {
    let (mut logger, mut store) = (logger_with_events(), Store::default());
    assert!(call(&mut logger, &mut store, 0, 0, 0, 600_000) < 10_000);
    let (alarms, timed) = store.events.split_at(3);
    assert!(
        alarms
            .iter()
            .map(|event| (event.0.code(), event.1))
            .eq([(8, 0), (8, 1), (8, 2)])
    );
    assert!(
        timed.len() == 600
            && timed
                .windows(2)
                .all(|pair| pair[0].1 < pair[1].1 && pair[0].2 < pair[1].2)
    );
    assert_eq!(
        (
            logger.storage().pending_events(),
            logger.storage().time().unix() / 100
        ),
        (0, 18_000_000)
    );

    let (start, end) = (DeviceTime(timed[100].1), DeviceTime(timed[299].1));
    let mut again = Store {
        range: Some(ArchiveRange { start, end }),
        ..Store::default()
    };
    call(&mut logger, &mut again, 0, 0, 100_000, 600_000);
    assert_eq!(
        (
            &again.events[..200],
            again.events[200].0,
            again.events.len()
        ),
        (&timed[100..300], EventCode::ArchiveEnd, 201)
    );
}

#[test]
fn every_event_is_delivered_whatever_happens_to_frames_disks_and_connections() {
    let mut clean = Store::default();
    call(&mut logger_with_events(), &mut clean, 0, 0, 0, 600_000);
    let mut repeats = 0;
    for seed in 0..300 {
        let (mut logger, mut random) = (logger_with_events(), Rng::with_seed(seed));
        let mut store = Store {
            failure_percent: 20,
            random: Some(random.fork()),
            ..Store::default()
        };
        for attempt in 0..200 {
            call(
                &mut logger,
                &mut store,
                seed * 1000 + u64::from(attempt),
                30,
                attempt * 1_000_000,
                random.u32(1000..200_000),
            );
            // At no time has the logger dropped what the server lacks.
            assert!(
                store.events.len() + logger.storage().pending_events() >= 603,
                "seed {seed}"
            );
            if logger.storage().pending_events() == 0 {
                break;
            }
        }
        assert!(
            store.events == clean.events && logger.storage().pending_events() == 0,
            "seed {seed}"
        );
        repeats += store.repeats;
    }
    assert!(repeats > 300);
}

struct Update {
    updater: Updater<StdPort<Cursor<Vec<u8>>>>,
    is_greeted: bool,
    blocks: u32,
}

impl Application for Update {
    fn record(&mut self, connection: &mut Connection, record: Record<'_>, now: Instant) {
        connection.hold(true);
        self.updater.handle(&record).unwrap();
        self.is_greeted |= matches!(connection.handle(record, now), Some(Event::Telemetry(_)));
    }

    fn tick(&mut self, connection: &mut Connection, now: Instant, send: &mut dyn FnMut(&[u8])) {
        let mut buffer = [0; MAX_FRAME_LEN];
        while self.is_greeted {
            let mut builder = Builder::new(&mut buffer);
            let Ok(firmware::Step::Send) = self.updater.poll(now, &mut builder) else {
                break;
            };
            self.blocks += u32::from(builder.payload()[1] == param::FIRMWARE_BLOCK.number() as u8);
            send(connection.seal(builder).unwrap());
        }
    }
}

#[test]
fn a_100_kb_image_arrives_whole_through_20_percent_loss_and_a_reconnect() {
    let mut blocks = 0;
    for seed in 0..5 {
        let mut image = vec![0; 100_000];
        Rng::with_seed(seed).fill(&mut image);
        let file = StdPort(Cursor::new([&b"RTU600.04.0099\0\0"[..], &image].concat()));
        let mut update = Update {
            updater: Updater::new(file).unwrap(),
            is_greeted: false,
            blocks: 0,
        };
        let mut logger = Logger::new(Memory::new(IMEI, KEY).with_firmware(vec![0; 100_000]));

        let calls = (0..30).take_while(|&attempt| {
            let limit_ms = if attempt == 0 { 100_000 } else { 20_000_000 };
            call(
                &mut logger,
                &mut update,
                seed * 100 + u64::from(attempt),
                20,
                attempt * 30_000_000,
                limit_ms,
            );
            update.is_greeted = false;
            update.updater.resume();
            logger.storage().restarts() == 0
        });
        assert!(calls.count() >= 1);
        assert_eq!(
            (
                logger.storage().restarts(),
                logger.storage().installed_version()
            ),
            (1, Some("RTU600.04.0099".into()))
        );
        assert!(logger.storage().firmware() == Some(&image));
        blocks += update.blocks;
    }
    // The loss makes 2500 of an image's 2000 blocks. Starting anew after the cut would make 4500.
    assert!((2400..3200).contains(&(blocks / 5)), "{blocks} blocks");
}
