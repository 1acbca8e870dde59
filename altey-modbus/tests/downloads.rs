//! Downloads through silences, restarts and new oscillograms.

#[path = "model/line.rs"]
mod line;
#[path = "model/files.rs"]
mod model;

use std::convert::Infallible;
use std::ops::ControlFlow;

use altey_modbus::catalog::{Compression, Timestamp};
use altey_modbus::client::{Activity, Fetch, Fetched, Inflater, Wanted};
use altey_modbus::link::StdPort;
use altey_modbus::{Layout, ParseError};
use line::{Far, Relay, connect};
use model::Model;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Error = altey_modbus::Error<Infallible>;

const NORMAL: Option<Compression> = Some(Compression::Normal);
const NEWEST: &str = "/OSC/0001.cff";

/// Fetches until `stop_at` bytes have come.
fn fetch_until(
    relay: &mut Relay,
    wanted: Wanted,
    compression: Option<Compression>,
    spool: &mut Vec<u8>,
    stop_at: u32,
) -> Result<(Vec<u8>, Fetched), Error> {
    let (mut inflater, mut file) = (Inflater::new(), Vec::new());
    let observe = |activity: Activity| match activity.progress.done < stop_at {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    let fetch = Fetch::new(
        wanted,
        Layout::DEFAULT,
        &mut inflater,
        spool,
        StdPort(&mut file),
        observe,
    );
    let outcome = relay.run(fetch.compression(compression));
    assert!(outcome.is_ok() || file.is_empty());
    outcome.map(|fetched| (file, fetched))
}

/// Fetches the newest, which must be the file of the model's fault with this `number`.
#[track_caller]
fn fetch(
    relay: &mut Relay,
    far: &Far,
    compression: Option<Compression>,
    spool: &mut Vec<u8>,
    number: u16,
) -> Fetched {
    let (file, fetched) =
        fetch_until(relay, Wanted::Index(0), compression, spool, u32::MAX).unwrap();
    let model = far.model();
    let fault = model.faults.iter().find(|fault| fault.number == number);
    assert!(
        file == fault.unwrap().file() && model.open.is_empty(),
        "{fetched:?}"
    );
    fetched
}

/// The spool of a fetch that was stopped after `done` bytes.
fn part(relay: &mut Relay, far: &Far, compression: Option<Compression>, done: u32) -> Vec<u8> {
    let mut spool = Vec::new();
    let outcome = fetch_until(relay, Wanted::Index(0), compression, &mut spool, done);
    assert!(outcome == Err(Error::Cancelled) && far.model().open.is_empty());
    far.model().log.clear();
    spool
}

/// Drops all requests for `millis`, from the one after the next `count`.
fn fall_silent(far: &Far, mut count: usize, millis: u32) {
    let (now, mut start) = (far.now_ms.clone(), None);
    far.model().hook = Some(Box::new(move |_, _, _| {
        let now = *now.lock().unwrap();
        count = count.saturating_sub(1);
        count > 0 || now - *start.get_or_insert(now) >= millis
    }));
}

#[test]
fn the_file_is_its_faults_whenever_another_arrives() {
    for (compression, follows_index, is_sequential) in [
        (NORMAL, true, false),
        (NORMAL, false, true),
        (None, true, false),
    ] {
        for moment in 1..22 {
            let (mut relay, far) = connect(Model::new(3));
            far.model().handles_follow_index = follows_index;
            far.model().is_sequential = is_sequential;
            far.model().after(moment, Model::record);
            assert_eq!(
                fetch(&mut relay, &far, compression, &mut Vec::new(), 2)
                    .oscillogram
                    .unwrap()
                    .signal,
                2
            );
        }
    }
}

#[test]
fn an_arrival_late_in_a_long_file_costs_only_its_last_part() {
    let (mut relay, far) = connect(Model::new(0));
    far.model().file_size = 20_000;
    far.model().record();
    far.model().handles_follow_index = true;
    far.model().after(75, Model::record);
    assert_eq!(fetch(&mut relay, &far, None, &mut Vec::new(), 0).index, 1);
    assert_eq!(
        far.model()
            .offsets(33)
            .iter()
            .filter(|&&offset| offset == 0)
            .count(),
        1
    );
}

#[test]
fn one_is_found_by_its_time_or_not_at_all() {
    let (mut relay, far) = connect(Model::new(40));
    let fault = far.model().faults[30].clone();
    let mut get = |from, to| {
        let wanted = Wanted::Between(Timestamp(from), Timestamp(to));
        fetch_until(&mut relay, wanted, NORMAL, &mut Vec::new(), u32::MAX).map(|(file, _)| file)
    };
    for moment in 0..10 {
        far.model().after(moment, Model::record);
        assert_eq!(get(fault.time, fault.time), Ok(fault.file()));
    }
    assert_eq!(get(fault.time + 1, fault.time + 999), Err(Error::NoValue));
    assert!(matches!(
        get(fault.time, fault.time + 60_000),
        Err(Error::Request(_))
    ));

    far.model().capacity = 1;
    far.model().after(12, Model::record);
    assert!(matches!(get(fault.time, fault.time), Err(Error::Gap(_))));
    assert!(far.model().open.is_empty());
}

#[test]
fn a_silence_is_outlasted_within_bounds() {
    for millis in [4500, 25_000] {
        for compression in [NORMAL, None] {
            let (mut relay, far) = connect(Model::new(1));
            far.model().is_sequential = true;
            fall_silent(&far, 7, millis);
            let fetched = fetch(&mut relay, &far, compression, &mut Vec::new(), 0);
            let offsets = [33, 44].map(|code| far.model().offsets(code)).concat();
            assert!(fetched.compression == compression && offsets.is_sorted());

            fall_silent(&far, 7, millis);
            let mut file = Vec::new();
            relay
                .download(NEWEST.into(), StdPort(&mut file), |_| {})
                .unwrap();
            assert_eq!(file, far.model().faults[0].file());
        }
    }
    let (mut relay, far) = connect(Model::new(1));
    fall_silent(&far, 7, u32::MAX);
    let outcome = fetch_until(
        &mut relay,
        Wanted::Index(0),
        NORMAL,
        &mut Vec::new(),
        u32::MAX,
    );
    assert!(matches!(outcome, Err(Error::Timeout { .. })));
    assert!((30_000..40_000).contains(&*far.now_ms.lock().unwrap()));
    // A relay that never answers is not waited for.
    assert!(
        relay
            .download(NEWEST.into(), &mut [0; 9][..], |_| {})
            .is_err()
    );
    assert!(*far.now_ms.lock().unwrap() < 45_000);
}

#[test]
fn a_file_that_the_relay_forgets_is_opened_anew() {
    for (compression, is_sequential) in [(NORMAL, false), (NORMAL, true), (None, false)] {
        let (mut relay, far) = connect(Model::new(1));
        far.model().is_sequential = is_sequential;
        far.model().after(8, |model| model.open.clear());
        fetch(&mut relay, &far, compression, &mut Vec::new(), 0);
        let offsets = [33, 44].map(|code| far.model().offsets(code)).concat();
        assert_eq!(offsets.iter().filter(|&&offset| offset == 0).count(), 1);

        far.model().after(5, |model| model.open.clear());
        let mut file = Vec::new();
        let (path, sink) = (NEWEST.into(), StdPort(&mut file));
        match compression {
            Some(level) => relay.download_inflated(path, level, &mut Inflater::new(), sink, |_| {}),
            None => relay.download(path, sink, |_| {}),
        }
        .unwrap();
        assert!(file == far.model().faults[0].file() && far.model().open.is_empty());
    }
}

#[test]
fn a_download_goes_on_from_an_offset_only_in_the_same_file() {
    let (mut relay, far) = connect(Model::new(1));
    let (mut file, mut rest) = (Vec::new(), Vec::new());
    let info = relay
        .download(NEWEST.into(), StdPort(&mut file), |_| {})
        .unwrap();
    relay
        .download_rest(NEWEST.into(), info, 1000, StdPort(&mut rest), |_| {})
        .unwrap();
    assert_eq!(rest, file[1000..]);

    far.model().after(4, |model| {
        model.open.clear();
        model.record();
    });
    let restarted = relay.download(NEWEST.into(), StdPort(&mut file), |_| {});
    let resumed = relay.download_rest(NEWEST.into(), info, 1000, StdPort(&mut rest), |_| {});
    assert!(matches!(
        (restarted, resumed),
        (Err(Error::Gap(_)), Err(Error::Gap(_)))
    ));
    assert!(far.model().open.is_empty());
}

#[test]
fn what_is_refused_or_too_long_comes_in_plain_and_in_smaller_parts() {
    type Limit = fn(&mut Model);
    let limits: [(Limit, u16); 6] = [
        (|model| model.unknown = vec![42], 256),
        (|model| model.unknown = vec![44], 256),
        (
            |model| model.hook = Some(Box::new(|_, code, _| code != 42)),
            256,
        ),
        (|model| model.most_data = 100, 256),
        (|model| model.most_frame = 120, 120),
        (|model| model.most_frame = 120, 256),
    ];
    for (limit, max_frame_len) in limits {
        let (mut relay, far) = connect(Model::new(1));
        limit(&mut far.model());
        relay.link().line().config.max_frame_len = max_frame_len;
        assert_eq!(
            fetch(&mut relay, &far, NORMAL, &mut Vec::new(), 0).compression,
            None
        );
    }
    let (mut relay, far) = connect(Model::new(1));
    far.model().most_data = 100;
    let mut file = Vec::new();
    relay
        .download(NEWEST.into(), StdPort(&mut file), |_| {})
        .unwrap();
    assert_eq!(file, far.model().faults[0].file());
}

#[test]
fn a_later_fetch_goes_on_from_the_spool() {
    // How the part came, how the rest is asked for, and how it comes.
    let cases = [
        (NORMAL, NORMAL, false, 44),
        (NORMAL, NORMAL, true, 33),
        (NORMAL, None, false, 33),
        (None, NORMAL, false, 33),
    ];
    for (first, second, is_sequential, subfunction) in cases {
        let (mut relay, far) = connect(Model::new(1));
        far.model().is_sequential = is_sequential;
        let mut spool = part(&mut relay, &far, first, 2000);
        let fetched = fetch(&mut relay, &far, second, &mut spool, 0);
        assert!(fetched.resumed >= 2000 && far.model().offsets(subfunction)[0] > 1900);
        assert_eq!(fetched.compression.is_some(), subfunction == 44);
    }
}

#[test]
fn a_small_part_of_a_large_stream_is_not_worth_going_on_in_plain() {
    let (mut relay, far) = connect(Model::new(0));
    far.model().file_size = 300_000;
    far.model().record();
    far.model().is_sequential = true;
    far.model().compress = |file| miniz_oxide::deflate::compress_to_vec_zlib(file, 1);
    let mut spool = part(&mut relay, &far, NORMAL, 10_000);
    let fetched = fetch(&mut relay, &far, NORMAL, &mut spool, 0);
    assert_eq!((fetched.compression, fetched.resumed), (NORMAL, 0));
}

#[test]
fn a_part_of_another_file_is_thrown_away() {
    type Change = fn(&mut Model);
    let changes: [(Change, u16); 3] = [
        (Model::record, 1),
        (|model| model.faults[0].size += 1, 0),
        (|model| model.faults[0].time += 1, 0),
    ];
    for compression in [NORMAL, None] {
        for (change, number) in changes {
            let (mut relay, far) = connect(Model::new(1));
            let mut spool = part(&mut relay, &far, compression, 2000);
            change(&mut far.model());
            let fetched = fetch(&mut relay, &far, compression, &mut spool, number);
            assert_eq!((fetched.resumed, fetched.compression), (0, compression));
        }
        // Without a list, and with the same size and time, only the bytes tell.
        let (mut relay, far) = connect(Model::new(1));
        far.model().unknown = vec![21, 22];
        let mut spool = part(&mut relay, &far, compression, 2000);
        far.model().faults[0].number = 9;
        assert_eq!(
            fetch(&mut relay, &far, compression, &mut spool, 9).resumed,
            0
        );
    }
}

#[test]
fn a_spool_is_used_up_to_its_first_damage() {
    let (mut relay, far) = connect(Model::new(1));
    let whole = part(&mut relay, &far, None, 2000);
    for at in (0..whole.len()).step_by(53) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x10;
        for mut spool in [damaged, whole[..at].to_vec()] {
            let resumed = fetch(&mut relay, &far, None, &mut spool, 0).resumed as usize;
            assert!(resumed <= at && at < resumed + 350, "{resumed} of {at}");
        }
    }
}

