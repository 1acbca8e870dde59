//! Both drivers over ports that do all that the `embedded-io` contracts allow, and a little more.
#![cfg(all(feature = "async", feature = "sim"))]

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::poll_fn;
use std::task::Poll;

use embassy_futures::{block_on, poll_once};
use embedded_io::ErrorKind::{self, Interrupted, Other, TimedOut};
use meterwire_wire::link::sim::VirtualClock;
use meterwire_wire::link::{
    AsyncTransport, Call, Effect, Error, Extent, Fault, Link, Once, Operation, Outgoing, Procedure,
    Protocol, Rs485, Rs485Error, Session, Task, Transport,
};
use meterwire_wire::{BuildError, ParseError, Writer};

/// The request `01 51 n` gets the reply `01 52 n`. It has no id, so only timing pairs the two.
struct Tiny;

impl Protocol for Tiny {
    type Refusal = Infallible;
    type Buffer = [u8; 8];
    const BUFFER: [u8; 8] = [0; 8];

    fn request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Infallible>,
        _: u16,
        buffer: &mut [u8],
    ) -> Result<Option<Outgoing>, Fault<Infallible>> {
        let call = procedure.request(&mut Writer::new(buffer))?;
        Ok(call.map(|call| Outgoing {
            len: 3,
            effect: call.effect,
            has_id: false,
            is_broadcast: false,
        }))
    }

    fn reply(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Infallible>,
        frame: Result<&[u8], Fault<Infallible>>,
    ) -> Result<(), Fault<Infallible>> {
        procedure.reply(frame)
    }

    fn data<'a>(&'a self, frame: &'a [u8]) -> &'a [u8] {
        frame
    }

    fn address_len(&self) -> usize {
        1
    }

    fn address(&self, frame: &[u8]) -> u32 {
        frame[0].into()
    }

    fn reply_len(&self, _: &[u8], _: &[u8]) -> Extent {
        Extent::Len(3)
    }

    fn check(&self, _: &[u8], frame: &[u8]) -> Result<bool, ParseError> {
        Ok(frame[1] == 0x52)
    }
}

/// A write, so that no retry can hide a fault.
struct Command(u8);

impl Operation<Infallible> for Command {
    type Reply<'a> = u8;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.bytes(&[1, 0x51, self.0])?;
        Ok(Call::new(0x51, Effect::Write))
    }

    fn reply(&self, data: &[u8]) -> Result<u8, Fault<Infallible>> {
        Ok(data[2])
    }
}

/// What one call to the port does.
#[derive(Clone, Copy)]
enum Quirk {
    Works,
    Fails(ErrorKind),
    Zero,
    /// This call and all later ones never complete, or time out if they are blocking.
    Stuck,
    /// It works, and then so many milliseconds pass.
    Slow(u32),
}
use Quirk::{Fails, Slow, Stuck, Works, Zero};

/// A UART that moves one byte a call and sends on `flush`, with the device at its far end.
#[derive(Default)]
struct Bus {
    clock: VirtualClock,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    readies: VecDeque<Quirk>,
    reads: VecDeque<Quirk>,
    writes: VecDeque<Quirk>,
    flushes: VecDeque<Quirk>,
    unsent: Vec<u8>,
    sent: Vec<u8>,
    incoming: VecDeque<u8>,
    pin: Vec<bool>,
}

type Step = Poll<Result<usize, ErrorKind>>;

impl Bus {
    fn with(set_up: impl FnOnce(&mut State)) -> Self {
        let bus = Self::default();
        set_up(&mut bus.state.borrow_mut());
        bus
    }

    fn step(
        &self,
        quirks: fn(&mut State) -> &mut VecDeque<Quirk>,
        work: impl FnOnce(&mut State) -> Option<usize>,
    ) -> Step {
        let state = &mut *self.state.borrow_mut();
        if let Some(Stuck) = quirks(state).front() {
            return Poll::Pending;
        }
        match quirks(state).pop_front() {
            Some(Fails(kind)) => return Poll::Ready(Err(kind)),
            Some(Zero) => return Poll::Ready(Ok(0)),
            Some(Slow(millis)) => self.clock.advance(millis),
            _ => {}
        }
        work(state).map_or(Poll::Pending, |count| Poll::Ready(Ok(count)))
    }

