//! The `meterwire` command line. It holds no protocol logic.
//!
//! [`input`], [`output`] and `link` serve every protocol; each protocol has a module that calls its crate.

mod altey;
mod decode;
mod dsbp;
pub mod input;
mod interrupt;
mod link;
pub mod output;
mod teleofis;
mod tmk;
mod trace;
mod usage;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use output::{Format, Output};

/// Decodes, reads and simulates utility meters, data loggers and protection relays
#[derive(Parser)]
#[command(name = "meterwire", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print JSON Lines
    #[arg(long, global = true, display_order = 100)]
    json: bool,

    /// Print what is read from a device as CSV
    #[arg(long, global = true, display_order = 101)]
    csv: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Decode the specifications' examples, and read simulated devices
    Demo,
    /// Explain frames that are given in hex, or a trace
    #[command(
        subcommand,
        subcommand_value_name = "PROTOCOL",
        subcommand_help_heading = "Protocols"
    )]
    Decode(Protocol),
    /// Serve or update TELEOFIS RTU data loggers
    #[command(subcommand)]
    Teleofis(teleofis::Command),
    /// Talk to a Decast water or heat meter
    Dsbp(dsbp::Arguments),
    /// Talk to a TMK-N100 heat calculator
    Tmk(tmk::Arguments),
    /// Talk to an Altey protection relay
    Altey(altey::Arguments),
    /// Answer as a device does, on a network or a serial port
    #[command(
        subcommand,
        subcommand_value_name = "PROTOCOL",
        subcommand_help_heading = "Protocols"
    )]
    Simulate(Simulator),
}

#[derive(Subcommand)]
enum Protocol {
    /// TELEOFIS RTU data loggers: network and USB frames
    Teleofis(teleofis::decode::Arguments),
    /// Decast meters: requests, replies and discovery
    Dsbp(dsbp::decode::Arguments),
    /// TMK-N100 heat calculators: Modbus RTU frames and GPRS packets
    Tmk(tmk::decode::Arguments),
    /// Altey protection relays: Modbus RTU frames, with function 65
    Altey(altey::decode::Arguments),
}

#[derive(Subcommand)]
enum Simulator {
    /// TELEOFIS RTU data loggers that call a server, or one on USB
    Teleofis(teleofis::simulate::Arguments),
    /// A Decast meter with archives and journals
    Dsbp(dsbp::simulate::Arguments),
    /// A TMK-N100 heat calculator with archives and a journal
    Tmk(tmk::simulate::Arguments),
    /// An Altey protection relay with settings, journals and oscillograms
    Altey(altey::simulate::Arguments),
}

/// Runs the program with the process's arguments.
pub fn run() -> ExitCode {
    let arguments =
        Arguments::try_parse().unwrap_or_else(|error| usage::without_secrets(error).exit());
    let mut output = Output::new(if arguments.json {
        Format::Json
    } else if arguments.csv {
        Format::Csv
    } else {
        Format::Text
    });
    match dispatch(arguments, &mut output).map_err(anyhow::Error::downcast::<clap::Error>) {
        Ok(()) => output.finish(Ok(())),
        Err(Ok(usage)) => usage.exit(),
        Err(Err(failure)) => output.finish(Err(failure)),
    }
}

fn dispatch(arguments: Arguments, output: &mut Output) -> Result<()> {
    if arguments.csv && arguments.json {
        return Err(usage::error("give either --json or --csv"));
    }
    match arguments.command {
        Command::Demo | Command::Decode(_) if arguments.csv => Err(usage::error(
            "frames are no table: use --json instead of --csv",
        )),
        Command::Demo => [
            teleofis::demo::run,
            dsbp::demo::run,
            tmk::demo::run,
            altey::demo::run,
        ]
        .iter()
        .try_for_each(|demo| demo(output)),
        Command::Decode(Protocol::Dsbp(arguments)) => dsbp::decode::run(&arguments, output),
        Command::Teleofis(command) => teleofis::run(&command, output),
        Command::Simulate(Simulator::Teleofis(fleet)) => teleofis::simulate::run(&fleet, output),
        Command::Dsbp(arguments) => dsbp::run(&arguments, output),
        Command::Simulate(Simulator::Dsbp(arguments)) => dsbp::simulate::run(&arguments),
        Command::Decode(Protocol::Tmk(arguments)) => tmk::decode::run(&arguments, output),
        Command::Tmk(arguments) => tmk::run(&arguments, output),
        Command::Simulate(Simulator::Tmk(arguments)) => tmk::simulate::run(&arguments),
        Command::Decode(Protocol::Altey(arguments)) => altey::decode::run(&arguments, output),
        Command::Altey(arguments) => altey::run(&arguments, output),
        Command::Simulate(Simulator::Altey(arguments)) => altey::simulate::run(&arguments),
        Command::Decode(Protocol::Teleofis(arguments)) => teleofis::decode::run(&arguments, output),
    }
}
