//! Links over the system's sockets, on loopback: losses, datagrams, and what waiting costs.
#![cfg(all(feature = "sim", feature = "tokio"))]

use std::cell::Cell;
use std::convert::Infallible;
use std::future::poll_fn;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::pin::pin;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use meterwire_wire::link::sim::{Script, Step, VirtualClock};
use meterwire_wire::link::{
    Action, AsyncTransport, Config, Error, Fault, Instant, Line, Link, Machine, PortKind, StdPort,
    Transport,
};

/// Long enough for a loaded machine. A test that passes never waits for it.
const AMPLE_MS: u32 = 20_000;

/// Sends a request, if it has one, and reads seven bytes at a time until enough have come.
#[derive(Default)]
struct Ask {
    request: &'static [u8],
    wanted_len: usize,
    wait_ms: u32,
    /// After how many losses it begins again.
    retries: u32,
    losses: u32,
    until: Option<Instant>,
    is_over: bool,
    heard: Vec<u8>,
    piece: [u8; 7],
}

fn ask(request: &'static [u8], wanted_len: usize) -> Ask {
    Ask {
        request,
        wanted_len,
        wait_ms: AMPLE_MS,
        retries: 1,
        ..Ask::default()
    }
}

fn listen_for(wait_ms: u32) -> Ask {
    Ask {
        wait_ms,
        ..ask(b"", 1)
    }
}

impl Machine for Ask {
    type Refusal = Infallible;

    fn poll(&mut self, _: &mut Line, now: Instant) -> Result<Action<'_>, Fault<Infallible>> {
        let is_first = self.until.is_none();
        let until = *self.until.get_or_insert(now.after(self.wait_ms));
        Ok(if is_first && !self.request.is_empty() {
            Action::Send(self.request)
        } else if self.is_over || self.heard.len() >= self.wanted_len {
            Action::Done
        } else {
            let buffer = &mut self.piece;
            Action::Receive { buffer, until }
        })
    }

    fn received(&mut self, _: &mut Line, count: usize, _: Instant) {
        self.heard.extend(&self.piece[..count]);
        self.is_over = count == 0;
    }

    fn disconnected(&mut self, _: &mut Line, _: Instant) -> bool {
        self.losses += 1;
        self.until = None;
        self.losses <= self.retries
    }
}

fn on_tokio<T>(work: impl Future<Output = T>) -> T {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_all().build().unwrap().block_on(work)
}

fn tcp_listener() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

fn tcp_pair() -> (TcpStream, TcpStream) {
    let (listener, address) = tcp_listener();
    let near = TcpStream::connect(address).unwrap();
    (near, listener.accept().unwrap().0)
}

fn udp_pair() -> (UdpSocket, UdpSocket) {
    let [near, far] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    near.connect(far.local_addr().unwrap()).unwrap();
    far.connect(near.local_addr().unwrap()).unwrap();
    (near, far)
}

fn into_tokio(socket: UdpSocket) -> tokio::net::UdpSocket {
    socket.set_nonblocking(true).unwrap();
    tokio::net::UdpSocket::from_std(socket).unwrap()
}

/// For each reply in turn: takes a connection and its `ping`, sends the reply, and hangs up.
fn converter(
    mut connect: impl FnMut() -> TcpStream + Send + 'static,
    replies: &'static [&'static [u8]],
) -> JoinHandle<()> {
    thread::spawn(move || {
        for reply in replies {
            let mut stream = connect();
            let mut request = [0; 4];
            stream.read_exact(&mut request).unwrap();
            assert_eq!(&request, b"ping");
            stream.write_all(reply).unwrap();
        }
    })
}

