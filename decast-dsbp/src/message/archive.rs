//! Archives: functions 0x06, 0x07 and 0x10.

use common_wire::link::{Call, Effect, Operation};
use common_wire::{
    BuildError, Emit, Item, List, LocalTime, ParseError, Reader, Seq, UtcTime, Writer,
    saturating_usize,
};

use super::channel::check_sizes;
use super::clock::read_time;
use super::{Fault, Reading, Readings, check_at_most, function};
use crate::catalog::{
    ArchiveChannel, ArchiveChannelId, ArchiveKind, Direction, ErrorCode, Measure,
};
use crate::frame::MAX_DATA_LEN;

/// Field names by which a device tells which error a bad request deserves.
pub(crate) const CHANNEL_MASK: &str = "channel mask";
pub(crate) const ARCHIVE_TYPE: &str = "archive type";

/// In function 0x07, the index that stands for the latest record.
const FROM_LATEST: u32 = 0xFFFF_FFFF;

common_wire::data! {
    /// Function 0x06: reads one channel over a span of local time.
    #[derive(Copy)]
    pub struct ReadArchiveByTime {
        /// The archive.
        pub kind: ArchiveKind,
        /// The channel, from 1 to 32.
        pub channel: ArchiveChannelId,
        /// A time in the first period.
        pub start: LocalTime,
        /// A time in the last period.
        pub end: LocalTime,
    }

    /// The reply to [`ReadArchiveByTime`].
    pub struct TimedSeries<'a> {
        /// The channel.
        pub channel: ArchiveChannelId,
        /// The start of the first period.
        pub start: LocalTime,
        /// One value a period. There may be fewer than were asked for.
        pub values: Seq<'a, TimedValue<'a>, ReadArchiveByTime>,
    }

    /// One period's value.
    #[derive(Copy)]
    pub struct TimedValue<'a> {
        /// The start of the period, in local time.
        pub time: LocalTime,
        /// The value, which may be "no data".
        pub reading: Reading<'a, ArchiveChannelId>,
    }

    /// Function 0x07: finds the index of the record for a time.
    ///
    /// A missing record is refused with [`ErrorCode::NoData`]: the meter offers no nearest one. The
    /// search takes longer the larger the archive is, and may outlast the link's timeout.
    /// [`ArchiveBetween`](crate::client::ArchiveBetween) copes with both.
    #[derive(Copy)]
    pub struct FindRecord {
        /// The archive.
        pub kind: ArchiveKind,
        /// A time in the period that is sought. It is assumed to be local, as in function 0x06.
        pub time: LocalTime,
        /// The index at which to start; `None` for the latest record.
        pub from: Option<u32>,
        /// Which way to search, and how far.
        pub direction: Direction,
    }

    /// Function 0x10: reads records by their place in the ring.
    pub struct ReadArchiveByIndex<'a> {
        /// The archive.
        pub kind: ArchiveKind,
        /// The first record's index.
        pub index: u32,
        /// How many records to read. The reply may have fewer.
        pub count: u8,
        /// The channels, perhaps none. One that the catalog cannot size must come last, and limits
        /// the count to one.
        pub channels: Seq<'a, ArchiveChannelId>,
    }

    /// One place in an archive's ring.
    pub struct ArchiveRecord<'a, 'c> {
        /// Its index, counted on from the request's without a wrap.
        pub index: u32,
        /// The record's time; `None` if the place is empty. The client's walks also give `None`,
        /// with the readings, for a time that is erased memory.
        pub time: Option<UtcTime>,
        /// Its values; none if the place is empty.
        pub readings: Readings<'a, 'c, ArchiveChannelId>,
    }
}

fn check_kind(kind: ArchiveKind) -> Result<u8, BuildError> {
    BuildError::check_range("the archive type", kind.code().into(), 1, 3).map(|()| kind.code())
}

/// A period's start as one number that reads well in an error.
fn digits(time: LocalTime) -> u32 {
    // A field of three digits is no date, and must not pass for another.
    let fields = [time.month, time.day, time.hour].map(|field| u32::from(field.min(99)));
    fields.iter().fold(
        u32::from(time.year.saturating_sub(2000)),
        |digits, field| digits.wrapping_mul(100).wrapping_add(*field),
    )
}

