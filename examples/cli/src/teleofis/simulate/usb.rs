//! A logger's USB port.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use teleofis_rtu::device::Step;
use teleofis_rtu::link::{Clock, StdClock};
use teleofis_rtu::{Decoder, Imei, Key, MAX_FRAME_LEN};

use super::{FIRST_IMEI, installed, logger};
use crate::link::port;
use crate::output::Output;
use crate::teleofis::update::or_none_yet;

/// Answers until the logger is restarted.
pub fn run(path: &str, time_limit: Duration, output: &mut Output) -> Result<()> {
    let mut port = port::serial(path, port::DEFAULT_BAUD)?;
    output.note(format_args!("listening on {path}"));
    let (imei, start, mut clock) = (Imei::new(FIRST_IMEI), Instant::now(), StdClock::default());
    let (mut logger, mut decoder) = (logger(imei, Key::new([0; 16])), Decoder::new());
    let mut buffer = [0; MAX_FRAME_LEN];
    logger.connect_usb(clock.now());
    while start.elapsed() < time_limit {
        match logger.poll(clock.now(), &mut buffer)? {
            Step::Send(frame) => port.write_all(frame).context("cannot write to the port")?,
            Step::Wait(_) => {
                let count = or_none_yet(port.read(&mut buffer)).context("cannot read the port")?;
                let mut input = &buffer[..count];
                while let Some(frame) = decoder.feed(&mut input) {
                    // A logger ignores what it cannot read.
                    _ = frame.map(|frame| logger.receive(frame, clock.now()));
                }
            }
            Step::Disconnect(_) => {
                output.note("the logger has restarted");
                return installed(imei, &mut logger)?.map_or(Ok(()), |image| output.node(&image));
            }
        }
    }
    bail!(
        "the logger was not restarted within {} s",
        time_limit.as_secs()
    )
}
