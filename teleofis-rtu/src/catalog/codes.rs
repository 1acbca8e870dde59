//! Named codes and flag words.

common_wire::codes! {
    /// Why a device made an entry in its archive.
    pub enum EventCode: u8 {
        Interval = 1 => "interval elapsed",
        InputChanged = 2 => "input state changed",
        Restart = 3 => "restart",
        DryContact = 4 => "dry contact triggered",
        ButtonPressed = 8 => "button pressed",
        Learning = 10 => "contact learning started or ended",
        ContactLearned = 11 => "contact learned",
        ConnectionFailed = 12 => "connection failed",
        PowerLost = 13 => "external power lost",
        PowerRestored = 14 => "external power restored",
        PulseRateExceeded = 15 => "pulse rate exceeded",
        ArchiveEnd = 16 => "end of archive",
        SimIdle = 17 => "SIM idle for too long",
        Threshold = 19 => "input threshold crossed",
        ChangeExceeded = 20 => "input changed too much",
        BatteryDepassivated = 22 => "battery depassivated",
        BatteryLow = 23 => "battery low",
        CurrentHigh = 24 => "loop current high",
        CurrentLow = 25 => "loop current low",
        CurrentRestored = 26 => "loop current restored",
    }

    /// A device's answer to a read or a write.
    pub enum ResultCode: u8 {
        Done = 0 => "done",
        Unsupported = 1 => "not supported",
        BadFormat = 2 => "bad data format",
        Failed = 3 => "failed",
        Locked = 4 => "locked",
    }

    /// Why a device could not reach its server.
    pub enum ConnectionError: u8 {
        None = 0 => "no error",
        WrongPin = 1 => "wrong PIN",
        NoSim = 2 => "no SIM card",
        NotRegistered = 3 => "network registration failed",
        NoGprs = 4 => "GPRS connection failed",
        NoServer = 5 => "server unreachable",
    }

    /// What is wired to an input. It decides what the input's counter and state mean.
    ///
    /// Inputs 5 and 6 take only `Signal`, `Leak`, `Tamper` and `Off`, and only input 1 takes `Co2`;
    /// that does not cover an RTU800's IN5 and IN6. `FastPulse` needs external power. Refusing the
    /// rest is left to the logger.
    pub enum InputType: u8 {
        Pulse = 0 => "pulse counter",
        Signal = 1 => "signal",
        Leak = 2 => "leak sensor",
        Temperature = 3 => "temperature sensor",
        Tamper = 4 => "tamper sensor",
        Off = 5 => "off",
        Ds18b20 = 6 => "DS18B20 sensor",
        MotorHours = 7 => "motor-hour counter",
        FastPulse = 8 => "high-frequency counter",
        CurrentLoop = 9 => "current loop",
        GasMeter = 10 => "SGM gas meter",
        Co2 = 11 => "CO2 sensor",
    }

    /// The electrical state of an input. [`InputType::state`] tells what it means.
    pub enum InputState: u8 {
        Low = 0 => "logical 0",
        ShortCircuit = 1 => "short circuit",
        OpenCircuit = 2 => "open circuit",
        High = 3 => "logical 1",
    }

    /// The parity of the serial port.
    pub enum Parity: u8 {
        None = 0 => "none",
        Even = 1 => "even",
        Odd = 2 => "odd",
    }

    /// The stop bits of the serial port.
    pub enum StopBits: u8 {
        One = 0 => "1 stop bit",
        Half = 1 => "0.5 stop bits",
        Two = 2 => "2 stop bits",
        OneAndHalf = 3 => "1.5 stop bits",
    }

    /// The data bits of the serial port.
    pub enum DataBits: u8 {
        Eight = 0 => "8 data bits",
        Nine = 1 => "9 data bits",
    }

    /// One of the two SIM slots.
    pub enum Sim: u8 {
        First = 0 => "SIM 1",
        Second = 1 => "SIM 2",
    }

    /// The state of the SIM card.
    pub enum SimState: u8 {
        Inactive = 0 => "inactive",
        PinRequired = 1 => "PIN required",
        Missing = 2 => "not inserted",
        Active = 3 => "active",
    }

    /// How often a device calls its server.
    pub enum ScheduleType: u8 {
        Daily = 0 => "daily",
        Weekly = 1 => "weekly",
        Monthly = 2 => "monthly",
        Hourly = 3 => "hourly",
    }

    /// The time between calls on the hourly schedule.
    pub enum HourlyPeriod: u8 {
        Minutes5 = 0 => "5 minutes",
        Minutes10 = 1 => "10 minutes",
        Minutes15 = 2 => "15 minutes",
        Minutes20 = 3 => "20 minutes",
        Minutes30 = 4 => "30 minutes",
    }

    /// The modem's GPRS multislot class.
    pub enum GprsClass: u8 {
        Class8 = 0 => "class 8",
        Class10 = 1 => "class 10",
        Class12 = 2 => "class 12",
    }

    /// What a [`LockCommand`](super::LockCommand) does.
    pub enum LockAction: u8 {
        Unlock = 0 => "unlock",
        Lock = 1 => "lock",
    }

    /// The position of a contact.
    pub enum Contact: u8 {
        Open = 0 => "open",
        Closed = 1 => "closed",
    }

    /// How the serial port's data reach a server.
    pub enum ChannelMode: u8 {
        Off = 0 => "off",
        Combined = 1 => "combined with this protocol",
        Separate = 2 => "separate connection",
    }

    /// How the separate transparent channel logs in to its server.
    pub enum ChannelAuth: u8 {
        None = 0 => "none",
        Analitika = 1 => "Analitika",
        Piramida = 2 => "Piramida",
        Teleofis = 3 => "TELEOFIS",
    }

    /// The state of the separate transparent channel.
    pub enum ChannelState: u8 {
        Inactive = 0 => "inactive",
        LoggingIn = 1 => "logging in",
        Active = 2 => "active",
    }

    /// How often the inputs are sampled. 50 Hz is only for the RTU800, and 100 Hz also for an
    /// RTU602 from firmware 04.0025.
    pub enum PollRate: u8 {
        Hz2 = 0 => "2 Hz",
        Hz20 = 1 => "20 Hz",
        Hz100 = 2 => "100 Hz",
        Hz50 = 3 => "50 Hz",
    }

    /// What powers the device.
    pub enum PowerSource: u8 {
        Battery = 0 => "battery",
        External = 1 => "external",
    }

    /// The network in which the modem is registered.
    pub enum NetworkType: u8 {
        None = 0 => "not registered",
        NbIot = 1 => "NB-IoT",
        LteM = 2 => "LTE-M",
        Gsm = 3 => "GSM",
    }

    /// What switches an output.
    pub enum OutputMode: u8 {
        Manual = 0 => "manual",
        Automatic = 1 => "automatic",
    }

    /// The output that an input controls.
    pub enum Output: u8 {
        First = 0 => "output 1",
        Second = 1 => "output 2",
        Third = 2 => "output 3",
        Fourth = 3 => "output 4",
        None = 255 => "none",
    }

    /// Where an input's value lies against its thresholds.
    pub enum Zone: u8 {
        Below = 0 => "below the minimum",
        Within = 1 => "between the thresholds",
        Above = 2 => "above the maximum",
    }

    /// The protocol in which a device reports.
    pub enum ServerProtocol: u8 {
        Teleofis = 0 => "TELEOFIS",
        MqttSn = 1 => "MQTT-SN",
    }

    /// What a device logs for diagnosis.
    pub enum Diagnostics: u8 {
        Off = 0 => "off",
        AtCommands = 1 => "AT commands",
    }

    /// A day of the week in the daylight-saving rules.
    pub enum Weekday: u8 {
        Sunday = 0 => "Sunday",
        Monday = 1 => "Monday",
        Tuesday = 2 => "Tuesday",
        Wednesday = 3 => "Wednesday",
        Thursday = 4 => "Thursday",
        Friday = 5 => "Friday",
        Saturday = 6 => "Saturday",
    }

    /// How often a current loop is measured on battery power.
    pub enum LoopPollPeriod: u8 {
        Never = 0 => "never",
        Minutes15 = 1 => "15 minutes",
        Minutes30 = 2 => "30 minutes",
        Hour = 3 => "1 hour",
    }
}

impl EventCode {
    /// Whether the event is an alarm: anything but the timed event and the archive's end marker.
    pub const fn is_alarm(self) -> bool {
        !matches!(self, Self::Interval | Self::ArchiveEnd)
    }
}

common_wire::flags! {
    /// The networks in which the modem may register.
    pub struct Networks: u8 {
        NB_IOT = 0x01 => "NB-IoT",
        LTE_M = 0x02 => "LTE-M",
        GSM = 0x04 => "GSM",
    }

    /// The zones of an input's value in which its output is active.
    pub struct Zones: u8 {
        BELOW = 0x01 => "below the minimum",
        WITHIN = 0x02 => "between the thresholds",
        ABOVE = 0x04 => "above the maximum",
    }

    /// The outputs that are active. Bit 0 is assumed to be output 1.
    pub struct Outputs: u8 {
        FIRST = 0x01 => "output 1",
        SECOND = 0x02 => "output 2",
        THIRD = 0x04 => "output 3",
        FOURTH = 0x08 => "output 4",
    }

    /// The supplies of external sensors.
    pub struct Supplies: u8 {
        V5 = 0x01 => "5 V",
        V7_5 = 0x02 => "7.5 V",
        V12 = 0x04 => "12 V",
    }
}
