//! The TELEOFIS part of `meterwire demo`: the specification's examples, and a simulated logger.

use anyhow::{Context, Result, bail};
use decast_dsbp::catalog::channel::TOTAL_VOLUME;
use decast_dsbp::{Address, Client};
use serde::Serialize;
use teleofis_rtu::catalog::{ParamInfo, param};
use teleofis_rtu::channel::Channel;
use teleofis_rtu::device::{self, Logger};
use teleofis_rtu::frame::Body;
use teleofis_rtu::link::sim::{Faults, VirtualClock, Wire};
use teleofis_rtu::link::{Config, Link};
use teleofis_rtu::message::ChannelSetup;
use teleofis_rtu::server::{self, Connection, Event};
use teleofis_rtu::sim::{self, Memory, Uplink};
use teleofis_rtu::{
    BuildError, Builder, Bytes, Decoder, Imei, Key, MAX_FRAME_LEN, Record, UtcTime,
};

use super::decode::Printer;
use crate::input::hex;
use crate::output::{Column, Node, Output, field};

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
    answer(archive, imei, &key, output)?;

    output.heading("A whole conversation with a simulated logger that holds 48 events")?;
    let rows = converse(imei, &key)?;
    output.table(["from", "bytes", "record"].map(Column::new), |table| {
        rows.iter().try_for_each(|(from, len, record)| {
            table.row([Node::of(from)?, Node::of(len)?, Node::of(record)?])
        })
    })?;
    output
        .heading("A simulated Decast meter, read through a simulated logger's encrypted channel")?;
    read_meter(imei, &key, output)
}

/// Runs a [`Connection`] against a logger, and lists each record with its sender and its frame's length.
fn converse(imei: Imei, key: &Key) -> Result<Vec<(&'static str, usize, String)>> {
    let now = VirtualClock::new().get();
    let (mut logger, mut server) = (
        sim::logger(imei, key.clone()),
        Connection::new(imei, key.clone(), now),
    );
    logger.storage().log_intervals(48)?;
    logger.connect(now);
    server.sync_clock(UtcTime::from_unix(logger.storage().time().unix() + 5), now);
    server.read(param::LOG_INTERVAL)?;

    let (mut rows, mut buffer, mut decoder) = (Vec::new(), [0; MAX_FRAME_LEN], Decoder::new());
    loop {
        let (from, bytes) = match server.poll(now, &mut buffer)? {
            server::Step::Send(mut frame) => {
                let sent = frame.to_vec();
                logger.receive(decoder.feed(&mut frame).context("no frame")??, now)?;
                ("server", sent)
            }
            _ => match logger.poll(now, &mut buffer)? {
                device::Step::Send(frame) => ("logger", frame.to_vec()),
                device::Step::Disconnect(_) => return Ok(rows),
                device::Step::Wait(_) => bail!("each side waits for the other"),
            },
        };
        for record in server.open(decoder.feed(&mut &bytes[..]).context("no frame")??)? {
            rows.push((from, bytes.len(), describe(&record)));
            if from == "logger"
                && let Some(Event::Archive { receipt, .. }) = server.handle(record, now)
            {
                // A real server puts the events on its disk first.
                server.stored(receipt);
            }
        }
    }
}

fn describe(record: &Record<'_>) -> String {
    let name = |number| ParamInfo::find(number).map_or("unknown", |info| info.name);
    match record {
        Record::Telemetry(telemetry) => match telemetry.parameters.len() {
            0 => "telemetry acknowledged".into(),
            count => format!("telemetry, {count} parameters"),
        },
        Record::Archive(archive) => format!(
            "archive packet {}, {} events",
            archive.packet,
            archive.events.clone().count()
        ),
        Record::ArchiveAck { packet } => format!("archive packet {packet} acknowledged"),
        Record::Read(read) => format!("read {}", name(read.number)),
        Record::ReadReply {
            result, setting, ..
        } => format!("read {}: {result}", name(setting.number)),
        Record::Write { setting, .. } => format!("write {}", name(setting.number)),
        Record::WriteReply { number, result, .. } => format!("write {}: {result}", name(*number)),
        _ => "another record".into(),
    }
}

fn read_meter(imei: Imei, key: &Key, output: &mut Output) -> Result<()> {
    let (clock, address) = (VirtualClock::new(), Address::new(12_345_678)?);
    let port = Wire::new(&clock, decast_dsbp::sim::meter(address), Faults::default());
    let logger = Logger::new(Memory::new(imei, key.clone()).with_port(port));
    let uplink = Link::new(Uplink::new(&clock, logger), &clock);
    let mut channel = Channel::new(uplink, Connection::new(imei, key.clone(), clock.get()));
    let setup = ChannelSetup::open(9600);
    channel.open(setup)?;

    let link = Link::new(&mut channel, &clock).with_config(Config::network().timeout_ms(10_000));
    let mut meter = Client::new(link, address);
    let fields = vec![
        field("logger", &imei)?,
        field("meter", &meter.discover()?)?,
        field("time", &meter.time()?)?,
        (
            "total_volume".into(),
            Node::Quantity(Box::new(Node::of(&meter.read(TOTAL_VOLUME)?)?), "m³"),
        ),
    ];
    channel.close(setup)?;
    output.node(&Node::Struct("", fields))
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
