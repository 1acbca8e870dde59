use super::*;

type TestLink<'c, 'a> = common_wire::link::Link<
    meterwire_tests::converter::Port<'c, 'a>,
    &'c common_wire::link::sim::VirtualClock,
>;
type Outcome<T> = Result<T, tmk_n100::Error<common_wire::link::embedded_io::ErrorKind>>;

fn connect<'c, 'a>(converter: &'c Converter<'a>) -> Client<TestLink<'c, 'a>> {
    Client::new(converter.link(Config::network()), 1)
}

fn read(client: &mut Client<TestLink<'_, '_>>, request: ReadRegisters) -> Outcome<u16> {
    Ok(wait(client.request(request))?.get(0).unwrap())
}

/// Reads the newest pages, and checks that each block is of its page.
fn read_pages(client: &mut Client<TestLink<'_, '_>>, kind: ArchiveKind, count: u16) {
    let (common_len, system_len) = match kind {
        ArchiveKind::Hourly => (24, 58),
        _ => (34, 111),
    };
    let mut pages = client.archive(Query::new(kind, Select::Last(count.into())));
    for number in RING[2] - count..RING[2] {
        let bytes = wait(pages.next()).unwrap().unwrap().as_bytes();
        assert_eq!(bytes[4], number as u8);
        let blocks = bytes[common_len..].chunks(system_len);
        assert!(blocks.map(|block| block[0]).eq([number as u8; 4]));
    }
    assert_eq!(wait(pages.next()), Ok(None));
}

#[test]
fn the_last_programs_reply_is_not_taken() {
    for (round_trip, pause) in [(2500, 1500), (600, 0)] {
        for life in (100..5 * round_trip).step_by(100) {
            let converter = Converter::new(|_, request| after(round_trip, request));
            converter.kill_after(Some(life));
            let first = read(&mut connect(&converter), SYSTEM_1);
            assert!(matches!(first, Ok(84) | Err(Error::Closed)));
            converter.kill_after(None);
            converter.clock.advance(pause);
            assert_eq!(read(&mut connect(&converter), SYSTEM_4), Ok(306));
        }
    }
}

#[test]
fn a_cached_reply_is_not_taken() {
    for start in 0..64 {
        let converter = Converter::new(|_, request| after(20, request));
        converter.clock.advance(start);
        converter.deliver(5, &hex!("01 04 02 011C B969"));
        let mut client = connect(&converter);
        client.link().line().pairing = Pairing::Fenced;
        assert_eq!(read(&mut client, SYSTEM_4), Ok(306));
    }
}

#[test]
fn a_doubled_reply_shifts_no_system() {
    for pairing in [Pairing::Confirmed, Pairing::Fenced] {
        let converter =
            Converter::new(|_, request| [after(10, request), after(12, request)].concat());
        let mut client = connect(&converter);
        client.link().line().pairing = pairing;
        for address in [84, 158, 232, 306] {
            assert_eq!(read(&mut client, input(address)), Ok(address));
        }
        read_pages(&mut client, ArchiveKind::Daily, 3);
    }
}

#[test]
fn a_late_retry_shifts_no_value_and_mixes_no_days() {
    for late in 0..16 {
        let mut sent = 0..;
        let converter = Converter::new(|_, request| match sent.next().unwrap() - late {
            0 => after(2200, request),
            1 => after(3500, request),
            _ => after(700, request),
        });
        let mut client = connect(&converter);
        for address in [84, 158, 232] {
            assert_eq!(read(&mut client, input(address)), Ok(address));
        }
        read_pages(&mut client, ArchiveKind::Daily, 3);
    }
}

#[test]
fn a_part_without_the_first_block_is_not_taken_even_without_fences() {
    let converter = Converter::new(|_, request| match request[1] {
        0x41 => after(5, &sealed(&[1, 0x41, 0, 0xC0, request[4], 0, 1])),
        _ => after(5, request),
    });
    for pairing in [Pairing::Confirmed, Pairing::Timed] {
        let mut client = connect(&converter);
        client.link().line().pairing = pairing;
        let mut pages = client.archive(Query::new(ArchiveKind::Hourly, Select::Last(1)));
        assert!(matches!(wait(pages.next()), Err(Error::Malformed(_))));
    }
}

