//! The three serial clients, unchanged, through a simulated logger's encrypted channel.
//!
//! Each reply is checked against a value that the test put in, or the same read on a bare wire.

use altey_modbus::catalog::Compression;
use altey_modbus::client::Inflater;
use altey_modbus::message::OscillogramPath;
use decast_dsbp::Address;
use decast_dsbp::catalog::channel::TOTAL_VOLUME;
use embassy_futures::block_on;
use teleofis_rtu::channel::{AsyncChannel, Channel};
use teleofis_rtu::device::Logger;
use teleofis_rtu::link::sim::{Faults, VirtualClock, Wire};
use teleofis_rtu::link::{Config, Device};
use teleofis_rtu::message::ChannelSetup;
use teleofis_rtu::server::Connection;
use teleofis_rtu::sim::{Memory, Uplink};
use teleofis_rtu::{Imei, Key, Link};

const IMEI: Imei = Imei::new(867_724_033_311_424);
const KEY: [u8; 16] = *b"field-test-key-1";
const SETUP: ChannelSetup = ChannelSetup::open(9600);

type ToLogger<'c, D> = Link<Uplink<'c, Memory<[u8; 0], Wire<'c, D>>>, &'c VirtualClock>;

/// A logger with five events, and with `device` on its serial port.
fn logger<D: Device>(clock: &VirtualClock, device: D) -> (ToLogger<'_, D>, Connection) {
    let mut memory =
        Memory::new(IMEI, Key::new(KEY)).with_port(Wire::new(clock, device, Faults::default()));
    memory.log_intervals(5).unwrap();
    let uplink = Uplink::new(clock, Logger::new(memory));
    (
        Link::new(uplink, clock),
        Connection::new(IMEI, Key::new(KEY), clock.get()),
    )
}

fn over<P>(port: P, clock: &VirtualClock) -> Link<P, &VirtualClock> {
    Link::new(port, clock).with_config(Config::network().timeout_ms(10_000).retries(0))
}

/// Runs `$body` with `$client`, a `$kind` made with `$arguments`, through a `$channel` to `$device`.
macro_rules! through {
    ($channel:ident $(.$await:tt)?, $device:expr, $kind:ty, ($($argument:expr),*), |$client:ident| $body:expr) => {{
        let clock = VirtualClock::new();
        let (uplink, connection) = logger(&clock, $device);
        let mut channel = $channel::new(uplink, connection);
        channel.open(SETUP)$(.$await)?.unwrap();
        let mut $client = <$kind>::new(over(&mut channel, &clock), $($argument),*);
        let result = $body;
        channel.close(SETUP)$(.$await)?.unwrap();
        // Nobody stored the archive, so the logger must still have it.
        assert_eq!(channel.link().port().logger().storage().pending_events(), 5);
        result
    }};
}

#[test]
fn a_decast_meter_is_read() {
    let address = Address::new(12_345_678).unwrap();
    let meter = || {
        let mut meter = decast_dsbp::sim::meter(address);
        meter.storage().set_channel(TOTAL_VOLUME, 1234.5);
        meter
    };
    let blocking = through!(
        Channel,
        meter(),
        decast_dsbp::Client<_>,
        (address),
        |client| {
            (
                client.discover().unwrap(),
                client.read(TOTAL_VOLUME).unwrap(),
            )
        }
    );
    let asynchronous = block_on(async {
        through!(
            AsyncChannel.await,
            meter(),
            decast_dsbp::AsyncClient<_>,
            (address),
            |client| {
                (
                    client.discover().await.unwrap(),
                    client.read(TOTAL_VOLUME).await.unwrap(),
                )
            }
        )
    });
    assert_eq!([blocking, asynchronous], [(address, 1234.5); 2]);
}

#[test]
fn a_heat_calculator_gives_the_pages_that_it_gives_on_a_wire() {
    use tmk_n100::catalog::ArchiveKind;
    use tmk_n100::client::{Query, Select};
    use tmk_n100::{AsyncClient, Client, sim};

    macro_rules! pages {
        ($client:ident $(.$await:tt)?) => {{
            let (mut pages, mut all) = ($client.archive(Query::new(ArchiveKind::Daily, Select::Last(3))), Vec::new());
            while let Some(page) = pages.next()$(.$await)?.unwrap() {
                all.push(serde_json::to_value(page).unwrap());
            }
            all
        }};
    }
    let clock = VirtualClock::new();
    let mut direct = Client::new(
        Wire::new(&clock, sim::calculator(1), Faults::default()).link(),
        1,
    );
    let expected = pages!(direct);
    assert_eq!(expected.len(), 3);
    assert_eq!(
        through!(
            Channel,
            sim::calculator(1),
            Client<_>,
            (1),
            |client| pages!(client)
        ),
        expected
    );
    let asynchronous = block_on(async {
        through!(
            AsyncChannel.await,
            sim::calculator(1),
            AsyncClient<_>,
            (1),
            |client| pages!(client.await)
        )
    });
    assert_eq!(asynchronous, expected);
}

#[test]
fn a_relay_gives_the_oscillogram_that_it_gives_on_a_wire() {
    use altey_modbus::{AsyncClient, Client, sim};

    macro_rules! download {
        ($client:ident $(.$await:tt)?) => {{
            let (path, mut file) = (OscillogramPath::new(0).unwrap(), vec![0; 1 << 20]);
            let mut room = &mut file[..];
            $client.download_inflated(path.as_text(), Compression::Normal, &mut Inflater::new(), &mut room, |_| {})$(.$await)?.unwrap();
            let unused = room.len();
            file.truncate(file.len() - unused);
            file
        }};
    }
    let (clock, buffer) = (VirtualClock::new(), || vec![0; 8192]);
    let mut direct = Client::new(
        Wire::new(&clock, sim::relay(1), Faults::default()).link(),
        1,
        buffer(),
    );
    let expected = download!(direct);
    assert!(expected.starts_with(b"--- file type: CFG ---"));
    assert!(
        through!(Channel, sim::relay(1), Client<_, _>, (1, buffer()), |client| download!(client))
            == expected
    );
    let asynchronous = block_on(async {
        through!(AsyncChannel.await, sim::relay(1), AsyncClient<_, _>, (1, buffer()), |client| download!(client.await))
    });
    assert!(asynchronous == expected);
}
