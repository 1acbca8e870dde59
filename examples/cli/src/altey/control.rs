//! `meterwire altey control`.

use altey_modbus::Error;
use altey_modbus::message::Control;
use anyhow::Result;

use super::Target;
use crate::input::value;
use crate::output::{Node, Output, field};
use crate::usage;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true))]
pub struct Arguments {
    /// A command's number, from the model's memory map. 14 closes the breaker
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

impl Arguments {
    pub fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        let (outcome, mut fields) = match (self.yes, self.command, self.register) {
            (true, Some(command), _) => (
                target.connect()?.control(Control { command }),
                vec![field("command", &command)?],
            ),
            (true, _, Some((address, word))) => (
                target.connect()?.write_register(address, word),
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
