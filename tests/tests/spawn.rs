//! Every async call and walk can be given to `tokio::spawn`, on every kind of link.
//!
//! The compiler is the judge: most of these functions are never called. A future stops being `Send`
//! where it relies on an impl for `'static` alone, or on a bound over a generic associated type.

#![allow(dead_code, reason = "these functions only have to compile")]

use std::ops::ControlFlow;

use common_wire::link::embedded_io_async::{Read, Write};
use common_wire::link::{
    Event, Link, Once, Responder, StdPort, TokioClock, TokioDatagrams, TokioPort, TokioRedial,
    Traced,
};
use common_wire::modbus::tcp::{Gateway, ModbusTcp};
use teleofis_rtu::channel::AsyncChannel;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

type Tcp = Link<TokioPort<TcpStream>, TokioClock>;

/// Stands for an argument whose value does not matter.
fn any<T>() -> T {
    unreachable!("this is only compiled")
}

/// Reads each walk to its end, and holds every item across an `await`.
macro_rules! drain {
    ($($walk:expr),* $(,)?) => {$({
        // Unlike `let`, `match` keeps the walk's temporary arguments alive.
        match $walk {
            mut walk => while let Ok(Some(item)) = walk.next().await {
                hold(item).await;
            },
        }
    })*};
}

/// Awaits each call, and holds its result across an `await`.
macro_rules! call {
    ($($call:expr),* $(,)?) => {$(hold($call.await).await;)*};
}

async fn hold<T>(_value: T) {}

