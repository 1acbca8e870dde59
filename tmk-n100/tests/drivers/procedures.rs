use super::*;

/// Up to `limit` pages, and the position after them.
macro_rules! walk {
    ($calculator:expr, $query:expr, $blocks:expr, $limit:expr) => {{
        let mut walk = $calculator.archive($query.blocks($blocks));
        let pages: Vec<_> = std::iter::from_fn(|| {
            wait(walk.next())
                .unwrap()
                .map(|page| checked(page, $blocks))
        })
        .take($limit)
        .collect();
        (pages, walk.walk().position().unwrap())
    }};
}

/// The pages of `query`, given that a backward walk gives the same in reverse.
#[track_caller]
fn both_ways(link: &mut SimLink, query: Query, blocks: Blocks) -> Vec<(u16, LocalTime)> {
    let mut calculator = Client::new(link, 1);
    let forward = walk!(calculator, query, blocks, 9999).0;
    let backward = walk!(
        calculator,
        query.direction(Direction::Backward),
        blocks,
        9999
    )
    .0;
    assert!(backward.iter().rev().eq(&forward), "{query:?}");
    forward
}

#[test]
fn every_full_wrapped_archive_reads_back_whole_over_a_faulty_line() {
    for (seed, ring) in (0..).zip(RINGS) {
        let mut link = link(Faults::lossy(seed), |_| {});
        assert!(
            both_ways(&mut link, Query::new(ring.0, Select::All), Blocks::all()) == whole(ring),
            "{ring:?}"
        );
        assert!(link.port().spoiled() > 0);
    }
}

#[test]
fn every_full_wrapped_archive_reads_back_whole_over_lossy_gprs() {
    for (seed, ring) in (10..).zip(RINGS) {
        let (clock, mut faults) = (VirtualClock::new(), Faults::default());
        (faults.seed, faults.lost_percent, faults.damaged_percent) = (seed, 10, 5);
        let mut calculator = Client::with_protocol(
            Wire::new(&clock, sim::modem(1), faults).link(),
            Connection::new(1),
        );
        assert!(
            walk!(
                calculator,
                Query::new(ring.0, Select::All),
                Blocks::all(),
                9999
            )
            .0 == whole(ring),
            "{ring:?}"
        );

        calculator.link().port().faults = Faults::default();
        wait(calculator.set(holding::OBJECT_ID, "Boiler7".into())).unwrap();
        assert_eq!(wait(calculator.get(holding::OBJECT_ID)).unwrap(), "Boiler7");
        wait(calculator.request(Action::FINISH)).unwrap();
    }
}

#[test]
fn blocks_that_a_reply_leaves_out_are_asked_for_again() {
    for limit in [111, 130, 200, 256] {
        for blocks in [
            Blocks::all(),
            Blocks::COMMON,
            Blocks::SYSTEM_4,
            Blocks::SYSTEM_1 | Blocks::SYSTEM_3,
        ] {
            let mut link = link(Faults::noisy(1), |memory| memory.set_reply_limit(limit));
            for ring in &RINGS[..3] {
                let expected = whole(*ring);
                assert_eq!(
                    both_ways(&mut link, Query::new(ring.0, Select::Last(30)), blocks),
                    expected[expected.len() - 30..]
                );
            }
        }
    }
    let mut calculator = Client::new(
        link(Faults::default(), |memory| memory.set_reply_limit(100)),
        1,
    );
    assert_eq!(
        wait(calculator.archive(Query::new(Daily, Select::All)).next()),
        Err(Error::NoProgress)
    );
}

