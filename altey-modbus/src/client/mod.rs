//! The client: its calls, and the procedures behind them, which do no I/O.

mod download;
#[cfg(feature = "inflate")]
mod inflate;
mod journal;
mod oscillogram;
mod pairing;
mod protocol;

pub use download::Download;
#[cfg(feature = "inflate")]
pub use inflate::Inflater;
pub use journal::{Journal, Query};
pub use oscillogram::Oscillograms;
pub use protocol::Altey;

use common_wire::link::embedded_io::Write;
use common_wire::link::{Once, Progress};
use common_wire::modbus::Table;
use common_wire::{Seq, Text};

use crate::catalog::{Compression, IdentityItem};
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

        /// Reads the clock.
        fn time[]() -> RelayTime = Once::new(ReadTime);

        /// Sets the clock, and the zone's standard offset.
        fn set_time[](clock: RelayTime) -> () = Once::new(WriteTime { clock });

        /// Reads 1 to 125 holding registers.
        fn registers[](address: u16, count: u16) -> Registers<'_> = Once::new(ReadRegisters { table: Table::Holding, address, count });

        /// Writes one register, which **may operate switchgear**.
        ///
        /// It is never retried. Success does not confirm that the breaker moved: read its position
        /// afterwards.
        fn write_register[](address: u16, value: u16) -> () = Once::new(WriteRegister { address, value });

        /// Gives a command that **operates switchgear**.
        ///
        /// It is never retried: after [`Error::OutcomeUnknown`], find out before giving it again.
        /// Success does not confirm that the breaker moved: read its position afterwards.
        fn control[](command: Control) -> () = Once::new(command);

        /// Reads parameters of any types. Go by the ids in the reply, not by their order.
        fn parameters[](selections: &[Selection<'_>]) -> Blocks<'_> = Once::new(ReadParameters { selections: selections.into() });

        /// Writes settings of one program, or of all with program 0. [`Limits::raw`] gives the values.
        fn write_settings[](program: u8, settings: &[Setting]) -> () = Once::new(ProgramSettings { program, settings: settings.into() });

        /// Copies a file into `sink`. The file is closed after a failure too, unless the port
        /// itself failed or the call is dropped.
        ///
        /// A `&mut [u8]` is a sink. With the `std` feature, so are a `Vec` and a file in a `link::StdPort`.
        fn download[](path: Text<'_>, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::plain(path, protocol.layout, sink, progress);

        /// Like [`download`](Self::download), but the sink gets a zlib stream, whose size and
        /// checksum are left to whoever inflates it.
        fn download_zlib[](path: Text<'_>, compression: Compression, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::zlib(path, compression, protocol.layout, sink, progress);

        /// Like [`download`](Self::download), but the file travels compressed. Its size and
        /// checksum are known to be right only once this returns `Ok`.
        #[cfg(feature = "inflate")]
        fn download_inflated[](path: Text<'_>, compression: Compression, inflater: &mut Inflater, sink: impl Write, progress: impl FnMut(Progress)) -> FileInfo
            = Download::zlib(path, compression, protocol.layout, sink, progress).inflate(inflater);
    }

    walks {
        /// Reads a journal, newest first, without a gap or a repeat while new records arrive.
        ///
        /// `descriptor` keeps the descriptor of the event journal or of alarm resets. The other
        /// journals need no room in it.
        fn journal['d](query: Query, descriptor: &'d mut [u8]) -> Journal<'d> = Journal::new(query, descriptor);

        /// Lists the oscillograms, newest first, each with its index for [`OscillogramPath`].
        fn oscillograms[]() -> Oscillograms = Oscillograms::new();
    }
}
