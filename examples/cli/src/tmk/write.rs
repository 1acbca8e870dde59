//! `meterwire tmk set`. No error here repeats a value, which may be a password.

use std::net::Ipv4Addr;

use anyhow::{Context, Error, Result, anyhow, ensure};
use tmk_n100::Client;
use tmk_n100::catalog::{Kind, Mode, RegisterInfo, TakesEffect, holding};
use tmk_n100::client::Set;

use super::{Framing, Target, names};
use crate::input::value;
use crate::link::Link;
use crate::output::{Column, Node, Output, Table};
use crate::usage;

#[derive(clap::Args)]
pub struct Arguments {
    /// REGISTER VALUE or REGISTER=VALUE: see `meterwire tmk list`
    #[arg(
        required = true,
        value_name = "REGISTER=VALUE",
        allow_negative_numbers = true
    )]
    assignments: Vec<String>,

    #[command(flatten)]
    password: Password,
}

#[derive(clap::Args)]
pub struct Password {
    /// Enter this password first
    #[arg(long, value_name = "TEXT")]
    password: Option<String>,
}

impl Password {
    /// The write that enters the password, if there is one.
    pub(super) fn entry(&self) -> Result<Option<Set>> {
        let Some(password) = &self.password else {
            return Ok(None);
        };
        let entry = RegisterInfo::find(holding::PASSWORD_ENTRY.number());
        let entry = entry.context("the map has no password register")?;
        let bytes = encode(&entry, password)
            .context("--password")
            .map_err(usage::from)?;
        Ok(Some(Set::bytes(&entry, &bytes)))
    }
}

pub(super) fn enter(entry: Option<Set>, calculator: &mut Client<Link, impl Framing>) -> Result<()> {
    entry.map_or(Ok(()), |entry| {
        calculator.run(entry).context("the password")
    })
}

impl Arguments {
    pub(super) fn run(&self, target: &Target<impl Framing>, output: &mut Output) -> Result<()> {
        let changes = self.changes().map_err(usage::from)?;
        let entry = self.password.entry()?;
        target.with_calculator(output, |calculator, output| {
            enter(entry, calculator)?;
            let mut acknowledged = Vec::new();
            let outcome = changes.iter().try_for_each(|(info, bytes)| {
                let written = calculator.run(Set::bytes(info, bytes));
                written
                    .map_err(Error::new)
                    .with_context(|| stopped_at(info))?;
                acknowledged.push((*info, info.takes_effect(bytes)));
                Ok(())
            });
            output.table(["number", "name", "result"].map(Column::new), |table| {
                report(&acknowledged, table)?;
                outcome
            })
        })
    }

    fn changes(&self) -> Result<Vec<(RegisterInfo, Vec<u8>)>> {
        let change = |((name, text), place): ((&str, &str), usize)| {
            let info = names::register(name)
                .map_err(|error| anyhow!("the name in assignment {place}: {error}"))?;
            Ok((info, encode(&info, text).with_context(|| info.to_string())?))
        };
        let pairs = value::assignments(&self.assignments)?;
        pairs.into_iter().zip(1..).map(change).collect()
    }
}

/// Adds a row for each write, and says which have not done their work.
fn report(writes: &[(RegisterInfo, TakesEffect)], table: &mut Table<'_>) -> Result<()> {
    let is_seconds = |(info, _): &(RegisterInfo, _)| info.number == holding::SECOND.number();
    let last_seconds = writes.iter().rposition(is_seconds);
    for (index, &(info, effect)) in writes.iter().enumerate() {
        let is_pending = effect == TakesEffect::WithSeconds && last_seconds < Some(index);
        let result = if is_pending { "pending" } else { "written" };
        let name = Node::Text(info.to_string());
        table.row([Node::of(&info.number)?, name, Node::of(result)?])?;
        if is_pending {
            table.note(format_args!(
                "the clock has not changed: {info} takes effect only when second (40008) is \
                 written. To set the clock, use `meterwire tmk time set`"
            ));
        } else if effect == TakesEffect::After30Seconds {
            table.note(
                "the archives and totals will be erased in 30 s; erase_archives=false cancels",
            );
        }
    }
    Ok(())
}

fn stopped_at(info: &RegisterInfo) -> String {
    let mut place = format!("stopped at {info} ({})", info.number);
    if let Some(mode) = info.write_mode.filter(|&mode| mode != Mode::Operation) {
        place += &format!(", which needs the {} mode", mode.name().unwrap_or("right"));
    }
    if info.count > 1 {
        place += " and may be partly written";
    }
    place
}

/// The bytes of the item's own registers.
fn encode(info: &RegisterInfo, text: &str) -> Result<Vec<u8>> {
    ensure!(info.access.is_writable(), "it is read-only");
    let len = 2 * usize::from(info.count);
    let bytes = match (info.format, info.kind) {
        (Some(format), _) => {
            let mut bytes = value::le_bytes(format, text)?;
            bytes.resize(len, 0);
            bytes.into_iter().rev().collect()
        }
        (None, Kind::IpAddress) => text.parse::<Ipv4Addr>()?.octets().into(),
        (None, _) => {
            ensure!(
                text.is_ascii(),
                "the calculator's code page is unknown, so text must be ASCII"
            );
            ensure!(text.len() <= len, "it holds {len} characters at most");
            format!("{text:\0<len$}").into_bytes()
        }
    };
    info.check(&bytes)?;
    Ok(bytes)
}