#[test]
fn a_ring_may_be_empty_short_or_partly_erased() {
    let numbers = |ring, erased: std::ops::Range<u16>, select| {
        let mut link = link(Faults::noisy(2), |memory| {
            memory.set_ring(Daily, ring);
            memory.set_erased(Daily, erased);
        });
        both_ways(&mut link, Query::new(Daily, select), Blocks::COMMON)
            .iter()
            .map(|page| page.0)
            .collect::<Vec<_>>()
    };
    let day = LocalTime::date(2024, 12, 31);
    for select in [Select::All, Select::Last(5), Select::Dates(day, day)] {
        assert_eq!(
            numbers(
                Ring {
                    size: 9,
                    tail: 4,
                    head: 4
                },
                0..0,
                select
            ),
            [0u16; 0]
        );
        assert_eq!(
            numbers(
                Ring {
                    size: 0,
                    tail: 0,
                    head: 0
                },
                0..0,
                select
            ),
            [0u16; 0]
        );
        assert_eq!(
            numbers(
                Ring {
                    size: 9,
                    tail: 9,
                    head: 0
                },
                0..0,
                select
            ),
            [9]
        );
    }
    assert_eq!(
        numbers(
            Ring {
                size: 9,
                tail: 0,
                head: 3
            },
            0..0,
            Select::Last(99)
        ),
        [0, 1, 2]
    );
    assert_eq!(
        numbers(
            Ring {
                size: 9,
                tail: 7,
                head: 4
            },
            0..2,
            Select::All
        ),
        [7, 8, 9, 2, 3]
    );
    assert_eq!(
        numbers(
            Ring {
                size: 9,
                tail: 7,
                head: 4
            },
            0..0,
            Select::Last(0)
        ),
        [0u16; 0]
    );
}

#[test]
fn dates_select_what_a_filter_over_the_whole_archive_does() {
    let days = [
        (2019, 1, 1),
        (2024, 1, 1),
        (2024, 3, 1),
        (2024, 11, 30),
        (2024, 12, 9),
        (2024, 12, 11),
        (2024, 12, 14),
        (2024, 12, 31),
        (2150, 1, 1),
    ];
    let days = days.map(|(year, month, day)| LocalTime::date(year, month, day));
    let mut link = link(Faults::default(), |memory| {
        memory.set_gap(LocalTime::date(2024, 12, 10), 5)
    });
    for kind in [Hourly, Daily, Monthly, Journal] {
        let all = both_ways(&mut link, Query::new(kind, Select::All), Blocks::COMMON);
        for (from, to) in days.iter().flat_map(|&from| {
            days.iter()
                .filter(move |&&to| from <= to)
                .map(move |&to| (from, to))
        }) {
            let start = if kind == Monthly {
                LocalTime::date(from.year, from.month, 1)
            } else {
                from
            };
            let expected: Vec<_> = all
                .iter()
                .copied()
                .filter(|page| (start..=to.at(23, 59, 59)).contains(&page.1))
                .collect();
            let query = Query::new(kind, Select::Dates(from, to));
            for query in [query, query.assume_in_order()] {
                assert!(
                    both_ways(&mut link, query, Blocks::COMMON) == expected,
                    "{kind:?} {from} {to}"
                );
            }
        }
    }

    let (day, before) = (LocalTime::date(2024, 11, 20), link.port().replies());
    let pages = both_ways(
        &mut link,
        Query::new(Hourly, Select::Times(day.at(5, 30, 0), day.at(7, 0, 0))).assume_in_order(),
        Blocks::all(),
    );
    assert_eq!(
        pages.iter().map(|page| page.1.hour).collect::<Vec<_>>(),
        [5, 6, 7]
    );
    assert!(
        link.port().replies() - before < 40,
        "the search spares reading the rest of the ring"
    );

    let mut calculator = Client::new(link, 1);
    for query in [
        Query::new(FaultArchive, Select::Dates(day, day)),
        Query::new(Daily, Select::Dates(days[1], days[0])),
    ] {
        assert!(matches!(
            wait(calculator.archive(query).next()),
            Err(Error::Request(_))
        ));
    }
}

#[test]
fn a_walk_resumes_from_its_position_and_then_finds_only_new_pages() {
    let mut calculator = Client::new(link(Faults::lossy(3), |_| {}), 1);
    for (ring, direction) in [
        (RINGS[2], Direction::Forward),
        (RINGS[2], Direction::Backward),
        (RINGS[4], Direction::Forward),
        (RINGS[4], Direction::Backward),
    ] {
        let query = Query::new(ring.0, Select::All).direction(direction);
        let (mut pages, mut position) = walk!(calculator, query, Blocks::all(), 7);
        for _ in 0..ring.1 / 7 + 1 {
            let more;
            (more, position) = walk!(calculator, query.resume(position), Blocks::all(), 7);
            pages.extend(more);
        }
        if direction == Direction::Backward {
            pages.reverse();
        }
        assert_eq!(pages, whole(ring));
    }

    let query = Query::new(Monthly, Select::Last(1));
    let position = walk!(calculator, query, Blocks::all(), 9).1;
    calculator.link().port().device().storage().set_ring(
        Monthly,
        Ring {
            size: 48,
            tail: 13,
            head: 12,
        },
    );
    assert_eq!(
        walk!(calculator, query.resume(position), Blocks::all(), 9)
            .0
            .iter()
            .map(|page| page.0)
            .collect::<Vec<_>>(),
        [10, 11]
    );
    assert!(matches!(
        wait(calculator.archive(query.resume(49)).next()),
        Err(Error::Request(_))
    ));
}

