//! What converters do to replies. Each value is that of its own request, or the command fails.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use serde_json::Value;

use crate::converter::{Converter, Kind, Line, Turn};
use crate::program::{QUICK, Running, frame, values};
use crate::support::{run, sealed};

/// Asserts that `command` gives the same rows through the converter as without it.
#[track_caller]
fn assert_unharmed(converter: &Converter, command: &str, flags: &str) -> Vec<Value> {
    let rows = |link| run(&format!("{command} --address 1 --json {link} {flags}")).rows();
    let found = rows(&converter.link);
    assert_eq!(found, rows(&converter.direct), "{command}");
    found
}

#[track_caller]
fn assert_four_systems(converter: &Converter) {
    let rows = assert_unharmed(converter, "tmk current", QUICK);
    let t1 = |row: &&Value| row["name"].as_str().unwrap().ends_with(".t1");
    let found: Vec<_> = rows
        .iter()
        .filter(t1)
        .map(|row| row["value"].clone())
        .collect();
    assert_eq!(found, [28.4, 35.8, 43.2, 50.6]);
}

/// A reply of the same length to another master's request.
fn rival(reply: &[u8]) -> Vec<u8> {
    let mut other = reply[..reply.len() - 2].to_vec();
    other[4] ^= 0x55;
    sealed(other)
}

#[test]
fn the_last_programs_reply_is_not_taken() {
    for (kind, earlier) in [
        (Kind::Tmk, "tmk get system1.t1"),
        (Kind::Altey, "altey read registers 0x0139"),
    ] {
        // The reply stays in the converter until the next program has sent something.
        let (is_held, holding) = mpsc::channel();
        let mut held = Vec::new();
        let converter = Converter::start(kind, move |turn, line| {
            if turn.connection == 0 && turn.reads_values() {
                held.extend(turn.reply);
                is_held.send(()).unwrap();
            } else {
                line.send(&[&std::mem::take(&mut held), turn.reply].concat());
            }
        });
        let link = &converter.link;
        let killed = Running::start(&format!("{earlier} --address 1 {link} --timeout 60000"));
        holding.recv().unwrap();
        drop(killed);
        kind.assert_reads(&format!("{link} {QUICK}"));
    }
}

#[test]
fn a_cached_reply_is_not_taken() {
    for (kind, cached) in [(Kind::Tmk, "01 04 02 011C"), (Kind::Altey, "01 03 02 011C")] {
        let converter = Converter::with_greeting(
            kind,
            |line| line.send_after(5, &frame(cached)),
            |turn, line| line.send_after(20, turn.reply),
        );
        for pairing in ["confirmed", "fenced"] {
            kind.assert_reads(&format!("{} {QUICK} --pairing {pairing}", converter.link));
        }
    }
}

#[test]
fn doubled_replies_shift_nothing() {
    let converter = Converter::start(Kind::Tmk, |turn, line| {
        line.send(turn.reply);
        line.send_after(2, turn.reply);
    });
    assert_four_systems(&converter);
    assert_unharmed(&converter, "tmk archive daily --last 4", QUICK);
    assert_unharmed(&converter, "tmk current --pairing fenced", QUICK);
}

/// Holds the reply to the `nth` long request until its retry, and the retry's until the next request.
fn late_retry(nth: usize) -> impl FnMut(&Turn, &Line) {
    let (mut count, mut held) = (0, Vec::new());
    move |turn, line| {
        line.send(&std::mem::take(&mut held));
        count += usize::from(turn.reply.len() > 60);
        if turn.reply.len() > 60 && (count == nth || count == nth + 1) {
            held = turn.reply.into();
        } else {
            line.send(turn.reply);
        }
    }
}

#[test]
fn the_reply_to_a_late_retry_shifts_nothing() {
    assert_four_systems(&Converter::start(Kind::Tmk, late_retry(2)));
    for nth in [1, 2] {
        let converter = Converter::start(Kind::Tmk, late_retry(nth));
        let days = assert_unharmed(&converter, "tmk archive daily --last 3", QUICK);
        assert_eq!(days[2]["time"], "2024-12-31T00:00:00");
    }
}

