//! An archive's page as a table that fits a terminal: the main values of the systems in use.

use tmk_n100::LocalTime;
use tmk_n100::catalog::{ArchiveKind, Energy, System};
use tmk_n100::message::{Page, SystemBlock};

use crate::output::{Column, Node};

/// The columns that one system's block fills.
const VALUES: [&str; 6] = ["heating", "hot_water", "G1 t", "t1 °C", "t2 °C", "faults"];

pub fn columns(kind: ArchiveKind) -> Vec<Column> {
    let count = (kind != ArchiveKind::Hourly).then_some("records");
    let names = ["time", "sys"].into_iter().chain(VALUES).chain(count);
    names.map(Column::new).collect()
}

/// Those of `systems` that are in use. If none is, the first stands for the page.
pub fn in_use(page: &Page<'_>, systems: &[System]) -> Vec<System> {
    let is_unused = |system| page.system(system).is_some_and(|block| block.is_unused());
    let mut used = systems.to_vec();
    used.retain(|&system| !is_unused(system));
    if used.is_empty() {
        used.extend(systems.first());
    }
    used
}

pub fn row(page: &Page<'_>, system: System) -> Vec<Node> {
    let time = page.time().map(|time| period(page.kind(), time));
    let has_hardware_fault = page
        .common()
        .is_some_and(|it| !it.hardware_faults.is_empty());
    let mut row = vec![
        time.map_or(Node::Null, Node::Text),
        Node::Integer(system.number().into()),
    ];
    match page.system(system) {
        Some(block) => row.extend(values(&block, has_hardware_fault).map(Node::Text)),
        None => row.extend(VALUES.map(|_| Node::Null)),
    }
    row.extend(page.record_count().map(|count| Node::Integer(count.into())));
    row
}

fn values(block: &SystemBlock, has_hardware_fault: bool) -> [String; VALUES.len()] {
    let heat = |Energy { value, unit }| format!("{} {}", rounded(value, 3), unit.symbol());
    let [t1, t2, _] = block.temperature.map(|it| f32::from(it.raw()) / 100.0);
    let has_fault =
        has_hardware_fault || !block.channel_faults.is_empty() || !block.system_faults.is_empty();
    [
        heat(block.heating_energy),
        heat(block.hot_water_energy),
        rounded(block.mass[0].raw(), 1),
        format!("{t1:.1}"),
        format!("{t2:.1}"),
        if has_fault { "yes" } else { "no" }.into(),
    ]
}

/// As much of `time` as names an hour, a day or a month.
fn period(kind: ArchiveKind, time: LocalTime) -> String {
    let mut text = time.to_string();
    text.truncate(match kind {
        ArchiveKind::Hourly => "YYYY-MM-DDTHH:MM".len(),
        ArchiveKind::Daily => "YYYY-MM-DD".len(),
        _ => "YYYY-MM".len(),
    });
    text
}

/// With so many `decimals`, or as many more as show three digits, and no zeros at the end.
fn rounded(value: f32, decimals: usize) -> String {
    const MAX_DECIMALS: f32 = 9.0;
    let for_three_digits = (2.0 - value.abs().log10().floor()).min(MAX_DECIMALS) as usize;
    let text = format!("{value:.*}", decimals.max(for_three_digits));
    text.trim_end_matches('0').trim_end_matches('.').into()
}