#[test]
fn the_last_part_of_the_day_before_is_not_taken_even_out_of_order() {
    let mut sent = 0..;
    let converter = Converter::new(|_, request| match *request {
        [1, 0x41, 1, 0xC0, page, ..] if sent.next().unwrap() % 2 == 0 => {
            after(5, &sealed(&[1, 0x41, 1, 0xC0, page - 1, 0, 1]))
        }
        _ => after(5, request),
    });
    read_pages(&mut connect(&converter), ArchiveKind::Daily, 3);
}

#[test]
fn a_second_masters_reply_is_never_taken() {
    let theirs = calculator(&hex!("01 04 0054 0001 0000"));
    for percent in [16, 100] {
        let mut random = fastrand::Rng::with_seed(1);
        let converter = Converter::new(|_, request| {
            let mut replies = after(20, request);
            if random.u8(..100) < percent {
                replies.insert(random.usize(..2), (10, theirs.clone()));
            }
            replies
        });
        let results = Vec::from_iter((0..100).map(|_| read(&mut connect(&converter), SYSTEM_4)));
        let count = |wanted| results.iter().filter(|&&result| result == wanted).count();
        assert_eq!(count(Ok(306)) + count(Err(Error::SecondMaster)), 100);
        assert_eq!(count(Ok(306)) > 90, percent == 16);
    }
}

#[test]
fn a_second_master_that_confirms_its_reads_too_confirms_none_of_ours() {
    // It polls all the time, and each of our requests waits behind up to three of its exchanges.
    let mut random = fastrand::Rng::with_seed(2);
    let mut is_confirming = false;
    let converter = Converter::new(|_, request| {
        let mut replies = Vec::new();
        for _ in 0..random.u8(..=3) {
            let theirs = match is_confirming {
                true => sealed(&[1, 3, 0, 0, 0, random.u8(1..=16)]),
                false => sealed(&hex!("01 04 0054 0001")),
            };
            is_confirming = !is_confirming;
            replies.extend(after(1, &theirs));
        }
        [replies, after(2, request)].concat()
    });
    let results = Vec::from_iter((0..2000).map(|_| read(&mut connect(&converter), SYSTEM_4)));
    let count = |wanted| results.iter().filter(|&&result| result == wanted).count();
    assert_eq!(count(Ok(306)) + count(Err(Error::SecondMaster)), 2000);
}

#[test]
fn a_slow_line_needs_no_setting_unless_replies_are_held_back() {
    for baud in [600, 1200, 2400] {
        for (piece_len, config) in [
            (1, Config::network()),
            (16, Config::network()),
            (64, Config::network()),
            (265, Config::network_at(baud).retries(0)),
        ] {
            let converter = Converter::new(slow_line(baud, piece_len));
            let mut client = Client::new(converter.link(config), 1);
            read_pages(&mut client, ArchiveKind::Hourly, 4);
            assert_eq!(read(&mut client, SYSTEM_4), Ok(306));
        }
    }
}

#[test]
fn replies_after_the_timeout_are_called_late() {
    let converter = Converter::new(|_, request| after(4000, request));
    let mut client = Client::new(converter.link(Config::network().grace_ms(2000)), 1);
    let after_ms = Some(4000);
    assert_eq!(read(&mut client, SYSTEM_4), Err(Error::Late { after_ms }));

    let converter = Converter::new(|_, request| after(4000, request));
    let mut client = connect(&converter);
    assert_eq!(
        read(&mut client, SYSTEM_4),
        Err(Error::Timeout { noise: 0 })
    );

    // The reply to an earlier program's request comes, and then none for a long time.
    let converter = Converter::new(|_, request| after(9000, request));
    converter.deliver(500, &hex!("01 04 02 011C B969"));
    let late = Err(Error::Late { after_ms: None });
    assert_eq!(read(&mut connect(&converter), SYSTEM_4), late);
}

