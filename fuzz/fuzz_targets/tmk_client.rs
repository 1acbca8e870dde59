//! The input is the call, its options and eight bytes of arguments, and then a piece for each
//! request. A piece's first byte says what the rest is: see `answer`.
#![no_main]

use std::cell::Cell;

use meterwire_fuzz::{Peer, piece, show, with_crc};
use tmk_n100::catalog::{ArchiveKind, RegisterInfo, System, holding, input, view};
use tmk_n100::client::{Query, Select, Set};
use tmk_n100::device::Calculator;
use tmk_n100::gprs::{Action, ChangePort, Connection, PortFlags};
use tmk_n100::link::sim::VirtualClock;
use tmk_n100::link::{Device, Instant, Protocol, Transport};
use tmk_n100::message::{Blocks, Direction};
use tmk_n100::{Client, LocalTime, MAX_FRAME_LEN, Refusal, Secret, Text, sim};

const GPRS: u8 = 0x01;
const BACKWARD: u8 = 0x02;
const RESUME: u8 = 0x04;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[call, options, ref arguments @ ..], mut input)) = input.split_first_chunk::<10>()
    else {
        return;
    };
    let (clock, mut calculator, requests) = (VirtualClock::new(), sim::calculator(1), Cell::new(0));
    let (is_gprs, mut unanswered) = (options & GPRS != 0, 0);
    let link = Peer::link(&clock, |request: &[u8]| {
        requests.set(requests.get() + 1);
        let reply = piece(&mut input).map(|piece| answer(&mut calculator, is_gprs, request, piece));
        unanswered += usize::from(reply.is_none());
        assert!(unanswered <= 2, "it goes on asking a closed port");
        reply
    });
    if is_gprs {
        run(
            Client::with_protocol(link, Connection::new(1)),
            call,
            options,
            *arguments,
            &requests,
        );
    } else {
        run(Client::new(link, 1), call, options, *arguments, &requests);
    }
});

fn answer(
    calculator: &mut Calculator<sim::Memory>,
    is_gprs: bool,
    request: &[u8],
    piece: &[u8],
) -> Vec<u8> {
    let (how, bytes) = piece
        .split_first()
        .map_or((0, piece), |(how, bytes)| (how % 6, bytes));
    let asked = match request {
        _ if how == 3 => return bytes.to_vec(),
        _ if how == 4 => return with_crc(bytes),
        _ if !is_gprs => request,
        [command, low, high, ..] if how == 5 => return with_crc(&[command | 0x80, *low, *high, 7]),
        [0x50, _, _, _, _, frame @ .., _, _] => frame,
        _ => return request.to_vec(),
    };
    let frame = with_crc(&match how {
        // The simulator's reply, with pairs of an offset and a new byte.
        0 => {
            let mut buffer = [0; MAX_FRAME_LEN];
            let reply = calculator
                .answer(asked, &mut buffer, Instant::from_millis(0))
                .expect("a sound request");
            let mut reply = reply[..reply.len().saturating_sub(2)].to_vec();
            for &[offset, byte] in bytes.as_chunks().0 {
                if let Some(place) = reply.get_mut(usize::from(offset)) {
                    *place = byte;
                }
            }
            reply
        }
        1 => [&asked[..2], bytes].concat(),
        _ => [&[asked[0], asked[1] | 0x80], bytes].concat(),
    });
    if is_gprs {
        with_crc(&[&request[..3], &(frame.len() as u16).to_le_bytes(), &frame].concat())
    } else {
        frame
    }
}