fn channel_mask(channel: ArchiveChannelId) -> Result<u32, BuildError> {
    channel.mask().ok_or(BuildError::OutOfRange {
        field: "a channel that is read by time",
        min: 1,
        max: 32,
    })
}

impl ReadArchiveByTime {
    /// The most values that one reply holds.
    pub const MAX_VALUES: usize = (MAX_DATA_LEN - Self::REPLY_HEADER_LEN) / 4;

    pub(crate) const REPLY_HEADER_LEN: usize = 10;

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        let (mask, kind): (u32, u16) = (reader.le(CHANNEL_MASK)?, reader.le(ARCHIVE_TYPE)?);
        let (start, end) = (read_time(reader)?, read_time(reader)?);
        if !mask.is_power_of_two() {
            return Err(ParseError::Invalid {
                field: CHANNEL_MASK,
                found: mask,
            });
        }
        let code = u8::try_from(kind).map_err(|_| ParseError::Invalid {
            field: ARCHIVE_TYPE,
            found: kind.into(),
        })?;
        let channel = ArchiveChannelId(mask.trailing_zeros() as u8 + 1);
        Ok(Self {
            kind: ArchiveKind::from_code(code),
            channel,
            start,
            end,
        })
    }
}

impl Operation<ErrorCode> for ReadArchiveByTime {
    type Reply<'a> = TimedSeries<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.le(channel_mask(self.channel)?)?;
        data.le(u16::from(check_kind(self.kind)?))?;
        data.bytes(&self.start.to_bytes()?)?;
        data.bytes(&self.end.to_bytes()?)?;
        let periods = saturating_usize(self.kind.periods(self.start, self.end));
        BuildError::check_range("the number of periods", periods, 1, Self::MAX_VALUES)?;
        Ok(Call::new(function::READ_ARCHIVE_BY_TIME, Effect::Read))
    }

    #[inline]
    fn reply<'a>(&self, data: &'a [u8]) -> Result<TimedSeries<'a>, Fault> {
        let mut reader = Reader::new(data);
        ParseError::check_equal(
            CHANNEL_MASK,
            self.channel.mask().unwrap_or(0),
            reader.le(CHANNEL_MASK)?,
        )?;
        let start = self.kind.period_of(self.start);
        let stated = self.kind.period_of(read_time(&mut reader)?);
        // A host saves the digits in the usual case.
        if cfg!(target_os = "none") || start != stated {
            ParseError::check_equal("start (YYMMDDHH)", digits(start), digits(stated))?;
        }
        let periods = saturating_usize(self.kind.periods(self.start, self.end));
        let count = reader.peek().len().div_ceil(4);
        check_at_most("values", periods, count)?;
        let values = List::sized(&mut reader, count, 4, Self { start, ..*self }, "values")?.into();
        Ok(TimedSeries {
            channel: self.channel,
            start,
            values,
        })
    }
}

impl<'a> Item<'a, ReadArchiveByTime> for TimedValue<'a> {
    #[cfg_attr(target_os = "none", inline)]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn read(reader: &mut Reader<'a>, rest: &mut ReadArchiveByTime) -> Result<Self, ParseError> {
        let reading = Reading {
            channel: rest.channel,
            bytes: reader.take(4, "value")?,
        };
        let time = rest.start;
        // The usual step, field by field, so that a host keeps the fields in registers.
        #[cfg(not(target_os = "none"))]
        if matches!(rest.kind, ArchiveKind::Hourly) && time.hour < 23 {
            (rest.start.hour, rest.start.minute, rest.start.second) = (time.hour + 1, 0, 0);
            return Ok(Self { time, reading });
        }
        rest.start = rest.kind.period_after(time);
        Ok(Self { time, reading })
    }
}

impl Emit for TimedSeries<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.le(channel_mask(self.channel)?)?;
        writer.bytes(&self.start.to_bytes()?)?;
        self.values
            .clone()
            .try_for_each(|value| value.reading.emit(writer))
    }
}

