//! Current values: functions 0x01, 0x03, 0x13 and 0x14.

use core::fmt;

use common_wire::link::{Call, Effect, Operation};
use common_wire::{BuildError, Emit, Item, List, ParseError, Reader, Seq, Writer};

use super::{Fault, Numbered, Outcomes, function, outcomes};
use crate::catalog::{ArchiveChannelId, ChannelId, ChannelInfo, ErrorCode, Sample};

pub(crate) const WRITTEN_MASK: &str = "mask of the written channels";

/// A [`ChannelId`] or an [`ArchiveChannelId`]. The two are numbered differently.
pub trait AnyChannel: Copy + PartialEq + sealed::Channel {}

pub(crate) mod sealed {
    use super::{ChannelInfo, Sample};

    pub trait Channel {
        fn number(self) -> u8;
        fn width(self) -> Option<usize>;
        fn row(self) -> Option<&'static ChannelInfo>;
        fn sample(self, bytes: &[u8]) -> Sample<'_>;
    }
}

macro_rules! any_channel {
    ($($id:ident),*) => {$(
        impl AnyChannel for $id {}

        impl sealed::Channel for $id {
            #[inline]
            fn number(self) -> u8 {
                self.0
            }

            #[inline]
            fn width(self) -> Option<usize> {
                self.size()
            }

            fn row(self) -> Option<&'static ChannelInfo> {
                self.info()
            }

            #[inline]
            fn sample(self, bytes: &[u8]) -> Sample<'_> {
                self.value(bytes)
            }
        }

        impl Item<'_> for $id {
            #[inline]
            fn read(reader: &mut Reader<'_>, (): &mut ()) -> Result<Self, ParseError> {
                reader.u8("channel").map(Self)
            }
        }
    )*};
}

any_channel!(ChannelId, ArchiveChannelId);

/// A channel and the bytes of its value.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Reading<'a, C = ChannelId> {
    /// The channel.
    pub channel: C,
    /// Its value, least significant byte first.
    pub bytes: &'a [u8],
}

impl<'a, C: AnyChannel> Reading<'a, C> {
    /// The value, read as the catalog says.
    #[inline]
    pub fn value(&self) -> Sample<'a> {
        self.channel.sample(self.bytes)
    }

    /// A channel of unknown size has all the rest of the message.
    #[inline]
    fn take(channel: C, reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let len = channel.width().unwrap_or(reader.peek().len().max(1));
        Ok(Self {
            channel,
            bytes: reader.take(len, "value")?,
        })
    }
}

/// The channels come from the request.
impl<'a, C: AnyChannel, I: Iterator<Item = C>> Item<'a, I> for Reading<'a, C> {
    #[inline]
    fn read(reader: &mut Reader<'a>, channels: &mut I) -> Result<Self, ParseError> {
        let channel = channels.next().ok_or(ParseError::Trailing {
            offset: reader.offset(),
            count: reader.peek().len(),
        })?;
        Self::take(channel, reader)
    }
}

impl<'a> Item<'a, Numbered> for Reading<'a> {
    fn read(reader: &mut Reader<'a>, _: &mut Numbered) -> Result<Self, ParseError> {
        Self::take(ChannelId(reader.u8("channel")?), reader)
    }
}

impl<C: AnyChannel> Emit for Reading<'_, C> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let (min, max) = self
            .channel
            .width()
            .map_or((1, crate::frame::MAX_DATA_LEN), |size| (size, size));
        BuildError::check_range(
            "the length of a channel's value",
            self.bytes.len(),
            min,
            max,
        )?;
        writer.bytes(self.bytes)
    }
}

impl<C: AnyChannel> fmt::Debug for Reading<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading")
            .field("channel", &self.channel.number())
            .field("value", &self.value())
            .finish()
    }
}

/// `{number, name, value}`.
#[cfg(feature = "serde")]
impl<C: AnyChannel> serde::Serialize for Reading<'_, C> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let name = self.channel.row().map(|info| info.name);
        common_wire::Named {
            number: self.channel.number().into(),
            name,
            value: self.value(),
        }
        .serialize(serializer)
    }
}

/// Values, each paired with the channel that the request named in its place.
pub type Readings<'a, 'c, C = ChannelId> = Seq<'a, Reading<'a, C>, Seq<'c, C>>;

/// Reads one value for each of `channels` from all of `data`.
fn readings<'a, I>(channels: I, data: &'a [u8]) -> Result<Seq<'a, Reading<'a>, I>, ParseError>
where
    I: Iterator<Item = ChannelId> + Clone,
{
    let (mut probe, mut asked, mut found) = (Reader::new(data), 0, 0);
    for channel in channels.clone() {
        found += usize::from(found == asked && Reading::take(channel, &mut probe).is_ok());
        asked += 1;
    }
    if found == asked {
        // Most values have four bytes, so that is how a surplus is counted.
        found += probe.peek().len().div_ceil(4);
    }
    ParseError::check_count("values", asked, found)?;
    Ok(List::checked(Reader::new(data), asked, channels).into())
}

/// Refuses a list of channels whose values could not be told apart.
pub(super) fn check_sizes<C: AnyChannel>(
    channels: impl Iterator<Item = C>,
) -> Result<(), BuildError> {
    let mut is_open = false;
    for channel in channels {
        if is_open {
            return Err(BuildError::Invalid(
                "a channel of unknown size must come last",
            ));
        }
        is_open = channel.width().is_none();
    }
    Ok(())
}

