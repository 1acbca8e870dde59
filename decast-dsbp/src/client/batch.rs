//! Reading any number of channels or parameters, as many to a frame as are sure to fit.

use core::fmt;

use common_wire::link::{Call, Lend, Operation, Page, Procedure, Progress, Walk};
use common_wire::{Le, Reader, Seq, Writer};

use super::limits::{Limit, Limits};
use crate::catalog::{ChannelId, ErrorCode, ParamInfo};
use crate::frame::MAX_DATA_LEN;
use crate::message::{
    Fault, ReadByMask, ReadChannels, ReadParameter, ReadParameters, Reading, Setting,
};

/// The items that are yet to be delivered, of which the first `batch` are in the current frame.
#[derive(Clone, Debug)]
struct Batches<'c, T> {
    rest: &'c [T],
    batch: usize,
    /// The most bytes that the batch's reply can have.
    reply_len: usize,
    /// How many items go one a frame, since the meter has refused one of them.
    singly: usize,
    /// Why the meter has refused the next item.
    refusal: Option<ErrorCode>,
    limits: Limits,
    done: u32,
    page: Page,
}

impl<'c, T> Batches<'c, T> {
    const fn new(items: &'c [T]) -> Self {
        Self {
            rest: items,
            batch: 0,
            reply_len: 0,
            singly: 0,
            refusal: None,
            limits: Limits::NONE,
            done: 0,
            page: Page::EMPTY,
        }
    }

    /// Whether no item is ready, and some are left.
    fn is_due(&self) -> bool {
        self.page.is_empty() && self.refusal.is_none() && !self.rest.is_empty()
    }

    /// Plans the next frame. An item whose `cost` in bytes is unknown goes alone.
    fn plan(&mut self, room: usize, cost: impl Fn(&T) -> Option<usize>) {
        // Other carriers have a little more room, but a request's limits are the serial line's.
        let room = match self.singly {
            0 => self.limits.room(room.min(MAX_DATA_LEN)),
            _ => 0,
        };
        self.batch = 0;
        self.reply_len = 0;
        for cost in self.rest.iter().map_while(cost) {
            if self.reply_len + cost > room {
                break;
            }
            self.reply_len += cost;
            self.batch += 1;
        }
        self.batch = self.batch.max(1);
    }

    fn batch(&self) -> &'c [T] {
        self.rest.get(..self.batch).unwrap_or_default()
    }

    /// Asks for less after a refusal, or puts it down to the one item that was asked for.
    fn narrow(&mut self, code: ErrorCode) {
        match code {
            _ if self.batch == 1 => self.refusal = Some(code),
            ErrorCode::ReplyTooLong | ErrorCode::WrongLength => self.limits.shrink(self.reply_len),
            _ => self.singly = self.batch,
        }
    }

    /// Moves past the next item.
    fn advance(&mut self) {
        self.rest.split_off_first();
        self.singly = self.singly.saturating_sub(1);
        self.done = self.done.saturating_add(1);
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.done,
            total: self.done.saturating_add(self.rest.len() as u32),
        }
    }
}

/// Reads channels with function 0x13, or with 0x01 where the meter lacks that.
///
/// It delivers the channels before one that the meter does not give, and fails there, as often as
/// it is asked. [`EachChannel`] goes on.
#[derive(Clone, Debug)]
pub struct Channels<'c> {
    batches: Batches<'c, ChannelId>,
    /// The batch's mask; zero if it is read by number.
    mask: u32,
}

impl<'c> Channels<'c> {
    /// Reads `channels`, in this order.
    pub const fn new(channels: &'c [ChannelId]) -> Self {
        Self {
            batches: Batches::new(channels),
            mask: 0,
        }
    }

    fn by_number(&self) -> ReadChannels<'c> {
        ReadChannels {
            channels: self.batches.batch().into(),
        }
    }
}

