use super::*;

type Outcome = Result<u16, Error<embedded_io::ErrorKind>>;

fn read(link: &mut ModbusTcp<Scripted>) -> Outcome {
    Ok(wait(Client::new(link, 1).request(READ))?.get(0).unwrap())
}

/// What the first read gives when `steps` follow its request. The second must then get its own.
#[track_caller]
fn outcome(steps: &[Step<'static>], retries: u8) -> Outcome {
    let steps = [&[Expect(Q1)], steps, &[Expect(Q2), Send(R2)]].concat();
    let mut link = ModbusTcp::new(scripted(&steps, retries));
    let first = read(&mut link);
    assert_eq!(read(&mut link), Ok(7), "{steps:02X?}");
    assert!(link.link().port().is_satisfied());
    first
}

#[test]
fn each_request_has_its_own_id_and_a_retry_keeps_it() {
    assert_eq!(outcome(&[Send(R1)], 0), Ok(42));
    assert_eq!(outcome(&[Expect(Q1), Send(R1)], 1), Ok(42));
}

#[test]
fn a_late_or_doubled_reply_is_not_the_next_ones() {
    let steps = [Expect(Q1), Expect(Q2), Send(R1), Send(joined(&[R1, R2]))];
    let mut link = ModbusTcp::new(scripted(&steps, 0));
    assert!(matches!(read(&mut link), Err(Error::Timeout { .. })));
    assert_eq!(read(&mut link), Ok(7));
    assert_eq!(outcome(&[Send(joined(&[R1, R1, R1]))], 0), Ok(42));
}

#[test]
fn a_reply_may_come_in_pieces() {
    for cut in 1..R1.len() {
        let (head, tail) = R1.split_at(cut);
        assert_eq!(outcome(&[Send(head), Wait(50), Send(tail)], 0), Ok(42));
        if tail.len() > 1 {
            assert_eq!(outcome(&[Send(head), Wait(900), Send(tail)], 0), Ok(42));
        }
    }
    let bytes = R1.chunks(1).flat_map(|byte| [Wait(20), Send(byte)]);
    assert_eq!(outcome(&bytes.collect::<Vec<_>>(), 0), Ok(42));
}

#[test]
fn junk_between_frames_costs_no_retry() {
    let junk: [&'static [u8]; 9] = [
        &[0],
        &[0x12],
        &[0; 4],
        &[0; 700],
        &[0xFF; 3],
        b"CONNECT 9600\r\n",
        &hex!("01 03 02 0009 7842"),
        &hex!("1234 0000"),
        &hex!("9999 0000 00F0"),
    ];
    for junk in junk {
        assert_eq!(outcome(&[Send(joined(&[junk, R1, junk]))], 0), Ok(42));
        assert_eq!(outcome(&[Send(junk), Wait(300), Send(R1)], 0), Ok(42));
    }
}

#[test]
fn a_frame_that_is_cut_short_is_not_completed_by_what_follows() {
    const CUT: &[u8] = &hex!("1234 0000 0005 01 03 02 6666");
    for len in 1..CUT.len() {
        let cut = Send(&CUT[..len]);
        // By the retry's reply, whole or byte by byte.
        assert_eq!(outcome(&[cut, Expect(Q1), Send(R1)], 1), Ok(42));
        let mut steps = vec![cut, Expect(Q1)];
        steps.extend(R1.chunks(1).map(Send));
        assert_eq!(outcome(&steps, 1), Ok(42));
        // By another copy.
        assert_eq!(outcome(&[cut, Send(R1)], 0), Ok(42));
        // By the next request's reply.
        assert!(outcome(&[cut], 0).is_err());
        // By a heartbeat.
        let steps = [cut, Wait(400), Send(&[0xFE]), Expect(Q1), Send(R1)];
        assert_eq!(outcome(&steps, 1), Ok(42));
    }
    // Far more is missing than the next replies bring.
    let long = Send(&hex!("1234 0000 00F3 01 03 F0 6666"));
    assert_eq!(outcome(&[long, Expect(Q1), Send(R1)], 1), Ok(42));
}

#[test]
fn a_frame_inside_the_data_of_another_is_not_the_reply() {
    let stale = &hex!("1200 0000 0011 01 03 0E  1234 0000 0005 01 03 02 6666  000000");
    for cut in 0..stale.len() {
        let (head, tail) = stale.split_at(cut);
        let steps = [Send(head), Wait(5), Send(tail), Send(R1)];
        assert_eq!(outcome(&steps, 0), Ok(42));
    }
}

#[test]
fn a_line_that_never_stops_ends_in_a_timeout() {
    let mut link = ModbusTcp::new(scripted(&[Expect(Q1), Babble(0)], 0));
    assert!(matches!(read(&mut link), Err(Error::Timeout { .. })));
}

#[test]
fn a_reply_that_does_not_fit_the_request_is_an_error() {
    assert_eq!(
        outcome(&[Send(&hex!("1234 0000 0005 02 03 02 002A"))], 0),
        Err(Error::WrongAddress {
            expected: 1,
            found: 2
        })
    );
    for reply in [
        &hex!("1234 0000 0004 01 03 02 00")[..],
        &hex!("1234 0000 0006 01 03 02 002A 00"),
        &hex!("1234 0000 0005 01 04 02 002A"),
        &hex!("1234 0001 0005 01 03 02 002A"),
    ] {
        assert!(outcome(&[Send(reply)], 0).is_err(), "{reply:02X?}");
    }
}

#[test]
fn a_gateways_exceptions_are_named() {
    for (reply, exception) in [
        (
            &hex!("1234 0000 0003 01 83 0A"),
            Exception::GatewayPathUnavailable,
        ),
        (
            &hex!("1234 0000 0003 01 83 0B"),
            Exception::GatewayNoResponse,
        ),
    ] {
        let refused = Error::Refused(Refusal::Exception(exception));
        assert_eq!(outcome(&[Send(reply)], 0), Err(refused));
    }
}

#[test]
fn an_acknowledgement_is_no_echo_and_the_link_keeps_its_settings() {
    const W: &[u8] = &hex!("1234 0000 0006 01 06 0002 A081");
    let config = Config::network().echo(true);
    let mut link = scripted(&[Expect(W), Send(W)], 0).with_config(config);
    let write = WriteRegister {
        address: 2,
        value: 0xA081,
    };
    let result = wait(Client::new(ModbusTcp::new(&mut link), 1).request(write));
    assert_eq!(result, Ok(()));
    assert_eq!(link.line().config, config);
}

#[test]
fn half_a_frame_is_forgotten_with_its_connection() {
    const HALF: &[u8] = &hex!("1200 0000 00F3 01 03 F0");
    let mut link = ModbusTcp::new(scripted(&[Expect(Q1), Send(HALF), Close], 0));
    link.link().line().port_kind = PortKind::Stream;
    assert_eq!(read(&mut link), Err(Error::Closed));

    let clock = *link.link().clock();
    // If the reply passed for more of that frame, the read would go on to the port's end.
    let steps = &[Expect(Q2), Send(R2), Close];
    *link.link().port() = Script::link(clock, steps).release().0;
    assert_eq!(read(&mut link), Ok(7));
}

#[test]
fn a_trace_shows_rtu_frames_and_masks_what_is_passed_over() {
    let replies = joined(&[&hex!("FE  1200 0000 0005 01 03 02 6666"), R1]);
    let mut lines = Vec::new();
    let tracer = |event: Event<'_>| lines.push(event.to_string());
    let link = Traced::new(scripted(&[Expect(Q1), Send(replies)], 0), tracer);
    wait(Client::new(ModbusTcp::new(link), 1).request(READ)).unwrap();
    assert_eq!(lines[0].split(' ').count(), 2 + 8, "{lines:?}");
    assert_eq!(
        lines[1..3],
        ["< noise **", "< stale 12 00 00 00 00 05 01 03 ** ** **"]
    );
}

#[test]
fn a_gateway_serves_requests_in_pieces_and_in_a_row() {
    let steps = [
        Send(&hex!("FE  0001 0000 0006 01 06")),
        Wait(20),
        Send(&hex!("F000 0001  0002 0000 0006 05 03 0000 0001")),
        Expect(&hex!("0001 0000 0003 01 86 02")),
        Expect(&hex!("0002 0000 0003 05 83 0B")),
    ];
    let mut link = scripted(&steps, 0);
    let mut responder = Responder::new(Gateway::new(sim::calculator(1)));
    for _ in 0..2 {
        serve!(link, &mut responder).unwrap();
    }
    assert!(link.port().is_satisfied());
}

#[test]
fn an_archive_is_the_same_through_a_gateway() {
    let clock = VirtualClock::new();
    let direct = Wire::new(&clock, sim::calculator(1), Faults::default());
    let gateway = Wire::new(&clock, Gateway::new(sim::calculator(1)), Faults::default());
    let mut direct = Client::new(direct.link(), 1);
    let mut gateway = Client::new(ModbusTcp::new(gateway.link()), 1);
    for kind in [
        ArchiveKind::Hourly,
        ArchiveKind::Daily,
        ArchiveKind::Journal,
    ] {
        let query = Query::new(kind, Select::Last(20));
        let mut expected = direct.archive(query);
        let mut found = gateway.archive(query);
        while let Some(page) = wait(expected.next()).unwrap() {
            assert_eq!(wait(found.next()), Ok(Some(page)));
        }
        assert_eq!(wait(found.next()), Ok(None));
        assert_eq!(found.progress().done, 20);
    }
}
