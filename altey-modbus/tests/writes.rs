//! Settings, the clock and daylight saving are reported as the relay then shows them.

#[path = "model/line.rs"]
mod line;
#[path = "model/files.rs"]
mod model;

use altey_modbus::catalog::{Timestamp, UnixSeconds};
use altey_modbus::client::SettingOutcome::{self, *};
use altey_modbus::client::SettingUpdate;
use altey_modbus::link::Pairing;
use altey_modbus::link::sim::{Faults, Script, Step, VirtualClock, Wire};
use altey_modbus::message::{
    ReadDaylightSaving, ReadTime, ReadTimeRegisters, RegisterTime, WriteTimeRegisters,
};
use altey_modbus::{Client, Error, Exception, LocalTime, Quantity, Refusal, sim};
use line::connect;
use model::{Model, NOW};

mod support;

#[test]
fn a_setting_is_judged_by_whatever_the_model_shows() {
    type Case = (&'static [u8], usize, u8, bool, SettingOutcome);
    // The types that are left out, the active program from 0, the one written, and whether it is ignored.
    let cases: [Case; 16] = [
        (&[], 0, 1, false, Written),
        (&[], 1, 1, false, Inactive),
        (&[], 1, 0, false, Written),
        (&[], 0, 1, true, Kept),
        (&[], 1, 1, true, Kept),
        (&[], 0, 0, true, Kept),
        (&[29], 1, 1, false, Inactive),
        (&[29, 0], 1, 2, false, Written),
        (&[30], 0, 1, false, Written),
        (&[30], 0, 0, true, Kept),
        (&[30], 0, 1, true, Unconfirmed),
        (&[30], 1, 1, false, Unconfirmed),
        (&[29, 30], 1, 2, false, Written),
        (&[29, 30], 0, 0, true, Kept),
        (&[29, 30, 0], 0, 1, false, Acknowledged),
        (&[29, 30, 0], 0, 1, true, Acknowledged),
    ];
    for case @ (omitted, active, program, is_ignored, outcome) in cases {
        let (mut relay, far) = connect(Model::new(0));
        far.model().omitted_types = omitted.into();
        far.model().active = active;
        far.model().ignores_writes = is_ignored;
        let mut updates = [SettingUpdate::raw(52, 451)];
        let result = relay.update_settings(program, &mut updates);
        let expected = match outcome {
            Kept => Err(Error::NotDone),
            Unconfirmed => Err(Error::OutcomeUnknown { answered_by: None }),
            _ => Ok(()),
        };
        assert_eq!(
            (updates[0].outcome, result),
            (outcome, expected),
            "{case:?}"
        );
    }
}

#[test]
fn old_and_new_values_come_with_the_active_ones() {
    let (mut relay, far) = connect(Model::new(0));
    far.model().active = 1;
    let mut updates = [SettingUpdate::scaled(52, 451, 2)];
    relay.update_settings(1, &mut updates).unwrap();
    let [update] = updates;
    let values = [update.old, update.new, update.old_active, update.new_active];
    assert_eq!(values, [500, 451, 600, 600].map(Some));
    assert_eq!(far.model().settings[0].programs, [451, 600]);
}

#[test]
fn a_step_counts_from_the_least_value_or_from_zero() {
    let (mut relay, _) = connect(Model::new(0));
    for (raw, is_taken) in [(15, true), (16, true), (17, false), (0, false)] {
        let result = relay.update_settings(1, &mut [SettingUpdate::raw(53, raw)]);
        assert_eq!(result.is_ok(), is_taken, "{raw}");
    }
}

#[test]
fn nothing_is_written_unless_every_setting_can_be() {
    let cases: [(&[u8], _, _); 4] = [
        (&[29, 30], SettingUpdate::scaled(53, 20, 0), NoLimits),
        (&[], SettingUpdate::raw(54, 1), NoSuchSetting),
        (&[29], SettingUpdate::raw(54, 1), NoSuchSetting),
        (&[29, 30], SettingUpdate::raw(54, 1), NoSuchSetting),
    ];
    for (omitted, update, outcome) in cases {
        let (mut relay, far) = connect(Model::new(0));
        far.model().omitted_types = omitted.into();
        let mut updates = [SettingUpdate::raw(52, 451), update];
        assert!(relay.update_settings(1, &mut updates).is_err());
        assert_eq!(updates.map(|update| update.outcome), [NotSent, outcome]);
        assert!(!far.model().has_seen(11));
    }
}

#[test]
fn settings_that_outgrow_a_reply_are_read_in_parts() {
    let (mut relay, far) = connect(Model::new(0));
    let setting = |id| model::Setting {
        id,
        limits: [0, 99, 1, 1, 1],
        programs: [0, 0],
    };
    far.model().settings = (0..37).map(setting).collect();
    let mut updates: Vec<_> = (0..37)
        .map(|id| SettingUpdate::raw(id, 1 + i32::from(id)))
        .collect();
    relay.update_settings(0, &mut updates).unwrap();
    assert!(
        updates
            .iter()
            .all(|update| (update.outcome, update.old) == (Written, Some(0)))
    );
    assert_eq!(far.model().settings[36].programs, [37, 37]);
}

#[test]
fn a_clock_without_a_real_time_is_not_set() {
    let (mut relay, far) = connect(Model::new(0));
    for utc in [0, u64::MAX, 253_402_300_800_000] {
        far.model().utc = utc;
        assert_eq!(relay.time(), Err(Error::ClockNotSet));
        let raw = relay.request(ReadTime).unwrap();
        assert!(!raw.local().is_valid() && raw.utc.to_string().starts_with("invalid"));
        assert!(serde_json::to_value(raw).unwrap()["utc"].is_null());
        assert!(serde_json::to_value(UnixSeconds(utc)).unwrap().is_null());
        assert!(relay.set_clock(None, || Timestamp(NOW)).is_ok());
    }
    for byte in [0, 0xFF] {
        let request = support::with_crc(&[1, 3, 0x01, 0x08, 0, 9]);
        let reply = support::with_crc(&[&[1, 3, 18][..], &[byte; 18]].concat());
        let (clock, steps) = (
            VirtualClock::new(),
            [Step::Expect(&request), Step::Send(&reply)],
        );
        let mut relay = Client::new(Script::link(&clock, &steps), 1, []);
        let time = relay.request(ReadTimeRegisters { address: 0x0108 });
        assert_eq!(time, Err(Error::ClockNotSet));
    }
}

#[test]
fn the_time_is_taken_once_the_line_answers() {
    let (mut relay, far) = connect(Model::new(0));
    let mut lost = 0;
    far.model().hook = Some(Box::new(move |_, _, _| {
        lost += 1;
        lost > 2
    }));
    let now = || Timestamp(NOW + 60_000 + u64::from(*far.now_ms.lock().unwrap()));
    let change = relay.set_clock(Some(Quantity::new(180)), now).unwrap();
    assert!(far.model().utc > NOW + 62_000 && far.model().zone == 180);
    assert_eq!(change.old.unwrap().utc, Timestamp(NOW));
    assert_eq!(change.new, Some(change.sent));
}

#[test]
fn summer_time_never_gets_into_the_zone() {
    let (mut relay, far) = connect(Model::new(0));
    let mut rule = relay.request(ReadDaylightSaving).unwrap();
    rule.shift = Quantity::new(60);
    assert_eq!(relay.set_daylight_saving(rule), Ok(Some(rule)));
    assert_eq!(far.model().rule, [3, 7, 0, 2, 0, 10, 7, 0, 3, 0, 0, 60]);
    far.model().is_summer = true;

    let error = relay.set_clock(None, || Timestamp(NOW)).unwrap_err();
    assert!(error.to_string().contains("includes summer time") && !far.model().has_seen(5));
    let change = relay.set_clock(Some(Quantity::new(180)), || Timestamp(NOW));
    assert_eq!(change.unwrap().new.unwrap().offset.raw(), 240);
}

#[test]
fn a_clock_or_a_rule_that_stays_as_it_was_is_a_failure() {
    let (mut relay, far) = connect(Model::new(0));
    far.model().ignores_writes = true;
    for (zone, utc) in [(420, NOW + 5000), (420, NOW - 5000), (360, NOW)] {
        let change = relay.set_clock(Some(Quantity::new(zone)), || Timestamp(utc));
        assert_eq!(change, Err(Error::NotDone));
    }
    let mut rule = relay.request(ReadDaylightSaving).unwrap();
    rule.shift = Quantity::new(60);
    assert_eq!(relay.set_daylight_saving(rule), Err(Error::NotDone));
    far.model().unknown = vec![6];
    assert_eq!(relay.set_daylight_saving(rule), Ok(None));
}

#[test]
fn after_a_ping_an_undeclared_echo_acknowledges_nothing() {
    let (mut relay, far) = connect(Model::new(0));
    relay.link().line().pairing = Pairing::Timed;
    relay.link().port().faults.echo = true;
    relay.ping().unwrap();
    let refusal = Error::Refused(Refusal::Exception(Exception::IllegalAddress));
    assert_eq!(relay.write_register(2, 0xA081), Err(refusal));
    far.model().hook = Some(Box::new(|_, _, _| false));
    assert!(matches!(relay.ping(), Err(Error::Timeout { .. })));
}

#[test]
fn the_simulator_keeps_its_zone_in_the_hour_that_comes_twice() {
    let clock = VirtualClock::new();
    let mut relay = Client::new(
        Wire::new(&clock, sim::relay(1), Faults::default()).link(),
        1,
        [],
    );
    let mut rule = relay.request(ReadDaylightSaving).unwrap();
    rule.shift = Quantity::new(60);
    relay.set_daylight_saving(rule).unwrap();
    for (month, day, hour, offset) in [(10, 26, 2, 240), (10, 26, 2, 180), (3, 30, 3, 240)] {
        let time = RegisterTime {
            time: LocalTime::date(2025, month, day).at(hour, 30, 0),
            millisecond: 0,
            offset: Quantity::new(offset),
        };
        relay
            .request(WriteTimeRegisters {
                address: 0x0108,
                time,
            })
            .unwrap();
        assert_eq!(relay.time().unwrap().offset, time.offset);
        // 2025-01-01, in winter.
        let memory = relay.link().port().device().storage();
        memory.set_clock(Timestamp(1_735_689_600_000));
        assert_eq!(relay.time().unwrap().offset.raw(), 180);
    }
}
