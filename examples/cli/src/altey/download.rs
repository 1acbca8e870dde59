//! One oscillogram's way from the relay to a file.

use std::cell::Cell;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use altey_modbus::catalog::{Compression, ReplyCode};
use altey_modbus::client::{Activity, Fetch, Fetched, Inflater, Wanted};
use altey_modbus::message::{Oscillogram, OscillogramPath};
use altey_modbus::{Exception, Refusal};
use anyhow::{Result, anyhow};
use clap::value_parser;

use super::Relay;
use crate::output::{NewFile, PartFile, note, progress_bar, show_progress};
use crate::{interrupt, usage};

type Error = altey_modbus::Error<io::Error>;

/// The pause before a port that has failed is tried again.
const PAUSE: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub struct Options {
    /// How it travels: 0 plain, 1 fastest, 2 smallest, 3 normal. If the relay refuses, it travels
    /// plain [default: 3]
    #[arg(long, value_name = "0-3", value_parser = value_parser!(u8).range(..=3))]
    compression: Option<u8>,

    /// Do not compress: the same as --compression 0
    #[arg(long, conflicts_with = "compression")]
    plain: bool,

    /// Store the compressed stream as it comes
    #[arg(long)]
    keep_zlib: bool,

    /// How long a download waits through a silence or a lost connection
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = value_parser!(u32).range(..=86_400))]
    patience: u32,
}

/// A file that has been saved.
pub struct Saved {
    pub path: PathBuf,
    pub stored: u64,
    pub fetched: Fetched,
}

/// A download that failed.
pub struct Failed {
    pub error: anyhow::Error,
    /// Whether the relay itself ended it, so that another may still succeed.
    pub is_final: bool,
}

impl From<anyhow::Error> for Failed {
    fn from(error: anyhow::Error) -> Self {
        Self {
            error,
            is_final: false,
        }
    }
}

impl Options {
    pub fn check(&self) -> Result<()> {
        if self.keep_zlib && self.compression.unwrap_or(0) == 0 {
            return Err(usage::error("--keep-zlib needs --compression 1, 2 or 3"));
        }
        Ok(())
    }

    /// The end of a name that the program chooses.
    pub fn extension(&self) -> &'static str {
        if self.keep_zlib { "cff.zlib" } else { "cff" }
    }

    fn compression(&self) -> Option<Compression> {
        match self.compression {
            Some(0) => None,
            Some(code) => Some(Compression::from_code(code)),
            None => (!self.plain).then_some(Compression::Normal),
        }
    }

    /// Saves `wanted` as `path`, or under the name that `rename` makes of its content's fingerprint.
    pub fn save(
        &self,
        relay: &mut Relay,
        wanted: Wanted,
        path: &Path,
        rename: Option<&dyn Fn(u32) -> String>,
    ) -> Result<Saved, Failed> {
        let mut file = NewFile::create(path)?;
        let mut part = PartFile::open(&file)?;
        let (outcome, entry) = self.fetch(relay, wanted, &mut part, &mut file);
        if let Err(error) = part.check().and(file.check()) {
            // The part may be what fills the disk.
            part.remove();
            return Err(error.into());
        }
        let fetched = match outcome {
            Ok(fetched) => fetched,
            Err(error) => return Err(explain(error, wanted, entry, path, part)),
        };
        let mut path = path.to_owned();
        if let Some(rename) = rename {
            let name = rename(file.fingerprint()?);
            file.rename(&name);
            path.set_file_name(name);
        }
        let stored = file.commit()?;
        part.remove();
        self.remark(&fetched);
        Ok(Saved {
            path,
            stored,
            fetched,
        })
    }

    fn fetch(
        &self,
        relay: &mut Relay,
        wanted: Wanted,
        part: &mut PartFile,
        file: &mut NewFile,
    ) -> (Result<Fetched, Error>, Option<Oscillogram>) {
        let bar = progress_bar();
        let last_answer = Cell::new(None);
        let observe = |activity: Activity| {
            show_progress(&bar, activity.progress);
            if !activity.is_silent {
                last_answer.set(Some(Instant::now()));
            }
            match interrupt::is_requested() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        let mut inflater = Inflater::new();
        let layout = relay.protocol().layout;
        let fetch = Fetch::new(wanted, layout, &mut inflater, part, file, observe);
        let fetch = match self.compression() {
            Some(compression) if self.keep_zlib => fetch.zlib(compression),
            compression => fetch.compression(compression),
        };
        let mut fetch = fetch.patience_ms(1000 * self.patience);
        let patience = Duration::from_secs(self.patience.into());
        let may_wait = || {
            let is_recent = |answer: Instant| answer.elapsed() < patience;
            last_answer.get().is_some_and(is_recent) && !interrupt::is_requested()
        };
        let outcome = loop {
            match relay.run(&mut fetch) {
                Err(Error::Port(_) | Error::Closed) if may_wait() => std::thread::sleep(PAUSE),
                outcome => break outcome,
            }
        };
        bar.finish_and_clear();
        (outcome, fetch.oscillogram())
    }

    fn remark(&self, fetched: &Fetched) {
        if fetched.resumed > 0 {
            note(format_args!(
                "resumed after the {} bytes that an earlier run kept",
                fetched.resumed
            ));
        }
        if self.compression().is_some() && fetched.compression.is_none() {
            note("it did not all come compressed, so it went on in plain, which has no checksum");
        }
        match fetched.oscillogram {
            None => note("the relay does not list it, so nothing shows that it kept its number"),
            Some(entry) if !entry.time.is_valid() => {
                note("it has no time, so another that is alike may have taken its number");
            }
            Some(_) => {}
        }
    }
}

