use super::*;

fn by_time(
    link: &mut SimLink<'_>,
    kind: ArchiveKind,
    start: LocalTime,
    end: LocalTime,
) -> Vec<(LocalTime, Option<f32>)> {
    let mut meter = Client::new(link, ADDRESS);
    let (mut walk, mut values) = (
        meter.archive_by_time(kind, archive::TOTAL_VOLUME.id(), start, end),
        Vec::new(),
    );
    let total = walk.progress().total;
    while let Some(value) = wait(walk.next()).unwrap() {
        assert!(matches!(
            value.reading.value(),
            Sample::Number(_) | Sample::NoData
        ));
        values.push((value.time, value.reading.value().as_f32()));
    }
    assert_eq!(
        (walk.progress().done, total),
        (values.len() as u32, values.len() as u32)
    );
    values
}

fn by_index(link: &mut SimLink<'_>, kind: ArchiveKind, select: Select) -> Vec<(u32, Option<u32>)> {
    let mut meter = Client::new(link, ADDRESS);
    let channels = [ArchiveChannelId(34), archive::TOTAL_VOLUME.id()];
    let (mut walk, mut records) = (meter.archive_by_index(kind, &channels, select), Vec::new());
    while let Some(record) = wait(walk.next()).unwrap() {
        let hours = record.time.map(|time| time.unix() / 3600);
        assert_eq!(
            record.get(archive::TOTAL_VOLUME),
            hours.map(|hours| 8.0 + hours as f32 / 4.0)
        );
        let microlitres = record
            .readings
            .clone()
            .next()
            .map(|reading| reading.bytes.to_vec());
        assert_eq!(
            microlitres,
            hours.map(|hours| (1000 * u64::from(hours) + 34).to_le_bytes().to_vec())
        );
        records.push((record.index, hours));
    }
    assert_eq!(walk.progress().done, walk.progress().total);
    records
}

#[test]
fn a_leap_year_of_hours_reads_back_whole_over_a_faulty_line() {
    let times = (0..8784).map(|hour| midnight(2024, 1, 1) + TimeDelta::hours(hour));
    let expected: Vec<_> = times
        .map(|time| (local(time), volume(hours(time))))
        .collect();
    for seed in 0..4 {
        let mut link = link(Faults::lossy(seed), |memory| memory.set_holes(true));
        let end = LocalTime::date(2024, 12, 31).at(23, 59, 59);
        assert!(
            by_time(
                &mut link,
                ArchiveKind::Hourly,
                LocalTime::date(2024, 1, 1).at(0, 30, 0),
                end
            ) == expected
        );
        // 8784 values take 152 frames of 58.
        assert!(link.port().spoiled() > 0 && link.port().replies() <= 152 + link.port().spoiled());
    }
}

#[test]
fn days_and_months_follow_the_calendar() {
    let mut link = link(Faults::lossy(5), |memory| memory.set_holes(true));
    let expect = |time: NaiveDateTime| {
        (
            local(time),
            volume(hours(time)).filter(|_| time.year() == 2024),
        )
    };
    let days: Vec<_> = (0..800)
        .map(|day| expect(midnight(2023, 2, 27) + TimeDelta::days(day)))
        .collect();
    assert_eq!(
        by_time(&mut link, ArchiveKind::Daily, days[0].0, days[799].0),
        days
    );
    let months: Vec<_> = (0..70)
        .map(|month| expect(midnight(2020, 1, 1) + chrono::Months::new(month)))
        .collect();
    assert_eq!(
        by_time(
            &mut link,
            ArchiveKind::Monthly,
            LocalTime::date(2020, 1, 31),
            months[69].0
        ),
        months
    );

    let one_day = by_time(&mut link, ArchiveKind::Daily, days[0].0, days[0].0);
    assert_eq!(one_day, days[..1]);

    let mut meter = Client::new(link, ADDRESS);
    let mut backward = meter.archive_by_time(
        ArchiveKind::Daily,
        ArchiveChannelId(8),
        days[1].0,
        days[0].0,
    );
    assert!(matches!(wait(backward.next()), Err(Error::Request(_))));
}

