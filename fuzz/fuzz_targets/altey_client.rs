//! The Altey client. The input is the call, two arguments and the PDU limit, and then a piece for
//! each reply's data. A piece that begins with 0xFF is an exception, and with 0xFE bare junk.
#![no_main]

use std::cell::RefCell;

use altey_modbus::catalog::{Compression, IdentityItem, JournalKind, ParameterKind, Timestamp};
use altey_modbus::client::{Inflater, Query};
use altey_modbus::frame::FUNCTION;
use altey_modbus::link::Progress;
use altey_modbus::link::sim::VirtualClock;
use altey_modbus::message::{
    Control, ReadTimeRegisters, RelayTime, Selection, Setting, subfunction,
};
use altey_modbus::{Client, Frame, Quantity};
use meterwire_fuzz::{Peer, piece, show, with_crc};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[call, a, b, limit, ref replies @ ..] = input else {
        return;
    };
    let (mut replies, clock, requests) = (
        replies,
        VirtualClock::new(),
        RefCell::new(Vec::<Vec<u8>>::new()),
    );
    let link = Peer::link(&clock, |request: &[u8]| {
        let function = Frame::parse(request).expect("a request is sound").function;
        assert!(request.len() <= usize::from(limit.max(4)) + 3);
        requests.borrow_mut().push(request.to_vec());
        assert!(
            requests.borrow().len() <= input.len(),
            "the client does not stop"
        );
        Some(match piece(&mut replies)? {
            [0xFE, junk @ ..] => junk.to_vec(),
            &[0xFF, code, ..] => with_crc(&[1, function | 0x80, code]),
            data if function == FUNCTION => {
                with_crc(&[&request[..4], &[data.len() as u8], data].concat())
            }
            data => with_crc(&[&request[..2], data].concat()),
        })
    });
    let mut relay = Client::new(link, 1, [0; 600]);
    relay.protocol().max_pdu_len = limit;
    let ids: Vec<u16> = (0..a.into()).collect();
    match call % 13 {
        0 => drop(relay.identify(&IdentityItem::ALL).inspect(show)),
        1 => drop(relay.time().inspect(show)),
        2 => drop(relay.set_time(RelayTime {
            utc: Timestamp(a.into()),
            offset: Quantity::new(b.into()),
        })),
        3 => drop(
            relay
                .registers(b.into(), a.into())
                .inspect(|values| assert_eq!(values.iter().len(), usize::from(a))),
        ),
        4 => {
            let _ = if a & 1 == 0 {
                relay.control(Control::CLOSE_BREAKER)
            } else {
                relay.write_register(2, b.into())
            };
            assert!(
                requests
                    .borrow()
                    .iter()
                    .filter(|request| request[1] == 6 || request[2] == subfunction::CONTROL)
                    .count()
                    <= 1
            );
        }
        5 => drop(
            relay
                .parameters(&[Selection {
                    kind: ParameterKind::from_code(b),
                    ids: ids[..].into(),
                }])
                .inspect(show),
        ),
        6 => {
            let settings: Vec<_> = ids.iter().map(|&id| Setting { id, raw: -1 }).collect();
            if relay.write_settings(b, &settings).is_ok() {
                let sent: usize = requests.borrow().iter().map(Vec::len).sum();
                assert!(
                    sent > 6 * settings.len(),
                    "success before every setting was sent"
                );
            }
        }
        7 => drop(
            relay
                .request(ReadTimeRegisters { address: 0x0108 })
                .inspect(show),
        ),
        mode @ 8..=10 => {
            let (mut file, mut reports) = (Vec::new(), Vec::new());
            let (path, progress) = ("/OSC/0001.cff".into(), |progress: Progress| {
                reports.push(progress)
            });
            let outcome = match mode {
                8 => relay.download(path, &mut file, progress),
                9 => relay.download_zlib(path, Compression::Normal, &mut file, progress),
                _ => relay.download_inflated(
                    path,
                    Compression::Normal,
                    &mut Inflater::new(),
                    &mut file,
                    progress,
                ),
            };
            assert!(
                reports.is_sorted_by_key(|report| report.done)
                    && reports.iter().all(|report| report.done <= report.total)
            );
            assert!(
                file.len()
                    <= if mode == 9 {
                        input.len()
                    } else {
                        reports.first().map_or(0, |report| report.total as usize)
                    }
            );
            if let Ok(info) = outcome {
                assert!(mode == 9 || file.len() == info.size as usize);
                assert_eq!(
                    reports.last(),
                    Some(&Progress {
                        done: info.size,
                        total: info.size
                    })
                );
                let closes = [
                    subfunction::CLOSE_FILE,
                    subfunction::CLOSE_COMPRESSED,
                    subfunction::FRAGMENT,
                ];
                assert!(
                    requests
                        .borrow()
                        .iter()
                        .any(|request| closes.contains(&request[2]))
                );
            }
        }
        11 => {
            let (most, after) = (
                if b & 3 == 0 { u32::MAX } else { (b & 3).into() },
                (b >= 16).then_some(u64::from(b >> 4)),
            );
            let query = Query::new(JournalKind::from_code(a & 7))
                .brief(a & 8 != 0)
                .skip((a >> 4).into())
                .limit(most);
            let (mut descriptor, mut numbers) = ([0; 400], Vec::new());
            let mut walk = relay.journal(
                after.map_or(query, |after| query.after(after)),
                &mut descriptor,
            );
            while let Ok(Some(entry)) = walk.next() {
                show(&entry);
                assert!(
                    numbers.last().is_none_or(|&last| entry.number < last)
                        && Some(entry.number) > after
                );
                numbers.push(entry.number);
                let Progress { done, total } = walk.progress();
                assert!(
                    done as usize == numbers.len()
                        && done <= total
                        && total <= most
                        && numbers.len() <= input.len() / 16
                );
            }
        }
        _ => {
            let (mut walk, mut next) = (relay.oscillograms(), 0);
            while let Ok(Some((index, oscillogram))) = walk.next() {
                show(&(oscillogram, oscillogram.software_signal()));
                assert!(
                    index == next
                        && u32::from(index) < walk.progress().total
                        && usize::from(index) <= input.len() / 15
                );
                next += 1;
            }
        }
    }
});
