//! `meterwire dsbp parameter`. No error here repeats a value, which may be a password.

use anyhow::{Context, Error, Result, anyhow, ensure};
use decast_dsbp::catalog::{ParamInfo, Value, VerificationDate, param};
use decast_dsbp::frame::MAX_DATA_LEN;
use decast_dsbp::message::{ReadParameter, Setting, WriteParameter};
use decast_dsbp::{Codec, LocalTime, Writer};

use super::{Change, Meter, apply, connect, names};
use crate::input::{hex, value};
use crate::output::{Column, Node, Output, Table, value_columns, value_row};
use crate::{link, usage};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Read parameters. Keys and passwords stay hidden
    Get(Get),
    /// Write parameters, in order, up to the first that fails
    Set(Set),
}

#[derive(clap::Args)]
pub struct Get {
    /// Names or numbers: see `meterwire dsbp list parameters`
    #[arg(required_unless_present = "all", value_name = "PARAMETER", value_parser = names::parameter)]
    numbers: Vec<u16>,

    /// Every listed parameter that the meter has
    #[arg(long, conflicts_with_all = ["numbers", "one_by_one"])]
    all: bool,

    /// Use function 0x0A at once. Old firmware gets it anyway, after one refusal
    #[arg(long)]
    one_by_one: bool,
}

#[derive(clap::Args)]
pub struct Set {
    /// PARAMETER VALUE or PARAMETER=VALUE; hex bytes for an unlisted number
    #[arg(
        required = true,
        value_name = "PARAMETER=VALUE",
        allow_negative_numbers = true
    )]
    assignments: Vec<String>,

    /// Send this service password first. A meter without write protection adopts it as its own
    #[arg(long, value_name = "NUMBER")]
    password: Option<String>,
}

impl Command {
    pub fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        match self {
            Self::Get(get) => get.run(link, output),
            Self::Set(set) => set.run(link, output),
        }
    }
}

impl Get {
    fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        let mut numbers = self.numbers.clone();
        let mut infos = numbers.iter().filter_map(|&number| ParamInfo::find(number));
        if let Some(info) = infos.find(|info| !info.access.is_readable()) {
            return Err(usage::error(format!("{} is write-only", info.name)));
        }
        if self.all {
            let infos = ParamInfo::all().iter();
            let readable = infos.filter(|info| info.access.is_readable());
            numbers.extend(readable.map(|info| info.number));
        }
        let mut meter = connect(link)?;
        output.table(value_columns(Column::new("number").hex()), |table| {
            if self.one_by_one {
                return numbers.iter().try_for_each(|&number| {
                    match meter.request(ReadParameter { number }) {
                        Err(refusal @ decast_dsbp::Error::Refused(_)) => {
                            table.error(&Error::new(refusal).context(label(number)));
                            Ok(())
                        }
                        setting => row(table, setting.with_context(|| label(number))?),
                    }
                });
            }
            let mut settings = meter.parameters(&numbers);
            while let Some(setting) = settings.next()? {
                if !(self.all && setting.bytes.is_empty()) {
                    row(table, setting)?;
                }
                table.progress(settings.progress());
            }
            Ok(())
        })
    }
}

fn label(number: u16) -> String {
    ParamInfo::find(number).map_or_else(
        || format!("parameter {number:#06X}"),
        |info| info.name.into(),
    )
}

fn row(table: &mut Table<'_>, setting: Setting<'_>) -> Result<()> {
    let value = setting.value().map_err(Error::new);
    let value = value
        .and_then(|value| value.context("the meter does not have it, or cannot read it"))
        .with_context(|| label(setting.number))
        .inspect_err(|error| table.error(error));
    let name = setting.info().map(|info| info.name);
    value_row(table, setting.number, name, Node::of(&value.ok())?)
}

impl Set {
    fn run(&self, link: &link::Opener, output: &mut Output) -> Result<()> {
        let changes = self.changes().map_err(usage::from)?;
        let password = self.password.as_deref().map(password).transpose();
        let password = password.map_err(usage::from)?;
        let mut meter = connect(link)?;
        if let Some(password) = password {
            meter.unlock(password).context("the service password")?;
        }
        let write = |meter: &mut Meter, change: &Change| {
            let setting = Setting {
                number: change.number,
                bytes: &change.bytes,
            };
            Ok(meter.request(WriteParameter { setting })?)
        };
        let number = Column::new("number").hex();
        apply(&changes, number, &mut meter, output, write)
    }

    fn changes(&self) -> Result<Vec<Change>> {
        let change = |((name, text), place): ((&str, &str), usize)| {
            let number = names::parameter(name)
                .map_err(|error| anyhow!("the name in assignment {place}: {error}"))?;
            let info = ParamInfo::find(number);
            Ok(Change {
                number,
                name: info.map(|info| info.name),
                bytes: encode(info, text).with_context(|| label(number))?,
            })
        };
        let pairs = value::assignments(&self.assignments)?;
        pairs.into_iter().zip(1..).map(change).collect()
    }
}

fn password(text: &str) -> Result<u64> {
    value::integer(text).context("a password is a number of up to 64 bits, in decimal or after 0x")
}

fn bytes(text: &str) -> Result<Vec<u8>> {
    let bytes = hex::parse(text).ok().filter(|bytes| !bytes.is_empty());
    bytes.context("expected whole bytes in hex, in the wire's order")
}

fn encode(info: Option<&ParamInfo>, text: &str) -> Result<Vec<u8>> {
    let Some(info) = info else {
        let (bytes, most) = (bytes(text)?, MAX_DATA_LEN - size_of::<u16>());
        ensure!(bytes.len() <= most, "a value has {most} bytes at most");
        return Ok(bytes);
    };
    ensure!(info.access.is_writable(), "it is read-only");
    // The catalog tells a value's kind only by reading one.
    let bytes = match info.parse(&[0; MAX_DATA_LEN])? {
        Value::Number(number) => value::le_bytes(number.format(), text)?,
        Value::VerificationDate(_) => date(text.parse()?)?,
        _ if info.number == param::SERVICE_PASSWORD.number() => {
            password(text)?.to_le_bytes().into()
        }
        Value::Text(_) | Value::Secret(_) if info.min_size < info.max_size => match text {
            "" => vec![0],
            text => text.into(),
        },
        Value::Text(_) => text.into(),
        _ => bytes(text)?,
    };
    info.check(&bytes)?;
    Ok(bytes)
}

fn date(time: LocalTime) -> Result<Vec<u8>> {
    ensure!(
        (time.minute, time.second) == (0, 0),
        "the meter keeps this date to the hour"
    );
    let mut buffer = [0; MAX_DATA_LEN];
    let mut writer = Writer::new(&mut buffer);
    VerificationDate::emit(VerificationDate(time), &mut writer)?;
    Ok(writer.written().into())
}
