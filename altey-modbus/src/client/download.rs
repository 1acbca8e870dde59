//! Copying a file from a relay.

use core::fmt;

use common_wire::link::embedded_io::{Error as _, ErrorKind, Write};
use common_wire::link::{Call, Operation, Procedure, Progress, Task};
use common_wire::{ParseError, Text, Writer};

use crate::catalog::Compression;
use crate::message::{
    CloseFile, Fault, FileInfo, Layout, OpenFile, ReadCompressed, ReadFile, Refusal, field_max,
};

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
pub struct Download<'a, S, F> {
    open: OpenFile<'a>,
    file: Option<FileInfo>,
    /// How the copy ended, once it has.
    outcome: Option<Result<(), Fault>>,
    is_closed: bool,
    /// How many bytes have come: the file's, or the compressed stream's.
    offset: u32,
    /// How many were asked for last.
    asked: u32,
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
            open,
            file: None,
            outcome: None,
            is_closed: false,
            offset: 0,
            asked: 0,
            done: 0,
            stored: 0,
            inflater: None,
            sink,
            progress,
        }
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

    /// Takes a reply to a read, and says whether the file has ended.
    fn take(&mut self, file: FileInfo, data: &[u8]) -> Result<bool, Fault> {
        let (id, offset, layout) = (file.id, self.offset, self.open.layout);
        let chunk = match self.open.compression {
            None => ReadFile {
                id,
                offset,
                len: self.asked,
                layout,
            }
            .reply(data),
            Some(_) => ReadCompressed { id, offset, layout }.reply(data),
        }?;
        let bytes = chunk.data.as_bytes();
        self.offset = offset.saturating_add(bytes.len() as u32);
        let wrong_size = |found: u32| ParseError::Length {
            field: "the file",
            expected: file.size as usize,
            found: found as usize,
        };

        if let Some(original) = chunk.original_offset {
            if original > file.size {
                return Err(ParseError::Invalid {
                    field: "offset in the original file",
                    found: original,
                }
                .into());
            }
            // No deflate stream is much longer than its file, so this one would never end.
            if self.offset / 2 > file.size.saturating_add(1024) || self.offset == u32::MAX {
                return Err(Fault::NoProgress);
            }
        }
        let (sink, stored) = (&mut self.sink, &mut self.stored);
        match &mut self.inflater {
            Some(inflater) if bytes.is_empty() && !inflater.is_done() => {
                return Err(ParseError::Invalid {
                    field: "end of the zlib stream, at byte",
                    found: offset,
                }
                .into());
            }
            Some(inflater) => inflater.feed(bytes, &mut |bytes| match stored
                .saturating_add(bytes.len() as u32)
            {
                len if len > file.size => Err(wrong_size(len).into()),
                _ => store(sink, stored, bytes, file.size),
            })?,
            None => store(sink, stored, bytes, file.size.max(self.offset))?,
        }

        self.done = match chunk.original_offset.filter(|_| self.inflater.is_none()) {
            Some(_) if bytes.is_empty() => file.size,
            Some(original) => original.max(self.done),
            None => self.stored,
        };
        if bytes.is_empty() && self.done != file.size {
            return Err(wrong_size(self.done).into());
        }
        (self.progress)(Progress {
            done: self.done,
            total: file.size,
        });
        Ok(bytes.is_empty() || (self.open.compression.is_none() && self.done == file.size))
    }
}

/// Writes all of `bytes`. A sink that is full should have held `needed` bytes.
fn store(
    sink: &mut impl Write,
    stored: &mut u32,
    mut bytes: &[u8],
    needed: u32,
) -> Result<(), Fault> {
    while !bytes.is_empty() {
        match sink.write(bytes).map_err(|error| error.kind()) {
            Ok(0) | Err(ErrorKind::WriteZero) => {
                return Err(Fault::BufferTooSmall {
                    needed: needed as usize,
                    available: *stored as usize,
                });
            }
            Ok(count) => {
                (bytes, *stored) = (
                    bytes.get(count..).unwrap_or_default(),
                    stored.saturating_add(count as u32),
                )
            }
            Err(ErrorKind::Interrupted) => {}
            Err(kind) => return Err(Fault::Sink(kind)),
        }
    }
    Ok(())
}

impl<S: Write, F: FnMut(Progress)> Procedure for Download<'_, S, F> {
    type Refusal = Refusal;

    fn request(&mut self, data: &mut Writer<'_>) -> Result<Option<Call>, Fault> {
        let Some(FileInfo { id, size, .. }) = self.file else {
            return Ok(Some(self.open.request(data)?));
        };
        let (offset, layout, is_compressed) = (
            self.offset,
            self.open.layout,
            self.open.compression.is_some(),
        );
        if self.outcome.is_none() {
            // As much as leaves the reply, with its status, id and offset, within one frame.
            let fits = data
                .room()
                .saturating_sub(1 + id.as_bytes().len() + usize::from(layout.offset))
                .max(1);
            self.asked = size
                .saturating_sub(offset)
                .min(fits as u32)
                .min(field_max(layout.length));
            let read = data.atomic(|data| match is_compressed {
                false => ReadFile {
                    id,
                    offset,
                    len: self.asked,
                    layout,
                }
                .request(data),
                true => ReadCompressed { id, offset, layout }.request(data),
            });
            match read {
                Ok(call) => return Ok(Some(call)),
                Err(error) => self.outcome = Some(Err(error.into())),
            }
        }
        Ok((!self.is_closed)
            .then(|| CloseFile { id, is_compressed }.request(data))
            .transpose()?)
    }

    fn reply(&mut self, data: Result<&[u8], Fault>) -> Result<(), Fault> {
        match (self.file, self.outcome) {
            (None, _) => {
                let file = self.open.reply(data?)?;
                (self.progress)(Progress {
                    done: 0,
                    total: file.size,
                });
                self.outcome =
                    (file.size == 0 && self.open.compression.is_none()).then_some(Ok(()));
                self.file = Some(file);
            }
            (Some(file), None) => match data.and_then(|data| self.take(file, data)) {
                Ok(false) => {}
                ended => self.outcome = Some(ended.map(drop)),
            },
            // The copy is what it is by now, and a retried close is refused, so its reply decides nothing.
            (Some(_), Some(_)) => self.is_closed = true,
        }
        Ok(())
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
