//! The link's machines to the millisecond, driven without a port.

mod support;

use support::sealed;
use tmk_n100::client::Tmk;
use tmk_n100::link::{Action, Instant, Line, Machine, Once, Responder, Session};
use tmk_n100::message::Identify;
use tmk_n100::{Config, sim};

#[derive(Debug, PartialEq)]
enum Outcome {
    Sent,
    Done,
    Failed,
}

/// Polls every millisecond, feeding what `arriving` gives for it, until the machine stops listening.
fn run(
    machine: &mut impl Machine,
    config: Config,
    arriving: impl Fn(u32) -> &'static [u8],
) -> (Outcome, u32) {
    let mut line = Line::new(config);
    for millis in 0..10_000 {
        let now = Instant::from_millis(millis);
        for bytes in [Some(arriving(millis)), None] {
            match (machine.poll(&mut line, now), bytes) {
                (Ok(Action::Receive { buffer, .. }), Some(bytes)) => {
                    buffer[..bytes.len()].copy_from_slice(bytes);
                    machine.received(&mut line, bytes.len(), now);
                }
                (Ok(Action::Receive { .. }), None) => {}
                (Ok(Action::Send(_)), _) => return (Outcome::Sent, millis),
                (Ok(Action::Done), _) => return (Outcome::Done, millis),
                (Err(_), _) => return (Outcome::Failed, millis),
            }
        }
    }
    panic!("the machine never stopped listening");
}

/// Runs a calculator whose request comes in two parts, at 0 ms and at `second`.
fn serve(config: Config, second: u32) -> (Outcome, u32) {
    let request = sealed(&[1, 4, 0, 0, 0, 1]);
    let arriving = |millis| match millis {
        0 => &request[..3],
        _ if millis == second => &request[3..],
        _ => &[],
    };
    run(&mut Responder::new(sim::calculator(1)), config, arriving)
}

#[test]
fn a_calculator_waits_eight_byte_times_before_it_replies() {
    // Eight bytes of ten bits take 66.7 ms at 1200 baud, and 8.3 ms at 9600.
    for (baud, allowed) in [(1200, 67..=75), (9600, 9..=10)] {
        let (outcome, millis) = serve(Config::serial(baud), 1);
        assert_eq!(outcome, Outcome::Sent);
        assert!(allowed.contains(&(millis - 1)), "{millis} ms at {baud}");
    }
    assert_eq!(serve(Config::network(), 1), (Outcome::Sent, 1));
}

#[test]
fn a_request_is_given_up_only_after_the_whole_gap() {
    let config = Config::network();
    assert_eq!(serve(config, 200), (Outcome::Sent, 200));
    assert_eq!(serve(config, 201), (Outcome::Done, 1001));
}

#[test]
fn a_line_is_busy_only_while_bytes_still_come() {
    let mut failures = 0;
    for last_byte in 1200..1500 {
        let (mut session, mut task) = (Session::new(Tmk::new(1)), Once::new(Identify));
        let noise = |millis| {
            if millis <= last_byte {
                &[0xFF][..]
            } else {
                &[]
            }
        };
        match run(&mut session.exchange(&mut task), Config::default(), noise) {
            (Outcome::Failed, millis) => {
                assert!(millis <= last_byte + 1);
                failures += 1;
            }
            outcome => assert_eq!(outcome, (Outcome::Sent, last_byte + 6)),
        }
    }
    assert!((1..300).contains(&failures));
}
