//! `meterwire teleofis serve`, against the vectors, bad peers, bad disks and crashes.

#![cfg(unix)]

use std::collections::HashSet;
use std::fs;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream, UdpSocket};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use teleofis_rtu::message::Records;
use teleofis_rtu::{Builder, Decoder, Imei, Key, MAX_FRAME_LEN};
use tempfile::TempDir;

const KEY: Key = Key::new(*b"yuyuyuyuopopopop");
const FIELD_KEY: Key = Key::new(*b"field-test-key-1");
const IMEI: u64 = 863_703_030_668_235;
const FLEET: u64 = 16;
const PATIENCE: Option<Duration> = Some(Duration::from_secs(20));

fn vector(name: &str, field: &str) -> Vec<u8> {
    let vectors = include_str!("../../../teleofis-rtu/tests/vectors.txt");
    let entry = vectors.split_once(&format!("name: {name}\n")).unwrap().1;
    let hex = entry
        .lines()
        .find_map(|line| line.strip_prefix(field)?.strip_prefix(": "))
        .unwrap();
    (0..hex.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
        .collect()
}

/// One of the specification's bodies, without its CRC.
fn payload(name: &str) -> Vec<u8> {
    let body = vector(name, "body");
    body[..body.len() - 2].to_vec()
}

fn frame(imei: u64, payload: &[u8]) -> Vec<u8> {
    let mut buffer = [0; MAX_FRAME_LEN];
    let mut builder = Builder::new(&mut buffer);
    for record in Records::parse(payload).unwrap() {
        builder.push(&record).unwrap();
    }
    builder.encrypt(Imei::new(imei), &KEY).unwrap().to_vec()
}

fn decrypt(mut bytes: &[u8], key: &Key) -> Vec<Vec<u8>> {
    let (mut decoder, mut payloads) = (Decoder::new(), Vec::new());
    while let Some(frame) = decoder.feed(&mut bytes) {
        payloads.push(frame.unwrap().decrypt(key).unwrap().payload().to_vec());
    }
    payloads
}

/// A packet of one event, whose time tells it from the others.
fn archive(imei: u64, time: u32) -> Vec<u8> {
    frame(
        imei,
        &[
            &[3, time as u8, 1][..],
            &time.to_le_bytes(),
            &[5, 0, 7, 0, 0, 0],
        ]
        .concat(),
    )
}

/// A folder with a key file.
struct Site(TempDir);

impl Site {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let fleet: String = (IMEI..IMEI + FLEET)
            .map(|imei| format!("{imei};yuyuyuyuopopopop\r\n"))
            .collect();
        let keys = format!("\u{FEFF}IMEI;Key\r\n{fleet}867724033311424;field-test-key-1\r\n");
        let utf16: Vec<_> = keys.encode_utf16().flat_map(u16::to_le_bytes).collect();
        fs::write(folder.path().join("keys"), utf16).unwrap();
        Self(folder)
    }

    /// Starts a server from a shell that has run `setup`, or says why it did not start.
    fn try_start(&self, setup: &str, options: &str) -> Result<Server, String> {
        let script = format!("{setup}\nexec \"$0\" teleofis serve --keys keys {options}");
        let mut command = Command::new("sh");
        command
            .args(["-c", &script, env!("CARGO_BIN_EXE_meterwire")])
            .current_dir(self.0.path());
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap());
        let mut server = Server {
            child,
            log,
            place: String::new(),
        };
        server.place = server.wait_for("listening on ")?;
        Ok(server)
    }

    fn start(&self) -> Server {
        self.try_start("", "--out out").unwrap()
    }

    fn out(&self) -> std::path::PathBuf {
        self.0.path().join("out")
    }

    fn lines(&self) -> Vec<Value> {
        let text = fs::read_to_string(self.out()).unwrap();
        assert!(text.is_empty() || text.ends_with('\n'));
        text.lines()
            .map(|line| serde_json::from_str(line).expect(line))
            .collect()
    }
}

