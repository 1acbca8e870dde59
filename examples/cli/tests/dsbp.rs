//! The DSBP commands, against the specification's frames, a fake meter and the simulator.

mod support;

use std::io::Read;
use std::net::TcpStream;
use std::time::Duration;

use meterwire_cli::input::hex;
use serde_json::json;
use support::{Run, Simulator, fake, run, sealed};

const READ: &str = "12345678130c0829c1d99a88";
const READ_REPLY: &str = "1234567813160000a0400a00000000000000c1d9cfc6";

/// Runs `command` against a meter that expects `request` and gives `reply`, both up to their id.
fn exchange(command: &str, request: &str, reply: &str) -> Run {
    let [request, reply] = [request, reply].map(|text| hex::parse(text).unwrap());
    let len = request.len();
    let (place, meter) = fake(vec![len + 4], move |_, asked| {
        sealed([&reply, &asked[len..len + 2]].concat())
    });
    let result = run(&format!("dsbp {command} --tcp {place} --address 345678"));
    assert_ne!(result.code, 2, "{result:?}");
    let received = meter.join().unwrap();
    assert_eq!(
        received,
        sealed([&request, &received[len..len + 2]].concat())
    );
    result
}

fn ask(meter: &Simulator, command: &str) -> Run {
    run(&format!(
        "dsbp --tcp {} {command} --address 12345678",
        meter.place
    ))
}

#[test]
fn the_specifications_frames_decode() {
    let decode = |line: &str| run(&format!("decode dsbp {line} --json"));
    let request = json!({"read_channels": {"channels": [8, 41]}});
    assert_eq!(decode(READ).rows()[0]["request"], request);
    let both = &decode(&format!("{READ_REPLY} --request {READ}")).rows()[0];
    assert_eq!(both["reply"]["read_channels"][0]["value"], 5.0);
    assert_eq!(both["reply"]["read_channels"][1]["value"], 10);
    assert_eq!(
        decode("f00f0ff00000000000a544").rows()[0]["request"],
        "discover"
    );
    assert_eq!(
        decode("f00f0ff0123456788b91").rows()[0]["address"],
        "12345678"
    );
    assert_eq!(
        decode("00050100 --carrier lorawan").rows()[0]["reply"]["error"]["code"],
        5
    );

    let lone = decode("123456780a128025000000000000152e98f1");
    assert_eq!(lone.rows()[0]["data"], "8025000000000000");
    assert!(lone.err.contains("--request"));
    let misprint = decode("123456780b1208008025000000000000152eb8d8");
    misprint.assert_fails(1, "18");
    misprint.assert_fails(1, "20");
    decode(&format!("12345678010e00000000c1d9e950 --request {READ}")).assert_fails(1, "function");
}

#[test]
fn decoding_hides_secrets() {
    let secret = "7365637265743132";
    for frames in [
        format!("0b6e01{secret}0100"),
        format!("0a{secret}0100"),
        format!("0a{secret}0100 --request 0a6e010100"),
        format!("1108{secret}0100"),
        format!("126e0109{secret}0100"),
    ] {
        let shown = run(&format!("decode dsbp --carrier lorawan {frames}"));
        assert!(shown.out.contains("<hidden>"), "{shown:?}");
        assert!(!shown.out.contains(secret) && !shown.out.contains("secret"));
    }
}

#[test]
fn reads_send_and_show_the_right_bytes() {
    let reply = "00345678 13 12 0000a040 0000c0ff";
    let table = exchange("read total_volume 0x03", "00345678 13 0c 0803", reply);
    let expected = "number  name                value    unit\n\
                    8       total_volume        5        m³\n\
                    3       supply_temperature  no data\n";
    assert_eq!((&*table.out, &*table.err), (expected, ""));

    let reply = "00345678 01 12 0000c0bf 0000a040";
    let rows = exchange(
        "read 8 3 --by-mask --json",
        "00345678 01 0e 84000000",
        reply,
    )
    .rows();
    assert_eq!([&rows[0]["value"], &rows[1]["value"]], [5.0, -1.5]);

    let reply = "00345678 11 0f 04 3d312c32";
    let csv = exchange("parameter get 0x016D --csv", "00345678 11 0c 6d01", reply);
    assert!(csv.out.contains(",\"'=1,2\","), "{csv:?}");

    let csv = exchange(
        "archive daily --from 2024-02-28 --to 2024-02-29 --csv",
        "00345678 06 1c 80000000 0200 18021c000000 18021d000000",
        "00345678 06 1c 80000000 18021c000000 0000a040 f1ffffff",
    );
    let expected = "time,total_volume (m³)\r\n2024-02-28T00:00:00,5\r\n2024-02-29T00:00:00,\r\n";
    assert_eq!(csv.out, expected);
}

#[test]
fn writes_send_the_right_bytes() {
    let done = "00345678 0b 0c 0000";
    for (command, data) in [
        ("time_zone -3", "4300 fdffffff00000000"),
        ("0x7000=a1b2", "0070 a1b2000000000000"),
        ("0x33 0102030405060708", "3300 0102030405060708"),
        ("service_password=258", "7f01 0201000000000000"),
        ("verification_date 2024-02-29T13", "4b00 0d1d021800000000"),
    ] {
        let command = format!("parameter set {command} --json");
        let rows = exchange(&command, &format!("00345678 0b 14 {data}"), done).rows();
        assert_eq!(rows[0]["result"], "written");
    }
    exchange(
        "write 8 5",
        "00345678 14 0f 08 0000a040",
        "00345678 14 0b 05",
    )
    .assert_fails(1, "write protected");
    exchange(
        "write 8=5 --by-mask",
        "00345678 03 12 80000000 0000a040",
        "00345678 03 0e 00000000",
    )
    .assert_fails(1, "did not carry out");
}

