//! Runs of registers that one request reads, as borrowed views with an accessor for each item.

use common_wire::access::ReadOnly;
use common_wire::{BuildError, LocalTime, Writer};

use super::{ArchiveKind, PerSystem, Register, RegisterInfo, Ring, Words, real_time};

macro_rules! views {
    ($($(#[$doc:meta])* $view:ident, $constant:ident: $holder:ident, $first:literal to $last:literal;)*) => {$(
        $(#[$doc])*
        #[doc = concat!("Registers ", stringify!($first), " to ", stringify!($last), ".")]
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub struct $view<'a>(&'a [u8; 2 * ($last - $first + 1)]);

        #[doc = concat!("Reads a [`", stringify!($view), "`].")]
        pub const $constant: $holder<$view<'static>, ReadOnly> =
            $holder::new(&RegisterInfo::new::<$view<'static>>($first, "", ""));

        impl<'a> $view<'a> {
            /// Views the registers' bytes, as the wire carries them.
            #[inline]
            pub const fn new(bytes: &'a [u8; 2 * ($last - $first + 1)]) -> Self {
                Self(bytes)
            }

            /// The registers' bytes, with any passwords that they hold.
            #[inline]
            pub const fn as_bytes(self) -> &'a [u8; 2 * ($last - $first + 1)] {
                self.0
            }
        }

        impl Words for $view<'_> {
            type Value<'a> = $view<'a>;
            const COUNT: u16 = $last - $first + 1;

            #[inline(always)]
            fn read(bytes: &[u8]) -> $view<'_> {
                $view(bytes.first_chunk().unwrap_or(&[0; 2 * ($last - $first + 1)]))
            }

            fn write(value: $view<'_>, w: &mut Writer<'_>) -> Result<(), BuildError> {
                w.bytes(value.0)
            }
        }
    )*};
}

views! {
    /// The mode, the start of operation, and the values that the heat systems share.
    Common, COMMON: Register, 30001 to 30019;
    /// A heat system's totals and current values. The numbers are those of system 1.
    HeatSystem, HEAT_SYSTEM: PerSystem, 30020 to 30093;
    /// The pointers of the archives.
    Rings, RINGS: Register, 30316 to 30330;
    /// The readings and states of the flow, temperature and pressure inputs.
    Sensors, SENSORS: Register, 30331 to 30422;
    /// Counts of resets and failures, and the converter's raw codes.
    Diagnostics, DIAGNOSTICS: Register, 30423 to 30451;
    /// The frequency outputs, and the addresses and traffic of GPRS.
    Network, NETWORK: Register, 30458 to 30473;
    /// The settings of the calculator and its sensors.
    Settings, SETTINGS: Register, 40001 to 40119;
    /// A heat system's settings. The numbers are those of system 1.
    SystemSettings, SYSTEM_SETTINGS: PerSystem, 40120 to 40237;
    /// The settings of the ports, the digital outputs and GPRS.
    Communication, COMMUNICATION: Register, 40592 to 40716;
}

/// The accessors under which the start of operation once passed for the clock.
macro_rules! former_accessors {
    ($($former:ident => $name:ident,)*) => {$(
        #[doc = concat!("The same as [`", stringify!($name), "`](Self::", stringify!($name), ").")]
        #[deprecated(note = "this is the start of operation, not the clock: use `Client::time`")]
        pub fn $former(self) -> u8 {
            self.$name()
        }
    )*};
}

impl Common<'_> {
    /// When the calculator began to operate, if that is a real time. It is not the clock, which
    /// [`Client::time`](crate::Client::time) reads. Assumed: its years count from 2000.
    pub fn start_of_operation(self) -> Option<LocalTime> {
        real_time(self.start_fields())
    }

    /// The fields of [`start_of_operation`](Self::start_of_operation). This view has no clock.
    #[deprecated(note = "this is the start of operation, not the clock: use `Client::time`")]
    pub fn time(self) -> LocalTime {
        LocalTime::from_bytes(self.start_fields())
    }

    former_accessors! {
        clock_year => start_year,
        clock_month => start_month,
        clock_day => start_day,
        clock_hour => start_hour,
        clock_minute => start_minute,
        clock_second => start_second,
    }

    fn start_fields(self) -> [u8; 6] {
        [
            self.start_year(),
            self.start_month(),
            self.start_day(),
            self.start_hour(),
            self.start_minute(),
            self.start_second(),
        ]
    }
}

impl Rings<'_> {
    /// The pointers of an archive, unless its kind is unknown.
    pub fn ring(self, kind: ArchiveKind) -> Option<Ring> {
        let &[a, b, c, d, e, f] = self.0.as_chunks().0.get(usize::from(kind.code()))?;
        let [size, tail, head] = [[a, b], [c, d], [e, f]].map(u16::from_be_bytes);
        Some(Ring { size, tail, head })
    }
}