struct Server {
    child: Child,
    log: BufReader<ChildStderr>,
    place: String,
}

impl Server {
    /// What follows `words` in the log, or the whole log if it ends without them.
    fn wait_for(&mut self, words: &str) -> Result<String, String> {
        let mut log = String::new();
        while self.log.read_line(&mut log).unwrap() > 0 {
            if let Some((_, rest)) = log.split_once(words) {
                return Ok(rest.trim().into());
            }
        }
        Err(log)
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.place).unwrap();
        stream.set_read_timeout(PATIENCE).unwrap();
        stream
    }

    fn udp(&self) -> UdpSocket {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(&self.place).unwrap();
        socket.set_read_timeout(PATIENCE).unwrap();
        socket
    }

    /// Sends everything at once, half-closes, and decrypts all the replies.
    fn exchange(&self, bytes: &[u8], key: &Key) -> Vec<Vec<u8>> {
        let mut stream = self.connect();
        stream.write_all(bytes).unwrap();
        let _ = stream.shutdown(Shutdown::Write);
        decrypt(&until_closed(stream), key)
    }

    /// Asks for a clean exit, and returns the rest of the log.
    fn stop(mut self, signal: Signal) -> String {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        let mut log = String::new();
        self.log.read_to_string(&mut log).unwrap();
        assert!(self.child.wait().unwrap().success(), "{log}");
        log
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn until_closed(mut stream: TcpStream) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Err(error) = stream.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
    bytes
}

fn receive(socket: &UdpSocket, key: &Key) -> Vec<u8> {
    let mut buffer = [0; MAX_FRAME_LEN];
    let len = socket.recv(&mut buffer).unwrap();
    let [payload] = decrypt(&buffer[..len], key).try_into().unwrap();
    payload
}

fn assert_greeting(replies: &[Vec<u8>]) {
    assert_eq!(replies[0], payload("telemetry-ack"));
    assert_eq!(replies[1][..3], payload("set-time")[..3]);
    let time = u32::from_le_bytes(replies[1][3..7].try_into().unwrap());
    assert!((chrono::Utc::now().timestamp() - i64::from(time)).abs() < 600);
    assert_eq!(replies[2], payload("end-of-requests"));
}

#[test]
fn the_specifications_conversation_on_tcp() {
    let site = Site::new();
    let server = site.start();
    let packet = frame(IMEI, &payload("archive"));
    let replies = server.exchange(
        &[&vector("telemetry", "frame")[..], b"+++", &packet, &packet].concat(),
        &KEY,
    );
    assert_greeting(&replies);
    assert_eq!(
        replies[3..],
        [payload("archive-ack"), payload("archive-ack")]
    );

    let [telemetry, event] = site.lines().try_into().unwrap();
    assert_eq!(telemetry["imei"], "863703030668235");
    assert_eq!(telemetry["parameters"].as_array().unwrap().len(), 48);
    assert_eq!(
        telemetry["parameters"][0],
        json!({"number": 0, "name": "log_interval", "value": 3600, "unit": "s"})
    );
    assert_eq!(
        (&event["kind"], &event["packet"], &event["time"]),
        (&json!("event"), &json!(19), &json!(1_459_112_400))
    );
    assert_eq!(event["data"][0]["reading"], json!({"pulses": 4387}));
    // 5031 is A7 13 00 00, on an input that the telemetry calls a temperature sensor.
    assert_eq!(
        event["data"][2]["reading"]["temperatures"]["average"],
        json!({"value": 19, "unit": "°C"})
    );
    assert!(!server.stop(Signal::TERM).contains("closed"));
}

