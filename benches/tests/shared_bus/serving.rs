//! A responder's echo, its old replies, its trace, and a device that knows nothing of buses.

use std::pin::pin;
use std::task::{Context, Waker};

use altey_modbus::device::{Relay, Storage};
use common_wire::ParseError;
use common_wire::link::sim::Step::{self, Expect, Send, Wait};
use common_wire::link::sim::{Script, VirtualClock};
use common_wire::link::{Device, Event, Extent, Instant, Responder, Traced};
use common_wire::modbus::Exception;
use hex_literal::hex;

use crate::units::{Recorder, Unit, sealed};

/// Serves for a second, and returns the trace.
#[track_caller]
fn trace(device: impl Device, steps: &[Step<'_>]) -> Vec<String> {
    let (clock, mut lines) = (VirtualClock::new(), Vec::new());
    let tracer = |event: Event<'_>| lines.push(event.to_string());
    let mut link = Traced::new(Script::link(&clock, steps), tracer);
    let mut responder = Responder::new(device);
    while clock.get().millis() < 1000 {
        link.serve(&mut responder).unwrap();
    }
    assert!(link.link().port().is_satisfied());
    lines
}

#[test]
fn a_command_in_the_echo_of_a_reply_is_ignored() {
    struct Spelling;
    impl Storage for Spelling {
        fn address(&self) -> u8 {
            1
        }

        fn register(&mut self, address: u16) -> Result<u16, Exception> {
            Ok([0x1234, 0x0006, 0x0002, 0xA081, 0x91BB][usize::from(address)])
        }

        fn write_register(&mut self, _: u16, _: u16) -> Result<(), Exception> {
            panic!("the alarms were reset");
        }
    }
    let request = sealed(&hex!("01 03 0000 0005"));
    let reply = sealed(&hex!("01 03 0A 1234 0006 0002 A081 91BB"));
    let mut damaged = reply.clone();
    damaged[3] ^= 1;
    let noisy = [&[0x37], &reply[..]].concat();
    for echo in [&reply, &damaged, &noisy, &reply.repeat(2)] {
        for cut in 1..echo.len() {
            let (head, tail) = echo.split_at(cut);
            let steps = [
                Send(&request),
                Expect(&reply),
                Send(head),
                Wait(20),
                Send(tail),
            ];
            let lines = trace(Relay::<_, 0>::new(Spelling), &steps);
            let taken = lines.iter().filter(|line| line.starts_with("< received"));
            assert_eq!(taken.count(), 1);
        }
    }
}

#[test]
fn a_dropped_future_leaves_no_old_reply_behind() {
    let (request, reply) = Unit::Relay.exchange();
    // The second is still held for the gap when its future is dropped.
    for heard in [request.clone(), [&[0x37], &request[..]].concat()] {
        for (away_ms, is_sent) in [(900, true), (1001, false), (3_000_000, false)] {
            let clock = VirtualClock::new();
            let steps = [Send(&heard), Expect(&reply)];
            let mut link = Script::link(&clock, &steps);
            let mut responder = Responder::new(Relay::<_, 0>::new(Recorder::default()));
            {
                let mut serving = pin!(link.serve_async(&mut responder));
                let mut context = Context::from_waker(Waker::noop());
                while clock.get().millis() < 2 {
                    assert!(serving.as_mut().poll(&mut context).is_pending());
                }
            }
            clock.advance(away_ms);
            for _ in 0..3 {
                embassy_futures::block_on(link.serve_async(&mut responder)).unwrap();
            }
            assert_eq!(link.port().is_satisfied(), is_sent, "{away_ms} ms");
        }
    }
}

#[test]
fn a_trace_says_why_bytes_are_passed_over_and_shows_no_password() {
    let neighbour = sealed(&hex!("02 06 0012 3132"));
    let password = sealed(&hex!("01 06 0012 3132"));
    let read = hex!("01 04 0000 0001 31CA");
    let mode = hex!("01 04 02 0002 38F1");
    let steps = [
        Send(&neighbour),
        Send(&read),
        Expect(&mode),
        Send(&mode),
        Send(&password),
        Expect(&password),
        Send(&hex!("07 64 31")),
        Wait(5),
        Send(&hex!("32 33")),
    ];
    assert_eq!(
        trace(tmk_n100::sim::calculator(1), &steps),
        [
            "< other 02 06 ** ** ** ** ** **",
            "< received 01 04 00 00 00 01 31 CA",
            "> sent 01 04 02 00 02 38 F1",
            "< echo 01 04 ** ** ** ** **",
            "< received 01 06 00 12 ** ** ** **",
            "> sent 01 06 00 12 ** ** ** **",
            "< noise 07 64 **",
            "< noise ** **",
        ]
    );
}

#[test]
fn a_device_with_only_the_required_methods_answers_at_once_and_shows_nothing() {
    struct Pong;
    impl Device for Pong {
        type Buffer = [u8; 8];
        const BUFFER: Self::Buffer = [0; 8];

        fn request_len(&self, bytes: &[u8], _: bool) -> Extent {
            match bytes {
                [b'?', ..] => Extent::Len(2),
                _ => Extent::NotAFrame,
            }
        }

        fn answer<'a>(
            &mut self,
            _: &[u8],
            buffer: &'a mut [u8],
            now: Instant,
        ) -> Result<&'a [u8], ParseError> {
            assert_eq!(now.millis(), 0);
            buffer[0] = b'!';
            Ok(&buffer[..1])
        }
    }
    assert_eq!(
        trace(Pong, &[Send(b"abc?1"), Expect(b"!")]),
        ["< noise 61 62 **", "< received ** **", "> sent **"]
    );
}
