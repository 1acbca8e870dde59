//! A UART at 9600 baud with the habits of real HALs, and a transceiver with a direction pin.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::fmt;

use common_wire::link::embedded_hal::digital;
use common_wire::link::embedded_io::{self, ErrorKind};
use common_wire::link::embedded_io_async;
use common_wire::link::sim::VirtualClock;
use embassy_futures::yield_now;

/// How a HAL differs from a tidy port. The default is not at all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Habits {
    /// Each turn-around of the line fails so many reads, with this kind.
    pub turn_around: Option<(usize, ErrorKind)>,
    /// `flush` returns with so many bytes still to be sent.
    pub unsent_at_flush: usize,
    /// A longer write is refused, and `flush` then never ends until a write is taken.
    pub write_limit: Option<usize>,
    /// It hears itself, and keeps only so many bytes of that. The overrun is reported after the
    /// next byte.
    pub echo_fifo: Option<usize>,
}

type Device<'a> = Box<dyn FnMut(&[u8]) -> Vec<u8> + 'a>;

/// The UART with its line and its device. A reference to it is the port.
pub struct Uart<'a> {
    /// The time.
    pub clock: VirtualClock,
    habits: Habits,
    state: RefCell<State<'a>>,
}

struct State<'a> {
    device: Device<'a>,
    /// Bytes with the time at which each has left.
    sending: VecDeque<(u32, u8)>,
    /// What the device has heard of the current frame.
    heard: Vec<u8>,
    incoming: VecDeque<(u32, Result<u8, ErrorKind>)>,
    is_driven: bool,
    is_flush_stuck: bool,
}

/// A byte takes 25/24 ms.
fn byte_times(count: usize) -> u32 {
    (count as u32 * 25).div_ceil(24)
}

impl<'a> Uart<'a> {
    /// A UART whose `device` gives the reply to each frame, or nothing.
    pub fn new(habits: Habits, device: impl FnMut(&[u8]) -> Vec<u8> + 'a) -> Self {
        Self {
            clock: VirtualClock::new(),
            habits,
            state: RefCell::new(State {
                device: Box::new(device),
                sending: VecDeque::new(),
                heard: Vec::new(),
                incoming: VecDeque::new(),
                // Without a pin, the transceiver turns by itself.
                is_driven: true,
                is_flush_stuck: false,
            }),
        }
    }

    /// The direction pin. Bytes that leave while it is low reach nobody.
    pub fn pin(&self) -> Pin<'_, 'a> {
        Pin(self)
    }

    /// Whether bytes are still leaving.
    pub fn busy(&self) -> bool {
        self.run();
        !self.state.borrow().sending.is_empty()
    }

    /// Makes these reads the next.
    pub fn receive(&self, reads: impl IntoIterator<Item = Result<u8, ErrorKind>>) {
        let now = self.clock.get().millis();
        let reads = reads.into_iter().map(|read| (now, read));
        self.state.borrow_mut().incoming.extend(reads);
    }

    /// Moves the line on to the present, and says whether a read is due.
    fn run(&self) -> bool {
        let now = self.clock.get().millis();
        let state = &mut *self.state.borrow_mut();
        while let Some(&(at, byte)) = state.sending.front().filter(|(at, _)| *at <= now) {
            state.sending.pop_front();
            state.heard.extend(state.is_driven.then_some(byte));
            if state.sending.is_empty() {
                self.answer(state, at);
            }
        }
        state.incoming.front().is_some_and(|(at, _)| *at <= now)
    }

    fn answer(&self, state: &mut State<'_>, at: u32) {
        let request = std::mem::take(&mut state.heard);
        let fifo = self.habits.echo_fifo;
        let echo = request.iter().take(fifo.unwrap_or(0));
        state.incoming.extend(echo.map(|&byte| (at, Ok(byte))));
        if let Some((count, kind)) = self.habits.turn_around {
            state.incoming.extend(vec![(at, Err(kind)); count]);
        }
        for (index, byte) in (state.device)(&request).into_iter().enumerate() {
            let at = at + byte_times(5 + index);
            state.incoming.push_back((at, Ok(byte)));
            if index == 0 && fifo.is_some_and(|len| len < request.len()) {
                state.incoming.push_back((at, Err(ErrorKind::Other)));
            }
        }
    }

    fn take(&self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let read = self.state.borrow_mut().incoming.pop_front();
        buffer[0] = read.expect("a read is due").1?;
        Ok(1)
    }

    fn put(&self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.run();
        let now = self.clock.get().millis();
        let state = &mut *self.state.borrow_mut();
        state.is_flush_stuck = self.habits.write_limit.is_some_and(|len| bytes.len() > len);
        if state.is_flush_stuck {
            return Err(ErrorKind::Other);
        }
        let times = (1..).map(|count| now + byte_times(count));
        state.sending.extend(times.zip(bytes.iter().copied()));
        Ok(bytes.len())
    }

    fn is_flushed(&self) -> bool {
        self.run();
        let state = self.state.borrow();
        !state.is_flush_stuck && state.sending.len() <= self.habits.unsent_at_flush
    }
}

impl fmt::Debug for Uart<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.habits.fmt(f)
    }
}

impl embedded_io::ErrorType for &Uart<'_> {
    type Error = ErrorKind;
}

impl embedded_io::ReadReady for &Uart<'_> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(self.run())
    }
}

impl embedded_io::Read for &Uart<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        self.take(buffer)
    }
}

impl embedded_io::Write for &Uart<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.put(bytes)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        while !self.is_flushed() {
            assert!(self.busy(), "this flush would never end");
            self.clock.advance(1);
        }
        Ok(())
    }
}

impl embedded_io_async::Read for &Uart<'_> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        while !self.run() {
            yield_now().await;
        }
        self.take(buffer)
    }
}

impl embedded_io_async::Write for &Uart<'_> {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.put(bytes)
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        while !self.is_flushed() {
            yield_now().await;
        }
        Ok(())
    }
}

/// A [`Uart`]'s direction pin.
#[derive(Debug)]
pub struct Pin<'u, 'a>(&'u Uart<'a>);

impl Pin<'_, '_> {
    fn set(&self, is_driven: bool) -> Result<(), Infallible> {
        let is_reply_due = self.0.run();
        let state = &mut *self.0.state.borrow_mut();
        // A reply collides with a driver that is still on.
        if state.is_driven && is_reply_due && self.0.habits.unsent_at_flush > 0 {
            state.incoming.clear();
        }
        state.is_driven = is_driven;
        Ok(())
    }
}

impl digital::ErrorType for Pin<'_, '_> {
    type Error = Infallible;
}

impl digital::OutputPin for Pin<'_, '_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(false)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(true)
    }
}
