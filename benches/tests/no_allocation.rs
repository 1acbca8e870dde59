//! Both ends of every protocol under a counting allocator, simulators and faulty lines included.

use std::fmt::{self, Debug, Write};
use std::hint::black_box;

use allocation_counter::measure;
use common_wire::LocalTime;
use common_wire::link::embedded_io::{self, SeekFrom};
use common_wire::link::sim::{Faults, VirtualClock, Wire};
use common_wire::link::{Config, Instant, Link};
use teleofis_rtu::channel::Channel;
use teleofis_rtu::device::{self, Logger};
use teleofis_rtu::firmware::{self, Updater};
use teleofis_rtu::message::ChannelSetup;
use teleofis_rtu::server::{self, Connection, Event};
use teleofis_rtu::sim::{Memory, Uplink};
use teleofis_rtu::{Builder, Decoder, Imei, Key, MAX_FRAME_LEN};

const IMEI: Imei = Imei::new(867_724_033_311_424);
const KEY: Key = Key::new(*b"field-test-key-1");

#[track_caller]
fn assert_no_allocation(work: impl FnOnce()) {
    assert_eq!(measure(work).count_total, 0);
}

/// Formats `value` into nothing, which reads every field that it parses on demand.
fn show(value: impl Debug) {
    struct Discard;
    impl Write for Discard {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            black_box(text);
            Ok(())
        }
    }
    write!(Discard, "{value:?}").unwrap();
}

/// Runs a walk to its end, and returns the number of its items.
macro_rules! walk {
    ($walk:expr) => {
        walk!($walk, |item| item)
    };
    ($walk:expr, |$item:ident| $shown:expr) => {{
        let (mut walk, mut count) = ($walk, 0);
        while let Some($item) = walk.next().unwrap() {
            show($shown);
            count += 1;
        }
        count
    }};
}

#[test]
fn the_counter_counts() {
    let counted = measure(|| drop(black_box((Box::new(1u8), vec![0u8; 99]))));
    assert_eq!((counted.count_total, counted.bytes_total), (2, 100));
}

#[test]
fn dsbp() {
    use decast_dsbp::catalog::{ArchiveKind, ChannelId, JournalKind, archive, channel, param};
    use decast_dsbp::client::Select;
    use decast_dsbp::{Address, Client, sim};

    assert_no_allocation(|| {
        let (address, clock) = (Address::new(12_345_678).unwrap(), VirtualClock::new());
        let link = Wire::new(&clock, sim::meter(address), Faults::lossy(1)).link();
        let mut meter = Client::new(link, address);
        assert_eq!(meter.read(channel::TOTAL_VOLUME), Ok(70.5));
        show(meter.get(param::RS485_SPEED).unwrap());
        assert_eq!(walk!(meter.channels(&[ChannelId(8); 100])), 100);
        let numbers = [param::RS485_SPEED.number(); 100];
        assert_eq!(walk!(meter.parameters(&numbers)), 100);
        let (kind, volume) = (ArchiveKind::Daily, archive::TOTAL_VOLUME.id());
        let (start, end) = (LocalTime::date(2024, 1, 1), LocalTime::date(2024, 12, 31));
        assert_eq!(walk!(meter.archive_by_time(kind, volume, start, end)), 366);
        let channels = [volume];
        assert_eq!(
            walk!(meter.archive_by_index(kind, &channels, Select::Last(99))),
            99
        );
        assert_eq!(walk!(meter.journal(JournalKind::System)), 4);

        meter.link().port().faults = Faults::default();
        assert_eq!(meter.discover(), Ok(address));
        meter.set_time(end).unwrap();
        show(meter.correct_time(end.at(0, 0, 30)).unwrap());
        show(meter.channels(&[ChannelId(200)]).next().unwrap_err());
    });
}

