//! A line with a simulated device at its far end and the faults of real lines.

use core::convert::Infallible;
use core::fmt;

use super::VirtualClock;
use crate::link::{Action, Config, Device, Instant, Line, Link, Machine, Pairing, Responder};

/// What goes wrong on a [`Wire`]. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faults {
    /// Chooses which frames suffer. The same seed gives the same run.
    pub seed: u64,
    /// The client hears its own requests.
    pub echo: bool,
    /// Stray bytes surround frames.
    pub noise: bool,
    /// Replies come in pieces, up to 16 ms apart.
    pub splits: bool,
    /// Of 100 replies, how many never come.
    pub lost_percent: u8,
    /// Of 100 replies, how many have a wrong bit or lose their end.
    pub damaged_percent: u8,
}

impl Faults {
    /// Echo, noise and splits, but every reply arrives.
    pub const fn noisy(seed: u64) -> Self {
        Self {
            seed,
            echo: true,
            noise: true,
            splits: true,
            lost_percent: 0,
            damaged_percent: 0,
        }
    }

    /// Like [`noisy`](Self::noisy), with 5% of replies lost and 5% damaged.
    pub const fn lossy(seed: u64) -> Self {
        Self {
            lost_percent: 5,
            damaged_percent: 5,
            ..Self::noisy(seed)
        }
    }
}

/// A port whose far end is a [`Device`]. It serves blocking and async clients alike.
pub struct Wire<'c, D: Device> {
    /// What goes wrong. It may be changed at any time.
    pub faults: Faults,
    clock: &'c VirtualClock,
    random: fastrand::Rng,
    line: Line,
    responder: Responder<D>,
    to_device: heapless::Deque<u8, 1024>,
    to_client: heapless::Deque<u8, 1024>,
    /// When the next piece for the client arrives.
    due: Instant,
    /// When the device next needs attention, even without a byte.
    wake: Instant,
    replies: u32,
    spoiled: u32,
}

impl<'c, D: Device> Wire<'c, D> {
    /// A wire to `device`.
    pub fn new(clock: &'c VirtualClock, device: D, faults: Faults) -> Self {
        Self {
            faults,
            clock,
            random: fastrand::Rng::with_seed(faults.seed),
            line: Line::new(Config::default()),
            responder: Responder::new(device),
            to_device: heapless::Deque::new(),
            to_client: heapless::Deque::new(),
            due: clock.get(),
            wake: clock.get(),
            replies: 0,
            spoiled: 0,
        }
    }

    /// A link over this wire, which knows of its echo and retries often enough for its losses.
    ///
    /// It also knows that the wire is new and has one master, so it has [`Pairing::Fenced`] and
    /// sends no opening fences. [`Link::new`] gives a link that knows none of this.
    pub fn link(self) -> Link<Self, &'c VirtualClock> {
        let (clock, config) = (
            self.clock,
            Config::default().echo(self.faults.echo).retries(8),
        );
        let mut link = Link::new(self, clock).with_config(config);
        link.line().pairing = Pairing::Fenced;
        link.line().order.assume_unused();
        link
    }

    /// The device.
    pub fn device(&mut self) -> &mut D {
        self.responder.device()
    }

    /// How many replies the device has sent.
    pub fn replies(&self) -> u32 {
        self.replies
    }

    /// How many of them were lost or damaged.
    pub fn spoiled(&self) -> u32 {
        self.spoiled
    }

    /// Lets the device do all that it can by now, and says whether the client has a byte to read.
    fn run(&mut self) -> bool {
        let now = self.clock.get();
        while !self.to_device.is_empty() || now.has_reached(self.wake) {
            match self.responder.poll(&mut self.line, now) {
                Ok(Action::Send(reply)) => {
                    let mut copy = D::BUFFER;
                    let len = copy
                        .as_mut()
                        .iter_mut()
                        .zip(reply)
                        .map(|(to, from)| *to = *from)
                        .count();
                    self.carry(copy.as_mut().get_mut(..len).unwrap_or_default());
                }
                Ok(Action::Receive { buffer, until }) => {
                    let count = take(&mut self.to_device, buffer);
                    self.responder.received(&mut self.line, count, now);
                    self.wake = if count == 0 { until } else { now };
                }
                Ok(Action::Done) | Err(_) => {}
            }
        }
        now.has_reached(self.due) && !self.to_client.is_empty()
    }

    fn carry(&mut self, reply: &mut [u8]) {
        self.replies = self.replies.wrapping_add(1);
        let (roll, at) = (
            self.random.u8(..100),
            self.random.usize(..reply.len().max(1)),
        );
        let mut len = reply.len();
        if roll
            < self
                .faults
                .lost_percent
                .saturating_add(self.faults.damaged_percent)
        {
            self.spoiled = self.spoiled.wrapping_add(1);
            match reply.get_mut(at) {
                _ if roll < self.faults.lost_percent => len = 0,
                Some(byte) if self.random.bool() => *byte ^= 1 << self.random.u8(..8),
                _ => len = at,
            }
        }
        let (before, after) = (self.noise(), self.noise());
        put(
            &mut self.to_client,
            before.chain(reply.iter().copied().take(len)).chain(after),
        );
    }

    fn noise(&mut self) -> impl Iterator<Item = u8> + use<D> {
        let count = if self.faults.noise {
            self.random.usize(..3)
        } else {
            0
        };
        core::iter::repeat_n(if self.random.bool() { 0x00 } else { 0xFF }, count)
    }

    fn deliver(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        let mut len = buffer.len();
        if self.faults.splits {
            len = len.min(self.random.usize(1..=64));
            self.due = self.clock.get().after(self.random.u32(..=16));
        }
        let count = take(
            &mut self.to_client,
            buffer.get_mut(..len).unwrap_or_default(),
        );
        if self.to_client.len() < 3 {
            // Noise at a frame's edge comes with it, not a pause later.
            self.due = self.clock.get();
        }
        Ok(count)
    }

    fn accept(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        let bytes = bytes.get(..self.to_device.capacity()).unwrap_or(bytes);
        self.run();
        if self.faults.echo {
            put(&mut self.to_client, bytes.iter().copied());
        }
        put(&mut self.to_device, bytes.iter().copied());
        self.due = self.clock.get();
        self.run();
        Ok(bytes.len())
    }
}

fn put(queue: &mut heapless::Deque<u8, 1024>, bytes: impl Iterator<Item = u8>) {
    // A full queue drops bytes, as a UART does.
    bytes.for_each(|byte| _ = queue.push_back(byte));
}

fn take(queue: &mut heapless::Deque<u8, 1024>, buffer: &mut [u8]) -> usize {
    buffer
        .iter_mut()
        .map_while(|slot| queue.pop_front().map(|byte| *slot = byte))
        .count()
}

impl<D: Device> fmt::Debug for Wire<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wire")
            .field("faults", &self.faults)
            .field("replies", &self.replies)
            .finish_non_exhaustive()
    }
}

crate::virtual_port!([D: Device] Wire<'_, D>, Infallible);
