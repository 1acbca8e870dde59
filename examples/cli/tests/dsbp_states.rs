//! The DSBP commands against the states that real meters reach, in a model apart from the library.

#[path = "../../../decast-dsbp/tests/model/mod.rs"]
mod model;
#[allow(dead_code, reason = "these tests need no cable")]
mod support;

use std::io::{Read, Write};
use std::net::TcpListener;
use std::time::SystemTime;

use model::{Absent, DAY, HOUR, Model, midnight};
use serde_json::{Value, json};
use support::{Run, Simulator, run};

/// Runs `command` against `model`, whose clock stands still, and gives the model back.
fn ask_and_see(mut model: Model, command: &str) -> (Run, Model) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap();
    let meter = std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let mut frame = vec![0; 6];
        while stream.read_exact(&mut frame[..6]).is_ok() {
            frame.resize(frame[5].into(), 0);
            stream.read_exact(&mut frame[6..]).unwrap();
            stream.write_all(&model.answer(&frame, 0)).unwrap();
        }
        model
    });
    let result = run(&format!("dsbp {command} --tcp {place} --address 1"));
    assert_ne!(result.code, 2, "{result:?}");
    (result, meter.join().unwrap())
}

fn ask(model: Model, command: &str) -> Run {
    ask_and_see(model, &format!("{command} --json")).0
}

/// One field of each row, whatever the exit code.
fn column(run: &Run, name: &str) -> Vec<Value> {
    let field = |line| serde_json::from_str::<Value>(line).unwrap()[name].take();
    run.out.lines().map(field).collect()
}

#[track_caller]
fn assert_numbers(run: &Run, name: &str, expected: impl IntoIterator<Item = u32>, code: i32) {
    let found = Vec::from_iter(column(run, name).iter().map(Value::as_f64));
    let expected = Vec::from_iter(expected.into_iter().map(|number| Some(number.into())));
    assert_eq!((found, run.code), (expected, code), "{run:?}");
}

#[test]
fn short_replies_give_their_values() {
    for absent in [Absent::Short, Absent::ShortOr(12), Absent::ShortOr(6)] {
        let model = Model {
            absent,
            ..Model::daily(99)
        };
        let rows = ask(
            model,
            "archive daily 8 12 --from 2024-02-25 --to 2024-08-31",
        );
        assert_numbers(&rows, "total_volume", 55..=60, 0);
        assert!(rows.err.contains("no records from 2024-03-02"), "{rows:?}");
    }
    let model = Model {
        max_values: 24,
        ..Model::daily(99)
    };
    assert_numbers(
        &ask(model, "archive daily --from 2024-01-01"),
        "total_volume",
        0..=60,
        0,
    );

    let model = Model {
        absent: Absent::Short,
        ..Model::daily(99)
    };
    let rows = ask(model, "archive daily --from 2023-09-01 --to 2024-01-02");
    assert_eq!(rows.rows().len(), 124);
    assert_eq!(
        rows.rows()[123],
        json!({"time": "2024-01-02T00:00:00", "total_volume": 1.0})
    );
    assert!(rows.err.contains("periods without data: 122"), "{rows:?}");
}

#[test]
fn records_behind_a_silence_are_found_or_told_of() {
    let model = |period, absent| {
        let mut model = Model::new(100, period, midnight(2023, 1, 1), 5);
        model.absent = absent;
        model.next.unix += 370 * period;
        model.write(10);
        model.clock += period;
        model
    };
    let refusing = || model(DAY, Absent::ShortOr(12));
    let rows = ask(refusing().old(), "archive daily --last 5");
    assert_numbers(&rows, "total_volume", 10..15, 0);
    let command = "archive daily --from 2022-12-20";
    let values = column(&ask(refusing(), command), "total_volume");
    assert_eq!(values.iter().filter(|value| !value.is_null()).count(), 15);
    let rows = ask(refusing().old(), command);
    assert!(rows.err.contains("records may remain"), "{rows:?}");

    let rows = ask(model(DAY, Absent::Marked).old(), "archive daily --all");
    assert_numbers(&rows, "total_volume", 0..15, 0);
    assert!(!rows.err.contains("may remain"), "{rows:?}");
    let rows = ask(model(HOUR, Absent::Marked).old(), "archive hourly --all");
    assert_numbers(&rows, "total_volume", 5..15, 0);
    assert!(rows.err.contains("older records may remain"), "{rows:?}");
}

