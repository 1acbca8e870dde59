//! Altey's frames and messages. The input is a mode byte, a piece for the request, a piece for the
//! reply, and then a journal's descriptor. The request begins with its subfunction or its function.
#![no_main]

use std::fmt::Debug;

use altey_modbus::catalog::JournalKind;
use altey_modbus::frame::{self, FUNCTION};
use altey_modbus::link::Responder;
use altey_modbus::message::{Block, JournalFormat, Record, Reply, Request};
use altey_modbus::{Bytes, Emit, Frame, Layout, Writer, device};
use meterwire_fuzz::{piece, replies, show, with_crc};

const NARROW: &str =
    "path_length=0,mode=2,size=2,time=4,offset=2,length=1,buffer_size=8,buffer_offset=1";

struct Bare;

impl device::Storage for Bare {
    fn address(&self) -> u8 {
        1
    }
}

/// Compares as printed, since a NaN differs from itself.
fn assert_same(first: &impl Debug, second: &impl Debug) {
    assert_eq!(format!("{first:?}"), format!("{second:?}"));
}

fn raw(input: &[u8]) {
    if let Ok(frame) = Frame::parse(input) {
        assert!(
            frame.emit(&mut [0; 4096]).is_ok_and(|again| again == input)
                || input.len() > frame::MAX_FRAME_LEN
        );
    }
    let (request, reply) = input.split_at(input.len().min(7));
    std::hint::black_box((
        frame::reply_len(request, reply),
        frame::request_len(input, false),
        frame::request_len(input, true),
    ));
    for reply in replies(
        &mut Responder::new(device::Relay::<_, 0>::new(Bare)),
        input,
        1 + input.len() % 9,
    ) {
        assert_eq!(Frame::parse(&reply).unwrap().address, 1);
    }
}

fn entry(
    kind: JournalKind,
    is_brief: bool,
    version: u32,
    descriptor: &[u8],
    record: Record<'_>,
) -> Option<()> {
    let format = JournalFormat::new(kind, is_brief, version, descriptor).ok()?;
    let entry = format.read(record).ok()?;
    show(&entry);
    let mut buffer = [0; 256];
    let mut writer = Writer::new(&mut buffer);
    entry.detail.emit(&mut writer).unwrap();
    assert_same(
        &entry,
        &format
            .read(Record {
                body: Bytes::new(writer.written()),
                ..record
            })
            .unwrap(),
    );
    Some(())
}

fn messages(mut input: &[u8]) -> Option<()> {
    let mode = *input.split_off_first()?;
    let layout = if mode & 2 == 0 {
        Layout::DEFAULT
    } else {
        NARROW.parse().unwrap()
    };
    let (&code, data) = piece(&mut input)?.split_first()?;
    let framed = |data: &[u8]| match mode & 1 {
        0 => with_crc(&[&[1, FUNCTION, code, 7, data.len() as u8], data].concat()),
        _ => with_crc(&[&[1, code], data].concat()),
    };
    let (bytes, mut buffer) = (framed(data), [0; frame::MAX_FRAME_LEN]);
    let request = Request::parse(&Frame::parse(&bytes).ok()?, layout).ok()?;
    show(&request);
    if let Ok(again) = request.emit(1, 7, &mut buffer) {
        assert_same(
            &request,
            &Request::parse(&Frame::parse(again).unwrap(), layout).unwrap(),
        );
    }

    let mut bytes = framed(piece(&mut input)?);
    if mode & 4 != 0 {
        bytes[1] |= 0x80;
        bytes = with_crc(&bytes[..3]);
    }
    let reply = Reply::parse(&request, &Frame::parse(&bytes).ok()?).ok()?;
    show(&reply);
    if let Ok(again) = reply.emit(
        1,
        request.subfunction().unwrap_or(0),
        7,
        &layout,
        &mut buffer,
    ) {
        assert_same(
            &reply,
            &Reply::parse(&request, &Frame::parse(again).unwrap()).unwrap(),
        );
    }
    match (request, reply) {
        (_, Reply::Time(clock)) => show(&clock.local()),
        (_, Reply::DaylightSaving(rule)) => {
            let start = rule.start.in_year(u16::from(mode) * 257)?;
            assert!(start.is_valid() && start.month == rule.start.month);
        }
        (_, Reply::Parameters(blocks)) => {
            for block in blocks {
                let Block::SettingDetails(settings) = block else {
                    continue;
                };
                for setting in settings {
                    assert!(setting.value().is_none_or(f64::is_finite));
                    if let Ok(raw) = setting.limits.raw(setting.raw.into(), mode >> 3) {
                        assert!((setting.limits.min..=setting.limits.max).contains(&raw));
                    }
                }
            }
        }
        (Request::ReadJournal(request), Reply::Records(records)) => {
            assert!(records.records.len() <= request.count as usize);
            for record in records.records {
                entry(
                    request.kind,
                    request.is_brief,
                    (mode >> 3).into(),
                    input,
                    record,
                );
            }
        }
        _ => {}
    }
    Some(())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    raw(input);
    messages(input);
});
