//! The server's side, against the specification's bytes and records laid out by hand.

mod support;

use hex_literal::hex;
use support::{IMEI, KEY, Vector, decode};
use teleofis_rtu::catalog::{ArchiveRange, DeviceTime, ResultCode, param};
use teleofis_rtu::channel::Channel;
use teleofis_rtu::link::{embedded_io as io, sim::VirtualClock};
use teleofis_rtu::message::{ChannelPacket, ChannelSetup, Form, Read, Records};
use teleofis_rtu::server::{Connection, Event, Receipt, Repeat, Step, Ticket};
use teleofis_rtu::{
    BuildError, Builder, Bytes, Decoder, FrameError, Imei, Instant, Key, Link, MAX_FRAME_LEN,
    Quantity, ReceiveError, Record, UtcTime,
};

const TELEMETRY: [u8; 5] = hex!("09 01 2401 13");
const ACK: &str = "09";
const END: &str = "013701";

fn at(millis: u32) -> Instant {
    // Just before the counter wraps.
    Instant::from_millis(u32::MAX - 5000).after(millis)
}

fn greeted() -> Connection {
    let mut connection = Connection::new(IMEI, KEY, at(0));
    assert!(matches!(
        hear(&mut connection, &TELEMETRY, 0),
        Some(Event::Telemetry(_))
    ));
    connection
}

fn hear<'a>(connection: &mut Connection, record: &'a [u8], millis: u32) -> Option<Event<'a>> {
    connection.handle(Records::parse(record).unwrap().next().unwrap(), at(millis))
}

/// What the connection does until it waits: each frame's records in hex, without trailing zeros.
fn said(connection: &mut Connection, millis: u32) -> Vec<String> {
    let steps = std::iter::from_fn(|| {
        match connection
            .poll(at(millis), &mut [0; MAX_FRAME_LEN])
            .unwrap()
        {
            Step::Send(frame) => Some(
                hex::encode(decode(frame, 99, Some(&KEY)).remove(0).unwrap())
                    .trim_end_matches("00")
                    .to_owned(),
            ),
            Step::Unanswered(_) => Some("unanswered".to_owned()),
            Step::Wait(_) | Step::Expired => None,
        }
    });
    steps.take(99).collect()
}

fn archive(connection: &mut Connection, record: &[u8]) -> (Receipt, Repeat) {
    match hear(connection, record, 0) {
        Some(Event::Archive {
            receipt, repeat, ..
        }) => (receipt, repeat),
        other => panic!("{other:?}"),
    }
}

fn reply(connection: &mut Connection, record: &[u8]) -> (Ticket, ResultCode, Option<Vec<u8>>) {
    match hear(connection, record, 0) {
        Some(Event::Reply {
            ticket,
            result,
            setting,
        }) => (
            ticket,
            result,
            setting.map(|setting| setting.bytes.to_vec()),
        ),
        other => panic!("{other:?}"),
    }
}

#[test]
fn telemetry_gets_the_specifications_three_replies() {
    let mut connection = Connection::new(IMEI, KEY, at(0));
    connection.sync_clock(UtcTime::from_unix(1_498_204_950), at(0));
    assert!(said(&mut connection, 0).is_empty());
    let (frame, mut decoder) = (Vector::named("telemetry").frame().unwrap(), Decoder::new());
    for record in connection
        .open(decoder.feed(&mut frame.as_slice()).unwrap().unwrap())
        .unwrap()
    {
        assert!(
            matches!(connection.handle(record, at(0)), Some(Event::Telemetry(telemetry)) if telemetry.parameters.len() == 48)
        );
    }
    assert!(matches!(
        connection.poll(at(0), &mut [0; 9]),
        Err(BuildError::NoRoom { .. })
    ));
    for name in ["telemetry-ack", "set-time", "end-of-requests"] {
        let mut buffer = [0; 64];
        let Ok(Step::Send(frame)) = connection.poll(at(8999), &mut buffer) else {
            panic!("{name}")
        };
        assert_eq!(
            decode(frame, 64, Some(&KEY)),
            [Ok(Vector::named(name).payload())]
        );
    }
    assert_eq!(
        (
            hear(&mut connection, &hex!("02 01 00"), 9000),
            hear(&mut connection, &hex!("02 37 00"), 9000)
        ),
        (None, None)
    );

    assert_eq!(hear(&mut connection, &hex!("09 00"), 9000), None);
    assert_eq!(said(&mut connection, 9000), [ACK, END]);
    assert_eq!(
        connection.poll(at(158_999), &mut [0; 64]),
        Ok(Step::Wait(at(159_000)))
    );
    assert_eq!(
        connection.poll(at(159_000), &mut [0; 64]),
        Ok(Step::Expired)
    );
}

