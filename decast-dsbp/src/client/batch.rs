//! Reading any number of channels or parameters, as many to a frame as are sure to fit.

use common_wire::link::{Call, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{Le, Seq, Writer};

use crate::catalog::{ChannelId, ErrorCode, ParamInfo};
use crate::frame::MAX_DATA_LEN;
use crate::message::{Fault, ReadChannels, ReadParameters, Reading, Setting};

/// The items that are yet to be delivered, of which the first `batch` are in the current frame.
#[derive(Clone, Debug)]
struct Batches<'c, T> {
    rest: &'c [T],
    batch: usize,
    done: u32,
    page: Page,
}

impl<'c, T> Batches<'c, T> {
    const fn new(items: &'c [T]) -> Self {
        Self {
            rest: items,
            batch: 0,
            done: 0,
            page: Page::EMPTY,
        }
    }

    /// Plans the next frame, unless the last is still being delivered. An item whose `cost` in
    /// bytes is unknown goes alone.
    fn plan(&mut self, room: usize, cost: impl Fn(&T) -> Option<usize>) -> bool {
        if !self.page.is_empty() || self.rest.is_empty() {
            return false;
        }
        // Other carriers have a little more room, but a request's limits are the serial line's.
        let mut room = room.min(MAX_DATA_LEN);
        let mut fits = |item: &&T| {
            cost(item)
                .and_then(|cost| room.checked_sub(cost))
                .map(|left| room = left)
                .is_some()
        };
        self.batch = self
            .rest
            .iter()
            .take_while(|item| fits(item))
            .count()
            .max(1);
        true
    }

    fn batch(&self) -> &'c [T] {
        self.rest.get(..self.batch).unwrap_or_default()
    }

    /// Moves past one item if the frame has another, and returns the items from it on.
    fn advance(&mut self) -> &'c [T] {
        let from = self.rest;
        self.done += u32::from(!self.page.is_empty() && self.rest.split_off_first().is_some());
        from
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.rest.len() as u32),
        }
    }
}

/// Reads channels with function 0x13. A channel that the meter lacks fails its whole frame.
#[derive(Clone, Debug)]
pub struct Channels<'c>(Batches<'c, ChannelId>);

impl<'c> Channels<'c> {
    /// Reads `channels`, in this order.
    pub const fn new(channels: &'c [ChannelId]) -> Self {
        Self(Batches::new(channels))
    }

    fn operation(&self) -> ReadChannels<'c> {
        ReadChannels {
            channels: self.0.batch().into(),
        }
    }
}

impl Procedure for Channels<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let is_due = self.0.plan(data.room(), |channel| channel.size());
        Ok(is_due.then(|| self.operation().request(data)).transpose()?)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.0.page = Page::new(0, self.operation().reply(data?)?.len());
        Ok(())
    }
}

impl<'a> Lend<'a> for Channels<'_> {
    type Item = Reading<'a>;
}

impl Walk for Channels<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Reading<'a>>, Fault> {
        let mut channels = self.0.advance().iter().copied();
        Ok(self.0.page.next(data, &mut channels)?)
    }

    fn progress(&self) -> Progress {
        self.0.progress()
    }
}

/// Reads parameters with function 0x11. One that the meter cannot read comes without a value.
#[derive(Clone, Debug)]
pub struct Parameters<'c>(Batches<'c, u16>);

impl<'c> Parameters<'c> {
    /// Reads the parameters with these `numbers`, in this order.
    pub const fn new(numbers: &'c [u16]) -> Self {
        Self(Batches::new(numbers))
    }

    fn operation(&self) -> ReadParameters<'c> {
        ReadParameters {
            numbers: self.0.batch().into(),
        }
    }
}

impl Procedure for Parameters<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        // A length byte and the value, and a terminator in case a string comes with one.
        let cost =
            |info: &ParamInfo| 1 + usize::from(info.max_size) + usize::from(info.format.is_none());
        let is_due = self
            .0
            .plan(data.room(), |&number| ParamInfo::find(number).map(cost));
        Ok(is_due.then(|| self.operation().request(data)).transpose()?)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.0.page = Page::new(0, self.operation().reply(data?)?.len());
        Ok(())
    }
}

impl<'a> Lend<'a> for Parameters<'_> {
    type Item = Setting<'a>;
}

impl Walk for Parameters<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Setting<'a>>, Fault> {
        let mut numbers = Seq::<u16, Le>::from(self.0.advance());
        Ok(self.0.page.next(data, &mut numbers)?)
    }

    fn progress(&self) -> Progress {
        self.0.progress()
    }
}
