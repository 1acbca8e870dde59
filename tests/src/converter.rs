//! A converter on a virtual clock. It may lose, double and delay replies, but keeps their order.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::fmt;

use common_wire::link::embedded_io::ErrorKind;
use common_wire::link::sim::VirtualClock;
use common_wire::link::{Config, Link};

/// Bytes for the client, and how many milliseconds after the request they come at the earliest.
pub type Delivery = (u32, Vec<u8>);

/// What the far end does with a request at a time.
type FarEnd<'a> = Box<dyn FnMut(u32, &[u8]) -> Vec<Delivery> + 'a>;

/// The line, which outlives the programs that use it.
pub struct Converter<'a> {
    /// The time.
    pub clock: VirtualClock,
    state: RefCell<State<'a>>,
}

struct State<'a> {
    far_end: FarEnd<'a>,
    /// Bytes with the time at which they come. None are a hang-up.
    queue: VecDeque<(u32, VecDeque<u8>)>,
    requests: Vec<Vec<u8>>,
    bytes: usize,
    heartbeat: Option<Heartbeat>,
    /// When the program is ended, which it sees as the end of its port.
    kill_at: Option<u32>,
}

struct Heartbeat {
    bytes: Vec<u8>,
    period: u32,
    due: u32,
}

impl<'a> Converter<'a> {
    /// A converter whose `far_end` takes the time and a request, and says what comes back.
    pub fn new(far_end: impl FnMut(u32, &[u8]) -> Vec<Delivery> + 'a) -> Self {
        Self {
            clock: VirtualClock::new(),
            state: RefCell::new(State {
                far_end: Box::new(far_end),
                queue: VecDeque::new(),
                requests: Vec::new(),
                bytes: 0,
                heartbeat: None,
                kill_at: None,
            }),
        }
    }

    /// The link of a program that has just started.
    pub fn link(&self, config: Config) -> Link<Port<'_, 'a>, &VirtualClock> {
        let port = Port {
            clock: &self.clock,
            converter: self,
        };
        Link::new(port, &self.clock).with_config(config)
    }

    /// The time in milliseconds.
    pub fn now(&self) -> u32 {
        self.clock.get().millis()
    }

    /// Queues `bytes` that nobody has asked for. None are a hang-up.
    pub fn deliver(&self, delay: u32, bytes: &[u8]) {
        let item = (self.now() + delay, bytes.iter().copied().collect());
        self.state.borrow_mut().queue.push_back(item);
    }

    /// Sends `bytes` every `period`, between replies.
    pub fn beat(&self, period: u32, bytes: &[u8]) {
        self.state.borrow_mut().heartbeat = Some(Heartbeat {
            bytes: bytes.to_vec(),
            period,
            due: self.now() + period,
        });
    }

    /// Ends the port for its program after `delay`, or no longer.
    pub fn kill_after(&self, delay: Option<u32>) {
        self.state.borrow_mut().kill_at = delay.map(|delay| self.now() + delay);
    }

    /// The frames that have been sent.
    pub fn requests(&self) -> Vec<Vec<u8>> {
        self.state.borrow().requests.clone()
    }

    /// How many bytes have crossed the line, in both directions.
    pub fn bytes(&self) -> usize {
        self.state.borrow().bytes
    }
}

impl fmt::Debug for Converter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Converter").finish_non_exhaustive()
    }
}

/// A program's end of a [`Converter`].
#[derive(Debug)]
pub struct Port<'c, 'a> {
    clock: &'c VirtualClock,
    converter: &'c Converter<'a>,
}

impl Port<'_, '_> {
    fn is_killed(&self) -> bool {
        let kill_at = self.converter.state.borrow().kill_at;
        kill_at.is_some_and(|at| self.converter.now() >= at)
    }

    fn run(&mut self) -> bool {
        let now = self.converter.now();
        let is_killed = self.is_killed();
        let state = &mut *self.converter.state.borrow_mut();
        let is_due = state.queue.front().is_some_and(|(at, _)| *at <= now);
        match &mut state.heartbeat {
            Some(beat) if beat.due <= now && !is_due => {
                beat.due = now + beat.period;
                state.queue.push_front((now, beat.bytes.clone().into()));
                true
            }
            _ => is_due || is_killed,
        }
    }

    fn deliver(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if self.is_killed() {
            return Ok(0);
        }
        let queue = &mut self.converter.state.borrow_mut().queue;
        let (_, bytes) = queue.front_mut().expect("a read is due");
        let count = buffer.len().min(bytes.len());
        buffer[..count].fill_with(|| bytes.pop_front().expect("counted"));
        if bytes.is_empty() {
            queue.pop_front();
        }
        Ok(count)
    }

    fn accept(&mut self, request: &[u8]) -> Result<usize, ErrorKind> {
        let now = self.converter.now();
        let state = &mut *self.converter.state.borrow_mut();
        state.requests.push(request.to_vec());
        state.bytes += request.len();
        for (delay, bytes) in (state.far_end)(now, request) {
            state.bytes += bytes.len();
            state.queue.push_back((now + delay, bytes.into()));
        }
        Ok(request.len())
    }
}

common_wire::virtual_port!([] Port<'_, '_>, ErrorKind);
