//! `meterwire altey oscillogram`.

use std::path::PathBuf;

use altey_modbus::catalog::{Compression, ReplyCode};
use altey_modbus::client::Inflater;
use altey_modbus::message::OscillogramPath;
use altey_modbus::{Error, Refusal};
use anyhow::{Context, Result};
use clap::value_parser;

use super::{Relay, Target};
use crate::output::{Column, NewFile, Node, Output, field, progress_bar, show_progress};
use crate::usage;

#[derive(clap::Subcommand)]
pub enum Action {
    /// List them, newest first
    List,
    /// Download one as a COMTRADE .cff file
    Get(Get),
}

#[derive(clap::Args)]
pub struct Get {
    /// Its number in the list. 1 is the newest
    #[arg(value_parser = value_parser!(u16).range(1..=9999))]
    number: u16,

    /// The file to create or replace, once all of it has come
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// How it travels: 0 plain, 1 fastest, 2 smallest, 3 normal
    #[arg(long, value_name = "0-3", default_value_t = 0, value_parser = value_parser!(u8).range(..=3))]
    compression: u8,

    /// Store the compressed stream as it comes, without checking its checksum
    #[arg(long)]
    keep_zlib: bool,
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
    })
}

impl Get {
    fn run(&self, target: &Target, output: &mut Output) -> Result<()> {
        if self.keep_zlib && self.compression == 0 {
            return Err(usage::error("--keep-zlib needs --compression 1, 2 or 3"));
        }
        let path = OscillogramPath::new(self.number - 1)?;
        let (path, compression) = (path.as_text(), Compression::from_code(self.compression));
        let mut relay = target.connect()?;
        let mut file = NewFile::create(&self.out)?;
        let bar = progress_bar();
        let progress = |progress| show_progress(&bar, progress);
        let outcome = match self.compression {
            0 => relay.download(path, &mut file, progress),
            _ if self.keep_zlib => relay.download_zlib(path, compression, &mut file, progress),
            _ => relay.download_inflated(
                path,
                compression,
                &mut Inflater::new(),
                &mut file,
                progress,
            ),
        };
        bar.finish_and_clear();
        file.check()?;
        if let Err(
            Error::Malformed(_)
            | Error::Refused(Refusal::Code(
                ReplyCode::WrongLength
                | ReplyCode::BadParameters
                | ReplyCode::BadFileId
                | ReplyCode::BadFileMode,
            )),
        ) = outcome
        {
            output.note("the widths of the file requests are assumed; if this fails every time, see --layout");
        }
        let info = outcome.with_context(|| {
            format!(
                "cannot download {path}, so {} is untouched",
                self.out.display()
            )
        })?;
        let stored = file.commit()?;
        let fields = vec![
            field("file", &self.out.to_string_lossy())?,
            field("size", &info.size)?,
            field("stored", &stored)?,
            field("modified", &info.modified)?,
        ];
        output.node(&Node::Struct("", fields))
    }
}
