use super::*;

fn relay_for(name: &str) -> Client<Scripted> {
    let (request, reply) = vector(name);
    Client::new(
        scripted(&[Expect(request), Send(request), Send(reply)])
            .with_config(Config::default().echo(true)),
        1,
        [],
    )
}

#[test]
fn the_calls_make_the_specifications_examples() {
    let divisor = NonZeroU16::new(100).unwrap();
    assert_eq!(
        wait(relay_for("read-register").request(ReadScaled {
            address: 0x041C,
            divisor
        }))
        .unwrap()
        .to_f64(),
        5.0
    );
    for bit in [6, 7] {
        assert_eq!(
            wait(relay_for("read-signals").request(ReadSignal {
                address: 0x0139,
                bit
            })),
            Ok(bit == 7)
        );
    }
    assert_eq!(
        wait(relay_for("acknowledge-alarm").write_register(2, 0xA081)),
        Ok(())
    );
    let time = RegisterTime {
        time: LocalTime::date(2018, 2, 19).at(5, 59, 0),
        millisecond: 0,
        offset: Quantity::new(60),
    };
    assert_eq!(
        wait(
            relay_for("write-time-registers").request(WriteTimeRegisters {
                address: 0x0108,
                time
            })
        ),
        Ok(())
    );
    assert_eq!(
        wait(relay_for("read-time").time()),
        Ok(RelayTime {
            utc: Timestamp(1_511_359_218_236),
            offset: Quantity::new(420)
        })
    );
    assert_eq!(
        wait(relay_for("set-time").set_time(RelayTime {
            utc: Timestamp(1_483_225_200_000),
            offset: Quantity::new(180)
        })),
        Ok(())
    );
    assert_eq!(
        wait(relay_for("write-setting").write_settings(1, &[Setting { id: 52, raw: 1000 }])),
        Ok(())
    );
    assert_eq!(
        wait(relay_for("close-breaker").control(Control::CLOSE_BREAKER)),
        Ok(())
    );
}

#[test]
fn a_reply_is_matched_by_its_request_number_and_subfunction() {
    let (request, reply) = vector("count-oscillograms");
    let steps = [
        Expect(request),
        Send(request),
        Send(framed(21, 0, &[0, 0, 1])),
        Send(framed(22, 1, &[0, 0, 2])),
        Send(reply),
    ];
    assert_eq!(
        wait(Client::new(scripted(&steps), 1, []).request(CountOscillograms)),
        Ok(138)
    );
}

#[test]
fn switchgear_commands_are_sent_once_and_a_broadcast_returns_at_once() {
    // A second copy would be refused by the script, as a port error.
    let unknown = Err(Error::OutcomeUnknown { answered_by: None });
    let (request, _) = vector("close-breaker");
    assert_eq!(
        wait(
            Client::new(scripted(&[Expect(request), Send(request)]), 1, [])
                .control(Control::CLOSE_BREAKER)
        ),
        unknown
    );
    assert_eq!(
        wait(
            Client::new(scripted(&[Expect(vector("acknowledge-alarm").0)]), 1, [])
                .write_register(2, 0xA081)
        ),
        unknown
    );

    let mut relays = Client::new(scripted(&[Expect(&hex!("00 06 0002 A081 91BB"))]), 0, []);
    assert_eq!(wait(relays.write_register(2, 0xA081)), Ok(()));
    assert!(matches!(wait(relays.time()), Err(Error::Request(_))));
}

