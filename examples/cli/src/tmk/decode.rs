//! `meterwire decode tmk`.

use anyhow::{Context, Result, bail};
use tmk_n100::catalog::RegisterInfo;
use tmk_n100::gprs::{Packet, Translation};
use tmk_n100::message::{Reply, Request, WriteRegister};
use tmk_n100::modbus::{self, Table, function};
use tmk_n100::{Bytes, Frame};

use crate::decode::{Notes, Source, exception, same};
use crate::output::{Field, Node, Output, field, group};
use crate::trace::{Decoder, Framing, Header};

const HIDDEN: &str = "<hidden>";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,

    /// The input and the request are UDP packets of the GPRS mode
    #[arg(long)]
    gprs: bool,
}

pub fn run(Arguments { source, gprs }: &Arguments, output: &mut Output) -> Result<()> {
    let explain = if *gprs { packet } else { frame };
    source.decode(Traced(Framing::Serial), explain, output)
}

/// The frames of a trace, whose header gives their framing.
struct Traced(Framing);

impl Decoder for Traced {
    fn protocol(&self) -> &'static str {
        "tmk"
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.0 = header.framing;
        Ok(())
    }

    fn request(&self, bytes: &[u8]) -> Result<Vec<Field>> {
        match self.0 {
            Framing::Serial => {
                Request::parse(&Frame::parse(bytes)?)?;
                frame(bytes, None, &mut Notes::new())
            }
            Framing::Gprs => packet(bytes, None, &mut Notes::new()),
        }
    }

    fn reply(&self, request: &[u8], bytes: &[u8]) -> Result<Vec<Field>> {
        match self.0 {
            Framing::Serial => frame(bytes, Some(request), &mut Notes::new()),
            Framing::Gprs => match Packet::parse(bytes)? {
                // The calculator's serial side did not answer, and the packet is sound.
                empty @ Packet::Translation(Translation { frame: [], .. }) => {
                    Ok(vec![field("packet", &empty)?])
                }
                _ => packet(bytes, Some(request), &mut Notes::new()),
            },
        }
    }

    fn has_id(&self, request: &[u8]) -> bool {
        self.0 == Framing::Gprs && matches!(Packet::parse(request), Ok(Packet::Translation(_)))
    }

    fn unasked(&self, bytes: &[u8]) -> Option<Vec<Field>> {
        match (self.0, Packet::parse(bytes)) {
            (Framing::Gprs, Ok(call @ Packet::ConnectionRequest(_))) => {
                Some(vec![field("packet", &call).ok()?])
            }
            _ => None,
        }
    }
}

fn packet(bytes: &[u8], request: Option<&[u8]>, notes: &mut Notes) -> Result<Vec<Field>> {
    let asked = request
        .map(Packet::parse)
        .transpose()
        .context("--request")?;
    let (found, inner) = match (Packet::parse(bytes)?, asked) {
        (Packet::Translation(found), None) => (found, None),
        (Packet::Translation(found), Some(Packet::Translation(asked))) => {
            same("id", asked.id, found.id)?;
            (found, Some(asked.frame))
        }
        (Packet::Translation(_), Some(_)) => bail!("--request carries no Modbus frame"),
        (other, asked) => {
            if let (Packet::Error { id, .. }, Some(Packet::Translation(asked))) = (other, asked) {
                same("id", asked.id, id)?;
            }
            return Ok(vec![field("packet", &other)?]);
        }
    };
    let inside = frame(found.frame, inner, notes).context("the frame in the packet")?;
    let translation = vec![field("id", &found.id)?, group("frame", inside)];
    Ok(vec![group(
        "packet",
        vec![group("translation", translation)],
    )])
}

fn frame(bytes: &[u8], request: Option<&[u8]>, notes: &mut Notes) -> Result<Vec<Field>> {
    let frame = Frame::parse(bytes)?;
    let mut fields = vec![
        field("address", &frame.address)?,
        field("function", &frame.function)?,
    ];
    let Some(request) = request else {
        fields.push(alone(&frame, notes)?);
        return Ok(fields);
    };
    let asked = Frame::parse(request).context("--request")?;
    let request = Request::parse(&asked).context("--request")?;
    same("address", asked.address.into(), frame.address.into())?;
    fields.extend([explain_request(&request)?, explain_reply(&request, &frame)?]);
    Ok(fields)
}