#[test]
fn the_whole_map_reads_in_few_requests_and_never_across_the_gap() {
    let mut calculator = Client::new(link(Faults::noisy(4), |_| {}), 1);
    let all: Vec<_> = RegisterInfo::all().collect();
    let (mut walk, mut shown) = (calculator.registers(&all), Vec::new());
    while let Some(entry) = wait(walk.next()).unwrap() {
        shown.push((entry.info.number, entry.value().unwrap().to_string()));
    }
    assert!(
        shown
            .iter()
            .map(|entry| entry.0)
            .eq(all.iter().map(|info| info.number))
    );
    assert!(calculator.link().port().replies() <= 13);

    // Address 93 holds 1000 * 93 and 93 / 512, and the second system counts in GJ.
    let energy = wait(calculator.get(input::system::HEATING_ENERGY.of(System::Two))).unwrap();
    assert_eq!(
        (energy.value.to_f64(), energy.unit.symbol()),
        (93_000.0 + 93.0 / 512.0, "GJ")
    );
    assert!(shown.contains(&(30_094, energy.to_string())));
    assert_eq!(
        wait(calculator.system(System::Two))
            .unwrap()
            .heating_energy(),
        energy
    );
    assert_eq!(
        wait(calculator.get(view::SETTINGS))
            .unwrap()
            .serial_number(),
        100_234
    );
}

#[test]
fn the_clock_and_settings_are_written_in_setup_mode_only() {
    let mut calculator = Client::new(link(Faults::noisy(5), |_| {}), 1);
    let time = LocalTime::date(2024, 2, 29).at(23, 58, 7);
    wait(calculator.set_time(time)).unwrap();
    assert_eq!(
        (
            wait(calculator.time()),
            wait(calculator.common()).unwrap().start_of_operation()
        ),
        (Ok(time), Some(LocalTime::date(2025, 1, 1)))
    );

    calculator
        .link()
        .port()
        .device()
        .storage()
        .set_mode(Mode::Operation);
    assert_eq!(
        wait(calculator.set(holding::SERIAL_NUMBER, 1)),
        Err(Error::Refused(Refusal::Exception(Exception::AccessDenied)))
    );
    assert!(matches!(
        wait(calculator.request(Action::FINISH)),
        Err(Error::Request(_))
    ));
}

#[test]
fn a_backward_walk_resumes_only_within_the_pages_held() {
    let ring = Ring {
        size: 48,
        tail: 0,
        head: 5,
    };
    let mut calculator = Client::new(
        link(Faults::noisy(1), |memory| memory.set_ring(Monthly, ring)),
        1,
    );
    let query = Query::new(Monthly, Select::All).direction(Direction::Backward);
    let mut first = |position| {
        wait(calculator.archive(query.resume(position)).next())
            .map(|page| page.map(|page| page.number()))
            .ok()
    };
    assert_eq!(
        [4, 0, 48, 5, 6].map(&mut first),
        [Some(Some(4)), Some(Some(0)), Some(None), None, None]
    );
}

#[test]
fn registers_beside_the_gap_take_one_request_in_any_order() {
    for numbers in [30_423..=30_451, 30_458..=30_473] {
        let mut calculator = Client::new(link(Faults::noisy(1), |_| {}), 1);
        let mut list: Vec<_> = RegisterInfo::all()
            .filter(|info| numbers.contains(&info.number))
            .collect();
        list.reverse();
        let mut walk = calculator.registers(&list);
        while wait(walk.next()).unwrap().is_some() {}
        assert_eq!(
            (
                walk.progress().done as usize,
                calculator.link().port().replies()
            ),
            (list.len(), 1)
        );
    }
}