impl Procedure for Channels<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let batches = &mut self.batches;
        if !batches.is_due() {
            return Ok(None);
        }
        // On old firmware a channel without a mask goes alone, for the meter to refuse.
        let is_old = batches.limits.has(Limit::NoReadByNumber);
        let can_join = |channel: &ChannelId| !is_old || channel.mask().is_some();
        batches.plan(data.room(), |channel| {
            channel.size().filter(|_| can_join(channel))
        });
        let masks = batches.batch().iter().filter_map(|channel| channel.mask());
        self.mask = masks.filter(|_| is_old).fold(0, |mask, bit| mask | bit);
        Ok(Some(match self.mask {
            0 => self.by_number().request(data)?,
            mask => ReadByMask { mask }.request(data)?,
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        use ErrorCode::{NoData, NoSuchChannel, ReplyTooLong, UnknownFunction, WrongLength};
        let batches = &mut self.batches;
        match data {
            Err(Fault::Refused(UnknownFunction)) if !batches.limits.has(Limit::NoReadByNumber) => {
                batches.limits.note(Limit::NoReadByNumber);
            }
            Err(Fault::Refused(
                code @ (UnknownFunction | NoSuchChannel | NoData | ReplyTooLong | WrongLength),
            )) => batches.narrow(code),
            data => {
                match self.mask {
                    0 => _ = self.by_number().reply(data?)?,
                    mask => _ = ReadByMask { mask }.reply(data?)?,
                }
                self.batches.page = Page::new(0, self.batches.batch);
            }
        }
        Ok(())
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.batches.limits.0)
    }
}

impl<'a> Lend<'a> for Channels<'_> {
    type Item = Reading<'a>;
}

impl Channels<'_> {
    fn reading<'a>(&mut self, data: &'a [u8]) -> Result<Option<Reading<'a>>, Fault> {
        let batches = &mut self.batches;
        let Some(&channel) = batches.rest.first().filter(|_| !batches.page.is_empty()) else {
            return Ok(None);
        };
        batches.advance();
        batches.batch = batches.batch.saturating_sub(1);
        let Some(bit) = channel.mask().filter(|_| self.mask != 0) else {
            return Ok(batches.page.next(data, &mut core::iter::once(channel))?);
        };
        // A mask's values come lowest channel first, each once.
        let mut reader = Reader::new(data);
        let lower = (self.mask & bit.wrapping_sub(1)).count_ones();
        reader.take(4 * lower as usize, "values")?;
        batches.page = Page::new(0, batches.batch);
        Ok(Some(Reading {
            channel,
            bytes: reader.take(4, "value")?,
        }))
    }
}

impl Walk for Channels<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Reading<'a>>, Fault> {
        match self.batches.refusal.take() {
            Some(code) => Err(Fault::Refused(code)),
            None => self.reading(data),
        }
    }

    fn progress(&self) -> Progress {
        self.batches.progress()
    }
}

common_wire::data! {
    /// A channel that a meter does not give.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub struct MissingChannel {
        /// The channel.
        pub channel: ChannelId,
        /// The meter's refusal. [`ErrorCode::UnknownFunction`] means firmware without function
        /// 0x13, which gives no channel above 32.
        pub code: ErrorCode,
    }
}

impl fmt::Display for MissingChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.channel.info() {
            Some(info) => f.write_str(info.name),
            None => write!(f, "channel {}", self.channel.0),
        }?;
        write!(f, ": {}", Fault::Refused(self.code))?;
        if self.code == ErrorCode::UnknownFunction && self.channel.mask().is_none() {
            f.write_str("; old firmware gives only channels 1 to 32")?;
        }
        Ok(())
    }
}

impl core::error::Error for MissingChannel {}

/// Like [`Channels`], with one item for each channel: its reading, or why there is none.
#[derive(Clone, Debug)]
pub struct EachChannel<'c>(Channels<'c>);

impl<'c> EachChannel<'c> {
    /// Reads `channels`, in this order.
    pub const fn new(channels: &'c [ChannelId]) -> Self {
        Self(Channels::new(channels))
    }
}

impl Procedure for EachChannel<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        self.0.request(data)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        self.0.reply(data)
    }

    fn learned(&mut self) -> Option<&mut u16> {
        self.0.learned()
    }
}

impl<'a> Lend<'a> for EachChannel<'_> {
    type Item = Result<Reading<'a>, MissingChannel>;
}

