//! `meterwire altey journal`.

mod descriptor;
mod rows;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use altey_modbus::catalog::{JournalKind, ParameterKind};
use altey_modbus::client::{ParameterValue, Query};
use altey_modbus::link::{Progress, Transport};
use altey_modbus::message::{
    Detail, Entry, JournalInfo, Limits, ReadDaylightSaving, ReadTime, Zone,
};
use altey_modbus::{Error, GapCause};
use anyhow::{Context, Result, anyhow, bail};

use super::{Relay, long_reply};
use crate::output::{Output, note};
use rows::Rows;

const BEYOND: &str =
    "--after is beyond the journal's newest record: the journal was cleared, or the relay replaced";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Name {
    Events,
    Messages,
    /// Changes of settings
    Settings,
    /// Resets of the alarms
    Alarms,
    /// Fault location
    Faults,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The journal
    pub journal: Name,

    /// Start at this index. 0 is the newest record
    #[arg(long, value_name = "INDEX", default_value_t = 0)]
    pub first: u32,

    /// At most N records: the newest, or those from --first on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub last: Option<u32>,

    /// Only records with a greater number than this
    #[arg(long, value_name = "NUMBER")]
    pub after: Option<u64>,

    /// Read the short form of each record
    #[arg(long)]
    pub brief: bool,

    /// Read the same records oldest first, which loses the fewest while a full journal grows
    #[arg(long)]
    pub oldest_first: bool,

    /// Keep the journal's descriptor in this file, and read it anew only if the relay has changed
    #[arg(long, value_name = "FILE")]
    pub descriptor: Option<PathBuf>,
}

/// A link whose errors can be reported.
pub trait Line: Transport<Error: std::error::Error + Send + Sync + 'static> {}

impl<L: Transport<Error: std::error::Error + Send + Sync + 'static>> Line for L {}

impl Arguments {
    pub fn run(&self, relay: &mut Relay<impl Line>, output: &mut Output) -> Result<()> {
        let mut descriptor = descriptor::load(self.descriptor.as_deref())?;
        let mut rows = Rows::new(self.journal, self.brief, read_zone(relay)?);
        output.table(rows.columns(), |table| {
            if !rows.has_values() {
                return self.read(relay, &mut descriptor, |entry, progress| {
                    rows.print(&entry, table)?;
                    table.progress(progress);
                    Ok(())
                });
            }
            // The records name the settings whose scales are needed, so they wait for those.
            let mut changes = Vec::new();
            let outcome = self.read(relay, &mut descriptor, |entry, progress| {
                if let Detail::SettingChange(change) = entry.detail {
                    changes.push((entry.number, entry.time, change));
                }
                table.progress(progress);
                Ok(())
            });
            let ids = changes.iter().map(|(_, _, change)| change.id).collect();
            let scaled = read_limits(relay, ids, &mut rows.limits);
            for (number, time, change) in changes {
                let detail = Detail::SettingChange(change);
                rows.print(
                    &Entry {
                        number,
                        time,
                        detail,
                    },
                    table,
                )?;
            }
            outcome.and(scaled)
        })
    }

    /// Gives `each` every record, and then fails if any is missing.
    fn read(
        &self,
        relay: &mut Relay<impl Line>,
        descriptor: &mut [u8],
        mut each: impl FnMut(Entry<'_>, Progress) -> Result<()>,
    ) -> Result<()> {
        let mut entries = relay.journal(self.query(), descriptor);
        let mut walk = || loop {
            let progress = entries.progress();
            match entries.next() {
                Ok(Some(entry)) => each(entry, progress)?,
                Ok(None) => return Ok(()),
                Err(Error::Gap(_)) => bail!(BEYOND),
                Err(error) => return Err(anyhow::Error::new(error)),
            }
        };
        let outcome = walk();
        let stored = match (&self.descriptor, entries.walk().new_descriptor()) {
            (Some(path), Some(kept)) => descriptor::store(path, kept),
            _ => Ok(()),
        };
        let gap = entries.gap();
        let info = entries.walk().info();
        outcome.map_err(|error| long_reply::advise(relay, error))?;
        if info.is_some_and(|info| self.is_beyond(&info)) {
            bail!(BEYOND);
        }
        match gap {
            Some(gap) if gap.cause == GapCause::Overwritten && !self.oldest_first => {
                Err(anyhow!("{gap}. With --oldest-first they are read first"))
            }
            Some(gap) => Err(anyhow!("{gap}")),
            None => stored,
        }
    }

    /// The library also takes a number that only another journal has reached. Here `--after` is one
    /// that this journal gave, so it must still be there.
    fn is_beyond(&self, info: &JournalInfo) -> bool {
        self.after
            .is_some_and(|after| after > 0 && (info.count == 0 || info.last_number < after))
    }

    fn query(&self) -> Query {
        let kind = match self.journal {
            Name::Events => JournalKind::Events,
            Name::Messages => JournalKind::Messages,
            Name::Settings => JournalKind::SettingChanges,
            Name::Alarms => JournalKind::AlarmResets,
            Name::Faults => JournalKind::FaultLocation,
        };
        let query = Query::new(kind)
            .brief(self.brief)
            .oldest_first(self.oldest_first)
            .keep_descriptor(self.descriptor.is_some())
            .skip(self.first)
            .limit(self.last.unwrap_or(u32::MAX));
        self.after.map_or(query, |number| query.after(number))
    }
}

/// The relay's zone, as far as it tells.
fn read_zone(relay: &mut Relay<impl Line>) -> Result<Option<Zone>> {
    let clock = match relay.request(ReadTime) {
        Err(refusal @ (Error::Refused(_) | Error::Timeout { .. })) => {
            note(format_args!(
                "there is no local time without the clock: {refusal}"
            ));
            return Ok(None);
        }
        clock => clock?,
    };
    let rule = match relay.request(ReadDaylightSaving) {
        Err(Error::Refused(_) | Error::Timeout { .. }) => {
            note(
                "the relay does not give its daylight-saving rule, so every local time has today's offset",
            );
            None
        }
        rule => Some(rule?),
    };
    Ok(Some(Zone::new(clock, rule)))
}

/// Adds the limits of the settings with these `ids` to `known`.
fn read_limits(
    relay: &mut Relay<impl Line>,
    ids: BTreeSet<u16>,
    known: &mut HashMap<u16, Limits>,
) -> Result<()> {
    let mut ids = Vec::from_iter(ids);
    // A model may have only one of the two types.
    for kind in [ParameterKind::SettingDetails, ParameterKind::AllPrograms] {
        let mut parameters = relay.each_parameter(kind, &ids);
        let failure = loop {
            match parameters
                .next()
                .map(|found| found.map(|found| (found.id, found.value)))
            {
                Ok(Some((id, Some(ParameterValue::SettingDetails(one))))) => {
                    known.insert(id, one.limits)
                }
                Ok(Some((id, Some(ParameterValue::AllPrograms(one))))) => {
                    known.insert(id, one.limits)
                }
                Ok(Some(_)) => continue,
                Ok(None) | Err(Error::Refused(_)) => break None,
                Err(error) => break Some(error),
            };
        };
        if let Some(error) = failure {
            return Err(long_reply::advise(relay, error.into()))
                .context("cannot read the settings' scales");
        }
        ids.retain(|id| !known.contains_key(id));
    }
    if !ids.is_empty() {
        note(format_args!(
            "the relay gives no scale for the settings {ids:?}, so they have only raw values"
        ));
    }
    Ok(())
}
