//! A TELEOFIS logger's connection, with telemetry, events and parameters, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use meterwire_firmware::measured_program;
use meterwire_firmware::opaque::unknown;
use teleofis_rtu::catalog::ResultCode;
use teleofis_rtu::device::{Entry, Logger, Queue, Scratch, Step, Storage};
use teleofis_rtu::{Decoder, Imei, Instant, Key, MAX_FRAME_LEN};

measured_program!(call(&mut Logger::new(Unknown)));

/// Runs one connection to its end.
fn call(logger: &mut Logger<Unknown>) -> Option<()> {
    let now = || unknown::<(), Instant>(());
    let mut decoder = Decoder::new();
    let mut buffer = [0; MAX_FRAME_LEN];
    logger.connect(now());
    loop {
        match logger.poll(now(), &mut buffer).ok()? {
            Step::Send(frame) => _ = black_box(frame),
            Step::Wait(until) => {
                let mut input: &[u8] = unknown(until);
                while let Some(frame) = decoder.feed(&mut input) {
                    logger.receive(frame.ok()?, now()).ok()?;
                }
            }
            Step::Disconnect(_) => return Some(()),
        }
    }
}

/// Storage that may answer anything.
struct Unknown;

impl Storage for Unknown {
    fn imei(&self) -> Imei {
        unknown(())
    }
    fn key(&self) -> &Key {
        unknown(())
    }
    fn read<'a>(&self, number: u16, scratch: &'a mut Scratch) -> Result<&'a [u8], ResultCode> {
        unknown((number, scratch))
    }
    fn write(&mut self, number: u16, value: &[u8]) -> Result<(), ResultCode> {
        unknown((number, value))
    }
    fn event<'a>(&self, queue: Queue, from: u32, scratch: &'a mut Scratch) -> Option<Entry<'a>> {
        unknown((queue, from, scratch))
    }
    fn acknowledge(&mut self, queue: Queue, end: u32) {
        unknown((queue, end))
    }
    fn restart(&mut self) {
        unknown(())
    }
}