fn run<L: Transport, P: Protocol<Refusal = Refusal>>(
    mut client: Client<L, P>,
    call: u8,
    options: u8,
    arguments: [u8; 8],
    requests: &Cell<usize>,
) {
    let [a, b, c, d, e, f, g, h] = arguments;
    let (system, word) = (System::ALL[usize::from(a % 4)], u16::from_le_bytes([g, h]));
    let item = |index: usize| RegisterInfo::all().cycle().nth(index % 1024).unwrap();
    match call % 18 {
        0 => _ = client.identify().map(|identity| show(&identity)),
        1 => _ = client.common().map(|view| show(&view)),
        2 => _ = client.system(system).map(|view| show(&view)),
        3 => {
            _ = client
                .get(input::system::TOTAL_ENERGY.of(system))
                .map(|energy| show(&energy))
        }
        4 => _ = client.get(view::COMMUNICATION).map(|view| show(&view)),
        5 => _ = client.time().map(|time| show(&time)),
        6 => _ = client.set_time(LocalTime::from_bytes([a, b, c, d, e, f])),
        7 => _ = client.set(holding::MODEM_INIT, Text::new(&arguments)),
        8 => _ = client.unlock(Secret::new(&arguments)),
        9 => {
            _ = client.run(Set::bytes(
                &item(word.into()),
                &arguments[..usize::from(f % 9)],
            ))
        }
        10 => {
            _ = client.request(ChangePort {
                flags: PortFlags::from_bits_retain(a),
                port: word,
            });
            _ = client.request(Action::from_bits_retain(b));
        }
        11 => {
            let list: Vec<_> = arguments
                .iter()
                .map(|&step| item(usize::from(word) + usize::from(step)))
                .collect();
            let (mut walk, mut expected) = (client.registers(&list), list.iter());
            while let Ok(entry) = walk.next() {
                assert_eq!(entry.map(|entry| entry.info).as_ref(), expected.next());
                let Some(entry) = entry else { break };
                show(&entry.value().unwrap());
            }
        }
        other => {
            let (from, to) = (
                LocalTime::from_bytes([a, b, c, g, 0, 0]),
                LocalTime::from_bytes([d, e, f, h, 0, 0]),
            );
            let select = match other {
                12 => Select::All,
                13 | 14 => Select::Last(u16::from_le_bytes([a, b]).into()),
                15 | 16 => Select::Dates(from, to),
                _ => Select::Times(from, to),
            };
            return archive(
                client,
                ArchiveKind::from_code(call / 18 % 6),
                select,
                options,
                word,
                requests,
            );
        }
    }
    // At most 20 registers, each with its retry and its acceptances.
    assert!(requests.get() <= 20 * 2 * 8);
}

fn archive<L: Transport, P: Protocol<Refusal = Refusal>>(
    mut client: Client<L, P>,
    kind: ArchiveKind,
    select: Select,
    options: u8,
    position: u16,
    requests: &Cell<usize>,
) {
    let (is_backward, blocks) = (
        options & BACKWARD != 0,
        Blocks::from_bits_retain(options & 0xF8) | Blocks::COMMON,
    );
    let direction = if is_backward {
        Direction::Backward
    } else {
        Direction::Forward
    };
    let mut query = Query::new(kind, select).direction(direction).blocks(blocks);
    if position & 0x8000 != 0 {
        query = query.assume_in_order();
    }
    let mut walk = client.archive(if options & RESUME == 0 {
        query
    } else {
        query.resume(position)
    });
    let mut places = Vec::new();
    while let Ok(Some(page)) = walk.next() {
        show(&page);
        assert!(page.kind() == kind && !page.is_empty());
        assert_eq!(page.as_bytes().len(), blocks.page_len(kind));
        if let Some(time) = page.time().filter(|time| time.is_valid())
            && let Select::Dates(from, to) | Select::Times(from, to) = select
        {
            let day = if kind == ArchiveKind::Monthly {
                1
            } else {
                from.day
            };
            // The last days of a month may belong to the next month's page.
            let slack = if kind == ArchiveKind::Monthly {
                31 * 86_400
            } else {
                0
            };
            assert!(LocalTime::date(from.year, from.month, day) <= time);
            assert!(time.seconds() <= to.at(23, 59, 59).seconds() + slack);
        }
        places.push(if is_backward {
            !page.number()
        } else {
            page.number()
        });
        assert!(places.len() <= 16 * requests.get());
        assert!(walk.progress().done <= walk.progress().total && walk.walk().position().is_some());
    }
    // In the ring's order, and less than once around it.
    let wraps = places.windows(2).filter(|pair| pair[1] <= pair[0]).count();
    assert!(
        wraps == 0 || (wraps == 1 && places.last() < places.first()),
        "{places:?}"
    );
    if let (Select::Last(count), 0) = (select, options & RESUME) {
        assert!(places.len() <= count as usize);
    }
}