#[test]
fn a_second_master_is_outlasted_or_named() {
    for kind in Kind::MODBUS {
        let mut rivals = 1;
        let once = Converter::start(kind, move |turn, line| {
            if turn.reads_values() && rivals > 0 {
                rivals -= 1;
                line.send(&rival(turn.reply));
            }
            line.send(turn.reply);
        });
        kind.assert_reads(&format!("{} --timeout 10000", once.link));

        let always = Converter::start(kind, |turn, line| {
            if turn.reads_values() {
                line.send(&rival(turn.reply));
            }
            line.send(turn.reply);
        });
        let failed = run(&format!("{} {} --timeout 10000", kind.read(), always.link));
        failed.assert_fails(1, "second master");
        failed.assert_fails(1, "Stop the other master");
        assert_eq!(failed.out, "");
    }
}

#[test]
fn a_slow_line_in_pieces_needs_no_option() {
    // At 1200 baud, eight bytes take 73 ms, and the system's reply of 153 bytes takes 1.4 s.
    let converter = Converter::start(Kind::Tmk, |turn, line| {
        for (piece, place) in turn.reply.chunks(8).zip(1..) {
            line.send_after(73 * place, piece);
        }
    });
    let command = "tmk get system4.heating_energy system4.t1";
    assert_eq!(assert_unharmed(&converter, command, "")[1]["value"], 50.6);
}

#[test]
fn a_slow_line_that_is_forwarded_whole_needs_its_baud() {
    let converter = Converter::start(Kind::Tmk, |turn, line| {
        line.send_after(9 * turn.reply.len() as u64, turn.reply);
    });
    let command = "tmk get system4.heating_energy system4.t1";
    let flags = "--timeout 300 --retries 0 --baud 1200";
    assert_eq!(
        assert_unharmed(&converter, command, flags)[1]["value"],
        50.6
    );
}

#[test]
fn a_heartbeat_does_not_hold_back_the_retry() {
    for (kind, pairing) in [
        (Kind::Tmk, "confirmed"),
        (Kind::Tmk, "timed"),
        (Kind::Dsbp, "confirmed"),
    ] {
        let mut is_lost = true;
        let converter = Converter::start(kind, move |turn, line| {
            if !std::mem::take(&mut is_lost) {
                line.send(turn.reply);
            }
        });
        let line = converter.line.clone();
        let (_beating, stop) = mpsc::channel::<()>();
        thread::spawn(move || {
            let beat = Duration::from_millis(150);
            while stop.recv_timeout(beat) == Err(mpsc::RecvTimeoutError::Timeout) {
                line.send(&[0xFE]);
            }
        });
        let notes = kind.assert_reads(&format!("{} {QUICK} --pairing {pairing}", converter.link));
        assert_eq!(notes.lines().count(), 1, "{notes}");
        assert!(notes.contains("came only after a retry"), "{notes}");
    }
}

#[test]
fn a_converter_of_256_bytes_works_with_max_frame() {
    let converter = Converter::start(Kind::Tmk, |turn, line| {
        if turn.reply.len() <= 256 {
            line.send(turn.reply);
        }
    });
    for command in ["tmk archive daily --last 3", "tmk journal --last 40"] {
        let rows = |link: &str| run(&format!("{command} --address 1 --json {link}")).rows();
        let limited = rows(&format!("{} --max-frame 256", converter.link));
        assert_eq!(limited, rows(&converter.direct));
    }
}

#[test]
fn the_least_max_frame_is_enough() {
    for (kind, commands) in [
        (
            Kind::Tmk,
            &["current", "archive daily --last 2", "journal --last 9"][..],
        ),
        (
            Kind::Dsbp,
            &[
                "archive hourly --last 70",
                "journal general --last 20",
                "parameter get --all",
            ],
        ),
        (
            Kind::Altey,
            &[
                "info",
                "journal events --last 20",
                "journal messages",
                "oscillogram list",
            ],
        ),
    ] {
        let least = if kind == Kind::Dsbp { 64 } else { 120 };
        let small = kind.simulate(&format!("--max-frame {least}"));
        let whole = kind.simulate("");
        for command in commands {
            let line = format!("{} {command} --address 1 --json --tcp", kind.name());
            let found = run(&format!("{line} {} --max-frame {least}", small.place)).rows();
            let expected = run(&format!("{line} {}", whole.place)).rows();
            assert_eq!(found.len(), expected.len(), "{command}");
        }
    }
}

