//! `meterwire altey info`.

use altey_modbus::Error;
use altey_modbus::catalog::{IdentityItem, JournalKind};
use altey_modbus::message::{FlashKind, ReadFlash, ReadPort};
use anyhow::{Context, Result, ensure};

use super::{Relay, fields_of, long_reply};
use crate::output::{Field, Node, Output, field, group};

const FLASH: [(&str, FlashKind); 7] = [
    ("usage", FlashKind::Usage),
    ("oscillograms", FlashKind::Oscillograms),
    ("events", FlashKind::Journal(JournalKind::Events)),
    ("messages", FlashKind::Journal(JournalKind::Messages)),
    ("settings", FlashKind::Journal(JournalKind::SettingChanges)),
    ("alarms", FlashKind::Journal(JournalKind::AlarmResets)),
    ("faults", FlashKind::Journal(JournalKind::FaultLocation)),
];

/// How many RS-485 ports are asked about.
const PORTS: u8 = 2;

pub fn run(relay: &mut Relay, output: &mut Output) -> Result<()> {
    let (mut identity, mut flash, mut ports) = (Vec::new(), Vec::new(), Vec::new());
    let mut read = || {
        identity = identify(relay, output)?;
        for (name, kind) in FLASH {
            if let Some(info) = part(
                &format!("flash {name}"),
                relay.request(ReadFlash { kind }),
                output,
            )? {
                flash.push(group(name, fields_of(Node::of(&info)?)));
            }
        }
        for port in 0..PORTS {
            ports.extend(part(
                &format!("port {port}"),
                relay.request(ReadPort { port }),
                output,
            )?);
        }
        anyhow::Ok(())
    };
    let outcome = read();
    if identity.is_empty() && flash.is_empty() && ports.is_empty() {
        ensure!(outcome.is_err(), "the relay refused every request");
        return outcome;
    }
    let parts = vec![
        group("identity", identity),
        group("flash", flash),
        field("ports", &ports)?,
    ];
    output.node(&Node::Struct("", parts)).and(outcome)
}

fn identify(relay: &mut Relay, output: &mut Output) -> Result<Vec<Field>> {
    if let Some(fields) = ask(relay, "the whole identity", &IdentityItem::ALL, output)? {
        return Ok(fields);
    }
    // One item that a model lacks may have spoilt the request, and most items alone fit a frame.
    let mut fields = Vec::new();
    for item in IdentityItem::ALL {
        fields.extend(
            ask(relay, &key(item), &[item], output)?
                .into_iter()
                .flatten(),
        );
    }
    Ok(fields)
}

fn ask(
    relay: &mut Relay,
    what: &str,
    items: &[IdentityItem],
    output: &mut Output,
) -> Result<Option<Vec<Field>>> {
    let found = relay.identify(items).map(|found| {
        let fields = found.map(|found| field(&key(found.item), &found.value));
        fields.collect::<Result<Vec<_>>>()
    });
    match found {
        Err(error) if long_reply::is_suspect(relay, &error) => {
            let is_refusal = matches!(error, Error::Refused(_));
            let error = long_reply::advise(relay, error.into()).context(what.to_owned());
            if is_refusal {
                output.note(format_args!("{error:#}"));
            } else {
                output.error(&error);
            }
            Ok(None)
        }
        found => part(what, found, output)?.transpose(),
    }
}

fn key(item: IdentityItem) -> String {
    item.name().map_or_else(
        || format!("item_{}", item.code()),
        |name| name.replace(' ', "_"),
    )
}

/// Models differ, so a refusal is only noted.
fn part<T>(
    what: &str,
    result: Result<T, Error<std::io::Error>>,
    output: &Output,
) -> Result<Option<T>> {
    if let Err(refusal @ Error::Refused(_)) = &result {
        output.note(format_args!("{what}: {refusal}"));
        return Ok(None);
    }
    result.map(Some).with_context(|| what.to_owned())
}