#[test]
fn a_refused_password_stops_the_write_and_is_not_shown() {
    let refused = exchange(
        "parameter set time_zone 1 --password 66051",
        "00345678 0b 14 7f01 0302010000000000",
        "00345678 00 0b 05",
    );
    refused.assert_fails(1, "service password");
    assert!(!refused.err.contains("66051"));
}

#[test]
fn only_reads_are_retried() {
    for (command, len, cause) in [
        ("time", 30, "timeout"),
        ("write 8=1", 15, "outcome unknown"),
    ] {
        let (place, meter) = fake(vec![1], |_, _| Vec::new());
        let link = format!("--tcp {place} --address 1 --timeout 20 --retries 2");
        run(&format!("dsbp {command} {link}")).assert_fails(1, cause);
        assert_eq!(meter.join().unwrap().len(), len);
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    for (line, cause) in [
        ("read 8 --address 1", "--serial PATH or --tcp"),
        ("--serial a read 8 --tcp 127.0.0.1:1 --address 1", "either"),
        ("read 8 --serial a", "--address"),
        ("read 8 --address 123456789", "99999999"),
        ("read 8 --address 1 --tcp 127.0.0.1", "HOST:PORT"),
        ("read volume", "list channels"),
        ("read total_volume_in_litres", "total_volume_in_litres"),
        ("read 41 --by-mask", "1 to 32"),
        ("write 8 1,5", "decimal point"),
        ("write 3 1", "read-only"),
        ("parameter set time_zone 15", "14"),
        ("parameter set time_zone 1.5", "too many decimals"),
        ("parameter set time_zone", "no value"),
        ("time set 2025-02-29T00:00:00", "2025-02-29"),
        ("archive daily --from 2025-02-02 --to 2025-02-01", "before"),
        ("archive daily --last 1 --all", "--all"),
        ("--json list channels --csv", "either"),
    ] {
        run(&format!("dsbp {line}")).assert_fails(2, cause);
    }
}

#[test]
fn the_catalog_and_the_demo_need_no_meter() {
    assert_eq!(run("dsbp list channels --json").rows().len(), 34);
    assert_eq!(run("dsbp list archive-channels --json").rows().len(), 39);
    assert!(
        run("dsbp list parameters")
            .out
            .contains("0x0043  time_zone")
    );
    assert!(run("demo").out.contains("total_volume"));
}

#[test]
fn clients_share_one_simulated_meter() {
    let meter = Simulator::start("dsbp --echo");
    assert!(meter.place.starts_with("127.0.0.1:"));
    let _idle = TcpStream::connect(&meter.place).unwrap();
    let rows = |command: &str| ask(&meter, &format!("{command} --echo --json")).rows();
    assert_eq!(rows("discover"), [json!({"address": "12345678"})]);
    rows("parameter set time_zone=-3 rs485_speed 2400");
    let settings = rows("parameter get time_zone 8");
    assert_eq!([&settings[0]["value"], &settings[1]["value"]], [-3, 2400]);
    assert!(rows("parameter get --all").contains(&settings[1]));
    ask(&meter, "parameter get 0x7000").assert_fails(1, "0x7000");

    let by_index = rows("archive hourly total_volume heat_energy --last 130");
    assert_eq!(by_index.len(), 130);
    assert!(by_index.is_sorted_by_key(|row| row["time"].to_string()));
    let by_time = rows("archive hourly 8 7 --from 2024-02-27 --to 2024-03-01T23:00");
    assert_eq!(by_time.len(), 96);
    assert_eq!(by_time[95]["time"], "2024-03-01T23:00:00");

    rows("time set 2030-01-02T03:04:00");
    assert!(
        rows("time")[0]["time"]
            .as_str()
            .unwrap()
            .starts_with("2030-01-02T03:04")
    );
    assert_eq!(
        rows("time correct 2030-01-02T04:00")[0]["applied_seconds"],
        60
    );
    let journal = ask(&meter, "journal general --last 3 --csv").out;
    assert!(journal.contains("clock corrected by 60 s"), "{journal}");
}

#[test]
fn the_simulator_turns_away_a_seventeenth_client() {
    let meter = Simulator::start("dsbp");
    let mut clients = [(); 17].map(|()| TcpStream::connect(&meter.place).unwrap());
    clients[16]
        .set_read_timeout(Some(Duration::from_secs(10)))
        .unwrap();
    assert_eq!(clients[16].read(&mut [0]).unwrap(), 0);
}

#[cfg(unix)]
#[test]
fn a_pseudo_terminal_can_be_opened_again_and_again() {
    let cable = support::Cable::new();
    let [near, far] = &cable.ends;
    for echo in ["", "--echo"] {
        let _meter = Simulator::start(&format!("dsbp --address 42 --serial {far} {echo}"));
        let rows = |command| run(&format!("dsbp {command} --serial {near} {echo} --json")).rows();
        assert_eq!(rows("discover")[0]["address"], "00000042");
        assert_eq!(
            rows("read total_volume --address 00000042")[0]["value"],
            70.5
        );
        assert_eq!(rows("archive daily --last 40 --address 42").len(), 40);
    }
}
