//! Altey's journals, long replies and lists of parameters on the command line.

#[allow(dead_code, reason = "each test file uses its own part")]
mod support;

use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;

use meterwire_cli::input::hex;
use serde_json::{Value, json};
use support::{Run, Simulator, run, sealed};

/// 2025-07-01 12:00 UTC in Central Europe, and that zone's rule.
const SUMMER: [(u8, &str, &str); 2] = [
    (4, "", "00 00000197c5dbb600 0078"),
    (6, "", "00 0307000200 0a07000300 003c"),
];

/// Runs a command against a relay that has these subfunctions, requests and replies, and refuses
/// all else.
fn against(table: &[(u8, &str, &str)], line: &str) -> Run {
    let bytes = |text: &str| {
        if text.is_empty() {
            Vec::new()
        } else {
            hex::parse(text).unwrap()
        }
    };
    let table: Vec<_> = (table.iter())
        .map(|&(code, request, reply)| (code, bytes(request), bytes(reply)))
        .collect();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let mut head = [0; 5];
        while stream.read_exact(&mut head).is_ok() {
            let [_, _, code, number, len] = head;
            let mut rest = vec![0; usize::from(len) + 2];
            stream.read_exact(&mut rest).unwrap();
            let row = table
                .iter()
                .find(|row| row.0 == code && row.1 == rest[..len.into()]);
            // A refusal that equals its request would pass for an echo.
            let refusal = [if rest[0] == 2 { 17 } else { 2 }];
            let data = row.map_or(&refusal[..], |row| &row.2);
            let reply = [&[1, 65, code, number, data.len() as u8], data].concat();
            stream.write_all(&sealed(reply)).unwrap();
        }
    });
    run(&format!("altey {line} --tcp {place} --address 1"))
}

fn ask(relay: &Simulator, line: &str) -> Run {
    run(&format!("altey {line} --tcp {} --address 1", relay.place))
}

fn numbers(run: &Run) -> Vec<u64> {
    let number = |line| {
        serde_json::from_str::<Value>(line).unwrap()["number"]
            .as_u64()
            .unwrap()
    };
    run.out.lines().map(number).collect()
}

#[test]
fn setting_changes_have_local_times_and_scaled_values() {
    // Padded to 32 bytes: one in summer, one in winter of no program, and one without a time.
    let journal = [
        (
            23,
            "03",
            "00 00000003 00000001 00000020 00000009 00000003 0000000000000009 00000197c5dbb600",
        ),
        (
            25,
            "03 00000000 00000003",
            "00 00000000 00000003 \
             0000000000000009 00000197c5dbb600 0034 1e 02 000001f4 000001c3 02 000000 \
             0000000000000005 000001941f297c07 0034 1e 02 00000064 000001f4 00 000000 \
             0000000000000002 ffffffffffffffff 0063 1e 02 00000000 00000001 01 000000",
        ),
        (
            10,
            "1d 0002 0034 0063",
            "00 1d 0001 0034 000001c3 0000000a 000007d0 00000001 00000064 00000001 09",
        ),
    ];
    let relay = [&SUMMER[..], &journal].concat();
    let csv = against(&relay, "journal settings --csv");
    csv.assert_fails(0, "no scale for the settings [99]");
    let who = "KIWI (2),full access (30)";
    assert_eq!(
        csv.out.lines().collect::<Vec<_>>(),
        [
            "number,time,id,program,old,new,source,access,local_time,offset_minutes,old_value,new_value,unit,scope",
            &format!(
                "9,2025-07-01T12:00:00.000Z,52,2,500,451,{who},2025-07-01T14:00:00.000,120,5,4.51,A,program 2"
            ),
            &format!(
                "5,2025-01-01T00:00:00.007Z,52,0,100,500,{who},2025-01-01T01:00:00.007,60,1,5,A,independent of the program"
            ),
            &format!("2,,99,1,0,1,{who},,,,,,program 1"),
        ]
    );
    let rows = against(&relay, "journal settings --json").rows();
    assert_eq!(rows[0]["detail"]["setting_change"]["new"], 451);
    assert_eq!(
        (&rows[0]["new_value"], &rows[0]["unit"]),
        (&json!(4.51), &json!("A"))
    );
    assert_eq!(
        (&rows[2]["time"], &rows[2]["local_time"]),
        (&Value::Null, &Value::Null)
    );

    let no_rule = against(
        &[&SUMMER[..1], &journal].concat(),
        "journal settings --json",
    );
    no_rule.assert_fails(0, "today's offset");
    assert_eq!(no_rule.rows()[1]["local_time"], "2025-01-01T02:00:00.007");
}