/// Says why a download failed, and keeps its part if a later run can go on from there.
fn explain(
    error: Error,
    wanted: Wanted,
    entry: Option<Oscillogram>,
    path: &Path,
    part: PartFile,
) -> Failed {
    use Exception::{Busy, GatewayNoResponse, GatewayPathUnavailable};
    use ReplyCode::{BadFileId, BadFileMode, BadParameters, WrongLength};

    if let Error::Malformed(_)
    | Error::Refused(Refusal::Code(WrongLength | BadParameters | BadFileId | BadFileMode)) =
        error
    {
        note("the widths of the file requests are assumed; if this fails every time, see --layout");
    }
    let is_final = match error {
        Error::Refused(Refusal::Exception(Busy | GatewayNoResponse | GatewayPathUnavailable)) => {
            false
        }
        Error::Refused(_) | Error::Gap(_) | Error::NoValue | Error::Request(_) => true,
        _ => false,
    };
    let time = entry.and_then(|entry| entry.time.valid());
    // A part of another oscillogram, which this run never reached, is not this run's to remove.
    if part.is_empty() || (is_final && entry.is_some() && !matches!(error, Error::Request(_))) {
        part.remove();
    } else if !is_final {
        let how = time.map(|time| format!("; its number may change, and --time {time} will not"));
        note(format_args!(
            "what has come is kept in {}, and a later run goes on from there{}",
            part.path().display(),
            how.unwrap_or_default()
        ));
    }
    let subject = match (time, wanted) {
        (Some(time), _) => format!("the oscillogram of {time}"),
        (_, Wanted::Between(time, _)) => format!("the oscillogram of {time}"),
        (_, Wanted::Index(index) | Wanted::Listed(index, _)) => {
            OscillogramPath::new(index).map_or("it".into(), |path| path.as_text().to_string())
        }
        _ => "it".into(),
    };
    let cause = match (error, wanted) {
        (Error::NoValue, Wanted::Between(..)) => anyhow!("the relay has none of that time"),
        (Error::Gap(_), _) => anyhow!("it has been overwritten or erased"),
        (Error::Cancelled, _) => anyhow!("interrupted"),
        (error, _) => error.into(),
    };
    Failed {
        error: cause.context(format!(
            "cannot download {subject}, so {} is untouched",
            path.display()
        )),
        is_final,
    }
}
