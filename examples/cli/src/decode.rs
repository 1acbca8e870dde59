//! What `meterwire decode` takes, whatever the protocol.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use common_wire::modbus::{Frame, Reply, function};

use crate::input::{self, hex};
use crate::output::{Field, Node, Output, field};
use crate::trace::{self, Decoder, Explained, Reader};
use crate::usage;

/// What decoding has to tell people, beside its result.
pub type Notes = Vec<String>;

/// Where the bytes to decode come from.
#[derive(clap::Args)]
pub struct Source {
    /// The bytes in hex. Without this or --file, standard input is read
    hex: Option<String>,

    /// Read the hex, or a trace that --trace wrote, from a text file
    #[arg(long, value_name = "F", conflicts_with = "hex")]
    file: Option<PathBuf>,

    /// The request that the input answers, in hex
    #[arg(long, value_name = "HEX")]
    request: Option<String>,
}

impl Source {
    /// The bytes to decode: at least one.
    pub fn bytes(&self, output: &Output) -> Result<Vec<u8>> {
        let text = self.text(output)?;
        ensure!(
            !trace::is_trace(&text),
            "this is a trace: `meterwire decode` reads it as dsbp, tmk or altey, as its first line says"
        );
        self.parse_hex(&text)
    }

    /// Prints a trace with `decoder`, or one frame with `explain`, which gets the frame, its
    /// request if one is given, and a place for notes.
    pub fn decode(
        &self,
        decoder: impl Decoder,
        explain: impl FnOnce(&[u8], Option<&[u8]>, &mut Notes) -> Result<Vec<Field>>,
        output: &mut Output,
    ) -> Result<()> {
        let request = self.request()?;
        let text = self.text(output)?;
        if trace::is_trace(&text) {
            if request.is_some() {
                return Err(usage::error(
                    "a trace holds its requests: leave out --request",
                ));
            }
            return print_trace(&text, decoder, output);
        }
        let mut notes = Notes::new();
        let fields = explain(&self.parse_hex(&text)?, request.as_deref(), &mut notes);
        notes.iter().for_each(|note| output.note(note));
        output.node(&Node::Struct("", fields?))
    }

    fn text(&self, output: &Output) -> Result<String> {
        match (self.hex.as_deref(), &self.file) {
            (_, Some(path)) => input::read_text(Some(path)),
            (None | Some("-"), None) => {
                if io::stdin().is_terminal() {
                    output.note("paste the hex, then press Ctrl-D (Ctrl-Z and Enter on Windows)");
                }
                input::read_text(None)
            }
            (Some(text), None) => Ok(text.into()),
        }
    }

    fn parse_hex(&self, text: &str) -> Result<Vec<u8>> {
        let bytes = match &self.file {
            Some(path) => hex::parse(text).with_context(|| path.display().to_string())?,
            None => hex::parse(text)?,
        };
        ensure!(!bytes.is_empty(), "the input is empty");
        Ok(bytes)
    }

    /// The bytes of `--request`, if it is given.
    pub fn request(&self) -> Result<Option<Vec<u8>>> {
        self.request
            .as_deref()
            .map(hex::parse)
            .transpose()
            .context("--request")
    }
}

fn print_trace(text: &str, decoder: impl Decoder, output: &mut Output) -> Result<()> {
    let mut reader = Reader::new(decoder);
    let mut has_events = false;
    for (line, number) in text.lines().zip(1..) {
        match reader.line(number, line)? {
            Explained::Nothing => {}
            Explained::Preamble => {
                output.note(format_args!(
                    "line {number} is above the trace, and is skipped"
                ));
            }
            Explained::Event(node) => {
                has_events = true;
                output.node(&node)?;
            }
            Explained::Damaged(error) => output.error(&error),
        }
    }
    if !has_events {
        output.note("the trace has no events");
    }
    Ok(())
}

/// Fails unless a reply repeats a number of its request.
pub fn same(what: &str, asked: u16, found: u16) -> Result<()> {
    ensure!(
        asked == found,
        "the reply has {what} {found}, but the request has {asked}"
    );
    Ok(())
}

/// The `reply` that a Modbus frame is, if it is an exception.
pub fn exception(frame: &Frame<'_>) -> Result<Option<Field>> {
    let function = frame.function & !function::EXCEPTION;
    let explain = |exception| {
        field(
            "reply",
            &Reply::Exception {
                function,
                exception,
            },
        )
    };
    frame.exception()?.map(explain).transpose()
}
