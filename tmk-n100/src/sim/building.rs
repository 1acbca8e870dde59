//! The plausible profile's physics: a block of flats with one heat system.
//!
//! Pipes 1 and 2 are a closed heating circuit, and pipe 3 is hot water. Temperatures follow the
//! day's weather, and flows the hour. Every amount, of a page or a total, is the same sum over a
//! span of time, so they all add up.

use core::ops::Range;

use common_wire::LocalTime;

use super::{DAY, HOUR, MINUTE};

/// The mean temperature of the air in each month, in °C.
const AIR: [f64; 12] = [
    -8.0, -7.0, -1.0, 6.0, 13.0, 17.0, 19.0, 17.0, 11.0, 5.0, -1.0, -6.0,
];

/// How much warmer than its day each hour is, in °C.
const AIR_BY_HOUR: [i8; 24] = [
    -1, -2, -2, -2, -3, -3, -2, -2, -1, 0, 1, 2, 2, 3, 3, 3, 2, 2, 1, 1, 0, 0, -1, -1,
];

/// Each hour's flow, in percent of its day's mean.
const HEATING_BY_HOUR: [u8; 24] = [
    102, 104, 104, 104, 106, 106, 104, 104, 102, 100, 98, 96, 96, 94, 94, 94, 96, 96, 98, 98, 100,
    100, 102, 102,
];
const HOT_WATER_BY_HOUR: [u8; 24] = [
    40, 20, 10, 10, 10, 30, 100, 180, 180, 130, 110, 100, 100, 90, 80, 80, 90, 110, 150, 190, 200,
    180, 130, 80,
];

/// Of water that stands in the basement, in °C.
const STILL_WATER: f64 = 18.0;
pub(super) const COLD_WATER: f64 = 5.0;
/// In thousandths of a kgf/cm².
pub(super) const PRESSURES: [u16; 3] = [6200, 4400, 5100];
pub(super) const COLD_WATER_PRESSURE: u16 = 3000;

/// The supply's pressure dips once in so many seconds, which stops no counting.
pub(super) const FAULT_PERIOD: i64 = 47 * DAY;
/// When in that period it does.
pub(super) const FAULT: Range<i64> = 10 * HOUR..10 * HOUR + 20 * MINUTE;

/// What a span of time adds up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub seconds: i64,
    pub fault_seconds: i64,
    /// In tonnes and in m³.
    pub mass: [f64; 3],
    pub volume: [f64; 3],
    /// Each mass times its temperature.
    warmth: [f64; 3],
    /// The air's temperature times the hours.
    air: f64,
}

impl Sums {
    /// The sums over `span`, in seconds of local time.
    pub fn over(span: Range<i64>) -> Self {
        let mut sums = Self::default();
        let mut from = span.start;
        while from < span.end {
            let midnight = from - from.rem_euclid(DAY);
            let to = span.end.min(midnight + DAY);
            sums.add_day(midnight, from - midnight..to - midnight);
            from = to;
        }
        sums
    }

    /// Adds the seconds `part` of the day that begins at `midnight`.
    fn add_day(&mut self, midnight: i64, part: Range<i64>) {
        let day = Day::at(midnight);
        let heating = day.heating_flow * weigh(&HEATING_BY_HOUR, &part) / 100.0;
        let hot_water = day.hot_water_flow * weigh(&HOT_WATER_BY_HOUR, &part) / 100.0;
        let pipes = [heating, heating, hot_water]
            .into_iter()
            .zip(day.temperature);
        let sums = self
            .mass
            .iter_mut()
            .zip(&mut self.volume)
            .zip(&mut self.warmth);
        for (((mass, volume), warmth), (tonnes, temperature)) in sums.zip(pipes) {
            *mass += tonnes;
            *volume += tonnes / density(temperature);
            *warmth += tonnes * temperature;
        }
        let seconds = part.end - part.start;
        self.seconds += seconds;
        self.air += day.air * seconds as f64 / HOUR as f64 + weigh(&AIR_BY_HOUR, &part);
        if midnight % FAULT_PERIOD == 0 {
            self.fault_seconds += overlap(&part, FAULT);
        }
    }

    /// The heat for heating and for hot water, in Gcal. A tonne takes 0.001 Gcal a degree.
    pub fn energy(&self) -> [f64; 2] {
        let [supply, back, hot_water] = self.warmth;
        let [_, _, hot_water_mass] = self.mass;
        [supply - back, hot_water - hot_water_mass * COLD_WATER].map(|warmth| warmth / 1000.0)
    }

    /// The pipes' temperatures, weighted by mass.
    pub fn temperature(&self) -> [f64; 3] {
        let mut temperatures = [STILL_WATER; 3];
        for ((mean, warmth), mass) in temperatures.iter_mut().zip(self.warmth).zip(self.mass) {
            if mass > 0.0 {
                *mean = warmth / mass;
            }
        }
        temperatures
    }

    pub fn air_temperature(&self) -> f64 {
        self.air * HOUR as f64 / self.seconds.max(1) as f64
    }
}

/// One day's means, in °C and t/h.
struct Day {
    air: f64,
    temperature: [f64; 3],
    heating_flow: f64,
    hot_water_flow: f64,
}

impl Day {
    fn at(midnight: i64) -> Self {
        let date = LocalTime::from_seconds(midnight);
        let number = midnight / DAY;
        // Neighbouring days share most of their weather.
        let weather: f64 = (number..number + 3).map(|day| 2.5 * noise(day)).sum();
        let usual = AIR.get(usize::from(date.month) - 1).copied();
        let air = usual.unwrap_or(0.0) + weather;
        let is_heated = !(5..=9).contains(&date.month);
        let is_weekend = date.weekday() >= 6;
        Self {
            air,
            temperature: [62.0 - 1.2 * air, 46.0 - 0.6 * air, 61.0 + noise(-number)],
            heating_flow: if is_heated {
                5.2 + 0.1 * noise(7 * number)
            } else {
                0.0
            },
            hot_water_flow: if is_weekend { 0.52 } else { 0.45 } + 0.03 * noise(11 * number),
        }
    }
}

/// A number from -1 to 1 that depends on `seed` alone.
fn noise(seed: i64) -> f64 {
    let mixed = (seed as u32).wrapping_mul(0x9E37_79B1);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B);
    f64::from((mixed >> 16) as i16) / 32768.0
}

/// In t/m³, within 0.1% from 20 to 90 °C.
fn density(celsius: f64) -> f64 {
    1.0014 - 0.000_09 * celsius - 0.000_003_5 * celsius * celsius
}

/// The sum of each hour's weight, times how much of that hour lies in `part` of the day.
fn weigh(weights: &[impl Copy + Into<i64>; 24], part: &Range<i64>) -> f64 {
    let share = |(hour, &weight): (i64, &_)| {
        overlap(part, hour * HOUR..(hour + 1) * HOUR) * Into::<i64>::into(weight)
    };
    (0..).zip(weights).map(share).sum::<i64>() as f64 / HOUR as f64
}

fn overlap(one: &Range<i64>, other: Range<i64>) -> i64 {
    (one.end.min(other.end) - one.start.max(other.start)).max(0)
}
