//! The logger alone, against the specification's frames and records laid out by hand.

mod support;

use hex_literal::hex;
use support::{IMEI, KEY, Vector, decode};
use teleofis_rtu::catalog::{DeviceTime, EventCode, ParamInfo};
use teleofis_rtu::device::{Logger, Reason, Step, Storage};
use teleofis_rtu::link::embedded_io::{Read, Write};
use teleofis_rtu::link::sim::{self as line, Script, VirtualClock};
use teleofis_rtu::message::{Form, Records};
use teleofis_rtu::sim::{self, Memory, Uplink};
use teleofis_rtu::{
    Builder, Decoder, Imei, Instant, Key, MAX_FRAME_LEN, ReceiveError, Record, access::Access,
};

fn at(millis: u32) -> Instant {
    // The counter wraps during every test.
    Instant::from_millis(millis.wrapping_sub(5000))
}

fn frame(payload: &[u8], to: Option<(Imei, &Key)>) -> Vec<u8> {
    let mut buffer = [0; MAX_FRAME_LEN];
    let mut builder = Builder::new(&mut buffer);
    for record in Records::parse(payload).unwrap() {
        builder.push(&record).unwrap();
    }
    match to {
        Some((imei, key)) => builder.encrypt(imei, key),
        None => builder.plain(),
    }
    .unwrap()
    .to_vec()
}

struct Bench<S>(Logger<S>);

impl<S: Storage> Bench<S> {
    /// Connected at 0, with its telemetry acknowledged.
    fn online(storage: S) -> Self {
        let mut bench = Self(Logger::new(storage));
        bench.0.connect(at(0));
        bench.sent(0);
        bench.tell(&hex!("0900"), 0);
        bench
    }

    fn feed(&mut self, mut bytes: &[u8], now: u32) -> Result<(), ReceiveError> {
        self.0
            .receive(Decoder::new().feed(&mut bytes).unwrap().unwrap(), at(now))
    }

    fn tell(&mut self, payload: &[u8], now: u32) {
        self.feed(&frame(payload, Some((IMEI, &KEY))), now).unwrap();
    }

    fn step(&mut self, now: u32) -> Step<'static> {
        self.0.poll(at(now), vec![0; MAX_FRAME_LEN].leak()).unwrap()
    }

    #[track_caller]
    fn sent(&mut self, now: u32) -> Vec<u8> {
        let step = self.step(now);
        let Step::Send(frame) = step else {
            panic!("{step:?}")
        };
        decode(frame, frame.len(), Some(&KEY)).remove(0).unwrap()
    }

    #[track_caller]
    fn expect(&mut self, payload: &[u8], now: u32) {
        let mut padded = payload.to_vec();
        padded.resize((payload.len() + 2).next_multiple_of(8) - 2, 0);
        assert_eq!(hex::encode(self.sent(now)), hex::encode(padded));
    }

    #[track_caller]
    fn ask(&mut self, request: &[u8], reply: &[u8]) {
        self.tell(request, 0);
        self.expect(reply, 0);
    }
}

fn memory() -> Memory {
    Memory::new(IMEI, KEY)
}

fn events(payload: &[u8]) -> Vec<(u8, u32)> {
    let Some(Record::Archive(archive)) = Records::parse(payload).unwrap().next() else {
        panic!()
    };
    archive
        .events
        .map(|event| (event.code.code(), event.time.0))
        .collect()
}

#[test]
fn telemetry_follows_the_mask_and_is_resent() {
    let mut bench = Bench::online(memory().with_form(Form::Extended));
    bench.ask(
        &hex!("013208 0300000000000000 0101041ecb4c59"),
        &hex!("023200 020100"),
    );
    bench.0.connect(at(2000));
    // Parameters 0 and 1, then the eleven from 198 that have no bit.
    assert!(
        bench
            .sent(2000)
            .starts_with(&hex!("0e0d 000004100e0000 01000420cb4c59 c600"))
    );
    assert_eq!(bench.step(11_999), Step::Wait(at(12_000)));
    assert_eq!(bench.sent(12_000)[..2], hex!("0e0d"));
}

