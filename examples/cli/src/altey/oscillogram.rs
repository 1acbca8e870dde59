//! `meterwire altey oscillogram`.

use std::fs;
use std::path::PathBuf;
use std::str::FromStr;

use altey_modbus::Error;
use altey_modbus::catalog::Timestamp;
use altey_modbus::client::Wanted;
use altey_modbus::message::Oscillogram;
use anyhow::{Context, Result, anyhow, ensure};

use super::download::{Options, Saved};
use super::{Relay, Target, clock};
use crate::input::list::List;
use crate::input::value;
use crate::interrupt;
use crate::output::{Column, Field, Node, Output, field};

/// The fields of [`describe`].
const SAVED_COLUMNS: [&str; 8] = [
    "file",
    "size",
    "stored",
    "modified",
    "number",
    "time",
    "compressed",
    "resumed",
];

#[derive(clap::Subcommand)]
pub enum Action {
    /// List them, newest first
    List,
    /// Download one, several or all new ones, as COMTRADE .cff files
    Get(Get),
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub struct Get {
    /// Its number in the list, where 1 is the newest; or several, as in 1-10,15
    #[arg(group = "which", value_name = "NUMBER")]
    numbers: Option<List<Number>>,

    /// The one of this time, as the list shows it. Without a fraction, the one within that second
    #[arg(long, group = "which", value_parser = by_time)]
    time: Option<Wanted>,

    /// All that the folder does not have yet, oldest first
    #[arg(long, visible_alias = "all", group = "which")]
    new: bool,

    /// The file to create or replace, once all of it has come. For several, the folder, in which
    /// each is named by its time
    #[arg(long, value_name = "FILE|FOLDER")]
    out: PathBuf,

    #[command(flatten)]
    options: Options,
}

/// A number in the list, as the index that it stands for.
#[derive(Clone, Copy)]
struct Number {
    index: u16,
}

impl FromStr for Number {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = value::integer(text).filter(|number| (1..=9999).contains(number));
        number
            .map(|number: u16| Self { index: number - 1 })
            .ok_or("expected numbers from 1 to 9999, as in 1 or 1-10,15; a time goes after --time")
    }
}

fn by_time(text: &str) -> Result<Wanted> {
    let time = clock::moment(text)?;
    let span_ms = if text.contains('.') { 0 } else { 999 };
    Ok(Wanted::Between(time, Timestamp(time.0 + span_ms)))
}

impl Action {
    pub fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        match self {
            Self::List => list(&mut target.connect()?, output),
            Self::Get(get) => get.run(target, output),
        }
    }
}

fn list(relay: &mut Relay, output: &mut Output) -> Result<()> {
    let mut oscillograms = relay.oscillograms();
    let columns = [
        "number",
        "time",
        "duration",
        "signal_kind",
        "signal",
        "cause",
    ];
    let columns =
        columns.map(|name| Column::new(name).unit(if name == "duration" { "ms" } else { "" }));
    output.table(columns, |table| {
        while let Some((index, oscillogram)) = oscillograms.next()? {
            let cause = oscillogram
                .software_signal()
                .and_then(|signal| signal.name());
            table.row([
                Node::of(&(u32::from(index) + 1))?,
                Node::of(&oscillogram.time)?,
                Node::of(&oscillogram.duration)?,
                Node::of(&oscillogram.signal_kind)?,
                Node::of(&oscillogram.signal)?,
                Node::of(cause.unwrap_or(""))?,
            ])?;
            table.progress(oscillograms.progress());
        }
        Ok(())
    })?;
    if let arrived @ 1.. = oscillograms.walk().arrived() {
        output.note(format_args!(
            "{arrived} more arrived meanwhile, and every number has moved on by that: get one by --time"
        ));
    }
    oscillograms.gap().map_or(Ok(()), |gap| Err(anyhow!(gap)))
}

