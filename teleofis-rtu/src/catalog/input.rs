//! What an input's counter and state mean, by the type of the input.

use common_wire::unit::{Celsius, Microampere, Second};
use common_wire::{Quantity, Scalar};

use super::{InputState, InputType};

/// Marks a value whose meaning depends on an [`InputType`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum InputRole {
    /// The value is an input's counter.
    Counter {
        /// The number of the parameter that holds the input's type.
        type_param: u16,
    },
    /// The value is an input's state.
    State {
        /// The number of the parameter that holds the input's type.
        type_param: u16,
    },
}

impl InputRole {
    /// The number of the parameter that holds the input's type.
    pub const fn type_param(self) -> u16 {
        let (Self::Counter { type_param } | Self::State { type_param }) = self;
        type_param
    }

    /// What a value's [`bits`](common_wire::Number::bits) mean on an input of this type.
    pub fn read(self, input: InputType, bits: u64) -> InputReading {
        match self {
            Self::Counter { .. } => InputReading::Counter(input.counter(u32::from_bits(bits))),
            Self::State { .. } => InputReading::State(input.state(InputState::from_bits(bits))),
        }
    }
}

/// A counter or a state, from [`InputRole::read`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum InputReading {
    /// What a counter means.
    Counter(CounterReading),
    /// What a state means.
    State(StateReading),
}

/// What a counter means. [`raw`](Self::raw) gives the counter back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum CounterReading {
    /// A number of pulses.
    Pulses(u32),
    /// An analogue sensor's temperatures. Without a sensor they are typically above 90 °C.
    Temperatures {
        /// The latest.
        current: Quantity<i8, Celsius>,
        /// The mean over the log interval.
        average: Quantity<i8, Celsius>,
        /// The lowest in the log interval.
        minimum: Quantity<i8, Celsius>,
        /// The highest in the log interval.
        maximum: Quantity<i8, Celsius>,
    },
    /// A DS18B20's temperatures, measured every five minutes.
    Ds18b20 {
        /// The latest.
        current: Quantity<i16, Celsius, -1>,
        /// The mean over the log interval.
        average: Quantity<i16, Celsius, -1>,
    },
    /// The time for which the input has been active.
    MotorTime(Quantity<u32, Second>),
    /// The current in the loop.
    Current(Quantity<u32, Microampere>),
    /// The specification gives the counter no meaning for this type of input.
    Raw(u32),
}

impl CounterReading {
    /// The counter as the wire carries it.
    pub fn raw(self) -> u32 {
        match self {
            Self::Pulses(raw) | Self::Raw(raw) => raw,
            Self::Temperatures {
                current,
                average,
                minimum,
                maximum,
            } => u32::from_le_bytes(
                [current, average, minimum, maximum].map(|value| value.raw() as u8),
            ),
            Self::Ds18b20 { current, average } => {
                (current.to_bits() | average.to_bits() << 16) as u32
            }
            Self::MotorTime(time) => time.raw(),
            Self::Current(current) => current.raw(),
        }
    }
}

/// An input's state, with what it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct StateReading {
    /// The state as it came.
    pub raw: InputState,
    /// Its meaning, unless the specification gives none beyond the raw state.
    pub condition: Option<Condition>,
}

/// What a sensor reports through its input's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Condition {
    /// Nothing is wrong.
    Normal,
    /// A counting input's line is shorted.
    ShortCircuit,
    /// A counting input's line is broken.
    OpenCircuit,
    /// A temperature sensor detects a magnetic field.
    Magnet,
    /// A leak sensor is wet.
    Leak,
    /// The case is open, which hides whether it is off the wall.
    CaseOpen,
    /// The case is off the wall. One known server swaps this with `Normal`; this follows the
    /// specification.
    TornOff,
    /// A DS18B20 is absent or cannot be read.
    SensorMissing,
    /// A DS18B20 is connected and readable.
    SensorPresent,
}

impl InputType {
    /// What the counter `raw` means on an input of this type.
    ///
    /// A high-frequency counter is assumed to count pulses as an ordinary one does.
    pub fn counter(self, raw: u32) -> CounterReading {
        match self {
            Self::Pulse | Self::FastPulse => CounterReading::Pulses(raw),
            Self::Temperature => {
                let [current, average, minimum, maximum] =
                    raw.to_le_bytes().map(|byte| Quantity::new(byte as i8));
                CounterReading::Temperatures {
                    current,
                    average,
                    minimum,
                    maximum,
                }
            }
            Self::Ds18b20 => CounterReading::Ds18b20 {
                current: Quantity::new(raw as i16),
                average: Quantity::new((raw >> 16) as i16),
            },
            Self::MotorHours => CounterReading::MotorTime(Quantity::new(raw)),
            Self::CurrentLoop => CounterReading::Current(Quantity::new(raw)),
            _ => CounterReading::Raw(raw),
        }
    }

    /// What the state `raw` means on an input of this type.
    pub const fn state(self, raw: InputState) -> StateReading {
        use InputState::{High, Low, OpenCircuit, ShortCircuit};

        let condition = match (self, raw) {
            (Self::Pulse | Self::FastPulse, Low | High)
            | (Self::Temperature | Self::Leak | Self::Tamper, Low) => Some(Condition::Normal),
            (Self::Pulse | Self::FastPulse, ShortCircuit) => Some(Condition::ShortCircuit),
            (Self::Pulse | Self::FastPulse, OpenCircuit) => Some(Condition::OpenCircuit),
            (Self::Temperature, ShortCircuit) => Some(Condition::Magnet),
            (Self::Leak, High) => Some(Condition::Leak),
            (Self::Tamper, OpenCircuit) => Some(Condition::CaseOpen),
            (Self::Tamper, High) => Some(Condition::TornOff),
            (Self::Ds18b20, Low) => Some(Condition::SensorMissing),
            (Self::Ds18b20, High) => Some(Condition::SensorPresent),
            _ => None,
        };
        StateReading { raw, condition }
    }
}
