//! The updater, against the specification's USB session and replies laid out by hand.

mod support;

use std::io::Cursor;

use hex_literal::hex;
use support::Vector;
use teleofis_rtu::catalog::ResultCode;
use teleofis_rtu::firmware::{Error, Step, Updater};
use teleofis_rtu::link::StdPort;
use teleofis_rtu::message::Records;
use teleofis_rtu::{Builder, Instant, Record};

type FileUpdater = Updater<StdPort<Cursor<Vec<u8>>>>;

fn updater(name: &[u8], contents: &[u8]) -> Result<FileUpdater, Error<std::io::Error>> {
    Updater::new(StdPort(Cursor::new([name, contents].concat())))
}

fn small() -> FileUpdater {
    updater(b"RTU600.04.0020\0\0", &[0x11; 60]).unwrap()
}

/// The USB frames that the updater sends until it waits.
fn frames(updater: &mut FileUpdater, millis: u32) -> Vec<Vec<u8>> {
    let frame = || {
        let mut buffer = [0; 600];
        let mut builder = Builder::new(&mut buffer);
        (updater
            .poll(Instant::from_millis(millis), &mut builder)
            .unwrap()
            == Step::Send)
            .then(|| builder.plain().unwrap().to_vec())
    };
    std::iter::from_fn(frame).collect()
}

fn hear(updater: &mut FileUpdater, record: &[u8]) -> Result<(), Error<std::io::Error>> {
    updater.handle(&Records::parse(record).unwrap().next().unwrap())
}

fn hear_gap(updater: &mut FileUpdater, start: u8, len: u8) -> Result<(), Error<std::io::Error>> {
    frames(updater, 0);
    hear(updater, &[7, 14, 0, 4, start, 0, 0, 0])?;
    frames(updater, 0);
    hear(updater, &[7, 15, 0, 4, len, 0, 0, 0])
}

fn poll(updater: &mut FileUpdater, millis: u32) -> Result<Step, Error<std::io::Error>> {
    updater.poll(
        Instant::from_millis(millis),
        &mut Builder::new(&mut [0; 600]),
    )
}

#[test]
fn the_updaters_frames_are_the_specifications() {
    let step = |number| Vector::named(&format!("firmware-update-{number}"));
    let block = |number| match step(number).record() {
        Record::Write { setting, .. } => setting.bytes[4..].to_vec(),
        other => panic!("{other:?}"),
    };
    let mut updater = updater(
        b"RTU600.04.0020\0\0",
        &[block(5), block(6), vec![0; 99_750], block(7)].concat(),
    )
    .unwrap();
    for (question, answer) in [(1, 2), (3, 4)] {
        assert_eq!(frames(&mut updater, 0), [step(question).frame().unwrap()]);
        updater.handle(&step(answer).record()).unwrap();
    }
    let sent = frames(&mut updater, 0);
    assert_eq!(sent.len(), 1998 + 1);
    assert_eq!(
        [0, 1, 1997, 1998].map(|index| sent[index].clone()),
        [5, 6, 7, 8].map(|number| step(number).frame().unwrap())
    );
    updater.handle(&step(9).record()).unwrap();
    assert_eq!(frames(&mut updater, 0), [step(10).frame().unwrap()]);
    updater.handle(&step(11).record()).unwrap();

    assert!(frames(&mut updater, 0)[0].starts_with(&hex!("c0 01 11 04")));
    hear(&mut updater, &hex!("02 11 00")).unwrap();
    assert_eq!(
        (poll(&mut updater, 0).unwrap(), updater.progress().done),
        (Step::Done { is_confirmed: true }, 99_856)
    );
}

#[test]
fn there_is_no_restart_while_either_answer_shows_a_gap() {
    for (start, len) in [(60, 10), (50, 0), (50, 10)] {
        let mut updater = small();
        hear_gap(&mut updater, start, len).unwrap();
        let sent = frames(&mut updater, 10_000);
        assert!(
            sent.last().unwrap().starts_with(&hex!("c0 06"))
                && sent.iter().all(|frame| frame[2] != 17)
        );
    }
}

#[test]
fn a_logger_that_refuses_is_silent_or_keeps_nothing_ends_the_update() {
    let mut updater = small();
    frames(&mut updater, 0);
    assert!(matches!(
        hear(&mut updater, &hex!("07 0e 04 00")),
        Err(Error::Refused(ResultCode::Locked))
    ));
    assert!(matches!(
        hear_gap(&mut small(), 61, 0),
        Err(Error::Malformed(_))
    ));

    let mut updater = small();
    let rounds = (0..99)
        .take_while(|_| hear_gap(&mut updater, 50, 10).is_ok())
        .count();
    assert!(
        rounds == 33
            && matches!(
                hear_gap(&mut updater, 50, 10),
                Err(Error::NoProgress { offset: 50 })
            )
    );

    let mut updater = small();
    updater.timing.retries = 2;
    assert_eq!(
        [0, 9999, 10_000, 20_000].map(|millis| frames(&mut updater, millis).len()),
        [1, 0, 1, 1]
    );
    assert!(matches!(poll(&mut updater, 30_000), Err(Error::Timeout)));
    updater.resume();
    hear_gap(&mut updater, 60, 0).unwrap();
    assert_eq!(
        [0, 10_000, 20_000].map(|millis| frames(&mut updater, millis).len()),
        [1; 3]
    );
    assert_eq!(
        poll(&mut updater, 30_000).unwrap(),
        Step::Done {
            is_confirmed: false
        }
    );
}

#[test]
fn a_file_that_is_no_image_is_refused() {
    for (name, contents) in [
        (&b"RTU600.04.0020\0\0"[..], &[][..]),
        (b"RTU", &[1]),
        (&[0; 16], &[1]),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", &[1]),
    ] {
        assert!(
            matches!(updater(name, contents), Err(Error::Image(_))),
            "{name:?}"
        );
    }
}

#[test]
fn the_most_retries_still_end() {
    let mut updater = small();
    updater.timing.retries = u8::MAX;
    let sent = (0..999).take_while(|round| poll(&mut updater, round * 10_000).is_ok());
    assert_eq!(sent.count(), 256);
}

#[test]
fn a_reply_in_the_other_direction_is_not_the_updaters() {
    let mut updater = small();
    frames(&mut updater, 0);
    hear(&mut updater, &hex!("02 0e 01")).unwrap();
    hear(&mut updater, &hex!("07 10 01 00")).unwrap();
    hear_gap(&mut updater, 60, 0).unwrap();
    frames(&mut updater, 0);
    hear(&mut updater, &hex!("07 11 00 00")).unwrap();
    assert!(matches!(poll(&mut updater, 0), Ok(Step::Wait(_))));
}

#[test]
fn a_gap_is_filled_at_once_unless_it_overruns_the_image() {
    let mut updater = small();
    hear_gap(&mut updater, 50, 5).unwrap();
    assert!(frames(&mut updater, 0)[0].starts_with(&hex!("c0 01 10 09 32000000")));

    // This length can only be a late copy of an earlier answer.
    let mut updater = small();
    hear_gap(&mut updater, 50, 60).unwrap();
    assert!(frames(&mut updater, 0).is_empty());
}
