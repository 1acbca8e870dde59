use super::*;

type Outcome<T> = Result<T, Error<embedded_io::ErrorKind>>;

fn read(
    calculator: &mut Client<Scripted, impl tmk_n100::link::Protocol<Refusal = Refusal>>,
) -> Outcome<u16> {
    Ok(wait(calculator.request(READ))?.get(0).unwrap())
}

/// What `Q` gives when `replies` follow it, and how many milliseconds that takes. Unless the line
/// has become unusable, the next exchange must then work.
#[track_caller]
fn outcome(replies: &[Step<'static>]) -> (Outcome<u16>, u32) {
    let (link, clock) = scripted(
        &[
            &[Expect(Q)],
            replies,
            &[Expect(Q), Send(sealed(&hex!("01 03 02 0001")))],
        ]
        .concat(),
        no_retries(),
    );
    let mut calculator = Client::new(link, 1);
    let result = (read(&mut calculator), clock.get().millis());
    if !matches!(replies.last(), Some(Babble(_) | Close)) {
        assert_eq!(read(&mut calculator), Ok(1));
    }
    result
}

#[track_caller]
fn assert_prompt(replies: &[Step<'static>], expected: Outcome<u16>) {
    let (result, millis) = outcome(replies);
    assert!(
        result == expected && millis < 100,
        "{result:?} after {millis} ms"
    );
}

#[test]
fn an_echo_is_never_a_reading_even_where_it_is_a_sound_reply() {
    assert_prompt(&[Send(Q), Send(R)], Ok(42));
    let echo = &hex!("01 03 0300 0001 844E");
    let (link, _) = scripted(&[Expect(echo), Send(echo), Wait(5), Send(R)], no_retries());
    assert_eq!(
        wait(Client::new(link, 1).request(ReadRegisters {
            address: 0x0300,
            ..READ
        }))
        .unwrap()
        .get(0),
        Some(42)
    );

    // This request and one stray zero have the length and the CRC of its reply.
    let echo = sealed(&hex!("01 03 0400 0002"));
    assert!(tmk_n100::Frame::parse(&[echo, &[0]].concat()).is_ok());
    let (link, _) = scripted(&[Expect(echo), Send(echo), Send(&[0])], no_retries());
    let request = ReadRegisters {
        address: 0x0400,
        count: 2,
        ..READ
    };
    assert_eq!(
        wait(Client::new(link, 1).request(request)),
        Err(Error::Timeout { noise: 1 })
    );
}

#[test]
fn the_echo_setting_decides_where_the_acknowledgement_equals_the_request() {
    let (unknown, refusal) = (
        Err(Error::OutcomeUnknown { answered_by: None }),
        sealed(&hex!("01 86 07")),
    );
    for (echo, heard, expected) in [
        (false, &[Send(W)][..], Ok(())),
        (true, &[Send(W), Send(W)], Ok(())),
        (
            true,
            &[Send(W), Send(refusal)],
            Err(Error::Refused(Refusal::Exception(Exception::AccessDenied))),
        ),
        (true, &[Send(W)], unknown),
        (false, &[], unknown),
    ] {
        // With retries allowed, a second copy of the write would fail the script.
        let (link, _) = scripted(
            &[&[Expect(W)], heard].concat(),
            Config::default().echo(echo),
        );
        assert_eq!(wait(Client::new(link, 1).request(WRITE)), expected);
    }
}

#[test]
fn noise_at_the_edges_costs_no_time() {
    for noise in [&[0x00][..], &[0xFF], &[0x01], &[0xFF; 300]] {
        assert_prompt(&[Send([noise, R, noise].concat().leak())], Ok(42));
    }
    let (link, clock) = scripted(
        &[
            Expect(sealed(&hex!("04 03 0000 0001"))),
            Send(&hex!("00 04 83 02 D0F0 00")),
        ],
        no_retries(),
    );
    assert_eq!(
        read(&mut Client::new(link, 4)),
        Err(Error::Refused(Refusal::Exception(
            Exception::IllegalAddress
        )))
    );
    assert!(clock.get().millis() < 20);
}

#[test]
fn a_reply_may_be_split_anywhere() {
    for cut in 0..R.len() {
        assert_prompt(&[Send(&R[..cut]), Wait(16), Send(&R[cut..])], Ok(42));
    }
}

#[test]
fn a_late_reply_is_drained_before_the_next_request() {
    assert_eq!(
        outcome(&[Wait(1900), Send(stale())]).0,
        Err(Error::Timeout { noise: 0 })
    );

    // A device that is always this slow answers the first try during the second, and the second later.
    let steps = [
        Expect(Q),
        Expect(Q),
        Wait(100),
        Send(stale()),
        Wait(2100),
        Send(stale()),
        Expect(Q),
        Send(R),
    ];
    let mut calculator = Client::new(scripted(&steps, Config::default()).0, 1);
    assert_eq!(
        (read(&mut calculator), read(&mut calculator)),
        (Ok(7), Ok(42))
    );
}

#[test]
fn an_archive_reply_ends_by_its_length_whatever_its_bytes_hold() {
    // It starts with a sound frame, and has a sound exception inside.
    let start = [
        sealed(&hex!("01 41 00 F8 0100 01 112233")),
        sealed(&hex!("01 C1 02")),
    ]
    .concat();
    let reply = sealed(&[&start[..], &[0x55; 263][start.len()..]].concat());
    for size in [1, 12, 17, 32] {
        let pieces = reply
            .chunks(size)
            .flat_map(|piece| [Send(piece), Wait(size as u32 / 2)]);
        let steps: Vec<_> = [Expect(sealed(&hex!("01 41 00 F8 0000 01")))]
            .into_iter()
            .chain(pieces)
            .collect();
        let mut calculator = Client::new(scripted(&steps, no_retries()).0, 1);
        let request = ReadPages {
            kind: ArchiveKind::Hourly,
            direction: Direction::Forward,
            blocks: Blocks::all(),
            page: 0,
            count: 1,
        };
        assert_eq!(
            wait(calculator.request(request))
                .unwrap()
                .pages
                .next()
                .unwrap()
                .as_bytes(),
            &reply[7..263]
        );
    }
}

#[test]
fn bad_replies_fail_in_bounded_time_with_their_cause() {
    let count = |found| {
        Error::Malformed(ParseError::Count {
            field: "registers",
            expected: 1,
            found,
        })
    };
    for (reply, expected) in [
        (Send(&hex!("0A 81 02")), Error::Timeout { noise: 3 }),
        (
            Send(&R[..5]),
            Error::Malformed(ParseError::Length {
                field: "the frame",
                expected: 7,
                found: 5,
            }),
        ),
        (
            Send(&hex!("01 03 02 002B 399B")),
            Error::Malformed(ParseError::Checksum {
                expected: 0x5BF8,
                found: 0x9B39,
            }),
        ),
        (Send(sealed(&hex!("01 03 04 002A 002B"))), count(2)),
        (Send(sealed(&hex!("01 03 00"))), count(0)),
        (
            Send(sealed(&hex!("09 03 02 002A"))),
            Error::WrongAddress {
                expected: 1,
                found: 9,
            },
        ),
        (Close, Error::Closed),
    ] {
        let (result, millis) = outcome(&[reply]);
        assert!(
            result == Err(expected) && millis < 1100,
            "{result:?} after {millis} ms"
        );
    }
    for noise in [Send(&[0xFF; 300]), Babble(0x01), Babble(0x03)] {
        let (result, millis) = outcome(&[noise]);
        assert!(
            matches!(result, Err(Error::Timeout { noise: 1.. })) && millis < 1700,
            "{result:?} after {millis} ms"
        );
    }
}

#[test]
fn a_write_answered_from_another_address_names_it() {
    let (link, _) = scripted(
        &[Expect(W), Send(sealed(&hex!("09 06 0002 A081")))],
        no_retries(),
    );
    assert_eq!(
        wait(Client::new(link, 1).request(WRITE)),
        Err(Error::OutcomeUnknown {
            answered_by: Some(9)
        })
    );
}

#[test]
fn wide_values_are_sequences_of_function_06() {
    let registers: [(u8, u16); 12] = [
        (0, 0x0012),
        (1, 0xD687), // serial number 1234567
        (2, 24),
        (3, 2),
        (4, 29),
        (5, 23),
        (6, 58),
        (7, 7), // the clock, seconds last
        (18, 0x4162),
        (19, 0x3300),
        (20, 0),
        (21, 0), // the password Ab3
    ];
    let frames = registers
        .map(|(address, value)| sealed(&[&[1, 6, 0, address][..], &value.to_be_bytes()].concat()));
    let steps: Vec<_> = frames
        .iter()
        .flat_map(|&frame| [Expect(frame), Send(frame)])
        .collect();
    let mut calculator = Client::new(scripted(&steps, no_retries()).0, 1);
    assert!(matches!(
        wait(calculator.set_time(LocalTime::date(2100, 1, 1))),
        Err(Error::Request(_))
    ));
    assert!(matches!(
        wait(calculator.unlock("123456789".into())),
        Err(Error::Request(_))
    ));
    wait(calculator.set(holding::SERIAL_NUMBER, 1_234_567)).unwrap();
    wait(calculator.set_time(LocalTime::date(2024, 2, 29).at(23, 58, 7))).unwrap();
    wait(calculator.unlock("Ab3".into())).unwrap();
    assert!(calculator.link().port().is_satisfied());
}

#[test]
fn a_walk_ends_when_the_device_makes_no_progress() {
    let rings = [&hex!("01 04 1E 0009 0002 0005")[..], &[0; 24]].concat();
    let start = [
        Expect(sealed(&hex!("01 04 013B 000F"))),
        Send(sealed(&rings)),
        Expect(sealed(&hex!("01 41 00 F8 0200 01"))),
    ];
    for (reply, expected) in [
        (hex!("01 41 00 F8 0200 00").to_vec(), Error::NoProgress),
        (hex!("01 41 00 00 0300 01").to_vec(), Error::NoProgress),
        (
            [&hex!("01 41 00 F8 0200 01")[..], &[1; 256]].concat(),
            Error::Malformed(ParseError::Mismatch {
                field: "next page",
                expected: 3,
                found: 2,
            }),
        ),
    ] {
        let mut calculator = Client::new(
            scripted(
                &[&start[..], &[Send(sealed(&reply))]].concat(),
                no_retries(),
            )
            .0,
            1,
        );
        let mut pages = calculator.archive(Query::new(ArchiveKind::Hourly, Select::All));
        assert_eq!(wait(pages.next()), Err(expected));
        assert_eq!(pages.walk().position(), Some(2));
    }
}

#[test]
fn a_search_that_is_refused_or_wrong_loses_no_page() {
    let rings = [&hex!("01 04 1E 0009 0000 0002")[..], &[0; 24]].concat();
    let page = |day| [&[24, 6, day, 0][..], &[0; 20]].concat();
    let search = [
        Expect(sealed(&hex!("01 04 013B 000F"))),
        Send(sealed(&rings)),
        Expect(sealed(&hex!("01 42 00 180601"))),
    ];
    let scan = [
        Expect(sealed(&hex!("01 41 00 08 0000 02"))),
        Send(sealed(
            &[&hex!("01 41 00 08 0200 02")[..], &page(1), &page(2)].concat(),
        )),
    ];
    let wrong = [
        Send(sealed(&hex!("01 42 00 180601 0100"))),
        Expect(sealed(&hex!("01 41 00 08 0100 01"))),
        Send(sealed(
            &[&hex!("01 41 00 08 0200 01")[..], &page(2)].concat(),
        )),
    ];
    for answer in [&wrong[..], &[Send(sealed(&hex!("01 C2 03")))]] {
        let mut calculator = Client::new(
            scripted(&[&search, answer, &scan].concat(), no_retries()).0,
            1,
        );
        let dates = Select::Dates(LocalTime::date(2024, 6, 1), LocalTime::date(2024, 6, 2));
        let query = Query::new(ArchiveKind::Hourly, dates).assume_in_order();
        let mut pages = calculator.archive(query.blocks(Blocks::COMMON));
        assert!(
            std::iter::from_fn(|| wait(pages.next()).unwrap().map(|page| page.number())).eq([0, 1])
        );
    }
}

fn translated(id: u8, frame: &[u8]) -> &'static [u8] {
    sealed(&[&[0x50, id, 0, frame.len() as u8, 0], frame].concat())
}

#[test]
fn gprs_accepts_first_and_again_when_the_calculator_asks_anew() {
    let (accept, finish, change) = (
        sealed(&[2, 1]),
        sealed(&[2, 2]),
        sealed(&hex!("01 04 A20F")),
    );
    let request = sealed(b"\x00H10021\x02\x00\x02Boiler 7\0\0\0\0\0\0\0\0");
    #[rustfmt::skip]
    let steps = [
        Expect(change), Send(change),
        Expect(accept), Send(request), Expect(accept), Send(accept),
        Expect(translated(3, Q)), Send(translated(2, stale())), Send(translated(3, R)),
        Expect(translated(4, Q)), Send(request), Expect(accept), Send(accept), Expect(translated(6, Q)), Send(translated(6, R)),
        Expect(translated(7, Q)), Send(sealed(&hex!("D0 0700 07"))), Expect(accept), Send(accept), Expect(translated(9, Q)), Send(translated(9, R)),
        Expect(translated(10, W)), Send(request),
        Expect(accept), Send(accept), Expect(translated(12, Q)), Send(sealed(&hex!("D0 0C00 05"))),
        Expect(finish), Send(finish),
    ];
    let mut calculator =
        Client::with_protocol(scripted(&steps, Config::network()).0, Connection::new(1));
    assert_eq!(
        wait(calculator.request(ChangePort {
            flags: PortFlags::GIVEN_PORT,
            port: 4002
        })),
        Ok(())
    );
    assert_eq!(
        (read(&mut calculator), calculator.protocol().state()),
        (Ok(42), State::Open)
    );
    assert_eq!(
        (read(&mut calculator), read(&mut calculator)),
        (Ok(42), Ok(42))
    );
    assert_eq!(
        wait(calculator.request(WRITE)),
        Err(Error::OutcomeUnknown { answered_by: None })
    );
    assert_eq!(read(&mut calculator), Err(Error::Refused(Refusal::Gprs(5))));
    assert_eq!(
        (
            wait(calculator.request(Action::FINISH)),
            calculator.protocol().state()
        ),
        (Ok(()), State::Finished)
    );
    assert!(
        matches!(read(&mut calculator), Err(Error::Request(_)))
            && calculator.link().port().is_satisfied()
    );
}

#[test]
fn a_register_that_was_looked_up_is_written_only_if_it_is_writable() {
    use tmk_n100::catalog::RegisterInfo;
    use tmk_n100::client::Set;

    let set = |number| Set::bytes(&RegisterInfo::find(number).unwrap(), &[0, 2]);
    let month = sealed(&hex!("01 06 0003 0002"));
    let mut calculator = Client::new(scripted(&[Expect(month), Send(month)], no_retries()).0, 1);
    assert!(matches!(
        wait(calculator.run(set(30_001))),
        Err(Error::Request(_))
    ));
    assert_eq!(wait(calculator.run(set(40_004))), Ok(()));
    assert!(calculator.link().port().is_satisfied());
}
