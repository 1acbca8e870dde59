//! The Altey commands, against the specification's bytes and the simulator.

mod support;

use std::fs;
use std::net::TcpListener;

use meterwire_cli::input::hex;
use serde_json::{Value, json};
use support::{Fence, Run, Simulator, fenced_fake, run, sealed};

const TIME: (&str, &str) = ("41 04 01 00", "41 04 01 0b 00 0000015fe407823c 01a4");

/// Setting 52 is 4.50 A, and goes from 0.10 to 20.00 A in steps of 0.05.
const LIMITS: (&str, &str) = (
    "41 0a 01 05 1d 0001 0034",
    "41 0a 01 1f 00 1d 0001 0034 000001c2 0000000a 000007d0 00000001 00000064 00000005 09",
);

/// A file of 6 bytes with the id 0x0007, of which the first read gives half.
const FIRST_HALF: [(&str, &str); 2] = [
    (
        "41 1f 01 11 000e 2f4f53432f303030312e63666600 02",
        "41 1f 01 0f 00 0007 00000006 0000015fe407823c",
    ),
    (
        "41 21 01 0a 0007 00000000 00000006",
        "41 21 01 0a 00 0007 00000000 616263",
    ),
];
const READ_REST: &str = "41 21 01 0a 0007 00000003 00000003";
const CLOSE: (&str, &str) = ("41 22 01 02 0007", "41 22 01 01 00");

/// The frame of relay 1 around a PDU. One of function 65 takes its number from `numbered`.
fn frame(pdu: &str, numbered: Option<&[u8]>) -> Vec<u8> {
    let mut bytes = hex::parse(&format!("01 {pdu}")).unwrap();
    if let (0x41, Some(other)) = (bytes[1], numbered) {
        bytes[3] = other[3];
    }
    sealed(bytes)
}

/// The link's own reads of the clock: the first two, and any but at the steps `own_reads`.
fn fences(own_reads: Vec<usize>) -> impl FnMut(usize, [u8; 4]) -> Option<Fence> {
    let mut count = 0;
    move |step, head| {
        count += 1;
        let is_fence = head[1..3] == [0x41, 4] && (count <= 2 || !own_reads.contains(&step));
        is_fence.then_some((7, |request| frame(TIME.1, Some(request))))
    }
}

/// Runs a command against a relay that must get exactly these requests, besides fences. An empty
/// reply is silence.
#[track_caller]
fn against(script: &[(&'static str, &'static str)], line: &str) -> Run {
    let lens: Vec<_> = script
        .iter()
        .map(|(request, _)| frame(request, None).len())
        .collect();
    let (total, script): (usize, _) = (lens.iter().sum(), script.to_vec());
    let own_reads = (0..script.len()).filter(|&step| script[step] == TIME);
    let (place, relay) = fenced_fake(lens, fences(own_reads.collect()), move |step, request| {
        assert_eq!(request, frame(script[step].0, Some(request)));
        match script[step].1 {
            "" => Vec::new(),
            reply => frame(reply, Some(request)),
        }
    });
    let result = run(&format!("altey {line} --tcp {place} --address 1"));
    assert_ne!(result.code, 2, "{result:?}");
    assert_eq!(relay.join().unwrap().len(), total, "{result:?}");
    result
}

fn decode(pdu: &str, request: Option<&str>) -> Run {
    let text = |pdu| {
        altey_modbus::Bytes::new(&frame(pdu, None))
            .to_string()
            .replace(' ', "")
    };
    let request = request.map_or(String::new(), |pdu| format!("--request {}", text(pdu)));
    run(&format!("decode altey {} {request} --json", text(pdu)))
}

#[test]
fn the_specifications_frames_decode() {
    let time = json!({"time": {"utc": "2017-11-22T14:00:18.236Z", "offset": 420}});
    assert_eq!(decode(TIME.1, Some(TIME.0)).rows()[0]["reply"], time);
    assert_eq!(decode(TIME.1, None).rows()[0]["reply"], time);
    decode(TIME.1, Some("41 04 02 00")).assert_fails(1, "request number 1, but the request has 2");
    assert_eq!(
        decode("41 27 01 02 000e", None).rows()[0]["request"],
        json!({"control": {"command": 14}})
    );
    assert!(decode("c1 01", None).rows()[0]["reply"]["exception"].is_object());
    assert_eq!(
        decode("41 18 01 01 80", None).rows()[0]["reply"]["status"]["is_long"],
        true
    );

    let log = decode(
        "41 1a 01 1b 00 00000001 00000001 000000000000ce1f 000001600cd49362 002a",
        Some("41 1a 01 09 03 00000001 00000001"),
    );
    let record = &log.rows()[0]["reply"]["records"]["records"][0];
    assert_eq!(record["number"], 52767);
    assert_eq!(record["detail"], json!({"setting_changed": {"id": 42}}));
}

