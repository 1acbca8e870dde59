//! The totals and current values of each heat system. The numbers are those of system 1.
//!
//! Assumed: masses are in tonnes, volumes in m³, times in minutes, and heat rates in the scheme's
//! unit per hour.

use common_wire::Quantity;
use common_wire::unit::{CubicMetre, CubicMetrePerHour, Minute, Tonne, TonnePerHour};

use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    HeatSystem at HEAT_SYSTEM: PerSystem, ReadOnly;

    30020 HEATING_ENERGY heating_energy: Energy<Total>, "Heat Q for heating";
    30024 HOT_WATER_ENERGY hot_water_energy: Energy<Total>, "Heat Q for hot water";
    30028 TOTAL_ENERGY total_energy: Energy<Total>, "Heat Q for heating and hot water";
    30032 MASS1 mass1: Total<Tonne>, "Mass G1";
    30036 MASS2 mass2: Total<Tonne>, "Mass G2";
    30040 MASS3 mass3: Total<Tonne>, "Mass G3";
    30044 VOLUME1 volume1: Total<CubicMetre>, "Volume V1";
    30048 VOLUME2 volume2: Total<CubicMetre>, "Volume V2";
    30052 VOLUME3 volume3: Total<CubicMetre>, "Volume V3";
    30056 HEATING_RATE heating_rate: HeatRate, "Heat rate W for heating";
    30058 HOT_WATER_RATE hot_water_rate: HeatRate, "Heat rate W for hot water";
    30060 TOTAL_RATE total_rate: HeatRate, "Heat rate W for heating and hot water";
    30062 MASS_FLOW1 mass_flow1: Quantity<f32, TonnePerHour>, "Mass flow g1";
    30064 MASS_FLOW2 mass_flow2: Quantity<f32, TonnePerHour>, "Mass flow g2";
    30066 MASS_FLOW3 mass_flow3: Quantity<f32, TonnePerHour>, "Mass flow g3";
    30068 VOLUME_FLOW1 volume_flow1: Quantity<f32, CubicMetrePerHour>, "Volume flow g1";
    30070 VOLUME_FLOW2 volume_flow2: Quantity<f32, CubicMetrePerHour>, "Volume flow g2";
    30072 VOLUME_FLOW3 volume_flow3: Quantity<f32, CubicMetrePerHour>, "Volume flow g3";
    30074 RUN_TIME run_time: Quantity<u32, Minute>, "Time for which the system has run";
    30076 EVENT_TIME1 event_time1: Quantity<u32, Minute>, "Time in event 1";
    30078 EVENT_TIME2 event_time2: Quantity<u32, Minute>, "Time in event 2";
    30080 EVENT_TIME3 event_time3: Quantity<u32, Minute>, "Time in event 3";
    30082 CHANNEL_FAULTS channel_faults: ChannelFaults, "Faults of the channels";
    30084 SYSTEM_FAULTS system_faults: SystemFaults, "Faults of the system";
    30085 T1 t1: Temperature, "Temperature t1";
    30086 T2 t2: Temperature, "Temperature t2";
    30087 T3 t3: Temperature, "Temperature t3";
    30088 P1 p1: Pressure, "Pressure P1";
    30089 P2 p2: Pressure, "Pressure P2";
    30090 P3 p3: Pressure, "Pressure P3";
    30091 DT1 dt1: Temperature, "Temperature difference dt1";
    30092 DT2 dt2: Temperature, "Temperature difference dt2";
    30093 SCHEME scheme: Scheme, "Measuring scheme and unit of heat";
}