#[test]
fn a_sign_on_is_answered_as_telemetry_is() {
    let mut connection = Connection::new(IMEI, KEY, at(0));
    assert!(matches!(
        hear(&mut connection, &hex!("08 aa"), 0),
        Some(Event::Authorization(_))
    ));
    assert_eq!(said(&mut connection, 0), ["08", END]);
}

#[test]
fn another_imei_and_another_key_are_refused() {
    let (frame, mut decoder) = (Vector::named("telemetry").frame().unwrap(), Decoder::new());
    let mut open = |imei, key| {
        Connection::new(imei, key, at(0))
            .open(decoder.feed(&mut frame.as_slice()).unwrap().unwrap())
            .unwrap_err()
    };
    assert_eq!(
        open(Imei::new(1), KEY),
        ReceiveError::OtherImei {
            expected: Imei::new(1),
            found: IMEI
        }
    );
    assert!(matches!(
        open(IMEI, Key::new([1; 16])),
        ReceiveError::Frame(FrameError::KeyOrChecksum { .. })
    ));
}

#[test]
fn a_packet_is_acknowledged_only_once_it_is_stored() {
    let (mut connection, packet) = (
        Connection::new(IMEI, KEY, at(0)),
        Vector::named("archive").payload(),
    );
    let (receipt, repeat) = archive(&mut connection, &packet);
    assert_eq!(
        (repeat, archive(&mut connection, &packet)),
        (Repeat::No, (receipt, Repeat::Pending))
    );
    assert!(said(&mut connection, 0).is_empty());

    connection.stored(receipt);
    assert_eq!(said(&mut connection, 0), ["0413"]);
    assert_eq!(archive(&mut connection, &packet), (receipt, Repeat::Stored));
    assert_eq!(said(&mut connection, 0), ["0413"]);

    // Other events under the same number are new, and the old receipt must not acknowledge them.
    assert_eq!(
        archive(&mut connection, &hex!("03 13 08 01000000 00")).1,
        Repeat::No
    );
    connection.stored(receipt);
    assert!(said(&mut connection, 0).is_empty());
}

#[test]
fn requests_go_at_once_in_their_form_and_their_replies_find_them() {
    let mut connection = greeted();
    let read = connection.read(param::BATTERY_VOLTAGE).unwrap();
    let write = connection
        .write(param::LOG_INTERVAL, Quantity::new(600))
        .unwrap();
    let extended = connection
        .request(&Record::Read(Read {
            form: Form::Extended,
            number: 293,
            argument: Bytes::new(&[]),
        }))
        .unwrap();
    let again = connection.read(param::LOG_INTERVAL).unwrap();
    let channel = connection
        .set_up_channel(ChannelSetup::open(115_200))
        .unwrap();
    assert_eq!(
        said(&mut connection, 0),
        [ACK, "0627", "0100045802", "0c2501"]
    );

    assert_eq!(
        reply(&mut connection, &hex!("0d 2501 01 00")),
        (extended, ResultCode::Unsupported, Some(vec![]))
    );
    assert_eq!(
        reply(&mut connection, &hex!("02 00 04")),
        (write, ResultCode::Locked, None)
    );
    assert!(matches!(
        hear(&mut connection, &hex!("02 00 04"), 0),
        Some(Event::Other(_))
    ));
    assert_eq!(said(&mut connection, 0), ["06", "05000c00012c01000400c201"]);
    assert_eq!(
        reply(&mut connection, &hex!("07 00 00 04 100e0000")).0,
        again
    );
    assert_eq!(
        reply(&mut connection, &hex!("05 01 0100 01")),
        (channel, ResultCode::Failed, None)
    );
    assert!(said(&mut connection, 0).is_empty());
    assert_eq!(
        reply(&mut connection, &hex!("07 27 00 04 930d0000")),
        (read, ResultCode::Done, Some(hex!("930d0000").to_vec()))
    );
    assert_eq!(said(&mut connection, 0), [END]);
}