#[test]
fn a_lost_reply_costs_one_timeout_and_one_short_exchange_despite_a_heartbeat() {
    let time_with = |lost: usize, heartbeat: &[u8]| {
        let mut sent = 0..;
        let converter = Converter::new(|_, request| match sent.next() == Some(lost) {
            true => vec![],
            false => after(20, request),
        });
        converter.beat(400, heartbeat);
        let mut client = connect(&converter);
        assert_eq!(read(&mut client, SYSTEM_4), Ok(306));
        read_pages(&mut client, ArchiveKind::Hourly, 3);
        converter.now()
    };
    for heartbeat in [&[0x00][..], &[0x01], b"converter 7 is alive\r\n"] {
        for lost in 0..9 {
            let cost = time_with(lost, heartbeat) - time_with(usize::MAX, heartbeat);
            assert!((1000..1150).contains(&cost), "{cost} ms for reply {lost}");
        }
    }
}

#[test]
fn a_clean_line_carries_little_but_an_archives_own_frames() {
    // The ring's pointers, and then a request of 9 bytes and a reply of 9 and its data for each part.
    for (kind, count, least) in [
        (ArchiveKind::Hourly, 24, 43 + 24 * (18 + 256)),
        (ArchiveKind::Daily, 7, 43 + 7 * (2 * 18 + 478)),
    ] {
        for start in 0..32 {
            let converter = Converter::new(|_, request| after(1, request));
            converter.clock.advance(start);
            read_pages(&mut connect(&converter), kind, count);
            assert!((least..least * 104 / 100).contains(&converter.bytes()));
        }
    }
}

#[test]
fn walks_keep_within_the_lines_longest_frame() {
    for limit in [256, 128] {
        let converter = Converter::new(|_, request| {
            let reply = calculator(request);
            assert!(reply.len() <= limit.into());
            vec![(5, reply)]
        });
        let mut client = Client::new(converter.link(Config::network().max_frame_len(limit)), 1);
        read_pages(&mut client, ArchiveKind::Hourly, 2);
        read_pages(&mut client, ArchiveKind::Daily, 2);

        // The heat's span of 74 registers ends with its unit.
        let heat = [RegisterInfo::find(30_020).unwrap()];
        let mut entries = client.registers(&heat);
        let bytes = wait(entries.next()).unwrap().unwrap().bytes;
        let last_request = if limit == 128 { 19 + 60 } else { 19 };
        assert_eq!((bytes.len(), bytes[1], bytes[147]), (148, 19, last_request));
    }
}

#[test]
fn what_cannot_be_cut_to_fit_is_refused_at_once() {
    let converter = Converter::new(|_, request| after(5, request));
    let mut client = Client::new(converter.link(Config::network().max_frame_len(100)), 1);
    let no_room = |needed| {
        Error::Request(BuildError::NoRoom {
            needed,
            available: 100,
        })
    };
    let long = ReadRegisters {
        count: 48,
        ..SYSTEM_1
    };
    assert_eq!(read(&mut client, long), Err(no_room(101)));
    let mut pages = client.archive(Query::new(ArchiveKind::Daily, Select::Last(1)));
    assert_eq!(wait(pages.next()), Err(no_room(120)));
    assert!(converter.now() < 100);
}

#[test]
fn a_busy_device_is_asked_again_for_a_read_and_never_for_a_write() {
    let busy_until = Cell::new(1500);
    let converter = Converter::new(|now, request| match now < busy_until.get() {
        true => vec![(5, sealed(&[1, request[1] | 0x80, 6]))],
        false => after(5, request),
    });
    let mut client = connect(&converter);
    assert_eq!(read(&mut client, SYSTEM_4), Ok(306));

    busy_until.set(u32::MAX);
    let busy = Error::Refused(Refusal::Exception(Exception::Busy));
    assert_eq!(wait(client.request(WRITE)), Err(busy));
    assert_eq!(count_of(&converter, |frame| frame[1] == 6), 1);
    assert_eq!(read(&mut client, SYSTEM_4), Err(busy));
    assert!(converter.now() < 4000);
}