/// The channels of a mask, lowest first. Bit 0 is channel 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChannelMask(pub u32);

impl Iterator for ChannelMask {
    type Item = ChannelId;

    fn next(&mut self) -> Option<ChannelId> {
        let number = core::num::NonZeroU32::new(self.0)?.trailing_zeros() as u8 + 1;
        self.0 &= self.0 - 1;
        Some(ChannelId(number))
    }
}

common_wire::data! {
    /// Function 0x01: reads channels 1 to 32. [`ReadChannels`] supersedes it.
    #[derive(Copy)]
    pub struct ReadByMask {
        /// Bit 0 is channel 1.
        pub mask: u32,
    }

    /// Function 0x03: writes channels 1 to 32. [`WriteChannels`] supersedes it.
    ///
    /// The reply is the mask of the channels that were written. One that names a channel which
    /// was not in the request is an error.
    pub struct WriteByMask<'a> {
        /// The new values, in any order.
        pub readings: Seq<'a, Reading<'a>, ChannelMask>,
    }

    /// Function 0x13: reads channels by number.
    pub struct ReadChannels<'a> {
        /// The channels, in any order. One that the catalog cannot size must come last.
        pub channels: Seq<'a, ChannelId>,
    }

    /// Function 0x14: writes channels by number.
    pub struct WriteChannels<'a> {
        /// The new values. One that the catalog cannot size must come last.
        pub readings: Seq<'a, Reading<'a>, Numbered>,
    }
}

impl ReadByMask {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        Ok(Self {
            mask: reader.le("mask")?,
        })
    }
}

impl Operation<ErrorCode> for ReadByMask {
    type Reply<'a> = Seq<'a, Reading<'a>, ChannelMask>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range(
            "the number of channels",
            self.mask.count_ones() as usize,
            1,
            32,
        )?;
        data.le(self.mask)?;
        Ok(Call::new(function::READ_BY_MASK, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Self::Reply<'a>, Fault> {
        Ok(readings(ChannelMask(self.mask), data)?)
    }
}

impl<'a> WriteByMask<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let mask = ChannelMask(reader.le("mask")?);
        Ok(Self {
            readings: readings(mask, reader.rest())?,
        })
    }
}

impl Operation<ErrorCode> for WriteByMask<'_> {
    type Reply<'a> = u32;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("the number of channels", self.readings.len(), 1, 32)?;
        let mask = self.readings.clone().try_fold(0, |mask, reading| {
            let bit = reading.channel.mask().filter(|bit| mask & bit == 0);
            bit.map(|bit| mask | bit).ok_or(BuildError::Invalid(
                "a mask holds channels 1 to 32, each once",
            ))
        })?;
        data.le(mask)?;
        for channel in ChannelMask(mask) {
            self.readings
                .clone()
                .filter(|reading| reading.channel == channel)
                .try_for_each(|reading| reading.emit(data))?;
        }
        Ok(Call::new(function::WRITE_BY_MASK, Effect::Write))
    }

    fn reply(&self, data: &[u8]) -> Result<u32, Fault> {
        let written: u32 = Reader::whole(data, |reader| reader.le("mask"))?;
        let masks = self
            .readings
            .clone()
            .filter_map(|reading| reading.channel.mask());
        let asked = masks.fold(0, |mask, bit| mask | bit);
        if written & !asked != 0 {
            ParseError::check_equal(WRITTEN_MASK, asked, written)?;
        }
        Ok(written)
    }

    fn unanswered<'a>(&self) -> Option<Self::Reply<'a>> {
        Some(0)
    }
}

impl<'a> ReadChannels<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        Ok(Self {
            channels: List::to_end(reader, ())?.into(),
        })
    }
}

impl<'c> Operation<ErrorCode> for ReadChannels<'c> {
    type Reply<'a> = Readings<'a, 'c>;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range(
            "the number of channels",
            self.channels.len(),
            1,
            crate::frame::MAX_DATA_LEN,
        )?;
        check_sizes(self.channels.clone())?;
        self.channels
            .clone()
            .try_for_each(|channel| data.u8(channel.0))?;
        Ok(Call::new(function::READ_CHANNELS, Effect::Read))
    }

    #[inline]
    fn reply<'a>(&self, data: &'a [u8]) -> Result<Readings<'a, 'c>, Fault> {
        Ok(readings(self.channels.clone(), data)?)
    }
}

impl<'a> WriteChannels<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        Ok(Self {
            readings: List::to_end(reader, Numbered)?.into(),
        })
    }
}

impl Operation<ErrorCode> for WriteChannels<'_> {
    type Reply<'a> = Outcomes<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range(
            "the number of channels",
            self.readings.len(),
            1,
            crate::frame::MAX_DATA_LEN,
        )?;
        check_sizes(self.readings.clone().map(|reading| reading.channel))?;
        for reading in self.readings.clone() {
            data.u8(reading.channel.0)?;
            reading.emit(data)?;
        }
        Ok(Call::new(function::WRITE_CHANNELS, Effect::Write))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Outcomes<'a>, Fault> {
        Ok(outcomes(self.readings.len(), data)?)
    }

    fn unanswered<'a>(&self) -> Option<Outcomes<'a>> {
        Some(Seq::default())
    }
}