#[test]
fn the_appendixs_long_command_decodes() {
    let last = Some("41 ef 12 1d 2b 00000046 00000032 00200003000000140004000000010005fffffffd");
    assert_eq!(
        decode("41 ef 12 01 0d", last).rows()[0]["reply"]["status"]["code"]["code"],
        13
    );
    let result = &decode("41 ef 12 08 00 2b 01 41 0b 1e 01 0c", last).rows()[0]["result"];
    assert_eq!(
        (&result["subfunction"], &result["number"]),
        (&json!(11), &json!(30))
    );
    assert_eq!(result["reply"]["status"]["code"]["code"], 12);
}

#[test]
fn the_clock_is_read_and_set() {
    let expected = json!({"utc": "2017-11-22T14:00:18.236Z", "local": "2017-11-22T21:00:18",
        "unix_ms": 1_511_359_218_236_u64, "offset_minutes": 420});
    assert_eq!(against(&[TIME], "time --json").rows(), [expected]);
    let set = ("41 05 01 0a 00000159571c7580 00b4", "41 05 01 00");
    // This relay acknowledges, and its clock stays where it was.
    against(&[set], "time set 2017-01-01T02:00:00+03:00 --offset 180")
        .assert_fails(1, "the clock was not set");
    let same = ("41 05 01 0a 0000015fe407823c 01a4", "41 05 01 00");
    assert_eq!(
        against(&[same], "time set 2017-11-22T14:00:18.236Z --offset 420").code,
        0
    );
    let summer = ("41 06 01 00", "41 06 01 0d 00 0307000200 0a07000300 003c");
    assert_eq!(
        against(&[summer], "time daylight-saving --json").rows()[0]["shift"],
        60
    );
    against(&[summer], "time set").assert_fails(1, "--offset");
}

#[test]
fn registers_and_parameters_are_read() {
    let value =
        |step, line| against(&[step], &format!("read {line} --json")).rows()[0]["value"].clone();
    assert_eq!(
        value(
            ("03 041c 0001", "03 02 01f4"),
            "registers 0x041C --divisor 100"
        ),
        5.0
    );
    assert_eq!(
        value(("03 041c 0001", "03 02 fffe"), "registers 0x041C --signed"),
        -2
    );
    assert_eq!(
        value(("03 0139 0001", "03 02 0080"), "registers 0x0139 --bit 7"),
        true
    );
    let inputs = (
        "41 0a 01 07 05 0002 0000 0001",
        "41 0a 01 09 00 05 0002 0000 0001 03",
    );
    assert_eq!(value(inputs, "parameters inputs 0 1"), true);
    let short = (inputs.0, "41 0a 01 07 00 05 0001 0000 01");
    against(&[short], "read parameters 5 0 1").assert_fails(1, "no value for id 1");
}

#[test]
fn settings_are_converted_exactly_and_checked_before_any_is_written() {
    let expected = json!({"id": 52, "program": "active", "value": 4.5, "unit": "A", "min": 0.1, "max": 20.0, "step": 0.05, "raw": 450});
    assert_eq!(
        against(&[LIMITS], "settings get 52 --json").rows(),
        [expected]
    );
    let write = ("41 0b 01 09 01 0001 0034 000003e8", "41 0b 01 01 00");
    let no_programs = ("41 0a 01 05 1e 0001 0034", "41 0a 01 01 02");
    let read_back = (
        LIMITS.0,
        "41 0a 01 1f 00 1d 0001 0034 000003e8 0000000a 000007d0 00000001 00000064 00000005 09",
    );
    for line in [
        "settings set 52=10.00",
        "settings set 52=1000 --raw --program 1",
    ] {
        assert_eq!(
            against(&[LIMITS, no_programs, write, read_back], line).code,
            0
        );
    }
    for value in ["4.51", "4.501", "20.05", "-1"] {
        against(&[LIMITS], &format!("settings set 52={value}"))
            .assert_fails(1, "0.1 to 20 in steps of 0.05 A");
    }
    let both = ("41 0a 01 07 1d 0002 0034 0035", LIMITS.1);
    against(&[both], "settings set 52=10 53=1")
        .assert_fails(1, "nothing was written: the relay has no setting 53");
    run("altey settings set 52=4,5").assert_fails(2, "comma");
    run("altey settings set 52=4 52=5").assert_fails(2, "twice");
}