#[test]
fn a_spool_of_version_1_is_read() {
    // Two fragments of the stream, and one of the file.
    let mut spool = hex::decode(include_str!("spool-v1.hex").replace('\n', "")).unwrap();
    let (mut relay, far) = connect(Model::new(1));
    assert_eq!(
        fetch(&mut relay, &far, NORMAL, &mut spool, 0).resumed,
        469 + 200
    );
}

#[test]
fn a_wrong_checksum_fails_and_leaves_nothing() {
    let (mut relay, far) = connect(Model::new(1));
    far.model().compress = |file| {
        let mut stream = model::stored(file);
        stream[100] ^= 1;
        stream
    };
    let mut spool = Vec::new();
    let outcome = fetch_until(&mut relay, Wanted::Index(0), NORMAL, &mut spool, u32::MAX);
    assert!(matches!(
        outcome,
        Err(Error::Malformed(ParseError::Checksum { .. }))
    ));
    assert!(spool.is_empty() && far.model().open.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..Default::default() })]

    /// Before each request the relay may record, restart, fall silent or change what it refuses.
    #[test]
    fn whatever_happens_a_file_that_is_given_is_the_right_one(
        events in prop::collection::vec(0..40u8, 0..120),
        (is_sequential, follows_index) in any::<(bool, bool)>(),
        stops in prop::collection::vec(1..3000u32, 0..3),
    ) {
        let (mut relay, far) = connect(Model::new(2));
        let fault = far.model().faults[0].clone();
        far.model().is_sequential = is_sequential;
        far.model().handles_follow_index = follows_index;
        let (mut events, mut deaf) = (events.into_iter(), 0u8);
        far.model().hook = Some(Box::new(move |model, _, _| {
            deaf = deaf.saturating_sub(1);
            match events.next() {
                Some(0 | 1) => model.record(),
                Some(2) => model.open.clear(),
                Some(3) => deaf = 5,
                Some(4) => model.unknown = vec![42, 44],
                Some(5 | 6) => model.unknown.clear(),
                Some(7) => model.most_data = 100,
                _ => {}
            }
            deaf == 0
        }));
        let wanted = Wanted::Between(Timestamp(fault.time), Timestamp(fault.time));
        let mut spool = Vec::new();
        let mut is_done = false;
        for stop_at in stops.into_iter().chain([u32::MAX; 4]) {
            if let Ok((file, _)) = fetch_until(&mut relay, wanted, NORMAL, &mut spool, stop_at) {
                prop_assert!(file == fault.file());
                is_done = true;
                break;
            }
        }
        prop_assert!(is_done);
    }
}
