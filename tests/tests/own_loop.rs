//! Calls, walks and devices in a loop of the firmware's own.

use std::task::Poll;

use common_wire::link::{Config, Error, Instant, Job, Once, Polled};
use common_wire::modbus::{ReadRegisters, Table, WriteRegister};
use hex_literal::hex;
use meterwire_tests::devices::{self, RING};
use meterwire_tests::sealed;
use tmk_n100::catalog::ArchiveKind;
use tmk_n100::client::{Archive, Query, Select, Tmk};

const READ: ReadRegisters = ReadRegisters {
    table: Table::Input,
    address: 84,
    count: 1,
};

/// The time, and the bytes that an interrupt would bring.
#[derive(Default)]
struct Board {
    now: u32,
    incoming: Vec<u8>,
    sent: Vec<Vec<u8>>,
    is_silent: bool,
}

impl Board {
    /// One event: `piece_len` bytes if any wait, or else the timer. It comes `late_ms` late.
    fn event(&mut self, wake_at: Instant, piece_len: usize, late_ms: u32) -> (Instant, Vec<u8>) {
        let len = piece_len.min(self.incoming.len());
        self.now = late_ms
            + if len > 0 {
                self.now + 1
            } else {
                wake_at.millis().max(self.now)
            };
        assert!(self.now < 1_000_000, "it never ends");
        let piece = self.incoming.drain(..len).collect();
        (Instant::from_millis(self.now), piece)
    }

    fn send(&mut self, frame: &[u8]) {
        self.sent.push(frame.to_vec());
        if !self.is_silent {
            self.incoming.extend(devices::calculator(frame, 506));
        }
    }
}

#[test]
fn a_call_and_then_a_walk_live_between_events() {
    // A superloop may be so late that the reply and the timeout are both there.
    for (piece_len, late_ms) in [(1, 0), (7, 0), (1000, 0), (1000, 5000)] {
        let mut board = Board::default();
        let mut call = Polled::client(Config::default().retries(0), Tmk::new(1), Once::new(READ));
        let value = loop {
            let (now, piece) = board.event(call.wake_at(), piece_len, late_ms);
            match call.poll_call(now, &mut &piece[..], |frame| board.send(frame)) {
                Poll::Ready(result) => break result.unwrap().get(0),
                // It holds no reference, so it may move.
                Poll::Pending => call = *Box::new(call),
            }
        };
        assert_eq!(value, Some(506));

        let query = Query::new(ArchiveKind::Daily, Select::Last(3));
        let mut walk: Polled<Job<Tmk, Archive>> = call.then(Archive::new(query));
        let mut pages = Vec::new();
        let mut wake_at = Instant::default();
        loop {
            let (now, piece) = board.event(wake_at, piece_len, late_ms);
            match walk.poll_next(now, &mut &piece[..], |frame| board.send(frame)) {
                Poll::Ready(Ok(Some(page))) => pages.push(u16::from(page.as_bytes()[4])),
                Poll::Ready(end) => break assert_eq!(end, Ok(None)),
                Poll::Pending => wake_at = walk.wake_at(),
            }
        }
        assert_eq!(pages, Vec::from_iter(RING[2] - 3..RING[2]));
    }
}

#[test]
fn a_write_that_times_out_is_not_sent_again_by_a_stray_poll() {
    let write = WriteRegister {
        address: 8,
        value: 7,
    };
    let mut board = Board::default();
    let mut call = Polled::client(Config::default(), Tmk::new(1), Once::new(write));
    let mut finish = |call: &mut Polled<_>, is_lost: bool| loop {
        let (now, piece) = board.event(Polled::wake_at(call), 64, 0);
        let send = |frame: &[u8]| {
            board.is_silent = is_lost && frame[1] == 6;
            board.send(frame);
        };
        if let Poll::Ready(result) =
            Polled::<Job<Tmk, Once<WriteRegister, _>>>::poll_call(call, now, &mut &piece[..], send)
        {
            break (
                result,
                board.sent.iter().filter(|frame| frame[1] == 6).count(),
            );
        }
    };
    let unknown = Err(Error::OutcomeUnknown { answered_by: None });
    assert_eq!(finish(&mut call, true), (unknown, 1));
    assert!(matches!(
        finish(&mut call, true),
        (Err(Error::Request(_)), 1)
    ));
    call.start(Once::new(write));
    assert_eq!(finish(&mut call, false), (Ok(()), 2));
}

#[test]
fn a_device_answers_from_an_interrupt_a_byte_at_a_time() {
    let mut calculator = Polled::device(Config::default(), tmk_n100::sim::calculator(1));
    let mut replies = Vec::new();
    let mut now = Instant::default();
    for _ in 0..2 {
        let mut wake_at = now;
        for byte in sealed(&hex!("01 04 0000 0001")) {
            now = now.after(1);
            wake_at = calculator.serve(now, &[byte], |_| panic!("no pause before the reply"));
        }
        // Eight byte times.
        assert_eq!(now.until(wake_at), 9);
        now = wake_at;
        wake_at = calculator.serve(now, &[], |reply| replies.push(reply.to_vec()));
        assert!(now.until(wake_at) > 50);
    }
    assert_eq!(replies, vec![sealed(&hex!("01 04 02 0002")); 2]);
}
