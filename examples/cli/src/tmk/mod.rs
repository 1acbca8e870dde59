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
use tmk_n100::catalog::{ArchiveKind, RegisterInfo, System};
use tmk_n100::client::{Select, Tmk};
use tmk_n100::message::Refusal;
use tmk_n100::{Client, gprs};

use crate::link::{self, Link, Protocol};
use crate::output::Output;

/// The way to a calculator, whose requests `P` frames for a serial line or for GPRS.
struct Target<'a, P> {
    link: &'a link::Opener<'a>,
    framing: fn(u8) -> P,
}

/// A framing of the calculator's requests.
trait Framing: tmk_n100::link::Protocol<Refusal = Refusal> {}

impl<P: tmk_n100::link::Protocol<Refusal = Refusal>> Framing for P {}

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
    let is_gprs = link.is_gprs();
    link.run(Protocol::Tmk, output, |link, output| {
        if is_gprs {
            let framing = gprs::Connection::new;
            dispatch(command, &Target { link, framing }, output)
        } else {
            let framing = Tmk::new;
            dispatch(command, &Target { link, framing }, output)
        }
    })
}

fn dispatch(command: &Command, target: &Target<impl Framing>, output: &mut Output) -> Result<()> {
    match command {
        Command::Identify => output.value(&target.connect()?.identify()?),
        Command::Current(systems) => read::print(
            &mut target.connect()?,
            &read::current(&systems.chosen()),
            output,
        ),
        Command::Get { registers } => read::print(&mut target.connect()?, registers, output),
        Command::Set(set) => set.run(target, output),
        Command::Time { action } => clock::run(action.as_ref(), target, output),
        Command::Archive(archive) => archive.run(target, output),
        Command::Journal(selection) => selection.print(
            ArchiveKind::Journal,
            Select::All,
            &System::ALL,
            target,
            output,
        ),
        Command::List => names::list(output),
    }
}

impl<P: Framing> Target<'_, P> {
    fn connect(&self) -> Result<Client<Link, P>> {
        let names::Address(address) = self.link.address()?;
        Ok(Client::with_protocol(
            self.link.open()?,
            (self.framing)(address),
        ))
    }
}
