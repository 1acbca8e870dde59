//! How long each protocol's usual jobs take at 9600 baud, over the least that the protocol allows.
//!
//! It runs on a virtual clock, so the figures are the same on every machine. Each job has a new
//! link with the default settings, and so pays for its fences.

use std::cell::RefCell;

use altey_modbus::catalog::{Compression, JournalKind};
use altey_modbus::message::OscillogramPath;
use common_wire::link::sim::VirtualClock;
use common_wire::link::{Config, Device, Instant, Link};
use decast_dsbp::Address;
use decast_dsbp::catalog::{archive, channel};
use meterwire_tests::converter::{Converter, Port};
use tmk_n100::LocalTime;
use tmk_n100::catalog::{ArchiveKind, RegisterInfo};
use tmk_n100::client::{Query, Select};

const BAUD: u32 = 9600;
const BYTE_MS: f64 = 10_000.0 / BAUD as f64;

type TestLink<'c, 'a> = Link<Port<'c, 'a>, &'c VirtualClock>;

/// Exchanges: how many, and the bytes of each one's request and reply together.
type Least<'a> = &'a [(usize, usize)];

/// Counts the items of a walk.
macro_rules! count {
    ($walk:expr) => {{
        let (walk, mut count) = (&mut $walk, 0);
        while walk.next().unwrap().is_some() {
            count += 1;
        }
        count
    }};
}

/// A device that answers as soon as its protocol allows.
struct Bench<D> {
    device: RefCell<D>,
    /// The silence that the protocol demands before a request, and before a reply, in byte times.
    silences: [f64; 2],
}

impl<D: Device> Bench<D> {
    fn new(device: D, silences: [f64; 2]) -> Self {
        let device = RefCell::new(device);
        Self { device, silences }
    }

    /// Runs `job`, and gives its milliseconds and its requests.
    fn run(&self, job: impl FnOnce(TestLink<'_, '_>)) -> (u32, usize) {
        let converter = Converter::new(|_, request| {
            let mut buffer = D::BUFFER;
            // The device's clock stands still, so that no record is added.
            let mut device = self.device.borrow_mut();
            let reply = device.answer(request, buffer.as_mut(), Instant::default());
            let reply = reply.unwrap();
            let bytes = (request.len() + reply.len()) as f64 + self.silences[1];
            vec![((bytes * BYTE_MS).round() as u32, reply.to_vec())]
        });
        job(converter.link(Config::serial(BAUD)));
        (converter.now(), converter.requests().len())
    }

    fn report(&self, name: &str, least: Least<'_>, job: impl FnOnce(TestLink<'_, '_>)) {
        let (millis, requests) = self.run(job);
        let silence: f64 = self.silences.iter().sum();
        let exchange_ms =
            |&(count, bytes): &(usize, usize)| count as f64 * (bytes as f64 + silence) * BYTE_MS;
        let least_ms: f64 = least.iter().map(exchange_ms).sum();
        let ours_ms = f64::from(millis);
        println!(
            "| {name} | {requests} | {:.2} s | {:.2} s | {:.2} |",
            ours_ms / 1000.0,
            least_ms / 1000.0,
            ours_ms / least_ms
        );
    }
}

