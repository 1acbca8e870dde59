//! The commands for Decast meters.

mod archive;
mod channel;
mod clock;
pub mod decode;
pub mod demo;
mod journal;
mod names;
mod parameter;
pub mod simulate;

use anyhow::{Context, Result, anyhow};
use decast_dsbp::{Address, Client, Gap};
use serde_json::json;

use crate::link::{self, Link, Protocol};
use crate::output::{Column, Node, Output};

type Meter = Client<Link>;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    link: link::Arguments,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Ask the only meter on the line for its address
    Discover,
    /// Read current values
    Read(channel::Read),
    /// Write current values
    Write(channel::Write),
    /// Read or write settings
    #[command(subcommand)]
    Parameter(parameter::Command),
    /// Show, set or correct the clock
    Time {
        #[command(subcommand)]
        action: Option<clock::Action>,
    },
    /// Read an archive, oldest first
    Archive(archive::Archive),
    /// Read a journal, newest first
    Journal(journal::Journal),
    /// List the names of channels or parameters. It needs no meter
    List {
        /// What to list
        catalog: names::Catalog,
    },
}

pub fn run(Arguments { command, link }: &Arguments, output: &mut Output) -> Result<()> {
    link.run(Protocol::Dsbp, output, |link, output| {
        dispatch(command, link, output)
    })
}

fn dispatch(command: &Command, link: &link::Opener, output: &mut Output) -> Result<()> {
    match command {
        Command::Discover => {
            let address = Client::new(link.open()?, Address::UNCONFIGURED).discover()?;
            output.value(&json!({ "address": address }))
        }
        Command::Read(read) => read.run(link, output),
        Command::Write(write) => write.run(link, output),
        Command::Parameter(command) => command.run(link, output),
        Command::Time { action } => clock::run(action.as_ref(), &mut connect(link)?, output),
        Command::Archive(archive) => archive.run(link, output),
        Command::Journal(journal) => journal.run(link, output),
        Command::List { catalog } => names::list(*catalog, output),
    }
}

fn connect(link: &link::Opener) -> Result<Meter> {
    let address = link.address()?;
    Ok(Client::new(link.open()?, address))
}

/// Fails if a walk has missed records.
fn complete(gap: Option<Gap>) -> Result<()> {
    gap.map_or(Ok(()), |gap| Err(anyhow!("{gap}")))
}

/// A checked value for a channel or a parameter.
struct Change {
    number: u16,
    name: Option<&'static str>,
    bytes: Vec<u8>,
}

/// Makes `changes` in order, one a frame, and stops at the first that fails.
fn apply(
    changes: &[Change],
    number: Column,
    meter: &mut Meter,
    output: &mut Output,
    write: impl Fn(&mut Meter, &Change) -> Result<()>,
) -> Result<()> {
    let columns = [number, Column::new("name"), Column::new("result")];
    output.table(columns, |table| {
        for change in changes {
            let name = change.name.unwrap_or("unknown");
            write(meter, change)
                .with_context(|| format!("stopped at {name} ({})", change.number))?;
            let result = Node::of(outcome(meter))?;
            table.row([Node::of(&change.number)?, Node::of(name)?, result])?;
        }
        Ok(())
    })
}

/// What is known of a write that did not fail.
fn outcome(meter: &mut Meter) -> &'static str {
    match meter.protocol().address {
        Address::BROADCAST => "sent",
        _ => "written",
    }
}
