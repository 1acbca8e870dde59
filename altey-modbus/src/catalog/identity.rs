//! The codes with which a relay describes itself.

common_wire::codes! {
    /// Something that a relay can tell about itself.
    pub enum IdentityItem: u8 {
        Protocol = 0 => "protocol",
        Hardware = 1 => "hardware",
        Name = 2 => "name",
        Manufacturer = 3 => "manufacturer",
        SerialNumber = 4 => "serial number",
        ManufactureDate = 5 => "manufacture date",
        Bay = 6 => "bay",
        Organisation = 7 => "organisation",
        Site = 8 => "site",
        Comment = 9 => "comment",
        FirmwareVersion = 10 => "firmware version",
        FirmwareDate = 11 => "firmware date",
        KernelVersion = 12 => "kernel version",
        KernelDate = 13 => "kernel date",
        CommunicationVersion = 14 => "communication module version",
        CommunicationDate = 15 => "communication module date",
        PanelCode = 16 => "panel code",
        PanelSerialNumber = 17 => "panel serial number",
        PanelVersion = 18 => "panel version",
        PanelDate = 19 => "panel date",
    }

    /// A family of relays.
    pub enum Series: u8 {
        Altey = 0 => "Altey",
    }

    /// What a relay protects or controls.
    pub enum Model: u8 {
        Uzt = 0 => "UZT, two-winding transformer protection",
        Ozt = 1 => "OZT, main transformer protection",
        Rzt = 2 => "RZT, backup transformer protection",
        Arnt = 3 => "ARNT, on-load voltage regulation",
        Ksz = 4 => "KSZ, feeder protection for 6-35 kV",
        Ed = 5 => "ED, motor protection for 6-10 kV",
        Grsh = 6 => "GRSh, generator protection",
    }

    /// The auxiliary supply.
    pub enum SupplyVoltage: u8 {
        V110 = 0 => "110 V",
        V220 = 1 => "220 V",
    }

    /// The special-purpose module.
    pub enum SpecialModule: u8 {
        None = 0 => "none",
        ArcProtection = 1 => "arc protection",
        CoilCurrent = 2 => "coil current monitoring",
        GasRelayInsulation = 3 => "gas relay insulation monitoring",
    }

    /// The extra communication module.
    pub enum CommunicationModule: u8 {
        None = 0 => "none",
        EthernetTx = 1 => "2 x Ethernet-TX and PPS",
        EthernetFx = 2 => "2 x Ethernet-FX and PPS",
    }
}

impl IdentityItem {
    /// Every item that the specification lists.
    pub const ALL: [Self; 20] = [
        Self::Protocol,
        Self::Hardware,
        Self::Name,
        Self::Manufacturer,
        Self::SerialNumber,
        Self::ManufactureDate,
        Self::Bay,
        Self::Organisation,
        Self::Site,
        Self::Comment,
        Self::FirmwareVersion,
        Self::FirmwareDate,
        Self::KernelVersion,
        Self::KernelDate,
        Self::CommunicationVersion,
        Self::CommunicationDate,
        Self::PanelCode,
        Self::PanelSerialNumber,
        Self::PanelVersion,
        Self::PanelDate,
    ];
}
