//! A parameter's value when its type is known only at run time.

use common_wire::unit::Unit;
use common_wire::{Bytes, Codec, Number, ParseError, Quantity, Scalar, Secret, Text, UtcTime};

use super::*;

/// A type that the parameter table can hold. A scalar is described by its format instead.
pub(super) trait Listed: Codec {
    const KIND: Kind = Kind::Bytes;
    /// The least and the most bytes, unless the table's row says otherwise.
    const SIZES: (u8, u8) = (0, u8::MAX);
}

macro_rules! values {
    ($($(#[$doc:meta])* $name:ident $(<$life:lifetime>)?: $codec:ty, $min:literal to $max:literal;)*) => {
        /// A parameter's value, from [`ParamInfo::parse`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
        #[non_exhaustive]
        pub enum Value<'a> {
            /// A number, quantity, time, switch, code or flag word.
            Number(Number),
            $($(#[$doc])* $name($name $(<$life>)?),)*
        }

        /// The variant of [`Value`] for a parameter that is no scalar.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($name,)*
        }

        impl Kind {
            pub(super) fn parse(self, bytes: &[u8]) -> Result<Value<'_>, ParseError> {
                match self {
                    $(Self::$name => <$codec as Codec>::parse(bytes).map(Value::$name),)*
                }
            }
        }

        $(impl Listed for $codec {
            const KIND: Kind = Kind::$name;
            const SIZES: (u8, u8) = ($min, $max);
        })*
    };
}

values! {
    /// Text.
    Text<'a>: Text<'static>, 0 to 255;
    /// A key, a PIN or a password.
    Secret<'a>: Secret<'static>, 0 to 255;
    /// Bytes without a known structure.
    Bytes<'a>: Bytes<'static>, 0 to 255;
    /// The counters of four inputs.
    Counters: Counters, 16 to 16;
    /// The days of a schedule.
    ScheduleMask: ScheduleMask, 5 to 5;
    /// Radio bands.
    BandMask: BandMask, 16 to 16;
    /// The sensor supplies under battery power.
    SensorPower: SensorPower, 5 to 5;
    /// The resistances of six inputs.
    Resistances: Resistances, 12 to 12;
    /// A period of the archive.
    ArchiveRange: ArchiveRange, 8 to 8;
    /// A command to lock or unlock the settings.
    LockCommand<'a>: LockCommand<'static>, 32 to 32;
    /// The NB-IoT signal and cell.
    NetworkStatus<'a>: NetworkStatus<'static>, 8 to 128;
    /// The parameters that telemetry carries.
    TelemetryMask: TelemetryMask, 8 to 8;
    /// A block of firmware.
    FirmwareBlock<'a>: FirmwareBlock<'static>, 5 to 255;
}

// A blanket impl for `Scalar` would collide with those for `Text`, `Secret` and `Bytes`.
macro_rules! scalars {
    ($($type:ty),*) => {$(impl Listed for $type {})*};
}

impl<T: Scalar, U: Unit, const EXPONENT: i8> Listed for Quantity<T, U, EXPONENT> {}

scalars! {
    u8, u16, u32, bool, UtcTime, InputType, InputState, Parity, StopBits, DataBits, Sim,
    SimState, ScheduleType, HourlyPeriod, GprsClass, Contact, ChannelMode, ChannelAuth,
    ChannelState, PollRate, PowerSource, NetworkType, OutputMode, Output, ServerProtocol,
    Diagnostics, Weekday, LoopPollPeriod, Networks, Zones, Outputs
}
