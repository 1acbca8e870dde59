//! The commands for TMK-N100 heat calculators.

mod clock;
pub mod decode;
pub mod demo;
mod history;
mod names;
mod page;
mod read;
pub mod simulate;
mod write;

use anyhow::Result;
use tmk_n100::Client;
use tmk_n100::catalog::{ArchiveKind, RegisterInfo, System};
use tmk_n100::client::Select;

use crate::link::{self, Link};
use crate::output::Output;

type Calculator = Client<Link>;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    link: link::Arguments,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show the model and the firmware version
    Identify,
    /// Read the common values and those of the heat systems
    Current(names::Systems),
    /// Read values and settings. Passwords stay hidden
    Get {
        /// Names or numbers: see `meterwire tmk list`
        #[arg(required = true, value_name = "REGISTER", value_parser = names::register)]
        registers: Vec<RegisterInfo>,
    },
    /// Write settings, in order, up to the first that fails
    Set(write::Arguments),
    /// Show or set the clock
    Time {
        #[command(subcommand)]
        action: Option<clock::Action>,
    },
    /// Read an archive: by default, its last 24 pages
    Archive(history::Archive),
    /// Read the operator journal: by default, all of it
    Journal(history::Selection),
    /// List the register map. It needs no calculator
    List,
}

pub fn run(Arguments { command, link }: &Arguments, output: &mut Output) -> Result<()> {
    match command {
        Command::Identify => output.value(&connect(link)?.identify()?),
        Command::Current(systems) => read::print(
            &mut connect(link)?,
            &read::current(&systems.chosen()),
            output,
        ),
        Command::Get { registers } => read::print(&mut connect(link)?, registers, output),
        Command::Set(set) => set.run(link, output),
        Command::Time { action } => clock::run(action.as_ref(), link, output),
        Command::Archive(archive) => archive.run(link, output),
        Command::Journal(selection) => selection.print(
            ArchiveKind::Journal,
            Select::All,
            &System::ALL,
            link,
            output,
        ),
        Command::List => names::list(output),
    }
}

fn connect(link: &link::Arguments) -> Result<Calculator> {
    let names::Address(address) = link.address()?;
    Ok(Client::new(link.open()?, address))
}
