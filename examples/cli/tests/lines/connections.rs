//! Each way to reach a device, from the client's end and the simulator's.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::thread;
use std::time::Duration;

use meterwire_cli::input::hex;

use crate::converter::Kind;
use crate::program::{QUICK, Running, frame, values};
use crate::support::{Simulator, run};

/// No step of a test waits longer.
const LIMIT: Option<Duration> = Some(Duration::from_secs(30));

fn udp() -> (UdpSocket, String) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(LIMIT).unwrap();
    let place = socket.local_addr().unwrap().to_string();
    (socket, place)
}

fn receive(socket: &UdpSocket) -> Vec<u8> {
    let mut buffer = [0; 2048];
    let (len, sender) = socket.recv_from(&mut buffer).unwrap();
    socket.connect(sender).unwrap();
    buffer[..len].into()
}

#[test]
fn flags_that_do_not_fit_are_usage_errors() {
    for (line, cause) in [
        ("dsbp time --modbus-tcp 127.0.0.1:1", "DSBP is not Modbus"),
        ("altey time --gprs 0", "TMK-N100's own mode"),
        ("tmk time --udp 127.0.0.1:1 --listen 0", "either"),
        ("tmk time --udp 127.0.0.1", "--udp needs a host and a port"),
        ("tmk time --listen 70000", "--listen needs a port"),
        (
            "tmk time --tcp 127.0.0.1:1 --parity even",
            "--parity goes with --serial",
        ),
        (
            "tmk time --udp 127.0.0.1:1 --stop-bits 2",
            "--stop-bits goes with --serial",
        ),
        ("tmk time --listen 0 --dtr on", "--dtr goes with --serial"),
        ("tmk time --gprs 0 --rts off", "--rts goes with --serial"),
        ("tmk time --serial a --stop-bits 3", "1..=2"),
        ("tmk time --serial a --wait 5", "--wait goes with"),
        ("tmk time --serial a --max-frame 119", "at least 120"),
        ("tmk time --modbus-tcp 127.0.0.1:1 --echo", "--echo"),
        ("tmk time --gprs 0 --pairing timed", "--pairing"),
        ("simulate dsbp --modbus-tcp 0", "DSBP is not Modbus"),
        ("simulate altey --gprs 127.0.0.1:1", "TMK-N100's own mode"),
        ("simulate tmk --udp 0 --listen 0", "cannot be used with"),
        ("simulate tmk --udp 0 --parity odd", "cannot be used with"),
        ("simulate tmk --stop-bits 2", "--serial"),
        ("simulate tmk --connect 4001", "HOST:PORT"),
    ] {
        run(&format!("{line} --address 1")).assert_fails(2, cause);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_serial_port_gets_its_parity_and_stop_bits() {
    let cable = crate::support::Cable::new();
    let [near, far] = &cable.ends;
    let _meter = Kind::Tmk.simulate(&format!("--serial {far} --parity odd --stop-bits 2"));
    // A pseudo-terminal has no parity bit and no modem lines, but keeps these two settings.
    let settings = |path: &str| {
        let mut stty = std::process::Command::new("stty");
        let text = stty.args(["-a", "-F", path]).output().unwrap().stdout;
        let text = String::from_utf8(text).unwrap();
        ["parodd", "cstopb"].map(|flag| text.split_whitespace().any(|word| word == flag))
    };
    assert_eq!(settings(far), [true, true]);
    for (flags, expected) in [
        (
            "--parity odd --stop-bits 2 --dtr on --rts off",
            [true, true],
        ),
        ("--parity even --pause 20", [false, false]),
    ] {
        assert_eq!(
            Kind::Tmk.assert_reads(&format!("--serial {near} {flags} --timeout 9000")),
            ""
        );
        assert_eq!(settings(near), expected, "{flags}");
    }
}

#[test]
fn every_device_is_read_over_udp() {
    for kind in Kind::ALL {
        for echo in ["", "--echo"] {
            let device = kind.simulate(&format!("--udp 0 {echo}"));
            assert!(device.place.starts_with("127.0.0.1:"));
            kind.assert_reads(&format!("--udp {} {echo}", device.place));
            kind.assert_reads(&format!("--udp {} {echo} --baud 9600", device.place));
        }
    }
    let calculator = Kind::Tmk.simulate("--udp 0");
    let link = format!("--udp {} --address 1 --json", calculator.place);
    assert_eq!(
        run(&format!("tmk archive daily --last 120 {link}"))
            .rows()
            .len(),
        120
    );
}

#[test]
fn stray_bytes_do_not_cut_a_long_datagram() {
    let relay = Kind::Altey.simulate("");
    let (socket, place) = udp();
    let command = "altey journal events --last 30 --address 1 --json --retries 0 --timeout 9000";
    let device = relay.place.clone();
    thread::spawn(move || {
        let mut request = [0; 512];
        while let Ok((len, client)) = socket.recv_from(&mut request) {
            let reply = Kind::ask(&device, &request[..len]);
            socket.send_to(&[0x01; 40], client).unwrap();
            socket
                .send_to(&[&[0xEE; 40], &reply[..]].concat(), client)
                .unwrap();
        }
    });
    let expected = run(&format!("{command} --tcp {}", relay.place)).rows();
    assert_eq!(run(&format!("{command} --udp {place}")).rows(), expected);
}

#[test]
fn an_unreachable_udp_port_is_asked_again() {
    // It takes datagrams only from itself, so the system refuses all others, and the port stays ours.
    let (socket, place) = udp();
    socket.connect(&place).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("trace");
    let link = format!("--udp {place} --timeout 30 --trace {}", trace.display());
    run(&format!("{} {link}", Kind::Dsbp.read())).assert_fails(1, "timeout: no reply");
    assert_eq!(
        std::fs::read_to_string(trace)
            .unwrap()
            .matches("> resent")
            .count(),
        2
    );
}

#[test]
fn the_simulated_gateway_answers_frames_laid_out_by_hand() {
    let gateway = Kind::Tmk.simulate("--modbus-tcp 0");
    for (request, reply) in [
        (
            "1234 0000 0006 01 04 0054 0001",
            "1234 0000 0005 01 04 02 0B18",
        ),
        ("1235 0000 0006 09 04 0054 0001", "1235 0000 0003 09 84 0B"),
    ] {
        let found = Kind::ask(&gateway.place, &hex::parse(request).unwrap());
        assert_eq!(found, hex::parse(reply).unwrap());
    }
}

#[test]
fn requests_are_cut_to_fit_a_gateway() {
    for (kind, commands) in [
        (
            Kind::Tmk,
            ["current", "archive daily --last 3", "journal --last 40"],
        ),
        (
            Kind::Altey,
            ["journal events", "journal faults", "oscillogram list"],
        ),
    ] {
        let (gateway, direct) = (kind.simulate("--modbus-tcp 0"), kind.simulate(""));
        kind.assert_reads(&format!("--modbus-tcp {}", gateway.place));
        for command in commands {
            let line = format!("{} {command} --address 1 --json", kind.name());
            assert_eq!(
                run(&format!("{line} --modbus-tcp {}", gateway.place)).rows(),
                run(&format!("{line} --tcp {}", direct.place)).rows()
            );
        }
    }
}

/// A gateway whose `answer` gets the connection's number, and gives the reply's PDU or hangs up.
fn gateway(answer: fn(usize) -> Option<&'static [u8]>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = format!("--modbus-tcp {}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for (connection, mut stream) in listener.incoming().flatten().enumerate() {
            let mut request = [0; 12];
            while stream.read_exact(&mut request).is_ok() {
                assert_eq!(request[2..], [0, 0, 0, 6, 1, 4, 0x01, 0x32, 0, 1]);
                let Some(pdu) = answer(connection) else { break };
                let stale = [!request[0], request[1], 0, 0, 0, 5, 1, 4, 2, 0x0B, 0x18];
                let header = [request[0], request[1], 0, 0, 0, 1 + pdu.len() as u8, 1];
                stream
                    .write_all(&[&stale[..], &header, pdu].concat())
                    .unwrap();
            }
        }
    });
    link
}

