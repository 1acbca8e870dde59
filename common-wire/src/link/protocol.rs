//! What the link needs to know of a protocol, for a client.

use super::{Effect, Fault, Procedure};
use crate::ParseError;

/// How long the frame is that some bytes begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Extent {
    /// They are too few to tell.
    NeedMore,
    /// They begin no frame of the kind that is awaited.
    NotAFrame,
    /// The frame has this many bytes in all, which need not have come yet.
    Len(usize),
}

impl Extent {
    /// The extent of a frame whose byte `at` counts all but `overhead` of its bytes.
    #[inline]
    pub fn counted(bytes: &[u8], at: usize, overhead: usize) -> Self {
        bytes.get(at).map_or(Self::NeedMore, |&count| {
            Self::Len(overhead + usize::from(count))
        })
    }
}

/// A request that has been framed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Outgoing {
    /// The frame's length.
    pub len: usize,
    /// What it does to the device.
    pub effect: Effect,
    /// Whether its reply can be told from the reply to an earlier request.
    pub has_id: bool,
    /// Whether nobody answers it.
    pub is_broadcast: bool,
}

/// The client's side of a protocol, for one device.
pub trait Protocol {
    /// How the device refuses.
    type Refusal;
    /// An array that holds the longest frame.
    type Buffer: AsRef<[u8]> + AsMut<[u8]>;
    /// A fresh buffer.
    const BUFFER: Self::Buffer;

    /// Frames the procedure's next request in `buffer`; `None` if it has a result ready.
    fn request(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Self::Refusal>,
        id: u16,
        buffer: &mut [u8],
    ) -> Result<Option<Outgoing>, Fault<Self::Refusal>>;

    /// Hands the procedure the data or the refusal in a checked `frame`, or the lack of one.
    fn reply(
        &mut self,
        procedure: &mut dyn Procedure<Refusal = Self::Refusal>,
        frame: Result<&[u8], Fault<Self::Refusal>>,
    ) -> Result<(), Fault<Self::Refusal>>;

    /// The data that was last handed to a procedure, given the last frame.
    fn data<'a>(&'a self, frame: &'a [u8]) -> &'a [u8];

    /// Forgets an exchange that may have been cut short. It is called before each call.
    fn restart(&mut self) {}

    /// How many bytes of address start a frame. A reply must repeat its request's.
    fn address_len(&self) -> usize;

    /// A frame's address, as people write it.
    fn address(&self, frame: &[u8]) -> u32;

    /// The extent of a reply to `request` that `bytes` begin, from whatever address. It follows
    /// from the protocol's fields, never from a search for a checksum.
    fn reply_len(&self, request: &[u8], bytes: &[u8]) -> Extent;

    /// Checks a whole frame's checksum, and says whether it has the id of `request`.
    fn check(&self, request: &[u8], frame: &[u8]) -> Result<bool, ParseError>;

    /// If a password or a key may be in `frame` or in the reply to it: how many bytes at the start
    /// of either a [`Tracer`](super::Tracer) may show. The checksum is never among them, since it
    /// gives short secrets away.
    fn secret_from(&self, _frame: &[u8]) -> Option<usize> {
        None
    }
}