#[test]
fn strangers_are_refused_and_gain_no_time() {
    let mut bench = Bench::online(memory());
    let other = frame(&hex!("060100"), Some((Imei::new(1), &KEY)));
    assert!(matches!(
        bench.feed(&other, 119_000),
        Err(ReceiveError::OtherImei { .. })
    ));
    let wrong = frame(&hex!("060100"), Some((IMEI, &Key::new([1; 16]))));
    assert!(matches!(
        bench.feed(&wrong, 119_000),
        Err(ReceiveError::Frame(_))
    ));
    assert_eq!(bench.step(119_999), Step::Wait(at(120_000)));
    assert_eq!(bench.step(120_000), Step::Disconnect(Reason::WindowClosed));
}

#[test]
fn a_command_leaves_twenty_seconds() {
    let mut bench = Bench::online(memory());
    bench.tell(&hex!("066600"), 110_000);
    bench.expect(&hex!("0766000100"), 110_000);
    assert_eq!(bench.step(129_999), Step::Wait(at(130_000)));
    assert_eq!(bench.step(130_000), Step::Disconnect(Reason::WindowClosed));
}

#[test]
fn packets_stay_the_same_until_their_own_acknowledgement() {
    let mut memory = memory();
    let counters = [(0, 4387), (1, 4402), (2, 5031), (3, 3895)];
    memory
        .push_event(EventCode::Interval, DeviceTime(1_459_112_400), &counters)
        .unwrap();
    let mut bench = Bench::online(memory);
    let mut example = Vector::named("archive").payload();
    example[1] = 0;
    assert_eq!(bench.sent(0), example);
    bench.0.storage().log_intervals(40).unwrap();
    bench
        .0
        .storage()
        .push_event(EventCode::ButtonPressed, DeviceTime(9), &[])
        .unwrap();
    assert_eq!(bench.step(9999), Step::Wait(at(10_000)));
    assert_eq!(bench.sent(10_000), example);

    bench.0.connect(at(0));
    bench.sent(0);
    bench.ask(&hex!("0900 01370100"), &hex!("023700"));
    assert_eq!(bench.sent(0), example);
    bench.ask(&hex!("0400 0401"), &hex!("0301 08 09000000 00"));
    bench.tell(&hex!("0400"), 0);
    assert_eq!(bench.0.storage().pending_events(), 41);
    for (ack, count) in [(1, 38), (2, 2)] {
        bench.tell(&[4, ack], 0);
        let packet = bench.sent(0);
        assert!(packet.len() + 2 <= 1000);
        assert_eq!(events(&packet).len(), count);
    }
    bench.tell(&hex!("0403"), 0);
    assert_eq!(bench.step(0), Step::Disconnect(Reason::Finished));
    assert_eq!(bench.0.storage().pending_events(), 0);
}

#[test]
fn a_range_ends_with_its_marker_or_is_stopped() {
    let mut memory = memory();
    for time in 1..=4 {
        memory
            .push_event(EventCode::Interval, DeviceTime(time), &[])
            .unwrap();
    }
    let mut bench = Bench::online(memory);
    bench.sent(0);
    bench.ask(&hex!("0400 013508 02000000 03000000"), &hex!("023500"));
    assert_eq!(
        events(&bench.sent(0)),
        [(1, 2), (1, 3), (16, 1_704_067_200)]
    );
    bench.ask(&hex!("01360100"), &hex!("023600"));
    assert_eq!(bench.step(0), Step::Wait(at(120_000)));
    bench.0.storage().log_intervals(1).unwrap();
    assert_eq!(bench.sent(0)[..2], [3, 2]);
    bench.tell(&hex!("0401"), 0);
    assert_eq!(bench.0.storage().pending_events(), 1);
}

