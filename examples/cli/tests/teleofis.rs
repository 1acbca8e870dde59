//! The program, run as a user runs it. Expected values come from the specification's examples.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use teleofis_rtu::catalog::param;
use teleofis_rtu::message::Records;
use teleofis_rtu::{Builder, Bytes, Imei, MAX_FRAME_LEN};

const KEY: &str = "yuyuyuyuopopopop";
const IMEI: u64 = 863_703_030_668_235;
const TELEMETRY: &str = include_str!("../src/teleofis/telemetry.hex");
const USB_REPLY: &str = "c0070e000410860100000000000000653ac2";
const USB_REQUEST: &str = "c0060e14108601005254553630302e30342e30303230000000000000000000905fc2";
const ARCHIVE: &str = "031301d049f856140023110000013211000002a713000003370f0000";

struct Run {
    code: i32,
    out: String,
    err: String,
}

impl Run {
    fn lines(&self) -> Vec<Value> {
        self.out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

fn meterwire() -> Command {
    Command::new(env!("CARGO_BIN_EXE_meterwire"))
}

fn run(arguments: &[&str], input: &[u8]) -> Run {
    let mut command = meterwire();
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    Run {
        code: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

fn decode(arguments: &[&str]) -> Run {
    run(&[&["decode", "teleofis"], arguments].concat(), b"")
}

/// The network frame, in hex, that carries the records in `payload`.
fn sealed(imei: u64, payload: &str) -> String {
    let payload = meterwire_cli::input::hex::parse(payload).unwrap();
    let mut buffer = [0; MAX_FRAME_LEN];
    let mut builder = Builder::new(&mut buffer);
    for record in Records::parse(&payload).unwrap() {
        builder.push(&record).unwrap();
    }
    Bytes::new(
        builder
            .encrypt(Imei::new(imei), &KEY.parse().unwrap())
            .unwrap(),
    )
    .to_string()
}

#[test]
fn telemetry_shows_names_values_and_units() {
    let run = decode(&[TELEMETRY, "--key", KEY]);
    assert_eq!((run.code, run.err.as_str()), (0, ""));
    for part in [
        "imei: 863703030668235",
        "39 battery voltage: 3475 mV",
        "52 cpu temperature: 26.1 °C",
        "current: 97 °C",
    ] {
        assert!(run.out.contains(part), "{part} in {}", run.out);
    }
}

#[test]
fn utf16_on_standard_input_gives_json() {
    let saved = format!("\u{FEFF}{}", TELEMETRY.replace('\n', "\r\n"));
    let bytes: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lines = run(&["decode", "teleofis", "--json", "--key", KEY], &bytes).lines();
    let parameters = lines[0]["records"][0]["telemetry"]["parameters"]
        .as_array()
        .unwrap();
    assert_eq!(parameters.len(), 48);
    assert!(parameters.contains(&json!({"number": 52, "name": "cpu_temperature", "value": 26.1})));
}

#[test]
fn without_a_key_the_imei_and_length_show() {
    let run = decode(&[TELEMETRY, "--json"]);
    let frame = json!({"frame": 1, "link": "network", "imei": "863703030668235", "length": 320, "encrypted": true});
    assert_eq!((run.code, run.lines()), (0, vec![frame]));
    assert!(run.err.contains("--key"));
}

#[test]
fn bad_frames_are_reported_and_the_rest_decoded() {
    let damaged = USB_REPLY.replace("653a", "653b");
    let input = format!("2b2b2b c001c400c2 {USB_REPLY} 0d0a {damaged} {TELEMETRY} c00102");
    let run = decode(&[&input, "--key", KEY, "--json"]);
    let lines = run.lines();
    assert_eq!((run.code, lines.len()), (1, 2));
    assert_eq!(
        (&lines[0]["frame"], &lines[0]["link"]),
        (&json!(2), &json!("usb"))
    );
    assert_eq!(
        lines[0]["records"][0]["read_reply"]["setting"]["value"],
        99_856
    );
    assert_eq!(lines[1]["frame"], 4);
    for part in [
        "frame 1, up to byte 7: bad escape",
        "frame 3,",
        "frame 5,",
        "cut off",
    ] {
        assert!(run.err.contains(part), "{part} in {}", run.err);
    }
    assert!(
        decode(&[&damaged, "--usb"])
            .err
            .contains("computed 0x3A65, received 0x3B65")
    );
}

#[test]
fn a_request_is_shown_before_its_reply() {
    let lines = decode(&[USB_REPLY, "--request", USB_REQUEST, "--json"]).lines();
    assert_eq!(lines[0]["request"], 1);
    assert_eq!(lines[0]["records"][0]["read"]["name"], "firmware_gap_start");
    assert_eq!(lines[1]["frame"], 1);
}

#[test]
fn counters_are_read_by_the_types_of_their_own_logger() {
    let input = [
        sealed(IMEI, ARCHIVE),
        sealed(IMEI + 1, ARCHIVE),
        sealed(IMEI, "09 01 5d0109"),
    ]
    .concat();
    let lines = decode(&[&input, "--key", KEY, "--json"]).lines();
    let event = |line: usize| &lines[line]["records"][0]["archive"]["events"][0];
    let counter =
        json!({"number": 0, "name": "counter_1", "value": 4387, "reading": {"current": 4387}});
    assert_eq!(event(0)["data"][0], counter);
    assert_eq!(event(0)["data"][1].get("reading"), None);
    assert_eq!(event(1)["data"][0].get("reading"), None);
    assert!(
        event(0)["clock"]
            .as_str()
            .unwrap()
            .starts_with("2016-03-27")
    );
}

#[test]
fn input_without_a_frame_fails() {
    for (arguments, message) in [
        (&[][..], "the input is empty"),
        (&["01 02"], "no frame in these 2 bytes"),
        (&["c0 zz"], "line 1, column 4"),
        (&["--file", "absent.hex"], "cannot read absent.hex"),
    ] {
        let run = decode(arguments);
        assert_eq!((run.code, run.out.as_str()), (1, ""));
        assert!(run.err.contains(message), "{}", run.err);
    }
    let run = run(
        &["decode", "teleofis"],
        &vec![b'0'; meterwire_cli::input::MAX_LEN + 1],
    );
    assert!(run.code == 1 && run.err.contains("limit of 16 MiB"));
}

#[test]
fn keys_are_never_shown() {
    for (arguments, code) in [
        (&[TELEMETRY, "--key", "sesame-sesame-12"][..], 1),
        (&[TELEMETRY, "--key", "-sesame-sesame-1"], 1),
        (&[TELEMETRY, "--key", "sesame"], 2),
        (&[TELEMETRY, "--key", "open", "sesame"], 2),
        (&[TELEMETRY, "sesame-sesame-12"], 2),
        (&[TELEMETRY, "--keysesame-sesame-12"], 2),
        (&[TELEMETRY, "--usb=sesame-sesame-12"], 2),
    ] {
        let run = decode(arguments);
        assert_eq!(run.code, code, "{}", run.err);
        assert!(!(run.out + &run.err).contains("sesame"), "{}", run.err);
    }

    let mut buffer = [0; MAX_FRAME_LEN];
    let mut builder = Builder::new(&mut buffer);
    builder.write(param::KEY, KEY.into()).unwrap();
    let frame = Bytes::new(builder.plain().unwrap()).to_string();
    assert!(decode(&[&frame]).out.contains("10 key: <hidden>"));
    let damaged = decode(&[&frame.replace("6f70", "6f71")]);
    assert_eq!((damaged.code, damaged.out.as_str()), (1, ""));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = meterwire().arg("demo").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn the_demo_shows_readings_and_replies() {
    let text = run(&["demo"], b"");
    assert_eq!(text.code, 0);
    for part in ["RTU02.01.0002", "counter 4: 3895", "sealed here"] {
        assert!(text.out.contains(part), "{part}");
    }
    let lines = run(&["demo", "--json"], b"").lines();
    let payloads: Vec<_> = lines
        .iter()
        .filter_map(|line| line["payload"].as_str())
        .collect();
    assert_eq!(payloads, ["0900", "0101041ecb4c59", "01370100", "0413"]);
    let sent = lines.iter().rev().find_map(|line| line["sent"].as_str());
    let sent = sent.unwrap();
    let records = &decode(&[sent, "--key", KEY, "--json"]).lines()[0]["records"];
    assert_eq!(*records, json!([{"archive_ack": {"packet": 19}}]));
}
