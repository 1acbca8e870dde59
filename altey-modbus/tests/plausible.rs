//! The plausible profile's journals, oscillograms and measurements agree.

use altey_modbus::catalog::{JournalKind, ParameterKind, Phases};
use altey_modbus::client::Query;
use altey_modbus::link::StdPort;
use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
use altey_modbus::message::{Block, Detail, OscillogramPath, Selection};
use altey_modbus::{Client, sim};

/// The effective current of each phase over one cycle of a COMTRADE file's rows.
fn currents(file: &str, first_sample: usize) -> [f32; 3] {
    let rows = file.split("DAT ASCII ---\r\n").nth(1).unwrap().lines();
    let cycle = rows.skip(first_sample).take(20);
    [2, 3, 4].map(|column| {
        let amperes = |row: &str| 0.1 * row.split(',').nth(column).unwrap().parse::<f32>().unwrap();
        (cycle.clone().map(|row| amperes(row).powi(2)).sum::<f32>() / 20.0).sqrt()
    })
}

fn is_near(one: f32, other: f32) -> bool {
    (one - other).abs() <= 0.03 * other
}

#[test]
fn each_fault_is_the_same_in_the_journals_and_in_its_oscillogram() {
    let clock = VirtualClock::new();
    let link = Wire::new(&clock, sim::plausible(1), Faults::default()).link();
    let (mut relay, mut descriptor) = (Client::new(link, 1, [0; 8192]), [0; 8192]);
    let now = relay.time().unwrap().utc.0;

    let mut events = Vec::new();
    let mut walk = relay.journal(Query::new(JournalKind::Events), &mut descriptor);
    while let Some(entry) = walk.next().unwrap() {
        let Detail::Events(record) = entry.detail else {
            panic!()
        };
        let names: Vec<_> = record
            .events()
            .map(|event| event.name.to_string())
            .collect();
        let values: Vec<_> = record.analog().map(|analog| analog.value).collect();
        events.push((entry.time.0, names.concat(), values));
    }
    assert!(events.is_sorted_by(|newer, older| newer.0 > older.0));
    assert!((now - 3_600_000..now).contains(&events[0].0));

    let mut locations = Vec::new();
    let mut walk = relay.journal(Query::new(JournalKind::FaultLocation), &mut descriptor);
    while let Some(entry) = walk.next().unwrap() {
        let Detail::FaultLocation(fault) = entry.detail else {
            panic!()
        };
        locations.push((entry.time.0, fault.location.unwrap().phases));
    }

    let mut walk = relay.oscillograms();
    let listed: Vec<_> = std::iter::from_fn(|| walk.next().unwrap()).collect();
    assert_eq!((listed.len(), locations.len(), events.len()), (5, 5, 110));
    let mut greatest = 0.0f32;
    for ((index, oscillogram), (located, phases)) in listed.into_iter().zip(locations) {
        let (path, mut file) = (OscillogramPath::new(index).unwrap(), Vec::new());
        relay
            .download(path.as_text(), StdPort(&mut file), |_| {})
            .unwrap();
        let file = String::from_utf8(file).unwrap();
        let start = oscillogram.time.0;
        for (after_ms, name) in [
            (100, "Overcurrent pickup"),
            (300, "Overcurrent trip"),
            (400, "Breaker opened"),
        ] {
            let event = events
                .iter()
                .find(|event| event.0 == start + after_ms)
                .unwrap();
            let recorded = currents(&file, after_ms as usize);
            assert_eq!(event.1, name);
            assert!(
                recorded.iter().zip(&event.2).all(|(&a, &b)| is_near(a, b)),
                "{recorded:?} {event:?}"
            );
        }
        let during = currents(&file, 200);
        let faulted = match phases {
            Phases::Ab => [true, true, false],
            Phases::Bc => [false, true, true],
            _ => [true, false, true],
        };
        // Setting 52 is 5 A, on 600/5 A.
        assert_eq!(
            (located, during.map(|current| current > 600.0)),
            (start + 400, faulted)
        );
        greatest = greatest.max(during[0]);
    }

    let selections =
        [ParameterKind::PrimaryAnalog, ParameterKind::PrimaryMaxima].map(|kind| Selection {
            kind,
            ids: (&[0, 3]).into(),
        });
    let blocks: Vec<_> = relay.parameters(&selections).unwrap().collect();
    let [Block::PrimaryAnalog(analog), Block::PrimaryMaxima(maxima)] = &blocks[..] else {
        panic!()
    };
    let values: Vec<_> = analog.clone().map(|one| one.value).collect();
    assert!((100.0..300.0).contains(&values[0]) && is_near(values[1], 10_400.0 / 3f32.sqrt()));
    assert!(is_near(
        maxima.clone().next().unwrap().analog.value,
        greatest
    ));
}