#[test]
fn result_codes_and_the_lock() {
    let mut bench = Bench::online(memory());
    bench.ask(&hex!("0a00010107 0c000100"), &hex!("0b000100 0d0001000107"));
    bench.ask(
        &hex!("0100043b000000 01000100 01240101 06f000 066400 060a00"),
        &hex!("020002 020002 022401 07f00100 07640100 070a0100"),
    );
    let padded = |head: &[u8]| [head, &[0; 35][head.len()..]].concat();
    bench.ask(&padded(b"\x01\x64\x20pw"), &hex!("026400"));
    bench.ask(&padded(b"\x01\x65\x20\x01pw"), &hex!("026500"));
    bench.ask(&hex!("01300105 066600"), &hex!("023004 0766000101"));
    bench.ask(&padded(b"\x01\x65\x20\x00p"), &hex!("026503"));
    bench.ask(&padded(b"\x01\x65\x20\x00pw"), &hex!("026500"));
    bench.ask(&hex!("01300105 063000"), &hex!("023000 0730000105"));

    bench.0.connect_usb(at(0));
    bench
        .feed(&frame(b"\x01\x0a\x100123456789abcdef\x06\x0a\x00", None), 0)
        .unwrap();
    assert_eq!(
        bench.step(0),
        Step::Send(&frame(
            b"\x02\x0a\x00\x07\x0a\x00\x100123456789abcdef",
            None
        ))
    );
}

#[test]
fn a_command_without_room_for_its_reply_is_not_run() {
    let mut bench = Bench::online(memory());
    for _ in 0..3 {
        bench.tell(&hex!("01300101").repeat(200), 0);
    }
    bench.tell(&hex!("01300102"), 0);
    bench.expect(&hex!("023000").repeat(340), 0);
    bench.expect(&hex!("023000").repeat(86), 0);
    bench.ask(&hex!("063000"), &hex!("0730000101"));
}

#[test]
fn the_whole_catalog_is_kept_in_a_few_kilobytes() {
    let (mut memory, mut scratch) = (memory(), [0; 255]);
    for info in ParamInfo::all()
        .iter()
        .filter(|info| info.access != Access::WriteOnly && info.number != 10)
    {
        let mut value = memory.read(info.number, &mut scratch).unwrap().to_vec();
        assert!(
            info.parse(&value).is_ok() && info.check(&value).is_ok(),
            "{}",
            info.name
        );
        if info.access == Access::ReadWrite {
            // The packet size starts at its maximum.
            match info.number {
                120 => value[1] -= 1,
                _ => value[0] = value[0].wrapping_add(1),
            }
            assert_eq!(memory.write(info.number, &value), Ok(()), "{}", info.name);
            assert_eq!(
                memory.read(info.number, &mut scratch).unwrap(),
                value,
                "{}",
                info.name
            );
        }
    }
    assert!(
        size_of::<Logger<Memory>>() < 6000,
        "{}",
        size_of::<Logger<Memory>>()
    );
}

#[test]
fn firmware_follows_the_usb_example() {
    let example = |number: u8| {
        Vector::named(&format!("firmware-update-{number}"))
            .frame()
            .unwrap()
    };
    let mut bench = Bench(Logger::new(memory().with_firmware(vec![0; 99_856])));
    let converse = |bench: &mut Bench<_>, requests: [u8; 2]| {
        for request in requests {
            bench.feed(&example(request), 0).unwrap();
            assert_eq!(bench.step(0), Step::Send(&example(request + 1)));
        }
    };
    bench.0.connect_usb(at(0));
    converse(&mut bench, [1, 3]);
    for block in [7, 5, 6] {
        bench.feed(&example(block), 0).unwrap();
    }
    assert!(matches!(bench.step(500_000), Step::Wait(_)));
    bench
        .feed(&frame(&hex!("01110400000000"), None), 0)
        .unwrap();
    bench.0.connect_usb(at(0));
    assert_eq!(bench.0.storage().restarts(), 1);
    assert_eq!(bench.0.storage().firmware(), None);
    bench.feed(&example(1), 0).unwrap();
    bench.feed(&example(3), 0).unwrap();
    assert_eq!(
        bench.step(0),
        Step::Send(&frame(&hex!("070e0004 64000000 070f0004 a6850100"), None))
    );
    for offset in (100..99_850u32).step_by(250).rev() {
        let block = [&hex!("0110fe")[..], &offset.to_le_bytes(), &[0xAB; 250]].concat();
        bench.feed(&frame(&block, None), 0).unwrap();
    }
    converse(&mut bench, [8, 10]);
    bench
        .feed(&frame(&hex!("01110402000000"), None), 0)
        .unwrap();
    assert_eq!(bench.step(0), Step::Send(&frame(&hex!("021100"), None)));
    assert_eq!(bench.step(1999), Step::Wait(at(2000)));
    assert_eq!(bench.step(2000), Step::Disconnect(Reason::Restart));
    assert_eq!(
        bench.0.storage().installed_version().unwrap().to_string(),
        "RTU600.04.0020"
    );
    assert_eq!(
        bench.0.storage().firmware().unwrap()[99_849..],
        hex!("ab5258ea030778")
    );
}

