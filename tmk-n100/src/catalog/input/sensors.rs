//! The readings and states of the flow, temperature and pressure inputs.

use common_wire::Quantity;
use common_wire::unit::{CubicMetrePerHour, Hertz, Milliampere, Ohm};

use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Sensors at SENSORS: Register, ReadOnly;

    30331 V1_FREQUENCY v1_frequency: Quantity<f32, Hertz>, "Pulse frequency at input V1";
    30333 V2_FREQUENCY v2_frequency: Quantity<f32, Hertz>, "Pulse frequency at input V2";
    30335 V3_FREQUENCY v3_frequency: Quantity<f32, Hertz>, "Pulse frequency at input V3";
    30337 V4_FREQUENCY v4_frequency: Quantity<f32, Hertz>, "Pulse frequency at input V4";
    30339 V5_FREQUENCY v5_frequency: Quantity<f32, Hertz>, "Pulse frequency at input V5";
    30341 V6_FREQUENCY v6_frequency: Quantity<f32, Hertz>, "Pulse frequency at input V6";
    30343 V1_PULSES v1_pulses: u32, "Pulses counted at input V1";
    30345 V2_PULSES v2_pulses: u32, "Pulses counted at input V2";
    30347 V3_PULSES v3_pulses: u32, "Pulses counted at input V3";
    30349 V4_PULSES v4_pulses: u32, "Pulses counted at input V4";
    30351 V5_PULSES v5_pulses: u32, "Pulses counted at input V5";
    30353 V6_PULSES v6_pulses: u32, "Pulses counted at input V6";
    30355 V1_FLOW v1_flow: Quantity<f32, CubicMetrePerHour>, "Flow at input V1";
    30357 V2_FLOW v2_flow: Quantity<f32, CubicMetrePerHour>, "Flow at input V2";
    30359 V3_FLOW v3_flow: Quantity<f32, CubicMetrePerHour>, "Flow at input V3";
    30361 V4_FLOW v4_flow: Quantity<f32, CubicMetrePerHour>, "Flow at input V4";
    30363 V5_FLOW v5_flow: Quantity<f32, CubicMetrePerHour>, "Flow at input V5";
    30365 V6_FLOW v6_flow: Quantity<f32, CubicMetrePerHour>, "Flow at input V6";
    30367 V1_STATUS v1_status: FlowStatus, "State of input V1";
    30368 V2_STATUS v2_status: FlowStatus, "State of input V2";
    30369 V3_STATUS v3_status: FlowStatus, "State of input V3";
    30370 V4_STATUS v4_status: FlowStatus, "State of input V4";
    30371 V5_STATUS v5_status: FlowStatus, "State of input V5";
    30372 V6_STATUS v6_status: FlowStatus, "State of input V6";
    30373 T1_RESISTANCE t1_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t1";
    30375 T2_RESISTANCE t2_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t2";
    30377 T3_RESISTANCE t3_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t3";
    30379 T4_RESISTANCE t4_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t4";
    30381 T5_RESISTANCE t5_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t5";
    30383 T6_RESISTANCE t6_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t6";
    30385 T7_RESISTANCE t7_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t7";
    30387 T8_RESISTANCE t8_resistance: Quantity<u32, Ohm, -3>, "Resistance at input t8";
    30389 T1_TEMPERATURE t1_temperature: Temperature, "Temperature at input t1";
    30390 T2_TEMPERATURE t2_temperature: Temperature, "Temperature at input t2";
    30391 T3_TEMPERATURE t3_temperature: Temperature, "Temperature at input t3";
    30392 T4_TEMPERATURE t4_temperature: Temperature, "Temperature at input t4";
    30393 T5_TEMPERATURE t5_temperature: Temperature, "Temperature at input t5";
    30394 T6_TEMPERATURE t6_temperature: Temperature, "Temperature at input t6";
    30395 T7_TEMPERATURE t7_temperature: Temperature, "Temperature at input t7";
    30396 T8_TEMPERATURE t8_temperature: Temperature, "Temperature at input t8";
    30397 T1_STATUS t1_status: TemperatureStatus, "State of input t1";
    30398 T2_STATUS t2_status: TemperatureStatus, "State of input t2";
    30399 T3_STATUS t3_status: TemperatureStatus, "State of input t3";
    30400 T4_STATUS t4_status: TemperatureStatus, "State of input t4";
    30401 T5_STATUS t5_status: TemperatureStatus, "State of input t5";
    30402 T6_STATUS t6_status: TemperatureStatus, "State of input t6";
    30403 T7_STATUS t7_status: TemperatureStatus, "State of input t7";
    30404 T8_STATUS t8_status: TemperatureStatus, "State of input t8";
    30405 P1_CURRENT p1_current: Quantity<u16, Milliampere, -3>, "Current at input P1";
    30406 P2_CURRENT p2_current: Quantity<u16, Milliampere, -3>, "Current at input P2";
    30407 P3_CURRENT p3_current: Quantity<u16, Milliampere, -3>, "Current at input P3";
    30408 P4_CURRENT p4_current: Quantity<u16, Milliampere, -3>, "Current at input P4";
    30409 P5_CURRENT p5_current: Quantity<u16, Milliampere, -3>, "Current at input P5";
    30410 P6_CURRENT p6_current: Quantity<u16, Milliampere, -3>, "Current at input P6";
    30411 P1_PRESSURE p1_pressure: Pressure, "Pressure at input P1";
    30412 P2_PRESSURE p2_pressure: Pressure, "Pressure at input P2";
    30413 P3_PRESSURE p3_pressure: Pressure, "Pressure at input P3";
    30414 P4_PRESSURE p4_pressure: Pressure, "Pressure at input P4";
    30415 P5_PRESSURE p5_pressure: Pressure, "Pressure at input P5";
    30416 P6_PRESSURE p6_pressure: Pressure, "Pressure at input P6";
    30417 P1_STATUS p1_status: PressureStatus, "State of input P1";
    30418 P2_STATUS p2_status: PressureStatus, "State of input P2";
    30419 P3_STATUS p3_status: PressureStatus, "State of input P3";
    30420 P4_STATUS p4_status: PressureStatus, "State of input P4";
    30421 P5_STATUS p5_status: PressureStatus, "State of input P5";
    30422 P6_STATUS p6_status: PressureStatus, "State of input P6";
}
