//! The registers' named values.

common_wire::codes! {
    /// The calculator's mode, which decides what may be written.
    pub enum Mode: u8 {
        Operation = 0 => "operation",
        Verification = 1 => "verification",
        Setup = 2 => "setup",
        Calibration = 3 => "calibration",
    }

    /// The unit in which heat is counted.
    pub enum EnergyUnit: u8 {
        Gigacalorie = 0 => "Gcal",
        Gigajoule = 1 => "GJ",
    }

    /// One of the calculator's ring buffers.
    pub enum ArchiveKind: u8 {
        Hourly = 0 => "hourly",
        Daily = 1 => "daily",
        Monthly = 2 => "monthly",
        Faults = 3 => "faults",
        Journal = 4 => "journal",
    }

    /// The state of a flow input.
    pub enum FlowStatus: u8 {
        Ok = 0 => "ok",
        ShortCircuit = 1 => "short circuit",
        OpenCircuit = 2 => "open circuit or no power",
        PowerMonitor = 3 => "power monitor signal",
        HardwareError = 4 => "hardware error",
    }

    /// The state of a temperature input.
    pub enum TemperatureStatus: u8 {
        Ok = 0 => "ok",
        Low = 1 => "below the lower limit",
        High = 2 => "above the upper limit",
        HardwareError = 4 => "hardware error",
    }

    /// The state of a pressure input.
    pub enum PressureStatus: u8 {
        Ok = 0 => "ok",
        Low = 1 => "below the lower limit",
        High = 2 => "above the upper limit",
        Reversed = 3 => "reversed polarity",
        HardwareError = 4 => "hardware error",
    }

    /// A resistance thermometer, with its ratio of resistances at 100 °C and 0 °C.
    pub enum Thermometer: u8 {
        Pt100 = 0 => "Pt100, 1.385",
        P100 = 1 => "100P, 1.391",
        Pt500 = 2 => "Pt500, 1.385",
        P500 = 3 => "500P, 1.391",
    }

    /// The top of a pressure sensor's range.
    pub enum PressureRange: u8 {
        UpTo1 = 0 => "1.0 kgf/cm²",
        UpTo1Point6 = 1 => "1.6 kgf/cm²",
        UpTo2Point5 = 2 => "2.5 kgf/cm²",
        UpTo4 = 3 => "4.0 kgf/cm²",
        UpTo6 = 4 => "6.0 kgf/cm²",
        UpTo6Point3 = 5 => "6.3 kgf/cm²",
        UpTo10 = 6 => "10.0 kgf/cm²",
        UpTo16 = 7 => "16.0 kgf/cm²",
        UpTo25 = 8 => "25.0 kgf/cm²",
    }

    /// The output current of a pressure sensor.
    pub enum CurrentRange: u8 {
        From0To5 = 0 => "0 to 5 mA",
        From4To20 = 1 => "4 to 20 mA",
        From0To20 = 2 => "0 to 20 mA",
    }

    /// The digital input that signals reverse flow.
    pub enum ReverseInput: u8 {
        Din1 = 0 => "DIN1",
        Din2 = 1 => "DIN2",
        Din3 = 2 => "DIN3",
        Din4 = 3 => "DIN4",
        Din5 = 4 => "DIN5",
        Din6 = 5 => "DIN6",
        Din7 = 6 => "DIN7",
        Din8 = 7 => "DIN8",
        Unused = 8 => "not used",
    }

    /// The service counters to reset.
    pub enum CounterReset: u16 {
        Nothing = 0 => "nothing",
        Pulses = 1 => "pulse counters",
        GprsSession = 2 => "GPRS session counters",
        GprsTotals = 6 => "GPRS total counters",
    }

    /// Where a flow comes from.
    pub enum FlowSource: u8 {
        V1 = 0 => "V1",
        V2 = 1 => "V2",
        V3 = 2 => "V3",
        V4 = 3 => "V4",
        V5 = 4 => "V5",
        V6 = 5 => "V6",
        Contract = 6 => "contract value",
    }

    /// Where a temperature comes from.
    pub enum TemperatureSource: u8 {
        T1 = 0 => "t1",
        T2 = 1 => "t2",
        T3 = 2 => "t3",
        T4 = 3 => "t4",
        T5 = 4 => "t5",
        T6 = 5 => "t6",
        T7 = 6 => "t7",
        T8 = 7 => "t8",
        Contract = 8 => "contract value",
    }

    /// Where the air temperature comes from.
    pub enum AirSource: u16 {
        T1 = 0 => "t1",
        T2 = 1 => "t2",
        T3 = 2 => "t3",
        T4 = 3 => "t4",
        T5 = 4 => "t5",
        T6 = 5 => "t6",
        T7 = 6 => "t7",
        T8 = 7 => "t8",
        Unused = 8 => "not used",
    }

    /// Where a pressure comes from.
    pub enum PressureSource: u8 {
        P1 = 0 => "P1",
        P2 = 1 => "P2",
        P3 = 2 => "P3",
        P4 = 3 => "P4",
        P5 = 4 => "P5",
        P6 = 5 => "P6",
        Contract = 6 => "contract value",
    }

    /// The period whose contract values apply.
    pub enum Season: u8 {
        Summer = 0 => "summer",
        Winter = 1 => "winter",
    }

    /// What a heat system does on a channel fault.
    pub enum ChannelReaction: u8 {
        Ignore = 0 => "no reaction",
        Stop = 1 => "stop the system",
        StopCounting = 2 => "stop the system, with counting",
        ContractHeatRate = 3 => "use the contract heat rate",
        ContractValue = 4 => "use the contract value",
        Zero = 5 => "use zero",
        Threshold = 6 => "use the threshold",
    }

    /// What a heat system does on a system fault.
    pub enum SystemReaction: u8 {
        Ignore = 0 => "no reaction",
        Stop = 1 => "stop the system",
        StopCounting = 2 => "stop the system, with counting",
        ContractHeatRate = 3 => "use the contract heat rate",
        AverageMass = 4 => "G1 = G2 = (G1 + G2) / 2",
        UseG2 = 5 => "G1 = G2",
        UseG1 = 6 => "G2 = G1",
    }

    /// What serial port 1 is connected to.
    pub enum PortMode: u8 {
        Rs232 = 0 => "RS-232",
        Rs232AndRs485 = 1 => "RS-232 and RS-485",
        Modem = 2 => "RS-232 modem",
    }

    /// What drives a digital output.
    pub enum OutputMode: u8 {
        Register = 0 => "control register",
        HardwareMask1 = 1 => "hardware fault mask 1",
        HardwareMask2 = 2 => "hardware fault mask 2",
        ExternalMask1 = 3 => "external event mask 1",
        ExternalMask2 = 4 => "external event mask 2",
        SystemMask1 = 5 => "system event mask 1",
        SystemMask2 = 6 => "system event mask 2",
        Condition1 = 7 => "condition 1",
        Condition2 = 8 => "condition 2",
        Condition3 = 9 => "condition 3",
        Condition4 = 10 => "condition 4",
        Frequency = 11 => "frequency",
    }

    /// When the calculator calls the GPRS server.
    pub enum Schedule: u16 {
        Always = 0 => "always",
        Daily = 1 => "daily, in the interval",
        Weekly = 2 => "weekly",
        Monthly = 3 => "monthly",
        Never = 4 => "never",
    }

    /// The digital output that resets the modem.
    pub enum ResetOutput: u8 {
        Unused = 0 => "not used",
        Dout1 = 1 => "DOUT1",
        Dout2 = 2 => "DOUT2",
        Dout3 = 3 => "DOUT3",
        Dout4 = 4 => "DOUT4",
        Dout5 = 5 => "DOUT5",
        Dout6 = 6 => "DOUT6",
    }
}

impl EnergyUnit {
    /// `Gcal` or `GJ`; empty for an unknown code.
    pub const fn symbol(self) -> &'static str {
        match self {
            Self::Gigacalorie => "Gcal",
            Self::Gigajoule => "GJ",
            Self::Unknown(_) => "",
        }
    }

    /// `Gcal/h` or `GJ/h`; empty for an unknown code.
    pub const fn rate_symbol(self) -> &'static str {
        match self {
            Self::Gigacalorie => "Gcal/h",
            Self::Gigajoule => "GJ/h",
            Self::Unknown(_) => "",
        }
    }
}
