//! `meterwire altey control`.

use altey_modbus::Error;
use altey_modbus::message::Control;
use anyhow::{Context, Result};

use super::{Relay, Target};
use crate::input::value;
use crate::output::{Node, Output, field};
use crate::usage;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true))]
pub struct Arguments {
    /// A command's number, from the model's memory map. In the specification's example 14 closes
    /// the breaker: check your model's map
    #[arg(group = "what", value_parser = value::number::<u16>)]
    command: Option<u16>,

    /// Write one register with function 06 instead
    #[arg(long, group = "what", value_name = "ADDRESS=VALUE", value_parser = assignment)]
    register: Option<(u16, u16)>,

    /// Confirm that switchgear may be operated
    #[arg(long)]
    yes: bool,
}

fn assignment(text: &str) -> Result<(u16, u16), &'static str> {
    let (address, word) = text.split_once('=').ok_or("expected ADDRESS=VALUE")?;
    Ok((value::number(address)?, value::number(word)?))
}

/// A relay that has just answered a read, which an echo cannot do.
fn reach(target: &Target) -> Result<Relay> {
    let mut relay = target.connect()?;
    relay
        .ping()
        .context("no relay answers a read, so the command was not sent")?;
    Ok(relay)
}

impl Arguments {
    pub fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        let (outcome, mut fields) = match (self.yes, self.command, self.register) {
            (true, Some(command), _) => (
                reach(target)?.control(Control { command }),
                vec![field("command", &command)?],
            ),
            (true, _, Some((address, word))) => (
                reach(target)?.write_register(address, word),
                vec![field("register", &address)?, field("value", &word)?],
            ),
            _ => {
                return Err(usage::error(
                    "this may operate switchgear, so nothing was sent: add --yes to confirm",
                ));
            }
        };
        if outcome
            .as_ref()
            .is_err_and(|error| !matches!(error, Error::Refused(_)))
        {
            output.note("the command may have been carried out: read the breaker's position before giving it again");
        }
        outcome?;
        output.note("a positive reply does not confirm that the breaker moved: read its position");
        fields.push(field("result", &"accepted")?);
        output.node(&Node::Struct("", fields))
    }
}
