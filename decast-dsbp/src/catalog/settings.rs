//! The named values of parameters.

common_wire::codes! {
    /// The model of a device.
    pub enum DeviceType: u32 {
        MarsNeoHm = 0 => "STK MARS NEO (HM)",
        MarsNeoWm = 1 => "STK MARS NEO (WM)",
        MarsNeoWm2t = 2 => "STK MARS NEO (WM2T)",
        IwanRs = 3 => "iWAN RS",
        IwanNbIot = 4 => "iWAN NB-IoT",
        MidRs = 5 => "MID RS",
        RmiNbIot = 6 => "RMI NB-IoT",
        MidI = 7 => "MID I",
        StkU = 8 => "STK-U",
        IwanLorawan = 9 => "iWAN LoRaWAN",
        RmiLorawan = 10 => "RMI LoRaWAN",
        RmiRs = 11 => "RMI RS",
        Bootloader = 128 => "bootloader",
    }

    /// The interface of an STK MARS NEO: device types 0, 1 and 2. Other devices' codes are
    /// undocumented, and these names do not hold for them.
    pub enum InterfaceType: u32 {
        None = 0 => "none",
        Rs485Pulse = 1 => "RS-485 and pulse",
        Lorawan = 2 => "LoRaWAN",
        Rs485FourPulse = 4 => "RS-485 and four pulse",
    }

    /// The order in which the display shows the units of energy.
    pub enum EnergyUnits: u32 {
        GigacalorieFirst = 0 => "Gcal, MJ, kWh",
        MegajouleFirst = 1 => "MJ, Gcal, kWh",
        KilowattHourFirst = 2 => "kWh, MJ, Gcal",
    }

    /// The display's alphabet.
    pub enum DisplayType: u32 {
        Cyrillic = 0 => "Cyrillic",
        Latin = 1 => "Latin",
    }

    /// A meter's nominal diameter.
    pub enum Diameter: u32 {
        Dn15 = 0 => "15 mm",
        Dn20 = 1 => "20 mm",
        Dn25 = 2 => "25 mm",
        Dn32 = 3 => "32 mm",
        Dn40 = 4 => "40 mm",
        Dn50 = 5 => "50 mm",
        Dn65 = 6 => "65 mm",
        Dn80 = 7 => "80 mm",
        Dn100 = 8 => "100 mm",
        Dn150 = 9 => "150 mm",
        Dn200 = 10 => "200 mm",
    }

    /// A heat meter's nominal flow. The variants are named in litres an hour.
    pub enum NominalFlow: u32 {
        Qn600 = 0 => "0.6 m³/h",
        Qn1000 = 1 => "1.0 m³/h",
        Qn1500 = 2 => "1.5 m³/h",
        Qn2500 = 3 => "2.5 m³/h",
    }

    /// The sensors that count the impeller's turns.
    pub enum RotationSensors: u32 {
        OneDigital = 0 => "one digital",
        OneAnalog = 1 => "one analog",
        TwoDigital = 2 => "two digital",
        TwoAnalog = 3 => "two analog",
    }

    /// The impeller's magnet.
    pub enum ImpellerMagnet: u32 {
        TwoPoles = 0 => "two poles",
        FourPoles = 1 => "four poles",
    }

    /// The volume of one turn of the pointer that a MID sensor watches.
    pub enum TurnVolume: u8 {
        TenthLitre = 0 => "0.0001 m³",
        Litre = 1 => "0.001 m³",
        TenLitres = 2 => "0.01 m³",
        HundredLitres = 3 => "0.1 m³",
        CubicMetre = 4 => "1 m³",
        TenCubicMetres = 5 => "10 m³",
    }

    /// A LoRaWAN frequency plan.
    pub enum FrequencyPlan: u8 {
        Ru864 = 0 => "RU864",
        Eu868 = 1 => "EU868",
        Custom = 255 => "custom",
    }

    /// A version of LoRaWAN. 1.0.2 sets the clock in the application layer, 1.0.3 by MAC command.
    pub enum LorawanVersion: u8 {
        V102 = 0 => "1.0.2",
        V103 = 1 => "1.0.3",
    }

    /// How a device joins a LoRaWAN network.
    pub enum Activation: u8 {
        Otaa = 0 => "OTAA",
        Abp = 1 => "ABP",
    }

    /// What the pulse output counts.
    pub enum OutputSignal: u32 {
        HeatEnergy = 0 => "heat energy",
        Volume = 1 => "volume",
    }

    /// Whether the inputs work. With them off, an RMI works over 1-Wire.
    pub enum InputMode: u32 {
        Off = 0 => "off",
        On = 1 => "on",
    }

    /// What the outputs carry.
    pub enum OutputMode: u32 {
        Off = 0 => "off",
        Rs485 = 1 => "RS-485",
        MBus = 2 => "M-Bus",
        Pulse = 3 => "pulse",
        Rs485Pulse = 4 => "RS-485 and pulse",
    }

    /// How a device authenticates to an NB-IoT access point.
    pub enum NetworkAuth: u8 {
        None = 0 => "none",
        Pap = 1 => "PAP",
        Chap = 2 => "CHAP",
    }

    /// The protocol of the server.
    pub enum ServerType: u8 {
        Mqtt = 0 => "MQTT",
        Lwm2m = 1 => "LwM2M",
    }

    /// The kind of an NB-IoT connection.
    pub enum ConnectionType: u8 {
        Ipv4 = 1 => "IPv4",
        Ipv6 = 2 => "IPv6",
        Ipv4v6 = 3 => "IPv4v6",
        NonIp = 4 => "non-IP",
    }

    /// The format of messages to the server.
    pub enum MessageFormat: u8 {
        Decast = 0 => "Decast",
        Mts = 1 => "MTS",
    }

    /// A command to the NB-IoT module's pins.
    pub enum ModemCommand: u32 {
        PowerOn = 1 => "power on",
        PowerOff = 2 => "power off",
        Reset = 3 => "reset",
    }

    /// What scheduled messages carry.
    pub enum ReportMode: u8 {
        Hourly = 0 => "hourly archive",
        Daily = 1 => "daily archive",
    }

    /// How often a device transmits. With the two shortest periods it sends at once.
    pub enum ReportPeriod: u32 {
        Minute = 0 => "every minute",
        FiveMinutes = 1 => "every 5 minutes",
        TenMinutes = 2 => "every 10 minutes",
        HalfHour = 3 => "every 30 minutes",
        Hour = 4 => "every hour",
        TwoHours = 5 => "every 2 hours",
        FourHours = 6 => "every 4 hours",
        SixHours = 7 => "every 6 hours",
        EightHours = 8 => "every 8 hours",
        TwelveHours = 9 => "every 12 hours",
        Day = 10 => "every day",
        Week = 11 => "every week",
        Month = 12 => "every month",
    }

    /// The interval over which unscheduled messages are limited.
    pub enum LimitInterval: u32 {
        Day = 1 => "day",
        Week = 2 => "week",
        Month = 3 => "month",
        Year = 4 => "year",
    }
}

