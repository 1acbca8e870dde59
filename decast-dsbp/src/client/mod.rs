//! The client: its calls, and the procedures behind them, which do no I/O.
//!
//! Every procedure keeps within one frame at a time, and streams in constant memory. A *walk*
//! is a procedure that gives many items, one at each `next`.
//!
//! Where a meter lacks a function or refuses a long reply, the calls fall back to an older function
//! or ask for less, and the client remembers it. [`Client::request`] sends only what it is given.

mod batch;
mod bookmark;
mod by_index;
mod by_mask;
mod by_time;
mod clock;
mod extent;
mod journal;
mod limits;
mod meter;
mod numbers;
mod period_poll;
mod poll;
mod protocol;
mod ring;
mod scan;
mod series;
mod span;
mod time_since;
mod typed;
mod window;

pub use batch::{Channels, EachChannel, MissingChannel, Parameters};
pub use by_index::{ArchiveByIndex, ArchiveSince, MissingArchiveChannels, Select};
pub use by_time::ArchiveByTime;
pub use clock::{CorrectTime, Correction};
pub use journal::{Journal, JournalSince};
pub use meter::{ReadArchiveSize, ReadZone};
pub use protocol::{Discover, Dsbp};
pub use span::{ArchiveBetween, BetweenSince};
pub use time_since::TimeSince;
pub use typed::{Get, Read, Set, Unlock, Write};

use common_wire::access::{Readable, Writable};
use common_wire::link::{Once, Protocol};
use common_wire::{Codec, LocalTime};

use self::by_mask::{OrByMask, WriteReading};
use crate::Address;
use crate::catalog::{
    ArchiveChannelId, ArchiveKind, Channel, ChannelId, ErrorCode, JournalKind, Measure, Param,
};
use crate::message::{ReadTime, Reading, WriteTime};

/// Why a call failed. `E` is the port's error.
pub type Error<E> = common_wire::link::Error<E, ErrorCode>;

common_wire::clients! {
    protocol: Dsbp, refusal: ErrorCode;

    /// A client for the meter at `address` on a serial line. For another carrier, see
    /// [`with_protocol`](Self::with_protocol).
    fn new[](address: Address) -> Dsbp = Dsbp::new(address);

    calls for[P: Protocol<Refusal = ErrorCode>] protocol: P;

    tasks {
        /// Asks the only meter on the line for its address, whichever this client has.
        fn discover[]() -> Address = Once::new(Discover);

        /// Reads one channel. A float that is no number gives [`Error::NoValue`].
        fn read[T: Measure, A: Readable](channel: Channel<T, A>) -> T = OrByMask::read(Read(channel), channel.id());

        /// Writes one channel.
        fn write[T: Measure, A: Writable](channel: Channel<T, A>, value: T) -> ()
            = OrByMask::write(Write(channel, value), channel.id(), value.to_bits() as u32);

        /// Writes one channel whose type is known only at run time. Only the length is checked.
        fn write_reading[](reading: Reading<'_>) -> () = WriteReading::task(reading);

        /// Reads one parameter.
        fn get[T: Codec, A: Readable](param: Param<T, A>) -> T::Value<'_> = Once::new(Get(param));

        /// Writes one parameter. A value outside its documented range is not sent.
        fn set[T: Codec, A: Writable](param: Param<T, A>, value: T::Value<'_>) -> () = Once::new(Set(param, value));

        /// Opens the service parameters for writing, for one minute.
        ///
        /// **On a meter whose write protection is off, this instead makes `password` the password.**
        /// With protection, a wrong password closes an access that is open. The specification
        /// promises no error for a wrong one, so only the next write shows that it was right.
        fn unlock[](password: u64) -> () = Once::new(Unlock(password));

        /// Reads the clock, which shows local time. One that shows no real time gives
        /// [`Error::ClockNotSet`].
        fn time[]() -> LocalTime = Once::new(ReadTime);

        /// Reads how many minutes local time is ahead of UTC, as [`UtcTime::to_local`] takes it.
        /// `None` if the meter has no zone.
        ///
        /// [`UtcTime::to_local`]: crate::UtcTime::to_local
        fn zone[]() -> Option<i16> = ReadZone::new();

        /// Reads how many records an archive can hold; `None` if the meter does not tell.
        fn archive_size[](kind: ArchiveKind) -> Option<u32> = ReadArchiveSize::new(kind);

        /// Sets the clock.
        fn set_time[](time: LocalTime) -> () = Once::new(WriteTime { time });

        /// Moves the clock toward `now` by up to 60 seconds. A meter allows that once a day, and
        /// refuses a second time with [`ErrorCode::OutOfRange`].
        ///
        /// `now` is the right time at the call. The time that the read takes is allowed for.
        fn correct_time[](now: LocalTime) -> Correction = CorrectTime::new(now);
    }

    walks {
        /// Reads any number of channels, each paired with its number, in the order given. It fails
        /// at a channel that the meter lacks: [`each_channel`](Self::each_channel) goes on.
        fn channels['c](channels: &'c [ChannelId]) -> Channels<'c> = Channels::new(channels);

        /// Reads any number of channels, and gives for each its reading, or why there is none.
        fn each_channel['c](channels: &'c [ChannelId]) -> EachChannel<'c> = EachChannel::new(channels);

        /// Reads any number of parameters, each paired with its number, in the order given.
        fn parameters['c](numbers: &'c [u16]) -> Parameters<'c> = Parameters::new(numbers);

        /// Reads one channel, from 1 to 32, for every period from `start` to `end`, both included.
        fn archive_by_time[](kind: ArchiveKind, channel: ArchiveChannelId, start: LocalTime, end: LocalTime)
            -> ArchiveByTime = ArchiveByTime::new(kind, channel, start, end);

        /// Reads whole records, oldest first, across the ring's wrap.
        fn archive_by_index['c](kind: ArchiveKind, channels: &'c [ArchiveChannelId], select: Select)
            -> ArchiveByIndex<'c> = ArchiveByIndex::new(kind, channels, select);

        /// Reads the whole records of the periods from `start` to `end`, in local time, both included.
        fn archive_between['c](kind: ArchiveKind, channels: &'c [ArchiveChannelId], start: LocalTime, end: LocalTime)
            -> ArchiveBetween<'c> = ArchiveBetween::new(kind, channels, start, end);

        /// Gives those of `channels` that an archive lacks, after a read of whole records has been
        /// refused with [`ErrorCode::NoSuchChannel`].
        fn missing_archive_channels['c](kind: ArchiveKind, channels: &'c [ArchiveChannelId])
            -> MissingArchiveChannels<'c> = MissingArchiveChannels::new(kind, channels);

        /// Reads a journal's entries, newest first.
        fn journal[](kind: JournalKind) -> Journal = Journal::new(kind);
    }
}