impl Get {
    fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        self.options.check()?;
        let numbers = self.numbers.as_ref().map(|numbers| numbers.0.as_slice());
        let mut relay = target.connect()?;
        let wanted = match (self.time, numbers) {
            (Some(wanted), _) => wanted,
            (_, Some(&[Number { index }])) => Wanted::Index(index),
            _ => return self.several(&mut relay, numbers, output),
        };
        interrupt::catch()?;
        let saved = self.options.save(&mut relay, wanted, &self.out, None);
        let saved = saved.map_err(|failed| failed.error)?;
        if matches!(wanted, Wanted::Index(index) if index != saved.fetched.index) {
            output.note("a new oscillogram arrived meanwhile; this is the one that had the number");
        }
        output.node(&Node::Struct("", describe(&saved)?))
    }

    /// Saves those with these numbers, or all, unless the folder has them.
    fn several(
        &self,
        relay: &mut Relay,
        numbers: Option<&[Number]>,
        output: &mut Output,
    ) -> Result<()> {
        let listed = entries(relay, numbers, output)?;
        let is_wanted = |index| numbers.is_none_or(|all| all.iter().any(|one| one.index == index));
        fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        interrupt::catch()?;
        let extension = self.options.extension();
        let mut skipped = 0;
        // The oldest come first, since they are the next to be overwritten.
        let chosen = listed.iter().rev().filter(|(index, _)| is_wanted(*index));
        output.table(SAVED_COLUMNS.map(Column::new), |table| {
            for &(index, entry) in chosen {
                ensure!(!interrupt::is_requested(), "interrupted");
                let stem = entry.time.file_stem();
                let stem = stem.map_or("undated".into(), |stem| stem.to_string());
                let path = self.out.join(format!("{stem}.{extension}"));
                let namesakes = listed.iter().filter(|other| other.1.time == entry.time);
                // Where the time does not tell which it is, only the content can.
                let is_ambiguous = !entry.time.is_valid() || namesakes.count() > 1;
                if !is_ambiguous && path.is_file() {
                    skipped += 1;
                    continue;
                }
                let by_content = |fingerprint| format!("{stem}-{fingerprint:08x}.{extension}");
                let rename = is_ambiguous.then_some(&by_content as &dyn Fn(u32) -> String);
                match (self.options).save(relay, Wanted::Listed(index, entry), &path, rename) {
                    Ok(saved) => table.row(describe(&saved)?.into_iter().map(|field| field.1))?,
                    Err(failed) if failed.is_final => table.error(&failed.error),
                    Err(failed) => return Err(failed.error),
                }
            }
            Ok(())
        })?;
        if skipped > 0 {
            output.note(format_args!(
                "skipped {skipped} that the folder already has"
            ));
        }
        Ok(())
    }
}

/// The whole list. What it lost, and any of `numbers` that it lacks, are reported.
fn entries(
    relay: &mut Relay,
    numbers: Option<&[Number]>,
    output: &mut Output,
) -> Result<Vec<(u16, Oscillogram)>> {
    let mut walk = relay.oscillograms();
    let listed = std::iter::from_fn(|| walk.next().transpose());
    let listed = listed.collect::<Result<Vec<_>, Error<_>>>();
    let listed = listed.context("cannot list the oscillograms")?;
    let Some(numbers) = numbers else {
        walk.gap().inspect(|&gap| output.error(&anyhow!(gap)));
        return Ok(listed);
    };
    let is_missing = |number: &&Number| usize::from(number.index) >= listed.len();
    if let missing @ 1.. = numbers.iter().filter(is_missing).count() {
        output.error(&anyhow!(
            "the relay has {} oscillograms, so {missing} of the numbers are missing",
            listed.len()
        ));
    }
    Ok(listed)
}

fn describe(saved: &Saved) -> Result<Vec<Field>> {
    let fetched = &saved.fetched;
    Ok(vec![
        field("file", &saved.path.to_string_lossy())?,
        field("size", &fetched.file.size)?,
        field("stored", &saved.stored)?,
        field("modified", &fetched.file.modified)?,
        field("number", &(u32::from(fetched.index) + 1))?,
        field("time", &fetched.oscillogram.map(|entry| entry.time))?,
        field("compressed", &fetched.compression.is_some())?,
        field("resumed", &fetched.resumed)?,
    ])
}