#[test]
fn a_gateway_is_called_again_and_its_transaction_id_is_used() {
    let link = gateway(|connection| (connection > 0).then_some(&[4, 2, 0x13, 0xC4]));
    Kind::Tmk.assert_reads(&link);
}

#[test]
fn a_gateways_exceptions_are_named() {
    for (link, name) in [
        (gateway(|_| Some(&[0x84, 0x0A])), "no path to the device"),
        (
            gateway(|_| Some(&[0x84, 0x0B])),
            "got no reply from the device",
        ),
    ] {
        run(&format!("{} {link}", Kind::Tmk.read())).assert_fails(1, name);
    }
}

/// Dials in as a modem does, and passes on so many requests.
fn dial(place: &str, device: &Simulator, requests: usize) -> TcpStream {
    let mut stream = TcpStream::connect(place).unwrap();
    stream.set_read_timeout(LIMIT).unwrap();
    stream.write_all(b"IMEI:490154203237518\r\n").unwrap();
    pass_on(&mut stream, device, requests);
    stream
}

fn pass_on(stream: &mut TcpStream, device: &Simulator, requests: usize) {
    for _ in 0..requests {
        let Some(request) = Kind::Tmk.request(stream) else {
            break;
        };
        let _ = stream.write_all(&Kind::ask(&device.place, &request));
    }
}