#[test]
fn the_whole_ring_reads_oldest_first_across_its_wrap() {
    let mut link = link(Faults::lossy(6), |memory| memory.set_holes(true));
    let oldest = hours(midnight(2023, 12, 23));
    let expected: Vec<_> = (0..9000)
        .map(|age| {
            (
                (1235 + age) % 9000,
                Some(oldest + age).filter(|hours| hours % 7 != 3),
            )
        })
        .collect();
    assert!(by_index(&mut link, ArchiveKind::Hourly, Select::All) == expected);
    assert_eq!(
        by_index(&mut link, ArchiveKind::Hourly, Select::Last(3)),
        expected[8997..]
    );
    assert_eq!(
        by_index(&mut link, ArchiveKind::Hourly, Select::From(1234)),
        expected[8999..]
    );
    assert_eq!(
        by_index(&mut link, ArchiveKind::Hourly, Select::From(8998)),
        expected[7763..]
    );
    assert_eq!(
        by_index(
            &mut link,
            ArchiveKind::Hourly,
            Select::Range {
                index: 8998,
                count: 4
            }
        ),
        expected[7763..7767]
    );
    assert_eq!(
        by_index(&mut link, ArchiveKind::Hourly, Select::Last(0)),
        []
    );
}

#[test]
fn a_ring_may_be_part_empty_or_end_at_its_last_place() {
    let mut link = link(Faults::noisy(7), |memory| {
        memory.set_archive(ArchiveKind::Daily, Ring { size: 5, last: 4 }, 2)
    });
    let day = |day| Some(hours(midnight(2024, 12, day)));
    let expected = [(0, None), (1, None), (2, None), (3, day(30)), (4, day(31))];
    assert_eq!(
        by_index(&mut link, ArchiveKind::Daily, Select::Last(99)),
        expected
    );
    assert_eq!(
        by_index(
            &mut link,
            ArchiveKind::Daily,
            Select::Range {
                index: 0,
                count: 99
            }
        ),
        expected
    );

    let mut meter = Client::new(link, ADDRESS);
    let refusal = BuildError::OutOfRange {
        field: "the archive index",
        min: 0,
        max: 4,
    };
    assert_eq!(
        wait(
            meter
                .archive_by_index(ArchiveKind::Daily, &[], Select::From(5))
                .next()
        ),
        Err(refusal.into())
    );
    let too_wide = [ArchiveChannelId(34); 31];
    let refusal = BuildError::NoRoom {
        needed: 252,
        available: 245,
    };
    assert_eq!(
        wait(
            meter
                .archive_by_index(ArchiveKind::Daily, &too_wide, Select::All)
                .next()
        ),
        Err(refusal.into())
    );
}

#[test]
fn a_walk_goes_on_after_a_timeout_without_a_gap() {
    let mut link = link(Faults::default(), |_| {});
    link.port().faults.lost_percent = 50;
    link.line().config.retries = 0;
    let mut meter = Client::new(link, ADDRESS);
    let (mut walk, mut indexes, mut timeouts) = (
        meter.archive_by_index(ArchiveKind::Daily, &[], Select::Last(300)),
        Vec::new(),
        0,
    );
    while let Some(result) = wait(walk.next()).transpose() {
        result.map_or_else(|_| timeouts += 1, |record| indexes.push(record.index));
    }
    assert!(timeouts > 0 && indexes == Vec::from_iter(66..=365));
}

#[test]
fn any_number_of_channels_and_parameters_come_in_the_order_asked() {
    let mut meter = Client::new(link(Faults::lossy(8), |_| {}), ADDRESS);
    let channels: Vec<_> = ChannelId::all()
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .cycle()
        .take(300)
        .collect();
    let (mut walk, mut seen) = (meter.channels(&channels), Vec::new());
    while let Some(reading) = wait(walk.next()).unwrap() {
        assert_eq!(
            reading.value().as_f32() == Some(70.5),
            reading.channel == ChannelId(8)
        );
        seen.push(reading.channel);
    }
    assert_eq!(seen, channels);
    assert_eq!(
        wait(meter.channels(&[ChannelId(200)]).next()),
        Err(Error::Refused(ErrorCode::NoSuchChannel))
    );

    let numbers: Vec<_> = ParamInfo::all()
        .iter()
        .map(|info| info.number)
        .chain([0x7777, 8])
        .rev()
        .collect();
    let (mut walk, mut seen) = (meter.parameters(&numbers), Vec::new());
    while let Some(setting) = wait(walk.next()).unwrap() {
        let is_readable = setting.info().is_some_and(|info| info.access.is_readable());
        assert_eq!(
            setting.value().unwrap().is_some(),
            is_readable,
            "{setting:?}"
        );
        assert_eq!(
            setting.get(param::RS485_SPEED).unwrap(),
            (setting.number == 8).then_some(Quantity::new(9600))
        );
        seen.push(setting.number);
    }
    assert_eq!(seen, numbers);
}

