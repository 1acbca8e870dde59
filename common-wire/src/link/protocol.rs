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

/// Which fence a [`Protocol`] is to build: see [`Pairing`](super::Pairing).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Fence<'a> {
    /// The first of the two that open a conversation, when any reply may be on its way. The reply
    /// should show the nonce, and must not [fit](Protocol::fits) the `request` that is waiting.
    First {
        /// The request that will follow.
        request: &'a [u8],
    },
    /// The second. The reply should show the nonce, and no reply may fit both this and the first.
    Second,
    /// One that the last reply does not [fit](Protocol::fits).
    After {
        /// That reply, or its first [`HEAD_LEN`](Self::HEAD_LEN) bytes.
        reply: &'a [u8],
    },
    /// Like `After`, and of another function than `request`: it confirms that, or goes before it. The
    /// reply should show the nonce, so that another master's confirmation does not pass for it.
    Confirm {
        /// The request.
        request: &'a [u8],
        /// The start of the last reply: the request's, or that of an earlier confirmation.
        reply: &'a [u8],
    },
}

impl Fence<'_> {
    /// The longest fence.
    pub const MAX_LEN: usize = 8;

    /// How many bytes at the start of a reply decide which requests it fits.
    pub const HEAD_LEN: usize = 7;
}

/// Shows no frame, since one may hold a password.
impl core::fmt::Debug for Fence<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::First { .. } => "First",
            Self::Second => "Second",
            Self::After { .. } => "After",
            Self::Confirm { .. } => "Confirm",
        })
    }
}

/// What a sound reply that fits its request is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ReplyKind {
    /// It answers the request, whoever else may have asked.
    Certain,
    /// It answers the request, unless another master has sent one like it.
    Anonymous,
    /// The device is busy, and a read is to be asked again.
    Busy,
    /// The device has begun, and its reply is still to come.
    Deferred,
    /// A gateway could not pass the request on.
    Unreached,
    /// A gateway has passed the request on, and got no reply.
    Unanswered,
    /// A refusal without its request's id, which may therefore be an earlier request's.
    Unnumbered,
}

/// The client's side of a protocol, for one device.
pub trait Protocol {
    /// How the device refuses.
    type Refusal;
    /// An array that holds the longest frame.
    type Buffer: AsRef<[u8]> + AsMut<[u8]>;
    /// A fresh buffer.
    const BUFFER: Self::Buffer;
    /// Whether it has [`fence`](Self::fence) and [`fits`](Self::fits), which it needs if some
    /// replies have no id, or a short one. A frame must then begin with a byte of address and one of function.
    const HAS_FENCES: bool = false;
    /// Whether [`reply_kind`](Self::reply_kind) may give [`ReplyKind::Unnumbered`].
    const HAS_UNNUMBERED: bool = false;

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

    /// The extent of a reply to any request that `bytes` begin, where [`reply_len`](Self::reply_len)
    /// has found none.
    fn any_reply_len(&self, _bytes: &[u8]) -> Extent {
        Extent::NotAFrame
    }

    /// The length of the shortest frame that gives what `request` asks for; zero if it is unknown.
    fn least_reply_len(&self, _request: &[u8]) -> usize {
        0
    }

    /// Fails unless a reply that begins with `head` can answer `request`. It must go by the first
    /// [`Fence::HEAD_LEN`] bytes alone, and ignore any that the reply is too short to have.
    fn fits(&self, _request: &[u8], _head: &[u8]) -> Result<(), ParseError> {
        Ok(())
    }

    /// What a sound `frame` that fits `request` is worth.
    fn reply_kind(&self, _request: &[u8], _frame: &[u8]) -> ReplyKind {
        ReplyKind::Certain
    }

    /// Whether no reply can equal `request`, so that a copy of it shows an echo, as a fence's does.
    fn shows_echo(&self, _request: &[u8]) -> bool {
        false
    }

    /// Frames a harmless read, and gives its length. Equal arguments give the same frame.
    fn fence(&self, _fence: Fence<'_>, _nonce: u8, _buffer: &mut [u8; Fence::MAX_LEN]) -> usize {
        0
    }

    /// If a password or a key may be in `frame` or in the reply to it: how many bytes at the start
    /// of either a [`Tracer`](super::Tracer) may show. The checksum is never among them, since it
    /// gives short secrets away.
    fn secret_from(&self, _frame: &[u8]) -> Option<usize> {
        None
    }

    /// Like [`secret_from`](Self::secret_from), for a reply whose request is not known.
    fn stale_secret_from(&self, _reply: &[u8]) -> Option<usize> {
        Some(self.address_len() + 1)
    }
}
