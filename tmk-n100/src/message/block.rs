//! The blocks of hourly, daily and monthly pages.
//!
//! The specification misprints their offsets. Its lengths are right and add up, so the fields here
//! follow each other in the printed order.

use common_crypto::Crc16Modbus;
use common_wire::unit::{CubicMetre, Minute, Tonne};
use common_wire::{BuildError, Fields, Fixed, Le, Quantity, Writer};

use crate::catalog::{
    ArchiveKind, ChannelFaults, Energy, ExternalEvents, HardwareFaults, Pressure, Scheme,
    SystemEvents, SystemFaults, Temperature,
};

/// A span within a period. An hourly page has one byte for it, and the others two.
pub type Minutes = Quantity<u16, Minute>;

common_wire::data! {
    /// What a page holds for the calculator as a whole.
    #[derive(Copy)]
    pub struct CommonBlock {
        /// Years since 2000, month, day and hour. A daily page has its number of hourly records in
        /// place of the hour, and a monthly one its number of daily records in place of the day.
        /// [`Page::time`](super::Page::time) and [`record_count`](super::Page::record_count) read this.
        pub stamp: [u8; 4],
        /// How long there was power.
        pub powered_time: Minutes,
        /// How long there was none.
        pub unpowered_time: Minutes,
        /// The cold water's temperature.
        pub cold_water_temperature: Temperature,
        /// The cold water's pressure.
        pub cold_water_pressure: Pressure,
        /// The air's temperature.
        pub air_temperature: Temperature,
        /// The hardware faults.
        pub hardware_faults: HardwareFaults,
        /// The external events.
        pub external_events: ExternalEvents,
        /// The heat systems' events.
        pub system_events: SystemEvents,
        /// The running totals, which an hourly page lacks.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub totals: Option<CommonTotals>,
    }

    /// What a page holds for one heat system. Amounts are those of the page's period.
    #[derive(Copy)]
    pub struct SystemBlock {
        /// The heat used for heating.
        pub heating_energy: Energy<f32>,
        /// The heat used for hot water.
        pub hot_water_energy: Energy<f32>,
        /// The masses G1 to G3.
        pub mass: [Quantity<f32, Tonne>; 3],
        /// The volumes V1 to V3.
        pub volume: [Quantity<f32, CubicMetre>; 3],
        /// The temperatures t1 to t3.
        pub temperature: [Temperature; 3],
        /// The pressures P1 to P3.
        pub pressure: [Pressure; 3],
        /// The measuring scheme, which gives the energies their unit.
        pub scheme: Scheme,
        /// The faults of the measuring channels.
        pub channel_faults: ChannelFaults,
        /// The faults of the system.
        pub system_faults: SystemFaults,
        /// How long each of the three events lasted. The unit is inferred.
        pub event_time: [Minutes; 3],
        /// How long the system ran. The unit is inferred.
        pub run_time: Minutes,
        /// The running totals, which an hourly page lacks.
        #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
        pub totals: Option<SystemTotals>,
    }

    /// A heat system's running totals when its page was written.
    #[derive(Copy)]
    pub struct SystemTotals {
        /// The heat used for heating.
        pub heating_energy: Energy<f32>,
        /// The heat used for hot water.
        pub hot_water_energy: Energy<f32>,
        /// The masses G1 to G3.
        pub mass: [Quantity<f32, Tonne>; 3],
        /// The volumes V1 to V3.
        pub volume: [Quantity<f32, CubicMetre>; 3],
        /// How long each of the three events has lasted.
        pub event_time: [Quantity<u32, Minute>; 3],
        /// How long the system has run.
        pub run_time: Quantity<u32, Minute>,
    }
}

common_wire::layout! { Le;
    /// The calculator's running totals when a page was written.
    pub struct CommonTotals {
        /// How long it has had power.
        pub powered_time: Quantity<u32, Minute>,
        /// How long it has had none.
        pub unpowered_time: Quantity<u32, Minute>,
    }
}

