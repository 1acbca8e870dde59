//! `--trace`, and `decode` of what it writes. The files in `v1` must stay readable as they are.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::converter::{Converter, Kind};
use crate::program::{QUICK, Running};
use crate::support::{Run, meterwire, run};

const DSBP: &str = include_str!("v1/dsbp.trace");
const TMK: &str = include_str!("v1/tmk.trace");
const GPRS: &str = include_str!("v1/tmk-gprs.trace");
const ALTEY: &str = include_str!("v1/altey.trace");

/// A file that ends with this value.
struct Scratch {
    path: PathBuf,
    _folder: TempDir,
}

impl Scratch {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            path: folder.path().join("line.trace"),
            _folder: folder,
        }
    }

    fn flag(&self) -> String {
        format!("--trace {}", self.path.display())
    }

    fn text(&self) -> String {
        fs::read_to_string(&self.path).unwrap()
    }
}

fn decode(protocol: &str, trace: impl AsRef<[u8]>) -> Run {
    let file = Scratch::new();
    fs::write(&file.path, trace).unwrap();
    run(&format!(
        "decode {protocol} --json --file {}",
        file.path.display()
    ))
}

/// The rows of a run, whatever its exit code.
fn events(run: &Run) -> Vec<Value> {
    let parse = |line| serde_json::from_str(line).unwrap();
    run.out.lines().map(parse).collect()
}

fn at(events: &[Value], line: u64) -> &Value {
    events.iter().find(|event| event["line"] == line).unwrap()
}

#[test]
fn a_dsbp_trace_of_version_1_decodes() {
    let events = decode("dsbp", DSBP).rows();
    let reply = at(&events, 10);
    assert_eq!(reply["time"], "2025-03-01T10:00:00.600Z");
    assert_eq!([&reply["direction"], &reply["kind"]], ["in", "received"]);
    assert_eq!(reply["request_line"], 9);
    assert!(reply["reply"].to_string().contains("70.5"), "{reply}");

    // Its id tells whose the doubled reply is.
    assert_eq!(at(&events, 7)["request_line"], 2);
    assert!(at(&events, 5)["meaning"].to_string().contains("copy"));
    assert_eq!(at(&events, 6)["bytes"], "00 FF");
    assert_eq!(at(&events, 11)["masked"], true);
    assert_eq!(at(&events, 12)["request_line"], 11);
}

#[test]
fn a_tmk_trace_of_version_1_decodes() {
    let events = decode("tmk", TMK).rows();
    let registers = |line| at(&events, line)["reply"]["read_registers"].clone();
    assert_eq!(registers(4)[0]["value"], 100_234);
    assert_eq!(
        registers(6),
        json!([{"number": 30085, "name": "system1.t1", "value": 28.4}])
    );
    assert_eq!(
        registers(12),
        json!([{"number": 30307, "name": "system4.t1", "value": 50.6}])
    );
    assert_eq!(at(&events, 8)["reply"]["exception"]["exception"]["code"], 6);
    for anonymous in [3, 13, 14] {
        assert_eq!(registers(anonymous), Value::Null);
    }
    assert_eq!(at(&events, 15)["bytes"], "01 06 00 12 ** ** ** **");
}

#[test]
fn gprs_and_altey_traces_of_version_1_decode() {
    let events = decode("tmk", GPRS).rows();
    assert_eq!(
        events[0]["packet"]["connection_request"]["object_id"],
        "SIM1"
    );
    let frame = &events[4]["packet"]["translation"]["frame"];
    assert_eq!(frame["reply"]["read_registers"][0]["value"], 5.25);

    let events = decode("altey", ALTEY).rows();
    assert!(
        events[1]["reply"]
            .to_string()
            .contains("2017-11-22T14:00:18.236Z")
    );
    assert_eq!(events[3]["reply"]["read_registers"]["values"], json!([500]));
}

