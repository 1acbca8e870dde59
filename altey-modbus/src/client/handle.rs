//! A file that is open on a relay: the requests and the checks that every download shares.

use common_wire::link::embedded_io::{Error as _, ErrorKind, Write};
use common_wire::link::{Call, Instant, Operation};
use common_wire::{BuildError, ParseError, Writer, saturating_usize};

use crate::catalog::Compression;
use crate::message::{
    Chunk, CloseFile, Fault, FileInfo, Layout, OpenFile, ReadCompressed, ReadFile, field_max,
};

/// How long a download waits for a relay that has fallen silent.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    pub(super) limit_ms: u32,
    pub(super) now: Instant,
    /// When the relay last answered, if it has.
    heard: Option<Instant>,
    /// Calls since then. They bound the wait where no time passes.
    calls: u16,
}

impl Patience {
    pub(super) const DEFAULT: Self = Self {
        limit_ms: 30_000,
        now: Instant::from_millis(0),
        heard: None,
        calls: 0,
    };

    pub(super) fn hear(&mut self) {
        self.heard = Some(self.now);
        self.calls = 0;
    }

    /// Counts an unanswered call, and says whether to ask again. A relay that has never answered is
    /// not waited for.
    pub(super) fn may_wait(&mut self) -> bool {
        self.calls = self.calls.saturating_add(1);
        let is_in_time = |heard| self.now.since(heard) < self.limit_ms;
        self.calls < u16::MAX && self.heard.is_some_and(is_in_time)
    }
}

/// An open file, and the place of the next read.
#[derive(Clone, Copy)]
pub(super) struct Handle {
    pub(super) compression: Option<Compression>,
    layout: Layout,
    /// Where the next read begins: in the file, or in the compressed stream.
    pub(super) offset: u32,
    /// How many bytes a plain read asked for last, and how many it may ask for.
    asked: u32,
    most: u32,
    pub(super) file: FileInfo,
}

impl Handle {
    pub(super) fn new(open: &OpenFile<'_>, file: FileInfo) -> Self {
        Self {
            compression: open.compression,
            layout: open.layout,
            offset: 0,
            asked: 0,
            most: field_max(open.layout.length),
            file,
        }
    }

    /// Appends the next read, or nothing if it cannot be built.
    pub(super) fn read(&mut self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        // As much as leaves the reply, with its status, id and offset, within one frame.
        let header_len = 1 + self.file.id.as_bytes().len() + usize::from(self.layout.offset);
        let fits = data.room().saturating_sub(header_len).max(1) as u32;
        let left = self.file.size.saturating_sub(self.offset);
        self.asked = left.min(fits).min(self.most);
        data.atomic(|data| match self.compression {
            None => self.plain_read().request(data),
            Some(_) => self.compressed_read().request(data),
        })
    }

    /// Checks the reply to a read, and moves on. An empty chunk ends a compressed stream.
    pub(super) fn take<'a>(&mut self, data: &'a [u8]) -> Result<Chunk<'a>, Fault> {
        let chunk = match self.compression {
            None => self.plain_read().reply(data),
            Some(_) => self.compressed_read().reply(data),
        }?;
        let size = self.file.size;
        let len = chunk.data.as_bytes().len() as u32;
        self.offset = self.offset.saturating_add(len);
        match chunk.original_offset {
            None if len == 0 => Err(wrong_size(size, self.offset)),
            Some(original) if original > size => Err(Fault::Malformed(ParseError::Invalid {
                field: "offset in the original file",
                found: original,
            })),
            // No deflate stream is much longer than its file, so this one would never end.
            Some(_) if self.offset / 2 > size.saturating_add(1024) || self.offset == u32::MAX => {
                Err(Fault::NoProgress)
            }
            _ => Ok(chunk),
        }
    }

    /// Halves the plain reads, and says whether that was possible.
    pub(super) fn ask_for_less(&mut self) -> bool {
        let can = self.compression.is_none() && self.asked > 1;
        if can {
            self.most = self.asked / 2;
        }
        can
    }

    /// Whether a plain file has been read to its end.
    pub(super) fn is_at_plain_end(&self) -> bool {
        self.compression.is_none() && self.offset >= self.file.size
    }

    pub(super) fn close(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        let close = CloseFile {
            id: self.file.id,
            is_compressed: self.compression.is_some(),
        };
        close.request(data)
    }

    fn plain_read(&self) -> ReadFile {
        ReadFile {
            id: self.file.id,
            offset: self.offset,
            len: self.asked,
            layout: self.layout,
        }
    }

    fn compressed_read(&self) -> ReadCompressed {
        ReadCompressed {
            id: self.file.id,
            offset: self.offset,
            layout: self.layout,
        }
    }
}

pub(super) fn wrong_size(expected: u32, found: u32) -> Fault {
    Fault::Malformed(match (expected.try_into(), found.try_into()) {
        (Ok(expected), Ok(found)) => ParseError::Length {
            field: "the file",
            expected,
            found,
        },
        // A file may be longer than a 16-bit `usize` can say.
        _ => ParseError::Mismatch {
            field: "length of the file",
            expected,
            found,
        },
    })
}

/// The error for a zlib stream that stops short, after `len` bytes.
pub(super) fn cut_stream(len: u32) -> Fault {
    Fault::Malformed(ParseError::Invalid {
        field: "end of the zlib stream, at byte",
        found: len,
    })
}

/// Writes all of `bytes`. A sink that is full should have held `needed` bytes.
pub(super) fn store(
    sink: &mut impl Write,
    stored: &mut u32,
    mut bytes: &[u8],
    needed: u32,
) -> Result<(), Fault> {
    while !bytes.is_empty() {
        match sink.write(bytes).map_err(|error| error.kind()) {
            Ok(0) | Err(ErrorKind::WriteZero) => {
                return Err(Fault::BufferTooSmall {
                    needed: saturating_usize(needed),
                    available: saturating_usize(*stored),
                });
            }
            Ok(count) => {
                bytes = bytes.get(count..).unwrap_or_default();
                *stored = stored.saturating_add(count as u32);
            }
            Err(ErrorKind::Interrupted) => {}
            Err(kind) => return Err(Fault::Sink(kind)),
        }
    }
    Ok(())
}
