//! The simulator can be put in each state, and is read over a faulty line.

use altey_modbus::catalog::{IdentityItem, ReplyCode, Timestamp};
use altey_modbus::device::Storage;
use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
use altey_modbus::message::{Detail, FlashInfo, FlashKind, ReadEventDescriptor, ReadFlash};
use altey_modbus::{AsyncClient, Error, GapCause, Refusal, sim};
use embassy_futures::block_on;

use crate::*;

const EVENTS: JournalKind = JournalKind::Events;

#[test]
fn an_async_poller_follows_the_simulator_through_its_states_on_a_lossy_line() {
    let clock = VirtualClock::new();
    let mut device = sim::relay(1);
    device.storage().grow_journal_while_read(EVENTS, 5);
    device.storage().pad_records(true);
    device.limit_long_replies(3000);
    device.expire_long_replies(2);
    let held = reversed(&device.storage().record_numbers(EVENTS).collect::<Vec<_>>());
    let link = Wire::new(&clock, device, Faults::lossy(1)).link();
    let mut relay = AsyncClient::new(link, 1, [0; 8192]);
    let mut descriptor = [0; 4096];
    let mut cursor = None;
    let mut poll = |change: fn(&mut sim::Memory)| {
        change(relay.link().port().device().storage());
        let query = Query::new(EVENTS).keep_descriptor(true);
        let mut walk = relay.journal(query, &mut descriptor).since(cursor);
        let next = || match block_on(walk.next()) {
            Err(Error::Gap(gap)) => Some(Err(gap.cause)),
            entry => entry.unwrap().map(|entry| Ok(entry.number)),
        };
        let items: Vec<_> = std::iter::from_fn(next).collect();
        cursor = walk.cursor();
        items
    };
    assert!(poll(|_| {}).into_iter().eq(held.into_iter().map(Ok)));
    assert_eq!(
        poll(|memory| memory.grow_journal_while_read(EVENTS, 0))[0],
        Ok(630)
    );
    assert_eq!(
        poll(|memory| memory.add_records(EVENTS, 301))[0],
        Err(GapCause::Overtaken)
    );
    assert_eq!(
        poll(|memory| memory.clear_journal(EVENTS)),
        [Err(GapCause::Cleared)]
    );
    assert_eq!(poll(sim::Memory::reset_journals), []);
    assert_eq!(
        poll(|memory| memory.add_record_at(EVENTS, Timestamp(0))),
        [Ok(0)]
    );
    assert_eq!(
        poll(|memory| memory.set_serial_number("2")),
        [Err(GapCause::Replaced), Ok(0)]
    );
}

#[test]
fn the_simulator_shows_each_state_on_the_wire() {
    let clock = VirtualClock::new();
    let mut device = sim::relay(1).with_layout("buffer_status=1".parse().unwrap());
    device.storage().use_windows_1251(true);
    device.storage().pad_records(true);
    let mut relay = Client::new(
        Wire::new(&clock, device, Faults::default()).link(),
        1,
        [0; 8192],
    );
    assert!(relay.identify(&IdentityItem::ALL).is_err());

    relay.protocol().layout.buffer_status = 1;
    let name = relay
        .request(ReadEventDescriptor)
        .unwrap()
        .events
        .next()
        .unwrap()
        .name;
    assert_eq!(
        (name.as_str(), name.to_string().as_str()),
        (None, "Пуск МТЗ")
    );
    let kind = FlashKind::Journal(JournalKind::SettingChanges);
    let info = relay.request(ReadFlash { kind });
    assert!(matches!(info, Ok(FlashInfo::Journal(info)) if info.record_size.raw() == 32));

    let refused = |code| Some(Error::Refused(Refusal::Code(code)));
    relay.link().port().device().expire_long_replies(3);
    assert_eq!(
        relay.request(ReadEventDescriptor).err(),
        refused(ReplyCode::BufferExpired)
    );
    relay.link().port().device().limit_long_replies(2000);
    assert_eq!(
        relay.request(ReadEventDescriptor).err(),
        refused(ReplyCode::ReplyTooLong)
    );
}

#[test]
fn the_large_journal_has_its_stated_sizes() {
    let clock = VirtualClock::new();
    let mut device = sim::large_journal(1);
    let info = device.storage().journal(EVENTS).unwrap();
    assert_eq!((info.count, info.record_size.raw()), (1000, 257));
    let link = Wire::new(&clock, device, Faults::default()).link();
    let mut relay = Client::new(link, 1, vec![0; sim::LARGE_BUFFER_LEN]);
    let mut descriptor = vec![0; 20_916];
    assert!(
        relay
            .journal(Query::new(EVENTS), &mut descriptor[1..])
            .next()
            .is_err()
    );
    let mut walk = relay.journal(Query::new(EVENTS).skip(209).limit(1), &mut descriptor);
    let Detail::Events(record) = walk.next().unwrap().unwrap().detail else {
        panic!("no event");
    };
    assert!(record.events().map(|event| event.id).eq([9]));
    assert_eq!(
        (record.analog().count(), record.accumulators().len()),
        (40, 7)
    );
}