#[test]
fn control_needs_consent_and_is_sent_once() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let link = format!("--tcp {}", listener.local_addr().unwrap());
    run(&format!("altey control 14 {link} --address 1")).assert_fails(2, "--yes");
    run(&format!(
        "altey control --register 2=0xA081 {link} --address 1"
    ))
    .assert_fails(2, "--yes");
    run(&format!("altey control 14 --yes {link} --address 0")).assert_fails(2, "broadcast");
    assert!(listener.accept().is_err());

    let close = "41 27 01 02 000e";
    against(&[(close, "41 27 01 01 00")], "control 14 --yes").assert_fails(0, "does not confirm");
    against(&[(close, "")], "control 14 --yes --timeout 100").assert_fails(1, "outcome unknown");
    let reset = "06 0002 a081";
    assert_eq!(
        against(&[(reset, reset)], "control --register 2=0xA081 --yes").code,
        0
    );
}

#[test]
fn a_download_replaces_its_file_only_when_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fault.cff");
    let check = (
        "41 16 01 04 0000 0001",
        "41 16 01 10 00 0000015fe407823c 000009c4 01 00c2",
    );
    let get = |reply: &'static str| {
        let mut script = vec![
            check,
            FIRST_HALF[0],
            check,
            FIRST_HALF[1],
            (READ_REST, reply),
        ];
        script.extend(reply.ends_with("646566").then_some(check));
        script.push(CLOSE);
        against(
            &script,
            &format!("oscillogram get 1 --plain --out {}", path.display()),
        )
    };
    let files = || fs::read_dir(folder.path()).unwrap().count();

    get("41 21 01 01 0a").assert_fails(1, "the file cannot be read");
    assert_eq!(files(), 0);
    fs::write(&path, "older").unwrap();
    get("41 21 01 01 0a").assert_fails(1, "untouched");
    assert_eq!((files(), fs::read(&path).unwrap()), (1, b"older".into()));
    assert_eq!(get("41 21 01 0a 00 0007 00000003 646566").code, 0);
    assert_eq!((files(), fs::read(&path).unwrap()), (1, b"abcdef".into()));
    against(
        &[],
        &format!("oscillogram get 1 --out {}", folder.path().display()),
    )
    .assert_fails(1, "not a regular file");
}

#[test]
fn a_message_stays_text_and_an_overwritten_record_is_reported() {
    // Records 9 and 8 fill the journal. Record 10 then arrives, and takes the place of 8.
    let script = [
        ("41 06 01 00", "41 06 01 01 11"),
        (
            "41 17 01 01 02",
            "41 17 01 25 00 00000001 00000001 00000017 00000002 00000002 0000000000000009 0000015fe407823c",
        ),
        (
            "41 19 01 09 02 00000000 00000002",
            "41 19 01 37 00 00000000 00000002 000000000000000a 0000015fe407823c 1e1e1e 78000000 \
             0000000000000009 0000015fe407823c 1e1e1e 3d311b00",
        ),
    ];
    let csv = against(&script, "journal messages --csv");
    csv.assert_fails(1, "1 record is missing: newer ones overwrote");
    let rows: Vec<_> = csv.out.lines().collect();
    assert!(
        rows.len() == 2 && rows[1].starts_with("9,2017-11-22T14:00:18.236Z,'=1\\u{1b},"),
        "{csv:?}"
    );
    assert!(
        !against(&script[..2], "journal messages --after 9")
            .err
            .contains("missing")
    );
}

