//! A parameter's value when its type is known only at run time.

use common_wire::{Bytes, Secret, Text, UtcTime};

use super::*;

common_wire::values! {
    scalars {
        u8, u16, u32, bool, UtcTime, InputType, InputState, Parity, StopBits, DataBits, Sim,
        SimState, ScheduleType, HourlyPeriod, GprsClass, Contact, ChannelMode, ChannelAuth,
        ChannelState, PollRate, PowerSource, NetworkType, OutputMode, Output, ServerProtocol,
        Diagnostics, Weekday, LoopPollPeriod, Networks, Zones, Outputs
    }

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
