//! The plausible profile's pages and registers, from the sums of its building.

use core::ops::Range;

use common_wire::modbus::Table;
use common_wire::{BuildError, Bytes, Emit, LocalTime, Quantity, Writer};

use super::archive::{Archive, add_months};
use super::building::{COLD_WATER, COLD_WATER_PRESSURE, FAULT, FAULT_PERIOD, PRESSURES, Sums};
use super::registers::Tables;
use super::{DAY, EPOCH, HOUR, MINUTE};
use crate::catalog::{
    AirSource, ArchiveKind, ChannelFaults, CurrentRange, Energy, EnergyUnit, FlowSource, HeatRate,
    Kind, MonthlyDay, Pressure, PressureRange, PressureSource, RegisterInfo, Scheme, Season,
    System, Temperature, TemperatureSource, Thermometer, Total, holding, input, view,
};
use crate::message::{CommonBlock, CommonTotals, JournalEntry, SystemBlock, SystemTotals};

/// In Gcal. The specification does not say what each scheme is.
const SCHEME: Scheme = Scheme::from_code(1);

/// In m³.
const PULSE_WEIGHT: f64 = 0.01;

/// The journal holds the settings that were made on the first day.
const JOURNAL_LEN: u16 = 3;

/// The building's own time, in seconds. Setting the calculator's clock does not move it.
#[derive(Clone, Debug)]
pub(super) struct Plausible {
    /// When the totals were zero.
    start: i64,
    now_ms: i64,
}

impl Plausible {
    /// A building whose calculator began on 1 October, two years before the year of `now`.
    pub fn new(now: LocalTime) -> Self {
        let now = now.seconds().max(EPOCH.seconds());
        let year = LocalTime::from_seconds(now).year - 2;
        Self {
            start: LocalTime::date(year, 10, 1).max(EPOCH).seconds(),
            now_ms: now * 1000,
        }
    }

    pub fn start(&self) -> LocalTime {
        LocalTime::from_seconds(self.start)
    }

    /// The start of the present minute, which is as often as values change.
    fn now(&self) -> i64 {
        self.now_ms / 1000 / MINUTE * MINUTE
    }

    /// Lets time pass, and says whether the values have changed.
    pub fn pass(&mut self, millis: u32) -> bool {
        let before = self.now();
        self.now_ms += i64::from(millis);
        self.now() != before
    }

    pub fn reset_totals(&mut self) {
        self.start = self.now();
    }

    /// Makes `archive` as it was at the start.
    pub fn begin(&self, archive: &mut Archive) {
        archive.clear();
        archive.next = self.start;
        match archive.kind {
            ArchiveKind::Faults => {
                archive.apart = FAULT_PERIOD;
                archive.next += (-self.start).rem_euclid(FAULT_PERIOD) + FAULT.start;
            }
            ArchiveKind::Journal => {
                archive.apart = 2 * MINUTE;
                archive.add_pages(JOURNAL_LEN);
            }
            _ => {}
        }
    }

    /// Writes the pages that are due.
    pub fn catch_up(&self, archive: &mut Archive, monthly_day: MonthlyDay) {
        while archive.kind != ArchiveKind::Journal
            && period(archive.kind, archive.next, monthly_day).end <= self.now()
        {
            archive.add_pages(1);
        }
    }

    /// The part of a page's period in which the calculator counted.
    pub fn span(&self, kind: ArchiveKind, time: LocalTime, monthly_day: MonthlyDay) -> Range<i64> {
        let period = period(kind, time.seconds(), monthly_day);
        period.start.max(self.start)..period.end
    }

    pub fn common_block(&self, kind: ArchiveKind, span: Range<i64>, stamp: [u8; 4]) -> CommonBlock {
        let sums = Sums::over(span.clone());
        CommonBlock {
            stamp,
            powered_time: Quantity::new(minutes(sums.seconds) as u16),
            unpowered_time: Quantity::new(0),
            cold_water_temperature: temperature(COLD_WATER),
            cold_water_pressure: Pressure::new(COLD_WATER_PRESSURE),
            air_temperature: temperature(sums.air_temperature()),
            hardware_faults: Default::default(),
            external_events: Default::default(),
            system_events: Default::default(),
            totals: (kind != ArchiveKind::Hourly).then(|| CommonTotals {
                powered_time: Quantity::new(minutes(span.end - self.start)),
                unpowered_time: Quantity::new(0),
            }),
        }
    }

