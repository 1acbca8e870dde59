use super::*;

fn numbers(link: &mut SimLink, query: Query) -> (Vec<u64>, Progress) {
    let (mut relay, mut descriptor) = (Client::new(link, 1, [0; 8192]), [0; 8192]);
    let mut walk = relay.journal(query, &mut descriptor);
    (
        std::iter::from_fn(|| wait(walk.next()).unwrap().map(|entry| entry.number)).collect(),
        walk.progress(),
    )
}

#[test]
fn a_megabyte_arrives_intact_over_a_faulty_line_in_every_mode() {
    let file = mebibyte();
    let stream = &*miniz_oxide::deflate::compress_to_vec_zlib(file, 9).leak();
    let mut relay = Client::new(
        link(Faults::lossy(1), |memory| memory.set_file(file, stream)),
        1,
        [0; 1024],
    );
    let path = OscillogramPath::new(0).unwrap();
    for mode in ["plain", "inflated", "zlib"] {
        let (mut contents, mut reports, spoiled) =
            (Vec::new(), Vec::new(), relay.link().port().spoiled());
        let (path, sink, progress) = (path.as_text(), StdPort(&mut contents), |progress| {
            reports.push(progress)
        });
        let info = match mode {
            "plain" => wait(relay.download(path, sink, progress)),
            "inflated" => wait(relay.download_inflated(
                path,
                Compression::Normal,
                &mut Inflater::new(),
                sink,
                progress,
            )),
            _ => wait(relay.download_zlib(path, Compression::Smallest, sink, progress)),
        };
        assert!(
            info.unwrap().size == 1 << 20 && contents == if mode == "zlib" { stream } else { file },
            "{mode}"
        );
        assert!(
            reports.is_sorted_by_key(|progress| progress.done)
                && reports.last()
                    == Some(&Progress {
                        done: 1 << 20,
                        total: 1 << 20
                    })
        );
        assert!(relay.link().port().spoiled() > spoiled + 50);
        assert_tidy(relay.link());
    }
}

#[test]
fn a_match_a_whole_window_back_inflates_from_fragments_of_one_byte() {
    let window: Vec<u8> = (0..1 << 15).map(|n| (n % 251) as u8).collect();
    // A stored block, then 258 bytes from 32768 back in fixed codes. Python's zlib inflates it alike.
    let (head, tail) = (
        hex_literal::hex!("7801 00 0080 ff7f"),
        hex_literal::hex!("1bbdff1f00997edfd2"),
    );
    let file = &*[&window[..], &window[..258]].concat().leak();
    let mut device = sim::relay(1).with_max_pdu(18);
    device
        .storage()
        .set_file(file, [&head[..], &window, &tail].concat().leak());
    let clock = VirtualClock::new();
    let mut relay = Client::new(
        Wire::new(&clock, device, Faults::default()).link(),
        1,
        [0; 64],
    );
    relay.protocol().max_pdu_len = 18;
    let mut contents = Vec::new();
    wait(relay.download_inflated(
        "/OSC/0001.cff".into(),
        Compression::Normal,
        &mut Inflater::new(),
        StdPort(&mut contents),
        |_| {},
    ))
    .unwrap();
    assert!(contents == file);
}

#[test]
fn a_download_that_fails_leaves_nothing_open() {
    let mut relay = Client::new(link(Faults::noisy(2), |_| {}), 1, []);
    let needed = relay.link().port().device().storage().file_size(0).unwrap() as usize;
    let (path, too_small) = (
        OscillogramPath::new(0).unwrap(),
        Err(Error::BufferTooSmall {
            needed,
            available: 1000,
        }),
    );
    assert_eq!(
        wait(relay.download(path.as_text(), &mut [0; 1000][..], |_| {})),
        too_small
    );
    assert_tidy(relay.link());
    assert_eq!(
        wait(relay.download_inflated(
            path.as_text(),
            Compression::Fastest,
            &mut Inflater::new(),
            &mut [0; 1000][..],
            |_| {}
        )),
        too_small
    );
    assert_tidy(relay.link());
    assert_eq!(
        wait(relay.download("/nothing".into(), &mut [0; 9][..], |_| {})),
        Err(Error::Refused(Refusal::Code(ReplyCode::OpenFailed)))
    );
}

#[test]
fn another_layout_and_short_frames_carry_the_same_file() {
    let layout: Layout =
        "path_length=0,size=3,offset=3,length=1,buffer_size=2,buffer_offset=2,buffer_length=1"
            .parse()
            .unwrap();
    let clock = VirtualClock::new();
    let link = Wire::new(
        &clock,
        sim::relay(1).with_layout(layout).with_max_pdu(20),
        Faults::lossy(3),
    )
    .link();
    let mut relay = Client::new(link, 1, [0; 512]);
    let (path, mut contents) = (OscillogramPath::new(5).unwrap(), Vec::new());
    relay.protocol().max_pdu_len = 20;
    assert!(wait(relay.download(path.as_text(), StdPort(&mut contents), |_| {})).is_err());

    relay.protocol().layout = layout;
    wait(relay.download(path.as_text(), StdPort(&mut contents), |_| {})).unwrap();
    let mut expected = vec![0; contents.len() + 1];
    assert_eq!(
        relay
            .link()
            .port()
            .device()
            .storage()
            .file_bytes(5, 0, &mut expected),
        contents.len()
    );
    assert!(expected.starts_with(&contents));
    assert_eq!(
        wait(relay.identify(&IdentityItem::ALL))
            .unwrap()
            .map(|item| item.item)
            .collect::<Vec<_>>(),
        IdentityItem::ALL
    );
}

