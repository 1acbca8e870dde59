//! Notes to standard error that neither flood it nor wait for it.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::output::{Format, Output};

const WINDOW: Duration = Duration::from_secs(10);
const NOTES_PER_WINDOW: u64 = 10;

/// Each has its own allowance, so that a flood of one hides no other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    Disk,
    UnknownImei,
    Refused,
    Junk,
    Closed,
    Capacity,
}

type Counts = Mutex<HashMap<Topic, u64>>;

#[derive(Clone)]
pub struct Log {
    counts: Arc<Counts>,
    notes: mpsc::SyncSender<String>,
}

/// The thread that prints, until every [`Log`] is dropped.
pub struct Printer(mpsc::Receiver<()>);

impl Log {
    pub fn start() -> (Self, Printer) {
        let (notes, queue) = mpsc::sync_channel(256);
        let (done, printer) = mpsc::channel();
        let log = Self {
            counts: Arc::default(),
            notes,
        };
        let counts = log.counts.clone();
        thread::spawn(move || {
            print(&queue, &counts);
            drop(done);
        });
        (log, Printer(printer))
    }

    pub fn note(&self, topic: Topic, message: impl Display) {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        let count = counts.entry(topic).or_default();
        *count += 1;
        if *count <= NOTES_PER_WINDOW {
            let _ = self.notes.try_send(message.to_string());
        }
    }
}

impl Printer {
    /// Waits for the last notes, but not for a reader that has stalled.
    pub fn finish(self) {
        let _ = self.0.recv_timeout(Duration::from_secs(1));
    }
}

fn print(queue: &mpsc::Receiver<String>, counts: &Counts) {
    let output = Output::new(Format::Text);
    let mut is_open = true;
    while is_open {
        let end = Instant::now() + WINDOW;
        while is_open && let Some(left) = end.checked_duration_since(Instant::now()) {
            match queue.recv_timeout(left) {
                Ok(note) => output.note(note),
                Err(error) => is_open = error == mpsc::RecvTimeoutError::Timeout,
            }
        }
        let counts = std::mem::take(&mut *counts.lock().unwrap_or_else(PoisonError::into_inner));
        let hidden: u64 = counts
            .values()
            .map(|count| count.saturating_sub(NOTES_PER_WINDOW))
            .sum();
        if hidden > 0 {
            output.note(format_args!("{hidden} more notes like these were left out"));
        }
    }
}
