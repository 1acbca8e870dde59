//! The TELEOFIS part of `meterwire demo`: the specification's examples, and a server's replies.

use anyhow::{Context, Result};
use serde::Serialize;
use teleofis_rtu::catalog::param;
use teleofis_rtu::frame::Body;
use teleofis_rtu::{
    BuildError, Builder, Bytes, Decoder, Imei, Key, MAX_FRAME_LEN, Record, UtcTime,
};

use super::decode::Printer;
use crate::input::hex;
use crate::output::Output;

/// The key that the specification publishes for its example.
const KEY: &str = "yuyuyuyuopopopop";
const TELEMETRY_FRAME: &str = include_str!("telemetry.hex");
const ARCHIVE_BODY: &str = "031301d049f856140023110000013211000002a713000003370f00000000e5f8";
/// The time in the specification's example of setting the clock.
const SERVER_TIME: UtcTime = UtcTime::from_unix(1_498_204_958);

#[derive(Serialize)]
struct Reply<'a> {
    reply: &'a str,
    payload: Bytes<'a>,
    sent: Bytes<'a>,
}

pub fn run(output: &mut Output) -> Result<()> {
    let key: Key = KEY.parse()?;
    let telemetry = hex::parse(TELEMETRY_FRAME)?;
    let imei = Decoder::new()
        .feed(&mut &telemetry[..])
        .context("the example has no frame")??
        .imei();

    output.heading("TELEOFIS RTU: the specification's encrypted telemetry frame")?;
    Printer::new(Some(&key), false).print("frame", &telemetry, output)?;
    output.heading("The server's replies, with the time from the specification's example")?;
    answer(&telemetry, imei, &key, output)?;

    let mut buffer = [0; MAX_FRAME_LEN];
    let mut archive = Builder::new(&mut buffer);
    for record in Body::parse(&hex::parse(ARCHIVE_BODY)?)?.records()? {
        archive.push(&record)?;
    }
    let archive = archive.encrypt(imei, &key)?;

    output.heading(
        "Its archive packet: printed there only decrypted, so sealed here with the same key",
    )?;
    // A new printer: nothing says that this example has the input types of the other.
    Printer::new(Some(&key), false).print("frame", archive, output)?;
    output.heading("The server's reply")?;
    answer(archive, imei, &key, output)
}

/// Prints the frames with which a server answers the records in `frame`.
fn answer(mut frame: &[u8], imei: Imei, key: &Key, output: &mut Output) -> Result<()> {
    let mut send = |reply, add: &dyn Fn(&mut Builder<'_>) -> Result<(), BuildError>| {
        let mut buffer = [0; MAX_FRAME_LEN];
        let mut builder = Builder::new(&mut buffer);
        add(&mut builder)?;
        let payload = builder.payload().to_vec();
        let sent = Bytes::new(builder.encrypt(imei, key)?);
        output.value(&Reply {
            reply,
            payload: Bytes::new(&payload),
            sent,
        })
    };
    let mut decoder = Decoder::new();
    let frame = decoder
        .feed(&mut frame)
        .context("the example has no frame")??;
    for record in frame.decrypt(key)?.records()? {
        match record {
            Record::Telemetry(_) => {
                send("telemetry acknowledgement", &|body| {
                    body.telemetry_ack().map(drop)
                })?;
                send("set time", &|body| {
                    body.write(param::TIME, SERVER_TIME).map(drop)
                })?;
                send("end of requests", &|body| {
                    body.write(param::END_OF_REQUESTS, 0).map(drop)
                })?;
            }
            Record::Archive(archive) => {
                send("archive acknowledgement", &|body| {
                    body.archive_ack(archive.packet).map(drop)
                })?;
            }
            _ => {}
        }
    }
    Ok(())
}