#[test]
fn every_journal_reads_whole_in_both_forms() {
    let mut link = link(Faults::lossy(4), |_| {});
    for kind in [1, 2, 3, 6, 7].map(JournalKind::from_code) {
        let all = true_numbers(&mut link, kind);
        for is_brief in [false, true] {
            let query = Query::new(kind).brief(is_brief);
            assert_eq!(numbers(&mut link, query).0, all, "{kind}");
            assert_eq!(numbers(&mut link, query.skip(3).limit(20)).0, all[3..23]);
            assert_eq!(
                numbers(&mut link, query.after(all[17])),
                (
                    all[..17].to_vec(),
                    Progress {
                        done: 17,
                        total: 17
                    }
                )
            );
            assert_eq!(
                numbers(&mut link, query.after(all[0])),
                (Vec::new(), Progress::default())
            );
        }
    }
    let mut relay = Client::new(link, 1, [0; 8192]);
    assert!(matches!(
        wait(
            relay
                .journal(Query::new(JournalKind::Events), &mut [0; 9])
                .next()
        ),
        Err(Error::BufferTooSmall {
            needed: 2448..,
            available: 9
        })
    ));
    assert_tidy(relay.link());
}

#[test]
fn new_records_cause_neither_a_gap_nor_a_repeat() {
    for (records, every) in [(1, 1), (3, 2), (20, 7), (40, 9)] {
        let mut link = link(Faults::noisy(5), |memory| {
            memory.grow_journal(JournalKind::SettingChanges, records, every)
        });
        let before = true_numbers(&mut link, JournalKind::SettingChanges);
        let (read, progress) = numbers(&mut link, Query::new(JournalKind::SettingChanges));
        let after = true_numbers(&mut link, JournalKind::SettingChanges);
        assert!(
            after.len() > read.len() && after.ends_with(&read) && read.ends_with(&before),
            "{records} every {every}"
        );
        assert_eq!(progress.done, progress.total);
    }
}

#[test]
fn a_full_journal_loses_only_what_it_overwrites_and_says_so() {
    let mut link = link(Faults::default(), |memory| {
        memory.grow_journal(JournalKind::Events, 1, 2)
    });
    let before = true_numbers(&mut link, JournalKind::Events);
    let (read, progress) = numbers(&mut link, Query::new(JournalKind::Events));
    let kept: Vec<_> = true_numbers(&mut link, JournalKind::Events)
        .into_iter()
        .filter(|&number| number <= before[0])
        .collect();
    assert!(before.starts_with(&read) && read.starts_with(&kept) && progress.done < progress.total);
}

#[test]
fn long_commands_and_long_replies_happen_by_themselves() {
    let mut relay = Client::new(link(Faults::lossy(6), |_| {}), 1, [0; 4096]);
    // 200 ids outgrow a request, and 64 settings with their limits outgrow a reply.
    let ids: Vec<u16> = (0..200).collect();
    let details = |relay: &mut Client<_, altey_modbus::client::Altey<_>>| {
        let mut blocks = wait(relay.parameters(&[Selection {
            kind: ParameterKind::SettingDetails,
            ids: ids.as_slice().into(),
        }]))
        .unwrap();
        let Some(Block::SettingDetails(settings)) = blocks.next() else {
            panic!("{blocks:?}")
        };
        settings.collect::<Vec<_>>()
    };
    let settings: Vec<_> = details(&mut relay)
        .iter()
        .map(|setting| Setting {
            id: setting.id,
            raw: setting.limits.min,
        })
        .collect();
    assert_eq!(settings.len(), 64);

    relay.link().port().faults = Faults::noisy(6);
    wait(relay.write_settings(0, &settings)).unwrap();
    assert!(
        details(&mut relay)
            .iter()
            .all(|setting| setting.raw == setting.limits.min)
    );
    assert_tidy(relay.link());
    let entry = wait(
        relay
            .journal(Query::new(JournalKind::SettingChanges), &mut [])
            .next(),
    )
    .unwrap()
    .map(|entry| match entry.detail {
        Detail::SettingChange(change) => Setting {
            id: change.id,
            raw: change.new,
        },
        other => panic!("{other:?}"),
    });
    assert!(settings.contains(&entry.unwrap()));
}

#[test]
fn oscillograms_are_listed_newest_first() {
    let mut relay = Client::new(link(Faults::lossy(7), |_| {}), 1, []);
    let mut walk = relay.oscillograms();
    let listed: Vec<_> = std::iter::from_fn(|| wait(walk.next()).unwrap()).collect();
    assert!(
        listed.iter().map(|item| item.0).eq(0..24)
            && listed.is_sorted_by(|newer, older| newer.1.time > older.1.time)
    );
}
