//! Messages that outgrow a frame: subfunctions 239 to 242. A client sends these by itself.

use common_wire::saturating_usize;

use super::layout::{read_field, write_field};
use super::*;

empty_requests! {
    /// Subfunction 242: lets the relay reuse its buffer.
    ReleaseBuffer;
}

fixed_operations! {
    ReleaseBuffer: RELEASE_BUFFER, Repeatable => ();
}

common_wire::data! {
    /// Subfunction 239: part of a long command. The relay carries it out when the last part comes.
    #[derive(Copy, Eq)]
    pub struct Fragment<'a> {
        /// The command's id.
        pub id: u8,
        /// The command's whole length.
        pub total: u32,
        /// Where this part begins.
        pub offset: u32,
        /// The part. The whole is a PDU, from its function code on.
        pub data: Bytes<'a>,
    }

    /// The reply to a [`Fragment`].
    #[derive(Copy, Eq)]
    pub enum FragmentReply<'a> {
        /// More is awaited.
        More {
            /// The command's id.
            id: u8,
            /// Where the next part must begin.
            offset: u32,
        },
        /// The command has been carried out, or refused.
        Executed {
            /// The command's id.
            id: u8,
            /// Its reply's PDU, from the function code on.
            pdu: Bytes<'a>,
        },
    }

    /// Subfunction 240: asks how many bytes of a long reply wait in the relay's buffer.
    #[derive(Copy, Eq)]
    pub struct BufferSize {
        /// The widths.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub layout: Layout,
    }

    /// Subfunction 241: reads part of a long reply.
    #[derive(Copy, Eq)]
    pub struct ReadBuffer {
        /// Where to start.
        pub offset: u32,
        /// The most bytes to read.
        pub len: u32,
        /// The widths.
        #[cfg_attr(feature = "serde", serde(skip))]
        pub layout: Layout,
    }
}

impl<'a> Fragment<'a> {
    /// The length of the id, the total and the offset.
    pub(crate) const HEADER_LEN: usize = 9;

    pub(super) fn read(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        Ok(Self {
            id: reader.u8("command id")?,
            total: reader.be("length")?,
            offset: reader.be("offset")?,
            data: Bytes::new(reader.rest()),
        })
    }

    /// Where the part after this one begins.
    pub fn end(&self) -> u32 {
        self.offset
            .saturating_add(self.data.as_bytes().len() as u32)
    }
}

impl Operation<Refusal> for Fragment<'_> {
    type Reply<'a> = FragmentReply<'a>;

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        if self.data.as_bytes().is_empty() || self.end() > self.total {
            return Err(BuildError::Invalid(
                "a fragment has some bytes, and ends within its command",
            ));
        }
        data.u8(self.id)?;
        data.be(self.total)?;
        data.be(self.offset)?;
        data.bytes(self.data.as_bytes())?;
        // Nothing is carried out before the last part, so the others may be sent again.
        Ok(call(
            subfunction::FRAGMENT,
            if self.end() < self.total {
                Effect::Read
            } else {
                Effect::Write
            },
        ))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<FragmentReply<'a>, Fault> {
        Ok(FragmentReply::parse(self.id, data)?)
    }
}

impl<'a> FragmentReply<'a> {
    pub(crate) fn parse(id: u8, data: &'a [u8]) -> Result<Self, ParseError> {
        Reader::whole(data, |reader| {
            let &[found, kind] = reader.array("command id and result type")?;
            ParseError::check_equal("command id", id, found)?;
            match kind {
                0 => Ok(Self::More {
                    id,
                    offset: reader.be("offset")?,
                }),
                1 => Ok(Self::Executed {
                    id,
                    pdu: Bytes::new(reader.rest()),
                }),
                _ => Err(ParseError::Invalid {
                    field: "result type",
                    found: kind.into(),
                }),
            }
        })
    }
}

impl Emit for FragmentReply<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        match *self {
            Self::More { id, offset } => writer.bytes(&[id, 0]).and_then(|()| writer.be(offset)),
            Self::Executed { id, pdu } => writer
                .bytes(&[id, 1])
                .and_then(|()| writer.bytes(pdu.as_bytes())),
        }
    }
}

impl Operation<Refusal> for BufferSize {
    type Reply<'a> = u32;

    fn request(&self, _: &mut Writer<'_>) -> Result<Call, BuildError> {
        Ok(call(subfunction::BUFFER_SIZE, Effect::Read))
    }

    fn reply(&self, data: &[u8]) -> Result<u32, Fault> {
        Ok(Reader::whole(data, |reader| {
            read_field(reader, self.layout.buffer_size, "buffer size")
        })?)
    }
}

impl ReadBuffer {
    pub(super) fn read(reader: &mut Reader<'_>, layout: Layout) -> Result<Self, ParseError> {
        Ok(Self {
            offset: read_field(reader, layout.buffer_offset, "offset")?,
            len: read_field(reader, layout.buffer_length, "length")?,
            layout,
        })
    }
}

impl Operation<Refusal> for ReadBuffer {
    type Reply<'a> = &'a [u8];

    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        write_field(self.offset.into(), self.layout.buffer_offset, data)?;
        write_field(self.len.into(), self.layout.buffer_length, data)?;
        Ok(call(subfunction::READ_BUFFER, Effect::Read))
    }

    fn reply<'a>(&self, data: &'a [u8]) -> Result<&'a [u8], Fault> {
        ParseError::check_length(
            "the fragment",
            data.len().min(saturating_usize(self.len)),
            data.len(),
        )?;
        Ok(data)
    }
}