#[test]
fn tmk() {
    use tmk_n100::catalog::{ArchiveKind, RegisterInfo, System, holding};
    use tmk_n100::client::{Query, Select};
    use tmk_n100::{Client, gprs, sim};

    let registers = Vec::from_iter(RegisterInfo::all().take(100));
    assert_no_allocation(|| {
        let clock = VirtualClock::new();
        let link = Wire::new(&clock, sim::calculator(1), Faults::lossy(1)).link();
        let mut calculator = Client::new(link, 1);
        assert_eq!(calculator.identify().unwrap().mnemonic, "TMK100");
        show(calculator.common().unwrap());
        show(calculator.system(System::Two).unwrap());
        assert_eq!(walk!(calculator.registers(&registers)), 100);
        for kind in (0..5).map(ArchiveKind::from_code) {
            let pages = calculator.archive(Query::new(kind, Select::Last(40)));
            let count = walk!(pages, |page| (
                page.common(),
                page.system(System::One),
                page.journal_entry()
            ));
            assert_eq!(count, 40);
        }

        let link = Wire::new(&clock, sim::modem(1), Faults::default()).link();
        let mut calculator = Client::with_protocol(link, gprs::Connection::new(1));
        calculator
            .set(holding::OBJECT_ID, "Boiler7".into())
            .unwrap();
        let days = Select::Dates(LocalTime::date(2024, 12, 1), LocalTime::date(2024, 12, 31));
        assert_eq!(
            walk!(calculator.archive(Query::new(ArchiveKind::Daily, days))),
            31
        );
    });
}

#[test]
fn altey() {
    use altey_modbus::catalog::{Compression, IdentityItem, JournalKind, ParameterKind};
    use altey_modbus::client::{Inflater, Query};
    use altey_modbus::message::{OscillogramPath, Selection};
    use altey_modbus::{Client, sim};

    let (mut plain, mut inflated) = (vec![0; 100_000], vec![0; 100_000]);
    assert_no_allocation(|| {
        let clock = VirtualClock::new();
        let link = Wire::new(&clock, sim::relay(1), Faults::lossy(1)).link();
        let (mut relay, mut descriptor) = (Client::new(link, 1, [0; 8192]), [0; 8192]);
        show(relay.identify(&IdentityItem::ALL).unwrap());
        show(relay.registers(0, 125).unwrap());
        // Both the command and its reply outgrow a frame.
        let ids: [u16; 200] = std::array::from_fn(|id| id as u16);
        let details = Selection {
            kind: ParameterKind::SettingDetails,
            ids: (&ids).into(),
        };
        show(relay.parameters(&[details]).unwrap());
        for kind in [1, 2, 3, 6, 7].map(JournalKind::from_code) {
            assert_eq!(
                walk!(relay.journal(Query::new(kind).limit(30), &mut descriptor)),
                30
            );
        }
        assert_eq!(walk!(relay.oscillograms()), 24);

        let (path, mut inflater) = (OscillogramPath::new(0).unwrap(), Inflater::new());
        let (path, level) = (path.as_text(), Compression::Normal);
        assert!(relay.download(path, &mut plain[..], |_| {}).unwrap().size > 1000);
        relay
            .download_inflated(path, level, &mut inflater, &mut inflated[..], |_| {})
            .unwrap();
        assert!(plain == inflated);
    });
}

/// A firmware file in memory.
struct Image(std::io::Cursor<Vec<u8>>);

impl embedded_io::ErrorType for Image {
    type Error = std::convert::Infallible;
}

impl embedded_io::Read for Image {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        Ok(std::io::Read::read(&mut self.0, buffer).unwrap())
    }
}

impl embedded_io::Seek for Image {
    fn seek(&mut self, to: SeekFrom) -> Result<u64, Self::Error> {
        let to = match to {
            SeekFrom::Start(offset) => std::io::SeekFrom::Start(offset),
            SeekFrom::End(offset) => std::io::SeekFrom::End(offset),
            SeekFrom::Current(offset) => std::io::SeekFrom::Current(offset),
        };
        Ok(std::io::Seek::seek(&mut self.0, to).unwrap())
    }
}