#[test]
fn silence_on_the_zone_leaves_the_local_time_empty() {
    let model = Model {
        before: |_, function| function != 0x0A,
        ..Model::daily(99)
    };
    let rows = ask(model, "archive daily --last 1 --timeout 500");
    assert_numbers(&rows, "total_volume", [60], 0);
    assert_eq!(column(&rows, "local_time"), [Value::Null]);
    assert!(rows.err.contains("zone is unknown"), "{rows:?}");
}

#[test]
fn a_failure_without_rows_prints_no_header() {
    for command in ["read 15 --csv", "parameter get 0x999 --one-by-one --csv"] {
        let failed = ask_and_see(Model::daily(9), command).0;
        assert_eq!((&*failed.out, failed.code), ("", 1));
    }
}

#[test]
fn an_unset_clock_is_told() {
    for byte in [0xFF, 0] {
        let model = || Model {
            unset_clock: Some(byte),
            ..Model::daily(99)
        };
        for command in ["time", "time correct", "archive daily --from 2024-01-01"] {
            let failed = ask(model(), command);
            failed.assert_fails(1, "clock is not set");
            assert_eq!(failed.out, "");
        }
        ask(model().old(), "archive daily").assert_fails(1, "clock is not set");
        let entries = ask(model(), "journal system --last 1");
        assert!(entries.rows()[0]["time"].is_null() && entries.err.contains("clock is not set"));
    }
}

#[test]
fn a_lost_read_does_not_move_an_exact_clock() {
    let before = |model: &mut Model, function| {
        model.clock = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64;
        function != 0x04 || model.count(0x04) > 1
    };
    let model = Model {
        before,
        ..Model::daily(9)
    };
    let (done, model) = ask_and_see(model, "time correct --timeout 3000 --json");
    // A loaded machine may pause between reading its clock and starting the task.
    assert!(
        done.rows()[0]["applied_seconds"].as_i64().unwrap().abs() <= 1,
        "{done:?}"
    );
    assert!(model.count(0x04) >= 2);
}

#[test]
fn old_firmware_needs_no_flag() {
    let old = || Model::daily(99).old();
    assert_eq!(column(&ask(old(), "read flow 8"), "value"), [0.25, 70.5]);
    assert_eq!(ask(old(), "write 8=1").rows()[0]["result"], "written");
    assert_numbers(
        &ask(old(), "parameter get 8 time_zone"),
        "value",
        [9600, 3],
        0,
    );
    assert!(ask(old(), "parameter get --all").rows().len() > 10);
    assert_numbers(&ask(old(), "journal general"), "data", (0..=60).rev(), 0);
    assert_numbers(
        &ask(old(), "archive daily --all"),
        "total_volume",
        0..=60,
        0,
    );
    let expected = json!({"index": null, "time": "2024-02-29T21:00:00Z", "total_volume": 60.0,
        "local_time": "2024-03-01T00:00:00"});
    assert_eq!(ask(old(), "archive daily --last 1").rows(), [expected]);
    ask(old(), "archive daily --index 3").assert_fails(1, "cannot read by index");

    for selection in ["--last 2", "--from 2024-02-29"] {
        let rows = ask(
            old(),
            &format!("archive daily total_volume_ul 8 {selection}"),
        );
        assert_numbers(&rows, "total_volume", 59..=60, 1);
        rows.assert_fails(1, "total_volume_ul: ");
    }
    let rows = ask(old(), "read total_volume_ul 8");
    assert_eq!(column(&rows, "value"), [70.5]);
    rows.assert_fails(1, "total_volume_ul: ");
}

