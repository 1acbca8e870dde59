//! A file that appears under its name whole, or not at all, and the part that has come of it.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use altey_modbus::client::Spool;
use anyhow::{Context, Result, bail, ensure};
use common_wire::link::Place;
use common_wire::link::embedded_io::{self, ErrorKind};
use tempfile::{Builder, NamedTempFile};

/// The cause of a failed call, since the library's errors keep only its kind.
#[derive(Debug, Default)]
struct Failure(Option<io::Error>);

impl Failure {
    fn keep<T>(&mut self, result: io::Result<T>) -> Result<T, ErrorKind> {
        result.map_err(|error| {
            self.0 = Some(error);
            ErrorKind::Other
        })
    }

    fn check(&mut self, target: &Path) -> Result<()> {
        let result = self.0.take().map_or(Ok(()), Err);
        result.with_context(|| cannot_write(target))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// A sink that fills a temporary file beside its target. Dropping it removes that file.
#[derive(Debug)]
pub struct NewFile {
    /// It is made at the first write, so that a process that is killed before leaves none.
    file: Option<NamedTempFile>,
    target: PathBuf,
    failure: Failure,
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
            ensure!(target.file_name().is_some(), "it has no name");
            let file = Self {
                file: None,
                target,
                failure: Failure::default(),
            };
            // A folder that takes no file should fail now, and not after a long download.
            file.temporary()?;
            Ok(file)
        };
        create().with_context(|| cannot_write(target))
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let folder = self.target.parent().unwrap_or(Path::new(""));
        // Unlike `tempfile_in`, this gives the permissions of any new file.
        let file = Builder::new()
            .prefix("meterwire-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?;
        if let Ok(old) = fs::metadata(&self.target) {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(file)
    }

    fn take_file(&mut self) -> io::Result<NamedTempFile> {
        self.file.take().map_or_else(|| self.temporary(), Ok)
    }

    /// Fails with the cause, if a write has failed.
    pub fn check(&mut self) -> Result<()> {
        self.failure.check(&self.target)
    }

    /// A fingerprint of what has been written.
    pub fn fingerprint(&self) -> Result<u32> {
        let bytes = self.file.as_ref().map(fs::read).transpose();
        let bytes = bytes.with_context(|| cannot_write(&self.target))?;
        Ok(Place::fingerprint(&bytes.unwrap_or_default()))
    }

    /// Gives it another name in the same folder.
    pub fn rename(&mut self, name: &str) {
        self.target.set_file_name(name);
    }

    /// Puts the file on the disk and under its name, and returns its length.
    pub fn commit(mut self) -> Result<u64> {
        self.check()?;
        let mut commit = || {
            let file = self.take_file()?;
            file.as_file().sync_all()?;
            io::Result::Ok(file.persist(&self.target)?.metadata()?.len())
        };
        commit().with_context(|| cannot_write(&self.target))
    }
}

impl embedded_io::ErrorType for NewFile {
    type Error = ErrorKind;
}

impl embedded_io::Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let file = self.take_file();
        let written = file.and_then(|file| self.file.insert(file).as_file().write_all(bytes));
        self.failure.keep(written).map(|()| bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        // Nothing is buffered.
        Ok(())
    }
}

/// What has come of a [`NewFile`], in a file beside it that a later run finds again.
#[derive(Debug)]
pub struct PartFile {
    file: File,
    path: PathBuf,
    target: PathBuf,
    failure: Failure,
}

impl PartFile {
    /// Opens or creates the part of `whole`, and locks it against other runs.
    pub fn open(whole: &NewFile) -> Result<Self> {
        let target = whole.target.clone();
        // A fingerprint gives a short name, however long the target's is.
        let name = target.file_name().unwrap_or_default().as_encoded_bytes();
        let name = format!("meterwire-{:08x}.part", Place::fingerprint(name));
        let path = target.with_file_name(name);
        let open = || {
            // The name can be foreseen, so a link under it must not lead the writes elsewhere.
            let file = match fs::symlink_metadata(&path) {
                Ok(old) if !old.is_file() => bail!("{} is not a regular file", path.display()),
                old => File::options()
                    .read(true)
                    .write(true)
                    .create_new(old.is_err())
                    .open(&path)?,
            };
            // Where a file system has no locks, the part's own checksums are what is left.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                bail!("another run is downloading it");
            }
            Ok(file)
        };
        Ok(Self {
            file: open().with_context(|| cannot_write(&target))?,
            path,
            target,
            failure: Failure::default(),
        })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it has no bytes.
    pub fn is_empty(&self) -> bool {
        self.file.metadata().is_ok_and(|file| file.len() == 0)
    }

    /// Fails with the cause, if a read or a write has failed.
    pub fn check(&mut self) -> Result<()> {
        self.failure.check(&self.target)
    }

    /// Deletes it. One that stays is only litter, so that is no failure.
    pub fn remove(self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl Spool for PartFile {
    fn read_at(&mut self, offset: u32, bytes: &mut [u8]) -> Result<bool, ErrorKind> {
        let sought = self.file.seek(SeekFrom::Start(offset.into()));
        match sought.and_then(|_| self.file.read_exact(bytes)) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
            read => self.failure.keep(read).map(|()| true),
        }
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), ErrorKind> {
        let sought = self.file.seek(SeekFrom::End(0));
        let written = sought.and_then(|_| self.file.write_all(bytes));
        self.failure.keep(written)
    }

    fn truncate(&mut self, len: u32) -> Result<(), ErrorKind> {
        self.failure.keep(self.file.set_len(len.into()))
    }
}
