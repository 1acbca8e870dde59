//! The TMK-N100 commands in the states that real calculators reach: against a model written from the
//! specification, and against the simulator's quirks.

#[path = "../../../tmk-n100/tests/model/mod.rs"]
mod model;
#[allow(dead_code, reason = "it serves other files too")]
mod support;

use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

use model::{DAILY, JOURNAL, MONTHLY, Model, Record, days};
use serde_json::Value;
use support::{Run, Simulator, run};

fn ask(model: &Model, command: &str) -> Run {
    ask_with(model, command, |_| {})
}

/// Runs `command` against a copy of `model`, which `change` gets before each request.
fn ask_with(model: &Model, command: &str, change: fn(&mut Model)) -> Run {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap();
    let mut model = model.clone();
    thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let mut request = [0; 9];
        while stream.read_exact(&mut request[..2]).is_ok() {
            let len = match request[1] {
                0x11 => 4,
                0x41 => 9,
                _ => 8,
            };
            stream.read_exact(&mut request[2..len]).unwrap();
            change(&mut model);
            stream.write_all(&model.answer(&request[..len])).unwrap();
        }
    });
    run(&format!(
        "tmk {command} --tcp {place} --address 1 --timeout 20000"
    ))
}

fn column(result: &Run, name: &str) -> Vec<Value> {
    result.rows().iter().map(|row| row[name].clone()).collect()
}

#[test]
fn the_clock_and_the_start_of_operation_have_their_own_names() {
    let mut model = Model::new();
    model.set(30002, &[19, 9, 15, 8, 0, 0]);
    ask(&model, "time").assert_fails(1, "clock is not set");
    assert!(ask(&model, "current").err.contains("clock is not set"));
    model.set(40003, &[25, 11, 28, 13, 45, 58]);
    assert_eq!(
        column(&ask(&model, "time --json"), "time"),
        ["2025-11-28T13:45:58"]
    );
    let years = ask(&model, "get clock_year year start_year 30002 --json");
    assert_eq!(column(&years, "value"), [25, 25, 19, 19]);
    let current = ask(&model, "current --json");
    assert_eq!(column(&current, "name")[1], "clock_year");
    assert_eq!(column(&current, "value")[1..7], [25, 11, 28, 13, 45, 58]);
}

#[test]
fn a_field_of_the_clock_is_written_only_with_the_seconds() {
    let alone = ask(&Model::new(), "set hour=11 --json");
    assert_eq!(column(&alone, "result"), ["pending"]);
    assert!(alone.err.contains("tmk time set"), "{alone:?}");
    let mixed = ask(
        &Model::new(),
        "set hour=11 second=0 day=3 erase_archives=true --json",
    );
    assert_eq!(
        column(&mixed, "result"),
        ["written", "written", "pending", "written"]
    );
    assert!(mixed.err.contains("erased in 30 s"), "{mixed:?}");
}

#[test]
fn a_month_is_whole_whatever_its_dates_do() {
    let mut stamps = [days(24, 12, 31), days(25, 1, 31), days(25, 2, 3)].concat();
    stamps[0][0] = 31;
    stamps[41][0] = 27;
    stamps[42][0] = 27;
    let model = Model::with(DAILY, stamps);
    for span in [
        "--from 2025-01-01 --to 2025-01-31",
        "--from 2025-01 --to 2025-01 --newest-first",
    ] {
        let result = ask(&model, &format!("archive daily {span} --json"));
        assert_eq!(result.rows().len(), 29);
        assert!(
            result.err.contains("jump back from 2027-01-12"),
            "{result:?}"
        );
    }
    // The three pages of later years bear dates from February on, too.
    assert_eq!(
        ask(&model, "archive daily --from 2025-02 --json")
            .rows()
            .len(),
        3 + 3
    );
    run("tmk archive daily --from 2025-13").assert_fails(2, "a month");
}

#[test]
fn the_table_fits_a_terminal_and_shows_short_and_missing_days() {
    let mut stamps = days(25, 1, 8);
    stamps[1][3] = 17;
    stamps.drain(2..7);
    let model = Model::with(DAILY, stamps);
    let table = ask(&model, "archive daily");
    assert_eq!(
        table.out,
        "time        sys  heating  hot_water  G1 t  t1 °C  t2 °C  faults  records\n\
         2025-01-01  1    0 Gcal   0 Gcal     0     70.2   50.0   no      24\n\
         2025-01-02  1    1 Gcal   0 Gcal     0     70.2   50.0   yes     17\n\
         2025-01-08  1    2 Gcal   0 Gcal     0     70.2   50.0   yes     24\n"
    );
    assert!(table.code == 0 && table.err.contains("a gap of 5 days"));
    assert!(table.err.contains("system 2, 3, 4"), "{table:?}");
    for flags in ["--wide", "--csv", "--system 1,2,3,4"] {
        let all = ask(&model, &format!("archive daily {flags}")).out;
        assert_eq!(all.lines().count(), 1 + 3 * 4, "{all}");
    }
    let csv = ask(&model, "archive daily --system 1 --csv").out;
    let lines: Vec<_> = csv.lines().collect();
    assert!(lines[0].ends_with(",crc_mismatches,record_count") && lines[2].ends_with(",17"));
    let json = ask(&model, "archive daily --json");
    assert_eq!(column(&json, "record_count"), [24, 17, 24]);
    assert!(json.rows()[0]["system4"].is_object());
}

