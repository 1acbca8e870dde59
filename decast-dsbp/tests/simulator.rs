//! The simulator's quirks in bytes, and the plausible profile's sums.

mod support;

use decast_dsbp::catalog::{ArchiveChannelId, ArchiveKind, JournalKind, archive, channel, param};
use decast_dsbp::client::Select;
use decast_dsbp::link::sim::{Faults, VirtualClock, Wire};
use decast_dsbp::link::{Device, Instant, Transport};
use decast_dsbp::sim::{self, Quirk};
use decast_dsbp::{Address, Client, LocalTime};
use support::sealed;

const ADDRESS: Address = Address::from_bytes([0, 0, 0, 1]);

/// The replies to `requests`: each a function and its data, and a reply with its id too.
fn replies(quirk: Quirk, requests: &[&str]) -> Vec<String> {
    let mut meter = sim::meter(ADDRESS);
    meter.storage().add_quirk(quirk);
    let answer = |request: &&str| {
        let body = hex::decode(request.replace(' ', "")).unwrap();
        let head = [0, 0, 0, 1, body[0], body.len() as u8 + 9];
        let frame = sealed(&[&head, &body[1..], &[0x21, 0x43]].concat());
        let mut buffer = [0; 255];
        match meter
            .answer(frame, &mut buffer, Instant::from_millis(0))
            .unwrap()
        {
            [] => "lost".into(),
            reply => format!(
                "{:02x} {}",
                reply[4],
                hex::encode(&reply[6..reply.len() - 2])
            ),
        }
    };
    requests.iter().map(answer).collect()
}

#[test]
fn each_quirk_shows_on_the_wire() {
    use Quirk::*;
    let clock = "04 1901010000002143";
    // The temperature of 31 December and the next two days: 12 + 21 / 4.
    let days = "06 00080000 0200 180c1f000000 190102000000";
    let one_day = "06 00080000180c1f00000000008a412143";
    let cases: [(Quirk, &[&str], &[&str]); 15] = [
        (ShortReplies, &[days], &[one_day]),
        (MaxValues(1), &[days], &[one_day]),
        (
            ClockNotSet(0xFF),
            &["04", "05 190101000000", "04"],
            &["04 ffffffffffff2143", "05 010000002143", clock],
        ),
        (LostClockRead, &["04", "04"], &["lost", clock]),
        (
            OldFirmware,
            &["13 08", "01 80000000"],
            &["00 012143", "01 00008d422143"],
        ),
        (
            NoSearch,
            &["07 01 180c1f000000 ffffffff 00"],
            &["00 012143"],
        ),
        (
            WaterMeter,
            &["13 07", "10 01 00000000 01 01 07"],
            &["00 022143", "00 022143"],
        ),
        (
            Buffer(14),
            &["13 08", "13 0808"],
            &["13 00008d422143", "00 082143"],
        ),
        (
            RecordDuringRead,
            &["10 02 6e010000 01 00", "10 02 6f010000 01 00"],
            &["10 505b74672143", "10 000000002143"],
        ),
        (
            EmptyRings,
            &["11 8000 5700", "10 01 00000000 01 00"],
            &["11 04ffffffff04ffffffff2143", "10 000000002143"],
        ),
        (
            ShortJournal,
            &["0d 00 01 03"],
            &["0d 180c020c000001c8002143"],
        ),
        (JournalNoData, &["0d 00 01 03"], &["00 0c2143"]),
        (ErrorIdZero, &["13 0f", "04"], &["00 020000", clock]),
        (
            WrongMask,
            &["03 80000000 00000000", "13 08"],
            &["03 000100002143", "13 00008d422143"],
        ),
        (StatusNoData, &["13 0d"], &["13 f0ffffff2143"]),
    ];
    for (quirk, requests, expected) in cases {
        assert_eq!(replies(quirk, requests), expected, "{quirk:?}");
    }
}

