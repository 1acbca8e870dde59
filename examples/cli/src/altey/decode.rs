//! `meterwire decode altey`.

use altey_modbus::catalog::JournalKind;
use altey_modbus::frame::{FUNCTION, Message};
use altey_modbus::message::{
    Fragment, FragmentReply, JournalFormat, ReadJournal, Records, Reply, Request, Status,
};
use altey_modbus::{Bytes, Frame, Layout};
use anyhow::{Context, Result};

use super::Widths;
use crate::decode::{Notes, Source, exception, same};
use crate::output::{Field, Output, field, group};
use crate::trace;

/// The body of a record of a setting change, before journal version 3 added the program.
const OLD_SETTING_CHANGE_LEN: usize = 12;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    widths: Widths,
}

pub fn run(Arguments { source, widths }: &Arguments, output: &mut Output) -> Result<()> {
    let layout = widths.layout;
    let explain = |bytes: &[u8], request: Option<&[u8]>, notes: &mut Notes| {
        Decoder { layout, notes }.explain(bytes, request)
    };
    source.decode(Traced(layout), explain, output)
}

/// The frames of a trace.
struct Traced(Layout);

impl trace::Decoder for Traced {
    fn protocol(&self) -> &'static str {
        "altey"
    }

    fn request(&self, bytes: &[u8]) -> Result<Vec<Field>> {
        Request::parse(&Frame::parse(bytes)?, self.0)?;
        let decoder = Decoder {
            layout: self.0,
            notes: &mut Notes::new(),
        };
        decoder.explain(bytes, None)
    }

    fn reply(&self, request: &[u8], bytes: &[u8]) -> Result<Vec<Field>> {
        let decoder = Decoder {
            layout: self.0,
            notes: &mut Notes::new(),
        };
        decoder.explain(bytes, Some(request))
    }

    fn has_id(&self, request: &[u8]) -> bool {
        Frame::parse(request).is_ok_and(|frame| frame.function == FUNCTION)
    }
}

fn message<'a>(frame: &Frame<'a>) -> Result<Option<Message<'a>>> {
    Ok((frame.function == FUNCTION)
        .then(|| Message::parse(frame.data))
        .transpose()?)
}

fn header(frame: &Frame<'_>) -> Result<Vec<Field>> {
    let mut fields = vec![field("function", &frame.function)?];
    if let Some(message) = message(frame)? {
        fields.extend([
            field("subfunction", &message.subfunction)?,
            field("number", &message.number)?,
        ]);
    }
    Ok(fields)
}

/// The PDU inside a long command or its result.
fn inner(pdu: Bytes<'_>) -> Result<Frame<'_>> {
    let (&function, data) = pdu.as_bytes().split_first().context("it is empty")?;
    Ok(Frame {
        address: 0,
        function,
        data,
    })
}

struct Decoder<'a> {
    layout: Layout,
    notes: &'a mut Notes,
}

