//! A stream of rows, as an aligned table, JSON Lines or CSV, in constant memory.

use std::io::{self, IsTerminal};

use anyhow::Result;
use common_wire::link::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::{Format, Node, Output, csv, json, text, write};

/// Text waits for this many rows to learn its columns' widths. A wider cell later widens its column.
const SAMPLE_ROWS: usize = 256;

/// A column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column {
    name: String,
    unit: &'static str,
    is_hex: bool,
}

impl Column {
    /// A column whose key in JSON is `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            unit: "",
            is_hex: false,
        }
    }

    /// With a unit, which the header shows in place of each cell.
    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// With integers that the text form shows in hex.
    pub fn hex(self) -> Self {
        Self {
            is_hex: true,
            ..self
        }
    }

    fn header(&self) -> String {
        match self.unit {
            "" => self.name.clone(),
            unit => format!("{} ({unit})", self.name),
        }
    }

    fn show(&self, cell: &Node) -> String {
        match cell {
            Node::Integer(number) if self.is_hex => format!("{number:#06X}"),
            Node::Quantity(value, unit) if *unit == self.unit => text::inline(value),
            Node::Text(text) if text.is_empty() => String::new(),
            _ => text::inline(cell),
        }
    }
}

/// Rows on their way out: see [`Output::table`].
#[derive(Debug)]
pub struct Table<'a> {
    output: &'a mut Output,
    columns: Vec<Column>,
    widths: Vec<usize>,
    waiting: Vec<Vec<String>>,
    rows: usize,
    bar: Option<ProgressBar>,
}

impl Output {
    /// Prints the rows that `fill` gives. Those before a failure are printed too.
    pub fn table(
        &mut self,
        columns: impl IntoIterator<Item = Column>,
        fill: impl FnOnce(&mut Table<'_>) -> Result<()>,
    ) -> Result<()> {
        let columns: Vec<_> = columns.into_iter().collect();
        let mut table = Table {
            output: self,
            widths: vec![0; columns.len()],
            columns,
            waiting: Vec::new(),
            rows: 0,
            bar: None,
        };
        let filled = fill(&mut table);
        if let Some(bar) = table.bar.take() {
            bar.finish_and_clear();
        }
        if filled.is_ok() && table.rows == 0 && !table.output.has_failed {
            table.header()?;
            table.output.note("there are no rows");
        }
        filled.and(table.flush())
    }
}

impl Table<'_> {
    /// Adds a row, with a cell for each column.
    pub fn row(&mut self, cells: impl IntoIterator<Item = Node>) -> Result<()> {
        if self.rows == 0 {
            self.header()?;
        }
        self.rows += 1;
        let cells = self.columns.iter().zip(cells);
        match self.output.format {
            Format::Json => {
                let fields = cells.map(|(column, cell)| (column.name.clone(), cell));
                self.print(&json::render(&Node::Struct("", fields.collect()))?)
            }
            Format::Csv => {
                let cells: Vec<_> = cells.map(|(_, cell)| cell).collect();
                self.print(&csv::record(&cells))
            }
            Format::Text => {
                self.hold(cells.map(|(column, cell)| column.show(&cell)).collect());
                if self.rows < SAMPLE_ROWS {
                    return Ok(());
                }
                self.flush()
            }
        }
    }

    /// Adds a record with parts: one object in JSON, and its `rows` in the flat formats.
    pub fn record(&mut self, record: &impl Serialize, rows: Vec<Vec<Node>>) -> Result<()> {
        if self.output.format != Format::Json {
            return rows.into_iter().try_for_each(|row| self.row(row));
        }
        self.rows += 1;
        self.print(&json::render(&Node::of(record)?)?)
    }

    /// Moves the progress bar, which appears at the first call.
    pub fn progress(&mut self, progress: Progress) {
        show_progress(self.bar.get_or_insert_with(progress_bar), progress);
    }

    /// Like [`Output::note`], clear of the progress bar.
    pub fn note(&self, message: impl std::fmt::Display) {
        match &self.bar {
            Some(bar) => bar.suspend(|| self.output.note(message)),
            None => self.output.note(message),
        }
    }

    /// Reports a failure that does not end the rows. The exit code will be 1.
    pub fn error(&mut self, error: &anyhow::Error) {
        match &self.bar {
            Some(bar) => bar.suspend(|| self.output.error(error)),
            None => self.output.error(error),
        }
    }

    fn header(&mut self) -> Result<()> {
        let headers = self.columns.iter().map(Column::header);
        match self.output.format {
            Format::Json => Ok(()),
            Format::Csv => self.print(&csv::record(&headers.map(Node::Text).collect::<Vec<_>>())),
            Format::Text => {
                self.hold(headers.collect());
                self.output.paragraph("")
            }
        }
    }

    fn hold(&mut self, cells: Vec<String>) {
        for (width, cell) in self.widths.iter_mut().zip(&cells) {
            *width = cell.chars().count().max(*width);
        }
        self.waiting.push(cells);
    }

    fn flush(&mut self) -> Result<()> {
        for cells in std::mem::take(&mut self.waiting) {
            let padded = cells.iter().zip(&self.widths);
            let line: String = padded
                .map(|(cell, width)| format!("{cell:width$}  "))
                .collect();
            self.print(&format!("{}\n", line.trim_end()))?;
        }
        Ok(())
    }

    fn print(&self, lines: &str) -> Result<()> {
        match &self.bar {
            Some(bar) if io::stdout().is_terminal() => bar.suspend(|| write(lines)),
            _ => write(lines),
        }
    }
}

/// A bar on standard error, which is hidden unless that is a terminal.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left");
    ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Sets `bar` to a walk's progress.
pub fn show_progress(bar: &ProgressBar, Progress { done, total }: Progress) {
    bar.set_length(total.into());
    bar.set_position(done.into());
}
