//! The oscillograms' files, computed or given by the caller.

use common_wire::{Text, saturating_usize};
use heapless::Deque;

use super::comtrade::{Cff, Recording};
use super::deflate::Deflater;
use crate::device::{Compressed, File};
use crate::message::OscillogramPath;

/// How many the memory holds.
const CAPACITY: usize = 24;

/// A caller's file, with its zlib stream.
#[derive(Clone, Copy)]
pub(super) struct Given {
    pub(super) file: &'static [u8],
    pub(super) zlib: &'static [u8],
}

#[derive(Clone)]
#[allow(
    clippy::large_enum_variant,
    reason = "there is no allocator to box it with"
)]
enum Stream {
    Computed(Deflater),
    Given { given: Given, offset: usize },
}

#[derive(Clone)]
pub(super) struct Files {
    pub(super) samples: u32,
    pub(super) given: Option<Given>,
    /// The newest is in front.
    recordings: Deque<Recording, CAPACITY>,
    next_key: u32,
    stream: Option<Stream>,
}

/// Copies as much of `source` as fits, and says how much that was.
pub(super) fn fill(bytes: &mut [u8], source: impl IntoIterator<Item = u8>) -> usize {
    bytes.iter_mut().zip(source).fold(0, |len, (to, from)| {
        *to = from;
        len + 1
    })
}

fn copy(bytes: &mut [u8], source: &[u8], offset: usize) -> usize {
    fill(
        bytes,
        source.get(offset..).unwrap_or_default().iter().copied(),
    )
}

impl Files {
    pub(super) fn new() -> Self {
        let mut files = Self {
            samples: 500,
            given: None,
            recordings: Deque::new(),
            next_key: CAPACITY as u32,
            stream: None,
        };
        for key in (0..CAPACITY as u32).rev() {
            files.push(Recording::made_up(key));
        }
        files
    }

    fn push(&mut self, recording: Recording) {
        if self.recordings.is_full() {
            self.recordings.pop_back();
        }
        let is_stored = self.recordings.push_front(recording).is_ok();
        debug_assert!(is_stored);
    }

    /// Adds the recording that `make` gives for a new key. A full memory loses its oldest.
    pub(super) fn add(&mut self, make: impl FnOnce(u32) -> Recording) {
        self.push(make(self.next_key));
        self.next_key = self.next_key.wrapping_add(1);
    }

    pub(super) fn clear(&mut self) {
        self.recordings.clear();
    }

    pub(super) fn count(&self) -> u16 {
        self.recordings.len() as u16
    }

    /// Where the recording of an open file is now.
    pub(super) fn index_of(&self, file: File) -> Option<u16> {
        let index = self.recordings.iter().position(|one| one.key == file.key);
        index.map(|index| index as u16)
    }

    pub(super) fn recording(&self, index: u16) -> Option<Recording> {
        let recording = self.recordings.iter().nth(index.into())?;
        Some(Recording {
            samples: self.samples,
            ..*recording
        })
    }

    pub(super) fn size(&self, index: u16) -> Option<u32> {
        let recording = self.recording(index)?;
        match self.given {
            Some(given) => given.file.len().try_into().ok(),
            None => Cff::new(recording).map(|file| file.size()),
        }
    }

    pub(super) fn find(&self, path: Text<'_>) -> Option<File> {
        let index = (0..self.count())
            .find(|&index| OscillogramPath::new(index).is_ok_and(|own| own.as_text() == path))?;
        Some(File {
            key: self.recording(index)?.key,
            size: self.size(index)?,
            modified: self.recording(index)?.summary().time,
        })
    }

    pub(super) fn read(&self, index: u16, offset: u32, bytes: &mut [u8]) -> Option<usize> {
        let recording = self.recording(index)?;
        Some(match self.given {
            Some(given) => copy(bytes, given.file, saturating_usize(offset)),
            None => fill(bytes, Cff::new(recording)?.bytes(offset)),
        })
    }

    pub(super) fn start_compressing(&mut self, index: u16) -> Option<()> {
        self.stream = Some(match self.given {
            Some(given) => Stream::Given { given, offset: 0 },
            None => Stream::Computed(Deflater::new(Cff::new(self.recording(index)?)?)),
        });
        Some(())
    }

    pub(super) fn compress(&mut self, bytes: &mut [u8]) -> Option<Compressed> {
        Some(match self.stream.as_mut()? {
            Stream::Computed(deflater) => deflater.read(bytes),
            Stream::Given { given, offset } => {
                // Without inflating the stream, the place in the file can only be estimated.
                let estimate = (*offset as u64)
                    .saturating_mul(given.file.len() as u64)
                    .checked_div(given.zlib.len() as u64);
                let len = copy(bytes, given.zlib, *offset);
                *offset += len;
                Compressed {
                    len,
                    original_offset: estimate.unwrap_or(0) as u32,
                }
            }
        })
    }
}
