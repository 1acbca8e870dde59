//! Results to standard output, and problems to standard error.
//!
//! A value becomes a [`Node`] tree, and each [`Format`] is a renderer of that tree. A command
//! hands [`Output`] one value at a time, so a stream of rows needs no memory for earlier ones.

pub mod csv;
mod escape;
mod file;
pub mod json;
mod serializer;
mod table;
pub mod text;
mod tree;
mod values;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde::Serialize;

pub use file::{NewFile, PartFile};
pub use table::{Column, Table, progress_bar, show_progress};
pub use tree::{Field, Node, field, group};
pub use values::{value_columns, value_row};

/// How results are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Indented text with names, values and units.
    Text,
    /// One JSON object a line.
    Json,
    /// A header, then one record a row.
    Csv,
}

/// Where a command puts what it finds. It remembers whether anything failed.
#[derive(Debug)]
pub struct Output {
    format: Format,
    has_printed: bool,
    has_failed: bool,
}

impl Output {
    /// Output in `format`.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            has_printed: false,
            has_failed: false,
        }
    }

    /// The format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Prints one result.
    pub fn value(&mut self, value: &impl Serialize) -> Result<()> {
        self.node(&Node::of(value)?)
    }

    /// Prints one result that is already a tree, keeping its units.
    pub fn node(&mut self, node: &Node) -> Result<()> {
        match self.format {
            Format::Text => self.paragraph(&text::render(node)),
            Format::Json => write(&json::render(node)?),
            Format::Csv => {
                let (columns, cells): (Vec<_>, Vec<_>) = match node {
                    Node::Struct(_, fields) => fields
                        .iter()
                        .map(|(name, cell)| (column_of(name, cell), cell.clone()))
                        .unzip(),
                    _ => (vec![column_of("value", node)], vec![node.clone()]),
                };
                self.table(columns, |table| table.row(cells))
            }
        }
    }

    /// Prints a heading for people. Formats for programs leave it out.
    pub fn heading(&mut self, heading: &str) -> Result<()> {
        match self.format {
            Format::Text => self.paragraph(&format!("== {heading} ==\n")),
            Format::Json | Format::Csv => Ok(()),
        }
    }

    /// Tells the user something that is neither a result nor a failure.
    pub fn note(&self, message: impl Display) {
        note(message);
    }

    /// Tells the user that a result may not be what it seems. The exit code stays.
    pub fn warning(&self, message: impl Display) {
        report("warning", message);
    }

    /// Reports a failure. The command may go on, and its exit code will be 1.
    pub fn error(&mut self, error: &anyhow::Error) {
        self.has_failed = true;
        report("error", format_args!("{error:#}"));
    }

    /// The exit code of a command that ended with `result`.
    pub fn finish(mut self, result: Result<()>) -> ExitCode {
        match result {
            Err(error) if !error.is::<ReaderLeft>() => self.error(&error),
            _ => {}
        }
        ExitCode::from(u8::from(self.has_failed))
    }

    fn paragraph(&mut self, lines: &str) -> Result<()> {
        let gap = if self.has_printed { "\n" } else { "" };
        self.has_printed = true;
        write(&format!("{gap}{lines}"))
    }
}

/// Like [`Output::note`], for code that runs while a command holds the output.
pub(crate) fn note(message: impl Display) {
    report("note", message);
}

fn column_of(name: &str, cell: &Node) -> Column {
    match cell {
        Node::Quantity(_, unit) => Column::new(name).unit(unit),
        _ => Column::new(name),
    }
}

/// Whoever read standard output has closed it, as `head` does. It ends a command without failing it.
#[derive(Debug)]
struct ReaderLeft;

impl Display for ReaderLeft {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("standard output is closed")
    }
}

fn write(lines: &str) -> Result<()> {
    match io::stdout().write_all(lines.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(error).context(ReaderLeft),
        result => result.context("cannot write to standard output"),
    }
}

fn report(level: &str, message: impl Display) {
    let line = format!("{level}: {}\n", escape::for_terminal(&message.to_string()));
    // If standard error fails too, there is nowhere left to say so.
    let _ = io::stderr().write_all(line.as_bytes());
}
