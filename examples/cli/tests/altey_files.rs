//! Altey's writes and oscillograms on the command line, against a model of the specification.

#[path = "../../../altey-modbus/tests/model/files.rs"]
mod model;
#[allow(dead_code, reason = "these tests use a part of it")]
mod support;

use std::fs;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;

use model::Model;
use serde_json::{Value, json};
use support::{Run, Simulator, run};

/// The model behind a converter on loopback, which takes a few connections in turn.
struct Relay {
    place: String,
    model: Arc<Mutex<Model>>,
    /// While this is set, each request ends its connection.
    is_cut: Arc<AtomicBool>,
}

impl Relay {
    fn start(faults: usize) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            place: listener.local_addr().unwrap().to_string(),
            model: Arc::new(Mutex::new(Model::new(faults))),
            is_cut: Arc::default(),
        };
        let (model, is_cut) = (relay.model.clone(), relay.is_cut.clone());
        let serve = move |mut stream: TcpStream| loop {
            let mut frame = vec![0; 5];
            stream.read_exact(&mut frame).ok()?;
            frame.resize(model::request_len(&frame)?, 0);
            stream.read_exact(&mut frame[5..]).ok()?;
            let reply = model.lock().unwrap().answer(&frame);
            if is_cut.load(Ordering::Relaxed) {
                return stream.shutdown(Shutdown::Both).ok();
            }
            stream.write_all(&reply).ok()?;
        };
        thread::spawn(move || listener.incoming().take(64).flatten().map(serve).count());
        relay
    }

    fn model(&self) -> MutexGuard<'_, Model> {
        self.model.lock().unwrap()
    }

    fn line(&self, line: &str) -> String {
        format!("altey {line} --tcp {} --address 1 --json", self.place)
    }

    fn ask(&self, line: &str) -> Run {
        run(&self.line(line))
    }

    fn get(&self, options: &str, out: &Path) -> Run {
        self.ask(&format!(
            "oscillogram get {options} --out {}",
            out.display()
        ))
    }
}

