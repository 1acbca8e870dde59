//! What `meterwire decode` takes, whatever the protocol.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use common_wire::modbus::{Frame, Reply, function};

use crate::input::{self, hex};
use crate::output::{Field, Output, field};

/// Where the bytes to decode come from.
#[derive(clap::Args)]
pub struct Source {
    /// The bytes in hex. Without this or --file, standard input is read
    hex: Option<String>,

    /// Read the hex from a text file
    #[arg(long, value_name = "F", conflicts_with = "hex")]
    file: Option<PathBuf>,

    /// The request that the input answers, in hex
    #[arg(long, value_name = "HEX")]
    request: Option<String>,
}

impl Source {
    /// The bytes to decode: at least one.
    pub fn bytes(&self, output: &Output) -> Result<Vec<u8>> {
        let bytes = match (self.hex.as_deref(), &self.file) {
            (_, Some(path)) => hex::parse(&input::read_text(Some(path))?)
                .with_context(|| path.display().to_string())?,
            (None | Some("-"), None) => {
                if io::stdin().is_terminal() {
                    output.note("paste the hex, then press Ctrl-D (Ctrl-Z and Enter on Windows)");
                }
                hex::parse(&input::read_text(None)?)?
            }
            (Some(text), None) => hex::parse(text)?,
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
