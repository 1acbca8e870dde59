//! An open line, whatever carries it.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use common_wire::link::{
    self, Datagrams, Error, Event, Line, Machine, Redial, StdClock, StdPort, Traced, Tracer,
    Transport,
};
use common_wire::modbus::tcp::ModbusTcp;

use super::advice::Heard;
use super::dial_in::Calls;
use super::port::Serial;
use crate::trace;

type Hosted<T> = link::Link<StdPort<T>, StdClock>;

/// A port of any kind.
pub enum Carrier {
    Serial(Hosted<Serial>),
    Tcp(Hosted<Redial>),
    Udp(Hosted<Datagrams>),
}

impl Carrier {
    pub fn line(&mut self) -> &mut Line {
        match self {
            Self::Serial(link) => link.line(),
            Self::Tcp(link) => link.line(),
            Self::Udp(link) => link.line(),
        }
    }
}

impl Transport for Carrier {
    type Error = io::Error;

    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<io::Error, M::Refusal>> {
        match self {
            Self::Serial(link) => link.drive(machine),
            Self::Tcp(link) => link.drive(machine),
            Self::Udp(link) => link.drive(machine),
        }
    }
}

/// All that follow a line's events.
#[derive(Default)]
pub struct Observers {
    pub heard: Heard,
    pub trace: Option<trace::Writer>,
    pub calls: Option<Calls>,
}

impl Tracer for Observers {
    fn event(&mut self, event: Event<'_>) {
        self.heard.event(event);
        if let Some(trace) = &mut self.trace {
            trace.event(event);
        }
        if let Some(calls) = &self.calls {
            calls.observe(event.kind);
        }
    }
}

type Observed = Traced<Carrier, Observers>;

enum Framed {
    Raw(Box<Observed>),
    Gateway(Box<ModbusTcp<Observed>>),
}

/// A handle on an open line. A command's client has one, and the [`Opener`](super::Opener) keeps
/// another, to close the line and explain a failure once the client is gone.
#[derive(Clone)]
pub struct Link(Rc<RefCell<Framed>>);

impl Link {
    pub(super) fn new(carrier: Carrier, observers: Observers, is_gateway: bool) -> Self {
        let observed = Traced::new(carrier, observers);
        let framed = if is_gateway {
            Framed::Gateway(Box::new(ModbusTcp::new(observed)))
        } else {
            Framed::Raw(Box::new(observed))
        };
        Self(Rc::new(RefCell::new(framed)))
    }

    pub(super) fn observers<T>(&self, visit: impl FnOnce(&mut Observers) -> T) -> T {
        match &mut *self.0.borrow_mut() {
            Framed::Raw(link) => visit(link.tracer()),
            Framed::Gateway(gateway) => visit(gateway.link().tracer()),
        }
    }
}

impl Transport for Link {
    type Error = io::Error;

    fn drive<M: Machine>(&mut self, machine: &mut M) -> Result<(), Error<io::Error, M::Refusal>> {
        let result = match &mut *self.0.borrow_mut() {
            Framed::Raw(link) => link.drive(machine),
            Framed::Gateway(gateway) => gateway.drive(machine),
        };
        self.observers(|observers| observers.heard.call_ended(&result));
        result
    }
}
