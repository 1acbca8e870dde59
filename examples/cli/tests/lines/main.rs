//! The program behind converters, modems and gateways, and its traces.
//!
//! Expected values follow the simulators' documented rules. No test asserts a duration.

mod advice;
mod connections;
mod converter;
mod faults;
mod program;
#[path = "../support/mod.rs"]
#[allow(dead_code, reason = "these tests have their own fake devices")]
mod support;
mod traces;