    pub fn system_block(&self, kind: ArchiveKind, span: Range<i64>) -> SystemBlock {
        let sums = Sums::over(span.clone());
        let [heating_energy, hot_water_energy] = sums.energy().map(|it| gcal(it as f32));
        SystemBlock {
            heating_energy,
            hot_water_energy,
            mass: sums.mass.map(|it| Quantity::new(it as f32)),
            volume: sums.volume.map(|it| Quantity::new(it as f32)),
            temperature: sums.temperature().map(temperature),
            pressure: PRESSURES.map(Pressure::new),
            scheme: SCHEME,
            channel_faults: faults(&sums),
            system_faults: Default::default(),
            event_time: [minutes(sums.fault_seconds) as u16, 0, 0].map(Quantity::new),
            run_time: Quantity::new(minutes(sums.seconds) as u16),
            totals: (kind != ArchiveKind::Hourly).then(|| self.totals(span.end)),
        }
    }

    fn totals(&self, end: i64) -> SystemTotals {
        let sums = Sums::over(self.start..end);
        let [heating_energy, hot_water_energy] = sums.energy().map(|it| gcal(it as f32));
        SystemTotals {
            heating_energy,
            hot_water_energy,
            mass: sums.mass.map(|it| Quantity::new(it as f32)),
            volume: sums.volume.map(|it| Quantity::new(it as f32)),
            event_time: [minutes(sums.fault_seconds), 0, 0].map(Quantity::new),
            run_time: Quantity::new(minutes(sums.seconds)),
        }
    }

    /// Brings the current values up to the present minute.
    pub fn refresh(&self, tables: &mut Tables) -> Result<(), BuildError> {
        let now = self.now();
        let totals = Sums::over(self.start..now);
        let present = Sums::over(now..now + MINUTE);
        tables.set(input::POWERED_TIME, Quantity::new(minutes(totals.seconds)))?;
        tables.set(
            input::AIR_TEMPERATURE,
            temperature(present.air_temperature()),
        )?;
        write_totals(&totals, tables)?;
        write_rates(&present, tables)?;
        write_sensors(&present, &totals, tables)
    }
}

/// The seconds that the page of `time` stands for.
fn period(kind: ArchiveKind, time: i64, monthly_day: MonthlyDay) -> Range<i64> {
    match kind {
        ArchiveKind::Daily => time..time + DAY,
        ArchiveKind::Monthly => {
            let month = LocalTime::from_seconds(time);
            let end = |month| monthly_day.last_day(month).seconds() + DAY;
            end(add_months(month, -1))..end(month)
        }
        _ => time..time + HOUR,
    }
}

/// Appends a page of the journal or of the fault archive. Their contents are undocumented, so it
/// has little but its time.
pub(super) fn write_entry(time: LocalTime, data: &mut Writer<'_>) -> Result<(), BuildError> {
    let entry = JournalEntry {
        time,
        parameter: 1 + u16::from(time.minute),
        old_value: Bytes::new(&[0]),
        new_value: Bytes::new(&[1]),
    };
    entry.emit(data)
}

