//! The values that never change: limits, measurements and identity.

use common_wire::Bytes;

use crate::catalog::*;
use crate::message::{Analog, Hardware, IdentityValue, Limits, ProtocolVersion};

pub(super) const SETTINGS: usize = 64;

pub(super) const FIRMWARE_VERSION: u32 = 0x0102_0003;

pub(super) fn limits(id: u16) -> Option<Limits> {
    let (min, max, step, divisor, unit) = match id {
        _ if usize::from(id) >= SETTINGS => return None,
        4 => (0, 1, 1, 1, Unit::Dimensionless),
        5 => (-10, 10, 1, 1, Unit::Percent),
        52 => (10, 10_000, 1, 100, Unit::Ampere),
        53 => (0, 60_000, 5, 1, Unit::Millisecond),
        _ if id.is_multiple_of(2) => (0, 10_000, 1, 100, Unit::Ampere),
        _ => (0, 10_000, 1, 100, Unit::Second),
    };
    Some(Limits {
        min,
        max,
        multiplier: 1,
        divisor,
        step,
        unit,
    })
}

/// A setting's values in both programs at the start.
pub(super) fn first_values(id: usize) -> [i32; 2] {
    match id {
        4 | 5 => [0, 0],
        52 | 53 => [500, 600],
        _ => [100 + id as i32, 200 + id as i32],
    }
}

pub(super) fn analog(kind: ParameterKind, id: u16) -> Option<Analog> {
    let (secondary, ratio, unit) = match id {
        0..3 => (2.5 + f32::from(id) / 4.0, 120.0, Unit::Ampere),
        3..6 => (54.0 + f32::from(id), 100.0, Unit::Volt),
        6 => (50.0, 1.0, Unit::Hertz),
        7 => (42.0, 1.0, Unit::Percent),
        _ => return None,
    };
    let is_primary = matches!(
        kind,
        ParameterKind::PrimaryAnalog | ParameterKind::PrimaryMaxima
    );
    Some(Analog {
        id,
        unit,
        value: if is_primary {
            secondary * ratio
        } else {
            secondary
        },
    })
}

pub(super) fn identity(item: IdentityItem) -> Option<IdentityValue<'static>> {
    use IdentityValue::Number;

    let text = |text: &'static str| IdentityValue::Text(text.into());
    let day_of_2024 = |day: u64| IdentityValue::Date(UnixSeconds(1_704_067_200 + 86_400 * day));
    Some(match item {
        IdentityItem::Protocol => IdentityValue::Protocol(ProtocolVersion {
            version: 1,
            signature: ProtocolVersion::SIGNATURE,
        }),
        IdentityItem::Hardware => IdentityValue::Hardware(Hardware {
            series: Series::Altey,
            model: Model::Uzt,
            supply: SupplyVoltage::V110,
            special_module: SpecialModule::None,
            communication_module: CommunicationModule::None,
            reserved: 0,
            io_modules: Bytes::default(),
        }),
        IdentityItem::Name => text("Simulated Altey-UZT"),
        IdentityItem::Manufacturer => text("meterwire simulator"),
        IdentityItem::SerialNumber => text("SIM-000001"),
        IdentityItem::ManufactureDate => day_of_2024(152),
        IdentityItem::Bay => text("Transformer T1"),
        IdentityItem::Organisation => text("Simulated utility"),
        IdentityItem::Site => text("Simulated substation"),
        IdentityItem::Comment => text("No real relay has these values"),
        IdentityItem::FirmwareVersion => Number(FIRMWARE_VERSION),
        IdentityItem::FirmwareDate => day_of_2024(121),
        IdentityItem::KernelVersion => Number(0x0200_0001),
        IdentityItem::KernelDate => day_of_2024(91),
        IdentityItem::CommunicationVersion => Number(0x0100_0004),
        IdentityItem::CommunicationDate => day_of_2024(60),
        IdentityItem::PanelCode => Number(1),
        IdentityItem::PanelSerialNumber => text("SIM-P00001"),
        IdentityItem::PanelVersion => Number(0x0101_0000),
        IdentityItem::PanelDate => day_of_2024(31),
        IdentityItem::Unknown(_) => return None,
    })
}
