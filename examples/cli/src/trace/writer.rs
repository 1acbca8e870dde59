//! Writes a trace as its events happen.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use common_wire::link::{Event, EventKind, Reason};

use super::format::{self, Header};

const NOISE: EventKind = EventKind::PassedOver(Reason::Noise);

/// Noise goes on one line for this long, so that a line's time still says when its bytes came.
const NOISE_RUN: Duration = Duration::from_millis(500);

/// A trace file. Nothing is buffered, so a killed program loses nothing.
pub struct Writer {
    file: File,
    path: PathBuf,
    start: Instant,
    /// When the last line began, if it is noise that more may join. Such a line has no end yet.
    noise_since: Option<Instant>,
    /// The first failure. Nothing is written after it, since a gap would mispair replies.
    failure: Option<io::Error>,
}

impl Writer {
    /// Creates or replaces the file. The events' times count from now.
    pub fn create(path: &Path, header: &Header) -> Result<Self> {
        let mut file = File::create(path).with_context(|| cannot_write(path))?;
        file.write_all(format!("{header}\n").as_bytes())
            .with_context(|| cannot_write(path))?;
        Ok(Self {
            file,
            path: path.into(),
            start: Instant::now(),
            noise_since: None,
            failure: None,
        })
    }

    /// Adds an event. A failure waits for [`finish`](Self::finish): it must not cut short a write
    /// to the device.
    pub fn event(&mut self, event: Event<'_>) {
        let now = Instant::now();
        let is_noise = event.kind == NOISE;
        let text = event.to_string();
        if is_noise && (self.noise_since).is_some_and(|since| now - since < NOISE_RUN) {
            let (_, bytes) = text.split_once(NOISE.name()).unwrap_or_default();
            return self.write(bytes);
        }
        self.end_noise();
        let seconds = format::seconds((now - self.start).as_millis() as u64);
        let end = if is_noise { "" } else { "\n" };
        self.write(&format!("{seconds} {text}{end}"));
        self.noise_since = is_noise.then_some(now);
    }

    /// Ends the last line, and fails if anything could not be written.
    pub fn finish(&mut self) -> Result<()> {
        self.end_noise();
        let result = self.failure.take().map_or(Ok(()), Err);
        result.with_context(|| cannot_write(&self.path))
    }

    fn end_noise(&mut self) {
        if self.noise_since.take().is_some() {
            self.write("\n");
        }
    }

    fn write(&mut self, text: &str) {
        if self.failure.is_none() {
            self.failure = self.file.write_all(text.as_bytes()).err();
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write the trace {}", path.display())
}
