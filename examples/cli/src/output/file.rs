//! A file that appears under its name whole, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use common_wire::link::embedded_io;
use tempfile::{Builder, NamedTempFile};

/// A sink that fills a temporary file beside its target. Dropping it removes that file.
#[derive(Debug)]
pub struct NewFile {
    file: NamedTempFile,
    target: PathBuf,
    /// The library's errors keep only the kind of a sink's failure.
    failure: Option<io::Error>,
}

impl NewFile {
    /// Starts a file that will replace `target`, or what `target` links to.
    pub fn create(target: &Path) -> Result<Self> {
        let create = || {
            let target = fs::canonicalize(target).unwrap_or_else(|_| target.into());
            let old = fs::metadata(&target).ok();
            let names_folder = target.to_string_lossy().ends_with(std::path::is_separator);
            ensure!(
                !names_folder && old.as_ref().is_none_or(fs::Metadata::is_file),
                "it is not a regular file"
            );
            let folder = target.parent().context("it has no name")?;
            // Unlike `tempfile_in`, this gives the permissions of any new file.
            let file = Builder::new()
                .prefix("meterwire-")
                .suffix(".part")
                .make_in(folder, |path| File::create_new(path))?;
            if let Some(old) = old {
                file.as_file().set_permissions(old.permissions())?;
            }
            Ok(Self {
                file,
                target,
                failure: None,
            })
        };
        create().with_context(|| cannot_write(target))
    }

    /// Fails with the cause, if a write has failed.
    pub fn check(&mut self) -> Result<()> {
        self.failure
            .take()
            .map_or(Ok(()), Err)
            .with_context(|| cannot_write(&self.target))
    }

    /// Puts the file on the disk and under its name, and returns its length.
    pub fn commit(mut self) -> Result<u64> {
        self.check()?;
        let commit = || {
            self.file.as_file().sync_all()?;
            io::Result::Ok(self.file.persist(&self.target)?.metadata()?.len())
        };
        commit().with_context(|| cannot_write(&self.target))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl embedded_io::ErrorType for NewFile {
    type Error = embedded_io::ErrorKind;
}

impl embedded_io::Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        self.file.as_file().write_all(bytes).map_err(|error| {
            self.failure = Some(error);
            embedded_io::ErrorKind::Other
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        // Nothing is buffered.
        Ok(())
    }
}
