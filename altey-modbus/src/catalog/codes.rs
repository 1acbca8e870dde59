//! The codes of replies, parameters, journals, files and the serial port.

common_wire::codes! {
    /// The outcome of a function 65 request.
    pub enum ReplyCode: u8 {
        Done = 0 => "done",
        WrongLength = 1 => "the length does not fit the request",
        BadParameters = 2 => "bad parameters",
        Failed = 3 => "error in the relay",
        AccessDenied = 4 => "access denied",
        WrongPassword = 5 => "wrong password",
        SessionClosed = 6 => "the session is closed",
        BufferExpired = 7 => "the reply is no longer in the relay's buffer",
        ReplyTooLong = 8 => "the reply does not fit the relay's buffer",
        OpenFailed = 9 => "the file cannot be opened",
        ReadFailed = 10 => "the file cannot be read",
        WriteFailed = 11 => "the file cannot be written",
        SettingsFailed = 12 => "the settings cannot be written",
        RequestTooLong = 13 => "the request does not fit the relay's buffer",
        BadFileId = 14 => "invalid file id",
        BadFileMode = 15 => "invalid file mode",
        WrongFileMode = 16 => "the operation does not fit the file's mode",
        UnknownSubfunction = 17 => "unknown subfunction",
        LengthMismatch = 18 => "the data differs in length from its header",
    }

    /// A type of parameter. Which ones a relay has depends on its model.
    pub enum ParameterKind: u8 {
        Settings = 0 => "settings",
        PrimaryAnalog = 4 => "primary analog",
        Inputs = 5 => "inputs",
        Outputs = 6 => "outputs",
        InputSignals = 7 => "input signals",
        OutputSignals = 8 => "output signals",
        Accumulators = 11 => "accumulators",
        PrimaryMaxima = 12 => "primary maxima",
        SecondaryAnalog = 16 => "secondary analog",
        SettingDetails = 29 => "setting details",
        AllPrograms = 30 => "all programs",
        SecondaryMaxima = 35 => "secondary maxima",
    }

    /// The unit of an analog value or a setting. Its name is its symbol.
    pub enum Unit: u8 {
        Dimensionless = 1 => "1",
        PerUnit = 2 => "p.u.",
        Percent = 3 => "%",
        Millivolt = 4 => "mV",
        Volt = 5 => "V",
        Kilovolt = 6 => "kV",
        Megavolt = 7 => "MV",
        Milliampere = 8 => "mA",
        Ampere = 9 => "A",
        Kiloampere = 10 => "kA",
        Megaampere = 11 => "MA",
        Millihertz = 12 => "mHz",
        Hertz = 13 => "Hz",
        Kilohertz = 14 => "kHz",
        Megahertz = 15 => "MHz",
        MillihertzPerSecond = 16 => "mHz/s",
        HertzPerSecond = 17 => "Hz/s",
        KilohertzPerSecond = 18 => "kHz/s",
        MegahertzPerSecond = 19 => "MHz/s",
        Microsecond = 20 => "µs",
        Millisecond = 21 => "ms",
        Second = 22 => "s",
        Minute = 23 => "min",
    }

    /// One of the five journals.
    pub enum JournalKind: u8 {
        Events = 1 => "events",
        Messages = 2 => "messages",
        SettingChanges = 3 => "setting changes",
        AlarmResets = 6 => "alarm resets",
        FaultLocation = 7 => "fault location",
    }

    /// What a user may do.
    pub enum AccessLevel: u8 {
        Full = 30 => "full access",
        ProtectionEngineer = 60 => "protection engineer",
        Commissioner = 90 => "protection commissioner",
        ScadaEngineer = 120 => "SCADA engineer",
        ScadaControl = 150 => "control from SCADA",
        ScadaSetup = 180 => "setup from SCADA",
    }

    /// Where a change or a signal came from.
    pub enum Source: u8 {
        Relay = 0 => "relay",
        Panel = 1 => "panel",
        Kiwi = 2 => "KIWI",
        Scada = 3 => "SCADA",
        BinaryInput = 4 => "binary input",
    }

    /// The phases of a fault.
    pub enum Phases: u8 {
        Ab = 1 => "A and B",
        Bc = 2 => "B and C",
        Ca = 3 => "C and A",
        Abc = 4 => "A, B and C",
    }

    /// The type of signal that started an oscillogram.
    pub enum SignalKind: u8 {
        Input = 0 => "binary input signal",
        Output = 1 => "binary output signal",
        Software = 2 => "software signal",
    }

    /// The ids of the software signals.
    pub enum SoftwareSignal: u8 {
        Kiwi = 0 => "started from KIWI",
        Console = 1 => "started from the debug console",
        PowerLoss = 2 => "loss of auxiliary power",
    }

    /// How hard a relay compresses a file. Each gives a zlib stream.
    pub enum Compression: u8 {
        Fastest = 1 => "fastest",
        Smallest = 2 => "smallest",
        Normal = 3 => "normal",
    }

    /// The day of a daylight-saving change.
    pub enum Weekday: u8 {
        Any = 0 => "any day",
        Monday = 1 => "Monday",
        Tuesday = 2 => "Tuesday",
        Wednesday = 3 => "Wednesday",
        Thursday = 4 => "Thursday",
        Friday = 5 => "Friday",
        Saturday = 6 => "Saturday",
        Sunday = 7 => "Sunday",
    }

    /// The speed of an RS-485 port, in baud.
    pub enum Speed: u8 {
        Default = 0 => "default",
        B2400 = 1 => "2400",
        B4800 = 2 => "4800",
        B9600 = 3 => "9600",
        B14400 = 4 => "14400",
        B19200 = 5 => "19200",
        B38400 = 6 => "38400",
        B57600 = 7 => "57600",
        B115200 = 8 => "115200",
    }

    /// The data bits of an RS-485 port.
    pub enum DataBits: u8 {
        Default = 0 => "default",
        Seven = 1 => "7",
        Eight = 2 => "8",
    }

    /// The stop bits of an RS-485 port.
    pub enum StopBits: u8 {
        Default = 0 => "default",
        One = 1 => "1",
        Two = 2 => "2",
    }

    /// The parity of an RS-485 port.
    pub enum Parity: u8 {
        Default = 0 => "default",
        None = 1 => "none",
        Even = 2 => "even",
        Odd = 3 => "odd",
    }
}