#[test]
fn a_missing_item_is_named_and_the_rest_printed() {
    let missing = "heat_energy: the device refused: no such channel";
    for flag in ["", "--by-mask"] {
        let rows = ask(
            Model::daily(99),
            &format!("read heat_energy total_volume {flag}"),
        );
        assert_eq!(column(&rows, "value"), [70.5]);
        rows.assert_fails(1, missing);
    }
    for selection in ["--last 2", "--from 2024-02-29", "34 --from 2024-02-29"] {
        let rows = ask(
            Model::daily(99),
            &format!("archive daily heat_energy 8 {selection}"),
        );
        assert_numbers(&rows, "total_volume", 59..=60, 1);
        assert_eq!(column(&rows, "heat_energy"), [Value::Null, Value::Null]);
        rows.assert_fails(1, missing);
    }
    ask(Model::daily(99), "archive daily heat_energy").assert_fails(1, missing);
    let rows = ask(
        Model::daily(9),
        "parameter get battery_voltage 8 --one-by-one",
    );
    assert_numbers(&rows, "value", [9600], 1);
}

#[test]
fn a_small_buffer_needs_no_flag() {
    let small = || Model {
        max_frame_len: 120,
        ..Model::daily(61)
    };
    for selection in ["--all", "--from 2024-01-01"] {
        let rows = ask(small(), &format!("archive daily {selection}"));
        assert_numbers(&rows, "total_volume", 0..=60, 0);
    }
    assert_numbers(&ask(small(), "journal system"), "data", (0..=60).rev(), 0);
    assert_eq!(
        ask(small(), &format!("read {}", "35 ".repeat(30)))
            .rows()
            .len(),
        30
    );
}

#[test]
fn records_come_in_order_and_a_loss_fails() {
    fn write_before<const READ: usize, const COUNT: u32>(model: &mut Model, function: u8) -> bool {
        if matches!(function, 0x0D | 0x10) && model.count(function) == READ {
            model.write(COUNT);
        }
        true
    }
    let model = |before| Model {
        before,
        ..Model::daily(50)
    };
    assert_numbers(
        &ask(Model::daily(50), "archive daily --index 11"),
        "total_volume",
        11..=60,
        0,
    );
    assert_numbers(
        &ask(model(write_before::<1, 1>), "archive daily --all"),
        "total_volume",
        12..=61,
        0,
    );

    let rows = ask(model(write_before::<2, 32>), "archive daily --all");
    assert_numbers(&rows, "total_volume", (11..=40).chain(43..=60), 1);
    rows.assert_fails(1, "2 records are missing");
    let rows = ask(model(write_before::<2, 1>), "journal general");
    assert_numbers(&rows, "data", (12..=60).rev(), 1);
}

#[test]
fn exact_channels_are_read_by_time() {
    let command = "archive daily total_volume_ul --from 2024-02-01 --to 2024-02-02 --csv";
    let (csv, model) = ask_and_see(Model::daily(99), command);
    let expected = "time,total_volume_ul (µL),index,utc\r\n\
                    2024-02-01T00:00:00,31000,31,2024-01-31T21:00:00Z\r\n\
                    2024-02-02T00:00:00,32000,32,2024-02-01T21:00:00Z\r\n";
    assert_eq!((&*csv.out, &*csv.err, model.count(0x07)), (expected, "", 2));

    let mut model = Model::daily(99);
    model.next.unix += 5 * DAY;
    model.write(2);
    let rows = ask(model, "archive daily 34 8 --from 2024-03-01");
    assert_numbers(&rows, "total_volume", 60..=62, 0);
    assert!(rows.err.contains("jumps in the dates: 1"), "{rows:?}");
    assert!(rows.err.contains("8 periods, and 3 records"), "{rows:?}");
}

