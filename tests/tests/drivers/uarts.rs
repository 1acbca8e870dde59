use super::*;

/// Reads one channel, or is refused for more.
macro_rules! read {
    ($meter:expr, $count:expr) => {
        wait($meter.request(channels($count)))
            .map(|mut values| values.next().unwrap().value().as_f32())
    };
}

const REFUSED: decast_dsbp::catalog::ErrorCode = decast_dsbp::catalog::ErrorCode::NoSuchChannel;

fn link<'u, 'a, P>(
    port: P,
    uart: &'u Uart<'a>,
) -> Link<P, &'u common_wire::link::sim::VirtualClock> {
    Link::new(port, &uart.clock).with_config(Config::default().retries(0))
}

#[test]
fn framing_errors_at_the_turn_around_cost_no_time() {
    for turn_around in [(1, Other), (1, InvalidData), (1, OutOfMemory), (20, Other)] {
        let habits = Habits {
            turn_around: Some(turn_around),
            ..Habits::default()
        };
        let uart = Uart::new(habits, meter);
        uart.receive([Err(Other)]);
        let mut meter = Client::new(link(Rs485::new(&uart, uart.pin()), &uart), ADDRESS);
        for _ in 0..3 {
            assert_eq!(read!(meter, 1), Ok(Some(70.5)));
        }
        assert!(uart.clock.get().millis() < 150);
    }
}

#[test]
fn a_read_error_is_reported_if_no_reply_comes() {
    for count in [1, 100_000] {
        let habits = Habits {
            turn_around: Some((count, Other)),
            ..Habits::default()
        };
        let uart = Uart::new(habits, |_| Vec::new());
        let mut meter = Client::new(link(&uart, &uart), ADDRESS);
        assert_eq!(read!(meter, 1), Err(Error::Port(Other)));
        assert!((1000..1100).contains(&uart.clock.get().millis()));
    }
}

#[test]
fn a_sockets_errors_stay_fatal() {
    for (port_kind, kind) in [(PortKind::Uart, ConnectionReset), (PortKind::Stream, Other)] {
        let habits = Habits {
            turn_around: Some((1, kind)),
            ..Habits::default()
        };
        let uart = Uart::new(habits, meter);
        let mut meter = Client::new(link(&uart, &uart), ADDRESS);
        meter.link().line().port_kind = port_kind;
        assert_eq!(read!(meter, 1), Err(Error::Port(kind)));
    }
}

#[test]
fn a_devices_loop_outlives_framing_errors() {
    let replies = RefCell::new(Vec::new());
    let uart = Uart::new(Habits::default(), |reply| {
        replies.borrow_mut().push(reply.to_vec());
        Vec::new()
    });
    let mut link = link(&uart, &uart);
    let mut responder = Responder::new(decast_dsbp::sim::meter(ADDRESS));
    let request = sealed(&hex!("00000001 13 0B 08 0700"));
    for _ in 0..2 {
        uart.receive([Err(Other), Ok(0), Err(InvalidData)]);
        uart.receive(request.iter().copied().map(Ok).chain([Err(Other)]));
        assert_eq!(serve!(link, &mut responder), Ok(()));
        assert_eq!(serve!(link, &mut responder), Ok(()));
    }
    assert_eq!(*replies.borrow(), vec![meter(&request); 2]);
}

#[test]
fn the_pin_can_wait_for_a_fifo_that_flush_leaves_full() {
    let habits = Habits {
        unsent_at_flush: 32,
        ..Habits::default()
    };
    let uart = Uart::new(habits, meter);
    let port = || Rs485::new(&uart, uart.pin());
    let mut hasty = Client::new(link(port(), &uart), ADDRESS);
    assert_eq!(read!(hasty, 1), Err(Error::Timeout { noise: 0 }));

    let busy = WhileBusy(|uart: &mut &Uart<'_>| {
        uart.clock.advance(1);
        uart.busy()
    });
    let mut asking = Client::new(link(port().with_drain(busy), &uart), ADDRESS);
    let byte_time = ByteTime::new(&uart.clock, 9600);
    let mut timing = Client::new(link(port().with_drain(byte_time), &uart), ADDRESS);
    for (count, expected) in [(1, Ok(Some(70.5))), (60, Err(Error::Refused(REFUSED)))] {
        assert_eq!(read!(asking, count), expected);
        assert_eq!(read!(timing, count), expected);
    }
}

#[test]
fn the_call_after_a_refused_write_works() {
    let habits = Habits {
        write_limit: Some(32),
        ..Habits::default()
    };
    let uart = Uart::new(habits, meter);
    let mut meter = Client::new(link(&uart, &uart), ADDRESS);
    assert_eq!(read!(meter, 31), Err(Error::Port(Other)));
    assert_eq!(read!(meter, 1), Ok(Some(70.5)));
}

#[test]
fn an_echo_that_overruns_the_fifo_does_not_swallow_the_reply() {
    for (fifo, count, most_ms) in [(32, 31, 100), (32, 60, 150), (16, 60, 150), (6, 60, 1300)] {
        let habits = Habits {
            echo_fifo: Some(fifo),
            ..Habits::default()
        };
        let uart = Uart::new(habits, meter);
        let mut meter = Client::new(link(&uart, &uart), ADDRESS);
        assert_eq!(read!(meter, count), Err(Error::Refused(REFUSED)));
        assert!(uart.clock.get().millis() < most_ms, "{fifo}, {count}");
    }
}
