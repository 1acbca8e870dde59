//! What has come of a file, in a form from which a later download can go on.
//!
//! A spool is a series of records, which are only ever appended: a kind, a length, that many bytes,
//! and the 32-bit FNV-1a hash of all three. Numbers are big-endian.
//!
//! | Kind | Bytes |
//! | --- | --- |
//! | `M`, first | `WSP`, the version (1), the file's size (4 bytes), its time (8) and its oscillogram's fingerprint (4) |
//! | 1 to 3 | The next bytes of the zlib stream of that compression |
//! | 0 | The next bytes of the file itself. No stream follows them |

use common_wire::link::Place;
use common_wire::link::embedded_io::ErrorKind;
use common_wire::{BuildError, Reader, Writer};

use super::Inflater;
use super::download::Inflate;
use super::handle::wrong_size;
use crate::catalog::{Compression, Timestamp};
use crate::message::Fault;

const HEADER_KIND: u8 = b'M';
const PLAIN_KIND: u8 = 0;
const SIGNATURE: [u8; 4] = *b"WSP\x01";
const HEADER_LEN: usize = 20;
const MAX_DATA_LEN: usize = 255;
/// A record's kind, length and hash.
const OVERHEAD: usize = 6;
const MAX_RECORD_LEN: usize = OVERHEAD + MAX_DATA_LEN;

/// How many of the file's last bytes are read again before a download goes on in plain.
pub(super) const OVERLAP: u32 = 64;

/// Storage for an unfinished [`Fetch`](super::Fetch): a file, or a part of flash memory.
///
/// It takes about 3% more than the bytes that come. Its content has a version and checksums: a damaged
/// end is dropped, and anything else that cannot be read is replaced. With the `std` feature, a
/// `Vec<u8>` is a spool.
pub trait Spool {
    /// Fills `bytes` from `offset` on, and says whether it has that many.
    fn read_at(&mut self, offset: u32, bytes: &mut [u8]) -> Result<bool, ErrorKind>;

    /// Adds all of `bytes` at its end.
    fn append(&mut self, bytes: &[u8]) -> Result<(), ErrorKind>;

    /// Drops all but its first `len` bytes.
    fn truncate(&mut self, len: u32) -> Result<(), ErrorKind>;
}

impl<T: Spool + ?Sized> Spool for &mut T {
    fn read_at(&mut self, offset: u32, bytes: &mut [u8]) -> Result<bool, ErrorKind> {
        T::read_at(self, offset, bytes)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), ErrorKind> {
        T::append(self, bytes)
    }

    fn truncate(&mut self, len: u32) -> Result<(), ErrorKind> {
        T::truncate(self, len)
    }
}

#[cfg(feature = "std")]
impl Spool for std::vec::Vec<u8> {
    fn read_at(&mut self, offset: u32, bytes: &mut [u8]) -> Result<bool, ErrorKind> {
        let rest = self.get(common_wire::saturating_usize(offset)..);
        let held = rest.and_then(|rest| rest.get(..bytes.len()));
        Ok(held.map(|held| bytes.copy_from_slice(held)).is_some())
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), ErrorKind> {
        self.extend_from_slice(bytes);
        Ok(())
    }

    fn truncate(&mut self, len: u32) -> Result<(), ErrorKind> {
        Self::truncate(self, common_wire::saturating_usize(len));
        Ok(())
    }
}

/// Which file a spool holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) size: u32,
    pub(super) modified: Timestamp,
    pub(super) mark: u32,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(bytes.strip_prefix(&SIGNATURE)?);
        Some(Self {
            size: reader.be("size").ok()?,
            modified: reader.be("time").ok()?,
            mark: reader.be("fingerprint").ok()?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.bytes(&SIGNATURE)?;
        writer.be(self.size)?;
        writer.be(self.modified)?;
        writer.be(self.mark)
    }
}

/// What the records so far add up to.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub(super) header: Option<Header>,
    /// The length of the records.
    pub(super) len: u32,
    /// The compression of the stream, and its length.
    pub(super) compression: Option<Compression>,
    pub(super) stream_len: u32,
    pub(super) has_plain: bool,
    /// How many bytes of the file they stand for.
    pub(super) done: u32,
    /// The last of those, each at its offset modulo the length.
    tail: [u8; OVERLAP as usize],
}

impl Tally {
    const EMPTY: Self = Self {
        header: None,
        len: 0,
        compression: None,
        stream_len: 0,
        has_plain: false,
        done: 0,
        tail: [0; OVERLAP as usize],
    };

    fn add(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let size = self.header.map_or(0, |header| header.size);
        let done = self.done.saturating_add(bytes.len() as u32);
        if done > size {
            return Err(wrong_size(size, done));
        }
        for (offset, &byte) in (self.done..done).zip(bytes) {
            if let Some(slot) = self.tail.get_mut((offset % OVERLAP) as usize) {
                *slot = byte;
            }
        }
        self.done = done;
        Ok(())
    }

    /// Whether `bytes`, from `offset` within the overlap on, are those that the file ends with.
    pub(super) fn agrees(&self, offset: u32, bytes: &[u8]) -> bool {
        (offset..self.done)
            .zip(bytes)
            .all(|(offset, byte)| self.tail.get((offset % OVERLAP) as usize) == Some(byte))
    }
}

/// Takes the bytes of a replay.
type Output<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Fault>;

