//! The commands for TELEOFIS RTU data loggers.

pub mod decode;
pub mod demo;
mod explain;
mod serve;
pub mod simulate;
mod update;

use anyhow::Result;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Collect telemetry and events from loggers, on TCP and UDP
    Serve(serve::Arguments),
    /// Send a firmware image to one logger, over USB or when it calls in
    Update(update::Arguments),
}

pub fn run(command: &Command, output: &mut Output) -> Result<()> {
    match command {
        Command::Serve(arguments) => serve::run(arguments, output),
        Command::Update(arguments) => update::run(arguments, output),
    }
}