#[test]
fn teleofis_server_logger_and_updater() {
    let contents = meterwire_benches::seeded_bytes(0, 5000);
    let file = [&b"RTU600.04.0099\0\0"[..], &contents].concat();
    assert_no_allocation(|| {
        let mut logger = Logger::new(Memory::new(IMEI, KEY).with_firmware([0; 5000]));
        logger.storage().log_intervals(200).unwrap();
        let mut updater = Updater::new(Image(std::io::Cursor::new(file))).unwrap();
        let mut connection = Connection::new(IMEI, KEY, Instant::from_millis(0));
        let (mut decoder, mut buffer, mut events) = (Decoder::new(), [0; MAX_FRAME_LEN], 0);
        connection.hold(true);
        logger.connect(Instant::from_millis(0));
        for now in (0..60_000).step_by(100).map(Instant::from_millis) {
            while let device::Step::Send(mut bytes) = logger.poll(now, &mut buffer).unwrap() {
                let frame = decoder.feed(&mut bytes).unwrap().unwrap();
                for record in connection.open(frame).unwrap() {
                    show(&record);
                    updater.handle(&record).unwrap();
                    if let Some(Event::Archive {
                        archive, receipt, ..
                    }) = connection.handle(record, now)
                    {
                        events += archive.events.count();
                        connection.stored(receipt);
                    }
                }
            }
            let is_drained = logger.storage().pending_events() == 0;
            let mut send = |mut bytes: &[u8]| {
                let frame = decoder.feed(&mut bytes).unwrap().unwrap();
                logger.receive(frame, now).unwrap();
            };
            while let server::Step::Send(bytes) = connection.poll(now, &mut buffer).unwrap() {
                send(bytes);
            }
            let mut builder = Builder::new(&mut buffer);
            if is_drained && updater.poll(now, &mut builder).unwrap() == firmware::Step::Send {
                send(connection.seal(builder).unwrap());
            }
        }
        assert_eq!((events, logger.storage().restarts()), (200, 1));
        assert!(logger.storage().firmware() == Some(&contents));
    });
}

#[test]
fn teleofis_channel_to_a_calculator() {
    assert_no_allocation(|| {
        let clock = VirtualClock::new();
        let port = Wire::new(&clock, tmk_n100::sim::calculator(1), Faults::default());
        let logger = Logger::new(Memory::new(IMEI, KEY).with_port(port));
        let uplink = Link::new(Uplink::new(&clock, logger), &clock);
        let mut channel = Channel::new(uplink, Connection::new(IMEI, KEY, clock.get()));
        channel.open(ChannelSetup::open(9600)).unwrap();
        let link =
            Link::new(&mut channel, &clock).with_config(Config::network().timeout_ms(10_000));
        assert_eq!(
            tmk_n100::Client::new(link, 1).identify().unwrap().mnemonic,
            "TMK100"
        );
        channel.close(ChannelSetup::open(9600)).unwrap();
    });
}

#[test]
fn frames_of_junk_and_their_errors() {
    use common_wire::modbus;
    use decast_dsbp::Carrier;

    let junk = meterwire_benches::seeded_bytes(0, 100_000);
    assert_no_allocation(|| {
        let (mut decoder, mut input, mut errors) = (Decoder::new(), &junk[..], 0);
        while let Some(frame) = decoder.feed(&mut input) {
            show(frame.and_then(|frame| frame.decrypt(&KEY)).unwrap_err());
            errors += 1;
        }
        assert!(errors > 100);
        for bytes in junk.chunks(250) {
            show(modbus::Frame::parse(bytes).unwrap_err());
            show(decast_dsbp::frame::Frame::parse(Carrier::Serial, bytes).unwrap_err());
        }
    });
}