#[test]
fn field_frames_on_udp_keep_their_ids_on_tcp_after_a_restart() {
    let site = Site::new();
    let server = site.start();
    let frames = ["nbiot-telemetry", "archive-without-padding", "archive-end"]
        .map(|name| vector(name, "frame"));
    let socket = server.udp();
    socket.send(&frames[0]).unwrap();
    assert_greeting(&[(); 3].map(|()| receive(&socket, &FIELD_KEY)));
    for (frame, packet) in frames[1..].iter().zip([126, 48]) {
        let moved = server.udp();
        moved.send(frame).unwrap();
        assert_eq!(receive(&moved, &FIELD_KEY), [4, packet, 0, 0, 0, 0]);
    }
    server.stop(Signal::INT);
    assert_eq!(site.start().exchange(&frames.concat(), &FIELD_KEY).len(), 5);

    let ids: Vec<_> = site
        .lines()
        .iter()
        .map(|line| line["id"].to_string())
        .collect();
    assert_eq!(ids[..5], ids[5..]);
    assert_eq!(ids.iter().collect::<HashSet<_>>().len(), 5);
}

#[test]
fn a_secret_reaches_neither_a_line_nor_its_id() {
    let site = Site::new();
    let server = site.start();
    for pin in [b"1234", b"9876"] {
        assert_greeting(&server.exchange(&frame(IMEI, &[&[9, 1, 3, 4][..], pin].concat()), &KEY));
    }
    let [first, second] = site.lines().try_into().unwrap();
    assert_eq!(first["parameters"][0]["name"], "sim_pin_1");
    assert_eq!(
        (&first["id"], &first["parameters"]),
        (&second["id"], &second["parameters"])
    );
}

#[test]
fn bad_peers_are_logged_sparingly_and_disturb_nobody() {
    let site = Site::new();
    let server = site.try_start("", "--out out --idle 1").unwrap();
    let (silent, mut idle, socket) = (server.connect(), server.connect(), server.udp());
    idle.write_all(&archive(IMEI, 1)).unwrap();
    let unknown = archive(1, 2).repeat(100);
    for bad in [
        &unknown[..],
        &vector("telemetry-r1.0", "frame"),
        b"GET / HTTP/1.1\r\n\r\n",
        b"\xC0\x01",
    ] {
        assert!(server.exchange(bad, &KEY).is_empty());
        socket.send(bad).unwrap();
    }
    socket.send(&archive(IMEI, 3)).unwrap();
    assert_eq!(receive(&socket, &KEY), [4, 3, 0, 0, 0, 0]);
    assert_eq!(
        server
            .exchange(&[archive(IMEI, 4), archive(IMEI + 1, 5)].concat(), &KEY)
            .len(),
        1
    );
    assert!(until_closed(silent).is_empty());
    assert_eq!(decrypt(&until_closed(idle), &KEY).len(), 1);
    assert_eq!(site.lines().len(), 3);

    let log = server.stop(Signal::TERM);
    for cause in [
        "unknown IMEI",
        "key may be wrong",
        "no good frame in 18 bytes",
        "cut off",
        "in time",
        "is idle",
        "left out",
        "on the connection of",
    ] {
        assert!(log.contains(cause), "{cause}: {log}");
    }
    assert!(log.lines().count() < 50 && !log.contains("yuyu"), "{log}");
}