#[test]
fn a_modem_dials_in_and_again_however_its_connection_ends() {
    let calculator = Kind::Tmk.simulate("");
    for is_closed in [true, false] {
        let mut client = Running::start(&format!("{} --listen 0 {QUICK}", Kind::Tmk.read()));
        let place = client.place();
        assert!(place.starts_with("127.0.0.1:"), "{place}");
        let _first = Some(dial(&place, &calculator, 2)).filter(|_| !is_closed);
        dial(&place, &calculator, usize::MAX);
        assert_eq!(values(&client.finish()), [50.6]);
    }
}

#[test]
fn a_second_modem_does_not_take_the_place_of_one_that_answers() {
    let calculator = Kind::Tmk.simulate("");
    let mut client =
        Running::start("tmk current --address 1 --json --listen 0 --timeout 30000 --pause 30");
    let place = client.place();
    let mut first = dial(&place, &calculator, 1);
    let mut second = TcpStream::connect(&place).unwrap();
    pass_on(&mut first, &calculator, usize::MAX);
    assert_eq!(client.finish().rows().len(), 17 + 4 * 33);
    assert_eq!(second.read(&mut [0]).unwrap_or(0), 0);
}

#[test]
fn the_simulated_modem_dials_in_greets_and_dials_again() {
    for kind in Kind::ALL {
        let mut client = Running::start(&format!("{} --listen 0", kind.read()));
        let _device = kind.simulate(&format!("--connect {}", client.place()));
        assert_eq!(values(&client.finish()), [kind.value()]);
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _device = Kind::Tmk.simulate(&format!("--connect {}", listener.local_addr().unwrap()));
    for stream in listener.incoming().take(2) {
        let mut greeting = [0; 27];
        stream.unwrap().read_exact(&mut greeting).unwrap();
        assert_eq!(&greeting, b"meterwire simulated modem\r\n");
    }
}

#[test]
fn the_wait_for_a_call_is_bounded() {
    for flag in ["--listen", "--gprs"] {
        let failed = run(&format!("tmk time --address 1 {flag} 0 --wait 1"));
        failed.assert_fails(1, "called in 1 s; --wait");
    }
}

#[test]
fn a_gprs_session_is_accepted_and_finished_even_after_a_failure() {
    for (answer, code) in [("01 04 02 13C4", 0), ("01 84 02", 1)] {
        let mut client = Running::start(&format!("{} --gprs 0 --timeout 30000", Kind::Tmk.read()));
        let place = client.place();
        let ((stranger, _), (calculator, _)) = (udp(), udp());
        for stray in [&b""[..], b"hello", &[0; 28], &[0x50; 1500]] {
            stranger.send_to(stray, &place).unwrap();
        }
        // H100, variant 21, version 2.0, on schedule, from a site whose name has an escape in it.
        let call = frame("00 48313030 3231 0200 02 426F696C65721B37 0000000000000000");
        calculator.send_to(&call, &place).unwrap();

        assert_eq!(receive(&calculator), frame("02 01"));
        calculator.send(&frame("02 01")).unwrap();
        let request = receive(&calculator);
        assert_eq!(request[5..13], frame("01 04 0132 0001"));
        let translation = |request: &[u8], inner: Vec<u8>| {
            crate::support::sealed([&request[..3], &[inner.len() as u8, 0], &inner].concat())
        };
        let _ = stranger.send_to(&translation(&request, frame("01 04 02 0B18")), &place);
        calculator
            .send(&translation(&request, frame(answer)))
            .unwrap();
        let identity = frame("01 11 0A 544D4B313030 0015 0200");
        calculator
            .send(&translation(&receive(&calculator), identity))
            .unwrap();
        assert_eq!(receive(&calculator), frame("02 02"));
        calculator.send(&frame("02 02")).unwrap();

        let result = client.finish();
        result.assert_fails(code, "object Boiler");
        assert!(!result.err.contains('\x1B'));
        assert_eq!(result.out.contains("50.6"), code == 0, "{result:?}");
    }
}

#[test]
fn the_simulated_calculator_calls_over_gprs_for_one_command_after_another() {
    let mut first = Running::start("tmk set server_port=4321 --address 1 --json --gprs 0");
    let place = first.place();
    let _calculator = Kind::Tmk.simulate(&format!("--gprs {place}"));
    first.finish().assert_fails(0, "object SIM1");
    let ask = |command| {
        run(&format!(
            "tmk {command} --address 1 --json --gprs {place} --wait 30"
        ))
    };
    assert_eq!(values(&ask("get server_port")), [4321]);
    assert_eq!(
        ask("archive daily --last 3").rows()[2]["time"],
        "2024-12-31T00:00:00"
    );
}

/// Counts how often the threads of a process have gone to sleep.
#[cfg(target_os = "linux")]
fn sleeps(process: &Running) -> u64 {
    let threads = std::fs::read_dir(format!("/proc/{}/task", process.id())).unwrap();
    let count = |thread: std::fs::DirEntry| {
        let status = std::fs::read_to_string(thread.path().join("status")).ok()?;
        let mut lines = status.lines();
        let count = lines.find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"))?;
        count.trim().parse::<u64>().ok()
    };
    threads.flatten().filter_map(count).sum()
}

#[cfg(target_os = "linux")]
#[test]
fn waiting_does_not_poll() {
    let (silent, silent_udp) = (TcpListener::bind("127.0.0.1:0").unwrap(), udp());
    let (tcp, udp) = (silent.local_addr().unwrap(), &silent_udp.1);
    let cables = [(); 2].map(|()| crate::support::Cable::new());
    let client = "tmk time --address 1 --timeout 60000";
    let lines = [
        "simulate tmk".into(),
        format!("{client} --tcp {tcp}"),
        format!("{client} --modbus-tcp {tcp}"),
        format!("{client} --udp {udp}"),
        format!("{client} --serial {}", cables[0].ends[0]),
        format!("{client} --listen 0"),
        format!("{client} --gprs 0"),
        format!("simulate tmk --serial {}", cables[1].ends[0]),
        "simulate tmk --udp 0".into(),
        format!("simulate tmk --connect {tcp}"),
        format!("simulate tmk --gprs {udp}"),
    ];
    let mut processes = lines.each_ref().map(|line| Running::start(line));
    let _idle_client = TcpStream::connect(processes[0].place()).unwrap();
    thread::sleep(Duration::from_millis(700));
    let start = std::time::Instant::now();
    let before = processes.each_ref().map(sleeps);
    thread::sleep(Duration::from_secs(1));
    let after = processes.each_ref().map(sleeps);
    // Polling every 5 ms would give 200 a second. A late start may add a few.
    let most = 30 + 5 * start.elapsed().as_secs();
    for (place, line) in lines.iter().enumerate() {
        assert!(
            after[place] - before[place] <= most,
            "{line}: {before:?} {after:?}"
        );
    }
}
