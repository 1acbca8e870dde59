//! The client: its calls, and the procedures behind them, which do no I/O.

mod clock;
mod download;
mod failure;
#[cfg(feature = "inflate")]
mod fetch;
mod handle;
#[cfg(feature = "inflate")]
mod inflate;
mod journal;
mod oscillogram;
mod oscillogram_since;
mod pairing;
mod parameters;
mod ping;
mod protocol;
mod serial;
mod settings;
#[cfg(feature = "inflate")]
mod spool;

pub use clock::{ClockChange, ReadClock, SetClock, SetDaylightSaving};
pub use download::Download;
#[cfg(feature = "inflate")]
pub use fetch::{Activity, Fetch, Fetched, Wanted};
#[cfg(feature = "inflate")]
pub use inflate::Inflater;
pub use journal::{Journal, JournalSince, KeptDescriptor, Query};
pub use oscillogram::Oscillograms;
pub use oscillogram_since::OscillogramsSince;
pub use parameters::{Parameter, ParameterValue, Parameters};
pub use ping::Ping;
pub use protocol::Altey;
pub use settings::{SettingOutcome, SettingUpdate, UpdateSettings};
#[cfg(feature = "inflate")]
pub use spool::Spool;

use common_wire::link::embedded_io::Write;
use common_wire::link::{Once, Progress};
use common_wire::modbus::Table;
use common_wire::unit::Minute;
use common_wire::{Quantity, Seq, Text};

use crate::catalog::{Compression, IdentityItem, ParameterKind, Timestamp};
use crate::message::*;

/// Why a call failed. `E` is the port's error.
pub type Error<E> = common_wire::link::Error<E, Refusal>;

