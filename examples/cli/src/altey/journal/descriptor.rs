//! `--descriptor FILE`: a journal's descriptor, kept between runs.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use altey_modbus::client::KeptDescriptor;
use altey_modbus::link::embedded_io::Write;
use anyhow::{Context, Result};

use crate::altey::BUFFER_LEN;
use crate::output::NewFile;

/// The buffer for a walk, which starts with what the file at `path` keeps.
pub fn load(path: Option<&Path>) -> Result<Vec<u8>> {
    let mut buffer = vec![0; BUFFER_LEN];
    match path {
        Some(path) if path.is_file() => {
            let kept = read(path).with_context(|| format!("cannot read {}", path.display()))?;
            buffer[..kept.len()].copy_from_slice(&kept);
            // It would be replaced, and may be a file that was named by mistake.
            if !kept.is_empty() {
                KeptDescriptor::parse(&kept).with_context(|| {
                    format!(
                        "{} holds no usable descriptor, so remove it or name another file",
                        path.display()
                    )
                })?;
            }
        }
        // A file that cannot be written is found out now, and not after a long read.
        Some(path) => drop(NewFile::create(path)?),
        None => {}
    }
    Ok(buffer)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(BUFFER_LEN as u64)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn store(path: &Path, descriptor: KeptDescriptor<'_>) -> Result<()> {
    let mut file = NewFile::create(path)?;
    // The file keeps a failure's cause, and gives it next.
    let _ = file.write_all(descriptor.as_bytes());
    file.commit().map(drop)
}
