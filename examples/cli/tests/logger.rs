//! `teleofis update` and `simulate teleofis`, against each other and against `teleofis serve`.

#[allow(dead_code)]
mod support;

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, BufRead, BufReader, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::{self, JoinHandle};

use serde_json::{Value, json};
use support::{Run, run};
use tempfile::TempDir;

const IMEI: &str = "867724033311424";
const OTHER_IMEI: &str = "863703030668235";
const KEY: &str = "field-test-key-1";
const IMAGE_LEN: u32 = 100_000;

/// A command that listens, and ends with this value at the latest.
struct Listening {
    child: Child,
    errors: BufReader<ChildStderr>,
    place: String,
}

impl Listening {
    fn start(line: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meterwire"));
        command
            .args(line.split_whitespace())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (mut errors, mut note) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        errors.read_line(&mut note).unwrap();
        let place = note
            .trim()
            .strip_prefix("note: listening on ")
            .expect(&note)
            .into();
        Self {
            child,
            errors,
            place,
        }
    }

    fn finish(mut self) -> Run {
        let err = io::read_to_string(&mut self.errors).unwrap();
        let out = io::read_to_string(self.child.stdout.take().unwrap()).unwrap();
        Run {
            code: self.child.wait().unwrap().code().unwrap(),
            out,
            err,
        }
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn image() -> impl Iterator<Item = u8> {
    (0..IMAGE_LEN).map(|index| (index.wrapping_mul(2_654_435_761) >> 24) as u8)
}

/// A folder with `image.crt` and `two.csv`, and its path.
fn folder() -> (TempDir, String) {
    let folder = TempDir::new().unwrap();
    let file: Vec<_> = b"RTU600.04.0031\0\0"
        .iter()
        .copied()
        .chain(image())
        .collect();
    fs::write(folder.path().join("image.crt"), file).unwrap();
    fs::write(
        folder.path().join("two.csv"),
        format!("{IMEI},{KEY}\n{OTHER_IMEI},{KEY}\n"),
    )
    .unwrap();
    let path = folder.path().display().to_string();
    (folder, path)
}

#[track_caller]
fn assert_installed(row: &Value) {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
    let hash = format!("{:016x}", image().fold(0xCBF2_9CE4_8422_2325, step));
    assert_eq!(
        (&row["installed"], &row["fnv1a"]),
        (&json!("RTU600.04.0031"), &json!(hash))
    );
}

fn updater(path: &str, wait: u32) -> Listening {
    Listening::start(&format!(
        "teleofis update {path}/image.crt --listen 127.0.0.1:0 --keys {path}/two.csv --imei {IMEI} --wait {wait} --json"
    ))
}

fn call(imei: &str, key: &str, server: &str, options: &str) -> Run {
    run(&format!(
        "simulate teleofis --imei {imei} --key {key} --server {server} --time-limit 60 --json {options}"
    ))
}

fn last_row(run: &Run) -> Value {
    serde_json::from_str(run.out.lines().last().unwrap()).unwrap()
}

/// Relays two calls, and cuts the first after `cut` bytes from the server. It returns the second's count.
fn cutting_relay(server: String, cut: u64) -> (String, JoinHandle<u64>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap().to_string();
    let relay = move |limit| {
        let (mut logger, server) = (
            listener.accept().unwrap().0,
            TcpStream::connect(&server).unwrap(),
        );
        let (mut from, mut to) = (logger.try_clone().unwrap(), server.try_clone().unwrap());
        let upward = thread::spawn(move || io::copy(&mut from, &mut to));
        let mut downward = server.take(limit);
        let _ = io::copy(&mut downward, &mut logger);
        let _ = logger.shutdown(Shutdown::Write);
        let _ = upward.join();
        limit - downward.limit()
    };
    (place, thread::spawn(move || [cut, u64::MAX].map(relay)[1]))
}

#[cfg(unix)]
#[test]
fn an_image_arrives_over_usb() {
    let ((_folder, path), cable) = (folder(), support::Cable::new());
    let logger = Listening::start(&format!(
        "simulate teleofis --serial {} --time-limit 60 --json",
        cable.ends[0]
    ));
    let update = run(&format!(
        "teleofis update {path}/image.crt --serial {} --json",
        cable.ends[1]
    ));
    assert_eq!(
        update.rows(),
        [json!({"version": "RTU600.04.0031", "size": IMAGE_LEN, "restart_confirmed": true})]
    );
    assert_installed(&logger.finish().rows()[0]);
}

#[test]
fn an_update_resumes_when_the_logger_calls_again() {
    let (_folder, path) = folder();
    let update = updater(&path, 30);
    let (relay, second_call) = cutting_relay(update.place.clone(), 120_000);
    let rows = call(IMEI, KEY, &relay, "--events 0").rows();
    assert_installed(&rows[0]);
    assert_eq!(rows[1]["connections"], 2);
    assert_eq!(update.finish().rows()[0]["restart_confirmed"], true);
    assert!(second_call.join().unwrap() < u64::from(IMAGE_LEN) * 3 / 4);
}

#[test]
fn only_the_logger_meant_is_updated_and_it_keeps_its_archive() {
    let (_folder, path) = folder();
    let update = updater(&path, 30);
    let _idle = TcpStream::connect(&update.place).unwrap();
    for (imei, key) in [(OTHER_IMEI, KEY), (IMEI, "field-test-key-2")] {
        let stranger = call(imei, key, &update.place, "--events 0 --reconnects 0");
        stranger.assert_fails(1, "1 of 1 loggers were not served");
        assert!(!stranger.out.contains("installed") && !stranger.err.contains(key));
    }
    let logger = call(IMEI, KEY, &update.place, "--events 7 --reconnects 0");
    logger.assert_fails(1, "7 events not acknowledged");
    assert_installed(&serde_json::from_str(logger.out.lines().next().unwrap()).unwrap());
    let update = update.finish();
    update.assert_fails(0, "863703030668235 is not the logger to update");
    update.assert_fails(0, "its key is wrong");
}

#[test]
fn an_update_refuses_doubt_and_does_not_wait_for_ever() {
    let (_folder, path) = folder();
    let update = |file, options| {
        run(&format!(
            "teleofis update {path}/{file} --listen 127.0.0.1:0 --keys {path}/two.csv --wait 1 {options}"
        ))
    };
    update("image.crt", "").assert_fails(2, "--imei");
    update("image.crt", "--imei 100000000000001").assert_fails(1, "has no key for");
    fs::write(format!("{path}/empty.crt"), "").unwrap();
    update("empty.crt", "").assert_fails(1, "no .crt firmware image");
    updater(&path, 1)
        .finish()
        .assert_fails(1, "did not call within 1 s");
}

#[test]
fn a_fleet_delivers_every_event_to_the_server() {
    let (_folder, path) = folder();
    let make = format!("simulate teleofis --count 250 --write-keys {path}/fleet.csv");
    assert_eq!(run(&make).code, 0);
    run(&make).assert_fails(1, "cannot create");
    for (index, options) in ["", "--together", "--udp", "--udp --together"]
        .into_iter()
        .enumerate()
    {
        let out = format!("{path}/{index}.jsonl");
        let server = Listening::start(&format!(
            "teleofis serve --listen 127.0.0.1:0 --keys {path}/fleet.csv --out {out}"
        ));
        let summary = &run(&format!("simulate teleofis --keys {path}/fleet.csv --server {} --events 40 --time-limit 60 --json {options}", server.place)).rows()[0];
        assert_eq!(
            [&summary["loggers_served"], &summary["events_acknowledged"]],
            [250, 10_000]
        );

        let text = fs::read_to_string(out).unwrap();
        let lines: Vec<Value> = text
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect();
        let events = lines.iter().filter(|line| line["kind"] == "event");
        let distinct: BTreeSet<_> = events
            .map(|line| format!("{} {}", line["imei"], line["time"]))
            .collect();
        assert_eq!(distinct.len(), 10_000, "{options}");
        let before_any_event = lines.iter().take_while(|line| line["kind"] == "telemetry");
        let online: BTreeSet<_> = before_any_event.map(|line| line["imei"].as_str()).collect();
        assert_eq!(
            online.len() == 250,
            options.contains("--together"),
            "{options}"
        );
    }
}

#[test]
fn a_logger_that_is_never_answered_gives_up() {
    let (_folder, path) = folder();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = silent.local_addr().unwrap().to_string();
    let fleet = run(&format!(
        "simulate teleofis --keys {path}/two.csv --server {place} --together --time-limit 1 --json"
    ));
    fleet.assert_fails(1, "48 events not acknowledged");

    let rude = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = rude.local_addr().unwrap().to_string();
    thread::spawn(move || rude.incoming().for_each(drop));
    let logger = call(IMEI, KEY, &place, "--reconnects 2");
    assert_eq!(
        (logger.code, &last_row(&logger)["connections"]),
        (1, &json!(3))
    );

    let short = call(IMEI, "too-short-key", &place, "");
    assert!(short.code == 2 && !short.err.contains("too-short-key"));
}

#[test]
fn the_demo_has_a_conversation_and_a_meter_behind_a_logger() {
    let rows = run("demo --json").rows();
    let records: Vec<_> = rows
        .iter()
        .filter_map(|row| row["record"].as_str())
        .collect();
    let count = |record: &&str| {
        record
            .strip_suffix(" events")?
            .rsplit(' ')
            .next()?
            .parse::<u32>()
            .ok()
    };
    assert_eq!(records.iter().filter_map(count).sum::<u32>(), 48);
    assert!(
        records.last().unwrap().ends_with("acknowledged"),
        "{records:?}"
    );
    assert!(
        rows.iter()
            .any(|row| row["meter"] == "12345678" && row["total_volume"].is_number())
    );
}