#[test]
fn standard_input_and_other_spellings_give_the_same() {
    let expected = decode("tmk", TMK).out;
    let mut command = meterwire("decode tmk --json");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(TMK.as_bytes())
        .unwrap();
    assert_eq!(
        child.wait_with_output().unwrap().stdout,
        expected.as_bytes()
    );

    let windows = format!("\u{FEFF}{}", TMK.replace('\n', " \r\n"));
    let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(decode("tmk", utf16).out, expected);
    for text in [
        TMK.to_lowercase(),
        TMK.replace(' ', "\t"),
        TMK.replace('\n', " # a remark\n"),
        TMK.trim_end().into(),
    ] {
        assert_eq!(decode("tmk", &text).out, expected, "{text}");
    }
    let pasted = decode("tmk", format!("It fails so:\n\n{TMK}{TMK}"));
    pasted.assert_fails(0, "line 1 is above the trace");
    assert_eq!(events(&pasted).len(), 30);
}

#[test]
fn a_damaged_line_is_reported_and_mispairs_nothing() {
    let lines: Vec<_> = TMK.lines().collect();
    let (header, first, second, reply) = (lines[0], lines[4], lines[6], lines[11]);
    for (damaged, cause) in [
        (second.replace("32", "3Z"), "byte 4"),
        (second.replace("32", "33"), "checksum"),
        (second.replace('>', "<"), "direction"),
        (second.replace("sent", "snet"), "kind"),
        (second.replace("0.041", "soon"), "time"),
    ] {
        let result = decode(
            "tmk",
            [header, first, &damaged, reply, first, lines[5]].join("\n"),
        );
        result.assert_fails(1, "line 3: ");
        result.assert_fails(1, cause);
        let events = events(&result);
        assert_eq!(at(&events, 4)["note"], "its request is not in the trace");
        assert_eq!(at(&events, 4)["reply"], Value::Null);
        assert_eq!(at(&events, 6)["reply"]["read_registers"][0]["value"], 28.4);
    }
}

#[test]
fn a_trace_that_is_not_ours_is_refused() {
    let headless = TMK.split_once('\n').unwrap().1;
    for (protocol, text, cause) in [
        ("tmk", TMK.replace("trace 1", "trace 2"), "has version 2"),
        ("altey", TMK.into(), "use `meterwire decode tmk`"),
        ("teleofis", TMK.into(), "this is a trace"),
        (
            "altey",
            ALTEY.replace("framing=serial", "framing=gprs"),
            "no framing gprs",
        ),
        ("tmk", TMK.replace("start=", "begin="), "no start="),
        ("tmk", headless.into(), "is missing"),
    ] {
        let refused = decode(protocol, text);
        refused.assert_fails(1, cause);
        assert_eq!(refused.out, "");
    }
}

#[test]
fn what_is_traced_decodes_with_every_reply_explained() {
    for (kind, listen, connect, commands) in [
        (
            Kind::Dsbp,
            "--udp",
            "--udp",
            &[
                "discover",
                "read total_volume",
                "archive daily --last 3",
                "journal general --last 3",
            ][..],
        ),
        (
            Kind::Tmk,
            "--listen",
            "--tcp",
            &[
                "current",
                "archive daily --from 2024-12-29",
                "journal --last 3",
            ],
        ),
        (
            Kind::Tmk,
            "--modbus-tcp",
            "--modbus-tcp",
            &["current", "archive daily --last 2"],
        ),
        (
            Kind::Altey,
            "--listen",
            "--tcp",
            &[
                "info",
                "read registers 0x041C",
                "journal events --last 30",
                "settings set 52=6",
            ],
        ),
    ] {
        let (device, file) = (kind.simulate(&format!("{listen} 0")), Scratch::new());
        for command in commands {
            let link = format!("{connect} {} --address 1 --timeout 30000", device.place);
            run(&format!(
                "{} {command} {link} {} --json",
                kind.name(),
                file.flag()
            ))
            .rows();
            let text = file.text();
            let header = format!(
                "meterwire trace 1 protocol={} framing=serial start=2",
                kind.name()
            );
            assert!(text.starts_with(&header), "{text}");
            let events = decode(kind.name(), &text).rows();
            assert!(!events.is_empty() && events.len() % 2 == 0, "{text}");
            for [request, reply] in events.as_chunks().0 {
                assert_eq!(reply["request_line"], request["line"]);
                assert!(
                    !request["request"].is_null() && !reply["reply"].is_null(),
                    "{reply}"
                );
            }
        }
    }
}

