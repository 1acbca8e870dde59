//! The codes that messages carry, the error register, and write protection.

common_wire::codes! {
    /// Why a meter refused a request, or one item of it.
    pub enum ErrorCode: u8 {
        None = 0x00 => "no error",
        UnknownFunction = 0x01 => "unknown function",
        NoSuchChannel = 0x02 => "no such channel",
        WrongLength = 0x03 => "wrong request length",
        NoSuchParameter = 0x04 => "no such parameter",
        WriteProtected = 0x05 => "write protected",
        OutOfRange = 0x06 => "value out of range",
        NoSuchArchive = 0x07 => "no such archive",
        ReplyTooLong = 0x08 => "reply too long",
        Memory = 0x0A => "memory read failed",
        Internal = 0x0B => "internal error",
        NoData = 0x0C => "no data",
    }

    /// One of a meter's archives.
    pub enum ArchiveKind: u8 {
        Hourly = 1 => "hourly",
        Daily = 2 => "daily",
        Monthly = 3 => "monthly",
    }

    /// One of a meter's journals.
    pub enum JournalKind: u8 {
        Metrological = 0 => "metrological",
        System = 1 => "system",
        General = 2 => "general",
    }

    /// Which way function 0x07 searches an archive, and how far. Forward is to higher indices.
    pub enum Direction: u8 {
        Backward = 0 => "backward",
        Forward = 1 => "forward",
        BackwardToLatest = 2 => "backward to the latest record",
        ForwardToLatest = 3 => "forward to the latest record",
    }
}

common_wire::flags! {
    /// The error register, as the specification recommends it. A meter may define its own.
    pub struct ErrorFlags: u32 {
        LOW_BATTERY = 0x0001 => "low battery",
        CASE_OPEN = 0x0002 => "case opened",
        DEVICE_TEMPERATURE = 0x0004 => "device temperature out of range",
        MEMORY = 0x0008 => "memory fault",
        RESET = 0x0010 => "reset",
        SUPPLY_TEMPERATURE = 0x0020 => "supply temperature fault",
        RETURN_TEMPERATURE = 0x0040 => "return temperature fault",
        TEMPERATURE_DIFFERENCE = 0x0080 => "temperature difference out of range",
        MAGNET = 0x0100 => "magnet",
        FLOW_SENSOR = 0x0200 => "impeller sensor fault",
        BURST = 0x0400 => "burst",
        LEAK = 0x0800 => "leak",
        REVERSE_FLOW = 0x1000 => "reverse flow",
        GUARD_INPUT = 0x2000 => "guard input triggered",
        INPUT_NOISE = 0x4000 => "pulse input noise",
        FLOW_SENTRY = 0x8000 => "flow sentry triggered",
        MESSAGE_LIMIT = 0x1_0000 => "unscheduled message limit reached",
        PULSE_OUTPUT = 0x2_0000 => "pulse output fault",
    }
}

/// What guards a channel or a parameter against writing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
pub enum Protection {
    /// Nothing, or the item is read-only.
    None,
    /// The meter's write protection, taken to be the jumper that its system journal records.
    Jumper,
    /// The [service password](super::param::SERVICE_PASSWORD) must be written first, while
    /// write protection is on. A wrong one closes an open access, perhaps without an error. Without
    /// write protection, writing the password replaces it.
    Service,
}
