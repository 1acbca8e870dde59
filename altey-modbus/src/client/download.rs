//! Copying a file from a relay into a sink.

use core::fmt;

use common_wire::link::embedded_io::{Error as _, Write};
use common_wire::link::{Call, Gap, GapCause, Instant, Operation, Procedure, Progress, Task};
use common_wire::{BuildError, Text, Writer, saturating_usize};

use super::failure::{is_declined, is_handle_gone, is_lost, is_too_much};
use super::handle::{Handle, Patience, cut_stream, store, wrong_size};
use crate::catalog::Compression;
use crate::message::{Fault, FileInfo, Layout, OpenFile, Refusal};

/// Turns a zlib stream back into the file. Only a download that has one links the code.
pub(super) trait Inflate: Send {
    /// Takes the next bytes, and hands what they stand for to `output`.
    fn feed(
        &mut self,
        input: &[u8],
        output: &mut dyn FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<(), Fault>;

    /// Whether the stream has ended, with the right checksum.
    fn is_done(&self) -> bool;
}

/// Opens a file, copies it into a sink in constant memory, and closes it, after a failure too.
///
/// Once the file is open, it asks again through a silence, up to its [patience](Self::patience_ms),
/// and for less if the relay finds a read too long. If the relay forgets the file, it opens it
/// anew; another size or time then is an [`Error::Gap`](crate::Error::Gap).
pub struct Download<'a, S, F> {
    patience: Patience,
    /// Whether the file has been opened anew, and nothing has come since.
    is_reopened: bool,
    /// Whether that handle's compressed stream is being read from its start.
    is_rewound: bool,
    open: OpenFile<'a>,
    /// The file as it was first opened.
    file: Option<FileInfo>,
    handle: Option<Handle>,
    /// How the copy ended, once it has.
    outcome: Option<Result<(), Fault>>,
    /// How many bytes have come: the file's, or the compressed stream's.
    received: u32,
    /// How many bytes of the file are done, as far as is known.
    done: u32,
    /// How many bytes the sink has taken.
    stored: u32,
    inflater: Option<&'a mut dyn Inflate>,
    sink: S,
    progress: F,
}

impl<'a, S: Write, F: FnMut(Progress)> Download<'a, S, F> {
    /// Copies the file as it is.
    #[inline]
    pub fn plain(path: Text<'a>, layout: Layout, sink: S, progress: F) -> Self {
        let open = OpenFile {
            path,
            compression: None,
            layout,
        };
        Self {
            patience: Patience::DEFAULT,
            is_reopened: false,
            is_rewound: false,
            open,
            file: None,
            handle: None,
            outcome: None,
            received: 0,
            done: 0,
            stored: 0,
            inflater: None,
            sink,
            progress,
        }
    }

    /// Copies the file as it is from `offset` on, if it still has the size and the time of `earlier`.
    pub fn rest(
        path: Text<'a>,
        earlier: FileInfo,
        offset: u32,
        layout: Layout,
        sink: S,
        progress: F,
    ) -> Self {
        let mut download = Self::plain(path, layout, sink, progress);
        download.file = Some(earlier);
        download.received = offset;
        download.done = offset;
        download.stored = offset;
        if offset > earlier.size {
            download.outcome = Some(Err(Fault::Request(BuildError::Invalid(
                "the offset is past the end of the file",
            ))));
        }
        download
    }

    /// Copies the file's zlib stream.
    pub fn zlib(
        path: Text<'a>,
        compression: Compression,
        layout: Layout,
        sink: S,
        progress: F,
    ) -> Self {
        let mut download = Self::plain(path, layout, sink, progress);
        download.open.compression = Some(compression);
        download
    }

    /// Inflates the zlib stream on its way, and checks its size and checksum.
    #[cfg(feature = "inflate")]
    pub fn inflate(mut self, inflater: &'a mut super::Inflater) -> Self {
        inflater.reset();
        self.inflater = self.open.compression.map(|_| inflater as _);
        self
    }

    /// Asks a silent relay again until so long after its last answer. The default is 30 seconds.
    pub fn patience_ms(mut self, millis: u32) -> Self {
        self.patience.limit_ms = millis;
        self
    }

    fn opened(&mut self, file: FileInfo) {
        let first = *self.file.get_or_insert(file);
        let mut handle = Handle::new(&self.open, file);
        handle.offset = self.received;
        self.handle = Some(handle);
        if (file.size, file.modified) != (first.size, first.modified) {
            let gap = Gap::new(GapCause::Overwritten, Some(1));
            self.outcome = Some(Err(Fault::Gap(gap)));
            return;
        }
        (self.progress)(Progress {
            done: self.done,
            total: file.size,
        });
        self.outcome = handle.is_at_plain_end().then_some(Ok(()));
    }