#[test]
fn passwords_are_masked_in_echoes_and_over_gprs_too() {
    let file = Scratch::new();
    let assert_masked = |protocol| {
        let text = file.text();
        assert!(
            text.contains("**") && !text.contains("5A 51 5A") && !text.contains("00 12 5A"),
            "{text}"
        );
        let events = decode(protocol, &text).rows();
        assert!(events.iter().any(|event| event["masked"] == true));
        events
    };
    let tmk = format!(
        "tmk set gprs_password=ZQZQZQZQ --password ZQZQZQZQ --address 1 {}",
        file.flag()
    );
    let dsbp = format!(
        "dsbp parameter set time_zone=1 --password 0x515A515A --address 1 {}",
        file.flag()
    );
    for (kind, command) in [(Kind::Tmk, &tmk), (Kind::Dsbp, &dsbp)] {
        let device = kind.simulate("--echo");
        run(&format!("{command} --echo --tcp {}", device.place));
        assert_masked(kind.name());
    }
    let mut client = Running::start(&format!("{tmk} --gprs 0"));
    let _calculator = Kind::Tmk.simulate(&format!("--gprs {}", client.place()));
    client.finish();
    let events = assert_masked("tmk");
    assert_eq!(
        events[0]["packet"]["connection_request"]["object_id"],
        "SIM1"
    );
}

#[test]
fn a_killed_program_leaves_its_trace_with_noise_joined() {
    let (has_sent, sent) = mpsc::channel();
    let converter = Converter::start(Kind::Dsbp, move |_, line| {
        (0..40).for_each(|place| line.send_after(place, &[0xF8]));
        has_sent.send(()).unwrap();
    });
    let file = Scratch::new();
    let link = format!("{} --timeout 60000 {}", converter.link, file.flag());
    let client = Running::start(&format!("{} {link}", Kind::Dsbp.read()));
    sent.recv().unwrap();
    let noise = || -> Vec<String> {
        let text = file.text();
        let bytes = text.lines().filter_map(|line| line.split_once("< noise"));
        bytes.map(|(_, bytes)| bytes.into()).collect()
    };
    let start = Instant::now();
    while noise().concat().len() < 3 * 40 && start.elapsed() < Duration::from_secs(30) {
        std::thread::sleep(Duration::from_millis(20));
    }
    drop(client);
    assert_eq!(noise().concat(), " F8".repeat(40));
    assert!(noise().len() < 10, "{:?}", noise());
    assert_eq!(decode("dsbp", file.text()).rows()[0]["kind"], "sent");
}

#[test]
fn a_trace_that_cannot_be_written_is_an_error() {
    let converter = Converter::start(Kind::Tmk, |turn, line| line.send(turn.reply));
    let file = Scratch::new();
    let line = format!("tmk current --address 1 {} {QUICK}", converter.link);
    run(&format!("{line} {}/below", file.flag())).assert_fails(1, "cannot write the trace");
    assert!(converter.requests().is_empty());

    // The file may have one block, which the header fits in. The signal would end the program.
    #[cfg(unix)]
    {
        let program = env!("CARGO_BIN_EXE_meterwire");
        let script = format!(
            "trap '' XFSZ; ulimit -f 1; exec '{program}' {line} {}",
            file.flag()
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &script])
            .output()
            .unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{errors}");
        assert!(errors.contains("cannot write the trace"), "{errors}");
        assert!(file.text().starts_with("meterwire trace 1"));
    }
}