#[test]
fn only_a_stream_reports_its_loss_to_the_machine() {
    let closes = [Step::Expect(b"ping"), Step::Close];
    let fails = [];
    let failure = Error::Port(embedded_io::ErrorKind::InvalidData);
    for is_async in [false, true] {
        for (kind, steps, losses, error) in [
            (PortKind::Uart, &closes[..], 0, Error::Closed),
            (PortKind::Uart, &fails, 0, failure),
            // The second `ping` is not in the script.
            (PortKind::Stream, &closes, 2, failure),
            (PortKind::Reconnecting, &fails, 2, failure),
        ] {
            let clock = VirtualClock::new();
            let mut link = Script::link(&clock, steps);
            link.line().port_kind = kind;
            let mut machine = ask(b"ping", 4);
            let result = if is_async {
                embassy_futures::block_on(AsyncTransport::drive(&mut link, &mut machine))
            } else {
                Transport::drive(&mut link, &mut machine)
            };
            assert_eq!((result, machine.losses), (Err(error), losses), "{kind:?}");
        }
    }
}

#[test]
fn each_kind_of_link_knows_its_port() {
    let mut tcp = Link::from_tcp(tcp_pair().0).unwrap();
    assert_eq!(tcp.line().port_kind, PortKind::Stream);
    let mut udp = Link::from_udp(udp_pair().0).unwrap();
    assert_eq!(udp.line().port_kind, PortKind::Stream);
    on_tokio(async {
        let (_listener, address) = tcp_listener();
        let stream = tokio::net::TcpStream::connect(address).await.unwrap();
        let mut link = Link::from_tokio_tcp(stream).unwrap();
        assert!(link.port().inner().nodelay().unwrap());
        assert_eq!(link.line().port_kind, PortKind::Stream);
        let mut link = Link::from_tokio_serial(link.release().0.into_inner(), 1200);
        assert_eq!(link.line().config, Config::serial(1200));
    });
}

#[test]
fn a_lost_connection_is_made_again() {
    let (listener, address) = tcp_listener();
    let server = converter(move || listener.accept().unwrap().0, &[b"", b"pong"]);
    let mut link = Link::connect_tcp(address).unwrap();
    let mut machine = ask(b"ping", 4);
    link.drive(&mut machine).unwrap();
    assert_eq!((&*machine.heard, machine.losses), (&b"pong"[..], 1));
    server.join().unwrap();

    // The loss is reported once, and silence follows it.
    let mut machine = listen_for(AMPLE_MS);
    machine.retries = 0;
    assert!(matches!(link.drive(&mut machine), Err(Error::Closed)));
    let mut machine = listen_for(20);
    link.drive(&mut machine).unwrap();
    assert_eq!(machine.losses, 0);
    assert!(link.port().0.stream().is_none());
}

#[test]
fn a_modem_may_dial_in_again() {
    let (listener, address) = tcp_listener();
    let modem = converter(
        move || TcpStream::connect(address).unwrap(),
        &[b"", b"pong"],
    );
    let mut link = Link::from_dial(move || Ok(listener.accept()?.0)).unwrap();
    let mut machine = ask(b"ping", 4);
    link.drive(&mut machine).unwrap();
    assert_eq!(machine.heard, b"pong");
    modem.join().unwrap();
}

fn refused() -> io::Error {
    io::Error::new(ErrorKind::ConnectionRefused, "nobody listens")
}

#[track_caller]
fn assert_not_made_again(result: Result<(), Error<io::Error, Infallible>>, cause: &str) {
    let Err(Error::Port(error)) = result else {
        panic!("{result:?}")
    };
    assert_eq!(error.kind(), ErrorKind::NotConnected);
    assert_eq!(
        error.to_string(),
        format!("the connection was lost, and could not be made again: {cause}")
    );
}

#[test]
fn a_first_connection_is_tried_once() {
    let (sender, tries) = std::sync::mpsc::channel();
    let result = Link::from_dial(move || {
        sender.send(()).unwrap();
        Err(refused())
    });
    assert_eq!(result.unwrap_err().to_string(), "nobody listens");
    assert_eq!(tries.iter().count(), 1);
}