/// Each record's local time, total and own volume, in microlitres.
fn volumes(
    meter: &mut Client<impl Transport<Error: std::fmt::Debug>>,
    kind: ArchiveKind,
) -> Vec<(LocalTime, u64, u64)> {
    let channels = [34, 45].map(ArchiveChannelId);
    let mut walk = meter
        .archive_by_index(kind, &channels, Select::All)
        .since(None);
    let mut volumes = Vec::new();
    while let Some(record) = walk.next().unwrap() {
        let [total, own] = [archive::TOTAL_VOLUME_UL, archive::PERIOD_VOLUME_UL]
            .map(|channel| record.get(channel).unwrap().raw());
        volumes.push((record.time.unwrap().to_local(180), total, own));
    }
    volumes
}

#[test]
fn the_plausible_meter_adds_up_as_its_clock_runs() {
    let clock = VirtualClock::new();
    let link = Wire::new(&clock, sim::plausible(ADDRESS), Faults::default()).link();
    let mut meter = Client::new(link, ADDRESS);
    for _ in 0..2 {
        let now = meter.time().unwrap();
        let kinds = [
            ArchiveKind::Hourly,
            ArchiveKind::Daily,
            ArchiveKind::Monthly,
        ];
        let archives = kinds.map(|kind| volumes(&mut meter, kind));
        assert_eq!(archives.each_ref().map(Vec::len), [1488, 366, 14]);
        for (kind, records) in kinds.into_iter().zip(&archives) {
            assert_eq!(
                kind.period_after(records.last().unwrap().0),
                kind.period_of(now)
            );
            assert!(
                records
                    .windows(2)
                    .all(|pair| pair[0].1 + pair[1].2 == pair[1].1)
            );
        }
        for step in 0..2 {
            let (time, _, whole) = *archives[step + 1].last().unwrap();
            let parts = archives[step]
                .iter()
                .filter(|part| kinds[step + 1].period_of(part.0) == time);
            assert_eq!(parts.map(|part| part.2).sum::<u64>(), whole);
        }
        assert!(
            archives[1]
                .iter()
                .all(|day| (120..=240).contains(&(day.2 / 1_000_000)))
        );

        let total = meter.read(channel::TOTAL_VOLUME_UL).unwrap().raw();
        let since_record = total.checked_sub(archives[0].last().unwrap().1).unwrap();
        let flow = u64::from(meter.read(channel::FLOW_L_H).unwrap().raw());
        assert!(since_record <= (flow + 1) * 1_000_000);
        let float = meter.read(channel::TOTAL_VOLUME).unwrap();
        assert!((f64::from(float) - total as f64 / 1e9).abs() < 1e-4);
        assert!(meter.read(channel::HEAT_ENERGY).is_err());
        assert!(meter.get(param::ERRORS).unwrap().is_empty());
        let entry = meter.journal(JournalKind::General).next().unwrap().unwrap();
        assert!(entry.time < now);
        clock.advance(3 * 86_400_000 + 27_000_000);
    }
}

#[test]
fn a_poller_can_be_tried_on_the_simulator() {
    let clock = VirtualClock::new();
    let link = Wire::new(&clock, sim::meter(ADDRESS), Faults::lossy(3)).link();
    let mut meter = decast_dsbp::AsyncClient::new(link, ADDRESS);
    let mut cursor = None;
    let mut poll = |meter: &mut decast_dsbp::AsyncClient<_>| {
        let walk = meter.archive_by_index(ArchiveKind::Hourly, &[], Select::Last(1));
        let mut walk = walk.since(cursor);
        let items = std::iter::from_fn(|| {
            let item = embassy_futures::block_on(walk.next()).transpose()?;
            Some(item.ok().map(|record| record.index))
        });
        let items = Vec::from_iter(items);
        cursor = walk.cursor();
        items
    };
    assert_eq!(poll(&mut meter), [Some(1234)]);
    meter
        .link()
        .port()
        .device()
        .storage()
        .add_records(ArchiveKind::Hourly, 2);
    assert_eq!(poll(&mut meter), [Some(1235), Some(1236)]);
    let memory = meter.link().port().device().storage();
    memory.clear_archive(ArchiveKind::Hourly);
    memory.add_records(ArchiveKind::Hourly, 1);
    assert_eq!(poll(&mut meter), [None, Some(0)]);
}