/// A request or an exception; failing that, whatever can be told without the request.
fn alone(frame: &Frame<'_>, notes: &mut Notes) -> Result<Field> {
    if let Some(reply) = exception(frame)? {
        return Ok(reply);
    }
    let error = match Request::parse(frame) {
        Ok(request) => return explain_request(&request),
        Err(error) => error,
    };
    notes.push(format!(
        "this is no valid request ({error}); to decode a reply, give its request with --request HEX"
    ));
    match frame.function {
        // Nothing tells which holding registers these are, so they may be a password's.
        function::READ_HOLDING | function::WRITE_REGISTER | function::WRITE_REGISTERS => {
            field("data", &HIDDEN)
        }
        _ => field("data", &Bytes::new(frame.data)),
    }
}

fn explain_request(request: &Request<'_>) -> Result<Field> {
    let explained = match request {
        Request::Modbus(modbus::Request::ReadRegisters(read)) => {
            let name = |offset| {
                let info = RegisterInfo::at(read.table, read.address.checked_add(offset)?);
                info.map(|info| info.to_string())
            };
            let fields = vec![
                field("table", &read.table)?,
                field("address", &read.address)?,
                field("count", &read.count)?,
                field("first", &name(0))?,
                field("last", &name(read.count.saturating_sub(1)))?,
            ];
            group("read_registers", fields)
        }
        Request::Modbus(modbus::Request::WriteRegister(write)) => written(write)?,
        Request::Modbus(modbus::Request::WriteRegisters(write)) => {
            let bytes: Vec<_> = write.values.clone().flat_map(u16::to_be_bytes).collect();
            (
                "write_registers".into(),
                registers(Table::Holding, write.address, &bytes)?,
            )
        }
        _ => return field("request", request),
    };
    Ok(group("request", vec![explained]))
}

fn explain_reply(request: &Request<'_>, frame: &Frame<'_>) -> Result<Field> {
    let explained = match (request, Reply::parse(request, frame)?) {
        (
            Request::Modbus(modbus::Request::ReadRegisters(read)),
            Reply::Modbus(modbus::Reply::ReadRegisters { table, values }),
        ) => (
            "read_registers".into(),
            registers(table, read.address, values.as_bytes())?,
        ),
        (_, Reply::Modbus(modbus::Reply::WriteRegister(write))) => written(&write)?,
        (_, reply) => return field("reply", &reply),
    };
    Ok(group("reply", vec![explained]))
}

fn written(write: &WriteRegister) -> Result<Field> {
    let values = registers(Table::Holding, write.address, &write.value.to_be_bytes())?;
    Ok(("write_register".into(), values))
}

/// The values in a run of registers. One that is cut, or not in the map, shows a register at a time.
fn registers(table: Table, start: u16, mut bytes: &[u8]) -> Result<Node> {
    let first_number: u32 = if table == Table::Input { 30001 } else { 40001 };
    let (mut address, mut entries) = (u32::from(start), Vec::new());
    while let Some(&word) = bytes.first_chunk() {
        let info = address
            .try_into()
            .ok()
            .and_then(|address| RegisterInfo::at(table, address));
        let bits = Node::of(&u16::from_be_bytes(word))?;
        let (count, value, note) = match info {
            None => (1, bits, None),
            Some(info) => {
                let offset = address - u32::from(info.address);
                if offset == 0 && bytes.len() >= 2 * usize::from(info.count) {
                    let (value, note) = whole(&info, bytes)?;
                    (info.count, value, note)
                } else {
                    let note = format!("register {} of {}", offset + 1, info.count);
                    (
                        1,
                        if info.is_secret() {
                            Node::of(HIDDEN)?
                        } else {
                            bits
                        },
                        Some(note),
                    )
                }
            }
        };
        let mut entry = vec![
            field("number", &(first_number + address))?,
            field("name", &info.map(|info| info.to_string()))?,
            ("value".into(), value),
        ];
        entry.extend(note.map(|note| ("note".into(), Node::Text(note))));
        entries.push(Node::Struct("Named", entry));
        address += u32::from(count);
        bytes = &bytes[2 * usize::from(count)..];
    }
    Ok(Node::List(entries))
}

/// The value whose own registers `bytes` begin with, and a note if they end before its unit.
fn whole(info: &RegisterInfo, bytes: &[u8]) -> Result<(Node, Option<String>)> {
    let mut span = bytes.to_vec();
    span.resize(2 * usize::from(info.span), 0);
    Ok(match Node::of(&info.parse(&span)?)? {
        Node::Quantity(value, _) if bytes.len() < span.len() => (
            *value,
            Some("the unit is unknown without the system's scheme".into()),
        ),
        value => (value, None),
    })
}
