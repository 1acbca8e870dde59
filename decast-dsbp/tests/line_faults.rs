//! What real lines do, as literal bytes on a virtual clock, over both drivers.

mod support;

use std::pin::pin;
use std::task::{Context, Waker};

use decast_dsbp::catalog::{ErrorCode, channel};
use decast_dsbp::link::sim::Step::{self, Babble, Close, Expect, Send, Wait};
use decast_dsbp::link::sim::{Script, VirtualClock};
use decast_dsbp::link::{Responder, Rs485, embedded_io};
use decast_dsbp::message::ReadByMask;
use decast_dsbp::{Address, AsyncClient, Config, Error, Link, LocalTime, ParseError, sim};
use hex_literal::hex;
use support::sealed;

const ADDRESS: Address = Address::from_bytes(hex!("00123456"));
const READ: ReadByMask = ReadByMask { mask: 4 };
const Q: &[u8] = &hex!("00123456 01 0E 04000000 2143 DBDA");
const R: &[u8] = &hex!("00123456 01 0E 00008D42 2143 5126");
const LATE: &[u8] = &hex!("00123456 01 0E 0000A040 2043 F81A");

fn scripted<'a>(
    clock: &'a VirtualClock,
    steps: &'a [Step<'a>],
    id: u16,
) -> Link<Script<'a>, &'a VirtualClock> {
    let mut link = Script::link(clock, steps).with_config(Config::default().retries(0));
    link.line().next_id = id;
    link
}

common_wire::on_both_drivers!(decast_dsbp, "drivers/line_faults.rs");

#[test]
fn a_cancelled_call_does_not_answer_the_next() {
    let first = sealed(&hex!("00123456 01 0E 04000000 2043"));
    for delay in [0, 20, 900] {
        let (clock, steps) = (
            VirtualClock::new(),
            [
                Expect(first),
                Wait(delay + 5),
                Send(LATE),
                Expect(Q),
                Send(R),
            ],
        );
        let mut meter = AsyncClient::new(scripted(&clock, &steps, 0x4320), ADDRESS);
        {
            let mut call = pin!(meter.request(READ));
            while clock.get().millis() < 8 {
                assert!(
                    call.as_mut()
                        .poll(&mut Context::from_waker(Waker::noop()))
                        .is_pending()
                );
            }
        }
        let mut readings = embassy_futures::block_on(meter.request(READ)).unwrap();
        assert_eq!(readings.next().unwrap().value().as_f32(), Some(70.5));
    }
}

#[tokio::test(start_paused = true)]
async fn a_tokio_stream_plugs_in_and_its_calls_can_be_spawned() {
    let (near, far) = tokio::io::duplex(7);
    tokio::spawn(async {
        let (mut link, mut responder) =
            (Link::from_tokio(far), Responder::new(sim::meter(ADDRESS)));
        while link.serve_async(&mut responder).await.is_ok() {}
    });
    let client = tokio::spawn(async {
        let mut meter = AsyncClient::new(Link::from_tokio(near), ADDRESS);
        let channels = [channel::TOTAL_VOLUME.id()];
        let streamed = meter
            .channels(&channels)
            .next()
            .await
            .unwrap()
            .unwrap()
            .value()
            .as_f32();
        (meter.read(channel::TOTAL_VOLUME).await.unwrap(), streamed)
    });
    assert_eq!(client.await.unwrap(), (70.5, Some(70.5)));
}

#[test]
fn a_tcp_stream_plugs_in_and_reports_a_hang_up() {
    use std::net::{TcpListener, TcpStream};

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = Link::from_tcp(TcpStream::connect(listener.local_addr().unwrap()).unwrap()).unwrap();
    let device = std::thread::spawn(move || {
        let link = Link::from_tcp(listener.accept().unwrap().0).unwrap();
        link.with_config(Config::network().timeout_ms(60_000))
            .serve(&mut Responder::new(sim::meter(ADDRESS)))
            .unwrap();
    });
    let mut meter = decast_dsbp::Client::new(
        link.with_config(Config::network().timeout_ms(60_000)),
        ADDRESS,
    );
    assert_eq!(meter.read(channel::TOTAL_VOLUME).unwrap(), 70.5);
    device.join().unwrap();
    assert!(matches!(
        meter.read(channel::TOTAL_VOLUME),
        Err(Error::Closed | Error::Port(_))
    ));
}