/// The rows of a run, whatever its exit code.
fn rows(run: &Run) -> Vec<Value> {
    run.out
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn names(folder: &Path) -> Vec<String> {
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().flatten().map(name).collect();
    names.sort();
    names
}

#[test]
fn a_setting_shows_its_old_and_new_value_and_whether_it_is_in_use() {
    let relay = Relay::start(0);
    relay.model().active = 1;
    let set = relay.ask("settings set 52=4.51");
    let expected = json!({"id": 52, "program": 1, "raw": 451, "result": "written", "old": 5.0,
        "new": 4.51, "active": 6.0, "unit": "A", "old_raw": 500, "new_raw": 451});
    assert_eq!(set.rows(), [expected]);
    set.assert_fails(0, "warning: the active value of setting 52 did not change");
    assert_eq!(relay.ask("settings set 52=4.51 53=20 --program 2").err, "");

    relay.model().ignores_writes = true;
    let kept = relay.ask("settings set 52=7 --program 2");
    kept.assert_fails(1, "acknowledged 7 A, and kept 4.51 A");
    assert_eq!(rows(&kept)[0]["result"], "not stored");
    relay.model().omitted_types = vec![30];
    relay
        .ask("settings set 52=7")
        .assert_fails(1, "not confirmed");
}

#[test]
fn without_limits_only_raw_values_are_written() {
    let relay = Relay::start(0);
    relay.model().omitted_types = vec![29, 30];
    relay
        .ask("settings set 52=4.51")
        .assert_fails(1, "the relay gives no limits");
    let set = relay.ask("settings set 52-53=21 --raw");
    set.assert_fails(0, "only the relay checked");
    let row = &set.rows()[1];
    assert_eq!(
        [&row["result"], &row["old_raw"], &row["new"]],
        [&json!("written"), &json!(15), &Value::Null]
    );
    for line in ["settings get 52-0x35 --raw", "read parameters 0 52,53"] {
        assert_eq!(
            relay.ask(line).rows(),
            [52, 53].map(|id| json!({"id": id, "raw": 21}))
        );
    }
    relay.ask("settings get 53-52").assert_fails(2, "backwards");
}

#[test]
fn the_clock_and_its_rule_are_read_back() {
    let relay = Relay::start(0);
    relay.model().utc = u64::MAX;
    relay.ask("time").assert_fails(1, "clock is not set");

    // The first fence is lost, which takes two seconds.
    let mut is_first = true;
    relay.model().hook = Some(Box::new(move |_, _, _| !std::mem::take(&mut is_first)));
    let start = chrono::Utc::now().timestamp_millis() as u64;
    let set = &relay.ask("time set --timeout 2000").rows()[0];
    assert!(relay.model().utc >= start + 2000 && set["old_utc"].is_null());
    assert_eq!(
        (&set["result"], &set["new_utc"]),
        (&json!("written"), &set["utc"])
    );

    // The specification's examples of moments.
    let rule = "time daylight-saving set --start 2-mon-apr-02:00 --end last-sun-dec-20:00";
    assert_eq!(relay.ask(rule).rows()[0]["result"], "written");
    assert_eq!(relay.model().rule, [4, 1, 2, 2, 0, 12, 7, 0, 20, 0, 0, 60]);
    relay
        .ask("time set")
        .assert_fails(1, "includes summer time");
    relay
        .ask(&rule.replace("2-mon-apr-02:00", "21-feb-01:15 --shift -30"))
        .rows();
    assert_eq!(
        relay.model().rule,
        [2, 0, 21, 1, 15, 12, 7, 0, 20, 0, 0xFF, 0xE2]
    );
    assert_eq!(relay.ask("time daylight-saving off").rows()[0]["shift"], 0);
    for wrong in [
        "30-feb-01:15",
        "6-mon-apr-02:00",
        "last-sun-mar-24:00",
        "march",
    ] {
        assert_eq!(relay.ask(&rule.replace("2-mon-apr-02:00", wrong)).code, 2);
    }
    relay.model().ignores_writes = true;
    relay.ask(rule).assert_fails(1, "the rule was not set");
}

#[test]
fn an_echo_accepts_no_command() {
    for link in ["--tcp", "--pairing timed --tcp", "--modbus-tcp"] {
        for command in ["14", "--register 2=0xA081"] {
            let listener = TcpListener::bind("127.0.0.1:0").unwrap();
            let place = listener.local_addr().unwrap();
            let echo = thread::spawn(move || {
                let (mut stream, _) = listener.accept().unwrap();
                let (mut buffer, mut heard) = ([0; 300], Vec::new());
                while let Ok(len @ 1..) = stream.read(&mut buffer) {
                    heard.extend(&buffer[..len]);
                    let _ = stream.write_all(&buffer[..len]);
                }
                heard
            });
            run(&format!(
                "altey control {command} --yes --address 1 --timeout 50 {link} {place}"
            ))
            .assert_fails(1, "the command was not sent");
            let is_command = |bytes: &[u8]| matches!(bytes, [1, 6, 0, 2] | [1, 65, 39, _]);
            assert!(!echo.join().unwrap().windows(4).any(is_command));
        }
    }
}

#[test]
fn the_list_has_each_once_and_fails_on_a_loss() {
    let relay = Relay::start(40);
    relay.model().faults[1].time = 0;
    relay.model().after(5, Model::record);
    let list = relay.ask("oscillogram list");
    list.assert_fails(0, "1 more arrived");
    assert!(
        list.rows()
            .iter()
            .map(|row| row["signal"].as_u64().unwrap())
            .eq((0..40).rev())
    );
    assert!(list.rows()[1]["time"].is_null());

    relay.model().capacity = 41;
    relay.model().after(5, Model::record);
    let list = relay.ask("oscillogram list");
    list.assert_fails(1, "1 record is missing");
    assert_eq!(rows(&list).len(), 40);
}

#[test]
fn one_is_fetched_by_number_or_time_as_others_arrive() {
    let (relay, folder) = (Relay::start(3), tempfile::tempdir().unwrap());
    let path = folder.path().join("fault.cff");
    let file = relay.model().faults[0].file();
    relay.model().handles_follow_index = true;
    for which in [
        "1",
        "--time 2017-01-01T00:02:00.250Z",
        "--time 2017-01-01T03:02:00+03:00",
    ] {
        relay.model().after(9, Model::record);
        let row = &relay.get(which, &path).rows()[0];
        assert!(row["time"] == "2017-01-01T00:02:00.250Z" && row["compressed"] == true);
        assert_eq!(fs::read(&path).unwrap(), file);
    }
    relay
        .get("--time 2017-01-01T00:02:00.251Z", &path)
        .assert_fails(1, "none of that time");
    relay.model().unknown = vec![42];
    relay.get("4", &path).assert_fails(0, "in plain");
    assert_eq!(
        (names(folder.path()).len(), fs::read(&path).unwrap()),
        (1, file)
    );
}

#[test]
fn a_folder_gets_what_it_lacks() {
    let (relay, root) = (Relay::start(3), tempfile::tempdir().unwrap());
    let folder = root.path().join("faults");
    let some = relay.get("1,3-5", &folder);
    some.assert_fails(1, "2 of the numbers are missing");
    let name = |minute| format!("2017-01-01T00-0{minute}-00.250Z.cff");
    assert_eq!(names(&folder), [0, 2].map(name));

    relay.model().record();
    let new = relay.get("--new", &folder);
    new.assert_fails(0, "skipped 2");
    assert_eq!(
        (new.rows().len(), names(&folder)),
        (2, [0, 1, 2, 3].map(name).into())
    );
    assert!(relay.get("--new", &folder).rows().is_empty());

    // Two without a time, and one with another's.
    for time in [0, 0, 1_483_228_800_250] {
        relay.model().record();
        relay.model().faults[0].time = time;
    }
    relay.get("--new", &folder).rows();
    let read = |name: &String| fs::read(folder.join(name)).unwrap();
    let files: Vec<_> = names(&folder).iter().map(read).collect();
    assert!(
        relay
            .model()
            .faults
            .iter()
            .all(|fault| files.contains(&fault.file()))
    );
}

#[test]
fn a_download_outlasts_a_silence_and_a_cut() {
    let (relay, folder) = (Relay::start(1), tempfile::tempdir().unwrap());
    let path = folder.path().join("fault.cff");
    let (is_cut, mut count) = (relay.is_cut.clone(), 0);
    relay.model().hook = Some(Box::new(move |model, _, _| {
        count += 1;
        is_cut.store((25..33).contains(&count), Ordering::Relaxed);
        if count == 30 {
            model.open.clear();
        }
        !(8..16).contains(&count)
    }));
    relay.get("1 --timeout 200", &path).rows();
    let model = relay.model();
    assert_eq!(fs::read(&path).unwrap(), model.faults[0].file());
    assert!(model.offsets(44).is_sorted() && model.open.is_empty());
}

#[test]
fn a_later_run_resumes_only_the_same_file() {
    for is_same in [true, false] {
        let (relay, folder) = (Relay::start(1), tempfile::tempdir().unwrap());
        let path = folder.path().join("fault.cff");
        relay.model().hook = Some(Box::new(|model, _, _| model.offsets(44).len() < 5));
        relay
            .get("1 --timeout 300 --patience 0", &path)
            .assert_fails(1, "a later run goes on");
        assert!(!path.exists());

        relay.model().hook = None;
        relay.model().log.clear();
        relay.model().faults[0].size += usize::from(!is_same);
        assert_eq!(relay.get("1", &path).rows()[0]["resumed"] != 0, is_same);
        assert_eq!(relay.model().offsets(44).contains(&0), !is_same);
        assert_eq!(fs::read(&path).unwrap(), relay.model().faults[0].file());
        assert_eq!(names(folder.path()), ["fault.cff"]);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_closes_the_file_and_keeps_what_has_come() {
    use rustix::process::{Pid, Signal, kill_process};

    let (relay, folder) = (Relay::start(0), tempfile::tempdir().unwrap());
    let path = folder.path().join("fault.cff");
    relay.model().file_size = 30_000;
    relay.model().record();
    let mut model = relay.model();
    let line = relay.line(&format!(
        "oscillogram get 1 --plain --out {}",
        path.display()
    ));
    let child = support::meterwire(&line)
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut pid = Some(Pid::from_child(&child));
    model.hook = Some(Box::new(move |model, _, _| {
        if model.offsets(33).len() >= 3 {
            pid.take()
                .inspect(|&pid| kill_process(pid, Signal::INT).unwrap());
            thread::sleep(std::time::Duration::from_millis(100));
        }
        true
    }));
    drop(model);
    let output = child.wait_with_output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && errors.contains("interrupted"),
        "{errors}"
    );
    assert!(relay.model().open.is_empty() && !path.exists());

    relay.model().hook = None;
    relay.get("1", &path).assert_fails(0, "resumed after");
    assert_eq!(fs::read(&path).unwrap(), relay.model().faults[0].file());
}

#[test]
fn the_simulator_has_each_state() {
    let folder = tempfile::tempdir().unwrap();
    let get = format!(
        "oscillogram get 1 --timeout 200 --out {}",
        folder.path().join("a").display()
    );
    let plain = format!("{get} --plain --json");
    let cases = [
        (
            "--quirk active-program",
            "settings set 52=4.51",
            0,
            "another program is active",
        ),
        (
            "--quirk ignores-writes",
            "settings set 52=4.51",
            1,
            "kept 5 A",
        ),
        (
            "--quirk ignores-writes",
            "time set",
            1,
            "the clock was not set",
        ),
        (
            "--quirk steps-from-zero",
            "settings set 53=20 --json",
            0,
            "\"old\":15",
        ),
        (
            "--quirk omits-type --quirk omits-type=30",
            "settings set 52=4",
            1,
            "no limits",
        ),
        ("--quirk clock-not-set=1", "time", 1, "not set"),
        (
            "--quirk new-oscillograms=5",
            "oscillogram list",
            1,
            "overwrote",
        ),
        ("--quirk no-oscillograms", &get, 1, "cannot be opened"),
        ("--quirk no-compression", &get, 0, "in plain"),
        (
            "--quirk short-reads --quirk samples=9",
            &plain,
            0,
            "\"compressed\":false",
        ),
        ("--quirk silence=1500", &get, 0, "after a retry"),
        ("--quirk forgets-file", &get, 0, "in plain"),
        ("--profile plausible", "journal faults", 0, "9.8"),
    ];
    for (options, line, code, text) in cases {
        let relay = Simulator::start(&format!("altey {options}"));
        let run = run(&format!("altey {line} --tcp {} --address 1", relay.place));
        assert!(
            run.code == code && (run.out.contains(text) || run.err.contains(text)),
            "{options}: {run:?}"
        );
    }
    run("simulate altey --quirk active-program=3").assert_fails(2, "takes 1 to 2");
}
