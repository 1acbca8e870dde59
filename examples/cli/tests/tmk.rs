//! The TMK-N100 commands, against bytes laid out from the specification's tables and the simulator.

mod support;

use meterwire_cli::input::hex;
use serde_json::{Value, json};
use support::{Fence, Run, Simulator, fenced_fake, run, sealed};

/// The ring pointers, 30316 to 30330: the hourly archive holds pages 5 and 6.
const RINGS: (&str, &str) = (
    "01 04 013b 000f",
    "01 04 1e 0009 0005 0007 000000000000 000000000000 000000000000 000000000000",
);

fn bytes(text: &str) -> Vec<u8> {
    sealed(hex::parse(text).unwrap())
}

/// `text` with its CRC, as one word.
fn frame(text: &str) -> String {
    bytes(text)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// The common block and one system's, for an hour of 29 February 2024: 1.5 units of heat at 70.25 °C.
fn hourly_page(hour: u8, scheme: u8) -> String {
    let common = frame(&format!(
        "18021d{hour:02x} 3c00 0d02 8813 0cfe {}",
        "00".repeat(10)
    ));
    let amounts = format!("0000c03f 0000803e 00002041 {}", "00".repeat(20));
    let system =
        format!("{amounts} 711b 0000 0000 7017 0000 0000 {scheme:02x} 00000000 0000 010203 3b 00");
    common + &frame(&system)
}

/// The link's own reads: of the identity, and of the first registers of a table.
fn fence(_: usize, head: [u8; 4]) -> Option<Fence> {
    match head {
        [1, 0x11, ..] => Some((4, |_| bytes("01 11 0a 544d4b313030 0015 0200"))),
        [1, 3 | 4, 0, 0] => Some((8, |request| {
            let len = 2 * request[5];
            sealed([vec![1, request[1], len], vec![0; len.into()]].concat())
        })),
        _ => None,
    }
}

/// Runs `command` against a calculator that expects these requests, besides fences, and gives
/// these replies.
fn exchange(command: &str, steps: &[(&str, &str)]) -> Run {
    let requests: Vec<_> = steps.iter().map(|step| bytes(step.0)).collect();
    let reply = |text: &str| if text.is_empty() { vec![] } else { bytes(text) };
    let replies: Vec<_> = steps.iter().map(|step| reply(step.1)).collect();
    let lens = requests.iter().map(Vec::len).collect();
    let (place, calculator) = fenced_fake(lens, fence, move |step, _| replies[step].clone());
    let result = run(&format!(
        "tmk {command} --tcp {place} --address 1 --retries 0"
    ));
    assert_ne!(result.code, 2, "{result:?}");
    assert_eq!(calculator.join().unwrap(), requests.concat(), "{result:?}");
    result
}

fn decode(reply: &str, request: &str) -> Value {
    let line = format!(
        "decode tmk {} --request {} --json",
        frame(reply),
        frame(request)
    );
    run(&line).rows()[0]["reply"].clone()
}

#[test]
fn registers_decode_by_the_map() {
    let (request, reply) = (frame("0104 000c 0002"), frame("0104 04 020d 1388"));
    let text = run(&format!("decode tmk {reply} --request {request}")).out;
    assert!(
        text.contains("30013 cold water temperature: 5.25 °C"),
        "{text}"
    );
    assert!(
        text.contains("30014 cold water pressure: 5 kgf/cm²"),
        "{text}"
    );

    let (asked, faults) = (frame("0104 000f 0001"), frame("0104 02 1015"));
    let text = run(&format!("decode tmk {faults} --request {asked}")).out;
    assert!(text.contains("hardware faults: 0x1015 (unnamed)"), "{text}");

    let heat = decode("0104 0a 00000007 3f000000 0009", "0104 0013 0005");
    assert_eq!(
        heat["read_registers"],
        json!([
            {"number": 30020, "name": "system1.heating_energy", "value": 7.5,
                "note": "the unit is unknown without the system's scheme"},
            {"number": 30024, "name": "system1.hot_water_energy", "value": 9, "note": "register 1 of 4"},
        ])
    );
    let beyond = decode("0104 04 0001 0002", "0104 fffe 0002");
    assert_eq!(
        beyond["read_registers"][1],
        json!({"number": 95536, "name": null, "value": 2})
    );

    let refusal = run(&format!("decode tmk {} --json", frame("018607"))).rows();
    assert_eq!(
        refusal[0]["reply"]["exception"]["exception"]["name"],
        "access denied"
    );
    let other = frame("0204 000c 0002");
    run(&format!("decode tmk {reply} --request {other}")).assert_fails(1, "address");
    run("decode tmk 0104000c00020000").assert_fails(1, "checksum");
}

#[test]
fn pages_and_packets_decode() {
    let reply = format!("0141 00 18 0600 01 {}", hourly_page(13, 0x83));
    let page = &decode(&reply, "0141 00 18 0500 01")["read_pages"]["pages"][0];
    assert_eq!(page["time"], "2024-02-29T13:00:00");
    assert_eq!(page["common"]["air_temperature"], -5.0);
    assert_eq!(page["system1"]["temperature"][0], 70.25);
    assert_eq!(page["system1"]["scheme"]["energy_unit"], "GJ");

    let request = frame(&format!("50 0700 0800 {}", frame("0104 000c 0001")));
    let reply = |id| frame(&format!("50 {id} 0700 {}", frame("0104 02 020d")));
    let gprs = |packet| {
        run(&format!(
            "decode tmk --gprs {packet} --request {request} --json"
        ))
    };
    let inside = &gprs(reply("0700")).rows()[0]["packet"]["translation"]["frame"];
    assert_eq!(inside["reply"]["read_registers"][0]["value"], 5.25);
    gprs(reply("0800")).assert_fails(1, "id 8");
    assert_eq!(
        gprs(frame("d0 0700 03")).rows()[0]["packet"]["error"]["code"],
        3
    );
}

#[test]
fn no_part_of_a_password_shows() {
    let write = frame("0106 0013 5a51");
    let read = |address, count| frame(&format!("0103 {address} {count}"));
    let whole = frame("0103 08 5a51 5a51 5a51 5a51");
    for line in [
        write.clone(),
        format!("{write} --request {write}"),
        frame("0106 02b7 5a51"),
        frame("0106 0013 5a51 00"),
        frame("0110 0016 0001 02 5a51"),
        whole.clone(),
        format!("{whole} --request {}", read("0016", "0004")),
        format!("{whole} --request {}", read("02b1", "0004")),
        format!("--gprs {}", frame(&format!("50 0100 0800 {write}"))),
    ] {
        for format in ["", "--json"] {
            let Run { code, out, err } = run(&format!("decode tmk {line} {format}"));
            let all = (out + &err).to_lowercase();
            assert!(code == 0 && all.contains("<hidden>"), "{line}: {all}");
            assert!(
                !["5a51", "23121", "zq"]
                    .iter()
                    .any(|part| all.contains(part)),
                "{all}"
            );
        }
    }
    for command in [
        "set password=ZQZQZQZQZ",
        "set server_port=1 --password ZQZQZQZQZ",
    ] {
        let long = run(&format!("tmk {command}"));
        long.assert_fails(2, "8 characters");
        assert!(!long.err.contains("ZQ"));
    }
}

#[test]
fn writes_go_a_register_at_a_time() {
    let mirrored = |command, writes: &[&str]| {
        let steps: Vec<_> = writes.iter().map(|&write| (write, write)).collect();
        exchange(command, &steps).rows().len()
    };
    let password = [
        "0106 0012 4142",
        "0106 0013 4300",
        "0106 0014 0000",
        "0106 0015 0000",
    ];
    let values = [
        "0106 001b 3e80",
        "0106 001c 0000",
        "0106 02b8 7f00",
        "0106 02b9 0001",
        "0106 006a ff6a",
    ];
    let command = "set 40028=0.25 server_ip=127.0.0.1 summer_cold_water_temperature -1.5 --password ABC --json";
    assert_eq!(mirrored(command, &[&password[..], &values].concat()), 3);
    let clock = [
        "0106 0002 0018",
        "0106 0003 0002",
        "0106 0004 001d",
        "0106 0005 000d",
        "0106 0006 002d",
        "0106 0007 003a",
    ];
    assert_eq!(mirrored("time set 2024-02-29T13:45:58 --json", &clock), 1);

    let refused = exchange(
        "set serial_number=1 server_port=1",
        &[("0106 0000 0000", "0186 07")],
    );
    refused.assert_fails(1, "needs the setup mode and may be partly written");
}

#[test]
fn each_row_names_its_unit_of_heat() {
    let pages = format!(
        "0141 00 28 0700 02 {}{}",
        hourly_page(1, 3),
        hourly_page(2, 0x83)
    );
    let steps = [RINGS, ("0141 00 28 0500 02", &pages)];
    let csv = exchange("archive hourly --system 2 --csv", &steps).out;
    let lines: Vec<_> = csv.lines().collect();
    assert!(
        lines[0]
            .starts_with("page,time,system,heating_energy,hot_water_energy,energy_unit,mass1 (t),")
    );
    assert!(
        lines[1].starts_with("5,2024-02-29T01:00:00,2,1.5,0.25,Gcal,10,"),
        "{csv}"
    );
    assert!(
        lines[2].starts_with("6,2024-02-29T02:00:00,2,1.5,0.25,GJ,10,"),
        "{csv}"
    );
    let text = exchange("archive hourly --system 2", &steps).out;
    assert!(
        text.contains("1.5 Gcal") && text.contains("1.5 GJ"),
        "{text}"
    );
}

#[test]
fn a_failed_walk_says_how_to_continue() {
    let page = |next, hour| format!("0141 00 18 {next} 01 {}", hourly_page(hour, 3));
    let (first, second) = (
        ("0141 00 18 0500 02", page("0600", 1)),
        "0141 00 18 0600 01",
    );
    let command = "archive hourly --system 1 --json";
    let failed = exchange(command, &[RINGS, (first.0, &first.1), (second, "")]);
    failed.assert_fails(1, "--resume 6");
    assert_eq!(failed.out.lines().count(), 1);
    let rest = exchange(
        &format!("{command} --resume 6"),
        &[RINGS, (second, &page("0700", 2))],
    );
    assert_eq!(rest.rows()[0]["time"], "2024-02-29T02:00:00");

    let outside = exchange(&format!("{command} --resume 2"), &[RINGS]);
    outside.assert_fails(1, "not in the archive");
    assert!(!outside.err.contains("--resume"));
}

#[test]
fn wrong_usage_is_refused_before_any_port_opens() {
    for (command, cause) in [
        ("identify --address 256", "0 to 255"),
        ("current --system 5", "1 to 4"),
        ("get t1", "system1.t1"),
        ("get 30452", "tmk list"),
        ("set 40002=1", "inside serial_number"),
        ("set system1.t1=5", "read-only"),
        ("set month=13", "month"),
        ("time set 2100-01-01", "2099"),
        ("archive faults --from 2024-01-01", "no known date"),
        ("archive daily --from 2024-01-02 --to 2024-01-01", "before"),
        ("journal --last 1 --to 2024-01-01", "cannot be used"),
    ] {
        run(&format!("tmk {command}")).assert_fails(2, cause);
    }
}

#[test]
fn the_map_and_the_demo_need_no_calculator() {
    let map = run("tmk list --json").rows();
    let t1 = map.iter().find(|row| row["name"] == "system2.t1").unwrap();
    assert_eq!((&t1["number"], &t1["unit"]), (&json!(30159), &json!("°C")));
    let demo = run("demo");
    assert!(
        demo.code == 0 && demo.out.contains("system1.t2"),
        "{demo:?}"
    );
}

#[test]
fn the_simulator_is_read_and_written() {
    let calculator = Simulator::start("tmk --address 255");
    let ask = |command: &str| {
        run(&format!(
            "tmk {command} --tcp {} --address 255",
            calculator.place
        ))
    };
    let rows = |command: &str| ask(&format!("{command} --json")).rows();
    assert_eq!(rows("identify")[0]["mnemonic"], "TMK100");
    assert_eq!(rows("current").len(), 17 + 4 * 33);
    assert_eq!(
        rows("current --system 3")[17]["name"],
        "system3.heating_energy"
    );
    rows("set apn==1+1 gprs_password=ZQ");
    let settings = ask("get apn gprs_password --csv").out;
    assert!(
        settings.contains(",'=1+1,") && settings.contains("<hidden>"),
        "{settings}"
    );

    let mut pages = rows("archive hourly --last 60");
    assert_eq!(pages.len(), 60);
    let day = pages[30]["time"].as_str().unwrap()[..10].to_owned();
    pages.retain(|page| page["time"].as_str().unwrap().starts_with(&day));
    assert_eq!(pages.len(), 24);
    let whole_day = format!("archive hourly --from {day} --to {day}");
    assert_eq!(rows(&whole_day), pages);
    pages.reverse();
    assert_eq!(rows(&format!("{whole_day} --newest-first")), pages);

    for (command, count) in [
        ("archive daily --last 2", 8),
        ("archive monthly --last 2 --system 1,4", 4),
        ("archive faults --last 2", 2),
        ("journal --last 2", 2),
    ] {
        let csv = ask(&format!("{command} --csv"));
        assert_eq!(
            (csv.code, csv.out.lines().count()),
            (0, 1 + count),
            "{csv:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn address_0_is_answered_over_a_serial_port() {
    let cable = support::Cable::new();
    let [near, far] = &cable.ends;
    let _calculator = Simulator::start(&format!("tmk --serial {far}"));
    let identity = run(&format!("tmk identify --serial {near} --address 0 --json")).rows();
    assert_eq!(identity[0]["version"], "2.0");
}