#[test]
fn silent_connections_give_way_when_files_run_out() {
    let site = Site::new();
    let server = site.try_start("ulimit -n 48", "--out out").unwrap();
    let _silent: Vec<_> = (0..40).map(|_| server.connect()).collect();
    assert_eq!(server.exchange(&archive(IMEI, 1), &KEY).len(), 1);
    assert!(server.stop(Signal::TERM).contains("the server is full"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_acknowledges_nothing() {
    let site = Site::new();
    let mut server = site.try_start("", "--out /dev/full").unwrap();
    for frame in [vector("telemetry", "frame"), archive(IMEI, 1)] {
        let socket = server.udp();
        socket.send(&frame).unwrap();
        server.wait_for("No space left").unwrap();
        assert!(server.exchange(&frame, &KEY).is_empty());
        socket.set_nonblocking(true).unwrap();
        assert_eq!(
            socket.recv(&mut [0; 64]).unwrap_err().kind(),
            ErrorKind::WouldBlock
        );
    }
}

#[test]
fn a_partial_write_is_taken_back() {
    let site = Site::new();
    // Room for two events' lines, but not for the telemetry's.
    let server = site
        .try_start("trap '' XFSZ; ulimit -f 2", "--out out")
        .unwrap();
    assert_eq!(server.exchange(&archive(IMEI, 1), &KEY).len(), 1);
    assert!(
        server
            .exchange(&vector("telemetry", "frame"), &KEY)
            .is_empty()
    );
    assert_eq!(server.exchange(&archive(IMEI, 2), &KEY).len(), 1);
    let times: Vec<_> = site
        .lines()
        .iter()
        .map(|line| line["time"].clone())
        .collect();
    assert_eq!(times, [1, 2]);
    assert!(
        server
            .stop(Signal::TERM)
            .contains("nothing is acknowledged")
    );
}

#[test]
fn a_start_mends_only_its_own_torn_line() {
    let site = Site::new();
    let line = "{\"version\":1,\"id\":\"a\"}\n";
    for (tail, kept) in [
        ("{\"ver", ""),
        (&line[..19], ""),
        ("\0\0\0", ""),
        (line.trim(), line),
    ] {
        for before in ["", line] {
            fs::write(site.out(), [before, tail].concat()).unwrap();
            let _server = site.start();
            assert_eq!(
                fs::read_to_string(site.out()).unwrap(),
                [before, kept].concat()
            );
        }
    }
    for foreign in ["imei,key\n".into(), format!("{line}a remark")] {
        fs::write(site.out(), &foreign).unwrap();
        assert!(
            site.try_start("", "--out out")
                .err()
                .unwrap()
                .contains("choose another file")
        );
        assert_eq!(fs::read_to_string(site.out()).unwrap(), foreign);
    }
}

#[test]
fn a_second_server_on_the_file_is_refused() {
    let site = Site::new();
    let _first = site.start();
    assert!(
        site.try_start("", "--out out")
            .err()
            .unwrap()
            .contains("another server")
    );
}

/// Sends packets from `first` on until the server dies, and returns the first that is unacknowledged.
fn send_until_cut(mut stream: TcpStream, imei: u64, first: u32, count: &AtomicUsize) -> u32 {
    let mut replies = BufReader::new(stream.try_clone().unwrap());
    let mut time = first;
    loop {
        let mut reply = Vec::new();
        let sent = stream.write_all(&archive(imei, time));
        if sent
            .and_then(|()| replies.read_until(0xC2, &mut reply))
            .is_err()
            || reply.last() != Some(&0xC2)
        {
            return time;
        }
        assert_eq!(decrypt(&reply, &KEY), [[4, time as u8, 0, 0, 0, 0]]);
        count.fetch_add(1, Ordering::Relaxed);
        time += 1;
    }
}

#[test]
fn a_killed_server_has_every_event_that_it_acknowledged() {
    let site = Site::new();
    let mut next = [0; FLEET as usize];
    for round in 0..20 {
        let (server, count) = (site.start(), &AtomicUsize::new(0));
        thread::scope(|scope| {
            let loggers = (IMEI..).zip(&mut next).map(|(imei, next)| {
                let stream = server.connect();
                scope.spawn(move || *next = send_until_cut(stream, imei, *next, count))
            });
            let loggers: Vec<_> = loggers.collect();
            while count.load(Ordering::Relaxed) <= round * 13 {
                assert!(!loggers[0].is_finished());
                thread::sleep(Duration::from_micros(100));
            }
            drop(server);
        });
    }
    let _server = site.start();
    let lines = site.lines();
    let stored: HashSet<_> = lines
        .iter()
        .map(|line| {
            (
                line["imei"].as_str().unwrap().parse().unwrap(),
                line["time"].as_u64().unwrap(),
            )
        })
        .collect();
    for (imei, next) in (IMEI..).zip(next) {
        assert!(
            (0..next).all(|time| stored.contains(&(imei, time.into()))),
            "{imei}"
        );
    }
    let ids: HashSet<_> = lines.iter().map(|line| line["id"].as_str()).collect();
    assert_eq!(ids.len(), stored.len());
}
