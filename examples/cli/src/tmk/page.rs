//! An archive's page as flat rows: one for each heat system.

use anyhow::Result;
use tmk_n100::Bytes;
use tmk_n100::catalog::{ArchiveKind, System};
use tmk_n100::message::{CommonBlock, CommonTotals, Page, SystemBlock, SystemTotals};
use tmk_n100::unit::{Celsius, CubicMetre, KilogramForcePerSquareCentimetre, Minute, Tonne, Unit};

use crate::output::{Column, Node};

/// A column's name and unit, and its cell in a block `B`.
type Cell<B> = (
    &'static str,
    &'static str,
    fn(&B) -> serde_json::Result<Node>,
);

macro_rules! cells {
    ($it:ident; $($name:literal $(in $unit:ty)?: $value:expr,)*) => {
        &[$(($name, cells!(@unit $($unit)?), |$it| Node::of(&$value)),)*]
    };
    (@unit) => { "" };
    (@unit $unit:ty) => { <$unit>::SYMBOL };
}

const SYSTEM: &[Cell<SystemBlock>] = cells! { it;
    "heating_energy": it.heating_energy,
    "hot_water_energy": it.hot_water_energy,
    "energy_unit": it.scheme.energy_unit().symbol(),
    "mass1" in Tonne: it.mass[0],
    "mass2" in Tonne: it.mass[1],
    "mass3" in Tonne: it.mass[2],
    "volume1" in CubicMetre: it.volume[0],
    "volume2" in CubicMetre: it.volume[1],
    "volume3" in CubicMetre: it.volume[2],
    "t1" in Celsius: it.temperature[0],
    "t2" in Celsius: it.temperature[1],
    "t3" in Celsius: it.temperature[2],
    "p1" in KilogramForcePerSquareCentimetre: it.pressure[0],
    "p2" in KilogramForcePerSquareCentimetre: it.pressure[1],
    "p3" in KilogramForcePerSquareCentimetre: it.pressure[2],
    "scheme": it.scheme.number(),
    "channel_faults": it.channel_faults,
    "system_faults": it.system_faults,
    "event_time1" in Minute: it.event_time[0],
    "event_time2" in Minute: it.event_time[1],
    "event_time3" in Minute: it.event_time[2],
    "run_time" in Minute: it.run_time,
};

const SYSTEM_TOTALS: &[Cell<SystemTotals>] = cells! { it;
    "total_heating_energy": it.heating_energy,
    "total_hot_water_energy": it.hot_water_energy,
    "total_mass1" in Tonne: it.mass[0],
    "total_mass2" in Tonne: it.mass[1],
    "total_mass3" in Tonne: it.mass[2],
    "total_volume1" in CubicMetre: it.volume[0],
    "total_volume2" in CubicMetre: it.volume[1],
    "total_volume3" in CubicMetre: it.volume[2],
    "total_event_time1" in Minute: it.event_time[0],
    "total_event_time2" in Minute: it.event_time[1],
    "total_event_time3" in Minute: it.event_time[2],
    "total_run_time" in Minute: it.run_time,
};

const COMMON: &[Cell<CommonBlock>] = cells! { it;
    "powered_time" in Minute: it.powered_time,
    "unpowered_time" in Minute: it.unpowered_time,
    "cold_water_temperature" in Celsius: it.cold_water_temperature,
    "cold_water_pressure" in KilogramForcePerSquareCentimetre: it.cold_water_pressure,
    "air_temperature" in Celsius: it.air_temperature,
    "hardware_faults": it.hardware_faults,
    "external_events": it.external_events,
    "system_events": it.system_events,
};

const COMMON_TOTALS: &[Cell<CommonTotals>] = cells! { it;
    "total_powered_time" in Minute: it.powered_time,
    "total_unpowered_time" in Minute: it.unpowered_time,
};

fn headers<B>(cells: &[Cell<B>]) -> Vec<Column> {
    cells
        .iter()
        .map(|(name, unit, _)| Column::new(*name).unit(unit))
        .collect()
}

/// An erased block has no data in any cell.
fn values<B>(cells: &[Cell<B>], block: Option<B>) -> serde_json::Result<Vec<Node>> {
    cells
        .iter()
        .map(|(_, _, cell)| block.as_ref().map_or(Ok(Node::Null), cell))
        .collect()
}

pub fn columns(kind: ArchiveKind) -> Vec<Column> {
    let plain = |names: &[&str]| names.iter().copied().map(Column::new).collect();
    match kind {
        ArchiveKind::Journal => plain(&["page", "time", "parameter", "old_value", "new_value"]),
        _ if !kind.has_blocks() => plain(&["page", "bytes"]),
        _ => {
            let mut parts = vec![
                plain(&["page", "time", "system"]),
                headers(SYSTEM),
                headers(COMMON),
            ];
            if kind != ArchiveKind::Hourly {
                parts.extend([headers(SYSTEM_TOTALS), headers(COMMON_TOTALS)]);
            }
            parts.push(plain(&["crc_mismatches"]));
            if kind != ArchiveKind::Hourly {
                parts.push(plain(&["record_count"]));
            }
            parts.concat()
        }
    }
}

pub fn rows(page: &Page<'_>, systems: &[System]) -> Result<Vec<Vec<Node>>> {
    let (number, time) = (Node::of(&page.number())?, Node::of(&page.time())?);
    if let Some(entry) = page.journal_entry() {
        let (old, new) = (Node::of(&entry.old_value)?, Node::of(&entry.new_value)?);
        return Ok(vec![vec![
            number,
            time,
            Node::of(&entry.parameter)?,
            old,
            new,
        ]]);
    }
    if !page.kind().has_blocks() {
        return Ok(vec![vec![number, Node::of(&Bytes::new(page.as_bytes()))?]]);
    }
    let row = |&system: &System| {
        let (block, common) = (page.system(system), page.common());
        let mut row = vec![number.clone(), time.clone(), Node::of(&system)?];
        row.extend(values(SYSTEM, block)?);
        row.extend(values(COMMON, common)?);
        if page.kind() != ArchiveKind::Hourly {
            row.extend(values(SYSTEM_TOTALS, block.and_then(|block| block.totals))?);
            row.extend(values(
                COMMON_TOTALS,
                common.and_then(|common| common.totals),
            )?);
        }
        row.push(Node::of(&page.crc_mismatches())?);
        row.extend(page.record_count().map(|count| Node::Integer(count.into())));
        Ok(row)
    };
    systems.iter().map(row).collect()
}
