//! Open files: subfunctions 31, 33, 34, 42, 44 and 45.

use common_wire::{Bytes, Writer, saturating_usize};

use super::{Compressed, File, Outcome, Storage, require};
use crate::catalog::{Compression, ReplyCode};
use crate::frame::MAX_PDU_LEN;
use crate::message::{Chunk, CloseFile, FileId, FileInfo, OpenFile, ReadCompressed, ReadFile};

const MAX_OPEN: usize = 4;

#[derive(Clone, Copy)]
struct Handle {
    id: FileId,
    file: File,
    compression: Option<Compression>,
    /// The value of [`Files::uses`] when it was last used.
    last_use: u32,
}

#[derive(Clone)]
pub(super) struct Files {
    handles: [Option<Handle>; MAX_OPEN],
    last_id: u32,
    uses: u32,
    /// The compressed file's last fragment and its offset, kept in case the reply is lost.
    last: Option<(u32, Compressed)>,
    fragment: [u8; MAX_PDU_LEN],
}

impl Files {
    pub(super) const EMPTY: Self = Self {
        handles: [None; MAX_OPEN],
        last_id: 0,
        uses: 0,
        last: None,
        fragment: [0; MAX_PDU_LEN],
    };

    pub(super) fn count(&self) -> usize {
        self.handles.iter().flatten().count()
    }

    pub(super) fn open(
        &mut self,
        storage: &mut impl Storage,
        request: &OpenFile<'_>,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let compression = request.compression;
        require(
            !matches!(compression, Some(Compression::Unknown(_))),
            ReplyCode::BadParameters,
        )?;
        let file = storage.file(request.path)?;
        // A client that lost the reply opens the file again, and closes it only once.
        let is_same = |open: &Handle| (open.file.key, open.compression) == (file.key, compression);
        let id = match self.handles.iter().flatten().find(|open| is_same(open)) {
            Some(open) => open.id,
            None => {
                self.last_id = self.last_id.wrapping_add(1);
                FileId::new(&self.last_id.to_be_bytes()).map_err(|_| ReplyCode::Failed)?
            }
        };
        let info = FileInfo {
            id,
            size: file.size,
            modified: file.modified,
        };
        info.write(&request.layout, data)?;

        for slot in &mut self.handles {
            slot.take_if(|open| {
                is_same(open) || (compression.is_some() && open.compression.is_some())
            });
        }
        if let Some(compression) = compression {
            self.last = None;
            storage.start_compressing(file, compression)?;
        }
        self.uses = self.uses.wrapping_add(1);
        let last_use = self.uses;
        let idleness = |slot: &Option<Handle>| {
            slot.map_or(u32::MAX, |open| last_use.wrapping_sub(open.last_use))
        };
        if let Some(slot) = self.handles.iter_mut().max_by_key(|slot| idleness(slot)) {
            *slot = Some(Handle {
                id,
                file,
                compression,
                last_use,
            });
        }
        Ok(())
    }

    fn find(&mut self, id: FileId, is_compressed: bool) -> Outcome<Handle> {
        let handle = self
            .handles
            .iter_mut()
            .flatten()
            .find(|open| open.id == id)
            .ok_or(ReplyCode::BadFileId)?;
        require(
            handle.compression.is_some() == is_compressed,
            ReplyCode::WrongFileMode,
        )?;
        self.uses = self.uses.wrapping_add(1);
        handle.last_use = self.uses;
        Ok(*handle)
    }

    pub(super) fn read(
        &mut self,
        storage: &mut impl Storage,
        request: &ReadFile,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let &ReadFile {
            id,
            offset,
            len,
            layout,
        } = request;
        let file = self.find(id, false)?.file;
        let left = file
            .size
            .checked_sub(offset)
            .ok_or(ReplyCode::BadParameters)?;
        let header = Chunk {
            id,
            original_offset: None,
            offset,
            data: Bytes::default(),
        };
        header.write(&layout, data)?;
        storage.read_file(file, offset, data.reserve(saturating_usize(len.min(left)))?)
    }

    pub(super) fn read_compressed(
        &mut self,
        storage: &mut impl Storage,
        request: &ReadCompressed,
        data: &mut Writer<'_>,
    ) -> Outcome {
        let &ReadCompressed { id, offset, layout } = request;
        let handle = self.find(id, true)?;
        let part = match self.last {
            Some((at, part)) if at == offset => part,
            last => {
                let next = last.map_or(0, |(at, part)| at.saturating_add(part.len as u32));
                require(offset == next || offset == 0, ReplyCode::BadParameters)?;
                if let Some(compression) = handle.compression.filter(|_| offset != next) {
                    storage.start_compressing(handle.file, compression)?;
                    self.last = None;
                }
                let header_len = id.as_bytes().len() + 2 * usize::from(layout.offset);
                // An empty fragment would mean the end.
                let room = data.room().saturating_sub(header_len).clamp(1, MAX_PDU_LEN);
                let part = storage.compress(self.fragment.get_mut(..room).unwrap_or_default())?;
                self.last = Some((offset, part));
                part
            }
        };
        let chunk = Chunk {
            id,
            original_offset: Some(part.original_offset),
            offset,
            data: Bytes::new(self.fragment.get(..part.len).ok_or(ReplyCode::Failed)?),
        };
        Ok(chunk.write(&layout, data)?)
    }

    pub(super) fn close(&mut self, request: &CloseFile) -> Outcome {
        self.find(request.id, request.is_compressed)?;
        for slot in &mut self.handles {
            slot.take_if(|open| open.id == request.id);
        }
        Ok(())
    }
}
