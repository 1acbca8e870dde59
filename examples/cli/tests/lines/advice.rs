//! A failure says what was heard, and which flag to try.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use crate::converter::{Converter, Kind};
use crate::program::ONCE;
use crate::support::{Run, run};

#[track_caller]
fn assert_says(run: &Run, parts: &[&str]) {
    parts.iter().for_each(|part| run.assert_fails(1, part));
    assert_eq!(run.out, "");
}

/// A peer that runs `serve` on each connection.
fn peer(serve: fn(TcpStream)) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap().to_string();
    thread::spawn(move || listener.incoming().flatten().for_each(serve));
    place
}

#[test]
fn silence_keeps_its_message_and_names_the_flags() {
    let place = peer(|mut stream| drop(stream.read_to_end(&mut Vec::new())));
    for kind in Kind::ALL {
        let failed = run(&format!("{} --tcp {place} --timeout 20", kind.read()));
        assert!(
            failed.err.starts_with("error: timeout: no reply"),
            "{failed:?}"
        );
        assert_says(&failed, &["Nothing was heard", "--address", "--timeout"]);
        assert_eq!(failed.err.contains("--modbus-tcp"), kind != Kind::Dsbp);
    }
}

#[test]
fn an_echo_alone_is_named() {
    for kind in Kind::ALL {
        let converter = Converter::start(kind, |turn, line| line.send(turn.request));
        let failed = run(&format!("{} {} {ONCE}", kind.read(), converter.link));
        assert_says(
            &failed,
            &["timeout: no reply", "Only the echo", "--address"],
        );
    }
}

#[test]
fn noise_points_to_speed_and_parity() {
    let converter = Converter::start(Kind::Tmk, |_, line| line.send(&[0xF8; 11]));
    let failed = run(&format!("{} {} {ONCE}", Kind::Tmk.read(), converter.link));
    assert_says(
        &failed,
        &["timeout: no reply", "Only noise", "speed and parity"],
    );
}

#[cfg(unix)]
#[test]
fn on_a_serial_port_the_advice_names_its_flags() {
    let cable = crate::support::Cable::new();
    let line = format!(
        "{} --serial {} --timeout 20",
        Kind::Tmk.read(),
        cable.ends[0]
    );
    assert_says(&run(&line), &["--baud", "--parity", "--stop-bits"]);
}

#[test]
fn a_slow_round_trip_is_reported_as_late_replies() {
    thread::scope(|scope| {
        for kind in Kind::ALL {
            scope.spawn(move || {
                // Halfway between the last try's end and the end of the listening after it.
                let converter =
                    Converter::start(kind, |turn, line| line.send_after(1400, turn.reply));
                let failed = run(&format!("{} {} {ONCE}", kind.read(), converter.link));
                assert_says(
                    &failed,
                    &["timeout: no reply", "come late", " ms", "Try --timeout 2"],
                );
            });
        }
    });
}

#[test]
fn a_long_reply_that_never_comes_points_to_max_frame() {
    let calculator = Kind::Tmk.simulate("--max-frame 256");
    let link = format!("--address 1 --tcp {} {ONCE}", calculator.place);
    let failed = run(&format!("tmk journal {link} --json"));
    assert_says(
        &failed,
        &["timeout: no reply", "--resume", "try --max-frame 256"],
    );
}

#[test]
fn a_short_reply_that_never_comes_does_not() {
    let converter = Converter::start(Kind::Tmk, |turn, line| {
        if !turn.reads_values() {
            line.send(turn.reply);
        }
    });
    let failed = run(&format!("{} {} {ONCE}", Kind::Tmk.read(), converter.link));
    assert_says(&failed, &["answered, and then fell silent"]);
    assert!(!failed.err.contains("--max-frame"), "{failed:?}");
}

#[test]
fn raw_frames_to_a_gateway_get_a_hint() {
    let hangs_up = peer(|mut stream| drop(stream.read(&mut [0; 64])));
    let refuses = peer(|mut stream| {
        let mut request = [0; 64];
        while let Ok(4..) = stream.read(&mut request) {
            let _ = stream.write_all(&[request[0], request[1], 0, 0, 0, 3, 0, 0x80, 1]);
        }
    });
    for kind in Kind::MODBUS {
        // This one is silent, unless a fence happens to be a sound Modbus TCP frame too.
        let simulated = kind.simulate("--modbus-tcp 0");
        for (place, timeout, heard) in [
            (&simulated.place, 300, "Modbus TCP gateway"),
            (&hangs_up, 10_000, "hung up without a reply"),
            (&refuses, 500, "looks like a Modbus TCP gateway"),
        ] {
            let link = format!("--tcp {place} --timeout {timeout} --retries 0");
            let failed = run(&format!("{} {link}", kind.read()));
            assert_says(&failed, &[heard, "use --modbus-tcp in place of --tcp"]);
        }
    }
}

#[test]
fn modbus_tcp_to_a_transparent_converter_gets_the_reverse() {
    let calculator = Kind::Tmk.simulate("");
    let link = format!("--modbus-tcp {} --timeout 50", calculator.place);
    let failed = run(&format!("{} {link}", Kind::Tmk.read()));
    assert_says(&failed, &["use --tcp in place of --modbus-tcp"]);
}
