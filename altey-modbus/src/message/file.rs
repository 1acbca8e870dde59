//! Files: subfunctions 31, 33, 34, 42, 44 and 45. Their widths come from a [`Layout`].

use core::fmt;

use common_wire::saturating_usize;

use super::layout::{low_bits, read_field, write_field};
use super::*;
use crate::catalog::{Compression, Timestamp};

/// The only mode in which the specification opens a file.
const MODE_READ: u32 = 2;

/// The name of an open file. It is opaque, and as wide as the reply that gives it leaves room for.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileId {
    bytes: [u8; 8],
    len: u8,
}

impl FileId {
    /// The id with these bytes, one to eight of them.
    pub fn new(id: &[u8]) -> Result<Self, ParseError> {
        ParseError::check_length(
            "the file id, which the layout leaves room for",
            id.len().clamp(1, 8),
            id.len(),
        )?;
        let mut bytes = [0; 8];
        bytes.iter_mut().zip(id).for_each(|(to, from)| *to = *from);
        Ok(Self {
            bytes,
            len: id.len() as u8,
        })
    }

    /// Its bytes.
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.get(..self.len.into()).unwrap_or_default()
    }

    /// Reads all but the `after` bytes that end the message.
    fn read(reader: &mut Reader<'_>, after: usize) -> Result<Self, ParseError> {
        Self::new(reader.take(reader.peek().len().saturating_sub(after), "file id")?)
    }

    fn expect(&self, reader: &mut Reader<'_>) -> Result<(), ParseError> {
        let found = reader.take(self.len.into(), "file id")?;
        if found.iter().eq(self.as_bytes()) {
            return Ok(());
        }
        Err(ParseError::Mismatch {
            field: "file id",
            expected: low_bits(self.as_bytes()),
            found: low_bits(found),
        })
    }
}

impl fmt::Display for FileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Bytes::new(self.as_bytes()).fmt(f)
    }
}

impl fmt::Debug for FileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FileId({self})")
    }
}

common_wire::serialize_as_text!(FileId);

/// The path of an oscillogram's COMTRADE file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OscillogramPath([u8; 13]);

impl OscillogramPath {
    /// The path for an index in the list. Index 0, the newest, is `/OSC/0001.cff`.
    pub fn new(index: u16) -> Result<Self, BuildError> {
        BuildError::check_range("an oscillogram's index", index.into(), 0, 9998)?;
        let mut path = *b"/OSC/0000.cff";
        let mut number = u32::from(index) + 1;
        for digit in path.iter_mut().skip(5).take(4).rev() {
            // Division by ten, exact below 16389, for cores that cannot divide.
            let tens = (number * 6554) >> 16;
            (*digit, number) = (b'0' + (number - 10 * tens) as u8, tens);
        }
        Ok(Self(path))
    }

    /// The path.
    pub const fn as_text(&self) -> Text<'_> {
        Text::new(&self.0)
    }
}

common_wire::data! {
    /// Subfunction 31 or 42: opens a file for reading.
    ///
    /// It is retried as a read is. If a reply is lost, the relay may keep that handle open.
    #[derive(Copy, Eq)]
    pub struct OpenFile<'a> {
        /// The path.
        pub path: Text<'a>,
        /// How to compress it, if at all.
        pub compression: Option<Compression>,
        /// The widths.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub layout: Layout,
    }

    /// The reply to [`OpenFile`].
    #[derive(Copy, Eq)]
    pub struct FileInfo {
        /// The name for the other requests.
        pub id: FileId,
        /// The file's size in bytes, before any compression.
        pub size: u32,
        /// When it was last changed.
        pub modified: Timestamp,
    }

    /// Subfunction 33: reads part of a file.
    #[derive(Copy, Eq)]
    pub struct ReadFile {
        /// The file.
        pub id: FileId,
        /// Where to start.
        pub offset: u32,
        /// The most bytes to read.
        pub len: u32,
        /// The widths.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub layout: Layout,
    }

    /// Subfunction 44: reads the next part of a compressed file. An empty one is the end.
    #[derive(Copy, Eq)]
    pub struct ReadCompressed {
        /// The file.
        pub id: FileId,
        /// How much of the compressed stream has been read.
        pub offset: u32,
        /// The widths.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub layout: Layout,
    }

    /// The reply to [`ReadFile`] or [`ReadCompressed`].
    #[derive(Copy, Eq)]
    pub struct Chunk<'a> {
        /// The file.
        pub id: FileId,
        /// For a compressed file, about where in the original this part begins.
        pub original_offset: Option<u32>,
        /// Where it begins in the file, or in the compressed stream.
        pub offset: u32,
        /// The bytes.
        pub data: Bytes<'a>,
    }

    /// Subfunction 34 or 45: closes a file.
    #[derive(Copy, Eq)]
    pub struct CloseFile {
        /// The file.
        pub id: FileId,
        /// Whether it was opened with compression.
        pub is_compressed: bool,
    }
}

impl<'a> OpenFile<'a> {
    /// The field by which a device tells a wrong mode from other bad requests.
    pub(crate) const MODE: &'static str = "file mode";

    pub(super) fn read(
        reader: &mut Reader<'a>,
        is_compressed: bool,
        layout: Layout,
    ) -> Result<Self, ParseError> {
        let len = match layout.path_length {
            0 => Text::new(reader.peek()).as_bytes().len() + 1,
            width => saturating_usize(read_field(reader, width, "path length")?),
        };
        let path = text(reader.take(len, "path")?);
        let mode = read_field(reader, layout.mode, Self::MODE)?;
        let code = is_compressed
            .then(|| read_field(reader, layout.compression, "compression"))
            .transpose()?;
        if mode != MODE_READ {
            return Err(ParseError::Invalid {
                field: Self::MODE,
                found: mode,
            });
        }
        let compression =
            code.map(|code| Compression::from_code(u8::try_from(code).unwrap_or(u8::MAX)));
        Ok(Self {
            path,
            compression,
            layout,
        })
    }