/// A spool, and the state that its records lead to.
pub(super) struct Kept<'a, P> {
    pub(super) tally: Tally,
    inflater: &'a mut Inflater,
    spool: P,
}

impl<'a, P: Spool> Kept<'a, P> {
    pub(super) fn new(spool: P, inflater: &'a mut Inflater) -> Self {
        Self {
            tally: Tally::EMPTY,
            inflater,
            spool,
        }
    }

    /// Whether the stream has ended, with the right checksum.
    pub(super) fn is_stream_whole(&self) -> bool {
        self.inflater.is_done()
    }

    /// Takes up the sound records at the spool's start, and drops the rest.
    pub(super) fn load(&mut self) -> Result<(), Fault> {
        match self.replay(&mut |_| Ok(()), &mut |_| Ok(())) {
            Err(Fault::Malformed(_)) => self.clear(),
            replayed => replayed.and_then(|()| self.cut(self.tally.len)),
        }
    }

    /// Drops all but the first `len` bytes. Only a [`load`](Self::load) brings the tally in step.
    pub(super) fn cut(&mut self, len: u32) -> Result<(), Fault> {
        self.spool.truncate(len).map_err(Fault::Sink)
    }

    pub(super) fn clear(&mut self) -> Result<(), Fault> {
        self.reset();
        self.cut(0)
    }

    fn reset(&mut self) {
        self.tally = Tally::EMPTY;
        self.inflater.reset();
    }

    /// Starts another file.
    pub(super) fn begin(&mut self, header: Header) -> Result<(), Fault> {
        let mut bytes = [0; HEADER_LEN];
        header.write(&mut Writer::new(&mut bytes))?;
        self.clear()?;
        self.tally.header = Some(header);
        self.write_record(HEADER_KIND, &bytes)
    }

    /// Keeps the next bytes of the stream or of the file, if they fit what has come.
    pub(super) fn push(
        &mut self,
        compression: Option<Compression>,
        bytes: &[u8],
    ) -> Result<(), Fault> {
        self.absorb(compression, bytes, &mut |_| Ok(()))?;
        let kind = compression.map_or(PLAIN_KIND, Compression::code);
        (bytes.chunks(MAX_DATA_LEN)).try_for_each(|part| self.write_record(kind, part))
    }

    /// Reads the sound records from the start, and hands on the stream and the file that they hold.
    pub(super) fn replay(&mut self, stream: Output<'_>, file: Output<'_>) -> Result<(), Fault> {
        self.reset();
        let mut buffer = [0; MAX_RECORD_LEN];
        while let Some((kind, bytes)) = self.read_record(&mut buffer)? {
            match (self.tally.header, kind) {
                (None, HEADER_KIND) => {
                    let Some(header) = Header::parse(bytes) else {
                        break;
                    };
                    self.tally.header = Some(header);
                }
                (Some(_), PLAIN_KIND) => self.absorb(None, bytes, file)?,
                (Some(_), 1..=3) if !self.tally.has_plain => {
                    self.absorb(Some(Compression::from_code(kind)), bytes, file)?;
                    stream(bytes)?;
                }
                _ => break,
            }
            self.count_record(bytes)?;
        }
        Ok(())
    }

    fn absorb(
        &mut self,
        compression: Option<Compression>,
        bytes: &[u8],
        file: Output<'_>,
    ) -> Result<(), Fault> {
        let tally = &mut self.tally;
        if compression.is_none() {
            tally.has_plain = true;
            return tally.add(bytes).and_then(|()| file(bytes));
        }
        tally.compression = compression;
        tally.stream_len = tally.stream_len.saturating_add(bytes.len() as u32);
        self.inflater.feed(bytes, &mut |bytes| {
            tally.add(bytes).and_then(|()| file(bytes))
        })
    }

    fn count_record(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let len = self.tally.len.checked_add((OVERHEAD + bytes.len()) as u32);
        self.tally.len = len.ok_or(Fault::Sink(ErrorKind::OutOfMemory))?;
        Ok(())
    }

    fn write_record(&mut self, kind: u8, bytes: &[u8]) -> Result<(), Fault> {
        let mut buffer = [0; MAX_RECORD_LEN];
        let mut record = Writer::new(&mut buffer);
        record.bytes(&[kind, bytes.len() as u8])?;
        record.bytes(bytes)?;
        record.be(Place::fingerprint(record.written()))?;
        self.spool.append(record.written()).map_err(Fault::Sink)?;
        self.count_record(bytes)
    }

    /// The kind and the bytes of the next record, unless it is cut or damaged.
    fn read_record<'b>(&mut self, buffer: &'b mut [u8]) -> Result<Option<(u8, &'b [u8])>, Fault> {
        let offset = self.tally.len;
        let mut read = |bytes: &mut [u8]| self.spool.read_at(offset, bytes).map_err(Fault::Sink);
        let mut head = [0; 2];
        if !read(&mut head)? {
            return Ok(None);
        }
        let [kind, len] = head;
        let record = buffer.get_mut(..OVERHEAD + usize::from(len));
        let record = record.ok_or(Fault::NoValue)?;
        if !read(record)? {
            return Ok(None);
        }
        Ok(record
            .split_last_chunk()
            .filter(|(covered, hash)| Place::fingerprint(covered) == u32::from_be_bytes(**hash))
            .and_then(|(covered, _)| Some((kind, covered.get(2..)?))))
    }
}