    /// Takes a reply to a read, and says whether the file has ended.
    fn take(&mut self, data: &[u8]) -> Result<bool, Fault> {
        let handle = self.handle.as_mut().ok_or(Fault::NoValue)?;
        let chunk = handle.take(data)?;
        let size = handle.file.size;
        let is_end = chunk.data.as_bytes().is_empty() || handle.is_at_plain_end();
        if is_end && handle.offset < self.received {
            return Err(cut_stream(handle.offset));
        }
        // A stream that has begun anew repeats what has already come.
        let repeated = saturating_usize(self.received.saturating_sub(chunk.offset));
        let bytes = chunk.data.as_bytes().get(repeated..).unwrap_or_default();
        if !bytes.is_empty() {
            self.received = handle.offset;
            self.is_reopened = false;
        }

        let (sink, stored) = (&mut self.sink, &mut self.stored);
        match &mut self.inflater {
            Some(inflater) if is_end && !inflater.is_done() => {
                return Err(cut_stream(chunk.offset));
            }
            Some(inflater) => inflater.feed(bytes, &mut |bytes| match stored
                .saturating_add(bytes.len() as u32)
            {
                len if len > size => Err(wrong_size(size, len)),
                _ => store(sink, stored, bytes, size),
            })?,
            None => store(sink, stored, bytes, size.max(self.received))?,
        }

        self.done = match chunk.original_offset.filter(|_| self.inflater.is_none()) {
            Some(_) if is_end => size,
            Some(original) => original.max(self.done),
            None => self.stored,
        };
        if is_end && self.done != size {
            return Err(wrong_size(size, self.done));
        }
        (self.progress)(Progress {
            done: self.done,
            total: size,
        });
        Ok(is_end)
    }

    /// Prepares to go on after a call that failed, and says whether that is possible.
    fn recover(&mut self, fault: &Fault) -> bool {
        if is_lost(fault) {
            return self.patience.may_wait();
        }
        let Some(handle) = &mut self.handle else {
            return false;
        };
        if is_too_much(fault) {
            return handle.ask_for_less();
        }
        if is_handle_gone(fault) && !self.is_reopened {
            self.is_reopened = true;
            self.is_rewound = false;
            self.handle = None;
            return true;
        }
        // A relay that compresses as it goes can only begin a new stream at its start.
        let may_rewind = self.is_reopened && handle.compression.is_some() && is_declined(fault);
        if may_rewind && !self.is_rewound {
            self.is_rewound = true;
            handle.offset = 0;
            return true;
        }
        false
    }
}

impl<S: Write, F: FnMut(Progress)> Procedure for Download<'_, S, F> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let Some(handle) = &mut self.handle else {
            let open = self.outcome.is_none().then(|| self.open.request(data));
            return Ok(open.transpose()?);
        };
        if self.outcome.is_none() {
            match handle.read(data) {
                Ok(call) => return Ok(Some(call)),
                Err(error) => self.outcome = Some(Err(error.into())),
            }
        }
        Ok(Some(handle.close(data)?))
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        // The copy is what it is by now, and a retried close is refused, so its reply decides nothing.
        if self.outcome.is_some() {
            self.handle = None;
            return Ok(());
        }
        match data {
            Err(fault) if self.recover(&fault) => return Ok(()),
            data if self.handle.is_none() => self.opened(self.open.reply(data?)?),
            data => match data.and_then(|data| self.take(data)) {
                Ok(false) => {}
                ended => self.outcome = Some(ended.map(drop)),
            },
        }
        self.patience.hear();
        Ok(())
    }

    fn tick(&mut self, now: Instant) {
        self.patience.now = now;
    }
}

impl<S: Write, F: FnMut(Progress)> Task for Download<'_, S, F> {
    type Output<'a> = FileInfo;

    fn finish(mut self, _: &[u8]) -> Result<FileInfo, Fault> {
        self.outcome.transpose()?;
        self.sink
            .flush()
            .map_err(|error| Fault::Sink(error.kind()))?;
        self.file.ok_or(Fault::NoValue)
    }
}

impl<S, F> fmt::Debug for Download<'_, S, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Download")
            .field("path", &self.open.path)
            .field("done", &self.done)
            .finish_non_exhaustive()
    }
}
