//! The registers' flag words.

common_wire::flags! {
    /// Faults of a heat system's channels.
    ///
    /// Assumed: the bits follow the order of the reaction registers, 40185 to 40214.
    pub struct ChannelFaults: u32 {
        G1_FAILED = 0x0000_0001 => "flow meter 1 failed",
        G2_FAILED = 0x0000_0002 => "flow meter 2 failed",
        G3_FAILED = 0x0000_0004 => "flow meter 3 failed",
        G1_HIGH = 0x0000_0008 => "g1 above the upper limit",
        G2_HIGH = 0x0000_0010 => "g2 above the upper limit",
        G3_HIGH = 0x0000_0020 => "g3 above the upper limit",
        G1_LOW = 0x0000_0040 => "g1 below the lower limit",
        G2_LOW = 0x0000_0080 => "g2 below the lower limit",
        G3_LOW = 0x0000_0100 => "g3 below the lower limit",
        G1_CUT_OFF = 0x0000_0200 => "g1 below the cut-off",
        G2_CUT_OFF = 0x0000_0400 => "g2 below the cut-off",
        G3_CUT_OFF = 0x0000_0800 => "g3 below the cut-off",
        T1_FAILED = 0x0000_1000 => "thermometer 1 failed",
        T2_FAILED = 0x0000_2000 => "thermometer 2 failed",
        T3_FAILED = 0x0000_4000 => "thermometer 3 failed",
        T1_HIGH = 0x0000_8000 => "t1 above the upper limit",
        T2_HIGH = 0x0001_0000 => "t2 above the upper limit",
        T3_HIGH = 0x0002_0000 => "t3 above the upper limit",
        T1_LOW = 0x0004_0000 => "t1 below the lower limit",
        T2_LOW = 0x0008_0000 => "t2 below the lower limit",
        T3_LOW = 0x0010_0000 => "t3 below the lower limit",
        P1_FAILED = 0x0020_0000 => "pressure sensor 1 failed",
        P2_FAILED = 0x0040_0000 => "pressure sensor 2 failed",
        P3_FAILED = 0x0080_0000 => "pressure sensor 3 failed",
        P1_HIGH = 0x0100_0000 => "P1 above the upper limit",
        P2_HIGH = 0x0200_0000 => "P2 above the upper limit",
        P3_HIGH = 0x0400_0000 => "P3 above the upper limit",
        P1_LOW = 0x0800_0000 => "P1 below the lower limit",
        P2_LOW = 0x1000_0000 => "P2 below the lower limit",
        P3_LOW = 0x2000_0000 => "P3 below the lower limit",
    }

    /// Faults of a heat system as a whole.
    ///
    /// Assumed: the bits follow the order of the reaction registers, 40215 to 40228.
    pub struct SystemFaults: u16 {
        EXTERNAL_EVENT = 0x0001 => "external event",
        T1_BELOW_COLD = 0x0002 => "t1 below the cold water",
        T2_BELOW_COLD = 0x0004 => "t2 below the cold water",
        T3_BELOW_COLD = 0x0008 => "t3 below the cold water",
        DT1_NEGATIVE = 0x0010 => "dt1 negative",
        DT1_LOW = 0x0020 => "dt1 below the lower limit",
        DT2_NEGATIVE = 0x0040 => "dt2 negative",
        DT2_LOW = 0x0080 => "dt2 below the lower limit",
        G2_ABOVE_G1 = 0x0100 => "g2 above g1 within tolerance",
        G2_FAR_ABOVE_G1 = 0x0200 => "g2 above g1 beyond tolerance",
        G1_ABOVE_G2 = 0x0400 => "g1 above g2 within tolerance",
        G1_FAR_ABOVE_G2 = 0x0800 => "g1 above g2 beyond tolerance",
        HEATING_NEGATIVE = 0x1000 => "heating rate negative",
        HOT_WATER_NEGATIVE = 0x2000 => "hot water rate negative",
    }

    /// Faults of the calculator itself. The specification does not name the bits.
    pub struct HardwareFaults: u16 {}

    /// External events. The specification does not name the bits.
    pub struct ExternalEvents: u16 {}

    /// Events of the heat systems. The specification does not name the bits.
    pub struct SystemEvents: u16 {}

    /// A set of flow inputs.
    pub struct FlowInputs: u8 {
        V1 = 0x01 => "V1",
        V2 = 0x02 => "V2",
        V3 = 0x04 => "V3",
        V4 = 0x08 => "V4",
        V5 = 0x10 => "V5",
        V6 = 0x20 => "V6",
    }

    /// A set of digital inputs.
    pub struct DigitalInputs: u8 {
        DIN1 = 0x01 => "DIN1",
        DIN2 = 0x02 => "DIN2",
        DIN3 = 0x04 => "DIN3",
        DIN4 = 0x08 => "DIN4",
        DIN5 = 0x10 => "DIN5",
        DIN6 = 0x20 => "DIN6",
        DIN7 = 0x40 => "DIN7",
        DIN8 = 0x80 => "DIN8",
    }

    /// A set of digital outputs.
    pub struct Outputs: u16 {
        DOUT1 = 0x0001 => "DOUT1",
        DOUT2 = 0x0002 => "DOUT2",
        DOUT3 = 0x0004 => "DOUT3",
        DOUT4 = 0x0008 => "DOUT4",
        DOUT5 = 0x0010 => "DOUT5",
        DOUT6 = 0x0020 => "DOUT6",
    }

    /// The states to give the digital outputs, and the outputs that keep theirs.
    pub struct OutputControl: u16 {
        DOUT1 = 0x0001 => "DOUT1",
        DOUT2 = 0x0002 => "DOUT2",
        DOUT3 = 0x0004 => "DOUT3",
        DOUT4 = 0x0008 => "DOUT4",
        DOUT5 = 0x0010 => "DOUT5",
        DOUT6 = 0x0020 => "DOUT6",
        KEEP_DOUT1 = 0x0100 => "keep DOUT1",
        KEEP_DOUT2 = 0x0200 => "keep DOUT2",
        KEEP_DOUT3 = 0x0400 => "keep DOUT3",
        KEEP_DOUT4 = 0x0800 => "keep DOUT4",
        KEEP_DOUT5 = 0x1000 => "keep DOUT5",
        KEEP_DOUT6 = 0x2000 => "keep DOUT6",
    }

    /// A set of days of the week.
    pub struct Weekdays: u16 {
        SUNDAY = 0x0001 => "Sunday",
        MONDAY = 0x0002 => "Monday",
        TUESDAY = 0x0004 => "Tuesday",
        WEDNESDAY = 0x0008 => "Wednesday",
        THURSDAY = 0x0010 => "Thursday",
        FRIDAY = 0x0020 => "Friday",
        SATURDAY = 0x0040 => "Saturday",
    }

    /// A set of days of the month.
    pub struct MonthDays: u32 {
        DAY_1 = 0x0000_0001 => "day 1",
        DAY_2 = 0x0000_0002 => "day 2",
        DAY_3 = 0x0000_0004 => "day 3",
        DAY_4 = 0x0000_0008 => "day 4",
        DAY_5 = 0x0000_0010 => "day 5",
        DAY_6 = 0x0000_0020 => "day 6",
        DAY_7 = 0x0000_0040 => "day 7",
        DAY_8 = 0x0000_0080 => "day 8",
        DAY_9 = 0x0000_0100 => "day 9",
        DAY_10 = 0x0000_0200 => "day 10",
        DAY_11 = 0x0000_0400 => "day 11",
        DAY_12 = 0x0000_0800 => "day 12",
        DAY_13 = 0x0000_1000 => "day 13",
        DAY_14 = 0x0000_2000 => "day 14",
        DAY_15 = 0x0000_4000 => "day 15",
        DAY_16 = 0x0000_8000 => "day 16",
        DAY_17 = 0x0001_0000 => "day 17",
        DAY_18 = 0x0002_0000 => "day 18",
        DAY_19 = 0x0004_0000 => "day 19",
        DAY_20 = 0x0008_0000 => "day 20",
        DAY_21 = 0x0010_0000 => "day 21",
        DAY_22 = 0x0020_0000 => "day 22",
        DAY_23 = 0x0040_0000 => "day 23",
        DAY_24 = 0x0080_0000 => "day 24",
        DAY_25 = 0x0100_0000 => "day 25",
        DAY_26 = 0x0200_0000 => "day 26",
        DAY_27 = 0x0400_0000 => "day 27",
        DAY_28 = 0x0800_0000 => "day 28",
        DAY_29 = 0x1000_0000 => "day 29",
        DAY_30 = 0x2000_0000 => "day 30",
        DAY_31 = 0x4000_0000 => "day 31",
    }
}