common_wire::flags! {
    /// The pulse inputs on which noise was found.
    pub struct NoisyInputs: u32 {
        INPUT_1 = 0x1 => "input 1",
        INPUT_2 = 0x2 => "input 2",
        INPUT_3 = 0x4 => "input 3",
        INPUT_4 = 0x8 => "input 4",
    }

    /// The LTE bands that may be used. None set allows all.
    pub struct LteBands: u32 {
        BAND_1 = 0x00001 => "band 1",
        BAND_2 = 0x00002 => "band 2",
        BAND_3 = 0x00004 => "band 3",
        BAND_4 = 0x00008 => "band 4",
        BAND_5 = 0x00010 => "band 5",
        BAND_8 = 0x00020 => "band 8",
        BAND_12 = 0x00040 => "band 12",
        BAND_13 = 0x00080 => "band 13",
        BAND_17 = 0x00100 => "band 17",
        BAND_18 = 0x00200 => "band 18",
        BAND_19 = 0x00400 => "band 19",
        BAND_20 = 0x00800 => "band 20",
        BAND_25 = 0x01000 => "band 25",
        BAND_28 = 0x02000 => "band 28",
        BAND_66 = 0x04000 => "band 66",
        BAND_70 = 0x08000 => "band 70",
        BAND_85 = 0x10000 => "band 85",
    }
}