/// Sets the registers that stay still.
pub(super) fn install(tables: &mut Tables) -> Result<(), BuildError> {
    use holding::system as settings;
    const ONE: System = System::One;

    let inputs =
        view::NETWORK.address() + view::NETWORK.span() - input::ARCHIVE_RESET_TIMEOUT.address();
    tables
        .bytes(Table::Input, input::ARCHIVE_RESET_TIMEOUT.address(), inputs)
        .fill(0);
    let is_system_setting =
        |item: &RegisterInfo| item.table == Table::Holding && item.system.is_some();
    for item in RegisterInfo::all().filter(|item| item.kind == Kind::Number) {
        let is_output =
            (holding::OUTPUT_CONTROL.number()..holding::APN.number()).contains(&item.number);
        if is_output || is_system_setting(&item) {
            tables.of(&item).fill(0);
        }
    }
    for system in System::ALL {
        tables.set(settings::FLOW_TOLERANCE.of(system), 1.02)?;
    }
    tables.set(input::COLD_WATER_TEMPERATURE, temperature(COLD_WATER))?;
    tables.set(
        input::COLD_WATER_PRESSURE,
        Pressure::new(COLD_WATER_PRESSURE),
    )?;
    tables.set(input::SETUP_COUNT, 1)?;
    tables.set(input::system::SCHEME.of(ONE), SCHEME)?;
    tables.set(settings::SCHEME_NUMBER.of(ONE), SCHEME.number())?;
    tables.set(settings::G2_SOURCE.of(ONE), FlowSource::V2)?;
    tables.set(settings::G3_SOURCE.of(ONE), FlowSource::V3)?;
    tables.set(settings::T2_SOURCE.of(ONE), TemperatureSource::T2)?;
    tables.set(settings::T3_SOURCE.of(ONE), TemperatureSource::T3)?;
    tables.set(settings::P2_SOURCE.of(ONE), PressureSource::P2)?;
    tables.set(settings::P3_SOURCE.of(ONE), PressureSource::P3)?;
    tables.set(settings::P1_LOWER_LIMIT.of(ONE), Pressure::new(5000))?;
    tables.set(settings::EVENT1_CHANNEL_MASK.of(ONE), ChannelFaults::P1_LOW)?;
    tables.set_run(settings::G1_UPPER_LIMIT.of(ONE), [20.0; 3])?;
    tables.set_run(settings::T1_UPPER_LIMIT.of(ONE), [temperature(150.0); 3])?;
    tables.set_run(settings::P1_UPPER_LIMIT.of(ONE), [Pressure::new(16_000); 3])?;

    tables.set(holding::CLOCK_CORRECTION, 0)?;
    tables.set_run(
        holding::V1_PULSE_WEIGHT,
        [Quantity::new(PULSE_WEIGHT as f32); 6],
    )?;
    tables.set_run(holding::V1_PULSE_TIMEOUT, [3600 * 3600; 6])?;
    tables.set_run(holding::T1_THERMOMETER, [Thermometer::Pt100; 8])?;
    tables.set_run(holding::P1_RANGE, [PressureRange::UpTo16; 6])?;
    tables.set_run(holding::P1_CURRENT_RANGE, [CurrentRange::From4To20; 6])?;
    tables.set(
        holding::COLD_WATER_TEMPERATURE_SOURCE,
        TemperatureSource::Contract,
    )?;
    tables.set(
        holding::COLD_WATER_PRESSURE_SOURCE,
        PressureSource::Contract,
    )?;
    tables.set_run(
        holding::SUMMER_COLD_WATER_TEMPERATURE,
        [temperature(COLD_WATER); 2],
    )?;
    tables.set_run(
        holding::SUMMER_COLD_WATER_PRESSURE,
        [Pressure::new(COLD_WATER_PRESSURE); 2],
    )?;
    tables.set(holding::AIR_TEMPERATURE_SOURCE, AirSource::T4)?;
    tables.set(holding::SEASON, Season::Winter)?;
    tables.set_run(holding::SUMMER_START_DAY, [1, 5])?;
    tables.set_run(holding::WINTER_START_DAY, [1, 10])
}

fn write_totals(totals: &Sums, tables: &mut Tables) -> Result<(), BuildError> {
    use input::system::{EVENT_TIME1, HEATING_ENERGY, MASS1, RUN_TIME, VOLUME1};
    const ONE: System = System::One;

    let [heating, hot_water] = totals.energy();
    let energies = [heating, hot_water, heating + hot_water].map(|it| gcal(total(it)));
    tables.set_run(HEATING_ENERGY.of(ONE), energies)?;
    tables.set_run(MASS1.of(ONE), totals.mass.map(total))?;
    tables.set_run(VOLUME1.of(ONE), totals.volume.map(total))?;
    tables.set(RUN_TIME.of(ONE), Quantity::new(minutes(totals.seconds)))?;
    tables.set(
        EVENT_TIME1.of(ONE),
        Quantity::new(minutes(totals.fault_seconds)),
    )
}