#[test]
fn monthly_pages_go_by_their_day() {
    let mut model = Model::with(MONTHLY, [[25, 11, 10, 0], [25, 12, 30, 0]]);
    model.set(40112, &[25]);
    for (date, count) in [("2025-11-10", 10), ("2025-11-28", 30), ("2025-11", 10)] {
        let result = ask(
            &model,
            &format!("archive monthly --from {date} --to {date} --json"),
        );
        assert_eq!(column(&result, "record_count"), [count]);
        assert!(result.err.contains("made on day 25"), "{result:?}");
    }
}

#[test]
fn a_total_has_no_stray_digits() {
    let mut model = Model::new();
    model.set(30020, &[0x0001, 0xE240, 0x3F49, 0xFBE7]);
    for format in ["", "--json", "--csv"] {
        let out = ask(&model, &format!("get system1.heating_energy {format}")).out;
        let mut words = out.split([' ', ',', ':']);
        assert!(words.any(|word| word == "123456.789"), "{out}");
    }
}

#[test]
fn every_command_warns_of_another_model_and_reads_a_nameless_one() {
    let mut model = Model::with(DAILY, days(25, 1, 1));
    model.set(40003, &[25, 1, 2]);
    let commands = [
        "current",
        "get mode",
        "time",
        "archive daily",
        "journal",
        "set server_port=1",
    ];
    for command in commands {
        model.identity = Some(*b"TMK130\x00\x15\x02\x00");
        ask(&model, command).assert_fails(0, "warning: the device is a TMK130");
        model.identity = None;
        ask(&model, command).assert_fails(0, "does not say what it is");
    }
    model.identity = Some(*b"TMK130\x00\x15\x02\x00");
    model.closed = Some(30316);
    ask(&model, "identify").assert_fails(0, "TMK130, not a TMK100");
    ask(&model, "journal").assert_fails(1, "TMK130, not a TMK100");
    assert_eq!(ask(&Model::new(), "get mode").err, "");
}

#[test]
fn a_loss_exits_1_after_the_rows_and_a_page_without_a_date_does_not() {
    let model = Model::with(JOURNAL, [[25, 1, 1, 0]; 300]);
    let result = ask_with(&model, "journal --newest-first --json", |model| {
        if model.requests == 8 {
            let record = Record {
                stamp: [25, 1, 2, 0],
                id: 300,
            };
            (0..4).for_each(|_| model.rings[JOURNAL].push(record));
        }
    });
    result.assert_fails(1, "3 records are missing");
    assert_eq!(result.out.lines().count(), 297);

    let undated = ask(
        &Model::with(DAILY, [[25, 13, 1, 24]]),
        "archive daily --json",
    );
    assert_eq!(column(&undated, "time"), [Value::Null]);
    assert!(undated.err.contains("no real date"), "{undated:?}");
}

#[test]
fn the_simulator_takes_every_quirk() {
    let quirks = "started=2019-09-15 clock-unset wrong-dates=2024-12-11,2,2027-12-11 gap=2024-12-20,5 \
        short-day=2024-12-19,17 short-month=2024-12,10 monthly-day=25 one-system total=123456.789 \
        model=TMK130 firmware=1.4 serial-number=7 reply-limit=120";
    let flags: Vec<_> = quirks
        .split(' ')
        .map(|it| format!("--quirk {it}"))
        .collect();
    let calculator = Simulator::start(&format!("tmk {}", flags.join(" ")));
    let ask = |command| {
        run(&format!(
            "tmk {command} --tcp {} --address 1",
            calculator.place
        ))
    };

    let values = ask("get start_year serial_number system1.heating_energy system2.t1 --json");
    assert_eq!(
        column(&values, "value"),
        [Value::from(19), 7.into(), 123_456.789.into(), 0.0.into()]
    );
    assert!(values.err.contains("TMK130"));
    assert_eq!(column(&ask("identify --json"), "version"), ["1.4"]);
    ask("time").assert_fails(1, "not set");
    let december = ask("archive daily --from 2024-12 --to 2024-12");
    assert_eq!(december.out.lines().count(), 1 + 31 - 2 - 5, "{december:?}");
    assert!(
        december
            .out
            .lines()
            .any(|it| it.starts_with("2024-12-19") && it.ends_with(" 17"))
    );
    assert_eq!(
        column(
            &ask("archive monthly --from 2024-11-28 --json"),
            "record_count"
        ),
        [10]
    );

    let cleared = Simulator::start("tmk --quirk cleared");
    let empty = run(&format!(
        "tmk journal --tcp {} --address 1 --json",
        cleared.place
    ));
    assert!(empty.rows().is_empty());
    for (quirk, cause) in [
        ("gaps", "short-day"),
        ("gap=2024-01-01", "DATE,DAYS"),
        ("model=X", "six"),
    ] {
        run(&format!("simulate tmk --quirk {quirk}")).assert_fails(2, cause);
    }
}

#[test]
fn the_plausible_profile_is_of_the_present_and_fits_a_terminal() {
    let calculator = Simulator::start("tmk --profile plausible");
    let ask = |command: &str| {
        run(&format!(
            "tmk {command} --tcp {} --address 1",
            calculator.place
        ))
    };
    let newest = column(&ask("archive hourly --last 1 --json"), "time");
    let newest: chrono::NaiveDateTime = newest[0].as_str().unwrap().parse().unwrap();
    assert!((chrono::Local::now().naive_local() - newest).num_hours() < 4);
    for archive in ["hourly", "daily", "monthly"] {
        let table = ask(&format!("archive {archive} --last 12")).out;
        assert_eq!(table.lines().count(), 13);
        assert!(
            table.lines().all(|line| line.chars().count() <= 80),
            "{table}"
        );
    }
}
