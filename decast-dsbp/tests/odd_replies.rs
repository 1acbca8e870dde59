//! Replies that are slow, unnumbered or misleading, from a model of a meter.

mod model;
#[path = "model/port.rs"]
mod port;

use decast_dsbp::catalog::ErrorCode::{NoSuchChannel, WriteProtected};
use decast_dsbp::catalog::{ArchiveChannelId, ChannelId, Sample, channel, param};
use decast_dsbp::message::{Reading, WriteByMask};
use decast_dsbp::{Error, LocalTime, ParseError, Quantity};
use model::Model;
use port::{client, model};

/// What the model's clock shows at the start.
const NOW: LocalTime = LocalTime::date(2024, 3, 1);

#[test]
fn a_correction_allows_for_the_time_that_its_read_took() {
    type Line = (fn(&mut Model, u8) -> bool, fn(&Model, u8) -> &'static [u32]);
    let lines: [Line; 3] = [
        (|model, _| model.asked.len() > 1, |_, _| &[0]),
        (|model, _| model.asked.len() > 2, |_, _| &[0]),
        (
            |_, _| true,
            |model, _| {
                if model.asked.len() == 1 {
                    &[2500]
                } else {
                    &[0]
                }
            },
        ),
    ];
    for (before, delays) in lines {
        for behind in [0, 10, -10] {
            let mut meter = client(Model {
                before,
                ..Model::daily(64)
            });
            meter.link().port().delays = delays;
            model(&mut meter).clock -= i64::from(behind);
            assert_eq!(meter.correct_time(NOW).unwrap().applied_seconds, behind);
            let expected = Vec::from_iter((behind != 0).then_some(behind));
            assert_eq!(model(&mut meter).corrections, expected);
        }
    }

    // Every reply takes two seconds to come back.
    let mut meter = client(Model::daily(64));
    meter.link().port().delays = |_, _| &[2000];
    assert_eq!(meter.correct_time(NOW).unwrap().applied_seconds, 0);
}

#[test]
fn an_error_with_the_id_0_is_the_refusal() {
    let mut meter = client(Model {
        has_error_ids: false,
        ..Model::daily(9)
    });
    for _ in 0..3 {
        assert_eq!(
            meter.read(channel::HEAT_ENERGY),
            Err(Error::Refused(NoSuchChannel))
        );
    }
    assert!(meter.link().port().clock.get().millis() < 100);
    for _ in 0..2 {
        let outcome = meter.set(param::TIME_ZONE, Quantity::new(1));
        assert_eq!(outcome, Err(Error::Refused(WriteProtected)));
    }
    assert_eq!(model(&mut meter).count(0x0B), 2);
}

#[test]
fn a_stale_error_with_the_id_0_is_not() {
    let meter = |delays| {
        let mut meter = client(Model {
            has_error_ids: false,
            ..Model::daily(9)
        });
        meter.link().port().delays = delays;
        meter
    };
    // Each reply comes twice, the copy after the next request has left.
    let mut doubled = meter(|_, _| &[20, 40]);
    for _ in 0..3 {
        assert_eq!(
            doubled.read(channel::HEAT_ENERGY),
            Err(Error::Refused(NoSuchChannel))
        );
        assert_eq!(doubled.read(channel::FLOW), Ok(0.25));
        assert_eq!(
            doubled.read(channel::HEAT_ENERGY),
            Err(Error::Refused(NoSuchChannel))
        );
        assert_eq!(doubled.write(channel::TOTAL_VOLUME, 1.0), Ok(()));
    }

    // The refusals of a read that timed out come during the next call.
    let mut late = meter(|model, _| {
        if model.asked.len() <= 3 {
            &[3200]
        } else {
            &[0]
        }
    });
    assert!(matches!(
        late.read(channel::HEAT_ENERGY),
        Err(Error::Timeout { .. })
    ));
    assert_eq!(late.read(channel::FLOW), Ok(0.25));

    let mut late = meter(|_, _| &[3500]);
    assert!(matches!(
        late.read(channel::HEAT_ENERGY),
        Err(Error::Timeout { .. })
    ));
    let outcome = late.write(channel::TOTAL_VOLUME, 1.0);
    assert_eq!(outcome, Err(Error::OutcomeUnknown { answered_by: None }));
}

#[test]
fn a_write_that_is_acknowledged_for_another_channel_fails() {
    let mut meter = client(Model {
        mask_error: 0x180,
        ..Model::daily(9).old()
    });
    let is_mismatch = |error| {
        matches!(
            error,
            Error::Malformed(ParseError::Mismatch {
                expected: 0x80,
                found: 0x100,
                ..
            })
        )
    };
    assert!(is_mismatch(
        meter.write(channel::TOTAL_VOLUME, 1.0).unwrap_err()
    ));
    let readings = [Reading {
        channel: ChannelId(8),
        bytes: &[0; 4],
    }];
    assert!(is_mismatch(meter.write_reading(readings[0]).unwrap_err()));
    let readings = (&readings).into();
    assert!(is_mismatch(
        meter.request(WriteByMask { readings }).unwrap_err()
    ));

    model(&mut meter).mask_error = 0x80;
    assert_eq!(meter.write(channel::TOTAL_VOLUME, 1.0), Err(Error::NotDone));
}

#[test]
fn no_data_in_the_status_is_no_alarm() {
    let mut meter = client(Model::daily(9));
    for bits in [0xFFFF_FFF0u32, 0xFFFF_FFF1, 0xFFFF_FFFF] {
        model(&mut meter).channels.insert(13, bits.into());
        assert_eq!(meter.read(channel::STATUS), Err(Error::NoValue));
        assert_eq!(ChannelId(13).value(&bits.to_le_bytes()), Sample::NoData);
        for id in ArchiveChannelId::all().filter(|id| id.size() == Some(4)) {
            assert_eq!(id.value(&bits.to_le_bytes()), Sample::NoData);
        }
    }
}
