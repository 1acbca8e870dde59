//! Group commit: one thread writes all that is waiting, and syncs once for it.

use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};
use tokio::sync::{mpsc, oneshot};

use super::journal::Journal;
use super::log::{Log, Topic};

/// The most frames whose lines wait for the disk, and so the most in one group.
const QUEUE_LEN: usize = 256;

struct Entry {
    lines: String,
    /// Dropped unsent if the lines could not be stored.
    synced: oneshot::Sender<()>,
}

pub struct Store(mpsc::Sender<Entry>);

impl Store {
    /// Starts the writer, which ends once the store is dropped.
    pub fn start(mut journal: Journal, log: Log) -> (Self, JoinHandle<()>) {
        let (sender, mut queue) = mpsc::channel::<Entry>(QUEUE_LEN);
        let writer = thread::spawn(move || {
            let mut group = Vec::new();
            while queue.blocking_recv_many(&mut group, QUEUE_LEN) > 0 {
                let lines: String = group.iter().map(|entry| entry.lines.as_str()).collect();
                match journal.append(lines.as_bytes()) {
                    Ok(()) => group.drain(..).for_each(|entry| _ = entry.synced.send(())),
                    Err(error) => {
                        let path = journal.path().display();
                        log.note(
                            Topic::Disk,
                            format_args!(
                                "cannot write to {path}, so nothing is acknowledged: {error}"
                            ),
                        );
                        group.clear();
                    }
                }
            }
        });
        (Self(sender), writer)
    }

    /// Returns once the lines that `render` makes are on the disk.
    ///
    /// Lines are far longer than their frame, so they are not made until the queue has room.
    pub async fn commit(&self, render: impl FnOnce() -> Result<String>) -> Result<()> {
        let place = self
            .0
            .reserve()
            .await
            .ok()
            .context("the writer has ended")?;
        let lines = render()?;
        if lines.is_empty() {
            return Ok(());
        }
        let (synced, wait) = oneshot::channel();
        place.send(Entry { lines, synced });
        wait.await.ok().context("its data could not be stored")
    }
}
