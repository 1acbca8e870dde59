//! The input is a request as a piece, and then its reply; both without a CRC.
#![no_main]

use meterwire_fuzz::{piece, show, with_crc};
use tmk_n100::catalog::{RegisterInfo, System, view};
use tmk_n100::gprs::{MAX_PACKET_LEN, Packet};
use tmk_n100::link::Extent;
use tmk_n100::message::{Blocks, Page, Reply, Request};
use tmk_n100::{Emit, Frame, MAX_FRAME_LEN, Writer, frame, modbus};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(frame) = Frame::parse(input) {
        assert_eq!(frame.emit(&mut vec![0; input.len()]), Ok(input));
    }
    packet(input);
    packet(&with_crc(input));
    views(input);

    let mut reply = input;
    let request = with_crc(piece(&mut reply).unwrap_or_default());
    for len in 0..input.len().min(16) {
        let extents = [
            frame::reply_len(&request, &input[..len]),
            frame::request_len(&input[..len], false),
        ];
        assert!(
            !extents
                .iter()
                .any(|extent| matches!(extent, Extent::Len(..4)))
        );
    }
    exchange(&request, &with_crc(reply));
});

fn packet(bytes: &[u8]) {
    let extent = Packet::extent(bytes);
    let Ok(packet) = Packet::parse(bytes) else {
        return;
    };
    show(&packet);
    assert_eq!(extent, Extent::Len(bytes.len()));
    if let Ok(built) = packet.emit(&mut [0; MAX_PACKET_LEN]) {
        assert_eq!(Packet::parse(built), Ok(packet));
    }
}

fn views(bytes: &[u8]) {
    macro_rules! each {
        ($($view:expr),*) => {$(
            if let Some(span) = bytes.get(..2 * usize::from($view.span())) {
                show(&$view.parse(span).unwrap());
            }
        )*};
    }
    each!(
        view::COMMON,
        view::HEAT_SYSTEM.of(System::One),
        view::RINGS,
        view::SENSORS,
        view::DIAGNOSTICS
    );
    each!(
        view::NETWORK,
        view::SETTINGS,
        view::SYSTEM_SETTINGS.of(System::Four),
        view::COMMUNICATION
    );
}

fn exchange(asked: &[u8], answered: &[u8]) {
    let Ok(request) = Frame::parse(asked).and_then(|frame| Request::parse(&frame)) else {
        return;
    };
    show(&request);
    let is_raw = matches!(request, Request::Modbus(modbus::Request::Raw(_)));
    assert_eq!(frame::request_len(asked, true), Extent::Len(asked.len()));
    if let Ok(built) = request.emit(asked[0], &mut [0; MAX_FRAME_LEN]) {
        assert_eq!(built, asked);
    }

    let Ok(reply) = Frame::parse(answered).and_then(|frame| Reply::parse(&request, &frame)) else {
        return;
    };
    show(&reply);
    if let Ok(built) = reply.emit(answered[0], &mut [0; MAX_FRAME_LEN]) {
        assert_eq!(
            Reply::parse(&request, &Frame::parse(built).unwrap()).as_ref(),
            Ok(&reply)
        );
        assert!(is_raw || frame::reply_len(asked, built) == Extent::Len(built.len()));
    }
    match (request, reply) {
        (Request::ReadPages(request), Reply::ReadPages(reply)) => {
            assert!(reply.pages.len() <= request.count.into());
            reply.pages.for_each(page);
        }
        (
            Request::Modbus(modbus::Request::ReadRegisters(request)),
            Reply::Modbus(modbus::Reply::ReadRegisters { table, values }),
        ) => {
            for (offset, address) in (request.address..=u16::MAX)
                .take(request.count.into())
                .enumerate()
            {
                let Some(item) = RegisterInfo::at(table, address) else {
                    continue;
                };
                assert!((item.address..item.address + item.count).contains(&address));
                if let Some(span) =
                    values.as_bytes()[2 * offset..].get(..2 * usize::from(item.span))
                {
                    let value = item.parse(span).unwrap();
                    show(&value);
                    assert!(!value.to_string().contains(char::is_control));
                    _ = item.check(span);
                }
            }
        }
        _ => {}
    }
}

/// A block that is read builds its own bytes again, up to the reserved ones and the CRC.
fn page(page: Page<'_>) {
    let (kind, mut buffer) = (page.kind(), [0; 111]);
    if let Some(entry) = page.journal_entry()
        && entry.emit(&mut Writer::new(&mut buffer)).is_ok()
    {
        assert_eq!(&buffer[..16], page.as_bytes());
    }
    if let Some(common) = page.common() {
        common.emit(kind, &mut Writer::new(&mut buffer)).unwrap();
        let len = Blocks::COMMON.page_len(kind) - 6;
        assert_eq!(buffer[..len], page.as_bytes()[..len]);
    }
    let mut start = (page.blocks() & Blocks::COMMON).page_len(kind);
    for system in System::ALL {
        let len = (page.blocks() & Blocks::system(system)).page_len(kind);
        if let Some(block) = page.system(system) {
            block.emit(kind, &mut Writer::new(&mut buffer)).unwrap();
            let fields = if block.totals.is_some() { 107 } else { 55 };
            assert_eq!(buffer[..fields], page.as_bytes()[start..][..fields]);
        }
        start += len;
    }
}