impl Walk for EachChannel<'_> {
    fn item<'a>(
        &'a mut self,
        data: &'a [u8],
    ) -> Result<Option<Result<Reading<'a>, MissingChannel>>, Fault> {
        let batches = &mut self.0.batches;
        let (Some(code), Some(&channel)) = (batches.refusal.take(), batches.rest.first()) else {
            return Ok(self.0.reading(data)?.map(Ok));
        };
        batches.advance();
        Ok(Some(Err(MissingChannel { channel, code })))
    }

    fn progress(&self) -> Progress {
        self.0.progress()
    }
}

/// Reads parameters with function 0x11, or one by one with 0x0A where the meter lacks that. One
/// that the meter cannot read comes without a value.
#[derive(Clone, Debug)]
pub struct Parameters<'c> {
    batches: Batches<'c, u16>,
    /// The current frame's request, if it is function 0x0A.
    single: Option<ReadParameter>,
}

impl<'c> Parameters<'c> {
    /// Reads the parameters with these `numbers`, in this order.
    pub const fn new(numbers: &'c [u16]) -> Self {
        Self {
            batches: Batches::new(numbers),
            single: None,
        }
    }

    fn list(&self) -> ReadParameters<'c> {
        ReadParameters {
            numbers: self.batches.batch().into(),
        }
    }
}

impl Procedure for Parameters<'_> {
    type Refusal = ErrorCode;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let batches = &mut self.batches;
        if !batches.is_due() {
            return Ok(None);
        }
        let is_old = batches.limits.has(Limit::NoParameterList);
        // A length byte and the value, and a terminator in case a string comes with one.
        let cost =
            |info: &ParamInfo| 1 + usize::from(info.max_size) + usize::from(info.format.is_none());
        batches.plan(data.room(), |&number| {
            ParamInfo::find(number).filter(|_| !is_old).map(cost)
        });
        let first = batches.rest.first().filter(|_| is_old);
        self.single = first.map(|&number| ReadParameter { number });
        Ok(Some(match self.single {
            Some(single) => single.request(data)?,
            None => self.list().request(data)?,
        }))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        use ErrorCode::{NoData, NoSuchParameter, ReplyTooLong, UnknownFunction, WrongLength};
        match (data, self.single) {
            (Err(Fault::Refused(UnknownFunction)), None) => {
                self.batches.limits.note(Limit::NoParameterList);
            }
            (
                Err(Fault::Refused(code @ (NoSuchParameter | NoData | ReplyTooLong | WrongLength))),
                None,
            ) => {
                self.batches.narrow(code);
            }
            // Function 0x11 would give it no value, whatever the cause.
            (Err(Fault::Refused(code)), Some(_)) if code != UnknownFunction => {
                self.batches.narrow(code);
            }
            (data, Some(single)) => {
                single.reply(data?)?;
                self.batches.page = Page::new(0, 1);
            }
            (data, None) => self.batches.page = Page::new(0, self.list().reply(data?)?.len()),
        }
        Ok(())
    }

    fn learned(&mut self) -> Option<&mut u16> {
        Some(&mut self.batches.limits.0)
    }
}

impl<'a> Lend<'a> for Parameters<'_> {
    type Item = Setting<'a>;
}

impl Walk for Parameters<'_> {
    fn item<'a>(&'a mut self, data: &'a [u8]) -> Result<Option<Setting<'a>>, Fault> {
        let batches = &mut self.batches;
        let rest = batches.rest;
        let is_refused = batches.refusal.take().is_some();
        let Some(&number) = rest
            .first()
            .filter(|_| is_refused || !batches.page.is_empty())
        else {
            return Ok(None);
        };
        batches.advance();
        if is_refused {
            return Ok(Some(Setting { number, bytes: &[] }));
        }
        if self.single.is_none() {
            return Ok(batches.page.next(data, &mut Seq::<u16, Le>::from(rest))?);
        }
        batches.page = Page::EMPTY;
        let unpadded = ParamInfo::find(number).and_then(|info| info.unpadded(data).ok());
        Ok(Some(Setting {
            number,
            bytes: unpadded.unwrap_or(data),
        }))
    }

    fn progress(&self) -> Progress {
        self.batches.progress()
    }
}
