//! The client: its calls, and the procedures behind them, which do no I/O.
//!
//! Every procedure keeps within one frame at a time, and streams in constant memory.

mod archive;
mod batch;
mod clock;
mod journal;
mod protocol;
mod ring;
mod typed;

pub use archive::{ArchiveByIndex, ArchiveByTime, Select};
pub use batch::{Channels, Parameters};
pub use clock::{CorrectTime, Correction};
pub use journal::Journal;
pub use protocol::{Discover, Dsbp};
pub use typed::{Get, Read, Set, Unlock, Write};

use common_wire::access::{Readable, Writable};
use common_wire::link::{Once, Protocol};
use common_wire::{Codec, LocalTime};

use crate::Address;
use crate::catalog::{
    ArchiveChannelId, ArchiveKind, Channel, ChannelId, ErrorCode, JournalKind, Measure, Param,
};
use crate::message::{ReadTime, WriteTime};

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
        fn read[T: Measure, A: Readable](channel: Channel<T, A>) -> T = Once::new(Read(channel));

        /// Writes one channel.
        fn write[T: Measure, A: Writable](channel: Channel<T, A>, value: T) -> () = Once::new(Write(channel, value));

        /// Reads one parameter.
        fn get[T: Codec, A: Readable](param: Param<T, A>) -> T::Value<'_> = Once::new(Get(param));

        /// Writes one parameter. A value outside its documented range is not sent.
        fn set[T: Codec, A: Writable](param: Param<T, A>, value: T::Value<'_>) -> () = Once::new(Set(param, value));

        /// Opens the service parameters for writing, for one minute.
        ///
        /// On a meter whose write protection is off, this instead makes `password` the password.
        fn unlock[](password: u64) -> () = Once::new(Unlock(password));

        /// Reads the clock, which shows local time.
        fn time[]() -> LocalTime = Once::new(ReadTime);

        /// Sets the clock.
        fn set_time[](time: LocalTime) -> () = Once::new(WriteTime { time });

        /// Moves the clock toward `now` by up to 60 seconds. A meter allows that once a day, and
        /// refuses a second time with [`ErrorCode::OutOfRange`].
        fn correct_time[](now: LocalTime) -> Correction = CorrectTime::new(now);
    }

    walks {
        /// Reads any number of channels, each paired with its number, in the order given.
        fn channels['c](channels: &'c [ChannelId]) -> Channels<'c> = Channels::new(channels);

        /// Reads any number of parameters, each paired with its number, in the order given.
        fn parameters['c](numbers: &'c [u16]) -> Parameters<'c> = Parameters::new(numbers);

        /// Reads one channel, from 1 to 32, for every period from `start` to `end`, both included.
        fn archive_by_time[](kind: ArchiveKind, channel: ArchiveChannelId, start: LocalTime, end: LocalTime)
            -> ArchiveByTime = ArchiveByTime::new(kind, channel, start, end);

        /// Reads whole records, oldest first, across the ring's wrap.
        fn archive_by_index['c](kind: ArchiveKind, channels: &'c [ArchiveChannelId], select: Select)
            -> ArchiveByIndex<'c> = ArchiveByIndex::new(kind, channels, select);

        /// Reads a journal's entries, newest first.
        fn journal[](kind: JournalKind) -> Journal = Journal::new(kind);
    }
}
