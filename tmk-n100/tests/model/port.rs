//! A port with a closure at its far end.

use std::collections::VecDeque;
use std::convert::Infallible;

use tmk_n100::link::Pairing;
use tmk_n100::link::embedded_io::{ErrorType, Read, ReadReady, Write};
use tmk_n100::link::sim::VirtualClock;
use tmk_n100::{Client, Link};

type Answer<'a> = Box<dyn FnMut(&[u8]) -> Vec<u8> + 'a>;

pub struct Port<'a> {
    answer: Answer<'a>,
    reply: VecDeque<u8>,
}

pub type Calculator<'a> = Client<Link<Port<'a>, &'static VirtualClock>>;

/// A client on a new link, whose requests go to `answer`.
pub fn connect<'a>(pairing: Pairing, answer: impl FnMut(&[u8]) -> Vec<u8> + 'a) -> Calculator<'a> {
    let port = Port {
        answer: Box::new(answer),
        reply: VecDeque::new(),
    };
    let clock: &VirtualClock = Box::leak(Box::default());
    let mut link = Link::new(port, clock);
    link.line().pairing = pairing;
    Client::new(link, 1)
}

impl ErrorType for Port<'_> {
    type Error = Infallible;
}

impl ReadReady for Port<'_> {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(!self.reply.is_empty())
    }
}

impl Read for Port<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        Ok(std::io::Read::read(&mut self.reply, buffer).unwrap())
    }
}

impl Write for Port<'_> {
    fn write(&mut self, request: &[u8]) -> Result<usize, Infallible> {
        self.reply.extend((self.answer)(request));
        Ok(request.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
