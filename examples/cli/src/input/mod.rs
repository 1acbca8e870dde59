//! What people hand to the program: files or standard input, as text, and hex within that text.

pub mod hex;
pub mod keys;
pub mod list;
pub(crate) mod quirk;
pub mod text;
pub mod value;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

const MAX_MEBIBYTES: usize = 16;

/// The most bytes that a file or standard input may hold.
pub const MAX_LEN: usize = MAX_MEBIBYTES << 20;

/// Reads a file as [`text::decode`] does. `None` and `-` stand for standard input.
pub fn read_text(path: Option<&Path>) -> Result<String> {
    match path.filter(|path| *path != Path::new("-")) {
        Some(path) => File::open(path)
            .map_err(Into::into)
            .and_then(read_limited)
            .with_context(|| format!("cannot read {}", path.display())),
        None => read_limited(io::stdin().lock()).context("cannot read standard input"),
    }
}

fn read_limited(source: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    source.take(MAX_LEN as u64 + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() <= MAX_LEN,
        "it is over the limit of {MAX_MEBIBYTES} MiB; split it into parts"
    );
    Ok(text::decode(&bytes)?)
}