#[test]
fn a_long_command_goes_as_the_appendix_shows() {
    let settings = |values: [i32; 5]| {
        (1..)
            .zip(values)
            .map(|(id, raw)| Setting { id, raw })
            .collect::<Vec<_>>()
    };
    let (one, two) = (
        settings([513, 33, 34, 0, -2]),
        settings([512, 32, 20, 1, -3]),
    );
    let programs = [
        ProgramSettings {
            program: 1,
            settings: one.as_slice().into(),
        },
        ProgramSettings {
            program: 2,
            settings: two.as_slice().into(),
        },
    ];
    let (first, second) = (vector("long-command-1"), vector("long-command-2-done").0);
    let write = |steps: &[Step<'static>], buffer: Vec<u8>| {
        let mut relay = Client::new(scripted(steps), 1, buffer);
        relay.link().line().next_id = 17;
        let protocol = relay.protocol();
        (
            protocol.max_pdu_len,
            protocol.next_command_id,
            protocol.next_command_number,
        ) = (63, 43, 30);
        let result = wait(relay.request(WriteSettings {
            programs: (&programs).into(),
        }));
        assert!(relay.link().port().is_satisfied());
        result
    };
    for (name, expected) in [
        ("done", Ok(())),
        ("refused", refused(13)),
        ("failed", refused(12)),
    ] {
        let reply = vector(&format!("long-command-2-{name}")).1;
        assert_eq!(
            write(
                &[Expect(first.0), Send(first.1), Expect(second), Send(reply)],
                vec![0; 70]
            ),
            expected
        );
    }
    // Only the last fragment has an effect, so only it is not sent again.
    let lost = [
        Expect(first.0),
        Expect(first.0),
        Send(first.1),
        Expect(second),
    ];
    assert_eq!(
        write(&lost, vec![0; 70]),
        Err(Error::OutcomeUnknown { answered_by: None })
    );
    assert_eq!(
        write(
            &[
                Expect(first.0),
                Send(framed(239, 17, &hex!("00 2b 00 00000000")))
            ],
            vec![0; 70]
        ),
        Err(Error::NoProgress)
    );
    // A result before the last fragment can be a refusal, and never a success.
    let early = |status| {
        let reply = framed(239, 17, &[0, 0x2b, 1, 0x41, 11, 30, 1, status]);
        write(&[Expect(first.0), Send(reply)], vec![0; 70])
    };
    assert_eq!(early(12), refused(12));
    assert_eq!(
        early(0),
        Err(Error::Malformed(ParseError::Invalid {
            field: "result type",
            found: 1
        }))
    );
    for available in [0, 69] {
        assert_eq!(
            write(&[], vec![0; available]),
            Err(Error::BufferTooSmall {
                needed: 70,
                available
            })
        );
    }
}

#[test]
fn no_buffer_is_asked_for_where_fragments_cannot_help() {
    let (values, settings) = ([0; 123], [Setting { id: 1, raw: 1 }; 50]);
    for available in [0, 1024] {
        let mut relay = Client::new(scripted(&[]), 1, vec![0; available]);
        let registers = WriteRegisters {
            address: 0,
            values: (&values).into(),
        };
        assert!(matches!(
            wait(relay.request(registers)),
            Err(Error::Request(_))
        ));
        relay.protocol().address = 0;
        assert!(matches!(
            wait(relay.write_settings(1, &settings)),
            Err(Error::Request(_))
        ));
    }
}

#[test]
fn a_long_reply_is_fetched_and_its_buffer_released_whatever_happens() {
    let data: Vec<u8> = (0..300u32).map(|n| n as u8).collect();
    let (start, rest) = ([&[0], &data[..248]].concat(), [&[0], &data[248..]].concat());
    let (ask, size, release): (Row<'_>, Row<'_>, Row<'_>) = (
        (99, &[], &[0x80]),
        (240, &[][..], &hex!("00 0000012c")[..]),
        (242, &[], &[0]),
    );
    let first = &hex!("00000000 000000f8")[..];
    let fetch = |rows: &[Row<'_>], available| {
        let mut relay = Client::new(scripted(&dialogue(rows)), 1, vec![0; available]);
        let result = wait(relay.request(Raw {
            subfunction: 99,
            data: Bytes::new(&[]),
        }))
        .map(<[u8]>::to_vec);
        assert!(relay.link().port().is_satisfied());
        result
    };
    assert_eq!(
        fetch(
            &[
                ask,
                size,
                (241, first, &start),
                (241, &hex!("000000f8 00000034"), &rest),
                release
            ],
            300
        ),
        Ok(data)
    );
    assert_eq!(
        fetch(&[ask, size, release], 299),
        Err(Error::BufferTooSmall {
            needed: 300,
            available: 299
        })
    );
    assert_eq!(
        fetch(&[ask, size, (241, first, &[7]), release], 300),
        refused(7)
    );
    assert_eq!(
        fetch(&[ask, size, (241, first, &[0]), release], 300),
        Err(Error::NoProgress)
    );
    assert_eq!(fetch(&[(99, &[], &[0x83]), release], 300), refused(3));
}

/// The reply that opens a file of `size` bytes as 07.
fn opened(size: u8) -> Vec<u8> {
    [&[0, 7, 0, 0, 0, size][..], &[0; 8]].concat()
}

