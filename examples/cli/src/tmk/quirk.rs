//! `meterwire simulate tmk --quirk`.

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use clap::builder::TypedValueParser;
use tmk_n100::catalog::{ArchiveKind, Energy, EnergyUnit, System, Total, holding, input};
use tmk_n100::device::Storage;
use tmk_n100::message::Version;
use tmk_n100::sim::Memory;

use super::clock;
use crate::input::quirk::Parser;
use crate::input::value;

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    /// =TIME: the start of operation, in 30002-30007
    Started,
    /// The clock reads as zeros until it is set
    ClockUnset,
    /// =DATE,DAYS,AS: the pages of DAYS days from DATE are dated from AS
    WrongDates,
    /// =DATE,DAYS: there are no pages for DAYS days from DATE
    Gap,
    /// =DATE,HOURS: that day's page has so many hourly records
    ShortDay,
    /// =MONTH,DAYS: that month's page has so many daily records
    ShortMonth,
    /// =DAY: monthly pages are made on that day
    MonthlyDay,
    /// Systems 2 to 4 hold zeros
    OneSystem,
    /// =AMOUNT: system 1's total heat for heating
    Total,
    /// =MNEMONIC: the six characters of another model
    Model,
    /// =MAJOR.MINOR: another firmware
    Firmware,
    /// =N: another serial number, as of a replaced calculator
    SerialNumber,
    /// =BYTES: a reply holds so many bytes of pages, so that pages come in parts
    ReplyLimit,
    /// The archives have been erased
    Cleared,
}

#[derive(Clone)]
pub struct Quirk {
    name: Name,
    values: Vec<String>,
}

/// Reads a [`Quirk`].
pub fn parser() -> impl TypedValueParser<Value = Quirk> {
    Parser(|name: Name, given| {
        let values = given.into_iter().flat_map(|values| values.split(','));
        let values = values.map(String::from).collect();
        Ok(Quirk { name, values })
    })
}

impl Quirk {
    pub fn apply(&self, memory: &mut Memory) -> Result<()> {
        let usage = self.name.to_possible_value().unwrap_or_default();
        let help = usage.get_help().cloned().unwrap_or_default();
        self.change(memory)
            .with_context(|| format!("--quirk {} ({help})", usage.get_name()))
    }

    fn change(&self, memory: &mut Memory) -> Result<()> {
        let values: Vec<_> = self.values.iter().map(String::as_str).collect();
        match (self.name, values.as_slice()) {
            (Name::Started, [time]) => memory.set_start_of_operation(clock::time(time)?),
            (Name::ClockUnset, []) => memory.unset_time(),
            (Name::WrongDates, [first, days, shown]) => {
                memory.add_wrong_dates(clock::time(first)?, number(days)?, clock::time(shown)?)?;
            }
            (Name::Gap, [first, days]) => memory.set_gap(clock::time(first)?, number(days)?),
            (Name::ShortDay, [date, hours]) => {
                memory.set_record_count(ArchiveKind::Daily, clock::time(date)?, number(hours)?)?;
            }
            (Name::ShortMonth, [month, days]) => {
                let month = clock::Period::read(month)?.first;
                memory.set_record_count(ArchiveKind::Monthly, month, number(days)?)?;
            }
            (Name::MonthlyDay, [day]) => memory.set(holding::MONTHLY_ARCHIVE_DAY, number(day)?)?,
            (Name::OneSystem, []) => memory.set_systems_in_use(&[System::One]),
            (Name::Total, [amount]) => {
                memory.set(input::system::HEATING_ENERGY.of(System::One), heat(amount)?)?;
            }
            (Name::Model, [mnemonic]) => {
                let mnemonic = mnemonic.as_bytes().try_into();
                let mnemonic = mnemonic.map_err(|_| anyhow!("expected six ASCII characters"))?;
                memory.set_identity(mnemonic, memory.identity().version);
            }
            (Name::Firmware, [text]) => {
                let mnemonic = memory.identity().mnemonic.raw().try_into()?;
                memory.set_identity(mnemonic, version(text)?);
            }
            (Name::SerialNumber, [serial]) => {
                memory.set(holding::SERIAL_NUMBER, number(serial)?)?
            }
            (Name::ReplyLimit, [bytes]) => memory.set_reply_limit(number::<u16>(bytes)?.into()),
            (Name::Cleared, []) => memory.erase(),
            _ => bail!("it has the wrong number of values"),
        }
        Ok(())
    }
}

fn number<T: TryFrom<u64>>(text: &str) -> Result<T> {
    let number = value::integer::<u64>(text).and_then(|number| number.try_into().ok());
    number.with_context(|| format!("{text} is no whole number within the range"))
}

fn heat(text: &str) -> Result<Energy<Total>> {
    let (integer, decimals) = text.split_once('.').unwrap_or((text, "0"));
    ensure!(
        decimals.bytes().all(|it| it.is_ascii_digit()),
        "expected a number such as 123456.789"
    );
    Ok(Energy {
        value: Total::new(number(integer)?, format!("0.{decimals}").parse()?),
        unit: EnergyUnit::Gigacalorie,
    })
}

fn version(text: &str) -> Result<Version> {
    let (major, minor) = text
        .split_once('.')
        .context("expected a version such as 2.0")?;
    Ok(Version {
        major: number(major)?,
        minor: number(minor)?,
    })
}
