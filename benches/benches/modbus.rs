//! A Modbus reply of 125 registers, checked and read, beside `modbus-core` and `rmodbus`.

use common_wire::modbus::{Frame, ReadRegisters, Table};
use criterion::{Criterion, criterion_group, criterion_main};
use meterwire_benches::{in_turn, seeded_inputs, short_run, with_modbus_crc};
use modbus_core::Response;
use rmodbus::ModbusProto;
use rmodbus::client::ModbusRequest;

const REQUEST: ReadRegisters = ReadRegisters {
    table: Table::Holding,
    address: 0,
    count: 125,
};

fn ours(bytes: &[u8]) -> Option<u32> {
    let frame = Frame::parse(bytes).ok()?;
    let registers = REQUEST.reply(frame.data).ok()?;
    (frame.address == 1 && frame.function == 3).then(|| registers.iter().map(u32::from).sum())
}

fn modbus_core(bytes: &[u8]) -> Option<u32> {
    let reply = modbus_core::rtu::client::decode_response(bytes).ok()??;
    let Response::ReadHoldingRegisters(registers) = reply.pdu.0.ok()? else {
        return None;
    };
    (reply.hdr.slave == 1).then(|| registers.into_iter().map(u32::from).sum())
}

/// Uses `parse_slice`, which copies nothing, in place of `parse_u16`, which fills a vector.
fn rmodbus(request: &ModbusRequest, bytes: &[u8]) -> Option<u32> {
    request.parse_slice(bytes).ok().map(sum_of_words)
}

fn sum_of_words(bytes: &[u8]) -> u32 {
    let words = bytes.as_chunks().0.iter();
    words.map(|&word| u32::from(u16::from_be_bytes(word))).sum()
}

fn registers(criterion: &mut Criterion) {
    let mut request = ModbusRequest::new(1, ModbusProto::Rtu);
    request
        .generate_get_holdings(0, 125, &mut Vec::new())
        .expect("a request");
    let mut frames = Vec::new();
    for values in seeded_inputs(250) {
        let frame = with_modbus_crc(&[&[1, 3, 250], &values]);
        let sums = [ours(&frame), modbus_core(&frame), rmodbus(&request, &frame)];
        assert_eq!(sums, [Some(sum_of_words(&values)); 3]);
        frames.push(frame);
    }
    let mut group = criterion.benchmark_group("modbus-125-registers");
    group.bench_function("meterwire", in_turn(&frames, |frame| ours(frame)));
    group.bench_function("modbus-core", in_turn(&frames, |frame| modbus_core(frame)));
    group.bench_function(
        "rmodbus",
        in_turn(&frames, |frame| rmodbus(&request, frame)),
    );
}

criterion_group!(name = benches; config = short_run(); targets = registers);
criterion_main!(benches);