#[test]
fn a_reply_that_follows_exception_5_is_awaited() {
    let does_reply = Cell::new(true);
    let converter = Converter::new(|_, request| {
        let mut replies = vec![(500, sealed(&[1, request[1] | 0x80, 5]))];
        if does_reply.get() {
            replies.extend(after(1400, request));
        }
        replies
    });
    let mut client = Client::new(converter.link(Config::network().retries(0)), 1);
    assert_eq!(read(&mut client, SYSTEM_4), Ok(306));
    assert_eq!(wait(client.request(WRITE)), Ok(()));
    does_reply.set(false);
    let started = Error::Refused(Refusal::Exception(Exception::Acknowledge));
    assert_eq!(read(&mut client, SYSTEM_4), Err(started));
}

#[test]
fn a_dropped_connection_costs_a_read_a_retry_and_leaves_a_write_unknown() {
    let cached = hex!("01 04 02 011C B969").to_vec();
    let drops = Cell::new(1);
    let converter = Converter::new(|_, request| {
        let is_due = is_for(request, SYSTEM_4) || request[1] == 6;
        if is_due && drops.get() > 0 {
            drops.set(drops.get() - 1);
            return vec![(5, vec![]), (10, cached.clone())];
        }
        after(20, request)
    });
    let mut client = connect(&converter);
    client.link().line().port_kind = PortKind::Reconnecting;
    client.link().line().pairing = Pairing::Fenced;
    assert_eq!(read(&mut client, SYSTEM_4), Ok(306));

    drops.set(1);
    let unknown = Error::OutcomeUnknown { answered_by: None };
    assert_eq!(wait(client.request(WRITE)), Err(unknown));
    assert_eq!(count_of(&converter, |frame| frame[1] == 6), 1);
    assert_eq!(read(&mut client, SYSTEM_1), Ok(84));
}

#[test]
fn a_converter_that_hangs_up_after_every_reply_is_read() {
    let converter = Converter::new(|_, request| vec![(5, calculator(request)), (5, vec![])]);
    let mut client = connect(&converter);
    client.link().line().port_kind = PortKind::Reconnecting;
    assert_eq!(read(&mut client, SYSTEM_4), Ok(306));
    read_pages(&mut client, ArchiveKind::Daily, 2);
}

#[test]
fn an_undeclared_echo_is_no_acknowledgement() {
    // With nobody there, the write is not even sent.
    let converter = Converter::new(|_, request| vec![(1, request.to_vec())]);
    let written = wait(connect(&converter).request(WRITE));
    assert_eq!(written, Err(Error::Timeout { noise: 0 }));
    assert_eq!(count_of(&converter, |frame| frame[1] == 6), 0);

    let converter = Converter::new(|_, request| {
        let reply = match request[1] {
            6 => sealed(&hex!("01 86 07")),
            _ => calculator(request),
        };
        vec![(1, request.to_vec()), (20, reply)]
    });
    let denied = Error::Refused(Refusal::Exception(Exception::AccessDenied));
    assert_eq!(wait(connect(&converter).request(WRITE)), Err(denied));
}

#[test]
fn a_reply_of_the_wrong_length_gives_both_counts() {
    let converter = Converter::new(|_, request| match is_for(request, SYSTEM_4) {
        true => vec![(5, sealed(&hex!("01 04 04 0001 0002")))],
        false => after(5, request),
    });
    let (field, expected, found) = ("registers", 1, 2);
    let count = ParseError::Count {
        field,
        expected,
        found,
    };
    for start in 0..32 {
        converter.clock.advance(start);
        let result = read(&mut connect(&converter), SYSTEM_4);
        assert_eq!(result, Err(Error::Malformed(count)));
    }
}