    fn take(&self, buffer: &mut [u8]) -> Step {
        self.step(
            |state| &mut state.reads,
            |state| {
                buffer[0] = state.incoming.pop_front()?;
                Some(1)
            },
        )
    }

    fn put(&self, bytes: &[u8]) -> Step {
        self.step(
            |state| &mut state.writes,
            |state| {
                state.unsent.push(bytes[0]);
                Some(1)
            },
        )
    }

    fn send(&self) -> Step {
        self.step(
            |state| &mut state.flushes,
            |state| {
                for request in state.unsent.as_chunks::<3>().0 {
                    state.incoming.extend([1, 0x52, request[2]]);
                }
                state.sent.append(&mut state.unsent);
                Some(0)
            },
        )
    }

    fn client(&self, is_async: bool) -> Client<'_> {
        Client {
            link: Link::new(Rs485::new(self, Pin(self)), &self.clock),
            session: Session::new(Tiny),
            is_async,
        }
    }

    fn is_driven(&self) -> bool {
        self.state.borrow().pin.last() == Some(&true)
    }
}

fn at_once(step: Step) -> Result<usize, ErrorKind> {
    match step {
        Poll::Ready(result) => result,
        Poll::Pending => Err(TimedOut),
    }
}

impl embedded_io::ErrorType for &Bus {
    type Error = ErrorKind;
}

impl embedded_io::ReadReady for &Bus {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        at_once(self.step(|state| &mut state.readies, |_| Some(1))).map(|count| count > 0)
    }
}

impl embedded_io::Read for &Bus {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        at_once(self.take(buffer))
    }
}

impl embedded_io::Write for &Bus {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        at_once(self.put(bytes))
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        at_once(self.send()).map(drop)
    }
}

impl embedded_io_async::Read for &Bus {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        poll_fn(|_| self.take(buffer)).await
    }
}

impl embedded_io_async::Write for &Bus {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        poll_fn(|_| self.put(bytes)).await
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        poll_fn(|_| self.send()).await.map(drop)
    }
}

struct Pin<'a>(&'a Bus);

impl embedded_hal::digital::ErrorType for Pin<'_> {
    type Error = Infallible;
}

impl embedded_hal::digital::OutputPin for Pin<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.state.borrow_mut().pin.push(false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.state.borrow_mut().pin.push(true);
        Ok(())
    }
}

struct Client<'a> {
    link: Link<Rs485<&'a Bus, Pin<'a>>, &'a VirtualClock>,
    session: Session<Tiny>,
    is_async: bool,
}

type Outcome = Result<u8, Error<Rs485Error<ErrorKind, Infallible>, Infallible>>;

impl Client<'_> {
    async fn start(&mut self, number: u8) -> Outcome {
        let mut task = Once::new(Command(number));
        let mut exchange = self.session.exchange(&mut task);
        if self.is_async {
            AsyncTransport::drive(&mut self.link, &mut exchange).await?;
        } else {
            Transport::drive(&mut self.link, &mut exchange)?;
        }
        task.finish(self.session.data()).map_err(Error::widen)
    }

    fn call(&mut self, number: u8) -> Outcome {
        block_on(self.start(number))
    }
}