#[test]
fn info_shows_what_is_not_refused() {
    let (place, _relay) = fenced_fake(
        [vec![27], vec![8; 9]].concat(),
        fences(Vec::new()),
        |step, request| match step {
            0 => frame("41 fe 01 08 00 02 0004 31323300", Some(request)),
            1..8 => frame("41 17 01 01 11", Some(request)),
            8 => frame("41 fa 01 01 02", Some(request)),
            _ => frame("41 fa 01 07 00 01 08 02 01 01 02", Some(request)),
        },
    );
    let result = run(&format!("altey info --tcp {place} --address 1 --json"));
    result.assert_fails(0, "port 0: the device refused");
    let info = &result.rows()[0];
    assert_eq!(info["identity"], json!({"name": "123"}));
    assert_eq!(info["ports"][0]["speed"]["name"], "115200");
}

fn ask(relay: &Simulator, line: &str) -> Run {
    run(&format!("altey {line} --tcp {} --address 7", relay.place))
}

#[test]
fn the_simulators_journals_are_read_in_every_form() {
    let relay = Simulator::start("altey --address 7");
    let info = &ask(&relay, "info --json").rows()[0];
    for name in ["events", "messages", "settings", "alarms", "faults"] {
        let numbers = |options: &str| -> Vec<Value> {
            let rows = ask(&relay, &format!("journal {name} {options} --json")).rows();
            rows.iter().map(|row| row["number"].clone()).collect()
        };
        let all = numbers("");
        assert_eq!(info["flash"][name]["count"], all.len());
        assert_eq!(numbers("--brief"), all);
        assert_eq!(numbers("--first 1 --last 1"), all[1..2]);
        assert_eq!(numbers(&format!("--after {}", all[1])), all[..1]);
        let csv = ask(&relay, &format!("journal {name} --csv"));
        assert_eq!(
            (csv.out.lines().count(), csv.err.as_str()),
            (all.len() + 1, "")
        );
    }
}

#[test]
fn an_oscillogram_is_the_same_in_every_mode_and_layout() {
    let layout = "--layout length=2,path_length=0";
    let (usual, other) = (
        Simulator::start("altey --address 7"),
        Simulator::start(&format!("altey --address 7 {layout}")),
    );
    assert_eq!(
        ask(&usual, "oscillogram list --json").rows()[0]["number"],
        1
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fault.cff");
    let get = |relay, options| {
        ask(
            relay,
            &format!("oscillogram get 1 --out {} {options}", path.display()),
        )
    };
    let files =
        [(&usual, ""), (&usual, "--compression 3"), (&other, layout)].map(|(relay, options)| {
            assert_eq!(get(relay, options).code, 0);
            fs::read(&path).unwrap()
        });
    assert!(
        files[0].starts_with(b"--- file type: CFG ---")
            && files.iter().all(|file| *file == files[0])
    );
    get(&other, "").assert_fails(1, "--layout");
    get(&usual, "--keep-zlib").assert_fails(2, "--compression");
}

#[cfg(unix)]
#[test]
fn a_file_that_cannot_grow_gives_the_systems_error() {
    let (relay, folder) = (Simulator::start("altey"), tempfile::tempdir().unwrap());
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" altey oscillogram get 1 --out a.cff --address 1 --tcp \"$1\"";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_meterwire"), &relay.place]);
    let errors = String::from_utf8(shell.current_dir(&folder).output().unwrap().stderr).unwrap();
    assert!(
        errors.contains("cannot write a.cff: File too large"),
        "{errors}"
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn the_demo_downloads_an_oscillogram() {
    let demo = run("demo");
    assert!(
        demo.code == 0 && demo.out.contains("--- file type: CFG ---"),
        "{demo:?}"
    );
}

#[cfg(unix)]
#[test]
fn a_setting_changes_in_one_program_over_a_serial_port() {
    let cable = support::Cable::new();
    let _relay = Simulator::start(&format!("altey --serial {}", cable.ends[0]));
    let settings = |line| {
        run(&format!(
            "altey settings {line} --serial {} --address 1 --json",
            cable.ends[1]
        ))
        .rows()
    };
    assert_eq!(settings("set 52=4.51 --program 2")[0]["raw"], 451);
    let values: Vec<_> = settings("get 52 --program 0")
        .iter()
        .map(|row| row["value"].clone())
        .collect();
    assert_eq!(values, [5.0, 4.51]);
}
