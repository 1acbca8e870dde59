//! `meterwire decode dsbp`.

use anyhow::{Context, Result, ensure};
use decast_dsbp::catalog::ParamInfo;
use decast_dsbp::frame::discovery;
use decast_dsbp::message::{Reply, Request, function};
use decast_dsbp::{Bytes, Carrier, Frame};

use crate::decode::{Notes, Source};
use crate::output::{Field, Output, field};
use crate::trace::Decoder;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,

    /// What the frame travelled over, which decides the fields that it has
    #[arg(long, value_name = "C", default_value = "serial")]
    carrier: CarrierName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum CarrierName {
    /// RS-485, the optical port or M-Bus
    Serial,
    #[value(aliases = ["1-wire", "onewire"])]
    OneWire,
    Nfc,
    Lorawan,
    /// The packet inside a CBOR envelope
    Cbor,
}

pub fn run(arguments: &Arguments, output: &mut Output) -> Result<()> {
    let carrier = match arguments.carrier {
        CarrierName::Serial => Carrier::Serial,
        CarrierName::OneWire => Carrier::OneWire,
        CarrierName::Nfc => Carrier::Nfc,
        CarrierName::Lorawan => Carrier::Lorawan,
        CarrierName::Cbor => Carrier::Cbor,
    };
    let explain = |bytes: &[u8], request: Option<&[u8]>, notes: &mut Notes| {
        explain(carrier, bytes, request, notes)
    };
    arguments.source.decode(Traced, explain, output)
}

fn explain(
    carrier: Carrier,
    bytes: &[u8],
    request: Option<&[u8]>,
    notes: &mut Notes,
) -> Result<Vec<Field>> {
    let is_discovery = carrier == Carrier::Serial && bytes.starts_with(&discovery::MARKER);
    match request {
        None if bytes == discovery::REQUEST => Ok(vec![field("request", &"discover")?]),
        None if is_discovery => discovered(bytes),
        None => alone(&Frame::parse(carrier, bytes)?, notes),
        Some(request) if request == discovery::REQUEST => discovered(bytes),
        Some(request) => {
            let request = Frame::parse(carrier, request).context("--request")?;
            exchange(&request, &Frame::parse(carrier, bytes)?)
        }
    }
}

/// The frames of a trace.
struct Traced;

impl Decoder for Traced {
    fn protocol(&self) -> &'static str {
        "dsbp"
    }

    fn request(&self, bytes: &[u8]) -> Result<Vec<Field>> {
        if bytes == discovery::REQUEST {
            return Ok(vec![field("request", &"discover")?]);
        }
        let frame = Frame::parse(Carrier::Serial, bytes)?;
        let mut fields = header(&frame)?;
        fields.push(field("request", &Request::parse(&frame)?)?);
        Ok(fields)
    }

    fn reply(&self, request: &[u8], bytes: &[u8]) -> Result<Vec<Field>> {
        explain(Carrier::Serial, bytes, Some(request), &mut Notes::new())
    }

    fn has_id(&self, request: &[u8]) -> bool {
        request != discovery::REQUEST
    }
}

fn discovered(bytes: &[u8]) -> Result<Vec<Field>> {
    let address = discovery::parse_reply(bytes)?;
    Ok(vec![
        field("address", &address)?,
        field("reply", &"discover")?,
    ])
}

fn header(frame: &Frame<'_>) -> Result<Vec<Field>> {
    let address = frame.address.map(|address| field("address", &address));
    let rest = [field("function", &frame.function), field("id", &frame.id)];
    address.into_iter().chain(rest).collect()
}

/// A request or an error reply; failing that, whatever can be told without the request.
fn alone(frame: &Frame<'_>, notes: &mut Notes) -> Result<Vec<Field>> {
    let mut fields = header(frame)?;
    fields.push(match (Reply::refusal(frame)?, Request::parse(frame)) {
        (Some(code), _) => field("reply", &Reply::Error(code))?,
        (None, Ok(request)) if !may_be_secret_reply(frame) => {
            if is_ambiguous(frame) {
                notes.push("taken as a request; if it is a reply, give its --request HEX".into());
            }
            field("request", &request)?
        }
        (None, parsed) => {
            let reason = parsed.map_or_else(
                |error| format!("this is no valid request ({error})"),
                |_| "this may be a reply that holds a key".into(),
            );
            notes.push(format!(
                "{reason}; to decode a reply, give its request with --request HEX"
            ));
            if may_be_secret_reply(frame) || may_be_secret_write(frame) {
                field("data", &"<hidden>")?
            } else {
                field("data", &Bytes::new(frame.data))?
            }
        }
    });
    Ok(fields)
}

/// Whether replies of this function can pass for its requests.
fn is_ambiguous(frame: &Frame<'_>) -> bool {
    matches!(
        frame.function,
        function::READ_BY_MASK
            | function::READ_PARAMETERS
            | function::READ_CHANNELS
            | function::WRITE_CHANNELS
    )
}

/// Whether the data could be a parameter's value that is longer than any number. Without the
/// request, nothing tells a key from other text.
fn may_be_secret_reply(frame: &Frame<'_>) -> bool {
    match frame.function {
        function::READ_PARAMETER => frame.data.iter().skip(4).any(|&byte| byte != 0),
        function::READ_PARAMETERS => {
            let is_listed = |pair: &[u8]| matches!(*pair, [low, high] if ParamInfo::find(u16::from_le_bytes([low, high])).is_some());
            let (mut rest, mut longest) = (frame.data, 0);
            while let Some((&len, tail)) = rest.split_first() {
                let Some(tail) = tail.get(len.into()..) else {
                    return false;
                };
                (rest, longest) = (tail, longest.max(len));
            }
            longest > 4 && !frame.data.chunks(2).all(is_listed)
        }
        _ => false,
    }
}

/// Whether a malformed write names a secret parameter anywhere.
fn may_be_secret_write(frame: &Frame<'_>) -> bool {
    let is_secret = |pair: &[u8; 2]| {
        ParamInfo::find(u16::from_le_bytes(*pair)).is_some_and(ParamInfo::is_secret)
    };
    matches!(
        frame.function,
        function::WRITE_PARAMETER | function::WRITE_PARAMETERS
    ) && frame.data.array_windows().any(is_secret)
}

fn exchange(asked: &Frame<'_>, answered: &Frame<'_>) -> Result<Vec<Field>> {
    let request = Request::parse(asked).context("--request")?;
    if let (Some(expected), Some(found)) = (asked.address, answered.address) {
        ensure!(
            expected == found,
            "the reply is from address {found}, but the request is to {expected}"
        );
    }
    // Old firmware gives its error replies the id 0.
    let is_unnumbered = answered.function == function::ERROR && answered.id == 0;
    ensure!(
        asked.id == answered.id || is_unnumbered,
        "the reply has id {}, but the request has {}",
        answered.id,
        asked.id
    );
    let mut fields = header(answered)?;
    fields.push(field("request", &request)?);
    fields.push(field("reply", &Reply::parse(&request, answered)?)?);
    Ok(fields)
}
