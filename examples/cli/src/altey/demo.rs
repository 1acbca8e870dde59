//! The Altey part of `meterwire demo`: the library's client reads its simulated relay.

use altey_modbus::catalog::Compression;
use altey_modbus::client::Inflater;
use altey_modbus::link::StdPort;
use altey_modbus::link::sim::{Faults, VirtualClock, Wire};
use altey_modbus::message::OscillogramPath;
use altey_modbus::{Client, Text, sim};
use anyhow::Result;

use super::{BUFFER_LEN, clock, journal};
use crate::output::{Node, Output, field};

pub fn run(output: &mut Output) -> Result<()> {
    let time = VirtualClock::new();
    let link = Wire::new(&time, sim::relay(1), Faults::noisy(1)).link();
    let mut relay = Client::new(link, 1, vec![0; BUFFER_LEN]);

    output.heading("Altey: a simulated protection relay, read through echo and noise")?;
    clock::print(relay.time()?, output)?;
    let events = journal::Arguments {
        journal: journal::Name::Events,
        first: 0,
        last: Some(3),
        after: None,
        brief: true,
        oldest_first: false,
        descriptor: None,
    };
    events.run(&mut relay, output)?;

    let (path, mut file) = (OscillogramPath::new(0)?, Vec::new());
    relay.download_inflated(
        path.as_text(),
        Compression::Normal,
        &mut Inflater::new(),
        StdPort(&mut file),
        |_| {},
    )?;
    let first_line = file.split(|byte| b"\r\n".contains(byte)).next();
    let fields = vec![
        field("oscillogram", &path.as_text())?,
        field("size", &file.len())?,
        field("first_line", &first_line.map(Text::new))?,
    ];
    output.node(&Node::Struct("", fields))
}
