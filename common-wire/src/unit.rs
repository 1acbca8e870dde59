//! The units that a [`Quantity`](crate::Quantity) can have.

/// A unit of measurement, as a type.
pub trait Unit: Copy {
    /// What is printed after a number.
    const SYMBOL: &'static str;
}

macro_rules! units {
    ($($name:ident = $symbol:literal,)*) => {$(
        #[doc = concat!("The unit `", $symbol, "`.")]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name;

        impl Unit for $name {
            const SYMBOL: &'static str = $symbol;
        }
    )*};
}

units! {
    Baud = "Bd",
    Byte = "B",
    Calorie = "cal",
    CaloriePerHour = "cal/h",
    Celsius = "°C",
    CubicMetre = "m³",
    CubicMetrePerHour = "m³/h",
    Day = "d",
    Decibel = "dB",
    DecibelMilliwatt = "dBm",
    Gigacalorie = "Gcal",
    GigacaloriePerHour = "Gcal/h",
    Hertz = "Hz",
    Hour = "h",
    KilogramForcePerSquareCentimetre = "kgf/cm²",
    Kilometre = "km",
    Litre = "L",
    LitrePerHour = "L/h",
    Microampere = "µA",
    MicroampereHour = "µAh",
    Microlitre = "µL",
    Milliampere = "mA",
    MilliampereHour = "mAh",
    Millihertz = "mHz",
    Millisecond = "ms",
    Millivolt = "mV",
    Minute = "min",
    Ohm = "Ω",
    Percent = "%",
    Second = "s",
    Tonne = "t",
    TonnePerHour = "t/h",
}
