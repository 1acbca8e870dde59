//! A register read with no client, to measure its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use meterwire_firmware::measured_program;
use meterwire_firmware::opaque::unknown;
use tmk_n100::modbus::{self, Frame, ReadRegisters};

measured_program!(read(unknown(()), unknown(())));

/// Builds the request, checks the reply, and hands on its registers or its exception.
fn read(address: u8, read: ReadRegisters) -> Option<()> {
    let mut buffer = [0; 8];
    let request = modbus::build(address, &mut buffer, |data| {
        read.request(data).map(|call| call.function)
    });
    let reply = Frame::parse(unknown(request.ok()?)).ok()?;
    let function = reply.function & !modbus::function::EXCEPTION;
    if reply.address != address || function != read.table.function() {
        return None;
    }
    if let Some(exception) = reply.exception().ok()? {
        black_box(exception);
        return None;
    }
    for register in read.reply(reply.data).ok()?.iter() {
        black_box(register);
    }
    Some(())
}