#[test]
fn a_connection_that_cannot_be_made_again_ends_only_that_call() {
    let (last, mut far) = tcp_pair();
    let mut tries = [Some(tcp_pair().0), None, None, Some(last)].into_iter();
    let mut link = Link::from_dial(move || tries.next().flatten().ok_or_else(refused)).unwrap();
    link.port().0.patience = Duration::ZERO;
    let mut machine = ask(b"ping", 4);
    machine.retries = 9;
    assert_not_made_again(link.drive(&mut machine), "nobody listens");
    assert_eq!(machine.losses, 1);

    link.port().0.patience = Duration::from_millis(AMPLE_MS.into());
    far.write_all(b"pong").unwrap();
    let mut machine = ask(b"ping", 4);
    link.drive(&mut machine).unwrap();
    assert_eq!(machine.heard, b"pong");
}

#[test]
fn tokio_makes_a_lost_connection_again() {
    fn sendable<T: Send>(future: T) -> T {
        future
    }

    let (listener, address) = tcp_listener();
    let server = converter(move || listener.accept().unwrap().0, &[b"", b"pong"]);
    on_tokio(sendable(async {
        let mut link = Link::connect_tokio_tcp(address).await.unwrap();
        let mut machine = ask(b"ping", 4);
        link.drive(&mut machine).await.unwrap();
        assert_eq!((&*machine.heard, machine.losses), (&b"pong"[..], 1));
    }));
    server.join().unwrap();
}

#[test]
fn tokio_gives_up_on_a_try_that_hangs_and_may_be_dropped_meanwhile() {
    let mut first = Some(tcp_pair().0);
    on_tokio(async {
        let dial = move || {
            let stream = first.take();
            async {
                let Some(stream) = stream else {
                    return std::future::pending().await;
                };
                stream.set_nonblocking(true)?;
                tokio::net::TcpStream::from_std(stream)
            }
        };
        let mut link = Link::from_tokio_dial(dial).await.unwrap();
        let mut machine = listen_for(AMPLE_MS);
        machine.retries = 0;
        assert!(matches!(link.drive(&mut machine).await, Err(Error::Closed)));

        tokio::time::pause();
        let mut machine = ask(b"ping", 4);
        let dropped = tokio::time::timeout(Duration::from_secs(2), link.drive(&mut machine));
        assert!(dropped.await.is_err());
        assert_not_made_again(link.drive(&mut ask(b"ping", 4)).await, "timed out");
    });
}

/// Sends datagrams of several lengths, and returns their bytes.
fn send_datagrams(socket: &UdpSocket) -> Vec<u8> {
    let datagrams = [40, 0, 245, 1, 3000].map(|len| (0..len).map(|n| n as u8).collect::<Vec<_>>());
    for datagram in &datagrams {
        socket.send(datagram).unwrap();
    }
    datagrams.concat()
}

#[test]
fn a_datagram_is_read_whole_however_little_room_there_is() {
    let (near, far) = udp_pair();
    let sent = send_datagrams(&far);
    let mut machine = ask(b"", sent.len());
    Link::from_udp(near).unwrap().drive(&mut machine).unwrap();
    assert_eq!(machine.heard, sent);

    let (near, far) = udp_pair();
    send_datagrams(&far);
    let mut machine = ask(b"", sent.len());
    on_tokio(async {
        let mut link = Link::from_tokio_udp(into_tokio(near));
        link.drive(&mut machine).await.unwrap();
    });
    assert_eq!(machine.heard, sent);
}

/// While `far` is connected elsewhere, datagrams from `near` get "port unreachable". `drive` runs
/// a machine over `near`.
fn check_unreachable(far: UdpSocket, mut drive: impl FnMut(&mut Ask)) {
    let near = far.peer_addr().unwrap();
    let elsewhere = UdpSocket::bind("127.0.0.1:0").unwrap();
    far.connect(elsewhere.local_addr().unwrap()).unwrap();

    // The report comes to a read.
    let mut machine = ask(b"lost", 4);
    machine.wait_ms = 30;
    drive(&mut machine);
    assert_eq!((machine.is_over, machine.losses), (true, 0));

    // The report comes to the next send.
    drive(&mut ask(b"lost", 0));
    far.connect(near).unwrap();
    drive(&mut ask(b"ping", 0));
    far.set_read_timeout(Some(Duration::from_millis(AMPLE_MS.into())))
        .unwrap();
    let mut request = [0; 4];
    while &request != b"ping" {
        far.recv(&mut request).unwrap();
    }
}