impl CommonBlock {
    /// The block's length in a page of `kind`.
    #[inline]
    pub const fn len(kind: ArchiveKind) -> usize {
        if matches!(kind, ArchiveKind::Hourly) {
            24
        } else {
            34
        }
    }

    /// Reads an hourly block if `N` is its length, and a daily or monthly one if not.
    #[inline]
    pub(super) fn decode<const N: usize>(bytes: &[u8; N]) -> Self {
        let (mut fields, is_hourly) = (Fields::new(bytes), N == Self::len(ArchiveKind::Hourly));
        Self {
            stamp: fields.field(),
            powered_time: read_minutes(&mut fields, is_hourly),
            unpowered_time: read_minutes(&mut fields, is_hourly),
            cold_water_temperature: fields.field(),
            cold_water_pressure: fields.field(),
            air_temperature: fields.field(),
            hardware_faults: fields.field(),
            external_events: fields.field(),
            system_events: fields.field(),
            totals: (!is_hourly).then(|| fields.field()),
        }
    }

    /// Appends the block as a page of `kind` has it, with its CRC.
    pub fn emit(&self, kind: ArchiveKind, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        write_block(
            kind,
            Self::len(kind),
            self.totals.is_some(),
            writer,
            |writer| {
                writer.bytes(&self.stamp)?;
                write_minutes(&[self.powered_time, self.unpowered_time], kind, writer)?;
                writer.le(self.cold_water_temperature)?;
                writer.le(self.cold_water_pressure)?;
                writer.le(self.air_temperature)?;
                writer.le(self.hardware_faults)?;
                writer.le(self.external_events)?;
                writer.le(self.system_events)?;
                self.totals
                    .iter()
                    .try_for_each(|totals| totals.encode(writer))
            },
        )
    }
}

impl SystemBlock {
    /// Whether it has measured nothing and has no fault, as is assumed of a system that is not in use.
    pub fn is_unused(&self) -> bool {
        let is_zero = |energy: [Energy<f32>; 2],
                       mass: [Quantity<f32, Tonne>; 3],
                       volume: [Quantity<f32, CubicMetre>; 3]| {
            energy.iter().all(|it| it.value == 0.0)
                && mass.iter().all(|it| it.raw() == 0.0)
                && volume.iter().all(|it| it.raw() == 0.0)
        };
        let has_no_totals = self
            .totals
            .is_none_or(|it| is_zero([it.heating_energy, it.hot_water_energy], it.mass, it.volume));
        is_zero(
            [self.heating_energy, self.hot_water_energy],
            self.mass,
            self.volume,
        ) && has_no_totals
            && self.temperature.iter().all(|it| it.raw() == 0)
            && self.channel_faults.is_empty()
            && self.system_faults.is_empty()
    }

    /// The block's length in a page of `kind`.
    #[inline]
    pub const fn len(kind: ArchiveKind) -> usize {
        if matches!(kind, ArchiveKind::Hourly) {
            58
        } else {
            111
        }
    }

    /// Reads an hourly block if `N` is its length, and a daily or monthly one if not.
    #[inline]
    pub(super) fn decode<const N: usize>(bytes: &[u8; N]) -> Self {
        let (mut fields, is_hourly) = (
            Fields::<Le>::new(bytes),
            N == Self::len(ArchiveKind::Hourly),
        );
        let (heating, hot_water, mass, volume) = (
            fields.field(),
            fields.field(),
            fields.field(),
            fields.field(),
        );
        let (temperature, pressure, scheme): (_, _, Scheme) =
            (fields.field(), fields.field(), fields.field());
        let energy = |value| Energy {
            value,
            unit: scheme.energy_unit(),
        };
        Self {
            heating_energy: energy(heating),
            hot_water_energy: energy(hot_water),
            mass,
            volume,
            temperature,
            pressure,
            scheme,
            channel_faults: fields.field(),
            system_faults: fields.field(),
            event_time: [(); 3].map(|()| read_minutes(&mut fields, is_hourly)),
            run_time: read_minutes(&mut fields, is_hourly),
            totals: (!is_hourly).then(|| SystemTotals {
                heating_energy: energy(fields.field()),
                hot_water_energy: energy(fields.field()),
                mass: fields.field(),
                volume: fields.field(),
                event_time: fields.field(),
                run_time: fields.field(),
            }),
        }
    }