#[test]
fn reads_are_retried_and_writes_are_not() {
    let mut connection = greeted();
    connection.timing.retries = 1;
    connection.read(param::BATTERY_VOLTAGE).unwrap();
    connection.write(param::RESTART, Quantity::new(1)).unwrap();
    assert_eq!(said(&mut connection, 0), [ACK, "0627", "01110401"]);
    assert_eq!(
        connection.poll(at(9999), &mut [0; 64]),
        Ok(Step::Wait(at(10_000)))
    );
    assert_eq!(said(&mut connection, 10_000), ["0627", "unanswered"]);
    assert_eq!(said(&mut connection, 20_000), ["unanswered", END]);
}

#[test]
fn a_full_queue_refuses_and_keeps_no_password() {
    let mut connection = greeted();
    connection
        .write(param::LOCK_PASSWORD, "hunter2".into())
        .unwrap();
    assert!(!format!("{connection:?}").contains("104"));
    (0..15).for_each(|_| _ = connection.read(param::TIME).unwrap());
    assert!(
        connection.read(param::TIME).is_err()
            && connection
                .request(&Record::ArchiveAck { packet: 1 })
                .is_err()
    );
    let mut small = Connection::<8>::with_capacity(IMEI, KEY, at(0));
    small.read(param::TIME).unwrap();
    assert_eq!(
        small.write(param::TIME, UtcTime::default()),
        Err(BuildError::NoRoom {
            needed: 10,
            available: 8
        })
    );
}

#[test]
fn the_logger_stays_for_a_range_until_its_end_is_stored_or_it_is_stopped() {
    let range = ArchiveRange {
        start: DeviceTime(1),
        end: DeviceTime(0x0202),
    };
    let requested = |result| {
        let mut connection = greeted();
        connection.request_archive(range).unwrap();
        assert_eq!(said(&mut connection, 0), [ACK, "013508010000000202"]);
        reply(&mut connection, &[2, 53, result]);
        connection
    };
    assert_eq!(said(&mut requested(1), 0), [END]);

    let mut connection = requested(0);
    let (receipt, _) = archive(&mut connection, &Vector::named("archive-end").payload());
    assert!(said(&mut connection, 0).is_empty());
    connection.stored(receipt);
    assert_eq!(said(&mut connection, 0), ["0430", END]);

    let mut connection = requested(0);
    connection.hold(true);
    connection.stop_archive().unwrap();
    assert_eq!(said(&mut connection, 0), ["013601"]);
    reply(&mut connection, &hex!("02 36 00"));
    assert!(said(&mut connection, 0).is_empty());
    connection.hold(false);
    assert_eq!(said(&mut connection, 0), [END]);
}