#[test]
fn a_busy_device_is_waited_for() {
    for kind in Kind::MODBUS {
        let mut refusals = 2;
        let busy = Converter::start(kind, move |turn, line| {
            if turn.reads_values() && refusals > 0 {
                refusals -= 1;
                line.send(&sealed(vec![1, turn.request[1] | 0x80, 6]));
            } else {
                line.send(turn.reply);
            }
        });
        kind.assert_reads(&busy.link);

        let deferring = Converter::start(kind, |turn, line| {
            if turn.reads_values() {
                line.send(&sealed(vec![1, turn.request[1] | 0x80, 5]));
            }
            line.send_after(50, turn.reply);
        });
        kind.assert_reads(&deferring.link);
    }
}

#[test]
fn a_dropped_connection_is_made_again() {
    let mut count = 0;
    let converter = Converter::start(Kind::Tmk, move |turn, line| {
        count += usize::from(turn.reads_values());
        match count {
            // Once in place of a reply, and once after one.
            2 if turn.connection == 0 => line.hang_up(),
            4 if turn.connection == 1 => {
                line.send(turn.reply);
                line.hang_up();
            }
            _ => line.send(turn.reply),
        }
    });
    assert_four_systems(&converter);

    for kind in Kind::ALL {
        let converter = Converter::start(kind, |turn, line| match turn.connection {
            0 => line.hang_up(),
            _ => line.send(turn.reply),
        });
        let notes = kind.assert_reads(&converter.link);
        assert!(notes.contains("lost and made again"), "{notes}");
    }
}

#[test]
fn a_write_before_a_drop_has_an_unknown_outcome_and_is_sent_once() {
    type IsWrite = fn(&[u8]) -> bool;
    let cases: [(_, _, IsWrite); 3] = [
        (Kind::Tmk, "tmk set server_port=7", |request| {
            request[1] == 6
        }),
        (Kind::Altey, "altey control 14 --yes", |request| {
            request[2] == 39
        }),
        (Kind::Dsbp, "dsbp parameter set time_zone=1", |_| true),
    ];
    for (kind, command, is_write) in cases {
        let converter = Converter::start(kind, move |turn, line| {
            if is_write(turn.request) {
                line.hang_up();
            } else {
                line.send(turn.reply);
            }
        });
        run(&format!("{command} --address 1 {}", converter.link))
            .assert_fails(1, "outcome unknown");
        let requests = converter.requests();
        assert_eq!(requests.iter().filter(|it| is_write(it)).count(), 1);
    }
}

#[test]
fn a_relay_ignores_a_command_inside_another_units_frame() {
    let relay = Kind::Altey.simulate("");
    // Unit 2's reply holds a write of 0xA081 to register 2, to unit 1 or to all.
    let broadcast = frame("02 03 0C 1234 0006 0002 A081 91BB 5678");
    let addressed = sealed(
        [
            &[2, 3, 12, 0x12, 0x34],
            &frame("01 06 0002 A081")[..],
            &[0x56, 0x78],
        ]
        .concat(),
    );
    let state = || {
        let link = format!("--tcp {} --address 1 --json", relay.place);
        run(&format!("altey journal alarms {link}")).rows()
    };
    let before = state();
    for foreign in [broadcast, addressed] {
        let read = frame("01 03 041C 0001");
        let replies = Kind::ask(&relay.place, &[foreign, read].concat());
        assert_eq!((replies.len(), replies[1]), (7, 3), "{replies:02X?}");
    }
    assert_eq!(state(), before);
    Kind::ask(&relay.place, &frame("01 06 0002 A081"));
    assert_ne!(state(), before);
}

#[test]
fn pairing_chooses_the_requests_on_the_wire() {
    for (pairing, functions) in [("confirmed", &[3, 4, 4, 3][..]), ("timed", &[4])] {
        let converter = Converter::start(Kind::Tmk, |turn, line| line.send(turn.reply));
        let link = format!("{} --timeout 10000 --pairing {pairing}", converter.link);
        assert_eq!(
            values(&run(&format!("{} {link}", Kind::Tmk.read()))),
            [50.6]
        );
        let mut sent: Vec<_> = converter.requests().iter().map(|it| it[1]).collect();
        assert_eq!(sent.pop(), Some(0x11), "the model is asked for last");
        // If the last opening fence happens to have the read's length, another goes between them.
        if sent == [3, 4, 0x11, 4, 3] {
            sent.remove(2);
        }
        assert_eq!(sent, functions, "{pairing}");
    }
}