#[test]
fn an_open_channel_pings() {
    let mut bench = Bench::online(memory());
    bench.ask(
        &Vector::named("channel-setup").payload(),
        &hex!("0501010000"),
    );
    bench.ask(&hex!("01370100"), &hex!("023700"));
    assert_eq!(bench.step(59_999), Step::Wait(at(60_000)));
    bench.expect(&hex!("0900"), 60_000);
    bench.tell(&hex!("0900"), 99_999);
    bench.expect(&hex!("0900"), 159_999);
    assert_eq!(bench.step(199_998), Step::Wait(at(199_999)));
    assert_eq!(
        bench.step(199_999),
        Step::Disconnect(Reason::PingUnanswered)
    );
}

#[test]
fn the_channel_packs_by_silence_and_by_size() {
    use line::Step::{Expect, Send};
    let (clock, digits) = (VirtualClock::new(), b"1234567890");
    let steps = [
        Expect(digits),
        Send(digits),
        Expect(digits),
        Send(b"987654321"),
        Expect(digits),
        Expect(b"?"),
        Send(b"abc"),
    ];
    let (port, _) = Script::link(&clock, &steps).release();
    let mut bench = Bench::online(memory().with_port(port));
    let example = |name: &str| Vector::named(name).payload();
    bench.ask(&example("channel-setup"), &example("channel-setup-reply"));
    for (request, reply, start, wait) in [
        ("channel-send", example("channel-receive"), 0, 300),
        (
            "channel-send-with-id",
            example("channel-receive-with-id"),
            1000,
            300,
        ),
        (
            "channel-send-with-id",
            hex!("05050400d2040000").to_vec(),
            2000,
            5000,
        ),
    ] {
        bench.tell(&example(request), start);
        assert_eq!(bench.step(start), Step::Wait(at(start + 1)));
        assert_eq!(bench.step(start + wait - 1), Step::Wait(at(start + wait)));
        bench.expect(&reply, start + wait);
    }
    bench.ask(
        &hex!("05000c00 01 2c01 0200 80250000 000000"),
        &hex!("0501010000"),
    );
    bench.ask(&hex!("050201003f"), &hex!("050302006162"));
    assert!(bench.0.storage().port().unwrap().is_satisfied());
}

#[test]
fn an_uplink_ends_when_the_logger_sleeps() {
    let clock = VirtualClock::new();
    let mut uplink = Uplink::new(&clock, sim::logger(IMEI, KEY));
    let mut buffer = [0; MAX_FRAME_LEN];
    assert!(uplink.read(&mut buffer).unwrap() > 300);
    uplink
        .write_all(&frame(&hex!("0900 01370100"), Some((IMEI, &KEY))))
        .unwrap();
    let len = uplink.read(&mut buffer).unwrap();
    assert_eq!(buffer[..len], frame(&hex!("023700"), Some((IMEI, &KEY))));
    assert_eq!(uplink.read(&mut buffer), Ok(0));
}

#[test]
fn a_key_that_is_read_over_usb_does_not_show_in_debug() {
    let mut bench = Bench(Logger::new(memory()));
    bench.0.connect_usb(at(0));
    bench.feed(&frame(&hex!("06 0a 00"), None), 0).unwrap();
    let step = bench.step(0);
    let Step::Send(frame) = step else { panic!() };
    assert_eq!(&frame[5..21], b"yuyuyuyuopopopop");
    assert_eq!(format!("{step:?}"), format!("Send({} bytes)", frame.len()));
}
