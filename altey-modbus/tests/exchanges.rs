//! The client against literal bytes on a virtual clock, over both drivers.

mod support;

use std::num::NonZeroU16;

use altey_modbus::catalog::{Compression, ReplyCode, Timestamp};
use altey_modbus::client::Inflater;
use altey_modbus::link::embedded_io::ErrorKind;
use altey_modbus::link::sim::Step::{self, Expect, Send};
use altey_modbus::link::sim::{Script, VirtualClock};
use altey_modbus::message::*;
use altey_modbus::{Bytes, Config, Error, Link, LocalTime, ParseError, Quantity};
use hex_literal::hex;
use support::{framed, vector};

type Scripted = Link<Script<'static>, &'static VirtualClock>;

fn scripted(steps: &[Step<'static>]) -> Scripted {
    Script::link(Box::leak(Box::default()), steps.to_vec().leak())
}

/// A subfunction, its request's data and its reply's.
type Row<'a> = (u8, &'a [u8], &'a [u8]);

/// A request and its reply for each row, numbered from 1.
fn dialogue(rows: &[Row<'_>]) -> Vec<Step<'static>> {
    (1..)
        .zip(rows)
        .flat_map(|(number, &(code, request, reply))| {
            [
                Expect(framed(code, number, request)),
                Send(framed(code, number, reply)),
            ]
        })
        .collect()
}

fn refused<T>(code: u8) -> Result<T, Error<ErrorKind>> {
    Err(Error::Refused(Refusal::Code(ReplyCode::from_code(code))))
}

common_wire::on_both_drivers!(altey_modbus, "drivers/exchanges.rs");