/// `present` is the sums of one minute.
fn write_rates(present: &Sums, tables: &mut Tables) -> Result<(), BuildError> {
    use input::system::{CHANNEL_FAULTS, DT1, HEATING_RATE, MASS_FLOW1, P1, T1, VOLUME_FLOW1};
    const ONE: System = System::One;

    let [heating, hot_water] = present.energy();
    let rates = [heating, hot_water, heating + hot_water].map(|it| HeatRate {
        value: hourly(it),
        unit: EnergyUnit::Gigacalorie,
    });
    tables.set_run(HEATING_RATE.of(ONE), rates)?;
    tables.set_run(
        MASS_FLOW1.of(ONE),
        present.mass.map(|it| Quantity::new(hourly(it))),
    )?;
    tables.set_run(
        VOLUME_FLOW1.of(ONE),
        present.volume.map(|it| Quantity::new(hourly(it))),
    )?;
    let [t1, t2, t3] = present.temperature().map(temperature);
    tables.set_run(T1.of(ONE), [t1, t2, t3])?;
    tables.set(DT1.of(ONE), Temperature::new(t1.raw() - t2.raw()))?;
    tables.set_run(P1.of(ONE), pressures(present))?;
    tables.set(CHANNEL_FAULTS.of(ONE), faults(present))
}

fn write_sensors(present: &Sums, totals: &Sums, tables: &mut Tables) -> Result<(), BuildError> {
    let frequency = |volume| Quantity::new((volume / PULSE_WEIGHT / MINUTE as f64) as f32);
    tables.set_run(input::V1_FREQUENCY, present.volume.map(frequency))?;
    tables.set_run(
        input::V1_PULSES,
        totals.volume.map(|it| (it / PULSE_WEIGHT) as u32),
    )?;
    tables.set_run(
        input::V1_FLOW,
        present.volume.map(|it| Quantity::new(hourly(it))),
    )?;

    let [t1, t2, t3] = present.temperature();
    let celsius = [t1, t2, t3, present.air_temperature()];
    // A Pt100, in milliohms.
    let resistance = |t: f64| Quantity::new((100_000.0 + 390.83 * t - 0.057_75 * t * t) as u32);
    tables.set_run(input::T1_TEMPERATURE, celsius.map(temperature))?;
    tables.set_run(input::T1_RESISTANCE, celsius.map(resistance))?;

    // 4 to 20 mA stand for 0 to 16 kgf/cm².
    let current = |pressure: Pressure| Quantity::new(4000 + pressure.raw());
    tables.set_run(input::P1_PRESSURE, pressures(present))?;
    tables.set_run(input::P1_CURRENT, pressures(present).map(current))
}

fn pressures(present: &Sums) -> [Pressure; 3] {
    let [supply, back, hot_water] = PRESSURES;
    let dip = if present.fault_seconds > 0 { 1400 } else { 0 };
    [supply - dip, back, hot_water].map(Pressure::new)
}

fn faults(sums: &Sums) -> ChannelFaults {
    if sums.fault_seconds > 0 {
        ChannelFaults::P1_LOW
    } else {
        ChannelFaults::empty()
    }
}

fn minutes(seconds: i64) -> u32 {
    (seconds.max(0) / MINUTE) as u32
}

/// A minute's amount as a rate.
fn hourly(amount: f64) -> f32 {
    (60.0 * amount) as f32
}

fn temperature(celsius: f64) -> Temperature {
    Temperature::new((100.0 * celsius + 0.5_f64.copysign(celsius)) as i16)
}

fn gcal<V>(value: V) -> Energy<V> {
    Energy {
        value,
        unit: EnergyUnit::Gigacalorie,
    }
}

fn total<U>(amount: f64) -> Total<U> {
    let integer = amount as u32;
    Total::new(integer, (amount - f64::from(integer)) as f32)
}
