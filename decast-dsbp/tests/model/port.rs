//! A port with the [`Model`] at its far end, on a virtual clock.

use std::collections::VecDeque;
use std::convert::Infallible;

use decast_dsbp::link::embedded_io::{ErrorType, Read, ReadReady, Write};
use decast_dsbp::link::sim::VirtualClock;
use decast_dsbp::{Address, Client, Link};

use crate::model::Model;

pub type Meter = Client<Link<Port, &'static VirtualClock>>;

pub struct Port {
    pub model: Model,
    pub clock: &'static VirtualClock,
    /// When each copy of the reply to a function comes, in milliseconds. Replies keep their order.
    pub delays: fn(&Model, u8) -> &'static [u32],
    on_the_way: VecDeque<(u32, u8)>,
}

pub fn client(model: Model) -> Meter {
    let clock: &VirtualClock = Box::leak(Box::default());
    let port = Port {
        model,
        clock,
        delays: |_, _| &[0],
        on_the_way: VecDeque::new(),
    };
    Client::new(Link::new(port, clock), Address::new(1).unwrap())
}

pub fn model(meter: &mut Meter) -> &mut Model {
    &mut meter.link().port().model
}

impl ErrorType for Port {
    type Error = Infallible;
}

impl ReadReady for Port {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        let now = self.clock.get().millis();
        Ok(self.on_the_way.front().is_some_and(|&(due, _)| due <= now))
    }
}

impl Read for Port {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        let mut count = 0;
        while count < buffer.len() && self.read_ready()? {
            buffer[count] = self.on_the_way.pop_front().unwrap().1;
            count += 1;
        }
        Ok(count)
    }
}

impl Write for Port {
    fn write(&mut self, frame: &[u8]) -> Result<usize, Infallible> {
        let now = self.clock.get().millis();
        let reply = self.model.answer(frame, now);
        for delay in (self.delays)(&self.model, frame[4]) {
            let bytes = reply.iter().map(|&byte| (now + delay, byte));
            self.on_the_way.extend(bytes);
        }
        Ok(frame.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
