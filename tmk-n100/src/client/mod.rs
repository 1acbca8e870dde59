//! The client: its calls, and the procedures behind them, which do no I/O.

mod archive;
mod pairing;
mod protocol;
mod read;
mod register_list;
mod select;
mod write;

pub use archive::{Archive, Finding, Jump, NewPages, Survey};
pub use protocol::Tmk;
pub use read::{Get, ReadTime};
pub use register_list::{Entry, RegisterList};
pub use select::{Query, Select};
pub use write::Set;

pub(crate) use protocol::open;

use common_wire::access::{Readable, Writable};
use common_wire::link::{Once, Protocol};
use common_wire::{LocalTime, Secret};

use crate::catalog::{Common, HeatSystem, Register, RegisterInfo, System, Words, holding, view};
use crate::message::{Identify, Identity, Refusal};

/// Why a call failed. `E` is the port's error.
pub type Error<E> = common_wire::link::Error<E, Refusal>;

common_wire::clients! {
    protocol: Tmk, refusal: Refusal;

    /// A client for the calculator at `address` on a serial line. On RS-232 the address must be 0,
    /// which is no broadcast. On RS-485 it is the calculator's own, and 0 gets no answer. For GPRS, see [`gprs`](crate::gprs).
    fn new[](address: u8) -> Tmk = Tmk::new(address);

    calls for[P: Protocol<Refusal = Refusal>] protocol: P;

    tasks {
        /// Asks what the device is. [`Identity::mismatch`] says whether this crate's map is its own.
        fn identify[]() -> Identity<'_> = Once::new(Identify);

        /// Reads one register's value, or a whole [`view`], in one request.
        fn get[T: Words, A: Readable](register: Register<T, A>) -> T::Value<'_> = Once::new(Get(register));

        /// Reads the values that the heat systems have in common.
        fn common[]() -> Common<'_> = Once::new(Get(view::COMMON));

        /// Reads the current values of a heat system.
        fn system[](system: System) -> HeatSystem<'_> = Once::new(Get(view::HEAT_SYSTEM.of(system)));

        /// Writes a value, one register at a time. If it fails part way, the first registers are
        /// new and the rest old: write it again. The clock's fields take effect only with the seconds.
        fn set[T: Words, A: Writable](register: Register<T, A>, value: T::Value<'_>) -> () = Set::new(register, value);

        /// Enters the password, of up to eight letters and digits.
        fn unlock[](password: Secret<'_>) -> () = Set::new(holding::PASSWORD_ENTRY, password);

        /// Reads the clock, which shows local time. It fails with `ClockNotSet` if that is no real one.
        fn time[]() -> LocalTime = Once::new(ReadTime);

        /// Sets the clock, in setup mode. The seconds go last, since they make the time take effect.
        fn set_time[](time: LocalTime) -> () = Set::time(time);
    }

    walks {
        /// Reads any number of registers, in the order given. Neighbours share a request, and no
        /// value is cut across two.
        fn registers['c](registers: &'c [RegisterInfo]) -> RegisterList<'c> = RegisterList::new(registers);

        /// Reads whole pages of an archive or of the journal. With `since`, only the new ones.
        fn archive[](query: Query) -> Archive = Archive::new(query);

        /// Like `archive`, and also reports where the dates jump or leave a gap.
        fn survey[](query: Query) -> Survey = Survey::new(query);
    }
}