#[test]
fn port_unreachable_is_silence_and_swallows_no_request() {
    let (near, far) = udp_pair();
    let mut link = Link::from_udp(near).unwrap();
    check_unreachable(far, |machine| link.drive(machine).unwrap());

    let (near, far) = udp_pair();
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_all().build().unwrap();
    let mut link = runtime.block_on(async { Link::from_tokio_udp(into_tokio(near)) });
    check_unreachable(far, |machine| {
        runtime.block_on(link.drive(machine)).unwrap();
    });
}

/// A silent port that notes how long it is asked to wait, on a clock that `idle` moves.
struct Silent<'a> {
    clock: &'a VirtualClock,
    waits: Vec<u32>,
}

impl Read for Silent<'_> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::WouldBlock.into())
    }
}

impl Write for Silent<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn waits(wait_ms: u32, wait: fn(&mut StdPort<Silent<'_>>, u32)) -> Vec<u32> {
    let clock = &VirtualClock::new();
    let waits = Vec::new();
    let mut link = Link::new(StdPort(Silent { clock, waits }), clock).with_wait(wait);
    Transport::drive(&mut link, &mut listen_for(wait_ms)).unwrap();
    assert_eq!(clock.get().millis(), wait_ms);
    link.release().0.0.waits
}

#[test]
fn a_wait_takes_the_time_that_is_left_and_never_spins() {
    fn sleeps(port: &mut StdPort<Silent<'_>>, millis: u32) {
        port.0.waits.push(millis);
        port.0.clock.advance(millis);
    }

    assert_eq!(waits(1000, sleeps), [1000]);
    assert_eq!(waits(0, sleeps), [0; 0]);
    assert_eq!(
        waits(3, |port, millis| port.0.waits.push(millis)),
        [3, 2, 1]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_silent_socket_lets_the_thread_sleep() {
    fn sleeps() -> u32 {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let mut lines = status.lines();
        let count = lines.find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse().unwrap()
    }

    #[track_caller]
    fn check(mut link: impl Transport<Error = io::Error>) {
        let before = sleeps();
        link.drive(&mut listen_for(200)).unwrap();
        // Looking every 250 microseconds makes it hundreds.
        let count = sleeps() - before;
        assert!(count < 20, "{count}");
    }

    let (near, _far) = tcp_pair();
    check(Link::from_tcp(near).unwrap());
    let (near, _far) = udp_pair();
    check(Link::from_udp(near).unwrap());
    let (_listener, address) = tcp_listener();
    check(Link::connect_tcp(address).unwrap());
}

#[test]
fn a_silent_socket_lets_the_task_sleep() {
    async fn polls(mut link: impl AsyncTransport<Error = io::Error>) -> u32 {
        let count = Cell::new(0);
        let mut machine = listen_for(100);
        let mut call = pin!(link.drive(&mut machine));
        let counted = poll_fn(|context| {
            count.set(count.get() + 1);
            call.as_mut().poll(context)
        });
        counted.await.unwrap();
        count.get()
    }

    on_tokio(async {
        let (_listener, address) = tcp_listener();
        let stream = tokio::net::TcpStream::connect(address).await.unwrap();
        let (near, _far) = udp_pair();
        let counts = [
            polls(Link::from_tokio_tcp(stream).unwrap()).await,
            polls(Link::connect_tokio_tcp(address).await.unwrap()).await,
            polls(Link::from_tokio_udp(into_tokio(near))).await,
        ];
        assert!(counts.iter().all(|&count| count <= 4), "{counts:?}");
    });
}
