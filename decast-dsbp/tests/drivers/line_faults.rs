use super::*;

type Outcome = Result<f32, Error<embedded_io::ErrorKind>>;

fn read(meter: &mut Client<Link<Script<'_>, &VirtualClock>>) -> Outcome {
    Ok(wait(meter.request(READ))?
        .next()
        .unwrap()
        .value()
        .as_f32()
        .unwrap())
}

/// What `Q` gives when `replies` follow it, and how many milliseconds that takes. Unless the line
/// has become unusable, the next exchange must then work.
#[track_caller]
fn outcome(replies: &[Step<'_>]) -> (Outcome, u32) {
    let next = [
        Expect(sealed(&hex!("00123456 01 0E 04000000 2243"))),
        Send(sealed(&hex!("00123456 01 0E 0000803F 2243"))),
    ];
    let (clock, steps) = (VirtualClock::new(), [&[Expect(Q)], replies, &next].concat());
    let mut meter = Client::new(scripted(&clock, &steps, 0x4321), ADDRESS);
    let result = (read(&mut meter), clock.get().millis());
    if !matches!(replies.last(), Some(Babble(_) | Close)) {
        assert_eq!(read(&mut meter), Ok(1.0));
    }
    result
}

#[track_caller]
fn assert_prompt(replies: &[Step<'_>], expected: Outcome) {
    let (result, millis) = outcome(replies);
    assert_eq!(result, expected);
    assert!(millis < 100, "took {millis} ms");
}

#[test]
fn an_echo_is_never_a_reading() {
    assert_prompt(&[Send(Q), Send(R)], Ok(70.5));
    assert_prompt(&[Send(&[Q, R].concat())], Ok(70.5));
    assert_prompt(
        &[Send(&[0xFF]), Send(Q), Send(Q), Wait(30), Send(R)],
        Ok(70.5),
    );
    assert_eq!(outcome(&[Send(Q)]).0, Err(Error::Timeout { noise: 0 }));
}

#[test]
fn noise_at_the_edges_costs_no_time() {
    for noise in [
        &[0x00][..],
        &[0xFF],
        &[0x00; 9],
        &hex!("00123456"),
        &hex!("00123456 01 00"),
        &[0xFF; 600],
    ] {
        assert_prompt(&[Send(&[noise, R, noise].concat())], Ok(70.5));
    }
}

#[test]
fn a_reply_may_be_split_anywhere() {
    let stream = [Q, R].concat();
    for cut in 0..stream.len() {
        assert_prompt(
            &[Send(&stream[..cut]), Wait(16), Send(&stream[cut..])],
            Ok(70.5),
        );
    }
}

#[test]
fn a_long_reply_may_outlast_the_timeout_on_a_slow_line() {
    let request = sealed(&hex!("00123456 01 0E FFFFFFFF 2143"));
    let reply = sealed(&[&hex!("00123456 01 8A")[..], &[0x11; 128], &hex!("2143")].concat());
    // 600 baud delivers 32 bytes in 533 ms.
    let pieces = reply.chunks(32).flat_map(|piece| [Wait(533), Send(piece)]);
    let (clock, steps) = (
        VirtualClock::new(),
        [Expect(request)]
            .into_iter()
            .chain(pieces)
            .collect::<Vec<_>>(),
    );
    let mut meter = Client::new(
        scripted(&clock, &steps, 0x4321).with_config(Config::serial(600).retries(0)),
        ADDRESS,
    );
    assert_eq!(
        wait(meter.request(ReadByMask { mask: u32::MAX }))
            .unwrap()
            .len(),
        32
    );
}

#[test]
fn a_late_reply_is_told_by_its_id() {
    let first = sealed(&hex!("00123456 01 0E 04000000 2043"));
    let (clock, steps) = (
        VirtualClock::new(),
        [Expect(first), Expect(Q), Send(LATE), Send(R)],
    );
    let mut meter = Client::new(scripted(&clock, &steps, 0x4320), ADDRESS);
    assert_eq!(read(&mut meter), Err(Error::Timeout { noise: 0 }));
    assert_eq!(read(&mut meter), Ok(70.5));
}

#[test]
fn a_short_refusal_is_the_devices_error() {
    assert_prompt(
        &[Send(&hex!("00123456 00 0B 02 2143 0995"))],
        Err(Error::Refused(ErrorCode::NoSuchChannel)),
    );
}

#[test]
fn damaged_replies_fail_in_bounded_time_with_their_cause() {
    let mut flipped = R.to_vec();
    flipped[7] ^= 1;
    for (reply, is_expected) in [
        (
            &R[..9],
            (|error| {
                matches!(
                    error,
                    Error::Malformed(ParseError::Length {
                        expected: 14,
                        found: 9,
                        ..
                    })
                )
            }) as fn(_) -> bool,
        ),
        (&flipped, |error| {
            matches!(
                error,
                Error::Malformed(ParseError::Checksum { found: 0x2651, .. })
            )
        }),
        (&hex!("00123456 01 00"), |error| {
            error == Error::Timeout { noise: 6 }
        }),
        (&[0xFF; 300], |error| {
            matches!(error, Error::Timeout { noise: 1.. })
        }),
    ] {
        let (result, millis) = outcome(&[Send(reply)]);
        assert!(is_expected(result.unwrap_err()), "{result:?}");
        assert!((1000..1400).contains(&millis), "took {millis} ms");
    }
}

#[test]
fn a_line_that_never_stops_talking_ends_in_an_error() {
    for byte in [0x00, 0xFF] {
        let (result, millis) = outcome(&[Babble(byte)]);
        assert!(
            matches!(result, Err(Error::Timeout { noise: 1.. })) && millis < 1700,
            "{result:?} after {millis} ms"
        );

        let (clock, steps) = (VirtualClock::new(), [Babble(byte)]);
        assert_eq!(
            read(&mut Client::new(scripted(&clock, &steps, 0), ADDRESS)),
            Err(Error::LineBusy)
        );
        assert!(clock.get().millis() < 1400);
    }
}

#[test]
fn the_wrong_number_of_values_gives_both_counts() {
    for (reply, found) in [
        (&hex!("00123456 01 0A 2143")[..], 0),
        (&hex!("00123456 01 12 00008D42 00008D42 2143"), 2),
    ] {
        let error = ParseError::Count {
            field: "values",
            expected: 1,
            found,
        };
        assert_prompt(&[Send(sealed(reply))], Err(Error::Malformed(error)));
    }
}

#[test]
fn another_address_is_named_and_not_taken() {
    let stranger = sealed(&hex!("00654321 01 0E 0000A040 2143"));
    assert_eq!(
        outcome(&[Send(Q), Send(stranger)]).0,
        Err(Error::WrongAddress {
            expected: 123_456,
            found: 654_321
        })
    );
    assert_prompt(&[Send(stranger), Send(R)], Ok(70.5));
}

#[test]
fn a_broadcast_returns_at_once_and_cannot_read() {
    let (clock, steps) = (
        VirtualClock::new(),
        [Expect(sealed(&hex!("BA0F78D0 05 10 190102030405 2143")))],
    );
    let mut meters = Client::new(scripted(&clock, &steps, 0x4321), Address::BROADCAST);
    assert_eq!(
        wait(meters.set_time(LocalTime::date(2025, 1, 2).at(3, 4, 5))),
        Ok(())
    );
    assert!(meters.link().port().is_satisfied() && clock.get().millis() < 10);
    assert!(matches!(read(&mut meters), Err(Error::Request(_))));
}

#[test]
fn a_pulled_cable_is_an_error_at_once() {
    assert_prompt(&[Close], Err(Error::Closed));
}

#[test]
fn reads_are_retried_and_writes_are_not() {
    let write = sealed(&hex!("00123456 14 0F 08 00008D42 2243"));
    let (clock, steps) = (
        VirtualClock::new(),
        [Expect(Q), Expect(Q), Expect(Q), Send(R), Expect(write)],
    );
    let mut meter = Client::new(
        scripted(&clock, &steps, 0x4321).with_config(Config::default()),
        ADDRESS,
    );
    assert_eq!(read(&mut meter), Ok(70.5));
    // A second copy of the write would be refused by the script, as a port error.
    assert_eq!(
        wait(meter.write(channel::TOTAL_VOLUME, 70.5)),
        Err(Error::OutcomeUnknown { answered_by: None })
    );

    let (clock, steps) = (VirtualClock::new(), [Expect(Q); 3]);
    let mut meter = Client::new(
        scripted(&clock, &steps, 0x4321).with_config(Config::default()),
        ADDRESS,
    );
    assert_eq!(read(&mut meter), Err(Error::Timeout { noise: 0 }));
    assert!(meter.link().port().is_satisfied());
}

#[test]
fn devices_share_a_port_with_a_pause_between_frames_across_the_clocks_wrap() {
    let other = [
        Expect(sealed(&hex!("00000007 04 0A 2243"))),
        Send(sealed(&hex!("00000007 04 10 190102030405 2243"))),
    ];
    let (clock, steps) = (
        VirtualClock::new(),
        [Expect(Q), Wait(20), Send(R), other[0], other[1]],
    );
    (0..4).for_each(|_| clock.advance((1 << 30) - 2));
    let mut link = scripted(&clock, &steps, 0x4321);
    assert_eq!(
        wait(Client::new(&mut link, ADDRESS).request(READ))
            .unwrap()
            .len(),
        1
    );
    let answered = clock.get();
    assert_eq!(
        wait(Client::new(&mut link, Address::new(7).unwrap()).time())
            .unwrap()
            .year,
        2025
    );
    // Four bytes take 4.2 ms at 9600 baud.
    assert!((5..10).contains(&clock.get().since(answered)));
}

#[test]
fn the_direction_pin_is_high_only_while_sending() {
    struct Pin(Vec<bool>);

    impl embedded_hal::digital::ErrorType for Pin {
        type Error = std::convert::Infallible;
    }

    impl embedded_hal::digital::OutputPin for Pin {
        fn set_low(&mut self) -> Result<(), Self::Error> {
            self.0.push(false);
            Ok(())
        }

        fn set_high(&mut self) -> Result<(), Self::Error> {
            self.0.push(true);
            Ok(())
        }
    }

    let (clock, steps) = (VirtualClock::new(), [Expect(Q), Send(R)]);
    let mut link = Link::new(
        Rs485::new(Script::link(&clock, &steps).release().0, Pin(Vec::new())),
        &clock,
    );
    link.line().next_id = 0x4321;
    let mut meter = Client::new(&mut link, ADDRESS);
    assert!(wait(meter.request(READ)).is_ok());
    // The script expects no more, so this write fails, and must free the bus all the same.
    assert!(matches!(wait(meter.request(READ)), Err(Error::Port(_))));
    assert_eq!(
        link.release().0.release().1.0,
        [false, true, false, true, false]
    );
}

/// Checks that a meter, hearing what `steps` send, writes exactly what they expect.
#[track_caller]
fn assert_device(steps: &[Step<'_>]) {
    let (clock, mut responder) = (VirtualClock::new(), Responder::new(sim::meter(ADDRESS)));
    let mut link = Script::link(&clock, steps);
    while clock.get().millis() < 3000 {
        serve!(link, &mut responder).unwrap();
    }
    assert!(link.port().is_satisfied());
}

#[test]
fn a_device_answers_only_its_own_requests_on_a_faulty_line() {
    let (ask, answer) = (sealed(&hex!("00123456 01 0E 80000000 2143")), Expect(R));
    let neighbour = [
        sealed(&hex!("00654321 01 0E 80000000 2043")),
        sealed(&hex!("00654321 01 0E 00123456 2043")),
    ];
    assert_device(&[Send(&[neighbour[0], neighbour[1], ask].concat()), answer]);
    assert_device(&[Send(neighbour[0]), Wait(1000), Send(ask), answer]);
    // Its own reply is a well-formed request.
    assert_device(&[
        Send(ask),
        answer,
        Send(R),
        Wait(10),
        Send(ask),
        answer,
        Send(R),
    ]);
    assert_device(&[Send(&[0x00]), Send(ask), Send(&[0xFF]), answer]);
    assert_device(&[Send(&[0xFF; 300]), Send(&ask[..9]), Send(ask), answer]);
    assert_device(&[Send(&hex!("00123456 01 FF")), Wait(200), Send(ask), answer]);
    assert_device(&[Send(&hex!("00123456 01 FF")), Send(ask), answer]);
    for cut in 1..ask.len() {
        assert_device(&[Send(&ask[..cut]), Wait(16), Send(&ask[cut..]), answer]);
    }
}