#[test]
fn a_failed_download_names_its_cause_and_closes_the_file() {
    let download = |reply: &[u8], room: usize| {
        let rows = [
            (31, &hex!("0003 2f6100 02")[..], &opened(3)[..]),
            (33, &hex!("07 00000000 00000003"), reply),
            (34, &[7], &[0]),
        ];
        let (mut relay, mut sink) = (
            Client::new(scripted(&dialogue(&rows)), 1, []),
            vec![0; room],
        );
        let result = wait(relay.download("/a".into(), sink.as_mut_slice(), |_| {})).map(|_| sink);
        assert!(relay.link().port().is_satisfied());
        result
    };
    let malformed = |error| Err(Error::Malformed(error));
    assert_eq!(
        download(&hex!("00 07 00000000 616263"), 3),
        Ok(b"abc".to_vec())
    );
    assert_eq!(
        download(&hex!("00 07 00000000 616263"), 2),
        Err(Error::BufferTooSmall {
            needed: 3,
            available: 2
        })
    );
    assert_eq!(
        download(&hex!("00 07 00000001 616263"), 3),
        malformed(ParseError::Mismatch {
            field: "offset",
            expected: 0,
            found: 1
        })
    );
    assert_eq!(
        download(&hex!("00 08 00000000 616263"), 3),
        malformed(ParseError::Mismatch {
            field: "file id",
            expected: 7,
            found: 8
        })
    );
    assert_eq!(
        download(&hex!("00 07 00000000 61626364"), 9),
        malformed(ParseError::Length {
            field: "the fragment",
            expected: 3,
            found: 4
        })
    );
    assert_eq!(
        download(&hex!("00 07 00000000"), 3),
        malformed(ParseError::Length {
            field: "the file",
            expected: 3,
            found: 0
        })
    );
    assert_eq!(download(&[10], 3), refused(10));
}

#[test]
fn an_inflated_download_checks_its_size_and_checksum() {
    // "abc", as Python's zlib compresses it.
    let stream = hex!("789c4b4c4a0600024d0127");
    let mut inflater = Inflater::new();
    let mut download = |size: u8, stream: &[u8], is_read_to_its_end: bool| {
        let (opened, chunk, len) = (
            opened(size),
            [&hex!("00 07 00000000 00000000")[..], stream].concat(),
            stream.len() as u8,
        );
        let (ask, end) = ([7, 0, 0, 0, len], [0, 7, 0, 0, 0, size, 0, 0, 0, len]);
        let mut rows = vec![
            (42, &hex!("0003 2f6100 02 03")[..], &opened[..]),
            (44, &hex!("07 00000000"), &chunk),
        ];
        rows.extend(is_read_to_its_end.then_some((44, &ask[..], &end[..])));
        rows.push((45, &[7], &[0]));
        let (mut relay, mut sink) = (Client::new(scripted(&dialogue(&rows)), 1, []), [0; 4]);
        let result = wait(relay.download_inflated(
            "/a".into(),
            Compression::Normal,
            &mut inflater,
            &mut sink[..],
            |_| {},
        ))
        .map(|_| sink);
        assert!(relay.link().port().is_satisfied());
        result.map_err(|error| error.to_string())
    };
    let malformed = |cause| Err(format!("malformed reply: {cause}"));
    assert_eq!(
        download(3, &hex!("789c4b4c4a0600024d0128"), false),
        malformed("wrong checksum: computed 0x24D0127, received 0x24D0128")
    );
    assert_eq!(download(3, &stream, true), Ok(*b"abc\0"));
    assert_eq!(
        download(2, &stream, false),
        malformed("wrong length of the file: expected 2 bytes, found 3")
    );
    assert_eq!(
        download(4, &stream, true),
        malformed("wrong length of the file: expected 4 bytes, found 3")
    );
    assert_eq!(
        download(3, &stream[..9], true),
        malformed("invalid end of the zlib stream, at byte: 9 (0x09)")
    );
    assert_eq!(
        download(3, &[&stream[..], &[0]].concat(), false),
        malformed("1 bytes follow the end of the message at byte 11")
    );
    assert!(
        download(3, b"abc", false)
            .unwrap_err()
            .contains("invalid zlib data")
    );
}

#[test]
fn a_compressed_stream_far_longer_than_its_file_is_given_up() {
    let exchanges: Vec<_> = (0..11u32)
        .map(|index| (200 * index).to_be_bytes())
        .map(|offset| {
            (
                [&[7][..], &offset].concat(),
                [&hex!("00 07 00000000")[..], &offset, &[0; 200]].concat(),
            )
        })
        .collect();
    let opened = opened(3);
    let mut rows = vec![(42, &hex!("0003 2f6100 02 03")[..], &opened[..])];
    rows.extend(
        exchanges
            .iter()
            .map(|(ask, chunk)| (44, &ask[..], &chunk[..])),
    );
    rows.push((45, &[7], &[0]));
    let (mut relay, mut sink) = (Client::new(scripted(&dialogue(&rows)), 1, []), [0; 4096]);
    let result = wait(relay.download_zlib("/a".into(), Compression::Normal, &mut sink[..], |_| {}));
    assert_eq!(result.err(), Some(Error::NoProgress));
    assert!(relay.link().port().is_satisfied());
}