fn dsbp() {
    use decast_dsbp::catalog::ArchiveKind::{Daily, Hourly};
    use decast_dsbp::client::Select::Last;

    // A frame has 10 bytes besides its data.
    const RING: (usize, usize) = (1, 14 + 20);
    let address = Address::new(1).unwrap();
    let bench = Bench::new(decast_dsbp::sim::meter(address), [4.0, 4.0]);
    let mut now = LocalTime::date(2000, 1, 1);
    bench.run(|link| now = decast_dsbp::Client::new(link, address).time().unwrap());

    bench.report("DSBP: one channel", &[(1, 11 + 14)], |link| {
        let mut meter = decast_dsbp::Client::new(link, address);
        assert_eq!(meter.read(channel::TOTAL_VOLUME), Ok(70.5));
    });
    // 58 values of 4 bytes a reply, after 10 bytes of mask and time.
    let least = [(12, 28 + 20 + 58 * 4), (1, 28 + 20 + 24 * 4)];
    bench.report("DSBP: 720 hours of a channel, by time", &least, |link| {
        let start = LocalTime::from_seconds(now.seconds() - 719 * 3600);
        let mut meter = decast_dsbp::Client::new(link, address);
        let volume = archive::TOTAL_VOLUME.id();
        assert_eq!(
            count!(meter.archive_by_time(Hourly, volume, start, now)),
            720
        );
    });
    // 30 records of a time and a value a reply.
    let channels = [archive::TOTAL_VOLUME.id()];
    let least = [RING, (12, 17 + 10 + 30 * 8)];
    bench.report("DSBP: 360 days of a channel, by index", &least, |link| {
        let mut meter = decast_dsbp::Client::new(link, address);
        assert_eq!(
            count!(meter.archive_by_index(Daily, &channels, Last(360))),
            360
        );
    });

    let mut cursor = None;
    let mut poll = |link: TestLink<'_, '_>, expected| {
        let mut meter = decast_dsbp::Client::new(link, address);
        let mut records = meter
            .archive_by_index(Daily, &channels, Last(1))
            .since(cursor);
        assert_eq!(count!(records), expected);
        cursor = records.cursor();
    };
    bench.run(|link| poll(link, 1));
    bench.report("DSBP: a poll with nothing new", &[RING], |link| {
        poll(link, 0)
    });
}

fn tmk() {
    // A read of registers has 13 bytes besides their values, and one of pages 18.
    const RING: (usize, usize) = (1, 13 + 3 * 2);
    const HOURS: (usize, usize) = (24, 18 + 256);
    let bench = Bench::new(tmk_n100::sim::calculator(1), [3.5, 8.0]);
    let mut now = LocalTime::date(2000, 1, 1);
    bench.run(|link| now = tmk_n100::Client::new(link, 1).time().unwrap());

    let least = [(2, 13 + 125 * 2), (1, 13 + 65 * 2)];
    bench.report("TMK-N100: all current values", &least, |link| {
        let current = Vec::from_iter(RegisterInfo::all().filter(|info| info.number <= 30_315));
        let mut calculator = tmk_n100::Client::new(link, 1);
        assert_eq!(count!(calculator.registers(&current)), current.len());
    });
    let pages = |name, least: Least<'_>, query, expected| {
        bench.report(name, least, |link| {
            let mut calculator = tmk_n100::Client::new(link, 1);
            assert_eq!(count!(calculator.archive(query)), expected);
        });
    };
    let last = |kind, count| Query::new(kind, Select::Last(count));
    let query = last(ArchiveKind::Hourly, 24);
    pages("TMK-N100: the last 24 hours", &[RING, HOURS], query, 24);
    let least = [RING, (30, 18 + 256), (30, 18 + 222)];
    let query = last(ArchiveKind::Daily, 30);
    pages("TMK-N100: the last 30 days", &least, query, 30);

    // The least trusts the calculator's search, and so the order of its dates.
    let day = LocalTime::from_seconds(now.seconds() - 10 * 86_400);
    let least = [(1, 8 + 10), HOURS];
    let query = Query::new(ArchiveKind::Hourly, Select::Dates(day, day));
    pages("TMK-N100: a day's hours, by date", &least, query, 24);
    let name = "TMK-N100: the same, assumed in order";
    pages(name, &least, query.assume_in_order(), 24);

    let mut cursor = None;
    let mut poll = |link: TestLink<'_, '_>, expected| {
        let mut calculator = tmk_n100::Client::new(link, 1);
        let mut pages = calculator
            .archive(last(ArchiveKind::Hourly, 1))
            .since(cursor);
        assert_eq!(count!(pages), expected);
        cursor = pages.cursor();
    };
    bench.run(|link| poll(link, 1));
    bench.report("TMK-N100: a poll with nothing new", &[RING], |link| {
        poll(link, 0)
    });
}

