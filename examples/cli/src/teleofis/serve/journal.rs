//! The output file, which holds whole lines only.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde::de::IgnoredAny;

/// How every line starts.
const LINE_START: &[u8] = br#"{"version":"#;
/// More than a group of lines, all of which a power cut may leave as zeros.
const MAX_TAIL_LEN: u64 = 16 << 20;

pub struct Journal {
    file: File,
    path: PathBuf,
    /// Where a failed write began, until it has been cut off.
    torn_at: Option<u64>,
}

impl Journal {
    /// Opens or creates the file, locks it, and says what had to be mended.
    pub fn open(path: &Path) -> Result<(Self, Option<String>)> {
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("another server is writing to it"),
            result => result?,
        }
        let repair = mend(&mut file)?;
        // An earlier run may have created the file and died before this step.
        #[cfg(unix)]
        if let (true, Some(directory)) = (file.metadata()?.is_file(), path.canonicalize()?.parent())
        {
            File::open(directory)?.sync_all()?;
        }
        Ok((
            Self {
                file,
                path: path.into(),
                torn_at: None,
            },
            repair,
        ))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Appends and syncs `lines`. If that fails, they are taken back.
    pub fn append(&mut self, lines: &[u8]) -> io::Result<()> {
        self.take_back()?;
        let metadata = self.file.metadata()?;
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&metadata) == 0 {
            return Err(io::Error::other(
                "the file has been deleted; restart the server",
            ));
        }
        // Not append mode, in which Windows cannot shorten a file.
        self.file.seek(SeekFrom::End(0))?;
        let result = self
            .file
            .write_all(lines)
            .and_then(|()| self.file.sync_data());
        if result.is_err() {
            self.torn_at = Some(metadata.len());
            // If this fails too, the next append tries again before it writes.
            let _ = self.take_back();
        }
        result
    }

    fn take_back(&mut self) -> io::Result<()> {
        if let Some(len) = self.torn_at
            && self.file.metadata()?.len() > len
        {
            self.file.set_len(len)?;
        }
        self.torn_at = None;
        Ok(())
    }
}

/// Ends or removes an unfinished last line. What this server cannot have written is left alone.
fn mend(file: &mut File) -> Result<Option<String>> {
    const FOREIGN: &str = "it holds something other than this server's lines; choose another file";
    let len = file.metadata()?.len();
    let head = read_at(file, 0, len.min(LINE_START.len() as u64))?;
    ensure!(starts_as_line(without_zeros(&head)), FOREIGN);
    if len == 0 || read_at(file, len - 1, 1)? == b"\n" {
        return Ok(None);
    }

    let start = len.saturating_sub(MAX_TAIL_LEN);
    let end = read_at(file, start, len - start)?;
    let tail = end.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let (whole_len, text) = (len - tail.len() as u64, without_zeros(tail));
    let repair = if serde_json::from_slice::<IgnoredAny>(text).is_ok() {
        file.set_len(whole_len + text.len() as u64)?;
        file.seek(SeekFrom::End(0))?;
        file.write_all(b"\n")?;
        "ended the last line, which was whole".into()
    } else {
        ensure!(
            starts_as_line(text) && (start == 0 || whole_len > start),
            FOREIGN
        );
        file.set_len(whole_len)?;
        format!(
            "removed a torn last line of {} bytes, which was never acknowledged",
            tail.len()
        )
    };
    file.sync_data()?;
    Ok(Some(repair))
}

fn read_at(file: &mut File, offset: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if len > 0 {
        file.seek(SeekFrom::Start(offset))?;
        file.take(len).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// `bytes` up to the first block that a power cut left unwritten.
fn without_zeros(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

fn starts_as_line(bytes: &[u8]) -> bool {
    bytes
        .iter()
        .zip(LINE_START)
        .all(|(found, expected)| found == expected)
}