impl Decoder<'_> {
    fn explain(mut self, bytes: &[u8], request: Option<&[u8]>) -> Result<Vec<Field>> {
        let frame = Frame::parse(bytes)?;
        let mut fields = vec![field("address", &frame.address)?];
        fields.extend(header(&frame)?);
        fields.extend(match request {
            Some(request) => self.pair(&Frame::parse(request).context("--request")?, &frame)?,
            None => self.alone(&frame)?,
        });
        Ok(fields)
    }

    fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    fn pair(&mut self, asked: &Frame<'_>, frame: &Frame<'_>) -> Result<Vec<Field>> {
        let request = Request::parse(asked, self.layout).context("--request")?;
        same("address", asked.address.into(), frame.address.into())?;
        if let (Some(asked), Some(found)) = (message(asked)?, message(frame)?) {
            same("request number", asked.number.into(), found.number.into())?;
        }
        let mut fields = self.request(&request)?;
        fields.extend(self.reply(&request, &Reply::parse(&request, frame)?)?);
        Ok(fields)
    }

    /// A request if it can be one, and otherwise a reply.
    fn alone(&mut self, frame: &Frame<'_>) -> Result<Vec<Field>> {
        match Request::parse(frame, self.layout) {
            _ if frame.exception()?.is_some() => self.lone_reply(frame),
            Ok(request) => {
                if message(frame)?.is_some_and(|message| message.data.len() == 1) {
                    self.note("this may also be a reply with a status alone; if so, give its request with --request HEX");
                }
                self.request(&request)
            }
            Err(error) => {
                self.note(format!(
                    "this is no valid request ({error}), so it is taken as a reply"
                ));
                self.lone_reply(frame)
            }
        }
    }

    /// Whatever can be told of a reply without its request.
    fn lone_reply(&mut self, frame: &Frame<'_>) -> Result<Vec<Field>> {
        if let Some(reply) = exception(frame)? {
            return Ok(vec![reply]);
        }
        let (mut fields, mut data) = (Vec::new(), frame.data);
        if let Some(message) = message(frame)? {
            let status;
            (status, data) = Status::split(message.data);
            if data.is_empty() {
                self.note_long(status);
                return Ok(vec![field("reply", &Reply::Status(status))?]);
            }
            // A request without data follows from its subfunction.
            if let Ok(request) = Request::from_message(
                &Message {
                    data: &[],
                    ..message
                },
                self.layout,
            ) {
                return self.reply(&request, &Reply::from_message(&request, &message)?);
            }
            fields.push(field("status", &status)?);
        }
        self.note("to decode this reply's data, give its request with --request HEX");
        fields.push(field("data", &Bytes::new(data))?);
        Ok(fields)
    }

    fn request(&self, request: &Request<'_>) -> Result<Vec<Field>> {
        let mut fields = vec![field("request", request)?];
        if let Request::Fragment(fragment @ Fragment { offset: 0, .. }) = request {
            fields.push(group(
                "command",
                self.command(fragment).context("the long command")?,
            ));
        }
        Ok(fields)
    }

    /// As much of a long command as its first fragment tells.
    fn command(&self, fragment: &Fragment<'_>) -> Result<Vec<Field>> {
        if fragment.end() < fragment.total {
            let parts = ["function", "subfunction", "number"]
                .into_iter()
                .zip(fragment.data.as_bytes());
            return parts.map(|(name, byte)| field(name, byte)).collect();
        }
        let frame = inner(fragment.data)?;
        let mut fields = header(&frame)?;
        fields.push(field("request", &Request::parse(&frame, self.layout)?)?);
        Ok(fields)
    }

    fn reply(&mut self, request: &Request<'_>, reply: &Reply<'_>) -> Result<Vec<Field>> {
        match (request, reply) {
            (Request::ReadJournal(read), Reply::Records(records)) => {
                return Ok(vec![group("reply", vec![self.records(read, records)?])]);
            }
            (_, Reply::Fragment(FragmentReply::Executed { pdu, .. })) => {
                let result = inner(*pdu)
                    .and_then(|frame| Ok([header(&frame)?, self.lone_reply(&frame)?].concat()));
                return Ok(vec![
                    field("reply", reply)?,
                    group("result", result.context("the long command's result")?),
                ]);
            }
            (_, Reply::Status(status)) => self.note_long(*status),
            _ => {}
        }
        Ok(vec![field("reply", reply)?])
    }

    fn note_long(&mut self, status: Status) {
        if status.is_long {
            self.note(
                "a long reply: its data waits in the relay's buffer, for subfunctions 240 to 242",
            );
        }
    }

    fn records(&mut self, read: &ReadJournal, records: &Records<'_>) -> Result<Field> {
        if matches!(
            (read.kind, read.is_brief),
            (JournalKind::Events, _) | (JournalKind::AlarmResets, false)
        ) {
            self.note(
                "these records mean nothing without the relay's descriptor, so they show in hex",
            );
            return field("records", records);
        }
        let entries = records.records.clone().map(|record| {
            let version = if record.body.as_bytes().len() == OLD_SETTING_CHANGE_LEN {
                2
            } else {
                3
            };
            let entry = JournalFormat::new(read.kind, read.is_brief, version, &[])?.read(record);
            entry.with_context(|| format!("record {}", record.number))
        });
        let entries: Vec<_> = entries.collect::<Result<_>>()?;
        Ok(group(
            "records",
            vec![field("index", &records.index)?, field("records", &entries)?],
        ))
    }
}