    /// Appends the block as a page of `kind` has it, with its CRC.
    pub fn emit(&self, kind: ArchiveKind, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let amounts = |energies: [Energy<f32>; 2],
                       mass: &[_; 3],
                       volume: &[_; 3],
                       writer: &mut Writer<'_>| {
            if energies
                .iter()
                .any(|energy| energy.unit != self.scheme.energy_unit())
            {
                return Err(BuildError::Invalid(
                    "an energy must be in the unit of its scheme",
                ));
            }
            Fixed::<Le>::encode(&energies.map(|energy| energy.value), writer)?;
            Fixed::<Le>::encode(mass, writer)?;
            Fixed::<Le>::encode(volume, writer)
        };
        write_block(
            kind,
            Self::len(kind),
            self.totals.is_some(),
            writer,
            |writer| {
                amounts(
                    [self.heating_energy, self.hot_water_energy],
                    &self.mass,
                    &self.volume,
                    writer,
                )?;
                Fixed::<Le>::encode(&self.temperature, writer)?;
                Fixed::<Le>::encode(&self.pressure, writer)?;
                writer.le(self.scheme)?;
                writer.le(self.channel_faults)?;
                writer.le(self.system_faults)?;
                write_minutes(&self.event_time, kind, writer)?;
                write_minutes(&[self.run_time], kind, writer)?;
                let Some(totals) = self.totals else {
                    return Ok(());
                };
                amounts(
                    [totals.heating_energy, totals.hot_water_energy],
                    &totals.mass,
                    &totals.volume,
                    writer,
                )?;
                Fixed::<Le>::encode(&totals.event_time, writer)?;
                writer.le(totals.run_time)
            },
        )
    }
}

#[inline(always)]
fn read_minutes(fields: &mut Fields<'_, Le>, is_hourly: bool) -> Minutes {
    if is_hourly {
        Minutes::new(fields.field::<u8>().into())
    } else {
        fields.field()
    }
}

fn write_minutes(
    spans: &[Minutes],
    kind: ArchiveKind,
    writer: &mut Writer<'_>,
) -> Result<(), BuildError> {
    spans.iter().try_for_each(|&span| match kind {
        ArchiveKind::Hourly => {
            BuildError::check_range("the minutes of an hourly page", span.raw().into(), 0, 0xFF)?;
            writer.u8(span.raw() as u8)
        }
        _ => writer.le(span),
    })
}

/// Appends what `write` does, then the reserved bytes and the CRC that make `len` in all.
fn write_block(
    kind: ArchiveKind,
    len: usize,
    has_totals: bool,
    writer: &mut Writer<'_>,
    write: impl FnOnce(&mut Writer<'_>) -> Result<(), BuildError>,
) -> Result<(), BuildError> {
    if !kind.has_blocks() || has_totals == (kind == ArchiveKind::Hourly) {
        return Err(BuildError::Invalid(
            "daily and monthly blocks have totals, and hourly ones have none",
        ));
    }
    let mut block = Writer::new(writer.reserve(len)?);
    write(&mut block)?;
    block.pad_to(len - 2)?;
    block.le(Crc16Modbus::checksum(block.written()))
}

/// Whether a block ends with the Modbus CRC of its other bytes.
pub(super) fn crc_matches(block: &[u8]) -> bool {
    block
        .split_last_chunk()
        .is_some_and(|(covered, crc)| Crc16Modbus::checksum(covered) == u16::from_le_bytes(*crc))
}