#[test]
fn windows_1251_is_readable_in_every_format_and_still_escaped() {
    let journal = [
        (
            23,
            "02",
            "00 00000001 00000001 00000018 00000009 00000001 0000000000000009 00000197c5dbb600",
        ),
        (
            25,
            "02 00000000 00000001",
            "00 00000000 00000001 0000000000000009 00000197c5dbb600 1e1e1e c2eaeb1b00",
        ),
    ];
    let relay = [&SUMMER[..], &journal].concat();
    for (format, shown) in [
        ("", "Вкл\\u{1b}"),
        ("--csv", "Вкл\\u{1b}"),
        ("--json", "Вкл\\u001b"),
    ] {
        let result = against(&relay, &format!("journal messages {format}"));
        assert!(result.code == 0 && result.out.contains(shown), "{result:?}");
    }
}

#[test]
fn info_prints_no_rubbish_from_a_long_reply_with_its_status() {
    let all = "000102030405060708090a0b0c0d0e0f10111213";
    let relay = [
        SUMMER[0],
        (254, all, "80"),
        (240, "", "00 00000013"),
        (
            241,
            "00000000 00000013",
            "00 00 00 00000001 4d543635 05 0000000000000000",
        ),
        (
            241,
            "00000001 00000012",
            "00 00 00000001 4d543635 05 0000000000000000",
        ),
        (242, "", "00"),
        (254, "00", "00 00 00000001 4d543635"),
        (254, "05", "00 05 0000000000000000"),
    ];
    let identity =
        json!({"protocol": {"version": 1, "signature": 1_297_364_533}, "manufacture_date": null});
    let wrong = against(&relay, "info --json");
    wrong.assert_fails(1, "wrong signature");
    wrong.assert_fails(1, "--layout buffer_status=1");
    assert_eq!(
        serde_json::from_str::<Value>(&wrong.out).unwrap()["identity"],
        identity
    );
    assert_eq!(
        against(&relay, "info --json --layout buffer_status=1").rows()[0]["identity"],
        identity
    );

    let other = against(&[SUMMER[0], (254, all, "00 00 00000001 4d543636")], "info");
    other.assert_fails(1, "wrong signature");
    assert_eq!(other.out, "");
}

#[test]
fn any_wrong_width_of_a_long_reply_names_the_layout() {
    for layout in [
        "buffer_status=1",
        "buffer_size=2",
        "buffer_size=8",
        "buffer_offset=2",
        "buffer_length=1",
    ] {
        let relay = Simulator::start(&format!("altey --layout {layout}"));
        assert!(ask(&relay, "info").err.contains("--layout"), "{layout}");
        for line in ["journal events --last 1", "settings get 0-63"] {
            let wrong = ask(&relay, line);
            wrong.assert_fails(1, "--layout");
            assert_eq!(wrong.out, "");
            assert_eq!(ask(&relay, &format!("{line} --layout {layout}")).code, 0);
        }
    }
}