fn altey() {
    use altey_modbus::sim::{LARGE_BUFFER_LEN, large_journal};

    // A message has 7 bytes besides its data, and a reply a status byte too.
    const EMPTY: usize = 7 + 8;
    const INFO: (usize, usize) = (1, EMPTY + 1 + 36);
    // A long reply of `len` bytes: its request, its size, its parts of 248 bytes and its release.
    let long_reply = |count: usize, len: usize| {
        let parts = [
            (count * (len / 248), EMPTY + 8 + 248),
            (count, EMPTY + 8 + len % 248),
        ];
        [
            [(count, EMPTY + 9), (count, EMPTY + 4), (count, EMPTY)].as_slice(),
            &parts,
        ]
        .concat()
    };

    let bench = Bench::new(large_journal(1), [3.5, 3.5]);
    let mut descriptor = vec![0; LARGE_BUFFER_LEN];
    let mut events = |link: TestLink<'_, '_>, limit| {
        let query = altey_modbus::client::Query::new(JournalKind::Events);
        let query = query.keep_descriptor(true).limit(limit);
        let mut relay = altey_modbus::Client::new(link, 1, vec![0; LARGE_BUFFER_LEN]);
        assert_eq!(count!(relay.journal(query, &mut descriptor)), limit);
    };
    bench.run(|link| events(link, 1));
    bench.device.borrow_mut().limit_long_replies(8192);
    // 31 records of 257 bytes fit the relay's buffer of 8 KiB.
    let least = [
        vec![INFO],
        long_reply(32, 4 + 31 * 257),
        long_reply(1, 4 + 8 * 257),
    ]
    .concat();
    let name = "Altey: 1,000 events, with the descriptor kept";
    bench.report(name, &least, |link| events(link, 1000));
    let least = [vec![INFO], long_reply(1, 4 + 257)].concat();
    let name = "Altey: the newest event, with the descriptor kept";
    bench.report(name, &least, |link| events(link, 1));

    let bench = Bench::new(altey_modbus::sim::relay(1), [3.5, 3.5]);
    bench.device.borrow_mut().storage().set_samples(20_000);
    let mut stream = vec![0; 1 << 20];
    let mut rest = stream.as_mut_slice();
    bench.run(|link| {
        let mut relay = altey_modbus::Client::new(link, 1, []);
        let path = OscillogramPath::new(0).unwrap();
        let zlib = relay.download_zlib(path.as_text(), Compression::Normal, &mut rest, |_| {});
        zlib.unwrap();
    });
    // Opening, fragments of 236 bytes after an id and two offsets, an empty one, and closing.
    let len = (1 << 20) - rest.len();
    let fragment = |len| EMPTY + 8 + 12 + len;
    let least = [
        (1, EMPTY + 18 + 16),
        (len / 236, fragment(236)),
        (1, fragment(len % 236)),
        (1, fragment(0)),
        (1, EMPTY + 4),
    ];
    bench.report("Altey: an oscillogram, compressed", &least, |link| {
        let mut relay = altey_modbus::Client::new(link, 1, []);
        let mut inflater = Box::new(altey_modbus::client::Inflater::new());
        let (wanted, mut file) = (altey_modbus::client::Wanted::Index(0), Vec::new());
        let observe = |_| std::ops::ControlFlow::Continue(());
        let fetched =
            relay.fetch_oscillogram(wanted, &mut inflater, &mut Vec::new(), &mut file, observe);
        assert_eq!(fetched.unwrap().file.size as usize, file.len());
    });
}

fn main() {
    println!("| Job | Requests | Ours | Least | Ratio |\n| --- | --- | --- | --- | --- |");
    dsbp();
    tmk();
    altey();
}