#[test]
fn a_journal_reads_newest_first_before_and_after_it_wraps() {
    let mut meter = Client::new(link(Faults::noisy(9), |_| {}), ADDRESS);
    let entries = |meter: &mut Client<_>| {
        let mut walk = meter.journal(JournalKind::General);
        std::iter::from_fn(|| wait(walk.next()).unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(
        entries(&mut meter)
            .iter()
            .map(|entry| entry.time.day)
            .collect::<Vec<_>>(),
        [3, 2, 1]
    );

    // Each setting of the clock is journalled with its step in hours.
    let mut time = midnight(2025, 1, 1);
    for step in 1..=100 {
        time += TimeDelta::hours(step);
        wait(meter.set_time(local(time).at(
            time.hour() as u8,
            step as u8 / 2,
            step as u8 % 2 * 30,
        )))
        .unwrap();
    }
    meter.link().port().faults = Faults::lossy(9);
    let events: Vec<_> = entries(&mut meter)
        .iter()
        .map(|entry| entry.event)
        .collect();
    assert_eq!(
        events,
        (37..=100)
            .rev()
            .map(|step| JournalEvent::new(JournalKind::General, 3, step))
            .collect::<Vec<_>>()
    );
}

#[test]
fn writes_read_back_and_service_parameters_need_the_password() {
    let mut meter = Client::new(link(Faults::noisy(10), |_| {}), ADDRESS);
    assert_eq!(wait(meter.discover()), Ok(ADDRESS));
    wait(meter.write(channel::TOTAL_VOLUME, 1.25)).unwrap();
    assert_eq!(wait(meter.read(channel::TOTAL_VOLUME)), Ok(1.25));
    assert!(matches!(
        wait(meter.write(channel::TOTAL_VOLUME, f32::NAN)),
        Err(Error::Request(_))
    ));
    assert!(matches!(
        wait(meter.set(param::TIME_ZONE, Quantity::new(15))),
        Err(Error::Request(_))
    ));

    let memory = meter.link().port().device().storage();
    memory.set_write_protected(true);
    memory.set_channel(channel::HEAT_ENERGY, f32::NAN);
    assert_eq!(wait(meter.read(channel::HEAT_ENERGY)), Err(Error::NoValue));
    let protected = Err(Error::Refused(ErrorCode::WriteProtected));
    assert_eq!(wait(meter.write(channel::TOTAL_VOLUME, 2.0)), protected);
    assert_eq!(wait(meter.set(param::APN, "internet".into())), protected);
    wait(meter.unlock(sim::PASSWORD)).unwrap();
    wait(meter.set(param::APN, "internet".into())).unwrap();
    assert_eq!(wait(meter.get(param::APN)).unwrap(), "internet");
}

#[test]
fn the_clock_is_corrected_by_at_most_a_minute_once_a_day() {
    let start = LocalTime::date(2025, 1, 1).at(12, 0, 0);
    let mut meter = Client::new(
        link(Faults::default(), |memory| {
            memory.set_local_time(start).unwrap()
        }),
        ADDRESS,
    );
    assert_eq!(wait(meter.correct_time(start)).unwrap().applied_seconds, 0);
    let correction = wait(meter.correct_time(start.at(11, 58, 20))).unwrap();
    assert_eq!(
        (
            correction.found,
            correction.applied_seconds,
            correction.remaining_seconds
        ),
        (start, -60, -40)
    );
    assert_eq!(wait(meter.time()), Ok(start.at(11, 59, 0)));
    assert_eq!(
        wait(meter.correct_time(start)),
        Err(Error::Refused(ErrorCode::OutOfRange))
    );
}

#[test]
fn procedures_run_over_every_carrier_in_short_frames() {
    for carrier in [
        Carrier::OneWire,
        Carrier::Nfc,
        Carrier::Lorawan,
        Carrier::Cbor,
    ] {
        let clock = VirtualClock::new();
        let link = Wire::new(
            &clock,
            sim::meter(ADDRESS).with_carrier(carrier),
            Faults::default(),
        )
        .link();
        let mut meter =
            Client::with_protocol(link, Dsbp::new(ADDRESS).carrier(carrier).max_frame_len(51));
        assert_eq!(
            wait(meter.read(channel::TOTAL_VOLUME)),
            Ok(70.5),
            "{carrier:?}"
        );
        let day = LocalTime::date(2024, 6, 1);
        let mut walk = meter.archive_by_time(
            ArchiveKind::Hourly,
            ArchiveChannelId(8),
            day,
            day.at(23, 0, 0),
        );
        assert_eq!(
            std::iter::from_fn(|| wait(walk.next()).unwrap().map(drop)).count(),
            24
        );
        // 51 bytes hold eight or nine values.
        assert_eq!(meter.link().port().replies(), 1 + 3);
    }
}

#[test]
fn a_broadcast_can_unlock() {
    let mut meters = Client::new(link(Faults::noisy(1), |_| {}), Address::BROADCAST);
    assert_eq!(wait(meters.unlock(sim::PASSWORD)), Ok(()));
}