common_wire::clients! {
    protocol: Altey<[u8; 0]>, refusal: Refusal;

    /// A client for the relay at `address`.
    ///
    /// `buffer` (an array, a slice or a `Vec`) holds the commands and replies that outgrow a
    /// frame. An event descriptor takes 102 bytes an event; `[]` will do if there are no such
    /// messages. One that is too small gives an error with the size needed.
    fn new[B: AsRef<[u8]> + AsMut<[u8]>](address: u8, buffer: B) -> Altey<B> = Altey::new(address, buffer);

    calls for[B: AsRef<[u8]> + AsMut<[u8]>] protocol: Altey<B>;

    tasks {
        /// Asks the relay about itself. [`IdentityItem::ALL`] asks everything.
        fn identify[](items: &[IdentityItem]) -> Seq<'_, Identification<'_>> = Once::new(Identify { items: items.into() });

        /// Reads the clock, or fails with [`Error::ClockNotSet`]. The offset includes summer time, so
        /// it is not the one that [`set_time`](Self::set_time) takes.
        fn time[]() -> RelayTime = Once::new(ReadClock);

        /// Sets the clock, and the zone's standard offset, which has no summer time in it.
        /// [`set_clock`](Self::set_clock) also reads them back.
        fn set_time[](clock: RelayTime) -> () = Once::new(WriteTime { clock });

        /// Sets the clock to what `now` gives at the moment of sending, and reads it back. It fails
        /// with [`Error::NotDone`] if the relay then shows another time or zone.
        ///
        /// `zone` is the standard offset. `None` keeps the relay's own, which can be told only where
        /// it has no daylight saving.
        fn set_clock[](zone: Option<Quantity<i16, Minute>>, now: impl FnMut() -> Timestamp) -> ClockChange = SetClock::new(zone, now);

        /// Sets the daylight-saving rule, and gives it as it is read back: `None` if the relay
        /// refuses that read. It fails with [`Error::NotDone`] if the relay then has another rule.
        fn set_daylight_saving[](rule: DaylightSaving) -> Option<DaylightSaving> = SetDaylightSaving::new(rule);

        /// Makes sure with a harmless read that a relay answers, and lets the link notice an echo.
        fn ping[]() -> () = Ping::new();

        /// Reads 1 to 125 holding registers.
        fn registers[](address: u16, count: u16) -> Registers<'_> = Once::new(ReadRegisters { table: Table::Holding, address, count });

        /// Writes one register, which **may operate switchgear**.
        ///
        /// It is never retried. Success does not confirm that the breaker moved: read its position
        /// afterwards.
        ///
        /// Its acknowledgement is a copy of the request. On a link without fences, as behind Modbus
        /// TCP, call [`ping`](Self::ping) first, or an echo that nobody declared passes for it.
        fn write_register[](address: u16, value: u16) -> () = Once::new(WriteRegister { address, value });

        /// Gives a command that **operates switchgear**.
        ///
        /// It is never retried: after [`Error::OutcomeUnknown`], find out before giving it again.
        /// Success does not confirm that the breaker moved: read its position afterwards.
        fn control[](command: Control) -> () = Once::new(command);

        /// Reads parameters of any types. Go by the ids in the reply, not by their order.
        fn parameters[](selections: &[Selection<'_>]) -> Blocks<'_> = Once::new(ReadParameters { selections: selections.into() });

        /// Writes settings of one program, or of all with program 0. [`Limits::raw`] gives the values.
        /// Success is only the relay's word: [`update_settings`](Self::update_settings) reads them back.
        fn write_settings[](program: u8, settings: &[Setting]) -> () = Once::new(ProgramSettings { program, settings: settings.into() });

        /// Checks settings against the relay's limits, writes them in one command to one program, or
        /// to all with program 0, and reads them back. Each update then has its values and its
        /// [`SettingOutcome`], after a failure too.
        ///
        /// It fails with [`Error::NotDone`] if the relay acknowledged a value and did not store it, and
        /// with [`Error::OutcomeUnknown`] if that is [in doubt](SettingOutcome::Unconfirmed).
        fn update_settings[](program: u8, updates: &mut [SettingUpdate]) -> () = UpdateSettings::new(program, updates);

        /// Copies a file into `sink`. The file is closed after a failure too, unless the port
        /// itself failed or the call is dropped.
        ///
        /// A `&mut [u8]` is a sink. With the `std` feature, so are a `Vec` and a file in a `link::StdPort`.
        fn download[](path: Text<'_>, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::plain(path, protocol.layout, sink, progress);

        /// Like [`download`](Self::download), from `offset` on. It fails with [`Error::Gap`] unless the
        /// file still has the size and the time of `earlier`.
        fn download_rest[](path: Text<'_>, earlier: FileInfo, offset: u32, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::rest(path, earlier, offset, protocol.layout, sink, progress);

        /// Like [`download`](Self::download), but the sink gets a zlib stream, whose size and
        /// checksum are left to whoever inflates it.
        fn download_zlib[](path: Text<'_>, compression: Compression, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::zlib(path, compression, protocol.layout, sink, progress);

        /// Like [`download`](Self::download), but the file travels compressed. Its size and
        /// checksum are known to be right only once this returns `Ok`.
        #[cfg(feature = "inflate")]
        fn download_inflated[](path: Text<'_>, compression: Compression, inflater: &mut Inflater, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::zlib(path, compression, protocol.layout, sink, progress).inflate(inflater);

        /// Fetches one oscillogram, and never another that has taken its index: compressed, or plain if
        /// that fails. What comes is kept in `spool`, from which a later call goes on, and `sink` gets the
        /// file once it is whole. `observe` may stop it. [`Fetch`] has the details and more options.
        #[cfg(feature = "inflate")]
        fn fetch_oscillogram[](wanted: Wanted, inflater: &mut Inflater, spool: impl Spool, sink: impl Write, observe: impl FnMut(Activity) -> core::ops::ControlFlow<()>) -> Fetched
            = Fetch::new(wanted, protocol.layout, inflater, spool, sink, observe);
    }

    walks {
        /// Reads parameters of one type: an item for each id, in their order, also where the relay
        /// has no value. Unlike [`parameters`](Self::parameters), it splits a list that is too long.
        fn each_parameter['i](kind: ParameterKind, ids: &'i [u16]) -> Parameters<'i> = Parameters::new(kind, ids);

        /// Reads a journal, by default newest first, without a repeat while new records arrive. Once
        /// it has ended, `gap` tells whether they overwrote any. `since` reads only what is new.
        ///
        /// `descriptor` keeps the descriptor of the event journal or of alarm resets. The other
        /// journals need no room in it.
        fn journal['d](query: Query, descriptor: &'d mut [u8]) -> Journal<'d> = Journal::new(query, descriptor);

        /// Lists the oscillograms, newest first, each once, with its index for [`OscillogramPath`].
        /// With [`since`](common_wire::link::Stream::since) it lists the new ones, oldest first.
        fn oscillograms[]() -> Oscillograms = Oscillograms::new();
    }
}