#[test]
fn a_record_has_its_local_time_last() {
    let csv = ask_and_see(Model::daily(99), "archive daily --last 1 --csv").0;
    let expected = "index,time,total_volume (m³),local_time\r\n\
                    60,2024-02-29T21:00:00Z,60,2024-03-01T00:00:00\r\n";
    assert_eq!(csv.out, expected);
    let model = Model {
        has_zone: false,
        ..Model::daily(99)
    };
    assert!(ask(model, "archive daily --last 1").rows()[0]["local_time"].is_null());
}

#[test]
fn a_date_alone_ends_hours_at_its_midnight() {
    let model = || Model::new(99, HOUR, midnight(2024, 2, 28), 72);
    let rows = ask(model(), "archive hourly --from 2024-02-28 --to 2024-02-29");
    assert_numbers(&rows, "total_volume", 0..=24, 0);
    assert!(rows.err.contains("--to 2024-02-29T23:00"), "{rows:?}");
    let rows = ask(
        model(),
        "archive hourly --from 2024-02-28 --to 2024-02-29T00:00",
    );
    assert!(!rows.err.contains("--to"), "{rows:?}");
}

#[test]
fn empty_and_young_rings_are_no_failure() {
    for absent in [Absent::Marked, Absent::Short, Absent::Refused(12)] {
        for count in [0, 5] {
            let model = || Model {
                absent,
                ..Model::new(64, DAY, midnight(2024, 1, 1), count)
            };
            assert_numbers(&ask(model(), "journal system"), "data", (0..count).rev(), 0);
            assert_numbers(&ask(model(), "archive daily"), "total_volume", 0..count, 0);
        }
    }
}

#[test]
fn odd_replies_are_taken_for_what_they_are() {
    let model = || Model {
        has_error_ids: false,
        ..Model::daily(9)
    };
    ask(model(), "read heat_energy").assert_fails(1, "no such channel");
    ask(model(), "parameter set time_zone=1").assert_fails(1, "write protected");
    let decoded = run("decode dsbp --carrier lorawan 00020000 --request 13070100 --json");
    assert_eq!(decoded.rows()[0]["reply"]["error"]["code"], 2);

    for flag in ["", "--by-mask"] {
        let model = Model {
            mask_error: 0x180,
            ..Model::daily(9).old()
        };
        let failed = ask(model, &format!("write 8=1 {flag}"));
        failed.assert_fails(1, "mask of the written channels");
        assert_eq!(failed.out, "");
    }

    let mut model = Model::daily(9);
    model.channels.insert(13, 0xFFFF_FFF0);
    assert_eq!(column(&ask(model, "read status"), "value"), [Value::Null]);
    let rows = ask(Model::daily(9), "archive daily status --last 1");
    assert_eq!(column(&rows, "status"), [Value::Null]);
}

#[test]
fn the_simulator_takes_quirks_and_a_profile() {
    let ask = |meter: &Simulator, command: &str| {
        run(&format!(
            "dsbp {command} --tcp {} --address 12345678 --json",
            meter.place
        ))
    };
    let meter =
        Simulator::start("dsbp --quirk old-firmware --quirk clock-not-set=0 --quirk buffer=40");
    ask(&meter, "time").assert_fails(1, "clock is not set");
    ask(&meter, "read 35").assert_fails(1, "old firmware");
    assert_eq!(ask(&meter, "journal system").rows().len(), 4);

    let meter = Simulator::start("dsbp --profile plausible");
    let newest = ask(&meter, "archive hourly --last 1").rows().remove(0);
    let time = chrono::DateTime::parse_from_rfc3339(newest["time"].as_str().unwrap()).unwrap();
    let age = chrono::Utc::now().timestamp() - time.timestamp();
    assert!((HOUR..3 * HOUR).contains(&age), "{newest}");

    for (quirk, cause) in [
        ("x", "old-firmware"),
        ("buffer=300", "255"),
        ("no-search=1", "no value"),
    ] {
        run(&format!("simulate dsbp --quirk {quirk}")).assert_fails(2, cause);
    }
    assert!(run("simulate dsbp --help").out.contains("journal-no-data"));
}