impl FindRecord {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        Ok(Self {
            kind: reader.le(ARCHIVE_TYPE)?,
            time: read_time(reader)?,
            from: Some(reader.le("index")?).filter(|&index| index != FROM_LATEST),
            direction: reader.le("direction")?,
        })
    }
}

impl Operation<ErrorCode> for FindRecord {
    type Reply<'a> = u32;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range("the direction", self.direction.code().into(), 0, 3)?;
        data.u8(check_kind(self.kind)?)?;
        data.bytes(&self.time.to_bytes()?)?;
        data.le(self.from.unwrap_or(FROM_LATEST))?;
        data.le(self.direction)?;
        Ok(Call::new(function::FIND_RECORD, Effect::Read))
    }

    fn reply(&self, data: &[u8]) -> Result<u32, Fault> {
        Ok(Reader::whole(data, |reader| reader.le("index"))?)
    }
}

/// The reply to [`ReadArchiveByIndex`].
pub type ArchiveRecords<'a, 'c> = List<'a, ArchiveRecord<'a, 'c>, ReadArchiveByIndex<'c>>;

impl<'a> ReadArchiveByIndex<'a> {
    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let (kind, index, count) = (
            reader.le(ARCHIVE_TYPE)?,
            reader.le("index")?,
            reader.u8("record count")?,
        );
        let channels = List::to_end(&mut Reader::new(reader.prefixed("channels")?), ())?.into();
        Ok(Self {
            kind,
            index,
            count,
            channels,
        })
    }

    /// The length of a record that is present; `None` if a channel's size is unknown.
    pub(crate) fn record_len(&self) -> Option<usize> {
        self.channels
            .clone()
            .try_fold(4, |len, channel| Some(len + channel.size()?))
    }
}

impl<'c> Operation<ErrorCode> for ReadArchiveByIndex<'c> {
    type Reply<'a> = ArchiveRecords<'a, 'c>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        check_sizes(self.channels.clone())?;
        let most = if self.record_len().is_some() {
            u8::MAX.into()
        } else {
            1
        };
        BuildError::check_range("the number of records", self.count.into(), 1, most)?;
        data.u8(check_kind(self.kind)?)?;
        data.le(self.index)?;
        data.u8(self.count)?;
        data.prefixed("the number of channels", |data| {
            self.channels
                .clone()
                .try_for_each(|channel| data.u8(channel.0))
        })?;
        Ok(Call::new(function::READ_ARCHIVE_BY_INDEX, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<ArchiveRecords<'a, 'c>, Fault> {
        let records = List::to_end(&mut Reader::new(data), self.clone())?;
        check_at_most("records", self.count.into(), records.len())?;
        Ok(records)
    }
}

impl ArchiveRecord<'_, '_> {
    /// Whether the place has neither a time nor a reading.
    pub const fn is_empty(&self) -> bool {
        self.time.is_none() && self.readings.is_empty()
    }

    /// The typed value of `channel`; `None` if it was not asked for, or has no data.
    pub fn get<T: Measure>(&self, channel: ArchiveChannel<T>) -> Option<T> {
        channel.parse(
            self.readings
                .clone()
                .find(|reading| reading.channel == channel.id())?
                .bytes,
        )
    }
}

impl<'a, 'c> Item<'a, ReadArchiveByIndex<'c>> for ArchiveRecord<'a, 'c> {
    #[inline]
    fn read(
        reader: &mut Reader<'a>,
        rest: &mut ReadArchiveByIndex<'c>,
    ) -> Result<Self, ParseError> {
        let time = Some(reader.le::<UtcTime>("record time")?).filter(|time| time.unix() != 0);
        let count = time.map_or(0, |_| rest.channels.len());
        let readings = List::counted(reader, count, rest.channels.clone())?.into();
        let index = rest.index;
        rest.index = index.wrapping_add(1);
        Ok(Self {
            index,
            time,
            readings,
        })
    }
}

impl Emit for ArchiveRecord<'_, '_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let time = self.time.unwrap_or_default();
        if time.unix() == 0 && !self.readings.is_empty() {
            return Err(BuildError::Invalid("a record without a time has no values"));
        }
        writer.le(time)?;
        self.readings.emit(writer)
    }
}
