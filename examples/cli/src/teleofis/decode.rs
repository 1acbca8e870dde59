//! `meterwire decode teleofis`.

use std::iter;

use anyhow::{Context, Result, anyhow, ensure};
use teleofis_rtu::frame::Frame;
use teleofis_rtu::message::Records;
use teleofis_rtu::{Decoder, Imei, Key};

use super::explain::{InputTypes, Logger};
use crate::decode::Source;
use crate::output::{Field, Node, Output};
use crate::usage;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,

    /// The logger's key: 16 characters or 32 hex digits
    // Parsed later, because clap would quote a bad value.
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    key: Option<String>,

    /// Take every frame as a USB frame, even if its checksum is wrong
    #[arg(long)]
    usb: bool,
}

pub fn run(arguments: &Arguments, output: &mut Output) -> Result<()> {
    let key = arguments.key.as_deref().map(str::parse::<Key>).transpose();
    let key = key.map_err(|error| usage::error(format_args!("--key: {error}")))?;
    let request = arguments.source.request()?;
    let bytes = arguments.source.bytes(output)?;

    let mut printer = Printer::new(key.as_ref(), arguments.usb);
    // An archive may come before the telemetry that gives its input types.
    printer.look_ahead(&bytes);
    if let Some(request) = request {
        printer
            .print("request", &request, output)
            .context("--request")?;
    }
    printer.print("frame", &bytes, output)?;
    if printer.left_encrypted {
        output.note("give the logger's key with --key to see the encrypted records");
    }
    Ok(())
}

/// Prints frames, and remembers what they tell of each logger's inputs.
pub struct Printer<'a> {
    opener: Opener<'a>,
    types: InputTypes,
    left_encrypted: bool,
}

impl<'a> Printer<'a> {
    pub fn new(key: Option<&'a Key>, usb_only: bool) -> Self {
        Self {
            opener: Opener { key, usb_only },
            types: InputTypes::default(),
            left_encrypted: false,
        }
    }

    /// Prints each frame in `bytes`, numbered after `label`, and reports each bad one.
    pub fn print(&mut self, label: &str, bytes: &[u8], output: &mut Output) -> Result<()> {
        let mut count = 0;
        for (end, frame) in self.opener.frames(bytes) {
            count += 1;
            let place = || format!("{label} {count}, up to byte {end}");
            match frame
                .and_then(|frame| self.fields(&frame))
                .with_context(place)
            {
                Ok(mut fields) => {
                    fields.insert(0, (label.into(), Node::Integer(count)));
                    output.node(&Node::Struct("Frame", fields))?;
                }
                Err(error) => output.error(&error),
            }
        }
        ensure!(
            count > 0,
            "no frame in these {} bytes: a frame starts with C0 and ends with C2",
            bytes.len()
        );
        Ok(())
    }

    /// Learns the first type that `bytes` report for each input.
    fn look_ahead(&mut self, bytes: &[u8]) {
        let frames: Vec<_> = self
            .opener
            .frames(bytes)
            .filter_map(|(_, frame)| frame.ok())
            .collect();
        for frame in frames.iter().rev() {
            let records = frame
                .payload
                .as_deref()
                .and_then(|payload| Records::parse(payload).ok());
            for record in records.into_iter().flatten() {
                self.types.learn(frame.logger, &record);
            }
        }
    }

    fn fields(&mut self, frame: &Opened) -> Result<Vec<Field>> {
        let mut fields = match frame.logger {
            Some(imei) => vec![
                ("link".into(), Node::of("network")?),
                ("imei".into(), Node::of(&imei)?),
            ],
            None => vec![("link".into(), Node::of("usb")?)],
        };
        fields.push((
            "length".into(),
            Node::Quantity(Box::new(Node::of(&frame.len)?), "bytes"),
        ));
        let Some(payload) = &frame.payload else {
            self.left_encrypted = true;
            fields.push(("encrypted".into(), Node::Bool(true)));
            return Ok(fields);
        };
        let records =
            Records::parse(payload).context("the checksum is right, but a record is malformed")?;
        let records = records.map(|record| {
            self.types.learn(frame.logger, &record);
            self.types.explain(frame.logger, &record)
        });
        fields.push((
            "records".into(),
            Node::List(records.collect::<Result<_>>()?),
        ));
        Ok(fields)
    }
}

/// A frame that is sound as far as can be told.
struct Opened {
    logger: Logger,
    /// The body's length, with its padding and CRC.
    len: usize,
    /// The records, unless there is no key for them.
    payload: Option<Vec<u8>>,
}

/// Opens frames without knowing which line they came over.
#[derive(Clone, Copy)]
struct Opener<'a> {
    key: Option<&'a Key>,
    usb_only: bool,
}

impl Opener<'_> {
    /// Each frame, good or bad, with the number of bytes read up to its end.
    fn frames(self, bytes: &[u8]) -> impl Iterator<Item = (usize, Result<Opened>)> {
        let (mut decoder, mut rest) = (Decoder::new(), bytes);
        iter::from_fn(move || {
            let frame = match decoder.feed(&mut rest) {
                Some(frame) => frame.map_err(Into::into).and_then(|frame| self.open(frame)),
                None => Err(decoder.finish().err()?.into()),
            };
            Some((bytes.len() - rest.len(), frame))
        })
    }

    fn open(self, frame: Frame<'_>) -> Result<Opened> {
        let (imei, len) = (frame.imei(), frame.encrypted_len());
        if self.usb_only || len == 0 || frame.is_plain() {
            let payload = frame.plain()?.payload().to_vec();
            // What would be a network frame's IMEI is a part of this body.
            let len = len + size_of_val(&imei.number());
            return Ok(Opened {
                logger: None,
                len,
                payload: Some(payload),
            });
        }
        let is_imei = imei.to_string().parse::<Imei>().is_ok();
        let payload = match self.key.map(|key| frame.decrypt(key)) {
            Some(Ok(body)) => Some(body.payload().to_vec()),
            // The first bytes of a damaged USB frame may be a password's, so they are not shown.
            _ if !is_imei => {
                return Err(anyhow!(
                    "a USB frame with a wrong checksum, or a network frame with no valid IMEI"
                ));
            }
            Some(Err(error)) => return Err(error).context(format!("IMEI {imei}, {len} bytes")),
            None => None,
        };
        Ok(Opened {
            logger: Some(imei),
            len,
            payload,
        })
    }
}