#[test]
fn a_range_is_not_ended_by_what_belongs_to_another() {
    let range = ArchiveRange {
        start: DeviceTime(1),
        end: DeviceTime(0x0202),
    };
    let (request, marker) = ("013508010000000202", hex!("03 30 10 01000000 00"));

    // A marker comes before the request has gone out, and again after it.
    let mut connection = greeted();
    connection.request_archive(range).unwrap();
    archive(&mut connection, &marker);
    assert_eq!(said(&mut connection, 0), [ACK, request]);
    reply(&mut connection, &hex!("02 35 00"));
    let (receipt, _) = archive(&mut connection, &marker);
    connection.stored(receipt);
    assert_eq!(said(&mut connection, 0), ["0430"]);

    // The first of two requests is refused.
    let mut connection = greeted();
    (0..2).for_each(|_| _ = connection.request_archive(range).unwrap());
    assert_eq!(said(&mut connection, 0), [ACK, request]);
    reply(&mut connection, &hex!("02 35 03"));
    assert_eq!(said(&mut connection, 0), [request]);
    reply(&mut connection, &hex!("02 35 00"));
    assert!(said(&mut connection, 0).is_empty());
}

#[test]
fn a_refusal_to_set_the_clock_does_not_answer_the_applications_write() {
    let mut connection = greeted();
    connection.sync_clock(UtcTime::from_unix(1), at(0));
    said(&mut connection, 0);
    let ticket = connection
        .write(param::TIME, UtcTime::from_unix(2))
        .unwrap();
    assert_eq!(said(&mut connection, 0), ["01010402"]);
    assert!(matches!(
        hear(&mut connection, &hex!("02 01 03"), 0),
        Some(Event::Other(_))
    ));
    assert_eq!(
        reply(&mut connection, &hex!("02 01 00")),
        (ticket, ResultCode::Done, None)
    );
}

#[test]
fn a_channel_loses_nothing_of_a_burst_that_is_read_at_once() {
    let data: Vec<u8> = (0..21_000u32).map(|index| (index % 251) as u8).collect();
    let mut stream = Vec::new();
    for packet in data.chunks(700) {
        let mut buffer = [0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        builder
            .channel_data(ChannelPacket::FromPort, packet)
            .unwrap();
        stream.extend(builder.encrypt(IMEI, &KEY).unwrap());
    }
    let clock = VirtualClock::new();
    let link = Link::new(Burst(&stream), &clock);
    let mut channel = Channel::new(link, Connection::new(IMEI, KEY, clock.get()));
    let mut read = vec![0; data.len()];
    assert!(io::Read::read_exact(&mut channel, &mut read).is_ok() && read == data);
}

/// A port at which everything has already arrived.
struct Burst<'a>(&'a [u8]);

impl io::ErrorType for Burst<'_> {
    type Error = std::convert::Infallible;
}

impl io::Read for Burst<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        io::Read::read(&mut self.0, buffer)
    }
}

impl io::ReadReady for Burst<'_> {
    fn read_ready(&mut self) -> Result<bool, Self::Error> {
        Ok(true)
    }
}

impl io::Write for Burst<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

#[test]
fn the_clock_is_set_right_at_a_stale_instant_and_after_fifty_days() {
    let mut connection = Connection::new(IMEI, KEY, at(1));
    connection.sync_clock(UtcTime::from_unix(5), at(1));
    assert_eq!(
        connection.poll(at(0), &mut [0; 64]),
        Ok(Step::Wait(at(150_000)))
    );
    hear(&mut connection, &TELEMETRY, 0);
    assert_eq!(said(&mut connection, 0), [ACK, "01010405", END]);

    let mut now = at(1);
    for _ in 0..50 {
        now = now.after(86_400_000);
        connection.poll(now, &mut [0; 64]).unwrap();
    }
    connection.handle(Records::parse(&TELEMETRY).unwrap().next().unwrap(), now);
    connection.poll(now, &mut [0; 64]).unwrap();
    let mut buffer = [0; 64];
    let Ok(Step::Send(frame)) = connection.poll(now, &mut buffer) else {
        panic!()
    };
    let payload = decode(frame, 64, Some(&KEY)).remove(0).unwrap();
    assert_eq!(payload[3..7], (5 + 50 * 86_400u32).to_le_bytes());
}