#[test]
fn a_full_journal_that_grows_exits_1_unless_it_is_read_oldest_first() {
    let relay = Simulator::start("altey --quirk growing-journal=2");
    let whole = ask(&relay, "journal events --oldest-first --json");
    let read = numbers(&whole);
    assert_eq!(
        (whole.code, read.len(), read[0], read[299]),
        (0, 300, 0, 629)
    );
    assert!(read.is_sorted());

    let cut = ask(&relay, "journal events --json");
    cut.assert_fails(
        1,
        "missing: newer ones overwrote them during the read. With --oldest-first",
    );
    cut.assert_fails(1, &format!("error: {} record", 300 - numbers(&cut).len()));
    ask(&relay, "journal events --after 0").assert_fails(1, "records may be missing");
}

#[test]
fn a_number_beyond_the_newest_says_why() {
    // The events end with number 629, and the faults earlier.
    let relay = Simulator::start("altey");
    let cause = "the journal was cleared, or the relay replaced";
    ask(&relay, "journal events --after 630").assert_fails(1, cause);
    ask(&relay, "journal events --after 629").assert_fails(0, "no rows");
    ask(&relay, "journal faults --after 629").assert_fails(1, cause);
    let cleared = Simulator::start("altey --quirk cleared-journals");
    ask(&cleared, "journal settings --after 5").assert_fails(1, cause);
}

#[test]
fn expired_and_refused_replies_lose_nothing() {
    let usual = Simulator::start("altey");
    for quirk in ["expired-replies", "small-buffer=500", "padded-records"] {
        for line in [
            "journal messages --csv",
            "journal settings --csv",
            "settings get 0-63 --csv",
        ] {
            let relay = Simulator::start(&format!("altey --quirk {quirk}"));
            let result = ask(&relay, line);
            assert_eq!(
                (result.code, result.out),
                (0, ask(&usual, line).out),
                "{quirk}"
            );
        }
    }
}

#[test]
fn parameters_that_are_left_out_are_named_and_the_rest_printed() {
    let relay = [
        SUMMER[0],
        (10, "0b 0004 0001 0002 0003 0004", "08"),
        (10, "0b 0002 0001 0002", "00 0b 0001 0002 00000014"),
        (10, "0b 0001 0004", "00 0b 0001 0004 00000028"),
    ];
    let result = against(&relay, "read parameters accumulators 1 2 3 4 --csv");
    assert_eq!(result.out, "id,value\r\n2,20\r\n4,40\r\n");
    result.assert_fails(1, "no value for id 1\n");
    result.assert_fails(1, "no value for id 3: the device refused");

    let many = ask(&Simulator::start("altey"), "settings get 0-999 --json");
    assert_eq!((many.code, many.out.lines().count()), (1, 64));
    assert_eq!(many.err, "error: the relay gave no value for ids 64-999\n");
}

#[test]
fn a_descriptor_file_spares_the_descriptor_and_replaces_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, trace) = (folder.path().join("events"), folder.path().join("trace"));
    let line = format!(
        "journal events --last 100 --descriptor {} --trace {}",
        path.display(),
        trace.display()
    );
    // The rows, and how many bytes the trace of the run has.
    let read = |relay| {
        let result = ask(relay, &line);
        let len = fs::read(&trace).unwrap().len();
        fs::remove_file(&trace).unwrap();
        (result, len)
    };
    let relay = Simulator::start("altey");
    let ((first, long), (second, short)) = (read(&relay), read(&relay));
    assert_eq!((first.code, &first.out), (0, &second.out));
    assert!(short + 2 * 2448 < long, "{short} {long}");

    let other =
        Simulator::start("altey --quirk other-serial --quirk windows-1251 --quirk undated-records");
    let renamed = read(&other).0.out;
    assert!(
        renamed.contains("Пуск МТЗ (100)") && renamed.contains("no data"),
        "{renamed}"
    );

    fs::write(&path, "notes").unwrap();
    read(&relay).0.assert_fails(1, "holds no usable descriptor");
    assert_eq!(fs::read(&path).unwrap(), b"notes");
}
