//! The commands for Altey protection relays.

mod clock;
mod control;
pub mod decode;
pub mod demo;
mod download;
mod ids;
mod info;
mod journal;
mod long_reply;
mod oscillogram;
mod quirk;
mod read;
mod settings;
pub mod simulate;

use std::str::FromStr;

use altey_modbus::catalog::Unit;
use altey_modbus::client::Altey;
use altey_modbus::{Client, Layout};
use anyhow::Result;

use crate::input::value;
use crate::link::{self, Link, Protocol};
use crate::output::{Node, Output};

/// Holds the largest event descriptor, whose six lists have up to 65,535 slots each.
const BUFFER_LEN: usize = 8 << 20;

type Relay<L = Link> = Client<L, Altey<Vec<u8>>>;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    widths: Widths,

    #[command(flatten)]
    link: link::Arguments,
}

/// Which relay, and how it speaks.
struct Target<'a> {
    layout: Layout,
    link: &'a link::Opener<'a>,
}

#[derive(clap::Args)]
struct Widths {
    /// The widths in bytes of the fields that the specification leaves out
    #[arg(long, global = true, value_name = "NAME=WIDTH,...", default_value_t = Layout::DEFAULT)]
    layout: Layout,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show the relay's identity, flash memory and serial ports
    Info,
    /// Show or set the clock
    Time {
        #[command(subcommand)]
        action: Option<clock::Action>,
    },
    /// Read registers or parameters
    #[command(subcommand)]
    Read(read::Action),
    /// Read or write settings, in their units
    #[command(subcommand)]
    Settings(settings::Action),
    /// Read a journal, newest first: by default, all of it
    Journal(journal::Arguments),
    /// List or download oscillograms
    #[command(subcommand)]
    Oscillogram(oscillogram::Action),
    /// Give a command that OPERATES SWITCHGEAR. It needs --yes
    Control(control::Arguments),
}

pub fn run(arguments: &Arguments, output: &mut Output) -> Result<()> {
    let layout = arguments.widths.layout;
    arguments.link.run(Protocol::Altey, output, |link, output| {
        dispatch(&arguments.command, &Target { layout, link }, output)
    })
}

fn dispatch(command: &Command, target: &Target, output: &mut Output) -> Result<()> {
    match command {
        Command::Info => info::run(&mut target.connect()?, output),
        Command::Time { action } => clock::run(action.as_ref(), target, output),
        Command::Read(action) => action.run(target, output),
        Command::Settings(action) => action.run(target, output),
        Command::Journal(journal) => journal.run(&mut target.connect()?, output),
        Command::Oscillogram(action) => action.run(target, output),
        Command::Control(control) => control.run(target, output),
    }
}

impl Target<'_> {
    fn connect(&self) -> Result<Relay> {
        let Address(address) = self.link.address()?;
        let mut relay = Client::new(self.link.open()?, address, vec![0; BUFFER_LEN]);
        relay.protocol().layout = self.layout;
        Ok(relay)
    }
}

/// One relay's address. The broadcast would operate every relay on the line, unconfirmed.
#[derive(Clone, Copy)]
struct Address(u8);

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let address = value::integer(text).filter(|&address| address != 0);
        address
            .map(Self)
            .ok_or("expected a number from 1 to 255; the broadcast, 0, is not offered")
    }
}

fn symbol(unit: Unit) -> String {
    match unit {
        Unit::Dimensionless => String::new(),
        _ => unit
            .name()
            .map_or_else(|| format!("unit {}", unit.code()), Into::into),
    }
}

/// The fields of a struct, or of an enum's variant that holds one.
fn fields_of(node: Node) -> Vec<crate::output::Field> {
    match node {
        Node::Struct("", mut variant) if variant.len() == 1 => fields_of(variant.remove(0).1),
        Node::Struct(_, fields) => fields,
        other => vec![("data".into(), other)],
    }
}