    pub(super) const fn subfunction(&self) -> u8 {
        if self.compression.is_some() {
            subfunction::OPEN_COMPRESSED
        } else {
            subfunction::OPEN_FILE
        }
    }
}

impl Operation<Refusal> for OpenFile<'_> {
    type Reply<'a> = FileInfo;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        let path = self.path.as_bytes();
        if self.layout.path_length > 0 {
            write_field(path.len() as u64 + 1, self.layout.path_length, data)?;
        }
        data.bytes(path)?;
        data.u8(0)?;
        write_field(MODE_READ.into(), self.layout.mode, data)?;
        if let Some(compression) = self.compression {
            BuildError::check_range("the compression code", compression.code().into(), 1, 3)?;
            write_field(compression.code().into(), self.layout.compression, data)?;
        }
        Ok(call(self.subfunction(), Effect::Read))
    }

    fn reply(&self, data: &[u8]) -> Result<FileInfo, Fault> {
        let (mut reader, Layout { size, time, .. }) = (Reader::new(data), self.layout);
        Ok(FileInfo {
            id: FileId::read(&mut reader, usize::from(size) + usize::from(time))?,
            size: read_field(&mut reader, size, "file size")?,
            modified: Timestamp(
                reader
                    .rest()
                    .iter()
                    .fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            ),
        })
    }
}

impl FileInfo {
    pub(crate) fn write(&self, layout: &Layout, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.bytes(self.id.as_bytes())?;
        write_field(self.size.into(), layout.size, writer)?;
        write_field(self.modified.0, layout.time, writer)
    }
}

impl ReadFile {
    pub(super) fn read(reader: &mut Reader<'_>, layout: Layout) -> Result<Self, ParseError> {
        Ok(Self {
            id: FileId::read(
                reader,
                usize::from(layout.offset) + usize::from(layout.length),
            )?,
            offset: read_field(reader, layout.offset, "offset")?,
            len: read_field(reader, layout.length, "length")?,
            layout,
        })
    }
}

impl Operation<Refusal> for ReadFile {
    type Reply<'a> = Chunk<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.bytes(self.id.as_bytes())?;
        write_field(self.offset.into(), self.layout.offset, data)?;
        write_field(self.len.into(), self.layout.length, data)?;
        Ok(call(subfunction::READ_FILE, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Chunk<'a>, Fault> {
        let chunk = Chunk::parse(data, self.id, self.offset, false, self.layout.offset)?;
        let len = chunk.data.as_bytes().len();
        ParseError::check_length("the fragment", len.min(saturating_usize(self.len)), len)?;
        Ok(chunk)
    }
}

impl ReadCompressed {
    pub(super) fn read(reader: &mut Reader<'_>, layout: Layout) -> Result<Self, ParseError> {
        Ok(Self {
            id: FileId::read(reader, layout.offset.into())?,
            offset: read_field(reader, layout.offset, "offset")?,
            layout,
        })
    }
}

impl Operation<Refusal> for ReadCompressed {
    type Reply<'a> = Chunk<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.bytes(self.id.as_bytes())?;
        write_field(self.offset.into(), self.layout.offset, data)?;
        Ok(call(subfunction::READ_COMPRESSED, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<Chunk<'a>, Fault> {
        Ok(Chunk::parse(
            data,
            self.id,
            self.offset,
            true,
            self.layout.offset,
        )?)
    }
}

impl<'a> Chunk<'a> {
    fn parse(
        data: &'a [u8],
        id: FileId,
        offset: u32,
        is_compressed: bool,
        width: u8,
    ) -> Result<Self, ParseError> {
        let mut reader = Reader::new(data);
        id.expect(&mut reader)?;
        let original_offset = is_compressed
            .then(|| read_field(&mut reader, width, "offset"))
            .transpose()?;
        ParseError::check_equal("offset", offset, read_field(&mut reader, width, "offset")?)?;
        Ok(Self {
            id,
            original_offset,
            offset,
            data: Bytes::new(reader.rest()),
        })
    }

    pub(crate) fn write(&self, layout: &Layout, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.bytes(self.id.as_bytes())?;
        self.original_offset
            .into_iter()
            .chain([self.offset])
            .try_for_each(|offset| write_field(offset.into(), layout.offset, writer))?;
        writer.bytes(self.data.as_bytes())
    }
}

impl CloseFile {
    pub(super) fn read(reader: &mut Reader<'_>, is_compressed: bool) -> Result<Self, ParseError> {
        Ok(Self {
            id: FileId::read(reader, 0)?,
            is_compressed,
        })
    }

    pub(super) const fn subfunction(&self) -> u8 {
        if self.is_compressed {
            subfunction::CLOSE_COMPRESSED
        } else {
            subfunction::CLOSE_FILE
        }
    }
}

impl Operation<Refusal> for CloseFile {
    type Reply<'a> = ();

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        data.bytes(self.id.as_bytes())?;
        // With this one id, the request is a copy of its positive reply.
        Ok(call(
            self.subfunction(),
            if matches!(self.id.as_bytes(), [0]) {
                Effect::Repeatable
            } else {
                Effect::Read
            },
        ))
    }

    fn reply(&self, data: &[u8]) -> Result<(), Fault> {
        Ok(Reader::new(data).finish()?)
    }
}