/// Spawns `$body` once for each kind of link, which it finds in `$link`.
macro_rules! on_every_link {
    ($name:ident, |$link:ident| $body:block) => {
        fn $name<S: AsyncRead + AsyncWrite + Unpin + Send + 'static>(stream: S) {
            on_every_link!(@spawn $link $body,
                Link::from_tokio(stream),
                &mut any::<Link<TokioRedial, TokioClock>>(),
                any::<Link<TokioDatagrams, TokioClock>>(),
                ModbusTcp::new(Traced::new(&mut any::<Tcp>(), |_: Event<'_>| {})),
                Link::new(any::<AsyncChannel<Tcp>>(), TokioClock::default())
            );
        }
    };
    (@spawn $link:ident $body:block, $($make:expr),*) => {$(
        tokio::spawn(async move {
            match $make {
                $link => $body,
            }
        });
    )*};
}

macro_rules! tmk_calls {
    ($client:expr) => {{
        use tmk_n100::catalog::{holding, input, view};
        use tmk_n100::client::{Archive, Get, Set};

        let mut tmk = $client;
        call! {
            tmk.identify(), tmk.common(), tmk.system(any()), tmk.unlock("1".into()),
            tmk.time(), tmk.set_time(any()),
            tmk.get(input::MODE), tmk.get(input::DEVICE_IP), tmk.get(input::system::T1.of(any())),
            tmk.get(input::system::MASS1.of(any())), tmk.get(input::system::HEATING_ENERGY.of(any())),
            tmk.get(input::system::HEATING_RATE.of(any())), tmk.get(input::HARDWARE_FAULTS),
            tmk.get(holding::APN), tmk.get(holding::GPRS_PASSWORD),
            tmk.get(view::COMMON), tmk.get(view::HEAT_SYSTEM.of(any())), tmk.get(view::RINGS),
            tmk.get(view::SENSORS), tmk.get(view::DIAGNOSTICS), tmk.get(view::NETWORK),
            tmk.get(view::SETTINGS), tmk.get(view::SYSTEM_SETTINGS.of(any())),
            tmk.get(view::COMMUNICATION),
            tmk.set(holding::SEASON, any()), tmk.set(holding::APN, String::new().as_str().into()),
            tmk.set(holding::GPRS_PASSWORD, any()),
            tmk.request(Get(view::SENSORS)), tmk.request(any::<tmk_n100::message::ReadPages>()),
            tmk.request(tmk_n100::gprs::Action::FINISH), tmk.run(Set::new(holding::APN, any())),
        }
        drain! {
            tmk.registers(&[any()]), tmk.walk(Archive::new(any())),
            tmk.archive(any()), tmk.archive(any()).since(None),
            tmk.survey(any()), tmk.survey(any()).since(None),
        }
    }};
}

on_every_link!(tmk, |link| {
    tmk_calls!(tmk_n100::AsyncClient::new(link, 1))
});

fn tmk_over_gprs(link: Link<TokioDatagrams, TokioClock>) {
    let connection = tmk_n100::gprs::Connection::new(1);
    tokio::spawn(async move { tmk_calls!(tmk_n100::AsyncClient::with_protocol(link, connection)) });
}

macro_rules! dsbp_calls {
    ($client:expr) => {{
        use decast_dsbp::catalog::{channel, param};
        use decast_dsbp::client::{Get, Set};

        let mut dsbp = $client;
        let channels = vec![any(); 2];
        call! {
            dsbp.discover(), dsbp.unlock(1), dsbp.time(), dsbp.zone(), dsbp.archive_size(any()),
            dsbp.set_time(any()), dsbp.correct_time(any()),
            dsbp.read(channel::TOTAL_VOLUME), dsbp.read(channel::STATUS),
            dsbp.write(channel::TOTAL_VOLUME_UL, any()), dsbp.write_reading(any()),
            dsbp.get(param::BATTERY_VOLTAGE), dsbp.get(param::DEVICE_TYPE), dsbp.get(param::APN),
            dsbp.get(param::APP_KEY), dsbp.get(param::DEV_EUI), dsbp.get(param::ROM_ADDRESS),
            dsbp.get(param::VERIFICATION_DATE),
            dsbp.set(param::TIME_ZONE, any()), dsbp.set(param::APN, String::new().as_str().into()),
            dsbp.set(param::APP_KEY, any()), dsbp.set(param::DEV_EUI, any()),
            dsbp.request(Set(param::APN, any())), dsbp.run(Once::new(Get(param::APN))),
            dsbp.request(any::<decast_dsbp::message::ReadChannels<'_>>()),
        }
        drain! {
            dsbp.channels(&[any()]), dsbp.each_channel(&[any()]), dsbp.parameters(&[1]),
            dsbp.archive_by_time(any(), any(), any(), any()),
            dsbp.archive_by_time(any(), any(), any(), any()).since(None),
            dsbp.archive_by_index(any(), &channels, any()),
            dsbp.archive_by_index(any(), &channels, any()).since(None),
            dsbp.archive_between(any(), &channels, any(), any()),
            dsbp.archive_between(any(), &channels, any(), any()).since(None),
            dsbp.missing_archive_channels(any(), &channels),
            dsbp.journal(any()), dsbp.journal(any()).since(None),
        }
    }};
}

on_every_link!(dsbp, |link| {
    dsbp_calls!(decast_dsbp::AsyncClient::new(link, any()))
});

macro_rules! altey_calls {
    ($client:expr) => {{
        let mut altey = $client;
        let mut inflater = altey_modbus::client::Inflater::new();
        let mut bytes = vec![0; 8];
        let mut spool = Vec::new();
        let mut file = StdPort(Vec::new());
        call! {
            altey.identify(&[any()]), altey.time(), altey.set_time(any()),
            altey.set_clock(None, || altey_modbus::catalog::Timestamp(1)),
            altey.set_daylight_saving(any()), altey.ping(),
            altey.registers(0, 1), altey.write_register(0, 1), altey.control(any()),
            altey.parameters(&[any()]), altey.write_settings(0, &[any()]),
            altey.update_settings(0, &mut [any()]),
            altey.download(any(), &mut bytes[..], |_| {}),
            altey.download_rest(any(), any(), 0, &mut file, |_| {}),
            altey.download_zlib(any(), any(), StdPort(&mut spool), |_| {}),
            altey.download_inflated(any(), any(), &mut inflater, &mut file, |_| {}),
            altey.fetch_oscillogram(any(), &mut inflater, &mut spool, &mut file, |_| ControlFlow::Continue(())),
            altey.request(any::<altey_modbus::message::ReadJournal>()),
        }
        drain! {
            altey.each_parameter(any(), &[1]),
            altey.journal(any(), &mut bytes), altey.journal(any(), &mut bytes).since(None),
            altey.oscillograms(), altey.oscillograms().since(None),
        }
    }};
}

on_every_link!(altey, |link| {
    let mut buffer = [0; 8];
    altey_calls!(altey_modbus::AsyncClient::new(link, 1, &mut buffer[..]))
});

fn altey_with_its_own_buffer(link: Tcp) {
    tokio::spawn(async move { altey_calls!(altey_modbus::AsyncClient::new(link, 1, vec![0; 8])) });
}

on_every_link!(teleofis, |link| {
    let observer = |_: &teleofis_rtu::server::Event<'_>| false;
    let mut channel = AsyncChannel::with_observer(link, any(), observer);
    call! {
        channel.open(any()), channel.write(&[0]), channel.flush(), channel.read(&mut [0]),
        channel.close(any()),
    }
});

fn devices(mut link: Tcp) {
    macro_rules! serve {
        ($($device:expr),*) => {$(
            let mut responder = Responder::new($device);
            call! {
                link.serve_async(&mut responder),
                Traced::new(&mut link, |_: Event<'_>| {}).serve_async(&mut responder),
            }
        )*};
    }
    tokio::spawn(async move {
        serve!(
            decast_dsbp::sim::meter(any()),
            tmk_n100::sim::calculator(1),
            tmk_n100::sim::modem(1),
            altey_modbus::sim::relay(1),
            Gateway::new(altey_modbus::sim::relay(1))
        );
    });
}

fn connections(address: String) {
    tokio::spawn(async move {
        call! {
            Link::connect_tokio_tcp(address.clone()),
            Link::from_tokio_dial(move || TcpStream::connect(address.clone())),
            any::<TokioRedial>().connect(),
        }
    });
}

#[test]
fn every_call_of_every_client_is_spawned_here() {
    let lists = [
        ("tmk", include_str!("../../tmk-n100/src/client/mod.rs")),
        ("dsbp", include_str!("../../decast-dsbp/src/client/mod.rs")),
        (
            "altey",
            include_str!("../../altey-modbus/src/client/mod.rs"),
        ),
    ];
    for (client, source) in lists {
        let (_, rows) = source.split_once("tasks {").unwrap();
        let names: Vec<_> = rows
            .lines()
            .filter_map(|row| Some(row.trim().strip_prefix("fn ")?.split_once('[')?.0))
            .collect();
        assert!(names.len() > 10, "the list of {client} was not read");
        for name in names {
            let call = format!("{client}.{name}(");
            assert!(
                include_str!("spawn.rs").contains(&call),
                "add {call}..) to this file"
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_spawned_client_reads_text_from_a_spawned_device() {
    let (near, far) = tokio::io::duplex(512);
    tokio::spawn(async move {
        let mut link = Link::from_tokio(far);
        let mut responder = Responder::new(tmk_n100::sim::calculator(1));
        while link.serve_async(&mut responder).await.is_ok() {}
    });
    let poller = tokio::spawn(async move {
        let mut calculator = tmk_n100::AsyncClient::new(Link::from_tokio(near), 1);
        let name = calculator.get(tmk_n100::catalog::holding::APN).await;
        name.unwrap().to_string()
    });
    assert_eq!(poller.await.unwrap(), "internet");
}
