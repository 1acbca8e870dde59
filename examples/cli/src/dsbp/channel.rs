//! `meterwire dsbp read` and `write`.

use anyhow::{Context, Error, Result, ensure};
use decast_dsbp::Client;
use decast_dsbp::catalog::ChannelId;
use decast_dsbp::link::Transport;
use decast_dsbp::message::Reading;
use decast_dsbp::{Range, frame::MAX_DATA_LEN};

use super::{Change, Meter, apply, connect, names};
use crate::input::{hex, value};
use crate::output::{Column, Node, Output, Table, value_columns, value_row};
use crate::{link, usage};

const NO_MASK: &str = "--by-mask reaches only channels 1 to 32";

#[derive(clap::Args)]
pub struct Read {
    /// Names or numbers: see `meterwire dsbp list channels`
    #[arg(required = true, value_name = "CHANNEL", value_parser = names::channel)]
    channels: Vec<ChannelId>,

    /// Use function 0x01 at once. Old firmware gets it anyway, after one refusal
    #[arg(long)]
    by_mask: bool,
}

#[derive(clap::Args)]
pub struct Write {
    /// CHANNEL VALUE or CHANNEL=VALUE, in the channel's unit; hex bytes for an unlisted channel
    #[arg(
        required = true,
        value_name = "CHANNEL=VALUE",
        allow_negative_numbers = true
    )]
    assignments: Vec<String>,

    /// Use function 0x03 at once, as a broadcast to old firmware needs
    #[arg(long)]
    by_mask: bool,
}

impl Read {
    pub fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        if !self.by_mask {
            return print(&mut connect(link)?, &self.channels, output);
        }
        if self.channels.iter().any(|channel| channel.mask().is_none()) {
            return Err(usage::error(NO_MASK));
        }
        let mut meter = connect(link)?;
        meter.protocol().assume_old_firmware();
        print(&mut meter, &self.channels, output)
    }
}

/// Reads `channels`, and prints them in that order. Those that the meter lacks are reported.
pub fn print<L: Transport<Error: std::error::Error + Send + Sync + 'static>>(
    meter: &mut Client<L>,
    channels: &[ChannelId],
    output: &mut Output,
) -> Result<()> {
    let mut readings = meter.each_channel(channels);
    output.table(value_columns(Column::new("number")), |table| {
        while let Some(reading) = readings.next()? {
            match reading {
                Ok(reading) => row(table, reading)?,
                Err(missing) => table.error(&missing.into()),
            }
        }
        Ok(())
    })
}

fn row(table: &mut Table<'_>, reading: Reading<'_>) -> Result<()> {
    let name = reading.channel.info().map(|info| info.name);
    let value = Node::of(&reading.value())?;
    value_row(table, reading.channel.0.into(), name, value)
}

impl Write {
    pub fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        let changes = self.changes().map_err(usage::from)?;
        let write = |meter: &mut Meter, change: &Change| self.write(meter, change);
        let number = Column::new("number");
        apply(&changes, number, &mut connect(link)?, output, write)
    }

    fn changes(&self) -> Result<Vec<Change>> {
        let change = |(name, text): (&str, &str)| {
            let channel = names::channel(name).map_err(Error::msg)?;
            ensure!(!self.by_mask || channel.mask().is_some(), NO_MASK);
            Ok(Change {
                number: channel.0.into(),
                name: channel.info().map(|info| info.name),
                bytes: encode(channel, text)?,
            })
        };
        let pairs = value::assignments(&self.assignments)?.into_iter();
        pairs
            .map(|pair| change(pair).with_context(|| format!("channel {}", pair.0)))
            .collect()
    }

    fn write(&self, meter: &mut Meter, change: &Change) -> Result<()> {
        if self.by_mask {
            meter.protocol().assume_old_firmware();
        }
        Ok(meter.write_reading(Reading {
            channel: ChannelId(change.number.try_into()?),
            bytes: &change.bytes,
        })?)
    }
}

fn encode(channel: ChannelId, text: &str) -> Result<Vec<u8>> {
    let Some(info) = channel.info() else {
        let bytes = hex::parse(text).context("an unlisted channel takes its bytes in hex")?;
        let sizes = channel
            .size()
            .map_or(1..=MAX_DATA_LEN - 1, |size| size..=size);
        ensure!(
            sizes.contains(&bytes.len()),
            "it cannot take {} bytes",
            bytes.len()
        );
        return Ok(bytes);
    };
    ensure!(info.access.is_writable(), "it is read-only");
    let bytes = value::le_bytes(info.format, text)?;
    Range::Any.check_le(info.format, &bytes)?;
    Ok(bytes)
}
