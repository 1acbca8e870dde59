//! The `meterwire` command line. It holds no protocol logic.
//!
//! [`input`] and [`output`] serve every protocol; each protocol has a module that calls its crate.

mod decode;
pub mod input;
pub mod output;
mod teleofis;
mod usage;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use output::{Format, Output};

/// Decodes the traffic of utility meters and data loggers
#[derive(Parser)]
#[command(name = "meterwire", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print JSON Lines
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Decode the specifications' examples, and build the replies to them
    Demo,
    /// Explain frames that are given in hex
    #[command(
        subcommand,
        subcommand_value_name = "PROTOCOL",
        subcommand_help_heading = "Protocols"
    )]
    Decode(Protocol),
}

#[derive(Subcommand)]
enum Protocol {
    /// TELEOFIS RTU data loggers: network and USB frames
    Teleofis(teleofis::decode::Arguments),
}

/// Runs the program with the process's arguments.
pub fn run() -> ExitCode {
    let arguments =
        Arguments::try_parse().unwrap_or_else(|error| usage::without_secrets(error).exit());
    let mut output = Output::new(if arguments.json {
        Format::Json
    } else {
        Format::Text
    });
    match dispatch(arguments.command, &mut output).map_err(anyhow::Error::downcast::<clap::Error>) {
        Ok(()) => output.finish(Ok(())),
        Err(Ok(usage)) => usage.exit(),
        Err(Err(failure)) => output.finish(Err(failure)),
    }
}

fn dispatch(command: Command, output: &mut Output) -> Result<()> {
    match command {
        Command::Demo => teleofis::demo::run(output),
        Command::Decode(Protocol::Teleofis(arguments)) => teleofis::decode::run(&arguments, output),
    }
}