fn on_both_drivers(set_up: impl Fn(&mut State), test: impl Fn(&Bus, Client<'_>)) {
    for is_async in [false, true] {
        println!("async: {is_async}");
        let bus = Bus::with(&set_up);
        // Past the first pause, and just before the clock wraps.
        (0..4).for_each(|_| bus.clock.advance((1 << 30) - 1));
        test(&bus, bus.client(is_async));
    }
}

#[test]
fn transient_errors_neither_repeat_a_byte_nor_drop_the_pin_within_a_frame() {
    let quirks = [Works, Fails(Interrupted), Works, Fails(TimedOut)];
    on_both_drivers(
        |state| {
            (state.readies, state.reads, state.writes) =
                (quirks.into(), quirks.into(), quirks.into());
            state.flushes = [Fails(Interrupted), Fails(TimedOut)].into();
        },
        |bus, mut client| {
            assert_eq!(client.call(7), Ok(7));
            assert_eq!(bus.state.borrow().sent, [1, 0x51, 7]);
            assert_eq!(bus.state.borrow().pin, [false, true, false]);
        },
    );
}

#[test]
fn an_interrupted_read_does_not_hide_an_old_reply() {
    on_both_drivers(
        |state| {
            state.incoming = [1, 0x52, 6].into();
            (state.readies, state.reads) =
                ([Fails(Interrupted)].into(), [Fails(Interrupted)].into());
        },
        |_, mut client| assert_eq!(client.call(7), Ok(7)),
    );
}

#[test]
fn a_port_that_is_always_interrupted_ends_the_call() {
    on_both_drivers(
        |state| state.reads = vec![Fails(Interrupted); 100_000].into(),
        |bus, mut client| {
            assert_eq!(
                client.call(7),
                Err(Error::OutcomeUnknown { answered_by: None })
            );
            assert_eq!(bus.state.borrow().sent, [1, 0x51, 7]);
        },
    );
}

#[test]
fn a_reply_that_came_in_time_is_read_to_its_end_after_the_deadline() {
    on_both_drivers(
        |state| state.reads = [Works, Slow(5000)].into(),
        |_, mut client| assert_eq!(client.call(7), Ok(7)),
    );
}

#[test]
fn a_failed_write_frees_the_bus_and_the_next_call_works() {
    for (quirk, error) in [
        (Zero, Error::Closed),
        (Fails(Other), Error::Port(Rs485Error::Port(Other))),
        (Stuck, Error::Stalled),
    ] {
        on_both_drivers(
            |state| state.writes = [Works, quirk].into(),
            |bus, mut client| {
                let start = bus.clock.get();
                assert_eq!(client.call(6), Err(error));
                assert!(bus.clock.get().since(start) < 1100);
                assert!(!bus.is_driven());
                bus.state.borrow_mut().writes.clear();
                assert_eq!(client.call(7), Ok(7));
                assert_eq!(bus.state.borrow().sent, [1, 1, 0x51, 7]);
            },
        );
    }
}

#[test]
fn the_end_of_the_port_is_reported_at_once() {
    on_both_drivers(
        |state| state.reads = [Works, Works, Zero].into(),
        |bus, mut client| {
            let start = bus.clock.get();
            assert_eq!(client.call(7), Err(Error::Closed));
            assert_eq!(bus.clock.get(), start);
        },
    );
}

#[test]
fn the_reply_to_a_request_that_leaves_late_is_not_taken_for_the_next() {
    on_both_drivers(
        |state| state.flushes = [Stuck].into(),
        |bus, mut client| {
            assert_eq!(client.call(6), Err(Error::Stalled));
            assert!(!bus.is_driven());
            bus.state.borrow_mut().flushes.clear();
            assert_eq!(client.call(7), Ok(7));
            assert_eq!(bus.state.borrow().sent, [1, 0x51, 6, 1, 0x51, 7]);
        },
    );
}

#[test]
fn a_dropped_future_frees_the_bus_and_the_next_call_gets_its_own_reply() {
    let places: [fn(&mut State); 5] = [
        |state| state.writes = [Works, Stuck].into(),
        |state| state.writes = [Works, Fails(TimedOut)].into(),
        |state| state.flushes = [Stuck].into(),
        |state| state.flushes = [Fails(Interrupted)].into(),
        |state| state.reads = [Works, Works, Fails(TimedOut)].into(),
    ];
    for set_up in places {
        let bus = Bus::with(set_up);
        bus.clock.advance(100);
        let mut client = bus.client(true);
        assert!(poll_once(client.start(6)).is_pending());
        assert_eq!(bus.state.borrow().pin, [false, true, false]);
        bus.state.borrow_mut().writes.clear();
        bus.state.borrow_mut().flushes.clear();
        assert_eq!(client.call(7), Ok(7));
    }
}

#[test]
fn an_empty_write_leaves_the_bus_free() {
    let bus = Bus::default();
    let mut port = Rs485::new(&bus, Pin(&bus));
    assert_eq!(embedded_io::Write::write(&mut port, &[]), Ok(0));
    assert_eq!(
        block_on(embedded_io_async::Write::write(&mut port, &[])),
        Ok(0)
    );
    assert!(!bus.is_driven());
}

#[test]
fn a_link_that_carries_a_port_never_invites_a_second_write() {
    for kind in [Interrupted, TimedOut] {
        assert_eq!(
            embedded_io::Error::kind(&Error::<_, Infallible>::Port(kind)),
            Other
        );
    }
}
